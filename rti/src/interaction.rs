//! Clauses 6.12 to 6.15 and 9.12: interactions.

use std::borrow::Cow;
use std::collections::BTreeSet;

use bytes::Bytes;
use rti_fom::{InteractionClassId, Order, ParameterId};
use rti_protocol::Service;

use crate::dispatch::services;
use crate::federation::{Federation, Member};
use crate::handle::{FederateId, ObjectId, RegionId, ToId};
use crate::message::{
    Arguments, Content, Delivery, Receipt, Sending, Value, at, parameters, response,
};
use crate::refusal::{Outcome, require};
use crate::region::Reach;
use crate::routing::Views;
use crate::subscription::Subscription;

type Interaction<'a> = Arguments<'a, InteractionClassId, ParameterId>;

/// The arguments that all the services have.
macro_rules! interaction {
    ($call:ident, $when:expr) => {
        &Interaction {
            subject: $call.interaction_class.id(),
            values: parameters(&$call.parameter_values),
            tag: &$call.user_supplied_tag,
            when: $when,
        }
    };
}

services! {
    fn Federation::serve_addressed_interactions(self, me: FederateId) |call| {
        SendInteractionWithRegionsRequest =>
            self.send(me, interaction!(call, None), Some(call.regions.id())).map(drop);
        SendInteractionWithRegionsAndTimeRequest ->
            self.send(me, interaction!(call, at(&call.time)), Some(call.regions.id()))?;
        SendDirectedInteractionRequest =>
            self.send_directed(me, interaction!(call, None), call.object_instance.id()).map(drop);
        SendDirectedInteractionWithTimeRequest ->
            self.send_directed(me, interaction!(call, at(&call.time)), call.object_instance.id())?;
    }
}

impl Federation {
    pub(crate) fn serve_interactions(
        &mut self,
        me: FederateId,
        service: Service,
        call: &Bytes,
    ) -> Outcome<Option<Bytes>> {
        let (Service::SendInteraction | Service::SendInteractionWithTime) = service else {
            return self.serve_addressed_interactions(me, service, call);
        };
        Ok(Some(response(service, self.send(me, &Arguments::read(service, call)?, None)?)))
    }

    /// Clauses 6.12 and 9.12. An empty set of regions overlaps nothing.
    fn send(
        &mut self,
        me: FederateId,
        &Interaction { subject: class, ref values, tag, when }: &Interaction<'_>,
        regions: Option<BTreeSet<RegionId>>,
    ) -> Outcome<Receipt> {
        self.require_interaction_published(me, class)?;
        self.require_parameters(class, values)?;
        if let Some(regions) = &regions {
            self.require_interaction_regions(me, class, regions)?;
        }
        let delivery = self.interaction_passage(me, class);
        let mut sending = self.begin_sending(me, tag, when, delivery.order == Order::TimeStamp)?;

        if regions.as_ref().is_none_or(|regions| !regions.is_empty()) {
            let regions = Vec::from_iter(regions.unwrap_or_default());
            let reach = self.regions.reach(&regions, &self.model);
            self.spread_interaction(&mut sending, delivery, class, values, (&regions, &reach));
            self.overhear(me, class, values);
        }
        let by = self.standard_transportation(delivery.transportation);
        self.members[me].mom.tally.sent.interaction(class, by);
        Ok(self.finish_sending(sending, None))
    }

    /// Clause 6.13: each subscriber gets the closest class that it wants, with its parameters.
    pub(crate) fn spread_interaction(
        &mut self,
        sending: &mut Sending,
        delivery: Delivery,
        sent: InteractionClassId,
        values: &[Value<'_, ParameterId>],
        (regions, reach): (&[RegionId], &Reach),
    ) {
        let (route, sender) = (self.interaction_route(sent), sending.sender);
        let mut views = Views::new();
        for (&class, members) in &route.plain {
            views.add(class, members.iter().copied().filter(|&id| id != sender));
        }
        for &id in route.particular.iter().filter(|&&id| id != sender) {
            let subscribed = &self.members[id].subscriptions.interactions;
            let is_met = |class| subscribed.get(class).is_some_and(|it| it.is_met(id, reach));
            let mut lineage = self.model.interactions().lineage(sent);
            if let Some(class) = lineage.find(|class| is_met(&class.id)) {
                views.add(class.id, [id]);
            }
        }
        if self.delays_screening() && sending.stamp(delivery.order).is_some() {
            let mut late = self.members.select(|member| {
                let mut subscriptions = member.subscriptions.interactions.values();
                member.decides_late() && subscriptions.all(Subscription::is_plain)
            });
            late.retain(|&id| id != sender);
            views.assign(sent, late);
        }

        for &(class, ref receivers) in &views.0 {
            let values = &self.values_as(class, sent, values);
            let content = Content::Interaction { class, values, regions };
            self.post(sending, delivery, &content, receivers);
        }
    }

    /// The values that an interaction has when it is received as `class`.
    #[inline]
    fn values_as<'a, 'v>(
        &self,
        class: InteractionClassId,
        sent: InteractionClassId,
        values: &'a [Value<'v, ParameterId>],
    ) -> Cow<'a, [Value<'v, ParameterId>]> {
        if class == sent {
            return values.into();
        }
        let has = |id| self.model.interactions().member_of(class, id).is_some();
        values.iter().filter(|it| has(it.0)).copied().collect()
    }

    /// Clauses 6.14 and 6.15.
    fn send_directed(
        &mut self,
        me: FederateId,
        &Interaction { subject: class, ref values, tag, when }: &Interaction<'_>,
        object: ObjectId,
    ) -> Outcome<Receipt> {
        self.require_interaction_class(class)?;
        let known = self.known_class(me, object)?;
        let published = &self.members[me].publications.directed;
        let is_published_at = |at| published.get(&at).is_some_and(|set| set.contains(&class));
        require!(
            self.model.objects().lineage(known).any(|at| is_published_at(at.id)),
            InteractionClassNotPublished,
            "publish {} as a directed interaction of {} first",
            self.model.interactions().full_name(class),
            self.model.objects().full_name(known)
        );
        self.require_parameters(class, values)?;
        let delivery = self.interaction_passage(me, class);
        let mut sending = self.begin_sending(me, tag, when, delivery.order == Order::TimeStamp)?;

        let (target, mut views) = (&self.objects[object], Views::new());
        for (id, known) in target.knowers().filter(|&(id, _)| id != me) {
            let is_owner = target.owned_by(id).next().is_some();
            if let Some(received) = self.directed_class(id, known, class, is_owner) {
                views.add(received, [id]);
            }
        }
        self.objects[object].note_stamp(sending.stamp(delivery.order));
        for &(received, ref receivers) in &views.0 {
            let values = &self.values_as(received, class, values);
            let content = Content::Directed { class: received, object, values };
            self.post(&mut sending, delivery, &content, receivers);
        }
        let by = self.standard_transportation(delivery.transportation);
        self.members[me].mom.tally.sent.directed_interaction(class, by);
        Ok(self.finish_sending(sending, None))
    }

    fn require_parameters(
        &self,
        class: InteractionClassId,
        values: &[Value<'_, ParameterId>],
    ) -> Outcome {
        let classes = self.model.interactions();
        require!(
            values.iter().all(|it| classes.member_of(class, it.0).is_some()),
            InteractionParameterNotDefined,
            "a handle is that of no parameter of {}",
            classes.full_name(class)
        );
        Ok(())
    }
}

impl Member {
    /// Whether it can still subscribe before a stamped message that is sent now is delivered.
    pub(crate) fn decides_late(&self) -> bool {
        self.clock.constrained && !self.clock.is_advancing()
    }
}
