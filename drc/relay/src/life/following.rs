//! What only a follower or a voter is asked.

use std::time::Duration;

use super::{Frontend, Life, Role};
use crate::LifeAction;
use crate::checkpoint::{Pins, Start};
use crate::history::History;
use crate::record::Lifecycle;
use crate::shared::Shared;

impl Life {
    /// Whether it is past its set-up and its checkpoint, and has only the journal left to repeat.
    pub fn is_following(&self) -> bool {
        let is_under_way = match &self.frontend {
            Frontend::NotYet => false,
            Frontend::Sdk(sdk) => sdk.is_under_way(),
            Frontend::Standard(_) | Frontend::Reattached(_) => true,
        };
        is_under_way && self.replay.limit.is_none() && !self.is_corrupt
    }

    /// How many of the journal's calls it has yet to make, and the age of the first.
    pub fn lag(&mut self, shared: &mut Shared) -> (u64, Duration) {
        let cursor = &mut self.replay.cursor;
        let next = cursor.expected(&mut shared.history).ok().flatten();
        let age = next.map(|call| shared.now.saturating_sub(shared.moment(call.unix_micros)));
        (shared.history.state.counts.calls - cursor.made, age.unwrap_or_default())
    }

    /// What it still needs of the past.
    pub fn pins(&mut self, history: &mut History) -> Pins {
        if let Some(Start { place, .. }) = &self.replay.start {
            return Pins {
                sequence: place.sequence,
                checkpoint: place.number,
                slots: vec![place.slot],
            };
        }
        let given = match &mut self.frontend {
            Frontend::Sdk(sdk) if self.replay.limit.is_none() => sdk.position(history),
            Frontend::Standard(life) => life.position(history),
            _ => 0,
        };
        Pins { sequence: given.min(self.replay.position(history)), ..Pins::default() }
    }

    /// Makes a follower the leader, which has the rest of the journal to catch up on.
    pub fn promote(&mut self, shared: &mut Shared, replaces_ours: bool) {
        let replay = &mut self.replay;
        (replay.role, replay.is_ahead, replay.checkpoint_bytes) = (Role::Leader, false, None);
        (replay.from, replay.inherited) = (replay.cursor.made, shared.history.state.counts.calls);
        shared.act(replay.life, LifeAction::Promote { replaces_ours });
        shared.history.write(Lifecycle::Promoted(replay.life));
        // It cast its vote as a follower.
        shared.ballot.withdraw(replay.life);
        replay.has_private_files = true;
        shared.wants_answers = true;
        match &mut self.frontend {
            Frontend::Sdk(sdk) => sdk.promote(shared, replay),
            Frontend::Standard(life) => life.promote(&shared.history),
            Frontend::NotYet | Frontend::Reattached(_) => {}
        }
        self.reset_timeouts(shared.now);
    }

    /// Flips a bit in its next call. No two lives flip the same one, and so outvote a third.
    pub(super) fn corrupt(&mut self) {
        let call = match &mut self.frontend {
            Frontend::Sdk(sdk) => sdk.inbox.next_call(),
            // Nobody votes on the calls of a checkpoint.
            Frontend::Standard(life) if life.saving.is_under_way() => None,
            Frontend::Standard(life) => life.fedpro.held.front_mut().map(|held| &mut held.body),
            Frontend::NotYet | Frontend::Reattached(_) => None,
        };
        if let Some(call) = call
            && let Some((last, rest)) = call.split_last()
        {
            *call = [rest, &[last ^ 1 << (self.replay.life % 7)]].concat().into();
            self.is_corrupt = false;
        }
    }
}
