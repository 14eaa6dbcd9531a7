//! Where a life starts, and what must be kept for it.

use bytes::Bytes;

use super::RecordCounts;
use super::record::Callback;

/// Where a life starts. The default is the beginning.
#[derive(Clone, Debug, Default)]
pub(crate) struct ResumePoint {
    /// The checkpoint's number, from 1.
    pub number: u64,
    pub counts: RecordCounts,
    pub membership: u64,
    /// All that lies ahead is in `carried`, or in the journal from this sequence number on.
    pub sequence: u64,
    pub carried: Vec<Callback>,
    pub marks: StreamOffsets,
    /// Which of its save labels a federate was given under `hla-save`.
    pub slot: u8,
    /// The size of the state.
    pub bytes: u64,
}

/// Where a life stands in its standard streams.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StreamOffsets {
    /// The input that it was handed and has not read.
    pub unread: Bytes,
    /// Its place in the output that has been shown.
    pub shown: u64,
}

/// What must be known of a checkpoint without opening it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kept {
    pub id: u64,
    pub number: u64,
    pub sequence: u64,
    pub slot: u8,
}

impl Kept {
    pub fn new(id: u64, place: &ResumePoint) -> Self {
        Self { id, number: place.number, sequence: place.sequence, slot: place.slot }
    }
}

/// What running lives need of the past.
#[derive(Clone, Debug)]
pub(crate) struct Pins {
    /// The journal from this sequence number on.
    pub sequence: u64,
    /// The output files of the checkpoints from this number on.
    pub checkpoint: u64,
    /// What a federate saved under these labels.
    pub slots: Vec<u8>,
}

impl Default for Pins {
    fn default() -> Self {
        Self { sequence: u64::MAX, checkpoint: u64::MAX, slots: Vec::new() }
    }
}

impl Pins {
    pub fn add(&mut self, other: Self) {
        self.sequence = self.sequence.min(other.sequence);
        self.checkpoint = self.checkpoint.min(other.checkpoint);
        self.slots.extend(other.slots);
    }
}
