//! The two class trees, which share one shape.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::successors;

use serde::{Deserialize, Serialize};

use super::ids::{
    AttributeId, Declared, DimensionId, Id, InteractionClassId, ObjectClassId, Origin, ParameterId,
    TransportationId,
};
use super::switches::{Order, Sharing};

/// The tree of object classes. Its members are attributes.
pub type Objects = Hierarchy<ObjectClassId, AttributeId>;
/// An object class.
pub type ObjectClass = Class<ObjectClassId, AttributeId>;
/// An attribute.
pub type Attribute = Member<ObjectClassId, AttributeId>;
/// The tree of interaction classes. Its members are parameters.
pub type Interactions = Hierarchy<InteractionClassId, ParameterId>;
/// An interaction class.
pub type InteractionClass = Class<InteractionClassId, ParameterId>;
/// A parameter.
pub type Parameter = Member<InteractionClassId, ParameterId>;

pub(crate) const PRIVILEGE_TO_DELETE: &str = "HLAprivilegeToDeleteObject";
pub(crate) const FED_PRIVILEGE_TO_DELETE: &str = "privilegeToDelete";

/// A tree of classes with ids `C`, whose members have ids `M`.
///
/// Any id may be passed to any method: one that this model did not give out finds nothing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Hierarchy<C, M> {
    /// A parent always stands before its children.
    pub(crate) classes: Vec<Class<C, M>>,
    pub(crate) members: Vec<Member<C, M>>,
    /// Whether the HLA 1.3 names of the root and its attribute are understood.
    pub(crate) fed_names: bool,
}

/// An object class or an interaction class.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Class<C, M> {
    /// Its id.
    pub id: C,
    /// The last part of its name. [`Hierarchy::full_name`] gives the whole.
    pub name: String,
    /// Its superclass, unless it is the root.
    pub parent: Option<C>,
    /// The union of what the modules say.
    pub sharing: Sharing,
    /// Where it was first declared.
    pub origin: Origin,
    pub(crate) children: BTreeMap<String, C>,
    pub(crate) members: BTreeMap<String, M>,
    pub(crate) delivery: Delivery,
    /// Dimensions in the HLA 4 manner, which subclasses inherit.
    pub(crate) dimensions: BTreeSet<DimensionId>,
    pub(crate) directed: BTreeSet<InteractionClassId>,
    /// The positions of this class and its descendants in a depth-first walk.
    pub(crate) span: std::ops::Range<u32>,
}

/// An attribute or a parameter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Member<C, M> {
    /// Its id.
    pub id: M,
    /// Its name.
    pub name: String,
    /// The class that declares it.
    pub class: C,
    /// The union of what the modules say.
    pub sharing: Sharing,
    /// Where it was first declared.
    pub origin: Origin,
    pub(crate) data_type: Option<Declared<String>>,
    pub(crate) delivery: Delivery,
}

/// How an attribute or an interaction travels, as far as the modules have said.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Delivery {
    pub(crate) order: Option<Declared<Order>>,
    pub(crate) transportation: Option<Declared<TransportationId>>,
    pub(crate) dimensions: Option<Declared<BTreeSet<DimensionId>>>,
}

impl Delivery {
    pub(crate) fn order(&self) -> Order {
        self.order.as_ref().map_or(Order::Receive, |order| order.value)
    }

    pub(crate) fn transportation(&self) -> TransportationId {
        self.transportation.as_ref().map_or(TransportationId::RELIABLE, |id| id.value)
    }

    pub(crate) fn dimensions(&self) -> impl Iterator<Item = DimensionId> {
        self.dimensions.iter().flat_map(|set| set.value.iter().copied())
    }
}

impl<C: Id, M: Id> Hierarchy<C, M> {
    /// The root class.
    pub fn root(&self) -> &Class<C, M> {
        &self.classes[0]
    }

    /// The class with this id.
    pub fn class(&self, id: C) -> Option<&Class<C, M>> {
        self.classes.get(id.index())
    }

    /// All classes, by id. A class comes after its superclass.
    pub fn classes(&self) -> impl ExactSizeIterator<Item = &Class<C, M>> {
        self.classes.iter()
    }

    /// The class of this dotted name, which may leave out the root.
    pub fn find(&self, name: &str) -> Option<&Class<C, M>> {
        let root = self.root();
        let mut parts = name.split('.').peekable();
        let top = parts.next_if(|&first| {
            let fed_name = self.fed_names && first.eq_ignore_ascii_case(&root.name["HLA".len()..]);
            first == root.name || fed_name && !root.children.contains_key(first)
        });
        // A FED file may have had the root of IEEE 1516 inside its own.
        if top.is_some() && self.fed_names && !self.has_nested_root() {
            parts.next_if(|&second| second == root.name);
        }
        parts.try_fold(root, |class, part| self.class(*class.children.get(part)?))
    }

    pub(crate) fn has_nested_root(&self) -> bool {
        self.root().children.contains_key(&self.root().name)
    }

    /// The dotted name of a class, from the root on. It is empty for an unknown id.
    pub fn full_name(&self, class: C) -> String {
        let mut parts: Vec<_> = self.lineage(class).map(|class| class.name.as_str()).collect();
        parts.reverse();
        parts.join(".")
    }

    /// The dotted name of a class without the root's part, as people write it.
    pub fn short_name(&self, class: C) -> String {
        let full = self.full_name(class);
        full.split_once('.').map_or(full.as_str(), |(_root, rest)| rest).to_owned()
    }

    /// A class, then its superclass, and so on up to the root.
    pub fn lineage(&self, class: C) -> impl Iterator<Item = &Class<C, M>> {
        successors(self.class(class), |class| self.class(class.parent?))
    }

    /// Whether `class` is `ancestor` or descends from it. It takes constant time.
    pub fn is_a(&self, class: C, ancestor: C) -> bool {
        self.class(class)
            .zip(self.class(ancestor))
            .is_some_and(|(class, ancestor)| ancestor.span.contains(&class.span.start))
    }

    /// The member with this id, whichever class declares it.
    pub fn member(&self, id: M) -> Option<&Member<C, M>> {
        self.members.get(id.index())
    }

    /// The member with this id, if `class` declares or inherits it. It takes constant time.
    pub fn member_of(&self, class: C, id: M) -> Option<&Member<C, M>> {
        self.member(id).filter(|member| self.is_a(class, member.class))
    }

    /// The members of all classes, by id.
    pub fn all_members(&self) -> impl ExactSizeIterator<Item = &Member<C, M>> {
        self.members.iter()
    }

    /// The members that `class` declares or inherits: its own first, each class's by name.
    pub fn members(&self, class: C) -> impl Iterator<Item = &Member<C, M>> {
        self.lineage(class).flat_map(|class| self.own_members(class.id))
    }

    /// The members that `class` itself declares, by name.
    pub fn own_members(&self, class: C) -> impl Iterator<Item = &Member<C, M>> {
        let ids = self.class(class).into_iter().flat_map(|class| class.members.values());
        ids.filter_map(|&id| self.member(id))
    }

    /// The member of this name that `class` declares or inherits.
    pub fn find_member(&self, class: C, name: &str) -> Option<&Member<C, M>> {
        let find = |name| self.lineage(class).find_map(|class| class.members.get(name));
        let fed_name = self.fed_names && name.eq_ignore_ascii_case(FED_PRIVILEGE_TO_DELETE);
        self.member(*find(name).or_else(|| find(fed_name.then_some(PRIVILEGE_TO_DELETE)?))?)
    }

    /// Every class with its depth below the root, depth first and by name.
    pub fn walk(&self) -> impl Iterator<Item = (usize, &Class<C, M>)> {
        let mut pending = vec![(0, self.root())];
        std::iter::from_fn(move || {
            let (depth, class) = pending.pop()?;
            let children = class.children.values().rev().filter_map(|&id| self.class(id));
            pending.extend(children.map(|child| (depth + 1, child)));
            Some((depth, class))
        })
    }

    fn inherited_dimensions(&self, class: C) -> impl Iterator<Item = DimensionId> {
        self.lineage(class).flat_map(|class| class.dimensions.iter().copied())
    }

    /// Brings the spans up to date after classes were added.
    pub(crate) fn renumber(&mut self) {
        let order: Vec<C> = self.walk().map(|(_, class)| class.id).collect();
        for (position, id) in (0..).zip(order) {
            self.classes[id.index()].span = position..position + 1;
        }
        for index in (0..self.classes.len()).rev() {
            let Class { parent: Some(parent), span, .. } = &self.classes[index] else { continue };
            let (parent, end) = (parent.index(), span.end);
            let span = &mut self.classes[parent].span;
            span.end = span.end.max(end);
        }
    }
}

impl Objects {
    /// The dimensions that regions may have for `attribute` of an instance of `class`.
    pub fn attribute_dimensions(
        &self,
        class: ObjectClassId,
        attribute: AttributeId,
    ) -> BTreeSet<DimensionId> {
        let Some(attribute) = self.member_of(class, attribute) else { return BTreeSet::new() };
        attribute.delivery.dimensions().chain(self.inherited_dimensions(class)).collect()
    }

    /// The dimensions that regions may have for any attribute of `class`.
    pub fn dimensions(&self, class: ObjectClassId) -> BTreeSet<DimensionId> {
        let of_attributes = self.members(class).flat_map(|member| member.delivery.dimensions());
        of_attributes.chain(self.inherited_dimensions(class)).collect()
    }

    /// The interactions that may be directed at an instance of `class`, inherited ones too.
    pub fn directed_interactions(&self, class: ObjectClassId) -> BTreeSet<InteractionClassId> {
        self.lineage(class).flat_map(|class| class.directed.iter().copied()).collect()
    }
}

impl Interactions {
    /// The dimensions that regions may have for `class`.
    pub fn dimensions(&self, class: InteractionClassId) -> BTreeSet<DimensionId> {
        let own = self.class(class).into_iter().flat_map(|class| class.delivery.dimensions());
        own.chain(self.inherited_dimensions(class)).collect()
    }
}

impl<C: Id, M: Id> Class<C, M> {
    /// The direct subclasses, by name.
    pub fn children(&self) -> impl Iterator<Item = C> {
        self.children.values().copied()
    }
}

impl InteractionClass {
    /// The preferred order. It is `Receive` if no module says.
    pub fn order(&self) -> Order {
        self.delivery.order()
    }

    /// The transportation type. It is reliable if no module says.
    pub fn transportation(&self) -> TransportationId {
        self.delivery.transportation()
    }
}

impl<C, M> Member<C, M> {
    /// The name of its data type. FED files have none.
    pub fn data_type(&self) -> Option<&str> {
        self.data_type.as_ref().map(|name| name.value.as_str())
    }
}

impl Attribute {
    /// The preferred order. It is `Receive` if no module says.
    pub fn order(&self) -> Order {
        self.delivery.order()
    }

    /// The transportation type. It is reliable if no module says.
    pub fn transportation(&self) -> TransportationId {
        self.delivery.transportation()
    }
}
