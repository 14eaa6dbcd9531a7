//! Entropy is not recorded. It comes from the run's seed and the thread's name, so it is the same in
//! every life, also where the last life never got.

use core::sync::atomic::Ordering::Relaxed;

use super::process::{self, has};
use super::sys::{self, out, peek, poke};
use super::tape::{ENTROPY, Tape};
use super::{start, thread};
use crate::interpose::c::{Arguments, errno};
use crate::interpose::{Next, interpose};
use crate::{chacha20, feature};

const LETTERS: &[u8; 62] = b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
const NAME_TRIES: usize = 10_000;

interpose!(|next, arguments| fill_or(next, arguments, arguments[1]) => getrandom arc4random_buf);
interpose!(|next, arguments| fill_or(next, arguments, 0) => getentropy);
// `std::random_device` would ask the processor.
interpose!(|next, arguments| draw().map_or_else(|| next.call(arguments), |it| it as u32 as isize) =>
    arc4random _ZNSt13random_device9_M_getvalEv);
interpose!(draw_below => arc4random_uniform);

fn fill_or(next: &Next, arguments @ [data, bytes, ..]: Arguments, success: usize) -> isize {
    if data != 0 && fill(data, bytes) { success as isize } else { next.call(arguments) }
}

fn draw() -> Option<u64> {
    let mut number = 0;
    fill(out(&mut number), 8).then_some(number)
}

fn draw_below(next: &Next, arguments: Arguments) -> isize {
    let scale = |number| (u128::from(number) * u128::from(arguments[0] as u32)) >> 64;
    draw().map_or_else(|| next.call(arguments), |number| scale(number) as isize)
}

/// Returns false if the thread is to have the system's entropy.
pub fn fill(data: usize, bytes: usize) -> bool {
    start::ensure();
    let thread = thread::this();
    let Some(page) = process::page().filter(|_| has(feature::ENTROPY) && thread.is_programs())
    else {
        return false;
    };
    // A life that restores a save has left out draws, so the tape says where the count stands.
    if let Some(mut tape) = has(feature::SAVES).then(|| Tape::of(thread)).flatten()
        && let calls = page.calls.load(Relaxed)
        && calls != core::mem::replace(&mut tape.lanes.sources[ENTROPY].shift, calls as i64) as u64
    {
        let unused = if has(feature::RESTORES) { calls << 24 } else { 0 };
        thread.draws.set(tape.value(ENTROPY, thread.draws.get().max(unused) as i64) as u64);
    }
    let key = page.seed.each_ref().map(|word| word.load(Relaxed));
    for start in (0..bytes).step_by(64) {
        let block = chacha20(key, thread.name.get(), thread.draws.replace(thread.draws.get() + 1));
        block.iter().zip(start..bytes).for_each(|(&byte, at)| poke(data + at, byte));
    }
    true
}

/// Replaces the `XXXXXX` before so long a suffix until `make` finds the name free.
pub fn make_temporary(template: usize, suffix: usize, make: impl Fn() -> isize) -> Option<isize> {
    let place = template + sys::text(template).len().checked_sub(suffix + 6)?;
    if peek::<[u8; 6]>(place) != *b"XXXXXX" {
        return None;
    }
    let mut result = None;
    for _ in 0..NAME_TRIES {
        let [a, b, c, d, e, f, ..] = draw()?.to_ne_bytes();
        poke(place, [a, b, c, d, e, f].map(|it| LETTERS[usize::from(it) % LETTERS.len()]));
        if *result.insert(make()) >= 0 || errno() != sys::EEXIST {
            break;
        }
    }
    result
}
