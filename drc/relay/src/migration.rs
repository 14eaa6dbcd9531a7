//! Moving a federate to another DRC while it runs.
//!
//! The new DRC is a *guest*: it copies the journal as that grows, and its life is a follower. Once
//! that has caught up, the old DRC ends its lives and journals [`Lifecycle::HandedOver`]. That one record
//! decides. The old DRC never acts after it, the new one never before it has its own copy, and each
//! finds in its own journal after a crash which of the two it is.

use std::time::Duration;

use drc_control::Event;

use crate::checkpoint::Pins;
use crate::life::{EndReason, Role};
use crate::record::Lifecycle;
use crate::shared::Shared;
use crate::supervisor::{Supervisor, can_be_followed, warn_of_losses};

/// A guest has caught up when it gets through all that there is within this time. Each round that
/// it does not adds as much again, so that one that is only just fast enough arrives too.
const CLOSE_ENOUGH: Duration = Duration::from_millis(5);

/// A DRC that adopts a federate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Guest {
    /// A random number that stays the same when it restarts.
    pub id: u64,
    /// The number that the old DRC gave its life.
    pub life: u32,
}

/// This DRC's part in a migration.
#[derive(Default)]
pub(crate) enum Migration {
    #[default]
    None,
    /// It is the old DRC, and keeps all that the guest may need.
    Hosting(Guest, Pins),
    /// It is the new one.
    Arriving(Arrival),
}

pub(crate) struct Arrival {
    guest: Guest,
    /// When the present round of catching up began, and the calls that there were then.
    round: Option<(Duration, u64)>,
    rounds: u32,
    is_ready: bool,
}

/// What has come of a guest's turn.
pub(crate) enum Arrived {
    NotYet,
    /// It has just caught up.
    Ready,
    /// The federate is this DRC's now.
    TookOver,
    Failed(String),
}

impl Migration {
    pub fn arriving(guest: Guest) -> Self {
        Self::Arriving(Arrival { guest, round: None, rounds: 0, is_ready: false })
    }

    /// Lets a guest begin to copy, in place of any other, and returns the number for its life.
    pub fn admit(
        &mut self,
        shared: &mut Shared,
        supervisor: &mut Supervisor,
        id: u64,
    ) -> Result<u32, String> {
        let (state, name) = (&shared.history.state, shared.name());
        match state.handed_over {
            Some((heir, life)) if heir == id => return Ok(life),
            Some(_) => return Err(format!("federate `{name}` has been handed to another DRC")),
            None if matches!(self, Self::Arriving(_)) => {
                return Err(format!("federate `{name}` has not arrived here yet"));
            }
            None if state.leaving.is_some() || supervisor.stopping.is_some() => {
                return Err(format!("federate `{name}` is ending"));
            }
            None if !can_be_followed(shared) => {
                return Err(format!("federate `{name}` is still starting; try again"));
            }
            None => {}
        }
        self.dismiss(shared, supervisor);
        let life = shared.history.new_life();
        *self = Self::Hosting(Guest { id, life }, shared.history.pin_everything());
        Ok(life)
    }

    /// Goes on without the guest, unless it is too late for that.
    pub fn dismiss(&mut self, shared: &mut Shared, supervisor: &mut Supervisor) {
        if let (Self::Hosting(guest, _), None) = (&self, shared.history.state.handed_over) {
            shared.history.write(Lifecycle::LifeEnded {
                life: guest.life,
                cause: None,
                figures: Default::default(),
            });
            (*self, supervisor.is_vacating) = (Self::None, false);
        }
    }

    /// Ends the lives here, so that none writes a file or acts on the world beside the guest's.
    pub fn vacate(&self, shared: &mut Shared, supervisor: &mut Supervisor) {
        // No life could reattach at the guest, so the one here runs to its end.
        let state = &shared.history.state;
        let is_leaving =
            state.run.reattach && (state.federate_status.resigned || state.is_resigning());
        if matches!(self, Self::Hosting(..)) && supervisor.stopping.is_none() && !is_leaving {
            supervisor.is_vacating = true;
            supervisor.dismiss_all(shared);
        }
    }

    /// Journals the decision once those lives are gone.
    pub fn hand_over_if_vacant(&self, shared: &mut Shared, supervisor: &Supervisor) -> bool {
        let Self::Hosting(guest, _) = self else { return false };
        // Credentials are not in the journal, so the guest could not resend them.
        let is_due = supervisor.is_vacating
            && supervisor.lives().next().is_none()
            && shared.history.state.leaving.is_none()
            && !shared.history.state.has_open_secret();
        if is_due {
            shared.history.write(Lifecycle::HandedOver { heir: guest.id, life: guest.life });
        }
        is_due
    }
}

impl Arrival {
    pub fn turn(&mut self, shared: &mut Shared, supervisor: &mut Supervisor) -> Arrived {
        let state = &shared.history.state;
        if state.handed_over.is_some_and(|(heir, _)| heir == self.guest.id) {
            self.take_over(shared, supervisor);
            return Arrived::TookOver;
        }
        if state.leaving.is_some() {
            return Arrived::Failed("the federate ended before it could move".into());
        }
        // A life that reattaches has nothing to catch up with, and starts after the hand-over.
        let has_caught_up = state.run.reattach
            || match self.follow(shared, supervisor) {
                Ok(has_caught_up) => has_caught_up,
                Err(why) => return Arrived::Failed(why),
            };
        if has_caught_up && !std::mem::replace(&mut self.is_ready, true) {
            Arrived::Ready
        } else {
            Arrived::NotYet
        }
    }

    fn follow(&mut self, shared: &mut Shared, supervisor: &mut Supervisor) -> Result<bool, String> {
        let seat = &mut supervisor.leader;
        if let Some(reason) = seat.turn(shared) {
            seat.terminate(shared, reason);
        }
        match seat.reap(shared).map(|(_, verdict)| verdict) {
            Some(EndReason::Diverged(mismatch, _)) => return Err(mismatch.report(shared, 0)),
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
            None if seat.life.is_none() => {
                seat.start(shared, Role::Follower, Some(self.guest.life))
                    .map_err(|error| error.to_string())?;
            }
            None => {}
        }
        let Some(life) = seat.healthy().filter(|life| life.is_following()) else {
            return Ok(false);
        };
        loop {
            // A follower of an unmodified federate stays one response behind.
            let goal = shared.history.state.counts.responses.saturating_sub(1);
            let (began, goal) = *self.round.get_or_insert((shared.now, goal));
            if life.replay.cursor.made < goal {
                return Ok(false);
            }
            (self.round, self.rounds) = (None, self.rounds + 1);
            if shared.now - began <= CLOSE_ENOUGH * self.rounds {
                return Ok(true);
            }
        }
    }

    fn take_over(&self, shared: &mut Shared, supervisor: &mut Supervisor) {
        shared.history.stop_mirroring();
        shared.history.write(Lifecycle::TookOver);
        for life in shared.history.state.running.clone() {
            if supervisor.seat_of(life).is_none() {
                shared.history.write(Lifecycle::LifeEnded {
                    life,
                    cause: None,
                    figures: Default::default(),
                });
            }
        }
        shared.log_of(self.guest.life, Event::Adopted);
        // To the others this is a pause, not a recovery.
        supervisor.outage = None;
        shared.throttle.paused |= shared.history.state.paused;
        warn_of_losses(shared);
        if let Some(life) = supervisor.leader.living() {
            life.promote(shared, false);
        }
    }
}
