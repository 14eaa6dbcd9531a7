//! Why a module was refused.

use std::fmt;

use serde::{Deserialize, Serialize};

/// A refused module. Nothing of the call that brought it was merged.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {cause}")]
#[non_exhaustive]
pub struct Error {
    /// Which of the standard's exceptions this is.
    pub kind: ErrorKind,
    /// Whether the module was given as the MIM.
    pub in_mim: bool,
    /// Where the fault is.
    pub place: Place,
    /// What is wrong. For a conflict, it names the element and the other module's line.
    pub cause: String,
}

/// The classes of fault that the standard tells apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Not well-formed, or beyond a limit.
    Unreadable,
    /// Well-formed, but not a valid object model.
    Invalid,
    /// In conflict with another module.
    Inconsistent,
    /// A user's MIM goes by the name of the standard one.
    DesignatorIsStandardMim,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, place: Place, cause: impl Into<String>) -> Self {
        Self { kind, in_mim: false, place, cause: cause.into() }
    }

    /// The name of the HLA 4 exception that reports this error.
    pub fn exception(&self) -> &'static str {
        match (self.kind, self.in_mim) {
            (ErrorKind::DesignatorIsStandardMim, _) => "DesignatorIsHLAstandardMIM",
            (ErrorKind::Unreadable, false) => "ErrorReadingFOM",
            (ErrorKind::Unreadable, true) => "ErrorReadingMIM",
            (ErrorKind::Invalid, false) => "InvalidFOM",
            (ErrorKind::Inconsistent, false) => "InconsistentFOM",
            (ErrorKind::Invalid | ErrorKind::Inconsistent, true) => "InvalidMIM",
        }
    }
}

/// A line of a module.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Place {
    /// The module's designator.
    pub module: String,
    /// Counted from 1. Absent when the fault is in the file as a whole.
    pub line: Option<u32>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}, line {line}", self.module),
            None => f.write_str(&self.module),
        }
    }
}

/// An error of a reader, which does not know the name of what it reads.
#[derive(Debug)]
pub(crate) struct Fault {
    kind: ErrorKind,
    line: Option<u32>,
    cause: String,
}

impl Fault {
    pub(crate) fn unreadable(line: impl Into<Option<u32>>, cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Unreadable, line: line.into(), cause: cause.into() }
    }

    pub(crate) fn invalid(line: u32, cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Invalid, line: Some(line), cause: cause.into() }
    }

    pub(crate) fn within(self, module: &str) -> Error {
        Error::new(self.kind, Place { module: module.to_owned(), line: self.line }, self.cause)
    }
}

/// A "did you mean" for the end of a message, or nothing if no name is close to `wrong`.
pub fn suggestion<'a>(wrong: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    let wrong: String = wrong.chars().take(64).flat_map(char::to_lowercase).collect();
    names
        .into_iter()
        .map(|name| (strsim::jaro_winkler(&wrong, &name.to_lowercase()), name))
        .filter(|(likeness, _)| *likeness > 0.85)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| format!("; did you mean `{name}`?"))
        .unwrap_or_default()
}

/// Something that an RTI can work with, but that the model's author should know.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Warning {
    /// Where it is.
    pub place: Place,
    /// What it is.
    pub text: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.place, self.text)
    }
}
