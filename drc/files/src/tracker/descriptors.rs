//! Calls on open descriptors, and the requests of the preloaded library.

use std::fs::File;
use std::io::{self, Seek as _, SeekFrom};
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::atomic::Ordering::Relaxed;

use drc_preload::Request;
use rustix::fs::OFlags;
use rustix::process::{Pid, PidfdFlags, PidfdGetfdFlags, pidfd_getfd, pidfd_open};

use super::offsets::Stale;
pub use super::offsets::{Offsets, Preloading};
use super::{Outcome, Tracker};
use crate::change::Change;
use crate::holders::Holder;
use crate::in_place::locks::Wish;
use crate::in_place::spool::Tail;
use crate::intercept::{Answer, Caller, Lock, has_preload};
use crate::notifier::Notice;
use crate::{Error, Method, Result};

impl Tracker {
    pub(super) fn request(
        &mut self,
        caller: Caller,
        request: Request,
        argument: u64,
    ) -> Result<Answer> {
        let answer = match request {
            Request::Hello => {
                self.preloading.awaited.remove(&caller);
                return Ok(self.notifier.page.offer());
            }
            Request::NextSeek => match self.offsets.take_next(caller) {
                Some((descriptor, goal)) => {
                    caller.write(
                        argument,
                        [descriptor as u64, goal].map(u64::to_ne_bytes).as_flattened(),
                    )?;
                    1
                }
                None => 0,
            },
            Request::DiskFull => {
                self.notifier
                    .notify(Notice::DiskFull(self.path_of_descriptor(caller, argument as i32)));
                0
            }
            Request::ChildFailed => {
                self.notifier.failures.note((argument >> 32) as i32, argument as i32);
                0
            }
            Request::Attend => {
                self.notifier.notify(Notice::Attend);
                0
            }
            Request::Signalled => {
                let (sender, number) = ((argument >> 32) as i32, argument as i32);
                // The DRC passes Ctrl-C on, and sends the others only as injected faults.
                let is_meant = sender == std::process::id() as i32 && number == libc::SIGINT
                    || (self.files.settings.descendants)().contains(&sender);
                return if is_meant {
                    Ok(Answer::Return(0))
                } else {
                    Err(Error::Signalled { number })
                };
            }
            Request::Reopen => return self.reopen(caller, argument),
            Request::Drain => self.in_place.drain_all(&mut self.store, Tail::Move).map(|()| 0)?,
            Request::WriteLost => {
                let cause = io::Error::from_raw_os_error(argument as i32);
                return Err(match crate::error::is_disk_full(&cause) {
                    true => Error::MustRepeat { cause: format!("a write was lost: {cause}") },
                    false => Error::WriteFailed { cause },
                });
            }
        };
        Ok(Answer::Return(answer))
    }

    /// A version that only the real file holds is copied before the life can write over it.
    pub(super) fn seek(
        &mut self,
        caller: Caller,
        descriptor: i32,
        offset: Option<u64>,
    ) -> Result<Answer> {
        self.listings.rewind(caller, descriptor);
        let offset = offset.unwrap_or(0);
        let is_at_risk = |path: &PathBuf| {
            self.store.history.files.get(path).is_some_and(|it| it.bytes_in_place() > offset)
        };
        if self.in_place.open.files.keys().any(is_at_risk)
            && let Ok(path) = caller.descriptor(descriptor).read_link()
            && self.in_place.open.contains(&path)
            && Holder::of(caller.0, descriptor).is_some_and(|it| it.writes())
        {
            for path in self.in_place.other_names(&self.store, &path).into_iter().chain([path]) {
                self.in_place.begin(&mut self.store, &path, Change::Edit { kept_bytes: offset })?;
            }
        }
        Ok(Answer::Proceed)
    }

    pub(super) fn lock(&mut self, caller: Caller, descriptor: i32, lock: Lock) -> Result<Outcome> {
        let Some(path) = self
            .path_of_appending(caller, descriptor)
            .filter(|it| self.in_place.spools.contains_key(it))
        else {
            return Ok(Outcome::Answer(Answer::Proceed));
        };
        let wish = Wish::of(lock, caller)?;
        match self.in_place.lock(&mut self.store, &path, wish)? {
            true => Ok(Outcome::Answer(Answer::Proceed)),
            false if wish.waits() => Ok(Outcome::Blocked),
            false => Err(Error::errno(libc::EWOULDBLOCK)),
        }
    }

    pub(super) fn set_flags(
        &mut self,
        caller: Caller,
        descriptor: i32,
        flags: OFlags,
    ) -> Result<Answer> {
        match (!flags.contains(OFlags::APPEND))
            .then(|| self.path_of_appending(caller, descriptor))
            .flatten()
        {
            Some(path) => Err(caller.untrackable(&format!("turns off appending for {path:?}"))),
            None => Ok(Answer::Proceed),
        }
    }

    /// Moves the descriptors that the set-up opened to where they were at the checkpoint.
    pub(super) fn move_offsets(&mut self, checkpoint: u64) -> Result<()> {
        let holders = self.holders();
        let private =
            self.view.iter().flat_map(|view| &view.own).map(|(path, it)| (path, &it.place));
        let real = self
            .in_place
            .open
            .files
            .keys()
            .chain(&self.in_place.unwatched)
            .map(|path| (path, path));
        for (path, place) in private.chain(real) {
            let (Some(entry), Ok(file)) = (self.store.history.files.get(path), place.metadata())
            else {
                continue;
            };
            let goal = entry.at(checkpoint).offset.unwrap_or(file.len());
            let writers = if file.is_file() { holders.our_writers(place) } else { Vec::new() };
            for holder in writers.iter().filter(|it| {
                it.descriptor.is_some() && !it.flags.contains(OFlags::APPEND) && it.offset != goal
            }) {
                match move_offset(holder, goal) {
                    Ok(()) => {}
                    Err(_)
                        if self.files.settings.method != Method::Off
                            && has_preload(holder.process) == Some(true) =>
                    {
                        self.offsets.stale.push(Stale {
                            path: path.clone(),
                            inode: file.ino(),
                            offset: holder.offset,
                            goal,
                        });
                        self.notifier.page.restores.fetch_add(1, Relaxed);
                    }
                    // The process was killed during the restore, which is a crash like any other.
                    Err(cause) if is_gone(holder, &cause) => {}
                    Err(cause) => return Err(Error::Unmovable { path: path.clone(), cause }),
                }
            }
        }
        Ok(())
    }

    /// The life's name for the file that a descriptor is open on, if that is tracked.
    pub(super) fn path_of_descriptor(&self, caller: Caller, descriptor: i32) -> Option<PathBuf> {
        let link = caller.descriptor(descriptor);
        let open = link.read_link().ok().filter(|it| it.is_absolute())?;
        let path = self.path_of_place(open);
        let is_own = self.is_own(&path);
        // A file that the DRC itself was given, as for its standard output, is not the federate's.
        let is_inherited = !is_own && Holder::of(caller.0, descriptor).is_none_or(|it| it.writes());
        (!is_inherited
            && link.metadata().is_ok_and(|it| it.nlink() > 0)
            && self.files.settings.scope.tracks(&path))
        .then_some(path)
    }

    /// The life's name for a real file, a spool, a private file or the copy of an input.
    pub(super) fn path_of_place(&self, place: PathBuf) -> PathBuf {
        let path =
            self.in_place.path_of_spool(&place).cloned().or_else(|| self.shadows.path_of(&place));
        path.or_else(|| self.inputs.path_of_copy(&place)).unwrap_or(place)
    }

    /// The life's name for a descriptor that leads to a spool, or to a private file that will be one.
    fn path_of_appending(&self, caller: Caller, descriptor: i32) -> Option<PathBuf> {
        if self.in_place.spools.is_empty() && self.view.is_none() {
            return None;
        }
        let open = caller.descriptor(descriptor).read_link().ok()?;
        let is_appended = |path: &PathBuf| {
            self.view
                .as_ref()
                .and_then(|it| it.own.get(path))
                .is_some_and(|it| it.is_changed && it.appends_start().is_some())
        };
        let path = self
            .in_place
            .path_of_spool(&open)
            .cloned()
            .or_else(|| self.shadows.path_of(&open).filter(is_appended));
        path.filter(|_| Holder::of(caller.0, descriptor).is_some_and(|it| it.appends()))
    }
}

/// Whether `cause` only means that the holder has ended, or has closed the file.
fn is_gone(holder: &Holder, cause: &std::io::Error) -> bool {
    cause.raw_os_error() == Some(libc::ESRCH)
        || holder.descriptor.is_some_and(|it| Holder::of(holder.process, it).is_none())
}

/// A duplicate of a descriptor shares its offset.
fn move_offset(holder: &Holder, offset: u64) -> io::Result<()> {
    let (process, descriptor) =
        Pid::from_raw(holder.process).zip(holder.descriptor).ok_or(io::ErrorKind::NotFound)?;
    let duplicate = pidfd_getfd(
        pidfd_open(process, PidfdFlags::empty())?,
        descriptor,
        PidfdGetfdFlags::empty(),
    )?;
    File::from(duplicate).seek(SeekFrom::Start(offset)).map(drop)
}
