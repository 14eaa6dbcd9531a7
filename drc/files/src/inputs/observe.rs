//! What an input holds now, and whether that is what it held.

use std::fs::{File, Metadata};
use std::io::{self, Read};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::Duration;

use crate::disk;
use crate::store::copies::{hash_of, hash_of_file};
use crate::store::record::{Digest, FileSeen};

/// An input of up to this size is copied.
pub const SMALL_BYTES: u64 = 4 << 20;
/// A larger one is known by its size and its time alone.
const MAX_HASHED_BYTES: u64 = 4 << 30;
/// The program starts faster if it has the processors to itself for so long.
const HEAD_START: Duration = Duration::from_millis(500);
const MAX_QUEUED: usize = 4096;

pub fn outline(metadata: &Metadata) -> FileSeen {
    FileSeen {
        bytes: metadata.len(),
        mode: metadata.mode() & 0o7777,
        modified_nanos: disk::modified_nanos(metadata),
        identity: disk::identity(metadata),
        digest: None,
        is_copied: false,
        is_followed: false,
    }
}

/// The contents of a small file, and what they were read from.
pub fn read_small(path: &Path) -> io::Result<Option<(FileSeen, Vec<u8>)>> {
    let file = File::open(path)?;
    let (seen, mut bytes) = (outline(&file.metadata()?), Vec::new());
    file.take(SMALL_BYTES + 1).read_to_end(&mut bytes)?;
    let digest = Some(Digest::new(blake3::hash(&bytes).into()));
    let seen = FileSeen { bytes: bytes.len() as u64, digest, ..seen };
    Ok((seen.bytes <= SMALL_BYTES).then_some((seen, bytes)))
}

/// Whether its times prove that a file has not changed.
pub fn is_untouched(then: &FileSeen, now: &Metadata) -> bool {
    then.bytes == now.len() && then.identity.is_some() && then.identity == disk::identity(now)
}

pub fn has_same_contents(then: &FileSeen, path: &Path, now: &Metadata) -> bool {
    match then.digest {
        _ if then.bytes != now.len() => false,
        _ if is_untouched(then, now) => true,
        Some(digest) => hash_of_file(path).is_ok_and(|found| found == digest),
        None => then.modified_nanos == disk::modified_nanos(now),
    }
}

/// Whether a file has only been appended to, as far as can be told.
pub fn has_only_grown(then: &FileSeen, path: &Path, now: &Metadata) -> bool {
    let begins_alike = |digest| {
        File::open(path).and_then(|it| hash_of(it.take(then.bytes))).is_ok_and(|it| it == digest)
    };
    now.len() >= then.bytes && then.digest.is_none_or(begins_alike)
}

/// A path, the index of the open that found it, and what was found.
pub type Job = (PathBuf, u64, FileSeen);

/// Hashes large inputs on a thread of its own.
#[derive(Debug)]
pub struct Hasher {
    jobs: SyncSender<Job>,
    pub done: Receiver<Job>,
}

impl Hasher {
    pub fn start() -> io::Result<Self> {
        let ((jobs, queue), (results, done)) =
            (mpsc::sync_channel::<Job>(MAX_QUEUED), mpsc::sync_channel(MAX_QUEUED));
        std::thread::Builder::new().name("hash inputs".into()).spawn(move || {
            std::thread::sleep(HEAD_START);
            let mut hashed = queue.into_iter().filter_map(|(path, index, seen)| {
                let digest = hash_of_file(&path).ok();
                let now = outline(&path.metadata().ok()?);
                let is_alike = (now.bytes, now.modified_nanos) == (seen.bytes, seen.modified_nanos);
                is_alike.then_some((path, index, FileSeen { digest: Some(digest?), ..seen }))
            });
            _ = hashed.try_for_each(|job| results.send(job));
        })?;
        Ok(Self { jobs, done })
    }

    /// A job that finds no room is dropped, and the next life asks again.
    pub fn ask(&self, job: Job) {
        if job.2.bytes <= MAX_HASHED_BYTES {
            _ = self.jobs.try_send(job);
        }
    }
}
