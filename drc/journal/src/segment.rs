//! Reads one segment file from front to back, a block at a time.

use std::collections::BTreeMap;

use bytes::{Buf, Bytes};

use crate::Error;
use crate::folder::{Folder, Name};
use crate::format::{Flaw, RecordHeader, SEGMENT};

const BLOCK_BYTES: usize = 64 * 1024;

/// Where a segment's first record begins.
pub(crate) const FIRST_OFFSET: u64 = SEGMENT.bytes() as u64;

/// A place between two records of a segment, with the bytes read ahead of it.
#[derive(Clone, Debug)]
pub(crate) struct SegmentReader {
    /// The segment's first sequence number.
    pub(crate) segment: u64,
    pub(crate) sequence: u64,
    pub(crate) offset: u64,
    ahead: Bytes,
}

/// What a [`Place`] comes upon.
pub(crate) enum Step {
    Record(RecordHeader, Bytes),
    End,
    Flawed(Flaw),
}

impl SegmentReader {
    pub(crate) fn new(segment: u64, sequence: u64, offset: u64) -> Self {
        Self { segment, sequence, offset, ahead: Bytes::new() }
    }

    /// Verifies and passes the next record within the segment's first `limit` bytes.
    pub(crate) fn step(&mut self, folder: &Folder, limit: u64) -> Result<Step, Error> {
        let left = limit.saturating_sub(self.offset);
        if left == 0 {
            return Ok(Step::End);
        }
        let mut wanted = 0;
        loop {
            let needed = match RecordHeader::decode(&self.ahead) {
                Ok(header) if header.record_bytes() <= self.ahead.len() => {
                    return Ok(self.take(header));
                }
                Ok(header) => header.record_bytes(),
                Err(Flaw::Short) => RecordHeader::BYTES,
                Err(flaw) => return Ok(Step::Flawed(flaw)),
            };
            if needed as u64 > left || needed <= wanted {
                return Ok(Step::Flawed(Flaw::Short));
            }
            // A record always comes from one read, so a writer that replaces a torn tail cannot
            // give a reader half of each.
            wanted = left.min(needed.max(BLOCK_BYTES) as u64) as usize;
            let file = folder.open(&Name::Segment { first: self.segment })?;
            self.ahead = file.read(self.offset, wanted)?.into();
        }
    }

    fn take(&mut self, header: RecordHeader) -> Step {
        let payload = self.ahead.slice(RecordHeader::BYTES..header.record_bytes());
        if crc32fast::hash(&payload) != header.checksum {
            return Step::Flawed(Flaw::CHECKSUM);
        }
        if header.sequence != self.sequence {
            return Step::Flawed(Flaw::Bad("the record is out of sequence"));
        }
        self.ahead.advance(header.record_bytes());
        self.offset += header.record_bytes() as u64;
        self.sequence += 1;
        Step::Record(header, payload)
    }

    pub(crate) fn flawed(&self, folder: &Folder, flaw: Flaw) -> Error {
        flaw.at(folder.path(&Name::Segment { first: self.segment }), self.offset)
    }
}

/// Verifies a segment's header, and returns how many lives began before the segment.
pub(crate) fn read_header(folder: &Folder, first: u64) -> Result<u64, Error> {
    let file = folder.open(&Name::Segment { first })?;
    match SEGMENT.decode(&file.read(0, SEGMENT.bytes())?) {
        Ok([stored, lives_before]) if stored == first => Ok(lives_before),
        Ok(_) => Err(file.flawed(0, Flaw::Bad("the file has another segment's name"))),
        Err(flaw) => Err(file.flawed(0, flaw)),
    }
}

/// The offsets of a few records, so that a seek reads about one block. Bounded: when there are too
/// many, every second one is forgotten.
#[derive(Default)]
pub(crate) struct OffsetIndex(BTreeMap<u64, u64>);

impl OffsetIndex {
    const MOST: usize = 2048;

    /// Notes the record at `offset` if it is the first in its block.
    #[inline]
    pub(crate) fn note(&mut self, sequence: u64, offset: u64, previous_offset: u64) {
        if offset / BLOCK_BYTES as u64 == previous_offset / BLOCK_BYTES as u64 {
            return;
        }
        if self.0.len() == Self::MOST {
            let mut keep = true;
            self.0.retain(|_, _| {
                keep = !keep;
                keep
            });
        }
        self.0.insert(sequence, offset);
    }

    /// The nearest known place at or before `sequence`, other than the start of its segment.
    pub(crate) fn before(&self, segment: u64, sequence: u64) -> Option<SegmentReader> {
        // A mark at a segment's first number is the end of the segment before it.
        let mark = self.0.range(..=sequence).next_back().filter(|(known, _)| **known > segment);
        mark.map(|(known, offset)| SegmentReader::new(segment, *known, *offset))
    }
}
