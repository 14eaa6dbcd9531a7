//! The offers and claims that are open for one object.

use rti_fom::AttributeId;

pub(super) use super::pending::Claim;
pub(crate) use super::pending::PendingTransfers;
use crate::handle::FederateId;
use crate::object::Object;

impl Object {
    pub(super) fn market_mut(&mut self) -> &mut PendingTransfers {
        self.transfers.get_or_insert_default()
    }

    pub(super) fn is_offered(&self, attribute: AttributeId) -> bool {
        self.transfers.as_ref().is_some_and(|transfers| transfers.offers.contains(&attribute))
    }

    pub(super) fn claims_on(&self, attribute: AttributeId) -> impl Iterator<Item = &Claim> {
        self.claims().filter(move |claim| claim.attribute == attribute)
    }

    pub(super) fn insists(&self, member: FederateId, attribute: AttributeId) -> bool {
        self.claims_on(attribute).any(|claim| claim.member == member && claim.insists)
    }

    /// The attributes that a member is trying to acquire.
    pub(crate) fn claims_of(&self, member: FederateId) -> impl Iterator<Item = AttributeId> {
        self.claims().filter(move |claim| claim.member == member).map(|claim| claim.attribute)
    }

    pub(crate) fn leave_market(&mut self, member: FederateId) {
        if let Some(transfers) = &mut self.transfers {
            transfers.claims.retain(|claim| claim.member != member);
        }
    }

    fn claims(&self) -> impl Iterator<Item = &Claim> {
        self.transfers.iter().flat_map(|transfers| &transfers.claims)
    }
}
