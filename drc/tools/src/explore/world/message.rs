//! The parts of a message that the world is made of.

use drc_relay::describe::{Message, Node};
use rti_protocol::fields;

pub(crate) type Handle = Box<[u8]>;

pub(super) fn data(handle: Option<&[u8]>) -> &[u8] {
    fields::data(handle).unwrap_or_default()
}

/// Every handle of a kind in a message, however deep.
pub(super) fn handles(message: &Message, kind: &str) -> Vec<Handle> {
    fn collect(node: &Node, kind: &str, found: &mut Vec<Handle>) {
        match node {
            Node::Handle(handle) if handle.kind == kind => found.push(handle.bytes[..].into()),
            Node::Set(items) => items.iter().for_each(|item| collect(item, kind, found)),
            Node::Fields(fields) => fields.iter().for_each(|(_, it)| collect(it, kind, found)),
            _ => {}
        }
    }
    let mut found = Vec::new();
    message.fields.iter().for_each(|(_, node)| collect(node, kind, &mut found));
    found
}

pub(super) fn text<'a>(message: &'a Message, field: &str) -> Option<&'a str> {
    match message.field(field)? {
        Node::Text(text) | Node::Word(text) => Some(text),
        _ => None,
    }
}
