//! What the modules say to people. A model does not keep it, so it is read from their texts.

use std::collections::BTreeMap;

use crate::read::declarations::{Class, TypeDescription};
use crate::spaces::classes_in;
use crate::{AttributeId, Hierarchy, Id, InteractionClassId, Model, ObjectClassId, ParameterId};

/// The descriptions of a model's elements. Of several for one element, the first module's holds.
#[derive(Debug)]
#[non_exhaustive]
pub struct Descriptions {
    /// Of object classes and attributes.
    pub objects: TreeDescriptions<ObjectClassId, AttributeId>,
    /// Of interaction classes and parameters.
    pub interactions: TreeDescriptions<InteractionClassId, ParameterId>,
    /// Of data types, by name.
    pub data_types: BTreeMap<String, TypeDescription>,
}

/// The descriptions in one tree of classes.
#[derive(Debug)]
pub struct TreeDescriptions<C, M> {
    /// Of each class that has one.
    pub classes: BTreeMap<C, String>,
    /// Of each member that has one.
    pub members: BTreeMap<M, String>,
}

impl Model {
    /// Its descriptions. This reads all modules again. The standard MIM has none.
    pub fn descriptions(&self) -> Descriptions {
        let (mut objects, mut interactions) = (TreeDescriptions::new(), TreeDescriptions::new());
        let mut data_types = BTreeMap::<String, TypeDescription>::new();
        for module in &self.modules {
            let declarations = self.declarations(module);
            objects.add(&self.objects, &declarations.objects);
            interactions.add(&self.interactions, &declarations.interactions);
            for (name, mut said) in declarations.type_descriptions {
                let known = data_types.entry(name).or_default();
                known.semantics = known.semantics.take().or(said.semantics);
                known.units = known.units.take().or(said.units);
                said.parts.append(&mut known.parts);
                known.parts = said.parts;
            }
        }
        Descriptions { objects, interactions, data_types }
    }
}

impl<C: Id, M: Id> TreeDescriptions<C, M> {
    fn new() -> Self {
        Self { classes: BTreeMap::new(), members: BTreeMap::new() }
    }

    fn add(&mut self, tree: &Hierarchy<C, M>, declared: &[Class]) {
        for (class, id) in classes_in(tree, declared) {
            if let Some(text) = &class.element.semantics {
                self.classes.entry(id).or_insert_with(|| text.clone());
            }
            for element in &class.members {
                let member = tree.find_member(id, &element.name);
                if let Some((member, text)) = member.zip(element.semantics.as_ref()) {
                    self.members.entry(member.id).or_insert_with(|| text.clone());
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{Limits, Model, Source};

    #[test]
    fn a_later_module_fills_in_only_what_is_not_described() {
        let first = r#"<objectModel name="A"><objects><objectClass name="Ship" semantics="Floats">
            <attribute name="Flag"/></objectClass></objects><dataTypes><simpleDataTypes>
            <simpleData name="Depth" representation="HLAoctet" units="m" semantics="NA"/>
            </simpleDataTypes></dataTypes></objectModel>"#;
        let second = r#"<objectModel><objects><objectClass><name>Ship</name>
            <semantics>Sinks</semantics><attribute><name>Flag</name><semantics>Its state</semantics>
            </attribute></objectClass></objects></objectModel>"#;
        let mut model = Model::standard();
        for module in [first, second] {
            model.extend(&[Source::new("module", module)], &Limits::default()).unwrap();
        }
        let said = model.descriptions();
        assert_eq!(Vec::from_iter(said.objects.classes.values()), ["Floats"]);
        assert_eq!(Vec::from_iter(said.objects.members.values()), ["Its state"]);
        let depth = &said.data_types["Depth"];
        assert_eq!((depth.units.as_deref(), depth.semantics.as_deref()), (Some("m"), None));
    }
}
