//! Sends a history to the DRC that a federate is moving to, as it grows.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use crate::error::Context;
use crate::store::{copies, log};
use crate::{Error, Files, LifeFiles, Result};

const PIECE_BYTES: u64 = 256 << 10;

/// While one exists, the history is only added to, and has a copy of every version.
#[derive(Debug)]
pub struct Export {
    files: Arc<Files>,
    log: Option<File>,
    /// Bytes of the log that wait for the copies that they name.
    held: Vec<u8>,
    sent: HashSet<OsString>,
    waiting: Vec<OsString>,
    /// The last of those, as far as it has been sent.
    copy: Option<File>,
}

impl Export {
    /// Blocks while the leader copies the versions that only its real files hold.
    pub fn new(files: &Arc<Files>) -> Self {
        files.common.exports.fetch_add(1, Relaxed);
        files.running_lives().iter().for_each(LifeFiles::share_history);
        Self {
            files: files.clone(),
            log: None,
            held: Vec::new(),
            sent: HashSet::new(),
            waiting: Vec::new(),
            copy: None,
        }
    }

    /// The next bytes to append to a file of this name, or `None` if there are none for now.
    pub fn next_piece(&mut self) -> Result<Option<(String, Vec<u8>)>> {
        let folder = &self.files.common.settings.folder;
        if self.held.is_empty() {
            let path = folder.join(log::NAME);
            let log = match &mut self.log {
                Some(log) => log,
                none => none.insert(File::open(&path).on("read", &path)?),
            };
            if log.read_to_end(&mut self.held).on("read", &path)? == 0 {
                return Ok(None);
            }
            for entry in fs::read_dir(folder).on("read", folder)?.flatten() {
                if entry.path().extension().is_some_and(|it| it == copies::EXTENSION)
                    && self.sent.insert(entry.file_name())
                {
                    self.waiting.push(entry.file_name());
                }
            }
        }
        let Some(name) = self.waiting.last().cloned() else {
            return Ok(Some((log::NAME.into(), std::mem::take(&mut self.held))));
        };
        let (path, mut piece) = (folder.join(&name), Vec::new());
        let copy = match &mut self.copy {
            Some(copy) => copy,
            none => none.insert(File::open(&path).on("read", &path)?),
        };
        if (copy.take(PIECE_BYTES).read_to_end(&mut piece).on("read", &path)? as u64) < PIECE_BYTES
        {
            (self.copy, _) = (None, self.waiting.pop());
        }
        Ok(Some((name.to_string_lossy().into_owned(), piece)))
    }
}

impl Drop for Export {
    fn drop(&mut self) {
        self.files.common.exports.fetch_sub(1, Relaxed);
    }
}

/// Appends a piece of an [`Export`] to the history in `folder`.
pub fn import_piece(folder: &Path, name: &str, bytes: &[u8]) -> Result<()> {
    let path = folder.join(name);
    if Path::new(name).file_name().is_none_or(|bare| bare != name) {
        return Err(Error::Damaged { path, cause: "is not a name that a history has".into() });
    }
    let append = || {
        fs::DirBuilder::new().recursive(true).mode(0o700).create(folder)?;
        File::options().create(true).append(true).mode(0o600).open(&path)?.write_all(bytes)
    };
    append().on("write", &path)
}
