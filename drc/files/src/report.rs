//! What a federate has read and written, for `drc inspect --files`. It shows no contents.

use std::path::{Path, PathBuf};

use crate::Result;
use crate::inputs::is_listing;
use crate::store::record::{Now, Places, Stamp, State};
use crate::store::{Store, log};

/// One path that a federate has used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FileUse {
    /// As it was where the run last went on.
    pub path: PathBuf,
    /// What the federate did, as in `appended to` or `read`.
    pub how: &'static str,
    /// Its size when it was last seen, if it is a file that is not being written.
    pub bytes: Option<u64>,
    /// Whether another program has changed it too.
    pub is_shared: bool,
    /// For an input: whether a new life can be given a copy.
    pub is_copied: bool,
}

/// Reads the history in `folder`. Written paths come first.
pub fn list_files(folder: &Path) -> Result<Vec<FileUse>> {
    let Some(Store { history, .. }) = open(folder)? else { return Ok(Vec::new()) };
    let written = history.files.iter().map(|(path, entry)| {
        let (stamp, bytes) = match entry.now {
            Now::Settled(stamp) => (Some(stamp), stamp.bytes()),
            Now::Appending { bytes, .. } => (None, Some(bytes)),
            Now::Writing => (None, None),
        };
        let how = match (entry.at(0).state == State::Absent, stamp) {
            (true, Some(Stamp::Absent)) => "made and removed",
            (false, Some(Stamp::Absent)) => "removed",
            (true, Some(Stamp::Folder)) => "made folder",
            _ if entry.rewritten_in.is_none() => "appended to",
            (true, _) => "made",
            (false, _) => "changed",
        };
        FileUse {
            path: path.clone(),
            how,
            bytes,
            is_shared: entry.foreign.is_some(),
            is_copied: false,
        }
    });
    let read =
        history.inputs.iter().filter(|(path, _)| !is_listing(path)).filter_map(|(path, input)| {
            let seen = input.versions.iter().rev().find_map(|(_, seen)| seen.file())?;
            let is_shared = input.versions.len() > 1 || seen.is_followed;
            Some(FileUse {
                path: path.clone(),
                how: "read",
                bytes: Some(seen.bytes),
                is_shared,
                is_copied: seen.is_copied,
            })
        });
    Ok(written.chain(read).collect())
}

/// Checks the log and every copy in `folder`.
pub fn verify(folder: &Path) -> Result<()> {
    let Some(store) = open(folder)? else { return Ok(()) };
    store.history.copies().try_for_each(|digest| store.copies.get(digest, 0, std::io::sink()))
}

/// The folders in which a run last went on.
#[derive(Clone, Debug)]
pub struct Folders {
    /// The federate's state folder.
    pub state: PathBuf,
    /// The folder in which it started.
    pub working: PathBuf,
    /// What `{out}` stood for.
    pub out: Option<PathBuf>,
}

/// Reads them from the history in `folder`.
pub fn recorded_folders(folder: &Path) -> Result<Folders> {
    let Places { state, working, out, .. } =
        Store::open(folder, Places::default(), false)?.history.places;
    Ok(Folders { state: state.0, working: working.0, out: out.map(|out| out.0) })
}

/// A run that reattaches has no history.
fn open(folder: &Path) -> Result<Option<Store>> {
    folder
        .join(log::NAME)
        .exists()
        .then(|| Store::open(folder, Places::default(), false))
        .transpose()
}
