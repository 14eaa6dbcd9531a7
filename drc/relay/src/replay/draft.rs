//! A checkpoint that is being taken.

use drc_journal::{CheckpointWriter, Journal};
use federate_link::wire::Counts;

use crate::Error;
use crate::frontend::Ticket;

#[derive(Default)]
pub(super) struct Draft {
    /// The state so far, or why that cannot be stored.
    writer: Option<Result<CheckpointWriter, Error>>,
    pub bytes: u64,
    /// Where the life stood when it began.
    pub place: Counts,
    /// Set while the shell marks the life's files and streams.
    pub marking: Option<Marking>,
}

/// What the life waits for meanwhile.
pub(super) enum Marking {
    Note,
    /// The response to the call that completes its HLA save.
    Response(Ticket),
}

impl Draft {
    pub fn write(&mut self, journal: &mut Journal, chunk: &[u8]) {
        let writer = self.take_writer(journal);
        self.writer = Some(writer.and_then(|mut it| Ok(it.write(chunk).map(|()| it)?)));
        self.bytes += chunk.len() as u64;
    }

    pub fn take_writer(&mut self, journal: &mut Journal) -> Result<CheckpointWriter, Error> {
        self.writer.take().unwrap_or_else(|| Ok(journal.begin_checkpoint()?))
    }
}
