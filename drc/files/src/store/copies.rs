//! Copies of files, each named by the hash of its contents.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use super::record::Digest;
use crate::error::Context;
use crate::{Error, Result};

pub const EXTENSION: &str = "blob";
const BUFFER_BYTES: usize = 256 << 10;

#[derive(Debug)]
pub struct Copies {
    pub folder: PathBuf,
    pub sync: bool,
}

impl Copies {
    /// Stores all of `source`, and returns its hash and its length.
    pub fn put(&self, source: impl Read) -> io::Result<(Digest, u64)> {
        let draft = tempfile::Builder::new().suffix(".draft").tempfile_in(&self.folder)?;
        let (digest, bytes) = hash_while_copying(source, draft.as_file(), u64::MAX)?;
        if self.sync {
            draft.as_file().sync_data()?;
        }
        draft.persist(self.path(digest))?;
        if self.sync {
            File::open(&self.folder)?.sync_all()?;
        }
        Ok((digest, bytes))
    }

    /// Writes the first `bytes` of a copy to `sink`, and checks the whole copy.
    pub fn get(&self, digest: Digest, bytes: u64, sink: impl Write) -> Result<()> {
        let path = self.path(digest);
        let damaged = |cause: &str| Error::Damaged { path: path.clone(), cause: cause.into() };
        let copy = match File::open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Err(damaged("is missing")),
            copy => copy.on("read", &path)?,
        };
        match hash_while_copying(copy, sink, bytes).on("copy", &path)? {
            (found, length) if found == digest && length >= bytes => Ok(()),
            _ => Err(damaged("does not hold what was copied into it")),
        }
    }

    pub fn path(&self, digest: Digest) -> PathBuf {
        self.folder
            .join(format!("{}.{EXTENSION}", blake3::Hash::from(digest.into_array()).to_hex()))
    }

    /// Removes every other copy, and drafts that a crash has left.
    pub fn keep_only(&self, needed: impl Iterator<Item = Digest>) -> Result<()> {
        let needed: HashSet<_> = needed.map(|digest| self.path(digest)).collect();
        for entry in fs::read_dir(&self.folder).on("read", &self.folder)? {
            let path = entry.on("read", &self.folder)?.path();
            let is_ours = path.extension().is_some_and(|it| it == EXTENSION || it == "draft");
            if is_ours && !needed.contains(&path) {
                fs::remove_file(&path).on("remove", &path)?;
            }
        }
        Ok(())
    }
}

pub fn hash_of_file(path: &Path) -> io::Result<Digest> {
    hash_of(File::open(path)?)
}

pub fn hash_of(source: impl Read) -> io::Result<Digest> {
    Ok(hash_while_copying(source, io::sink(), 0)?.0)
}

/// Hashes all of `source`, and writes its first `limit` bytes to `sink`.
fn hash_while_copying(
    source: impl Read,
    sink: impl Write,
    limit: u64,
) -> io::Result<(Digest, u64)> {
    struct Tee<W>(blake3::Hasher, W, u64);

    impl<W: Write> Write for Tee<W> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            let wanted = self.2.saturating_sub(self.0.count()).min(bytes.len() as u64);
            self.1.write_all(&bytes[..wanted as usize])?;
            self.0.update(bytes);
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            self.1.flush()
        }
    }

    let mut tee = Tee(blake3::Hasher::new(), sink, limit);
    let length = io::copy(&mut BufReader::with_capacity(BUFFER_BYTES, source), &mut tee)?;
    Ok((Digest::new(tee.0.finalize().into()), length))
}
