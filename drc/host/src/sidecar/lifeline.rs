//! Tells a hosted relay of its parent's death, before any life can notice that.
//!
//! The file operations of an orphaned life fail, so the calls that it then makes must not be journaled.
//! The parent holds a robust mutex in shared memory. Linux marks that mutex before it closes the
//! parent's descriptors, and looking at it takes no system call.

#![allow(unsafe_code)]

use std::fs::File;
use std::io;
use std::mem::MaybeUninit;

use memmap2::MmapRaw;
use nix::libc::{self, pthread_mutex_t};
use rustix::fs::{MemfdFlags, memfd_create};

use super::descriptor::Descriptor;

pub struct Lifeline(MmapRaw);

impl Lifeline {
    /// Makes a lifeline that lasts as long as the calling thread.
    pub fn hold() -> io::Result<Descriptor> {
        let file = File::from(memfd_create("drc-lifeline", MemfdFlags::CLOEXEC)?);
        file.set_len(size_of::<pthread_mutex_t>() as u64)?;
        let mutex = Box::leak(Box::new(Self(MmapRaw::map_raw(&file)?))).mutex();
        let mut kind = MaybeUninit::uninit();
        // SAFETY: each object is initialized before it is used, and the mutex is never unmapped.
        let codes = unsafe {
            [
                libc::pthread_mutexattr_init(kind.as_mut_ptr()),
                libc::pthread_mutexattr_setpshared(kind.as_mut_ptr(), libc::PTHREAD_PROCESS_SHARED),
                libc::pthread_mutexattr_setrobust(kind.as_mut_ptr(), libc::PTHREAD_MUTEX_ROBUST),
                libc::pthread_mutex_init(mutex, kind.as_ptr()),
                libc::pthread_mutex_lock(mutex),
            ]
        };
        match codes.into_iter().find(|&code| code != 0) {
            Some(code) => Err(io::Error::from_raw_os_error(code)),
            None => Ok(Descriptor(file.into())),
        }
    }

    /// The other end of what [`Self::hold`] has made.
    pub fn of(held: Descriptor) -> io::Result<Self> {
        let memory = Some(MmapRaw::map_raw(&held.0)?);
        let whole = memory.filter(|it| it.len() >= size_of::<pthread_mutex_t>());
        whole.map(Self).ok_or(io::ErrorKind::InvalidData.into())
    }

    #[inline]
    pub fn is_held(&self) -> bool {
        // SAFETY: the mapping holds a mutex. One that this thread gets is let go at once.
        unsafe {
            let code = libc::pthread_mutex_trylock(self.mutex());
            if matches!(code, 0 | libc::EOWNERDEAD) {
                libc::pthread_mutex_consistent(self.mutex());
                libc::pthread_mutex_unlock(self.mutex());
            }
            code == libc::EBUSY
        }
    }

    fn mutex(&self) -> *mut pthread_mutex_t {
        self.0.as_mut_ptr().cast()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lifeline_ends_with_its_holder_and_stays_ended() {
        let holder = std::thread::spawn(|| {
            let lifeline = Lifeline::of(Lifeline::hold().unwrap()).unwrap();
            std::thread::scope(|scope| assert!(scope.spawn(|| lifeline.is_held()).join().unwrap()));
            lifeline
        });
        let lifeline = holder.join().unwrap();
        assert_eq!([lifeline.is_held(), lifeline.is_held()], [false; 2]);
    }
}
