//! Reads the tables in `facts`.
//!
//! A row that starts with `2010:` or `2025:` belongs to that edition only.

use crate::Outcome;
use crate::edition::Edition;
use crate::template::Record;

/// The rows of a table that hold in an edition.
pub fn rows(table: &str, edition: Edition) -> Outcome<Vec<String>> {
    let text = std::fs::read_to_string(format!("facts/{table}.txt"))?;
    let rows = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let rows = rows.filter_map(|row| match row.split_once(": ") {
        Some((year @ ("2010" | "2025"), rest)) => (year == edition.year()).then_some(rest),
        _ => Some(row),
    });
    Ok(rows.map(str::to_owned).collect())
}

/// A table that is a list of words. Each word is a record's `name`.
pub fn words(table: &str, edition: Edition) -> Outcome<Vec<Record>> {
    let rows = rows(table, edition)?.join(" ");
    Ok(rows.split_whitespace().map(|word| record([("name", word)])).collect())
}

/// A table whose first row names its columns.
pub fn columns(table: &str, edition: Edition) -> Outcome<Vec<Record>> {
    let cells = |row: &str| row.split('|').map(|cell| cell.trim().to_owned()).collect::<Vec<_>>();
    let rows = rows(table, edition)?;
    let names = cells(&rows[0]);
    let records = rows[1..].iter().map(|row| match cells(row) {
        cells if cells.len() == names.len() => Ok(names.iter().cloned().zip(cells).collect()),
        _ => Err(format!("facts/{table}.txt: `{row}` needs {} cells", names.len()).into()),
    });
    records.collect()
}

pub fn record<const N: usize>(values: [(&str, &str); N]) -> Record {
    values.into_iter().map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
}
