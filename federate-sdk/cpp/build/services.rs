//! Turns `facts/services.txt` into the signature and the `body` of each service.

use crate::edition::Edition;
use crate::schema::{self, Schema};
use crate::signature::{Row, Signature};
use crate::template::Record;
use crate::{Outcome, facts};

pub fn records(edition: Edition, schema: &Schema) -> Outcome<Vec<Record>> {
    let rows = facts::rows("services", edition.year())?;
    let records = rows.iter().map(|row| {
        let (signature, body) = match Row::parse(row)? {
            Row::Derived { method, message, is_const } => {
                let (signature, body) = derive(method, &message, edition, schema)?;
                (Signature { is_const, ..signature }, body)
            }
            Row::Declared { signature, target: Some(target) } => {
                let call = target.strip_suffix(')').and_then(|call| call.split_once('('));
                let (request, arguments) = call.ok_or(format!("`{target}` is no request"))?;
                let body = body(request, arguments, &signature.result);
                (signature, body)
            }
            Row::Declared { signature, target: None } => (signature, String::new()),
        };
        let mut record = signature.record(edition);
        record.insert("body".into(), body);
        Ok(record)
    });
    records.collect()
}

fn derive(
    method: &str,
    service: &str,
    edition: Edition,
    schema: &Schema,
) -> Outcome<(Signature, String)> {
    let request = schema.message(&format!("{service}Request"))?;
    // The library writes a call's arguments as fields 1, 2 and so on.
    if !request.fields().zip(1..).all(|(field, number)| field.number() == number) {
        return Err(format!("the fields of `{}` have a gap", request.name()).into());
    }
    let mut signature = Signature::derive(method, &request, edition)?;
    if let Some(result) = schema.message(&format!("{service}Response"))?.get_field(1) {
        signature.result = schema::value_type(&result, edition)?;
    }
    let arguments = signature.parameters.iter().map(|parameter| match &*parameter.type_name {
        "TransportationType" => format!("HandleOf(*session_, {})", parameter.name),
        _ => parameter.name.clone(),
    });
    let body = body(service, &arguments.collect::<Vec<_>>().join(", "), &signature.result);
    Ok((signature, body))
}

fn body(request: &str, arguments: &str, result: &str) -> String {
    let call = format!("session_->Call(call::k{request}, {{{arguments}}})");
    match result {
        "void" => format!("{call};"),
        "MessageRetractionHandle" => format!("return ReadRetraction({call});"),
        "TransportationType" => format!("return TypeOf(*session_, {call});"),
        _ => format!("return Read<{result}>({call});"),
    }
}
