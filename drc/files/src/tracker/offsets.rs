//! What a tracker remembers of a life's descriptors.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;

use crate::holders::Holders;
use crate::intercept::Caller;

/// A program has loaded the preloaded library by then, if it ever will.
pub(super) const LOADED_WITHIN: Duration = Duration::from_millis(200);

/// Descriptors that a restore has left in the wrong place, and that the DRC could not move.
#[derive(Debug, Default)]
pub struct Offsets {
    pub(super) stale: Vec<Stale>,
}

#[derive(Debug)]
pub(super) struct Stale {
    pub(super) path: PathBuf,
    pub(super) inode: u64,
    pub(super) offset: u64,
    pub(super) goal: u64,
}

impl Offsets {
    /// A descriptor that is opened from now on must not be taken for a stale one.
    pub fn forget(&mut self, path: &Path) {
        self.stale.retain(|stale| stale.path != path);
    }

    /// The next of a process's descriptors to move, and where to.
    pub(super) fn take_next(&mut self, caller: Caller) -> Option<(i32, u64)> {
        let mut writers =
            Holders::descriptors_of(caller.0).filter(|it| it.writes() && !it.appends());
        writers.find_map(|holder| {
            let (descriptor, stale) = (holder.descriptor?, &mut self.stale);
            let inode = caller.descriptor(descriptor).metadata().ok()?.ino();
            let index =
                stale.iter().position(|it| (it.inode, it.offset) == (inode, holder.offset))?;
            Some((descriptor, stale.swap_remove(index).goal))
        })
    }
}

/// The programs that have been started and have not greeted through the preloaded library.
#[derive(Debug)]
pub struct Preloading {
    pub(super) awaited: FxHashMap<Caller, Instant>,
    pub(super) has_missed_one: bool,
}

impl Preloading {
    pub fn new(is_offered: bool) -> Self {
        Self { awaited: FxHashMap::default(), has_missed_one: !is_offered }
    }

    pub fn expect(&mut self, caller: Caller) {
        self.awaited.insert(caller, Instant::now());
    }

    /// Whether some program of the life writes without the library.
    pub fn has_gaps(&mut self) -> bool {
        let count = self.awaited.len();
        self.awaited.retain(|caller, _| caller.proc("").exists());
        self.has_missed_one |= self.awaited.len() < count;
        self.has_missed_one || self.awaited.values().any(|since| since.elapsed() > LOADED_WITHIN)
    }
}
