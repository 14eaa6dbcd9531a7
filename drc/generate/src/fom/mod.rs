//! Code for the classes and data types of an object model.

mod catalog;
mod expression;
mod graph;
mod kinds;
mod python;
mod rust;
#[cfg(test)]
mod tests;

use catalog::Catalog;
pub use catalog::{Selection, UnknownClass};
use rti_fom::Model;

use crate::text::visible;

/// A language that code is written in.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Target {
    /// A module over `federate_sdk` and `serde`.
    Rust,
    /// A module of dataclasses and enums, for Python 3.9 or later.
    Python,
}

/// One source file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Code {
    /// Its content.
    pub text: String,
    /// What it has no type for, and why.
    pub warnings: Vec<String>,
}

/// Writes the code for a selection of a model's classes.
pub fn code(model: &Model, selection: Selection<'_>, target: Target) -> Result<Code, UnknownClass> {
    let catalog = Catalog::new(model, selection)?;
    let text = match target {
        Target::Rust => rust::write(&catalog),
        Target::Python => python::write(&catalog),
    };
    Ok(Code { text, warnings: catalog.warnings.iter().map(|it| visible(it)).collect() })
}
