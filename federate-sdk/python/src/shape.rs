//! What each field of the protocol is in Python. The conversions and `hla.py` both follow from this.

use std::collections::BTreeMap;

use heck::ToSnakeCase;
use prost_reflect::{EnumDescriptor, FieldDescriptor, Kind, MessageDescriptor};
use pyo3::prelude::*;
use rti_protocol::{CallbackKind, Exception, Service, descriptor};

pub enum Shape {
    Bool,
    Integer,
    Float,
    Text,
    Bytes,
    Enumeration(EnumDescriptor),
    /// A message that is one field of bytes.
    Handle(MessageDescriptor),
    Time,
    /// A module's path or URL.
    Module,
    /// A message that is a repeated field of this item.
    List(FieldDescriptor),
    /// The same, where each item is a handle and a value.
    Map(FieldDescriptor),
    /// A message that is a flag, and this field if that is true.
    Optional(FieldDescriptor),
    Record(MessageDescriptor),
}

impl Shape {
    /// The shape of a field, or of one of its items.
    pub fn of(field: &FieldDescriptor) -> Self {
        let message = match field.kind() {
            Kind::Bool => return Self::Bool,
            Kind::Double => return Self::Float,
            Kind::String => return Self::Text,
            Kind::Bytes => return Self::Bytes,
            Kind::Enum(enumeration) => return Self::Enumeration(enumeration),
            Kind::Message(message) => message,
            _ => return Self::Integer,
        };
        match (message.name(), message.get_field(1), message.get_field(2)) {
            ("LogicalTime" | "LogicalTimeInterval", ..) => Self::Time,
            ("FomModule", ..) => Self::Module,
            (name, ..) if name.ends_with("Handle") => Self::Handle(message),
            (name, Some(item), _) if name.ends_with("ValueMap") => Self::Map(item),
            (name, _, Some(value)) if name.ends_with("Return") => Self::Optional(value),
            (_, Some(item), None) if item.is_list() => Self::List(item),
            _ => Self::Record(message),
        }
    }
}

/// The message in each field of an envelope.
pub fn message_in(envelope: &str, field: u32) -> Option<MessageDescriptor> {
    descriptor(envelope)?.get_field(field)?.kind().as_message().cloned()
}

/// The name and the type of each parameter or field.
type Fields = Vec<(String, String)>;

/// The name in the standard and in Python, the clause, the parameters, the result and what it raises.
type Signature = (&'static str, String, &'static str, Fields, String, Vec<&'static str>);

/// What `generate.py` writes `hla.py` from.
#[derive(Default, IntoPyObject)]
pub struct Api {
    services: Vec<Signature>,
    callbacks: Vec<(&'static str, Fields)>,
    exceptions: Vec<&'static str>,
    /// Each with no members.
    handles: BTreeMap<String, ()>,
    enumerations: BTreeMap<String, Vec<(String, i32)>>,
    records: BTreeMap<String, Fields>,
}

impl Api {
    fn fields(&mut self, message: &MessageDescriptor, is_given: bool) -> Fields {
        message
            .fields()
            .map(|it| (it.name().to_snake_case(), self.annotation(&it, is_given)))
            .collect()
    }

    /// A value that the program gives may have a looser type than one that it gets.
    fn annotation(&mut self, field: &FieldDescriptor, is_given: bool) -> String {
        let item = self.item(field, is_given);
        match field.is_list() {
            true if is_given => format!("Iterable[{item}]"),
            true => format!("list[{item}]"),
            false if field.name().starts_with("optional") => format!("{item} | None"),
            false => item,
        }
    }

    fn item(&mut self, field: &FieldDescriptor, is_given: bool) -> String {
        match Shape::of(field) {
            Shape::Bool => "bool".into(),
            Shape::Integer => "int".into(),
            Shape::Float | Shape::Time => "float".into(),
            Shape::Text => "str".into(),
            Shape::Bytes => "bytes".into(),
            Shape::Module => "str | PathLike[str]".into(),
            Shape::Enumeration(it) => {
                let members = it.values().map(|value| (value.name().into(), value.number()));
                self.enumerations.insert(it.name().into(), members.collect());
                it.name().into()
            }
            Shape::Handle(it) => {
                self.handles.insert(it.name().into(), ());
                it.name().into()
            }
            Shape::List(item) => self.annotation(&item, is_given),
            Shape::Map(pair) => {
                let key = pair.kind().as_message().and_then(|it| it.get_field(1));
                let key = key.map_or(String::new(), |it| self.item(&it, is_given));
                format!("{}[{key}, bytes]", if is_given { "Mapping" } else { "dict" })
            }
            Shape::Optional(value) => format!("{} | None", self.item(&value, is_given)),
            Shape::Record(it) => {
                let fields = self.fields(&it, false);
                self.records.insert(it.name().into(), fields);
                it.name().into()
            }
        }
    }
}

#[pyfunction]
pub fn describe_api() -> Option<Api> {
    let exceptions = Exception::ALL.iter().map(|it| it.name()).collect();
    let mut api = Api { exceptions, ..Api::default() };
    for service in Service::ALL {
        let parameters = api.fields(&message_in("CallRequest", service.field())?, true);
        let result = message_in("CallResponse", service.reply_field())?.get_field(1);
        let result = result.map_or("None".into(), |it| api.annotation(&it, false));
        let raises = service.exceptions().iter().map(|it| it.name()).collect();
        let method = service.name().to_snake_case();
        api.services.push((service.name(), method, service.clause(), parameters, result, raises));
    }
    for kind in CallbackKind::ALL {
        let fields = api.fields(&message_in("CallbackRequest", kind.field())?, false);
        api.callbacks.push((kind.name(), fields));
    }
    Some(api)
}
