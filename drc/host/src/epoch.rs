//! How a DRC or an RTI takes a state folder over from a process on another machine.

use std::cell::Cell;
use std::io;
use std::path::Path;

use drc_journal::Journal;

/// A process's epoch. It is claimed once, however often the process opens its journal.
pub struct Epoch {
    number: u64,
    is_claimed: Cell<bool>,
}

impl Epoch {
    /// An epoch that has yet to be claimed.
    pub fn new(number: u64) -> Self {
        Self { number, is_claimed: Cell::new(false) }
    }
}

/// Opens a journal for writing: by its lock, or under an epoch.
pub fn open_journal(
    dir: &Path,
    options: drc_journal::Options,
    epoch: Option<&Epoch>,
) -> Result<Journal, drc_journal::Error> {
    match epoch {
        Some(epoch) if epoch.is_claimed.get() && dir.exists() => {
            Journal::reopen(dir, options, epoch.number)
        }
        Some(epoch) => {
            Journal::take_over(dir, options, epoch.number).inspect(|_| epoch.is_claimed.set(true))
        }
        None => Journal::open(dir, options),
    }
}

/// Whether the cause of an error is that a later process has taken the state over.
pub fn is_replaced(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        // Transparent errors leave what they hold out of the chain.
        let journal = match (cause.downcast_ref(), cause.downcast_ref::<io::Error>()) {
            (Some(drc_relay::Error::Journal(journal)), _) => Some(journal),
            (_, Some(io)) => io.get_ref().and_then(|inner| inner.downcast_ref()),
            _ => cause.downcast_ref(),
        };
        matches!(journal, Some(drc_journal::Error::Replaced { .. }))
    })
}

/// Makes `path` a new file with the same content. A process on another machine that still has it
/// open can then write only to the old one.
pub fn detach(path: &Path, history: &drc_relay::History) -> anyhow::Result<()> {
    let (Some(folder), true) = (path.parent(), path.is_file()) else { return Ok(()) };
    let copy = tempfile::NamedTempFile::new_in(folder)?;
    std::fs::copy(path, copy.path())?;
    copy.as_file().sync_all()?;
    history.check_epoch()?;
    Ok(copy.persist(path).map(drop)?)
}
