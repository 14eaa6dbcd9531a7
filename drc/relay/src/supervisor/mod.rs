//! Starts lives, ends them, and decides what each ending means for the run.

pub(crate) mod deadline;
mod ending;
mod exposure;
mod faults;
mod life;
pub(crate) mod migration;
mod recovery;
mod restarts;
mod slot;
mod standby;
mod watch;

use std::time::Duration;

use drc_control::{Cause, EXIT_UNRECOVERABLE, Event, Logged, OnFailure};
pub(crate) use slot::Slot;

use self::exposure::{Exposure, NO_PRELOAD};
use self::life::Life;
use self::restarts::{Health, Restarts};
use crate::policy::Policies;
use crate::replay::{EndReason, Role};
use crate::state::record::{Lifecycle, Tape};
use crate::turn::{Turn, View};
use crate::{Exit, LifeInput, Signal};

pub(crate) struct Supervisor {
    pub policies: Policies,
    pub leader: Slot,
    pub followers: Vec<Slot>,
    /// Since when the federate has had no leader that is live.
    pub outage: Option<Duration>,
    pub last_recovery_micros: Option<u64>,
    caught_up: Option<CaughtUp>,
    restarts: Restarts,
    /// Whether the last leader died of a signal that the DRC sent on request.
    was_injected: bool,
    /// Whether it has given up and keeps the federate's place in the federation.
    pub is_held: bool,
    /// Whether the lives are being ended because the federate goes on elsewhere, or later.
    pub is_vacating: bool,
    /// The signal by which the user asked for the end.
    pub stopping: Option<Signal>,
    /// Why the DRC must exit and keep the run, until the relay has heard of it.
    pub failure: Option<String>,
    kill_in_recovery: bool,
    exposure: Exposure,
}

/// A life that has caught up. It may yet crash where the last one did, so nobody is told so far.
struct CaughtUp {
    at: Duration,
    /// When the outage began, and the event that ends it. Taken once that is logged.
    report: Option<(Duration, Logged)>,
}

impl Supervisor {
    pub fn new(view: View) -> Self {
        let followers = (0..view.config.options.standby).map(|_| Slot::default()).collect();
        let outage = (view.state.lives > 0 && !view.config.is_offline()).then_some(view.now);
        Self {
            policies: Policies::new(view),
            leader: Slot::default(),
            followers,
            outage,
            last_recovery_micros: None,
            caught_up: None,
            restarts: Restarts::new(view.state),
            was_injected: false,
            is_held: false,
            is_vacating: false,
            stopping: None,
            failure: None,
            kill_in_recovery: false,
            exposure: Exposure::default(),
        }
    }

    pub fn handle_life(&mut self, turn: &mut Turn, number: u32, input: LifeInput) {
        match &input {
            // Even a leader that is being ended may have shown what it has read.
            LifeInput::Tape(body) if self.leader.number() == Some(number) => turn
                .history
                .write(Tape { calls: turn.history.state.counts.calls, body: body.clone() }),
            LifeInput::Exposed(what) => self.exposure.note(turn, what),
            _ => {}
        }
        let mut slots = std::iter::once(&mut self.leader).chain(&mut self.followers);
        let Some(slot) = slots.find(|slot| slot.number() == Some(number)) else { return };
        if let (LifeInput::Exited(exit), Some(life)) = (&input, &mut slot.life) {
            life.exit.get_or_insert(*exit);
        }
        if let Some(Err(reason)) =
            slot.living().map(|life| life.handle(turn, &mut self.policies, input))
        {
            let reason = self.classify(turn, reason);
            self.terminate(turn, Some(number), reason);
        }
    }

    /// Has the life of this number ended, unless that has been decided already.
    fn terminate(&mut self, turn: &mut Turn, life: Option<u32>, reason: EndReason) {
        if let Some(life) = life
            && self.slot_of(life).is_some_and(|slot| slot.terminate(turn, reason))
        {
            self.policies.quorum.withdraw(life);
        }
    }

    pub fn slots(&mut self) -> impl Iterator<Item = &mut Slot> {
        std::iter::once(&mut self.leader).chain(&mut self.followers)
    }

    pub fn lives(&self) -> impl Iterator<Item = &Life> {
        std::iter::once(&self.leader).chain(&self.followers).filter_map(|slot| slot.life.as_ref())
    }

    pub fn slot_of(&mut self, life: u32) -> Option<&mut Slot> {
        self.slots().find(|slot| slot.number() == Some(life))
    }

    /// Ends every life, through no fault of theirs.
    pub fn dismiss_all(&mut self, turn: &mut Turn) {
        for life in Vec::from_iter(self.slots().map(|slot| slot.number())) {
            self.terminate(turn, life, EndReason::Dismissed);
        }
    }

    /// Ends every life without judging it, and says whether all are gone.
    pub fn wind_down(&mut self, turn: &mut Turn) -> bool {
        self.dismiss_all(turn);
        self.slots().for_each(|slot| drop(slot.reap(turn)));
        self.lives().next().is_none()
    }

    pub fn try_again(&mut self) {
        self.is_held = false;
        self.slots().for_each(|slot| slot.in_a_row = 0);
    }

    pub fn turn(&mut self, turn: &mut Turn) {
        if self.leader.life.as_ref().is_some_and(|life| life.replay.is_untaped()) {
            self.exposure.note(turn, NO_PRELOAD);
        }
        self.exposure.turn(turn);
        // Under a vote one life's call lets another's through, and a promotion has its own turn.
        loop {
            let before = (turn.history.journal.end(), self.leader.number());
            self.turn_leader(turn);
            self.turn_followers(turn);
            let is_settled = before == (turn.history.journal.end(), self.leader.number());
            if is_settled || !turn.config.options.vote && before.1 == self.leader.number() {
                break;
            }
        }
    }

    pub fn deadline(&self, view: View) -> Option<Duration> {
        let followers = self.followers.iter().map(|slot| slot.deadline(self.wants_followers(view)));
        followers
            .chain([
                self.leader.deadline(self.wants_leader(view)),
                self.action_deadline(view),
                self.recovery_deadline(view),
            ])
            .flatten()
            .min()
    }

    /// The first life waits for the RTI, so that a wrong address is found before anything runs.
    fn wants_leader(&self, view: View) -> bool {
        let state = view.state;
        // The answer decides whether there is still a seat to reattach to.
        let is_resigning = state.run.reattach && state.is_resigning();
        self.goes_on(view)
            && !is_resigning
            && (state.lives > 0 || state.has_session() || view.config.is_offline())
    }

    fn goes_on(&self, view: View) -> bool {
        self.failure.is_none()
            && !self.is_held
            && !self.is_vacating
            && self.stopping.is_none()
            && view.state.leaving.is_none()
    }

    fn turn_leader(&mut self, turn: &mut Turn) {
        match (
            self.leader.turn(turn, &mut self.policies),
            self.leader.life.as_ref().and_then(|life| life.exit),
        ) {
            (Some(_), Some(exit)) if self.stopping.is_some() => {
                self.terminate(turn, self.leader.number(), EndReason::Finished(exit.status()))
            }
            (Some(EndReason::Finished(status)), _) if self.doubts_exit(turn, status) => {}
            (Some(reason), _) => {
                if matches!(reason, EndReason::Finished(_)) {
                    self.end_outage(turn);
                }
                let reason = self.classify(turn, reason);
                self.terminate(turn, self.leader.number(), reason);
            }
            (None, _) => self.watch_recovery(turn),
        }
        if self.leader.is_terminated() {
            self.outage.get_or_insert(turn.now);
        }
        if let Some((life, verdict)) = self.leader.reap(turn) {
            self.judge(turn, &life, verdict);
        }
        if self.leader.life.is_some() {
            return;
        }
        if let (Some(signal), None, false) =
            (self.stopping, turn.history.state.leaving, self.is_vacating)
        {
            turn.history.write(Lifecycle::Leaving(Exit::Signal(signal).status()));
        }
        let state = &turn.history.state;
        if state.run.reattach && state.is_resigning() {
            turn.ask_for_answers();
        }
        let state = &turn.history.state;
        if state.run.reattach && state.federate_status.resigned && self.goes_on(turn.view()) {
            ending::finish_without_seat(
                turn,
                &mut self.policies.tolerance,
                Exit::Signal(Signal::KILL).status(),
            );
        }
        if self.wants_leader(turn.view())
            && turn.now >= self.leader.start_at
            && let Err(error) =
                self.leader.start(turn, Role::Leader, None, self.policies.copies.newest().cloned())
        {
            self.failure = Some(error.to_string());
        }
    }

    fn health(&self, turn: &Turn, life: &Life) -> Health {
        Health {
            lasted: turn.now.saturating_sub(life.started),
            caught_up_for: self.caught_up.as_ref().map(|it| turn.now.saturating_sub(it.at)),
            is_waiting: life.is_waiting(turn),
            is_injected: life.replay.is_signalled,
        }
    }

    /// Decides what follows the leader's end.
    fn judge(&mut self, turn: &mut Turn, life: &Life, verdict: EndReason) {
        let health = self.health(turn, life);
        let has_held = matches!(verdict, EndReason::Finished(_) | EndReason::Dismissed)
            || self.restarts.is_overcome(&turn.history.state, health);
        if has_held {
            self.report_recovery(turn);
        }
        self.forget_recovery();
        self.was_injected = health.is_injected;
        if let Some(cause) = verdict.cause() {
            turn.log_of(life.replay.life, Event::Crashed { cause });
        }
        let status = life.exit.map_or(EXIT_UNRECOVERABLE, Exit::status);
        let state = &turn.history.state;
        match ending::blame_checkpoint(turn, life, verdict) {
            _ if state.leaving.is_some() => {}
            EndReason::Dismissed => {}
            _ if self.stopping.is_some() => turn.history.write(Lifecycle::Leaving(status)),
            EndReason::Finished(status) => {
                ending::finish(turn, &mut self.policies.tolerance, status)
            }
            EndReason::PastTheEnd => ending::finish(turn, &mut self.policies.tolerance, 0),
            EndReason::Fatal(reason) => self.give_up(turn, reason),
            EndReason::Unreadable(reason) => self.failure = Some(reason),
            EndReason::NotStarted(why) => self.retry_start(turn, &why),
            EndReason::Diverged(mismatch, _) if life.replay.has_hurried => {
                tracing::info!("a call did not match; trying again with every sleep");
                self.leader.search.slow_down(&mismatch);
            }
            EndReason::NotRevived(why) => life
                .replay
                .copy
                .into_iter()
                .for_each(|copy| self.policies.copies.distrust(turn, copy, &why)),
            EndReason::Diverged(mismatch, search) => {
                match (self.leader.search.try_another(mismatch, search), life.replay.copy) {
                    (Ok(()), _) => {
                        tracing::info!("a call did not match; trying its callbacks in other places")
                    }
                    (Err((mismatch, tries)), Some(copy)) => {
                        tracing::debug!("{}", mismatch.report(turn, tries));
                        self.policies.copies.distrust(turn, copy, "it diverged")
                    }
                    (Err((mismatch, tries)), None) => {
                        let report = mismatch.report(turn, tries);
                        self.give_up(turn, report);
                    }
                }
            }
            EndReason::NotRestored(why) => {
                ending::distrust_checkpoint(turn, &mut self.policies, life, why)
            }
            // Reproducing a crash is what an offline replay is for.
            _ if turn.is_offline() => turn.history.write(Lifecycle::Leaving(status)),
            _ if state.run.reattach && state.federate_status.resigned => {
                ending::finish_without_seat(turn, &mut self.policies.tolerance, status)
            }
            EndReason::Outvoted(report) => {
                turn.warn(format!("life {} is outvoted: {report}", life.replay.life));
                self.restart(turn, health);
            }
            EndReason::Crashed(_) | EndReason::Garbled(_) => {
                let cause = state.last_cause.clone().unwrap_or(Cause::Diverged);
                // What brought the last life down may be in the copy's memory too.
                let is_to_blame = |&copy: &u64| {
                    !restarts::is_external(&cause) || self.policies.copies.suspect(copy)
                };
                match life.replay.copy.filter(|_| !has_held).filter(is_to_blame) {
                    Some(copy) => {
                        let why = format!("it failed before it got any further ({cause})");
                        self.policies.copies.distrust(turn, copy, &why)
                    }
                    None => self.restart(turn, health),
                }
            }
        }
        // What a follower was let off for counts if it ever leads.
        if self.lives().next().is_none() {
            self.policies.tolerance.passed.clear();
        }
    }

    fn restart(&mut self, turn: &mut Turn, health: Health) {
        let (state, options) = (&turn.history.state, &turn.config.options);
        if self.restarts.note_failure(state, health, options.max_restarts) {
            self.leader.in_a_row = 0;
        }
        let is_spoiled = matches!(state.last_cause, Some(Cause::Spoiled(_)));
        if self.leader.back_off(turn) {
            self.restarts.at_this_place += 1;
            // A follower has the same copies of files that were this life's undoing.
            if !is_spoiled {
                self.promote(turn);
            }
            return;
        }
        let cause = state.last_cause.as_ref().map(|cause| cause.explain(options));
        let reason = format!(
            "federate `{}` failed ({}) after {} restarts in a row that got no further than call {}\n\
             help: a replay repeats the federate's own bugs too; `drc replay` takes this one into a debugger\n\
             help: a new life gets the program and inputs of the first; to run mended ones, add `--ignore inputs` \
             (for `drc run`, `--set ignore=inputs`)",
            turn.name(),
            cause.unwrap_or_default(),
            self.restarts.at_this_place,
            state.counts.calls,
        );
        self.give_up(turn, reason);
    }

    fn retry_start(&mut self, turn: &mut Turn, why: &str) {
        if self.leader.retry_start(turn, why) {
            return self.promote(turn);
        }
        let mut reason = format!("federate `{}` did not start: {why}", turn.name());
        if turn.history.state.counts.calls > 0 && !turn.is_offline() {
            let timeout = turn.config.options.start_timeout;
            reason += &format!("\nhelp: it was tried for --start-timeout {timeout}");
        }
        self.give_up(turn, reason);
    }

    /// Does as `--on-failure` says. Only a member has a seat to hold.
    fn give_up(&mut self, turn: &mut Turn, mut reason: String) {
        self.dismiss_all(turn);
        self.policies.copies.clear(turn);
        match turn.config.options.on_failure {
            _ if turn.is_offline() => turn.history.write(Lifecycle::Leaving(EXIT_UNRECOVERABLE)),
            OnFailure::Resign => turn.history.write(Lifecycle::Leaving(EXIT_UNRECOVERABLE)),
            OnFailure::Hold if turn.history.state.federate_status.is_joined() => {
                self.is_held = true;
                reason += "\nits seat is kept and the others wait: mend the cause, then `drc resume` tries again";
            }
            OnFailure::Stop | OnFailure::Hold => return self.fail(turn, reason),
        }
        turn.log(Event::GaveUp { reason });
    }

    /// Has the DRC exit, and keep the run for when the cause is mended.
    fn fail(&mut self, turn: &mut Turn, reason: String) {
        let state = &turn.history.state;
        // A call that is still open may be a join.
        if !state.federate_status.has_ever_joined() && state.open.is_empty() {
            turn.history.write(Lifecycle::FailedBeforeJoining);
        }
        self.failure.get_or_insert(reason);
    }
}

/// Journals the end of the lives that died with an earlier DRC.
pub(crate) fn reap_strays(turn: &mut Turn) {
    let cause = Cause::DrcLost;
    let strays = turn.history.state.running.clone();
    for (index, &life) in strays.iter().enumerate() {
        // However many there were, it was one crash.
        let cause = (index == 0).then(|| cause.clone());
        turn.history.write(Lifecycle::LifeEnded { life, cause, figures: Default::default() });
    }
    if let Some(&life) = strays.first() {
        turn.log_of(life, Event::Crashed { cause });
    }
}
