//! A place for one life at a time: the leader's, or a follower's.

use std::time::Duration;

use drc_control::Cause;

use super::life::Life;
use crate::policy::Policies;
use crate::policy::copies::ProcessCopy;
use crate::replay::{EndReason, PlacementSearch, Replay, Role};
use crate::state::record::Lifecycle;
use crate::turn::Turn;
use crate::{Error, Exit, LifeAction, Signal};

const FIRST_BACK_OFF: Duration = Duration::from_millis(100);
const LAST_BACK_OFF: Duration = Duration::from_secs(5);
/// A signal that the life can catch is sent again, and in the end SIGKILL.
const SIGNAL_AGAIN: Duration = Duration::from_millis(20);
const MAX_SIGNALS: u32 = 100;

#[derive(Default)]
pub(crate) struct Slot {
    pub life: Option<Life>,
    /// Why that life is being ended.
    verdict: Option<EndReason>,
    injected: Option<InjectedSignal>,
    /// What the next life is to try.
    pub search: PlacementSearch,
    /// When it may start.
    pub start_at: Duration,
    /// The restarts since a life in this slot last got further.
    pub in_a_row: u32,
    /// When the present series of failed starts began, and how long it is.
    failed_starts: Option<(Duration, u32)>,
}

/// An injected signal that is on its way.
#[derive(Clone, Copy)]
struct InjectedSignal {
    signal: Signal,
    again_at: Duration,
    count: u32,
}

impl InjectedSignal {
    /// Runtimes catch a SIGSEGV that no fault caused, and programs catch SIGTERM.
    fn can_be_caught(&self) -> bool {
        [Signal::SEGV, Signal::TERM].contains(&self.signal)
    }
}

impl Slot {
    /// The slot's life, unless that is being terminated.
    pub fn living(&mut self) -> Option<&mut Life> {
        self.life.as_mut().filter(|_| self.verdict.is_none())
    }

    /// The slot's life, if that is running and nothing is about to end it.
    pub fn healthy(&self) -> Option<&Life> {
        let is_well = |life: &&Life| life.exit.is_none() && !life.replay.is_signalled;
        self.life.as_ref().filter(|_| self.verdict.is_none()).filter(is_well)
    }

    pub fn number(&self) -> Option<u32> {
        Some(self.life.as_ref()?.replay.life)
    }

    pub fn is_terminated(&self) -> bool {
        self.verdict.is_some()
    }

    /// Starts a life from a copy or else from the newest checkpoint, under a new number unless it is given one.
    pub fn start(
        &mut self,
        turn: &mut Turn,
        role: Role,
        number: Option<u32>,
        copy: Option<ProcessCopy>,
    ) -> Result<(), Error> {
        let (history, mut warnings) = (&mut turn.history, Vec::new());
        let from_the_beginning =
            history.state.run.reattach || turn.config.is_offline() && history.journal.is_whole();
        let start = if from_the_beginning || copy.is_some() {
            Ok(None)
        } else {
            history.choose_start(|why| warnings.push(why))
        };
        warnings.into_iter().for_each(|warning| turn.warn(warning));
        let start = start?;
        let number = number.unwrap_or_else(|| turn.history.new_life());
        let marker = turn.history.marker(number);
        let place = start.as_ref().map(|it| &it.place).or(copy.as_ref().map(|it| &it.place));
        let (follows, checkpoint) = (role == Role::Follower, place.map(|place| place.number));
        let (is_copy, is_unhurried) = (copy.is_some(), self.search.is_unhurried());
        turn.act(number, LifeAction::Start { marker, follows, checkpoint, is_copy, is_unhurried });
        turn.ask_for_answers();
        let replay = Replay::new(turn, number, role, start, copy, std::mem::take(&mut self.search));
        self.life = Some(Life::new(replay, turn.now));
        Ok(())
    }

    /// Has its life ended, for this reason. Returns whether that was still to be done.
    pub fn terminate(&mut self, turn: &mut Turn, reason: EndReason) -> bool {
        let Some(life) = self.living() else { return false };
        if life.exit.is_none() {
            turn.act(life.replay.life, LifeAction::End);
        }
        self.verdict = Some(reason);
        true
    }

    /// Sends its life a signal that is to end it. No further call of that life will count.
    pub fn inject_signal(&mut self, turn: &mut Turn, signal: Signal) -> bool {
        let Some(life) = self.living() else { return false };
        life.replay.is_signalled = true;
        turn.act(life.replay.life, LifeAction::Signal(signal));
        self.injected =
            Some(InjectedSignal { signal, again_at: turn.now + SIGNAL_AGAIN, count: 1 });
        true
    }

    /// Turns its life, and returns what keeps that from going on.
    pub fn turn(&mut self, turn: &mut Turn, policies: &mut Policies) -> Option<EndReason> {
        let life = self.life.as_mut().filter(|_| self.verdict.is_none())?;
        match (life.exit, &mut self.injected) {
            // The life was done before the signal came, but its last calls were not let through.
            (Some(Exit::Status(_)), Some(injected)) => {
                return Some(EndReason::Crashed(Cause::Signal(injected.signal.name().into())));
            }
            (None, Some(injected)) if injected.can_be_caught() && turn.now >= injected.again_at => {
                (injected.again_at, injected.count) = (turn.now + SIGNAL_AGAIN, injected.count + 1);
                let signal =
                    if injected.count < MAX_SIGNALS { injected.signal } else { Signal::KILL };
                turn.act(life.replay.life, LifeAction::Signal(signal));
            }
            _ => {}
        }
        life.turn(turn, policies).err()
    }

    /// Empties the slot once a terminated life is gone, and journals its end.
    pub fn reap(&mut self, turn: &mut Turn) -> Option<(Life, EndReason)> {
        let mut life = self.life.take_if(|life| life.exit.is_some() && self.verdict.is_some())?;
        let verdict = self.verdict.take()?;
        if !matches!(verdict, EndReason::NotStarted(_)) {
            self.failed_starts = None;
        }
        let leads = life.replay.role == Role::Leader;
        let cause = verdict.cause().filter(|_| leads);
        let figures =
            if leads { std::mem::take(&mut life.replay.figures) } else { Default::default() };
        turn.history.write(Lifecycle::LifeEnded { life: life.replay.life, cause, figures });
        (self.injected, self.search) = (None, std::mem::take(&mut life.replay.search));
        Some((life, verdict))
    }

    /// Counts a restart and puts it off as long as is due, unless there have been too many.
    pub fn back_off(&mut self, turn: &Turn) -> bool {
        if self.in_a_row >= turn.config.options.max_restarts {
            return false;
        }
        if let Some(doublings) = self.in_a_row.checked_sub(1) {
            self.start_at = turn.now + pause(doublings);
        }
        self.in_a_row += 1;
        true
    }

    /// Puts off the next try after a failed start, unless it has been tried for long enough. A
    /// program that has never run is more likely wrong than away, and gets only a few tries.
    pub fn retry_start(&mut self, turn: &mut Turn, why: &str) -> bool {
        let (since, count) = self.failed_starts.unwrap_or((turn.now, 0));
        let options = &turn.config.options;
        let end = since.saturating_add(*options.start_timeout);
        let has_run = turn.history.state.counts.calls > 0;
        if turn.is_offline() || turn.now >= end || !has_run && count >= options.max_restarts {
            self.failed_starts = None;
            return false;
        }
        self.failed_starts = Some((since, count + 1));
        self.start_at = end.min(turn.now + pause(count));
        if count == 0 {
            let cause = why.lines().next().unwrap_or_default();
            turn.warn(format!("`{}` did not start, and is tried again: {cause}", turn.name()));
        }
        true
    }

    /// When its life must be looked at again, or when the next may start if one is `wanted`.
    pub fn deadline(&self, wanted: bool) -> Option<Duration> {
        match &self.life {
            None => wanted.then_some(self.start_at),
            Some(_) if self.verdict.is_some() => None,
            Some(life) => {
                let injected = self.injected.filter(InjectedSignal::can_be_caught);
                life.deadline.into_iter().chain(injected.map(|injected| injected.again_at)).min()
            }
        }
    }
}

fn pause(doublings: u32) -> Duration {
    (FIRST_BACK_OFF * (1 << doublings.min(16))).min(LAST_BACK_OFF)
}
