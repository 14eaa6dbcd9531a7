//! What the library does to the process around it.

#![allow(unsafe_code)]

use std::io;
use std::mem::MaybeUninit;
use std::thread::Thread;

/// Tells threads apart, also while their thread-local variables are being destroyed.
#[inline]
pub(crate) fn this_thread() -> usize {
    // SAFETY: the call has no arguments and cannot fail.
    unsafe { libc::pthread_self() as usize }
}

/// Ends the process without running the program's exit handlers, which might call the library.
pub(super) fn exit_at_once(status: i32) -> ! {
    // SAFETY: the call takes no pointers.
    unsafe { libc::_exit(status) }
}

/// Starts a thread that gets none of the program's signals.
pub(super) fn spawn(name: &str, work: impl FnOnce() + Send + 'static) -> io::Result<Thread> {
    let (mut all, mut before) = (MaybeUninit::uninit(), MaybeUninit::uninit());
    // SAFETY: each set is filled by a call before it is read.
    unsafe {
        libc::sigfillset(all.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_SETMASK, all.as_ptr(), before.as_mut_ptr());
        let spawned = std::thread::Builder::new().name(name.into()).spawn(work);
        libc::pthread_sigmask(libc::SIG_SETMASK, before.as_ptr(), std::ptr::null_mut());
        spawned.map(|handle| handle.thread().clone())
    }
}
