//! Reading a folder in which a life's view differs from the real one.

use std::collections::VecDeque;
use std::ffi::OsString;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Tracker;
use crate::holders::Holder;
use crate::intercept::{Answer, Caller};
use crate::resolve::Kind;
use crate::view::shadows::HIDDEN_PREFIX;
use crate::{Error, Result, disk};

/// The bytes of `struct linux_dirent64` before the name.
const ENTRY_HEAD_BYTES: usize = 19;

/// The entries that are still to come, for each process and descriptor.
#[derive(Debug, Default)]
pub struct Listings(FxHashMap<(i32, i32), (PathBuf, Entries)>);

type Entries = VecDeque<(OsString, Kind)>;

impl Listings {
    /// A descriptor that was closed in the middle of a listing may be used again for the same folder.
    pub fn forget_closed(&mut self) {
        self.0.retain(|&(process, descriptor), (folder, _)| {
            Caller(process).descriptor(descriptor).read_link().is_ok_and(|now| now == *folder)
        });
    }

    pub fn rewind(&mut self, caller: Caller, descriptor: i32) {
        if !self.0.is_empty()
            && let Ok(process) = caller.process()
        {
            self.0.remove(&(process, descriptor));
        }
    }
}

impl Tracker {
    pub(super) fn list(
        &mut self,
        caller: Caller,
        descriptor: i32,
        out: u64,
        room: usize,
    ) -> Result<Answer> {
        if self.view.is_none() && self.listings.0.is_empty() && self.shadows.is_unused() {
            return Ok(Answer::Proceed);
        }
        let Ok(open) = caller.descriptor(descriptor).read_link() else {
            return Ok(Answer::Proceed);
        };
        let folder = self.shadows.path_of(&open).unwrap_or_else(|| open.clone());
        let key = (caller.process()?, descriptor);
        if self.listings.0.get(&key).is_none_or(|(listed, _)| *listed != open) {
            // A listing that the kernel has begun is the kernel's to finish.
            let is_fresh = || Holder::of(key.0, descriptor).is_some_and(|it| it.offset == 0);
            let may_differ = self
                .view
                .as_ref()
                .is_some_and(|it| !self.leads || !it.names_in(&self.store, &folder).is_empty());
            let is_kernels = folder.starts_with("/proc") || folder.starts_with("/sys");
            if folder == open && (is_kernels || !may_differ || !is_fresh()) {
                return Ok(Answer::Proceed);
            }
            let dots = [".", ".."].map(|name| (name.into(), Kind::Folder));
            let entries = dots.into_iter().chain(self.entries_of(&folder)?).collect();
            self.listings.0.insert(key, (open, entries));
        }
        let Some((_, entries)) = self.listings.0.get_mut(&key) else { return Ok(Answer::Proceed) };
        let mut bytes = Vec::new();
        while let Some((name, kind)) = entries.pop_front() {
            let entry = encode(&name, &kind, entries.len());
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

fn encode(name: &OsString, kind: &Kind, remaining: usize) -> Vec<u8> {
    let length = (ENTRY_HEAD_BYTES + name.len() + 1).next_multiple_of(8);
    let kind = match kind {
        Kind::Folder => libc::DT_DIR,
        Kind::File => libc::DT_REG,
        Kind::Link(_) => libc::DT_LNK,
        _ => libc::DT_UNKNOWN,
    };
    // Programs skip an entry whose inode is 0, and look no closer.
    let number = (remaining as u64 + 1).to_ne_bytes();
    let mut entry =
        [&number[..], &number, &(length as u16).to_ne_bytes(), &[kind], name.as_bytes()].concat();
    entry.resize(length, 0);
    entry
}
