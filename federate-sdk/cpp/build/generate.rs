//! Expands the templates in `headers` and `library` with an edition's facts.

use std::fs;

use crate::edition::Edition;
use crate::schema::Schema;
use crate::template::{self, Record, Tables};
use crate::{Outcome, callbacks, facts, services};

/// Relative paths, and their texts.
pub struct Generated {
    pub headers: Vec<(String, String)>,
    pub sources: Vec<(String, String)>,
}

impl Generated {
    pub fn expand(
        title: &str,
        headers: &str,
        sources: &str,
        values: &Record,
        tables: &Tables,
    ) -> Outcome<Self> {
        // As a system header it raises no warning in a program, which std::auto_ptr would.
        let opening = format!(
            "// The C++ API of {title}, as drc declares it. Generated: do not edit.\n\n\
             #pragma once\n#pragma GCC system_header\n\n"
        );
        let mut headers = template::expand(headers, values, tables)?;
        headers.iter_mut().for_each(|(_, text)| text.insert_str(0, &opening));
        Ok(Self { headers, sources: template::expand(sources, values, tables)? })
    }
}

pub fn generate(edition: Edition, schema: &Schema) -> Outcome<Generated> {
    let year = edition.year();
    let mark = |other| if edition == other { "yes" } else { "" };
    let values = facts::record([
        ("original", mark(Edition::Original)),
        ("evolved", mark(Edition::Evolved)),
        ("hla4", mark(Edition::Hla4)),
        ("ns", &format!("rti{}", edition.suffix())),
        ("time_folder", edition.pick("", "time/")),
        ("Pointer", edition.pointer()),
        ("Buffer", edition.pick("void*", "void const*")),
        ("pure", "= 0"),
    ]);
    let tables = Tables::from([
        ("services", services::records(edition, schema)?),
        ("callbacks", callbacks::records(edition, schema)?),
        ("call_numbers", schema.members("CallRequest")?),
        ("callback_numbers", schema.members("CallbackRequest")?),
        ("enumerations", schema.enumerations(edition)),
        ("exceptions", facts::words("exceptions", year)?),
        ("handles", facts::columns("handles", year)?),
        ("times", facts::columns("times", year)?),
        ("basic_elements", elements("basic_elements", edition)?),
        ("constructed_elements", elements("constructed_elements", edition)?),
    ]);
    let mut headers = templates("headers")?;
    if edition == Edition::Original {
        // Its programs may be written in C++98.
        headers = headers.replace(") noexcept", ") RTI_NOEXCEPT").replace("=override", "=");
        headers =
            headers.replace("const noexcept", "const RTI_NOEXCEPT").replace(" override;", ";");
        headers = headers.replace(" override {", " {");
    }
    let title = format!("IEEE 1516.1-{year}");
    Generated::expand(&title, &headers, &templates("library")?, &values, &tables)
}

/// Adds `Self`, the result of a method that changes an element. HLA 4 returns the element.
fn elements(table: &str, edition: Edition) -> Outcome<Vec<Record>> {
    let mut records = facts::columns(table, edition.year())?;
    for record in &mut records {
        let result = edition.pick("void".into(), format!("{}&", record["Element"]));
        record.insert("Self".into(), result);
    }
    Ok(records)
}

/// The text of all the templates in a folder.
pub fn templates(folder: &str) -> Outcome<String> {
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
    let mut paths = paths.collect::<Outcome<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "in"));
    paths.sort();
    paths.iter().map(|path| Ok(fs::read_to_string(path)?)).collect()
}
