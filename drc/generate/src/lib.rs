//! Writes code: for the classes of an object model, and for new projects.
//!
//! | Command | Here |
//! |---|---|
//! | `drc fom --generate` | [`code`] |
//! | `drc new --language` | [`starter`] |
//! | `drc new --model` | [`Description`] |
//! | `drc sdk rust` | [`write_rust_sdk`] |

mod fom;
mod kernel;
mod names;
mod project;
mod rust_sdk;
mod starter;
mod text;

pub use fom::{Code, Selection, Target, UnknownClass, code};
pub use kernel::Description;
pub use project::{Change, Project, ProjectError};
pub use rust_sdk::write_rust_sdk;
pub use starter::{Language, starter};
