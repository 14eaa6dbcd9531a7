//! Reads the copies of output files in format 1, which had an `index` and no log.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::copies::Copies;
use super::history::History;
use super::record::{Content, Entry, Now, Progress, Stamp, State, Version};
use crate::error::Context;
use crate::{Error, Result, disk};

pub const INDEX: &str = "index";

#[derive(Deserialize)]
struct Index {
    format: u32,
    #[serde(default)]
    oldest_checkpoint: u64,
    files: Vec<Tracked>,
}

/// `None` says that the file did not exist.
#[derive(Deserialize)]
struct Tracked {
    path: OsString,
    at_start: Option<Prefix>,
    at_checkpoint: BTreeMap<u64, Option<Prefix>>,
}

/// The first `bytes` of the file `{copy}.copy`.
#[derive(Clone, Copy, Deserialize)]
struct Prefix {
    copy: u64,
    bytes: u64,
    checksum: u32,
}

/// Adds the files of the index in `folder`, if there is one, and stores their contents in `copies`.
pub fn import(folder: &Path, copies: &Copies, history: &mut History) -> Result<()> {
    let path = folder.join(INDEX);
    let damaged = |cause| Error::Damaged { path: path.clone(), cause };
    let index: Index = match fs::read(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        bytes => rmp_serde::from_slice(&bytes.on("read", &path)?)
            .map_err(|error| damaged(format!("cannot be read ({error})")))?,
    };
    if index.format != 1 {
        return Err(damaged(format!("has format {}, and not 1", index.format)));
    }
    history.kept.from = index.oldest_checkpoint;
    for file in index.files {
        let path = present_path(file.path.into(), history);
        let mut entry = Entry::new(State::Absent, Stamp::Absent, history.checkpoint);
        for (checkpoint, prefix) in [(0, file.at_start)].into_iter().chain(file.at_checkpoint) {
            let state = prefix.map_or(Ok(State::Absent), |it| state(folder, it, &path, copies))?;
            let progress = Progress::default();
            entry.set_version(Version { checkpoint, state, progress, offset: None });
        }
        (entry.now, entry.rewritten_in) = (Now::Writing, Some(history.checkpoint));
        history.files.insert(path, entry);
    }
    Ok(())
}

/// Removes the index and its copies, once a log has taken their place.
pub fn remove(folder: &Path) {
    for path in fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()) {
        if path.ends_with(INDEX) || path.extension().is_some_and(|it| it == "copy") {
            _ = fs::remove_file(path);
        }
    }
}

fn state(folder: &Path, prefix: Prefix, original: &Path, copies: &Copies) -> Result<State> {
    let path = folder.join(format!("{}.copy", prefix.copy));
    let damaged = |cause: String| Error::Damaged { path: path.clone(), cause };
    let file = File::open(&path).map_err(|error| damaged(format!("cannot be read ({error})")))?;
    let metadata = original.metadata().or_else(|_| file.metadata()).on("read", &path)?;
    let mut source = Summing(file.take(prefix.bytes), crc32fast::Hasher::new());
    let (digest, bytes) = copies.put(&mut source).on("copy", &path)?;
    if (bytes, source.1.finalize()) != (prefix.bytes, prefix.checksum) {
        return Err(damaged(format!("no longer holds what {original:?} held")));
    }
    let (mode, modified_nanos) = (metadata.mode() & 0o7777, disk::modified_nanos(&metadata));
    Ok(State::File {
        bytes,
        mode,
        modified_nanos,
        content: Content::Copy(digest),
        shared_inode: None,
    })
}

/// The index does not say where its run was. A path in the `out` of another run's folder, or of a
/// folder that is gone, was in this run's before the state was copied or moved.
fn present_path(path: PathBuf, history: &History) -> PathBuf {
    let places = &history.places;
    let is_of_a_run = |out: &Path| out.with_file_name("run.json").exists();
    let Some(out) = places.out.as_ref().map(|out| &out.0).filter(|out| is_of_a_run(out)) else {
        return path;
    };
    let was_out = |folder: &&Path| {
        folder.file_name() == out.file_name() && (is_of_a_run(folder) || !folder.exists())
    };
    let old = path.ancestors().skip(1).filter(was_out).last();
    match old.and_then(|old| path.strip_prefix(old).ok()).filter(|_| !path.starts_with(out)) {
        Some(within) => out.join(within),
        None => path,
    }
}

struct Summing<R>(R, crc32fast::Hasher);

impl<R: Read> Read for Summing<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read(bytes).inspect(|&count| self.1.update(&bytes[..count]))
    }
}
