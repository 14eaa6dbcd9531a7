//! Memory that the DRC and all processes of a life share, by which the life repeats earlier ones.

use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicI32, AtomicU8, AtomicU32, AtomicU64};

use crate::copy::Board;
use crate::tape::Ring;

/// The bits of [`ReplayPage::features`].
pub mod feature {
    /// Clocks are recorded and replayed.
    pub const CLOCKS: u32 = 1;
    /// Entropy comes from the seed, and process ids are replayed.
    pub const ENTROPY: u32 = 2;
    /// Timed waits are recorded.
    pub const SLEEPS: u32 = 4;
    /// Addresses and identity hashes are the same in every life.
    pub const ADDRESSES: u32 = 8;
    /// The process may be copied.
    pub const COPIES: u32 = 16;
    /// A signal from outside is not handled.
    pub const SIGNALS: u32 = 32;
    /// Other connections are reported.
    pub const CONNECTIONS: u32 = 64;
    /// Recorded waits last as long as they did, since a life that hurried has diverged.
    pub const UNHURRIED: u32 = 128;
    /// The program may have been built again.
    pub const REBUILT: u32 = 256;
    /// New readings come from the streams of a reference run.
    pub const REFERENCE: u32 = 512;
    /// The program's own save code takes its checkpoints.
    pub const SAVES: u32 = 1024;
    /// The life will restore such a checkpoint, and so leaves out a part of its tape.
    pub const RESTORES: u32 = 2048;
    /// Set by a process itself: it allocates from fixed regions. A JVM does not, nor does a program
    /// with an allocator of its own.
    pub const HEAP: u32 = 4096;
}

/// All zeros is its first state.
#[derive(Debug)]
#[repr(C)]
pub struct ReplayPage {
    /// How many calls the federate has made. Our own client writes this, and for any other the DRC.
    pub calls: AtomicU64,
    /// How many callbacks it has finished, likewise.
    pub callbacks: AtomicU64,
    /// See [`feature`].
    pub features: AtomicU32,
    /// The key from which all entropy comes.
    pub seed: [AtomicU32; 8],
    /// The life's marker.
    pub marker: AtomicU64,
    /// The DRC's port for the Federate Protocol.
    pub port: AtomicU32,
    /// The name of the DRC's socket for our own link.
    pub socket_name: Text<32>,
    /// The process that has connected.
    pub federate: AtomicI32,

    /// The DRC's descriptor for the file of recorded entries, or 0 if there are none.
    pub log: AtomicI32,
    /// How many nodes of that file are whole. Node 1 is its first.
    pub nodes: AtomicU32,
    /// Changes whenever streams must be looked up anew. It is never 0.
    pub generation: AtomicU64,
    /// As in [`Reach`](crate::Reach).
    pub known_calls: AtomicU64,
    /// As in [`Reach`](crate::Reach).
    pub overlap: AtomicU64,
    /// As in [`Reach`](crate::Reach).
    pub is_final: AtomicBool,
    /// The first head in each bucket of streams.
    pub buckets: [AtomicU32; 4096],

    /// The hash of each program that has been started, with the count of its starts in the lower half.
    pub starts: [AtomicU64; 1024],
    /// Process ids that are replayed, each with the real one in its lower half.
    pub process_ids: [AtomicU64; 256],
    /// Processes of the life that have sent a signal, each in the place that its id gives it.
    pub senders: [AtomicI32; 64],
    /// Whether a wait has been cut short.
    pub has_hurried: AtomicBool,
    /// How many bytes from the DRC a foreign client has read on the program's first thread.
    pub bytes_read_inline: AtomicU64,
    /// The first thing that the life does which no replay covers.
    pub exposure: Text<200>,
    /// Where a copy of the process is arranged.
    pub copy: Board,

    /// A bit for each ring that may have entries.
    pub written_rings: [AtomicU64; 4],
    /// See [`tape`](crate::tape).
    pub rings: [Ring; 256],
}

impl ReplayPage {
    /// The bucket of a stream.
    pub fn bucket_of(&self, stream: u64) -> usize {
        (stream >> 32) as usize % self.buckets.len()
    }
}

/// Bytes that are written once.
#[derive(Debug)]
#[repr(C)]
pub struct Text<const ROOM: usize> {
    is_claimed: AtomicBool,
    length: AtomicU8,
    bytes: [AtomicU8; ROOM],
}

impl<const ROOM: usize> Text<ROOM> {
    /// Keeps as much as fits, and returns whether it was the first text.
    pub fn set(&self, text: &[u8]) -> bool {
        let is_first = !self.is_claimed.swap(true, Relaxed);
        if is_first {
            self.bytes.iter().zip(text).for_each(|(cell, &byte)| cell.store(byte, Relaxed));
            self.length.store(text.len().min(ROOM) as u8, Release);
        }
        is_first
    }

    /// Nothing, until it has been set.
    pub fn bytes(&self) -> impl Iterator<Item = u8> {
        self.bytes.iter().take(self.length.load(Acquire).into()).map(|cell| cell.load(Relaxed))
    }
}
