//! What a module may cost.

use serde::{Deserialize, Serialize};

use crate::error::Fault;

/// What a module may cost before it is refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Limits {
    /// The size of one module, unzipped.
    pub max_bytes: usize,
    /// The levels of nested elements or parentheses.
    pub max_depth: usize,
    /// Only stored state of format 1 lacks this.
    #[serde(default)]
    pub(super) strict_text: bool,
    /// Whether a root class inside the root is the root, and XML may have routing spaces. Stored
    /// state that lacks this gave out other handles.
    #[serde(default)]
    pub(crate) merges_roots: bool,
}

impl Default for Limits {
    fn default() -> Self {
        Self::new(64 << 20, 256)
    }
}

impl Limits {
    /// Limits other than the default ones.
    pub fn new(max_bytes: usize, max_depth: usize) -> Self {
        Self { max_bytes, max_depth, strict_text: true, merges_roots: true }
    }

    /// The same limits, for a model that must match one with a [nested
    /// root](crate::Model::has_nested_root).
    pub fn keeping_nested_roots(self) -> Self {
        Self { merges_roots: false, ..self }
    }

    /// Parsed, an element takes many times its size, so a file of tiny ones is cut off earlier.
    pub(super) fn max_nodes(&self) -> usize {
        self.max_bytes / 16 + 1024
    }

    pub(super) fn too_many_nodes(&self) -> Fault {
        let nodes = self.max_nodes();
        Fault::unreadable(None, format!("it has more than {nodes} elements (--max-fom-size)"))
    }

    pub(super) fn too_deep(&self, line: u32) -> Fault {
        let levels = self.max_depth;
        Fault::unreadable(
            line,
            format!("it is nested deeper than the limit of {levels} levels (--max-fom-depth)"),
        )
    }
}
