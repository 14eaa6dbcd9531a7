//! Checks every byte of a journal.

use std::fmt;

use drc_control::StateDir;
use drc_journal::Journal;
use drc_relay::History;
use drc_relay::record::Record;
use serde::Serialize;

use super::Error;

/// What an intact journal holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Verified {
    /// The records that were read.
    pub records: u64,
    /// The records that were deleted on purpose.
    pub pruned: u64,
    /// The checkpoints that were read.
    pub checkpoints: u64,
}

impl fmt::Display for Verified {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { records, pruned, checkpoints } = self;
        write!(f, "intact; records: {records}, pruned: {pruned}, checkpoints: {checkpoints}")
    }
}

/// Reads all records and checkpoints against their checksums, and then as a starting DRC would.
pub fn verify(dir: &StateDir) -> Result<Verified, Error> {
    let mut journal = Journal::open_read_only(&dir.journal())?;
    let mut verified = Verified::default();
    for checkpoint in journal.checkpoints() {
        match journal.open_checkpoint(checkpoint.id) {
            Ok(_) => verified.checkpoints += 1,
            Err(error) if error.is_damaged() => return Err(error.into()),
            Err(error) => {
                // A running DRC may just have replaced it.
                journal.refresh()?;
                if journal.checkpoints().iter().any(|kept| kept.id == checkpoint.id) {
                    return Err(error.into());
                }
            }
        }
    }
    let mut cursor = journal.cursor(0);
    while let Some(stored) = journal.next(&mut cursor, u32::MAX)? {
        Record::decode(stored)?;
        verified.records += 1;
    }
    verified.pruned = journal.end() - verified.records;
    History::open(Journal::open_read_only(&dir.journal())?)?;
    Ok(verified)
}
