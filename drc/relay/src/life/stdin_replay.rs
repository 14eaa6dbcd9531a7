//! A life's standard input: first what the journal holds, then new pieces as it reads them.

use bytes::Bytes;

use crate::checkpoint::ResumePoint;
use crate::history::{History, Mode, RecordReader};
use crate::record::{Input, Record};
use crate::shared::Shared;
use crate::{Action, Error, LifeAction};

pub(crate) struct StdinReplay {
    /// How many pieces it has been handed.
    pub handed: u64,
    /// Whether it has read them all.
    pub drained: bool,
    closed: bool,
    pieces: RecordReader,
}

impl StdinReplay {
    pub fn new(history: &History) -> Self {
        Self {
            handed: 0,
            drained: false,
            closed: false,
            pieces: history.track(&ResumePoint::default(), Input::KIND),
        }
    }

    pub fn jump(&mut self, history: &History, place: &ResumePoint) {
        (self.handed, self.pieces) = (place.counts.inputs, history.track(place, Input::KIND));
        self.drained = place.marks.unread.is_empty();
    }

    pub fn position(&mut self, history: &mut History) -> u64 {
        self.pieces.position(history)
    }

    /// Hands on the next piece, if it is below `limit` and first came within so many `calls`.
    pub fn pump(
        &mut self,
        shared: &mut Shared,
        life: u32,
        calls: u64,
        limit: u64,
    ) -> Result<(), Error> {
        if !self.drained || self.closed || self.handed >= limit {
            return Ok(());
        }
        let state = &shared.history.state;
        let piece = if self.handed < state.counts.inputs {
            match self.pieces.peek(&mut shared.history)? {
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
            if shared.history.mode == Mode::Own
                && !std::mem::replace(&mut shared.reading_stdin, true)
            {
                shared.actions.push_back(Action::ReadStdin(state.input_bytes));
            }
            return Ok(());
        };
        (self.drained, self.closed) = (false, piece.is_empty());
        shared.act(life, LifeAction::Feed(piece));
        Ok(())
    }
}
