//! Followers: lives that repeat the journal as it grows, to take over or to vote.

use std::time::Duration;

use drc_control::{Cause, Event, printable};
use federate_link::wire::Protocol;

use super::life::Life;
use super::{Slot, Supervisor, ending};
use crate::Exit;
use crate::policy::Policies;
use crate::policy::vote::Quorum;
use crate::replay::{EndReason, Role, divergence};
use crate::state::Pins;
use crate::turn::{Turn, View};

/// A follower keeps the journal ahead of it on disk. Past this size it starts over from a checkpoint.
const MAX_PINNED_BYTES: u64 = 1 << 30;

/// A follower that lags more is not promoted, if a copy of the leader is further on.
const FAR_BEHIND: Duration = Duration::from_secs(5);

/// How long an action waits for a silent leader, unless `--deadline` is shorter.
const TO_ACT: Duration = Duration::from_secs(1);

impl Supervisor {
    /// Followers start once it is known how the leader talks, and where its set-up ends.
    pub(super) fn wants_followers(&self, view: View) -> bool {
        !self.followers.is_empty()
            && self.goes_on(view)
            && self.can_be_followed(view)
            // A vote needs its lives to the last call.
            && (view.config.options.vote || !view.state.federate_status.resigned)
    }

    pub(super) fn can_be_followed(&self, view: View) -> bool {
        let state = view.state;
        // Under a vote even the first call needs a second life.
        let has_called = state.counts.calls > 0
            || self.policies.quorum.ballot().is_some_and(|it| it.has_votes());
        has_called && (state.sdk != Some(Protocol::Optimized) || state.setup.is_some())
    }

    pub(super) fn turn_followers(&mut self, turn: &mut Turn) {
        let (wanted, mut index) = (self.wants_followers(turn.view()), 0);
        while index < self.followers.len() {
            match self.followers[index].turn(turn, &mut self.policies) {
                _ if turn.history.state.leaving.is_some() => {
                    self.terminate(turn, self.followers[index].number(), EndReason::Dismissed)
                }
                // The follower stays in its slot: the leader may yet make a call that it did not.
                Some(EndReason::Finished(_)) => {}
                Some(reason) => {
                    let reason = self.classify(turn, reason);
                    self.terminate(turn, self.followers[index].number(), reason);
                }
                None => {}
            }
            if self.tend(turn, index, wanted) {
                index += 1;
            } else {
                self.close_slot(turn, index);
            }
        }
        self.outvote_absent_leader(turn);
        if let Quorum::Vote(ballot) = &mut self.policies.quorum
            && let Some(votes) = ballot.split(self.followers.len() + 1)
        {
            let report = divergence::no_majority(turn, &votes);
            self.give_up(turn, report);
        }
    }

    /// When the leader will have kept an action waiting for too long.
    pub(super) fn action_deadline(&self, view: View) -> Option<Duration> {
        let leader = self.leader.life.as_ref().filter(|_| !self.leader.is_terminated())?;
        let (_, since) = self.policies.quorum.ballot()?.awaits_leader.as_ref()?;
        // One that is catching up or taking a checkpoint does not hang.
        Some(
            leader.replay.cursor.active.max(*since)
                + view.config.options.deadline.map_or(TO_ACT, |it| TO_ACT.min(*it)),
        )
    }

    fn outvote_absent_leader(&mut self, turn: &mut Turn) {
        let Some(ballot) = self.policies.quorum.ballot() else { return };
        let (Some(deadline), Some((action, _))) =
            (self.action_deadline(turn.view()), &ballot.awaits_leader)
        else {
            return;
        };
        let instead = match self.leader.number() {
            Some(life) if ballot.has_vote_of(life) => "does something else",
            _ if turn.now >= deadline => "has not come so far",
            _ => return,
        };
        let action = printable(&action.to_string()).into_owned();
        let report = format!("each other life of `{}` {action}, and it {instead}", turn.name());
        self.terminate(turn, self.leader.number(), EndReason::Outvoted(report));
    }

    /// Under a vote a life that departs from the journal is wrong, as two others made it.
    pub fn classify(&self, turn: &mut Turn, reason: EndReason) -> EndReason {
        match reason {
            _ if !turn.config.options.vote => reason,
            EndReason::Diverged(mismatch, _) => EndReason::Outvoted(mismatch.report(turn, 0)),
            EndReason::Fatal(reason)
                if self.followers.iter().any(|slot| slot.healthy().is_some()) =>
            {
                EndReason::Outvoted(reason)
            }

            reason => reason,
        }
    }

    /// Whether the leader's exit, while it is joined, awaits a second life's. If the others make
    /// another call instead, it is outvoted.
    pub(super) fn doubts_exit(&self, turn: &Turn, status: u8) -> bool {
        let alike = self.lives().filter(|life| life.exit == Some(Exit::Status(status))).count();
        turn.config.options.vote && turn.history.state.federate_status.is_joined() && alike < 2
    }

    /// Moves the follower that is furthest on into the leader's empty slot, if there is one.
    pub(super) fn promote(&mut self, turn: &mut Turn) {
        let candidates = self.followers.iter_mut().filter(|slot| slot.healthy().is_some());
        let Some(slot) =
            candidates.max_by_key(|slot| slot.healthy().map(|life| life.replay.cursor.made))
        else {
            return;
        };
        let copied_calls = self.policies.copies.newest().map_or(0, |copy| copy.place.counts.calls);
        let is_far_behind = |life: &mut Life| {
            life.replay.cursor.made < copied_calls && life.replay.lag(turn).1 > FAR_BEHIND
        };
        if slot.living().is_some_and(is_far_behind) {
            return;
        }
        self.leader.life = slot.life.take();
        slot.start_at = self.leader.start_at;
        self.leader.life.iter_mut().for_each(|life| life.promote(turn, &mut self.policies, true));
    }

    /// What the lives still need, which a new checkpoint must therefore not replace.
    pub fn pins(&mut self, turn: &mut Turn) -> Pins {
        // Under a vote the leader may lag, and a checkpoint takes along callbacks that it has yet to read.
        let mut pins =
            self.leader.living().map(|life| life.replay.pins(turn.history)).unwrap_or_default();
        for slot in &mut self.followers {
            let Some(own) = slot
                .living()
                .filter(|life| life.exit.is_none())
                .map(|life| life.replay.pins(turn.history))
            else {
                continue;
            };
            if turn.history.journal.size_bytes() > MAX_PINNED_BYTES
                && turn.history.is_kept_only_for(&own)
            {
                turn.warn("a follower has fallen too far behind, and starts over from the newest checkpoint");
                slot.terminate(turn, EndReason::Dismissed);
                slot.number().into_iter().for_each(|life| self.policies.quorum.withdraw(life));
            } else {
                pins.add(own);
            }
        }
        pins
    }

    /// Reaps and replaces a follower. Returns whether its slot is worth keeping.
    fn tend(&mut self, turn: &mut Turn, index: usize, wanted: bool) -> bool {
        let slot = &mut self.followers[index];
        if slot.healthy().is_some_and(|life| {
            life.replay.is_following() && life.replay.cursor.made > life.replay.inherited
        }) {
            slot.in_a_row = 0;
        }
        if let Some((life, verdict)) = slot.reap(turn)
            && wanted
            && !judge(turn, &mut self.policies, slot, &life, verdict)
        {
            return false;
        }
        if slot.life.is_none() && wanted && turn.now >= slot.start_at {
            return slot
                .start(turn, Role::Follower, None, None)
                .map_err(|error| turn.warn(error.to_string()))
                .is_ok();
        }
        true
    }

    fn close_slot(&mut self, turn: &mut Turn, index: usize) {
        self.followers.remove(index);
        let (name, left) = (turn.name(), self.followers.len());
        let message = format!(
            "a follower of `{name}` keeps failing and is not started again; {left} are left"
        );
        if turn.config.options.vote && left == 0 {
            self.give_up(turn, message + ", so there can be no majority");
        } else {
            turn.warn(message);
        }
    }
}

/// Reports a follower's end, and returns whether another should be started.
fn judge(
    turn: &mut Turn,
    policies: &mut Policies,
    slot: &mut Slot,
    dead: &Life,
    verdict: EndReason,
) -> bool {
    let life = dead.replay.life;
    let cause = verdict.cause().unwrap_or(Cause::Diverged);
    match ending::blame_checkpoint(turn, dead, verdict) {
        EndReason::Dismissed => return true,
        EndReason::NotStarted(why) => return slot.retry_start(turn, &why),
        EndReason::Diverged(mismatch, _) if dead.replay.has_hurried => {
            slot.search.slow_down(&mismatch);
            return true;
        }
        EndReason::Diverged(mismatch, search) => match slot.search.try_another(mismatch, search) {
            Ok(()) => return true,
            Err((mismatch, tries)) => {
                let report = mismatch.report(turn, tries);
                turn.warn(format!(
                    "life {life}, a follower, has failed, and a recovery would too: {report}"
                ));
            }
        },
        EndReason::Outvoted(report) => turn.warn(format!("life {life} is outvoted: {report}")),
        EndReason::Fatal(reason) | EndReason::Unreadable(reason) => {
            turn.warn(format!("life {life}, a follower, has failed: {reason}"))
        }
        EndReason::NotRestored(why) => ending::distrust_checkpoint(turn, policies, dead, why),
        _ => {}
    }
    turn.log_of(life, Event::FollowerLost { cause });
    slot.back_off(turn)
}
