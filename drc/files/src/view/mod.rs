//! A life's private view: the files as they were at a checkpoint, with its own changes on top.
//!
//! Every life that repeats earlier work runs in a view, so the real files never go back in time
//! while other programs read them.

pub mod shadows;
pub mod stubs;

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use self::shadows::Shadows;
use crate::change::Change;
use crate::error::Context;
use crate::holders::{Holder, Holders};
use crate::resolve::Kind;
use crate::store::Store;
use crate::store::history::below;
use crate::store::record::{Stamp, State};
use crate::{Error, Result, disk};

#[derive(Debug)]
pub struct View {
    /// The checkpoint that it starts from, or 0.
    pub base: u64,
    /// The paths that it has a private place for. An empty place means that the path is absent.
    pub own: BTreeMap<PathBuf, Private>,
    /// Files that a leader has had promoted ahead of the rest, and works on in place.
    pub real: BTreeSet<PathBuf>,
    /// Whether the real files may be on another machine, so that only the history can be trusted.
    pub is_away: bool,
}

#[derive(Debug)]
pub struct Private {
    pub place: PathBuf,
    /// How many of the file's first bytes have not been copied in, since nothing has needed them.
    pub hollow_bytes: u64,
    /// The file's length at the base, for as long as the life has only appended to it.
    pub appended_from: Option<u64>,
    /// If the life has done more, and then gone over to appending: where it did that.
    pub appends_since: Option<AppendStart>,
    pub is_changed: bool,
    pub changes: u64,
    /// What the real path looked like, if the private one was made from it.
    pub origin: Option<State>,
    /// The place itself must stay writable for the DRC.
    pub folder_mode: Option<u32>,
    /// What the place looked like after the last restore.
    restored: Option<(u64, Stamp)>,
}

#[derive(Clone, Copy, Debug)]
pub struct AppendStart {
    /// The changes since the base that came before.
    pub changes: u64,
    pub bytes: u64,
}

impl View {
    pub fn new(base: u64, is_away: bool) -> Self {
        Self { base, own: BTreeMap::new(), real: BTreeSet::new(), is_away }
    }

    /// The state of a path at the base, unless the real path still has it.
    pub fn version<'a>(&self, store: &'a Store, path: &Path) -> Option<&'a State> {
        let entry = store.history.files.get(path).filter(|_| !self.real.contains(path))?;
        (entry.changed_in >= self.base || self.is_away).then(|| &entry.at(self.base).state)
    }

    /// What is at a path, unless that is whatever the real path has.
    pub fn kind(&self, store: &Store, path: &Path) -> Result<Option<Kind>> {
        if let Some(Private { place, .. }) = self.own.get(path) {
            return Kind::of(place, place.symlink_metadata().ok().as_ref()).map(Some);
        }
        Ok(self.version(store, path).map(|state| match state {
            State::Absent => Kind::Absent,
            State::Folder { .. } => Kind::Folder,
            State::Link { target, .. } => Kind::Link(target.0.clone()),
            State::File { .. } => Kind::File,
        }))
    }

    /// The mode of a folder, unless that is whatever the real path has.
    pub fn folder_mode(&self, store: &Store, path: &Path) -> Option<u32> {
        match (self.own.get(path), self.version(store, path)) {
            (Some(private), _) => private.folder_mode,
            (None, Some(&State::Folder { mode })) => Some(mode),
            _ => None,
        }
    }

    /// The names in a folder at which the view may differ from the real one.
    pub fn names_in(&self, store: &Store, folder: &Path) -> Vec<OsString> {
        let own = below(&self.own, folder).map(|(path, _)| path);
        let all = own.chain(below(&store.history.files, folder).map(|(path, _)| path));
        let children = all.filter(|path| path.parent() == Some(folder));
        children.filter_map(|path| path.file_name().map(Into::into)).collect()
    }

    /// The private place of a path, which has the right contents if `is_read`.
    pub fn place(
        &mut self,
        store: &mut Store,
        shadows: &mut Shadows,
        path: &Path,
        is_read: bool,
    ) -> Result<PathBuf> {
        if !self.own.contains_key(path) {
            let private = self.make_private(store, path, shadows.place_of(path)?)?;
            self.own.insert(path.into(), private);
            self.link_other_names(store, shadows, path)?;
        }
        if is_read {
            self.fill(store, path)?;
        }
        Ok(self.own[path].place.clone())
    }

    /// Gives a new private file all the names that it had at the base.
    fn link_other_names(
        &mut self,
        store: &mut Store,
        shadows: &mut Shadows,
        path: &Path,
    ) -> Result<()> {
        let inode_of =
            |path: &Path| store.history.files.get(path)?.at(self.base).state.shared_inode();
        let Some(inode) = inode_of(path) else { return Ok(()) };
        let is_other = |other: &&PathBuf| {
            inode_of(other) == Some(inode)
                && !self.own.contains_key(*other)
                && !self.real.contains(*other)
        };
        let others: Vec<_> = store.history.files.keys().filter(is_other).cloned().collect();
        if others.is_empty() {
            return Ok(());
        }
        self.fill(store, path)?;
        let first = self.own[path].place.clone();
        for other in others {
            let place = shadows.place_of(&other)?;
            disk::remove(&place).and_then(|()| fs::hard_link(&first, &place)).on("link", &place)?;
            self.own.insert(other, Private { is_changed: true, ..Private::new(place, None) });
        }
        self.own
            .entry(path.into())
            .and_modify(|it| (it.is_changed, it.appended_from, it.origin) = (true, None, None));
        Ok(())
    }

    /// Notes a change that has been made at the private place.
    pub fn finish(&mut self, path: &Path, change: Change) {
        let Some(private) = self.own.get_mut(path) else { return };
        (private.is_changed, private.changes) = (true, private.changes + 1);
        if change != Change::Append {
            (private.appended_from, private.hollow_bytes, private.restored) = (None, 0, None);
            private.appends_since = None;
        }
    }

    /// Notes that the life is opening a private file to append to it.
    pub fn begin_appending(&mut self, path: &Path, holders: &Holders) -> Result<()> {
        if let Some(private) = self.own.get_mut(path).filter(|it| it.appends_start().is_none())
            && holders.our_writers(&private.place).is_empty()
        {
            // A file with several names may be changed through another.
            let found = private.place.metadata()?;
            let start = AppendStart { changes: private.changes, bytes: found.len() };
            private.appends_since = Some(start).filter(|_| found.nlink() == 1);
        }
        Ok(())
    }

    /// Takes a path as its own with whatever a rename of a folder has put at its place.
    pub fn adopt(
        &mut self,
        store: &Store,
        path: &Path,
        place: PathBuf,
        folder_mode: Option<u32>,
    ) -> Result<()> {
        let origin = self.origin(store, path)?;
        let private = self.own.entry(path.into()).or_insert_with(|| Private::new(place, origin));
        private.folder_mode = folder_mode;
        self.finish(path, Change::ANYTHING);
        Ok(())
    }

    /// Copies in the bytes that a private file lacks.
    pub fn fill(&mut self, store: &mut Store, path: &Path) -> Result<()> {
        let Some(private) = self.own.get(path).filter(|it| it.hollow_bytes > 0) else {
            return Ok(());
        };
        let (place, bytes) = (&private.place, private.hollow_bytes);
        let file = disk::open_own(place).on("write", place)?;
        let modified = disk::modified_nanos(&file.metadata().on("write", place)?);
        if self.version(store, path).is_none() {
            let copied =
                File::open(path).and_then(|real| io::copy(&mut real.take(bytes), &mut &file));
            // The leader may have begun to change the file meanwhile. It records that first.
            store.refresh()?;
            if self.version(store, path).is_none() && copied.on("copy", path)? < bytes {
                return Err(Error::MustRepeat {
                    cause: format!("{path:?} changed while it was copied"),
                });
            }
        }
        if self.version(store, path).is_some() {
            store.read_version(path, self.base, bytes, &file)?;
        }
        disk::set_modified(place, modified).on("write", place)?;
        self.own.entry(path.into()).and_modify(|private| private.hollow_bytes = 0);
        Ok(())
    }

    /// Moves the view to a checkpoint. A file that the life holds open stays the same file.
    pub fn restore(&mut self, store: &mut Store, checkpoint: u64, holders: &Holders) -> Result<()> {
        self.base = checkpoint;
        for path in self.own.keys().cloned().collect::<Vec<_>>() {
            let place = self.own[&path].place.clone();
            let held = if place.is_file() { holders.ours(&place) } else { Vec::new() };
            let stays = match store.history.files.get(&path).map(|it| &it.at(checkpoint).state) {
                // No earlier life had this name, as with a temporary file, and this life may need it.
                None => self.has_folder_for(store, &path)?,
                Some(State::File { .. }) if !held.is_empty() => {
                    self.restore_open_file(store, &path, &held).map(|()| true)?
                }
                Some(_) => false,
            };
            if !stays {
                self.own.remove(&path);
                _ = fs::remove_file(place);
            }
        }
        Ok(())
    }

    fn has_folder_for(&self, store: &Store, path: &Path) -> Result<bool> {
        let folder = path.parent().unwrap_or(path);
        Ok(self.kind(store, folder)?.map_or_else(|| folder.is_dir(), |kind| kind == Kind::Folder))
    }

    fn restore_open_file(&mut self, store: &mut Store, path: &Path, held: &[Holder]) -> Result<()> {
        let place = self.own[path].place.clone();
        if self.own[path].restored == Some((self.base, disk::stamp(&place)?)) {
            return Ok(());
        }
        let only_appends = held.iter().all(Holder::appends);
        if only_appends {
            disk::open_own(&place).and_then(|file| file.set_len(0)).on("write", &place)?;
        }
        let mut private = self.make_private(store, path, place.clone())?;
        private.is_changed = held.iter().any(Holder::writes);
        private.appended_from.take_if(|_| held.iter().any(|it| it.writes() && !it.appends()));
        self.own.insert(path.into(), private);
        if !only_appends {
            self.fill(store, path)?;
        }
        let restored = Some((self.base, disk::stamp(&place)?));
        self.own.entry(path.into()).and_modify(|private| private.restored = restored);
        Ok(())
    }

    fn origin(&self, store: &Store, path: &Path) -> Result<Option<State>> {
        self.version(store, path).is_none().then(|| Ok(disk::capture(path)?.0)).transpose()
    }

    /// Gives `place` the path's state at the base, but for a file's contents.
    fn make_private(&self, store: &mut Store, path: &Path, place: PathBuf) -> Result<Private> {
        let mut origin = self.origin(store, path)?;
        store.refresh()?;
        let version = self.version(store, path).inspect(|_| origin = None);
        let state = version.or(origin.as_ref()).cloned().unwrap_or(State::Absent);
        let mut private = Private::new(place, origin);
        let place = &private.place;
        let is_alike = match (&state, place.symlink_metadata()) {
            (State::Folder { .. }, Ok(there)) => there.is_dir(),
            (State::File { .. }, Ok(there)) => there.is_file(),
            _ => false,
        };
        if !is_alike {
            disk::remove(place).on("remove", place)?;
        }
        let made = match state {
            State::Absent => Ok(()),
            State::Link { ref target, .. } => std::os::unix::fs::symlink(&target.0, place),
            State::Folder { mode } => {
                private.folder_mode = Some(mode);
                fs::create_dir_all(place).and_then(|()| disk::set_mode(place, mode | 0o700))
            }
            State::File { bytes, mode, modified_nanos, .. } => disk::open_own(place)
                .and_then(|file| file.set_len(bytes))
                .and_then(|()| disk::set_mode(place, mode))
                .and_then(|()| disk::set_modified(place, modified_nanos)),
        };
        made.on("make a private copy of", path)?;
        (private.hollow_bytes, private.appended_from) = (state.bytes(), Some(state.bytes()));
        Ok(private)
    }
}

impl Private {
    /// The offset from which the file holds nothing but appends.
    pub fn appends_start(&self) -> Option<u64> {
        self.appended_from.or(self.appends_since.map(|start| start.bytes))
    }

    fn new(place: PathBuf, origin: Option<State>) -> Self {
        Self {
            place,
            hollow_bytes: 0,
            appended_from: None,
            appends_since: None,
            is_changed: false,
            changes: 0,
            origin,
            folder_mode: None,
            restored: None,
        }
    }
}
