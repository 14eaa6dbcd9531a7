//! Every way of reading a clock.

use core::sync::atomic::AtomicI64;
use core::sync::atomic::Ordering::Relaxed;

use super::process::has;
use super::sys::{self, MICROSECOND, MONOTONIC, REALTIME, SECOND, interpose_with_caller, poke};
use super::tape::{SYSTEM_TIME, Tape, USER_TIME};
use super::{python, start, thread};
use crate::interpose::Next;
use crate::interpose::c::Arguments;
use crate::tape::Entry;
use crate::{Found, feature};

const PROCESS_TIME: usize = 2;
/// Clocks that may be set back: the real-time clock, its coarse form, and TAI.
const WALL_CLOCKS: [usize; 3] = [REALTIME, 5, 11];
/// After a burst of so many readings, one entry stands for all within [`SPAN`].
const BURST: u32 = 64;
const SPAN: i64 = 100 * MICROSECOND;
/// A burst has at least so many readings in a span.
const DENSITY: i64 = 16;

/// What is added to each real clock, so that it goes on from what was replayed.
static SKEWS: [AtomicI64; 12] = [const { AtomicI64::new(0) }; 12];

interpose_with_caller!(get_time => clock_gettime __clock_gettime);
interpose_with_caller!(time_of_day => gettimeofday __gettimeofday);
interpose_with_caller!(seconds => time);
interpose_with_caller!(standard_time => timespec_get);
interpose_with_caller!(old_time => ftime);
interpose_with_caller!(usage => getrusage);
interpose_with_caller!(ticks => times);
interpose_with_caller!(|_, [.., caller]| (read(PROCESS_TIME, caller) / MICROSECOND) as isize => clock);
// `now` of C++, whose callers would otherwise all look alike.
interpose_with_caller!(|_, [.., caller]| read(REALTIME, caller) as isize =>
    _ZNSt6chrono3_V212system_clock3nowEv);
interpose_with_caller!(|_, [.., caller]| read(MONOTONIC, caller) as isize =>
    _ZNSt6chrono3_V212steady_clock3nowEv);

#[inline]
pub fn get_time(next: &Next, arguments @ [clock, time, .., caller]: Arguments) -> isize {
    match clock as u32 as usize {
        clock @ (0..=7 | 11) if time != 0 => poke(time, sys::timespec(read(clock, caller))),
        _ => return next.call(arguments),
    }
    0
}

fn time_of_day(next: &Next, [time, zone, .., caller]: Arguments) -> isize {
    if time != 0 {
        let [seconds, fraction] = sys::timespec(read(REALTIME, caller));
        poke(time, [seconds, fraction / MICROSECOND]);
    }
    if zone == 0 { 0 } else { next.call([sys::out(&mut [0_i64; 2]), zone, 0, 0, 0, 0]) }
}

fn seconds(_: &Next, [time, .., caller]: Arguments) -> isize {
    let seconds = read(REALTIME, caller) / SECOND;
    if time != 0 {
        poke(time, seconds);
    }
    seconds as isize
}

fn standard_time(next: &Next, arguments @ [time, base, .., caller]: Arguments) -> isize {
    const TIME_UTC: i32 = 1;
    if base as i32 != TIME_UTC {
        return next.call(arguments);
    }
    poke(time, sys::timespec(read(REALTIME, caller)));
    TIME_UTC as isize
}

fn old_time(_: &Next, [time, .., caller]: Arguments) -> isize {
    let [seconds, fraction] = sys::timespec(read(REALTIME, caller));
    poke(time, [seconds, fraction / sys::MILLISECOND]);
    0
}

fn usage(next: &Next, arguments @ [who, usage, .., caller]: Arguments) -> isize {
    let result = next.call(arguments);
    for (source, field) in [(USER_TIME, usage), (SYSTEM_TIME, usage + 16)] {
        if result as i32 == 0 && who as i32 == 0 {
            let [seconds, micros]: [i64; 2] = sys::peek(field);
            let real = seconds * SECOND + micros * MICROSECOND;
            let [seconds, fraction] = sys::timespec(replay(source, real, || site(caller)));
            poke(field, [seconds, fraction / MICROSECOND]);
        }
    }
    result
}

fn ticks(next: &Next, arguments @ [times, .., caller]: Arguments) -> isize {
    const TICK: i64 = SECOND / 100;
    next.call(arguments);
    for (source, field) in [(USER_TIME, times), (SYSTEM_TIME, times + 8)] {
        if times != 0 {
            poke(field, replay(source, sys::peek::<i64>(field) * TICK, || site(caller)) / TICK);
        }
    }
    (read(MONOTONIC, caller) / TICK) as isize
}

#[inline]
fn read(clock: usize, caller: usize) -> i64 {
    start::ensure();
    let real = sys::now(clock);
    if !start::is_in_runtime(caller) {
        return replay(clock, real, || site(caller));
    }
    // A runtime reads the clock for its own ends too, and at times that differ in each life.
    if !python::holds_lock() || !has(feature::CLOCKS) {
        return real;
    }
    // Finding the site changes Python's heap, so a burst must not skip that in one life alone.
    let site = site(caller);
    replay(clock, real, || site)
}

/// The lowest bits of an address are the same wherever its library is loaded.
fn site(caller: usize) -> Option<u16> {
    Some(start::is_in_runtime(caller).then(python::site).flatten().unwrap_or(caller as u16 & 0xfff))
}

/// What a clock that really shows `real` is to show. With no `site`, the reading is not recorded.
#[inline]
pub fn replay(source: usize, real: i64, site: impl FnOnce() -> Option<u16>) -> i64 {
    let thread = thread::this();
    let Some(tape) = has(feature::CLOCKS).then(|| Tape::of(thread)).flatten() else { return real };
    let (lane, shown) = (&mut tape.lanes.sources[source].lane, real + SKEWS[source].load(Relaxed));
    if lane.last.step > 0 {
        let value = lane.next_repeat();
        if lane.is_through
            && value <= shown
            && shown - lane.last.value < SPAN
            && lane.last.calls == tape.page.calls.load(Relaxed)
            && !has(feature::REFERENCE)
        {
            lane.repeats += 1;
            return value;
        }
        // Which reading ends a span depends on timing, so its site says nothing.
        return find_or_record(tape, source, 0, real);
    }
    // Finding the site may run code of the runtime, which may read clocks.
    drop(tape);
    site()
        .zip(Tape::of(thread))
        .map_or(real, |(site, tape)| find_or_record(tape, source, site, real))
}

#[inline(never)]
fn find_or_record(mut tape: Tape, source: usize, site: u16, real: i64) -> i64 {
    let (skew, stream) = (&SKEWS[source], tape.stream(source));
    let (found, reference) = (tape.take(source, site), tape.refer(stream, source, site));
    let ours = &mut tape.lanes.sources[source];
    let value = match (found, reference) {
        (Found::Entry(Entry { value, .. }) | Found::Repeated(value), _) => value,
        (Found::Extra | Found::Unknown, _) => real + ours.shift,
        (Found::Fresh, Found::Repeated(value)) if ours.lane.last.step > 0 => {
            ours.lane.repeats += 1;
            value
        }
        (Found::Fresh, Found::Entry(entry)) => {
            tape.record(source, entry);
            entry.value
        }
        (Found::Fresh, _) => {
            let least = if WALL_CLOCKS.contains(&source) { 0 } else { ours.lane.next_repeat() };
            let value = least.max(real + skew.load(Relaxed));
            let step = step_after(&mut ours.burst, ours.lane.repeats, value);
            tape.record(source, Entry { value, site, step, ..Entry::default() });
            value
        }
    };
    let shift = value - real;
    tape.lanes.sources[source].shift = shift;
    if matches!(reference, Found::Entry(_)) {
        skew.store(shift, Relaxed);
    } else if !WALL_CLOCKS.contains(&source) && shift > skew.load(Relaxed) && found != Found::Extra
    {
        // After a reboot or a move, and for processor time, the real clock may be behind.
        skew.store(shift, Relaxed);
    }
    value
}

/// Counts a reading and the `repeats` before it. In a burst, returns what each next one is to add.
///
/// That is half of the time that they take, so a program that times something never finds zero.
fn step_after((since, count): &mut (i64, u32), repeats: u32, now: i64) -> u16 {
    *count += 1 + repeats;
    let (elapsed, readings) = (now - *since, i64::from(*count));
    if readings < BURST.into() && repeats == 0 && (0..SPAN * 4).contains(&elapsed) {
        return 0;
    }
    (*since, *count) = (now, 0);
    let is_dense = elapsed > 0 && readings * SPAN >= elapsed.saturating_mul(DENSITY);
    if is_dense { (elapsed / readings / 2).max(1) as u16 } else { 0 }
}
