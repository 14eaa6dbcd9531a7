//! Hides what differs between two runs that did the same.

use std::collections::BTreeMap;

use bytes::Bytes;
use drc_relay::describe::{Handle, Message, Node};

use super::Kind;

pub(super) fn is_compared(kind: Kind, name: &str, received_order: Option<String>) -> bool {
    // Who creates the federation, brings its modules and destroys it is a race.
    const RACES: [&str; 3] = ["CreateFederation", "JoinFederation", "DestroyFederation"];
    match kind {
        Kind::Call => !RACES.iter().any(|stem| name.starts_with(stem)),
        _ => name.ends_with("Grant") || received_order.is_some_and(|it| it == "TIMESTAMP"),
    }
}

/// Replaces the handles that the RTI gave out in the order in which federates happened to come.
pub(super) struct Disguise {
    pub(super) kind: Kind,
    /// Objects and regions that their owner did not name go by their first appearance.
    pub(super) objects: BTreeMap<(String, Bytes), u64>,
    pub(super) seen: u64,
}

impl Disguise {
    pub(super) fn apply(&mut self, kind: Kind, message: &mut Message) {
        let received = message.field("receivedOrderType").map(Node::to_string);
        if kind == self.kind && is_compared(kind, &message.name, received) {
            message.fields.iter_mut().for_each(|(_, node)| self.node(node));
        }
        if ["Delete", "Remove"].iter().any(|verb| message.name.starts_with(verb))
            && let Some(gone) =
                message.handle("ObjectInstance").or_else(|| message.handle("Region"))
        {
            self.objects.remove(&(gone.kind.clone(), gone.bytes.clone()));
        }
    }

    pub(super) fn node(&mut self, node: &mut Node) {
        match node {
            Node::Handle(handle) => self.handle(handle),
            Node::Set(items) => items.iter_mut().for_each(|item| self.node(item)),
            Node::Fields(fields) => fields.iter_mut().for_each(|(_, field)| self.node(field)),
            _ => {}
        }
    }

    pub(super) fn handle(&mut self, Handle { kind, bytes, name }: &mut Handle) {
        let given = name.as_ref().is_some_and(|name| !name.starts_with("HLA"));
        match kind.as_str() {
            "Federate" | "MessageRetraction" => *name = Some(kind.clone()),
            "ObjectInstance" | "Region" if !given => {
                let number =
                    self.objects.entry((kind.clone(), bytes.clone())).or_insert_with(|| {
                        self.seen += 1;
                        self.seen
                    });
                *name = Some(format!("{kind}#{number}"));
            }
            _ => {}
        }
    }
}
