//! Where something was declared.

use serde::{Deserialize, Serialize};

use super::ids::ModuleId;

/// Where something was declared.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Origin {
    /// The module, or `None` for the standard MIM.
    pub module: Option<ModuleId>,
    /// The line in that module.
    pub line: u32,
}

impl Origin {
    /// Whether this is part of the standard MIM.
    pub fn is_standard(self) -> bool {
        self.module.is_none()
    }
}

/// A value with the place of its declaration, so that a later conflict can name both sides.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Declared<T> {
    pub(crate) value: T,
    pub(crate) origin: Origin,
}
