//! Opening a file for writing.

use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use libc::{EEXIST, EISDIR, ELOOP, ENOENT, ENOTDIR};
use rustix::fs::{Access, OFlags};

use super::Tracker;
use super::changes::refuse;
use crate::change::Change;
use crate::intercept::{Answer, Caller, PathArg};
use crate::promotion::is_plain;
use crate::resolve::{Found, Kind};
use crate::view::shadows;
use crate::{Error, Result, disk};

impl Tracker {
    pub(super) fn open(
        &mut self,
        caller: Caller,
        given: &PathArg,
        flags: OFlags,
        mode: u32,
    ) -> Result<Answer> {
        // `shm_open` passes this flag, which programs that write results do not.
        if flags.contains(OFlags::NOFOLLOW) && self.is_shared_memory(given.path()) {
            return Ok(Answer::Proceed);
        }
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
            Kind::Absent => self.check_folder_of(path)?,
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
        self.check_readers(path, change)?;
        if change != Change::Append && self.would_lose_holders(path) {
            return self.open_in_place(caller, found, flags, mode, change);
        }
        self.offsets.forget(path);
        self.open_to_write(caller, &found, flags, mode, change)
    }

    /// Has a leader work on this real file, though the rest of its view stays private.
    fn open_in_place(
        &mut self,
        caller: Caller,
        found: Found,
        flags: OFlags,
        mode: u32,
        change: Change,
    ) -> Result<Answer> {
        let mut final_mode = None;
        if found.kind == Kind::Absent {
            let mode = self.creation_mode(caller, mode)?;
            self.change(&[(found.path.clone(), Change::Discard)], |_, places| {
                create_file(&places[0], mode, flags).map(|mode| final_mode = mode)
            })?;
        }
        self.promote_file(&found.path)?;
        let found = Found { kind: Kind::File, is_diverted: true, ..found };
        Ok(match self.open_to_write(caller, &found, flags, mode, change)? {
            Answer::Open { path, flags, .. } => Answer::Open { path, flags, mode: final_mode },
            answer => answer,
        })
    }

    /// The life may have come to it through a private folder, in which the kernel would look.
    pub(super) fn open_untracked(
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

    pub(super) fn open_to_write(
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
            && (self.in_place.may_write(path) || !others.is_empty() || self.is_read_unseen(path))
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
            let holders = tracker.holders();
            if let Some(view) =
                tracker.view.as_mut().filter(|_| change == Change::Append && is_private)
            {
                view.begin_appending(path, &holders)?;
            } else if change == Change::Append {
                place = tracker.in_place.spool_for(
                    &tracker.store,
                    &mut tracker.shadows,
                    path,
                    &holders,
                )?;
                final_mode.into_iter().for_each(|mode| _ = disk::set_mode(path, mode));
            } else if !is_private && flags.intersects(OFlags::WRONLY | OFlags::RDWR) {
                tracker.in_place.hold_open(path, 1);
                others.iter().for_each(|other| tracker.in_place.hold_open(other, 0));
            }
            if place != *path
                || tracker.in_place.note_real_open(path)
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

    /// Whether a program without the preloaded library may be reading the file. It would see the
    /// lines of a spool too late.
    fn is_read_unseen(&mut self, path: &Path) -> bool {
        !self.in_place.spools.contains_key(path)
            && self.preloading.has_gaps()
            && !self.holders().ours(path).is_empty()
    }

    /// Has the life repeated if it still reads a stand-in that would not show this change.
    pub(super) fn check_readers(&mut self, path: &Path, change: Change) -> Result<()> {
        let holders = self.holders();
        let is_held = |place: &Path| !holders.ours(place).is_empty();
        let spool = self.in_place.spools.get(path).filter(|_| change == Change::Append);
        if let Some(place) =
            self.stale_readers.get(path).filter(|it| spool.is_none_or(|spool| spool.place != **it))
        {
            if !is_held(place) {
                self.stale_readers.remove(path);
                return Ok(());
            }
            self.notifier.prefer_real_files();
        } else if !self.inputs.snapshots_of(path).any(is_held)
            || self.files.settings.scratch.is_some()
        {
            return Ok(());
        }
        Err(Error::MustRepeat {
            cause: format!("it changes {path:?} while it reads a copy of that file"),
        })
    }

    /// Refuses early, so that nothing is copied or emptied for an open that cannot succeed.
    pub(super) fn check_writable(&mut self, path: &Path) -> Result<()> {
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
    pub(super) fn would_lose_holders(&self, path: &Path) -> bool {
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
        // A promotion unlocks a folder that the dead life has made read-only.
        let is_folder_put = (self.view.as_ref().zip(path.parent()))
            .is_some_and(|(view, folder)| view.version(&self.store, folder).is_some());
        let is_replaceable =
            is_plain(path, &real) && (is_folder_put || shadows::can_be_renamed_over(path));
        !has_own_links
            && real.is_file()
            && !is_open
            && (!is_replaceable || self.keeps_inodes || !self.holders().others(path).is_empty())
    }

    pub(super) fn creation_mode(&self, caller: Caller, given: u32) -> Result<CreationMode> {
        let umask = caller.umask()?;
        Ok(CreationMode {
            given: given & 0o7777,
            masked: given & 0o7777 & !umask,
            needs_setting: umask != self.files.umask,
        })
    }
}

#[derive(Clone, Copy)]
pub(super) struct CreationMode {
    pub given: u32,
    pub masked: u32,
    /// Whether the life's umask is not the DRC's, which the kernel applies.
    pub needs_setting: bool,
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
