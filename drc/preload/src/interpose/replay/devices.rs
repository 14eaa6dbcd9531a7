//! Reads of `/dev/urandom` and of a signalfd.

use core::sync::atomic::AtomicU64;
use core::sync::atomic::Ordering::Relaxed;

use super::sys::{self, peek};
use super::{entropy, process, sockets};
use crate::interpose::interpose;

const S_IFMT: u32 = 0o170_000;
const S_IFCHR: u32 = 0o020_000;
const RANDOM_DEVICES: [u64; 2] = [0x108, 0x109];
const SIGNAL_RECORD_BYTES: usize = 128;

/// A bit for each descriptor that may be open on such a thing. Standard input may be from the start.
static RANDOM: Descriptors = Descriptors::new(1);
static SIGNALS: Descriptors = Descriptors::new(0);

interpose!(|next, arguments| {
    let descriptor = next.call(arguments);
    SIGNALS.set(descriptor as usize, true);
    descriptor
} => signalfd);

/// Numbers beyond its size share bits.
struct Descriptors([AtomicU64; 64]);

impl Descriptors {
    const fn new(first: u64) -> Self {
        let mut words = [const { AtomicU64::new(0) }; 64];
        words[0] = AtomicU64::new(first);
        Self(words)
    }

    #[inline]
    fn has(&self, descriptor: usize) -> bool {
        self.0[descriptor / 64 % 64].load(Relaxed) >> (descriptor % 64) & 1 != 0
    }

    fn set(&self, descriptor: usize, is_set: bool) {
        let (word, bit) = (&self.0[descriptor / 64 % 64], 1 << (descriptor % 64));
        _ = if is_set { word.fetch_or(bit, Relaxed) } else { word.fetch_and(!bit, Relaxed) };
    }
}

pub fn note_open(descriptor: usize, path: usize) {
    if descriptor as i32 >= 0 && sys::text(path).ends_with(b"random") {
        RANDOM.set(descriptor, true);
    }
}

#[inline]
pub fn read([descriptor, data, room]: [usize; 3], call: impl Fn() -> isize) -> isize {
    let descriptor = descriptor as u32 as usize;
    if RANDOM.has(descriptor) {
        let found = sys::identify(descriptor).filter(|it| it.0 & S_IFMT == S_IFCHR);
        match found.is_some_and(|it| RANDOM_DEVICES.contains(&it.2)) {
            true if entropy::fill(data, room) => return room as isize,
            true => {}
            false => RANDOM.set(descriptor, false),
        }
    }
    let count = sockets::receive(descriptor, call);
    // A signalfd has no type of file.
    if SIGNALS.has(descriptor) && sys::identify(descriptor).is_some_and(|it| it.0 & S_IFMT == 0) {
        for record in 0..count.max(0) as usize / SIGNAL_RECORD_BYTES {
            let [number, _, code, sender] = peek(data + record * SIGNAL_RECORD_BYTES);
            process::vet(number, code, sender);
        }
    }
    count
}
