//! What a journal holds: records and checkpoints.

use bytes::Bytes;

use crate::folder::Name;

/// A finished checkpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CheckpointInfo {
    /// Counts from 1, and is never used again.
    pub id: u64,
    /// The log's end when the checkpoint was finished.
    pub sequence: u64,
    /// The size of its file.
    pub bytes: u64,
}

impl CheckpointInfo {
    pub(crate) fn name(&self) -> Name {
        Name::Checkpoint { id: self.id, sequence: self.sequence }
    }
}

/// One entry of the log.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Record<P = Bytes> {
    /// Its place in the log, from 0.
    pub sequence: u64,
    /// A number below 32, whose meaning is the caller's.
    pub kind: u8,
    /// The parts that were appended, joined. It may share a block of memory with its neighbours, so
    /// copy it to keep it for long.
    pub payload: P,
}
