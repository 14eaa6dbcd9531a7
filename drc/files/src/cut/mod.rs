//! The part that the federates' files have in a cut of a run.
//!
//! A cut keeps each history as it is, and syncs the files that it speaks of. Those go on changing, so
//! each leader logs what its changes destroy. After a power cut the logs put the files back.

mod roll_back;

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use crate::error::Context;
use crate::store::log::{self, Log};
use crate::store::record::Record;
use crate::store::undo::{CutLock, Held};
use crate::{Result, disk};

/// The undo logs of a run, for the one who takes its cuts.
pub struct UndoLogs {
    folder: PathBuf,
    lock: CutLock,
}

/// While it exists, no history grows, and so no federate begins a change to a file.
pub struct Standstill {
    /// The number of the cut that is being taken.
    pub cut: u64,
    _held: Held,
}

impl UndoLogs {
    /// Creates the folder if need be.
    pub fn open(folder: &Path) -> Result<Self> {
        Ok(Self { folder: folder.into(), lock: CutLock::open(folder).on("open", folder)? })
    }

    /// Begins a cut. Every later change to a file is in its log.
    pub fn begin_cut(&self) -> Result<Standstill> {
        let cut = self.cuts()?.last().copied().unwrap_or(0).max(self.lock.newest()) + 1;
        let folder = self.folder_of(cut);
        let begin = || {
            fs::create_dir(&folder)?;
            File::create(folder.join(log::NAME))?;
            disk::sync(&folder)?;
            let held = self.lock.exclusive()?;
            self.lock.set_newest(cut).map(|()| held)
        };
        Ok(Standstill { cut, _held: begin().on("write", &folder)? })
    }

    /// Frees what only earlier cuts need, once this one is on disk.
    pub fn forget_before(&self, cut: u64) -> Result<()> {
        let older = self.cuts()?.into_iter().filter(|&it| it < cut).map(|it| self.folder_of(it));
        // A leader that is still copying for such a cut may add a file meanwhile.
        older.for_each(|folder| _ = fs::remove_dir_all(folder));
        Ok(())
    }

    /// Has nothing more logged, once the run has no cut to go back to.
    pub fn discard(&self) -> Result<()> {
        let newest = self.lock.newest();
        self.lock.set_newest(0).on("write", &self.folder)?;
        self.forget_before(u64::MAX)?;
        // A leader tells cuts apart by their numbers, so none may be used twice.
        _ = fs::create_dir(self.folder_of(newest));
        Ok(())
    }

    /// Puts every path back as it was at this cut. What that destroys is copied to `aside`.
    pub fn roll_back(&self, cut: u64, aside: &Path) -> Result<()> {
        let since = self.cuts()?.into_iter().filter(|&it| it >= cut);
        roll_back::run(&Vec::from_iter(since.map(|it| self.folder_of(it))), aside)
    }

    fn cuts(&self) -> Result<BTreeSet<u64>> {
        let entries = fs::read_dir(&self.folder).on("read", &self.folder)?.flatten();
        Ok(entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect())
    }

    fn folder_of(&self, cut: u64) -> PathBuf {
        self.folder.join(cut.to_string())
    }
}

/// Reads one federate's history as it grows, to find the files that a cut must sync.
#[derive(Default)]
pub struct Changes {
    log: Option<Log>,
    unsynced: BTreeSet<PathBuf>,
}

impl Changes {
    /// Reads on in the history in this folder, which need not exist yet.
    pub fn read(&mut self, folder: &Path) -> Result<()> {
        self.read_new()?;
        let is_current = |log: &Log| log.is_in(folder) && log.length_if_current().is_some();
        if !self.log.as_ref().is_some_and(is_current) {
            self.log =
                folder.join(log::NAME).exists().then(|| Log::open(folder, false)).transpose()?;
            self.read_new()?;
        }
        Ok(())
    }

    fn read_new(&mut self) -> Result<()> {
        let Some(log) = &mut self.log else { return Ok(()) };
        log.read_new(|record| {
            if let Record::File(path, _) = record {
                self.unsynced.insert(path.0);
            }
        })
    }

    /// How much a cut keeps of the history's file of this name and length, as last [read](Self::read).
    pub fn part_in_cut(&self, name: &str, bytes: u64) -> Option<u64> {
        match name {
            log::NAME => self.log.as_ref().map(Log::bytes),
            _ if name == log::LENGTH_NAME || name.ends_with(".new") || name.ends_with(".draft") => {
                None
            }
            _ => Some(bytes),
        }
    }

    /// Puts the files on disk that the records so far speak of, with their names.
    pub fn sync(&mut self) -> Result<()> {
        let folders = BTreeSet::from_iter(self.unsynced.iter().filter_map(|path| path.parent()));
        for path in self.unsynced.iter().map(PathBuf::as_path).chain(folders) {
            disk::sync_alone(path).on("sync", path)?;
        }
        self.unsynced.clear();
        Ok(())
    }
}
