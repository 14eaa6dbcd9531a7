//! Object instances, and the table of them.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Deref, Index, IndexMut};
use std::sync::Arc;

use rti_fom::{AttributeId, ObjectClassId};
use rti_protocol::time::Time;
use serde::{Deserialize, Serialize};

use crate::handle::{FederateId, ObjectId, RegionId};
use crate::message::Delivery;
use crate::ownership::PendingTransfers;
use crate::table::Table;

/// Unnamed objects are called this and their id. Federates may not reserve such names.
const NAME_PREFIX: &str = "HLAobject";

/// An object's lists are sorted vectors, since there may be very many objects.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Object {
    /// The class as which it was registered.
    pub class: ObjectClassId,
    pub registrar: FederateId,
    given_name: Option<Arc<str>>,
    pub life: Life,
    /// The members that know it, and as what.
    knowers: Vec<(FederateId, ObjectClassId)>,
    /// The attributes that have an owner.
    holdings: Vec<Holding>,
    /// The regions that its owners have associated for updates.
    pub associations: Vec<(AttributeId, RegionId)>,
    /// Transfers of ownership that are under way.
    #[serde(rename = "market")]
    pub transfers: Option<Box<PendingTransfers>>,
    /// The greatest stamp of a message about it.
    pub last_stamp: Option<Time>,
    /// Whether a member has deleted it locally, and so discovers it again at its next update.
    pub forgotten: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Life {
    Alive,
    /// Deleted by this member, which knew it as this class and may still retract that.
    Doomed(FederateId, ObjectClassId),
    /// Deleted. It is kept until its removal has reached all who know it.
    Deleted,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Holding {
    pub attribute: AttributeId,
    pub owner: FederateId,
    #[serde(rename = "passage")]
    pub delivery: Delivery,
}

impl Object {
    /// `holdings` are sorted by attribute.
    pub fn new(
        class: ObjectClassId,
        registrar: FederateId,
        name: Option<&str>,
        holdings: Vec<Holding>,
    ) -> Self {
        Self {
            class,
            registrar,
            given_name: name.map(Arc::from),
            life: Life::Alive,
            knowers: Vec::from_iter((registrar != FederateId::RTI).then_some((registrar, class))),
            holdings,
            associations: Vec::new(),
            transfers: None,
            last_stamp: None,
            forgotten: false,
        }
    }

    pub fn name(&self, id: ObjectId) -> Cow<'_, str> {
        self.given_name
            .as_deref()
            .map_or_else(|| format!("{NAME_PREFIX}{}", id.0).into(), Cow::from)
    }

    pub fn known_as(&self, member: FederateId) -> Option<ObjectClassId> {
        let index = self.knowers.binary_search_by_key(&member, |&(id, _)| id).ok()?;
        Some(self.knowers[index].1)
    }

    pub fn knowers(&self) -> impl Iterator<Item = (FederateId, ObjectClassId)> {
        self.knowers.iter().copied()
    }

    pub fn set_known(&mut self, member: FederateId, class: Option<ObjectClassId>) {
        match (self.knowers.binary_search_by_key(&member, |&(id, _)| id), class) {
            (Ok(index), Some(class)) => self.knowers[index].1 = class,
            (Ok(index), None) => drop(self.knowers.remove(index)),
            (Err(index), Some(class)) => self.knowers.insert(index, (member, class)),
            (Err(_), None) => {}
        }
    }

    pub fn holdings(&self) -> &[Holding] {
        &self.holdings
    }

    fn find(&self, attribute: AttributeId) -> Result<usize, usize> {
        self.holdings.binary_search_by_key(&attribute, |holding| holding.attribute)
    }

    pub fn holding(&self, attribute: AttributeId) -> Option<&Holding> {
        self.find(attribute).ok().map(|index| &self.holdings[index])
    }

    pub fn owner(&self, attribute: AttributeId) -> Option<FederateId> {
        self.holding(attribute).map(|holding| holding.owner)
    }

    pub fn owned_by(&self, member: FederateId) -> impl Iterator<Item = AttributeId> {
        self.holdings.iter().filter(move |it| it.owner == member).map(|it| it.attribute)
    }

    pub fn hold(&mut self, holding: Holding) {
        match self.find(holding.attribute) {
            Ok(index) => self.holdings[index] = holding,
            Err(index) => self.holdings.insert(index, holding),
        }
    }

    pub fn disown(&mut self, attributes: &BTreeSet<AttributeId>) {
        self.holdings.retain(|holding| !attributes.contains(&holding.attribute));
    }

    pub fn passages_mut(
        &mut self,
        attributes: &BTreeSet<AttributeId>,
    ) -> impl Iterator<Item = &mut Delivery> {
        let chosen = self.holdings.iter_mut().filter(|it| attributes.contains(&it.attribute));
        chosen.map(|holding| &mut holding.delivery)
    }

    /// The update regions of an attribute. It has none if it uses the default region.
    pub fn regions_of(&self, attribute: AttributeId) -> impl Iterator<Item = RegionId> + Clone {
        let rest = &self.associations[self.associations.partition_point(|it| it.0 < attribute)..];
        rest.iter().take_while(move |it| it.0 == attribute).map(|it| it.1)
    }

    pub fn note_stamp(&mut self, stamp: Option<Time>) {
        self.last_stamp = self.last_stamp.max(stamp);
    }
}

/// The objects of a federation, and the names that its members have reserved.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Objects {
    table: Table<ObjectId, Object>,
    by_class: BTreeSet<(ObjectClassId, ObjectId)>,
    /// A name has several objects while the removal of an older one is on its way.
    by_name: BTreeSet<(Arc<str>, ObjectId)>,
    pub(super) reserved: BTreeMap<String, FederateId>,
    pub last: u32,
}

impl Objects {
    pub fn insert(&mut self, id: ObjectId, object: Object) {
        self.last = id.0;
        self.by_class.insert((object.class, id));
        self.by_name.extend(object.given_name.clone().map(|name| (name, id)));
        self.table.insert(id, object);
    }

    pub(super) fn remove(&mut self, id: ObjectId) {
        let Some(object) = self.table.remove(&id) else { return };
        self.by_class.remove(&(object.class, id));
        if let Some(name) = object.given_name {
            self.by_name.remove(&(name, id));
        }
    }

    /// The objects that were registered as exactly this class.
    pub fn registered_as(&self, class: ObjectClassId) -> impl Iterator<Item = ObjectId> {
        self.by_class.range((class, ObjectId(0))..=(class, ObjectId(u32::MAX))).map(|&(_, id)| id)
    }

    /// The classes that have objects.
    pub fn classes(&self) -> impl Iterator<Item = ObjectClassId> {
        std::iter::successors(self.by_class.first(), |&&(class, _)| {
            self.by_class.range((class, ObjectId(u32::MAX))..).find(|(next, _)| *next != class)
        })
        .map(|&(class, _)| class)
    }

    /// The objects that have this name, the newest first.
    pub fn named(&self, name: &str) -> impl Iterator<Item = ObjectId> {
        let key = Arc::<str>::from(name);
        let given = self.by_name.range((key.clone(), ObjectId(0))..=(key, ObjectId(u32::MAX)));
        let number = name.strip_prefix(NAME_PREFIX).and_then(|number| number.parse().ok());
        let made =
            number.map(ObjectId).filter(|id| self.get(id).is_some_and(|it| it.name(*id) == name));
        given.rev().map(|&(_, id)| id).chain(made)
    }

    pub fn release_names_of(&mut self, member: FederateId) {
        self.reserved.retain(|_, holder| *holder != member);
    }
}

impl Deref for Objects {
    type Target = Table<ObjectId, Object>;

    fn deref(&self) -> &Self::Target {
        &self.table
    }
}

impl Index<ObjectId> for Objects {
    type Output = Object;

    fn index(&self, id: ObjectId) -> &Object {
        &self.table[id]
    }
}

impl IndexMut<ObjectId> for Objects {
    fn index_mut(&mut self, id: ObjectId) -> &mut Object {
        &mut self.table[id]
    }
}
