//! The Federate Protocol's schema, and the C++ type that stands for each of its fields.

use prost_reflect::{DescriptorPool, FieldDescriptor, Kind, MessageDescriptor};

use crate::Outcome;
use crate::edition::Edition;
use crate::facts::record;
use crate::template::Record;

/// The reasons that later editions dropped.
const ORIGINAL_SYNCHRONIZATION_FAILURES: [&str; 3] = [
    "FEDERATE_RESIGNED_DURING_SYNCHRONIZATION",
    "RTI_DETECTED_FAILURE_DURING_SYNCHRONIZATION",
    "SYNCHRONIZATION_TIME_CANNOT_BE_HONORED",
];

pub struct Schema(DescriptorPool);

impl Schema {
    pub fn load(folder: &str) -> Outcome<Self> {
        let mut compiler = protox::Compiler::new([folder])?;
        compiler.open_files(["calls.proto", "callbacks.proto"])?;
        Ok(Self(compiler.descriptor_pool()))
    }

    pub fn message(&self, name: &str) -> Outcome<MessageDescriptor> {
        let message = self.0.get_message_by_name(&format!("rti1516_2025.fedpro.{name}"));
        Ok(message.ok_or(format!("the schema has no message `{name}`"))?)
    }

    /// The `name` and `number` of each message that an envelope can hold.
    pub fn members(&self, envelope: &str) -> Outcome<Vec<Record>> {
        let member = |field: FieldDescriptor| {
            let kind = field.kind();
            let name = kind.as_message()?.name();
            // No callback's name ends like a call's.
            let name = name.strip_suffix("Request").unwrap_or(name);
            Some(record([("name", name), ("number", &field.number().to_string())]))
        };
        Ok(self.message(envelope)?.fields().filter_map(member).collect())
    }

    /// The enumerations that C++ numbers as the schema does.
    pub fn enumerations(&self, edition: Edition) -> Vec<Record> {
        let shared = self.0.all_enums().filter(|enumeration| match enumeration.name() {
            "CallbackModel" | "OrderType" => false,
            "AdditionalSettingsResultCode" => edition == Edition::Hla4,
            _ => true,
        });
        let records = shared.map(|enumeration| {
            let mut names: Vec<_> = enumeration.values().map(|it| it.name().to_owned()).collect();
            let name = renamed(enumeration.name(), edition);
            if edition == Edition::Original {
                names.retain(|name| !name.ends_with("_ABORTED"));
            }
            if name == "SynchronizationFailureReason" {
                names.extend(ORIGINAL_SYNCHRONIZATION_FAILURES.map(String::from));
            }
            record([("Enumeration", name), ("enumerators", &names.join(",\n  "))])
        });
        records.collect()
    }
}

/// The type of a result, or of what a parameter refers to.
pub fn value_type(field: &FieldDescriptor, edition: Edition) -> Outcome<String> {
    let kind = field.kind();
    let name = match &kind {
        Kind::String if field.is_list() => "std::set<std::wstring>",
        Kind::String => "std::wstring",
        Kind::Bytes => "VariableLengthData",
        Kind::Bool => "bool",
        Kind::Double => "double",
        Kind::Uint32 => "unsigned long",
        Kind::Enum(enumeration) => enumeration.name(),
        Kind::Message(message) => match message.name() {
            "AttributeSetRegionSetPairList" => "AttributeHandleSetRegionHandleSetPairVector",
            "ConveyedRegionSet" => "RegionHandleSet",
            "FederateHandleSaveStatusPairArray" => "FederateHandleSaveStatusPairVector",
            "FederateRestoreStatusArray" => "FederateRestoreStatusVector",
            "FederationExecutionInformationSet" => "FederationExecutionInformationVector",
            "FederationExecutionMemberInformationSet" => {
                "FederationExecutionMemberInformationVector"
            }
            "MessageRetractionReturn" => "MessageRetractionHandle",
            "TransportationTypeHandle" if edition != Edition::Hla4 => "TransportationType",
            same => same,
        },
        _ => return Err(format!("no C++ type is known for `{}`", field.full_name()).into()),
    };
    Ok(renamed(name, edition).to_owned())
}

/// An edition's name for a type of 1516-2010.
fn renamed(name: &str, edition: Edition) -> &str {
    match name {
        _ if edition != Edition::Original => name,
        "FederateRestoreStatusVector" => "FederateHandleRestoreStatusPairVector",
        "ServiceGroup" => "ServiceGroupIndicator",
        "SynchronizationPointFailureReason" => "SynchronizationFailureReason",
        same => same,
    }
}

/// The type of a parameter. A handle is given by value, as in 1516-2010.
pub fn parameter_type(field: &FieldDescriptor, edition: Edition) -> Outcome<String> {
    let name = value_type(field, edition)?;
    let is_small = matches!(field.kind(), Kind::Bool | Kind::Enum(_))
        || name.ends_with("Handle")
        || name == "TransportationType";
    Ok(match is_small {
        _ if field.name().starts_with("optional") => name + " const*",
        true => name,
        false => name + " const&",
    })
}
