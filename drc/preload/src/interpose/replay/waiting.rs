//! Records how each timed wait ended, so that a replay need not sit through those that timed out.

use core::sync::atomic::Ordering::Relaxed;

use super::process::{self, REVIVALS, has};
use super::sys::{self, MICROSECOND, MONOTONIC};
use super::tape::{POLLS, Tape, WAITS};
use super::thread::{self, Thread};
use crate::interpose::c::{EINTR, errno};
use crate::tape::{Entry, STABLE_SITE};
use crate::{Found, ReplayPage, feature};

/// The value of an entry whose wait did not time out. Otherwise that is the federate's progress.
const ENDED_EARLY: i64 = -1;

#[derive(Clone, Copy)]
pub struct Wait {
    length: i64,
    source: usize,
    site: u16,
}

impl Wait {
    pub fn sleep(length: i64) -> Self {
        Self { length, source: WAITS, site: STABLE_SITE }
    }

    /// A wait for another thread.
    pub fn at(site: u16, length: i64) -> Self {
        Self { length, source: WAITS, site }
    }

    /// A wait for descriptors. Its length tells a wait for a response from one that keeps the pace.
    pub fn poll(length: i64) -> Self {
        let site = (crate::tape::mix(0, length as u64) >> 48) as u16 | STABLE_SITE;
        Self { length, source: POLLS, site }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    TimedOut,
    /// A signal's handler has run.
    Interrupted,
    /// The function has returned this.
    Done(isize),
}

/// Repeats a call that has failed only because its thread was stopped for a copy.
#[inline]
pub fn past_stops(call: impl Fn() -> isize) -> isize {
    let stops = &thread::this().stops;
    loop {
        let (before, result) = (stops.load(Relaxed), call());
        if result as i32 != -1 || stops.load(Relaxed) == before || errno() != EINTR {
            return result;
        }
    }
}

/// Waits, or repeats how an earlier life's wait ended. `attempt` really waits for so long at most.
pub fn wait(wait: Wait, mut attempt: impl FnMut(i64) -> Ending) -> Ending {
    let (thread, began) = (thread::this(), sys::now(MONOTONIC));
    let end = began.saturating_add(wait.length);
    let mut until = |end: i64| loop {
        let stops = thread.stops.load(Relaxed);
        match attempt((end - sys::now(MONOTONIC)).max(0)) {
            Ending::Interrupted if thread.stops.load(Relaxed) != stops => {}
            ending => break ending,
        }
    };
    // A script, or a federate that has yet to connect, may be waiting for something else to start.
    let is_federate = |page: &&ReplayPage| {
        page.federate.load(Relaxed) as usize == process::REAL_ID.load(Relaxed)
            && page.calls.load(Relaxed) > 0
    };
    let is_recorded = has(feature::SLEEPS) && wait.length > 0 && thread.is_programs();
    let Some(page) = process::page().filter(|it| is_recorded && is_federate(it)) else {
        return until(end);
    };
    let site = wait.site;
    let progress = || (page.calls.load(Relaxed) + page.callbacks.load(Relaxed)) as i64;
    let (progress_before, revivals) = (progress(), REVIVALS.load(Relaxed));
    let find = || Tape::of(thread).map_or(Found::Extra, |mut tape| tape.find(wait.source, site));

    let mut found = find();
    loop {
        let now = sys::now(MONOTONIC);
        let is_over = match found {
            Found::Fresh => break,
            Found::Unknown => false,
            _ if has(feature::UNHURRIED) => return until(end),
            Found::Entry(Entry { value: 0.., .. }) if wait.source == POLLS => {
                is_due(found, progress())
            }
            Found::Entry(Entry { value: 0.., .. }) => {
                is_due(found, progress()) && are_others_idle()
            }
            // The thread is polling for a callback, which came sooner in the earlier life.
            Found::Extra if wait.source == WAITS && is_only_caller(thread) => {
                progress() != progress_before
            }
            _ => return until(end),
        };
        if is_over {
            page.has_hurried.store(true, Relaxed);
        }
        let ending = match is_over {
            // A descriptor that is ready must not be hidden.
            true if wait.source == POLLS => return until(now),
            true => return Ending::TimedOut,
            false => until(end.min(now + sys::next_look(now - began))),
        };
        if found == Found::Unknown {
            found = find();
        }
        if ending != Ending::TimedOut || sys::now(MONOTONIC) >= end {
            if let (Found::Unknown, Some(tape)) = (found, Tape::of(thread)) {
                tape.lanes.sources[wait.source].lane.owed += 1;
            }
            return ending;
        }
    }

    let ending = until(end);
    // In a revived copy, the life that was copied may have recorded this wait.
    if REVIVALS.load(Relaxed) == revivals || find() == Found::Fresh {
        // A foreign client says late that a callback has run, so only a change is worth awaiting.
        let is_exact = process::CALLER.load(Relaxed) != 0;
        let value = match progress() {
            _ if ending != Ending::TimedOut => ENDED_EARLY,
            now if is_exact || now != progress_before => now,
            _ => 0,
        };
        if let Some(mut tape) = Tape::of(thread) {
            tape.record(wait.source, Entry { value, site, ..Entry::default() });
        }
    }
    ending
}

/// Whether all that happened during the recorded wait has happened again.
fn is_due(found: Found, progress: i64) -> bool {
    matches!(found, Found::Entry(entry) if progress >= entry.value)
}

fn is_only_caller(thread: &Thread) -> bool {
    process::CALLER.load(Relaxed) == thread.name.get()
}

/// A program may sleep in order to let its other threads finish something.
fn are_others_idle() -> bool {
    let ours = sys::call(sys::GETTID, []) as i32;
    let others =
        || process::THREADS.iter().map(|it| it.load(Relaxed)).filter(|&it| it != 0 && it != ours);
    let used = || {
        let clock_of = |thread: i32| (!thread << 3 | 6) as usize;
        sys::keeping_errno(|| others().map(clock_of).map(sys::now).sum::<i64>())
    };
    others().next().is_none() || {
        let (before, began) = (used(), sys::now(MONOTONIC));
        sys::nap(20 * MICROSECOND);
        (used() - before) * 3 < sys::now(MONOTONIC) - began
    }
}
