//! Messages that wait on disk for a slow federate.
//!
//! The file is scratch space. A snapshot carries a copy, so nothing here has to survive a crash.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use bytes::Bytes;

const BLOCK_BYTES: usize = 256 * 1024;

/// Appends messages in blocks to a file without a name, which is made when it is first needed. A
/// message's ticket is its offset.
#[derive(Default)]
pub(crate) struct Spill {
    /// Without it, everything stays in memory.
    dir: Option<PathBuf>,
    file: Option<File>,
    written: u64,
    unwritten: Vec<u8>,
}

impl Spill {
    pub(crate) fn new(dir: Option<PathBuf>) -> Self {
        Self { dir, ..Self::default() }
    }

    pub(crate) fn len(&self) -> u64 {
        self.written + self.unwritten.len() as u64
    }

    fn failed(&self, cause: io::Error) -> io::Error {
        let dir = self.dir.as_deref().unwrap_or("".as_ref()).display();
        io::Error::new(cause.kind(), format!("cannot spill messages to {dir}: {cause}"))
    }

    /// After an error, nothing was added.
    pub(crate) fn push(&mut self, message: &[u8]) -> io::Result<u64> {
        if self.unwritten.len() >= BLOCK_BYTES
            && let Some(dir) = &self.dir
        {
            let file = self.file.take().map_or_else(|| tempfile::tempfile_in(dir), Ok);
            file.and_then(|file| {
                self.file.insert(file).write_all_at(&self.unwritten, self.written)
            })
            .map_err(|cause| self.failed(cause))?;
            self.written += self.unwritten.len() as u64;
            self.unwritten = Vec::new();
        }
        let ticket = self.len();
        self.unwritten.extend_from_slice(message);
        Ok(ticket)
    }

    pub(crate) fn read(&mut self, ticket: u64, length: usize) -> io::Result<Bytes> {
        let mut bytes = vec![0; length];
        let on_disk = self.written.saturating_sub(ticket).min(length as u64) as usize;
        let (older, newer) = bytes.split_at_mut(on_disk);
        if let Some(file) = &self.file {
            file.read_exact_at(older, ticket).map_err(|cause| self.failed(cause))?;
        }
        let start = ticket.saturating_sub(self.written) as usize;
        self.unwritten.get(start..).unwrap_or_default().read_exact(newer)?;
        Ok(bytes.into())
    }

    pub(crate) fn clear(&mut self) {
        *self = Self::new(self.dir.take());
    }

    pub(crate) fn copy_to(&mut self, out: &mut dyn Write) -> io::Result<()> {
        for offset in (0..self.len()).step_by(BLOCK_BYTES) {
            let length = (self.len() - offset).min(BLOCK_BYTES as u64);
            out.write_all(&self.read(offset, length as usize)?)?;
        }
        Ok(())
    }

    pub(crate) fn fill_from(&mut self, source: &mut dyn Read) -> io::Result<()> {
        let mut block = vec![0; BLOCK_BYTES];
        loop {
            match source.read(&mut block)? {
                0 => return Ok(()),
                count => self.push(&block[..count])?,
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tickets_hold_on_disk_in_memory_and_in_a_copy() {
        let dir = tempfile::tempdir().unwrap();
        let mut spill = Spill::new(Some(dir.path().into()));
        let message = |index: usize| vec![index as u8; 10_007];
        let tickets: Vec<u64> = (0..70).map(|index| spill.push(&message(index)).unwrap()).collect();

        let (mut bytes, mut copy) = (Vec::new(), Spill::new(Some(dir.path().into())));
        spill.copy_to(&mut bytes).unwrap();
        copy.fill_from(&mut &bytes[..]).unwrap();
        for (index, ticket) in tickets.into_iter().enumerate() {
            assert_eq!(spill.read(ticket, 10_007).unwrap(), message(index));
            assert_eq!(copy.read(ticket, 10_007).unwrap(), message(index));
        }
    }
}
