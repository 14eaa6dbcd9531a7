//! CPython reads the clock for the program, and also while it waits for its own lock.

use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use super::sys::{self, invoke};
use super::tape::Tape;
use super::thread;
use crate::tape::STABLE_SITE;

const NAMES: [&core::ffi::CStr; 10] = [
    c"PyGILState_GetThisThreadState",
    c"_PyThreadState_UncheckedGet",
    c"PyThreadState_GetUnchecked",
    c"Py_IsInitialized",
    c"PyEval_GetFrame",
    c"PyFrame_GetCode",
    c"PyUnicode_InternFromString",
    c"PyObject_GetAttr",
    c"PyUnicode_AsUTF8",
    c"Py_DecRef",
];
static FUNCTIONS: [AtomicUsize; 10] = [const { AtomicUsize::new(0) }; 10];

/// Returns an address within the interpreter, if the process has one.
pub fn find(look_up: impl Fn(&core::ffi::CStr) -> usize) -> Option<usize> {
    let first = Some(look_up(NAMES[0])).filter(|&it| it != 0)?;
    FUNCTIONS.iter().zip(NAMES).for_each(|(function, name)| function.store(look_up(name), Relaxed));
    Some(first)
}

#[inline]
pub fn is_present() -> bool {
    FUNCTIONS[0].load(Relaxed) != 0
}

/// Whether this thread runs Python code.
pub fn holds_lock() -> bool {
    let [own, old_name, new_name] = [0, 1, 2].map(|it| FUNCTIONS[it].load(Relaxed));
    let current = if new_name == 0 { old_name } else { new_name };
    own != 0 && current != 0 && {
        let running = invoke(current, []);
        running != 0 && running == invoke(own, [])
    }
}

/// A hash of the running function's file and name. The thread must hold the lock.
pub fn site() -> Option<u16> {
    let [.., is_ready, get_frame, get_code, intern, get_attribute, as_text, release] =
        FUNCTIONS.each_ref().map(|it| it.load(Relaxed));
    if get_code == 0 || !thread::this().is_programs() || invoke(is_ready, []) as i32 == 0 {
        return Some(STABLE_SITE);
    }
    let frame = Some(invoke(get_frame, [])).filter(|&it| it != 0)?;
    let code = invoke(get_code, [frame]);
    invoke(release, [code]);
    let hash_of = |attribute: &core::ffi::CStr| {
        // A new string would enter Python's cache of methods by its address, and free another.
        let key = invoke(intern, [attribute.as_ptr() as usize]);
        let name = invoke(get_attribute, [code, key]);
        invoke(release, [key]);
        // Only a name of plain ASCII is sure to convert without an exception.
        let is_ascii = name != 0 && sys::peek::<u8>(name + 32) & 0x40 != 0;
        let text = if is_ascii { sys::text(invoke(as_text, [name])) } else { &[] };
        invoke(release, [name]);
        sys::hash(sys::file_name(text).iter().copied())
    };
    cached_site(code, || Some(hash_of(c"co_filename") ^ hash_of(c"co_name").rotate_left(7)))
}

/// The site of a method, by the address that its runtime gives it. `hash` is asked once.
pub fn cached_site(method: usize, hash: impl FnOnce() -> Option<u64>) -> Option<u16> {
    let thread = thread::this();
    let slot = (crate::tape::mix(0, method as u64) >> 59) as usize;
    let (known, mut site) = Tape::of(thread)?.lanes.sites[slot];
    if known != method {
        site = thread.mute(hash).map_or(0, |it| (it >> 32) as u16 | STABLE_SITE);
        Tape::of(thread)?.lanes.sites[slot] = (method, site);
    }
    (site != 0).then_some(site)
}
