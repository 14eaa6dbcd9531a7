//! Named pipes, sockets and shared memory. They are not tracked, but those that a dead life has
//! left must not be in the way of the next.

use std::fs;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use super::Tracker;
use super::changes::DONE;
use crate::Result;
use crate::intercept::{Answer, Caller, PathArg};
use crate::resolve::Kind;
use crate::store::record::Record;

/// Of more than so many, the later ones are not remembered.
const MOST_SPECIALS: usize = 1024;

impl Tracker {
    pub(super) fn make_special(
        &mut self,
        caller: Caller,
        given: &PathArg,
        is_pipe: bool,
    ) -> Result<Answer> {
        let Some(found) = self.find_to_change(caller, given)? else { return Ok(Answer::Proceed) };
        let path = &found.path;
        self.make_real_folder(path.parent().unwrap_or(path))?;
        let is_known = self.store.history.specials.contains(path);
        let is_left_over =
            found.kind == Kind::Special && is_known && self.leads && !self.specials.contains(path);
        if (found.kind == Kind::Absent || is_left_over) && self.specials.len() < MOST_SPECIALS {
            self.specials.insert(path.clone());
        }
        if is_left_over {
            // Another program may be holding the pipe open.
            if is_pipe && path.symlink_metadata()?.file_type().is_fifo() {
                return Ok(DONE);
            }
            fs::remove_file(path)?;
        } else if found.kind == Kind::Absent
            && self.leads
            && !is_known
            && self.store.history.specials.len() < MOST_SPECIALS
        {
            self.store.record(Record::MadeSpecial(path.as_path().into()));
            self.store.flush_if_room()?;
        }
        Ok(Answer::Proceed)
    }

    /// A follower that took its leader's socket over would get the commands that are meant for that.
    pub(super) fn remove_special(&mut self, path: &Path) -> Answer {
        let is_follower = !self.leads && self.files.settings.scratch.is_none();
        let is_socket = path.symlink_metadata().is_ok_and(|it| it.file_type().is_socket());
        if !self.specials.remove(path) && is_follower && is_socket { DONE } else { Answer::Proceed }
    }

    /// Whether `shm_open` may have made it. The life itself has never written it as a file.
    pub(super) fn is_shared_memory(&self, path: &Path) -> bool {
        path.parent() == Some(Path::new("/dev/shm")) && !self.is_own(path)
    }
}
