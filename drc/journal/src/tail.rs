//! The newest records, in memory: all that are not committed, and a bounded number before them.
//!
//! They are kept as they are on disk, so a commit copies nothing. Two buffers take turns, so that
//! the memory that is written to is still in the processor's cache.

use crate::Record;
use crate::format::RecordHeader;

/// A buffer that has grown past this is given back when its turn comes.
const MAX_IDLE_BYTES: usize = 1 << 20;

/// Consecutive records, and where each begins.
#[derive(Default)]
struct Run {
    first: u64,
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Run {
    #[inline]
    fn end(&self) -> u64 {
        self.first + self.starts.len() as u64
    }

    #[inline]
    fn start_of(&self, sequence: u64) -> usize {
        self.starts.get((sequence - self.first) as usize).copied().unwrap_or(self.bytes.len())
    }
}

#[derive(Default)]
pub(crate) struct Tail {
    first: u64,
    older: Run,
    /// Holds all that is not committed.
    newer: Run,
}

impl Tail {
    pub(crate) fn starting_at(first: u64) -> Self {
        let empty = || Run { first, ..Run::default() };
        Self { first, older: empty(), newer: empty() }
    }

    #[inline]
    pub(crate) fn first(&self) -> u64 {
        self.first
    }

    #[inline]
    pub(crate) fn end(&self) -> u64 {
        self.newer.end()
    }

    /// Adds the record whose `payload` is appended by that, and returns its size on disk.
    #[inline]
    pub(crate) fn push(
        &mut self,
        kind: u8,
        begins_life: bool,
        payload: impl FnOnce(&mut Vec<u8>),
    ) -> usize {
        assert!(kind < 32, "record kinds are below 32");
        let (sequence, start, bytes) = (self.end(), self.newer.bytes.len(), &mut self.newer.bytes);
        bytes.extend_from_slice(&[0; RecordHeader::BYTES]);
        payload(bytes);
        let (header, payload) = bytes[start..].split_at_mut(RecordHeader::BYTES);
        let length = u32::try_from(payload.len()).expect("records are below 4 GiB");
        let checksum = crc32fast::hash(payload);
        header.copy_from_slice(
            &RecordHeader { sequence, kind, begins_life, length, checksum }.encode(),
        );
        self.newer.starts.push(start);
        bytes.len() - start
    }

    /// The uncommitted records from `from` on, up to the one that reaches `limit` bytes: their
    /// bytes, and where in those each but the first begins.
    pub(crate) fn piece(&self, from: u64, limit: usize) -> (&[u8], impl Iterator<Item = usize>) {
        let start = self.newer.start_of(from);
        let later = &self.newer.starts[(from - self.newer.first) as usize + 1..];
        let inside = later.partition_point(|&next| next - start < limit);
        let end = later.get(inside).copied().unwrap_or(self.newer.bytes.len());
        (&self.newer.bytes[start..end], later[..inside].iter().map(move |next| next - start))
    }

    /// The first record of one of these kinds from `sequence` on, which must be in the tail.
    #[inline]
    pub(crate) fn find(&self, sequence: u64, kinds: u32) -> Option<Record<&[u8]>> {
        (sequence..self.end()).find_map(|sequence| {
            let run = if sequence < self.newer.first { &self.older } else { &self.newer };
            let record = &run.bytes[run.start_of(sequence)..run.start_of(sequence + 1)];
            let (header, payload) = record.split_first_chunk()?;
            let kind = RecordHeader::kind_in(header);
            (kinds >> kind & 1 == 1).then_some(Record { sequence, kind, payload })
        })
    }

    /// Lets go of old records, but not of the last `bytes`. Everything must be committed.
    pub(crate) fn trim(&mut self, bytes: usize) {
        if self.newer.bytes.len() < bytes {
            return;
        }
        std::mem::swap(&mut self.older, &mut self.newer);
        if self.newer.bytes.capacity() > MAX_IDLE_BYTES {
            self.newer = Run::default();
        }
        self.newer.first = self.older.end();
        self.newer.bytes.clear();
        self.newer.starts.clear();
        self.forget_before(self.older.first);
    }

    /// Serves no record before this committed one any more.
    pub(crate) fn forget_before(&mut self, sequence: u64) {
        self.first = self.first.max(sequence);
    }
}
