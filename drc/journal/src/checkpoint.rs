//! Checkpoints: streamed into a temporary file, and renamed once whole.

use std::io;
use std::ops::Range;

use bytes::Bytes;

use crate::folder::{CheckpointInfo, File, Folder, Name};
use crate::format::{CHECKPOINT, Flaw};
use crate::{Error, Journal};

const BODY_OFFSET: u64 = CHECKPOINT.bytes() as u64;
const CHUNK_BYTES: u64 = 256 * 1024;
/// Two, so that a damaged one can fall back to the one before.
const KEPT: usize = 2;

/// A checkpoint that is being written. Dropping it abandons it.
pub struct CheckpointWriter {
    folder: Folder,
    /// Absent once the file has its final name.
    partial: Option<Name>,
    file: File,
    length: u64,
    /// The end of the file, which is yet to be written. At first it is room for the header.
    unwritten: Vec<u8>,
    checksum: crc32fast::Hasher,
}

impl CheckpointWriter {
    /// Adds to the body. After an error nothing was added, and it can be called again.
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        // Large, aligned writes cost the page cache half as much.
        self.write_out(self.unwritten.len() - self.unwritten.len() % CHUNK_BYTES as usize)?;
        self.unwritten.extend_from_slice(bytes);
        self.length += bytes.len() as u64;
        self.checksum.update(bytes);
        Ok(())
    }

    /// Writes all that has been added, so that a full disk shows now.
    pub fn flush(&mut self) -> Result<(), Error> {
        self.write_out(self.unwritten.len())
    }

    fn write_out(&mut self, count: usize) -> Result<(), Error> {
        if count > 0 {
            let offset = BODY_OFFSET + self.length - self.unwritten.len() as u64;
            self.file.write(offset, &self.unwritten[..count])?;
            self.unwritten.drain(..count);
        }
        Ok(())
    }
}

impl io::Write for CheckpointWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(Self::write(self, bytes).map(|()| bytes.len())?)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(Self::flush(self)?)
    }
}

impl Drop for CheckpointWriter {
    fn drop(&mut self) {
        if let Some(Err(error)) = self.partial.as_ref().map(|name| self.folder.remove(name)) {
            tracing::debug!(%error, "an abandoned checkpoint stays until the journal is reopened");
        }
    }
}

/// A verified checkpoint. It can be read to its end even if the journal deletes it meanwhile.
pub struct CheckpointReader {
    file: File,
    meta: Bytes,
    body_bytes: u64,
    body_checksum: u64,
    unread: Range<u64>,
}

impl io::Read for CheckpointReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&self.read_at_most(buffer.len() as u64)?.unwrap_or_default()[..]).read(buffer)
    }
}

impl CheckpointReader {
    /// What was given to [`Journal::finish_checkpoint`].
    pub fn meta(&self) -> &[u8] {
        &self.meta
    }

    /// The length of the whole body.
    pub fn body_bytes(&self) -> u64 {
        self.body_bytes
    }

    /// The next piece of the body, of at most 256 KiB.
    pub fn read_chunk(&mut self) -> Result<Option<Bytes>, Error> {
        self.read_at_most(CHUNK_BYTES)
    }

    fn read_at_most(&mut self, most: u64) -> Result<Option<Bytes>, Error> {
        let Range { start, end } = self.unread;
        let length = (end - start).min(most);
        if length == 0 {
            return Ok(None);
        }
        let chunk = self.file.read(start, length as usize)?;
        if (chunk.len() as u64) < length {
            return Err(self.file.flawed(start, Flaw::Short));
        }
        self.unread.start += length;
        Ok(Some(chunk.into()))
    }
}

impl Journal {
    /// Starts a checkpoint. Records may be appended while it is written.
    pub fn begin_checkpoint(&mut self) -> Result<CheckpointWriter, Error> {
        let writer = self.writer()?;
        writer.partials += 1;
        let name = Name::Partial(writer.partials);
        Ok(CheckpointWriter {
            file: self.folder.create(&name)?,
            folder: self.folder.clone(),
            partial: Some(name),
            length: 0,
            unwritten: vec![0; BODY_OFFSET as usize],
            checksum: crc32fast::Hasher::new(),
        })
    }

    /// Commits the log, then makes the checkpoint exist, all at once, and returns its id. All but
    /// the newest two are deleted.
    pub fn finish_checkpoint(
        &mut self,
        mut writer: CheckpointWriter,
        meta: &[u8],
    ) -> Result<u64, Error> {
        self.commit()?;
        let meta_offset = BODY_OFFSET + writer.length;
        let (id, sequence) = (self.head.next_checkpoint, self.end());
        let info = CheckpointInfo { id, sequence, bytes: meta_offset + meta.len() as u64 };
        let header = CHECKPOINT.encode([
            id,
            sequence,
            writer.length,
            writer.checksum.clone().finalize().into(),
            meta.len() as u64,
            crc32fast::hash(meta).into(),
        ]);
        writer.flush()?;
        writer.file.write(meta_offset, meta)?;
        writer.file.write(0, &header)?;
        if self.syncs() {
            writer.file.sync()?;
        }
        if let Some(partial) = &writer.partial {
            self.folder.rename(partial, &info.name())?;
        }
        writer.partial = None;
        self.head.next_checkpoint += 1;
        self.checkpoints.insert(0, info);
        self.sync_names()?;
        self.check_epoch()?;
        if !self.writer()?.keep_all_checkpoints && self.checkpoints.len() > KEPT {
            let older = self.checkpoints.split_off(KEPT);
            older.iter().try_for_each(|old| self.folder.remove(&old.name()))?;
        }
        Ok(id)
    }

    /// Stops [`Self::finish_checkpoint`] from deleting older checkpoints.
    pub fn keep_all_checkpoints(&mut self, keep: bool) {
        if let Some(writer) = &mut self.writer {
            writer.keep_all_checkpoints = keep;
        }
    }

    /// The checkpoints, newest first. They have not been verified.
    pub fn checkpoints(&self) -> Vec<CheckpointInfo> {
        self.checkpoints.clone()
    }

    /// Verifies a whole checkpoint, and opens it at the start of its body.
    pub fn open_checkpoint(&mut self, id: u64) -> Result<CheckpointReader, Error> {
        let mut reader = self.open_meta(id)?;
        let body = reader.unread.clone();
        let mut checksum = crc32fast::Hasher::new();
        while let Some(chunk) = reader.read_chunk()? {
            checksum.update(&chunk);
        }
        if u64::from(checksum.finalize()) != reader.body_checksum {
            return Err(reader.file.flawed(BODY_OFFSET, Flaw::CHECKSUM));
        }
        reader.unread = body;
        Ok(reader)
    }

    /// Reads and verifies a checkpoint's meta, but not its body.
    pub fn checkpoint_meta(&mut self, id: u64) -> Result<Bytes, Error> {
        Ok(self.open_meta(id)?.meta)
    }

    /// Deletes a checkpoint, such as one that proved to be damaged.
    pub fn discard_checkpoint(&mut self, id: u64) -> Result<(), Error> {
        let name = self.checkpoint(id)?.name();
        // The file was the only record that its id is taken.
        self.write_head(self.head, self.syncs())?;
        self.folder.remove(&name)?;
        self.checkpoints.retain(|info| info.id != id);
        self.sync_names()
    }

    fn checkpoint(&self, id: u64) -> Result<CheckpointInfo, Error> {
        let info = self.checkpoints.iter().find(|info| info.id == id);
        info.copied().ok_or(Error::NoSuchCheckpoint { id })
    }

    fn open_meta(&self, id: u64) -> Result<CheckpointReader, Error> {
        let info = self.checkpoint(id)?;
        let file = match self.folder.open(&info.name()) {
            Err(error) if error.is_not_found() => return Err(Error::NoSuchCheckpoint { id }),
            opened => opened?,
        };
        let header = CHECKPOINT.decode(&file.read(0, CHECKPOINT.bytes())?);
        let [stored_id, sequence, body_bytes, body_checksum, meta_bytes, meta_checksum] =
            header.map_err(|flaw| file.flawed(0, flaw))?;
        if (stored_id, sequence) != (id, info.sequence) {
            return Err(file.flawed(0, Flaw::Bad("the file has another checkpoint's name")));
        }
        let meta_offset = BODY_OFFSET.saturating_add(body_bytes);
        if meta_offset.saturating_add(meta_bytes) > info.bytes {
            return Err(file.flawed(info.bytes, Flaw::Short));
        }
        let meta = Bytes::from(file.read(meta_offset, meta_bytes as usize)?);
        if u64::from(crc32fast::hash(&meta)) != meta_checksum {
            return Err(file.flawed(meta_offset, Flaw::CHECKSUM));
        }
        let unread = BODY_OFFSET..meta_offset;
        Ok(CheckpointReader { file, meta, body_bytes, body_checksum, unread })
    }
}
