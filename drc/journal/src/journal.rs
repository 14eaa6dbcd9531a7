//! Appending, committing and pruning.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::folder::{File, Folder, Name};
use crate::format::{Head, SEGMENT};
use crate::segment::{FIRST_OFFSET, OffsetIndex};
use crate::tail::Tail;
use crate::{CheckpointInfo, Error};

/// So much of what was committed stays in memory, and the last batch whatever its size.
const TAIL_BYTES: u64 = 32 * 1024;
/// A batch larger than this is written in pieces.
const WRITE_BYTES: u64 = 512 * 1024;

/// What a committed record survives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Durability {
    /// The death of any process, but not of the machine.
    #[default]
    Process,
    /// A power cut too, at the price of one `fdatasync` for each commit.
    Host,
}

/// How a journal is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Options {
    /// A new segment begins once the newest is this large. Space is freed by whole segments.
    pub segment_bytes: u64,
    /// What a committed record survives.
    pub durability: Durability,
}

impl Default for Options {
    fn default() -> Self {
        Self { segment_bytes: 16 << 20, durability: Durability::Process }
    }
}

/// An append-only log with checkpoints. Dropping it is as good, and as bad, as being killed.
pub struct Journal {
    pub(crate) folder: Folder,
    pub(crate) options: Options,
    pub(crate) head: Head,
    /// Each segment's first sequence number and committed length.
    pub(crate) segments: BTreeMap<u64, u64>,
    /// In order, and not overlapping.
    pub(crate) pruned: Vec<Range<u64>>,
    /// Newest first.
    pub(crate) checkpoints: Vec<CheckpointInfo>,
    pub(crate) offsets: OffsetIndex,
    pub(crate) tail: Tail,
    pub(crate) committed: u64,
    pub(crate) pending_bytes: usize,
    /// The lives that begin in the newest segment, or are not yet committed.
    pub(crate) newest_lives: Vec<u64>,
    /// Absent for a reader.
    pub(crate) writer: Option<Writer>,
}

pub(crate) struct Writer {
    pub(crate) head: File,
    pub(crate) segment: File,
    pub(crate) partials: u64,
    pub(crate) keep_all_checkpoints: bool,
}

impl Journal {
    /// Adds a record in memory and returns its sequence number. It is safe after [`Self::commit`].
    ///
    /// # Panics
    ///
    /// If `kind` is 32 or more, or the record is 4 GiB or more.
    pub fn append(&mut self, kind: u8, parts: &[&[u8]]) -> u64 {
        self.append_with(kind, |out| parts.iter().for_each(|part| out.extend_from_slice(part)))
    }

    /// Like [`Self::append`], for a `payload` that is written in place. That must only append.
    #[inline]
    pub fn append_with(&mut self, kind: u8, payload: impl FnOnce(&mut Vec<u8>)) -> u64 {
        self.pending_bytes += self.tail.push(kind, false, payload);
        self.end() - 1
    }

    /// Like [`Self::append`], for a record that [`Self::life_count`] is to count.
    pub fn begin_life(&mut self, kind: u8, parts: &[&[u8]]) -> u64 {
        self.newest_lives.push(self.end());
        self.pending_bytes += self.tail.push(kind, true, |out| out.extend(parts.concat()));
        self.end() - 1
    }

    /// Makes everything appended so far safe, with one write.
    ///
    /// After an error nothing is lost, and it can be called again. A crash in the middle leaves a
    /// prefix of the batch.
    #[inline]
    pub fn commit(&mut self) -> Result<(), Error> {
        if self.pending_bytes == 0 { Ok(()) } else { self.write_pending() }
    }

    /// Commits and syncs, so that the journal opens after a reboot whatever its durability.
    pub fn close(mut self) -> Result<(), Error> {
        if self.writer.is_none() {
            return Ok(());
        }
        self.commit()?;
        self.check_epoch()?;
        if !self.head.synced {
            self.sync_files()?;
            self.write_head(Head { synced: true, ..self.head }, true)?;
        }
        Ok(())
    }

    /// The sequence number that the next record will have.
    #[inline]
    pub fn end(&self) -> u64 {
        self.tail.end()
    }

    /// The sequence number of the first record that is not yet safe.
    pub fn committed(&self) -> u64 {
        self.committed
    }

    /// The size of what waits for [`Self::commit`].
    #[inline]
    pub fn pending_bytes(&self) -> usize {
        self.pending_bytes
    }

    /// How many lives have begun, pruned ones included.
    pub fn life_count(&self) -> u64 {
        self.head.lives_before + self.newest_lives.len() as u64
    }

    /// The size of all segments and checkpoints on disk.
    pub fn size_bytes(&self) -> u64 {
        self.segments.values().chain(self.checkpoints.iter().map(|info| &info.bytes)).sum()
    }

    /// Whether nothing was ever pruned.
    pub fn is_whole(&self) -> bool {
        self.pruned.is_empty()
    }

    /// The ranges that were pruned, in order.
    pub fn pruned(&self) -> &[Range<u64>] {
        &self.pruned
    }

    /// Deletes the segments that lie wholly inside `unneeded`, but never the newest. It works on
    /// a full disk.
    pub fn prune(&mut self, unneeded: Range<u64>) -> Result<(), Error> {
        self.writer()?;
        let firsts = self.segments.range(unneeded.start..).map(|(first, _)| *first);
        let victims: Vec<u64> =
            firsts.take_while(|first| self.segment_end(*first) <= Some(unneeded.end)).collect();
        let victims = victims.strip_suffix(&[self.head.newest_segment]).unwrap_or(&victims);
        let (Some(&start), Some(end)) =
            (victims.first(), victims.last().and_then(|last| self.segment_end(*last)))
        else {
            return Ok(());
        };
        let touches = |range: &&Range<u64>| range.start <= end && start <= range.end;
        let merged: Vec<Range<u64>> = self.pruned.iter().filter(touches).cloned().collect();
        let range = merged.iter().fold(start..end, |a, b| a.start.min(b.start)..a.end.max(b.end));

        // This rename is the decision. What follows only frees space, and opening finishes it.
        let marker = Name::Pruned(range.clone());
        self.folder.rename(&Name::Segment { first: start }, &marker)?;
        self.segments.retain(|first, _| !range.contains(first));
        self.pruned.retain(|old| !merged.contains(old));
        self.pruned.insert(self.pruned.partition_point(|old| old.start < start), range);
        self.tail.forget_before(end);
        self.sync_names()?;
        let segments = victims[1..].iter().map(|&first| Name::Segment { first });
        let mut stale = segments.chain(merged.into_iter().map(Name::Pruned));
        stale.try_for_each(|name| self.folder.remove(&name))?;
        self.folder.replace_by_empty(&marker)
    }

    /// Commits, then gives the next record the number `sequence`. Those between count as pruned.
    ///
    /// This is for copying a journal that has gaps. A number that is not past the end changes
    /// nothing. After an error the journal is as it was once reopened, and must not be used before.
    pub fn skip_to(&mut self, sequence: u64) -> Result<(), Error> {
        self.writer()?;
        self.commit()?;
        let gap = self.end()..sequence;
        if gap.is_empty() {
            return Ok(());
        }
        // The marker counts only once the head names the segment after it.
        self.folder.create(&Name::Pruned(gap.clone()))?;
        self.begin_segment(sequence)?;
        (self.committed, self.tail) = (sequence, Tail::starting_at(sequence));
        self.pruned.push(gap.clone());
        match self.segments.remove(&gap.start) {
            Some(_empty) => self.folder.remove(&Name::Segment { first: gap.start }),
            None => Ok(()),
        }
    }

    pub(crate) fn pruned_range(&self, sequence: u64) -> Option<&Range<u64>> {
        self.pruned.iter().find(|range| range.contains(&sequence))
    }

    /// Where the next segment or pruned range begins. The newest segment has no end.
    pub(crate) fn segment_end(&self, first: u64) -> Option<u64> {
        let next_segment = self.segments.range(first + 1..).next().map(|(next, _)| *next);
        let next_gap = self.pruned.iter().map(|range| range.start).find(|start| *start > first);
        next_segment.into_iter().chain(next_gap).min()
    }

    pub(crate) fn writer(&mut self) -> Result<&mut Writer, Error> {
        self.writer.as_mut().ok_or(Error::ReadOnly)
    }

    pub(crate) fn syncs(&self) -> bool {
        self.options.durability == Durability::Host
    }

    /// Being replaced is the cause of whatever else goes wrong, and leaves the batch pending.
    fn write_pending(&mut self) -> Result<(), Error> {
        let pending_bytes = self.pending_bytes;
        let written = self.write_batch();
        self.check_epoch().inspect_err(|_| self.pending_bytes = pending_bytes)?;
        written
    }

    fn write_batch(&mut self) -> Result<(), Error> {
        while self.committed < self.end() {
            let length = self.segments[&self.head.newest_segment];
            if length >= self.options.segment_bytes && length > FIRST_OFFSET {
                self.begin_segment(self.committed)?;
            } else {
                self.write_piece(length)?;
            }
        }
        self.pending_bytes = 0;
        self.tail.trim(TAIL_BYTES.min(self.options.segment_bytes) as usize);
        Ok(())
    }

    /// Writes what fits of the pending records at `start` in the newest segment. A second try
    /// writes the same bytes again, and so covers whatever a failed one left.
    fn write_piece(&mut self, start: u64) -> Result<(), Error> {
        let syncs = self.syncs();
        let Writer { segment, .. } = self.writer.as_mut().ok_or(Error::ReadOnly)?;
        let room = self.options.segment_bytes.saturating_sub(start).min(WRITE_BYTES);
        let (bytes, later_starts) = self.tail.piece(self.committed, room as usize);
        segment.write(start, bytes)?;
        if syncs {
            segment.sync()?;
        }
        let mut offset = start;
        for end in later_starts.chain([bytes.len()]) {
            self.committed += 1;
            let previous = std::mem::replace(&mut offset, start + end as u64);
            self.offsets.note(self.committed, offset, previous);
        }
        self.pending_bytes -= bytes.len();
        self.segments.insert(self.head.newest_segment, offset);
        Ok(())
    }

    /// The head names a segment before it gets a record, so a lost newest segment is noticed.
    fn begin_segment(&mut self, first: u64) -> Result<(), Error> {
        let sealed_lives = self.newest_lives.partition_point(|life| *life < first);
        let lives_before = self.head.lives_before + sealed_lives as u64;
        let mut segment = self.folder.create(&Name::Segment { first })?;
        segment.write(0, &SEGMENT.encode([first, lives_before]))?;
        if self.syncs() {
            segment.sync()?;
        }
        self.sync_names()?;
        self.write_head(Head { newest_segment: first, lives_before, ..self.head }, self.syncs())?;
        self.writer()?.segment = segment;
        self.segments.insert(first, FIRST_OFFSET);
        self.newest_lives.drain(..sealed_lives);
        Ok(())
    }

    pub(crate) fn write_head(&mut self, head: Head, sync: bool) -> Result<(), Error> {
        let file = &mut self.writer()?.head;
        file.write(0, &head.encode())?;
        if sync {
            file.sync()?;
        }
        self.head = head;
        Ok(())
    }

    pub(crate) fn sync_names(&self) -> Result<(), Error> {
        if self.syncs() { self.folder.sync() } else { Ok(()) }
    }

    pub(crate) fn sync_files(&self) -> Result<(), Error> {
        let segments = self.segments.keys().map(|&first| Name::Segment { first });
        for name in segments.chain(self.checkpoints.iter().map(CheckpointInfo::name)) {
            self.folder.open(&name)?.sync()?;
        }
        self.folder.sync()
    }
}
