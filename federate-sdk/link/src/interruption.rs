//! Lets a language's runtime end a long wait, as Python must at Ctrl-C.

use std::sync::OnceLock;

/// Why a link has ended after an interruption.
pub const CAUSE: &str = "a wait was interrupted, which has ended the connection";

static CHECK: OnceLock<fn() -> bool> = OnceLock::new();

/// Has every wait that lasts call `check` now and then, and give up if that returns true.
pub fn install(check: fn() -> bool) {
    _ = CHECK.set(check);
}

/// Whether the present wait is to be given up.
pub fn is_wanted() -> bool {
    CHECK.get().is_some_and(|check| check())
}
