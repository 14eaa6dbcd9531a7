//! Making and removing folders and links, and removing files.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;

use libc::{EEXIST, EINVAL, EISDIR, ENOENT, ENOTDIR, ENOTEMPTY, EPERM};
use rustix::fs::{AtFlags, CWD};

use super::Tracker;
use super::changes::refuse;
use super::reads::Lookup;
use crate::change::Change;
use crate::intercept::{Answer, Caller, PathArg};
use crate::resolve::{Found, Kind, Resolved, resolve};
use crate::{Result, disk};

impl Tracker {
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
        self.check_folder_of(&path)?;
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

    pub(super) fn symlink(
        &mut self,
        caller: Caller,
        target: &[u8],
        given: &PathArg,
    ) -> Result<Answer> {
        match self.find_tracked(caller, given)? {
            None => Ok(Answer::Proceed),
            Some(Found { path, kind: Kind::Absent, .. }) => {
                self.check_folder_of(&path)?;
                self.change(&[(path, Change::Discard)], |_, places| {
                    Ok(std::os::unix::fs::symlink(OsStr::from_bytes(target), &places[0])?)
                })
            }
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
        if to.kind != Kind::Absent {
            return refuse(EEXIST);
        }
        self.check_folder_of(&to.path)?;
        let unnamed = match source {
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
            Kind::Special => return Ok(self.remove_special(&path)),
            Kind::File if self.is_shared_memory(&path) => return Ok(Answer::Proceed),
            _ if given.text.ends_with(b"/.") || given.text == b"." => return refuse(EINVAL),
            _ => self.check_folder_of(&path)?,
        }
        match kind {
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
}
