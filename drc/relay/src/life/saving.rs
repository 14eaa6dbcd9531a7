//! Checkpoints through an unmodified federate's own save and restore code.
//!
//! The DRC plays a federation save or restore to its child alone, between a request for time and
//! its grant. There the program is at the same point of its loop in every step.

use std::time::Duration;

use bytes::Bytes;
use rti_protocol::messages::*;
use rti_protocol::{Exception, Sequence, Service, body};

use super::fedpro_session::{FedProSession, Held, Receipt, Ticket};
use super::replay::Replay;
use super::{EndReason, Progress};
use crate::checkpoint::{ResumePoint, StreamOffsets};
use crate::history_state::RecordCounts;
use crate::shared::Shared;

/// How long a program may take to react once it has run the callback that asks it to.
const TO_REACT: Duration = Duration::from_secs(2);
/// How long it may take to run that callback, and again to save or restore.
const TO_WORK: Duration = Duration::from_secs(120);
/// How often in a row a save may be put off or spoiled before the user is told.
const MAX_MISSES: u32 = 200;

#[derive(Default)]
pub(crate) struct Saving {
    state: State,
    /// The frame that asked for the save or the restore.
    asked: Option<Sequence>,
    deadline: Duration,
    /// How many calls it had made by then. Any more, and its state belongs to no place.
    calls: u64,
    slot: u8,
    misses: u32,
    first_chance: Option<Duration>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Idle,
    Asked,
    Begun,
    /// It has saved, and waits for the answer to this call while the shell marks its streams.
    Marking(Ticket),
    /// The save was given up, but its calls may yet come.
    Abandoned,
    Restoring,
}

impl Saving {
    /// Whether the journal's callbacks must wait.
    pub fn is_under_way(&self) -> bool {
        !matches!(self.state, State::Idle | State::Abandoned)
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.is_under_way().then_some(self.deadline)
    }

    /// Asks for a save if one is due. The response to a request for time is about to be sent.
    pub fn consider(
        &mut self,
        shared: &mut Shared,
        replay: &Replay,
        fedpro: &mut FedProSession,
        is_quiet: bool,
    ) {
        let (options, state) = (&shared.config.options, &shared.history.state);
        let (Some(_), Some(every)) = (options.checkpoint, shared.checkpoint_every()) else {
            return;
        };
        let first = *self.first_chance.get_or_insert(shared.now);
        let last = state.last_checkpoint.map_or(first, |(micros, _)| shared.moment(micros));
        let is_due = every.is_due(
            state.federate_status.steps - state.steps_at_checkpoint,
            shared.now.saturating_sub(last),
        );
        if !is_due
            || self.state != State::Idle
            || shared.saves_failed
            || state.federate_status.saving
        {
            return;
        }
        if !is_quiet {
            return self.miss(shared, 1);
        }
        self.slot = shared.history.free_slot();
        self.ask(
            shared,
            fedpro,
            State::Asked,
            body::callback(&InitiateFederateSave { label: label(shared, self.slot) }),
        );
        self.calls = replay.cursor.made;
    }

    /// Asks for a restore. The response to the set-up's last call is about to be sent.
    pub fn restore(&mut self, shared: &Shared, fedpro: &mut FedProSession, slot: u8) {
        let federate_status = &shared.history.state.federate_status;
        fedpro.call_back(body::callback(&FederationRestoreBegun {}));
        let initiation = InitiateFederateRestore {
            label: label(shared, slot),
            federate_name: federate_status.name.clone().unwrap_or_default(),
            post_restore_federate_handle: Some(FederateHandle {
                data: federate_status.last_handle.clone(),
            }),
        };
        self.ask(shared, fedpro, State::Restoring, body::callback(&initiation));
    }

    /// Whether this call belongs to the play, and so not to the history.
    pub fn claims(&self, shared: &Shared, call: &[u8]) -> bool {
        use Service::*;
        let is_of_a_save = matches!(
            body::service_of(call),
            Some(FederateSaveBegun | FederateSaveComplete | FederateSaveNotComplete)
        );
        match self.state {
            State::Idle | State::Marking(_) => false,
            State::Asked => is_of_a_save,
            State::Abandoned => is_of_a_save && !shared.history.state.federate_status.saving,
            State::Begun | State::Restoring => !call.is_empty(),
        }
    }

    /// Answers a call that it claims. Returns the checkpoint's place if that completes a restore.
    pub fn call(
        &mut self,
        shared: &mut Shared,
        replay: &mut Replay,
        fedpro: &mut FedProSession,
        held: Held,
    ) -> Progress<Option<ResumePoint>> {
        let (ticket, restoring) = (held.ticket, self.state == State::Restoring);
        replay.cursor.active = shared.now;
        match (body::service_of(&held.body), restoring) {
            (Some(Service::FederateRestoreComplete), true) => {
                self.state = State::Idle;
                fedpro.respond(ticket, body::reply(&FederateRestoreCompleteResponse {}));
                fedpro.call_back(body::callback(&FederationRestored {}));
                return Ok(replay.restore(shared).map(|(place, _)| place));
            }
            (Some(Service::FederateRestoreNotComplete), true) => {
                return Err(EndReason::NotRestored("it reported that the restore failed"));
            }
            (Some(Service::FederateSaveBegun), false) => {
                if self.state == State::Asked {
                    (self.state, self.deadline) = (State::Begun, shared.now + TO_WORK);
                }
                fedpro.respond(ticket, body::reply(&FederateSaveBegunResponse {}));
            }
            (Some(Service::FederateSaveComplete), false) => {
                self.complete(shared, replay, fedpro, ticket)
            }
            (Some(Service::FederateSaveNotComplete), false) => {
                fedpro.respond(ticket, body::reply(&FederateSaveNotCompleteResponse {}));
                self.abandon(shared, fedpro, "it reported that the save failed");
            }
            (service, _) => {
                let refusal = if restoring {
                    Exception::RestoreInProgress
                } else {
                    Exception::SaveInProgress
                };
                let is_harmless = |service: Service| {
                    service.name().starts_with("Get") && !service.exceptions().contains(&refusal)
                };
                if service.is_some_and(is_harmless) && !shared.is_alone() && shared.has_room() {
                    fedpro.ask_aside(shared, held);
                } else {
                    fedpro.respond(
                        ticket,
                        body::exception(refusal, "its DRC is checkpointing this federate"),
                    );
                }
            }
        }
        Ok(None)
    }

    pub fn receipt(&mut self, shared: &Shared, receipt: &Receipt) {
        if Some(receipt.callback) != self.asked || !self.is_under_way() {
            return;
        }
        if receipt.body != body::CALLBACK_SUCCEEDED {
            self.deadline = shared.now;
        } else if self.state == State::Asked {
            self.deadline = shared.now + TO_REACT;
        } else if self.state == State::Restoring && shared.history.journal.is_whole() {
            // A restore has no call for its beginning, so it may well be under way. It is cut short only
            // while a replay from the start can take its place.
            self.deadline = shared.now + 5 * TO_REACT;
        }
    }

    pub fn check_deadline(&mut self, shared: &mut Shared, fedpro: &mut FedProSession) -> Progress {
        match self.state {
            _ if shared.now < self.deadline => {}
            State::Asked => {
                self.abandon(shared, fedpro, "it ignored the request to save, or failed in it")
            }
            State::Begun => self.abandon(shared, fedpro, "it began to save and did not finish"),
            State::Restoring => {
                return Err(EndReason::NotRestored(
                    "it ignored the request to restore, or failed in it",
                ));
            }
            _ => {}
        }
        Ok(())
    }

    pub fn marked(
        &mut self,
        shared: &mut Shared,
        replay: &mut Replay,
        fedpro: &mut FedProSession,
        given: RecordCounts,
        marks: Result<StreamOffsets, String>,
    ) {
        let State::Marking(ticket) = self.state else { return };
        let stored = marks.and_then(|marks| {
            let place =
                ResumePoint { counts: given, marks, slot: self.slot, ..ResumePoint::default() };
            let state = shared.history.journal.begin_checkpoint().map_err(Into::into);
            state
                .and_then(|state| replay.checkpoint(shared, state, place))
                .map_err(|error| error.to_string())
        });
        if let Err(why) = stored {
            shared.warn(format!("a checkpoint was not stored: {why}"));
        }
        self.misses = 0;
        self.finish(fedpro, ticket);
    }

    fn ask(&mut self, shared: &Shared, fedpro: &mut FedProSession, state: State, callback: Bytes) {
        (self.state, self.asked, self.deadline) =
            (state, fedpro.call_back(callback), shared.now + TO_WORK);
    }

    fn complete(
        &mut self,
        shared: &mut Shared,
        replay: &Replay,
        fedpro: &mut FedProSession,
        ticket: Ticket,
    ) {
        if self.state == State::Abandoned {
            fedpro.respond(ticket, body::reply(&FederateSaveCompleteResponse {}));
        } else if replay.cursor.made == self.calls && !replay.doomed {
            self.state = State::Marking(ticket);
            replay.mark(shared);
        } else {
            self.miss(shared, MAX_MISSES / 4);
            self.finish(fedpro, ticket);
        }
    }

    fn finish(&mut self, fedpro: &mut FedProSession, ticket: Ticket) {
        self.state = State::Idle;
        fedpro.respond(ticket, body::reply(&FederateSaveCompleteResponse {}));
        fedpro.call_back(body::callback(&FederationSaved {}));
    }

    fn miss(&mut self, shared: &mut Shared, weight: u32) {
        self.misses += weight;
        if self.misses >= MAX_MISSES {
            give_up(
                shared,
                "it makes other calls between asking for time and taking its callbacks",
            );
        }
    }

    fn abandon(&mut self, shared: &mut Shared, fedpro: &mut FedProSession, why: &str) {
        if std::mem::replace(&mut self.state, State::Abandoned) != State::Abandoned {
            let reason = SaveFailureReason::FederateReportedFailureDuringSave.into();
            fedpro.call_back(body::callback(&FederationNotSaved { reason }));
            give_up(shared, why);
        }
    }
}

fn give_up(shared: &mut Shared, why: &str) {
    shared.saves_failed = true;
    shared.warn(format!(
        "no more checkpoints are taken of federate `{}`: {why}. A recovery will replay all since the \
         last one, or from the start",
        shared.name()
    ));
}

/// Programs name their files after the label, so it is the run's own and safe in a path.
fn label(shared: &Shared, slot: u8) -> String {
    format!("drc-{:08x}-{slot}", shared.history.state.run.marker >> 32)
}
