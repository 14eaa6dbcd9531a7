//! Reads the services, callbacks and enumerations from the Federate Protocol's schema.

use prost_reflect::{DescriptorPool, FieldDescriptor, Kind, MessageDescriptor};

use crate::Outcome;

pub const FOLDER: &str = "../../rti/protocol/schema/proto";
const PACKAGE: &str = "rti1516_2025.fedpro";

pub struct Schema {
    pub services: Vec<Service>,
    pub callbacks: Vec<Message>,
    /// Each enumeration's name and values.
    pub enumerations: Vec<(String, Vec<String>)>,
}

pub struct Service {
    /// Its name lacks the final `Request`.
    pub request: Message,
    pub result: Option<Field>,
    /// The forms of one service share a clause, and the exceptions of them all.
    pub clause: String,
    pub raises: Vec<String>,
}

pub struct Message {
    pub name: String,
    /// Its field in the `CallRequest` or the `CallbackRequest`.
    pub number: u32,
    pub fields: Vec<Field>,
}

#[derive(Clone)]
pub struct Field {
    pub name: String,
    pub number: u32,
    /// The name of a message, an enumeration or a scalar, or `strings` for repeated strings.
    pub kind: String,
    pub is_enumeration: bool,
}

impl Schema {
    pub fn read() -> Outcome<Self> {
        let mut compiler = protox::Compiler::new([FOLDER])?;
        compiler.include_imports(true).include_source_info(true);
        let pool = compiler.open_files(["calls.proto", "callbacks.proto"])?.descriptor_pool();

        let mut services = Vec::new();
        for (number, descriptor) in members(&pool, "CallRequest")? {
            let name =
                descriptor.name().strip_suffix("Request").ok_or("a request's name is off")?;
            let comment = comment(&descriptor);
            let (clause, raises) = comment
                .trim_end_matches('.')
                .split_once(". Raises: ")
                .ok_or_else(|| format!("{name} lacks its `Clause N. Raises: A, B.` comment"))?;
            services.push(Service {
                request: Message::new(name, number, &descriptor),
                result: find(&pool, &format!("{name}Response"))?.fields().next().map(Field::new),
                clause: clause.to_owned(),
                raises: raises.split(", ").map(str::to_owned).collect(),
            });
        }
        let callbacks = members(&pool, "CallbackRequest")?
            .iter()
            .map(|(number, descriptor)| Message::new(descriptor.name(), *number, descriptor))
            .collect();
        let enumerations = pool
            .all_enums()
            .map(|it| (it.name().to_owned(), it.values().map(|it| it.name().to_owned()).collect()))
            .collect();
        Ok(Self { services, callbacks, enumerations })
    }
}

impl Message {
    fn new(name: &str, number: u32, descriptor: &MessageDescriptor) -> Self {
        Self {
            name: name.to_owned(),
            number,
            fields: descriptor.fields().map(Field::new).collect(),
        }
    }

    pub fn has(&self, field: &str) -> bool {
        self.fields.iter().any(|it| it.name == field)
    }
}

impl Field {
    fn new(field: FieldDescriptor) -> Self {
        let kind = match field.kind() {
            Kind::Message(message) => message.name().to_owned(),
            Kind::Enum(enumeration) => enumeration.name().to_owned(),
            Kind::String if field.is_list() => "strings".to_owned(),
            scalar => format!("{scalar:?}").to_lowercase(),
        };
        let is_enumeration = field.kind().as_enum().is_some();
        Self { name: field.name().to_owned(), number: field.number(), kind, is_enumeration }
    }
}

fn find(pool: &DescriptorPool, name: &str) -> Outcome<MessageDescriptor> {
    let message = pool.get_message_by_name(&format!("{PACKAGE}.{name}"));
    Ok(message.ok_or_else(|| format!("the schema lacks {name}"))?)
}

/// The messages that an envelope can hold, with their field numbers.
fn members(pool: &DescriptorPool, envelope: &str) -> Outcome<Vec<(u32, MessageDescriptor)>> {
    let member =
        |field: FieldDescriptor| Some((field.number(), field.kind().as_message()?.clone()));
    Ok(find(pool, envelope)?.fields().filter_map(member).collect())
}

fn comment(message: &MessageDescriptor) -> String {
    let file = message.parent_file();
    let locations = file.file_descriptor_proto().source_code_info.iter();
    let own = locations.flat_map(|info| &info.location).find(|at| at.path == message.path());
    let text = own.map_or("", |at| at.leading_comments());
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
