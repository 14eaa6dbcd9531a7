//! Clause 7: ownership management.
//!
//! Each service checks its preconditions and changes an object's [`PendingTransfers`]. What then follows, for
//! whatever reason, is worked out in one place: [`Federation::settle_ownership`].

mod pending;
mod settlement;

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use rti_fom::AttributeId;
use rti_protocol::messages as m;

use self::pending::Claim;
pub(crate) use self::pending::PendingTransfers;
use crate::dialect::Dialect;
use crate::dispatch::services;
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, ToHandle, ToId, handles};
use crate::object::Object;
use crate::refusal::{Outcome, require};

/// The arguments that nearly all of these services have, under various names.
macro_rules! deal {
    ($me:ident, $call:ident . $attributes:ident $(, $tag:ident)?) => {
        Deal {
            me: $me,
            object: $call.object_instance.id(),
            attributes: $call.$attributes.id(),
            tag: Bytes::copy_from_slice([$(&$call.$tag[..],)? &[][..]][0]),
        }
    };
}

services! {
    fn Federation::serve_ownership(self, me: FederateId) |call| {
        UnconditionalAttributeOwnershipDivestitureRequest =>
            self.divest(deal!(me, call.attributes, user_supplied_tag));
        NegotiatedAttributeOwnershipDivestitureRequest =>
            self.negotiate(deal!(me, call.attributes, user_supplied_tag));
        ConfirmDivestitureRequest =>
            self.confirm_divestiture(deal!(me, call.confirmed_attributes, user_supplied_tag));
        AttributeOwnershipAcquisitionRequest =>
            self.acquire(deal!(me, call.desired_attributes, user_supplied_tag));
        AttributeOwnershipAcquisitionIfAvailableRequest =>
            self.acquire_if_available(deal!(me, call.desired_attributes, user_supplied_tag));
        AttributeOwnershipReleaseDeniedRequest =>
            self.deny_release(deal!(me, call.attributes, user_supplied_tag));
        AttributeOwnershipDivestitureIfWantedRequest ->
            handles(&self.divest_if_wanted(deal!(me, call.attributes, user_supplied_tag))?);
        CancelNegotiatedAttributeOwnershipDivestitureRequest =>
            self.cancel_divestiture(deal!(me, call.attributes));
        CancelAttributeOwnershipAcquisitionRequest =>
            self.cancel_acquisition(deal!(me, call.attributes));
        QueryAttributeOwnershipRequest => self.report_owners(deal!(me, call.attributes));
        IsAttributeOwnedByFederateRequest ->
            self.owns(me, call.object_instance.id(), call.attribute.id())?;
    }
}

/// A member's call about some attributes of an object.
struct Deal {
    me: FederateId,
    object: ObjectId,
    attributes: BTreeSet<AttributeId>,
    tag: Bytes,
}

impl Federation {
    /// Clause 7.2.
    fn divest(&mut self, Deal { me, object, attributes, tag }: Deal) -> Outcome {
        self.require_owned(me, object, &attributes)?;
        self.release(object, &attributes, &tag);
        Ok(())
    }

    /// Clause 7.3.
    fn negotiate(&mut self, Deal { me, object, attributes, tag }: Deal) -> Outcome {
        self.require_owned(me, object, &attributes)?;
        for &attribute in &attributes {
            let name = self.attribute_name(attribute);
            let offered = self.objects[object].is_offered(attribute);
            require!(!offered, AttributeAlreadyBeingDivested, "{name} is on offer already");
        }
        self.objects[object].market_mut().offers.add(me, Vec::from_iter(attributes), tag);
        self.settle_ownership(object);
        Ok(())
    }

    /// Clause 7.6.
    fn confirm_divestiture(&mut self, Deal { me, object, attributes, tag }: Deal) -> Outcome {
        self.require_offered(me, object, &attributes)?;
        for &attribute in &attributes {
            let name = self.attribute_name(attribute);
            let claimed = self.objects[object].claims_on(attribute).next().is_some();
            require!(claimed, NoAcquisitionPending, "no federate wants {name} at present");
        }
        self.release(object, &attributes, &tag);
        Ok(())
    }

    /// Clause 7.8.
    fn acquire(&mut self, deal: Deal) -> Outcome {
        self.require_acquirable(&deal)?;
        self.claim(deal, true);
        Ok(())
    }

    /// Clause 7.9.
    fn acquire_if_available(&mut self, deal: Deal) -> Outcome {
        self.require_acquirable(&deal)?;
        for &attribute in &deal.attributes {
            let name = self.attribute_name(attribute);
            let insists = self.objects[deal.object].insists(deal.me, attribute);
            require!(!insists, AttributeAlreadyBeingAcquired, "{name} has been asked for already");
        }
        self.claim(deal, false);
        Ok(())
    }

    /// Clause 7.12.
    fn deny_release(&mut self, Deal { me, object, attributes, tag }: Deal) -> Outcome {
        self.require_owned(me, object, &attributes)?;
        self.turn_down(object, Some(&tag), |claim| attributes.contains(&claim.attribute));
        self.settle_ownership(object);
        Ok(())
    }

    /// Clause 7.13.
    fn divest_if_wanted(&mut self, deal: Deal) -> Outcome<BTreeSet<AttributeId>> {
        let Deal { me, object, mut attributes, tag } = deal;
        self.require_owned(me, object, &attributes)?;
        attributes.retain(|&attribute| self.objects[object].claims_on(attribute).next().is_some());
        self.release(object, &attributes, &tag);
        Ok(attributes)
    }

    /// Clause 7.14.
    fn cancel_divestiture(&mut self, Deal { me, object, attributes, .. }: Deal) -> Outcome {
        self.require_offered(me, object, &attributes)?;
        for attribute in &attributes {
            self.objects[object].market_mut().offers.remove(attribute);
        }
        self.settle_ownership(object);
        Ok(())
    }

    /// Clauses 7.15 and 7.16.
    fn cancel_acquisition(&mut self, Deal { me, object, attributes, .. }: Deal) -> Outcome {
        self.require_known(me, object, &attributes)?;
        for &attribute in &attributes {
            let (object, name) = (&self.objects[object], self.attribute_name(attribute));
            let (owns, insists) =
                (object.owner(attribute) == Some(me), object.insists(me, attribute));
            require!(!owns, AttributeAlreadyOwned, "{name} has been acquired already");
            require!(insists, AttributeAcquisitionWasNotRequested, "{name} has not been asked for");
        }
        let claims = &mut self.objects[object].market_mut().claims;
        claims.retain(|claim| claim.member != me || !attributes.contains(&claim.attribute));
        let confirmation = m::ConfirmAttributeOwnershipAcquisitionCancellation {
            object_instance: object.handle(),
            attributes: handles(&attributes),
        };
        self.tell(me, &confirmation);
        self.settle_ownership(object);
        Ok(())
    }

    /// Clauses 7.17 and 7.18.
    fn report_owners(&mut self, Deal { me, object, attributes, .. }: Deal) -> Outcome {
        self.require_known(me, object, &attributes)?;
        let mut by_owner: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for attribute in attributes {
            by_owner.entry(self.objects[object].owner(attribute)).or_default().push(attribute);
        }
        // HLA Evolved's Java adapter reads one attribute of each report.
        let at_once = if self.members[me].dialect == Dialect::Evolved { 1 } else { usize::MAX };
        for (owner, attributes) in by_owner {
            for attributes in attributes.chunks(at_once).map(handles) {
                let object_instance = object.handle();
                match owner {
                    None => self.tell(me, &m::AttributeIsNotOwned { object_instance, attributes }),
                    Some(FederateId::RTI) => {
                        self.tell(me, &m::AttributeIsOwnedByRti { object_instance, attributes });
                    }
                    Some(owner) => {
                        let federate = owner.handle();
                        let report =
                            m::InformAttributeOwnership { object_instance, attributes, federate };
                        self.tell(me, &report);
                    }
                }
            }
        }
        Ok(())
    }

    /// Clause 7.19.
    fn owns(&self, me: FederateId, object: ObjectId, attribute: AttributeId) -> Outcome<bool> {
        self.require_known(me, object, [&attribute])?;
        Ok(self.objects[object].owner(attribute) == Some(me))
    }

    fn require_offered(
        &self,
        me: FederateId,
        object: ObjectId,
        attributes: &BTreeSet<AttributeId>,
    ) -> Outcome {
        self.require_owned(me, object, attributes)?;
        for &attribute in attributes {
            let name = self.attribute_name(attribute);
            let offered = self.objects[object].is_offered(attribute);
            require!(offered, AttributeDivestitureWasNotRequested, "{name} is not on offer");
        }
        Ok(())
    }

    fn require_acquirable(&self, &Deal { me, object, ref attributes, .. }: &Deal) -> Outcome {
        let class = self.require_known(me, object, attributes)?;
        self.require_published(me, class, attributes)?;
        for &attribute in attributes {
            let name = self.attribute_name(attribute);
            let owns = self.objects[object].owner(attribute) == Some(me);
            require!(!owns, FederateOwnsAttributes, "it owns {name} already");
        }
        Ok(())
    }

    /// A member that asks again keeps its place in the line.
    fn claim(&mut self, Deal { me, object, attributes, tag }: Deal, insists: bool) {
        let claims = &mut self.objects[object].market_mut().claims;
        for attribute in attributes {
            match claims.iter_mut().find(|it| it.member == me && it.attribute == attribute) {
                Some(claim) => (claim.insists, claim.tag) = (insists, tag.clone()),
                None => claims.push(Claim::new(me, attribute, insists, tag.clone())),
            }
        }
        self.settle_ownership(object);
    }
}

impl Object {
    fn market_mut(&mut self) -> &mut PendingTransfers {
        self.transfers.get_or_insert_default()
    }

    fn is_offered(&self, attribute: AttributeId) -> bool {
        self.transfers.as_ref().is_some_and(|transfers| transfers.offers.contains(&attribute))
    }

    fn claims_on(&self, attribute: AttributeId) -> impl Iterator<Item = &Claim> {
        self.claims().filter(move |claim| claim.attribute == attribute)
    }

    fn insists(&self, member: FederateId, attribute: AttributeId) -> bool {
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
