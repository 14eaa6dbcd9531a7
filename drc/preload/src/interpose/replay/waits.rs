//! Every way of waiting. A deadline that the program has worked out from a replayed clock is moved
//! to the real one.

use super::sys::{
    self, ETIMEDOUT, MICROSECOND, MILLISECOND, MONOTONIC, REALTIME, SECOND, address,
    interpose_with_caller, nanoseconds, peek, poke, timespec,
};
use super::tape::Tape;
use super::waiting::{Ending, Wait, past_stops, wait};
use super::{clocks, entropy, process_ids, python, start, thread};
use crate::interpose::c::{self, Arguments, EINTR, errno, set_errno};
use crate::interpose::{Next, interpose};

const ABSOLUTE: usize = 1;
/// A wait of more than a year is taken to have no end.
const LONGEST: i64 = 366 * 86_400 * SECOND;

static SLEEP: Next = Next::new("clock_nanosleep\0");

interpose!(sleep_by_clock => clock_nanosleep);
interpose!(|_, [time, left, ..]| fail_with(sleep_by_clock(&SLEEP, [MONOTONIC, 0, time, left, 0, 0])) =>
    nanosleep __nanosleep);
interpose!(|_, [micros, ..]| fail_with(sleep_for(micros as u32 as i64 * MICROSECOND).0) => usleep);
interpose!(|_, [seconds, ..]| (sleep_for(seconds as u32 as i64 * SECOND).1 / SECOND) as isize => sleep);
interpose!(|_, [time, left, ..]| -sleep_by_clock(&SLEEP, [MONOTONIC, 0, time, left, 0, 0]).signum() =>
    thrd_sleep);

interpose!(|next, arguments| poll_milliseconds(next, arguments, 2) => poll __poll_chk);
interpose!(|next, arguments| poll_milliseconds(next, arguments, 3) => epoll_wait epoll_pwait);
interpose!(|next, arguments| poll_timespec(next, arguments, 2) => ppoll __ppoll_chk);
interpose!(|next, arguments| poll_timespec(next, arguments, 3) => epoll_pwait2);
interpose!(|next, arguments| select_sets(next, arguments, MICROSECOND) => select);
interpose!(|next, arguments| select_sets(next, arguments, 1) => pselect);

interpose_with_caller!(|next, arguments| wait_for_condition(next, arguments, 2) => pthread_cond_timedwait);
interpose_with_caller!(|next, arguments| wait_for_condition(next, arguments, 3) => pthread_cond_clockwait);
interpose_with_caller!(|next, arguments| wait_for_semaphore(next, arguments, 1) => sem_timedwait);
interpose_with_caller!(|next, arguments| wait_for_semaphore(next, arguments, 2) => sem_clockwait);

interpose_with_caller!(|next, arguments| with_real_deadline(next, arguments, 1) =>
    pthread_mutex_timedlock pthread_rwlock_timedrdlock pthread_rwlock_timedwrlock mtx_timedlock);
interpose_with_caller!(|next, arguments| with_real_deadline(next, arguments, 2) =>
    pthread_mutex_clocklock pthread_rwlock_clockrdlock pthread_rwlock_clockwrlock
    pthread_timedjoin_np cnd_timedwait);
interpose_with_caller!(|next, arguments| with_real_deadline(next, arguments, 3) => pthread_clockjoin_np);
interpose!(set_timer => timerfd_settime);

// The kernel does not restart these after a signal.
interpose!(|next, arguments| past_stops(|| next.call(arguments)) =>
    pause sigsuspend accept accept4 msgrcv semop);
interpose!(|next, arguments| super::sockets::receive(arguments[0], || next.call(arguments)) =>
    recv __recv_chk recvfrom recvmsg);

/// A deadline that the program has given.
#[derive(Clone, Copy)]
struct Deadline {
    clock: usize,
    time: i64,
    /// Whether it comes from a reading that may have been replayed.
    is_programs: bool,
}

impl Deadline {
    /// `None` if there is none, or glibc is to refuse it.
    fn at(given: usize, is_programs: bool) -> Option<Self> {
        let time = length_at(given, 1, i64::MAX)?;
        // No machine has run for thirty years, and the clock of a condition cannot be asked for.
        let clock = if time > 1_000_000_000 * SECOND { REALTIME } else { MONOTONIC };
        Some(Self { clock, time, is_programs })
    }

    fn tape(self) -> Option<Tape> {
        self.is_programs.then(|| Tape::of(thread::this())).flatten()
    }

    fn real(self) -> i64 {
        let shift = self.tape().map_or(0, |tape| tape.lanes.sources[self.clock].shift);
        self.time.saturating_sub(shift).max(1)
    }

    /// `attempt` is given a real deadline.
    fn wait(self, kind: impl Fn(i64) -> Wait, attempt: impl Fn(usize) -> Ending) -> Ending {
        let length = self.real() - sys::now(self.clock);
        if length > LONGEST {
            return attempt(address(&timespec(self.time)));
        }
        // A wait that is overdue in one life may not be in another, so it is recorded too.
        let ending =
            wait(kind(length.max(1)), |it| attempt(address(&timespec(sys::now(self.clock) + it))));
        // If it was cut short, the next deadline may follow from this one with no new reading.
        if let (Ending::TimedOut, Some(tape)) = (ending, self.tape()) {
            let shift = &mut tape.lanes.sources[self.clock].shift;
            *shift = (self.time - sys::now(self.clock)).max(*shift);
        }
        ending
    }
}

/// The nanoseconds in a `timespec` or a `timeval`, unless it is absent, wrong or too long.
fn length_at(given: usize, unit: i64, most: i64) -> Option<i64> {
    let [seconds, fraction]: [i64; 2] = (given != 0).then(|| peek(given))?;
    let is_valid = seconds >= 0 && (0..SECOND / unit).contains(&fraction);
    is_valid.then(|| nanoseconds([seconds, fraction * unit])).filter(|&it| it < most)
}

fn fail_with(error: isize) -> isize {
    if error as i32 == 0 {
        return 0;
    }
    set_errno(error as i32);
    -1
}

fn ending_of_sleep(result: isize) -> Ending {
    match result as i32 {
        0 => Ending::TimedOut,
        EINTR => Ending::Interrupted,
        _ => Ending::Done(result),
    }
}

fn error_of_sleep(ending: Ending) -> isize {
    match ending {
        Ending::TimedOut => 0,
        Ending::Interrupted => EINTR as isize,
        Ending::Done(error) => error,
    }
}

/// Returns the error's number, and the time that is left after it.
fn sleep_for(length: i64) -> (isize, i64) {
    let began = sys::now(MONOTONIC);
    let attempt = |it| ending_of_sleep(SLEEP.call([MONOTONIC, 0, address(&timespec(it)), 0, 0, 0]));
    match error_of_sleep(wait(Wait::sleep(length), attempt)) {
        0 => (0, 0),
        error => (error, (length - (sys::now(MONOTONIC) - began)).max(0)),
    }
}

fn sleep_by_clock(next: &Next, arguments @ [clock, flags, time, left, ..]: Arguments) -> isize {
    let clock = clock as u32 as usize;
    let Some(given) = length_at(time, 1, i64::MAX).filter(|_| clock <= MONOTONIC) else {
        return next.call(arguments);
    };
    if flags & ABSOLUTE != 0 {
        let attempt = |it| ending_of_sleep(next.call([clock, ABSOLUTE, it, 0, 0, 0]));
        return error_of_sleep(
            Deadline { clock, time: given, is_programs: true }.wait(Wait::sleep, attempt),
        );
    }
    let (error, rest) = sleep_for(given);
    if error != 0 && left != 0 {
        poke(left, timespec(rest));
    }
    error
}

/// Waits for descriptors. `attempt` returns how many are ready.
fn poll_for(length: i64, mut attempt: impl FnMut(i64) -> isize) -> isize {
    let ending = wait(Wait::poll(length), |it| match attempt(it) as i32 {
        0 => Ending::TimedOut,
        -1 if errno() == EINTR => Ending::Interrupted,
        count => Ending::Done(count as isize),
    });
    match ending {
        Ending::TimedOut => 0,
        Ending::Interrupted => fail_with(EINTR as isize),
        Ending::Done(count) => count,
    }
}

fn poll_milliseconds(next: &Next, mut arguments: Arguments, index: usize) -> isize {
    let length @ 1.. = arguments[index] as i32 else { return past_stops(|| next.call(arguments)) };
    poll_for(i64::from(length) * MILLISECOND, |it| {
        arguments[index] = (it as usize).div_ceil(MILLISECOND as usize);
        next.call(arguments)
    })
}

fn poll_timespec(next: &Next, mut arguments: Arguments, index: usize) -> isize {
    let Some(length @ 1..) = length_at(arguments[index], 1, LONGEST) else {
        return past_stops(|| next.call(arguments));
    };
    poll_for(length, |it| {
        let time = timespec(it);
        arguments[index] = address(&time);
        next.call(arguments)
    })
}

/// The kernel clears the sets at a time-out, so each attempt gets them anew.
fn select_sets(
    next: &Next,
    arguments @ [count, a, b, c, time, mask]: Arguments,
    unit: i64,
) -> isize {
    let words = (count as u32 as usize).div_ceil(64);
    let Some(length @ 1..) = length_at(time, unit, LONGEST).filter(|_| words <= 16) else {
        return past_stops(|| next.call(arguments));
    };
    let places = || {
        [a, b, c].into_iter().filter(|&it| it != 0).flat_map(|set| (set..).step_by(8).take(words))
    };
    let (mut sets, began) = ([0_u64; 48], sys::now(MONOTONIC));
    sets.iter_mut().zip(places()).for_each(|(word, place)| *word = peek(place));
    let in_units = |it: i64| [it / SECOND, it % SECOND / unit];
    let ready = poll_for(length, |it| {
        sets.iter().zip(places()).for_each(|(&word, place)| poke(place, word));
        next.call([count, a, b, c, sys::out(&mut in_units(it + unit - 1)), mask])
    });
    if unit == MICROSECOND {
        let left = if ready == 0 { 0 } else { length - (sys::now(MONOTONIC) - began) };
        poke(time, in_units(left.max(0)));
    }
    ready
}

fn with_deadline(mut arguments: Arguments, index: usize, deadline: usize) -> Arguments {
    arguments[index] = deadline;
    arguments
}

fn wait_for_condition(next: &Next, arguments @ [.., caller]: Arguments, index: usize) -> isize {
    let is_runtimes = start::is_in_runtime(caller);
    // Python waits in this way for its own lock alone.
    let is_recorded = !is_runtimes || !python::is_present() && thread::this().is_java.get();
    let Some(deadline) = Deadline::at(arguments[index], !is_runtimes).filter(|_| is_recorded)
    else {
        return next.call(arguments);
    };
    let attempt = |it| match next.call(with_deadline(arguments, index, it)) {
        result if result as i32 == ETIMEDOUT => Ending::TimedOut,
        result => Ending::Done(result),
    };
    match deadline.wait(|it| Wait::at(caller as u16 & 0xfff, it), attempt) {
        Ending::Done(result) => result,
        _ => ETIMEDOUT as isize,
    }
}

fn wait_for_semaphore(next: &Next, arguments @ [.., caller]: Arguments, index: usize) -> isize {
    let deadline = Deadline::at(arguments[index], !start::is_in_runtime(caller));
    let Some(deadline) = deadline else { return past_stops(|| next.call(arguments)) };
    let attempt =
        |it| ending_by_errno(next.call(with_deadline(arguments, index, it)) as i32 as isize);
    result_by_errno(deadline.wait(|it| Wait::at(caller as u16 & 0xfff, it), attempt))
}

fn ending_by_errno(result: isize) -> Ending {
    match (result, errno()) {
        (-1, ETIMEDOUT) => Ending::TimedOut,
        (-1, EINTR) => Ending::Interrupted,
        _ => Ending::Done(result),
    }
}

fn result_by_errno(ending: Ending) -> isize {
    match ending {
        Ending::TimedOut => fail_with(ETIMEDOUT as isize),
        Ending::Interrupted => fail_with(EINTR as isize),
        Ending::Done(result) => result,
    }
}

fn with_real_deadline(next: &Next, arguments @ [.., caller]: Arguments, index: usize) -> isize {
    match Deadline::at(arguments[index], !start::is_in_runtime(caller)) {
        Some(it) => next.call(with_deadline(arguments, index, address(&timespec(it.real())))),
        None => next.call(arguments),
    }
}

fn set_timer(next: &Next, arguments @ [_, flags, setting, ..]: Arguments) -> isize {
    let deadline =
        (flags & ABSOLUTE != 0 && setting != 0).then(|| Deadline::at(setting + 16, true));
    match deadline.flatten().filter(|it| it.time > 0) {
        Some(it) => {
            next.call(with_deadline(arguments, 2, address(&[peek(setting), timespec(it.real())])))
        }
        None => next.call(arguments),
    }
}

/// Some libraries go through this for entropy, clocks and waits.
#[unsafe(no_mangle)]
extern "C" fn syscall(
    number: usize,
    a: usize,
    b: usize,
    c: usize,
    d: usize,
    e: usize,
    f: usize,
) -> isize {
    const GETRANDOM: usize = 318;
    const PIDFD_OPEN: usize = 434;
    match number {
        GETRANDOM if a != 0 && entropy::fill(a, b) => b as isize,
        sys::CLOCK_GETTIME => clocks::get_time(&sys::CLOCK, [a, b, 0, 0, 0, 0]) as i32 as isize,
        sys::GETPID => process_ids::own_id(0) as isize,
        sys::KILL | sys::TGKILL | PIDFD_OPEN => sys::call(number, [process_ids::real(a), b, c]),
        sys::FUTEX => wait_for_futex([a, b, c, d, e, f]),
        _ => c::system_call(number, [a, b, c, d, e, f]),
    }
}

fn wait_for_futex(arguments @ [_, operation, _, time, ..]: Arguments) -> isize {
    const WAIT: usize = 0;
    const WAIT_UNTIL: usize = 9;
    let attempt = |it| ending_by_errno(c::system_call(sys::FUTEX, with_deadline(arguments, 3, it)));
    let kind = |it| Wait::at(0, it);
    let ending = match operation & 0x7f {
        WAIT => length_at(time, 1, LONGEST)
            .map(|it| wait(kind(it), |it| attempt(address(&timespec(it))))),
        WAIT_UNTIL => Deadline::at(time, true).map(|it| it.wait(kind, attempt)),
        _ => None,
    };
    ending.map_or_else(|| c::system_call(sys::FUTEX, arguments), result_by_errno)
}
