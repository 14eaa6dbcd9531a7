//! What each member has sent and received. This is all that the MOM costs while nobody watches.

use std::collections::BTreeMap;

use rti_fom::{InteractionClassId, ObjectClassId, TransportationId};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::handle::ObjectId;

/// Messages sent reliably, and with best effort.
pub(super) type Counts = [u32; 2];

/// The transportation that each of [`Counts`] stands for.
pub(super) const TRANSPORTATIONS: [TransportationId; 2] =
    [TransportationId::RELIABLE, TransportationId::BEST_EFFORT];

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MessageCounts {
    pub sent: Traffic,
    pub received: Traffic,
    pub registered: u64,
    pub discovered: u64,
    pub deleted: u64,
    pub removed: u64,
}

/// The messages of one direction.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Traffic {
    /// The updates of each object that the member knows. Only their sums are read, so order is moot.
    known: FxHashMap<ObjectId, (ObjectClassId, Counts)>,
    /// The counts of the objects that the member has forgotten.
    former: BTreeMap<ObjectClassId, Updates>,
    pub(super) interactions: BTreeMap<InteractionClassId, Counts>,
    pub(super) directed: BTreeMap<InteractionClassId, Counts>,
}

/// The updates of the objects that were registered as one class.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Updates {
    pub objects: u32,
    pub counts: Counts,
}

impl Updates {
    fn add_object(&mut self, counts: Counts) {
        self.objects = self.objects.saturating_add(1);
        self.counts = [0, 1].map(|index| self.counts[index].saturating_add(counts[index]));
    }
}

impl MessageCounts {
    pub fn forget(&mut self, object: ObjectId) {
        for traffic in [&mut self.sent, &mut self.received] {
            if let Some((class, counts)) = traffic.known.remove(&object) {
                traffic.former.entry(class).or_default().add_object(counts);
            }
        }
    }
}

impl Traffic {
    /// `class` is asked only for an object's first update. `by` is reliable or best effort.
    #[inline]
    pub fn update(
        &mut self,
        object: ObjectId,
        class: impl FnOnce() -> ObjectClassId,
        by: TransportationId,
    ) {
        add(&mut self.known.entry(object).or_insert_with(|| (class(), [0; 2])).1, by);
    }

    pub fn interaction(&mut self, class: InteractionClassId, by: TransportationId) {
        add(self.interactions.entry(class).or_default(), by);
    }

    pub fn directed_interaction(&mut self, class: InteractionClassId, by: TransportationId) {
        add(self.directed.entry(class).or_default(), by);
    }

    pub(super) fn updates(&self) -> BTreeMap<ObjectClassId, Updates> {
        let mut all = self.former.clone();
        for &(class, counts) in self.known.values() {
            all.entry(class).or_default().add_object(counts);
        }
        all
    }
}

fn add(counts: &mut Counts, by: TransportationId) {
    let count = &mut counts[usize::from(by == TransportationId::BEST_EFFORT)];
    *count = count.saturating_add(1);
}
