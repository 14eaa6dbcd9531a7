//! Decides for each path whether a promotion may touch it.

use std::path::Path;

use super::Promotion;
pub(super) use super::step::Step;
use crate::holders::Holder;
use crate::store::record::{Content, Now, Stamp, State};
use crate::{Error, Result, disk};

impl Promotion<'_> {
    pub(super) fn plan(&mut self, path: &Path) -> Result<Step> {
        let base = self.view.base;
        let before = self.store.history.files.get(path).map(|entry| entry.now);
        let (mut entry, (real, stamp)) = (self.store.examine(path)?, disk::capture(path)?);
        let is_written_by_others = || self.holders.others(path).iter().any(Holder::writes);
        if matches!(real, State::File { bytes: 1.., .. })
            && entry.changed_in >= base
            && is_written_by_others()
        {
            self.store.note_foreign_change(&mut entry, real.clone(), stamp);
            entry
                .foreign
                .iter_mut()
                .for_each(|it| (it.overlaps, it.checkpoint) = (true, it.checkpoint.max(base)));
        }
        let known_bytes = match before {
            Some(Now::Settled(stamp)) => stamp.bytes(),
            Some(Now::Appending { bytes, .. }) => Some(bytes),
            _ => None,
        };
        entry.foreign.iter_mut().for_each(|it| it.has_shrunk |= known_bytes > Some(real.bytes()));

        let private = self.private(path);
        let only_appends = entry.is_only_appended_since(base)
            && private.is_none_or(|it| it.appended_from.is_some());
        let progress = entry.at(base).progress;
        let has_repeated_all =
            private.map_or(0, |it| it.changes) + progress.changes == entry.progress.changes;
        // Both lives have made the same changes, such as writing a header, and have then only appended.
        let appends_after_same_changes = || {
            let Some(private) = private.filter(|it| it.appended_from.is_none()) else {
                return false;
            };
            let changes = private.appends_since.map_or(private.changes, |start| start.changes);
            before.is_some_and(|now| now != Now::Writing)
                && progress.changes + changes
                    == entry.appends_since.unwrap_or(entry.progress).changes
                && (private.appends_since.is_some()
                    || entry.appends_since.is_some() && self.writers(path).is_empty())
        };
        let step = match entry.foreign_since(base) {
            _ if matches!(real, State::Folder { .. }) => Step::Put,
            // The life has the file from the real one, and nothing of it is to be undone.
            None if only_appends
                && private.is_some()
                && (before.is_none() || entry.changed_in < base) =>
            {
                Step::Share
            }
            None => Step::Put,
            Some(foreign) if foreign.is_reported && stamp == Stamp::Absent => Step::Put,
            Some(foreign) if only_appends && !foreign.has_shrunk => Step::Share,
            Some(_)
                if only_appends && (private.is_some() || entry.at(base).state != State::Absent) =>
            {
                Step::Conflict
            }
            Some(_)
                if is_same(&real, &entry.at(base).state)
                    && (real != State::Absent || private.is_none()) =>
            {
                Step::Put
            }
            Some(foreign)
                if !foreign.has_shrunk
                    && matches!(real, State::File { .. })
                    && appends_after_same_changes() =>
            {
                Step::Share
            }
            Some(foreign)
                if !foreign.overlaps && has_repeated_all && self.writers(path).is_empty() =>
            {
                Step::Leave
            }
            Some(_) => Step::Conflict,
        };
        let origin = private.and_then(|it| it.origin.as_ref()).filter(|_| stamp != Stamp::Folder);
        if step == Step::Put && origin.is_some_and(|origin| !is_same(origin, &entry.at(base).state))
        {
            return Err(Error::MustRepeat {
                cause: format!("{path:?} changed while the life was reading it"),
            });
        }
        match step {
            Step::Conflict => {
                entry.foreign.iter_mut().for_each(|foreign| foreign.is_reported = true)
            }
            Step::Put => _ = entry.foreign.take_if(|foreign| foreign.checkpoint >= base),
            _ => {}
        }
        self.store.set_entry(path, entry);
        Ok(step)
    }
}

/// Whether two states are those of one unchanged file, wherever its contents are kept.
fn is_same(a: &State, b: &State) -> bool {
    let outline = |state: &State| match *state {
        State::File { bytes, modified_nanos, .. } => {
            let modified_nanos = if bytes == 0 { 0 } else { modified_nanos };
            State::File {
                bytes,
                mode: 0,
                modified_nanos,
                content: Content::InPlace,
                shared_inode: None,
            }
        }
        State::Folder { .. } => State::Folder { mode: 0 },
        State::Link { ref target, .. } => {
            State::Link { target: target.clone(), shared_inode: None }
        }
        State::Absent => State::Absent,
    };
    outline(a) == outline(b)
}
