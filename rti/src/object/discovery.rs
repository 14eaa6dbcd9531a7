//! Clauses 6.9, 6.19 and 6.20: who knows an object, and which of its attributes are in scope.

use std::collections::BTreeMap;

use bytes::Bytes;
use rti_fom::{AttributeId, ObjectClassId, Switch};
use rti_protocol::{body, messages as m};

use super::Life;
use crate::Output;
use crate::dialect::Dialect;
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, ToHandle};
use crate::region::Reaches;

/// What a discovery says of an object's producer.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Producer {
    Named,
    /// The vendor's Java client takes this for none, and its C++ client throws if the field is
    /// absent.
    Zeros,
    Absent,
}

impl Federation {
    /// IEEE 1516-2010 names the producer only if the federate's switch for that is on.
    fn producer_for(&self, id: FederateId) -> Producer {
        let member = &self.members[id];
        match member.dialect {
            _ if self.is_on(id, Switch::ConveyProducingFederate) => Producer::Named,
            _ if member.producer_by_switch => Producer::Absent,
            Dialect::Evolved if !self.rules.are_first() => Producer::Zeros,
            _ => Producer::Named,
        }
    }

    /// Tells everybody what follows from a change of an object's owners or regions.
    pub(crate) fn review(&mut self, id: ObjectId) {
        let route = self.object_route(self.objects[id].class);
        self.objects[id].forgotten = false;
        self.review_among(id, &route.candidates);
    }

    /// Tells what follows from a change of one member's subscriptions.
    pub(crate) fn review_for(&mut self, id: ObjectId, me: FederateId) {
        let subscribed = &self.members[me].subscriptions.attributes;
        let lineage = self.model.objects().lineage(self.objects[id].class);
        let closest = lineage.map(|class| class.id).find(|class| subscribed.contains_key(class));
        // With no subscription left it discovers nothing, and attributes go out of scope.
        self.review_among(id, &[(me, closest.unwrap_or(ObjectClassId::ROOT))]);
    }

    /// `candidates` are members, each with the class as which it would discover the object.
    fn review_among(&mut self, id: ObjectId, candidates: &[(FederateId, ObjectClassId)]) {
        let reaches = self.reaches(id, |_| true);
        let mut discoveries = BTreeMap::new();
        let (provides, mut solicited) = (self.switches.contains(&Switch::AutoProvide), Vec::new());
        for &(member, class) in candidates {
            let object = &self.objects[id];
            if object.life == Life::Alive
                && object.known_as(member).is_none()
                && self.in_scope(id, member, class, &reaches).next().is_some()
            {
                let producer = self.producer_for(member);
                let discovery = discoveries.entry((class, producer)).or_insert_with(|| {
                    body::callback(&m::DiscoverObjectInstance {
                        object_instance: id.handle(),
                        object_class: class.handle(),
                        object_instance_name: object.name(id).into_owned(),
                        producing_federate: match producer {
                            Producer::Named => object.registrar.handle(),
                            Producer::Zeros => {
                                Some(m::FederateHandle { data: Bytes::from_static(&[0; 4]) })
                            }
                            Producer::Absent => None,
                        },
                    })
                });
                let client = self.members[member].client;
                self.outputs.push_back((client, Output::Callback(discovery.clone())));
                self.objects[id].set_known(member, Some(class));
                self.members[member].mom.tally.discovered += 1;
                if provides && self.rules.are_first() {
                    solicited.extend(self.in_scope(id, member, class, &reaches));
                }
            }
            if provides && !self.rules.are_first() {
                solicited.extend(self.newly_in_scope(id, member, &reaches));
            }
            self.advise_scope(id, member, &reaches);
        }
        self.advise_owners(id);
        if !discoveries.is_empty() {
            self.settle_ownership(id);
        }
        if !solicited.is_empty() {
            solicited.sort();
            solicited.dedup();
            // Nobody is left out, since a member has no attribute of its own in scope.
            self.solicit(None, id, solicited, &Bytes::new());
        }
    }

    /// The attributes that others own, and whose updates a member that knows the object as `class`
    /// reflects.
    pub(crate) fn in_scope<'a>(
        &'a self,
        id: ObjectId,
        member: FederateId,
        class: ObjectClassId,
        reaches: &'a Reaches,
    ) -> impl Iterator<Item = AttributeId> + 'a {
        let object = &self.objects[id];
        let subscribed = self.members[member].subscriptions.attributes.get(&class);
        subscribed.into_iter().flatten().filter_map(move |(&attribute, subscription)| {
            let foreign = object.owner(attribute).is_some_and(|owner| owner != member);
            (foreign && subscription.is_met(member, reaches.of(attribute))).then_some(attribute)
        })
    }
}
