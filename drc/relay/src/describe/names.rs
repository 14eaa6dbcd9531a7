use std::collections::BTreeMap;

use bytes::Bytes;
use rti_protocol::time::TimeType;
use rti_protocol::{CallbackKind, Role, Service, body};

use super::{Handle, Message, Node};
use crate::state::History;
use crate::state::federate_status::join_result;
use crate::state::record::Record;

/// What a journal has revealed so far of the names behind handles.
///
/// Handles are opaque, so names come from the federate's own lookups, registrations and
/// discoveries. Show a record before you observe it: a deletion forgets its object.
#[derive(Clone, Debug, Default)]
pub struct Names {
    /// By kind and handle, then by class: another RTI may number attributes within each class.
    names: BTreeMap<(String, Bytes), BTreeMap<Bytes, String>>,
    classes: BTreeMap<Bytes, Bytes>,
    time_type: TimeType,
    /// The calls whose response will teach something, by whether they are unreplayed and their number.
    open: BTreeMap<(bool, u64), Bytes>,
}

impl Names {
    /// Starts with every lookup that the history knows, also those in segments that are gone.
    pub fn new(history: &History) -> Self {
        let mut names = Self::with_time_type(history.time_type());
        for (call, response) in history.lookups() {
            names.learn(call, response);
        }
        names
    }

    /// Starts with no names, in a federation with this type of time.
    pub fn with_time_type(time_type: TimeType) -> Self {
        Self { time_type, ..Self::default() }
    }

    /// The federation's type of time.
    pub fn time_type(&self) -> TimeType {
        self.time_type
    }

    /// Learns from the next record of a journal.
    pub fn observe(&mut self, record: &Record) {
        match record {
            Record::Call(call) => self.asked((false, call.number), &call.body),
            Record::UnreplayedCall(call) => self.asked((true, call.number), &call.body),
            Record::Response(response) => self.answered((false, response.call), &response.body),
            Record::UnreplayedResponse(response) => {
                self.answered((true, response.call), &response.body)
            }
            Record::Callback(callback) => match body::kind_of(&callback.body) {
                Some(CallbackKind::DiscoverObjectInstance) => {
                    let discovery = Message::callback(&callback.body);
                    self.add_object(discovery.handle("ObjectInstance"), &discovery);
                }
                Some(
                    CallbackKind::RemoveObjectInstance | CallbackKind::RemoveObjectInstanceWithTime,
                ) => {
                    self.forget_object(&Message::callback(&callback.body));
                }
                _ => {}
            },
            _ => {}
        }
    }

    /// The name of the object or interaction class that a message is about.
    pub fn class_of(&self, message: &Message) -> Option<&str> {
        let (kind, class) = self.class(message)?;
        self.name(kind, &class, &Bytes::new())
    }

    /// Fills in the names of a message's handles, and writes out its times.
    pub fn resolve(&self, message: &mut Message) {
        let class = self.class(message).map(|(_, class)| class).unwrap_or_default();
        for (_, node) in &mut message.fields {
            self.resolve_node(node, &class);
        }
    }

    fn resolve_node(&self, node: &mut Node, class: &Bytes) {
        let name = |handle: &mut Handle| {
            handle.name = self.name(&handle.kind, &handle.bytes, class).map(str::to_owned);
        };
        match node {
            Node::Handle(handle) => name(handle),
            Node::Map(entries) => entries.iter_mut().for_each(|(handle, _)| name(handle)),
            Node::Set(items) => items.iter_mut().for_each(|item| self.resolve_node(item, class)),
            Node::Fields(fields) => {
                fields.iter_mut().for_each(|(_, it)| self.resolve_node(it, class))
            }
            Node::Time(bytes) => {
                if let Ok(time) = self.time_type.decode(bytes) {
                    *node = Node::Word(self.time_type.show(time));
                }
            }
            _ => {}
        }
    }

    fn class(&self, message: &Message) -> Option<(&'static str, Bytes)> {
        let named = |kind| Some((kind, message.handle(kind)?.bytes.clone()));
        let of_object = || {
            let class = self.classes.get(&message.handle("ObjectInstance")?.bytes)?;
            Some(("ObjectClass", class.clone()))
        };
        named("InteractionClass").or_else(|| named("ObjectClass")).or_else(of_object)
    }

    fn name(&self, kind: &str, handle: &Bytes, class: &Bytes) -> Option<&str> {
        let by_class = self.names.get(&(kind.to_owned(), handle.clone()))?;
        by_class.get(class).or_else(|| by_class.values().next()).map(String::as_str)
    }

    fn asked(&mut self, key: (bool, u64), call: &Bytes) {
        let Some(service) = body::service_of(call) else { return };
        if matches!(Role::of(service), Role::Lookup | Role::Query | Role::Join | Role::Register) {
            self.open.insert(key, call.clone());
        } else if matches!(
            service,
            Service::DeleteObjectInstance | Service::DeleteObjectInstanceWithTime
        ) {
            self.forget_object(&Message::call(call));
        }
    }

    fn answered(&mut self, key: (bool, u64), response: &Bytes) {
        if let Some(call) = self.open.remove(&key).filter(|_| !body::is_exception(response)) {
            self.learn(&call, response);
        }
    }

    fn learn(&mut self, call: &Bytes, response: &Bytes) {
        if Role::of_call(call) == Role::Join {
            let name = join_result(response).unwrap_or_default().logical_time_implementation_name;
            self.time_type = TimeType::from_name(&name).unwrap_or_default();
            return;
        }
        let registers = Role::of_call(call) == Role::Register;
        let (call, response) = (Message::call(call), Message::response(response));
        if registers {
            return self.add_object(response.handle("ObjectInstance"), &call);
        }
        // A lookup's last argument and its result are a name and a handle, in either order.
        let (Some((_, last)), Some(result)) = (call.fields.last(), response.field("result")) else {
            return;
        };
        if let (Node::Text(name), Node::Handle(handle)) | (Node::Handle(handle), Node::Text(name)) =
            (last, result)
        {
            let class = self.class(&call).filter(|_| call.fields.len() > 1);
            self.add(handle, class.map(|(_, class)| class).unwrap_or_default(), name);
        }
    }

    fn add(&mut self, handle: &Handle, class: Bytes, name: &str) {
        let key = (handle.kind.clone(), Bytes::copy_from_slice(&handle.bytes));
        self.names.entry(key).or_default().insert(class, name.to_owned());
    }

    fn add_object(&mut self, object: Option<&Handle>, about: &Message) {
        let (Some(object), Some(class)) = (object, about.handle("ObjectClass")) else { return };
        self.classes.insert(object.bytes.clone(), class.bytes.clone());
        if let Some(Node::Text(name)) = about.field("objectInstanceName") {
            self.add(object, Bytes::new(), name);
        }
    }

    fn forget_object(&mut self, about: &Message) {
        if let Some(object) = about.handle("ObjectInstance") {
            self.classes.remove(&object.bytes);
            self.names.remove(&(object.kind.clone(), object.bytes.clone()));
        }
    }
}
