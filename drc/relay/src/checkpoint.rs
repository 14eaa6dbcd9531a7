//! Taking checkpoints, choosing one to start from, and letting go of what they replace.

use std::borrow::Cow;

use bytes::Bytes;
use drc_journal::{CheckpointReader, CheckpointWriter, Journal};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::history::{History, Mode};
use crate::history_state::{HistoryState, RecordCounts};
use crate::record::{Callback, Lifecycle, Record, pack};

/// A checkpoint carries this much of the callbacks that are not consumed, so that a few of them do
/// not keep old segments alive. The rest stay in the journal.
const MAX_CARRIED_BYTES: usize = 256 << 10;

/// Where a life starts. The default is the beginning.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ResumePoint {
    /// The checkpoint's number, from 1.
    pub number: u64,
    #[serde(rename = "tally")]
    pub counts: RecordCounts,
    pub membership: u64,
    /// All that lies ahead is in `carried`, or in the journal from this sequence number on.
    pub sequence: u64,
    pub carried: Vec<Callback>,
    pub marks: StreamOffsets,
    /// Which of its save labels an unmodified federate was given.
    pub slot: u8,
    /// The size of the state.
    pub bytes: u64,
}

/// Where a life stands in its standard streams.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StreamOffsets {
    /// The input that it was handed and has not read.
    pub unread: Bytes,
    /// Its place in the output that has been shown.
    pub shown: u64,
}

/// What a checkpoint holds beside the federate's state.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Stored<'a> {
    pub place: ResumePoint,
    #[serde(rename = "ledger")]
    pub state: Cow<'a, HistoryState>,
    /// The first record that `state` has not seen.
    pub sequence: u64,
}

impl Stored<'_> {
    pub fn read(journal: &mut Journal, id: u64) -> Result<Self, Error> {
        rmp_serde::from_slice(&journal.checkpoint_meta(id)?).map_err(Error::Checkpoint)
    }
}

/// What must be known of a checkpoint without opening it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kept {
    id: u64,
    number: u64,
    sequence: u64,
    slot: u8,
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
    /// What an unmodified federate saved under these labels.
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

/// A checkpoint that has been verified.
pub(crate) struct Start {
    pub place: ResumePoint,
    pub state: CheckpointReader,
}

impl History {
    /// The place after every record.
    pub(crate) fn end(&self) -> ResumePoint {
        let (counts, membership) = (self.state.counts, self.state.membership);
        ResumePoint { counts, membership, sequence: self.journal.end(), ..ResumePoint::default() }
    }

    /// A save label that no kept checkpoint uses.
    pub(crate) fn free_slot(&self) -> u8 {
        let is_free = |slot: &u8| {
            self.kept.iter().all(|kept| kept.slot != *slot) && !self.pins.slots.contains(slot)
        };
        (0..=u8::MAX).find(is_free).unwrap_or(u8::MAX)
    }

    /// Pins for a guest, which may start from any checkpoint that is kept or under way.
    pub(crate) fn pin_everything(&self) -> Pins {
        let slots = self.kept.iter().map(|kept| kept.slot).chain([self.free_slot()]).collect();
        Pins { sequence: 0, checkpoint: 0, slots }
    }

    /// Whether these pins keep records that no checkpoint needs.
    pub(crate) fn is_kept_only_for(&self, pins: &Pins) -> bool {
        matches!(&self.kept[..], [_, older] if pins.sequence < older.sequence)
    }

    /// Completes a checkpoint at a place that lacks only its number and its callbacks.
    ///
    /// Returns the number of the oldest checkpoint that is still of use.
    pub(crate) fn finish_checkpoint(
        &mut self,
        mut writer: CheckpointWriter,
        mut place: ResumePoint,
        unix_micros: u64,
        prune: bool,
    ) -> Result<u64, Error> {
        writer.flush()?;
        let (carried, sequence) = self.unconsumed(place.counts.callbacks)?;
        (place.carried, place.sequence) = (carried, sequence.min(place.sequence));
        self.write(Lifecycle::Checkpoint {
            unix_micros,
            bytes: place.bytes,
            callbacks: place.counts.callbacks,
        });
        place.number = self.state.checkpoints;
        let stored =
            Stored { place, state: Cow::Borrowed(&self.state), sequence: self.journal.end() };
        let id = self.journal.finish_checkpoint(writer, &pack(&stored))?;
        self.kept.insert(0, Kept::new(id, &stored.place));
        self.kept.truncate(2);

        // With one checkpoint, the beginning is what it falls back to.
        if let ([_, older], Some(setup_end), true) = (&self.kept[..], self.state.setup_end, prune) {
            self.journal.prune(setup_end..older.sequence.min(self.pins.sequence).max(setup_end))?;
        }
        Ok(self.kept.last().map_or(0, |oldest| oldest.number).min(self.pins.checkpoint))
    }

    /// The newest checkpoint that is intact, or `None` to start from the beginning.
    pub(crate) fn choose_start(
        &mut self,
        mut warn: impl FnMut(String),
    ) -> Result<Option<Start>, Error> {
        while let Some(&Kept { id, number, .. }) = self.kept.first() {
            let opened = self.journal.open_checkpoint(id).map_err(Error::from).and_then(|state| {
                let stored: Stored =
                    rmp_serde::from_slice(state.meta()).map_err(Error::Checkpoint)?;
                Ok(Start { place: stored.place, state })
            });
            match opened {
                Ok(start) => return Ok(Some(start)),
                Err(error) => warn(format!("checkpoint {number} is passed over: {error}")),
            }
            self.distrust(number);
        }
        if self.journal.is_whole() { Ok(None) } else { Err(Error::NoCheckpoint) }
    }

    /// Starts no further life from a checkpoint. Its file stays as evidence while that
    /// cannot push the good one out.
    pub(crate) fn distrust(&mut self, number: u64) {
        let Some(index) = self.kept.iter().position(|kept| kept.number == number) else { return };
        let bad = self.kept.remove(index);
        if self.mode == Mode::Own && !self.kept.is_empty() {
            _ = self.journal.discard_checkpoint(bad.id);
        }
    }

    /// The first callbacks from `first` on, and the sequence number after the last of them.
    fn unconsumed(&mut self, first: u64) -> Result<(Vec<Callback>, u64), Error> {
        if first == self.state.counts.callbacks {
            return Ok((Vec::new(), self.journal.end()));
        }
        let index_entry =
            self.state.callback_index.iter().rfind(|&&(callback, _)| callback <= first);
        let index_entry = index_entry.map_or(0, |&(_, sequence)| sequence);
        let from = match self.kept.first() {
            // What lies before the last checkpoint may live on only in that checkpoint.
            Some(last) if index_entry < last.sequence => {
                Stored::read(&mut self.journal, last.id)?.place
            }
            _ => ResumePoint { sequence: index_entry, ..ResumePoint::default() },
        };
        let mut track = self.track(&from, Callback::KIND);
        let (mut carried, mut bytes) = (Vec::new(), 0);
        while let Some((sequence, Record::Callback(callback))) = track.peek(self)? {
            if callback.number >= first {
                bytes += callback.body.len() + size_of::<Callback>();
                if bytes > MAX_CARRIED_BYTES && *sequence >= from.sequence {
                    return Ok((carried, *sequence));
                }
                carried.push(callback.clone());
            }
            track.advance();
        }
        Ok((carried, self.journal.end()))
    }
}
