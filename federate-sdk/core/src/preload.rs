//! The DRC's preloaded library records the program's clocks and fixes its addresses. What this
//! library does depends on timing, so it must not count as the program's.

use std::sync::OnceLock;

use drc_preload::{HOOKS_SYMBOL, Hooks};

/// `None` if the process has no such library.
#[inline]
pub(crate) fn hooks() -> Option<&'static Hooks> {
    static HOOKS: OnceLock<Option<&'static Hooks>> = OnceLock::new();
    *HOOKS.get_or_init(find)
}

#[allow(unsafe_code)]
fn find() -> Option<&'static Hooks> {
    type Get = extern "C" fn() -> Option<&'static Hooks>;
    // SAFETY: the name ends in a zero byte, and a function of that name has that type.
    let get: Option<Get> =
        unsafe { std::mem::transmute(libc::dlsym(libc::RTLD_DEFAULT, HOOKS_SYMBOL.as_ptr())) };
    get?()
}

/// Does work that is the library's own.
#[inline]
pub fn muted<T>(work: impl FnOnce() -> T) -> T {
    let hooks = hooks().inspect(|hooks| (hooks.enter)());
    let result = work();
    hooks.inspect(|hooks| (hooks.leave)());
    result
}
