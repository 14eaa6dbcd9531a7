//! The functions that take the place of the C library's.
//!
//! Each takes six machine words and returns one. On 64-bit Linux that fits every function here,
//! the variadic ones too. They may run in signal handlers, so none allocates or locks.

#![allow(unsafe_code, reason = "this module is the C library's interface")]

mod c;
mod children;
mod paths;
#[cfg_attr(not(target_arch = "x86_64"), path = "no_replay.rs")]
mod replay;
mod restores;
mod start;
mod status;
mod stdio;
mod writes;

use core::ffi::CStr;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use self::c::{Arguments, errno, set_errno, until_uninterrupted};
use crate::{REQUEST_FD, Request};

/// The definition of a function that this library hides.
struct Next {
    name: &'static str,
    address: AtomicUsize,
}

impl Next {
    /// `name` ends in a zero byte.
    const fn new(name: &'static str) -> Self {
        Self { name, address: AtomicUsize::new(0) }
    }

    #[cfg(target_arch = "x86_64")]
    #[inline]
    fn is_known(&self) -> bool {
        self.address.load(Relaxed) != 0
    }

    #[inline]
    fn address(&self) -> usize {
        if self.address.load(Relaxed) == 0 {
            self.look_up();
        }
        self.address.load(Relaxed)
    }

    #[cold]
    fn look_up(&self) {
        let name = CStr::from_bytes_until_nul(self.name.as_bytes()).unwrap_or_default();
        self.address.store(c::next_definition(name), Relaxed);
    }

    fn call(&self, arguments: Arguments) -> isize {
        c::call(self.address(), arguments)
    }
}

/// Defines each named function as a call of `$policy` with the hidden definition.
macro_rules! interpose {
    ($policy:expr => $($name:ident)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(a: usize, b: usize, c: usize, d: usize, e: usize, f: usize) -> isize {
            static NEXT: $crate::interpose::Next =
                $crate::interpose::Next::new(concat!(stringify!($name), "\0"));
            let policy: fn(&$crate::interpose::Next, [usize; 6]) -> isize = $policy;
            policy(&NEXT, [a, b, c, d, e, f])
        }
    )*};
}
use interpose;

/// Returns the DRC's answer, or -1 if there is no DRC. It leaves `errno` as it was.
fn ask(request: Request, argument: usize) -> isize {
    let before = errno();
    let arguments = [REQUEST_FD as u32 as usize, argument, request as usize, 0, 0, 0];
    let answer = until_uninterrupted(|| c::system_call(c::SYS_LSEEK, arguments));
    set_errno(before);
    answer
}

fn is_disk_full(error: i32) -> bool {
    error == c::ENOSPC || error == c::EDQUOT
}

/// Tells the DRC of the wait, and sleeps a little. Returns false if there is no DRC.
fn wait_for_room(descriptor: usize) -> bool {
    let has_drc = ask(Request::DiskFull, descriptor) >= 0;
    if has_drc {
        c::sleep_milliseconds(100);
    }
    has_drc
}

#[cfg(interpose)]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    c::abort()
}
