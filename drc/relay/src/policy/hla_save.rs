//! Checkpoints through a federate's own HLA save and restore code.
//!
//! The DRC plays a federation save or restore to its child alone, between a request for time and
//! its grant. There the program is at the same point of its loop in every step.

use std::time::Duration;

use bytes::Bytes;
use federate_link::wire::Every;
use rti_protocol::messages::*;
use rti_protocol::{Exception, Role, Service, body};

use crate::state::HistoryState;

/// How long a program may take to react once it has run the callback that asks it to.
const TO_REACT: Duration = Duration::from_secs(2);
/// How long it may take to run that callback, and again to save or restore.
const TO_WORK: Duration = Duration::from_secs(120);
/// How often in a row a save may be put off or spoiled before the user is told.
const MAX_MISSES: u32 = 200;

#[derive(Default)]
pub(crate) struct HlaSave {
    stage: Stage,
    deadline: Duration,
    /// Which label the save has.
    pub slot: u8,
    misses: u32,
    first_chance: Option<Duration>,
    /// The callbacks that are due for the life, after any response.
    pub callbacks: Vec<Bytes>,
    /// Why saves cannot be taken, until the engine has reported that.
    pub failure: Option<&'static str>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Stage {
    #[default]
    Idle,
    Asked,
    Begun,
    /// The save was given up, but its calls may yet come.
    Abandoned,
    Restoring,
}

/// What becomes of a call of the dialog.
pub(crate) enum Answer {
    Respond(Bytes),
    /// The call changes nothing, so the RTI may answer it. If there is none, this is the response.
    Forward(Bytes),
    /// The program has saved. [`HlaSave::finish`] gives the response.
    Saved,
    /// The program has restored, and this is the response.
    Restored(Bytes),
    /// The program has failed to restore, for this reason.
    NotRestored(&'static str),
}

impl HlaSave {
    /// Whether the journal's callbacks must wait.
    pub fn is_under_way(&self) -> bool {
        !matches!(self.stage, Stage::Idle | Stage::Abandoned)
    }

    pub fn is_restoring(&self) -> bool {
        self.stage == Stage::Restoring
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.is_under_way().then_some(self.deadline)
    }

    /// Whether a save is due. `last` is when the last checkpoint was taken.
    pub fn is_due(
        &mut self,
        now: Duration,
        state: &HistoryState,
        every: Every,
        last: Option<Duration>,
    ) -> bool {
        let since = last.unwrap_or(*self.first_chance.get_or_insert(now));
        every.is_due(
            state.federate_status.steps - state.steps_at_checkpoint,
            now.saturating_sub(since),
        )
    }

    /// Whether the life could be asked to save now.
    pub fn may_save(&self, state: &HistoryState) -> bool {
        self.stage == Stage::Idle && !state.federate_status.saving
    }

    pub fn save(&mut self, now: Duration, state: &HistoryState, slot: u8) {
        (self.stage, self.deadline, self.slot) = (Stage::Asked, now + TO_WORK, slot);
        self.callbacks.push(body::callback(&InitiateFederateSave { label: label(state, slot) }));
    }

    pub fn restore(&mut self, now: Duration, state: &HistoryState, slot: u8) {
        (self.stage, self.deadline) = (Stage::Restoring, now + TO_WORK);
        let status = &state.federate_status;
        self.callbacks.push(body::callback(&FederationRestoreBegun {}));
        self.callbacks.push(body::callback(&InitiateFederateRestore {
            label: label(state, slot),
            federate_name: status.name.clone().unwrap_or_default(),
            post_restore_federate_handle: Some(FederateHandle { data: status.last_handle.clone() }),
        }));
    }

    /// Whether a call belongs to the dialog, and so not to the history.
    pub fn claims(&self, state: &HistoryState, call: &[u8]) -> bool {
        use Service::*;
        let is_of_a_save = || {
            matches!(
                body::service_of(call),
                Some(FederateSaveBegun | FederateSaveComplete | FederateSaveNotComplete)
            )
        };
        match self.stage {
            Stage::Idle => false,
            Stage::Asked => is_of_a_save(),
            Stage::Abandoned => is_of_a_save() && !state.federate_status.saving,
            Stage::Begun | Stage::Restoring => !call.is_empty(),
        }
    }

    pub fn answer(&mut self, now: Duration, call: &[u8]) -> Answer {
        use Service::*;
        let Some(service) = body::service_of(call) else {
            return Answer::Respond(self.refusal().1);
        };
        match (service, self.stage) {
            (FederateRestoreComplete, Stage::Restoring) => {
                self.stage = Stage::Idle;
                self.callbacks.push(body::callback(&FederationRestored {}));
                return Answer::Restored(body::empty_reply(service));
            }
            (FederateRestoreNotComplete, Stage::Restoring) => {
                return Answer::NotRestored("it reported that the restore failed");
            }
            (FederateSaveBegun, Stage::Asked) => {
                (self.stage, self.deadline) = (Stage::Begun, now + TO_WORK)
            }
            (FederateSaveComplete, Stage::Asked | Stage::Begun) => return Answer::Saved,
            (FederateSaveNotComplete, Stage::Asked | Stage::Begun) => {
                self.abandon("it reported that the save failed")
            }
            (
                FederateSaveBegun | FederateSaveComplete | FederateSaveNotComplete,
                Stage::Begun | Stage::Abandoned,
            ) => {}
            _ => {
                let (exception, refusal) = self.refusal();
                let is_harmless = Role::of(service) == Role::Query && !service.raises(exception);
                return if is_harmless {
                    Answer::Forward(refusal)
                } else {
                    Answer::Respond(refusal)
                };
            }
        }
        Answer::Respond(body::empty_reply(service))
    }

    /// Notes that the life has run the callback that asked it to save or restore.
    pub fn handled(&mut self, now: Duration, has_succeeded: bool, can_replay_all: bool) {
        self.deadline = match self.stage {
            _ if !has_succeeded => now,
            Stage::Asked => now + TO_REACT,
            // A restore has no call for its beginning, so it may well be under way. It is cut short
            // only while a replay from the start can take its place.
            Stage::Restoring if can_replay_all => now + 5 * TO_REACT,
            _ => self.deadline,
        };
    }

    /// Gives up a save that is overdue. For a restore, it returns why that has failed.
    pub fn check_deadline(&mut self, now: Duration) -> Result<(), &'static str> {
        match self.stage {
            _ if now < self.deadline => {}
            Stage::Asked => self.abandon("it ignored the request to save, or failed in it"),
            Stage::Begun => self.abandon("it began to save and did not finish"),
            Stage::Restoring => return Err("it ignored the request to restore, or failed in it"),
            Stage::Idle | Stage::Abandoned => {}
        }
        Ok(())
    }

    /// Ends a save, and returns the response to the call that completed it.
    pub fn finish(&mut self, is_spoiled: bool) -> Bytes {
        if is_spoiled {
            self.miss(MAX_MISSES / 4)
        } else {
            self.misses = 0
        }
        self.stage = Stage::Idle;
        self.callbacks.push(body::callback(&FederationSaved {}));
        body::empty_reply(Service::FederateSaveComplete)
    }

    /// Counts saves that were due and could not be taken.
    pub fn miss(&mut self, count: u32) {
        self.misses += count;
        if self.misses >= MAX_MISSES {
            self.failure =
                Some("it makes other calls between asking for time and taking its callbacks");
        }
    }

    fn abandon(&mut self, why: &'static str) {
        let reason = SaveFailureReason::FederateReportedFailureDuringSave.into();
        self.callbacks.push(body::callback(&FederationNotSaved { reason }));
        (self.stage, self.failure) = (Stage::Abandoned, Some(why));
    }

    fn refusal(&self) -> (Exception, Bytes) {
        let exception = match self.stage {
            Stage::Restoring => Exception::RestoreInProgress,
            _ => Exception::SaveInProgress,
        };
        (exception, body::exception(exception, "its DRC is checkpointing this federate"))
    }
}

/// Programs name their files after the label, so it is the run's own and safe in a path.
fn label(state: &HistoryState, slot: u8) -> String {
    format!("drc-{:08x}-{slot}", state.run.marker >> 32)
}
