//! What a federate subscribes to.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rti_fom::{AttributeId, InteractionClassId, ObjectClassId};
use serde::{Deserialize, Serialize};

use crate::handle::{FederateId, RegionId};
use crate::region::Reach;

/// Some regions, or `None` for the default region, which overlaps all.
pub(super) type Scope = Option<BTreeSet<RegionId>>;

pub(super) type Scoped = Vec<(BTreeSet<AttributeId>, Scope)>;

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
    pub(super) everywhere: Option<Interest>,
    pub(super) regions: BTreeMap<RegionId, Interest>,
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
    pub(super) fn outline(
        &self,
        class: ObjectClassId,
        scoped: &Scoped,
    ) -> Vec<(bool, Option<Option<Rate>>)> {
        let outline = |&attribute| {
            let subscription = self.attribute(class, attribute);
            let interests = subscription.into_iter().flat_map(Subscription::all_interests);
            let demand = fastest(interests.filter(|interest| interest.active));
            (subscription.is_some(), demand.map(Option::<&Rate>::cloned))
        };
        scoped.iter().flat_map(|(attributes, _)| attributes).map(outline).collect()
    }

    pub(super) fn uses(&self, region: RegionId) -> bool {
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

    pub(super) fn all_interests(&self) -> impl Iterator<Item = &Interest> {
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
