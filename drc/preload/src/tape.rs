//! The tape: what a life's threads have read from clocks, and how their timed waits ended.
//!
//! A *stream* is one thread's use of one source. A leader's threads put [`Entry`]s into [`Ring`]s,
//! from which the DRC journals them. For a life that repeats, the DRC writes the journal's entries
//! to a file of [`Node`]s, in which each stream is a linked list.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicI32, AtomicU32, AtomicU64};

/// How many entries a ring holds.
pub const RING_ENTRIES: u32 = 512;
/// A stream of the reference run has this mixed into its name.
pub const REFERENCE: u64 = 0x7265_6665_7265_6e63;
/// Marks a [site](Entry::site) that stays the same when the program is built again.
pub const STABLE_SITE: u16 = 1 << 15;

/// One reading.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Entry {
    /// What was read.
    pub value: i64,
    /// How many calls the federate had made.
    pub calls: u64,
    /// A hash of the place in the program that read it.
    pub site: u16,
    /// If not 0, the readings after this one are not recorded, and each adds so many nanoseconds.
    pub step: u16,
    /// How many such readings came before this one.
    pub repeats: u32,
}

/// Four words of a ring or of the file.
pub type Node = [u64; 4];

impl Entry {
    /// The entry after `first`, which is its stream in a ring and a [`link`] in the file.
    pub fn to_node(self, first: u64) -> Node {
        let rest = u64::from(self.repeats) << 32 | u64::from(self.step) << 16;
        [first, self.value as u64, self.calls, rest | u64::from(self.site)]
    }

    /// The reverse of [`Self::to_node`].
    pub fn from_node([_, value, calls, rest]: Node) -> Self {
        let (site, step, repeats) = (rest as u16, (rest >> 16) as u16, (rest >> 32) as u32);
        Self { value: value as i64, calls, site, step, repeats }
    }
}

/// The first word of a node in the file. `next` is the index of its stream's next node, or 0.
pub fn link(stream: u64, next: u32) -> u64 {
    stream << 32 | u64::from(next)
}

/// The node that begins a stream. `neighbour` begins another stream of the same bucket, or is 0.
pub fn head(stream: u64, neighbour: u32) -> Node {
    [link(stream, 0), stream, neighbour.into(), 0]
}

/// Mixes two numbers into the name of a thread or a stream.
pub fn mix(name: u64, part: u64) -> u64 {
    let mixed = (name.rotate_left(23) ^ part).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) | 1
}

/// Entries on their way from one thread to the DRC.
#[derive(Debug)]
#[repr(C)]
pub struct Ring {
    /// The id of the thread that writes, or 0.
    pub owner: AtomicI32,
    written: AtomicU32,
    taken: AtomicU32,
    cells: [[AtomicU64; 4]; RING_ENTRIES as usize],
}

impl Ring {
    /// How many entries wait for the DRC.
    pub fn waiting(&self) -> u32 {
        self.written.load(Acquire).wrapping_sub(self.taken.load(Acquire))
    }

    /// The ring must have room. A kill leaves all of the entry or none.
    pub fn push(&self, stream: u64, entry: Entry) {
        let written = self.written.load(Relaxed);
        let cell = &self.cells[(written % RING_ENTRIES) as usize];
        cell.iter().zip(entry.to_node(stream)).for_each(|(word, it)| word.store(it, Relaxed));
        self.written.store(written.wrapping_add(1), Release);
    }

    /// Gives each waiting entry, with its stream.
    pub fn drain(&self, mut take: impl FnMut(u64, Entry)) {
        let (first, count) = (self.taken.load(Relaxed), self.waiting().min(RING_ENTRIES));
        for index in (0..count).map(|it| first.wrapping_add(it) % RING_ENTRIES) {
            let node = self.cells[index as usize].each_ref().map(|word| word.load(Relaxed));
            take(node[0], Entry::from_node(node));
        }
        self.taken.store(first.wrapping_add(count), Release);
    }
}
