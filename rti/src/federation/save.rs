//! Clauses 4.19 to 4.26: saving a federation.

use std::sync::Arc;

use rti_protocol::messages::{self as m, SaveFailureReason, SaveStatus};
use rti_protocol::time::Time;

use super::{Deferred, Federation, Phase, Save, Saving, TimedSave};
use crate::dispatch::services;
use crate::handle::{FederateId, ToHandle};
use crate::refusal::{Outcome, found, require};
use crate::time::{Bound, wire_time};

services! {
    fn Federation::serve_save(self, me: FederateId) |call| {
        RequestFederationSaveRequest => self.request_save(call.label);
        RequestFederationSaveWithTimeRequest =>
            self.request_timed_save(me, call.label, self.read_time(&call.time)?);
        FederateSaveBegunRequest => self.begin_save(me);
        FederateSaveCompleteRequest => self.complete_save(me, None);
        FederateSaveNotCompleteRequest =>
            self.complete_save(me, Some(SaveFailureReason::FederateReportedFailureDuringSave));
        AbortFederationSaveRequest => self.abort_save();
        QueryFederationSaveStatusRequest => self.report_save_status(me);
    }
}

impl Federation {
    /// Clause 4.19, without a time. It replaces a request whose save has not begun.
    fn request_save(&mut self, label: String) -> Outcome {
        let is_restoring = matches!(self.deferred, Some(Deferred::Restore(..)));
        require!(!is_restoring, RestoreInProgress, "a restore is about to begin");
        if !self.rules.are_first() && self.timed_save.take().is_some() {
            self.reschedule_all();
        }
        if !self.defer(|| Deferred::Save(label.clone())) {
            self.deferred = Some(Deferred::Save(label));
        }
        Ok(())
    }

    /// Clause 4.19. It replaces a request whose save has not begun.
    fn request_timed_save(&mut self, me: FederateId, label: String, time: Time) -> Outcome {
        let (clock, kind) = (&self.members[me].clock, self.time_type);
        let shown = kind.show(time);
        let now = kind.show(clock.time);
        require!(time >= clock.time, LogicalTimeAlreadyPassed, "{shown} is before {now}");
        let passed = |clock: &crate::time::Clock| clock.has_passed(time);
        require!(
            !self.members.values().any(|member| passed(&member.clock)),
            FederateUnableToUseTime,
            "a constrained federate may be past {shown} already; choose a later time"
        );
        require!(
            clock.send_limit(kind).is_none_or(|limit| Bound::at(time) >= limit),
            FederateUnableToUseTime,
            "{shown} is within the federate's lookahead; choose a later time"
        );
        if !clock.is_regulating() && !self.rules.are_first() {
            let galt = found!(
                self.galt(me),
                FederateUnableToUseTime,
                "no federate is regulating; enable time regulation, or save without a time"
            );
            require!(
                galt.time < time,
                FederateUnableToUseTime,
                "{shown} is not above the federate's GALT, {}; choose a later time",
                kind.show(galt.time)
            );
        }
        if self.waiting_save().is_some() {
            self.deferred = Some(Deferred::TimedSave);
        }
        self.timed_save = Some(TimedSave { label, time });
        self.reschedule_all();
        Ok(())
    }

    /// Clause 4.20.
    pub(crate) fn initiate_save(&mut self, label: String, time: Option<Time>) {
        self.timed_save = None;
        self.reschedule_all();
        let members = self.members.ids();
        let progress = members.iter().map(|&id| (id, SaveStatus::FederateInstructedToSave));
        let progress = progress.collect();
        self.phase = Phase::Saving(Saving { label: label.clone(), time, progress, failure: None });
        match time.map(wire_time) {
            Some(time) => self.tell_each(members, &m::InitiateFederateSaveWithTime { label, time }),
            None => self.tell_each(members, &m::InitiateFederateSave { label }),
        }
    }

    /// Clause 4.21.
    fn begin_save(&mut self, me: FederateId) -> Outcome {
        let saving = found!(
            self.saving_in(me, SaveStatus::FederateInstructedToSave),
            SaveNotInitiated,
            "wait for InitiateFederateSave"
        );
        saving.progress.insert(me, SaveStatus::FederateSaving);
        Ok(())
    }

    /// Clause 4.22.
    fn complete_save(&mut self, me: FederateId, failure: Option<SaveFailureReason>) -> Outcome {
        let saving = found!(
            self.saving_in(me, SaveStatus::FederateSaving),
            FederateHasNotBegunSave,
            "call FederateSaveBegun first"
        );
        saving.progress.insert(me, SaveStatus::FederateWaitingForFederationToSave);
        saving.failure = saving.failure.or(failure);
        self.end_save_if_done();
        Ok(())
    }

    /// Clause 4.24.
    fn abort_save(&mut self) -> Outcome {
        let saving = matches!(self.phase, Phase::Saving(_));
        require!(saving, SaveNotInProgress, "no save has been initiated");
        self.fail_save(SaveFailureReason::SaveAborted);
        Ok(())
    }

    /// Clause 4.25.
    fn report_save_status(&mut self, me: FederateId) -> Outcome {
        let pairs = self.members.keys().map(|&id| m::FederateHandleSaveStatusPair {
            federate_handle: id.handle(),
            save_status: self.save_status(id).into(),
        });
        let federate_handle_save_status_pair = pairs.collect();
        let response = m::FederateHandleSaveStatusPairArray { federate_handle_save_status_pair };
        self.tell(me, &m::FederationSaveStatusResponse { response: Some(response) });
        Ok(())
    }

    pub(super) fn leave_save(&mut self, me: FederateId) {
        if self.members.is_empty() {
            self.timed_save = None;
        }
        if let Phase::Saving(saving) = &mut self.phase {
            saving.progress.remove(&me);
            saving.failure.get_or_insert(SaveFailureReason::FederateResignedDuringSave);
            self.end_save_if_done();
        }
    }

    fn save_status(&self, member: FederateId) -> SaveStatus {
        match &self.phase {
            Phase::Saving(saving) => saving.progress[&member],
            _ => SaveStatus::NoSaveInProgress,
        }
    }

    fn saving_in(&mut self, me: FederateId, status: SaveStatus) -> Option<&mut Saving> {
        match &mut self.phase {
            Phase::Saving(saving) if saving.progress[&me] == status => Some(saving),
            _ => None,
        }
    }

    /// Clause 4.23. Nothing has changed since the save was initiated, so the copy is taken now.
    fn end_save_if_done(&mut self) {
        let Phase::Saving(saving) = &self.phase else { return };
        let done = SaveStatus::FederateWaitingForFederationToSave;
        if saving.progress.values().any(|&status| status != done) {
            return;
        }
        if let Some(reason) = saving.failure {
            return self.fail_save(reason);
        }
        let label = saving.label.clone();
        self.mom.last_save = Some((label.clone(), saving.time));
        self.phase = Phase::Running;
        let mut state = self.clone();
        state.outputs.clear();
        state.mom.lines.clear();
        self.new_save = Some(Save { label, state: Arc::new(state) });
        self.tell_each(self.members.ids(), &m::FederationSaved {});
    }

    fn fail_save(&mut self, reason: SaveFailureReason) {
        self.phase = Phase::Running;
        self.tell_each(self.members.ids(), &m::FederationNotSaved { reason: reason.into() });
    }
}
