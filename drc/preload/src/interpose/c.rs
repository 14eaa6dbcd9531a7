//! The few things that this library needs of the C library and the kernel.

use core::ffi::{CStr, c_char, c_int};

pub type Arguments = [usize; 6];

pub const EINTR: i32 = 4;
pub const EIO: i32 = 5;
pub const EFBIG: i32 = 27;
pub const ENOSPC: i32 = 28;
pub const ENOSYS: i32 = 38;
pub const ESTALE: i32 = 116;
pub const EDQUOT: i32 = 122;

pub const AT_FDCWD: usize = -100_isize as usize;
pub const AT_SYMLINK_NOFOLLOW: usize = 0x100;
pub const AT_EMPTY_PATH: usize = 0x1000;
const S_IFMT: u32 = 0o170_000;
const S_IFREG: u32 = 0o100_000;
const S_IFDIR: u32 = 0o040_000;
const RTLD_NEXT: usize = usize::MAX;

/// The number of a system call, or the place of a field, on x86-64 and on the other 64-bit ports.
const fn by_port(x86_64: usize, generic: usize) -> usize {
    if cfg!(target_arch = "x86_64") { x86_64 } else { generic }
}

pub const SYS_LSEEK: usize = by_port(8, 62);
pub const SYS_PWRITE: usize = by_port(18, 68);
pub const SYS_FCNTL: usize = by_port(72, 25);
pub const SYS_FLOCK: usize = by_port(73, 32);
pub const SYS_OPENAT: usize = by_port(257, 56);
pub const SYS_MKDIRAT: usize = by_port(258, 34);
pub const SYS_FSTATAT: usize = by_port(262, 79);
pub const SYS_RENAMEAT2: usize = by_port(316, 276);
pub const SYS_STATX: usize = by_port(332, 291);
const SYS_CLOSE: usize = by_port(3, 57);
const SYS_MMAP: usize = by_port(9, 222);
const SYS_MPROTECT: usize = by_port(10, 226);
const SYS_SIGPROCMASK: usize = by_port(14, 135);
const SYS_NANOSLEEP: usize = by_port(35, 101);
const SYS_GETRANDOM: usize = by_port(318, 278);

mod libc {
    use super::{c_char, c_int};

    #[link(name = "c")]
    #[link(name = "dl")]
    unsafe extern "C" {
        #[cfg(not(target_arch = "x86_64"))]
        pub fn syscall(number: usize, ...) -> isize;
        pub fn dlsym(handle: usize, name: *const c_char) -> usize;
        pub fn dlvsym(handle: usize, name: *const c_char, version: *const c_char) -> usize;
        pub safe fn __errno_location() -> *mut c_int;
        pub safe fn getpagesize() -> c_int;
        #[cfg(interpose)]
        pub safe fn abort() -> !;
    }
}

#[cfg(interpose)]
pub use libc::abort;

pub fn errno() -> i32 {
    // SAFETY: the pointer is valid for as long as the thread lives.
    unsafe { *libc::__errno_location() }
}

pub fn set_errno(error: i32) {
    // SAFETY: as in `errno`.
    unsafe { *libc::__errno_location() = error }
}

/// The library's own `syscall` hides glibc's on this processor.
#[cfg(target_arch = "x86_64")]
pub fn system_call(number: usize, [a, b, c, d, e, f]: Arguments) -> isize {
    let result: isize;
    // SAFETY: the arguments are the program's own for this call, or point to our own locals.
    unsafe {
        core::arch::asm!("syscall", inlateout("rax") number => result, in("rdi") a, in("rsi") b,
            in("rdx") c, in("r10") d, in("r8") e, in("r9") f, out("rcx") _, out("r11") _,
            options(nostack));
    }
    if (-4095..0).contains(&result) {
        set_errno(-result as i32);
        return -1;
    }
    result
}

#[cfg(not(target_arch = "x86_64"))]
pub fn system_call(number: usize, [a, b, c, d, e, f]: Arguments) -> isize {
    // SAFETY: the arguments are the program's own for this call, or point to our own locals.
    unsafe { libc::syscall(number, a, b, c, d, e, f) }
}

/// Calls a C function. With no address it fails as a missing system call does.
pub fn call(address: usize, [a, b, c, d, e, f]: Arguments) -> isize {
    type Function = unsafe extern "C" fn(usize, usize, usize, usize, usize, usize) -> isize;
    // SAFETY: the address is null or that of the function for which the program gave the arguments.
    match unsafe { core::mem::transmute::<usize, Option<Function>>(address) } {
        // SAFETY: as above.
        Some(function) => unsafe { function(a, b, c, d, e, f) },
        None => {
            set_errno(ENOSYS);
            -1
        }
    }
}

/// The address of a symbol in the libraries after this one, or zero.
pub fn next_definition(name: &CStr) -> usize {
    let before = errno();
    // SAFETY: the strings end in zero bytes.
    let address = unsafe {
        // Before glibc 2.36, `dlsym` gives the oldest version of a function.
        let version = match name.to_bytes() {
            _ if !cfg!(target_arch = "x86_64") => None,
            b"realpath" => Some(c"GLIBC_2.3"),
            b"pthread_cond_timedwait" => Some(c"GLIBC_2.3.2"),
            b"pthread_getaffinity_np" | b"pthread_setaffinity_np" => Some(c"GLIBC_2.3.4"),
            _ => None,
        };
        match version.map(|it| libc::dlvsym(RTLD_NEXT, name.as_ptr(), it.as_ptr())) {
            None | Some(0) => libc::dlsym(RTLD_NEXT, name.as_ptr()),
            Some(address) => address,
        }
    };
    set_errno(before);
    address
}

/// # Safety
///
/// `stream` must be a `FILE`.
pub unsafe fn descriptor_of(stream: *const c_int) -> usize {
    /// The index of `_fileno` among the `int`s of a `FILE`, whose layout is part of glibc's ABI.
    const FILENO: usize = 28;
    // SAFETY: the field lies within a `FILE`.
    unsafe { *stream.add(FILENO) as usize }
}

/// `None` if the descriptor cannot be looked at.
pub fn is_regular_file(descriptor: usize) -> Option<bool> {
    file_type(descriptor, c"".as_ptr() as usize, AT_EMPTY_PATH).map(|kind| kind == S_IFREG)
}

pub fn may_block_on_open(at: usize, path: usize) -> bool {
    file_type(at, path, 0).is_some_and(|kind| kind != S_IFREG && kind != S_IFDIR)
}

/// Repeats a system call that only the wait for the DRC can make fail with `EINTR`.
pub fn until_uninterrupted(call: impl Fn() -> isize) -> isize {
    loop {
        let result = call();
        if result != -1 || errno() != EINTR {
            return result;
        }
    }
}

/// This function leaves `errno` as it was.
fn file_type(at: usize, path: usize, flags: usize) -> Option<u32> {
    let (before, mut status) = (errno(), [0_u32; 36]);
    let arguments = [at, path, status.as_mut_ptr() as usize, flags, 0, 0];
    let result = until_uninterrupted(|| system_call(SYS_FSTATAT, arguments));
    set_errno(before);
    (result == 0).then(|| status[by_port(6, 4)] & S_IFMT)
}

/// Maps a file read-only and shared, in the place of `old` unless that is null. Returns null if that fails.
pub fn map_and_close<T>(descriptor: usize, old: *mut T) -> *mut T {
    const READ: usize = 1;
    const SHARED: usize = 1;
    const FIXED: usize = 0x10;
    let how = if old.is_null() { SHARED } else { SHARED | FIXED };
    let address = system_call(SYS_MMAP, [old as usize, size_of::<T>(), READ, how, descriptor, 0]);
    system_call(SYS_CLOSE, [descriptor, 0, 0, 0, 0, 0]);
    address.max(0) as *mut T
}

pub fn sleep_milliseconds(milliseconds: usize) {
    let time = [0, milliseconds * 1_000_000];
    system_call(SYS_NANOSLEEP, [time.as_ptr() as usize, 0, 0, 0, 0, 0]);
}

pub fn with_signals_blocked(work: impl FnOnce() -> isize) -> isize {
    const SIG_SETMASK: usize = 2;
    let (all, mut before) = (u64::MAX, 0_u64);
    let set = |new: *const u64, old: *mut u64| {
        system_call(SYS_SIGPROCMASK, [SIG_SETMASK, new as usize, old as usize, 8, 0, 0])
    };
    set(&all, &mut before);
    let result = work();
    set(&before, core::ptr::null_mut());
    result
}

/// Replaces a pointer in another library's table, and leaves its page as protected as it was.
///
/// # Safety
///
/// `slot` must be valid, and no other thread may use it meanwhile.
pub unsafe fn replace_pointer(slot: *mut usize, value: usize) -> bool {
    const READ: usize = 1;
    const READ_WRITE: usize = 3;
    let page_bytes = libc::getpagesize() as usize;
    let page = slot as usize & !(page_bytes - 1);
    let protect = |how| system_call(SYS_MPROTECT, [page, page_bytes, how, 0, 0, 0]) == 0;
    // The kernel refuses to fill read-only memory, where our own store would crash.
    let is_writable = system_call(SYS_GETRANDOM, [slot as usize, 1, 0, 0, 0, 0]) == 1;
    if !is_writable && !protect(READ_WRITE) {
        return false;
    }
    // SAFETY: the page is writable now, and the caller vouches for the rest.
    unsafe { slot.write_volatile(value) };
    is_writable || protect(READ)
}
