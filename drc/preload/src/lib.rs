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
//! On x86-64 it also makes a program repeat itself, and copies the process as a checkpoint. That is
//! in `interpose/replay`.
//!
//! Cargo builds only the shared definitions. `drc/files/build.rs` builds the shared library.

#![no_std]

mod chacha;
pub mod copy;
mod hooks;
#[cfg(any(interpose, clippy))]
mod interpose;
mod lane;
mod page;
mod replay_page;
pub mod tape;

pub use self::chacha::chacha20;
pub use self::hooks::{HOOKS_SYMBOL, Hooks};
pub use self::lane::{Found, Lane, Log, Reach};
pub use self::page::{Alias, FileId, SharedPage};
pub use self::replay_page::{ReplayPage, Text, feature};

/// Names the life's [`ReplayPage`]: the DRC's process id and its descriptor, in ten digits each.
pub const PAGE_VARIABLE: &str = "DRC_REPLAY_PAGE";
/// Holds the life's marker, in twenty digits. A copy of a process changes it in place.
pub const MARKER_VARIABLE: &str = "DRC_LIFE_MARKER";
/// The owner of the ELF note by which a program says that it is on the Rust SDK.
pub const SDK_NOTE: &[u8; 8] = b"drc-sdk\0";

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
    /// Asks the DRC to look at the life's [`ReplayPage`].
    Attend,
    /// A signal is about to be handled. The argument's upper half is its sender, and the lower its
    /// number. The request returns only if the sender belongs to the life.
    Signalled,
    /// Opens a file that a revived copy had open. The argument points to four words: the path's
    /// address, the flags, and the length and the time that the file had.
    Reopen,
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
            Self::Attend,
            Self::Signalled,
            Self::Reopen,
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
