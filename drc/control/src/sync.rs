//! Makes state outlast a reboot.

use std::fs::File;
use std::io;
use std::path::Path;

/// Syncs a file, or a folder with all in it, and tells `failed` of each that it cannot. What is not
/// there is no failure. Unlike `syncfs`, it does not wait for other programs' data.
pub fn sync_tree(path: &Path, failed: &mut impl FnMut(&Path, io::Error)) {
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

/// Syncs a folder's entries and the names that lead to it. A folder that we may not read is not one
/// that we have just made, and is passed over.
pub fn sync_ancestors(folder: &Path) {
    for ancestor in folder.canonicalize().unwrap_or_default().ancestors().flat_map(File::open) {
        _ = ancestor.sync_all();
    }
}
