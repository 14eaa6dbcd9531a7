//! The copy itself: how it comes to be, how it waits, and how it is revived.

use core::arch::asm;
use core::sync::atomic::Ordering::Relaxed;

use super::{descriptors, freeze, thread_ids, threads};
use crate::copy::{Board, ORDER_SIGNAL, PLAN_WORDS, State};
use crate::interpose::replay::process::{self, DRC, FEATURES, REAL_ID};
use crate::interpose::replay::sys::{self, Line, address, out};
use crate::interpose::replay::tape;
use crate::interpose::restores::say_hello;
use crate::{ReplayPage, feature};

const WAIT4: usize = 61;
const GETITIMER: usize = 36;
const SETITIMER: usize = 38;
const EXIT: usize = 60;
const SETPGID: usize = 109;
const GETPGID: usize = 121;
const PR_SET_PDEATHSIG: usize = 1;
const PR_SET_NAME: usize = 15;
const SIGKILL: usize = 9;
const SIGCHLD: usize = 17;
const CLONE_PARENT: usize = 0x8000;
/// `CLONE_VM`, `CLONE_FILES` and `CLONE_VFORK`, which cost nothing.
const AS_HELPER: usize = 0x100 | 0x400 | 0x4000;
const ANY_CHILD: usize = 0x4000_0000;
const PATIENCE: i64 = 60 * sys::SECOND;

/// What a copy keeps beside the program's memory. The threads' stacks will all be in use again.
#[repr(C, align(16))]
struct Luggage {
    stack: [u8; 128 << 10],
    plan: [u64; PLAN_WORDS],
    timers: [[i64; 4]; 3],
    /// What the helper's `clone` has returned.
    copy: isize,
}

static LUGGAGE: core::sync::atomic::AtomicUsize = core::sync::atomic::AtomicUsize::new(0);

fn luggage() -> Result<&'static mut Luggage, i32> {
    if LUGGAGE.load(Relaxed) == 0 {
        LUGGAGE.store(sys::allocate(size_of::<Luggage>()).ok_or(sys::EAGAIN)?, Relaxed);
    }
    // SAFETY: zeros are valid, and one thread at a time runs while it is used.
    Ok(unsafe { &mut *(LUGGAGE.load(Relaxed) as *mut Luggage) })
}

/// Returns in the federate, once its copy is parked.
pub fn park(board: &Board) -> Result<(), i32> {
    let luggage = luggage()?;
    descriptors::adopt(board, &mut luggage.plan)?;
    for (which, timer) in luggage.timers.iter_mut().enumerate() {
        sys::call(GETITIMER, [which, out(timer)]);
    }
    // A helper makes the copy and exits, so the DRC inherits it, and the program never sees it.
    let helper: isize;
    // SAFETY: the helper runs on its own stack while this thread waits, and does not return.
    unsafe {
        asm!("syscall", "test rax, rax", "jnz 2f", "call {}", "2:", sym help,
            inlateout("rax") sys::CLONE => helper, in("rdi") AS_HELPER,
            in("rsi") address(&luggage.plan), out("rcx") _, out("r11") _);
    }
    let helper = usize::try_from(helper).map_err(|_| -helper as i32)?;
    _ = sys::attempt(WAIT4, [helper, 0, ANY_CHILD]);
    let copy = usize::try_from(luggage.copy).map_err(|_| -luggage.copy as i32)?;
    // Until it has closed its descriptors, the program would not find a pipe's end.
    let has_answered = || board.state() != State::Planned;
    let is_gone = || sys::call(sys::KILL, [copy]) != 0;
    sys::poll(PATIENCE, || (has_answered() || is_gone()).then_some(()));
    // The copy must not ask: it might do so after the life has ended, and be killed for that.
    has_answered().then(process::attend).ok_or(sys::ESRCH)
}

extern "C" fn help() -> ! {
    let (helper, copy) = (sys::call(sys::GETPID, []), sys::attempt(sys::CLONE, [SIGCHLD]));
    if let Ok(luggage) = luggage() {
        luggage.copy = copy.map_or_else(|error| -error as isize, |it| it as isize);
        if copy == Ok(0) {
            wait_for_orders(luggage, helper);
        }
    }
    loop {
        sys::call(EXIT, []);
    }
}

fn wait_for_orders(luggage: &Luggage, helper: isize) -> ! {
    let (Some(page), drc) = (process::page(), DRC.load(Relaxed)) else { sys::exit(1) };
    descriptors::close(&luggage.plan);
    sys::call(sys::PRCTL, [PR_SET_NAME, c"drc-copy".as_ptr() as usize]);
    sys::poll(PATIENCE, || (sys::call(sys::GETPPID, []) != helper).then_some(()));
    sys::call(sys::PRCTL, [PR_SET_PDEATHSIG, SIGKILL]);
    if sys::call(sys::GETPPID, []) as usize != drc {
        const ECHILD: i32 = 10;
        fail(page, ECHILD);
    }
    page.copy.process.store(sys::call(sys::GETPID, []) as i32, Relaxed);
    set_marker(0);
    sys::call(SETPGID, []);
    page.copy.set(State::Parked);
    loop {
        let order = sys::next_signal(1 << (ORDER_SIGNAL - 1));
        if order.sender as usize == drc && sys::call(sys::CLONE, [CLONE_PARENT | SIGCHLD]) == 0 {
            sys::call(sys::PRCTL, [PR_SET_PDEATHSIG, SIGKILL]);
            let Ok(page) = process::map_page(order.value) else { sys::exit(1) };
            let Err(error) = revive(luggage, page);
            fail(page, error);
        }
    }
}

fn fail(page: &ReplayPage, error: i32) -> ! {
    page.copy.error.store(error, Relaxed);
    page.copy.set(State::Failed);
    process::attend();
    sys::exit(1)
}

/// The DRC tells by the marker in its environment which life a process belongs to.
fn set_marker(marker: u64) {
    if let place @ 1.. = process::MARKER.load(Relaxed) {
        let digits = Line::<21>::of(format_args!("{marker:020}"));
        digits.bytes().iter().zip(place..).for_each(|(&digit, at)| sys::poke(at, digit));
    }
}

fn revive(luggage: &Luggage, page: &ReplayPage) -> Result<core::convert::Infallible, i32> {
    let (main, stand_in) = (REAL_ID.load(Relaxed), page.copy.stand_in.load(Relaxed) as usize);
    set_marker(page.marker.load(Relaxed));
    sys::call(SETPGID, [0, sys::attempt(GETPGID, [stand_in])?]);
    // From here on it belongs to the life, and dies with it.
    sys::attempt(sys::KILL, [stand_in])?;
    process::note_real_id();
    // It must not take its new parent for a sign that the first has died.
    process::PARENT[1].store(sys::call(sys::GETPPID, []) as usize, Relaxed);
    process::publish_id();
    process::REVIVALS.fetch_add(1, Relaxed);
    let unhurried = page.features.load(Relaxed) & feature::UNHURRIED;
    FEATURES.store(FEATURES.load(Relaxed) & !feature::UNHURRIED | unhurried, Relaxed);
    say_hello();
    tape::map_log(page)?;
    page.copy.process.store(REAL_ID.load(Relaxed) as i32, Relaxed);
    page.copy.set(State::Revived);
    process::attend();
    // The DRC must know this process before it connects.
    sys::poll(i64::MAX, || (page.copy.state() != State::Revived).then_some(()));
    descriptors::reopen(&luggage.plan, page, stand_in)?;
    for (which, timer) in luggage.timers.iter().enumerate() {
        sys::call(SETITIMER, [which, address(timer)]);
    }

    let first = threads::stopped().find(|it| it.id == main).ok_or(sys::ESRCH)?;
    thread_ids::forget();
    freeze::expect_threads();
    // This thread has the pointer of the one that took the copy, which is about to run again.
    threads::register_sequences(sys::thread_pointer(), false);
    threads::stopped().filter(|it| it.id != main).try_for_each(|it| it.start())?;
    first.enter()
}
