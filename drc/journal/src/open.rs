//! Opening a journal: finding its files and its end, and mending what a crash left.

use std::collections::BTreeMap;
use std::path::Path;

use crate::disk::RealDisk;
use crate::folder::{Folder, Name};
use crate::format::{Flaw, Head, RecordHeader, SEGMENT};
use crate::journal::Writer;
use crate::segment::{FIRST_OFFSET, OffsetIndex, SegmentReader, Step, read_header};
use crate::tail::Tail;
use crate::{CheckpointInfo, Disk, Error, Journal, Options};

const SECTOR_BYTES: u64 = 512;

impl Journal {
    /// Opens the journal in `dir` for writing, creating it for this user alone if there is none.
    ///
    /// A torn last record is cut off. Other files in the folder are left alone.
    pub fn open(dir: &Path, options: Options) -> Result<Self, Error> {
        Self::on_disk(RealDisk::for_writing(dir)?, options)
    }

    /// Opens a journal without locking or changing it. This is safe beside a live writer.
    pub fn open_read_only(dir: &Path) -> Result<Self, Error> {
        Self::read_only_on_disk(RealDisk::for_reading(dir)?)
    }

    /// Like [`Self::open`], on any disk. Keeping a second writer out is the disk's business.
    pub fn on_disk(disk: impl Disk + 'static, options: Options) -> Result<Self, Error> {
        let folder = Folder::new(disk);
        match folder.newest(&Name::Claim)? {
            0 => Self::open_folder(folder, options),
            // The journal's last writer need not have held the lock.
            epoch => Self::succeed(folder.of_epoch(epoch.saturating_add(1)), options),
        }
    }

    pub(crate) fn open_folder(folder: Folder, options: Options) -> Result<Self, Error> {
        let mut journal = Self::empty(folder, options);
        if is_unborn(&journal.folder)? {
            journal.create()?;
        }
        journal.head = read_head(&journal.folder)?;
        if !journal.head.synced && journal.head.boot_id != journal.folder.disk.boot_id() {
            return Err(Error::Rebooted { dir: journal.folder.dir() });
        }
        let stale = journal.load(journal.head)?;
        journal.start_writing(&stale)?;
        Ok(journal)
    }

    /// Like [`Self::open_read_only`], on any disk.
    pub fn read_only_on_disk(disk: impl Disk + 'static) -> Result<Self, Error> {
        Self::read_folder(Folder::new(disk))
    }

    pub(crate) fn read_folder(folder: Folder) -> Result<Self, Error> {
        let mut journal = Self::empty(folder, Options::default());
        match journal.follow_epochs().and_then(|()| is_unborn(&journal.folder)) {
            Ok(false) => journal.refresh()?,
            Err(error) if !error.is_not_found() => return Err(error),
            _ => return Err(Error::NotAJournal { dir: journal.folder.dir() }),
        }
        Ok(journal)
    }

    /// Lets a reader see what the writer has committed, checkpointed and pruned since. Cursors
    /// stay valid. On a writer it does nothing.
    pub fn refresh(&mut self) -> Result<(), Error> {
        if self.writer.is_some() {
            return Ok(());
        }
        // The writer may be changing the head, or pruning what it named, while we read. Damage
        // is what looks the same twice.
        let mut last_complaint = String::new();
        loop {
            self.follow_epochs()?;
            match read_head(&self.folder).and_then(|head| self.load(head)) {
                Ok(_) => return Ok(()),
                Err(error) if error.to_string() == last_complaint => return Err(error),
                Err(error) => last_complaint = error.to_string(),
            }
            std::thread::yield_now();
        }
    }

    /// Turns a reader to the files of the newest writer.
    fn follow_epochs(&mut self) -> Result<(), Error> {
        let epoch = self.folder.newest(&Name::Head)?;
        if epoch > self.folder.epoch {
            (self.folder.epoch, self.segments, self.offsets) =
                (epoch, BTreeMap::new(), OffsetIndex::default());
        }
        Ok(())
    }

    fn empty(folder: Folder, options: Options) -> Self {
        Self {
            folder,
            options,
            head: Head::default(),
            segments: BTreeMap::new(),
            pruned: Vec::new(),
            checkpoints: Vec::new(),
            offsets: OffsetIndex::default(),
            tail: Tail::default(),
            committed: 0,
            pending_bytes: 0,
            newest_lives: Vec::new(),
            writer: None,
        }
    }

    /// The head comes last, and whole: until it is there, there is no journal.
    fn create(&mut self) -> Result<(), Error> {
        let boot_id = self.folder.disk.boot_id();
        let head = Head { synced: self.syncs(), boot_id, next_checkpoint: 1, ..Head::default() };
        let segment = (Name::Segment { first: 0 }, SEGMENT.encode([0, 0]));
        for (name, bytes) in [segment, (Name::Partial(0), head.encode())] {
            let mut file = self.folder.create(&name)?;
            file.write(0, &bytes)?;
            if self.syncs() {
                file.sync()?;
            }
        }
        self.folder.rename(&Name::Partial(0), &Name::Head)
    }

    /// Takes in the folder as it is now. Returns the files that a crash left and nothing needs.
    fn load(&mut self, head: Head) -> Result<Vec<Name>, Error> {
        let newest = head.newest_segment;
        let files = self.folder.list()?;
        let newest_name = Name::Segment { first: newest };
        let Some(&(_, length)) = files.iter().find(|(name, _)| *name == newest_name) else {
            return Err(self.missing_segment(newest));
        };
        let (mut place, mut lives) = match self.segments.get(&newest) {
            Some(&offset) if offset > FIRST_OFFSET => {
                (SegmentReader::new(newest, self.committed, offset), self.newest_lives.clone())
            }
            _ => (SegmentReader::new(newest, newest, FIRST_OFFSET), Vec::new()),
        };
        if length >= FIRST_OFFSET {
            read_header(&self.folder, newest)?;
            self.scan(&mut place, length, &head, &mut lives)?;
        }

        (self.head, self.committed, self.newest_lives) = (head, place.sequence, lives);
        self.tail = Tail::starting_at(place.sequence);
        let stale = self.sort_files(files);
        self.segments.insert(newest, place.offset);
        Ok(stale)
    }

    /// Moves `place` to the end of the last whole record.
    fn scan(
        &mut self,
        place: &mut SegmentReader,
        length: u64,
        head: &Head,
        lives: &mut Vec<u64>,
    ) -> Result<(), Error> {
        let rebooted = head.boot_id != self.folder.disk.boot_id();
        loop {
            let offset = place.offset;
            match place.step(&self.folder, length)? {
                Step::Record(header, _) => {
                    self.offsets.note(place.sequence, place.offset, offset);
                    lives.extend(header.begins_life.then_some(header.sequence));
                }
                Step::End | Step::Flawed(Flaw::Short) => return Ok(()),
                Step::Flawed(_) if rebooted && ends_in_zeros(&self.folder, place, length)? => {
                    return Ok(());
                }
                Step::Flawed(flaw) => return Err(place.flawed(&self.folder, flaw)),
            }
        }
    }

    fn sort_files(&mut self, mut files: Vec<(Name, u64)>) -> Vec<Name> {
        // Pruned ranges first, and among them a range before those that it took in.
        files.sort_by_key(|(name, _)| match name {
            Name::Pruned(range) => (range.start, u64::MAX - range.end),
            _ => (u64::MAX, 0),
        });
        (self.segments, self.pruned, self.checkpoints) = Default::default();
        let mut stale = Vec::new();
        for (name, bytes) in files {
            match name {
                Name::Head | Name::Claim => {}
                Name::Pruned(range)
                    if range.end <= self.head.newest_segment
                        && self.pruned_range(range.start).is_none() =>
                {
                    self.pruned.push(range);
                }
                Name::Segment { first }
                    if first <= self.head.newest_segment && self.pruned_range(first).is_none() =>
                {
                    self.segments.insert(first, bytes);
                }
                // A checkpoint past the end speaks of records that were cut off.
                Name::Checkpoint { id, sequence } if sequence <= self.committed => {
                    self.checkpoints.push(CheckpointInfo { id, sequence, bytes });
                }
                _ => stale.push(name),
            }
        }
        self.checkpoints.sort_by_key(|info| std::cmp::Reverse(info.id));
        stale
    }

    fn start_writing(&mut self, stale: &[Name]) -> Result<(), Error> {
        let Head { newest_segment: first, lives_before, .. } = self.head;
        let newest = Name::Segment { first };
        let mut segment = self.folder.open(&newest)?;
        let head = self.folder.open(&Name::Head)?;
        let mut next_checkpoint = self.head.next_checkpoint;
        for (name, bytes) in self.folder.list()? {
            match name {
                Name::Segment { first: later } if later > first && bytes > FIRST_OFFSET => {
                    return Err(head.flawed(0, Flaw::Bad("it is older than the segments")));
                }
                Name::Segment { .. } if name == newest && bytes < FIRST_OFFSET => {
                    segment.write(0, &SEGMENT.encode([first, lives_before]))?;
                }
                Name::Pruned(_) if bytes > 0 => self.folder.replace_by_empty(&name)?,
                Name::Checkpoint { id, .. } => {
                    next_checkpoint = next_checkpoint.max(id.saturating_add(1));
                }
                _ => {}
            }
        }
        stale.iter().try_for_each(|name| self.folder.remove(name))?;
        segment.truncate(self.segments[&first])?;

        // The last writer may have died between a write and its sync, or may never have synced.
        if self.syncs() && !self.head.synced {
            self.sync_files()?;
        } else if self.syncs() {
            segment.sync()?;
            self.folder.sync()?;
        }

        self.writer = Some(Writer { head, segment, partials: 0, keep_all_checkpoints: false });
        let (synced, boot_id) = (self.syncs(), self.folder.disk.boot_id());
        let head = Head { synced, boot_id, next_checkpoint, ..self.head };
        self.write_head(head, synced || self.head.synced)
    }
}

/// Whether the folder holds no journal, or only the beginnings of one.
fn is_unborn(folder: &Folder) -> Result<bool, Error> {
    Ok(folder.list()?.iter().all(|(name, bytes)| match name {
        Name::Segment { first: 0 } => *bytes <= FIRST_OFFSET,
        name => matches!(name, Name::Partial(_) | Name::Claim),
    }))
}

fn read_head(folder: &Folder) -> Result<Head, Error> {
    let file = match folder.open(&Name::Head) {
        Err(error) if error.is_not_found() => {
            return Err(Flaw::Bad("this file is missing").at(folder.path(&Name::Head), 0));
        }
        opened => opened?,
    };
    Head::decode(&file.read(0, Head::BYTES)?).map_err(|flaw| file.flawed(0, flaw))
}

/// Whether the bad record at `place` runs into sectors that were never written. After a power cut,
/// some file systems have a file's new length but not its new content.
fn ends_in_zeros(folder: &Folder, place: &SegmentReader, length: u64) -> Result<bool, Error> {
    let file = folder.open(&Name::Segment { first: place.segment })?;
    let rest = file.read(place.offset, (length - place.offset) as usize)?;
    let Some(last_set) = rest.iter().rposition(|byte| *byte != 0) else { return Ok(true) };
    let record = RecordHeader::decode(&rest).map_or(RecordHeader::BYTES, |h| h.record_bytes());
    let zeros_from = (place.offset + last_set as u64 + 1).next_multiple_of(SECTOR_BYTES);
    Ok(zeros_from < place.offset + record as u64)
}
