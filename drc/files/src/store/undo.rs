//! What a path held before its first change after a cut, put on disk before that change is made.
//!
//! All federates of a run share one folder for this. It has a file that names the newest cut, and for
//! each cut a folder with a log and the copies that the log names.

use std::fs::{DirBuilder, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::{DirBuilderExt, FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use rustix::fs::{FlockOperation, flock};
use rustix::io::retry_on_intr;
use serde::{Deserialize, Serialize};

use super::copies::Copies;
use super::log;
use super::record::{Digest, Stamp, State, StoredPath};
use crate::error::Context;
use crate::{Result, disk};

const NEWEST: &str = "newest";

/// A path just before a change.
#[derive(Debug, Serialize, Deserialize)]
pub struct UndoRecord {
    pub path: StoredPath,
    pub state: State,
    pub stamp: Stamp,
    /// The contents that the change destroys, but for those in an earlier record.
    pub piece: Option<Piece>,
}

/// A copy of a part of a file.
#[derive(Debug, Serialize, Deserialize)]
pub struct Piece {
    pub offset: u64,
    pub bytes: u64,
    pub digest: Digest,
}

/// The file that names the newest cut. Its lock keeps every history from growing while a cut is taken.
#[derive(Clone, Debug)]
pub struct CutLock(Arc<File>);

/// Holds a [`CutLock`].
pub struct Held(CutLock);

impl CutLock {
    pub fn open(folder: &Path) -> io::Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
        let mut options = File::options();
        options.read(true).write(true).create(true).truncate(false).mode(0o600);
        Ok(Self(options.open(folder.join(NEWEST))?.into()))
    }

    pub fn shared(&self) -> io::Result<Held> {
        self.lock(FlockOperation::LockShared)
    }

    pub fn exclusive(&self) -> io::Result<Held> {
        self.lock(FlockOperation::LockExclusive)
    }

    fn lock(&self, how: FlockOperation) -> io::Result<Held> {
        retry_on_intr(|| flock(&self.0, how))?;
        Ok(Held(self.clone()))
    }

    /// The number of the newest cut, or 0 while the run has none.
    pub fn newest(&self) -> u64 {
        let mut number = [0; 8];
        self.0.read_exact_at(&mut number, 0).map_or(0, |()| u64::from_le_bytes(number))
    }

    pub fn set_newest(&self, number: u64) -> io::Result<()> {
        match number {
            // This needs no room on the disk.
            0 => self.0.set_len(0),
            _ => self.0.write_all_at(&number.to_le_bytes(), 0),
        }
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        _ = self.0.0.unlock();
    }
}

/// One leader's way to the undo logs.
#[derive(Debug)]
pub struct Undo {
    folder: PathBuf,
    lock: CutLock,
    cut: u64,
    /// The paths that are in that cut's log, each with the length for which the log relies on the file.
    saved: FxHashMap<PathBuf, u64>,
}

impl Undo {
    pub fn open(folder: &Path) -> Result<Self> {
        let lock = CutLock::open(folder).on("open", folder)?;
        Ok(Self { folder: folder.into(), lock, cut: 0, saved: FxHashMap::default() })
    }

    /// Whether the log counts on some of the file's present contents.
    pub fn relies_on(&self, path: &Path) -> bool {
        self.saved.get(path).is_some_and(|&bytes| bytes > 0)
    }

    /// Keeps a cut from being taken.
    pub fn hold(&self) -> Result<Held> {
        self.lock.shared().on("lock", &self.folder)
    }

    /// The same, once the newest cut can do without all but the path's first `kept_bytes`.
    pub fn hold_for_change(&mut self, path: &Path, kept_bytes: u64) -> Result<Held> {
        // Copying may take long, so at first it does not hold a cut up.
        let cut = self.lock.newest();
        let saved = self.save(cut, path, kept_bytes);
        let held = self.hold()?;
        match self.lock.newest() {
            newest if newest == cut => saved,
            // Cuts may come faster than the file is copied.
            newest => self.save(newest, path, kept_bytes),
        }
        .map(|()| held)
    }

    fn save(&mut self, cut: u64, path: &Path, kept_bytes: u64) -> Result<()> {
        if std::mem::replace(&mut self.cut, cut) != cut {
            self.saved.clear();
        }
        if cut == 0 || self.saved.get(path).is_some_and(|&relied_on| relied_on <= kept_bytes) {
            return Ok(());
        }
        let folder = self.folder.join(cut.to_string());
        let (state, stamp) = disk::capture(path)?;
        let end =
            self.saved.get(path).map_or(state.bytes(), |&relied_on| relied_on.min(state.bytes()));
        let mut record = UndoRecord { path: path.into(), state, stamp, piece: None };
        if kept_bytes < end {
            let copy = |mut file: File| {
                file.seek(SeekFrom::Start(kept_bytes))?;
                Copies { folder: folder.clone(), sync: true }.put(file.take(end - kept_bytes))
            };
            // The history says so too if the contents cannot be read.
            let copied = File::open(path).ok().map(copy).transpose().on("keep a copy of", path)?;
            record.piece =
                copied.map(|(digest, bytes)| Piece { offset: kept_bytes, bytes, digest });
        }
        let (mut bytes, log) = (Vec::new(), folder.join(log::NAME));
        log::encode(&record, &mut bytes);
        let append = |mut file: File| file.write_all(&bytes).and_then(|()| file.sync_data());
        File::options().append(true).open(&log).and_then(append).on("write", &log)?;
        self.saved.insert(path.into(), end.min(kept_bytes));
        Ok(())
    }
}
