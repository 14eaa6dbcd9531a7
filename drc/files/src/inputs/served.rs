//! The copies that a life is given in the place of its inputs.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::Surroundings;
use crate::error::Context;
use crate::intercept::Alias;
use crate::store::Store;
use crate::store::record::{Digest, FileSeen};
use crate::{Result, disk};

const MOST_COPIES: usize = 1024;

#[derive(Debug, Default)]
pub struct Served {
    copies: FxHashMap<PathBuf, Vec<Copy>>,
    count: usize,
}

#[derive(Debug)]
struct Copy {
    place: PathBuf,
    /// The hash, the mode and the time of the version.
    version: (Digest, u32, i64),
    /// Whether a follower got it before any life had changed the path.
    is_snapshot: bool,
    alias: Option<Alias>,
}

impl Served {
    /// The copy of a version. `write` fills a new one.
    pub fn get(
        &mut self,
        around: &mut Surroundings,
        path: &Path,
        seen: &FileSeen,
        is_snapshot: bool,
        write: impl FnOnce(&Store, Digest, &File) -> Result<()>,
    ) -> Result<PathBuf> {
        // The life keeps what it has open, and the rest can be made again.
        if self.count >= MOST_COPIES {
            for Copy { place, alias, .. } in std::mem::take(self).copies.into_values().flatten() {
                drop(alias);
                _ = fs::remove_file(place);
            }
        }
        let version = (seen.digest.unwrap_or_default(), seen.mode, seen.modified_nanos);
        let copies = self.copies.entry(path.into()).or_default();
        let is_it = |it: &Copy| {
            it.version == version && it.place.metadata().is_ok_and(|it| it.len() == seen.bytes)
        };
        let index = copies.iter().position(is_it).unwrap_or(copies.len());
        if index == copies.len() {
            let place = around.shadows.new_file("input")?;
            write(around.store, version.0, &File::create(&place).on("create", &place)?)?;
            disk::set_mode(&place, seen.mode & 0o777 | 0o400)
                .and_then(|()| disk::set_modified(&place, seen.modified_nanos))
                .on("write", &place)?;
            copies.push(Copy { place, version, is_snapshot, alias: None });
            self.count += 1;
        }
        let copy = &mut copies[index];
        copy.alias = None;
        if let (Ok(ours), Ok(real)) = (copy.place.metadata(), path.metadata()) {
            copy.alias = around.notifier.page.alias(&ours, &real);
        }
        Ok(copy.place.clone())
    }

    pub fn snapshots_of(&self, path: &Path) -> impl Iterator<Item = &Path> {
        let copies = self.copies.get(path).into_iter().flatten();
        copies.filter(|copy| copy.is_snapshot).map(|copy| copy.place.as_path())
    }

    pub fn path_of(&self, place: &Path) -> Option<&PathBuf> {
        let has_it = |copies: &[Copy]| copies.iter().any(|copy| copy.place == place);
        self.copies.iter().find(|(_, copies)| has_it(copies)).map(|(path, _)| path)
    }
}
