//! The only way by which a journal reaches storage.

mod real;

use std::any::Any;
use std::io;
use std::path::Path;

pub(crate) use real::RealDisk;

/// Tells one boot of one machine from every other.
pub type BootId = [u8; 16];

/// A flat folder of files.
pub trait Disk: Send + Sync {
    /// The folder, for messages.
    fn dir(&self) -> &Path;
    /// The present boot.
    fn boot_id(&self) -> BootId;
    /// Every file's name and length.
    fn list(&self) -> io::Result<Vec<(String, u64)>>;
    /// Makes an empty file, in place of any other of that name.
    fn create(&self, name: &str) -> io::Result<Box<dyn DiskFile>>;
    /// Makes an empty file atomically, or fails if there is one of that name.
    fn create_new(&self, name: &str) -> io::Result<()>;
    /// Opens a file that exists.
    fn open(&self, name: &str) -> io::Result<Box<dyn DiskFile>>;
    /// Gives a file of this or another folder of the same file system one more name.
    fn link(&self, file: &dyn DiskFile, name: &str) -> io::Result<()>;
    /// Renames a file atomically.
    fn rename(&self, from: &str, to: &str) -> io::Result<()>;
    /// Deletes a file. Those who have it open can go on reading it.
    fn remove(&self, name: &str) -> io::Result<()>;
    /// Makes the folder's names survive a power cut.
    fn sync(&self) -> io::Result<()>;
}

/// An open file of a [`Disk`].
pub trait DiskFile: Any + Send {
    /// A number that no other file of its file system has, for as long as this one has a name.
    fn id(&self) -> io::Result<u64>;
    /// Fills `buffer`, or as much of it as the file has, and says how much that was.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize>;
    /// Writes all of `bytes`. After an error, any prefix of them may have been written.
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()>;
    /// Cuts the file to `length`.
    fn truncate(&mut self, length: u64) -> io::Result<()>;
    /// Makes the content survive a power cut.
    fn sync(&mut self) -> io::Result<()>;
}
