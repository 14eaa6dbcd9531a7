//! Finds the subscriber's own region through which a message came, which HLA 1.3 tells its program.

use prost::Message;
use rti_protocol::messages::{ConveyedRegion, ConveyedRegionSet};

use super::Hla13Ambassador;
use super::handles::Kind;
use super::refusal::{Outcome, Refusal};
use super::regions::range;
use crate::mirror::hla13::{EVERYWHERE, Region};

impl Hla13Ambassador {
    /// The token for each attribute of a reflection that was sent with these regions.
    pub(super) fn regions_of_update(
        &self,
        object: u32,
        attributes: &[u32],
        sent: &[u8],
    ) -> Outcome<Vec<u32>> {
        let class = self.class_of(Kind::Object.handle(object))?.number;
        let tokens = self.overlapping(self.state(|it| it.tokens_for(class))?, sent)?;
        self.state(|state| {
            let covers = |token: u32, attribute| {
                state.subscribed.get(&(class, token)).is_some_and(|it| it.contains(attribute))
            };
            let first = |attribute| tokens.iter().copied().find(|&token| covers(token, attribute));
            attributes.iter().map(|it| first(it).unwrap_or(EVERYWHERE)).collect()
        })
    }

    /// The same for an interaction, which has one token, or none.
    pub(super) fn regions_of_interaction(&self, class: u32, sent: &[u8]) -> Outcome<Vec<u32>> {
        let tokens = self.state(|state| {
            let all = state.subscribed_interactions.range((class, 0)..=(class, u32::MAX));
            all.map(|it| it.1).collect()
        })?;
        Ok(self.overlapping(tokens, sent)?.into_iter().take(1).collect())
    }

    fn overlapping(&self, tokens: Vec<u32>, sent: &[u8]) -> Outcome<Vec<u32>> {
        let sent = ConveyedRegionSet::decode(sent).map_err(|error| {
            Refusal::internal(format!("the RTI sent malformed regions: {error}"))
        })?;
        let mut found = Vec::new();
        for token in tokens.into_iter().filter(|&it| it != EVERYWHERE) {
            if self.overlaps(&self.region(token)?, &sent.conveyed_regions)? {
                found.push(token);
            }
        }
        Ok(found)
    }

    fn overlaps(&self, own: &Region, sent: &[ConveyedRegion]) -> Outcome<bool> {
        let dimensions = self.dimensions(own.space)?;
        let meets = |extent: &[[u32; 2]], other: &ConveyedRegion| {
            let mut shared =
                dimensions.iter().zip(extent).filter_map(|(along, &[lower, upper])| {
                    let mut ranges = other.dimension_and_range.iter();
                    let theirs = ranges.find(|it| {
                        it.dimension_handle.as_ref().is_some_and(|it| it.data == along.handle)
                    })?;
                    let (ours, theirs) = (
                        range(lower, upper, along.upper_bound).ok()?,
                        theirs.range_bounds.as_ref()?,
                    );
                    Some(ours.start < theirs.upper && theirs.lower < ours.end)
                });
            shared.next() == Some(true) && shared.all(|it| it)
        };
        let mut extents = own.bounds.as_chunks().0.chunks(dimensions.len().max(1));
        Ok(extents.any(|extent| sent.iter().any(|other| meets(extent, other))))
    }
}
