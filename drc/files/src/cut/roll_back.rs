//! Puts the real files back as the undo logs say that they were.

use std::collections::BTreeMap;
use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind, Seek, SeekFrom};
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use crate::error::Context;
use crate::store::copies::Copies;
use crate::store::log;
use crate::store::record::{Stamp, State};
use crate::store::undo::{Piece, UndoRecord};
use crate::{Result, disk};

/// What a path held at the cut.
struct Former {
    state: State,
    stamp: Stamp,
    /// How much of a file's start has stayed as it was.
    bytes_in_place: u64,
    /// The rest, each part with the folder of its copy.
    pieces: Vec<(Piece, PathBuf)>,
}

/// `logs` are the folders of the cut and of all later ones, in order.
pub fn run(logs: &[PathBuf], aside: &Path) -> Result<()> {
    let formers = read(logs)?;
    let folders = || formers.iter().filter(|(path, _)| path.is_dir() && !path.is_symlink());
    for (path, _) in folders() {
        // The folder may be another user's.
        _ = path.metadata().and_then(|it| disk::set_mode(path, it.mode() & 0o7777 | 0o700));
    }
    for (path, former) in formers.iter().rev() {
        former.clear(path, aside)?;
    }
    // Files that were names of one file become that again.
    let mut first_names = BTreeMap::new();
    for (path, former) in &formers {
        if let (Some(inode), true) = (former.state.shared_inode(), path.is_file()) {
            first_names.insert(inode, path);
        }
    }
    for (path, former) in &formers {
        let first = former.state.shared_inode().map(|it| *first_names.entry(it).or_insert(path));
        if let Some(first) = first.filter(|_| path.symlink_metadata().is_err()) {
            _ = fs::hard_link(first, path);
        }
        former.put(path, aside)?;
    }
    for (path, former) in folders().rev() {
        if let State::Folder { mode } = former.state {
            _ = disk::set_mode(path, mode);
        }
    }
    formers.keys().try_for_each(|path| disk::sync(path).on("sync", path))
}

/// A path's first record says what it was. Later ones add the contents that later changes destroyed.
fn read(logs: &[PathBuf]) -> Result<BTreeMap<PathBuf, Former>> {
    let mut formers = BTreeMap::new();
    for folder in logs {
        let log = folder.join(log::NAME);
        let bytes = match fs::read(&log) {
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            bytes => bytes.on("read", &log)?,
        };
        for UndoRecord { path, state, stamp, piece } in whole_records(&bytes) {
            let bytes_in_place = state.bytes();
            let first = Former { state, stamp, bytes_in_place, pieces: Vec::new() };
            let former = formers.entry(path.0).or_insert(first);
            if let Some(mut piece) = piece.filter(|it| it.offset < former.bytes_in_place) {
                piece.bytes = piece.bytes.min(former.bytes_in_place - piece.offset);
                former.bytes_in_place = piece.offset;
                former.pieces.push((piece, folder.clone()));
            }
        }
    }
    Ok(formers)
}

/// A DRC that is killed can leave half a record, and others append behind it.
fn whole_records(mut bytes: &[u8]) -> Vec<UndoRecord> {
    let mut records = Vec::new();
    while !bytes.is_empty() {
        bytes = match log::decode(bytes) {
            Ok(Some((record, rest))) => {
                records.push(record);
                rest
            }
            _ => &bytes[1..],
        };
    }
    records
}

impl Former {
    /// Whether the copies hold all of a file.
    fn is_copied(&self) -> bool {
        self.bytes_in_place == 0
    }

    /// Removes what is at the path, unless it can become what was there.
    fn clear(&self, path: &Path, aside: &Path) -> Result<()> {
        let (found, stamp) = disk::capture(path)?;
        let inode = |stamp| if let Stamp::Other { inode, .. } = stamp { Some(inode) } else { None };
        let stays = match (&found, &self.state) {
            (State::Absent, _) | (State::Folder { .. }, State::Folder { .. }) => true,
            (State::File { .. }, State::File { .. }) if self.is_copied() => {
                inode(stamp).is_none_or(|it| Some(it) == inode(self.stamp))
            }
            (State::File { .. }, State::File { .. }) => true,
            (State::Link { .. }, State::Link { .. }) => stamp == self.stamp,
            _ => false,
        };
        let removed = match found {
            _ if stays => Ok(()),
            State::Folder { .. } => {
                disk::remove_stubs_in(path);
                // Others may have put files into it.
                let may_stay = self.state == State::Absent;
                fs::remove_dir(path).or_else(|error| if may_stay { Ok(()) } else { Err(error) })
            }
            State::File { .. } => set_aside(path, 0, aside).and_then(|()| fs::remove_file(path)),
            _ => fs::remove_file(path),
        };
        removed.on("put back", path)
    }

    fn put(&self, path: &Path, aside: &Path) -> Result<()> {
        let is_there = disk::look(path).on("look at", path)?.is_some();
        if self.state != State::Absent {
            disk::remove_stub(path);
        }
        match (&self.state, self.stamp) {
            (&State::File { bytes, mode, modified_nanos, .. }, _) => {
                // A shorter file was being written at the cut, or another program has cut it since.
                if disk::capture(path)?.0.bytes() < self.bytes_in_place {
                    return Ok(());
                }
                self.put_file(path, bytes, aside)?;
                // Only a file's owner may set its times and its mode.
                _ = disk::set_modified(path, modified_nanos);
                _ = disk::set_mode(path, mode);
            }
            (State::Folder { .. }, _) if !is_there => {
                fs::create_dir_all(path).on("put back", path)?
            }
            (State::Link { target, .. }, Stamp::Other { modified_nanos, .. }) if !is_there => {
                std::os::unix::fs::symlink(&target.0, path).on("put back", path)?;
                _ = disk::set_modified(path, modified_nanos);
            }
            _ => {}
        }
        Ok(())
    }

    fn put_file(&self, path: &Path, bytes: u64, aside: &Path) -> Result<()> {
        if self.pieces.is_empty() && path.metadata().is_ok_and(|it| it.len() == bytes) {
            return Ok(());
        }
        let open =
            || set_aside(path, self.bytes_in_place, aside).and_then(|()| disk::open_own(path));
        let mut file = open().on("put back", path)?;
        for (piece, folder) in &self.pieces {
            file.seek(SeekFrom::Start(piece.offset)).on("put back", path)?;
            Copies { folder: folder.clone(), sync: false }.get(piece.digest, piece.bytes, &file)?;
        }
        file.set_len(bytes).on("put back", path)
    }
}

/// Copies a file from `offset` on, since another program may have written that after the cut.
fn set_aside(path: &Path, offset: u64, aside: &Path) -> io::Result<()> {
    let copy = aside.join(path.strip_prefix("/").unwrap_or(path));
    let is_wanted =
        |file: &File| file.metadata().is_ok_and(|it| it.len() > offset) && !copy.exists();
    let Some(mut file) = File::open(path).ok().filter(is_wanted) else { return Ok(()) };
    let folder = copy.parent().unwrap_or(aside);
    DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
    file.seek(SeekFrom::Start(offset))?;
    // The copy must be whole and on disk before the original is touched.
    let mut draft = tempfile::NamedTempFile::new_in(folder)?;
    io::copy(&mut file, draft.as_file_mut())?;
    draft.as_file().sync_all()?;
    draft.persist(&copy)?;
    folder.ancestors().try_for_each(disk::sync_alone)
}
