//! Folders as inputs: the nth listing of a folder shows the same files of others in every life.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::{Inputs, Surroundings, observe};
use crate::Result;
use crate::notifier::Notice;
use crate::store::record::{Digest, FileSeen, Seen};

/// A listing is kept as an input with this name in its folder, which no file can have.
const NAME: &str = "\0";

/// Names in the folder's order, each with its `d_type`.
pub type Listing = Vec<(OsString, u8)>;

pub fn is_listing(input: &Path) -> bool {
    input.ends_with(NAME)
}

impl Inputs {
    /// Notes that the life lists a folder. Returns what it must find there, if an earlier life has
    /// listed it. `is_input` tells other programs' files from its own.
    pub fn list(
        &mut self,
        around: &mut Surroundings,
        folder: &Path,
        is_input: impl Fn(&Surroundings, &Path) -> bool,
    ) -> Result<Option<Listing>> {
        let key = folder.join(NAME);
        let mut counts = self.counts_of(around.store, &key);
        let index = counts.opens;
        let input = around.store.history.inputs.get(&key);
        let found = input.and_then(|input| input.found_by(index));
        let is_last = input.and_then(|it| it.versions.last().copied()) == found;
        let mut listing = None;
        match found {
            Some((
                first,
                Seen::File(then @ FileSeen { digest: Some(digest), is_copied: true, .. }),
            )) => {
                let is_mended = self.takes_present && is_last && {
                    let now = read(folder, |path| is_input(around, path));
                    digest_of(&now) != digest
                };
                if is_mended {
                    self.tell(around.notifier, Notice::InputIgnored, folder);
                    self.record_listing(around, folder, &key, first, &is_input)?;
                } else {
                    let mut bytes = Vec::new();
                    around.store.copies.get(digest, then.bytes, &mut bytes)?;
                    listing = Some(decode(&bytes));
                }
            }
            Some(_) => {}
            None => self.record_listing(around, folder, &key, index, &is_input)?,
        }
        counts.opens += 1;
        if self.records && found.is_none() {
            self.unsealed.entry(key.clone()).or_default();
        }
        self.counts.insert(key, counts);
        Ok(listing)
    }

    /// The record waits for the next call, since a file that was missing may well be why a life dies.
    fn record_listing(
        &mut self,
        around: &mut Surroundings,
        folder: &Path,
        key: &Path,
        index: u64,
        is_input: &impl Fn(&Surroundings, &Path) -> bool,
    ) -> Result<()> {
        let Some(outline) =
            folder.metadata().ok().filter(|_| self.records).as_ref().map(observe::outline)
        else {
            return Ok(());
        };
        let last = self.last_seen(around.store, key).and_then(|seen| seen.file().copied());
        let known = self
            .verified
            .get(key)
            .filter(|(digest, _)| last.is_some_and(|it| it.digest == *digest));
        if outline.identity.is_some()
            && known.is_some_and(|(_, then)| then.identity == outline.identity)
        {
            return Ok(());
        }
        let bytes = read(folder, |path| is_input(around, path));
        let mut seen =
            FileSeen { bytes: bytes.len() as u64, digest: Some(digest_of(&bytes)), ..outline };
        if last.is_none_or(|last| last.digest != seen.digest) {
            self.keep_copy(around.store, folder, &mut seen, &bytes)?;
            self.note_seen(around.store, key, index, Seen::File(seen));
        }
        self.verified.insert(key.into(), (seen.digest, outline));
        Ok(())
    }
}

/// Each entry is its `d_type`, its name and a slash.
fn read(folder: &Path, is_input: impl Fn(&Path) -> bool) -> Vec<u8> {
    let mut bytes = Vec::new();
    for entry in
        fs::read_dir(folder).into_iter().flatten().flatten().filter(|it| is_input(&it.path()))
    {
        bytes.push(match entry.file_type() {
            Ok(kind) if kind.is_dir() => libc::DT_DIR,
            Ok(kind) if kind.is_file() => libc::DT_REG,
            Ok(kind) if kind.is_symlink() => libc::DT_LNK,
            _ => libc::DT_UNKNOWN,
        });
        bytes.extend(entry.file_name().as_bytes().iter().chain(b"/"));
    }
    bytes
}

fn decode(bytes: &[u8]) -> Listing {
    let entries = bytes.split(|&byte| byte == b'/').filter_map(<[u8]>::split_first);
    entries.map(|(&kind, name)| (OsStr::from_bytes(name).into(), kind)).collect()
}

fn digest_of(bytes: &[u8]) -> Digest {
    Digest::new(blake3::hash(bytes).into())
}
