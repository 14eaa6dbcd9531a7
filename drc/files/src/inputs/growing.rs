//! Inputs that another program appends to while the life has them open.
//!
//! A copy of such a file would stop short for ever.

use std::collections::VecDeque;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use crate::disk;
use crate::holders::Holders;
use crate::store::Store;
use crate::store::record::{FileSeen, Record, Seen};

/// Of more files than this, only the latest are looked after.
const MOST_FILES: usize = 64;

#[derive(Debug, Default)]
pub struct Growing {
    /// Real files that the life has opened, each with the index of that open.
    opened: VecDeque<(PathBuf, u64)>,
    /// The same for files of which it was given a copy, with that copy.
    copied: VecDeque<(PathBuf, u64, PathBuf)>,
}

impl Growing {
    pub fn note_opened(&mut self, path: &Path, index: u64) {
        self.opened.retain(|(other, _)| other != path);
        self.opened.push_front((path.into(), index));
        self.opened.truncate(MOST_FILES);
    }

    pub fn note_copied(&mut self, path: &Path, index: u64, copy: &Path) {
        self.copied.retain(|(.., other)| other != copy);
        self.copied.push_front((path.into(), index, copy.into()));
        self.copied.truncate(MOST_FILES);
    }

    pub fn has_copies(&self) -> bool {
        !self.copied.is_empty()
    }

    /// Records each file in which the life has read beyond what it found at first.
    pub fn find_followed(
        &mut self,
        store: &mut Store,
        holders: &Holders,
        is_sealed: impl Fn(&Path) -> bool,
    ) {
        self.opened.retain(|(path, index)| {
            if !is_sealed(path) {
                return true;
            }
            let Some((first, seen)) = found(store, path, *index) else { return false };
            if !path.metadata().is_ok_and(|now| now.len() > seen.bytes) {
                return true;
            }
            let held = holders.ours(path);
            let is_followed = held.iter().any(|holder| holder.offset > seen.bytes);
            if is_followed {
                store.record(Record::Saw(
                    path.as_path().into(),
                    first,
                    Seen::File(FileSeen { is_followed, ..seen }),
                ));
            }
            !is_followed && !held.is_empty()
        });
    }

    /// Adds to each open copy what its file has gained, once the life may see that.
    pub fn feed(&mut self, store: &Store, holders: &Holders, is_live: bool) {
        self.copied.retain(|(path, index, copy)| {
            if holders.ours(copy).is_empty() {
                return false;
            }
            let may_see =
                is_live || found(store, path, *index).is_some_and(|(_, seen)| seen.is_followed);
            let extend = || {
                let (real, ours) = (File::open(path)?, File::open(copy)?);
                let (have, want) = (ours.metadata()?.len(), real.metadata()?.len());
                if want <= have
                    || disk::common_length(&real, &ours, have.saturating_sub(4096))? < have
                {
                    return Ok(());
                }
                let ours = disk::open_own(copy)?;
                disk::read_blocks(&real, have..want, |offset, block| {
                    ours.write_all_at(block, offset)
                })
            };
            if may_see && !store.history.files.contains_key(path) {
                _ = extend();
            }
            true
        });
    }
}

fn found(store: &Store, path: &Path, index: u64) -> Option<(u64, FileSeen)> {
    let versions = &store.history.inputs.get(path)?.versions;
    let (first, seen) = versions.iter().rfind(|version| version.0 <= index)?;
    Some((*first, *seen.file()?))
}
