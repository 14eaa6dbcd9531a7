//! What the hub needs of a disk. An error of kind [`io::ErrorKind::StorageFull`] pauses the RTI
//! until the operation succeeds; any other ends it.

use std::io;

use drc_journal::Journal;
use rti::Save;

use crate::SpillFile;

/// Keeps federation saves for later runs.
pub trait Archive: Send {
    /// Stores a save for good, in place of any with the same federation and label.
    fn put(&mut self, save: &Save) -> io::Result<()>;
    /// The newest `most` saves of each federation, oldest first.
    fn newest(&mut self, most: usize) -> Result<Vec<Save>, crate::Error>;
}

/// Where a hub keeps things.
#[non_exhaustive]
pub struct Storage {
    /// Without it, sessions and federations end with the process.
    pub journal: Option<Journal>,
    /// Without it, saves end with the state.
    pub archive: Option<Box<dyn Archive>>,
    /// Takes the messages of slow federates.
    pub spill: Box<dyn SpillFile>,
}

impl Storage {
    /// Storage that keeps nothing past the process.
    pub fn new(spill: impl SpillFile + 'static) -> Self {
        Self { journal: None, archive: None, spill: Box::new(spill) }
    }
}

pub(crate) fn is_full(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
}
