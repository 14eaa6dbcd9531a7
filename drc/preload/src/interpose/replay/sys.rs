//! The kernel's interface on x86-64, and access to memory that the program has named.

use core::ffi::CStr;
use core::fmt::{self, Write};

use crate::interpose::Next;
use crate::interpose::c::{self, AT_FDCWD, errno, set_errno, until_uninterrupted};

pub const WRITE: usize = 1;
pub const CLOSE: usize = 3;
pub const FSTAT: usize = 5;
pub const MMAP: usize = 9;
pub const MUNMAP: usize = 11;
pub const SIGACTION: usize = 13;
pub const SIGPROCMASK: usize = 14;
pub const IOCTL: usize = 16;
pub const NANOSLEEP: usize = 35;
pub const GETPID: usize = 39;
pub const CLONE: usize = 56;
pub const KILL: usize = 62;
pub const GETPPID: usize = 110;
pub const SIGTIMEDWAIT: usize = 128;
pub const PRCTL: usize = 157;
pub const GETTID: usize = 186;
pub const FUTEX: usize = 202;
pub const CLOCK_GETTIME: usize = 228;
pub const EXIT_GROUP: usize = 231;
pub const TGKILL: usize = 234;

pub const ESRCH: i32 = 3;
pub const EAGAIN: i32 = 11;
pub const EEXIST: i32 = 17;
pub const ETIMEDOUT: i32 = 110;

pub const O_NONBLOCK: usize = 0o4000;
pub const O_CLOEXEC: usize = 0o2_000_000;
pub const READ_WRITE: usize = 3;
pub const MAP_SHARED: usize = 1;
pub const MAP_FIXED: usize = 0x10;
/// Private, anonymous, and with no swap space set aside.
pub const MAP_OWN: usize = 0x4022;

pub const REALTIME: usize = 0;
pub const MONOTONIC: usize = 1;
pub const MICROSECOND: i64 = 1000;
pub const MILLISECOND: i64 = 1_000_000;
pub const SECOND: i64 = 1_000_000_000;

pub static CLOCK: Next = Next::new("clock_gettime\0");

/// Makes a system call whose other arguments are zero. It gives -1 and sets `errno` if it fails.
#[inline]
pub fn call<const COUNT: usize>(number: usize, given: [usize; COUNT]) -> isize {
    c::system_call(number, core::array::from_fn(|at| given.get(at).copied().unwrap_or(0)))
}

/// As [`call`], with the error's number.
pub fn attempt<const COUNT: usize>(number: usize, given: [usize; COUNT]) -> Result<usize, i32> {
    usize::try_from(until_uninterrupted(|| call(number, given))).map_err(|_| errno())
}

/// Calls a C function whose other arguments do not matter.
#[inline]
pub fn invoke<const COUNT: usize>(function: usize, given: [usize; COUNT]) -> usize {
    c::call(function, core::array::from_fn(|at| given.get(at).copied().unwrap_or(0))) as usize
}

pub fn keeping_errno<T>(work: impl FnOnce() -> T) -> T {
    let (before, result) = (errno(), work());
    set_errno(before);
    result
}

pub fn address<T>(value: &T) -> usize {
    core::ptr::from_ref(value) as usize
}

/// The address of something that the kernel or a C function is to fill.
pub fn out<T>(value: &mut T) -> usize {
    core::ptr::from_mut(value) as usize
}

/// Reads what the program, glibc or the kernel has said is a `T`.
#[inline]
pub fn peek<T>(address: usize) -> T {
    // SAFETY: a wrong address would crash the function that this library hides too.
    unsafe { (address as *const T).read_unaligned() }
}

/// Writes where the program, glibc or the kernel has said that a `T` belongs.
#[inline]
pub fn poke<T>(address: usize, value: T) {
    // SAFETY: as in `peek`.
    unsafe { (address as *mut T).write_unaligned(value) }
}

/// The bytes of a C string.
pub fn text<'a>(address: usize) -> &'a [u8] {
    // SAFETY: as in `peek`.
    if address == 0 { &[] } else { unsafe { CStr::from_ptr(address as _).to_bytes() } }
}

pub fn hash(bytes: impl IntoIterator<Item = u8>) -> u64 {
    bytes.into_iter().fold(0, |hash, byte| crate::tape::mix(hash, byte.into()))
}

pub fn file_name(path: &[u8]) -> &[u8] {
    path.rsplit(|&byte| byte == b'/').next().unwrap_or_default()
}

pub fn number(digits: &[u8]) -> Option<usize> {
    core::str::from_utf8(digits).ok()?.parse().ok()
}

pub fn nanoseconds([seconds, fraction]: [i64; 2]) -> i64 {
    seconds.saturating_mul(SECOND).saturating_add(fraction)
}

pub fn timespec(nanoseconds: i64) -> [i64; 2] {
    [nanoseconds.div_euclid(SECOND), nanoseconds.rem_euclid(SECOND)]
}

/// What a clock really shows.
#[inline]
pub fn now(clock: usize) -> i64 {
    let mut time = [0_i64; 2];
    invoke(CLOCK.address(), [clock, out(&mut time)]);
    time[0] * SECOND + time[1]
}

pub fn nap(nanoseconds: i64) {
    keeping_errno(|| call(NANOSLEEP, [address(&timespec(nanoseconds))]));
}

/// Looks until something is `found`, ever less often. It gives up after `patience`.
pub fn poll<T>(patience: i64, mut found: impl FnMut() -> Option<T>) -> Option<T> {
    let mut since = None;
    loop {
        if let Some(found) = found() {
            return Some(found);
        }
        let waited = now(MONOTONIC) - *since.get_or_insert_with(|| now(MONOTONIC));
        if waited > patience {
            return None;
        }
        nap(next_look(waited));
    }
}

/// How long to wait before the next look at something that has been awaited for so long.
pub fn next_look(waited: i64) -> i64 {
    (waited / 8).clamp(20 * MICROSECOND, 20 * MILLISECOND)
}

/// New memory that holds zeros.
pub fn allocate(bytes: usize) -> Option<usize> {
    attempt(MMAP, [0, bytes, READ_WRITE, MAP_OWN, usize::MAX]).ok()
}

/// The mode, the inode and the device number of what a descriptor is open on.
pub fn identify(descriptor: usize) -> Option<(u32, u64, u64)> {
    let mut status = [0_u64; 18];
    let is_open = keeping_errno(|| call(FSTAT, [descriptor, out(&mut status)])) == 0;
    is_open.then_some((status[3] as u32, status[1], status[5]))
}

/// Opens what another process has open.
pub fn open_descriptor_of(process: usize, descriptor: usize, flags: usize) -> Result<usize, i32> {
    let path = Line::<48>::of(format_args!("/proc/{process}/fd/{descriptor}"));
    attempt(c::SYS_OPENAT, [AT_FDCWD, path.address(), flags])
}

/// Blocks these signals alone, glibc's own among them, and returns those that were blocked.
pub fn set_signal_mask(mask: u64) -> u64 {
    const SIG_SETMASK: usize = 2;
    let mut before = 0;
    call(SIGPROCMASK, [SIG_SETMASK, address(&mask), out(&mut before), 8]);
    before
}

/// The start of a `siginfo_t`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct SignalInfo {
    pub number: i32,
    error: i32,
    /// Not above zero if a process has sent it.
    pub code: i32,
    padding: i32,
    pub sender: i32,
    user: u32,
    pub value: usize,
    rest: [u64; 12],
}

/// Waits for one of these signals, which must be blocked.
pub fn next_signal(signals: u64) -> SignalInfo {
    let mut info = SignalInfo::default();
    _ = attempt(SIGTIMEDWAIT, [address(&signals), out(&mut info), 0, 8]);
    info
}

/// What glibc gives this thread as its `pthread_t`.
pub fn thread_pointer() -> usize {
    let pointer;
    // SAFETY: the first word at the thread pointer is its own address.
    unsafe { core::arch::asm!("mov {}, fs:0", out(reg) pointer, options(nostack, readonly)) };
    pointer
}

pub fn exit(status: usize) -> ! {
    loop {
        call(EXIT_GROUP, [status]);
    }
}

/// Text on the stack, which ends in a zero byte. What does not fit is dropped.
pub struct Line<const ROOM: usize>([u8; ROOM], usize);

impl<const ROOM: usize> Line<ROOM> {
    pub fn of(text: fmt::Arguments) -> Self {
        let mut line = Self([0; ROOM], 0);
        _ = line.write_fmt(text);
        line
    }

    pub fn push(&mut self, bytes: &[u8]) {
        let count = bytes.len().min(ROOM - 1 - self.1);
        self.0[self.1..][..count].copy_from_slice(&bytes[..count]);
        self.1 += count;
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0[..self.1]
    }

    pub fn address(&self) -> usize {
        address(&self.0)
    }
}

impl<const ROOM: usize> Write for Line<ROOM> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text.as_bytes());
        Ok(())
    }
}

/// As `interpose`, for functions of up to five arguments. The sixth is the caller's address.
macro_rules! interpose_with_caller {
    ($policy:expr => $($name:ident)*) => {$(
        #[unsafe(no_mangle)]
        #[unsafe(naked)]
        unsafe extern "C" fn $name() {
            extern "C" fn run(a: usize, b: usize, c: usize, d: usize, e: usize, f: usize) -> isize {
                static NEXT: $crate::interpose::Next =
                    $crate::interpose::Next::new(concat!(stringify!($name), "\0"));
                let policy: fn(&$crate::interpose::Next, [usize; 6]) -> isize = $policy;
                policy(&NEXT, [a, b, c, d, e, f])
            }
            core::arch::naked_asm!("mov r9, [rsp]", "jmp {}", sym run)
        }
    )*};
}
pub(super) use interpose_with_caller;
