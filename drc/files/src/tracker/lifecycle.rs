//! A life's files at its turning points: leading, catching up, checkpoints, restores and its end.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::Tracker;
use crate::change::Change;
use crate::difference::{self, Difference};
use crate::error::Context;
use crate::holders::Holders;
use crate::in_place::spool::Tail;
use crate::inputs::Surroundings;
use crate::promotion::Promotion;
use crate::store::record::{Kept, Now};
use crate::view::View;
use crate::{Method, Result, disk, take_over};

impl Tracker {
    /// Makes it the one life that may change real files. The last leader must be dead.
    pub fn lead(&mut self) -> Result<()> {
        self.refresh()?;
        take_over::take_over(&mut self.store, &self.files)?;
        self.leads = true;
        self.view.iter_mut().for_each(|view| view.is_away = false);
        let Self { store, shadows, notifier, .. } = self;
        self.inputs.lead(&mut Surroundings { store, shadows, notifier })?;
        self.share_history()
    }

    /// What a new leader does before its first call is answered.
    pub fn begin_as_leader(&mut self) -> Result<()> {
        self.awaits_room = true;
        let history = &self.store.history;
        if history.inputs.is_empty() {
            self.inputs.go_live(&self.store);
        }
        if history.files.is_empty()
            || self.files.settings.method == Method::Off
            || self.files.prefers_real_files()
        {
            self.promote()?;
        }
        let declared = self.files.settings.outputs.clone();
        declared.iter().try_for_each(|path| self.declare(path))
    }

    /// With no filter, a declared file is taken to be open for any change from now on.
    pub fn declare(&mut self, path: &Path) -> Result<()> {
        if self.files.settings.method != Method::Off {
            return Ok(());
        }
        let path = disk::real_path(path).on("find", path)?;
        if self.files.settings.scope.tracks(&path) {
            self.notifier
                .with_room(|| self.in_place.begin(&mut self.store, &path, Change::ANYTHING))?;
            self.in_place.unwatched.insert(path);
        }
        Ok(())
    }

    /// Whether the history has a file's state at its checkpoints.
    pub fn knows(&self, path: &Path) -> bool {
        disk::real_path(path).is_ok_and(|path| {
            self.store.history.files.contains_key(&path) || !self.files.settings.scope.tracks(&path)
        })
    }

    /// The life has repeated every call, so its files become the real ones.
    pub fn catch_up(&mut self) -> Result<()> {
        self.has_caught_up = true;
        self.promote()
    }

    /// The life has gone beyond every earlier one.
    pub fn go_live(&mut self) -> Result<()> {
        if self.leads {
            self.inputs.go_live(&self.store);
            self.catch_up()?;
        }
        Ok(())
    }

    pub fn checkpoint(&mut self, number: u64) -> Result<()> {
        self.go_live()?;
        self.check_room()?;
        self.check_still_ours()?;
        self.inputs.seal(&mut self.store);
        let holders = self.holders();
        self.notifier.with_room(|| self.in_place.checkpoint(&mut self.store, number, &holders))
    }

    /// Puts the files as they were at a checkpoint. With `moves_offsets`, descriptors follow.
    pub fn restore(&mut self, checkpoint: u64, moves_offsets: bool) -> Result<()> {
        self.refresh()?;
        self.store.check_checkpoint(checkpoint)?;
        let notifier = self.notifier.clone();
        let real = self.view.as_ref().map(|view| view.real.clone());
        if real.as_ref().is_none_or(|real| !real.is_empty()) {
            notifier.with_room(|| self.in_place.drain_all(&mut self.store, Tail::Move))?;
            let is_real = |path: &Path| real.as_ref().is_none_or(|real| real.contains(path));
            self.run_promotion(&mut View::new(checkpoint, false), is_real)?;
        }
        if let Some(view) = &mut self.view {
            let holders = Holders::new(self.files.settings.descendants);
            notifier.with_room(|| view.restore(&mut self.store, checkpoint, &holders))?;
        }
        self.inputs.restore(checkpoint);
        self.folders.clear();
        if moves_offsets { self.move_offsets(checkpoint) } else { Ok(()) }
    }

    /// Frees what only checkpoints before this one need, but for the `pinned` ones.
    pub fn forget(&mut self, from: u64, pinned: Vec<u64>) -> Result<()> {
        let from = from.max(self.store.history.kept.from);
        self.inputs.seal_if_copies_wait(&mut self.store);
        self.inputs.recount_copies();
        self.store
            .forget(Kept { from, pinned })
            .or_else(|it| if it.is_disk_full() { Ok(()) } else { Err(it) })
    }

    /// Gives every version a copy while another DRC reads along, since it may be on another machine.
    pub fn share_history(&mut self) -> Result<()> {
        self.store.copies_all = self.files.is_exported();
        if !self.store.copies_all || !self.leads {
            return Ok(());
        }
        let notifier = self.notifier.clone();
        for path in self.store.history.files.keys().cloned().collect::<Vec<_>>() {
            let mut entry = self.store.examine(&path)?;
            // From now on such a file can be overwritten unseen, though the last cut may need it.
            let is_exposed = entry.now == Now::Writing && entry.bytes_in_place() > 0;
            notifier.with_room(|| self.store.preserve(&path, &mut entry, 0))?;
            match is_exposed {
                true => notifier
                    .with_room(|| self.store.record_change(&path, entry.clone(), 0).map(drop))?,
                false => self.store.set_entry(&path, entry),
            }
        }
        notifier.with_room(|| self.store.flush())
    }

    /// Puts a dead life's last appends in place, and records how it has left its files.
    pub fn end(&mut self, has_finished: bool) -> Result<()> {
        if !self.leads || self.store.is_replaced() {
            return Ok(());
        }
        let room = self.check_room();
        let is_due = (has_finished || self.has_caught_up) && !self.notifier.is_doomed();
        let promoted = room.and_then(|()| if is_due { self.promote() } else { Ok(()) });
        let holders = self.holders();
        let ended = self.notifier.with_room(|| self.in_place.end(&mut self.store, &holders));
        // The next leader must not share a watch with this one.
        self.in_place.open.close_all();
        ended?;
        if has_finished {
            self.inputs.seal(&mut self.store);
        }
        self.inputs.tick(&mut self.store, &holders);
        for folder in self
            .in_place
            .unmade
            .iter()
            .filter(|_| has_finished)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .rev()
        {
            _ = fs::remove_dir(folder);
        }
        self.notifier.with_room(|| self.store.flush())?;
        self.store.maintain().and(promoted)
    }

    /// The paths that a life which is never promoted has changed, and where it has them.
    pub fn private_files(&mut self) -> Result<Vec<(PathBuf, PathBuf)>> {
        let Some(view) = &mut self.view else { return Ok(Vec::new()) };
        let mut files = Vec::new();
        for path in view.own.keys().cloned().collect::<Vec<_>>() {
            let (place, is_changed) = (view.own[&path].place.clone(), view.own[&path].is_changed);
            if is_changed && place.symlink_metadata().is_ok_and(|it| !it.is_dir()) {
                view.fill(&mut self.store, &path)?;
                files.push((path, place));
            } else {
                _ = fs::remove_file(place);
            }
        }
        Ok(files)
    }

    /// Where a replay's file differs from the run's.
    pub fn compare(&self, path: &Path, place: &Path, has_finished: bool) -> Option<Difference> {
        let (entry, private) =
            (self.store.history.files.get(path)?, self.view.as_ref()?.own.get(path)?);
        if entry.foreign.is_some() {
            let start = private.appended_from?;
            let lines = entry.progress.appended.lines
                - entry.at(self.view.as_ref()?.base).progress.appended.lines;
            return difference::missing_line(path, place, start, lines).ok()?;
        }
        // The user may have changed it since.
        let is_as_left = entry.matches(disk::stamp(path).ok()?) && entry.now != Now::Writing;
        let [ours, theirs] = [place, path].map(fs::File::open);
        let (ours, theirs) =
            ours.ok().zip(theirs.ok()).filter(|_| is_as_left && place.is_file())?;
        let common = disk::common_length(&ours, &theirs, 0).ok()?;
        let lengths = [ours.metadata().ok()?.len(), theirs.metadata().ok()?.len()];
        let mut difference =
            (lengths != [common; 2]).then(|| Difference::at(path, &theirs, common).ok())??;
        let is_sequential =
            entry.rewritten_in.is_none() || entry.progress.changes == 1 && difference.is_in_text();
        difference.may_be_unfinished = lengths.contains(&common) || !is_sequential;
        Some(difference).filter(|it| has_finished || it.is_lasting())
    }

    pub(super) fn promote(&mut self) -> Result<()> {
        let Some(mut view) = self.view.take_if(|_| self.leads) else { return Ok(()) };
        let real = std::mem::take(&mut view.real);
        let result = self.run_promotion(&mut view, |path| !real.contains(path));
        let holders = self.holders();
        let is_read =
            |place: &Path| place.is_file() && holders.ours(place).iter().any(|it| !it.writes());
        let read = view.own.iter().filter(|(_, private)| is_read(&private.place));
        self.stale_readers =
            read.map(|(path, private)| (path.clone(), private.place.clone())).collect();
        self.folders.clear();
        // The life must not get at the real files in the moment before it is killed.
        self.view = result.is_err().then_some(view);
        self.has_caught_up &= result.is_ok();
        self.stubs.remove_in("/".as_ref());
        result.and_then(|()| {
            self.notifier.with_room(|| self.in_place.drain_all(&mut self.store, Tail::MoveIfSafe))
        })
    }

    /// Has a leader work on this real file from now on, though the rest of its view stays private.
    pub(super) fn promote_file(&mut self, path: &Path) -> Result<()> {
        self.make_real_folder(path.parent().unwrap_or(path))?;
        let Some(mut view) = self.view.take() else { return Ok(()) };
        let result = self.run_promotion(&mut view, |other| other == path);
        if result.is_ok() {
            view.own.remove(path);
            view.real.insert(path.into());
        }
        self.view = Some(view);
        result
    }

    pub(super) fn run_promotion(
        &mut self,
        view: &mut View,
        is_wanted: impl Fn(&Path) -> bool,
    ) -> Result<()> {
        self.check_still_ours()?;
        let holders = self.holders();
        let changed = view.own.iter().filter(|(path, it)| it.is_changed && is_wanted(path));
        let places = changed.map(|(_, it)| it.place.as_path()).filter(|place| place.is_file());
        let writers = holders.writers_of(places);
        let Self { store, shadows, in_place, files, notifier, keeps_inodes, .. } = self;
        Promotion {
            view,
            store,
            shadows,
            in_place,
            scope: &files.settings.scope,
            holders,
            writers,
            notifier,
            keeps_inodes: *keeps_inodes,
        }
        .run(is_wanted)
    }
}
