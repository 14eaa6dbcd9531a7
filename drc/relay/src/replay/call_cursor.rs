//! A life's place among the journal's calls.

use std::time::Duration;

use bytes::Bytes;
use rti_protocol::{Role, bundle};

use crate::Error;
use crate::state::record::{Call, Record};
use crate::state::{History, RecordReader, ResumePoint, secret};
use crate::turn::Turn;

pub(crate) struct CallCursor {
    /// How many calls it has made.
    pub made: u64,
    /// When it last made a call or got a response.
    pub active: Duration,
    pub membership: u64,
    /// A sequence number before which no value lies ahead of it.
    pub passed: u64,
    calls: RecordReader,
}

impl CallCursor {
    pub fn new(history: &History, place: &ResumePoint, now: Duration) -> Self {
        let calls = RecordReader::new(history, place, Call::KIND);
        Self {
            made: place.counts.calls,
            active: now,
            membership: place.membership,
            passed: place.sequence,
            calls,
        }
    }

    pub fn is_at_end(&self, history: &History) -> bool {
        self.made == history.state.counts.calls
    }

    /// The call that it must make next, unless it is at the journal's end.
    pub fn expected(&mut self, history: &mut History) -> Result<Option<Call>, Error> {
        if self.is_at_end(history) {
            return Ok(None);
        }
        loop {
            match self.calls.peek(history)? {
                Some((_, Record::Call(call))) if call.number == self.made => {
                    return Ok(Some(call.clone()));
                }
                Some(&(sequence, Record::Call(ref call))) if call.number < self.made => {
                    self.passed = self.passed.max(sequence);
                    self.calls.advance();
                }
                _ => return Err(Error::Missing("call", self.made + 1)),
            }
        }
    }

    /// The sequence number of that call.
    pub fn position(&mut self, history: &mut History) -> u64 {
        match self.expected(history) {
            Ok(None) => history.journal.end(),
            _ => self.calls.position(history),
        }
    }

    /// Since when it could have made the expected call. For a follower that is when the leader did,
    /// unless that was by another host's clock.
    pub fn silent_since(&self, expected: &Call, turn: &Turn) -> Duration {
        let made = turn.moment(expected.unix_micros);
        if made <= turn.now { self.active.max(made) } else { self.active }
    }

    /// Moves past a call that it has made, or a bundle of them.
    pub fn pass(&mut self, call: &[u8], now: Duration) {
        (self.made, self.active) = (self.made + bundle::count(call), now);
        if matches!(Role::of_call(call), Role::Join | Role::Resign) {
            self.membership = self.made;
        }
    }

    /// Journals a new call and queues it for the RTI. An empty one ends the session.
    pub fn append(&mut self, turn: &mut Turn, call: &Bytes, callbacks: u64) {
        let gap_micros = turn.now.saturating_sub(self.active).as_micros() as u64;
        let (number, unix_micros) = (self.made, turn.micros());
        self.passed = turn.history.journal.end();
        let has_credentials = secret::has_credentials(call);
        let body = if has_credentials { secret::redacted(call) } else { call.clone() };
        turn.history.write(Call { number, callbacks, unix_micros, gap_micros, body });
        if has_credentials {
            turn.history.state.supply_secret(call);
        }
        turn.flush_to_rti();
        self.pass(call, turn.now);
    }
}
