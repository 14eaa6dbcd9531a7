//! Makes the real files what a life's view shows, so that the life can go on among them.
//!
//! Nothing is touched until every path is known to be free of another program's work.

use std::collections::BTreeSet;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;

use crate::change::Change;
use crate::error::Context;
use crate::holders::{Holder, Holders};
use crate::in_place::InPlace;
use crate::in_place::spool::Spool;
use crate::link::Link;
use crate::scope::Scope;
use crate::store::Store;
use crate::store::record::{Content, Entry, Now, Position, Progress, Stamp, State};
use crate::view::shadows::{self, Shadows};
use crate::view::{Private, View};
use crate::{Error, Result, disk};

pub struct Promotion<'a> {
    pub view: &'a mut View,
    pub store: &'a mut Store,
    pub shadows: &'a mut Shadows,
    pub in_place: &'a mut InPlace,
    pub scope: &'a Scope,
    pub holders: Holders,
    pub link: &'a Link,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Step {
    /// The real path gets the view's state.
    Put,
    /// Others append to it too, so it stays, and the life's lines that it has are skipped.
    Share,
    /// Another program has changed it after the work that the life has now repeated.
    Leave,
    Conflict,
}

impl Promotion<'_> {
    /// Promotes the paths that `is_wanted` picks.
    pub fn run(mut self, is_wanted: impl Fn(&Path) -> bool) -> Result<()> {
        let base = self.view.base;
        // The names of one file go into place together, so all must be in the view first.
        let has_links =
            |it: &Entry| it.changed_in >= base && it.at(base).state.shared_inode().is_some();
        let linked =
            self.store.history.files.iter().filter(|(path, it)| has_links(it) && is_wanted(path));
        for path in linked.map(|(path, _)| path.clone()).collect::<Vec<_>>() {
            self.link.with_room(|| self.view.place(self.store, self.shadows, &path, false))?;
        }
        let own =
            self.view.own.iter().filter(|(_, private)| private.is_changed).map(|(path, _)| path);
        let changed = self
            .store
            .history
            .files
            .iter()
            .filter(|(_, it)| it.changed_in >= base)
            .map(|(path, _)| path);
        let paths: BTreeSet<_> = own
            .chain(changed)
            .filter(|it| is_wanted(it) && self.scope.tracks(it))
            .cloned()
            .collect();
        let mut steps = Vec::new();
        for path in paths {
            steps.push((self.plan(&path)?, path));
        }
        let with =
            |wanted| steps.iter().filter(move |(step, _)| *step == wanted).map(|(_, path)| path);
        if with(Step::Conflict).next().is_some() {
            self.store.flush_if_room()?;
            return Err(Error::Conflict { paths: with(Step::Conflict).cloned().collect() });
        }
        let link = self.link;
        let targets: Vec<_> =
            with(Step::Put).map(|path| Ok((path, self.target(path)?))).collect::<Result<_>>()?;
        // A file that is lost must be found before any other has changed.
        for (path, target) in &targets {
            link.with_room(|| self.prepare(path, target))?;
        }
        for (path, target) in targets.iter().rev() {
            link.with_room(|| self.clear(path, target))?;
        }
        for (path, target) in &targets {
            link.with_room(|| self.put(path, target))?;
        }
        for path in with(Step::Share) {
            link.with_room(|| self.share(path))?;
        }
        for path in self.in_place.open.files.keys().cloned().collect::<Vec<_>>() {
            for other in self.in_place.other_names(self.store, &path) {
                self.in_place.hold_open(&other, 0);
                link.with_room(|| self.in_place.begin(self.store, &other, Change::ANYTHING))?;
            }
        }
        for (path, target) in targets.iter().rev() {
            if let State::Folder { mode } = target {
                // The folder may be another user's.
                _ = disk::set_mode(path, *mode);
            }
        }
        self.store.flush_if_room()
    }

    fn private(&self, path: &Path) -> Option<&Private> {
        self.view.own.get(path).filter(|private| private.is_changed)
    }

    fn writers(&self, path: &Path) -> Vec<Holder> {
        let place = self.private(path).map(|it| &it.place).filter(|place| place.is_file());
        place.map(|place| self.holders.our_writers(place)).unwrap_or_default()
    }

    fn plan(&mut self, path: &Path) -> Result<Step> {
        let base = self.view.base;
        let before = self.store.history.files.get(path).map(|entry| entry.now);
        let (mut entry, (real, stamp)) = (self.store.examine(path)?, disk::capture(path)?);
        let is_written_by_others = || self.holders.others(path).iter().any(Holder::writes);
        if matches!(real, State::File { bytes: 1.., .. })
            && entry.changed_in >= base
            && is_written_by_others()
        {
            self.store.note_foreign_change(&mut entry, real.clone(), stamp);
            entry
                .foreign
                .iter_mut()
                .for_each(|it| (it.overlaps, it.checkpoint) = (true, it.checkpoint.max(base)));
        }
        let known_bytes = match before {
            Some(Now::Settled(stamp)) => stamp.bytes(),
            Some(Now::Appending { bytes, .. }) => Some(bytes),
            _ => None,
        };
        entry.foreign.iter_mut().for_each(|it| it.has_shrunk |= known_bytes > Some(real.bytes()));

        let private = self.private(path);
        let only_appends = entry.is_only_appended_since(base)
            && private.is_none_or(|it| it.appended_from.is_some());
        let progress = entry.at(base).progress;
        let has_repeated_all =
            private.map_or(0, |it| it.changes) + progress.changes == entry.progress.changes;
        let step = match entry.foreign_since(base) {
            _ if matches!(real, State::Folder { .. }) => Step::Put,
            // The life has the file from the real one, and nothing of it is to be undone.
            None if only_appends
                && private.is_some()
                && (before.is_none() || entry.changed_in < base) =>
            {
                Step::Share
            }
            None => Step::Put,
            Some(foreign) if foreign.is_reported && stamp == Stamp::Absent => Step::Put,
            Some(foreign) if only_appends && !foreign.has_shrunk => Step::Share,
            Some(_)
                if only_appends && (private.is_some() || entry.at(base).state != State::Absent) =>
            {
                Step::Conflict
            }
            Some(_)
                if is_same(&real, &entry.at(base).state)
                    && (real != State::Absent || private.is_none()) =>
            {
                Step::Put
            }
            Some(foreign)
                if !foreign.overlaps && has_repeated_all && self.writers(path).is_empty() =>
            {
                Step::Leave
            }
            Some(_) => Step::Conflict,
        };
        let origin = private.and_then(|it| it.origin.as_ref()).filter(|_| stamp != Stamp::Folder);
        if step == Step::Put && origin.is_some_and(|origin| !is_same(origin, &entry.at(base).state))
        {
            return Err(Error::MustRepeat {
                cause: format!("{path:?} changed while the life was reading it"),
            });
        }
        match step {
            Step::Conflict => {
                entry.foreign.iter_mut().for_each(|foreign| foreign.is_reported = true)
            }
            Step::Put => _ = entry.foreign.take_if(|foreign| foreign.checkpoint >= base),
            _ => {}
        }
        self.store.set_entry(path, entry);
        Ok(step)
    }

    /// The state that the view shows. A private file's contents are at its place.
    fn target(&self, path: &Path) -> Result<State> {
        let Some(private) = self.private(path) else {
            return Ok(self.view.version(self.store, path).cloned().unwrap_or(State::Absent));
        };
        Ok(match (disk::capture(&private.place)?.0, private.folder_mode) {
            (State::Folder { .. }, Some(mode)) => State::Folder { mode },
            (state, _) => state,
        })
    }

    /// How many of the real file's first bytes are known to be right, and need no private copy.
    fn bytes_in_place(&self, path: &Path) -> Option<u64> {
        let is_unchanged = self.private(path).is_none_or(|it| it.appended_from.is_some());
        let version = self
            .view
            .version(self.store, path)
            .filter(|_| is_unchanged && !self.has_own_links(path))?;
        version.bytes_in_place().or((*version == State::Absent).then_some(0))
    }

    /// Whether the real file has several names, and all are the federate's. Writing over it would
    /// then change the others, which may have to become other files.
    fn has_own_links(&self, path: &Path) -> bool {
        let links =
            path.symlink_metadata().map_or(1, |it| if it.is_file() { it.nlink() } else { 1 });
        links > 1 && links == 1 + self.in_place.other_names(self.store, path).len() as u64
    }

    fn prepare(&mut self, path: &Path, target: &State) -> Result<()> {
        match (target, self.bytes_in_place(path)) {
            (State::File { .. }, None) => {
                self.view.place(self.store, self.shadows, path, true).map(drop)
            }
            (State::File { .. }, Some(bytes)) if disk::capture(path)?.0.bytes() < bytes => {
                Err(Error::ContentLost { path: path.into(), checkpoint: self.view.base })
            }
            _ => Ok(()),
        }
    }

    /// Removes what is at the path, unless it is of the target's kind.
    fn clear(&mut self, path: &Path, target: &State) -> Result<()> {
        let real = disk::capture(path)?.0;
        if matches!(target, State::File { .. } | State::Link { .. }) {
            disk::remove_stub(path);
        }
        let stays = match (&real, target) {
            (State::Absent, _)
            | (State::Folder { .. }, State::Folder { .. })
            | (State::File { .. }, State::File { .. }) => true,
            _ => real == *target,
        };
        if stays {
            return Ok(());
        }
        self.begin(path, 0)?;
        self.in_place.follow(self.store, &[(path.into(), None)]);
        if matches!(real, State::Folder { .. }) {
            disk::remove_stubs_in(path);
        }
        match if matches!(real, State::Folder { .. }) {
            fs::remove_dir(path)
        } else {
            fs::remove_file(path)
        } {
            Err(error)
                if error.kind() == ErrorKind::DirectoryNotEmpty && *target == State::Absent =>
            {
                self.in_place.unmade.insert(path.into());
                Ok(())
            }
            removed => removed.on("put back", path),
        }
    }

    fn put(&mut self, path: &Path, target: &State) -> Result<()> {
        let is_there = disk::look(path).on("look at", path)?.is_some();
        let mut appended = None;
        match target {
            State::Absent => {}
            State::File { .. } => appended = self.put_file(path, target)?,
            _ if is_there => {}
            State::Folder { .. } => {
                self.begin(path, 0)?;
                fs::create_dir_all(path)
                    .and_then(|()| disk::set_mode(path, 0o700))
                    .on("put back", path)?;
            }
            State::Link { target } => {
                self.begin(path, 0)?;
                std::os::unix::fs::symlink(&target.0, path).on("put back", path)?;
            }
        }
        let mut entry = self.entry(path)?;
        entry.progress = self.progress(path, &entry);
        entry.progress.appended =
            appended.map_or(entry.progress.appended, |(_, position)| position);
        entry.now = Now::Writing;
        self.in_place.behind.remove(path);
        if let Some(spool) = self.in_place.spools.get_mut(path) {
            spool.position = entry.progress.appended;
            spool.reset(target.bytes())?;
        }
        if let Some((start, position)) = appended {
            self.attach_spool(path, start, position)?;
        }
        self.store.set_entry(path, entry);
        self.in_place.finish(self.store, path, 0)
    }

    /// If the life appends to the file, returns the place from which its spool has news.
    fn put_file(&mut self, path: &Path, target: &State) -> Result<Option<(u64, Position)>> {
        let &State::File { bytes, mode, modified_nanos, .. } = target else { return Ok(None) };
        let relinks = self.has_own_links(path)
            || target.shared_inode().is_some() && self.private(path).is_some();
        let known = self.bytes_in_place(path).filter(|_| !relinks);
        let place = self.view.own.get(path).map(|private| private.place.clone());
        let private = place
            .as_ref()
            .map(|it| File::open(it).or_else(|_| disk::open_own(it)))
            .transpose()
            .on("read", path)?;
        let common = match (&private, File::open(path)) {
            (Some(private), Ok(real)) => {
                disk::common_length(private, &real, known.unwrap_or(0)).on("read", path)?
            }
            _ => known.unwrap_or(0),
        };
        let appended_from =
            self.private(path).and_then(|private| private.appended_from).filter(|_| !relinks);
        let writers = if appended_from.is_some() { Vec::new() } else { self.writers(path) };
        let real = disk::look(path).on("look at", path)?;
        let is_right = real.as_ref().is_some_and(|it| it.len() == bytes && common == bytes);
        let is_read_here =
            || place.as_ref().is_some_and(|it| self.holders.ours(it).iter().any(|it| !it.writes()));
        let may_swap =
            known.is_none() && appended_from.is_none() && is_replaceable(path, real.as_ref());
        let is_held = || {
            self.in_place.may_write(path)
                || !self.holders.ours(path).is_empty()
                || !self.holders.others(path).is_empty()
        };
        let swaps = relinks
            || may_swap
                && match writers.is_empty() {
                    true => (!is_right || is_read_here()) && !is_held(),
                    false => !self.holders.others(path).iter().any(Holder::writes),
                };

        let spared = writers.iter().all(|writer| writer.spares(common));
        let is_open = self.in_place.may_write(path);
        self.begin(path, if spared && !is_open { common } else { 0 })?;
        if swaps && place.as_ref().is_some_and(|place| swap(place, path, real.as_ref()).is_ok()) {
            if !writers.is_empty() {
                self.in_place.hold_open(path, writers.len());
            }
            return Ok(None);
        }
        if !writers.is_empty() {
            self.link.prefer_real_files();
            return Err(Error::MustRepeat {
                cause: format!("its copy of {path:?} cannot take that file's place"),
            });
        }
        let end = appended_from.map_or(bytes, |start| start.max(common));
        let write = || -> io::Result<()> {
            if real.as_ref().is_none_or(|it| it.len() != end || common < end) {
                let file = disk::open_own(path)?;
                private.iter().try_for_each(|it| {
                    disk::read_blocks(it, common..end, |at, block| file.write_all_at(block, at))
                })?;
                file.set_len(end)?;
                // Only a file's owner may set its times and its mode.
                _ = disk::set_modified(path, modified_nanos);
            }
            _ = disk::set_mode(path, mode);
            Ok(())
        };
        if self.in_place.open.contains(path) && !is_right {
            self.in_place.hold_open(path, 1);
        }
        write().on("put back", path)?;
        let (Some(start), Some(private)) = (appended_from, &private) else { return Ok(None) };
        let mut position = self.entry(path)?.at(self.view.base).progress.appended;
        let count = |_, block: &[u8]| {
            position = position.after(block);
            Ok(())
        };
        disk::read_blocks(private, start..end, count).on("read", path)?;
        Ok(Some((end, position)))
    }

    fn share(&mut self, path: &Path) -> Result<()> {
        let mut entry = self.entry(path)?;
        entry.progress.changes = self.progress(path, &entry).changes;
        let position = entry.at(self.view.base).progress.appended;
        match (
            self.private(path).and_then(|it| it.appended_from),
            self.in_place.spools.get_mut(path),
        ) {
            (Some(start), _) => {
                entry.changed_in = self.store.history.checkpoint;
                self.store.preserve(path, &mut entry, u64::MAX)?;
                self.store.set_entry(path, entry);
                self.in_place.begin(self.store, path, Change::Append)?;
                return self.attach_spool(path, start, position);
            }
            (None, Some(spool)) => {
                spool.position = position;
                spool.reset(entry.at(self.view.base).state.bytes())?;
            }
            (None, None) => _ = self.in_place.behind.insert(path.into(), position),
        }
        self.store.set_entry(path, entry);
        Ok(())
    }

    /// The life's descriptors lead to its private file, which goes on as its spool.
    fn attach_spool(&mut self, path: &Path, start: u64, position: Position) -> Result<()> {
        let place = self.view.own[path].place.clone();
        let is_read = self.holders.ours(&place).iter().any(|holder| !holder.writes());
        let mut spool = Spool::new(place, start, path, position)?;
        if is_read {
            spool.keep_contents();
        }
        self.in_place.spools.insert(path.into(), spool);
        Ok(())
    }

    /// Records that the path is changing, with only its first `kept_bytes` to stay.
    fn begin(&mut self, path: &Path, kept_bytes: u64) -> Result<()> {
        let mut entry = self.entry(path)?;
        self.store.preserve(path, &mut entry, kept_bytes)?;
        let checkpoint = self.store.history.checkpoint;
        if self.private(path).is_some_and(|private| private.appended_from.is_none()) {
            entry.rewritten_in = Some(checkpoint);
        }
        (entry.now, entry.changed_in) = (Now::Writing, checkpoint);
        self.store.set_entry(path, entry);
        self.store.flush()
    }

    /// The entry as it was planned with.
    fn entry(&self, path: &Path) -> Result<Entry> {
        self.store.history.files.get(path).cloned().map_or_else(|| self.store.examine(path), Ok)
    }

    fn progress(&self, path: &Path, entry: &Entry) -> Progress {
        let at_base = entry.at(self.view.base).progress;
        Progress {
            changes: at_base.changes + self.private(path).map_or(0, |it| it.changes),
            ..at_base
        }
    }
}

/// Whether two states are those of one unchanged file, wherever its contents are kept.
fn is_same(a: &State, b: &State) -> bool {
    let outline = |state: &State| match *state {
        State::File { bytes, modified_nanos, .. } => {
            let modified_nanos = if bytes == 0 { 0 } else { modified_nanos };
            State::File {
                bytes,
                mode: 0,
                modified_nanos,
                content: Content::InPlace,
                shared_inode: None,
            }
        }
        State::Folder { .. } => State::Folder { mode: 0 },
        ref other => other.clone(),
    };
    outline(a) == outline(b)
}

/// Whether a new file in its place would lose nothing: no other name, owner or access list.
pub fn is_replaceable(path: &Path, real: Option<&Metadata>) -> bool {
    let has_access_list =
        || rustix::fs::lgetxattr(path, "system.posix_acl_access", &mut [0_u8; 0]).is_ok();
    let is_plain = |it: &Metadata| {
        it.nlink() == 1 && it.uid() == rustix::process::geteuid().as_raw() && !has_access_list()
    };
    real.is_none_or(is_plain) && shadows::can_be_renamed_over(path)
}

fn swap(place: &Path, path: &Path, real: Option<&Metadata>) -> io::Result<()> {
    const SET_GROUP: u32 = 0o2000;
    let folder =
        path.parent().and_then(|it| it.metadata().ok()).filter(|it| it.mode() & SET_GROUP != 0);
    if let Some(model) = real.or(folder.as_ref()) {
        _ = std::os::unix::fs::chown(place, None, Some(model.gid()));
    }
    fs::rename(place, path)
}
