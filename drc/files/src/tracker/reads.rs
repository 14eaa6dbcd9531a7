//! Finding an existing path, opening it to read, and entering a folder.

use std::path::{Path, PathBuf};
use std::{fs, io};

use rustix::fs::OFlags;

use super::Tracker;
use crate::error::Context;
use crate::in_place::spool::Tail;
use crate::inputs::{Surroundings, Use};
use crate::intercept::{Answer, Caller, PathArg};
use crate::resolve::{Found, Kind, Resolved, Tree, resolve};
use crate::store::Store;
use crate::store::record::State;
use crate::view::View;
use crate::{Error, Result, disk, scope};

const MOST_KNOWN_FOLDERS: usize = 4096;

/// The tracker as the resolver asks it, for one call.
pub(super) struct Lookup<'a> {
    pub tracker: &'a mut Tracker,
    pub only_reads: bool,
}

impl Tree for Lookup<'_> {
    fn kind(&mut self, path: &Path, is_last: bool) -> Result<(Kind, bool)> {
        let Tracker { store, shadows, notifier, view, inputs, in_place, folders, files, .. } =
            self.tracker;
        let view = view.as_ref().filter(|_| files.settings.scope.tracks(path));
        let is_changed =
            view.is_some_and(|view| view.own.get(path).is_some_and(|it| it.is_changed));
        if let Some(kind) = inputs.recall(store, path, self.only_reads).filter(|_| !is_changed) {
            return Ok((kind, true));
        }
        if let Some(kind) = view.map(|view| view.kind(store, path)).transpose()?.flatten() {
            return Ok((kind, true));
        }
        if !in_place.unmade.is_empty() && in_place.unmade.contains(path) {
            return Ok((Kind::Absent, true));
        }
        if !is_last && folders.contains(path.as_os_str()) {
            return Ok((Kind::Folder, false));
        }
        let look = if view.is_some() { disk::look } else { disk::look_in_real_folder };
        let kind = Kind::of(path, look(path)?.as_ref())?;
        // The leader may have changed the path just now. It records that first.
        if let Some(view) = view {
            store.refresh()?;
            if let Some(kind) = view.kind(store, path)? {
                return Ok((kind, true));
            }
        }
        match &kind {
            Kind::Absent if self.only_reads && inputs.needs_folder(store, path) => {
                return Ok((Kind::Folder, true));
            }
            Kind::Absent => return Ok((kind, false)),
            Kind::Folder if folders.len() < MOST_KNOWN_FOLDERS => _ = folders.insert(path.into()),
            Kind::Link(target)
                if files.settings.scope.tracks(path) && !path.starts_with("/dev") =>
            {
                inputs.note_link(&mut Surroundings { store, shadows, notifier }, path, target);
            }
            _ => {}
        }
        inputs.note_found(path);
        Ok((kind, false))
    }

    fn name_of_private(&self, open: &Path) -> Option<PathBuf> {
        self.tracker.shadows.path_of(open)
    }

    fn name_of(&self, open: &Path) -> Option<PathBuf> {
        let Tracker { store, shadows, in_place, .. } = &*self.tracker;
        let name = in_place.path_of_spool(open).cloned().or_else(|| shadows.path_of(open));
        let name = name.or_else(|| self.tracker.inputs.path_of_copy(open));
        name.or_else(|| store.history.files.contains_key(open).then(|| open.into()))
    }
}

impl Tracker {
    /// Finds a path that must exist. `None` leaves the call to the kernel.
    pub(super) fn find(
        &mut self,
        caller: Caller,
        given: &PathArg,
        is_open: bool,
    ) -> Result<Option<Found>> {
        let (missing, is_open) =
            match resolve(&mut Lookup { tracker: self, only_reads: true }, caller, given) {
                Ok(Resolved::Outside(_)) => return Ok(None),
                Err(Error::Call(error)) if error.kind() == io::ErrorKind::PermissionDenied => {
                    return Ok(None);
                }
                Err(error) => return Err(error),
                Ok(Resolved::NoFolder(folder)) => (folder, false),
                Ok(Resolved::Found(found)) if found.kind == Kind::Absent => (found.path, is_open),
                Ok(Resolved::Found(found))
                    if is_open && self.inputs.must_miss(&self.store, &found.path) =>
                {
                    (found.path, true)
                }
                Ok(Resolved::Found(found)) => return Ok(Some(found)),
            };
        if self.files.settings.scope.tracks(&missing) {
            let Self { store, shadows, notifier, .. } = self;
            self.inputs.note_missing(
                &mut Surroundings { store, shadows, notifier },
                &missing,
                is_open,
            );
        }
        Err(Error::errno(libc::ENOENT))
    }

    /// Where the life finds an existing path. `None` says that the kernel finds the right one.
    pub(super) fn place_to_read(&mut self, found: &Found, how: Use) -> Result<Option<PathBuf>> {
        let path = &found.path;
        // An open that the DRC carries out itself has happened before its next look at the holders.
        let has_spool = how == Use::Open && self.in_place.note_real_open(path);
        let real = || (found.is_diverted || has_spool).then(|| path.clone());
        if found.kind == Kind::Special || !self.files.settings.scope.tracks(path) {
            return Ok(real());
        }
        self.in_place.drain(
            &mut self.store,
            path,
            if how == Use::Open { Tail::Move } else { Tail::MoveIfSafe },
        )?;
        let Self { store, shadows, notifier, view, inputs, .. } = self;
        let is_changed =
            view.as_ref().is_some_and(|view| view.own.get(path).is_some_and(|it| it.is_changed));
        if found.kind == Kind::File
            && !is_changed
            && let Some(copy) =
                inputs.use_file(&mut Surroundings { store, shadows, notifier }, path, how)?
            && !is_own_as_it_was(store, view.as_ref(), path, &copy)?
        {
            return Ok(Some(copy));
        }
        if found.kind == Kind::Folder
            && found.is_diverted
            && !path.exists()
            && view
                .as_ref()
                .is_none_or(|it| it.version(store, path).is_none() && !it.own.contains_key(path))
        {
            // It is gone, and is needed only for the inputs that it held.
            let place = shadows.place_of(path)?;
            return fs::create_dir_all(&place).on("create", &place).map(|()| Some(place));
        }
        let Some(view) = view.as_mut().filter(|view| !view.real.contains(path)) else {
            return Ok(real());
        };
        let entry = store.history.files.get(path);
        // What others have appended is part of what the life read there.
        let is_shared = entry.is_some_and(|it| it.foreign.is_some() && it.rewritten_in.is_none());
        let is_private = match how {
            Use::Status => view.own.contains_key(path) || view.version(store, path).is_some(),
            _ => !(is_shared && path.is_file()) && (view.own.contains_key(path) || entry.is_some()),
        };
        if is_private {
            view.place(store, shadows, path, how != Use::Status).map(Some)
        } else {
            Ok(real())
        }
    }

    pub(super) fn open_to_read(
        &mut self,
        caller: Caller,
        given: &PathArg,
        flags: OFlags,
    ) -> Result<Answer> {
        let Some(found) = self.find(caller, given, true)? else { return Ok(Answer::Proceed) };
        let place = match found.kind {
            Kind::Folder if flags.contains(OFlags::TMPFILE) => {
                self.make_real_folder(&found.path).map(|()| None)?
            }
            Kind::Folder => {
                self.listings.forget_closed();
                self.place_to_read(&found, Use::Status)?
            }
            Kind::File if flags.contains(OFlags::DIRECTORY) => {
                return Err(Error::errno(libc::ENOTDIR));
            }
            Kind::File if flags.contains(OFlags::PATH) => self.place_to_read(&found, Use::Run)?,
            Kind::File => {
                self.check_python_cache(&found.path, libc::ENOENT)?;
                self.place_to_read(&found, Use::Open)?
            }
            Kind::Link(_) if !flags.contains(OFlags::PATH) => {
                return Err(Error::errno(libc::ELOOP));
            }
            _ => None,
        };
        Ok(place.map_or(Answer::Proceed, |path| Answer::Open { path, flags, mode: None }))
    }

    /// Python takes a cache in place of its source, so the source is an input though it is not opened.
    /// The cache of a source that has changed must be neither read nor written.
    pub(super) fn check_python_cache(&mut self, path: &Path, refusal: i32) -> Result<()> {
        let Some(source) =
            scope::python_source(path).filter(|it| self.files.settings.scope.tracks(it))
        else {
            return Ok(());
        };
        let Self { store, shadows, notifier, view, .. } = self;
        let is_private = view.as_ref().is_some_and(|view| view.own.contains_key(&source));
        let copy = self.inputs.use_file(
            &mut Surroundings { store, shadows, notifier },
            &source,
            Use::Run,
        )?;
        if is_private || copy.is_some() { Err(Error::errno(refusal)) } else { Ok(()) }
    }

    pub(super) fn enter(&mut self, caller: Caller, given: &PathArg) -> Result<Answer> {
        if let Some(found) =
            self.find(caller, given, false)?.filter(|it| it.is_diverted && it.kind == Kind::Folder)
        {
            self.make_real_folder(&found.path)?;
            if !leads_to(caller, given, &found.path) {
                self.use_real_files("enter", &found.path)?;
            }
        }
        Ok(Answer::Proceed)
    }

    /// A leader leaves its view for a call that a view cannot serve.
    pub(super) fn use_real_files(&mut self, action: &'static str, path: &Path) -> Result<()> {
        if self.leads {
            self.promote()
        } else {
            Err(Error::NeedsRealFiles { action, path: path.into() })
        }
    }

    /// Makes stubs for the folders on a path that only the view has, so that the kernel finds them.
    pub(super) fn make_real_folder(&mut self, folder: &Path) -> Result<()> {
        match self.view.is_some() && !folder.exists() {
            true => self.stubs.make(folder, self.shadows.home()?),
            false => Ok(()),
        }
    }
}

/// Whether the life has, at a path that it will change, what it read there before. It must then read
/// that file and not the copy, so that it sees its own changes.
fn is_own_as_it_was(store: &Store, view: Option<&View>, path: &Path, copy: &Path) -> Result<bool> {
    if !store.history.files.contains_key(path) {
        return Ok(false);
    }
    let outline = |state: &State| match *state {
        State::File { bytes, modified_nanos, .. } => Some((bytes, modified_nanos)),
        _ => None,
    };
    let has = match view.and_then(|view| view.version(store, path)) {
        Some(state) => outline(state),
        None => outline(&disk::capture(path)?.0),
    };
    Ok(has == outline(&disk::capture(copy)?.0))
}

/// Whether the kernel, given the life's own text, comes to this path.
pub(super) fn leads_to(caller: Caller, given: &PathArg, path: &Path) -> bool {
    given.text.starts_with(b"/proc/")
        || caller
            .descriptor(given.from)
            .join(given.path())
            .canonicalize()
            .is_ok_and(|real| real == path)
}
