//! Records what an open finds, and serves that to later lives.

use std::fs::{File, Metadata};
use std::path::{Path, PathBuf};

use super::observe::Hasher;
use super::{Inputs, Surroundings, Use, observe};
use crate::error::Context;
use crate::notifier::Notice;
use crate::store::Store;
use crate::store::record::{Digest, FileSeen, Seen};
use crate::{Error, Result, scope};

/// Beyond this, further inputs are only hashed.
const MAX_COPIED_BYTES: u64 = 1 << 30;

impl Inputs {
    pub(super) fn replay(
        &mut self,
        around: &mut Surroundings,
        path: &Path,
        (first, then): (u64, FileSeen),
        now: Option<&Metadata>,
        how: Use,
        is_last: bool,
    ) -> Result<Option<PathBuf>> {
        let is_own = around.store.history.files.contains_key(path);
        let is_same = now.is_some_and(|now| {
            self.is_unchanged(&then, path, now)
                || then.is_followed && observe::has_only_grown(&then, path, now)
        });
        // The leader may be about to rewrite the file that its follower is reading.
        let needs_copy =
            then.is_copied && !then.is_followed && (is_own || !self.records && how == Use::Open);
        if is_same && then.digest.is_none() && self.records {
            self.hash_later((path.into(), first, then));
        }
        let takes_present = self.takes_present && is_last || self.never_stops && !then.is_copied;
        match () {
            _ if needs_copy => {}
            _ if is_same || is_own || !then.is_copied && how == Use::Status => return Ok(None),
            _ if !takes_present && !then.is_copied => {
                return Err(Error::InputChanged { path: path.into() });
            }
            _ => {}
        }
        if !is_same && !is_own && takes_present {
            self.tell(around.notifier, Notice::InputIgnored, path);
            if let (Some(now), true) = (now, self.records) {
                self.record_anew(around.store, path, first, now, Use::Open)?;
            }
            return Ok(None);
        }
        if !is_same && !is_own && is_last && first == 0 {
            self.tell(around.notifier, Notice::InputReplayed, path);
        }
        self.serve(around, path, &then, |store, digest, file| {
            store.copies.get(digest, then.bytes, file)
        })
        .map(Some)
    }

    pub(super) fn snapshot(
        &mut self,
        around: &mut Surroundings,
        path: &Path,
    ) -> Result<Option<PathBuf>> {
        let Ok(Some((seen, bytes))) = observe::read_small(path) else { return Ok(None) };
        around.store.refresh()?;
        if around.store.history.files.contains_key(path) || is_program(&bytes) {
            return Ok(None);
        }
        let write = |_: &Store, _, mut file: &File| {
            std::io::Write::write_all(&mut file, &bytes).on("copy", path)
        };
        self.serve(around, path, &seen, write).map(Some)
    }

    fn serve(
        &mut self,
        around: &mut Surroundings,
        path: &Path,
        seen: &FileSeen,
        write: impl FnOnce(&Store, Digest, &File) -> Result<()>,
    ) -> Result<PathBuf> {
        let is_snapshot = !self.records && !around.store.history.files.contains_key(path);
        self.served.get(around, path, seen, is_snapshot, write)
    }

    /// Records what the open of this index finds, unless the one before found the same.
    pub(super) fn record(
        &mut self,
        store: &mut Store,
        path: &Path,
        index: u64,
        now: &Metadata,
        how: Use,
    ) -> Result<()> {
        // Searches that failed must be on record before the one that succeeded.
        if index == 0 {
            self.seal_path(store, path);
        }
        match self.last_seen(store, path) {
            Some(Seen::File(then)) if self.is_unchanged(&then, path, now) => Ok(()),
            _ => self.record_anew(store, path, index, now, how),
        }
    }

    pub(super) fn record_anew(
        &mut self,
        store: &mut Store,
        path: &Path,
        index: u64,
        now: &Metadata,
        how: Use,
    ) -> Result<()> {
        let is_read = now.len() <= observe::SMALL_BYTES && !scope::is_library(path);
        let seen = match is_read.then(|| observe::read_small(path)) {
            Some(Ok(Some((mut seen, bytes)))) => {
                if !is_program(&bytes) {
                    self.keep_copy(store, path, &mut seen, &bytes)?;
                }
                seen
            }
            // The life's own open will fail in the same way.
            Some(Err(_)) if how == Use::Open => return Ok(()),
            _ => {
                self.hash_later((path.into(), index, observe::outline(now)));
                observe::outline(now)
            }
        };
        let is_read_again = store
            .history
            .inputs
            .get(path)
            .is_some_and(|it| 0 < it.counts.opens && it.counts.opens <= index);
        self.note_seen(store, path, index, Seen::File(seen));
        // A life that dies may read its mended script once more, for a stack trace. That must not
        // count as a change during the run, or `--ignore inputs` would replay the faulty one first.
        if !is_read_again || !seen.is_copied {
            self.seal_versions(store, path);
        }
        // A runtime opens hundreds of libraries, whose records can wait for its first call.
        if scope::is_library(path) { Ok(()) } else { store.flush_if_room() }
    }

    /// Stores the contents, unless the copies have reached their limit.
    pub(super) fn keep_copy(
        &mut self,
        store: &Store,
        path: &Path,
        seen: &mut FileSeen,
        bytes: &[u8],
    ) -> Result<()> {
        let copied = self
            .copied_bytes
            .get_or_insert_with(|| store.history.copied_inputs().map(|it| it.bytes).sum());
        seen.is_copied = *copied < MAX_COPIED_BYTES;
        if seen.is_copied && !seen.digest.is_some_and(|digest| store.copies.path(digest).exists()) {
            store.copies.put(bytes).on("keep a copy of", path)?;
            *copied += seen.bytes;
        }
        Ok(())
    }

    pub(super) fn is_unchanged(&mut self, then: &FileSeen, path: &Path, now: &Metadata) -> bool {
        let is_verified = |(digest, seen): &(_, FileSeen)| {
            *digest == then.digest && observe::is_untouched(seen, now)
        };
        if observe::is_untouched(then, now) || self.verified.get(path).is_some_and(is_verified) {
            return true;
        }
        let is_same = observe::has_same_contents(then, path, now);
        if is_same && then.digest.is_some() {
            self.verified.insert(path.into(), (then.digest, observe::outline(now)));
        }
        is_same
    }

    pub(super) fn hash_later(&mut self, job: observe::Job) {
        if self.hasher.is_none() {
            self.hasher = Hasher::start().ok();
        }
        if let Some(hasher) = &self.hasher {
            hasher.ask(job);
        }
    }
}

/// The kernel and the dynamic linker take a program from its real file, so a copy is of no use.
pub fn is_program(contents: &[u8]) -> bool {
    contents.starts_with(b"\x7fELF")
}
