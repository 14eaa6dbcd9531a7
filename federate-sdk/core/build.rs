//! Turns the tables in `facts` into the types of `src/hla13/table.rs`.

use std::fmt::Write;
use std::{env, fs};

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

struct Row<'a> {
    variant: String,
    parameters: Vec<(&'a str, &'a str)>,
    exceptions: &'a str,
}

fn main() -> Outcome {
    println!("cargo::rerun-if-changed=facts");
    let mut out = String::from("services! {\n");
    let table = fs::read_to_string("facts/hla13_services.txt")?;
    for (number, row) in (1..).zip(rows(&table)?) {
        let fields = Vec::from_iter(row.parameters.iter().map(|&(kind, name)| field(kind, name)));
        let exceptions = row.exceptions.split_whitespace().flat_map(|name| match name {
            "Joined" => vec!["FederateNotExecutionMember"],
            "Active" => vec!["FederateNotExecutionMember", "SaveInProgress", "RestoreInProgress"],
            name => vec![name],
        });
        let exceptions = Vec::from_iter(exceptions);
        writeln!(out, "{number} {}({}) {exceptions:?}", row.variant, fields.join(", "))?;
    }
    out += "}\ncallbacks! {\n";
    let table = fs::read_to_string("facts/hla13_callbacks.txt")?;
    for (number, row) in (1..).zip(rows(&table)?) {
        writeln!(out, "{number} {}", row.variant)?;
    }
    Ok(fs::write(env::var("OUT_DIR")? + "/hla13.rs", out + "}\n")?)
}

fn rows(table: &str) -> Outcome<Vec<Row<'_>>> {
    let lines = table.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| Ok(row(line).ok_or(format!("`{line}` is no declaration"))?)).collect()
}

fn row(line: &str) -> Option<Row<'_>> {
    let (method, rest) = line.split_once('(')?;
    let (list, rest) = rest.split_once(')')?;
    Some(Row {
        variant: method[..1].to_uppercase() + &method[1..].replace('/', ""),
        parameters: list
            .split_terminator(", ")
            .map(|it| it.split_once(' '))
            .collect::<Option<_>>()?,
        exceptions: rest.split_once('|').map_or("", |(_, exceptions)| exceptions),
    })
}

/// The type of an argument, and the method of `Reader` that reads it.
fn field(kind: &str, name: &str) -> String {
    match kind {
        // It may hold a whole module, in any encoding.
        "text" if name == "fed" => "&'a [u8] = bytes()".into(),
        "text" => "&'a str = text()".into(),
        "tag" => "&'a [u8] = bytes()".into(),
        "bool" => "bool = flag()".into(),
        "time" | "interval" => "f64 = double()".into(),
        "retraction" => "Retraction = retraction()".into(),
        "shape" => "Shape = shape()".into(),
        "Region[]" => "Vec<u32> = words()".into(),
        "count" | "ResignAction" | "Ordering" | "Transportation" | "Space" | "Dimension"
        | "Region" => "u32 = word()".into(),
        _ => match kind.split_at(kind.find(['[', '{']).unwrap_or(kind.len())) {
            (kind, "[]") => format!("Handles = handles(Kind::{kind})"),
            (kind, "{}") => format!("Values<'a> = values(Kind::{kind})"),
            (kind, _) => format!("Handle = handle(Kind::{kind})"),
        },
    }
}
