//! The file of records. One leader appends to it, and followers and tools read it as it grows.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::record::{FORMAT, Record};
use crate::error::Context;
use crate::{Error, Result};

pub const NAME: &str = "log";
/// Holds a length that the log has had, so that one which was cut short is not taken for whole.
pub const LENGTH_NAME: &str = "log.length";
/// Each record is preceded by its length, the length's CRC-32 and its own, all little-endian.
const HEAD_BYTES: usize = 12;

#[derive(Debug)]
pub struct Log {
    path: PathBuf,
    file: File,
    inode: u64,
    /// The end of the last whole record.
    end: u64,
    /// What `end` was when it was last stored.
    stored_end: u64,
    /// Records that wait for room on the disk, or for the next flush.
    unwritten: Vec<u8>,
}

impl Log {
    pub fn open(folder: &Path, writes: bool) -> Result<Self> {
        let path = folder.join(NAME);
        let file = match File::options().read(true).write(writes).open(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return Err(Error::Damaged { path, cause: "is missing".into() });
            }
            file => file.on("open", &path)?,
        };
        let inode = file.metadata().on("open", &path)?.ino();
        Ok(Self { path, file, inode, end: 0, stored_end: 0, unwritten: Vec::new() })
    }

    /// Replaces the log in one step.
    pub fn create(
        folder: &Path,
        records: impl Iterator<Item = Record>,
        sync: bool,
    ) -> Result<Self> {
        let (draft, path) = (folder.join("log.new"), folder.join(NAME));
        let write = || -> io::Result<u64> {
            _ = fs::remove_file(&draft);
            let file = File::options().write(true).create_new(true).mode(0o600).open(&draft)?;
            let (mut writer, mut bytes) = (BufWriter::new(&file), Vec::new());
            for record in records {
                encode(&record, &mut bytes);
                writer.write_all(&bytes)?;
                bytes.clear();
            }
            writer.flush()?;
            if sync {
                file.sync_data()?;
            }
            _ = fs::remove_file(folder.join(LENGTH_NAME));
            fs::rename(&draft, &path)?;
            if sync {
                File::open(folder)?.sync_all()?;
            }
            Ok(file.metadata()?.len())
        };
        let end = write().on("write", &path)?;
        Ok(Self { end, ..Self::open(folder, true)? })
    }

    pub fn bytes(&self) -> u64 {
        self.end
    }

    pub fn is_in(&self, folder: &Path) -> bool {
        self.path.parent() == Some(folder)
    }

    /// Whether the name still leads to this file, and if so how long that is.
    pub fn length_if_current(&self) -> Option<u64> {
        self.path.metadata().ok().filter(|now| now.ino() == self.inode).map(|now| now.len())
    }

    /// Passes on each whole record that is new. A record that a crash tore is the end.
    pub fn read_new(&mut self, mut take: impl FnMut(Record)) -> Result<()> {
        let length = self.file.metadata().on("read", &self.path)?.len();
        let mut bytes = vec![0; length.saturating_sub(self.end) as usize];
        match self.file.read_exact_at(&mut bytes, self.end) {
            // The leader has just taken a torn record back.
            Err(error) if error.kind() == ErrorKind::UnexpectedEof => return Ok(()),
            read => read.on("read", &self.path)?,
        }
        let mut rest = &bytes[..];
        while let Some((record, after)) = decode(rest).map_err(|cause| self.damaged(cause))? {
            match record {
                Record::Header { format, .. } if format != FORMAT => {
                    return Err(self.damaged(format!("has format {format}, and not {FORMAT}")));
                }
                Record::Header { .. } => {}
                _ if self.end == 0 => break,
                _ => {}
            }
            take(record);
            (self.end, rest) = (self.end + (rest.len() - after.len()) as u64, after);
        }
        if self.end == 0 { Err(self.damaged("has no header".into())) } else { Ok(()) }
    }

    /// Makes a log that has been read to its end the one that this process appends to.
    pub fn take_over(&mut self) -> Result<()> {
        let file = File::options().read(true).write(true).open(&self.path);
        self.file = file.on("open", &self.path)?;
        self.file.set_len(self.end).on("write", &self.path)
    }

    pub fn push(&mut self, record: &Record) {
        encode(record, &mut self.unwritten);
    }

    pub fn has_unwritten(&self) -> bool {
        !self.unwritten.is_empty()
    }

    pub fn flush(&mut self, sync: bool) -> Result<()> {
        if self.unwritten.is_empty() {
            return Ok(());
        }
        // After a partial write, the next try puts the same bytes in the same place.
        self.file.write_all_at(&self.unwritten, self.end).on("write", &self.path)?;
        self.end += self.unwritten.len() as u64;
        self.unwritten.clear();
        if sync { self.file.sync_data().on("write", &self.path) } else { Ok(()) }
    }

    pub fn store_length(&mut self, sync: bool) -> Result<()> {
        if self.end == self.stored_end || self.length_if_current().is_none() {
            return Ok(());
        }
        if sync {
            self.file.sync_data().on("write", &self.path)?;
        }
        let path = self.path.with_file_name(LENGTH_NAME);
        let file = File::options().write(true).create(true).truncate(false).mode(0o600).open(&path);
        file.and_then(|file| file.write_all_at(&self.end.to_le_bytes(), 0)).on("write", &path)?;
        self.stored_end = self.end;
        Ok(())
    }

    /// The log must have been read to its end, and have no leader.
    pub fn check_length(&self) -> Result<()> {
        let stored = fs::read(self.path.with_file_name(LENGTH_NAME)).unwrap_or_default();
        match stored.try_into().map(u64::from_le_bytes) {
            Ok(length) if length > self.end => {
                Err(self.damaged(format!("had {length} bytes, and is cut short")))
            }
            _ => Ok(()),
        }
    }

    fn damaged(&self, cause: String) -> Error {
        Error::Damaged { path: self.path.clone(), cause: format!("{cause} at byte {}", self.end) }
    }
}

pub fn encode(record: &impl Serialize, bytes: &mut Vec<u8>) {
    let start = bytes.len();
    bytes.resize(start + HEAD_BYTES, 0);
    rmp_serde::encode::write_named(bytes, record).expect("a record can be written to memory");
    let (head, body) = bytes[start..].split_at_mut(HEAD_BYTES);
    let length = (body.len() as u32).to_le_bytes();
    let sums = [&length[..], body].map(|it| crc32fast::hash(it).to_le_bytes());
    head.copy_from_slice([length, sums[0], sums[1]].as_flattened());
}

pub fn decode<R: DeserializeOwned>(bytes: &[u8]) -> Result<Option<(R, &[u8])>, String> {
    let Some((head, rest)) = bytes.split_first_chunk::<HEAD_BYTES>() else { return Ok(None) };
    let [length, length_sum, sum] = [0, 1, 2].map(|index| head.as_chunks().0[index]);
    let is_intact = |bytes: &[u8], sum| crc32fast::hash(bytes) == u32::from_le_bytes(sum);
    // A machine's crash can leave zeros where the last writes should be.
    let wrong = |rest: &[u8]| match rest.iter().all(|&byte| byte == 0) {
        true => Ok(None),
        false => Err("has a wrong checksum".into()),
    };
    if !is_intact(&length, length_sum) {
        return wrong(rest);
    }
    match rest.split_at_checked(u32::from_le_bytes(length) as usize) {
        None => Ok(None),
        Some((body, _)) if !is_intact(body, sum) => wrong(&rest[body.len().saturating_sub(4)..]),
        Some((body, rest)) => match rmp_serde::from_slice(body) {
            Ok(record) => Ok(Some((record, rest))),
            Err(error) => Err(format!("has a record that cannot be read ({error})")),
        },
    }
}
