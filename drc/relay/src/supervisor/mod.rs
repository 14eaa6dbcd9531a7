//! Starts lives, ends them, and decides what each ending means for the run.

mod ending;
mod faults;
mod recovery;
mod restarts;
mod seat;
mod standby;

use std::time::Duration;

use drc_control::{Cause, EXIT_UNRECOVERABLE, Event, OnFailure};
pub(crate) use ending::warn_of_losses;
pub(crate) use seat::Seat;
pub(crate) use standby::can_be_followed;

use self::recovery::CaughtUp;
use self::restarts::{Health, Restarts};
use crate::life::{EndReason, Life, Role};
use crate::record::Lifecycle;
use crate::shared::Shared;
use crate::{Exit, Signal};

#[derive(Default)]
pub(crate) struct Supervisor {
    pub leader: Seat,
    pub followers: Vec<Seat>,
    /// Since when the federate has had no leader that is live.
    pub outage: Option<Duration>,
    pub last_recovery_micros: Option<u64>,
    caught_up: Option<CaughtUp>,
    restarts: Restarts,
    /// Whether the last leader died of a signal that the DRC sent on request.
    was_struck: bool,
    /// Whether it has given up and keeps the federate's place in the federation.
    pub is_held: bool,
    /// Whether the lives are being ended because the federate goes on elsewhere, or later.
    pub is_vacating: bool,
    /// The signal by which the user asked for the end.
    pub stopping: Option<Signal>,
    /// Why the DRC must exit and keep the run, until the relay has heard of it.
    pub failure: Option<String>,
    kill_in_recovery: bool,
}

impl Supervisor {
    pub fn new(shared: &Shared) -> Self {
        let followers = (0..shared.config.options.standby).map(|_| Seat::default()).collect();
        let outage = (shared.history.state.lives > 0 && !shared.is_alone()).then_some(shared.now);
        Self {
            followers,
            outage,
            restarts: Restarts::new(&shared.history.state),
            ..Self::default()
        }
    }

    pub fn seats(&mut self) -> impl Iterator<Item = &mut Seat> {
        std::iter::once(&mut self.leader).chain(&mut self.followers)
    }

    pub fn lives(&self) -> impl Iterator<Item = &Life> {
        std::iter::once(&self.leader).chain(&self.followers).filter_map(|seat| seat.life.as_ref())
    }

    pub fn seat_of(&mut self, life: u32) -> Option<&mut Seat> {
        self.seats().find(|seat| seat.number() == Some(life))
    }

    /// Ends every life, through no fault of theirs.
    pub fn dismiss_all(&mut self, shared: &mut Shared) {
        self.seats().for_each(|seat| seat.terminate(shared, EndReason::Dismissed));
    }

    /// Ends every life without judging it, and says whether all are gone.
    pub fn wind_down(&mut self, shared: &mut Shared) -> bool {
        self.dismiss_all(shared);
        self.seats().for_each(|seat| drop(seat.reap(shared)));
        self.lives().next().is_none()
    }

    pub fn try_again(&mut self) {
        self.is_held = false;
        self.seats().for_each(|seat| seat.in_a_row = 0);
    }

    pub fn turn(&mut self, shared: &mut Shared) {
        // Under a vote one life's call lets another's through, and a promotion has its own turn.
        loop {
            let before = (shared.history.journal.end(), self.leader.number());
            self.turn_leader(shared);
            self.turn_followers(shared);
            let is_settled = before == (shared.history.journal.end(), self.leader.number());
            if is_settled || !shared.config.options.vote && before.1 == self.leader.number() {
                break;
            }
        }
    }

    pub fn deadline(&self, shared: &Shared) -> Option<Duration> {
        let followers =
            self.followers.iter().map(|seat| seat.deadline(self.wants_followers(shared)));
        followers
            .chain([
                self.leader.deadline(self.wants_leader(shared)),
                self.action_deadline(shared),
                self.recovery_deadline(shared),
            ])
            .flatten()
            .min()
    }

    /// The first life waits for the RTI, so that a wrong address is found before anything runs.
    fn wants_leader(&self, shared: &Shared) -> bool {
        let state = &shared.history.state;
        // The answer decides whether there is still a seat to reattach to.
        let is_resigning = state.run.reattach && state.is_resigning();
        self.goes_on(shared)
            && !is_resigning
            && (state.lives > 0 || state.has_session() || shared.is_alone())
    }

    fn goes_on(&self, shared: &Shared) -> bool {
        self.failure.is_none()
            && !self.is_held
            && !self.is_vacating
            && self.stopping.is_none()
            && shared.history.state.leaving.is_none()
    }

    fn turn_leader(&mut self, shared: &mut Shared) {
        match (self.leader.turn(shared), self.leader.life.as_ref().and_then(|life| life.exit)) {
            (Some(_), Some(exit)) if self.stopping.is_some() => {
                self.leader.terminate(shared, EndReason::Finished(exit.status()))
            }
            (Some(EndReason::Finished(status)), _) if self.doubts_exit(shared, status) => {}
            (Some(reason), _) => {
                if matches!(reason, EndReason::Finished(_)) {
                    self.end_outage(shared);
                }
                let reason = self.classify(shared, reason);
                self.leader.terminate(shared, reason);
            }
            (None, _) => self.watch_recovery(shared),
        }
        if self.leader.is_condemned() {
            self.outage.get_or_insert(shared.now);
        }
        if let Some((life, verdict)) = self.leader.reap(shared) {
            self.judge(shared, &life, verdict);
        }
        if self.leader.life.is_some() {
            return;
        }
        if let (Some(signal), None, false) =
            (self.stopping, shared.history.state.leaving, self.is_vacating)
        {
            shared.history.write(Lifecycle::Leaving(Exit::Signal(signal).status()));
        }
        let state = &shared.history.state;
        shared.wants_answers |= state.run.reattach && state.is_resigning();
        if state.run.reattach && state.federate_status.resigned && self.goes_on(shared) {
            ending::finish_without_seat(shared, Exit::Signal(Signal::KILL).status());
        }
        if self.wants_leader(shared)
            && shared.now >= self.leader.start_at
            && let Err(error) = self.leader.start(shared, Role::Leader, None)
        {
            self.failure = Some(error.to_string());
        }
    }

    fn health(&self, shared: &Shared, life: &Life) -> Health {
        Health {
            lasted: shared.now.saturating_sub(life.started),
            caught_up_for: self.caught_up.as_ref().map(|it| shared.now.saturating_sub(it.at)),
            is_waiting: life.is_excused(shared),
            is_struck: life.replay.doomed,
        }
    }

    /// Decides what follows the leader's end.
    fn judge(&mut self, shared: &mut Shared, life: &Life, verdict: EndReason) {
        let health = self.health(shared, life);
        let has_held = matches!(verdict, EndReason::Finished(_) | EndReason::Dismissed)
            || self.restarts.is_overcome(&shared.history.state, health);
        if has_held {
            self.report_recovery(shared);
        }
        self.forget_recovery();
        self.was_struck = health.is_struck;
        if let Some(cause) = verdict.cause() {
            shared.log_of(life.replay.life, Event::Crashed { cause });
        }
        let status = life.exit.map_or(EXIT_UNRECOVERABLE, Exit::status);
        let state = &shared.history.state;
        match verdict {
            _ if state.leaving.is_some() => {}
            EndReason::Dismissed => {}
            _ if self.stopping.is_some() => shared.history.write(Lifecycle::Leaving(status)),
            EndReason::Finished(status) => ending::finish(shared, status),
            EndReason::PastTheEnd => ending::finish(shared, 0),
            EndReason::Fatal(reason) => self.give_up(shared, reason),
            EndReason::Unreadable(reason) => self.failure = Some(reason),
            EndReason::NotStarted(why) => self.retry_start(shared, &why),
            EndReason::Diverged(mismatch, search) => {
                match self.leader.search.try_another(mismatch, search) {
                    Ok(()) => {
                        tracing::info!("a call did not match; trying its callbacks in other places")
                    }
                    Err((mismatch, tries)) => {
                        let report = mismatch.report(shared, tries);
                        self.give_up(shared, report);
                    }
                }
            }
            EndReason::NotRestored(why) => ending::distrust_checkpoint(shared, life, why),
            // Reproducing a crash is what a replay alone is for.
            _ if shared.is_alone() => shared.history.write(Lifecycle::Leaving(status)),
            _ if state.run.reattach && state.federate_status.resigned => {
                ending::finish_without_seat(shared, status)
            }
            EndReason::Outvoted(report) => {
                shared.warn(format!("life {} is outvoted: {report}", life.replay.life));
                self.restart(shared, health);
            }
            EndReason::Crashed(_) | EndReason::Garbled(_) => self.restart(shared, health),
        }
        // What a follower was let off for counts if it ever leads.
        if self.lives().next().is_none() {
            shared.ignored.clear();
        }
    }

    fn restart(&mut self, shared: &mut Shared, health: Health) {
        let (state, options) = (&shared.history.state, &shared.config.options);
        if self.restarts.note_failure(state, health, options.max_restarts) {
            self.leader.in_a_row = 0;
        }
        if self.leader.back_off(shared) {
            self.restarts.at_this_place += 1;
            return self.promote(shared);
        }
        let cause = state.last_cause.as_ref().map(|cause| cause.explain(options));
        let reason = format!(
            "federate `{}` failed ({}) after {} restarts in a row that got no further than call {}\n\
             help: a replay repeats the federate's own bugs too; `drc replay` takes this one into a debugger\n\
             help: a new life gets the program and inputs of the first; to run mended ones, add `--ignore inputs` \
             (for `drc run`, `--set ignore=inputs`)",
            shared.name(),
            cause.unwrap_or_default(),
            self.restarts.at_this_place,
            state.counts.calls,
        );
        self.give_up(shared, reason);
    }

    fn retry_start(&mut self, shared: &mut Shared, why: &str) {
        if self.leader.retry_start(shared, why) {
            return self.promote(shared);
        }
        let mut reason = format!("federate `{}` did not start: {why}", shared.name());
        if shared.history.state.counts.calls > 0 && !shared.is_alone() {
            let timeout = shared.config.options.start_timeout;
            reason += &format!("\nhelp: it was tried for --start-timeout {timeout}");
        }
        self.give_up(shared, reason);
    }

    /// Does as `--on-failure` says. Only a member has a seat to hold.
    fn give_up(&mut self, shared: &mut Shared, mut reason: String) {
        self.dismiss_all(shared);
        match shared.config.options.on_failure {
            _ if shared.is_alone() => shared.history.write(Lifecycle::Leaving(EXIT_UNRECOVERABLE)),
            OnFailure::Resign => shared.history.write(Lifecycle::Leaving(EXIT_UNRECOVERABLE)),
            OnFailure::Hold if shared.history.state.federate_status.is_joined() => {
                self.is_held = true;
                reason += "\nits seat is kept and the others wait: mend the cause, then `drc resume` tries again";
            }
            OnFailure::Stop | OnFailure::Hold => return self.fail(shared, reason),
        }
        shared.log(Event::GaveUp { reason });
    }

    /// Has the DRC exit, and keep the run for when the cause is mended.
    fn fail(&mut self, shared: &mut Shared, reason: String) {
        let state = &shared.history.state;
        // A call that is still open may be a join.
        if !state.federate_status.has_ever_joined() && state.open.is_empty() {
            shared.history.write(Lifecycle::FailedBeforeJoining);
        }
        self.failure.get_or_insert(reason);
    }
}

/// Journals the end of the lives that died with an earlier DRC.
pub(crate) fn bury_strays(shared: &mut Shared) {
    let cause = Cause::DrcLost;
    let strays = shared.history.state.running.clone();
    for (index, &life) in strays.iter().enumerate() {
        // However many there were, it was one crash.
        let cause = (index == 0).then(|| cause.clone());
        shared.history.write(Lifecycle::LifeEnded { life, cause, figures: Default::default() });
    }
    if let Some(&life) = strays.first() {
        shared.log_of(life, Event::Crashed { cause });
    }
}
