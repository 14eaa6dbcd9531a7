//! Regions, and where they overlap.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rti_fom::{AttributeId, DimensionId, Model};
use rti_protocol::messages as m;
use serde::{Deserialize, Serialize};

use super::index::{Extent, Index};
use crate::handle::{FederateId, ObjectId, RegionId, ToHandle};
use crate::table::Table;

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Region {
    pub creator: FederateId,
    /// Its dimensions, with the ranges that have been set.
    pub draft: BTreeMap<DimensionId, Option<Range<u32>>>,
    /// What was last committed.
    pub extent: Option<Extent>,
    pub subscribed: bool,
    /// The objects with an attribute that it is associated with.
    pub objects: BTreeSet<ObjectId>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Regions {
    /// Change a region's extent or uses only through [`Self::edit`].
    pub(super) table: Table<RegionId, Region>,
    pub(super) subscribed: Index,
    pub(super) associated: Index,
    pub(super) last: u32,
}

/// The subscription regions that a message meets, with their subscribers.
pub(crate) enum Reach {
    /// It has the default region.
    Everywhere,
    Regions(BTreeSet<(FederateId, RegionId)>),
}

impl Reach {
    pub fn is_everywhere(&self) -> bool {
        matches!(self, Self::Everywhere)
    }

    pub fn regions_of(&self, subscriber: FederateId) -> impl Iterator<Item = RegionId> {
        let own = (subscriber, RegionId(0))..=(subscriber, RegionId(u32::MAX));
        let met = match self {
            Self::Everywhere => None,
            Self::Regions(regions) => Some(regions.range(own)),
        };
        met.into_iter().flatten().map(|&(_, region)| region)
    }
}

/// The reach of each attribute of an object. Attributes with the same regions share one.
#[derive(Default)]
pub(crate) struct Reaches {
    pub(super) distinct: Vec<(Vec<RegionId>, Reach)>,
    /// Sorted, and without the attributes that have the default region.
    pub(super) places: Vec<(AttributeId, usize)>,
}

impl Reaches {
    pub fn of(&self, attribute: AttributeId) -> &Reach {
        match self.places.binary_search_by_key(&attribute, |&(it, _)| it) {
            Ok(index) => &self.distinct[self.places[index].1].1,
            Err(_) => &Reach::Everywhere,
        }
    }
}

impl Regions {
    /// The reach of a message with these regions. With none, it has the default region.
    pub fn reach(&self, regions: &[RegionId], model: &Model) -> Reach {
        if regions.is_empty() {
            return Reach::Everywhere;
        }
        let met = self.meeting(&self.subscribed, regions, model).into_iter();
        Reach::Regions(met.map(|id| (self.table[id].creator, id)).collect())
    }

    /// The reach of a message from the RTI that concerns one point on each of some dimensions.
    pub fn reach_of_point(&self, point: &[(DimensionId, u32)], model: &Model) -> Reach {
        let extent = point.iter().map(|&(dimension, at)| (dimension, at..at.saturating_add(1)));
        let met = self.overlapping(&self.subscribed, &extent.collect(), model).into_iter();
        Reach::Regions(met.map(|id| (self.table[id].creator, id)).collect())
    }

    /// The regions that are associated for updates and overlap any of `regions`.
    pub fn update_regions_meeting(
        &self,
        regions: &BTreeSet<RegionId>,
        model: &Model,
    ) -> Vec<RegionId> {
        self.meeting(&self.associated, regions, model)
    }

    fn meeting<'a>(
        &self,
        index: &Index,
        regions: impl IntoIterator<Item = &'a RegionId>,
        model: &Model,
    ) -> Vec<RegionId> {
        let extents = regions.into_iter().filter_map(|&id| self.table[id].extent.as_ref());
        extents.flat_map(|extent| self.overlapping(index, extent, model)).collect()
    }

    fn overlapping(&self, index: &Index, extent: &Extent, model: &Model) -> Vec<RegionId> {
        let mut found = Vec::new();
        index.search(extent, &mut |id| {
            if self.table[id].extent.as_ref().is_some_and(|other| overlap(extent, other, model)) {
                found.push(id);
            }
        });
        found
    }

    pub fn set_subscribed(&mut self, id: RegionId, subscribed: bool) {
        if self.table[id].subscribed != subscribed {
            self.edit(id, |region| region.subscribed = subscribed);
        }
    }

    /// Changes a region, and keeps the indexes true.
    pub(super) fn edit(&mut self, id: RegionId, change: impl FnOnce(&mut Region)) {
        self.for_indexes(id, Index::remove);
        change(&mut self.table[id]);
        self.for_indexes(id, Index::insert);
    }

    fn for_indexes(&mut self, id: RegionId, apply: fn(&mut Index, RegionId, &Extent)) {
        let Region { extent: Some(extent), subscribed, objects, .. } = &self.table[id] else {
            return;
        };
        if *subscribed {
            apply(&mut self.subscribed, id, extent);
        }
        if !objects.is_empty() {
            apply(&mut self.associated, id, extent);
        }
    }

    pub(super) fn remove(&mut self, id: RegionId) {
        self.for_indexes(id, Index::remove);
        self.table.remove(&id);
    }

    /// Regions as a receiver is shown them.
    pub fn convey(&self, regions: &[RegionId]) -> m::ConveyedRegionSet {
        let convey = |extent: &Extent| {
            let ranges = extent.iter().map(|(dimension, range)| m::DimensionAndRange {
                dimension_handle: dimension.handle(),
                range_bounds: Some(m::RangeBounds { lower: range.start, upper: range.end }),
            });
            m::ConveyedRegion { dimension_and_range: ranges.collect() }
        };
        let extents = regions.iter().filter_map(|&id| self.table[id].extent.as_ref());
        m::ConveyedRegionSet { conveyed_regions: extents.map(convey).collect() }
    }
}

/// Clause 9.1: two regions overlap if they share a dimension, and overlap along all that they
/// share. A region has the model's default range along a dimension that it leaves out.
pub(super) fn overlap(a: &Extent, b: &Extent, model: &Model) -> bool {
    let range = |extent: &Extent, dimension| match extent.get(&dimension) {
        Some(range) => Some(u64::from(range.start)..u64::from(range.end)),
        None => model.dimensions().get(dimension)?.default_range(),
    };
    let dimensions = a.keys().chain(b.keys().filter(|dimension| !a.contains_key(dimension)));
    let mut shared = dimensions.filter_map(|&it| range(a, it).zip(range(b, it))).peekable();
    shared.peek().is_some() && shared.all(|(a, b)| a.start < b.end && b.start < a.end)
}
