//! Clauses 9.2 to 9.7 and 10.26 to 10.28: regions, and their association with attributes.

mod index;
mod state;

use std::collections::BTreeSet;

use rti_fom::{AttributeId, DimensionId, InteractionClassId, ObjectClassId};
use rti_protocol::messages as m;

use self::state::Region;
pub(crate) use self::state::{Reach, Reaches, Regions};
use crate::dispatch::services;
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, RegionId, ToHandle, ToId, handles, successor};
use crate::object::Life;
use crate::refusal::{Outcome, found, require};
use crate::support::upper_bound;

services! {
    fn Federation::serve_regions(self, me: FederateId) |call| {
        CreateRegionRequest -> self.create_region(me, call.dimensions.id())?.handle();
        CommitRegionModificationsRequest => self.commit_regions(me, call.regions.id());
        DeleteRegionRequest => self.delete_region(me, call.region.id());
        AssociateRegionsForUpdatesRequest => self.associate_regions(
            me,
            call.object_instance.id(),
            pairs(&call.attributes_and_regions),
        );
        UnassociateRegionsForUpdatesRequest => self.unassociate_regions(
            me,
            call.object_instance.id(),
            pairs(&call.attributes_and_regions),
        );
        GetDimensionHandleSetRequest ->
            handles(self.visible_region(me, call.region.id())?.draft.keys());
        GetRangeBoundsRequest -> Some(self.range(me, call.region.id(), call.dimension.id())?);
        SetRangeBoundsRequest => self.set_range(
            me,
            call.region.id(),
            call.dimension.id(),
            call.range_bounds.unwrap_or_default(),
        );
    }
}

/// Sets of attributes, each with a set of regions.
pub(crate) type Pairs = Vec<(BTreeSet<AttributeId>, BTreeSet<RegionId>)>;

pub(crate) fn pairs(list: &Option<m::AttributeSetRegionSetPairList>) -> Pairs {
    let pairs = list.iter().flat_map(|list| &list.attribute_set_region_set_pair);
    pairs.map(|pair| (pair.attribute_set.id(), pair.region_set.id())).collect()
}

impl Federation {
    /// Clause 9.2.
    fn create_region(
        &mut self,
        me: FederateId,
        dimensions: BTreeSet<DimensionId>,
    ) -> Outcome<RegionId> {
        dimensions.iter().try_for_each(|&dimension| self.dimension(dimension).map(drop))?;
        let id = RegionId(successor::<RegionId>(self.regions.last)?);
        let draft = dimensions.into_iter().map(|dimension| (dimension, None)).collect();
        let objects = BTreeSet::new();
        let region = Region { creator: me, draft, extent: None, subscribed: false, objects };
        self.regions.last = id.0;
        self.regions.table.insert(id, region);
        Ok(id)
    }

    /// Clause 9.3.
    fn commit_regions(&mut self, me: FederateId, regions: BTreeSet<RegionId>) -> Outcome {
        self.require_own_regions(me, &regions)?;
        let complete = |&id| self.regions.table[id].draft.values().all(Option::is_some);
        require!(regions.iter().all(complete), InvalidRegion, "set the bounds of each dimension");

        // A subscriber's view changes only of the objects that its regions leave or come to meet.
        let mut subscribed = regions.clone();
        subscribed.retain(|&id| self.regions.table[id].subscribed);
        let mut met = self.regions.update_regions_meeting(&subscribed, &self.model);
        for &id in &regions {
            self.regions.edit(id, |region| {
                let ranges = region.draft.iter().map(|(&it, range)| Some((it, range.clone()?)));
                region.extent = ranges.collect();
            });
        }
        met.extend(self.regions.update_regions_meeting(&subscribed, &self.model));
        for object in self.objects_in(&regions) {
            self.review(object);
        }
        for object in self.objects_in(&met) {
            self.review_for(object, me);
        }
        Ok(())
    }

    /// The objects that have any of these regions for updates.
    pub(crate) fn objects_in<'a>(
        &self,
        regions: impl IntoIterator<Item = &'a RegionId>,
    ) -> BTreeSet<ObjectId> {
        regions.into_iter().flat_map(|&id| &self.regions.table[id].objects).copied().collect()
    }

    /// Clause 9.4.
    fn delete_region(&mut self, me: FederateId, id: RegionId) -> Outcome {
        self.require_own_regions(me, [&id])?;
        let region = &self.regions.table[id];
        let updates = region.objects.iter().any(|&it| self.objects[it].life == Life::Alive);
        require!(
            !region.subscribed && !updates,
            RegionInUseForUpdateOrSubscription,
            "{} first",
            if updates { "unassociate it" } else { "unsubscribe with it" }
        );
        self.remove_region(id);
        Ok(())
    }

    pub(crate) fn delete_regions_of(&mut self, me: FederateId) {
        for id in self.regions.table.select(|region| region.creator == me) {
            self.remove_region(id);
        }
    }

    fn remove_region(&mut self, id: RegionId) {
        for object in self.objects_in([&id]) {
            self.dissociate(object, |_, region| region == id);
        }
        self.members[self.regions.table[id].creator].early_regions.retain(|_, early| {
            early.retain(|&(_, region)| region != id);
            !early.is_empty()
        });
        self.regions.remove(id);
    }

    /// Clauses 9.6 and 9.1.3.2. For an attribute that the member does not own, the regions take
    /// effect when it acquires that.
    fn associate_regions(&mut self, me: FederateId, id: ObjectId, mut pairs: Pairs) -> Outcome {
        let class = self.known_class(me, id)?;
        for (attributes, regions) in &pairs {
            self.require_attributes(class, attributes)?;
            self.require_attribute_regions(me, class, attributes, regions)?;
        }
        for (attributes, regions) in &mut pairs {
            let foreign = attributes.extract_if(.., |&it| self.objects[id].owner(it) != Some(me));
            let early = foreign.flat_map(|it| regions.iter().map(move |&region| (it, region)));
            let early = Vec::from_iter(early);
            if !early.is_empty() && !self.rules.are_first() {
                self.members[me].early_regions.entry(id).or_default().extend(early);
            }
        }
        self.associate(id, &pairs);
        self.review(id);
        Ok(())
    }

    /// Clause 9.7.
    fn unassociate_regions(&mut self, me: FederateId, id: ObjectId, pairs: Pairs) -> Outcome {
        let class = self.known_class(me, id)?;
        for (attributes, regions) in &pairs {
            self.require_attributes(class, attributes)?;
            self.require_own_regions(me, regions)?;
        }
        let ends = |attribute, region| {
            pairs.iter().any(|pair| pair.0.contains(&attribute) && pair.1.contains(&region))
        };
        self.take_early_regions(me, id, ends);
        self.dissociate(id, ends);
        self.review(id);
        Ok(())
    }

    /// Puts into effect the regions that a member chose for an attribute before it acquired that.
    pub(crate) fn associate_early_regions(
        &mut self,
        owner: FederateId,
        id: ObjectId,
        attribute: AttributeId,
    ) {
        let regions = self.take_early_regions(owner, id, |it, _| it == attribute);
        if !regions.is_empty() {
            self.associate(id, &vec![([attribute].into(), regions)]);
        }
    }

    fn take_early_regions(
        &mut self,
        me: FederateId,
        id: ObjectId,
        picks: impl Fn(AttributeId, RegionId) -> bool,
    ) -> BTreeSet<RegionId> {
        let objects = &mut self.members[me].early_regions;
        let Some(early) = objects.get_mut(&id) else { return BTreeSet::new() };
        let picked = early.extract_if(.., |&(attribute, region)| picks(attribute, region));
        let regions = picked.map(|(_, region)| region).collect();
        if early.is_empty() {
            objects.remove(&id);
        }
        regions
    }

    pub(crate) fn associate(&mut self, id: ObjectId, pairs: &Pairs) {
        let associations = &mut self.objects[id].associations;
        for (attributes, regions) in pairs.iter().filter(|(attributes, _)| !attributes.is_empty()) {
            for &region in regions {
                associations.extend(attributes.iter().map(|&attribute| (attribute, region)));
                self.regions.edit(region, |region| region.objects.extend([id]));
            }
        }
        associations.sort();
        associations.dedup();
    }

    /// Ends those of an object's associations that a test picks.
    pub(crate) fn dissociate(
        &mut self,
        id: ObjectId,
        ends: impl Fn(AttributeId, RegionId) -> bool,
    ) {
        let associations = &mut self.objects[id].associations;
        let ended = associations.extract_if(.., |&mut (attribute, region)| ends(attribute, region));
        let mut unused: BTreeSet<_> = ended.map(|(_, region)| region).collect();
        for (_, region) in associations {
            unused.remove(region);
        }
        for region in unused {
            self.regions.edit(region, |region| {
                region.objects.remove(&id);
            });
        }
    }

    /// Clause 10.27. It shows what was last set, committed or not.
    fn range(
        &self,
        me: FederateId,
        id: RegionId,
        dimension: DimensionId,
    ) -> Outcome<m::RangeBounds> {
        let region = self.visible_region(me, id)?;
        require_dimension(region, dimension)?;
        let range = found!(region.draft[&dimension].clone(), InvalidRegion, "set its bounds first");
        Ok(m::RangeBounds { lower: range.start, upper: range.end })
    }

    /// Clause 10.28.
    fn set_range(
        &mut self,
        me: FederateId,
        id: RegionId,
        dimension: DimensionId,
        m::RangeBounds { lower, upper }: m::RangeBounds,
    ) -> Outcome {
        self.require_own_regions(me, [&id])?;
        require_dimension(&self.regions.table[id], dimension)?;
        let bound = upper_bound(self.dimension(dimension)?);
        require!(
            lower < upper && upper <= bound,
            InvalidRangeBound,
            "[{lower}, {upper}) is empty, or not within [0, {bound})"
        );
        self.regions.table[id].draft.insert(dimension, Some(lower..upper));
        Ok(())
    }

    fn visible_region(&self, me: FederateId, id: RegionId) -> Outcome<&Region> {
        let region = self.regions.table.get(&id).filter(|region| region.creator == me);
        Ok(found!(region, InvalidRegion, "this federate has no such region"))
    }

    pub(crate) fn require_own_regions<'a>(
        &self,
        me: FederateId,
        regions: impl IntoIterator<Item = &'a RegionId>,
    ) -> Outcome {
        for id in regions {
            let region =
                found!(self.regions.table.get(id), InvalidRegion, "there is no such region");
            let creator = &self.members[region.creator].name;
            require!(region.creator == me, RegionNotCreatedByThisFederate, "it is `{creator}`'s");
        }
        Ok(())
    }

    /// The regions are the member's own, are committed, and suit each of the attributes.
    pub(crate) fn require_attribute_regions(
        &self,
        me: FederateId,
        class: ObjectClassId,
        attributes: &BTreeSet<AttributeId>,
        regions: &BTreeSet<RegionId>,
    ) -> Outcome {
        self.require_own_regions(me, regions)?;
        attributes.iter().try_for_each(|&attribute| {
            let available = self.model.objects().attribute_dimensions(class, attribute);
            self.require_context(regions, &available, self.attribute_name(attribute))
        })
    }

    /// The regions are the member's own, are committed, and suit the class.
    pub(crate) fn require_interaction_regions(
        &self,
        me: FederateId,
        class: InteractionClassId,
        regions: &BTreeSet<RegionId>,
    ) -> Outcome {
        self.require_own_regions(me, regions)?;
        let classes = self.model.interactions();
        let name = classes.class(class).map_or("", |class| &class.name);
        self.require_context(regions, &classes.dimensions(class), name)
    }

    fn require_context(
        &self,
        regions: &BTreeSet<RegionId>,
        available: &BTreeSet<DimensionId>,
        user: &str,
    ) -> Outcome {
        for &id in regions {
            let extent = self.regions.table[id].extent.as_ref();
            for &dimension in found!(extent, InvalidRegion, "commit the region first").keys() {
                require!(
                    available.contains(&dimension),
                    InvalidRegionContext,
                    "the model does not give {user} the dimension {}",
                    self.dimension(dimension)?.name
                );
            }
        }
        Ok(())
    }
}

fn require_dimension(region: &Region, dimension: DimensionId) -> Outcome {
    let has = region.draft.contains_key(&dimension);
    require!(has, RegionDoesNotContainSpecifiedDimension, "it was created without that dimension");
    Ok(())
}

impl Federation {
    /// The reaches of those attributes of an object that are `needed`.
    pub(crate) fn reaches(&self, id: ObjectId, needed: impl Fn(AttributeId) -> bool) -> Reaches {
        // The object of a federate lies at that federate's point of the MIM's dimension.
        if let Some(federate) = crate::mom::federate_of(id).filter(|&it| it != FederateId::RTI)
            && let Some(dimension) = self.model.dimensions().find("HLAfederate")
        {
            let reach = self.regions.reach_of_point(&[(dimension.id, federate.0)], &self.model);
            let owned = self.objects[id].owned_by(FederateId::RTI);
            let places = owned.map(|it| (it, 0)).collect();
            return Reaches { distinct: vec![(Vec::new(), reach)], places };
        }
        let Reaches { mut distinct, mut places } = Reaches::default();
        let groups = self.objects[id].associations.chunk_by(|a, b| a.0 == b.0);
        for group in groups.filter(|group| needed(group[0].0)) {
            let regions: Vec<_> = group.iter().map(|&(_, region)| region).collect();
            let place = distinct.iter().position(|(other, _)| *other == regions);
            places.push((group[0].0, place.unwrap_or(distinct.len())));
            if place.is_none() {
                let reach = self.regions.reach(&regions, &self.model);
                distinct.push((regions, reach));
            }
        }
        Reaches { distinct, places }
    }
}
