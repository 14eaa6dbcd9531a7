//! Extended attributes. They are not part of the history, so a private file has only those that
//! its life has set.

use std::os::unix::fs::MetadataExt;

use rustix::fs::{lgetxattr, llistxattr, lremovexattr, lsetxattr};
use rustix::io::Errno;

use super::Tracker;
use crate::Result;
use crate::change::Change;
use crate::intercept::{Answer, Attribute, Caller, MAX_ATTRIBUTE_BYTES, PathArg, Target};
use crate::resolve::Kind;

const ACCESS_LIST: &[u8] = b"system.posix_acl_access";

impl Tracker {
    /// With no `name`, it lists all names.
    pub(super) fn read_attributes(
        &mut self,
        caller: Caller,
        given: &PathArg,
        name: Option<&[u8]>,
        out: u64,
        room: usize,
    ) -> Result<Answer> {
        let Some(found) = self.find(caller, given, false)?.filter(|it| it.is_diverted) else {
            return Ok(Answer::Proceed);
        };
        let private = self.view.as_ref().and_then(|view| view.own.get(&found.path));
        let mut bytes = vec![0; room.min(MAX_ATTRIBUTE_BYTES)];
        let length = match (private, name) {
            (Some(private), Some(name)) => lgetxattr(&private.place, name, &mut bytes[..]),
            (Some(private), None) => llistxattr(&private.place, &mut bytes[..]),
            (None, Some(_)) => Err(Errno::NODATA),
            (None, None) => Ok(0),
        };
        let has_none = length == if name.is_some() { Err(Errno::NODATA) } else { Ok(0) };
        if has_none && found.path.exists() {
            return Ok(Answer::Proceed);
        }
        let length = length?;
        caller.write(out, &bytes[..length.min(room)]).map(|()| Answer::Return(length as i64))
    }

    /// An access list is such an attribute, and `cp -a` sets a mode by that means.
    pub(super) fn write_attribute(
        &mut self,
        caller: Caller,
        target: &Target,
        Attribute { name, value }: &Attribute,
    ) -> Result<Answer> {
        let Some((path, kind)) = self.find_target(caller, target)? else {
            return Ok(Answer::Proceed);
        };
        let names = self.all_names(&path, Change::METADATA);
        self.change(&names, |tracker, places| {
            let place = &places[0];
            match value {
                Some((value, flags)) => lsetxattr(place, &name[..], value, *flags)?,
                // A private file lacks those of the real one.
                None => lremovexattr(place, &name[..]).or_else(|error| match *place != path {
                    true => {
                        lgetxattr(&path, &name[..], &mut [0_u8; 0]).map(drop).map_err(|_| error)
                    }
                    false => Err(error),
                })?,
            }
            if kind == Kind::Folder && name == ACCESS_LIST && value.is_some() {
                tracker.note_folder_mode(&path, place.metadata()?.mode() & 0o7777)?;
            }
            Ok(())
        })
    }
}
