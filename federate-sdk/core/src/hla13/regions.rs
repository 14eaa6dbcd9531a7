//! Routing spaces and regions. Each extent of a region is a region of HLA 4.

use std::collections::BTreeMap;
use std::ops::Range;

use rti_protocol::Service;

use super::Hla13Ambassador;
use super::handles::{Handle, Handles, Kind};
use super::refusal::{Outcome, Refusal, require};
use super::request::{Opaque, Pairs, Record};
use super::words::Shape;
use crate::arguments::{data, number};
use crate::mirror::hla13::Region;

/// `DRC_MAX_EXTENT` of the C interface.
const MAX_EXTENT: u32 = i32::MAX as u32;
const MOST_EXTENTS: u32 = 1 << 16;

pub(super) struct Dimension {
    pub handle: Vec<u8>,
    pub upper_bound: u32,
}

/// The range of HLA 4 that overlaps the same others. In HLA 1.3, equal bounds are a point.
///
/// Cutting off what lies above `upper_bound` changes no overlap, since no range starts there.
pub(super) fn range(lower: u32, upper: u32, upper_bound: u32) -> Outcome<Range<u32>> {
    require!(lower <= upper, InvalidExtents, "the lower bound {lower} is above the upper, {upper}");
    require!(lower < upper_bound, InvalidExtents, "a lower bound must be below {upper_bound}");
    Ok(lower..upper.clamp(lower + 1, upper_bound))
}

impl Hla13Ambassador {
    pub(super) fn region(&self, token: u32) -> Outcome<Region> {
        let region = self.state(|it| it.regions.get(&token).cloned())?;
        region.ok_or_else(|| Refusal::new("RegionNotKnown", "this federate has no such region"))
    }

    pub(super) fn extents(&self, token: u32) -> Outcome<Handles> {
        Ok(Kind::Region.handles(self.region(token)?.extents))
    }

    pub(super) fn shape(&self, token: u32) -> Outcome<Shape> {
        let Region { space, extents, bounds } = self.region(token)?;
        let dimensions = (bounds.len() / 2 / extents.len().max(1)) as u32;
        Ok(Shape { token, space, extents: extents.len() as u32, dimensions, bounds })
    }

    pub(super) fn dimensions(&self, space: u32) -> Outcome<Vec<Dimension>> {
        let look_up = |name: String| {
            let handle =
                data(&self.ask(Service::GetDimensionHandle, &[&name.as_str()])?, 1).to_vec();
            let bound = self.ask(Service::GetDimensionUpperBound, &[&Opaque(&handle)])?;
            Ok(Dimension { handle, upper_bound: number(&bound) })
        };
        self.space(space)?.dimensions.into_iter().map(look_up).collect()
    }

    /// Each extent of a new region covers the whole space.
    pub(super) fn create_region(&self, space: u32, count: u32) -> Outcome<Shape> {
        let dimensions = self.dimensions(space)?;
        require!(
            !dimensions.is_empty(),
            InvalidExtents,
            "the space has no dimension; add one to the FED"
        );
        require!(
            (1..=MOST_EXTENTS).contains(&count),
            InvalidExtents,
            "a region has 1 to {MOST_EXTENTS} extents"
        );
        let set = dimensions.iter().fold(Vec::new(), |mut set, dimension| {
            rti_protocol::fields::put_data(1, &dimension.handle, &mut set);
            set
        });
        let mut region = Region { space, extents: Vec::new(), bounds: Vec::new() };
        let bounds = [0, MAX_EXTENT].repeat(dimensions.len() * count as usize);
        let made = (0..count).try_for_each(|_| {
            region.extents.push(self.ask_for(Kind::Region, Service::CreateRegion, &[&&set[..]])?);
            Ok(())
        });
        if let Err(refusal) = made.and_then(|()| self.set_bounds(&region, &bounds)) {
            self.delete_extents(&region.extents)?;
            return Err(refusal);
        }
        let token = region.extents[0];
        if self.state(|it| it.regions.is_empty())? {
            // By these, a message is traced to the subscription that it came through.
            self.insist(Service::SetConveyRegionDesignatorSetsSwitch, &[&true])?;
        }
        self.state(|it| it.regions.insert(token, Region { bounds, ..region }))?;
        self.shape(token)
    }

    pub(super) fn modify_region(&self, Shape { token, bounds, .. }: Shape) -> Outcome {
        let region = self.region(token)?;
        require!(
            bounds.len() == region.bounds.len(),
            InvalidExtents,
            "a region keeps its number of extents"
        );
        self.set_bounds(&region, &bounds)?;
        self.state(|it| _ = it.regions.insert(token, Region { bounds, ..region }))
    }

    /// Sets those that have changed. Once all are found valid, only a save can delay it.
    fn set_bounds(&self, region: &Region, bounds: &[u32]) -> Outcome {
        let dimensions = self.dimensions(region.space)?;
        let places =
            region.extents.iter().flat_map(|it| dimensions.iter().map(move |along| (it, along)));
        let mut changes = Vec::new();
        for (at, ((&extent, dimension), new)) in places.zip(bounds.as_chunks::<2>().0).enumerate() {
            let range = range(new[0], new[1], dimension.upper_bound)?;
            if region.bounds.as_chunks().0.get(at) != Some(new) {
                changes.push((Kind::Region.handle(extent), Opaque(&dimension.handle), range));
            }
        }
        for (extent, dimension, range) in &changes {
            self.insist(
                Service::SetRangeBounds,
                &[extent, dimension, &Record(&[&range.start, &range.end])],
            )?;
        }
        let extents = Kind::Region.handles(region.extents.iter().copied());
        self.insist(Service::CommitRegionModifications, &[&extents])
    }

    pub(super) fn delete_region(&self, token: u32) -> Outcome {
        let extents = self.region(token)?.extents;
        // The extents are in use all together or not at all.
        self.tell(Service::DeleteRegion, &[&Kind::Region.handle(token)])?;
        self.state(|it| {
            it.regions.remove(&token);
            it.associations.values_mut().for_each(|all| all.retain(|_, it| *it != token));
        })?;
        self.delete_extents(&extents[1..])
    }

    fn delete_extents(&self, extents: &[u32]) -> Outcome {
        extents
            .iter()
            .try_for_each(|&it| self.insist(Service::DeleteRegion, &[&Kind::Region.handle(it)]))
    }

    /// Attributes with the extents of a region, if they all lie in its space.
    pub(super) fn in_region(
        &self,
        token: u32,
        class: Handle,
        attributes: &[u32],
    ) -> Outcome<Pairs> {
        self.class_name(class)?;
        let Region { space, extents, .. } = self.region(token)?;
        let attributes = Kind::Attribute.handles(attributes.iter().copied());
        let handles = || attributes.numbers.iter().map(|&it| Kind::Attribute.handle(it));
        let spaces =
            handles().map(|it| self.attribute_space(class, it)).collect::<Outcome<Vec<_>>>()?;
        if let Some((outside, _)) = handles().zip(spaces).find(|(_, it)| *it != space) {
            return Err(self.outside(&self.member_name(class, outside)?, space));
        }
        Ok(Pairs(vec![(attributes, Kind::Region.handles(extents))]))
    }

    /// The extents of a region, if the class lies in its space.
    pub(super) fn for_interaction(&self, token: u32, class: Handle) -> Outcome<Handles> {
        let (own, region) = (self.interaction_space(class)?, self.region(token)?);
        match own == region.space {
            true => Ok(Kind::Region.handles(region.extents)),
            false => Err(self.outside(&self.class_name(class)?, region.space)),
        }
    }

    fn outside(&self, name: &str, space: u32) -> Refusal {
        let space = self.space(space).unwrap_or_default().name;
        let reason = format!("the object model does not put {name} in the routing space {space}");
        Refusal::new("InvalidRegionContext", reason)
    }

    pub(super) fn register_in_regions(
        &self,
        class: Handle,
        name: &str,
        attributes: &Handles,
        tokens: &[u32],
    ) -> Outcome<u32> {
        require!(
            attributes.numbers.len() == tokens.len(),
            RTIinternalError,
            "give one region for each attribute"
        );
        // An attribute that is named twice keeps its first region.
        let pairs = attributes.numbers.iter().copied().zip(tokens.iter().copied());
        let chosen = BTreeMap::from_iter(pairs.rev());
        let object = self.register(class, name, Some(&self.pairs(class, &chosen)?))?;
        self.state(|it| it.associations.insert(object, chosen))?;
        Ok(object)
    }

    /// An attribute has one region, and a call names all attributes of an object that have this one.
    pub(super) fn associate(&self, token: u32, object: Handle, attributes: &Handles) -> Outcome {
        let class = self.class_of(object)?;
        let pairs = self.in_region(token, class, &attributes.numbers)?;
        self.tell(Service::AssociateRegionsForUpdates, &[&object, &pairs])?;
        let ended = self.state(|state| {
            let all = state.associations.entry(object.number).or_default();
            let ends = |attribute: &u32, it: &mut u32| {
                (*it == token) != attributes.numbers.contains(attribute)
            };
            let ended = all.extract_if(.., ends).collect();
            all.extend(attributes.numbers.iter().map(|&attribute| (attribute, token)));
            ended
        })?;
        self.dissociate(object, class, &ended)
    }

    /// A region that no attribute has is no error. Programs associate the next region first, which
    /// has replaced this one by now.
    pub(super) fn unassociate(&self, token: u32, object: Handle) -> Outcome {
        let class = self.class_of(object)?;
        self.region(token)?;
        let ended = self.state(|state| {
            let all = state.associations.get_mut(&object.number).into_iter();
            BTreeMap::from_iter(all.flat_map(|all| all.extract_if(.., |_, it| *it == token)))
        })?;
        self.dissociate(object, class, &ended)
    }

    fn dissociate(&self, object: Handle, class: Handle, ended: &BTreeMap<u32, u32>) -> Outcome {
        if ended.is_empty() {
            return Ok(());
        }
        self.insist(Service::UnassociateRegionsForUpdates, &[&object, &self.pairs(class, ended)?])
    }

    fn pairs(&self, class: Handle, tokens: &BTreeMap<u32, u32>) -> Outcome<Pairs> {
        let mut pairs = Vec::new();
        for (&attribute, &token) in tokens {
            pairs.extend(self.in_region(token, class, &[attribute])?.0);
        }
        Ok(Pairs(pairs))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_has_a_width_of_one_and_a_range_ends_with_its_dimension() {
        assert_eq!(range(4, 4, 10).unwrap(), 4..5);
        assert_eq!(range(4, u32::MAX, 10).unwrap(), 4..10);
        assert!(range(5, 4, 10).is_err() && range(10, 12, 10).is_err());
    }
}
