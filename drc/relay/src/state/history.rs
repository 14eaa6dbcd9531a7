//! The journal, and the state that its records add up to.

use bytes::Bytes;
use drc_journal::Journal;
use rti_protocol::time::TimeType;

use super::record::{Lifecycle, Record, Run, Tape};
use super::resume_point::Kept;
use super::stored::CheckpointMeta;
use super::{HistoryState, Pins};
use crate::Error;

/// A federate's journal, read to its end.
pub struct History {
    pub(crate) journal: Journal,
    pub(crate) state: HistoryState,
    /// The checkpoints that could be read, newest first.
    pub(super) kept: Vec<Kept>,
    /// What running lives still need.
    pub(crate) pins: Pins,
    pub(crate) mode: Mode,
}

/// What becomes of the records that the relay writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Live,
    /// New records only update the state, since the federate is replayed with no RTI.
    Offline,
    /// New records are dropped, since the journal is a copy of another DRC's.
    Mirror,
}

impl History {
    /// Reads the journal from its newest checkpoint that is intact, or from its start.
    pub fn open(mut journal: Journal) -> Result<Self, Error> {
        let (mut kept, mut base) = (Vec::new(), None);
        for info in journal.checkpoints().into_iter().take(2) {
            let meta = journal.checkpoint_meta(info.id).map_err(Error::from);
            match meta.and_then(|meta| CheckpointMeta::unpack(&meta)) {
                Ok(stored) => {
                    kept.push(Kept::new(info.id, &stored.place));
                    base.get_or_insert((stored.state, stored.sequence));
                }
                Err(error) => tracing::warn!("a checkpoint is passed over: {error}"),
            }
        }
        let (mut state, mut expected) = base.unwrap_or_default();
        let mut cursor = journal.cursor(expected);
        while let Some(stored) = journal.next(&mut cursor, u32::MAX)? {
            if stored.sequence != expected {
                return Err(Error::NoCheckpoint);
            }
            state.apply(expected, &Record::decode(stored)?);
            expected += 1;
        }
        Ok(Self { journal, state, kept, pins: Pins::default(), mode: Mode::Live })
    }

    /// What is fixed for the run, unless none has begun.
    pub fn run(&self) -> Option<&Run> {
        (self.journal.end() > 0).then_some(&self.state.run)
    }

    /// Makes this the journal of a new run. It must be empty.
    pub fn begin(&mut self, run: Run) {
        self.write(Lifecycle::Began(run));
    }

    /// The status with which the run ended, if it has.
    pub fn ended(&self) -> Option<u8> {
        self.state.leaving.filter(|_| self.state.ended)
    }

    /// Whether the DRC gave up on a federate that had never joined. No other federate has seen it,
    /// and a replay would only give it the answers that it failed on.
    pub fn failed_before_joining(&self) -> bool {
        self.state.failed_before_joining
    }

    /// How many lives have been started.
    pub fn lives(&self) -> u32 {
        self.state.lives
    }

    /// The number of the last checkpoint, or 0.
    pub fn checkpoints(&self) -> u64 {
        self.state.checkpoints
    }

    /// Whether the federate's own save code may have taken checkpoints.
    pub fn has_saves(&self) -> bool {
        self.state.saves_by_hla || !self.kept.is_empty()
    }

    /// How many calls the federate has made.
    pub fn calls(&self) -> u64 {
        self.state.counts.calls
    }

    /// Whether an operator has paused the federate.
    pub fn is_paused(&self) -> bool {
        self.state.paused
    }

    /// Whether the federate is a member of a federation.
    pub fn is_joined(&self) -> bool {
        self.state.federate_status.is_joined()
    }

    /// The federation that it is joined to, if any, and its handle from its last join.
    pub fn seat(&self) -> (Option<&str>, &[u8]) {
        let status = &self.state.federate_status;
        (status.federation.as_deref(), &status.last_handle)
    }

    /// The type of time in the federation that it last joined.
    pub fn time_type(&self) -> TimeType {
        self.state.federate_status.time_type
    }

    /// Each lookup that has succeeded, with its response, also from records that are gone.
    pub fn lookups(&self) -> impl Iterator<Item = (&Bytes, &Bytes)> {
        self.state.lookups.successes()
    }

    /// Whether the federate is recovered by the optimized protocol, which a run keeps.
    pub fn is_optimized(&self) -> bool {
        self.state.sdk == Some(federate_link::wire::Protocol::Optimized)
    }

    /// Whether lives must repeat calls that the program made through a client of its own.
    pub fn is_of_own_client(&self) -> bool {
        self.state.counts.calls > 0 && self.state.sdk.is_none() && !self.state.run.reattach
    }

    /// The id of the DRC that the federate has been handed to.
    pub fn target(&self) -> Option<u64> {
        self.state.handed_over.map(|(target, _)| target)
    }

    /// The number of the life that it was handed to there.
    pub fn targets_life(&self) -> Option<u32> {
        self.state.handed_over.map(|(_, life)| life)
    }

    /// The id under which this journal's DRC adopted the federate, if it did.
    pub fn owner(&self) -> Option<u64> {
        self.state.owner
    }

    /// Whether this is still a copy of another DRC's journal, of a run that goes on.
    pub fn is_copy(&self) -> bool {
        self.mode == Mode::Mirror && self.state.leaving.is_none()
    }

    /// The markers of the lives that an earlier DRC did not see to their end.
    pub fn stray_markers(&self) -> Vec<u64> {
        self.state.running.iter().map(|&life| self.marker(life)).collect()
    }

    /// How much standard input has been journaled.
    pub fn input_bytes(&self) -> u64 {
        self.state.input_bytes
    }

    /// Fails if a later DRC has taken the journal over.
    pub fn check_epoch(&self) -> Result<(), Error> {
        Ok(self.journal.check_epoch()?)
    }

    /// Lends the body of each [`Tape`] record that the journal holds, in order.
    pub fn visit_tape(&mut self, mut visit: impl FnMut(&[u8])) -> Result<(), Error> {
        let mut cursor = self.journal.cursor(0);
        while let Some(stored) = self.journal.next(&mut cursor, Tape::KIND)? {
            if let Record::Tape(tape) = Record::decode(stored)? {
                visit(&tape.body);
            }
        }
        Ok(())
    }

    /// Gives the journal back.
    pub fn into_journal(self) -> Journal {
        self.journal
    }

    /// What the processes of a life carry in their environment.
    pub fn marker(&self, life: u32) -> u64 {
        self.state.run.marker.wrapping_add(life.into())
    }

    /// Journals the start of a life, and returns its number.
    pub(crate) fn new_life(&mut self) -> u32 {
        self.write(Lifecycle::LifeStarted(self.state.lives + 1));
        self.state.lives
    }

    /// Appends the next record of the journal that this one is a copy of.
    pub(crate) fn mirror(&mut self, stored: drc_journal::Record) -> Result<(), Error> {
        if stored.sequence != self.journal.end() || self.mode != Mode::Mirror {
            return Err(Error::Missing("record", self.journal.end()));
        }
        let (kind, payload) = (stored.kind, stored.payload.clone());
        let record = Record::decode(stored)?;
        self.state.apply(self.journal.append(kind, &[&payload]), &record);
        Ok(())
    }

    pub(crate) fn write(&mut self, record: impl Into<Record>) {
        let record = record.into();
        let sequence = match self.mode {
            Mode::Mirror => return,
            Mode::Offline => self.journal.end(),
            Mode::Live => record.append_to(&mut self.journal),
        };
        self.state.apply(sequence, &record);
    }
}
