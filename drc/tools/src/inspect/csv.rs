//! Rows as CSV that a spreadsheet opens safely.

use std::io::{self, Write};

use rti_fom::{Hierarchy, Id, Model, Value};

use super::rows::{COLUMNS, Row};
use super::select::is_within;

const LEADING: [&str; 4] = ["federate", "time", "object", "class"];

/// The columns of a table.
pub struct Sheet {
    columns: Vec<String>,
    /// The classes that are asked for, and that neither the model nor a row has.
    unknown: Vec<String>,
    known: Vec<String>,
}

impl Sheet {
    /// It has a column for each member of these classes and their subclasses.
    pub fn new(model: &Model, classes: &[String]) -> Self {
        let columns = LEADING.map(String::from).into();
        let mut sheet = Self { columns, unknown: classes.into(), known: Vec::new() };
        sheet.add_members(model.objects(), classes);
        sheet.add_members(model.interactions(), classes);
        sheet
    }

    fn add_members<C: Id, M: Id>(&mut self, tree: &Hierarchy<C, M>, wanted: &[String]) {
        for (_, class) in tree.walk() {
            let name = tree.full_name(class.id);
            self.known.push(class.name.clone());
            self.unknown.retain(|it| !is_within(&name, it));
            if wanted.iter().any(|it| is_within(&name, it)) {
                for member in tree.members(class.id).filter(|it| it.class != tree.root().id) {
                    let suffix = if COLUMNS.contains(&member.name.as_str()) { "_" } else { "" };
                    self.add_column(&format!("{}{suffix}", member.name));
                }
            }
        }
    }

    fn add_column(&mut self, name: &str) {
        if !self.columns.iter().any(|it| it == name) {
            self.columns.push(name.into());
        }
    }

    /// Adds what the model lacks of a row.
    pub fn make_room_for(&mut self, row: &Row) {
        row.0[COLUMNS.len()..].iter().for_each(|(name, _)| self.add_column(name));
        if let Some(Value::Text(class)) = row.get("class") {
            self.unknown.retain(|it| !is_within(class, it));
        }
    }

    /// Refuses a mistyped class, which would otherwise look like one that was never sent.
    pub fn check(&self) -> Result<(), String> {
        let Some(name) = self.unknown.first() else { return Ok(()) };
        let hint = rti_fom::suggestion(name, self.known.iter().map(String::as_str));
        Err(format!(
            "the journals have no class `{name}`{hint}\nhelp: `drc explore` lists the classes"
        ))
    }

    /// Writes the line of the columns' names.
    pub fn write_heading(&self, out: &mut csv::Writer<impl Write>) -> io::Result<()> {
        out.write_record(self.columns.iter().map(|name| as_text(name))).map_err(into_io)
    }

    /// A member that the message does not have is an empty cell.
    pub fn write_row(&self, row: &Row, out: &mut csv::Writer<impl Write>) -> io::Result<()> {
        let cells = self.columns.iter().map(|name| row.get(name).map(cell).unwrap_or_default());
        out.write_record(cells).map_err(into_io)
    }
}

/// A closed pipe must stay one.
fn into_io(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(cause) => cause,
        other => io::Error::other(format!("{other:?}")),
    }
}

fn cell(value: &Value) -> String {
    match value {
        Value::Integer(_) | Value::Bool(_) | Value::Bytes(_) => value.to_string(),
        Value::Float(float) if float.is_finite() => format!("{float:?}"),
        Value::Float(float) => as_text(&float.to_string()),
        Value::Text(text) | Value::Enumerator(text) => as_text(text),
        _ => serde_json::to_string(value).unwrap_or_default(),
    }
}

/// An apostrophe keeps a spreadsheet from taking text for a formula.
fn as_text(text: &str) -> String {
    let is_formula =
        text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{text}", if is_formula { "'" } else { "" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_never_a_formula_and_numbers_stay_numbers() {
        let texts = ["=1+1", " +cmd", "-2", "@SUM(A1)", "\tx", "a=b"]
            .map(|it| cell(&Value::Text(it.into())));
        assert_eq!(texts, ["'=1+1", "' +cmd", "'-2", "'@SUM(A1)", "'\tx", "a=b"]);
        let numbers = [Value::Integer(-2), Value::Float(-1e-300), Value::Float(f64::NEG_INFINITY)];
        assert_eq!(numbers.map(|it| cell(&it)), ["-2", "-1e-300", "'-inf"]);
    }
}
