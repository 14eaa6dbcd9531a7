//! Turns the core's tables of HLA 1.3 into C++ declarations and bodies, and expands the templates
//! in `hla13` with them.

use crate::facts::{self, record};
use crate::generate::{Generated, templates};
use crate::template::{Record, Tables};
use crate::{CORE_FACTS, Outcome};

/// What the API is declared in.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// `class RTI`.
    Class,
    /// `namespace rti13`, of the Dynamic Link Compatible API.
    Dlc,
}

impl Scope {
    /// The name of its folder of headers.
    pub fn folder(self) -> &'static str {
        self.pick("13", "13_dlc")
    }

    fn pick<T>(self, class: T, dlc: T) -> T {
        if self == Self::Class { class } else { dlc }
    }
}

pub fn generate(scope: Scope) -> Outcome<Generated> {
    let namespace = scope.pick("RTI", "rti13");
    let values = record([
        ("dlc", scope.pick("", "yes")),
        ("ns", namespace),
        ("header", scope.pick("RTI.hh", "RTI13.h")),
        ("time_header", scope.pick("fedtime.hh", "fedtime13.h")),
        ("null_header", scope.pick("NullFederateAmbassador.hh", "NullFederateAmbassador.h")),
        ("virtual", scope.pick("", "virtual ")),
        ("printing", scope.pick("", " const")),
        ("pure", " = 0"),
    ]);
    let table = |name| facts::columns(name, "1.3");
    let declared = table("hla13_declarations")?;
    let mut services = records("services", |row| service(row, &declared))?;
    services.last_mut().ok_or("HLA 1.3 has no services")?.insert("is_last".into(), "yes".into());
    let tables = Tables::from([
        ("services", services),
        ("callbacks", records("callbacks", |row| callback(row, namespace))?),
        ("exceptions", table("hla13_exceptions")?),
        ("operators", table("hla13_operators")?),
    ]);
    let [headers, sources] = [templates("hla13/headers")?, templates("hla13/library")?];
    Generated::expand("HLA 1.3", &headers, &sources, &values, &tables)
}

/// A row of one of the core's tables.
struct Row<'a> {
    /// The method, and its form if it has one.
    name: &'a str,
    method: &'a str,
    /// The type and the name of each.
    parameters: Vec<(&'a str, &'a str)>,
    result: Option<&'a str>,
}

impl<'a> Row<'a> {
    fn parse(row: &'a str) -> Option<Self> {
        let (name, rest) = row.split(" | ").next()?.split_once('(')?;
        let (list, tail) = rest.split_once(')')?;
        let parameters = list.split_terminator(", ").map(|it| it.split_once(' '));
        let parameters = parameters.collect::<Option<_>>()?;
        let method = name.split('/').next()?;
        Some(Self { name, method, parameters, result: tail.strip_prefix(" -> ") })
    }
}

fn records(table: &str, describe: impl Fn(&Row) -> Record) -> Outcome<Vec<Record>> {
    let rows = facts::lines(&format!("{CORE_FACTS}/hla13_{table}.txt"))?;
    let records = rows.iter().zip(1..).map(|(text, number)| {
        let row = Row::parse(text).ok_or(format!("`{text}` is no row of HLA 1.3"))?;
        let mut values = record([("method", row.method), ("number", &format!("{number}"))]);
        values.extend(describe(&row));
        Ok(values)
    });
    records.collect()
}

/// The C++ type of a parameter, with `scope` before the name of one that the API declares.
fn cpp_type(kind: &str, scope: &str) -> String {
    let name = match kind {
        "text" | "tag" => return "char const*".into(),
        "bool" => "Boolean".into(),
        "count" => "ULong".into(),
        "time" | "interval" => "FedTime const&".into(),
        "retraction" => "EventRetractionHandle".into(),
        "Region" => "Region&".into(),
        "ResignAction" => kind.into(),
        _ if kind.ends_with("[]") => kind.replace("[]", "HandleSet const&"),
        _ if kind.ends_with("{}") => kind.replace("{}", "HandleValuePairSet const&"),
        _ => format!("{kind}Handle"),
    };
    format!("{scope}{name}")
}

fn service(row: &Row, declared: &[Record]) -> Record {
    let (result, parameters, body) = match declared.iter().find(|it| it["service"] == row.name) {
        Some(it) => (it["Result"].clone(), it["parameters"].clone(), String::new()),
        None => plain_service(row),
    };
    record([
        ("Name", &constant(row)),
        ("Result", &result),
        ("parameters", &parameters),
        ("parameters_with_defaults", &parameters.replace(" active", " active = RTI_TRUE")),
        ("body", &body),
        ("is_last", ""),
    ])
}

fn constant(row: &Row) -> String {
    row.name[..1].to_uppercase() + &row.name[1..].replace('/', "")
}

/// The result, the parameters and the body of a service that only makes its call.
fn plain_service(row: &Row) -> (String, String, String) {
    // These services leave a region as it is, and their declarations say so.
    let only_reads = row.method.starts_with("send") || row.method.starts_with("request");
    let declare = |&(kind, name): &(&str, &str)| match kind {
        "Region" if only_reads => format!("Region const& {name}"),
        _ => format!("{} {name}", cpp_type(kind, "")),
    };
    let pass = |&(kind, name): &(&str, &str)| match kind {
        "interval" => format!("Pass(Interval{{{name}}})"),
        _ => format!("Pass({name})"),
    };
    let parameters = row.parameters.iter().map(declare).collect::<Vec<_>>().join(", ");
    let arguments = row.parameters.iter().map(pass).collect::<Vec<_>>().join(", ");
    let call = format!("session_->Call(service::k{}, {{{arguments}}})", constant(row));
    let (result, reader) = match row.result {
        None => return ("void".into(), parameters, format!("{call};")),
        Some("time" | "interval") => {
            return ("void".into(), "FedTime& time".into(), format!("ReadTime({call}, time);"));
        }
        Some("text") => ("char*".into(), "Name"),
        Some("shape") => ("Region*".into(), "Region"),
        Some("Attribute[]") => ("AttributeHandleSet*".into(), "Attributes"),
        Some(kind @ "bool") => (cpp_type(kind, ""), "Boolean"),
        Some(kind @ "retraction") => (cpp_type(kind, ""), "Retraction"),
        Some(handle) => (cpp_type(handle, ""), "Number"),
    };
    (result, parameters, format!("return Read{reader}({call});"))
}

fn callback(row: &Row, namespace: &str) -> Record {
    // The transportation is no argument in C++, but a property of the set of values.
    let given = || row.parameters.iter().filter(|(kind, _)| *kind != "Transportation");
    let declare = |scope: &str| {
        let parameters = given().map(|(kind, name)| format!("{} {name}", cpp_type(kind, scope)));
        parameters.collect::<Vec<_>>().join(", ")
    };
    let ordering = if row.name.ends_with("/WithTime") { "kTimestamp" } else { "kReceive" };
    let reading = row.parameters.iter().map(|&(kind, name)| match kind {
        "text" | "tag" => format!("char const* {name} = reader.Text();"),
        "time" => format!("RTIfedTime {name}(FromCore(reader.Double()));"),
        "retraction" => format!("auto {name} = ReadRetraction(reader);"),
        "Attribute[]" => format!("auto& {name} = Fill(attributes_, reader);"),
        "Attribute{}" => format!("auto& {name} = Fill(attribute_values_, reader);"),
        "Parameter{}" => format!("auto& {name} = Fill(parameter_values_, reader);"),
        "Transportation" => format!("values.delivery = {{reader.Word(), {ordering}}};"),
        _ => format!("uint32_t {name} = reader.Word();"),
    });
    record([
        ("parameters", &declare("")),
        ("qualified_parameters", &declare(&format!("{namespace}::"))),
        ("reading", &reading.collect::<Vec<_>>().join("\n      ")),
        ("arguments", &given().map(|(_, name)| *name).collect::<Vec<_>>().join(", ")),
    ])
}
