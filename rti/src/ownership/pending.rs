//! The transfers of ownership that are under way for one object.

use std::collections::BTreeSet;

use bytes::Bytes;
use rti_fom::AttributeId;
use serde::{Deserialize, Serialize};

use crate::handle::FederateId;

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PendingTransfers {
    pub(super) offers: Offers,
    /// The offers that have a claim, and that their owners have been asked to confirm.
    pub(super) answered: BTreeSet<AttributeId>,
    /// The oldest is first, and is served first.
    pub(super) claims: Vec<Claim>,
}

/// The attributes that need a new owner. They have their old one still, if that is negotiating.
///
/// They are kept by divestiture, since one resignation can leave all of very many objects.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Offers(Vec<Offer>);

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Offer {
    pub(super) divester: FederateId,
    pub(super) tag: Bytes,
    pub(super) attributes: Vec<AttributeId>,
    /// Who has been asked to take which of them.
    pub(super) asked: Vec<(FederateId, AttributeId)>,
}

impl Offers {
    /// Nobody is asked again for an attribute that was on offer already.
    pub fn add(&mut self, divester: FederateId, attributes: Vec<AttributeId>, tag: Bytes) {
        let mut asked = Vec::new();
        for offer in &mut self.0 {
            offer.attributes.retain(|attribute| !attributes.contains(attribute));
            asked.extend(offer.asked.extract_if(.., |(_, it)| attributes.contains(it)));
        }
        self.0.push(Offer { divester, tag, attributes, asked });
        self.0.retain(|offer| !offer.attributes.is_empty());
    }

    /// Gives the tag with which it was offered.
    pub fn remove(&mut self, attribute: &AttributeId) -> Option<Bytes> {
        let offer = self.0.iter_mut().find(|offer| offer.attributes.contains(attribute))?;
        offer.attributes.retain(|other| other != attribute);
        offer.asked.retain(|(_, other)| other != attribute);
        let tag = offer.tag.clone();
        self.0.retain(|offer| !offer.attributes.is_empty());
        Some(tag)
    }

    pub fn contains(&self, attribute: &AttributeId) -> bool {
        self.0.iter().any(|offer| offer.attributes.contains(attribute))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Calls `ask` for what `suits` a member, unless it divested that or was asked before.
    pub fn put_to(
        &mut self,
        member: FederateId,
        suits: impl Fn(AttributeId) -> bool,
        mut ask: impl FnMut(&Bytes, AttributeId),
    ) {
        for offer in self.0.iter_mut().filter(|offer| offer.divester != member) {
            for &attribute in &offer.attributes {
                if suits(attribute) && !offer.asked.contains(&(member, attribute)) {
                    offer.asked.push((member, attribute));
                    ask(&offer.tag, attribute);
                }
            }
        }
    }
}

/// A member's wish to own an attribute.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Claim {
    pub member: FederateId,
    pub attribute: AttributeId,
    /// Whether it stands although the attribute is not on offer.
    pub insists: bool,
    pub tag: Bytes,
    /// The owner that has been asked to release the attribute for it.
    pub put_to: Option<FederateId>,
}

impl Claim {
    pub fn new(member: FederateId, attribute: AttributeId, insists: bool, tag: Bytes) -> Self {
        Self { member, attribute, insists, tag, put_to: None }
    }
}
