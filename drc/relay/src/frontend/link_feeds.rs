//! The order in which a life on our own link is given the journal. Nothing needs guessing.

use bytes::BytesMut;
use federate_link::wire::Member;
use rti_protocol::frame::Kind;
use rti_protocol::{Sequence, bundle};

use super::ToLife;
use crate::Error;
use crate::state::record::{Call, Callback, Record, Response, Value};
use crate::state::{History, RecordCounts, RecordReader, ResumePoint, count};

/// For a life that makes its calls in one order: it is sent the journal as fast as it reads.
pub(crate) struct EagerFeed {
    pub given: RecordCounts,
    /// The values below this number are sent to it. The others are its own.
    pub old_values: u64,
    member: Member,
    /// Whether it is also sent the calls of earlier lives, for optimized recovery.
    pub is_history: bool,
    records: RecordReader,
}

impl EagerFeed {
    const KINDS: u32 = Response::KIND | Callback::KIND | Value::KIND;

    pub fn new(history: &History, member: Member, old_values: u64) -> Self {
        let records = RecordReader::new(history, &ResumePoint::default(), Self::KINDS);
        Self { given: RecordCounts::default(), old_values, member, is_history: false, records }
    }

    pub fn jump(&mut self, history: &History, place: &ResumePoint) {
        let kinds = if self.is_history { Self::KINDS | Call::KIND } else { Self::KINDS };
        (self.records, self.given) = (RecordReader::new(history, place, kinds), place.counts);
    }

    pub fn position(&mut self, history: &mut History) -> u64 {
        self.records.position(history)
    }

    /// Appends the next record within `limit` to `out`, and returns whether there was one.
    ///
    /// `passed` is shown each call of a history.
    #[inline]
    pub fn write_next(
        &mut self,
        history: &mut History,
        limit: Option<RecordCounts>,
        out: &mut BytesMut,
        mut passed: impl FnMut(&[u8]),
    ) -> Result<bool, Error> {
        let Self { given, old_values, member, is_history, records } = self;
        if limit.is_some_and(|limit| {
            (given.responses, given.callbacks, given.values)
                == (limit.responses, limit.callbacks, limit.values)
        }) {
            return Ok(false);
        }
        let numbered = |number| Some(Sequence::wrapping(number));
        let mut write = |record: Record<&[u8]>| {
            match record {
                _ if limit.is_some_and(|limit| !limit.covers(&record)) => {}
                Record::Call(call) if *is_history => {
                    member.write_call(call.number, call.callbacks, call.body, out);
                    passed(call.body);
                }
                Record::Response(it) => {
                    count(&mut given.responses, it.number, "response")?;
                    given.responses += bundle::count(it.body) - 1;
                    member.write(Kind::Response, numbered(it.call), it.body, out);
                }
                Record::Callback(it) => {
                    count(&mut given.callbacks, it.number, "callback")?;
                    given.callbacks += bundle::count(it.body) - 1;
                    member.write(Kind::Callback, numbered(it.number), it.body, out);
                }
                Record::Value(it) if *is_history || it.number < *old_values => {
                    count(&mut given.values, it.number, "recorded value")?;
                    member.write(Kind::Value, None, it.body, out);
                }
                _ => {}
            }
            Ok(())
        };
        let in_pieces = *is_history || limit.is_some();
        records.visit(history, |record| match in_pieces {
            true => record.pieces_with(|body| body).try_for_each(&mut write),
            false => write(record),
        })
    }
}

/// For a life with several threads. A response follows its call, and a callback follows the calls
/// that preceded its consumption, so that no thread runs ahead of another.
pub(crate) struct PacedFeed {
    pub given: RecordCounts,
    /// As in [`EagerFeed`].
    pub old_values: u64,
    responses: RecordReader,
    callbacks: RecordReader,
    values: RecordReader,
}

impl PacedFeed {
    pub fn new(history: &History, place: &ResumePoint, old_values: u64) -> Self {
        let [responses, callbacks, values] = [Response::KIND, Callback::KIND, Value::KIND]
            .map(|kind| RecordReader::new(history, place, kind));
        Self { given: place.counts, old_values, responses, callbacks, values }
    }

    pub fn position(&mut self, history: &mut History) -> u64 {
        let readers = [&mut self.responses, &mut self.callbacks, &mut self.values];
        readers.into_iter().map(|reader| reader.position(history)).fold(u64::MAX, u64::min)
    }

    /// The next record that a life may have once it has reached `reach`.
    pub fn next(
        &mut self,
        history: &mut History,
        reach: RecordCounts,
    ) -> Result<Option<ToLife>, Error> {
        let mut peek = |reader: &mut RecordReader| -> Result<_, Error> {
            Ok(reader.peek(history)?.filter(|(_, it)| reach.covers(it)).map(|(at, _)| *at))
        };
        while peek(&mut self.values)?.is_some() {
            if let Some(Record::Value(it)) = self.values.advance()
                && it.number < self.old_values
            {
                count(&mut self.given.values, it.number, "recorded value")?;
                return Ok(Some(ToLife::Value(it)));
            }
        }
        let next = match (peek(&mut self.responses)?, peek(&mut self.callbacks)?) {
            (None, None) => None,
            (Some(response), callback) if callback.is_none_or(|it| response < it) => {
                self.responses.advance()
            }
            _ => self.callbacks.advance(),
        };
        Ok(match next {
            Some(Record::Response(it)) => {
                count(&mut self.given.responses, it.number, "response")?;
                Some(ToLife::Response(it))
            }
            Some(Record::Callback(it)) => {
                count(&mut self.given.callbacks, it.number, "callback")?;
                Some(ToLife::Callback(it))
            }
            _ => None,
        })
    }
}
