//! Reading a folder, which may differ from the real one through the life's view or its inputs.

use std::ffi::OsString;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::Tracker;
pub use super::open_listings::Listings;
use crate::holders::Holder;
use crate::inputs::{Listing, Surroundings};
use crate::intercept::{Answer, Caller};
use crate::resolve::Kind;
use crate::store::Store;
use crate::store::record::State;
use crate::view::shadows::HIDDEN_PREFIX;
use crate::{Error, Result, disk, scope};

/// The bytes of `struct linux_dirent64` before the name.
const ENTRY_HEAD_BYTES: usize = 19;

impl Tracker {
    pub(super) fn list(
        &mut self,
        caller: Caller,
        descriptor: i32,
        out: u64,
        room: usize,
    ) -> Result<Answer> {
        let Ok(open) = caller.descriptor(descriptor).read_link() else {
            return Ok(Answer::Proceed);
        };
        let folder = self.shadows.path_of(&open).unwrap_or_else(|| open.clone());
        let is_input =
            self.files.settings.scope.tracks(&folder) && !scope::is_library(&folder.join("_"));
        let is_kernels = ["/proc", "/sys"].iter().any(|it| folder.starts_with(it))
            || folder == Path::new("/dev");
        if is_kernels
            || !is_input && self.view.is_none() && self.listings.0.is_empty() && folder == open
        {
            return Ok(Answer::Proceed);
        }
        let key = (caller.process()?, descriptor);
        if self.listings.0.get(&key).is_none_or(|(listed, _)| *listed != open) {
            // A listing that the kernel has begun is the kernel's to finish.
            if folder == open && Holder::of(key.0, descriptor).is_none_or(|it| it.offset != 0) {
                return Ok(Answer::Proceed);
            }
            let recorded = if is_input { self.recorded_listing(&folder)? } else { None };
            let may_differ = self
                .view
                .as_ref()
                .is_some_and(|it| !self.leads || !it.names_in(&self.store, &folder).is_empty());
            if folder == open && !may_differ && recorded.is_none() {
                return Ok(Answer::Proceed);
            }
            let present =
                self.entries_of(&folder)?.into_iter().map(|(name, kind)| (name, entry_type(&kind)));
            let entries = self.as_recorded(&folder, present.collect(), recorded);
            let dots = [".", ".."].map(|name| (name.into(), libc::DT_DIR));
            self.listings.0.insert(key, (open, dots.into_iter().chain(entries).collect()));
        }
        let Some((_, entries)) = self.listings.0.get_mut(&key) else { return Ok(Answer::Proceed) };
        let mut bytes = Vec::new();
        while let Some((name, kind)) = entries.pop_front() {
            let entry = encode(&name, kind, entries.len());
            if bytes.len() + entry.len() > room {
                entries.push_front((name, kind));
                break;
            }
            bytes.extend(entry);
        }
        if bytes.is_empty() && !entries.is_empty() {
            return Err(Error::errno(libc::EINVAL));
        }
        caller.write(out, &bytes).map(|()| Answer::Return(bytes.len() as i64))
    }

    fn recorded_listing(&mut self, folder: &Path) -> Result<Option<Listing>> {
        let Self { store, shadows, notifier, files, .. } = self;
        let is_input = |around: &Surroundings, path: &Path| {
            !is_made_by_federate(around.store, path) && files.settings.scope.tracks(path)
        };
        self.inputs.list(&mut Surroundings { store, shadows, notifier }, folder, is_input)
    }

    /// Puts the files that an earlier life saw of other programs in the place of their present ones.
    fn as_recorded(&self, folder: &Path, present: Listing, recorded: Option<Listing>) -> Listing {
        let Some(recorded) = recorded else { return present };
        // A file that the federate will only take over later is still another program's.
        let is_input = |name: &OsString| {
            let path = folder.join(name);
            let entry = self.store.history.files.get(&path);
            let is_own = match self.view.as_ref().filter(|view| !view.real.contains(&path)) {
                Some(view) => {
                    view.own.get(&path).is_some_and(|it| it.is_changed)
                        || entry.is_some_and(|it| it.first_changed_in < view.base)
                }
                None => entry.is_some(),
            };
            !is_own
                && !is_made_by_federate(&self.store, &path)
                && self.files.settings.scope.tracks(&path)
        };
        let recorded: Vec<_> = recorded.into_iter().filter(|(name, _)| is_input(name)).collect();
        if present.iter().filter(|(name, _)| is_input(name)).eq(&recorded) {
            return present;
        }
        recorded
            .into_iter()
            .chain(present.into_iter().filter(|(name, _)| !is_input(name)))
            .collect()
    }

    /// What the life has in a folder, in the real folder's order as far as possible.
    pub(super) fn entries_of(&mut self, folder: &Path) -> Result<Vec<(OsString, Kind)>> {
        let real =
            fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name());
        let mut names: Vec<_> =
            real.filter(|name| !name.as_bytes().starts_with(HIDDEN_PREFIX.as_bytes())).collect();
        self.store.refresh()?;
        names.extend(self.view.iter().flat_map(|view| view.names_in(&self.store, folder)));
        let (mut seen, mut entries) = (FxHashSet::default(), Vec::new());
        for name in names.into_iter().filter(|name| seen.insert(name.clone())) {
            let path = folder.join(&name);
            let real = Kind::of(&path, disk::look(&path).unwrap_or_default().as_ref())
                .unwrap_or(Kind::Absent);
            // The leader may have changed the path just now. It records that first.
            self.store.refresh()?;
            let view = self.view.as_ref().filter(|_| self.files.settings.scope.tracks(&path));
            let private = view.map(|view| view.kind(&self.store, &path)).transpose()?.flatten();
            let kind = private.unwrap_or(if self.in_place.unmade.contains(&path) {
                Kind::Absent
            } else {
                real
            });
            entries.extend((kind != Kind::Absent).then_some((name, kind)));
        }
        Ok(entries)
    }

    /// All that is below a folder, each folder before its contents, as paths within it.
    pub(super) fn descendants_of(&mut self, folder: &Path) -> Result<Vec<(PathBuf, Kind)>> {
        let (mut found, mut next) = (vec![(PathBuf::new(), Kind::Folder)], 0);
        while let Some((within, kind)) = found.get(next).cloned() {
            if kind == Kind::Folder {
                let entries =
                    self.entries_of(&folder.iter().chain(&within).collect::<PathBuf>())?;
                found.extend(entries.into_iter().map(|(name, kind)| (within.join(name), kind)));
            }
            next += 1;
        }
        Ok(found.split_off(1))
    }
}

fn is_made_by_federate(store: &Store, path: &Path) -> bool {
    store.history.files.get(path).is_some_and(|entry| entry.at(0).state == State::Absent)
}

fn entry_type(kind: &Kind) -> u8 {
    match kind {
        Kind::Folder => libc::DT_DIR,
        Kind::File => libc::DT_REG,
        Kind::Link(_) => libc::DT_LNK,
        _ => libc::DT_UNKNOWN,
    }
}

fn encode(name: &OsString, kind: u8, remaining: usize) -> Vec<u8> {
    let length = (ENTRY_HEAD_BYTES + name.len() + 1).next_multiple_of(8);
    // Programs skip an entry whose inode is 0, and look no closer.
    let number = (remaining as u64 + 1).to_ne_bytes();
    let mut entry =
        [&number[..], &number, &(length as u16).to_ne_bytes(), &[kind], name.as_bytes()].concat();
    entry.resize(length, 0);
    entry
}
