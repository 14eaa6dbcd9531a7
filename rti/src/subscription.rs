//! Clauses 5.8 to 5.13 and 9.8 to 9.11: subscribing, with and without regions.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rti_fom::{AttributeId, InteractionClassId, ObjectClassId, Switch};
use rti_protocol::messages as m;
use serde::{Deserialize, Serialize};

use crate::dispatch::services;
use crate::federation::Federation;
use crate::handle::{FederateId, RegionId, ToId};
use crate::refusal::{Outcome, found, require};
use crate::region::{Pairs, Reach, pairs};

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

/// Some regions, or `None` for the default region, which overlaps all.
type Scope = Option<BTreeSet<RegionId>>;
type Scoped = Vec<(BTreeSet<AttributeId>, Scope)>;

fn everywhere(attributes: &Option<m::AttributeHandleSet>) -> Scoped {
    vec![(attributes.id(), None)]
}

fn within(pairs: Pairs) -> Scoped {
    pairs.into_iter().map(|(attributes, regions)| (attributes, Some(regions))).collect()
}

/// What one federate subscribes to. Nothing in it is empty.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Subscriptions {
    pub attributes: BTreeMap<ObjectClassId, BTreeMap<AttributeId, Subscription>>,
    pub interactions: BTreeMap<InteractionClassId, Subscription>,
    pub directed: BTreeMap<(ObjectClassId, InteractionClassId), Directed>,
}

/// Where a federate wants one attribute or interaction class.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Subscription {
    everywhere: Option<Interest>,
    regions: BTreeMap<RegionId, Interest>,
}

/// How it wants it.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Interest {
    /// Whether publishers are advised of it.
    pub active: bool,
    pub rate: Option<Rate>,
}

/// A limit on how often best-effort values are reflected.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Rate {
    pub name: Arc<str>,
    pub hertz: f64,
}

/// For which objects a federate wants a directed interaction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Directed {
    AtOwners,
    Universally,
}

impl Subscriptions {
    pub fn attribute(&self, class: ObjectClassId, attribute: AttributeId) -> Option<&Subscription> {
        self.attributes.get(&class)?.get(&attribute)
    }

    /// All that objects in the default region can tell of the subscriptions to some attributes:
    /// whether each is subscribed, whether actively, and how fast.
    fn outline(&self, class: ObjectClassId, scoped: &Scoped) -> Vec<(bool, Option<Option<Rate>>)> {
        let outline = |&attribute| {
            let subscription = self.attribute(class, attribute);
            let interests = subscription.into_iter().flat_map(Subscription::all_interests);
            let demand = fastest(interests.filter(|interest| interest.active));
            (subscription.is_some(), demand.map(Option::<&Rate>::cloned))
        };
        scoped.iter().flat_map(|(attributes, _)| attributes).map(outline).collect()
    }

    fn uses(&self, region: RegionId) -> bool {
        let attributes = self.attributes.values().flat_map(BTreeMap::values);
        attributes.chain(self.interactions.values()).any(|it| it.regions.contains_key(&region))
    }
}

impl Subscription {
    /// Whether it takes everything, so that no message needs a closer look.
    pub fn is_plain(&self) -> bool {
        self.regions.is_empty() && self.everywhere.as_ref().is_some_and(|it| it.rate.is_none())
    }

    pub fn is_active(&self) -> bool {
        self.all_interests().any(|interest| interest.active)
    }

    fn all_interests(&self) -> impl Iterator<Item = &Interest> {
        self.everywhere.iter().chain(self.regions.values())
    }

    /// Those of `subscriber`'s interests that a message with this reach meets.
    pub fn interests<'a>(
        &'a self,
        subscriber: FederateId,
        reach: &'a Reach,
    ) -> impl Iterator<Item = &'a Interest> {
        let all = reach.is_everywhere().then(|| self.regions.values()).into_iter().flatten();
        let met = reach.regions_of(subscriber).filter_map(|region| self.regions.get(&region));
        self.everywhere.iter().chain(all).chain(met)
    }

    pub fn is_met(&self, subscriber: FederateId, reach: &Reach) -> bool {
        self.interests(subscriber, reach).next().is_some()
    }
}

/// The limit that satisfies all interests: `Some(None)` for no limit, and `None` if there are none.
pub(crate) fn fastest<'a>(
    interests: impl Iterator<Item = &'a Interest>,
) -> Option<Option<&'a Rate>> {
    let mut fastest: Option<&Rate> = None;
    for interest in interests {
        let Some(rate) = &interest.rate else { return Some(None) };
        fastest = Some(fastest.filter(|other| other.hertz >= rate.hertz).unwrap_or(rate));
    }
    fastest.map(Some)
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

    /// How a member wants an interaction that is directed at an object known to it as `class`.
    pub(crate) fn directed_subscription(
        &self,
        member: FederateId,
        class: ObjectClassId,
        interaction: InteractionClassId,
    ) -> Option<Directed> {
        let directed = &self.members[member].subscriptions.directed;
        let lineage = self.model.objects().lineage(class);
        lineage.filter_map(|class| directed.get(&(class.id, interaction)).copied()).max()
    }
}
