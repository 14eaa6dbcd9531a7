//! Readers that stream the journal for a life.

use std::collections::VecDeque;

use drc_journal::Cursor;

use super::record::{Callback, Record};
use super::{History, RecordCounts, ResumePoint};
use crate::Error;

/// Streams some kinds of record, and follows the journal as it grows.
#[derive(Clone)]
pub(crate) struct RecordReader {
    ahead: VecDeque<(u64, Record)>,
    cursor: Cursor,
    kinds: u32,
    behind: RecordCounts,
}

impl RecordReader {
    /// The records of some kinds that lie ahead of a life at `place`.
    pub fn new(history: &History, place: &ResumePoint, kinds: u32) -> Self {
        // The acknowledgements of carried callbacks are still in the journal.
        let carried = if kinds & Callback::KIND != 0 { &place.carried[..] } else { &[] };
        Self {
            ahead: carried.iter().map(|callback| (0, callback.clone().into())).collect(),
            cursor: history.journal.cursor(place.sequence),
            kinds,
            behind: RecordCounts {
                callbacks: place.counts.callbacks + carried.len() as u64,
                ..place.counts
            },
        }
    }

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

/// Counts a record as given to a life. It must be the next of its kind.
pub(crate) fn count(given: &mut u64, number: u64, what: &'static str) -> Result<(), Error> {
    if number != *given {
        return Err(Error::Missing(what, *given + 1));
    }
    *given += 1;
    Ok(())
}
