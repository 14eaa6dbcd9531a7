//! Opens for a revived copy what its process had open. That counts neither as a use of an input
//! nor as a change, since the life that was copied has counted it.

use std::os::unix::fs::MetadataExt;

use rustix::fs::OFlags;

use super::Tracker;
use super::changes::refuse;
use crate::inputs::Use;
use crate::intercept::{Answer, Caller, PathArg};
use crate::resolve::Kind;
use crate::{Result, disk};

impl Tracker {
    pub(super) fn reopen(&mut self, caller: Caller, request: u64) -> Result<Answer> {
        let [text, flags, bytes, modified_nanos] = caller.read_words(request)?;
        let given =
            PathArg { from: libc::AT_FDCWD, text: caller.read_string(text as u64)?, follows: true };
        let (path, flags) = (given.path(), OFlags::from_bits_retain(flags as u32));
        if flags.intersects(OFlags::WRONLY | OFlags::RDWR) {
            // SQLite remembers a database's inode, and writes no more once that has changed.
            self.keeps_inodes = flags.contains(OFlags::RDWR);
            let answer = self.open(caller, &given, flags, 0);
            self.keeps_inodes = false;
            let answer = answer?;
            let private = self.view.as_mut().and_then(|view| view.own.get_mut(path));
            match (private, self.store.history.files.get(path).cloned()) {
                (Some(private), _) => private.changes = private.changes.saturating_sub(1),
                (None, Some(mut entry)) => {
                    entry.progress.changes = entry.progress.changes.saturating_sub(1);
                    self.store.set_entry(path, entry);
                }
                (None, None) => {}
            }
            return Ok(match answer {
                Answer::Proceed => Answer::Open { path: path.into(), flags, mode: None },
                answer => answer,
            });
        }
        let found = self.find(caller, &given, false)?;
        let place = found.map(|it| {
            self.place_to_read(&it, if it.kind == Kind::Folder { Use::Status } else { Use::Run })
        });
        let place = place.transpose()?.flatten().unwrap_or_else(|| path.into());
        self.in_place.note_real_open(path);
        let now = place.metadata()?;
        // A length of -1 says that the file is the federate's own, and has been put back.
        if bytes != -1 && (now.size() as i64, disk::modified_nanos(&now)) != (bytes, modified_nanos)
        {
            return refuse(libc::ESTALE);
        }
        Ok(Answer::Open { path: place, flags, mode: None })
    }
}
