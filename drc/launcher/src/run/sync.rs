//! Makes the state of a run that has stopped outlast a reboot.

use std::fs::File;
use std::io;
use std::path::Path;

use drc_journal::{Journal, Options};

/// Syncs a journal and marks it as synced, without which it is refused after a reboot. Its owner
/// does that when it stops, but may have been down or killed.
pub(super) fn close_journal(path: &Path) -> io::Result<()> {
    if !path.is_dir() {
        return Ok(());
    }
    Journal::open(path, Options::default()).and_then(Journal::close).map_err(io::Error::other)
}

/// Syncs a file, or a folder with all in it, and tells `failed` of each that it cannot. Unlike
/// `syncfs`, it does not wait for other programs' data.
pub(super) fn sync_tree(path: &Path, failed: &mut impl FnMut(&Path, io::Error)) {
    let mut sync = || {
        let found = path.symlink_metadata()?;
        if found.is_dir() {
            for entry in path.read_dir()? {
                sync_tree(&entry?.path(), failed);
            }
        }
        if found.is_dir() || found.is_file() { File::open(path)?.sync_all() } else { Ok(()) }
    };
    match sync() {
        Err(error) if error.kind() != io::ErrorKind::NotFound => failed(path, error),
        _ => {}
    }
}
