//! One direction: a queue of bytes in shared memory, with one writer and one reader.
//!
//! A writer copies first and counts afterwards, so whenever it is killed, the reader has a prefix
//! of what it wrote, as from a socket. Each end keeps its own count to itself and checks the other's,
//! so nothing that a peer does to the memory leads out of it.

#![allow(unsafe_code)]

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicU32, AtomicUsize};

use bytes::BytesMut;
use memmap2::MmapRaw;

pub(crate) const CAPACITY: usize = 512 << 10;
/// The counts of both rings come first, and share a page with the first bytes of one.
pub(crate) const MEMORY_BYTES: usize = 2 * (size_of::<Counts>() + CAPACITY);

/// Any bits are valid here. Counts wrap around.
#[repr(C, align(128))]
struct Counts {
    written: AtomicUsize,
    /// The count of a byte that is at the start of the ring.
    origin: AtomicUsize,
    read: AtomicUsize,
    wants_bytes: AtomicU32,
    wants_room: AtomicU32,
}

#[derive(Clone)]
pub(crate) struct Ring {
    memory: Arc<MmapRaw>,
    index: usize,
    /// How much this end has written or read.
    count: usize,
}

impl Ring {
    /// The two rings in `memory`.
    pub fn both(memory: MmapRaw) -> [Self; 2] {
        assert_eq!(memory.len(), MEMORY_BYTES);
        let memory = Arc::new(memory);
        [0, 1].map(|index| Self { memory: memory.clone(), index, count: 0 })
    }

    #[inline]
    fn counts(&self) -> &Counts {
        // SAFETY: a mapping is aligned to a page, this one begins with two of these, and all their
        // fields are atomic.
        unsafe { &*self.memory.as_ptr().cast::<Counts>().add(self.index) }
    }

    /// Where the next `length` bytes lie, in the ring's one or two stretches.
    #[inline]
    fn stretches(&self, length: usize) -> [(*mut u8, usize); 2] {
        assert!(length <= CAPACITY);
        let at = self.count.wrapping_sub(self.counts().origin.load(Relaxed)) % CAPACITY;
        let start =
            self.memory.as_mut_ptr().wrapping_add(2 * size_of::<Counts>() + self.index * CAPACITY);
        let first = length.min(CAPACITY - at);
        [(start.wrapping_add(at), first), (start, length - first)]
    }

    /// Takes what fits of `bytes`. Also says whether the reader is to be woken.
    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> io::Result<(usize, bool)> {
        let unread = checked(self.count.wrapping_sub(self.counts().read.load(SeqCst)))?;
        if unread == 0 {
            // The start is still in the cache, and the rest need never be given memory.
            self.counts().origin.store(self.count, Relaxed);
        }
        let taken = bytes.len().min(CAPACITY - unread);
        let mut rest = bytes;
        for (place, length) in self.stretches(taken) {
            let (piece, later) = rest.split_at(length);
            // SAFETY: the stretch lies within the mapping, to whose bytes there is no reference.
            unsafe { place.copy_from_nonoverlapping(piece.as_ptr(), length) };
            rest = later;
        }
        self.count = self.count.wrapping_add(taken);
        self.counts().written.store(self.count, SeqCst);
        Ok((taken, taken > 0 && take(&self.counts().wants_bytes)))
    }

    /// Appends up to `limit` bytes to `out`. Also says whether the writer is to be woken.
    #[inline]
    pub fn read(&mut self, out: &mut BytesMut, limit: usize) -> io::Result<(usize, bool)> {
        take(&self.counts().wants_bytes);
        let written = self.counts().written.load(SeqCst);
        let given = checked(written.wrapping_sub(self.count))?.min(limit);
        if given == 0 {
            return Ok((0, false));
        }
        out.reserve(given);
        for (place, length) in self.stretches(given) {
            let room = &mut out.spare_capacity_mut()[..length];
            // SAFETY: the stretch lies within the mapping, and the copy fills what `out` grows by.
            unsafe {
                room.as_mut_ptr().cast::<u8>().copy_from_nonoverlapping(place, length);
                out.set_len(out.len() + length);
            }
        }
        self.count = self.count.wrapping_add(given);
        self.counts().read.store(self.count, SeqCst);
        Ok((given, take(&self.counts().wants_room)))
    }

    #[inline]
    pub fn has_bytes(&self) -> bool {
        self.counts().written.load(SeqCst) != self.count
    }

    /// Takes the count of the ring that this is a clone of.
    #[inline]
    pub fn follow(&mut self, original: &Self) {
        self.count = original.count;
    }

    /// Has the reader woken by the next write, and says whether it must wait for that.
    pub fn await_bytes(&self) -> bool {
        self.counts().wants_bytes.store(1, SeqCst);
        !self.has_bytes()
    }

    /// Has the writer woken by the next read, and says whether it must wait for that.
    pub fn await_room(&self) -> bool {
        self.counts().wants_room.store(1, SeqCst);
        self.count.wrapping_sub(self.counts().read.load(SeqCst)) == CAPACITY
    }

    #[cfg(test)]
    pub fn scribble(&self, count: usize) {
        self.counts().written.store(count, SeqCst);
        self.counts().read.store(count, SeqCst);
    }
}

/// Lowers a flag, and says whether it was up.
#[inline]
fn take(flag: &AtomicU32) -> bool {
    flag.load(SeqCst) != 0 && flag.swap(0, SeqCst) != 0
}

#[inline]
fn checked(unread: usize) -> io::Result<usize> {
    let damaged =
        || io::Error::new(io::ErrorKind::InvalidData, "the shared memory was overwritten");
    Some(unread).filter(|&unread| unread <= CAPACITY).ok_or_else(damaged)
}
