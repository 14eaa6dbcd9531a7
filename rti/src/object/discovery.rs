//! Clauses 6.9, 6.19 and 6.20: who knows an object, and which of its attributes are in scope.

use std::collections::BTreeMap;

use bytes::Bytes;
use rti_fom::{AttributeId, ObjectClassId, Switch};
use rti_protocol::{body, messages as m};

use super::Life;
use crate::Output;
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, ToHandle};
use crate::region::Reaches;

impl Federation {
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
        let mut solicited = Vec::new();
        for &(member, class) in candidates {
            let object = &self.objects[id];
            if object.life == Life::Alive
                && object.known_as(member).is_none()
                && self.in_scope(id, member, class, &reaches).next().is_some()
            {
                let told = &self.members[member];
                let names_producer = !told.producer_by_switch
                    || told.switches.contains(&Switch::ConveyProducingFederate);
                let discovery = discoveries.entry((class, names_producer)).or_insert_with(|| {
                    body::callback(&m::DiscoverObjectInstance {
                        object_instance: id.handle(),
                        object_class: class.handle(),
                        object_instance_name: object.name(id).into_owned(),
                        producing_federate: object.registrar.handle().filter(|_| names_producer),
                    })
                });
                let client = self.members[member].client;
                self.outputs.push_back((client, Output::Callback(discovery.clone())));
                self.objects[id].set_known(member, Some(class));
                self.members[member].mom.tally.discovered += 1;
                if self.switches.contains(&Switch::AutoProvide) {
                    solicited.extend(self.in_scope(id, member, class, &reaches));
                }
            }
            self.advise_scope(id, member, &reaches);
        }
        self.advise_owners(id);
        if !discoveries.is_empty() {
            self.settle_ownership(id);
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
