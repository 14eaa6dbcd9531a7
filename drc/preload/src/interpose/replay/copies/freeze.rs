//! Stops every other thread of the process in a signal handler, and lets them go again.

use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};

use super::{thread_ids, threads};
use crate::copy::FREEZE_SIGNAL;
use crate::interpose::c::{AT_FDCWD, SYS_LSEEK, SYS_OPENAT};
use crate::interpose::replay::process::REAL_ID;
use crate::interpose::replay::sys::{self, MILLISECOND, SignalInfo, address, out, peek};
use crate::interpose::replay::thread;

const GETDENTS: usize = 217;
const SEND_TO_THREAD: usize = 297;
const FUTEX_WAIT: usize = 128;
const FUTEX_WAKE: usize = 129;
const SI_QUEUE: i32 = -1;
/// A thread that has not stopped by then may be in a system call that cannot be interrupted.
const PATIENCE: i64 = 200 * MILLISECOND;

/// Odd while threads are to stop.
static ROUND: AtomicU32 = AtomicU32::new(0);
/// How many threads are in [`stop_here`].
static INSIDE: AtomicU32 = AtomicU32::new(0);
/// How many threads of a revived copy are not ready yet.
static UNREADY: AtomicU32 = AtomicU32::new(0);

/// Runs in the signal's handler. A thread that cannot stop now is signalled again.
pub fn stop_here() {
    let thread = thread::this();
    thread.stops.fetch_add(1, Relaxed);
    INSIDE.fetch_add(1, SeqCst);
    let round = ROUND.load(SeqCst);
    if round % 2 == 1 && !thread.is_taping.get() {
        let wait = || {
            while ROUND.load(Acquire) == round {
                sys::call(sys::FUTEX, [address(&ROUND), FUTEX_WAIT, round as usize]);
            }
        };
        if threads::save(&mut { wait }) {
            UNREADY.fetch_sub(1, Release);
            wait();
        }
    }
    INSIDE.fetch_sub(1, Release);
}

/// Returns whether all have stopped. Either way, [`thaw`] must follow.
pub fn freeze() -> bool {
    // A context of the last round must not be taken for one of this round.
    let is_clear = sys::poll(PATIENCE, || (INSIDE.load(Acquire) == 0).then_some(())).is_some();
    threads::forget();
    if !is_clear {
        return false;
    }
    ROUND.fetch_add(1, SeqCst);
    let flags = sys::O_CLOEXEC;
    let Ok(tasks) =
        sys::attempt(SYS_OPENAT, [AT_FDCWD, c"/proc/self/task".as_ptr() as usize, flags])
    else {
        return false;
    };
    let is_frozen = sys::poll(PATIENCE, || (signal_the_rest(tasks)? == 0).then_some(())).is_some();
    sys::call(sys::CLOSE, [tasks]);
    is_frozen && threads::stopped().count() < thread_ids::MOST_THREADS
}

/// Returns how many threads were running when it began.
fn signal_the_rest(tasks: usize) -> Option<usize> {
    let (process, ours) = (REAL_ID.load(Relaxed), sys::call(sys::GETTID, []) as usize);
    // A thread that stops only during the listing may have started another that the listing lacks.
    let stopped_before = threads::stopped().count();
    let (mut info, mut buffer, mut others) = (SignalInfo::default(), [0_u64; 256], 0_usize);
    (info.number, info.code, info.sender) = (FREEZE_SIGNAL, SI_QUEUE, process as i32);
    sys::attempt(SYS_LSEEK, [tasks]).ok()?;
    while let length @ 1.. =
        sys::attempt(GETDENTS, [tasks, out(&mut buffer), size_of_val(&buffer)]).ok()?
    {
        let (start, after) =
            (address(&buffer), |&it: &usize| Some(it + usize::from(peek::<u16>(it + 16))));
        let entries =
            core::iter::successors(Some(start), |it| after(it).filter(|&it| it < start + length));
        for id in entries.filter_map(|it| sys::number(sys::text(it + 19))).filter(|&it| it != ours)
        {
            others += 1;
            if threads::stopped().all(|it| it.id != id) {
                sys::call(SEND_TO_THREAD, [process, id, FREEZE_SIGNAL as usize, address(&info)]);
            }
        }
    }
    others.checked_sub(stopped_before)
}

pub fn thaw() {
    if ROUND.load(Relaxed) % 2 == 1 {
        ROUND.fetch_add(1, Release);
        sys::call(sys::FUTEX, [address(&ROUND), FUTEX_WAKE, i32::MAX as usize]);
    }
}

/// In a revived copy, before its threads start.
pub fn expect_threads() {
    let others = threads::stopped().count() as u32 - 1;
    UNREADY.store(others, Relaxed);
    INSIDE.store(others, Relaxed);
}

/// No thread may go on before all have their new ids.
pub fn await_threads() {
    sys::poll(i64::MAX, || (UNREADY.load(Acquire) == 0).then_some(()));
}
