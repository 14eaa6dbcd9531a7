//! Calls that change a path. The DRC carries them out itself, in the view or on the real files.

use std::ffi::{CString, OsStr};
use std::fs;
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use libc::{EEXIST, EINVAL, EISDIR, ELOOP, ENOENT, ENOTDIR, ENOTEMPTY, EPERM};
use rustix::fs::{Access, AtFlags, CWD, OFlags, RenameFlags, Timestamps};

use super::Tracker;
use super::reads::Lookup;
use crate::change::Change;
use crate::holders::Holder;
use crate::in_place::spool::Tail;
use crate::intercept::{Answer, Caller, PathArg, Target};
use crate::promotion::is_replaceable;
use crate::resolve::{Found, Kind, Resolved, Tree, resolve};
use crate::{Error, Result, disk};

const DONE: Answer = Answer::Return(0);

fn refuse<T>(errno: i32) -> Result<T> {
    Err(Error::errno(errno))
}

impl Tracker {
    pub(super) fn open(
        &mut self,
        caller: Caller,
        given: &PathArg,
        flags: OFlags,
        mode: u32,
    ) -> Result<Answer> {
        let writes = flags.intersects(OFlags::WRONLY | OFlags::RDWR | OFlags::TRUNC);
        if flags.contains(OFlags::TMPFILE) || !writes && !flags.contains(OFlags::CREATE) {
            return self.open_to_read(caller, given, flags);
        }
        let Some(found) = self.find_to_change(caller, given)? else { return Ok(Answer::Proceed) };
        let path = &found.path;
        if !self.files.settings.scope.tracks(path) {
            self.check_python_cache(path, libc::EACCES)?;
            return self.open_untracked(caller, found, flags, mode);
        }
        match found.kind {
            Kind::Special => return Ok(Answer::Proceed),
            Kind::Absent if !flags.contains(OFlags::CREATE) => return refuse(ENOENT),
            Kind::Absent if found.wants_folder => return refuse(EISDIR),
            Kind::Absent => {}
            _ if flags.contains(OFlags::CREATE | OFlags::EXCL) => return refuse(EEXIST),
            Kind::Folder => return refuse(EISDIR),
            Kind::Link(_) => return refuse(ELOOP),
            Kind::File if !writes => {
                return self.open_to_read(caller, given, flags - OFlags::CREATE);
            }
            Kind::File if flags.contains(OFlags::DIRECTORY) => return refuse(ENOTDIR),
            Kind::File => self.check_writable(path)?,
        }
        let is_append = flags.contains(OFlags::WRONLY | OFlags::APPEND);
        let truncates = flags.contains(OFlags::TRUNC) && found.kind == Kind::File;
        if is_append && truncates {
            self.truncate_path(path, 0)?;
        }
        let flags = if is_append { flags - OFlags::TRUNC } else { flags };
        let change = match (is_append, truncates) {
            (true, _) => Change::Append,
            (false, true) => Change::Discard,
            (false, false) => Change::ANYTHING,
        };
        if change != Change::Append && self.would_lose_holders(path) {
            if found.kind == Kind::Absent {
                let mode = self.creation_mode(caller, mode)?;
                self.change(&[(path.clone(), Change::Discard)], |_, places| {
                    create_file(&places[0], mode, flags).map(drop)
                })?;
            }
            self.promote_file(path)?;
            let found = Found { kind: Kind::File, is_diverted: true, ..found };
            return self.open_to_write(caller, &found, flags, mode, change);
        }
        self.offsets.forget(path);
        self.open_to_write(caller, &found, flags, mode, change)
    }

    /// The life may have come to it through a private folder, in which the kernel would look.
    fn open_untracked(
        &self,
        caller: Caller,
        found: Found,
        flags: OFlags,
        mode: u32,
    ) -> Result<Answer> {
        let mode = match found.kind {
            _ if !found.is_diverted => return Ok(Answer::Proceed),
            Kind::Absent if flags.contains(OFlags::CREATE) => {
                create_file(&found.path, self.creation_mode(caller, mode)?, flags)?
            }
            Kind::File if !flags.contains(OFlags::CREATE | OFlags::EXCL) => None,
            Kind::File => return refuse(EEXIST),
            _ => return Ok(Answer::Proceed),
        };
        Ok(Answer::Open { path: found.path, flags, mode })
    }

    fn open_to_write(
        &mut self,
        caller: Caller,
        found: &Found,
        flags: OFlags,
        mode: u32,
        mut change: Change,
    ) -> Result<Answer> {
        let path = &found.path;
        let is_private = self.is_private(path);
        let others =
            if is_private { Vec::new() } else { self.in_place.other_names(&self.store, path) };
        if change == Change::Append
            && !is_private
            && (self.in_place.may_write(path) || !others.is_empty())
        {
            change = Change::METADATA;
        }
        let names: Vec<_> =
            std::iter::once(path).chain(&others).map(|it| (it.clone(), change)).collect();
        let creation =
            (found.kind == Kind::Absent).then(|| self.creation_mode(caller, mode)).transpose()?;
        let mut answer = Answer::Proceed;
        self.change(&names, |tracker, places| {
            let mut place = places[0].clone();
            let final_mode =
                creation.map(|it| create_file(&place, it, flags)).transpose()?.flatten();
            if change == Change::Discard && is_private {
                rustix::fs::open(
                    &place,
                    OFlags::WRONLY | OFlags::TRUNC | OFlags::CLOEXEC,
                    0.into(),
                )?;
            }
            if change == Change::Append && !is_private {
                place = tracker.in_place.spool_for(&tracker.store, &mut tracker.shadows, path)?;
                final_mode.into_iter().for_each(|mode| _ = disk::set_mode(path, mode));
            } else if !is_private && flags.intersects(OFlags::WRONLY | OFlags::RDWR) {
                tracker.in_place.hold_open(path, 1);
                others.iter().for_each(|other| tracker.in_place.hold_open(other, 0));
            }
            if place != *path
                || found.is_diverted
                || creation.is_some()
                || !flags.intersects(OFlags::WRONLY | OFlags::RDWR)
            {
                let mode = final_mode.filter(|_| place == places[0]);
                answer = Answer::Open { path: place, flags, mode };
            }
            Ok(())
        })?;
        Ok(answer)
    }

    pub(super) fn make_folder(
        &mut self,
        caller: Caller,
        given: &PathArg,
        mode: u32,
    ) -> Result<Answer> {
        let Some(Found { path, kind, .. }) = self.find_tracked(caller, given)? else {
            return Ok(Answer::Proceed);
        };
        if kind != Kind::Absent {
            return refuse(EEXIST);
        }
        let (mode, is_private) = (self.creation_mode(caller, mode)?, self.is_private(&path));
        self.change(&[(path.clone(), Change::METADATA)], |tracker, places| {
            let place = &places[0];
            let is_waiting = tracker.in_place.unmade.remove(&path)
                || place.symlink_metadata().is_ok_and(|it| disk::is_stub(&it));
            if !is_waiting {
                rustix::fs::mkdir(place, mode.given.into())?;
            }
            if is_waiting || mode.needs_setting {
                let inherited = place.metadata()?.mode() & 0o2000;
                _ = disk::set_mode(place, mode.masked | inherited);
            }
            if is_private {
                tracker.note_folder_mode(&path, place.metadata()?.mode() & 0o7777)?;
            }
            Ok(())
        })
    }

    pub(super) fn make_special(&mut self, caller: Caller, given: &PathArg) -> Result<Answer> {
        if let Some(found) = self.find_to_change(caller, given)? {
            self.make_real_folder(found.path.parent().unwrap_or(&found.path))?;
        }
        Ok(Answer::Proceed)
    }

    pub(super) fn symlink(
        &mut self,
        caller: Caller,
        target: &[u8],
        given: &PathArg,
    ) -> Result<Answer> {
        match self.find_tracked(caller, given)? {
            None => Ok(Answer::Proceed),
            Some(Found { path, kind: Kind::Absent, .. }) => self
                .change(&[(path, Change::Discard)], |_, places| {
                    Ok(std::os::unix::fs::symlink(OsStr::from_bytes(target), &places[0])?)
                }),
            Some(_) => refuse(EEXIST),
        }
    }

    pub(super) fn link(&mut self, caller: Caller, from: &PathArg, to: &PathArg) -> Result<Answer> {
        let source = resolve(&mut Lookup { tracker: self, only_reads: false }, caller, from)?;
        if matches!(
            source,
            Resolved::NoFolder(_) | Resolved::Found(Found { kind: Kind::Absent, .. })
        ) {
            return refuse(ENOENT);
        }
        let Some(to) = self.find_to_change(caller, to)? else { return Ok(Answer::Proceed) };
        let mut names = vec![(to.path.clone(), Change::Discard)];
        let unnamed = match source {
            _ if to.kind != Kind::Absent => return refuse(EEXIST),
            Resolved::Found(Found { kind: Kind::Folder, .. }) => return refuse(EPERM),
            Resolved::Outside(path) | Resolved::NoFolder(path) => Some(path),
            Resolved::Found(Found { kind: Kind::Special, .. }) => return Ok(Answer::Proceed),
            Resolved::Found(found) => {
                names.push((found.path, Change::METADATA));
                None
            }
        };
        self.change(&names, |tracker, places| {
            let (source, flags) = unnamed
                .as_ref()
                .map_or_else(|| (&places[1], AtFlags::empty()), |it| (it, AtFlags::SYMLINK_FOLLOW));
            match rustix::fs::linkat(CWD, source, CWD, &places[0], flags) {
                Err(rustix::io::Errno::XDEV) if tracker.files.settings.scratch.is_some() => {
                    _ = fs::copy(source, &places[0])?
                }
                linked => linked?,
            }
            if tracker.in_place.spools.contains_key(source) {
                tracker.in_place.hold_open(source, 0);
            }
            let may_be_open = unnamed.is_some() || tracker.in_place.may_write(source);
            if may_be_open && places[0] == to.path && tracker.files.settings.scope.tracks(&to.path)
            {
                tracker.in_place.hold_open(&to.path, usize::from(unnamed.is_some()));
            }
            Ok(())
        })
    }

    pub(super) fn rename(
        &mut self,
        caller: Caller,
        from: &PathArg,
        to: &PathArg,
        flags: RenameFlags,
    ) -> Result<Answer> {
        let (Some(from), Some(to)) =
            (self.find_to_change(caller, from)?, self.find_to_change(caller, to)?)
        else {
            return Ok(Answer::Proceed);
        };
        let exchanges = flags.contains(RenameFlags::EXCHANGE);
        match (&from.kind, &to.kind) {
            (Kind::Special, _) => return Ok(Answer::Proceed),
            _ if !from.is_diverted
                && !to.is_diverted
                && !self.files.settings.scope.tracks(&from.path)
                && !self.files.settings.scope.tracks(&to.path) =>
            {
                return Ok(Answer::Proceed);
            }
            (Kind::Absent, _) => return refuse(ENOENT),
            (_, Kind::Absent) if exchanges => return refuse(ENOENT),
            (_, kind) if *kind != Kind::Absent && flags.contains(RenameFlags::NOREPLACE) => {
                return refuse(EEXIST);
            }
            _ if from.path == to.path => return Ok(DONE),
            _ if to.path.starts_with(&from.path) => return refuse(EINVAL),
            _ if from.path.starts_with(&to.path) => {
                return refuse(if exchanges { EINVAL } else { ENOTEMPTY });
            }
            _ if exchanges => {}
            (Kind::Folder, Kind::Folder) if !self.entries_of(&to.path)?.is_empty() => {
                return refuse(ENOTEMPTY);
            }
            (Kind::Folder, Kind::Folder | Kind::Absent) => {}
            (Kind::Folder, _) => return refuse(ENOTDIR),
            (_, Kind::Folder) => return refuse(EISDIR),
            _ if to.wants_folder => return refuse(ENOTDIR),
            _ => {}
        }
        // Each path that moves, with where it goes.
        let mut moves = Vec::new();
        for (source, goal) in
            [(&from, &to), (&to, &from)].into_iter().take(1 + usize::from(exchanges))
        {
            moves.push((source.path.clone(), goal.path.clone()));
            let below = if source.kind == Kind::Folder {
                self.descendants_of(&source.path)?
            } else {
                Vec::new()
            };
            let below = below.into_iter().filter(|(_, kind)| *kind != Kind::Special);
            moves.extend(
                below.map(|(within, _)| (source.path.join(&within), goal.path.join(within))),
            );
        }
        moves.retain(|(old, new)| {
            *old == from.path
                || self.files.settings.scope.tracks(old)
                || self.files.settings.scope.tracks(new)
        });
        // A folder that the life has entered is a real one, which must go with it.
        let has_stub = self.stubs.has_any_in(&from.path);
        let has_real = self.view.as_ref().is_some_and(|it| {
            moves.iter().any(|(old, new)| it.real.contains(old) || it.real.contains(new))
        });
        if self.leads && (has_real || has_stub) {
            self.promote()?;
        }
        self.move_paths(&moves, flags)
    }

    /// The first of `moves` is the rename itself, and the rest follow from it.
    fn move_paths(&mut self, moves: &[(PathBuf, PathBuf)], flags: RenameFlags) -> Result<Answer> {
        let (from, to) = &moves[0];
        let is_source = |path: &PathBuf| {
            flags.contains(RenameFlags::EXCHANGE) && moves.iter().any(|(old, _)| old == path)
        };
        let mut names: Vec<_> =
            moves.iter().map(|(old, _)| (old.clone(), Change::ANYTHING)).collect();
        // A private place below the goal would make the goal's own place a folder.
        let goals = moves.iter().take(if self.view.is_some() { 1 } else { usize::MAX });
        names.extend(
            goals.filter(|(_, new)| !is_source(new)).map(|(_, new)| (new.clone(), Change::Discard)),
        );
        let goal_index = names.iter().position(|(path, _)| path == to).unwrap_or_default();
        self.change(&names, |tracker, places| {
            let (source, goal) = (&places[0], &places[goal_index]);
            if goal != to && goal.is_dir() && !is_source(to) {
                fs::remove_dir_all(goal)?;
            }
            // Some file systems know no flags, and the older call needs none.
            let renamed = if flags.is_empty() {
                rustix::fs::rename(source, goal)
            } else {
                rustix::fs::renameat_with(CWD, source, CWD, goal, flags)
            };
            match renamed {
                Err(rustix::io::Errno::XDEV)
                    if tracker.files.settings.scratch.is_some() && source.is_file() =>
                {
                    fs::copy(source, goal).and_then(|_| fs::remove_file(source))?;
                }
                renamed => renamed?,
            }
            let tracks = |path: &&PathBuf| tracker.files.settings.scope.tracks(path);
            let Some(view) = &mut tracker.view else {
                let overwritten = (!is_source(to)).then(|| (to.clone(), None));
                let moved =
                    moves.iter().map(|(old, new)| (old.clone(), Some(new).filter(tracks).cloned()));
                tracker.in_place.follow(
                    &tracker.store,
                    &overwritten.into_iter().chain(moved).collect::<Vec<_>>(),
                );
                // An untracked file may have been opened unseen.
                if !tracks(&from) && !tracker.holders().our_writers(to).is_empty() {
                    tracker.in_place.hold_open(to, 1);
                }
                return Ok(());
            };
            let modes: Vec<_> = moves
                .iter()
                .map(|(old, _)| view.own.get(old).and_then(|it| it.folder_mode))
                .collect();
            for ((_, new), mode) in moves.iter().zip(modes).filter(|((_, new), _)| tracks(&new)) {
                let within = new
                    .strip_prefix(to)
                    .map(|it| (goal, it))
                    .or_else(|_| new.strip_prefix(from).map(|it| (source, it)));
                match within {
                    Ok((place, within)) if !names.iter().any(|(name, _)| name == new) => {
                        view.adopt(&tracker.store, new, place.join(within), mode)?
                    }
                    _ => view
                        .own
                        .get_mut(new)
                        .into_iter()
                        .for_each(|private| private.folder_mode = mode),
                }
            }
            Ok(())
        })
    }

    pub(super) fn remove(
        &mut self,
        caller: Caller,
        given: &PathArg,
        is_folder: bool,
    ) -> Result<Answer> {
        let Some(Found { path, kind, .. }) = self.find_tracked(caller, given)? else {
            return Ok(Answer::Proceed);
        };
        match kind {
            Kind::Absent => return refuse(ENOENT),
            Kind::Special => return Ok(Answer::Proceed),
            _ if given.text.ends_with(b"/.") || given.text == b"." => return refuse(EINVAL),
            Kind::Folder if !is_folder => return refuse(EISDIR),
            Kind::Folder if !self.entries_of(&path)?.is_empty() => return refuse(ENOTEMPTY),
            Kind::File | Kind::Link(_) if is_folder => return refuse(ENOTDIR),
            _ => {}
        }
        self.change(&[(path.clone(), Change::Discard)], |tracker, places| {
            match (is_folder, places[0] == path) {
                (true, true) => {
                    disk::remove_stubs_in(&path);
                    fs::remove_dir(&path)?
                }
                (true, false) => {
                    fs::remove_dir_all(&places[0])?;
                    tracker.stubs.remove_in(&path);
                }
                (false, _) => fs::remove_file(&places[0])?,
            }
            tracker.in_place.follow(&tracker.store, &[(path.clone(), None)]);
            Ok(())
        })
    }

    pub(super) fn truncate(
        &mut self,
        caller: Caller,
        target: &Target,
        bytes: i64,
    ) -> Result<Answer> {
        match (self.find_target(caller, target)?, u64::try_from(bytes)) {
            (Some((path, Kind::File)), Ok(bytes)) if self.may_write_through(caller, target) => {
                self.truncate_path(&path, bytes)
            }
            _ => Ok(Answer::Proceed),
        }
    }

    fn truncate_path(&mut self, path: &Path, bytes: u64) -> Result<Answer> {
        let length = match &mut self.view {
            Some(view) if !view.real.contains(path) && self.files.settings.scope.tracks(path) => {
                view.place(&mut self.store, &mut self.shadows, path, false)?.metadata()?.len()
            }
            _ => {
                self.in_place.drain(&mut self.store, path, Tail::Move)?;
                path.metadata()?.len()
            }
        };
        // Programs that append often begin by emptying a file that they have just made.
        if length == bytes {
            return Ok(DONE);
        }
        let change = if bytes == 0 { Change::Discard } else { Change::Edit { kept_bytes: bytes } };
        let others = if self.is_private(path) {
            Vec::new()
        } else {
            self.in_place.other_names(&self.store, path)
        };
        let names: Vec<_> =
            std::iter::once(path.into()).chain(others).map(|it| (it, change)).collect();
        self.change(&names, |tracker, places| {
            truncate_by_name(&places[0], bytes)?;
            tracker.in_place.spools.get_mut(path).map_or(Ok(()), |spool| spool.reset(bytes))
        })
    }

    pub(super) fn set_mode(
        &mut self,
        caller: Caller,
        target: &Target,
        mode: u32,
    ) -> Result<Answer> {
        let Some((path, kind)) = self.find_target(caller, target)? else {
            return Ok(Answer::Proceed);
        };
        self.change(&[(path.clone(), Change::METADATA)], |tracker, places| match kind {
            Kind::Link(_) => refuse(libc::EOPNOTSUPP),
            Kind::Folder if places[0] != path => tracker.note_folder_mode(&path, mode & 0o7777),
            _ => Ok(disk::set_mode(&places[0], mode)?),
        })
    }

    pub(super) fn set_times(
        &mut self,
        caller: Caller,
        target: &Target,
        times: &Timestamps,
    ) -> Result<Answer> {
        let Some((path, _)) = self.find_target(caller, target)? else { return Ok(Answer::Proceed) };
        self.change(&[(path, Change::METADATA)], |_, places| {
            Ok(rustix::fs::utimensat(CWD, &places[0], times, AtFlags::SYMLINK_NOFOLLOW)?)
        })
    }

    /// Owners are not part of the history, so a file that is there already keeps the last one given.
    pub(super) fn set_owner(
        &mut self,
        caller: Caller,
        target: &Target,
        user: u32,
        group: u32,
    ) -> Result<Answer> {
        let Some((path, _)) = self.find_target(caller, target)? else { return Ok(Answer::Proceed) };
        let place = match &mut self.view {
            Some(view) if !view.real.contains(&path) && self.files.settings.scope.tracks(&path) => {
                view.place(&mut self.store, &mut self.shadows, &path, false)?
            }
            _ => path,
        };
        let given = |id: u32| (id != u32::MAX).then_some(id);
        Ok(std::os::unix::fs::lchown(place, given(user), given(group)).map(|()| DONE)?)
    }

    pub(super) fn write_attributes(&mut self, caller: Caller, given: &PathArg) -> Result<Answer> {
        match self.find_tracked(caller, given)? {
            Some(found) if found.kind == Kind::Absent => refuse(ENOENT),
            Some(found) if self.is_private(&found.path) && !self.leads => {
                self.is_lossy = true;
                Ok(DONE)
            }
            Some(found) if self.is_private(&found.path) => self.promote().map(|()| Answer::Proceed),
            _ => Ok(Answer::Proceed),
        }
    }

    /// Carries out `operation` on the place of each path, between the records that make it undoable.
    fn change(
        &mut self,
        names: &[(PathBuf, Change)],
        operation: impl FnOnce(&mut Self, &[PathBuf]) -> Result<()>,
    ) -> Result<Answer> {
        if self.leads {
            self.check_still_ours()?;
        }
        let (mut places, mut begun) = (Vec::new(), Vec::new());
        let mut result = names.iter().try_for_each(|(path, change)| {
            let is_tracked = self.files.settings.scope.tracks(path);
            places.push(match &mut self.view {
                _ if !is_tracked => path.clone(),
                Some(view) if !view.real.contains(path) => {
                    let is_read = !matches!(change, Change::Append | Change::Discard);
                    view.place(&mut self.store, &mut self.shadows, path, is_read)?
                }
                _ => self.in_place.begin(&mut self.store, path, *change).map(|()| path.clone())?,
            });
            // Only `mkdir` has a use for a stub that is in its way.
            if *change != Change::METADATA && !self.is_private(path) {
                disk::remove_stub(path);
            }
            begun.extend(is_tracked.then_some((path, *change)));
            Ok(())
        });
        result = result.and_then(|()| operation(self, &places));
        for (path, change) in begun {
            if result.is_ok() {
                self.inputs.note_changed(&self.store, path);
            }
            match &mut self.view {
                Some(view) if !view.real.contains(path) => {
                    result.iter().for_each(|()| view.finish(path, change))
                }
                _ => self.in_place.finish(&mut self.store, path, result.is_ok().into())?,
            }
            if self.folders.contains(path.as_os_str()) {
                self.folders.clear();
            }
        }
        result.map(|()| DONE)
    }

    /// `None` leaves the call to the kernel.
    fn find_to_change(&mut self, caller: Caller, given: &PathArg) -> Result<Option<Found>> {
        match resolve(&mut Lookup { tracker: self, only_reads: false }, caller, given)? {
            Resolved::Outside(_) => Ok(None),
            Resolved::NoFolder(_) => refuse(ENOENT),
            Resolved::Found(found) => {
                let folder = found.path.parent().unwrap_or(&found.path);
                if !self.files.settings.scope.tracks(&found.path) {
                    self.make_real_folder(folder)?;
                } else if found.kind == Kind::Absent
                    && self.is_private(&found.path)
                    && !self.store.history.files.contains_key(&found.path)
                {
                    // A private place can always be made, where the real one could not.
                    let denied = rustix::fs::access(folder, Access::WRITE_OK).err();
                    denied
                        .filter(|it| matches!(it.raw_os_error(), libc::EACCES | libc::EROFS))
                        .map_or(Ok(()), Err)?;
                }
                Ok(Some(found))
            }
        }
    }

    fn find_tracked(&mut self, caller: Caller, given: &PathArg) -> Result<Option<Found>> {
        Ok(self
            .find_to_change(caller, given)?
            .filter(|found| found.is_diverted || self.files.settings.scope.tracks(&found.path)))
    }

    /// The tracked path, and its kind, that a call on an existing file means.
    fn find_target(&mut self, caller: Caller, target: &Target) -> Result<Option<(PathBuf, Kind)>> {
        let (path, kind) = match target {
            Target::Path(given) => match self.find_tracked(caller, given)? {
                Some(Found { kind: Kind::Absent, .. }) => return refuse(ENOENT),
                Some(Found { path, kind, .. }) => (path, kind),
                None => return Ok(None),
            },
            Target::Descriptor(descriptor) => {
                let Some(path) = self.path_of_descriptor(caller, *descriptor) else {
                    return Ok(None);
                };
                let kind = Lookup { tracker: self, only_reads: false }.kind(&path, true)?.0;
                (path, kind)
            }
        };
        Ok((!matches!(kind, Kind::Absent | Kind::Special)).then_some((path, kind)))
    }

    fn may_write_through(&self, caller: Caller, target: &Target) -> bool {
        match target {
            Target::Path(_) => true,
            Target::Descriptor(it) => Holder::of(caller.0, *it).is_some_and(|it| it.writes()),
        }
    }

    pub(super) fn is_private(&self, path: &Path) -> bool {
        self.view.as_ref().is_some_and(|view| !view.real.contains(path))
            && self.files.settings.scope.tracks(path)
    }

    /// Refuses early, so that nothing is copied or emptied for an open that cannot succeed.
    fn check_writable(&mut self, path: &Path) -> Result<()> {
        let place = match &mut self.view {
            Some(view)
                if view.own.contains_key(path) || view.version(&self.store, path).is_some() =>
            {
                view.place(&mut self.store, &mut self.shadows, path, false)?
            }
            _ => path.into(),
        };
        Ok(rustix::fs::access(place, Access::WRITE_OK)?)
    }

    /// Whether a leader's private copy could not take the real file's place without harm.
    fn would_lose_holders(&self, path: &Path) -> bool {
        let Some(real) =
            disk::look(path).ok().flatten().filter(|_| self.leads && self.is_private(path))
        else {
            return false;
        };
        let is_open = self
            .view
            .as_ref()
            .and_then(|it| it.own.get(path))
            .is_some_and(|it| !self.holders().ours(&it.place).is_empty());
        let has_own_links = !self.in_place.other_names(&self.store, path).is_empty()
            || self
                .view
                .as_ref()
                .and_then(|it| it.own.get(path))
                .is_some_and(|it| it.place.metadata().is_ok_and(|it| it.nlink() > 1));
        !has_own_links
            && real.is_file()
            && !is_open
            && (!is_replaceable(path, Some(&real)) || !self.holders().others(path).is_empty())
    }

    fn note_folder_mode(&mut self, path: &Path, mode: u32) -> Result<()> {
        let Some(private) = self.view.as_mut().and_then(|view| view.own.get_mut(path)) else {
            return Ok(());
        };
        private.folder_mode = Some(mode);
        Ok(disk::set_mode(&private.place, mode | 0o700)?)
    }

    fn creation_mode(&self, caller: Caller, given: u32) -> Result<CreationMode> {
        let umask = caller.umask()?;
        Ok(CreationMode {
            given: given & 0o7777,
            masked: given & 0o7777 & !umask,
            needs_setting: umask != self.files.umask,
        })
    }
}

#[derive(Clone, Copy)]
struct CreationMode {
    given: u32,
    masked: u32,
    /// Whether the life's umask is not the DRC's, which the kernel applies.
    needs_setting: bool,
}

/// Makes an empty file. Returns the mode that it is to get once the life has opened it, if that
/// would forbid the opening.
fn create_file(place: &Path, mode: CreationMode, flags: OFlags) -> Result<Option<u32>> {
    let ours = OFlags::RDONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    let first = if mode.needs_setting { mode.masked } else { mode.given };
    match rustix::fs::open(place, ours, first.into()).map_err(io::Error::from) {
        // Another program has made it this very moment.
        Err(error) if error.kind() == ErrorKind::AlreadyExists && !flags.contains(OFlags::EXCL) => {
            return Ok(None);
        }
        created => drop(created?),
    }
    let is_closed = mode.masked & 0o600 != 0o600;
    if is_closed || mode.needs_setting {
        _ = disk::set_mode(place, mode.masked | 0o600);
    }
    Ok(is_closed.then_some(mode.masked))
}

/// Opening the file for this would look to inotify like another program's writing.
#[allow(unsafe_code)]
fn truncate_by_name(path: &Path, bytes: u64) -> io::Result<()> {
    let path = CString::new(path.as_os_str().as_bytes())?;
    // SAFETY: the path ends in a zero byte.
    if unsafe { libc::truncate(path.as_ptr(), bytes as i64) } == 0 {
        Ok(())
    } else {
        Err(io::Error::last_os_error())
    }
}
