//! A leader's work on the real files. Each change is recorded before it is made.

pub mod locks;
mod open_files;
pub mod spool;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use rustc_hash::{FxHashMap, FxHashSet};

use self::locks::Wish;
use self::open_files::{News, OpenFiles};
use self::spool::{Spool, Tail};
use crate::change::Change;
use crate::error::Context;
use crate::holders::Holders;
use crate::intercept::Page;
use crate::store::Store;
use crate::store::record::{Entry, Now, Position, Record, Stamp, State, Version};
use crate::view::shadows::Shadows;
use crate::{Result, disk};

#[derive(Debug)]
pub struct InPlace {
    page: Page,
    pub open: OpenFiles,
    pub spools: BTreeMap<PathBuf, Spool>,
    /// The life's place in shared files whose next lines an earlier life has appended already.
    pub behind: FxHashMap<PathBuf, Position>,
    /// Folders that the life has yet to make, which could not be removed since others use them.
    pub unmade: FxHashSet<PathBuf>,
    /// Files that may change at any time, since no call of the life is seen.
    pub unwatched: FxHashSet<PathBuf>,
    /// How the open files looked when an external action began.
    before_action: Vec<(PathBuf, Stamp)>,
    /// Copies of files that have not changed since, which the next checkpoint can use again.
    copied: FxHashMap<PathBuf, ((u64, i64), State)>,
}

impl InPlace {
    pub fn new(page: Page) -> Self {
        let (open, spools, behind, unmade, unwatched, before_action, copied) = Default::default();
        Self { page, open, spools, behind, unmade, unwatched, before_action, copied }
    }

    /// Keeps what the change would destroy, and records that the path is changing.
    pub fn begin(&mut self, store: &mut Store, path: &Path, change: Change) -> Result<()> {
        self.drain(store, path, Tail::Move)?;
        let mut entry = self.examine(store, path)?;
        store.preserve(path, &mut entry, change.kept_bytes())?;
        entry.changed_in = store.history.checkpoint;
        entry.foreign.iter_mut().for_each(|foreign| foreign.overlaps = true);
        if change != Change::Append {
            (entry.rewritten_in, entry.appends_since) = (Some(store.history.checkpoint), None);
        } else if entry.now != Now::Writing {
            entry.appends_since.get_or_insert(entry.progress);
        }
        entry.now = match (change, entry.now) {
            (Change::Append, Now::Settled(stamp)) => {
                Now::Appending { bytes: stamp.bytes().unwrap_or(0), last: None }
            }
            (Change::Append, now) => now,
            _ => Now::Writing,
        };
        store.record_change(path, entry, change.kept_bytes()).map(drop)
    }

    /// Records how the path looks after `changes` more changes.
    pub fn finish(&mut self, store: &mut Store, path: &Path, changes: u64) -> Result<()> {
        let Some(mut entry) = store.history.files.get(path).cloned() else { return Ok(()) };
        entry.progress.changes += changes;
        if entry.now == Now::Writing && !self.may_write(path) {
            entry.now = Now::Settled(disk::stamp(path)?);
        }
        if let (Now::Settled(stamp), true) = (entry.now, self.spools.contains_key(path)) {
            entry.now = Now::Appending { bytes: stamp.bytes().unwrap_or(0), last: None };
        }
        store.set_entry(path, entry);
        store.flush_if_room()
    }

    pub fn may_write(&self, path: &Path) -> bool {
        self.open.contains(path) || self.unwatched.contains(path)
    }

    /// Notes that the life has, or is about to have, so many more descriptors for writing.
    pub fn hold_open(&mut self, path: &Path, descriptors: usize) {
        // The DRC's own descriptor for a spool's real file is closed one day too.
        let for_spool = !self.open.contains(path) && self.spools.contains_key(path);
        self.open.add(path, descriptors + usize::from(for_spool));
    }

    /// The other tracked names of a file that has several.
    pub fn other_names(&self, store: &Store, path: &Path) -> Vec<PathBuf> {
        let Some(file) = path.symlink_metadata().ok().filter(|it| it.is_file() && it.nlink() > 1)
        else {
            return Vec::new();
        };
        let may_be_it = |entry: &Entry| match entry.now {
            Now::Settled(Stamp::Other { inode, .. }) => inode == file.ino(),
            now => now != Now::Settled(Stamp::Absent),
        };
        let is_it = |other: &Path| {
            other
                .symlink_metadata()
                .is_ok_and(|it| (it.dev(), it.ino()) == (file.dev(), file.ino()))
        };
        let others = store
            .history
            .files
            .iter()
            .filter(|(other, entry)| *other != path && may_be_it(entry) && is_it(other));
        others.map(|(other, _)| other.clone()).collect()
    }

    /// The spool for an existing file, whose appending has begun.
    pub fn spool_for(
        &mut self,
        store: &Store,
        shadows: &mut Shadows,
        path: &Path,
        holders: &Holders,
    ) -> Result<PathBuf> {
        if let Some(spool) = self.spools.get_mut(path) {
            // Another program may have rotated the file, and a new open must lead to the new one.
            if !spool.leads_to(path) {
                spool.aim_at(path)?;
            }
            return Ok(spool.place.clone());
        }
        let entry = store.examine(path)?;
        let real = path.metadata()?;
        let position = self.behind.get(path).copied().unwrap_or(entry.progress.appended);
        // A program writes its header if the file is empty, and a life that repeats must do the same.
        let is_first = position == Position::default()
            && position < entry.progress.appended
            && entry.rewritten_in.is_none();
        let bytes = if is_first { entry.at(0).state.bytes() } else { real.len() };
        let place = shadows.new_file("spool")?;
        let file =
            File::options().write(true).create_new(true).mode(real.mode() | 0o600).open(&place);
        file.and_then(|file| file.set_len(bytes)).on("create", &place)?;
        self.add_spool(path, place.clone(), bytes, position, holders)?;
        self.behind.remove(path);
        Ok(place)
    }

    /// Makes the file at `place` the path's spool, which has news from `start` on.
    pub fn add_spool(
        &mut self,
        path: &Path,
        place: PathBuf,
        start: u64,
        position: Position,
        holders: &Holders,
    ) -> Result<()> {
        if !holders.ours(path).is_empty() {
            self.page.drains_appends.store(true, Relaxed);
        }
        let is_read = holders.ours(&place).iter().any(|holder| !holder.writes());
        let mut spool = Spool::new(place, start, path, position, self.page.clone())?;
        spool.is_read = is_read;
        self.spools.insert(path.into(), spool);
        Ok(())
    }

    /// Notes that the life is opening a real file, and returns whether that has a spool. The life
    /// must then see each of its appends there at once.
    pub fn note_real_open(&self, path: &Path) -> bool {
        let has_spool = self.spools.contains_key(path);
        self.page.drains_appends.fetch_or(has_spool, Relaxed);
        has_spool
    }

    pub fn path_of_spool(&self, place: &Path) -> Option<&PathBuf> {
        self.spools.iter().find(|(_, spool)| spool.place == place).map(|(path, _)| path)
    }

    pub fn drain(&mut self, store: &mut Store, path: &Path, tail: Tail) -> Result<()> {
        match self.spools.get_mut(path) {
            Some(spool) => spool.drain(store, path, tail),
            // The path may be another name of a file that has a spool.
            None if self.open.contains(path) => self.drain_all(store, tail),
            None => Ok(()),
        }
    }

    pub fn drain_all(&mut self, store: &mut Store, tail: Tail) -> Result<()> {
        self.spools.iter_mut().try_for_each(|(path, spool)| spool.drain(store, path, tail))
    }

    /// Follows a rename or a removal. `moves` has each old path with its new one, if any.
    pub fn follow(&mut self, store: &Store, moves: &[(PathBuf, Option<PathBuf>)]) {
        let mut taken = Vec::new();
        for (old, new) in moves {
            let file = if new.is_some() { self.open.files.remove(old) } else { None };
            self.open.remove(old);
            self.behind.remove(old);
            taken.push((new, file, self.spools.remove(old)));
        }
        for (new, file, spool) in taken {
            let other_name =
                |spool: &Spool| self.open.files.keys().find(|it| spool.leads_to(it)).cloned();
            match (&new.clone().or_else(|| other_name(spool.as_ref()?)), spool) {
                (Some(new), Some(mut spool)) => {
                    spool.position = store
                        .history
                        .files
                        .get(new)
                        .map(|it| it.progress.appended)
                        .unwrap_or_default();
                    self.spools.insert(new.clone(), spool);
                }
                (None, Some(spool)) => _ = fs::remove_file(spool.place),
                _ => {}
            }
            self.open.files.extend(new.clone().zip(file));
        }
    }

    /// Records the files that the life has closed. A thorough look also ends idle spools.
    pub fn poll(&mut self, store: &mut Store, holders: &Holders, is_thorough: bool) -> Result<()> {
        for (path, news) in self.open.poll(holders, is_thorough) {
            self.note(store, &path, news)?;
        }
        let due = self.spools.iter().filter(|(_, spool)| is_thorough || spool.locked_at.is_some());
        for path in due.map(|(path, _)| path.clone()).collect::<Vec<_>>() {
            let Some(spool) = self.spools.get_mut(&path) else { continue };
            let is_closed = spool.is_closed(holders);
            if spool.locked_at.is_some() && (is_closed || locks::has_lapsed(spool)) {
                self.lock(store, &path, Wish::Release)?;
            }
            let is_read = |spool: &Spool| spool.is_read && !holders.ours(&spool.place).is_empty();
            if is_closed && is_thorough && !self.spools.get(&path).is_some_and(is_read) {
                self.end_spool(store, &path)?;
            }
        }
        if is_thorough && self.page.drains_appends.load(Relaxed) {
            let is_held = |path: &PathBuf| !holders.ours(path).is_empty();
            self.page.drains_appends.store(self.spools.keys().any(is_held), Relaxed);
        }
        Ok(())
    }

    /// Takes or releases a lock for a spool. Returns false if another program holds it.
    pub fn lock(&mut self, store: &mut Store, path: &Path, wish: Wish) -> Result<bool> {
        self.drain(store, path, Tail::Move)?;
        let Some(spool) = self.spools.get_mut(path) else { return Ok(true) };
        if !locks::try_lock(spool, wish) {
            return Ok(false);
        }
        // Under the lock, a program may look at the length to see whether it is the first.
        let mut entry = store.examine(path)?;
        let real = disk::capture(path)?.0;
        if wish != Wish::Release
            && entry.foreign.is_some()
            && spool.position >= entry.progress.appended
        {
            spool.reset(real.bytes())?;
            if entry.progress.appended == Position::default() && entry.rewritten_in.is_none() {
                entry.versions.iter_mut().for_each(|version| version.state = real.clone());
            }
            store.set_entry(path, entry);
        }
        self.finish(store, path, 0).map(|()| true)
    }

    /// What the life writes from here on, no later life will write again.
    pub fn begin_action(&mut self, store: &mut Store) -> Result<()> {
        self.drain_all(store, Tail::Move)?;
        self.spools.values_mut().for_each(|spool| spool.is_for_action = true);
        let stamps = self.open.files.keys().map(|path| Ok((path.clone(), disk::stamp(path)?)));
        self.before_action = stamps.collect::<Result<_>>()?;
        Ok(())
    }

    /// Makes what the action has written count as another program's work, which is never undone.
    pub fn end_action(&mut self, store: &mut Store) -> Result<()> {
        self.drain_all(store, Tail::Move)?;
        self.spools.values_mut().for_each(|spool| spool.is_for_action = false);
        for (path, before) in std::mem::take(&mut self.before_action) {
            if disk::stamp(&path)? != before {
                self.note(store, &path, News::Shared)?;
            }
        }
        Ok(())
    }

    /// Records how the dead life has left its files.
    pub fn end(&mut self, store: &mut Store, holders: &Holders) -> Result<()> {
        while let Some(path) = self.spools.keys().next().cloned() {
            self.end_spool(store, &path)?;
        }
        self.poll(store, holders, false)?;
        for (path, news) in self.open.close_all() {
            self.note(store, &path, news)?;
        }
        std::mem::take(&mut self.unwatched).iter().try_for_each(|path| self.finish(store, path, 0))
    }

    /// Gives each file that has changed a version. Only a file that can be overwritten unseen is copied.
    pub fn checkpoint(&mut self, store: &mut Store, number: u64, holders: &Holders) -> Result<()> {
        self.drain_all(store, Tail::Move)?;
        self.poll(store, holders, false)?;
        let changed =
            store.history.files.iter().filter(|(_, it)| it.is_newer_than_versions(number));
        let mut entries = Vec::new();
        for path in changed.map(|(path, _)| path.clone()).collect::<Vec<_>>() {
            let mut entry = store.examine(&path)?;
            let mut progress = entry.progress;
            let position = self.spools.get(&path).map(|it| &it.position).or(self.behind.get(&path));
            progress.appended = position.copied().unwrap_or(progress.appended);
            let state =
                if self.unmade.contains(&path) { State::Absent } else { disk::capture(&path)?.0 };
            entry.set_version(Version { checkpoint: number, state, progress, offset: None });
            if self.may_write(&path) {
                self.secure_open_file(store, &path, &mut entry, holders)?;
            }
            store.preserve(&path, &mut entry, u64::MAX)?;
            if self.may_write(&path) || self.spools.contains_key(&path) {
                entry.changed_in = number;
            }
            if self.may_write(&path) {
                entry.rewritten_in = Some(number);
            }
            if store.copies.sync {
                disk::sync(&path).on("sync", &path)?;
            }
            entries.push((path, entry));
        }
        entries.into_iter().for_each(|(path, entry)| store.set_entry(&path, entry));
        store.record(Record::Checkpoint(number));
        self.copied.retain(|path, _| self.open.contains(path));
        store.flush()
    }

    fn secure_open_file(
        &mut self,
        store: &Store,
        path: &Path,
        entry: &mut Entry,
        holders: &Holders,
    ) -> Result<()> {
        let writers = holders.our_writers(path);
        let Some(version) = entry.versions.last_mut() else { return Ok(()) };
        let bytes = version.state.bytes();
        let mut offsets = writers
            .iter()
            .filter(|it| it.descriptor.is_some() && !it.appends())
            .map(|it| it.offset);
        version.offset =
            offsets.next().filter(|&first| first != bytes && offsets.all(|it| it == first));
        if !self.unwatched.contains(path) && writers.iter().all(|writer| writer.spares(bytes)) {
            return Ok(());
        }
        // A write through a mapping need not change the file's times.
        let is_mapped = writers.iter().any(|writer| writer.descriptor.is_none());
        let identity =
            path.metadata().ok().and_then(|it| disk::identity(&it)).filter(|_| !is_mapped);
        if let Some((_, state)) =
            self.copied.remove(path).filter(|(then, _)| Some(*then) == identity)
        {
            version.state = state;
        }
        store.preserve(path, entry, 0)?;
        let state = entry.versions.last().map(|version| version.state.clone());
        self.copied.extend(identity.zip(state).map(|copied| (path.into(), copied)));
        Ok(())
    }

    /// As [`Store::examine`], but a folder that the life has yet to make is no other program's work.
    fn examine(&self, store: &Store, path: &Path) -> Result<Entry> {
        match store.history.files.get(path) {
            Some(entry) if self.unmade.contains(path) => Ok(entry.clone()),
            _ => store.examine(path),
        }
    }

    fn note(&mut self, store: &mut Store, path: &Path, news: News) -> Result<()> {
        // A spool changes every name of its file, and only one of them is known to be appended to.
        let has_links = || path.metadata().is_ok_and(|it| it.nlink() > 1);
        if news == News::Closed
            && self.spools.values().any(|spool| spool.leads_to(path))
            && has_links()
        {
            self.open.add(path, 1);
        }
        let (state, stamp) = disk::capture(path)?;
        if let Some(mut entry) = store.history.files.get(path).cloned()
            && (news == News::Replaced || news == News::Shared && stamp != Stamp::Empty)
        {
            store.note_foreign_change(&mut entry, state, stamp);
            if let (Some(foreign), News::Shared) = (&mut entry.foreign, news) {
                (foreign.overlaps, entry.now) = (true, Now::Writing);
            }
            store.set_entry(path, entry);
        }
        self.finish(store, path, 0)
    }

    fn end_spool(&mut self, store: &mut Store, path: &Path) -> Result<()> {
        self.drain(store, path, Tail::Move)?;
        let Some(spool) = self.spools.remove(path) else { return Ok(()) };
        _ = fs::remove_file(&spool.place);
        let mut entry = store.examine(path)?;
        if spool.position < entry.progress.appended {
            self.behind.insert(path.into(), spool.position);
        }
        // Another program may append at any moment, and that must not pass as the federate's.
        let stamp = disk::stamp(path)?;
        if matches!(entry.now, Now::Appending { .. }) && entry.matches(stamp) {
            entry.now = Now::Settled(stamp);
        }
        store.set_entry(path, entry);
        store.flush_if_room()
    }
}
