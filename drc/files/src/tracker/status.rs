//! Calls that ask about a path or for one, and open nothing.

use std::io;
use std::mem::offset_of;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::fs::Access;

use super::Tracker;
use super::changes::refuse;
use super::reads::Lookup;
use crate::Result;
use crate::inputs::Use;
use crate::intercept::{Answer, Caller, PathArg, StatFormat};
use crate::resolve::{Kind, Resolved, Tree, resolve};

impl Tracker {
    pub(super) fn stat(
        &mut self,
        caller: Caller,
        given: &PathArg,
        format: StatFormat,
        out: u64,
    ) -> Result<Answer> {
        let found = self.look_at(caller, given, |place| raw_status(place, format))?;
        let Some((place, mut status)) = found else { return Ok(Answer::Proceed) };
        let private =
            self.shadows.path_of(&place).and_then(|path| self.view.as_ref()?.own.get(&path));
        if let Some(mode) = private
            .and_then(|it| it.folder_mode)
            .filter(|_| place.symlink_metadata().is_ok_and(|it| it.is_dir()))
        {
            set_folder_mode(&mut status, format, mode);
        }
        caller.write(out, &status)?;
        Ok(Answer::Return(0))
    }

    pub(super) fn access(&mut self, caller: Caller, given: &PathArg, mode: u32) -> Result<Answer> {
        let found = self.look_at(caller, given, |place| match place.is_symlink() {
            true => Ok(()),
            false => Ok(rustix::fs::access(place, Access::from_bits_retain(mode as _))?),
        })?;
        Ok(found.map_or(Answer::Proceed, |_| Answer::Return(0)))
    }

    pub(super) fn read_link(
        &mut self,
        caller: Caller,
        given: &PathArg,
        out: u64,
        room: usize,
    ) -> Result<Answer> {
        let target = match self.find(caller, given, false)? {
            None => self.name_behind_proc_link(caller, given),
            Some(found) if !found.is_diverted => None,
            Some(found) => match found.kind {
                Kind::Link(target) if room > 0 => Some(target),
                _ => return refuse(libc::EINVAL),
            },
        };
        let Some(target) = target else { return Ok(Answer::Proceed) };
        let text = target.as_os_str().as_bytes();
        let text = &text[..text.len().min(room)];
        caller.write(out, text).map(|()| Answer::Return(text.len() as i64))
    }

    /// A life stands in a private folder once it has entered that by a descriptor.
    pub(super) fn working_folder(&self, caller: Caller, out: u64, room: usize) -> Result<Answer> {
        let place =
            (!self.shadows.is_unused()).then(|| caller.descriptor(libc::AT_FDCWD).read_link().ok());
        let Some(folder) = place.flatten().and_then(|place| self.shadows.path_of(&place)) else {
            return Ok(Answer::Proceed);
        };
        let text = [folder.as_os_str().as_bytes(), b"\0"].concat();
        if text.len() > room {
            return refuse(libc::ERANGE);
        }
        caller.write(out, &text).map(|()| Answer::Return(text.len() as i64))
    }

    /// The life's own name for what a link such as `/proc/self/fd/3` leads to.
    fn name_behind_proc_link(&mut self, caller: Caller, given: &PathArg) -> Option<PathBuf> {
        let mut lookup = Lookup { tracker: self, only_reads: true };
        let Ok(Resolved::Outside(link)) = resolve(&mut lookup, caller, given) else { return None };
        lookup.name_of(&link.read_link().ok()?)
    }

    /// Applies `look` to the place of an existing path. `None` leaves the call to the kernel.
    fn look_at<T>(
        &mut self,
        caller: Caller,
        given: &PathArg,
        look: impl Fn(&Path) -> io::Result<T>,
    ) -> Result<Option<(PathBuf, T)>> {
        loop {
            let Some(found) = self.find(caller, given, false)? else { return Ok(None) };
            let place = self.place_to_read(&found, Use::Status)?;
            let is_leaders = !self.leads && self.is_private(&found.path);
            let Some(place) = place.or_else(|| is_leaders.then(|| found.path.clone())) else {
                return Ok(None);
            };
            let seen = look(&place);
            // The leader may have changed the real file just now. It records that first.
            self.store.refresh()?;
            let version =
                self.view.as_ref().and_then(|view| view.version(&self.store, &found.path));
            if !(is_leaders && place == found.path && version.is_some()) {
                return Ok(Some((place, seen?)));
            }
        }
    }
}

/// A private folder's own mode always lets the DRC write.
fn set_folder_mode(status: &mut [u8], format: StatFormat, mode: u32) {
    let mode = libc::S_IFDIR | mode;
    let mut put =
        |offset: usize, bytes: &[u8]| status[offset..][..bytes.len()].copy_from_slice(bytes);
    match format {
        StatFormat::Stat => put(offset_of!(libc::stat, st_mode), &mode.to_ne_bytes()),
        StatFormat::Statx { .. } => {
            put(offset_of!(libc::statx, stx_mode), &(mode as u16).to_ne_bytes())
        }
        StatFormat::FileSystem => {}
    }
}

/// The structure that the kernel would have written for the life.
#[allow(unsafe_code)]
fn raw_status(path: &Path, format: StatFormat) -> io::Result<Vec<u8>> {
    let name = std::ffi::CString::new(path.as_os_str().as_bytes())?;
    let mut status = [0_u64; 32];
    let (name, out, stay) = (name.as_ptr(), status.as_mut_ptr(), libc::AT_SYMLINK_NOFOLLOW);
    // SAFETY: the name ends in a zero byte, and the buffer is as large as the largest structure.
    let (result, bytes) = unsafe {
        match format {
            StatFormat::Stat => (
                libc::syscall(libc::SYS_newfstatat, libc::AT_FDCWD, name, out, stay),
                size_of::<libc::stat>(),
            ),
            StatFormat::Statx { mask } => (
                libc::syscall(libc::SYS_statx, libc::AT_FDCWD, name, stay, mask, out),
                size_of_val(&status),
            ),
            StatFormat::FileSystem => {
                (libc::syscall(libc::SYS_statfs, name, out), size_of::<libc::statfs>())
            }
        }
    };
    if result != 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(status.map(u64::to_ne_bytes).as_flattened()[..bytes].to_vec())
}
