//! The injected faults that are aimed at a life.

use drc_control::Fault;

use super::{Slot, Supervisor};
use crate::Signal;
use crate::turn::Turn;

impl Supervisor {
    /// Causes a fault, unless it must wait for a follower to be there.
    pub fn inject(&mut self, turn: &mut Turn, fault: Fault) -> bool {
        let is_ready = |slot: &Slot| slot.healthy().is_some_and(|life| life.replay.is_following());
        let ready = self.followers.iter().filter(|slot| is_ready(slot)).count();
        let may_wait = self.wants_followers(turn.view());
        let victim = turn.history.state.counts.calls as usize;
        let signal = match fault {
            Fault::KillLeader | Fault::KillFollower if ready == 0 && may_wait => return false,
            // A vote masks one wrong life at a time.
            Fault::Corrupt
                if may_wait && (ready < self.followers.len() || !is_ready(&self.leader)) =>
            {
                return false;
            }
            Fault::Corrupt => {
                let count = self.followers.len() + 1;
                let life = self.slots().nth(victim % count).and_then(Slot::living);
                life.into_iter().for_each(|life| life.replay.is_corrupt = true);
                return true;
            }
            Fault::KillFollower => {
                let slot = self
                    .followers
                    .iter_mut()
                    .filter(|slot| is_ready(slot))
                    .nth(victim % ready.max(1));
                slot.into_iter().for_each(|slot| _ = slot.inject_signal(turn, Signal::KILL));
                return true;
            }
            Fault::Segv => Signal::SEGV,
            Fault::Term => Signal::TERM,
            Fault::Freeze => Signal::STOP,
            _ => Signal::KILL,
        };
        // Under a vote the others go on while the leader's slot is empty.
        if self.leader.healthy().is_none() && self.goes_on(turn.view()) {
            return false;
        }
        self.kill_in_recovery |= fault == Fault::KillInRecovery;
        self.leader.inject_signal(turn, signal);
        true
    }
}
