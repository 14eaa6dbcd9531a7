//! The regions of a federation, and which of them overlap.

use rti_fom::AttributeId;

pub(super) use super::state::Region;
pub(crate) use super::state::{Reach, Reaches, Regions};
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId};

impl Federation {
    /// The reaches of those attributes of an object that are `needed`.
    pub(crate) fn reaches(&self, id: ObjectId, needed: impl Fn(AttributeId) -> bool) -> Reaches {
        // The object of a federate lies at that federate's point of the MIM's dimension.
        if let Some(federate) = crate::mom::federate_of(id).filter(|&it| it != FederateId::RTI)
            && let Some(dimension) = self.model.dimensions().find("HLAfederate")
        {
            let reach = self.regions.reach_of_point(&[(dimension.id, federate.0)], &self.model);
            let owned = self.objects[id].owned_by(FederateId::RTI);
            return Reaches {
                distinct: vec![(Vec::new(), reach)],
                places: owned.map(|it| (it, 0)).collect(),
            };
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
