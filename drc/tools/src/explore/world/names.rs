//! The names behind handles, and the object model.

use drc_relay::describe::{self, Message, Node};
use rti_fom::{Hierarchy, Id, Model, Value};
use rustc_hash::FxHashMap;

use super::{Handle, Tree};
use crate::inspect::learn_modules;

const PRIVILEGE: [&str; 2] = ["HLAprivilegeToDeleteObject", "privilegeToDelete"];

pub(crate) struct Names {
    /// The model before any journal added to it.
    pub given: Model,
    pub model: Model,
    /// As the federates wrote them, by tree.
    classes: [FxHashMap<Handle, String>; 2],
    /// By attribute, then by class: another RTI may number attributes within each class.
    attributes: FxHashMap<Handle, FxHashMap<Handle, String>>,
    federates: FxHashMap<Handle, String>,
}

/// A lookup's last argument and its result are a name and a handle, in either order.
pub(super) fn pair<'a>(
    call: &'a Message,
    response: &'a Message,
) -> Option<(&'a describe::Handle, &'a str)> {
    match (&call.fields.last()?.1, response.field("result")?) {
        (Node::Text(name), Node::Handle(handle)) | (Node::Handle(handle), Node::Text(name)) => {
            Some((handle, name))
        }
        _ => None,
    }
}

pub(crate) fn hex(handle: &[u8]) -> String {
    Value::Bytes(handle.into()).to_string()
}

impl Names {
    pub(super) fn new(model: Model) -> Self {
        Self {
            given: model.clone(),
            model,
            classes: Default::default(),
            attributes: FxHashMap::default(),
            federates: FxHashMap::default(),
        }
    }

    pub(super) fn learn_modules(&mut self, call: &Message) {
        learn_modules(&mut self.model, call);
    }

    pub(super) fn learn(&mut self, call: &Message, response: &Message) {
        let Some((handle, name)) = pair(call, response) else { return };
        let key = Handle::from(&handle.bytes[..]);
        let (names, key) = match (handle.kind.as_str(), call.handle("ObjectClass")) {
            ("ObjectClass", _) => (&mut self.classes[Tree::Objects as usize], key),
            ("InteractionClass", _) => (&mut self.classes[Tree::Interactions as usize], key),
            ("Federate", _) => (&mut self.federates, key),
            ("Attribute", Some(class)) => {
                (self.attributes.entry(key).or_default(), class.bytes[..].into())
            }
            _ => return,
        };
        names.insert(key, name.into());
    }

    /// The dotted name below the root, which itself has the empty name.
    pub fn class(&self, tree: Tree, class: &[u8]) -> String {
        fn full<C: Id, M: Id>(tree: &Hierarchy<C, M>, name: &str) -> Option<String> {
            Some(tree.full_name(tree.find(name)?.id))
        }
        let Some(name) = self.classes[tree as usize].get(class) else { return hex(class) };
        let full = match tree {
            Tree::Objects => full(self.model.objects(), name),
            Tree::Interactions => full(self.model.interactions(), name),
        };
        tree.below_root(full.as_ref().unwrap_or(name)).into()
    }

    pub fn attribute(&self, class: &[u8], attribute: &[u8]) -> String {
        let by_class = self.attributes.get(attribute);
        match by_class.and_then(|it| it.get(class).or_else(|| it.values().min())) {
            Some(name) if PRIVILEGE.contains(&name.as_str()) => PRIVILEGE[0].into(),
            Some(name) => name.clone(),
            None => hex(attribute),
        }
    }

    pub(super) fn is_privilege(&self, class: &[u8], attribute: &[u8]) -> bool {
        self.attribute(class, attribute) == PRIVILEGE[0]
    }

    /// A federate that has no journal here.
    pub fn outsider(&self, handle: &[u8]) -> String {
        match self.federates.get(handle) {
            Some(name) => name.clone(),
            None if handle.is_empty() => "(not named by the RTI)".into(),
            None => format!("federate {}", hex(handle)),
        }
    }

    /// The value of an attribute of a class, both by name. It stays bytes if it has no data type.
    pub fn decode(&self, class: &str, attribute: &str, bytes: &[u8]) -> Result<Value, String> {
        let objects = self.model.objects();
        let member = objects.find(class).and_then(|class| objects.find_member(class.id, attribute));
        match member.and_then(|member| member.data_type()) {
            Some(data_type) => self.model.decode(data_type, bytes).map_err(|it| it.to_string()),
            None => Ok(Value::Bytes(bytes.into())),
        }
    }
}
