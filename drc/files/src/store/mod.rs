//! A federate's file history: the log of records, and the copies that they name.

pub mod copies;
pub mod format1;
pub mod history;
pub mod log;
mod moves;
pub mod record;
pub mod undo;

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};

use self::copies::Copies;
use self::history::History;
use self::log::Log;
use self::moves::Moves;
use self::record::{Content, Entry, Foreign, Kept, Now, Places, Record, Stamp, State, Version};
use self::undo::{Held, Undo};
use crate::error::Context;
use crate::{Error, Result, disk};

/// A log is rewritten when it has grown to this many times its size, plus a margin.
const GROWTH: u64 = 4;
const MARGIN_BYTES: u64 = 1 << 20;
/// Beyond so many entries, one for a file that has come and gone is always dropped.
const MOST_OF_SET_UP: usize = 10_000;

#[derive(Debug)]
pub struct Store {
    pub history: History,
    pub copies: Copies,
    /// The paths of changed files that have moved since the log was written.
    pub moved: BTreeSet<PathBuf>,
    /// Whether every version gets a copy at once, since another DRC is reading along.
    pub copies_all: bool,
    /// Absent unless the run takes cuts.
    pub undo: Option<Undo>,
    log: Log,
    here: Places,
    moves: Moves,
    is_owner: bool,
    rewrite_at: u64,
}

impl Store {
    /// Opens the log for reading, with its paths as they are `here`.
    pub fn open(folder: &Path, here: Places, sync: bool) -> Result<Self> {
        let mut store = Self {
            history: History::default(),
            copies: Copies { folder: folder.into(), sync },
            moved: BTreeSet::new(),
            copies_all: false,
            undo: None,
            log: Log::open(folder, false)?,
            here,
            moves: Moves::default(),
            is_owner: false,
            rewrite_at: MARGIN_BYTES,
        };
        store.read_new()?;
        Ok(store)
    }

    /// Catches up with the leader, unless this is the leader's.
    pub fn refresh(&mut self) -> Result<()> {
        match (!self.is_owner).then(|| self.log.length_if_current()) {
            None => return Ok(()),
            Some(Some(length)) if length == self.log.bytes() => return Ok(()),
            Some(Some(_)) => {}
            Some(None) => self.log = Log::open(&self.copies.folder, false)?,
        }
        self.read_new()
    }

    fn read_new(&mut self) -> Result<()> {
        let Self { log, history, here, moves, moved, .. } = self;
        log.read_new(|mut record| {
            if let Record::Header { places, .. } = &record {
                *moves = Moves::between(places, here);
                moved.clear();
            }
            if let (true, Record::File(path, _)) = (moves.apply(&mut record), &record) {
                moved.insert(path.0.clone());
            }
            history.apply(record);
        })
    }

    /// Makes this the store that records. A new file shuts out a DRC that still has the old one.
    pub fn take_over(&mut self, needs_new_file: bool) -> Result<()> {
        if needs_new_file {
            self.history.places = self.here.clone();
            self.rewrite()?;
        } else {
            self.log.take_over()?;
            self.rewrite_at = GROWTH * self.log.bytes().min(MARGIN_BYTES) + MARGIN_BYTES;
        }
        (self.is_owner, self.moves) = (true, Moves::default());
        self.moved.clear();
        Ok(())
    }

    pub fn is_replaced(&self) -> bool {
        self.log.length_if_current().is_none()
    }

    /// The record is in force at once. It is safe only after [`Store::flush`].
    pub fn record(&mut self, record: Record) {
        self.log.push(&record);
        self.history.apply(record);
    }

    pub fn set_entry(&mut self, path: &Path, entry: Entry) {
        // A restore must know that a file which the set-up makes is gone again.
        let may_be_of_set_up =
            entry.first_changed_in == 0 && self.history.files.len() < MOST_OF_SET_UP;
        let entry = Some(entry).filter(|entry| may_be_of_set_up || !entry.is_void());
        if self.history.files.get(path) != entry.as_ref() {
            self.record(Record::File(path.into(), entry));
        }
    }

    /// Records a change to `path` that leaves its first `kept_bytes`, and sees to it that a recovery
    /// and a return to a cut can undo that. No cut is taken while the result is held.
    pub fn record_change(
        &mut self,
        path: &Path,
        entry: Entry,
        kept_bytes: u64,
    ) -> Result<Option<Held>> {
        // A cut that finds a file being written needs only the versions that the file itself holds.
        let is_harmless = self.history.files.get(path).is_some_and(|before| {
            before.now == Now::Writing && before.bytes_in_place() <= kept_bytes
        });
        let held = match &mut self.undo {
            Some(undo) if !is_harmless || undo.relies_on(path) || self.log.has_unwritten() => {
                Some(undo.hold_for_change(path, kept_bytes)?)
            }
            _ => self.hold()?,
        };
        self.set_entry(path, entry);
        self.log.flush(self.copies.sync).map(|()| held)
    }

    /// Makes the records safe.
    pub fn flush(&mut self) -> Result<()> {
        self.write_out(self.copies.sync)
    }

    fn write_out(&mut self, sync: bool) -> Result<()> {
        if !self.log.has_unwritten() {
            return Ok(());
        }
        let _held = self.hold()?;
        self.log.flush(sync)
    }

    fn hold(&self) -> Result<Option<Held>> {
        self.undo.as_ref().map(Undo::hold).transpose()
    }

    /// For records that only add knowledge. They wait in memory while the disk is full.
    pub fn flush_if_room(&mut self) -> Result<()> {
        self.write_out(false)
            .or_else(|error| if error.is_disk_full() { Ok(()) } else { Err(error) })
    }

    /// Keeps the log's size in proportion to the history's, and notes that size.
    pub fn maintain(&mut self) -> Result<()> {
        let is_due = !self.copies_all && self.log.bytes() > self.rewrite_at && !self.is_replaced();
        let result = if is_due { self.rewrite() } else { self.write_out(false) };
        let result = result.and_then(|()| self.log.store_length(self.copies.sync));
        result.or_else(|error| if error.is_disk_full() { Ok(()) } else { Err(error) })
    }

    fn rewrite(&mut self) -> Result<()> {
        let _held = self.hold()?;
        self.log = Log::create(&self.copies.folder, self.history.records(), self.copies.sync)?;
        self.rewrite_at = GROWTH * self.log.bytes() + MARGIN_BYTES;
        Ok(())
    }

    /// What is missing is found now, and not at a crash hours later.
    pub fn check_complete(&self, checkpoint: u64) -> Result<()> {
        self.log.check_length()?;
        self.check_checkpoint(checkpoint)?;
        match self
            .history
            .copies()
            .map(|digest| self.copies.path(digest))
            .find(|path| !path.exists())
        {
            Some(path) => Err(Error::Damaged { path, cause: "is missing".into() }),
            None => Ok(()),
        }
    }

    pub fn check_checkpoint(&self, checkpoint: u64) -> Result<()> {
        if checkpoint <= self.history.checkpoint && self.history.keeps(checkpoint) {
            return Ok(());
        }
        let path = self.copies.folder.join(log::NAME);
        Err(Error::Damaged { path, cause: format!("lacks checkpoint {checkpoint}") })
    }

    pub fn forget_inputs(&mut self) -> Result<()> {
        if self.history.inputs.is_empty() && self.history.variables.is_none() {
            return Ok(());
        }
        (self.history.inputs, self.history.variables) = Default::default();
        self.rewrite()
    }

    /// Drops the versions that only other checkpoints need, and then their copies.
    pub fn forget(&mut self, kept: Kept) -> Result<()> {
        if self.copies_all || kept == self.history.kept {
            return Ok(());
        }
        let before = self.history.copies().count();
        self.record(Record::Forgotten(kept));
        if self.history.copies().count() == before {
            return self.flush_if_room();
        }
        self.flush()?;
        self.copies.keep_only(self.history.copies())
    }

    /// The path's entry, which knows of any change by another program up to now.
    pub fn examine(&self, path: &Path) -> Result<Entry> {
        let (state, stamp) = disk::capture(path)?;
        match self.history.files.get(path).cloned() {
            None => Ok(Entry::new(state, stamp, self.history.checkpoint)),
            Some(entry) if entry.matches(stamp) => Ok(entry),
            Some(mut entry) => {
                self.note_foreign_change(&mut entry, state, stamp);
                Ok(entry)
            }
        }
    }

    /// If the federate has left the path alone since a checkpoint, the change becomes part of
    /// that checkpoint's version, and a recovery from there has nothing to undo.
    pub fn note_foreign_change(&self, entry: &mut Entry, state: State, stamp: Stamp) {
        let checkpoint = entry.changed_in.min(self.history.checkpoint);
        if checkpoint < self.history.checkpoint {
            let (checkpoint, progress) = (checkpoint + 1, entry.at(checkpoint + 1).progress);
            entry.set_version(Version { checkpoint, state, progress, offset: None });
        }
        entry.foreign = Some(Foreign { checkpoint, ..entry.foreign.unwrap_or_default() });
        entry.now = Now::Settled(stamp);
    }

    /// Copies the versions that would be lost if only the file's first `kept_bytes` stayed.
    pub fn preserve(&self, path: &Path, entry: &mut Entry, kept_bytes: u64) -> Result<()> {
        let (longest, kept_bytes) =
            (entry.bytes_in_place(), if self.copies_all { 0 } else { kept_bytes });
        if longest <= kept_bytes {
            return Ok(());
        }
        let copy = match File::open(path) {
            Ok(file) => Some(self.copies.put(file.take(longest)).on("keep a copy of", path)?),
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::PermissionDenied) =>
            {
                None
            }
            Err(error) => return Err(error).on("keep a copy of", path),
        };
        for version in &mut entry.versions {
            if let State::File { bytes, content: content @ Content::InPlace, .. } =
                &mut version.state
                && *bytes > kept_bytes
            {
                let copy = copy.filter(|(_, copied)| copied >= bytes);
                *content = copy.map_or(Content::Lost, |(digest, _)| Content::Copy(digest));
            }
        }
        Ok(())
    }

    /// Writes the first `bytes` that `path` had at a checkpoint to the start of `sink`.
    pub fn read_version(
        &mut self,
        path: &Path,
        checkpoint: u64,
        bytes: u64,
        mut sink: &File,
    ) -> Result<()> {
        let content =
            |history: &History| match history.files.get(path).map(|it| &it.at(checkpoint).state) {
                Some(State::File { content, .. }) => *content,
                Some(_) => Content::Lost,
                None => Content::InPlace,
            };
        let lost = || Error::ContentLost { path: path.into(), checkpoint };
        if bytes == 0 {
            return Ok(());
        }
        loop {
            sink.rewind().on("copy", path)?;
            match content(&self.history) {
                Content::Copy(digest) => return self.copies.get(digest, bytes, sink),
                Content::Lost => return Err(lost()),
                Content::InPlace => {}
            }
            let copied =
                File::open(path).and_then(|file| io::copy(&mut file.take(bytes), &mut sink));
            // The leader records its copy before it changes the file.
            self.refresh()?;
            match copied {
                _ if content(&self.history) != Content::InPlace => {}
                Ok(copied) if copied == bytes => return Ok(()),
                Err(error) if error.kind() != ErrorKind::NotFound => {
                    return Err(error).on("copy", path);
                }
                _ => return Err(lost()),
            }
        }
    }
}
