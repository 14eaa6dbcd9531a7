//! What only a follower or a voter is asked.

use std::time::Duration;

use super::{Life, Role, Talk};
use crate::LifeAction;
use crate::book::Book;
use crate::checkpoint::{Pins, Start};
use crate::record::Note;
use crate::shared::Shared;

impl Life {
    /// Whether it is past its set-up and its checkpoint, and has only the journal left to repeat.
    pub fn is_following(&self) -> bool {
        let is_under_way = match &self.talk {
            Talk::NotYet => false,
            Talk::Sdk(sdk) => sdk.is_under_way(),
            Talk::Standard(_) | Talk::Reattached(_) => true,
        };
        is_under_way && self.course.limit.is_none() && !self.is_corrupt
    }

    /// How many of the journal's calls it has yet to make, and the age of the first.
    pub fn lag(&mut self, shared: &mut Shared) -> (u64, Duration) {
        let script = &mut self.course.script;
        let next = script.expected(&mut shared.book).ok().flatten();
        let age = next.map(|call| shared.now.saturating_sub(shared.moment(call.unix_micros)));
        (shared.book.ledger.tally.calls - script.made, age.unwrap_or_default())
    }

    /// What it still needs of the past.
    pub fn pins(&mut self, book: &mut Book) -> Pins {
        if let Some(Start { place, .. }) = &self.course.start {
            return Pins {
                sequence: place.sequence,
                checkpoint: place.number,
                slots: vec![place.slot],
            };
        }
        let given = match &mut self.talk {
            Talk::Sdk(sdk) if self.course.limit.is_none() => sdk.position(book),
            Talk::Standard(life) => life.position(book),
            _ => 0,
        };
        Pins { sequence: given.min(self.course.position(book)), ..Pins::default() }
    }

    /// Makes a follower the leader, which has the rest of the journal to catch up on.
    pub fn promote(&mut self, shared: &mut Shared, replaces_ours: bool) {
        let course = &mut self.course;
        (course.role, course.is_ahead, course.checkpoint_bytes) = (Role::Leader, false, None);
        (course.from, course.inherited) = (course.script.made, shared.book.ledger.tally.calls);
        shared.act(course.life, LifeAction::Promote { replaces_ours });
        shared.book.write(Note::Promoted(course.life));
        // It cast its vote as a follower.
        shared.ballot.withdraw(course.life);
        course.has_private_files = true;
        shared.wants_answers = true;
        match &mut self.talk {
            Talk::Sdk(sdk) => sdk.promote(shared, course),
            Talk::Standard(life) => life.promote(&shared.book),
            Talk::NotYet | Talk::Reattached(_) => {}
        }
        self.excuse(shared.now);
    }

    /// Flips a bit in its next call. No two lives flip the same one, and so outvote a third.
    pub(super) fn corrupt(&mut self) {
        let call = match &mut self.talk {
            Talk::Sdk(sdk) => sdk.inbox.next_call(),
            // Nobody votes on the calls of a checkpoint.
            Talk::Standard(life) if life.saving.is_under_way() => None,
            Talk::Standard(life) => life.port.held.front_mut().map(|held| &mut held.body),
            Talk::NotYet | Talk::Reattached(_) => None,
        };
        if let Some(call) = call
            && let Some((last, rest)) = call.split_last()
        {
            *call = [rest, &[last ^ 1 << (self.course.life % 7)]].concat().into();
            self.is_corrupt = false;
        }
    }
}
