//! glibc keeps a revived thread's old id, since the locks that it holds have that id in them. So the
//! functions that hand an id to the kernel must be given the new one.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicI32, AtomicUsize};

use crate::interpose::c::{Arguments, errno};
use crate::interpose::replay::process::REAL_ID;
use crate::interpose::replay::sys::{self, peek, poke};
use crate::interpose::{Next, interpose};

pub const MOST_THREADS: usize = 1024;
const SCHED_SETAFFINITY: usize = 203;
const SCHED_GETAFFINITY: usize = 204;
const SIGCANCEL: usize = 32;

/// For each revived thread: its `pthread_t`, the id that glibc has, and its real id.
static REVIVED: [(AtomicUsize, AtomicI32, AtomicI32); MOST_THREADS] =
    [const { (AtomicUsize::new(0), AtomicI32::new(0), AtomicI32::new(0)) }; MOST_THREADS];
static COUNT: AtomicUsize = AtomicUsize::new(0);
/// Where glibc keeps the id, from a `pthread_t` on.
static ID_OFFSET: AtomicUsize = AtomicUsize::new(0);

interpose!(|next, arguments @ [_, signal, ..]| {
    by_real_id(next, arguments, |id| sys::call(sys::TGKILL, [REAL_ID.load(Relaxed), id, signal]))
} => pthread_kill);
interpose!(|next, arguments @ [_, clock, ..]| by_real_id(next, arguments, |id| {
    poke(clock, !(id as i32) << 3 | 6);
    0
}) => pthread_getcpuclockid);
interpose!(|next, arguments @ [_, bytes, set, ..]| {
    by_real_id(next, arguments, |id| sys::call(SCHED_SETAFFINITY, [id, bytes, set]))
} => pthread_setaffinity_np);
interpose!(|next, arguments @ [_, bytes, set, ..]| by_real_id(next, arguments, |id| {
    (set..set + bytes).for_each(|at| poke(at, 0_u8));
    sys::call(SCHED_GETAFFINITY, [id, bytes, set])
}) => pthread_getaffinity_np);
interpose!(cancel => pthread_cancel);
interpose!(under_real_id => pthread_getattr_np pthread_getschedparam pthread_setschedparam pthread_setschedprio);

pub fn forget() {
    COUNT.store(0, Relaxed);
}

pub fn note(thread: usize, id_address: usize, real: i32) {
    ID_OFFSET.store(id_address.wrapping_sub(thread), Relaxed);
    if let Some(slot) = REVIVED.get(COUNT.fetch_add(1, Relaxed)).filter(|_| id_address != 0) {
        slot.1.store(peek(id_address), Relaxed);
        slot.2.store(real, Relaxed);
        slot.0.store(thread, Release);
    }
}

/// `None` for a thread whose id glibc has right, as it has for a new thread with an old stack.
fn real_id(thread: usize) -> Option<usize> {
    let slot = REVIVED.iter().take(COUNT.load(Relaxed)).find(|it| it.0.load(Acquire) == thread)?;
    let is_same = peek::<i32>(thread + ID_OFFSET.load(Relaxed)) == slot.1.load(Relaxed);
    is_same.then(|| slot.2.load(Relaxed) as usize)
}

fn by_real_id(next: &Next, arguments: Arguments, call: impl FnOnce(usize) -> isize) -> isize {
    match real_id(arguments[0]) {
        Some(id) => sys::keeping_errno(|| if call(id) < 0 { errno() as isize } else { 0 }),
        None => next.call(arguments),
    }
}

/// glibc's own signal goes astray, so a thread that waits would not hear of it.
fn cancel(next: &Next, arguments: Arguments) -> isize {
    let (id, result) = (real_id(arguments[0]), next.call(arguments));
    id.map_or(result, |id| sys::call(sys::TGKILL, [REAL_ID.load(Relaxed), id, SIGCANCEL]).max(0))
}

/// A thread that asks about itself takes no lock of the program's meanwhile.
fn under_real_id(next: &Next, arguments @ [thread, ..]: Arguments) -> isize {
    let Some(id) = real_id(thread).filter(|_| thread == sys::thread_pointer()) else {
        return next.call(arguments);
    };
    let place = thread + ID_OFFSET.load(Relaxed);
    let kept: i32 = peek(place);
    poke(place, id as i32);
    let result = next.call(arguments);
    poke(place, kept);
    result
}
