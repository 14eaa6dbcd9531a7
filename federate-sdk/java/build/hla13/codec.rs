//! The Java type of each type in the tables, and the code that writes and reads it.

use super::binding::Binding;
use crate::facts::Row;
use crate::sources::join;

/// A parameter of a method, or its result.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub kind: &'a str,
    pub name: &'a str,
}

/// The arguments of a row, in the order of their words.
pub fn values(row: &Row) -> Vec<Value<'_>> {
    let has_regions = row.parameters.iter().any(|(kind, _)| kind == "Region[]");
    let values = row.parameters.iter().map(|(kind, name)| {
        let kind = match (kind.as_str(), name.as_str()) {
            // These pair off with the regions, so they keep their order.
            ("Attribute[]", _) if has_regions => "count[]",
            ("Region", "token") => "count",
            ("text", "fed") => "fed",
            (kind, _) => kind,
        };
        Value { kind, name }
    });
    values.collect()
}

/// The standard binding passes a time after the tag and the region, and a lookahead after that.
pub fn in_java_order<'a>(mut values: Vec<Value<'a>>, binding: Binding) -> Vec<Value<'a>> {
    if binding == Binding::Standard {
        values.sort_by_key(|it| matches!(it.kind, "time" | "interval" | "retraction"));
    }
    values
}

pub fn parameters(values: &[Value], binding: Binding, is_received: bool) -> String {
    join(values, ", ", |it| format!("{} {}", java_type(it.kind, binding, is_received), it.name))
}

pub fn java_type(kind: &str, binding: Binding, is_received: bool) -> &'static str {
    match kind {
        "text" => "String",
        "fed" => binding.pick("URL", "String"),
        "tag" => binding.pick("byte[]", "String"),
        "bool" => "boolean",
        "time" => binding.pick("LogicalTime", "byte[]"),
        "interval" => binding.pick("LogicalTimeInterval", "byte[]"),
        "retraction" => "EventRetractionHandle",
        "shape" | "Region" => "Region",
        "Region[]" => "Region[]",
        "count[]" => "int[]",
        "Attribute[]" => "AttributeHandleSet",
        "Federate[]" => "FederateHandleSet",
        "Attribute{}" if is_received => "ReflectedAttributes",
        "Attribute{}" => "SuppliedAttributes",
        "Parameter{}" if is_received => "ReceivedInteraction",
        "Parameter{}" => "SuppliedParameters",
        _ => "int",
    }
}

/// A statement that writes the value to the `WordWriter` named `out`.
pub fn write(Value { kind, name }: Value, binding: Binding) -> String {
    let required = format!("required({name}, {name:?})");
    let collection = |suffix: &str, shared: &str| {
        let standard = format!("write{}{suffix}", &kind[..kind.len() - 2]);
        format!("{}(out, {required});", binding.pick(standard.as_str(), shared))
    };
    match kind {
        "text" => format!("out.text({name});"),
        "fed" => format!("writeFed(out, {name});"),
        "tag" => format!("out.{}({name});", binding.pick("bytes", "text")),
        "bool" => format!("out.word({name} ? 1 : 0);"),
        "time" => format!("writeTime(out, {name});"),
        "interval" => format!("writeInterval(out, {name});"),
        "retraction" => format!("writeRetraction(out, {name});"),
        "shape" => format!("Shape.write(out, {name});"),
        "Region" => format!("out.word(Shape.token({name}));"),
        "Region[]" => format!("Shape.writeTokens(out, {required});"),
        "count[]" => format!("out.words({required});"),
        "Attribute[]" | "Federate[]" => collection("Set", "Handles.write"),
        "Attribute{}" | "Parameter{}" => collection("Values", "Values.write"),
        _ => format!("out.word({name});"),
    }
}

/// An expression that reads a value from the `WordReader` named `in`. `session` is a `Binding`.
pub fn read(kind: &str, binding: Binding, session: &str) -> String {
    let class = |standard| binding.pick(standard, java_type(kind, binding, true));
    match kind {
        "text" => "in.text()".to_owned(),
        "tag" => binding.pick("in.tag()", "in.text()").to_owned(),
        "bool" => "in.word() != 0".to_owned(),
        "time" => format!("{session}.readTime(in)"),
        "interval" => format!("{session}.readInterval(in)"),
        "retraction" => format!("new {}(in.word(), in.word())", class("Retraction")),
        "shape" => format!("Shape.read(in, new {}())", class("Extents")),
        "Attribute[]" => format!("Handles.read(in, new {}())", class("HandleSet")),
        "Attribute{}" | "Parameter{}" => format!("Values.read(in, new {}())", class("Received")),
        _ => "in.word()".to_owned(),
    }
}
