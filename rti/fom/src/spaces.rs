//! The routing spaces of HLA 1.3.
//!
//! They are read from the modules that a model holds, so stored models have them too.

use std::collections::{BTreeMap, BTreeSet};

use crate::read::Text;
use crate::read::declarations::{Class, Declarations, Element};
use crate::{AttributeId, DimensionId, Hierarchy, Id, InteractionClassId, Limits, Model, Module};

/// A named list of dimensions.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RoutingSpace {
    /// Its name.
    pub name: String,
    /// Its dimensions, in the order of their declaration.
    pub dimensions: Vec<DimensionId>,
}

/// The routing spaces of a model, and what lies in them.
///
/// Where a module gives only dimensions, each set of them is a space with a name like `X+Y`.
#[derive(Debug, Default)]
pub struct RoutingSpaces {
    /// A later module only adds to this list.
    pub all: Vec<RoutingSpace>,
    /// The index of each attribute's space, if it has one.
    pub attributes: BTreeMap<AttributeId, usize>,
    /// The same for interaction classes.
    pub interactions: BTreeMap<InteractionClassId, usize>,
}

impl Model {
    /// Its routing spaces. This reads all modules again.
    pub fn routing_spaces(&self) -> RoutingSpaces {
        let mut spaces = RoutingSpaces::default();
        for module in self.modules() {
            let declarations = self.declarations(module);
            for declared in &declarations.spaces {
                let known = declared.value.iter().filter_map(|it| self.dimensions.find(it));
                let at = spaces.index(&declared.name);
                spaces.all[at].add(known.map(|it| it.id));
            }
            for (class, id) in classes_in(&self.objects, &declarations.objects) {
                for element in &class.members {
                    let Some(member) = self.objects.find_member(id, &element.name) else {
                        continue;
                    };
                    let dimensions = self.objects.attribute_dimensions(id, member.id);
                    if let Some(at) = spaces.place(element, dimensions, self) {
                        spaces.attributes.entry(member.id).or_insert(at);
                    }
                }
            }
            for (class, id) in classes_in(&self.interactions, &declarations.interactions) {
                if let Some(at) =
                    spaces.place(&class.element, self.interactions.dimensions(id), self)
                {
                    spaces.interactions.entry(id).or_insert(at);
                }
            }
        }
        spaces
    }

    /// It has been read once, so no limit is needed. One that today's rules refuse has no spaces.
    pub(crate) fn declarations(&self, module: &Module) -> Declarations {
        let text = Text { content: module.text.to_string(), designator: String::new() };
        let mut read = text.parse(&Limits::new(usize::MAX, usize::MAX)).unwrap_or_default();
        if !self.has_nested_root() {
            read.merge_roots();
        }
        read
    }
}

pub(crate) fn classes_in<'a, C: Id, M: Id>(
    tree: &Hierarchy<C, M>,
    declared: &'a [Class],
) -> impl Iterator<Item = (&'a Class, C)> {
    let mut ids: Vec<Option<C>> = Vec::new();
    for class in declared {
        let child = |parent| tree.class(ids[parent]?)?.children.get(&class.element.name).copied();
        ids.push(class.parent.map_or(Some(tree.root().id), child));
    }
    declared.iter().zip(ids).filter_map(|(class, id)| Some((class, id?)))
}

impl RoutingSpace {
    fn add(&mut self, dimensions: impl Iterator<Item = DimensionId>) {
        for dimension in dimensions {
            self.dimensions.extend((!self.dimensions.contains(&dimension)).then_some(dimension));
        }
    }
}

impl RoutingSpaces {
    fn index(&mut self, name: &str) -> usize {
        self.all.iter().position(|space| space.name == name).unwrap_or_else(|| {
            self.all.push(RoutingSpace { name: name.into(), dimensions: Vec::new() });
            self.all.len() - 1
        })
    }

    fn place(
        &mut self,
        element: &Element,
        dimensions: BTreeSet<DimensionId>,
        model: &Model,
    ) -> Option<usize> {
        if let Some(name) = &element.space {
            return Some(self.index(name));
        }
        let rows = dimensions.iter().filter_map(|&id| model.dimensions.get(id));
        let by_name = BTreeMap::from_iter(rows.map(|row| (row.name.as_str(), row.id)));
        by_name.first_key_value()?;
        let at = self.index(&Vec::from_iter(by_name.keys().copied()).join("+"));
        self.all[at].add(by_name.into_values());
        Some(at)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Limits, Model, Source};

    /// Each space with its dimensions, and then what lies in it.
    fn spaces(modules: &[&str]) -> Vec<String> {
        let mut model = Model::standard();
        for module in modules {
            model.extend(&[Source::new("module", module)], &Limits::default()).unwrap();
        }
        let spaces = model.routing_spaces();
        let rows = spaces.all.iter().enumerate().map(|(at, space)| {
            let names =
                space.dimensions.iter().map(|&id| &*model.dimensions().get(id).unwrap().name);
            let attributes = spaces.attributes.iter().filter(|it| *it.1 == at);
            let attributes = attributes.map(|it| &*model.objects().member(*it.0).unwrap().name);
            let classes = spaces.interactions.iter().filter(|it| *it.1 == at);
            let classes = classes.map(|it| &*model.interactions().class(*it.0).unwrap().name);
            let [names, users] = [Vec::from_iter(names), attributes.chain(classes).collect()];
            format!("{}({}): {}", space.name, names.join(" "), users.join(" "))
        });
        rows.collect()
    }

    const FED: &str = "(FED
        (spaces (space Sea (dimension Y) (dimension X)) (space Air (dimension X) (dimension Y)))
        (objects (class ObjectRoot (class Ship
            (attribute Place reliable receive SEA) (attribute Flag reliable receive))))
        (interactions (class InteractionRoot reliable receive (class Shot reliable receive Air))))";

    #[test]
    fn spaces_with_the_same_dimensions_stay_apart() {
        assert_eq!(spaces(&[FED]), ["Sea(Y X): Place", "Air(X Y): Shot"]);
    }

    #[test]
    fn each_set_of_dimensions_in_xml_is_a_space_after_those_of_earlier_modules() {
        let xml = r#"<objectModel name="A"><objects><objectClass name="Buoy">
            <attribute name="Depth" dimensions="Z Band"/></objectClass></objects>
            <dimensions><dimension name="Z"/><dimension name="Band"/></dimensions></objectModel>"#;
        assert_eq!(spaces(&[FED, xml])[1..], ["Air(X Y): Shot", "Band+Z(Band Z): Depth"]);
    }

    #[test]
    fn xml_for_hla_13_may_declare_spaces() {
        let xml = r#"<objectModel><objects><objectClass name="Ball">
            <attribute name="Place" space="Table"/></objectClass></objects>
            <routingSpace name="Table"><dimension name="X"/></routingSpace></objectModel>"#;
        assert_eq!(spaces(&[xml]), ["Table(X): Place"]);
    }
}
