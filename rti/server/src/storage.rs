//! What the hub needs of a disk. An error of kind [`io::ErrorKind::StorageFull`] pauses the RTI
//! until the operation succeeds; any other ends it.

use std::io;
use std::path::PathBuf;

use drc_journal::Journal;

use crate::{FomPath, SaveFolder};

/// Where a hub keeps things. By default it touches no disk.
#[derive(Default)]
pub struct Storage {
    /// Without it, sessions and federations end with the process.
    pub journal: Option<Journal>,
    /// Without it, saves end with the state.
    pub archive: Option<SaveFolder>,
    /// The folder that takes the messages of slow federates. Without it, they stay in memory.
    pub spill: Option<PathBuf>,
    /// The folder for files of service reports. Without it, all reports are interactions.
    pub reports: Option<PathBuf>,
    /// Where modules are found that federates only name.
    pub fom_path: FomPath,
}

pub(crate) fn is_full(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
}
