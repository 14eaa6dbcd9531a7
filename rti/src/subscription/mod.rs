//! Clauses 5.8 to 5.13 and 9.8 to 9.11: subscribing, with and without regions.

mod state;

use std::collections::{BTreeMap, BTreeSet};

use rti_fom::{InteractionClassId, ObjectClassId, Switch};
use rti_protocol::messages as m;

use self::state::{Directed, Scope, Scoped};
pub(crate) use self::state::{Interest, Rate, Subscription, Subscriptions, fastest};
use crate::dispatch::services;
use crate::federation::Federation;
use crate::handle::{FederateId, ToId};
use crate::refusal::{Outcome, found, require};
use crate::region::{Pairs, pairs};

services! {
    fn Federation::serve_subscriptions(self, me: FederateId) |call| {
        SubscribeObjectClassAttributesRequest =>
            self.subscribe(me, call.object_class.id(), everywhere(&call.attributes), true, "");
        SubscribeObjectClassAttributesPassivelyRequest =>
            self.subscribe(me, call.object_class.id(), everywhere(&call.attributes), false, "");
        SubscribeObjectClassAttributesWithRateRequest => self.subscribe(
            me,
            call.object_class.id(),
            everywhere(&call.attributes),
            true,
            &call.update_rate_designator,
        );
        SubscribeObjectClassAttributesPassivelyWithRateRequest => self.subscribe(
            me,
            call.object_class.id(),
            everywhere(&call.attributes),
            false,
            &call.update_rate_designator,
        );
        SubscribeObjectClassAttributesWithRegionsRequest => self.subscribe(
            me,
            call.object_class.id(),
            within(pairs(&call.attributes_and_regions)),
            call.active,
            "",
        );
        SubscribeObjectClassAttributesWithRegionsAndRateRequest => self.subscribe(
            me,
            call.object_class.id(),
            within(pairs(&call.attributes_and_regions)),
            call.active,
            &call.update_rate_designator,
        );
        UnsubscribeObjectClassRequest => self.unsubscribe_class(me, call.object_class.id());
        UnsubscribeObjectClassAttributesRequest =>
            self.unsubscribe(me, call.object_class.id(), everywhere(&call.attributes));
        UnsubscribeObjectClassAttributesWithRegionsRequest => self.unsubscribe(
            me,
            call.object_class.id(),
            within(pairs(&call.attributes_and_regions)),
        );
        SubscribeInteractionClassRequest =>
            self.subscribe_interaction(me, call.interaction_class.id(), None, true);
        SubscribeInteractionClassPassivelyRequest =>
            self.subscribe_interaction(me, call.interaction_class.id(), None, false);
        SubscribeInteractionClassWithRegionsRequest => self.subscribe_interaction(
            me,
            call.interaction_class.id(),
            Some(call.regions.id()),
            call.active,
        );
        UnsubscribeInteractionClassRequest =>
            self.unsubscribe_interaction(me, call.interaction_class.id(), None);
        UnsubscribeInteractionClassWithRegionsRequest =>
            self.unsubscribe_interaction(me, call.interaction_class.id(), Some(call.regions.id()));
        SubscribeObjectClassDirectedInteractionsRequest => self.subscribe_directed(
            me,
            call.object_class.id(),
            call.interaction_classes.id(),
            Directed::AtOwners,
        );
        SubscribeObjectClassDirectedInteractionsUniversallyRequest => self.subscribe_directed(
            me,
            call.object_class.id(),
            call.interaction_classes.id(),
            Directed::Universally,
        );
        UnsubscribeObjectClassDirectedInteractionsRequest =>
            self.unsubscribe_directed(me, call.object_class.id(), None);
        UnsubscribeObjectClassDirectedInteractionsWithSetRequest => self.unsubscribe_directed(
            me,
            call.object_class.id(),
            Some(call.interaction_classes.id()),
        );
    }
}

/// The class through which the RTI reports the calls of federates.
pub(crate) const SERVICE_REPORT: &str =
    "HLAmanager.HLAfederate.HLAreport.HLAreportServiceInvocation";

fn everywhere(attributes: &Option<m::AttributeHandleSet>) -> Scoped {
    vec![(attributes.id(), None)]
}

fn within(pairs: Pairs) -> Scoped {
    pairs.into_iter().map(|(attributes, regions)| (attributes, Some(regions))).collect()
}

/// Sets or clears an interest in `key` for a scope.
fn amend<K: Ord + Copy>(
    table: &mut BTreeMap<K, Subscription>,
    key: K,
    scope: &Scope,
    interest: Option<&Interest>,
) {
    let subscription = table.entry(key).or_default();
    match (scope, interest) {
        (None, _) => subscription.everywhere = interest.cloned(),
        (Some(regions), Some(interest)) => {
            subscription.regions.extend(regions.iter().map(|&region| (region, interest.clone())));
        }
        (Some(regions), None) => {
            for region in regions {
                subscription.regions.remove(region);
            }
        }
    }
    if subscription.everywhere.is_none() && subscription.regions.is_empty() {
        table.remove(&key);
    }
}

impl Federation {
    /// Clauses 5.8 and 9.8. An empty `rate` is the default one.
    fn subscribe(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        scoped: Scoped,
        active: bool,
        rate: &str,
    ) -> Outcome {
        self.require_object_class(class)?;
        for (attributes, scope) in &scoped {
            self.require_attributes(class, attributes)?;
            if let Some(regions) = scope {
                self.require_attribute_regions(me, class, attributes, regions)?;
            }
        }
        let hertz = if rate.is_empty() { 0.0 } else { self.require_rate(rate)? };

        let rate = (hertz > 0.0).then(|| Rate { name: rate.into(), hertz });
        self.has_rates |= rate.is_some();
        self.amend_attributes(me, class, &scoped, Some(&Interest { active, rate }));
        Ok(())
    }

    pub(crate) fn require_rate(&self, name: &str) -> Outcome<f64> {
        let hertz = self.model.update_rate(name);
        Ok(found!(hertz, InvalidUpdateRateDesignator, "the model has no update rate `{name}`"))
    }

    /// Clause 5.9, for all attributes. Subscriptions with regions stay.
    fn unsubscribe_class(&mut self, me: FederateId, class: ObjectClassId) -> Outcome {
        let subscribed = self.members[me].subscriptions.attributes.get(&class);
        let attributes = subscribed.into_iter().flat_map(BTreeMap::keys).copied().collect();
        self.unsubscribe(me, class, vec![(attributes, None)])
    }

    /// Clauses 5.9 and 9.9.
    fn unsubscribe(&mut self, me: FederateId, class: ObjectClassId, scoped: Scoped) -> Outcome {
        self.require_object_class(class)?;
        for (attributes, scope) in &scoped {
            self.require_attributes(class, attributes)?;
            self.require_own_regions(me, scope.iter().flatten())?;
        }
        self.members[me].inbox.narrow(self.last_serial);
        self.amend_attributes(me, class, &scoped, None);
        Ok(())
    }

    fn amend_attributes(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        scoped: &Scoped,
        interest: Option<&Interest>,
    ) {
        let before = self.members[me].subscriptions.outline(class, scoped);
        let classes = &mut self.members[me].subscriptions.attributes;
        let table = classes.entry(class).or_default();
        for (attributes, scope) in scoped {
            attributes.iter().for_each(|&attribute| amend(table, attribute, scope, interest));
        }
        if table.is_empty() {
            classes.remove(&class);
        }
        scoped.iter().for_each(|(_, scope)| self.index_scope(me, scope));
        self.routes.clear();

        // One more region among many matters only to the objects that it meets.
        let is_local = scoped.iter().all(|(_, scope)| scope.is_some())
            && before == self.members[me].subscriptions.outline(class, scoped);
        let objects = if is_local {
            let regions = scoped.iter().flat_map(|(_, scope)| scope).flatten().copied().collect();
            let met = self.regions.update_regions_meeting(&regions, &self.model);
            Vec::from_iter(self.objects_in(&met))
        } else {
            self.objects_below(class)
        };
        for object in objects {
            self.review_for(object, me);
        }
        self.advise_publishers_below(class);
    }

    fn index_scope(&mut self, me: FederateId, scope: &Scope) {
        for &region in scope.iter().flatten() {
            self.regions.set_subscribed(region, self.members[me].subscriptions.uses(region));
        }
    }

    /// Clauses 5.10 and 9.10.
    fn subscribe_interaction(
        &mut self,
        me: FederateId,
        class: InteractionClassId,
        scope: Scope,
        active: bool,
    ) -> Outcome {
        self.require_interaction_class(class)?;
        if let Some(regions) = &scope {
            self.require_interaction_regions(me, class, regions)?;
        }
        let is_report =
            || self.model.interactions().find(SERVICE_REPORT).map(|it| it.id) == Some(class);
        require!(
            !(self.members[me].switches.contains(&Switch::ServiceReporting) && is_report()),
            FederateServiceInvocationsAreBeingReportedViaMom,
            "turn the federate's own service reporting off first"
        );
        self.amend_interaction(me, class, &scope, Some(&Interest { active, rate: None }));
        Ok(())
    }

    /// Clauses 5.11 and 9.11.
    fn unsubscribe_interaction(
        &mut self,
        me: FederateId,
        class: InteractionClassId,
        scope: Scope,
    ) -> Outcome {
        self.require_interaction_class(class)?;
        self.require_own_regions(me, scope.iter().flatten())?;
        self.members[me].inbox.narrow(self.last_serial);
        self.amend_interaction(me, class, &scope, None);
        Ok(())
    }

    fn amend_interaction(
        &mut self,
        me: FederateId,
        class: InteractionClassId,
        scope: &Scope,
        interest: Option<&Interest>,
    ) {
        amend(&mut self.members[me].subscriptions.interactions, class, scope, interest);
        self.index_scope(me, scope);
        self.routes.clear();
        self.advise_senders_below(class);
    }

    /// Clause 5.12.
    fn subscribe_directed(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        interactions: BTreeSet<InteractionClassId>,
        how: Directed,
    ) -> Outcome {
        self.require_directed(class, &interactions)?;
        let rows = interactions.into_iter().map(|interaction| ((class, interaction), how));
        self.members[me].subscriptions.directed.extend(rows);
        Ok(())
    }

    /// Clause 5.13. `None` means all interactions.
    fn unsubscribe_directed(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        interactions: Option<BTreeSet<InteractionClassId>>,
    ) -> Outcome {
        self.require_directed(class, interactions.iter().flatten())?;
        let member = &mut self.members[me];
        member.inbox.narrow(self.last_serial);
        member.subscriptions.directed.retain(|(at, interaction), _| {
            *at != class || interactions.as_ref().is_some_and(|set| !set.contains(interaction))
        });
        Ok(())
    }

    /// Clause 6.1.8: the class as which a member receives an interaction that is directed at an
    /// object which it knows as `known`. That is the closest one that it subscribes to there.
    pub(crate) fn directed_class(
        &self,
        member: FederateId,
        known: ObjectClassId,
        sent: InteractionClassId,
        is_owner: bool,
    ) -> Option<InteractionClassId> {
        let directed = &self.members[member].subscriptions.directed;
        let wants = |at, class| {
            directed.get(&(at, class)).is_some_and(|&how| is_owner || how == Directed::Universally)
        };
        if self.rules.are_first() {
            return self
                .model
                .objects()
                .lineage(known)
                .any(|at| wants(at.id, sent))
                .then_some(sent);
        }
        self.model.interactions().lineage(sent).map(|it| it.id).find(|&class| wants(known, class))
    }
}
