//! Programs seed from their process id, so it is replayed. What names a process maps it back.

use core::sync::atomic::Ordering::Relaxed;

use super::process::{self, PARENT, REAL_ID, REPLAYED_ID, has};
use super::sys::{self, Line, interpose_with_caller};
use super::tape::Tape;
use super::{python, start, thread};
use crate::interpose::c::Arguments;
use crate::interpose::{Next, interpose};
use crate::tape::{Entry, mix};
use crate::{Found, feature};

/// The number of a clock that the kernel does not have.
const SOURCE: usize = 10;

interpose_with_caller!(|_, [.., caller]| own_id(caller) as isize => getpid);
interpose_with_caller!(|_, [.., caller]| (parent_id() ^ bash_address(caller)) as isize => getppid);
interpose!(|next, arguments| {
    process::note_sending();
    call_with_real(next, arguments, [0])
} => kill killpg sigqueue tgkill);
interpose!(|next, arguments| call_with_real(next, arguments, [0]) =>
    getpgid getsid prlimit prlimit64 pidfd_open clock_getcpuclockid
    sched_getaffinity sched_setaffinity sched_getparam sched_setparam sched_getscheduler
    sched_setscheduler);
interpose!(|next, arguments| call_with_real(next, arguments, [0, 1]) => setpgid);
interpose!(|next, arguments| call_with_real(next, arguments, [1]) => getpriority setpriority tcsetpgrp);

pub fn own_id(caller: usize) -> usize {
    start::ensure();
    let (real, thread) = (sys::call(sys::GETPID, []) as usize, thread::this());
    // Tools find a JVM by the id that it gives itself.
    let is_jvm = start::is_jvm_starting() || start::is_in_runtime(caller) && !python::is_present();
    if real != REAL_ID.load(Relaxed) || is_jvm || thread.muted.get() > 0 || !has(feature::ENTROPY) {
        return real;
    }
    if REPLAYED_ID.load(Relaxed) == 0
        && let Some(tape) = Tape::of(thread)
        && REPLAYED_ID.compare_exchange(0, first_id(tape, 0, real), Relaxed, Relaxed).is_ok()
    {
        process::publish_id();
    }
    Some(REPLAYED_ID.load(Relaxed)).filter(|&it| it != 0).unwrap_or(real)
}

/// An orphan gets the id of its new parent, as it would without us.
fn parent_id() -> usize {
    start::ensure();
    let (real, own) = (sys::call(sys::GETPPID, []) as usize, process::NAME.load(Relaxed) as usize);
    if PARENT[0].load(Relaxed) != own
        && REAL_ID.load(Relaxed) == sys::call(sys::GETPID, []) as usize
        && has(feature::ENTROPY)
        && let Some(tape) = Tape::of(thread::this())
    {
        let words = [own, real, first_id(tape, 1, replayed(real))];
        PARENT.iter().zip(words).rev().for_each(|(cell, word)| cell.store(word, Relaxed));
    }
    replayed(real)
}

/// Bash seeds `$RANDOM` by XOR of its parent's id and a function's address, which may move. Giving
/// it that address twice takes it out.
fn bash_address(caller: usize) -> usize {
    let function = start::BASH_SEEDING.load(Relaxed);
    if caller.wrapping_sub(function) < 128 { function } else { 0 }
}

/// The stream is the process's, since any thread may be the first to ask.
fn first_id(mut tape: Tape, generation: u64, real: usize) -> usize {
    let stream = mix(process::NAME.load(Relaxed), 1 << 62 | generation);
    tape.lanes.sources[SOURCE] = Default::default();
    let value = match (tape.take_from(stream, SOURCE, 0), tape.refer(stream, SOURCE, 0)) {
        (Found::Entry(entry), _) => return entry.value as usize,
        (_, Found::Entry(entry)) => entry.value,
        _ => real as i64,
    };
    tape.record_in(stream, SOURCE, Entry { value, ..Entry::default() });
    value as usize
}

/// Each replayed id of the life's processes, with the real one.
fn pairs() -> impl Iterator<Item = (i32, i32)> {
    let own = (REPLAYED_ID.load(Relaxed) as i32, REAL_ID.load(Relaxed) as i32);
    let others = process::page().into_iter().flat_map(|page| &page.process_ids);
    let others = others.map(|it| it.load(Relaxed)).map(|it| ((it >> 32) as i32, it as i32));
    let [child, real, replayed] = PARENT.each_ref().map(|it| it.load(Relaxed) as i32);
    let parent = (child == process::NAME.load(Relaxed) as i32).then_some((replayed, real));
    [own].into_iter().chain(parent).chain(others).filter(|it| it.0 != 0)
}

fn replayed(real: usize) -> usize {
    pairs().find(|it| it.1 as usize == real).map_or(real, |it| it.0 as usize)
}

/// A negative id names a group.
pub fn real(id: usize) -> usize {
    let given = id as i32;
    pairs()
        .find(|it| it.0 == given.wrapping_abs())
        .map_or(id, |it| (it.1 * given.signum()) as usize)
}

fn call_with_real<const COUNT: usize>(
    next: &Next,
    mut given: Arguments,
    ids: [usize; COUNT],
) -> isize {
    ids.into_iter().for_each(|index| given[index] = real(given[index]));
    next.call(given)
}

/// Gives `call` the path, with the real id in the place of a replayed one after `/proc/`.
#[inline]
pub fn with_real_path(path: usize, call: impl FnOnce(usize) -> isize) -> isize {
    let is_replayed = REPLAYED_ID.load(Relaxed) != 0;
    let rest = is_replayed.then(|| sys::text(path).strip_prefix(b"/proc/")).flatten();
    let (id, rest) = rest.map_or((&[][..], &[][..]), |it| {
        it.split_at(it.iter().position(|&byte| byte == b'/').unwrap_or(it.len()))
    });
    match sys::number(id).filter(|&id| real(id) != id && rest.len() < 200) {
        Some(id) => {
            let mut path = Line::<256>::of(format_args!("/proc/{}", real(id)));
            path.push(rest);
            call(path.address())
        }
        None => call(path),
    }
}
