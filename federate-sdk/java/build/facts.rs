//! Reads the tables of facts: the core's for HLA 1.3, and ours for what only Java declares.

use std::fs;

use crate::Outcome;

pub const CORE: &str = "../core/facts";

/// A service or a callback of HLA 1.3.
pub struct Row {
    pub number: usize,
    pub method: String,
    /// What tells it from its overloads, or nothing.
    pub form: String,
    /// Each is a type and a name.
    pub parameters: Vec<(String, String)>,
    pub result: Option<String>,
    pub raises: Vec<String>,
}

pub fn rows(table: &str) -> Outcome<Vec<Row>> {
    let text = fs::read_to_string(format!("{CORE}/{table}.txt"))?;
    let rows = lines(&text).zip(1..).map(|(line, number)| {
        Row::parse(line, number).ok_or_else(|| format!("{table} has a malformed row: {line}"))
    });
    Ok(rows.collect::<Result<_, _>>()?)
}

impl Row {
    fn parse(line: &str, number: usize) -> Option<Self> {
        let (signature, raises) = line.split_once('|').unwrap_or((line, ""));
        let (name, rest) = signature.split_once('(')?;
        let (parameters, result) = rest.split_once(')')?;
        let (method, form) = name.split_once('/').unwrap_or((name, ""));
        let parameters = parameters.split(", ").filter_map(|it| it.split_once(' '));
        let raises = raises
            .replace("Active", "Joined SaveInProgress RestoreInProgress")
            .replace(" Joined", " FederateNotExecutionMember");
        Some(Self {
            number,
            method: method.to_owned(),
            form: form.to_owned(),
            parameters: parameters.map(|(kind, name)| (kind.to_owned(), name.to_owned())).collect(),
            result: result.trim().strip_prefix("-> ").map(str::to_owned),
            raises: raises.split_whitespace().map(str::to_owned).collect(),
        })
    }
}

/// The exceptions that an edition's callbacks declare.
#[derive(Clone, Copy)]
pub struct CallbackExceptions(&'static str);

impl CallbackExceptions {
    pub const OF_13: Self = Self(include_str!("../facts/callback_exceptions_13.txt"));
    pub const OF_2000: Self = Self(include_str!("../facts/callback_exceptions_2000.txt"));
    pub const OF_LATER: Self = Self("");

    pub fn of(self, method: &str, form: &str) -> Vec<&'static str> {
        let with_form = format!("{method}/{form}");
        self.matching(|name| name == method || name == with_form)
    }

    pub fn all(self) -> Vec<&'static str> {
        self.matching(|_| true)
    }

    fn matching(self, is_wanted: impl Fn(&str) -> bool) -> Vec<&'static str> {
        let rows = lines(self.0).filter_map(|line| line.split_once('|'));
        let rows = rows.filter(|(names, _)| names.split_whitespace().any(&is_wanted));
        let names = rows.flat_map(|(_, exceptions)| exceptions.split_whitespace());
        names.chain(["FederateInternalError"]).collect()
    }
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'))
}
