//! Memory that the DRC writes and all processes of a life read, with no system call.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

/// A file's device and inode.
pub type FileId = [u64; 2];

/// All zeros is its first state.
#[derive(Debug)]
#[repr(C)]
pub struct SharedPage {
    /// Grows whenever a restore has left descriptors for the processes themselves to move.
    pub restores: AtomicU64,
    /// Whether the life could see its own appends through another descriptor, so that each is due at once.
    pub drains_appends: AtomicBool,
    /// Whether the life's files must be looked at before its next call leaves. Only its DRC reads it.
    pub has_news: AtomicBool,
    /// No alias from this index on has ever been used.
    pub aliases_used: AtomicUsize,
    /// Programs compare `stat` with `fstat` to see whether a file has been replaced.
    pub aliases: [Alias; 2000],
}

impl SharedPage {
    /// The file that this one stands in for.
    pub fn real_file(&self, stand_in: FileId) -> Option<FileId> {
        let mut used = self.aliases.iter().take(self.aliases_used.load(Acquire));
        let alias = used.find(|it| {
            it.stand_in[1].load(Acquire) == stand_in[1]
                && it.stand_in[0].load(Relaxed) == stand_in[0]
        })?;
        Some(alias.real.each_ref().map(|word| word.load(Relaxed)))
    }
}

/// A file that a life has open in the place of a real one.
#[derive(Debug)]
#[repr(C)]
pub struct Alias {
    stand_in: [AtomicU64; 2],
    real: [AtomicU64; 2],
}

impl Alias {
    /// Whether it names no file. No inode has the number 0.
    pub fn is_free(&self) -> bool {
        self.stand_in[1].load(Relaxed) == 0
    }

    /// Readers find it only once it is whole.
    pub fn set(&self, stand_in: FileId, real: FileId) {
        self.real.iter().zip(real).for_each(|(word, value)| word.store(value, Relaxed));
        self.stand_in.iter().zip(stand_in).for_each(|(word, value)| word.store(value, Release));
    }

    /// Makes it free.
    pub fn clear(&self) {
        self.stand_in[1].store(0, Relaxed);
    }
}
