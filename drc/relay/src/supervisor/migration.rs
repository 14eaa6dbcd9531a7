//! Moving a federate to another DRC while it runs.
//!
//! The *target* DRC copies the journal of the *source* as that grows, and its life is a follower.
//! Once that has caught up, the source ends its lives and journals [`Lifecycle::HandedOver`]. That one
//! record decides. The source never acts after it, and the target never before it has its own copy.
//! After a crash each finds in its own journal which of the two it is.

use std::time::Duration;

use drc_control::Event;

use super::{Supervisor, ending};
use crate::Target;
use crate::replay::{EndReason, Role};
use crate::state::record::Lifecycle;
use crate::state::{Mode, Pins};
use crate::turn::Turn;

/// A target has caught up when it gets through all that there is within this time. Each round that
/// it does not adds as much again, so that one that is only just fast enough arrives too.
const CLOSE_ENOUGH: Duration = Duration::from_millis(5);

/// This DRC's part in a migration.
#[derive(Default)]
pub(crate) enum Migration {
    #[default]
    None,
    /// This DRC is the source, and keeps all that the target may need.
    Departing(Target, Pins),
    /// This DRC is the target.
    Arriving(Arrival),
}

pub(crate) struct Arrival {
    target: Target,
    /// When the present round of catching up began, and the calls that there were then.
    round: Option<(Duration, u64)>,
    rounds: u32,
    is_ready: bool,
}

/// What has come of a target's turn.
pub(crate) enum Arrived {
    NotYet,
    /// The target's life has just caught up.
    Ready,
    /// The federate is this DRC's now.
    TookOver,
    Failed(String),
}

impl Migration {
    pub fn arriving(target: Target) -> Self {
        Self::Arriving(Arrival { target, round: None, rounds: 0, is_ready: false })
    }

    /// Lets a target begin to copy, in place of any other, and returns the number for its life.
    pub fn admit(
        &mut self,
        turn: &mut Turn,
        supervisor: &mut Supervisor,
        id: u64,
    ) -> Result<u32, String> {
        let (state, name) = (&turn.history.state, turn.name());
        match state.handed_over {
            Some((owner, life)) if owner == id => return Ok(life),
            Some(_) => return Err(format!("federate `{name}` has been handed to another DRC")),
            None if matches!(self, Self::Arriving(_)) => {
                return Err(format!("federate `{name}` has not arrived here yet"));
            }
            None if state.leaving.is_some() || supervisor.stopping.is_some() => {
                return Err(format!("federate `{name}` is ending"));
            }
            None if !supervisor.can_be_followed(turn.view()) => {
                return Err(format!("federate `{name}` is still starting; try again"));
            }
            None => {}
        }
        self.dismiss(turn, supervisor);
        let life = turn.history.new_life();
        *self = Self::Departing(Target { id, life }, turn.history.pin_everything());
        Ok(life)
    }

    /// Goes on without the target, unless it is too late for that.
    pub fn dismiss(&mut self, turn: &mut Turn, supervisor: &mut Supervisor) {
        if let (Self::Departing(target, _), None) = (&self, turn.history.state.handed_over) {
            turn.history.write(Lifecycle::LifeEnded {
                life: target.life,
                cause: None,
                figures: Default::default(),
            });
            (*self, supervisor.is_vacating) = (Self::None, false);
        }
    }

    /// Ends the lives here, so that none writes a file or acts on the world beside the target's.
    pub fn vacate(&self, turn: &mut Turn, supervisor: &mut Supervisor) {
        // No life could reattach at the target, so the one here runs to its end.
        let state = &turn.history.state;
        let is_leaving =
            state.run.reattach && (state.federate_status.resigned || state.is_resigning());
        if matches!(self, Self::Departing(..)) && supervisor.stopping.is_none() && !is_leaving {
            supervisor.is_vacating = true;
            supervisor.dismiss_all(turn);
        }
    }

    /// Journals the decision once those lives are gone.
    pub fn hand_over_if_vacant(&self, turn: &mut Turn, supervisor: &Supervisor) -> bool {
        let Self::Departing(target, _) = self else { return false };
        // Credentials are not in the journal, so the target could not resend them.
        let is_due = supervisor.is_vacating
            && supervisor.lives().next().is_none()
            && turn.history.state.leaving.is_none()
            && !turn.history.state.has_open_secret();
        if is_due {
            turn.history.write(Lifecycle::HandedOver { target: target.id, life: target.life });
        }
        is_due
    }
}

impl Arrival {
    pub fn turn(&mut self, turn: &mut Turn, supervisor: &mut Supervisor) -> Arrived {
        let state = &turn.history.state;
        if state.handed_over.is_some_and(|(owner, _)| owner == self.target.id) {
            self.take_over(turn, supervisor);
            return Arrived::TookOver;
        }
        if state.leaving.is_some() {
            return Arrived::Failed("the federate ended before it could move".into());
        }
        // A life that reattaches has nothing to catch up with, and starts after the hand-over.
        let has_caught_up = state.run.reattach
            || match self.follow(turn, supervisor) {
                Ok(has_caught_up) => has_caught_up,
                Err(why) => return Arrived::Failed(why),
            };
        if has_caught_up && !std::mem::replace(&mut self.is_ready, true) {
            Arrived::Ready
        } else {
            Arrived::NotYet
        }
    }

    fn follow(&mut self, turn: &mut Turn, supervisor: &mut Supervisor) -> Result<bool, String> {
        let slot = &mut supervisor.leader;
        if let Some(reason) = slot.turn(turn, &mut supervisor.policies) {
            slot.terminate(turn, reason);
        }
        match slot.reap(turn).map(|(_, verdict)| verdict) {
            Some(EndReason::Diverged(mismatch, _)) => return Err(mismatch.report(turn, 0)),
            Some(
                EndReason::Fatal(reason)
                | EndReason::NotStarted(reason)
                | EndReason::Unreadable(reason),
            ) => return Err(reason),
            Some(verdict) => {
                let how =
                    verdict.cause().map_or("ended".into(), |cause| format!("failed ({cause})"));
                return Err(format!("its life here {how} before it had caught up"));
            }
            None if slot.life.is_none() => {
                slot.start(turn, Role::Follower, Some(self.target.life), None)
                    .map_err(|error| error.to_string())?;
            }
            None => {}
        }
        let Some(life) = slot.healthy().filter(|life| life.replay.is_following()) else {
            return Ok(false);
        };
        loop {
            // A follower of an unmodified federate stays one response behind.
            let goal = turn.history.state.counts.responses.saturating_sub(1);
            let (began, goal) = *self.round.get_or_insert((turn.now, goal));
            if life.replay.cursor.made < goal {
                return Ok(false);
            }
            (self.round, self.rounds) = (None, self.rounds + 1);
            if turn.now - began <= CLOSE_ENOUGH * self.rounds {
                return Ok(true);
            }
        }
    }

    fn take_over(&self, turn: &mut Turn, supervisor: &mut Supervisor) {
        turn.history.mode = Mode::Live;
        turn.history.write(Lifecycle::TookOver);
        for life in turn.history.state.running.clone() {
            if supervisor.slot_of(life).is_none() {
                turn.history.write(Lifecycle::LifeEnded {
                    life,
                    cause: None,
                    figures: Default::default(),
                });
            }
        }
        turn.log_of(self.target.life, Event::Adopted);
        // To the others this is a pause, not a recovery.
        supervisor.outage = None;
        supervisor.policies.throttle.paused |= turn.history.state.paused;
        ending::warn_of_losses(turn, &mut supervisor.policies.tolerance);
        if let Some(life) = supervisor.leader.living() {
            life.promote(turn, &mut supervisor.policies, false);
        }
    }
}
