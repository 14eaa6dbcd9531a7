//! Changing a file's length, mode, times or owner.

use std::ffi::CString;
use std::io::{self};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use libc::ENOENT;
use rustix::fs::{AtFlags, CWD, Timestamps};

use super::Tracker;
use super::changes::{DONE, refuse};
use super::reads::Lookup;
use crate::change::Change;
use crate::holders::Holder;
use crate::in_place::spool::Tail;
use crate::intercept::{Answer, Caller, Target};
use crate::resolve::{Found, Kind, Tree};
use crate::{Result, disk};

impl Tracker {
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

    pub(super) fn truncate_path(&mut self, path: &Path, bytes: u64) -> Result<Answer> {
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
        self.check_readers(path, Change::ANYTHING)?;
        let change = if bytes == 0 { Change::Discard } else { Change::Edit { kept_bytes: bytes } };
        let names = self.all_names(path, change);
        self.change(&names, |tracker, places| {
            truncate_by_name(&places[0], bytes)?;
            tracker.in_place.spools.get_mut(path).map_or(Ok(()), |spool| spool.reset(bytes))
        })
    }

    /// A change to an inode is a change to each of its hard links. `path` comes first.
    pub(super) fn all_names(&self, path: &Path, change: Change) -> Vec<(PathBuf, Change)> {
        let others = if self.is_private(path) {
            Vec::new()
        } else {
            self.in_place.other_names(&self.store, path)
        };
        std::iter::once(path.into()).chain(others).map(|it| (it, change)).collect()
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
        let names = self.all_names(&path, Change::METADATA);
        self.change(&names, |tracker, places| match kind {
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
        let names = self.all_names(&path, Change::METADATA);
        self.change(&names, |_, places| {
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

    /// The tracked path, and its kind, that a call on an existing file means.
    pub(super) fn find_target(
        &mut self,
        caller: Caller,
        target: &Target,
    ) -> Result<Option<(PathBuf, Kind)>> {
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

    pub(super) fn may_write_through(&self, caller: Caller, target: &Target) -> bool {
        match target {
            Target::Path(_) => true,
            Target::Descriptor(it) => Holder::of(caller.0, *it).is_some_and(|it| it.writes()),
        }
    }

    pub(super) fn note_folder_mode(&mut self, path: &Path, mode: u32) -> Result<()> {
        let Some(private) = self.view.as_mut().and_then(|view| view.own.get_mut(path)) else {
            return Ok(());
        };
        private.folder_mode = Some(mode);
        Ok(disk::set_mode(&private.place, mode | 0o700)?)
    }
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
