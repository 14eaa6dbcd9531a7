//! Starts lives, ends them, and decides what each ending means for the run.

mod ending;
mod faults;
mod seat;
mod standby;

use std::time::Duration;

use drc_control::{Cause, EXIT_UNRECOVERABLE, Event, OnFailure, Recovered, Recovery};
use rti_protocol::local::Protocol;
use rti_protocol::time::Time;
pub(crate) use seat::Seat;
pub(crate) use standby::can_be_followed;

use crate::ledger::Ledger;
use crate::life::{Life, Role, Trouble};
use crate::record::Note;
use crate::shared::Shared;
use crate::{Exit, Signal};

/// A reattached life always makes new calls, so only one that lasts counts as having got further.
const LASTING: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(crate) struct Supervisor {
    pub leader: Seat,
    pub followers: Vec<Seat>,
    /// Since when the federate has had no leader that is live.
    pub outage: Option<Duration>,
    pub last_recovery_micros: Option<u64>,
    reach: Reach,
    /// Whether it has given up and keeps the federate's place in the federation.
    pub is_held: bool,
    /// Whether the lives are being ended because the federate goes on elsewhere, or later.
    pub is_vacating: bool,
    /// The signal by which the user asked for the end.
    pub stopping: Option<Signal>,
    /// Why no life can be started on this journal, until the relay has heard of it.
    pub unreadable: Option<String>,
    kill_in_recovery: bool,
}

/// How far the federate had come at a crash.
#[derive(Clone, Copy, Default)]
struct Reach {
    calls: u64,
    callbacks: u64,
    time: Option<Time>,
}

impl Supervisor {
    pub fn new(shared: &Shared) -> Self {
        let followers = (0..shared.config.options.standby).map(|_| Seat::default()).collect();
        let outage = (shared.book.ledger.lives > 0 && !shared.is_alone()).then_some(shared.now);
        Self { followers, outage, ..Self::default() }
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
        self.seats().for_each(|seat| seat.condemn(shared, Trouble::Dismissed));
    }

    /// Ends the run although no life is at fault.
    pub fn abort(&mut self, shared: &mut Shared, reason: String) {
        self.dismiss_all(shared);
        shared.log(Event::GaveUp { reason });
        shared.book.write(Note::Leaving(EXIT_UNRECOVERABLE));
    }

    pub fn try_again(&mut self) {
        self.is_held = false;
        self.seats().for_each(|seat| seat.in_a_row = 0);
    }

    pub fn turn(&mut self, shared: &mut Shared) {
        // Under a vote one life's call lets another's through, and a promotion has its own turn.
        loop {
            let before = (shared.book.journal.end(), self.leader.number());
            self.turn_leader(shared);
            self.turn_followers(shared);
            let is_settled = before == (shared.book.journal.end(), self.leader.number());
            if is_settled || !shared.config.options.vote && before.1 == self.leader.number() {
                break;
            }
        }
    }

    pub fn deadline(&self, shared: &Shared) -> Option<Duration> {
        let followers =
            self.followers.iter().map(|seat| seat.deadline(self.wants_followers(shared)));
        followers
            .chain([self.leader.deadline(self.wants_leader(shared)), self.action_deadline(shared)])
            .flatten()
            .min()
    }

    /// The first life waits for the RTI, so that a wrong address is found before anything runs.
    fn wants_leader(&self, shared: &Shared) -> bool {
        let ledger = &shared.book.ledger;
        self.goes_on(shared) && (ledger.lives > 0 || ledger.has_session() || shared.is_alone())
    }

    fn goes_on(&self, shared: &Shared) -> bool {
        self.unreadable.is_none()
            && !self.is_held
            && !self.is_vacating
            && self.stopping.is_none()
            && shared.book.ledger.leaving.is_none()
    }

    fn turn_leader(&mut self, shared: &mut Shared) {
        match (self.leader.turn(shared), self.leader.life.as_ref().and_then(|life| life.exit)) {
            (Some(_), Some(exit)) if self.stopping.is_some() => {
                self.leader.condemn(shared, Trouble::Finished(exit.status()))
            }
            (Some(Trouble::Finished(status)), _) if self.doubts_exit(shared, status) => {}
            (Some(trouble), _) => {
                let trouble = self.weigh(shared, trouble);
                self.leader.condemn(shared, trouble);
            }
            (None, _) => self.note_recovery(shared),
        }
        if self.leader.is_condemned() {
            self.outage.get_or_insert(shared.now);
        }
        if let Some((life, verdict)) = self.leader.bury(shared) {
            self.judge(shared, &life, verdict);
        }
        if self.leader.life.is_some() {
            return;
        }
        if let (Some(signal), None, false) =
            (self.stopping, shared.book.ledger.leaving, self.is_vacating)
        {
            shared.book.write(Note::Leaving(Exit::Signal(signal).status()));
        }
        if self.wants_leader(shared)
            && shared.now >= self.leader.start_at
            && let Err(error) = self.leader.start(shared, Role::Leader, None)
        {
            self.unreadable = Some(error.to_string());
        }
    }

    /// Ends the outage once the leader has caught up.
    fn note_recovery(&mut self, shared: &mut Shared) {
        let (Some(since), Some(life)) = (self.outage, self.leader.healthy()) else { return };
        let (course, ledger) = (&life.course, &shared.book.ledger);
        let is_halfway =
            life.has_connected() && 2 * course.script.made >= course.from + ledger.tally.calls;
        if self.kill_in_recovery && is_halfway {
            self.kill_in_recovery = false;
            self.leader.strike(shared, Signal::KILL);
        } else if life.has_caught_up(shared) && !shared.is_alone() {
            let protocol = match ledger.sdk {
                _ if ledger.run.reattach => Recovery::Reattach,
                Some(Protocol::Optimized) => Recovery::Optimized,
                _ => Recovery::Basic,
            };
            let micros = shared.now.saturating_sub(since).as_micros() as u64;
            let (replayed_calls, checkpoint_bytes) =
                (course.inherited - course.from, course.checkpoint_bytes);
            (self.outage, self.last_recovery_micros) = (None, Some(micros));
            shared.log_of(
                course.life,
                Event::Recovered(Recovered { protocol, micros, replayed_calls, checkpoint_bytes }),
            );
            ending::warn_of_losses(shared);
        }
    }

    /// Decides what follows the leader's end.
    fn judge(&mut self, shared: &mut Shared, life: &Life, verdict: Trouble) {
        if let Some(cause) = verdict.cause() {
            shared.log_of(life.course.life, Event::Crashed { cause });
        }
        let status = life.exit.map_or(EXIT_UNRECOVERABLE, Exit::status);
        let ledger = &shared.book.ledger;
        match verdict {
            _ if ledger.leaving.is_some() => {}
            Trouble::Dismissed => {}
            _ if self.stopping.is_some() => shared.book.write(Note::Leaving(status)),
            Trouble::Finished(status) => ending::finish(shared, status),
            Trouble::PastTheEnd => ending::finish(shared, 0),
            Trouble::Fatal(reason) => self.give_up(shared, reason),
            Trouble::Unreadable(reason) => self.unreadable = Some(reason),
            Trouble::Diverged(mismatch, guesses) => {
                match self.leader.guesses.try_another(mismatch, guesses) {
                    Ok(()) => {
                        tracing::info!("a call did not match; trying its callbacks in other places")
                    }
                    Err((mismatch, tries)) => {
                        let report = mismatch.report(shared, tries);
                        self.give_up(shared, report);
                    }
                }
            }
            Trouble::NotRestored(why) => ending::distrust_checkpoint(shared, life, why),
            // Reproducing a crash is what a replay alone is for.
            _ if shared.is_alone() => shared.book.write(Note::Leaving(status)),
            // There is no place in the federation to go back to.
            _ if ledger.run.reattach && ledger.standing.resigned => ending::finish(shared, status),
            Trouble::Outvoted(report) => {
                shared.warn(format!("life {} is outvoted: {report}", life.course.life));
                self.restart(shared, life);
            }
            Trouble::Crashed(_) | Trouble::Garbled(_) => self.restart(shared, life),
        }
        shared.ignored.clear();
    }

    fn restart(&mut self, shared: &mut Shared, life: &Life) {
        let ledger = &shared.book.ledger;
        if self.reach.is_passed(ledger, shared.now.saturating_sub(life.started)) {
            self.leader.in_a_row = 0;
        }
        self.reach = Reach {
            calls: ledger.tally.calls,
            callbacks: ledger.tally.callbacks,
            time: ledger.standing.time,
        };
        if self.leader.back_off(shared) {
            return self.promote(shared);
        }
        let cause = ledger.last_cause.as_ref().map(Cause::to_string).unwrap_or_default();
        let reason = format!(
            "federate `{}` failed ({cause}) after {} restarts in a row that got no further than call {}\n\
             help: a replay repeats the federate's own bugs too; `drc replay` takes this one into a debugger",
            shared.name(),
            self.leader.in_a_row,
            ledger.tally.calls,
        );
        self.give_up(shared, reason);
    }

    fn give_up(&mut self, shared: &mut Shared, mut reason: String) {
        self.dismiss_all(shared);
        self.is_held = shared.config.options.on_failure == OnFailure::Hold
            && shared.book.ledger.standing.is_joined()
            && !shared.is_alone();
        if self.is_held {
            reason += "\nits seat is kept and the others wait: mend the cause, then `drc resume` tries again";
        } else {
            shared.book.write(Note::Leaving(EXIT_UNRECOVERABLE));
        }
        shared.log(Event::GaveUp { reason });
    }
}

impl Reach {
    fn is_passed(self, ledger: &Ledger, lasted: Duration) -> bool {
        let is_later = ledger.standing.time > self.time;
        match ledger.sdk {
            _ if ledger.run.reattach => is_later || lasted >= LASTING,
            // Its recovery makes new calls even if the model then fails at the same event.
            Some(Protocol::Optimized) if ledger.setup.is_some() => is_later,
            _ => ledger.tally.calls > self.calls || ledger.consumed > self.callbacks,
        }
    }
}

/// Journals the end of the lives that died with an earlier DRC.
pub(crate) fn bury_strays(shared: &mut Shared) {
    let cause = Cause::DrcLost;
    let strays = shared.book.ledger.running.clone();
    for (index, &life) in strays.iter().enumerate() {
        // However many there were, it was one crash.
        let cause = (index == 0).then(|| cause.clone());
        shared.book.write(Note::LifeEnded { life, cause, figures: Default::default() });
    }
    if let Some(&life) = strays.first() {
        shared.log_of(life, Event::Crashed { cause });
    }
}
