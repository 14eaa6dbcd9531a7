//! Merging class trees. A module may add classes and members anywhere, and may repeat what is there.

use std::collections::{BTreeMap, BTreeSet};

use super::{Part, Refusal, agree};
use crate::error::suggestion;
use crate::read::declarations::{self, Element, Reference};
use crate::{
    AttributeId, Class, Delivery, Dimension, DimensionId, Format, Hierarchy, Id, Model,
    ObjectClassId, Origin, ParameterId, Sharing, Table, Transportation, TransportationId,
};

/// What sets the two trees apart.
pub(crate) trait MemberKind: Id {
    const NOUN: &str;
    /// Whether order, transportation and dimensions are the member's, not the class's.
    const TRAVELS: bool;
}

impl MemberKind for AttributeId {
    const NOUN: &str = "attribute";
    const TRAVELS: bool = true;
}

impl MemberKind for ParameterId {
    const NOUN: &str = "parameter";
    const TRAVELS: bool = false;
}

/// The module being merged, and the names that it may use.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    pub(super) part: Part,
    pub(super) format: Format,
    pub(super) dimensions: &'a Table<DimensionId, Dimension>,
    pub(super) transportations: &'a Table<TransportationId, Transportation>,
}

impl<C: Id, M: Id> Hierarchy<C, M> {
    pub(super) fn with_root(name: &str) -> Self {
        let mut tree = Self { classes: Vec::new(), members: Vec::new(), fed_names: false };
        tree.add_class(None, name, Part(None).at(0));
        tree
    }

    /// Merges the trees of one call, and returns the id of each class of each.
    pub(super) fn merge<'a>(
        &mut self,
        modules: impl Iterator<Item = (&'a [declarations::Class], Scope<'a>)>,
    ) -> Result<Vec<Vec<C>>, Refusal>
    where
        M: MemberKind,
    {
        let (mut all_ids, mut members) = (Vec::new(), Vec::new());
        for (declared, scope) in modules {
            let ids = self.merge_classes(declared, scope)?;
            for (class, &id) in declared.iter().zip(&ids) {
                members.extend(class.members.iter().map(|member| (id, member, scope)));
            }
            all_ids.push(ids);
        }
        self.renumber();
        self.merge_members(&members)?;
        Ok(all_ids)
    }

    fn merge_classes(
        &mut self,
        declared: &[declarations::Class],
        scope: Scope<'_>,
    ) -> Result<Vec<C>, Refusal>
    where
        M: MemberKind,
    {
        let mut ids: Vec<C> = Vec::with_capacity(declared.len());
        for declarations::Class { parent, element, .. } in declared {
            let id = match parent.map(|index| ids[index]) {
                None => self.root().id,
                Some(parent) => match self.classes[parent.index()].children.get(&element.name) {
                    Some(&known) => known,
                    None => {
                        self.add_class(Some(parent), &element.name, scope.part.at(element.line))
                    }
                },
            };
            ids.push(id);
            self.merge_class(id, element, scope)
                .map_err(|refusal| refusal.of(&format!("class `{}`", self.full_name(id))))?;
        }
        Ok(ids)
    }

    fn add_class(&mut self, parent: Option<C>, name: &str, origin: Origin) -> C {
        let id = C::from_index(self.classes.len());
        self.classes.push(Class {
            id,
            name: name.to_owned(),
            parent,
            sharing: Sharing::Neither,
            origin,
            children: BTreeMap::new(),
            members: BTreeMap::new(),
            delivery: Delivery::default(),
            dimensions: BTreeSet::new(),
            directed: BTreeSet::new(),
            span: 0..0,
        });
        if let Some(parent) = parent {
            self.classes[parent.index()].children.insert(name.to_owned(), id);
        }
        id
    }

    fn merge_class(&mut self, id: C, element: &Element, scope: Scope<'_>) -> Result<(), Refusal>
    where
        M: MemberKind,
    {
        let class = &mut self.classes[id.index()];
        // HLA 4 lets a module add dimensions to any class, the roots too.
        let inheritable = M::TRAVELS || scope.format == Format::Xml2025;
        if inheritable {
            class.dimensions.extend(scope.dimensions(element)?);
        }
        if scope.part.may_change(class.origin) {
            class.sharing = class.sharing.union(element.sharing.unwrap_or(Sharing::Neither));
            if !M::TRAVELS {
                scope.merge_delivery(&mut class.delivery, element, !inheritable)?;
            }
        }
        Ok(())
    }
}

impl Scope<'_> {
    pub(super) fn merge_delivery(
        &self,
        delivery: &mut Delivery,
        element: &Element,
        with_dimensions: bool,
    ) -> Result<(), Refusal> {
        let Self { dimensions, transportations, .. } = *self;
        let origin = self.part.at(element.line);
        agree(&mut delivery.order, element.order, origin)
            .map_err(|clash| clash.over("the order".to_owned()))?;

        let reference = element.transportation.as_ref();
        let named = reference.map(|name| self.resolve("transportation", name, transportations));
        agree(&mut delivery.transportation, named.transpose()?.map(|found| found.id), origin)
            .map_err(|clash| {
                let show = |id: &_| listed(transportations.get(*id).map(|found| &found.name));
                clash.shown("the transportation".to_owned(), show)
            })?;

        if with_dimensions {
            let set = Some(self.dimensions(element)?).filter(|set| !set.is_empty());
            agree(&mut delivery.dimensions, set, origin).map_err(|clash| {
                clash.shown("the set of dimensions".to_owned(), |set| {
                    listed(set.iter().filter_map(|&id| dimensions.get(id)).map(|found| &found.name))
                })
            })?;
        }
        Ok(())
    }

    pub(super) fn dimensions(&self, element: &Element) -> Result<BTreeSet<DimensionId>, Refusal> {
        let resolve = |name| self.resolve("dimension", name, self.dimensions);
        element.dimensions.iter().map(|name| Ok(resolve(name)?.id)).collect()
    }

    fn resolve<'t, I: Id, T>(
        &self,
        noun: &str,
        Reference { name, line, .. }: &Reference,
        table: &'t Table<I, T>,
    ) -> Result<&'t T, Refusal> {
        table.find(name).ok_or_else(|| {
            let hint = suggestion(name, table.names());
            let cause = format!("no module declares its {noun} `{name}`{hint}");
            Refusal::Invalid { origin: self.part.at(*line), cause }
        })
    }
}

fn listed<'a>(names: impl IntoIterator<Item = &'a String>) -> String {
    format!("`{}`", names.into_iter().map(String::as_str).collect::<Vec<_>>().join(", "))
}

impl Refusal {
    /// Names the element that the refusal is about.
    pub(super) fn of(mut self, element: &str) -> Self {
        match &mut self {
            Self::Invalid { cause, .. } => *cause = format!("{element}: {cause}"),
            Self::Conflict { subject, .. } => *subject = format!("{subject} of {element}"),
        }
        self
    }
}

impl Model {
    pub(super) fn merge_directed(
        &mut self,
        part: Part,
        declared: &[declarations::Class],
        ids: &[ObjectClassId],
    ) -> Result<(), Refusal> {
        for (class, id) in declared.iter().zip(ids) {
            for Reference { name, line, .. } in &class.directed {
                let interaction = self.interactions.find(name).ok_or_else(|| Refusal::Invalid {
                    origin: part.at(*line),
                    cause: format!(
                        "no module declares `{name}`, a directed interaction of `{}`; \
                         name it with its superclasses, or add its module",
                        self.objects.full_name(*id)
                    ),
                })?;
                self.objects.classes[id.index()].directed.insert(interaction.id);
            }
        }
        Ok(())
    }
}
