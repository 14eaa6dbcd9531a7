//! A life appends to a spool of its own, and the DRC moves each line to the real file once.
//!
//! So the DRC knows which lines are this federate's, though other programs append there too.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use rustix::fs::FallocateFlags;

use crate::error::Context;
use crate::holders::{Holder, Holders};
use crate::intercept::{Alias, Page};
use crate::store::Store;
use crate::store::record::{Append, Entry, Now, Position};
use crate::{Result, disk};

/// The disk space of what has been moved is freed in steps of this size.
const FREE_STEP_BYTES: u64 = 1 << 20;
/// Libraries flush their buffers in multiples of this, in the middle of a line.
const BUFFER_UNIT_BYTES: u64 = 1024;
/// A longer line is moved in pieces.
const MAX_LINE_BYTES: usize = 64 << 10;
/// Others append at most so much between the DRC's look at a file's length and its own write.
const MAX_DISPLACED_BYTES: u64 = 4 << 20;
const MAX_DISPLACED_LINES: usize = 4096;

/// What to do with the start of a line whose end has not been written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tail {
    Move,
    /// Hold it back if another writer's line could land in the middle of it.
    MoveIfSafe,
}

#[derive(Debug)]
pub struct Spool {
    /// This field comes first, so that it is dropped while `source` still keeps the inode in use.
    alias: Option<Alias>,
    page: Page,
    /// The spool has the real file's length too, but for what others have appended.
    pub place: PathBuf,
    /// The real file.
    pub target: File,
    /// The life's place among its appends. A life that repeats is behind the history's.
    pub position: Position,
    /// When the real file was locked on the life's behalf.
    pub locked_at: Option<std::time::Instant>,
    /// Whether what comes now is the work of an external action.
    pub is_for_action: bool,
    /// Whether the life also reads the spool, which must then keep what has been moved.
    pub is_read: bool,
    /// This descriptor is read-only, so that a lease shows whether the life still writes.
    source: File,
    holder: Option<Holder>,
    moved: u64,
    freed: u64,
    /// The spool's length at the last look, and whether it had then grown by whole buffers.
    seen: (u64, bool),
}

impl Spool {
    /// What the spool holds from `start` on is new.
    pub fn new(
        place: PathBuf,
        start: u64,
        path: &Path,
        position: Position,
        page: Page,
    ) -> Result<Self> {
        let source = File::open(&place).or_else(|_| disk::open_own(&place)).on("read", &place)?;
        let target = open_target(path, &source).on("append to", path)?;
        let seen = (start, false);
        Ok(Self {
            alias: alias(&page, &source, &target),
            page,
            is_read: false,
            place,
            target,
            position,
            locked_at: None,
            is_for_action: false,
            source,
            holder: None,
            moved: start,
            freed: start,
            seen,
        })
    }

    /// Makes the file that is at `path` now the real one.
    pub fn aim_at(&mut self, path: &Path) -> Result<()> {
        self.target = open_target(path, &self.source).on("append to", path)?;
        self.alias = None;
        self.alias = alias(&self.page, &self.source, &self.target);
        Ok(())
    }

    /// Lets another process see it grow.
    pub fn descriptor(&self) -> io::Result<OwnedFd> {
        self.source.try_clone().map(Into::into)
    }

    /// Makes it empty, with this length.
    pub fn reset(&mut self, bytes: u64) -> Result<()> {
        disk::open_own(&self.place)
            .and_then(|file| file.set_len(bytes))
            .on("write", &self.place)?;
        (self.moved, self.freed, self.seen) = (bytes, self.freed.min(bytes), (bytes, false));
        Ok(())
    }

    pub fn drain(&mut self, store: &mut Store, path: &Path, tail: Tail) -> Result<()> {
        if self.is_for_action {
            return self.pass_through().on("append to", path);
        }
        let end = self.source.metadata().on("read", &self.place)?.len();
        if end > self.seen.0 {
            self.seen = (end, (end - self.seen.0).is_multiple_of(BUFFER_UNIT_BYTES));
        }
        while self.moved < end {
            let mut block = vec![0; disk::BLOCK_BYTES.min((end - self.moved) as usize)];
            self.source.read_exact_at(&mut block, self.moved).on("read", &self.place)?;
            let mut entry = self.examine(store, path)?;
            if self.position < entry.progress.appended {
                self.moved += self.position.skip_towards(entry.progress.appended, &block) as u64;
                continue;
            }
            let is_last = self.moved + block.len() as u64 == end;
            if !is_last || tail == Tail::MoveIfSafe && (entry.foreign.is_some() || self.seen.1) {
                block.truncate(whole_lines(&block));
            }
            if block.is_empty() {
                break;
            }
            self.append(store, path, &mut entry, &block)?;
        }
        self.free_moved_bytes();
        Ok(())
    }

    /// Moves what is new without counting it as the federate's.
    fn pass_through(&mut self) -> io::Result<()> {
        let end = self.source.metadata()?.len();
        disk::read_blocks(&self.source, self.moved..end, |_, block| {
            (&self.target).write_all(block)
        })?;
        self.moved = end;
        Ok(())
    }

    /// The entry, which expects the real file's present length.
    fn examine(&mut self, store: &mut Store, path: &Path) -> Result<Entry> {
        let mut metadata = self.target.metadata().on("append to", path)?;
        if metadata.nlink() == 0 {
            // Another federate's recovery has taken back the empty file, or a user has replaced it.
            self.aim_at(path)?;
            metadata = self.target.metadata().on("append to", path)?;
        }
        let mut entry = match store.history.files.get(path) {
            Some(entry @ Entry { now: Now::Appending { bytes, .. }, .. })
                if *bytes == metadata.len() =>
            {
                entry.clone()
            }
            _ => store.examine(path)?,
        };
        if entry.now != Now::Writing {
            entry.now = Now::Appending { bytes: metadata.len(), last: None };
        }
        Ok(entry)
    }

    fn append(
        &mut self,
        store: &mut Store,
        path: &Path,
        entry: &mut Entry,
        block: &[u8],
    ) -> Result<()> {
        store.flush()?;
        entry.changed_in = store.history.checkpoint;
        entry.foreign.iter_mut().for_each(|foreign| foreign.overlaps = true);
        let after = |done: &[u8], is_intent: bool| {
            let mut entry = entry.clone();
            let (count, before) = (done.len() as u64, entry.progress.appended);
            entry.progress.appended = before.after(done);
            if let Now::Appending { bytes, last } = &mut entry.now {
                *bytes += count;
                *last = is_intent.then(|| Append {
                    bytes: count,
                    crc32: crc32fast::hash(done),
                    before,
                });
            }
            entry
        };
        // Other federates append here too, so a cut must not fall between the record and the write.
        let written = store
            .record_change(path, after(block, true), u64::MAX)
            .and_then(|_held| (&self.target).write(block).on("append to", path));
        let done = &block[..*written.as_ref().unwrap_or(&0)];
        // Another program's line may have come first, so that ours is not where the record says.
        let end = (&self.target).stream_position().ok();
        let is_displaced = matches!(entry.now, Now::Appending { bytes, .. } if end != Some(bytes + done.len() as u64));
        if done.len() < block.len() || is_displaced {
            store.set_entry(path, after(done, false));
            store.flush_if_room()?;
        }
        (self.moved, self.position) = (self.moved + done.len() as u64, self.position.after(done));
        written.map(drop)
    }

    fn free_moved_bytes(&mut self) {
        if !self.is_read && self.moved.saturating_sub(self.freed) >= FREE_STEP_BYTES {
            let hole = FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE;
            if let Ok(file) = disk::open_own(&self.place) {
                _ = rustix::fs::fallocate(file, hole, self.freed, self.moved - self.freed);
            }
            self.freed = self.moved;
        }
    }

    pub fn leads_to(&self, path: &Path) -> bool {
        let identity = |it: io::Result<std::fs::Metadata>| it.ok().map(|it| (it.dev(), it.ino()));
        identity(path.symlink_metadata())
            .is_some_and(|it| Some(it) == identity(self.target.metadata()))
    }

    pub fn is_closed(&mut self, holders: &Holders) -> bool {
        if !self.holder.is_some_and(|holder| holder.holds(&self.place)) {
            self.holder = holders.our_writers(&self.place).first().copied();
        }
        self.holder.is_none()
    }
}

fn alias(page: &Page, spool: &File, real: &File) -> Option<Alias> {
    page.alias(&spool.metadata().ok()?, &real.metadata().ok()?)
}

fn open_target(path: &Path, spool: &File) -> io::Result<File> {
    let mode = spool.metadata()?.mode();
    disk::open_despite_mode(path, File::options().append(true).create(true).mode(mode))
}

/// The length of the block without the start of a last line of text.
fn whole_lines(block: &[u8]) -> usize {
    let end = block.iter().rposition(|&byte| byte == b'\n').map_or(0, |last| last + 1);
    let is_line = block.len() - end < MAX_LINE_BYTES && !block.contains(&0);
    if is_line { end } else { block.len() }
}

/// Finds out how much of an append a dead DRC has made, from what the file holds.
pub fn settle_last_append(path: &Path, entry: &mut Entry) {
    let Now::Appending { bytes: end, last: Some(last) } = entry.now else { return };
    let (start, mut tail) = (end - last.bytes, Vec::new());
    if let Ok(mut file) = File::open(path) {
        _ = file
            .seek(SeekFrom::Start(start))
            .and_then(|_| file.take(last.bytes + MAX_DISPLACED_BYTES).read_to_end(&mut tail));
    }
    let done = find_append(last, start, &tail);
    entry.progress.appended = last.before.after(done);
    entry.now = Now::Appending { bytes: start + done.len() as u64, last: None };
}

/// What `tail`, which the file holds from `start` on, has of an append that was meant to go there.
fn find_append(append: Append, start: u64, tail: &[u8]) -> &[u8] {
    const PAGE_BYTES: u64 = 4096;
    let length = append.bytes as usize;
    if tail.len() < length {
        // A kill can end a write at a page's end.
        return if (start + tail.len() as u64).is_multiple_of(PAGE_BYTES) { tail } else { &[] };
    }
    let later_lines = (1..=tail.len() - length).filter(|&offset| tail[offset - 1] == b'\n');
    let mut places = std::iter::once(0)
        .chain(later_lines)
        .take(MAX_DISPLACED_LINES)
        .map(|offset| &tail[offset..][..length]);
    places.find(|bytes| crc32fast::hash(bytes) == append.crc32).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(start: u64, tail: &str) -> &[u8] {
        let append =
            Append { bytes: 7, crc32: crc32fast::hash(b"ours 1\n"), before: Position::default() };
        find_append(append, start, tail.as_bytes())
    }

    #[test]
    fn an_append_is_found_behind_lines_that_got_there_first() {
        assert_eq!(found(10, "ours 1\ntheirs\n"), b"ours 1\n");
        assert_eq!(found(10, "theirs 1\ntheirs 2\nours 1\ntheirs 3\n"), b"ours 1\n");
        assert_eq!(found(10, "theirs 1\ntheirs 2\n"), b"");
    }

    #[test]
    fn a_part_of_an_append_counts_only_if_it_ends_with_a_page() {
        assert_eq!(found(4093, "our"), b"our");
        assert_eq!(found(10, "t\n"), b"");
    }
}
