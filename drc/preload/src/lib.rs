//! The library that a DRC preloads into its federate, and what the two say to each other.
//!
//! The DRC sees a life's file operations through a system-call filter, which `write` does not
//! pass through. This library does what that filter cannot:
//!
//! - It holds a write back while the disk is full, and reports a write that is lost.
//! - It repeats a call that a signal interrupted only because the call was waiting for the DRC.
//! - It moves descriptors after a restore, where the DRC may not.
//! - It lets harmless seeks and locks bypass the filter.
//! - It makes a spool, or the copy of an input, pass for the real file.
//! - It reports a child that has failed, whatever its parent makes of that.
//!
//! Cargo builds only the shared definitions. `drc/files/build.rs` builds the shared library.

#![no_std]

#[cfg(any(interpose, clippy))]
mod interpose;
mod page;

pub use self::page::{Alias, FileId, SharedPage};

/// `lseek` on this descriptor is a [`Request`]: the offset is its argument, and `whence` its kind.
pub const REQUEST_FD: i32 = -0x6472;

/// The filter passes a call that has this in the upper half of its descriptor argument.
/// The kernel ignores that half.
pub const BYPASS: u32 = 0x6472_6321;

/// What the library asks of the DRC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum Request {
    /// The library is loaded. The answer is a descriptor for the life's [`SharedPage`].
    Hello = 100,
    /// Asks for a descriptor to move. The answer is 1 if there is one. The argument points to room for
    /// the descriptor and its new offset, as two `i64`.
    NextSeek,
    /// An operation is waiting for room on a disk. The argument is its descriptor, or -1.
    DiskFull,
    /// Data was not stored and cannot be written again. The argument is the error's number.
    WriteLost,
    /// Asks that all spools be moved to their real files now.
    Drain,
    /// A child has failed. The argument's upper half is its id, and the lower its wait status.
    ChildFailed,
}

impl Request {
    /// The request with this number.
    pub fn from_number(number: u32) -> Option<Self> {
        [
            Self::Hello,
            Self::NextSeek,
            Self::DiskFull,
            Self::WriteLost,
            Self::Drain,
            Self::ChildFailed,
        ]
        .into_iter()
        .find(|&request| request as u32 == number)
    }
}

/// Paths that the SDK looks up to tell its DRC something. None of them exists.
pub mod signal_path {
    /// An external action begins. No later life repeats it, so its files must not be put back.
    pub const ACTION_BEGINS: &str = "/proc/self/drc/action-begins";
    /// That action has ended.
    pub const ACTION_ENDS: &str = "/proc/self/drc/action-ends";
    /// The life is about to record a new value, so it must see files as they are now.
    pub const PRESENT: &str = "/proc/self/drc/present";
}
