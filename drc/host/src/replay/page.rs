//! The memory that the DRC shares with a life.

use std::fs::File;
use std::io;
use std::ops::Deref;
use std::os::fd::AsRawFd;
use std::sync::Arc;

use drc_preload::ReplayPage;
use memmap2::MmapRaw;
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};

#[derive(Clone)]
pub struct Page(Arc<(File, MmapRaw)>);

impl Page {
    pub fn new() -> io::Result<Self> {
        let file = File::from(memfd_create(
            "drc-replay",
            MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING,
        )?);
        file.set_len(size_of::<ReplayPage>() as u64)?;
        // A life that cut it short would crash the DRC.
        fcntl_add_seals(&file, SealFlags::SHRINK)?;
        Self::of(file)
    }

    /// Maps the page that another process has made.
    pub fn of(file: File) -> io::Result<Self> {
        let memory = MmapRaw::map_raw(&file)?;
        if memory.len() < size_of::<ReplayPage>() {
            return Err(io::ErrorKind::InvalidData.into());
        }
        Ok(Self(Arc::new((file, memory))))
    }

    pub fn file(&self) -> &File {
        &self.0.0
    }

    /// The DRC's descriptor, through which the life opens it.
    pub fn descriptor(&self) -> i32 {
        self.0.0.as_raw_fd()
    }
}

impl Deref for Page {
    type Target = ReplayPage;

    #[allow(unsafe_code)]
    fn deref(&self) -> &ReplayPage {
        // SAFETY: the mapping is aligned, large enough and lives as long as `self`. It holds only
        // atomics, for which zeros are valid.
        unsafe { &*self.0.1.as_ptr().cast() }
    }
}
