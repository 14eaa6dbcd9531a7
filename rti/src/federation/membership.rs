//! Clauses 4.11 and 4.12: joining and resigning.

use std::sync::Arc;

use rti_fom::{AttributeId, Source};
use rti_protocol::messages::ResignAction;

use super::{Federation, Member, switched_on};
use crate::dispatch::services;
use crate::handle::{FederateId, successor};
use crate::mom::ReportFolder;
use crate::object::Object;
use crate::refusal::{Outcome, found, require};

services! {
    fn Federation::serve_membership(self, me: FederateId) |call| {
        ResignFederationExecutionRequest => self.resign(me, resign_action(call.resign_action)?);
        GetAutomaticResignDirectiveRequest -> self.members[me].resign_directive.into();
        SetAutomaticResignDirectiveRequest => self.set_resign_directive(me, call.value);
    }
}

impl Federation {
    /// Clause 4.11. The RTI chooses a name for a `member` that comes with none.
    pub(crate) fn join(
        &mut self,
        mut member: Member,
        modules: &[Source<'_>],
        limits: &rti_fom::Limits,
        reports: &mut ReportFolder,
    ) -> Outcome<FederateId> {
        let me = FederateId(successor::<FederateId>(self.last_federate)?);
        let mut name = member.name.to_string();
        if name.is_empty() {
            name = format!("HLAfederate{}", me.0);
            while self.federate_named(&name).is_some() {
                name.push('_');
            }
        }
        require!(
            self.federate_named(&name).is_none(),
            FederateNameAlreadyInUse,
            "`{name}` is joined to `{}`, or is being recovered",
            self.name
        );
        if !modules.is_empty() {
            member.mom.modules = Arc::make_mut(&mut self.model).extend(modules, limits)?;
        }

        member.mom.place.report_file = reports.new_file(&self.name, &name);
        member.name = name.into();
        member.switches = switched_on(&self.model);
        member.resign_directive = directive(self.model.automatic_resign_action());
        self.last_federate = me.0;
        self.seats.insert(member.client, me);
        self.members.push(me, member);
        self.notice_report_file(me);
        self.announce_open_points(me);
        self.register_managed(me);
        self.settle_mom();
        Ok(me)
    }

    pub(crate) fn federate_named(&self, name: &str) -> Option<FederateId> {
        self.members.iter().find(|(_, member)| &*member.name == name).map(|(&id, _)| id)
    }

    /// Whether an id is that of a member, present or past.
    pub(crate) fn has_ever_joined(&self, federate: FederateId) -> bool {
        (1..=self.last_federate).contains(&federate.0)
    }

    /// Clause 4.12.
    pub(crate) fn resign(&mut self, me: FederateId, action: ResignAction) -> Outcome {
        use ResignAction::*;
        let cancels =
            matches!(action, CancelPendingOwnershipAcquisitions | CancelThenDeleteThenDivest);
        let divests = matches!(
            action,
            UnconditionallyDivestAttributes | DeleteObjectsThenDivest | CancelThenDeleteThenDivest
        );
        let known = || self.objects.iter().filter(|(_, object)| object.known_as(me).is_some());
        for (&id, object) in known() {
            require!(
                cancels || object.claims_of(me).next().is_none(),
                OwnershipAcquisitionPending,
                "an acquisition from `{}` is pending; resign with an action that cancels",
                object.name(id)
            );
        }
        for (&id, object) in known() {
            let disposed_of = divests || deletes(action) && may_delete(object, me);
            require!(
                disposed_of || object.owned_by(me).next().is_none(),
                FederateOwnsAttributes,
                "it owns attributes of `{}`; resign with an action that deletes or divests them",
                object.name(id)
            );
        }
        self.remove_member(me, action);
        Ok(())
    }

    /// Resigns a member that cannot speak for itself any more.
    pub(crate) fn lose(&mut self, me: FederateId, reason: &str) {
        self.report_lost(me, reason);
        self.remove_member(me, self.members[me].resign_directive);
        self.grant_due();
        self.settle_mom();
    }

    /// Whatever the action leaves pending is cancelled, and whatever it leaves owned is divested.
    fn remove_member(&mut self, me: FederateId, action: ResignAction) {
        self.settle_sent(me, self.time_type.last());
        // Nobody is left who could take the objects of the last member.
        if deletes(action) || self.members.len() == 1 {
            let is_mine = |object: &Object| object.known_as(me).is_some() && may_delete(object, me);
            for object in self.objects.select(is_mine) {
                self.delete_now(me, object);
            }
        }
        let involved =
            |object: &Object| object.known_as(me).is_some() || object.owned_by(me).next().is_some();
        let objects = self.objects.select(involved);
        for &object in &objects {
            self.abandon(me, object);
        }
        self.objects.release_names_of(me);
        self.delete_regions_of(me);
        self.schedule.remove(me, &self.members[me].clock);

        let client = self.members[me].client;
        self.members.remove(me);
        self.seats.remove(&client);
        self.outputs.retain(|(to, _)| *to != client);
        self.routes.clear();
        for object in objects {
            if self.objects.contains_key(&object) {
                self.settle_ownership(object);
                self.review(object);
                self.delete_if_orphaned(object);
            }
        }
        self.delete_managed(me);
        self.advise_all_publishers();
        self.leave_points(me);
        self.leave_save(me);
        self.leave_restore(me);
    }

    /// Clause 10.45.
    fn set_resign_directive(&mut self, me: FederateId, value: i32) -> Outcome {
        // The standard lists no exception of its own for this.
        let action = ResignAction::try_from(value).ok();
        self.members[me].resign_directive =
            found!(action, RtiInternalError, "{value} is no resign action");
        Ok(())
    }
}

fn resign_action(value: i32) -> Outcome<ResignAction> {
    Ok(found!(ResignAction::try_from(value).ok(), InvalidResignAction, "{value} is none"))
}

fn deletes(action: ResignAction) -> bool {
    use ResignAction::*;
    matches!(action, DeleteObjects | DeleteObjectsThenDivest | CancelThenDeleteThenDivest)
}

fn may_delete(object: &Object, me: FederateId) -> bool {
    object.owner(AttributeId::PRIVILEGE_TO_DELETE) == Some(me)
}

fn directive(declared: Option<rti_fom::ResignAction>) -> ResignAction {
    use rti_fom::ResignAction as Declared;
    match declared.unwrap_or(Declared::CancelThenDeleteThenDivest) {
        Declared::UnconditionallyDivestAttributes => ResignAction::UnconditionallyDivestAttributes,
        Declared::DeleteObjects => ResignAction::DeleteObjects,
        Declared::CancelPendingOwnershipAcquisitions => {
            ResignAction::CancelPendingOwnershipAcquisitions
        }
        Declared::DeleteObjectsThenDivest => ResignAction::DeleteObjectsThenDivest,
        Declared::CancelThenDeleteThenDivest => ResignAction::CancelThenDeleteThenDivest,
        Declared::NoAction => ResignAction::NoAction,
    }
}
