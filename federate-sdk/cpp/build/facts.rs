//! Reads the tables in `facts`.
//!
//! A row that starts with years and a colon, as in `2000 2010:`, belongs to those editions only.

use crate::Outcome;
use crate::template::Record;

/// The lines of a file that are neither empty nor comments.
pub fn lines(path: &str) -> Outcome<Vec<String>> {
    let text = std::fs::read_to_string(path)?;
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    Ok(lines.map(str::to_owned).collect())
}

/// The rows of a table that hold in the edition of a year.
pub fn rows(table: &str, year: &str) -> Outcome<Vec<String>> {
    let rows = lines(&format!("facts/{table}.txt"))?.into_iter();
    let rows = rows.filter_map(|row| match row.split_once(": ") {
        Some((years, rest)) if years.starts_with("20") => years.contains(year).then(|| rest.into()),
        _ => Some(row),
    });
    Ok(rows.collect())
}

/// A table that is a list of words. Each word is a record's `name`.
pub fn words(table: &str, year: &str) -> Outcome<Vec<Record>> {
    let rows = rows(table, year)?.join(" ");
    Ok(rows.split_whitespace().map(|word| record([("name", word)])).collect())
}

/// A table whose first row names its columns.
pub fn columns(table: &str, year: &str) -> Outcome<Vec<Record>> {
    let cells = |row: &str| row.split('|').map(|cell| cell.trim().to_owned()).collect::<Vec<_>>();
    let rows = rows(table, year)?;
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
