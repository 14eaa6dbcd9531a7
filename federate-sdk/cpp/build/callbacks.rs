//! Turns `facts/callbacks.txt` into the signature of each callback, the `message` that causes it,
//! and the `arguments` that are read from that message.

use prost_reflect::MessageDescriptor;

use crate::edition::Edition;
use crate::schema::Schema;
use crate::signature::{Parameter, Row, Signature};
use crate::template::Record;
use crate::{Outcome, facts};

pub fn records(edition: Edition, schema: &Schema) -> Outcome<Vec<Record>> {
    let rows = facts::rows("callbacks", edition.year())?;
    let records = rows.iter().map(|row| {
        let (signature, message) = match Row::parse(row)? {
            Row::Derived { method, message, .. } => {
                let message = schema.message(&message)?;
                (Signature::derive(method, &message, edition)?, Some(message))
            }
            Row::Declared { signature, target } => {
                (signature, target.map(|name| schema.message(name)).transpose()?)
            }
        };
        let mut record = signature.record(edition);
        record.insert("message".into(), message.as_ref().map_or("", |it| it.name()).into());
        if let Some(message) = message {
            let arguments = signature.parameters.iter().map(|it| argument(it, &message));
            record.insert("arguments".into(), arguments.collect::<Outcome<Vec<_>>>()?.join(", "));
        }
        Ok(record)
    });
    records.collect()
}

fn argument(parameter: &Parameter, message: &MessageDescriptor) -> Outcome<String> {
    let Parameter { type_name, name, .. } = parameter;
    let field = message.get_field_by_name(name);
    let field = field.ok_or(format!("`{}` has no field `{name}`", message.name()))?;
    let field = format!("fields[{}]", field.number());
    Ok(match type_name.trim_end_matches(" const&") {
        "AttributeHandleValueMap" => format!("attributes_.Fill({field})"),
        "ParameterHandleValueMap" => format!("parameters_.Fill({field})"),
        "VariableLengthData" => format!("Tag({field})"),
        "LogicalTime" => format!("GivenTime(session_.time_kind(), {field}).get()"),
        "TransportationType" => format!("TypeOf(session_, {field})"),
        "RegionHandleSet const*" => format!("OrNull({field}, ReadConveyedRegions({field}))"),
        "std::set<std::wstring>" => "Read<std::set<std::wstring>>(message)".into(),
        other => match other.strip_suffix(" const*") {
            Some(pointee) => format!("OrNull({field}, Read<{pointee}>({field}))"),
            None => format!("Read<{other}>({field})"),
        },
    })
}
