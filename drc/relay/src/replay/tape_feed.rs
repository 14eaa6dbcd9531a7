//! Gives a life the tape of the lives before it.

use bytes::Bytes;

use crate::state::record::{Record, Tape};
use crate::state::{History, RecordReader, ResumePoint};
use crate::{Error, TapeReach};

pub(crate) struct TapeFeed {
    records: RecordReader,
    /// Set once the life leads: the sequence number of its own records, and the calls before them.
    end: Option<(u64, u64)>,
    /// Whether it is given only what was read before the first call, since a copy will take over.
    awaits_copy: bool,
    pub reach: TapeReach,
}

impl TapeFeed {
    pub fn new(history: &History, awaits_copy: bool) -> Self {
        let records = RecordReader::new(history, &ResumePoint::default(), Tape::KIND);
        Self { records, end: None, awaits_copy, reach: TapeReach::default() }
    }

    pub fn lead(&mut self, history: &History) {
        self.end = Some((history.journal.end(), history.state.counts.calls));
    }

    pub fn jump_to_copy(&mut self, history: &History, sequence: u64) {
        let place = ResumePoint { sequence, ..ResumePoint::default() };
        (self.records, self.awaits_copy) = (RecordReader::new(history, &place, Tape::KIND), false);
        self.reach = TapeReach { is_from_copy: true, ..TapeReach::default() };
    }

    /// The next record's entries. The leader's tape is whole up to the call `taped_calls`.
    pub fn next(
        &mut self,
        history: &mut History,
        taped_calls: u64,
    ) -> Result<Option<Bytes>, Error> {
        if self.reach.is_final {
            return Ok(None);
        }
        let (end, known) = (self.end, &mut self.reach.known_calls);
        match self.records.peek(history)? {
            Some((sequence, Record::Tape(tape)))
                if end.is_none_or(|end| *sequence < end.0)
                    && !(self.awaits_copy && tape.calls > 0) =>
            {
                *known = tape.calls.min(end.map_or(taped_calls, |end| end.1)).max(*known);
                let body = tape.body.clone();
                self.records.advance();
                return Ok(Some(body));
            }
            _ if self.awaits_copy => {}
            _ => *known = end.map_or(taped_calls, |end| end.1),
        }
        self.reach.is_final = end.is_some();
        Ok(None)
    }

    /// The sequence number of the first record that it has yet to give.
    pub fn position(&mut self, history: &mut History) -> u64 {
        // A shell that keeps no tape never asks.
        let is_needed = !self.reach.is_final && self.reach.known_calls > 0;
        if is_needed { self.records.position(history) } else { u64::MAX }
    }
}
