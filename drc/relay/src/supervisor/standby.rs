//! Followers: lives that repeat the journal as it grows, to take over or to vote.

use std::time::Duration;

use drc_control::{Cause, Event, printable};
use rti_protocol::local::Protocol;

use super::{Seat, Supervisor, ending};
use crate::Exit;
use crate::checkpoint::Pins;
use crate::life::{EndReason, Life, Role};
use crate::shared::Shared;

/// A follower keeps the journal ahead of it on disk. Past this size it starts over from a checkpoint.
const MAX_PINNED_BYTES: u64 = 1 << 30;

/// How long an action waits for a silent leader, unless `--deadline` is shorter.
const TO_ACT: Duration = Duration::from_secs(1);

impl Supervisor {
    /// Followers start once it is known how the leader talks, and where its set-up ends.
    pub(super) fn wants_followers(&self, shared: &Shared) -> bool {
        !self.followers.is_empty()
            && self.goes_on(shared)
            && can_be_followed(shared)
            // A vote needs its lives to the last call.
&& (shared.config.options.vote || !shared.history.state.federate_status.resigned)
    }

    pub(super) fn turn_followers(&mut self, shared: &mut Shared) {
        let (wanted, mut index) = (self.wants_followers(shared), 0);
        while index < self.followers.len() {
            match self.followers[index].turn(shared) {
                _ if shared.history.state.leaving.is_some() => {
                    self.followers[index].terminate(shared, EndReason::Dismissed)
                }
                // It stays in its seat: the leader may yet make a call that it did not.
                Some(EndReason::Finished(_)) => {}
                Some(reason) => {
                    let reason = self.classify(shared, reason);
                    self.followers[index].terminate(shared, reason);
                }
                None => {}
            }
            if self.tend(shared, index, wanted) {
                index += 1;
            } else {
                self.close_seat(shared, index);
            }
        }
        self.outvote_absent_leader(shared);
        let is_split = shared.config.options.vote && shared.ballot.len() > self.followers.len();
        if let Some(report) = is_split.then(|| shared.ballot.split()).flatten() {
            let report = crate::divergence::no_majority(shared, &report);
            self.give_up(shared, report);
        }
    }

    /// When the leader will have kept an action waiting for too long.
    pub(super) fn action_deadline(&self, shared: &Shared) -> Option<Duration> {
        let leader = self.leader.life.as_ref().filter(|_| !self.leader.is_condemned())?;
        let (_, since) = shared.ballot.awaits_leader.as_ref()?;
        // One that is catching up or taking a checkpoint does not hang.
        Some(
            leader.replay.cursor.active.max(*since)
                + shared.config.options.deadline.map_or(TO_ACT, |it| TO_ACT.min(*it)),
        )
    }

    fn outvote_absent_leader(&mut self, shared: &mut Shared) {
        let (Some(deadline), Some((action, _))) =
            (self.action_deadline(shared), &shared.ballot.awaits_leader)
        else {
            return;
        };
        let instead = match self.leader.number() {
            Some(life) if shared.ballot.has_vote_of(life) => "does something else",
            _ if shared.now >= deadline => "has not come so far",
            _ => return,
        };
        let action = printable(&action.to_string()).into_owned();
        let report = format!("each other life of `{}` {action}, and it {instead}", shared.name());
        self.leader.terminate(shared, EndReason::Outvoted(report));
    }

    /// Under a vote a life that departs from the journal is wrong, as two others made it.
    pub fn classify(&self, shared: &mut Shared, reason: EndReason) -> EndReason {
        match reason {
            _ if !shared.config.options.vote => reason,
            EndReason::Diverged(mismatch, _) => EndReason::Outvoted(mismatch.report(shared, 0)),
            EndReason::Fatal(reason)
                if self.followers.iter().any(|seat| seat.healthy().is_some()) =>
            {
                EndReason::Outvoted(reason)
            }

            reason => reason,
        }
    }

    /// Whether the leader's exit, while it is joined, awaits a second life's. If the others make
    /// another call instead, it is outvoted.
    pub(super) fn doubts_exit(&self, shared: &Shared, status: u8) -> bool {
        let alike = self.lives().filter(|life| life.exit == Some(Exit::Status(status))).count();
        shared.config.options.vote && shared.history.state.federate_status.is_joined() && alike < 2
    }

    /// Moves the follower that is furthest on into the leader's empty seat, if there is one.
    pub(super) fn promote(&mut self, shared: &mut Shared) {
        let candidates = self.followers.iter_mut().filter(|seat| seat.healthy().is_some());
        let Some(seat) =
            candidates.max_by_key(|seat| seat.healthy().map(|life| life.replay.cursor.made))
        else {
            return;
        };
        self.leader.life = seat.life.take();
        seat.start_at = self.leader.start_at;
        self.leader.life.iter_mut().for_each(|life| life.promote(shared, true));
    }

    /// What the lives still need, which a new checkpoint must therefore not replace.
    pub fn pins(&mut self, shared: &mut Shared) -> Pins {
        // Under a vote the leader may lag, and a checkpoint takes along callbacks that it has yet to read.
        let mut pins =
            self.leader.living().map(|life| life.pins(&mut shared.history)).unwrap_or_default();
        for seat in &mut self.followers {
            let Some(own) = seat
                .living()
                .filter(|life| life.exit.is_none())
                .map(|life| life.pins(&mut shared.history))
            else {
                continue;
            };
            if shared.history.journal.size_bytes() > MAX_PINNED_BYTES
                && shared.history.is_kept_only_for(&own)
            {
                shared.warn("a follower has fallen too far behind, and starts over from the newest checkpoint");
                seat.terminate(shared, EndReason::Dismissed);
            } else {
                pins.add(own);
            }
        }
        pins
    }

    /// Buries and replaces a follower. Returns whether its seat is worth keeping.
    fn tend(&mut self, shared: &mut Shared, index: usize, wanted: bool) -> bool {
        let seat = &mut self.followers[index];
        if seat.healthy().is_some_and(|life| {
            life.is_following() && life.replay.cursor.made > life.replay.inherited
        }) {
            seat.in_a_row = 0;
        }
        if let Some((life, verdict)) = seat.reap(shared)
            && wanted
            && !judge(shared, seat, &life, verdict)
        {
            return false;
        }
        if seat.life.is_none() && wanted && shared.now >= seat.start_at {
            return seat
                .start(shared, Role::Follower, None)
                .map_err(|error| shared.warn(error.to_string()))
                .is_ok();
        }
        true
    }

    fn close_seat(&mut self, shared: &mut Shared, index: usize) {
        self.followers.remove(index);
        let (name, left) = (shared.name(), self.followers.len());
        let message = format!(
            "a follower of `{name}` keeps failing and is not started again; {left} are left"
        );
        if shared.config.options.vote && left == 0 {
            self.give_up(shared, message + ", so there can be no majority");
        } else {
            shared.warn(message);
        }
    }
}

pub(crate) fn can_be_followed(shared: &Shared) -> bool {
    let state = &shared.history.state;
    // Under a vote even the first call needs a second life.
    let has_called = state.counts.calls > 0 || shared.ballot.len() > 0;
    has_called && (state.sdk != Some(Protocol::Optimized) || state.setup.is_some())
}

/// Reports a follower's end, and returns whether another should be started.
fn judge(shared: &mut Shared, seat: &mut Seat, dead: &Life, verdict: EndReason) -> bool {
    let life = dead.replay.life;
    let cause = verdict.cause().unwrap_or(Cause::Diverged);
    match verdict {
        EndReason::Dismissed => return true,
        EndReason::NotStarted(why) => return seat.retry_start(shared, &why),
        EndReason::Diverged(mismatch, search) => match seat.search.try_another(mismatch, search) {
            Ok(()) => return true,
            Err((mismatch, tries)) => {
                let report = mismatch.report(shared, tries);
                shared.warn(format!(
                    "life {life}, a follower, has failed, and a recovery would too: {report}"
                ));
            }
        },
        EndReason::Outvoted(report) => shared.warn(format!("life {life} is outvoted: {report}")),
        EndReason::Fatal(reason) | EndReason::Unreadable(reason) => {
            shared.warn(format!("life {life}, a follower, has failed: {reason}"))
        }
        EndReason::NotRestored(why) => ending::distrust_checkpoint(shared, dead, why),
        _ => {}
    }
    shared.log_of(life, Event::FollowerLost { cause });
    seat.back_off(shared)
}
