//! Moves this process's descriptors once the life has restored a checkpoint.

use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicPtr, AtomicU64};

use super::{ask, c};
use crate::{BYPASS, Request, SharedPage};

static PAGE: AtomicPtr<SharedPage> = AtomicPtr::new(core::ptr::null_mut());
static RESTORES_FOLLOWED: AtomicU64 = AtomicU64::new(0);

/// Maps the page of the life that the process belongs to now.
pub fn say_hello() {
    if let descriptor @ 0.. = ask(Request::Hello, 0) {
        PAGE.store(c::map_and_close(descriptor as usize, PAGE.load(Relaxed)), Relaxed);
    }
}

/// `None` if there is no DRC.
#[inline]
pub fn page() -> Option<&'static SharedPage> {
    // SAFETY: the pointer is null, or leads to a mapping of atomics that is never removed.
    unsafe { PAGE.load(Relaxed).as_ref() }
}

/// Must come before each use of a descriptor's offset.
#[inline]
pub fn follow_restore() {
    let restores = page().map_or(0, |page| page.restores.load(Relaxed));
    if restores != RESTORES_FOLLOWED.load(Relaxed) {
        move_descriptors();
        RESTORES_FOLLOWED.store(restores, Relaxed);
    }
}

#[cold]
fn move_descriptors() {
    let mut seek = [0_usize; 2];
    while ask(Request::NextSeek, seek.as_mut_ptr() as usize) == 1 {
        c::system_call(c::SYS_LSEEK, [bypassing(seek[0]), seek[1], 0, 0, 0, 0]);
    }
}

pub fn bypassing(descriptor: usize) -> usize {
    (BYPASS as usize) << 32 | descriptor as u32 as usize
}
