//! One turn: the lives, then the RTI's side, then the exit if that is due.

use std::time::Duration;

use drc_control::{Event, Fault, Keep};

use super::{Parts, Relay};
use crate::state::record::Lifecycle;
use crate::supervisor::migration::{Arrived, Migration};
use crate::turn::Turn;
use crate::upstream::Loss;
use crate::{Action, Error};

const INJECTED_DELAY: Duration = Duration::from_millis(250);

impl Relay {
    /// Moves everything that can move.
    ///
    /// It fails if a later DRC has taken the journal over. The shell must then end the life and exit.
    pub fn turn(&mut self, now: Duration) -> Result<(), Error> {
        let is_blocked = self.is_blocked();
        let (parts, mut turn) = self.lend(now);
        if !parts.upstream.is_open() || parts.giving_way.is_some() {
            // A resume needs no record, and would take the session from this DRC's successor.
            turn.history.check_epoch()?;
        }
        if is_blocked {
            parts.reset_timeouts(&turn);
        } else if !parts.has_exited {
            parts.turn(&mut turn);
        }
        Ok(())
    }
}

impl Parts {
    fn turn(&mut self, turn: &mut Turn) {
        self.supervisor.policies.throttle.keep_pace(turn);
        if let (Migration::Arriving(arrival), None) = (&mut self.migration, self.giving_way) {
            match arrival.turn(turn, &mut self.supervisor) {
                Arrived::NotYet => {}
                Arrived::Ready => turn.emit(Action::AskForHandOver),
                Arrived::TookOver => self.migration = Migration::None,
                Arrived::Failed(why) => {
                    self.give_way(turn, format!("the federate was not adopted: {why}"))
                }
            }
        }
        if self.is_in_charge(turn.history) {
            self.serve(turn);
        }
        self.exit_if_done(turn);
    }

    fn serve(&mut self, turn: &mut Turn) {
        self.supervisor.turn(turn);
        while let Some(&fault) = self.supervisor.policies.throttle.faults.front()
            && self.cause(turn, fault)
        {
            self.supervisor.policies.throttle.faults.pop_front();
            self.supervisor.turn(turn);
        }
        if let Some(reason) = self.supervisor.failure.take() {
            let help = "the run is kept; once the cause is mended, the same command carries it on";
            return self.give_way(turn, format!("{reason}\nhelp: {help}"));
        }
        if self.migration.hand_over_if_vacant(turn, &self.supervisor) {
            return turn.emit(Action::DropRti);
        }
        if let Err(Loss(reason)) = self.upstream.turn(turn) {
            return self.give_way(turn, reason);
        }
        self.deadline.turn(turn, &mut self.supervisor);
        self.compact(turn);
    }

    /// Causes a fault, unless it has to wait.
    fn cause(&mut self, turn: &mut Turn, fault: Fault) -> bool {
        let Self { upstream, supervisor, .. } = self;
        match fault {
            Fault::KillDrc => {
                supervisor.policies.throttle.paused = true;
                turn.emit(Action::Die);
            }
            Fault::Cut => upstream.cut(turn, "cut on purpose"),
            Fault::Delay => upstream.delayed_until = turn.now + INJECTED_DELAY,
            Fault::Hold => supervisor.policies.throttle.paused = true,
            _ => return supervisor.inject(turn, fault),
        }
        true
    }

    /// Under reattachment no life needs the past, so the DRC checkpoints only its own state.
    fn compact(&mut self, turn: &mut Turn) {
        let Self { supervisor, .. } = self;
        let (history, options) = (&turn.history, &turn.config.options);
        if !history.state.run.reattach
            || history.journal.size_bytes() < self.compact_at
            || history.state.has_open_secret()
            || supervisor.lives().any(|life| !life.replay.needs_no_history())
            || matches!(self.migration, Migration::Departing(..))
        {
            return;
        }
        let (place, micros, prune, segment) =
            (history.end(), turn.micros(), options.keep == Keep::Needed, options.segment_size.0);
        let history = &mut *turn.history;
        let state = history.journal.begin_checkpoint().map_err(Error::from);
        let stored = state.and_then(|state| history.finish_checkpoint(state, place, micros, prune));
        // A large world is stored less often, so that the cost stays in proportion.
        let picture = history.journal.checkpoints().first().map_or(0, |newest| newest.bytes);
        self.compact_at = history.journal.size_bytes() + segment.max(2 * picture);
        if let Err(error) = stored {
            turn.warn(format!("a checkpoint was not stored: {error}"));
        }
    }

    fn exit_if_done(&mut self, turn: &mut Turn) {
        if let Some(status) = self.giving_way {
            self.has_exited = self.supervisor.wind_down(turn);
            if self.has_exited {
                turn.emit(Action::Exit(status));
            }
            return;
        }
        let state = &turn.history.state;
        let status = match state.leaving {
            _ if self.supervisor.lives().next().is_some() => return,
            Some(status) if state.handed_over.is_some() => {
                turn.history.write(Lifecycle::Ended);
                turn.log(Event::Migrated);
                status
            }
            Some(status) if !state.has_session() || turn.is_offline() => {
                let figures = state.figures.clone();
                turn.history.write(Lifecycle::Ended);
                turn.log(Event::Ended { status, figures });
                status
            }
            _ => return,
        };
        self.has_exited = true;
        turn.emit(Action::Exit(status));
    }
}
