//! From the relay's view of a message to values, with the help of the object model.

use drc_relay::describe::{Handle, Message, Node};
use rti_fom::{Hierarchy, Id, Model, Value};

/// Converts the arguments of one message.
pub(super) struct Arguments<'a> {
    pub(super) model: &'a Model,
    /// The class that the message is about.
    pub(super) class: Option<&'a str>,
    pub(super) is_plain: bool,
}

impl Arguments<'_> {
    /// What is absent or empty is left out.
    pub(super) fn of(&self, fields: &[(String, Node)]) -> Vec<(String, Value)> {
        let present = fields.iter().filter(|(_, node)| match node {
            Node::Bytes(bytes) => !bytes.is_empty(),
            other => *other != Node::Absent,
        });
        present.map(|(name, node)| (name.clone(), self.value(node))).collect()
    }

    /// Sets and maps go by name, since the order of handles differs between runs.
    fn value(&self, node: &Node) -> Value {
        match node {
            Node::Text(text) => Value::Text(text.clone()),
            Node::Word(word) => word_value(word),
            Node::Bytes(bytes) | Node::Time(bytes) => Value::Bytes(bytes.to_vec()),
            Node::Handle(Handle { name: Some(name), .. }) => Value::Enumerator(name.clone()),
            // Clients know these two without a lookup.
            Node::Handle(handle) => match (handle.kind.as_str(), &handle.bytes[..]) {
                ("TransportationType", [0, 0, 0, 1]) => Value::Enumerator("HLAreliable".into()),
                ("TransportationType", [0, 0, 0, 2]) => Value::Enumerator("HLAbestEffort".into()),
                (_, bytes) => Value::Bytes(bytes.to_vec()),
            },
            Node::Module(content) => Value::Record(vec![
                ("bytes".into(), Value::Integer(content.len() as i128)),
                ("crc32".into(), Value::Bytes(crc32fast::hash(content).to_be_bytes().into())),
            ]),
            Node::Set(items) => {
                let mut items: Vec<_> = items.iter().map(|item| self.value(item)).collect();
                items.sort_by_cached_key(Value::to_string);
                Value::Array(items)
            }
            Node::Map(entries) => {
                let name = |key: &Handle| key.name.clone().unwrap_or_else(|| format!("{key:#}"));
                let entry = |(key, value): &(Handle, Node)| (name(key), self.member(key, value));
                let mut entries: Vec<_> = entries.iter().map(entry).collect();
                entries.sort_by(|a, b| a.0.cmp(&b.0));
                Value::Record(entries)
            }
            Node::Fields(fields) => Value::Record(self.of(fields)),
            other => Value::Enumerator(other.to_string()),
        }
    }

    /// The value of an attribute or a parameter.
    fn member(&self, key: &Handle, node: &Node) -> Value {
        let data_type = key.name.as_deref().and_then(|name| match key.kind.as_str() {
            "Attribute" => self.data_type(self.model.objects(), name),
            _ => self.data_type(self.model.interactions(), name),
        });
        let (Some(data_type), Node::Bytes(bytes)) = (data_type, node) else {
            return self.value(node);
        };
        let decode = if self.is_plain { Model::decode_plain } else { Model::decode };
        decode(self.model, data_type, bytes).unwrap_or_else(|misfit| {
            Value::Record(vec![
                ("hex".into(), Value::Bytes(bytes.to_vec())),
                ("note".into(), Value::Text(misfit.to_string())),
            ])
        })
    }

    fn data_type<'m, C: Id, M: Id>(
        &self,
        tree: &'m Hierarchy<C, M>,
        name: &str,
    ) -> Option<&'m str> {
        if let Some(class) = self.class {
            return tree.find_member(tree.find(class)?.id, name)?.data_type();
        }
        // The object's discovery was pruned. Its class does not matter if all agree on the type.
        let mut types =
            tree.all_members().filter(|member| member.name == name).map(|m| m.data_type());
        let first = types.next()?;
        first.filter(|_| types.all(|other| other == first))
    }
}

fn word_value(word: &str) -> Value {
    let integer = word.parse().map(Value::Integer).ok();
    let float = || word.parse().map(Value::Float).ok();
    let truth = || word.parse().map(Value::Bool).ok();
    integer.or_else(float).or_else(truth).unwrap_or_else(|| Value::Enumerator(word.to_owned()))
}

/// Adds the modules that a call brings. Those that conflict were refused by the RTI too.
pub(crate) fn learn_modules(model: &mut Model, call: &Message) {
    let nodes = call.fields.iter().flat_map(|(_, node)| match node {
        Node::Set(items) => &items[..],
        single => std::slice::from_ref(single),
    });
    let sources = nodes.filter_map(|node| match node {
        Node::Module(content) => Some(rti_fom::Source::new("journal", content)),
        _ => None,
    });
    _ = model.extend(&Vec::from_iter(sources), &rti_fom::Limits::default());
}
