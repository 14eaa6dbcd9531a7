//! The injected faults that are aimed at a life.

use drc_control::Fault;

use super::{Seat, Supervisor};
use crate::Signal;
use crate::life::Life;
use crate::shared::Shared;

impl Supervisor {
    /// Causes a fault, unless it must wait for a follower to be there.
    pub fn inject(&mut self, shared: &mut Shared, fault: Fault) -> bool {
        let is_ready = |seat: &Seat| seat.healthy().is_some_and(Life::is_following);
        let ready = self.followers.iter().filter(|seat| is_ready(seat)).count();
        let may_wait = self.wants_followers(shared);
        let victim = shared.history.state.counts.calls as usize;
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
                let life = self.seats().nth(victim % count).and_then(Seat::living);
                life.into_iter().for_each(|life| life.is_corrupt = true);
                return true;
            }
            Fault::KillFollower => {
                let seat = self
                    .followers
                    .iter_mut()
                    .filter(|seat| is_ready(seat))
                    .nth(victim % ready.max(1));
                seat.into_iter().for_each(|seat| _ = seat.inject_signal(shared, Signal::KILL));
                return true;
            }
            Fault::Segv => Signal::SEGV,
            Fault::Freeze => Signal::STOP,
            _ => Signal::KILL,
        };
        // Under a vote the others go on while the leader's seat is empty.
        if self.leader.healthy().is_none() && self.goes_on(shared) {
            return false;
        }
        self.kill_in_recovery |= fault == Fault::KillInRecovery;
        self.leader.inject_signal(shared, signal);
        true
    }
}
