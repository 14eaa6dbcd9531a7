//! Taking checkpoints, choosing one to start from, and letting go of what they replace.

use drc_journal::{CheckpointReader, CheckpointWriter};

use super::record::{Callback, Lifecycle, Record};
use super::resume_point::Kept;
use super::stored::CheckpointMeta;
use super::{History, Mode, Pins, RecordReader, ResumePoint};
use crate::Error;

/// A checkpoint carries this much of the callbacks that are not consumed, so that a few of them do
/// not keep old segments alive. The rest stay in the journal.
const MAX_CARRIED_BYTES: usize = 256 << 10;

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

    /// Pins for a target, which may start from any checkpoint that is kept or under way.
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
        let meta = CheckpointMeta::pack(&place, &self.state, self.journal.end());
        let id = self.journal.finish_checkpoint(writer, &meta)?;
        self.kept.insert(0, Kept::new(id, &place));
        self.kept.truncate(2);

        // With one checkpoint, the beginning is what it falls back to.
        if let ([_, older], Some(setup_end), true) = (&self.kept[..], self.state.setup_end, prune) {
            self.journal.prune(setup_end..older.sequence.min(self.pins.sequence).max(setup_end))?;
        }
        Ok(self.kept.last().map_or(0, |oldest| oldest.number).min(self.pins.checkpoint))
    }

    /// Counts a checkpoint that is a copy of the process, and completes its place.
    pub(crate) fn note_copy(&mut self, place: &mut ResumePoint, unix_micros: u64) {
        let callbacks = place.counts.callbacks;
        if callbacks < self.state.counts.callbacks {
            place.sequence = place.sequence.min(self.sequence_before(callbacks));
        }
        self.write(Lifecycle::Checkpoint { unix_micros, bytes: place.bytes, callbacks });
        place.number = self.state.checkpoints;
    }

    /// A sequence number that is not after this callback's.
    fn sequence_before(&self, callback: u64) -> u64 {
        let entry = self.state.callback_index.iter().rfind(|&&(first, _)| first <= callback);
        entry.map_or(0, |&(_, sequence)| sequence)
    }

    /// The newest checkpoint that is intact, or `None` to start from the beginning.
    pub(crate) fn choose_start(
        &mut self,
        mut warn: impl FnMut(String),
    ) -> Result<Option<Start>, Error> {
        while let Some(&Kept { id, number, .. }) = self.kept.first() {
            let opened = self.journal.open_checkpoint(id).map_err(Error::from).and_then(|state| {
                Ok(Start { place: CheckpointMeta::unpack(state.meta())?.place, state })
            });
            match opened {
                Ok(start) => return Ok(Some(start)),
                Err(error) => warn(format!("checkpoint {number} is passed over: {error}")),
            }
            self.distrust(number);
        }
        if self.journal.is_whole() { Ok(None) } else { Err(Error::NoCheckpoint) }
    }

    /// Whether a life could start from somewhere else than this checkpoint.
    pub(crate) fn can_do_without(&self, number: u64) -> bool {
        self.journal.is_whole() || self.kept.iter().any(|kept| kept.number != number)
    }

    /// Starts no further life from a checkpoint. Its file stays as evidence while that
    /// cannot push the good one out.
    pub(crate) fn distrust(&mut self, number: u64) {
        let Some(index) = self.kept.iter().position(|kept| kept.number == number) else { return };
        let bad = self.kept.remove(index);
        if self.mode == Mode::Live && !self.kept.is_empty() {
            _ = self.journal.discard_checkpoint(bad.id);
        }
    }

    /// The first callbacks from `first` on, and the sequence number after the last of them.
    fn unconsumed(&mut self, first: u64) -> Result<(Vec<Callback>, u64), Error> {
        if first == self.state.counts.callbacks {
            return Ok((Vec::new(), self.journal.end()));
        }
        let index_entry = self.sequence_before(first);
        let from = match self.kept.first() {
            // What lies before the last checkpoint may live on only in that checkpoint.
            Some(last) if index_entry < last.sequence => {
                CheckpointMeta::unpack(&self.journal.checkpoint_meta(last.id)?)?.place
            }
            _ => ResumePoint { sequence: index_entry, ..ResumePoint::default() },
        };
        let mut reader = RecordReader::new(self, &from, Callback::KIND);
        let (mut carried, mut bytes) = (Vec::new(), 0);
        while let Some((sequence, Record::Callback(callback))) = reader.peek(self)? {
            if callback.number >= first {
                bytes += callback.body.len() + size_of::<Callback>();
                if bytes > MAX_CARRIED_BYTES && *sequence >= from.sequence {
                    return Ok((carried, *sequence));
                }
                carried.push(callback.clone());
            }
            reader.advance();
        }
        Ok((carried, self.journal.end()))
    }
}
