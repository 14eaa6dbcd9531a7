//! The folders that a life is in the middle of listing.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::path::PathBuf;

use rustc_hash::FxHashMap;

use crate::intercept::Caller;

/// The entries that are still to come, for each process and descriptor.
#[derive(Debug, Default)]
pub struct Listings(pub(super) FxHashMap<(i32, i32), (PathBuf, Entries)>);

/// Each name with its `d_type`.
pub(super) type Entries = VecDeque<(OsString, u8)>;

impl Listings {
    /// A descriptor that was closed in the middle of a listing may be used again for the same folder.
    pub fn forget_closed(&mut self) {
        self.0.retain(|&(process, descriptor), (folder, _)| {
            Caller(process).descriptor(descriptor).read_link().is_ok_and(|now| now == *folder)
        });
    }

    pub fn rewind(&mut self, caller: Caller, descriptor: i32) {
        if !self.0.is_empty()
            && let Ok(process) = caller.process()
        {
            self.0.remove(&(process, descriptor));
        }
    }
}
