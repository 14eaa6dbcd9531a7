//! A life's standard input: first what the journal holds, then new pieces as it reads them.

use bytes::Bytes;

use crate::state::record::{Input, Record};
use crate::state::{History, Mode, RecordReader, ResumePoint};
use crate::turn::Turn;
use crate::{Error, LifeAction};

pub(crate) struct StdinReplay {
    /// How many pieces it has been handed.
    pub handed: u64,
    /// Whether it has read them all.
    pub drained: bool,
    closed: bool,
    pieces: RecordReader,
}

impl StdinReplay {
    /// The shell says when a new life has read all that it was handed, which is nothing.
    pub fn new(history: &History, place: &ResumePoint) -> Self {
        let pieces = RecordReader::new(history, place, Input::KIND);
        Self { handed: place.counts.inputs, drained: false, closed: false, pieces }
    }

    pub fn jump(&mut self, history: &History, place: &ResumePoint) {
        (self.handed, self.pieces) =
            (place.counts.inputs, RecordReader::new(history, place, Input::KIND));
        (self.drained, self.closed) = (place.marks.unread.is_empty(), false);
    }

    pub fn position(&mut self, history: &mut History) -> u64 {
        self.pieces.position(history)
    }

    /// Hands on the next piece, if it is below `limit` and first came within so many `calls`.
    pub fn pump(
        &mut self,
        turn: &mut Turn,
        life: u32,
        calls: u64,
        limit: u64,
    ) -> Result<(), Error> {
        if !self.drained || self.closed || self.handed >= limit {
            return Ok(());
        }
        let state = &turn.history.state;
        let piece = if self.handed < state.counts.inputs {
            match self.pieces.peek(turn.history)? {
                Some((_, Record::Input(input))) if input.number == self.handed => {
                    if input.calls > calls {
                        return Ok(());
                    }
                    let piece = input.body.clone();
                    self.pieces.advance();
                    self.handed += 1;
                    piece
                }
                _ => return Err(Error::Missing("piece of input", self.handed + 1)),
            }
        } else if state.input_ended {
            Bytes::new()
        } else {
            if turn.history.mode == Mode::Live {
                turn.read_stdin();
            }
            return Ok(());
        };
        (self.drained, self.closed) = (false, piece.is_empty());
        turn.act(life, LifeAction::Feed(piece));
        Ok(())
    }
}
