//! Gives a real file the contents that the view shows, by a rename or by writing over it.

use std::fs::{self, File, Metadata};
use std::io::{self};
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;

use super::Promotion;
use crate::difference::{self, Difference};
use crate::error::Context;
use crate::holders::Holder;
use crate::notifier::Notice;
use crate::store::record::{Position, State};
use crate::view::{Private, shadows};
use crate::{Error, Result, disk};

impl Promotion<'_> {
    /// How many of the real file's first bytes are known to be right, and need no private copy.
    pub(super) fn bytes_in_place(&self, path: &Path) -> Option<u64> {
        let is_unchanged = self.private(path).is_none_or(|it| it.appended_from.is_some());
        let version = self
            .view
            .version(self.store, path)
            .filter(|_| is_unchanged && !self.has_own_links(path))?;
        version.bytes_in_place().or((*version == State::Absent).then_some(0))
    }

    /// Whether the real file has several names, and all are the federate's. Writing over it would
    /// then change the others, which may have to become other files.
    pub(super) fn has_own_links(&self, path: &Path) -> bool {
        let links =
            path.symlink_metadata().map_or(1, |it| if it.is_file() { it.nlink() } else { 1 });
        links > 1 && links == 1 + self.in_place.other_names(self.store, path).len() as u64
    }

    pub(super) fn prepare(&mut self, path: &Path, target: &State) -> Result<()> {
        match (target, self.bytes_in_place(path)) {
            (State::File { .. }, None) => {
                self.view.place(self.store, self.shadows, path, true).map(drop)
            }
            (State::File { .. }, Some(bytes)) if disk::capture(path)?.0.bytes() < bytes => {
                Err(Error::ContentLost { path: path.into(), checkpoint: self.view.base })
            }
            _ => Ok(()),
        }
    }

    /// The dead life may have got further. So its file is comparable only if it has been opened as
    /// often, and is text, which is written from front to back.
    fn report_difference(&self, path: &Path, private: &File, common: u64) -> Result<()> {
        let (entry, length) =
            (self.entry(path)?, |it: io::Result<Metadata>| it.map_or(0, |it| it.len()));
        let is_comparable = self.private(path).is_some_and(|it| it.appended_from.is_some())
            && entry.is_only_appended_since(self.view.base)
            || self.private(path).is_some()
                && self.progress(path, &entry).changes == entry.progress.changes;
        if is_comparable
            && self.store.history.files.get(path).is_some_and(|it| it.changed_in >= self.view.base)
            && common < length(private.metadata()).min(length(path.metadata()))
            && let Ok(difference) =
                File::open(path).and_then(|it| Difference::at(path, &it, common))
            && difference.is_in_text()
        {
            self.notifier.notify(Notice::Rewritten(difference));
        }
        Ok(())
    }

    /// The same for a file that others append to as well, from the life's `start` in it on.
    pub(super) fn report_other_lines(&self, path: &Path, start: u64, count: u64) {
        let place = &self.view.own[path].place;
        if let Ok(Some(difference)) = difference::missing_line(path, place, start, count) {
            self.notifier.notify(Notice::Rewritten(difference));
        }
    }

    /// If the life appends to the file, returns the place from which its spool has news.
    pub(super) fn put_file(
        &mut self,
        path: &Path,
        target: &State,
    ) -> Result<Option<(u64, Position)>> {
        let &State::File { bytes, mode, modified_nanos, .. } = target else { return Ok(None) };
        let relinks = self.has_own_links(path)
            || target.shared_inode().is_some() && self.private(path).is_some();
        let known = self.bytes_in_place(path).filter(|_| !relinks);
        let place = self.view.own.get(path).map(|private| private.place.clone());
        let private = place
            .as_ref()
            .map(|it| File::open(it).or_else(|_| disk::open_own(it)))
            .transpose()
            .on("read", path)?;
        let common = match (&private, File::open(path)) {
            (Some(private), Ok(real)) => {
                disk::common_length(private, &real, known.unwrap_or(0)).on("read", path)?
            }
            _ => known.unwrap_or(0),
        };
        if let Some(private) = private.as_ref().filter(|_| !self.keeps_inodes) {
            self.report_difference(path, private, common)?;
        }
        let appended_from =
            self.private(path).and_then(Private::appends_start).filter(|_| !relinks);
        let writers = if appended_from.is_some() { Vec::new() } else { self.writers(path) };
        let real = disk::look(path).on("look at", path)?;
        let is_right = real.as_ref().is_some_and(|it| it.len() == bytes && common == bytes);
        let is_read_here =
            || place.as_ref().is_some_and(|it| self.holders.ours(it).iter().any(|it| !it.writes()));
        let may_swap = known.is_none()
            && !self.keeps_inodes
            && appended_from.is_none()
            && real.as_ref().is_none_or(|real| is_plain(path, real))
            && shadows::can_be_renamed_over(path);
        let is_held = || {
            self.in_place.may_write(path)
                || !self.holders.ours(path).is_empty()
                || !self.holders.others(path).is_empty()
        };
        let swaps = relinks
            || may_swap
                && match writers.is_empty() {
                    true => (!is_right || is_read_here()) && !is_held(),
                    false => !self.holders.others(path).iter().any(Holder::writes),
                };

        let spared = writers.iter().all(|writer| writer.spares(common));
        let is_open = self.in_place.may_write(path);
        self.begin(path, if spared && !is_open { common } else { 0 })?;
        // A power cut must find the common start, of which there is no copy, in either file.
        let outlasts_power_cuts = self.store.undo.is_some() || self.store.copies.sync;
        if let Some(private) =
            private.as_ref().filter(|_| swaps && common > 0 && outlasts_power_cuts)
        {
            private.sync_data().on("put back", path)?;
        }
        if swaps && place.as_ref().is_some_and(|place| swap(place, path, real.as_ref()).is_ok()) {
            if !writers.is_empty() {
                self.in_place.hold_open(path, writers.len());
            }
            return Ok(None);
        }
        if !writers.is_empty() {
            self.notifier.prefer_real_files();
            return Err(Error::MustRepeat {
                cause: format!("its copy of {path:?} cannot take that file's place"),
            });
        }
        let end = appended_from.map_or(bytes, |start| start.max(common));
        let write = || -> io::Result<()> {
            if real.as_ref().is_none_or(|it| it.len() != end || common < end) {
                let file = disk::open_own(path)?;
                private.iter().try_for_each(|it| {
                    disk::read_blocks(it, common..end, |at, block| file.write_all_at(block, at))
                })?;
                file.set_len(end)?;
            }
            // Only a file's owner may set its times and its mode.
            _ = disk::set_modified(path, modified_nanos);
            _ = disk::set_mode(path, mode);
            Ok(())
        };
        if self.in_place.open.contains(path) && !is_right {
            self.in_place.hold_open(path, 1);
        }
        write().on("put back", path)?;
        let (Some(start), Some(private)) = (appended_from, &private) else { return Ok(None) };
        let mut position = self.entry(path)?.at(self.view.base).progress.appended;
        let count = |_, block: &[u8]| {
            position = position.after(block);
            Ok(())
        };
        disk::read_blocks(private, start..end, count).on("read", path)?;
        Ok(Some((end, position)))
    }
}

/// Whether a new file in its place would lose nothing: no other name, owner or access list.
pub fn is_plain(path: &Path, real: &Metadata) -> bool {
    real.nlink() == 1
        && real.uid() == rustix::process::geteuid().as_raw()
        && rustix::fs::lgetxattr(path, "system.posix_acl_access", &mut [0_u8; 0]).is_err()
}

fn swap(place: &Path, path: &Path, real: Option<&Metadata>) -> io::Result<()> {
    const SET_GROUP: u32 = 0o2000;
    let folder =
        path.parent().and_then(|it| it.metadata().ok()).filter(|it| it.mode() & SET_GROUP != 0);
    if let Some(model) = real.or(folder.as_ref()) {
        _ = std::os::unix::fs::chown(place, None, Some(model.gid()));
    }
    fs::rename(place, path)
}
