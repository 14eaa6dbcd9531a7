//! Clauses 7.4, 7.5, 7.7, 7.10 and 7.11: what follows from offers and claims.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use rti_fom::AttributeId;
use rti_protocol::{Callback, messages as m};

use super::pending::{Claim, PendingTransfers};
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, ToHandle, handles};
use crate::object::Life;

/// Callbacks of one kind about one object: one for each member and tag.
#[derive(Default)]
struct Notices(BTreeMap<(FederateId, Bytes), BTreeSet<AttributeId>>);

impl Notices {
    fn add(&mut self, to: FederateId, tag: &Bytes, attribute: AttributeId) {
        self.0.entry((to, tag.clone())).or_default().insert(attribute);
    }
}

/// Builds one of the five callbacks, which differ in the name of their attributes.
macro_rules! notice {
    ($callback:ident . $attributes:ident) => {
        |object_instance, $attributes, user_supplied_tag| m::$callback {
            object_instance,
            $attributes,
            user_supplied_tag,
        }
    };
}

impl Federation {
    /// Takes attributes from their owners, and looks for new ones.
    pub(crate) fn release(&mut self, id: ObjectId, attributes: &BTreeSet<AttributeId>, tag: &[u8]) {
        self.put_on_offer(id, attributes, tag);
        self.settle_ownership(id);
        self.review(id);
    }

    /// Gives an attribute to a member, as the MOM may, and tells neither it nor the old owner.
    pub(crate) fn assign(&mut self, id: ObjectId, attribute: AttributeId, to: FederateId) {
        if self.objects[id].owner(attribute) == Some(to) {
            return;
        }
        self.put_on_offer(id, &BTreeSet::from([attribute]), &[]);
        let holding = self.new_holding(to, attribute);
        self.objects[id].hold(holding);
        self.associate_early_regions(to, id, attribute);
        let transfers = self.objects[id].market_mut();
        transfers.offers.remove(&attribute);
        transfers.claims.retain(|claim| (claim.member, claim.attribute) != (to, attribute));
        self.settle_ownership(id);
        self.review(id);
    }

    /// Ends all that ties a resigning member to an object. The caller settles once it has left.
    pub(crate) fn abandon(&mut self, me: FederateId, id: ObjectId) {
        let owned = self.objects[id].owned_by(me).collect();
        self.put_on_offer(id, &owned, &[]);
        self.forget(me, id);
    }

    fn put_on_offer(&mut self, id: ObjectId, attributes: &BTreeSet<AttributeId>, tag: &[u8]) {
        let (object, tag) = (&mut self.objects[id], Bytes::copy_from_slice(tag));
        let mut by_owner: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for &attribute in attributes {
            let Some(owner) = object.owner(attribute) else { continue };
            by_owner.entry(owner).or_default().push(attribute);
        }
        object.disown(attributes);
        self.dissociate(id, |attribute, _| attributes.contains(&attribute));
        for (owner, divested) in by_owner {
            self.objects[id].market_mut().offers.add(owner, divested, tag.clone());
            self.drop_demand(owner, id, attributes);
        }
    }

    /// Does all that the open offers and claims of an object call for.
    pub(crate) fn settle_ownership(&mut self, id: ObjectId) {
        if self.objects[id].transfers.is_none() {
            return;
        }
        let acquired = self.award(id);
        // The RTI keeps what it owns, and a claim that does not insist needs an offer.
        let object = &self.objects[id];
        let kept = object.holdings().iter().filter(|it| !object.is_offered(it.attribute));
        let kept: BTreeMap<_, _> = kept.map(|it| (it.attribute, it.owner)).collect();
        self.turn_down(id, None, |claim| {
            kept.get(&claim.attribute).is_some_and(|&it| it == FederateId::RTI || !claim.insists)
        });
        self.ask_owners(id);
        self.ask_candidates(id);
        let transfers = &mut self.objects[id].transfers;
        transfers.take_if(|transfers| transfers.offers.is_empty() && transfers.claims.is_empty());
        if acquired {
            self.review(id);
        }
    }

    /// Clause 7.7: gives each attribute that has no owner to its first claimant.
    fn award(&mut self, id: ObjectId) -> bool {
        let mut notices = Notices::default();
        for claim in std::mem::take(&mut self.objects[id].market_mut().claims) {
            let holding = self.new_holding(claim.member, claim.attribute);
            let object = &mut self.objects[id];
            if object.owner(claim.attribute).is_some() {
                object.market_mut().claims.push(claim);
                continue;
            }
            object.hold(holding);
            let tag = object.market_mut().offers.remove(&claim.attribute);
            notices.add(claim.member, &tag.unwrap_or(claim.tag), claim.attribute);
            self.associate_early_regions(claim.member, id, claim.attribute);
        }
        let acquired = !notices.0.is_empty();
        let notification = notice!(AttributeOwnershipAcquisitionNotification.secured_attributes);
        self.notify(id, notices, notification);
        acquired
    }

    /// Clause 7.10: ends claims without success. Each gets its own tag back, if none is given.
    pub(super) fn turn_down(
        &mut self,
        id: ObjectId,
        tag: Option<&Bytes>,
        fails: impl Fn(&Claim) -> bool,
    ) {
        let mut notices = Notices::default();
        for claim in self.objects[id].market_mut().claims.extract_if(.., |claim| fails(claim)) {
            notices.add(claim.member, tag.unwrap_or(&claim.tag), claim.attribute);
        }
        self.notify(id, notices, notice!(AttributeOwnershipUnavailable.attributes));
    }

    /// Clauses 7.5 and 7.11: asks owners to confirm what they offered, and to release the rest.
    fn ask_owners(&mut self, id: ObjectId) {
        let object = &mut self.objects[id];
        let mut transfers = object.transfers.take().unwrap_or_default();
        let (mut confirmations, mut releases) = (Notices::default(), Notices::default());
        let claimed: BTreeSet<_> = transfers.claims.iter().map(|claim| claim.attribute).collect();
        transfers.answered.retain(|it| claimed.contains(it) && transfers.offers.contains(it));
        for claim in &mut transfers.claims {
            let owner = object.owner(claim.attribute);
            let Some(owner) = owner.filter(|&owner| object.known_as(owner).is_some()) else {
                continue;
            };
            if transfers.offers.contains(&claim.attribute) {
                claim.put_to = None;
                if transfers.answered.insert(claim.attribute) {
                    confirmations.add(owner, &claim.tag, claim.attribute);
                }
            } else if claim.put_to.replace(owner) != Some(owner) {
                releases.add(owner, &claim.tag, claim.attribute);
            }
        }
        object.transfers = Some(transfers);
        self.notify(id, confirmations, notice!(RequestDivestitureConfirmation.released_attributes));
        self.notify(id, releases, notice!(RequestAttributeOwnershipRelease.candidate_attributes));
    }

    /// Clause 7.4: offers what nobody has claimed, once, to each member that could own it.
    fn ask_candidates(&mut self, id: ObjectId) {
        let object = &mut self.objects[id];
        if object.life != Life::Alive {
            return;
        }
        let knowers: Vec<_> = object.knowers().collect();
        let PendingTransfers { offers, answered, .. } = object.market_mut();
        let mut notices = Notices::default();
        for (member, class) in knowers {
            let publications = &self.members[member].publications;
            let suits = |it| publications.has(class, it) && !answered.contains(&it);
            offers.put_to(member, suits, |tag, attribute| notices.add(member, tag, attribute));
        }
        self.notify(id, notices, notice!(RequestAttributeOwnershipAssumption.offered_attributes));
    }

    fn notify<C: Callback>(
        &mut self,
        id: ObjectId,
        notices: Notices,
        callback: fn(Option<m::ObjectInstanceHandle>, Option<m::AttributeHandleSet>, Bytes) -> C,
    ) {
        for ((member, tag), attributes) in notices.0 {
            self.tell(member, &callback(id.handle(), handles(&attributes), tag));
        }
    }
}
