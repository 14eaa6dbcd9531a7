//! Follows a file of a job's output.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use super::FOLDER;

/// The most that is read at once. A longer line is shown in pieces.
pub(super) const READ_BYTES: u64 = 256 << 10;

pub(super) fn folder(state: &Path) -> PathBuf {
    state.join(FOLDER).join("job-output")
}

/// Follows one file.
#[derive(Debug)]
pub(super) struct Tail {
    pub path: PathBuf,
    pub(super) offset: u64,
}

impl Tail {
    /// The standard output and error of one job.
    pub fn pair(state: &Path, name: &str, epoch: u64) -> [Self; 2] {
        let path = |stream| folder(state).join(format!("{name}.{epoch}.{stream}"));
        ["out", "err"].map(|stream| Self { path: path(stream), offset: 0 })
    }

    /// Some of the lines that are new. An unfinished one waits, unless the job `has_ended`.
    pub fn read(&mut self, has_ended: bool) -> Vec<Vec<u8>> {
        let mut bytes = Vec::new();
        // Opening it anew gets past a network file system's cache. What fails is tried next time.
        _ = File::open(&self.path).and_then(|mut file| {
            file.seek(SeekFrom::Start(self.offset))?;
            file.take(READ_BYTES).read_to_end(&mut bytes)
        });
        let is_full = bytes.len() as u64 == READ_BYTES;
        match bytes.iter().rposition(|&byte| byte == b'\n') {
            Some(last) => bytes.truncate(last + 1),
            None if has_ended || is_full => {}
            None => bytes.clear(),
        }
        self.offset += bytes.len() as u64;
        bytes.split_inclusive(|&byte| byte == b'\n').map(Vec::from).collect()
    }
}
