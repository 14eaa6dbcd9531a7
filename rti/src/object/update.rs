//! Clauses 6.10 and 6.11: updating and reflecting.

use std::collections::BTreeMap;

use bytes::Bytes;
use rti_fom::{AttributeId, Order, TransportationId};
use rti_protocol::Service;

use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId};
use crate::message::{Arguments, Content, Delivery, Few, Receipt, Sending, response};
use crate::refusal::Outcome;
use crate::routing::{ObjectRoute, Receivers, Views};
use crate::subscription::fastest;

/// An attribute and its new value.
type Value<'a> = crate::message::Value<'a, AttributeId>;

impl Federation {
    pub(crate) fn serve_updates(
        &mut self,
        me: FederateId,
        service: Service,
        call: &Bytes,
    ) -> Outcome<Option<Bytes>> {
        let (Service::UpdateAttributeValues | Service::UpdateAttributeValuesWithTime) = service
        else {
            return Ok(None);
        };
        Ok(Some(response(service, self.update(me, &Arguments::read(service, call)?)?)))
    }

    /// Clause 6.10.
    fn update(
        &mut self,
        me: FederateId,
        arguments: &Arguments<'_, ObjectId, AttributeId>,
    ) -> Outcome<Receipt> {
        let Arguments { subject: id, ref values, tag, when } = *arguments;
        let attributes = values.iter().map(|(attribute, _)| attribute);
        let object = self.require_owned(me, id, attributes.clone())?;
        let (class, mut holdings) = (object.class, attributes.filter_map(|&it| object.holding(it)));
        let by = holdings.clone().next().map_or(TransportationId::RELIABLE, |it| {
            self.standard_transportation(it.delivery.transportation)
        });
        let wants_order = holdings.any(|holding| holding.delivery.order == Order::TimeStamp);
        let mut sending = self.begin_sending(me, tag, when, wants_order)?;
        self.members[me].mom.tally.sent.update(id, || class, by);
        self.spread_update(&mut sending, id, values);
        Ok(self.finish_sending(sending, None))
    }

    /// Clause 6.11. Values that travel in different ways go as separate messages.
    pub(crate) fn spread_update(
        &mut self,
        sending: &mut Sending,
        id: ObjectId,
        values: &[Value<'_>],
    ) {
        let mut object = &self.objects[id];
        if object.forgotten {
            self.review(id);
            object = &self.objects[id];
        }
        let passage_of = |&(attribute, _): &Value<'_>| {
            let delivery = object.holding(attribute)?.delivery;
            let in_order = sending.stamp(delivery.order).is_some();
            Some(Delivery {
                order: if in_order { Order::TimeStamp } else { Order::Receive },
                ..delivery
            })
        };
        let mut passages = values.iter().map(passage_of);
        if let Some(Some(delivery)) = passages.next()
            && passages.all(|other| other == Some(delivery))
        {
            return self.spread_parcel(sending, id, delivery, values);
        }
        let mut parcels = BTreeMap::<Delivery, Vec<_>>::new();
        for (delivery, value) in values.iter().filter_map(|it| Some((passage_of(it)?, *it))) {
            parcels.entry(delivery).or_default().push(value);
        }
        for (delivery, values) in parcels {
            self.spread_parcel(sending, id, delivery, &values);
        }
    }

    fn spread_parcel(
        &mut self,
        sending: &mut Sending,
        id: ObjectId,
        delivery: Delivery,
        values: &[Value<'_>],
    ) {
        let object = &mut self.objects[id];
        object.note_stamp(sending.stamp(delivery.order));
        let (class, has_regions) = (object.class, !object.associations.is_empty());
        let route = self.object_route(class);
        let is_late = self.delays_screening() && sending.stamp(delivery.order).is_some();
        // Most often all who subscribe want everything, and there is nothing to sort out.
        if let Some((class, members)) = route.alike_for(values.iter().map(|it| it.0))
            && !is_late
            && !has_regions
        {
            let (object, mut receivers) = (&self.objects[id], Receivers::new());
            for &member in members {
                if member != sending.sender && object.known_as(member) == Some(class) {
                    receivers.push(member);
                }
            }
            let content = Content::Update { object: id, values, regions: &[] };
            return self.post(sending, delivery, &content, &receivers);
        }
        let mut views = Views::new();
        self.find_views(sending, (id, &route), delivery, values, &mut views);
        for (view, receivers) in views.0.iter().filter(|it| !it.0.is_empty() && !it.1.is_empty()) {
            let some: Vec<_>;
            let values = if view.len() == values.len() {
                values
            } else {
                some = view.iter().map(|&index| values[index]).collect();
                &some
            };
            let mut regions = Vec::new();
            if has_regions {
                let object = &self.objects[id];
                regions.extend(values.iter().flat_map(|&(it, _)| object.regions_of(it)));
                regions.sort();
                regions.dedup();
            }
            let content = Content::Update { object: id, values, regions: &regions };
            self.post(sending, delivery, &content, receivers);
        }
    }

    /// Who gets which of the values, by their places in `values`.
    fn find_views(
        &mut self,
        sending: &Sending,
        (id, route): (ObjectId, &ObjectRoute),
        delivery: Delivery,
        values: &[Value<'_>],
        views: &mut Views<Few<usize>>,
    ) {
        let (object, sender) = (&self.objects[id], sending.sender);
        let receives = |member, class| member != sender && object.known_as(member) == Some(class);
        for ((class, attributes), members) in &route.plain {
            let view =
                (0..values.len()).filter(|&it| attributes.binary_search(&values[it].0).is_ok());
            views.add(view.collect(), members.iter().copied().filter(|&it| receives(it, *class)));
        }

        if !route.particular.is_empty() {
            let reaches = self.reaches(id, |attribute| values.iter().any(|it| it.0 == attribute));
            // A reliable value is never dropped.
            let droppable =
                self.standard_transportation(delivery.transportation) != TransportationId::RELIABLE;
            for &(receiver, class) in route.particular.iter().filter(|it| receives(it.0, it.1)) {
                let member = &mut self.members[receiver];
                let view = (0..values.len()).filter(|&index| {
                    let (attribute, reach) = (values[index].0, reaches.of(values[index].0));
                    let subscription = member.subscriptions.attribute(class, attribute);
                    match subscription.and_then(|it| fastest(it.interests(receiver, reach))) {
                        Some(Some(rate)) if droppable => {
                            member.throttle.admits(id, attribute, rate, self.now)
                        }
                        wanted => wanted.is_some(),
                    }
                });
                views.add(view.collect(), [receiver]);
            }
        }

        if self.delays_screening() && sending.stamp(delivery.order).is_some() {
            let late = object.knowers().filter(|it| !route.particular.contains(it)).map(|it| it.0);
            let late = late.filter(|&it| it != sender && self.members[it].decides_late());
            views.assign((0..values.len()).collect(), late.collect());
        }
    }
}
