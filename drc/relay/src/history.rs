//! The journal, the state that its records add up to, and readers of the two.

use std::collections::VecDeque;

use drc_journal::{Cursor, Journal};

use crate::Error;
use crate::checkpoint::{Kept, Pins, ResumePoint, Stored};
use crate::history_state::{HistoryState, RecordCounts};
use crate::record::{Lifecycle, Record, Run};

/// A federate's journal, read to its end.
pub struct History {
    pub(crate) journal: Journal,
    pub(crate) state: HistoryState,
    /// The checkpoints that could be read, newest first.
    pub(crate) kept: Vec<Kept>,
    /// What running lives still need.
    pub(crate) pins: Pins,
    pub(crate) mode: Mode,
}

/// What becomes of the records that the relay writes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mode {
    Own,
    /// They only update the state, since the federate is replayed alone.
    Alone,
    /// They are dropped, since the journal is a copy of another DRC's.
    Mirror,
}

impl History {
    /// Reads the journal from its newest checkpoint that is intact, or from its start.
    pub fn open(mut journal: Journal) -> Result<Self, Error> {
        let (mut kept, mut base) = (Vec::new(), None);
        for info in journal.checkpoints().into_iter().take(2) {
            match Stored::read(&mut journal, info.id) {
                Ok(stored) => {
                    kept.push(Kept::new(info.id, &stored.place));
                    base.get_or_insert((stored.state.into_owned(), stored.sequence));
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
        Ok(Self { journal, state, kept, pins: Pins::default(), mode: Mode::Own })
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

    /// Whether the federate is recovered by the optimized protocol, which a run keeps.
    pub fn is_optimized(&self) -> bool {
        self.state.sdk == Some(rti_protocol::local::Protocol::Optimized)
    }

    /// The id of the DRC that the federate has been handed to.
    pub fn heir(&self) -> Option<u64> {
        self.state.handed_over.map(|(heir, _)| heir)
    }

    /// The number of the life that it was handed to there.
    pub fn heirs_life(&self) -> Option<u32> {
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

    pub(crate) fn stop_mirroring(&mut self) {
        self.mode = Mode::Own;
    }

    pub(crate) fn write(&mut self, record: impl Into<Record>) {
        let record = record.into();
        let sequence = match self.mode {
            Mode::Mirror => return,
            Mode::Alone => self.journal.end(),
            Mode::Own => record.append_to(&mut self.journal),
        };
        self.state.apply(sequence, &record);
    }

    /// The records of some kinds that lie ahead of a life at `place`.
    pub(crate) fn track(&self, place: &ResumePoint, kinds: u32) -> RecordReader {
        // The acknowledgements of carried callbacks are still in the journal.
        let carried =
            if kinds & crate::record::Callback::KIND != 0 { &place.carried[..] } else { &[] };
        RecordReader {
            ahead: carried.iter().map(|callback| (0, callback.clone().into())).collect(),
            cursor: self.journal.cursor(place.sequence),
            kinds,
            behind: RecordCounts {
                callbacks: place.counts.callbacks + carried.len() as u64,
                ..place.counts
            },
        }
    }
}

/// Streams some kinds of record, and follows the journal as it grows.
#[derive(Clone)]
pub(crate) struct RecordReader {
    ahead: VecDeque<(u64, Record)>,
    cursor: Cursor,
    kinds: u32,
    behind: RecordCounts,
}

impl RecordReader {
    /// The next record and its sequence number. A bundle comes as its pieces.
    pub fn peek(&mut self, history: &mut History) -> Result<Option<&(u64, Record)>, Error> {
        while self.ahead.is_empty()
            && let Some(stored) = history.journal.next(&mut self.cursor, self.kinds)?
        {
            let sequence = stored.sequence;
            let record = Record::decode(stored)?;
            let pieces = record.pieces().filter(|piece| !self.behind.covers(piece));
            self.ahead.extend(pieces.map(|piece| (sequence, piece)));
        }
        Ok(self.ahead.front())
    }

    /// Lends the next record to `visit`, unless a life here has it behind it. Says if there was one.
    ///
    /// A bundle comes whole, unless the life has a part of it behind it.
    #[inline]
    pub fn visit(
        &mut self,
        history: &mut History,
        mut visit: impl FnMut(Record<&[u8]>) -> Result<(), Error>,
    ) -> Result<bool, Error> {
        if let Some((_, record)) = self.ahead.pop_front() {
            return visit(record.with_body(|body| &body[..])).map(|()| true);
        }
        let visited = history.journal.visit(&mut self.cursor, self.kinds, |stored| {
            let record = Record::parse(stored)?;
            if !self.behind.covers(&record) {
                return visit(record);
            }
            record
                .pieces_with(|body| body)
                .filter(|it| !self.behind.covers(it))
                .try_for_each(&mut visit)
        });
        Ok(visited?.transpose()?.is_some())
    }

    pub fn next(&mut self, history: &mut History) -> Result<Option<Record>, Error> {
        self.peek(history)?;
        Ok(self.advance())
    }

    /// The sequence number of the first record that it has yet to yield.
    pub fn position(&mut self, history: &mut History) -> u64 {
        let end = history.journal.end();
        match self.peek(history) {
            // What a checkpoint carried has no sequence number.
            Ok(Some(&(sequence @ 1.., _))) => sequence,
            Ok(None) => end,
            Ok(Some(_)) | Err(_) => self.cursor.position(),
        }
    }

    /// Takes the record that was peeked at.
    pub fn advance(&mut self) -> Option<Record> {
        self.ahead.pop_front().map(|(_, record)| record)
    }
}
