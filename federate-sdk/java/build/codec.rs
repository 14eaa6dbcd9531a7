//! The Java type of each kind of field in the schema, and the code that writes and reads it.

use crate::edition::Edition;
use crate::schema::Field;
use crate::sources::lower_first;

pub fn java_type(field: &Field, edition: Edition) -> String {
    match field.kind.as_str() {
        "TransportationTypeHandle" if edition.is_2000() => "TransportationType",
        "FederateRestoreStatusArray" if edition.is_2000() => "FederateHandleRestoreStatusPair[]",
        "string" => "String",
        "strings" => "Set<String>",
        "bytes" => "byte[]",
        "bool" => "boolean",
        "uint32" => "long",
        "FomModule" => edition.pick("URL", "String"),
        "FomModuleSet" => edition.pick("URL[]", "String[]"),
        "LogicalTime" => edition.pick("LogicalTime", "LogicalTime<?, ?>"),
        "LogicalTimeInterval" => edition.pick("LogicalTimeInterval", "LogicalTimeInterval<?>"),
        "JoinResult" => "FederateHandle",
        "ConveyedRegionSet" => "RegionHandleSet",
        "FederateHandleSaveStatusPairArray" => "FederateHandleSaveStatusPair[]",
        "FederateRestoreStatusArray" => "FederateRestoreStatus[]",
        same => same,
    }
    .to_owned()
}

/// A statement that writes `value` to the `BodyWriter` named `out`.
pub fn write(field: &Field, value: &str, edition: Edition) -> String {
    let Field { number, kind, .. } = field;
    let writer = match kind.as_str() {
        "string" | "bytes" | "bool" => return format!("out.{kind}({number}, {value});"),
        "TransportationTypeHandle" if edition.is_2000() => {
            return format!("out.data({number}, handle);");
        }
        "strings" => "Arguments.names",
        "FomModule" if field.name == "mimModule" => "modules().writeMim",
        "FomModule" => "modules().write",
        "FomModuleSet" => "modules().writeAll",
        "LogicalTime" => "times().writeTime",
        "LogicalTimeInterval" => "times().writeInterval",
        "AttributeSetRegionSetPairList" => "Arguments.associations",
        "RangeBounds" => "Arguments.bounds",
        "RtiConfiguration" => "Hla4Values.configuration",
        "Credentials" => "Hla4Values.credentials",
        _ if field.is_enumeration => {
            let choices = lower_first(kind);
            return format!("Arguments.choice(out, {number}, {value}, Choices.{choices});");
        }
        _ if kind.ends_with("Handle") => "Arguments.handle",
        _ if kind.ends_with("HandleSet") => "Arguments.handles",
        _ if kind.ends_with("ValueMap") => "Arguments.values",
        _ => panic!("no rule writes a {kind}"),
    };
    format!("{writer}(out, {number}, {value});")
}

/// An expression that reads the field from the `BodyReader` named `in`.
pub fn read(field: &Field, edition: Edition) -> String {
    let Field { number, kind, .. } = field;
    let reader = match kind.as_str() {
        "string" | "bytes" | "bool" => return format!("in.{kind}({number})"),
        "uint32" => return format!("in.number({number})"),
        "double" => return format!("Double.longBitsToDouble(in.number({number}))"),
        "strings" => "Results.names".to_owned(),
        "LogicalTime" => "awaitTimes().readTime".to_owned(),
        "LogicalTimeInterval" => "awaitTimes().readInterval".to_owned(),
        "TimeQueryReturn" => "awaitTimes().readQuery".to_owned(),
        "JoinResult" => "joined".to_owned(),
        "ConveyedRegionSet" => "ConveyedRegion.readAll".to_owned(),
        "TransportationTypeHandle" if edition.is_2000() => "transports.read".to_owned(),
        "FederationExecutionInformationSet" | "FederateRestoreStatusArray" => {
            format!("Reports.{}", lower_first(kind))
        }
        "ConfigurationResult" | "FederationExecutionMemberInformationSet" => {
            format!("Hla4Values.{}", lower_first(kind))
        }
        _ if field.is_enumeration => {
            return format!("Choices.{}[(int) in.number({number})]", lower_first(kind));
        }
        _ if kind.ends_with("Handle") || kind.ends_with("HandleSet") || kind.ends_with("Map") => {
            format!("Drc{kind}.read")
        }
        _ => format!("Results.{}", lower_first(kind)),
    };
    let value = format!("{reader}(in, {number})");
    if field.name.starts_with("optional") {
        format!("in.has({number}) ? {value} : null")
    } else {
        value
    }
}
