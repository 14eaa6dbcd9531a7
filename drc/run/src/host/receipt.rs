//! How much of a DRC's standard output the launcher has taken from their pipe.
//!
//! A DRC counts output as shown once it is in the pipe, but a pipe's content dies with the
//! launcher. So the next launcher sets the DRC's count back to its own.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::FileExt;
use std::path::Path;

/// The DRC's count and the launcher's, each as eight bytes in the DRC's `lives` folder.
const SHOWN: &str = "shown.offset";
const RECEIVED: &str = "received.offset";

#[derive(Debug)]
pub(super) struct Receipt {
    file: File,
    offset: u64,
}

impl Receipt {
    /// Has the next DRC write again what an earlier launcher did not receive.
    pub fn rewind(lives: &Path) -> io::Result<()> {
        match (read(&lives.join(RECEIVED)), read(&lives.join(SHOWN))) {
            (Some(received), Some(shown)) if received < shown => {
                open(&lives.join(SHOWN))?.write_all_at(&received.to_le_bytes(), 0)
            }
            _ => Ok(()),
        }
    }

    /// Call it before the DRC starts.
    pub fn open(lives: &Path) -> io::Result<Self> {
        drc_journal::create_private_folder(lives)?;
        let offset = read(&lives.join(SHOWN)).unwrap_or(0);
        let mut receipt = Self { file: open(&lives.join(RECEIVED))?, offset };
        if read(&lives.join(RECEIVED)).is_none() {
            receipt.add(0);
        }
        Ok(receipt)
    }

    /// If this cannot be stored, the next launcher shows some lines again.
    pub fn add(&mut self, bytes: usize) {
        self.offset += bytes as u64;
        _ = self.file.write_all_at(&self.offset.to_le_bytes(), 0);
    }
}

fn open(path: &Path) -> io::Result<File> {
    File::options().write(true).create(true).truncate(false).open(path)
}

fn read(path: &Path) -> Option<u64> {
    Some(u64::from_le_bytes(*fs::read(path).ok()?.first_chunk()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_was_left_in_the_pipe_is_written_again() {
        let lives = tempfile::tempdir().unwrap();
        let (lives, shown) = (lives.path(), lives.path().join(SHOWN));
        for (received, written, expected) in [(0, 40_u64, 0), (30, 100, 30), (70, 100, 100)] {
            Receipt::open(lives).unwrap().add(received);
            fs::write(&shown, written.to_le_bytes()).unwrap();
            Receipt::rewind(lives).unwrap();
            assert_eq!(read(&shown), Some(expected));
        }
    }
}
