//! The DRC's end of the memory that it shares with a life's preloaded library.

use std::fs::{File, Metadata};
use std::io;
use std::ops::Deref;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::sync::Arc;
use std::sync::atomic::Ordering::Release;

use drc_preload::SharedPage;
use memmap2::MmapRaw;
use rustix::fs::{MemfdFlags, OFlags, memfd_create};

use super::Answer;

#[derive(Clone, Debug)]
pub(crate) struct Page(Arc<(File, MmapRaw)>);

impl Page {
    pub fn new() -> io::Result<Self> {
        let file = File::from(memfd_create("drc-page", MemfdFlags::CLOEXEC)?);
        file.set_len(size_of::<SharedPage>() as u64)?;
        Self::of(file)
    }

    /// Maps the page that another process has made.
    pub fn of(file: File) -> io::Result<Self> {
        let memory = MmapRaw::map_raw(&file)?;
        if memory.len() != size_of::<SharedPage>() {
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok(Self(Arc::new((file, memory))))
    }

    pub fn descriptor(&self) -> io::Result<OwnedFd> {
        self.0.0.try_clone().map(Into::into)
    }

    /// Gives the caller a descriptor for it.
    pub fn offer(&self) -> Answer {
        let path = format!("/proc/self/fd/{}", self.0.0.as_raw_fd()).into();
        Answer::Open { path, flags: OFlags::RDONLY | OFlags::CLOEXEC, mode: None }
    }

    /// Has `stand_in` pass for `real`, unless all slots are in use.
    pub fn alias(&self, stand_in: &Metadata, real: &Metadata) -> Option<Alias> {
        let slot = self.aliases.iter().position(drc_preload::Alias::is_free)?;
        self.aliases[slot].set([stand_in.dev(), stand_in.ino()], [real.dev(), real.ino()]);
        self.aliases_used.fetch_max(slot + 1, Release);
        Some(Alias { page: self.clone(), slot })
    }
}

impl Deref for Page {
    type Target = SharedPage;

    #[allow(unsafe_code)]
    fn deref(&self) -> &SharedPage {
        // SAFETY: the mapping is aligned, large enough and lives as long as `self`. It holds only
        // atomics, for which zeros are valid, and lives map it read-only.
        unsafe { &*self.0.1.as_ptr().cast() }
    }
}

/// An alias must be dropped before its stand-in is gone, since a new file may then get that inode.
#[derive(Debug)]
pub(crate) struct Alias {
    page: Page,
    slot: usize,
}

impl Drop for Alias {
    fn drop(&mut self) {
        self.page.aliases[self.slot].clear();
    }
}
