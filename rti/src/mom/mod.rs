//! Clause 11: the management object model, by which federates watch and steer their federation.
//!
//! The services only count, and note what is asked of the RTI. All that the MOM sends is sent once
//! the call that caused it is complete, and not at all until a member has subscribed to some of it.

mod attributes;
mod counts;
mod datum;
mod handles;
mod invocation;
mod objects;
mod order;
mod report_file;
mod requests;
mod services;
mod state;
mod titles;

use bytes::Bytes;
use rti_fom::{InteractionClassId, ObjectClassId, Switch};
use rti_protocol::{Role, Service};

use self::datum::Datum;
pub(crate) use self::objects::{FIRST_OBJECT, federate_of};
pub(crate) use self::report_file::ReportFolder;
use self::state::Due;
pub(crate) use self::state::{Mom, MomState};
use crate::dialect::Dialect;
use crate::federation::{Federation, Save};
use crate::handle::FederateId;
use crate::refusal::Outcome;

// The MIM is merged first, so its classes have the same ids in every model.
const OBJECT_MANAGER: ObjectClassId = ObjectClassId(2);
const INTERACTION_MANAGER: InteractionClassId = InteractionClassId(2);

impl Federation {
    /// Serves a call as [`Self::call`] does, and then does what the MOM owes for it.
    pub(crate) fn call_observed(
        &mut self,
        me: FederateId,
        saves: &[Save],
        service: Service,
        body: &Bytes,
    ) -> Outcome<Bytes> {
        // These two are no services of the standard, so the MOM does not report them.
        if let Some(response) = self.serve_lease(me, service, body)? {
            self.settle_mom();
            return Ok(response);
        }
        if let Some(response) = self.serve_library(me, service, body) {
            return Ok(response);
        }
        let caller = self.mom.watched.then(|| self.caller(me));
        let mut outcome = self.call(me, saves, service, body);
        // A refused call has changed nothing, and only such a call can hold a handle in the MOM's
        // form.
        if outcome.is_err()
            && !self.rules.are_first()
            && let Some(bare) = handles::made_bare(service, body)
        {
            outcome = self.call(me, saves, service, &bare);
        }
        match caller {
            Some(caller) => self.report_call(caller, service, body, &outcome),
            None => self.notice_watcher(me, service),
        }
        self.settle_mom();
        outcome
    }

    /// Does what is due, and tells the watchers what has changed.
    #[inline]
    pub(crate) fn settle_mom(&mut self) {
        while !self.mom.due.is_empty() {
            for due in std::mem::take(&mut self.mom.due) {
                match due {
                    Due::Values(object, attributes) => self.provide(object, &attributes),
                    Due::Order(order) => self.obey(&order),
                }
            }
        }
        if self.mom.watched {
            self.update_conditional();
            self.report_callbacks();
        }
    }

    #[inline]
    fn notice_watcher(&mut self, me: FederateId, service: Service) {
        if matches!(Role::of(service), Role::SubscribeToAttributes | Role::SubscribeToInteractions)
        {
            self.mom.watched |= self.is_watching(me);
        }
    }

    /// A file of service reports watches the federation, as a subscriber does.
    pub(crate) fn notice_report_file(&mut self, me: FederateId) {
        let has_file = self.members[me].mom.place.report_file.is_some();
        self.mom.watched |= has_file && self.is_on(me, Switch::SendServiceReportsToFile);
    }

    fn is_watching(&self, me: FederateId) -> bool {
        let subscriptions = &self.members[me].subscriptions;
        let (objects, interactions) = (self.model.objects(), self.model.interactions());
        let object =
            |&class: &_| class == ObjectClassId::ROOT || objects.is_a(class, OBJECT_MANAGER);
        let interaction = |&class: &_| {
            class == InteractionClassId::ROOT || interactions.is_a(class, INTERACTION_MANAGER)
        };
        subscriptions.attributes.keys().any(object)
            || subscriptions.interactions.keys().any(interaction)
    }

    /// Says that a member is lost. It must still be one.
    pub(crate) fn report_lost(&mut self, lost: FederateId, reason: &str) {
        let member = &self.members[lost];
        let values = [
            ("HLAfederateName", Datum::text(&member.name)),
            ("HLAtimeStamp", Datum::time(Some(member.clock.time))),
            ("HLAfaultDescription", Datum::text(reason)),
        ];
        self.report(Some(lost), "HLAreportFederateLost", values);
    }

    /// Sends a report about a federate, or else about the federation.
    fn report<const N: usize>(
        &mut self,
        about: Option<FederateId>,
        name: &str,
        values: [(&str, Datum); N],
    ) {
        self.report_in_group(about, None, name, &values);
    }

    fn report_in_group(
        &mut self,
        about: Option<FederateId>,
        service_group: Option<u32>,
        name: &str,
        values: &[(&str, Datum)],
    ) {
        if !self.mom.watched {
            return;
        }
        let model = self.model.clone();
        let branch = if about.is_some() { "HLAfederate" } else { "HLAfederation" };
        let class = model.interactions().find(&format!("HLAmanager.{branch}.HLAreport.{name}"));
        let class = class.expect("the MIM has every report").id;
        let subject = about.map(|federate| ("HLAfederate", Datum::handle(federate)));
        let point = [("HLAfederate", about.map(|id| id.0)), ("HLAserviceGroup", service_group)];
        let point =
            point.iter().filter_map(|(name, at)| Some((model.dimensions().find(name)?.id, (*at)?)));
        let reach = self.regions.reach_of_point(&Vec::from_iter(point), &model);

        // The two editions give some parameters different types.
        for dialect in [Dialect::Hla4, Dialect::Evolved] {
            if self.members.values().all(|member| member.dialect != dialect) {
                continue;
            }
            let encode = |(name, datum): &(&str, Datum)| {
                let parameter = model.interactions().find_member(class, name);
                let id = parameter.expect("the MIM has every parameter").id;
                Some((id, datum.encode(dialect, &model)?))
            };
            let values = Vec::from_iter(subject.iter().chain(values).filter_map(encode));
            let values = Vec::from_iter(values.iter().map(|(id, value)| (*id, &value[..])));
            let mut sending = self.begin_unstamped(FederateId::RTI, &[]);
            sending.audience = Some(dialect);
            let delivery = self.interaction_passage(FederateId::RTI, class);
            self.spread_interaction(&mut sending, delivery, class, &values, (&[], &reach));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_managers_have_the_ids_that_are_assumed() {
        let model = rti_fom::Model::standard();
        assert_eq!(model.objects().find("HLAmanager").unwrap().id, OBJECT_MANAGER);
        assert_eq!(model.interactions().find("HLAmanager").unwrap().id, INTERACTION_MANAGER);
    }
}
