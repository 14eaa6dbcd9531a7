//! What the preloaded library offers to our HLA libraries.

use core::ffi::CStr;

/// The name of a function that returns an `Option<&'static Hooks>`.
pub const HOOKS_SYMBOL: &CStr = c"drc_preload_hooks";

/// Any thread may call any of these.
#[derive(Debug)]
#[repr(C)]
pub struct Hooks {
    /// Until `leave`, the thread's clocks, waits and allocations are not the program's.
    pub enter: extern "C" fn(),
    /// Ends the latest `enter`.
    pub leave: extern "C" fn(),
    /// The process has made so many calls, the last of them on this thread.
    pub note_calls: extern "C" fn(u64),
    /// The process has finished so many callbacks.
    pub note_callbacks: extern "C" fn(u64),
    /// Whether the DRC wants a copy of the process.
    pub wants_copy: extern "C" fn() -> bool,
    /// Copies the process, which has these counts of calls, callbacks and values, and has no call
    /// open. It returns true in a copy that has been revived, whose link is then gone.
    pub copy: extern "C" fn(&[u64; 3]) -> bool,
    /// Gives the name of the present life's socket, and returns its length.
    pub socket_name: extern "C" fn(&mut [u8; 32]) -> usize,
}
