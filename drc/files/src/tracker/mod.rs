//! Answers one life's trapped calls, and takes its files through checkpoints and promotion.
//!
//! | Module | Answers |
//! |---|---|
//! | `reads`, `status` | Calls that only look |
//! | `programs` | Running a program |
//! | `listings` | Reading a folder |
//! | `opens`, `names`, `renames`, `metadata` | Calls that change a path, all through `changes` |
//! | `attributes` | Extended attributes |
//! | `specials` | Named pipes, sockets and shared memory |
//! | `descriptors` | Seeks, locks, and the preloaded library's requests |
//! | `copy_plan`, `reopens` | What a copy of the process must open again, and its opening that |
//! | `lifecycle` | The DRC's own requests |

mod attributes;
mod changes;
mod copy_plan;
mod descriptors;
mod lifecycle;
mod listings;
mod metadata;
mod names;
mod offsets;
mod open_listings;
mod opens;
mod programs;
mod reads;
mod renames;
mod reopens;
mod specials;
mod status;

use std::collections::BTreeSet;
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use drc_preload::signal_path;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::copy_plan::FrozenProcess;
use self::descriptors::{Offsets, Preloading};
use self::listings::Listings;
use crate::error::Context;
use crate::holders::Holders;
use crate::in_place::InPlace;
use crate::in_place::spool::Tail;
use crate::inputs::Inputs;
use crate::intercept::{Answer, Call, Caller};
use crate::news::Sources;
use crate::notifier::Notifier;
use crate::store::Store;
use crate::view::View;
use crate::view::shadows::Shadows;
use crate::view::stubs::Stubs;
use crate::{Common, Error, Method, Result, disk};

pub struct Tracker {
    files: Arc<Common>,
    notifier: Arc<Notifier>,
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
    /// Whether the file that is being opened must stay the very file that it was.
    keeps_inodes: bool,
    /// Whether it has yet to see room on the disks of its files. A full one may have ended the last life.
    awaits_room: bool,
    /// Whether it has repeated all calls, so that its view is due to be promoted.
    has_caught_up: bool,
    /// The thread that is carrying out an external action of the SDK.
    acting: Option<Caller>,
    /// Paths that were real folders a moment ago, which spares looking at each for every call.
    folders: FxHashSet<std::ffi::OsString>,
    stubs: Stubs,
    /// Private files that the life was still reading when its view was promoted, by their real paths.
    stale_readers: FxHashMap<PathBuf, PathBuf>,
    /// The named pipes and sockets that this life has made.
    specials: FxHashSet<PathBuf>,
}

/// What is to become of a trapped call.
pub enum Outcome {
    Answer(Answer),
    /// The call waits for another program's lock, and must be handled again soon.
    Blocked,
}

impl Tracker {
    pub fn new(files: Arc<Common>, notifier: Arc<Notifier>, home: PathBuf) -> Result<Self> {
        let settings = &files.settings;
        Ok(Self {
            store: files.open_store()?,
            shadows: Shadows::new(home, settings.scratch.clone()),
            view: Some(View::new(0, files.is_away())),
            in_place: InPlace::new(notifier.page.clone()),
            inputs: Inputs::new(settings.ignores_inputs, settings.scratch.is_some()),
            listings: Listings::default(),
            offsets: Offsets::default(),
            preloading: Preloading::new(settings.method != Method::Off),
            leads: false,
            keeps_inodes: false,
            awaits_room: false,
            has_caught_up: false,
            acting: None,
            folders: FxHashSet::default(),
            stubs: Stubs::default(),
            stale_readers: FxHashMap::default(),
            specials: FxHashSet::default(),
            files,
            notifier,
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
            Call::WorkingFolder { out, room } => self.working_folder(caller, out, room)?,
            Call::ReadAttributes { path, name, out, room } => {
                self.read_attributes(caller, &path, name.as_deref(), out, room)?
            }
            Call::List { folder, out, room } => self.list(caller, folder, out, room)?,
            Call::Enter(path) => self.enter(caller, &path)?,
            Call::MakeFolder { path, mode } => self.make_folder(caller, &path, mode)?,
            Call::MakeSpecial { path, is_pipe } => self.make_special(caller, &path, is_pipe)?,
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
            Call::WriteAttribute(target, attribute) => {
                self.write_attribute(caller, &target, &attribute)?
            }
        };
        Ok(Outcome::Answer(answer))
    }

    pub fn is_replay(&self) -> bool {
        self.files.settings.scratch.is_some()
    }

    /// Whether [`Tracker::before_call`] has anything to do.
    pub fn has_news(&self) -> bool {
        !self.in_place.spools.is_empty()
            || !self.in_place.open.files.is_empty()
            || self.inputs.has_unsealed()
    }

    /// Whether the life has files open for writing, and how many spools.
    pub fn watched(&self) -> (bool, usize) {
        (!self.in_place.open.files.is_empty(), self.in_place.spools.len())
    }

    /// Where its next news will show, unless only [`Self::before_call`] can tell.
    pub fn sources_of_news(&mut self) -> Option<Sources> {
        const MOST_SPOOLS: usize = 16;
        let (has_open_files, spools) = self.watched();
        if self.inputs.has_unsealed()
            || spools > MOST_SPOOLS
            || self.preloading.has_gaps() && self.has_news()
        {
            return None;
        }
        let closes = self.in_place.open.closes().filter(|_| has_open_files);
        let spools = self.in_place.spools.values().map(|spool| spool.descriptor().ok());
        Some(Sources {
            closes: closes.map(OwnedFd::try_clone).transpose().ok()?,
            spools: spools.collect::<Option<_>>()?,
        })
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
