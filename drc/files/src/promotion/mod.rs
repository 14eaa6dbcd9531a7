//! Makes the real files what a life's view shows, so that the life can go on among them.
//!
//! Nothing is touched until every path is known to be free of another program's work.

mod contents;
mod plan;
mod step;

use std::collections::BTreeSet;
use std::fs::{self};
use std::io::ErrorKind;
use std::path::Path;

pub use self::contents::is_plain;
use self::plan::Step;
use crate::change::Change;
use crate::error::Context;
use crate::holders::{Holder, Holders, Writers};
use crate::in_place::InPlace;
use crate::notifier::Notifier;
use crate::scope::Scope;
use crate::store::Store;
use crate::store::record::{Entry, Now, Position, Progress, State};
use crate::view::shadows::Shadows;
use crate::view::{Private, View};
use crate::{Error, Result, disk};

pub struct Promotion<'a> {
    pub view: &'a mut View,
    pub store: &'a mut Store,
    pub shadows: &'a mut Shadows,
    pub in_place: &'a mut InPlace,
    pub scope: &'a Scope,
    pub holders: Holders,
    /// The life's writers of each private place. They are found before any contents are looked at:
    /// the life can write and close a file unseen, and what it wrote would then be left behind.
    pub writers: Writers,
    pub notifier: &'a Notifier,
    /// Whether files are written over and not replaced, for a copy of a process that has them open.
    pub keeps_inodes: bool,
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
            self.notifier.with_room(|| self.view.place(self.store, self.shadows, &path, false))?;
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
        let notifier = self.notifier;
        let targets: Vec<_> =
            with(Step::Put).map(|path| Ok((path, self.target(path)?))).collect::<Result<_>>()?;
        // A file that is lost must be found before any other has changed.
        for (path, target) in &targets {
            notifier.with_room(|| self.prepare(path, target))?;
        }
        for (path, _) in &targets {
            notifier.with_room(|| self.unlock(path))?;
        }
        for (path, target) in targets.iter().rev() {
            notifier.with_room(|| self.clear(path, target))?;
        }
        for (path, target) in &targets {
            notifier.with_room(|| self.put(path, target))?;
        }
        for path in with(Step::Share) {
            notifier.with_room(|| self.share(path))?;
        }
        for path in self.in_place.open.files.keys().cloned().collect::<Vec<_>>() {
            for other in self.in_place.other_names(self.store, &path) {
                self.in_place.hold_open(&other, 0);
                notifier.with_room(|| self.in_place.begin(self.store, &other, Change::ANYTHING))?;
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
        self.private(path).and_then(|it| self.writers.get(&it.place)).cloned().unwrap_or_default()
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

    /// Makes a read-only folder writable until the end of the promotion gives it its mode.
    fn unlock(&mut self, path: &Path) -> Result<()> {
        if let State::Folder { mode } = disk::capture(path)?.0
            && mode & 0o700 != 0o700
        {
            self.begin(path, 0)?;
            // The folder may be another user's.
            _ = disk::set_mode(path, mode | 0o700);
        }
        Ok(())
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
            State::Folder { .. } if is_there && disk::capture(path)?.0 != *target => {
                self.begin(path, 0)?
            }
            _ if is_there => {}
            State::Folder { .. } => {
                self.begin(path, 0)?;
                fs::create_dir_all(path)
                    .and_then(|()| disk::set_mode(path, 0o700))
                    .on("put back", path)?;
            }
            State::Link { target, shared_inode } => {
                self.begin(path, 0)?;
                // A new link would not be one with its other names.
                let private = self.private(path).filter(|_| shared_inode.is_some());
                if private.is_none_or(|it| fs::rename(&it.place, path).is_err()) {
                    std::os::unix::fs::symlink(&target.0, path).on("put back", path)?;
                }
            }
        }
        let mut entry = self.entry(path)?;
        entry.appends_since = self.appends_since(path, &entry);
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

    fn share(&mut self, path: &Path) -> Result<()> {
        let mut entry = self.entry(path)?;
        let start = match entry.is_only_appended_since(self.view.base)
            && self.private(path).is_none_or(|it| it.appended_from.is_some())
        {
            true => entry.at(self.view.base).progress,
            false => *entry.appends_since.get_or_insert(entry.progress),
        };
        let position = start.appended;
        entry.progress.changes = self.progress(path, &entry).changes;
        match (
            self.private(path).and_then(Private::appends_start),
            self.in_place.spools.get_mut(path),
        ) {
            (Some(start), _) => {
                let repeated = entry.progress.appended.lines.saturating_sub(position.lines);
                self.report_other_lines(path, start, repeated);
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
        self.in_place.add_spool(path, place, start, position, &self.holders)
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
        self.store.record_change(path, entry, kept_bytes).map(drop)
    }

    /// The entry as it was planned with.
    fn entry(&self, path: &Path) -> Result<Entry> {
        self.store.history.files.get(path).cloned().map_or_else(|| self.store.examine(path), Ok)
    }

    /// When the view went over to appending, once the dead life's further work is taken back.
    fn appends_since(&self, path: &Path, entry: &Entry) -> Option<Progress> {
        let at_base = entry.at(self.view.base).progress;
        match self.private(path).filter(|it| it.appended_from.is_none()) {
            Some(private) => private
                .appends_since
                .map(|it| Progress { changes: at_base.changes + it.changes, ..at_base }),
            None => entry.appends_since.filter(|since| since.changes <= at_base.changes),
        }
    }

    fn progress(&self, path: &Path, entry: &Entry) -> Progress {
        let at_base = entry.at(self.view.base).progress;
        Progress {
            changes: at_base.changes + self.private(path).map_or(0, |it| it.changes),
            ..at_base
        }
    }
}
