//! Answers one life's trapped calls, and takes its files through checkpoints and promotion.
//!
//! | Module | Answers |
//! |---|---|
//! | `reads` | Calls that only look |
//! | `listings` | Reading a folder |
//! | `changes` | Calls that change a path |
//! | `descriptors` | Seeks, locks, and the preloaded library's requests |

mod changes;
mod descriptors;
mod listings;
mod reads;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use drc_preload::signal_path;
use rustc_hash::FxHashSet;

use self::descriptors::{Offsets, Preloading};
use self::listings::Listings;
use crate::change::Change;
use crate::error::Context;
use crate::holders::Holders;
use crate::in_place::InPlace;
use crate::in_place::spool::Tail;
use crate::inputs::{Inputs, Surroundings};
use crate::intercept::{Answer, Call, Caller};
use crate::link::Link;
use crate::promotion::Promotion;
use crate::store::Store;
use crate::store::record::Kept;
use crate::view::View;
use crate::view::shadows::Shadows;
use crate::view::stubs::Stubs;
use crate::{Error, Files, Method, Result, disk, take_over};

pub struct Tracker {
    files: Arc<Files>,
    link: Arc<Link>,
    store: Store,
    shadows: Shadows,
    /// Absent once the life works on the real files.
    view: Option<View>,
    in_place: InPlace,
    inputs: Inputs,
    listings: Listings,
    offsets: Offsets,
    preloading: Preloading,
    leads: bool,
    /// Whether it has yet to see room on the disks of its files. A full one may have ended the last life.
    awaits_room: bool,
    /// Whether it has repeated all calls, so that its view is due to be promoted.
    has_caught_up: bool,
    /// The thread that is carrying out an external action of the SDK.
    acting: Option<Caller>,
    /// Paths that were real folders a moment ago, which spares looking at each for every call.
    folders: FxHashSet<std::ffi::OsString>,
    stubs: Stubs,
    /// Whether its view has had to drop something that the real files would have kept.
    is_lossy: bool,
}

/// What is to become of a trapped call.
pub enum Outcome {
    Answer(Answer),
    /// It waits for another program's lock, and must be handled again soon.
    Blocked,
}

impl Tracker {
    pub fn new(files: Arc<Files>, link: Arc<Link>, home: PathBuf, restores: bool) -> Result<Self> {
        let settings = &files.settings;
        Ok(Self {
            store: Store::open(&settings.folder, files.here.clone(), settings.sync)?,
            shadows: Shadows::new(home, settings.scratch.clone()),
            view: Some(View::new(0, files.is_away())),
            in_place: InPlace::default(),
            inputs: Inputs::new(settings.ignores_inputs, settings.scratch.is_some()),
            listings: Listings::default(),
            offsets: Offsets::new(restores),
            preloading: Preloading::new(settings.method != Method::Off),
            leads: false,
            awaits_room: false,
            has_caught_up: false,
            acting: None,
            folders: FxHashSet::default(),
            stubs: Stubs::default(),
            is_lossy: false,
            files,
            link,
        })
    }

    pub fn handle(&mut self, caller: Caller, call: Call) -> Result<Outcome> {
        self.refresh()?;
        // The DRC's main thread waits for the first program to run, so that is not held up.
        if self.awaits_room && !matches!(call, Call::Execute(_)) {
            self.check_room_for_recent_files()?;
            self.awaits_room = false;
        }
        self.check_room()?;
        if self.leads {
            self.in_place.poll(
                &mut self.store,
                &Holders::new(self.files.settings.descendants),
                false,
            )?;
        }
        let answer = match call {
            Call::Harmless => Answer::Proceed,
            Call::Untrackable(how) => return Err(caller.untrackable(how)),
            Call::Request(request, argument) => self.request(caller, request, argument)?,
            Call::Stat { path, .. } if path.text.starts_with(b"/proc/self/drc/") => {
                self.signal(caller, &path.text)?
            }
            Call::Seek { descriptor, offset } => self.seek(caller, descriptor, offset)?,
            Call::Lock { descriptor, lock } => return self.lock(caller, descriptor, lock),
            Call::SetFlags { descriptor, flags } => self.set_flags(caller, descriptor, flags)?,
            Call::Execute(path) => self.execute(caller, &path)?,
            _ if self.is_acting(caller) => Answer::Proceed,
            Call::Open { path, flags, mode } => self.open(caller, &path, flags, mode)?,
            Call::Stat { path, format, out } => self.stat(caller, &path, format, out)?,
            Call::Access { path, mode } => self.access(caller, &path, mode)?,
            Call::ReadLink { path, out, room } => self.read_link(caller, &path, out, room)?,
            Call::ReadAttributes { path, lists } => self.read_attributes(caller, &path, lists)?,
            Call::List { folder, out, room } => self.list(caller, folder, out, room)?,
            Call::Enter(path) => self.enter(caller, &path)?,
            Call::MakeFolder { path, mode } => self.make_folder(caller, &path, mode)?,
            Call::MakeSpecial(path) => self.make_special(caller, &path)?,
            Call::Symlink { target, path } => self.symlink(caller, &target, &path)?,
            Call::Link { from, to } => self.link(caller, &from, &to)?,
            Call::Rename { from, to, flags } => self.rename(caller, &from, &to, flags)?,
            Call::Remove { path, is_folder } => self.remove(caller, &path, is_folder)?,
            Call::Truncate { target, bytes } => self.truncate(caller, &target, bytes)?,
            Call::SetMode { target, mode } => self.set_mode(caller, &target, mode)?,
            Call::SetTimes { target, times } => self.set_times(caller, &target, &times)?,
            Call::SetOwner { target, user, group } => {
                self.set_owner(caller, &target, user, group)?
            }
            Call::WriteAttributes(path) => self.write_attributes(caller, &path)?,
        };
        Ok(Outcome::Answer(answer))
    }

    /// Makes it the one life that may change real files. The last leader must be dead.
    pub fn lead(&mut self) -> Result<()> {
        self.refresh()?;
        take_over::take_over(&mut self.store, &self.files)?;
        self.leads = true;
        self.view.iter_mut().for_each(|view| view.is_away = false);
        let Self { store, shadows, link, .. } = self;
        self.inputs.lead(&mut Surroundings { store, shadows, link })?;
        self.share_history()
    }

    /// What a new leader does before its first call is answered.
    pub fn begin_as_leader(&mut self) -> Result<()> {
        self.awaits_room = true;
        let history = &self.store.history;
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
            self.link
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
            self.inputs.is_live = true;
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
        self.link.with_room(|| self.in_place.checkpoint(&mut self.store, number, &holders))
    }

    /// Puts the files as they were at a checkpoint. With `moves_offsets`, descriptors follow.
    pub fn restore(&mut self, checkpoint: u64, moves_offsets: bool) -> Result<()> {
        self.refresh()?;
        self.store.check_checkpoint(checkpoint)?;
        let link = self.link.clone();
        let real = self.view.as_ref().map(|view| view.real.clone());
        if real.as_ref().is_none_or(|real| !real.is_empty()) {
            link.with_room(|| self.in_place.drain_all(&mut self.store, Tail::Move))?;
            let is_real = |path: &Path| real.as_ref().is_none_or(|real| real.contains(path));
            self.run_promotion(&mut View::new(checkpoint, false), is_real)?;
        }
        if let Some(view) = &mut self.view {
            let holders = Holders::new(self.files.settings.descendants);
            link.with_room(|| view.restore(&mut self.store, checkpoint, &holders))?;
        }
        self.inputs.restore(checkpoint);
        self.folders.clear();
        if moves_offsets { self.move_offsets(checkpoint) } else { Ok(()) }
    }

    /// Frees what only checkpoints before this one need, but for the `pinned` ones.
    pub fn forget(&mut self, from: u64, pinned: Vec<u64>) -> Result<()> {
        let from = from.max(self.store.history.kept.from);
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
        let link = self.link.clone();
        for path in self.store.history.files.keys().cloned().collect::<Vec<_>>() {
            let mut entry = self.store.examine(&path)?;
            link.with_room(|| self.store.preserve(&path, &mut entry, 0))?;
            self.store.set_entry(&path, entry);
        }
        link.with_room(|| self.store.flush())
    }

    /// Whether [`Tracker::before_call`] has anything to do.
    pub fn has_news(&self) -> bool {
        !self.in_place.spools.is_empty()
            || !self.in_place.open.files.is_empty()
            || self.inputs.has_unsealed()
    }

    /// Another federate may look at the files as soon as it hears from this one.
    pub fn before_call(&mut self) -> Result<()> {
        self.check_room()?;
        self.inputs.seal(&mut self.store);
        if !self.in_place.spools.is_empty() {
            self.check_still_ours()?;
        }
        self.in_place.drain_all(&mut self.store, Tail::MoveIfSafe)?;
        self.in_place.poll(
            &mut self.store,
            &Holders::new(self.files.settings.descendants),
            false,
        )?;
        self.store.flush_if_room()
    }

    /// How soon it next wants a [`Tracker::tick`], if that is before the next thorough one.
    pub fn quick_tick(&self) -> Option<Duration> {
        let spools = || self.in_place.spools.values();
        match () {
            () if spools().any(|spool| spool.locked_at.is_some()) => Some(Duration::from_millis(2)),
            () if spools().next().is_some() || self.inputs.has_open_copies() => {
                Some(Duration::from_millis(50))
            }
            () => None,
        }
    }

    pub fn tick(&mut self, is_thorough: bool) -> Result<()> {
        self.refresh()?;
        let holders = self.holders();
        if is_thorough || self.inputs.has_open_copies() {
            self.folders.clear();
            self.inputs.tick(&mut self.store, &holders);
        }
        if !self.leads {
            return Ok(());
        }
        self.check_room()?;
        if !self.in_place.spools.is_empty() {
            self.check_still_ours()?;
        }
        self.store.copies_all &= self.files.is_exported();
        self.in_place.drain_all(&mut self.store, Tail::MoveIfSafe)?;
        self.in_place.poll(&mut self.store, &holders, is_thorough)?;
        if is_thorough { self.store.maintain() } else { self.store.flush_if_room() }
    }

    /// Puts a dead life's last appends in place, and records how it has left its files.
    pub fn end(&mut self, has_finished: bool) -> Result<()> {
        if !self.leads || self.store.is_replaced() {
            return Ok(());
        }
        let room = self.check_room();
        let is_due = (has_finished || self.has_caught_up) && !self.link.is_doomed();
        let promoted = room.and_then(|()| if is_due { self.promote() } else { Ok(()) });
        let holders = self.holders();
        let ended = self.link.with_room(|| self.in_place.end(&mut self.store, &holders));
        // The next leader must not share a watch with this one.
        self.in_place.open.close_all();
        ended?;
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
        self.link.with_room(|| self.store.flush())?;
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

    fn promote(&mut self) -> Result<()> {
        let Some(mut view) = self.view.take_if(|_| self.leads) else { return Ok(()) };
        let real = std::mem::take(&mut view.real);
        let result = match self.is_lossy {
            true => Err(Error::MustRepeat {
                cause: "its private files lack attributes that it has set".into(),
            }),
            false => self.run_promotion(&mut view, |path| !real.contains(path)),
        };
        self.folders.clear();
        // The life must not get at the real files in the moment before it is killed.
        self.view = result.is_err().then_some(view);
        self.has_caught_up &= result.is_ok();
        self.stubs.remove_in("/".as_ref());
        result.and_then(|()| {
            self.link.with_room(|| self.in_place.drain_all(&mut self.store, Tail::MoveIfSafe))
        })
    }

    /// Has a leader work on this real file from now on, though the rest of its view stays private.
    fn promote_file(&mut self, path: &Path) -> Result<()> {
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

    fn run_promotion(&mut self, view: &mut View, is_wanted: impl Fn(&Path) -> bool) -> Result<()> {
        self.check_still_ours()?;
        let holders = self.holders();
        let Self { store, shadows, in_place, files, link, .. } = self;
        Promotion { view, store, shadows, in_place, scope: &files.settings.scope, holders, link }
            .run(is_wanted)
    }

    /// Handles a message of the SDK.
    fn signal(&mut self, caller: Caller, text: &[u8]) -> Result<Answer> {
        self.go_live()?;
        let is = |signal: &str| text == signal.as_bytes();
        if self.leads && is(signal_path::ACTION_BEGINS) {
            self.in_place.begin_action(&mut self.store)?;
            self.acting = Some(caller);
        } else if is(signal_path::ACTION_ENDS) && self.acting.take().is_some() {
            self.in_place.end_action(&mut self.store)?;
        }
        Ok(Answer::Proceed)
    }

    /// An action may start programs. Other threads of the federate are not part of it.
    fn is_acting(&self, caller: Caller) -> bool {
        self.acting.is_some_and(|actor| {
            actor == caller || !actor.proc(&format!("task/{}", caller.0)).exists()
        })
    }

    fn refresh(&mut self) -> Result<()> {
        self.store.refresh()?;
        match &self.view {
            Some(view) if !self.store.history.keeps(view.base) => Err(Error::MustRepeat {
                cause: "the run has let go of the checkpoint that it began from".into(),
            }),
            _ => Ok(()),
        }
    }

    /// A DRC on a node that was cut off must not touch the files of the one that has replaced it.
    fn check_still_ours(&self) -> Result<()> {
        if self.files.settings.takes_over && self.store.is_replaced() {
            Err(Error::Replaced)
        } else {
            Ok(())
        }
    }

    /// A program without the preloaded library cannot be held back, so its life is repeated.
    fn check_room(&mut self) -> Result<()> {
        if !self.preloading.has_gaps() {
            return Ok(());
        }
        let written =
            self.in_place.open.files.keys().chain(&self.in_place.unwatched).map(AsRef::as_ref);
        let has_private = self.view.as_ref().is_some_and(|it| !it.own.is_empty())
            || !self.in_place.spools.is_empty();
        match written
            .chain(self.shadows.folders().filter(|_| has_private))
            .find(|it| !disk::has_room(it))
        {
            Some(path) => Err(Error::MustRepeat {
                cause: format!("the disk of {path:?} was full, so a write may have failed"),
            }),
            None => Ok(()),
        }
    }

    fn check_room_for_recent_files(&self) -> Result<()> {
        let history = &self.store.history;
        let recent = history.files.iter().filter(|(_, it)| it.changed_in >= history.checkpoint);
        let folders: BTreeSet<_> = recent.filter_map(|(path, _)| path.parent()).collect();
        let full = folders.into_iter().find(|folder| !disk::has_room(folder));
        full.map_or(Ok(()), |it| Err(std::io::ErrorKind::StorageFull).on("write to", it))
    }

    fn holders(&self) -> Holders {
        Holders::new(self.files.settings.descendants)
    }
}
