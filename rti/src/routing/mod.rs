//! Who subscribes to each class, worked out once and kept until a subscription changes.

mod state;

use std::collections::BTreeMap;
use std::sync::Arc;

use rti_fom::{InteractionClassId, ObjectClassId};
use smallvec::SmallVec;

pub(crate) use self::state::{InteractionRoute, ObjectRoute, Routes};
use crate::federation::Federation;
use crate::handle::FederateId;
use crate::subscription::Subscription;

impl Federation {
    pub(crate) fn object_route(&mut self, registered: ObjectClassId) -> Arc<ObjectRoute> {
        let build = || {
            let (mut route, mut plain) = (ObjectRoute::default(), BTreeMap::<_, Vec<_>>::new());
            for (&id, member) in self.members.iter() {
                let subscribed = &member.subscriptions.attributes;
                let lineage = self.model.objects().lineage(registered);
                let tables = lineage.filter_map(|class| subscribed.get_key_value(&class.id));
                for (distance, (&class, table)) in tables.enumerate() {
                    if distance == 0 {
                        route.candidates.push((id, class));
                    }
                    if table.values().all(Subscription::is_plain) {
                        let attributes = table.keys().copied().collect();
                        plain.entry((class, attributes)).or_default().push(id);
                    } else {
                        route.particular.push((id, class));
                    }
                }
            }
            Arc::new(ObjectRoute { plain: plain.into_iter().collect(), ..route })
        };
        self.routes.objects.entry(registered).or_insert_with(build).clone()
    }

    pub(crate) fn interaction_route(&mut self, sent: InteractionClassId) -> Arc<InteractionRoute> {
        let build = || {
            let mut route = InteractionRoute::default();
            for (&id, member) in self.members.iter() {
                let subscribed = &member.subscriptions.interactions;
                let mut lineage = self.model.interactions().lineage(sent);
                match lineage.find_map(|class| subscribed.get_key_value(&class.id)) {
                    Some((&class, closest)) if closest.is_plain() => {
                        route.plain.entry(class).or_default().push(id);
                    }
                    Some(_) => route.particular.push(id),
                    None => {}
                }
            }
            Arc::new(route)
        };
        self.routes.interactions.entry(sent).or_insert_with(build).clone()
    }
}

/// Receivers, grouped by what they see of a message, so that each view is encoded once.
pub(crate) struct Views<V>(pub SmallVec<[(V, Receivers); 1]>);

pub(crate) type Receivers = SmallVec<[FederateId; 16]>;

impl<V: PartialEq> Views<V> {
    pub fn new() -> Self {
        Self(SmallVec::new())
    }

    #[inline]
    pub fn add(&mut self, view: V, receivers: impl IntoIterator<Item = FederateId>) {
        let at = self.0.iter().position(|(other, _)| *other == view).unwrap_or_else(|| {
            self.0.push((view, Receivers::new()));
            self.0.len() - 1
        });
        let others = &mut self.0[at].1;
        receivers.into_iter().for_each(|receiver| others.push(receiver));
    }

    /// Gives `receivers`, which are sorted, this view in place of any other.
    pub fn assign(&mut self, view: V, receivers: Vec<FederateId>) {
        for (_, others) in &mut self.0 {
            others.retain(|other| receivers.binary_search(other).is_err());
        }
        self.add(view, receivers);
    }
}
