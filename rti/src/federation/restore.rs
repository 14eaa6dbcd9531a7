//! Clauses 4.27 to 4.35: restoring a federation.

use std::collections::BTreeMap;
use std::mem::take;
use std::sync::Arc;

use rti_fom::{Hierarchy, Id, Model};
use rti_protocol::messages::{self as m, RestoreFailureReason, RestoreStatus};

use super::{Deferred, Federation, Member, Phase, Restoring, Save};
use crate::dispatch::services;
use crate::handle::{FederateId, ToHandle};
use crate::refusal::{Outcome, found, refusal, require};

services! {
    fn Federation::serve_restore(self, me: FederateId, saves: &[Save]) |call| {
        RequestFederationRestoreRequest => self.request_restore(me, call.label, saves);
        FederateRestoreCompleteRequest => self.complete_restore(me, None);
        FederateRestoreNotCompleteRequest => self.complete_restore(
            me,
            Some(RestoreFailureReason::FederateReportedFailureDuringRestore),
        );
        AbortFederationRestoreRequest => self.abort_restore();
        QueryFederationRestoreStatusRequest => self.report_restore_status(me);
    }
}

impl Federation {
    /// Clauses 4.27 to 4.30.
    fn request_restore(&mut self, me: FederateId, label: String, saves: &[Save]) -> Outcome {
        match self.deferred {
            Some(Deferred::Restore(..)) => {
                return Err(refusal!(RestoreInProgress, "a restore is about to begin"));
            }
            Some(_) => return Err(refusal!(SaveInProgress, "a save is about to begin")),
            None => {}
        }
        let is_it = |save: &&Save| save.federation() == self.name && save.label() == label;
        match saves.iter().find(is_it).filter(|save| self.cast(&save.state).is_some()) {
            None => self.tell(me, &m::RequestFederationRestoreFailed { label }),
            Some(save) if self.defer(|| Deferred::Restore(me, save.clone())) => {}
            Some(save) => self.begin_restore(me, save),
        }
        Ok(())
    }

    /// Members may have come or gone while the restore waited for leases.
    pub(super) fn begin_restore(&mut self, asker: FederateId, save: &Save) {
        let (label, asker) =
            (save.label().to_owned(), self.members.contains(asker).then_some(asker));
        let Some(roles) = self.cast(&save.state) else {
            return self.tell_each(asker, &m::RequestFederationRestoreFailed { label });
        };
        self.tell_each(asker, &m::RequestFederationRestoreSucceeded { label: label.clone() });
        self.tell_each(self.members.ids(), &m::FederationRestoreBegun {});
        for (&member, &role) in &roles {
            let initiation = m::InitiateFederateRestore {
                label: label.clone(),
                federate_name: save.state.members[role].name.to_string(),
                post_restore_federate_handle: role.handle(),
            };
            self.tell(member, &initiation);
        }
        let awaited = roles.keys().copied().collect();
        let save = save.clone();
        self.phase = Phase::Restoring(Restoring { save, roles, awaited, failure: None });
    }

    /// Gives each member a saved federate of its type, and of its name if there is one. `None` if
    /// the save does not fit this federation.
    fn cast(&self, saved: &Self) -> Option<BTreeMap<FederateId, FederateId>> {
        let fits = self.time_type == saved.time_type
            && self.members.len() == saved.members.len()
            && (extends(&self.model, &saved.model) || extends(&saved.model, &self.model));
        fits.then_some(())?;
        let (mut roles, mut free) = (BTreeMap::new(), saved.members.ids());
        for by_name in [true, false] {
            for (&id, member) in self.members.iter() {
                let suits = |role: &Member| {
                    role.federate_type == member.federate_type
                        && (!by_name || role.name == member.name)
                };
                if !roles.contains_key(&id)
                    && let Some(index) = free.iter().position(|&role| suits(&saved.members[role]))
                {
                    roles.insert(id, free.remove(index));
                }
            }
        }
        free.is_empty().then_some(roles)
    }

    /// Clause 4.31.
    fn complete_restore(
        &mut self,
        me: FederateId,
        failure: Option<RestoreFailureReason>,
    ) -> Outcome {
        let restoring = match &mut self.phase {
            Phase::Restoring(restoring) if restoring.awaited.contains(&me) => Some(restoring),
            _ => None,
        };
        let restoring = found!(restoring, RestoreNotRequested, "wait for InitiateFederateRestore");
        restoring.awaited.remove(&me);
        restoring.failure = restoring.failure.or(failure);
        self.end_restore_if_done();
        Ok(())
    }

    /// Clause 4.33.
    fn abort_restore(&mut self) -> Outcome {
        let restoring = matches!(self.phase, Phase::Restoring(_));
        require!(restoring, RestoreNotInProgress, "no restore has begun");
        self.fail_restore(RestoreFailureReason::RestoreAborted);
        Ok(())
    }

    /// Clause 4.34.
    fn report_restore_status(&mut self, me: FederateId) -> Outcome {
        let rows = self.members.keys().map(|id| {
            let (role, status) = match &self.phase {
                Phase::Restoring(restoring) if restoring.awaited.contains(id) => {
                    (restoring.roles[id], RestoreStatus::FederateRestoring)
                }
                Phase::Restoring(restoring) => {
                    (restoring.roles[id], RestoreStatus::FederateWaitingForFederationToRestore)
                }
                _ => (*id, RestoreStatus::NoRestoreInProgress),
            };
            m::FederateRestoreStatus {
                pre_restore_handle: id.handle(),
                post_restore_handle: role.handle(),
                restore_status: status.into(),
            }
        });
        let response = m::FederateRestoreStatusArray { federate_restore_status: rows.collect() };
        self.tell(me, &m::FederationRestoreStatusResponse { response: Some(response) });
        Ok(())
    }

    pub(super) fn leave_restore(&mut self, me: FederateId) {
        if let Phase::Restoring(restoring) = &mut self.phase {
            restoring.awaited.remove(&me);
            restoring.failure.get_or_insert(RestoreFailureReason::FederateResignedDuringRestore);
            self.end_restore_if_done();
        }
    }

    /// Clause 4.32. The state changes only now, so a restore that fails leaves it as it was.
    fn end_restore_if_done(&mut self) {
        let Phase::Restoring(restoring) = &self.phase else { return };
        if !restoring.awaited.is_empty() {
            return;
        }
        if let Some(reason) = restoring.failure {
            return self.fail_restore(reason);
        }
        let mut restored = Self::clone(&restoring.save.state);
        restored.seats.clear();
        for (&member, &role) in &restoring.roles {
            let Member { client, dialect, producer_by_switch, saves_within_step, .. } =
                self.members[member];
            let actor = &mut restored.members[role];
            (actor.client, actor.dialect, actor.producer_by_switch) =
                (client, dialect, producer_by_switch);
            actor.saves_within_step = saves_within_step;
            actor.throttle = Default::default();
            actor.mom.place.clone_from(&self.members[member].mom.place);
            restored.seats.insert(client, role);
        }
        if extends(&self.model, &restored.model) {
            restored.model = Arc::clone(&self.model);
        }
        restored.last_federate = restored.last_federate.max(self.last_federate);
        restored.now = self.now;
        restored.outputs = take(&mut self.outputs);
        restored.mom.lines = take(&mut self.mom.lines);
        restored.adopt_rules(self.rules);
        *self = restored;
        for member in self.members.ids() {
            self.notice_report_file(member);
        }
        self.tell_each(self.members.ids(), &m::FederationRestored {});
    }

    fn fail_restore(&mut self, reason: RestoreFailureReason) {
        self.phase = Phase::Running;
        self.tell_each(self.members.ids(), &m::FederationNotRestored { reason: reason.into() });
    }
}

/// Whether every handle of `base` means the same in `model`. If not, a federate that kept a handle
/// across the restore would silently use another class or attribute.
fn extends(model: &Model, base: &Model) -> bool {
    fn starts_with<T: PartialEq>(
        mut all: impl Iterator<Item = T>,
        mut first: impl Iterator<Item = T>,
    ) -> bool {
        first.all(|item| all.next() == Some(item))
    }
    fn same_tree<C: Id, M: Id>(tree: &Hierarchy<C, M>, base: &Hierarchy<C, M>) -> bool {
        let [classes, first_classes] =
            [tree, base].map(|tree| tree.classes().map(|class| (&class.name, class.parent)));
        let [members, first_members] =
            [tree, base].map(|tree| tree.all_members().map(|member| (&member.name, member.class)));
        starts_with(classes, first_classes) && starts_with(members, first_members)
    }
    let [dimensions, first_dimensions] =
        [model, base].map(|model| model.dimensions().iter().map(|row| &row.name));
    let [transportations, first_transportations] =
        [model, base].map(|model| model.transportations().iter().map(|row| &row.name));
    same_tree(model.objects(), base.objects())
        && same_tree(model.interactions(), base.interactions())
        && starts_with(dimensions, first_dimensions)
        && starts_with(transportations, first_transportations)
}
