//! What all calls that change a path share. The DRC carries them out itself, in the view or on the real files.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use libc::{EACCES, ENOENT};
use rustix::fs::Access;
use rustix::io::Errno;

use super::Tracker;
use super::reads::Lookup;
use crate::change::Change;
use crate::intercept::{Answer, Caller, PathArg};
use crate::resolve::{Found, Resolved, resolve};
use crate::{Error, Result, disk};

pub const DONE: Answer = Answer::Return(0);

pub fn refuse<T>(errno: i32) -> Result<T> {
    Err(Error::errno(errno))
}

impl Tracker {
    /// Carries out `operation` on the place of each path, between the records that make it undoable.
    pub(super) fn change(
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
    pub(super) fn find_to_change(
        &mut self,
        caller: Caller,
        given: &PathArg,
    ) -> Result<Option<Found>> {
        match resolve(&mut Lookup { tracker: self, only_reads: false }, caller, given)? {
            Resolved::Outside(_) => Ok(None),
            Resolved::NoFolder(_) => refuse(ENOENT),
            Resolved::Found(found) => {
                if !self.files.settings.scope.tracks(&found.path) {
                    self.make_real_folder(found.path.parent().unwrap_or(&found.path))?;
                }
                Ok(Some(found))
            }
        }
    }

    /// Refuses to make or remove a name in a folder that the life may not write to.
    pub(super) fn check_folder_of(&mut self, path: &Path) -> Result<()> {
        self.check_folder(path.parent().unwrap_or(path))
    }

    /// A private folder always lets the DRC write, so the kernel cannot be left to refuse.
    pub(super) fn check_folder(&mut self, folder: &Path) -> Result<()> {
        let real = rustix::fs::access(folder, Access::WRITE_OK);
        // The leader may have changed the folder just now. It records that first.
        self.store.refresh()?;
        let mode = self.view.as_ref().and_then(|view| view.folder_mode(&self.store, folder));
        let user = rustix::process::geteuid();
        let is_anothers = || folder.metadata().is_ok_and(|it| it.uid() != user.as_raw());
        match (mode.filter(|_| !is_anothers()), real) {
            (Some(mode), _) if mode & 0o200 == 0 && !user.is_root() => refuse(EACCES),
            (None, Err(denied @ (Errno::ACCESS | Errno::ROFS))) => Err(denied.into()),
            _ => Ok(()),
        }
    }

    pub(super) fn find_tracked(
        &mut self,
        caller: Caller,
        given: &PathArg,
    ) -> Result<Option<Found>> {
        Ok(self
            .find_to_change(caller, given)?
            .filter(|found| found.is_diverted || self.files.settings.scope.tracks(&found.path)))
    }

    /// Whether some life of the federate has changed the path, or this one is about to.
    pub(super) fn is_own(&self, path: &Path) -> bool {
        self.store.history.files.contains_key(path)
            || self.view.as_ref().is_some_and(|view| view.own.contains_key(path))
    }

    pub(super) fn is_private(&self, path: &Path) -> bool {
        self.view.as_ref().is_some_and(|view| !view.real.contains(path))
            && self.files.settings.scope.tracks(path)
    }
}
