use std::any::Any;
use std::collections::BTreeMap;
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use drc_journal::{BootId, Disk, DiskFile};

/// A disk in memory that fails on request. Clones are handles to the same disk.
///
/// Dropping a journal and opening another on the same disk is a killed process. [`Self::kill_after`]
/// kills it in the middle of an operation, and [`Self::crash_host`] is a power cut.
#[derive(Clone, Default)]
pub struct MemoryDisk(Arc<Mutex<Volume>>);

#[derive(Default)]
struct Volume {
    names: BTreeMap<String, Inode>,
    synced_names: BTreeMap<String, Inode>,
    /// The folder after each change since it was synced. A power cut goes back to one of them.
    unsynced_names: Vec<BTreeMap<String, Inode>>,
    boots: u128,
    capacity: Option<u64>,
    /// How many more changes succeed before the process counts as dead.
    fuse: Option<u64>,
    dead: bool,
    skips_file_syncs: bool,
    reads: u64,
    writes: u64,
}

type Inode = Arc<Mutex<Content>>;

#[derive(Default)]
struct Content {
    bytes: Vec<u8>,
    /// How much of `bytes` is sure to survive, unless `overwritten` has an older content.
    synced: usize,
    overwritten: Option<Vec<u8>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn killed() -> io::Error {
    io::Error::other("the simulated process was killed")
}

impl MemoryDisk {
    /// An empty disk of unlimited size.
    pub fn new() -> Self {
        Self::default()
    }

    /// Refuses writes that would take the disk past `bytes`, having written what fits.
    pub fn set_capacity(&self, bytes: Option<u64>) {
        lock(&self.0).capacity = bytes;
    }

    /// The length of all files together.
    pub fn used_bytes(&self) -> u64 {
        lock(&self.0).used_bytes()
    }

    /// Lets `changes` more changes succeed. The next is torn if it is a write, and it and all
    /// after it fail until [`Self::revive`] or [`Self::crash_host`].
    pub fn kill_after(&self, changes: u64) {
        lock(&self.0).fuse = Some(changes);
    }

    /// Whether the moment set by [`Self::kill_after`] has come.
    pub fn is_killed(&self) -> bool {
        lock(&self.0).dead
    }

    /// Undoes [`Self::kill_after`], for the next process.
    pub fn revive(&self) {
        let mut volume = lock(&self.0);
        (volume.fuse, volume.dead) = (None, false);
    }

    /// Cuts the power and boots again. Of what was not synced, `seed` decides what is kept, lost,
    /// torn or replaced by zeros.
    pub fn crash_host(&self, mut seed: u64) {
        self.revive();
        let mut below = |bound: usize| {
            seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (seed >> 33) as usize % bound
        };
        let mut volume = lock(&self.0);
        volume.boots += 1;
        let mut history = std::mem::take(&mut volume.unsynced_names);
        history.push(volume.synced_names.clone());
        volume.names = history.swap_remove(below(history.len()));
        volume.synced_names = volume.names.clone();
        for inode in volume.names.values() {
            let mut content = lock(inode);
            if let Some(older) = content.overwritten.take() {
                if below(2) == 0 {
                    content.bytes = older;
                }
            } else {
                let (synced, length) = (content.synced, content.bytes.len());
                let kept = synced + below(length - synced + 1);
                match below(3) {
                    0 => content.bytes.truncate(kept),
                    1 => content.bytes[(kept / 512 * 512).max(synced)..].fill(0),
                    _ => {}
                }
            }
            content.synced = content.bytes.len();
        }
    }

    /// Removes every file, for good.
    pub fn wipe(&self) {
        let mut volume = lock(&self.0);
        volume.names.clear();
        volume.sync_names();
    }

    /// Makes a sync of a file's contents do nothing, as if the program had left it out.
    pub fn skip_file_syncs(&self) {
        lock(&self.0).skips_file_syncs = true;
    }

    /// The files' names, in order.
    pub fn names(&self) -> Vec<String> {
        lock(&self.0).names.keys().cloned().collect()
    }

    /// A copy of a file.
    pub fn read(&self, name: &str) -> Option<Vec<u8>> {
        lock(&self.0).names.get(name).map(|inode| lock(inode).bytes.clone())
    }

    /// Puts a file there, as if it had long been synced.
    pub fn put(&self, name: &str, bytes: &[u8]) {
        let content = Content { bytes: bytes.to_vec(), synced: bytes.len(), overwritten: None };
        let mut volume = lock(&self.0);
        volume.names.insert(name.to_owned(), Arc::new(Mutex::new(content)));
        volume.sync_names();
    }

    /// Inverts one bit of a file, if it has that bit.
    pub fn flip_bit(&self, name: &str, bit: u64) {
        if let Some(inode) = lock(&self.0).names.get(name)
            && let Some(byte) = lock(inode).bytes.get_mut((bit / 8) as usize)
        {
            *byte ^= 1 << (bit % 8);
        }
    }

    /// How many reads there have been.
    pub fn reads(&self) -> u64 {
        lock(&self.0).reads
    }

    /// How many writes there have been.
    pub fn writes(&self) -> u64 {
        lock(&self.0).writes
    }

    fn change_names(
        &self,
        change: impl FnOnce(&mut BTreeMap<String, Inode>) -> Option<()>,
    ) -> io::Result<()> {
        let mut volume = lock(&self.0);
        volume.burn_fuse()?;
        change(&mut volume.names).ok_or(io::ErrorKind::NotFound)?;
        let names = volume.names.clone();
        if volume.unsynced_names.len() == 16 {
            volume.unsynced_names.remove(0);
        }
        volume.unsynced_names.push(names);
        Ok(())
    }
}

impl Volume {
    fn used_bytes(&self) -> u64 {
        self.names.values().map(|inode| lock(inode).bytes.len() as u64).sum()
    }

    fn burn_fuse(&mut self) -> io::Result<()> {
        self.dead |= self.fuse == Some(0);
        self.fuse = self.fuse.map(|changes| changes.saturating_sub(1));
        if self.dead { Err(killed()) } else { Ok(()) }
    }

    fn sync_names(&mut self) {
        self.synced_names = self.names.clone();
        self.unsynced_names.clear();
    }
}

impl Disk for MemoryDisk {
    fn dir(&self) -> &Path {
        Path::new("memory")
    }

    fn boot_id(&self) -> BootId {
        lock(&self.0).boots.to_be_bytes()
    }

    fn list(&self) -> io::Result<Vec<(String, u64)>> {
        let volume = lock(&self.0);
        let files = volume.names.iter();
        Ok(files.map(|(name, inode)| (name.clone(), lock(inode).bytes.len() as u64)).collect())
    }

    fn create(&self, name: &str) -> io::Result<Box<dyn DiskFile>> {
        self.change_names(|names| {
            names.insert(name.to_owned(), Inode::default());
            Some(())
        })?;
        self.open(name)
    }

    fn create_new(&self, name: &str) -> io::Result<()> {
        let mut existed = false;
        self.change_names(|names| {
            existed = names.contains_key(name);
            names.entry(name.to_owned()).or_default();
            Some(())
        })?;
        if existed { Err(io::ErrorKind::AlreadyExists.into()) } else { Ok(()) }
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn DiskFile>> {
        let inode = lock(&self.0).names.get(name).ok_or(io::ErrorKind::NotFound)?.clone();
        Ok(Box::new(MemoryFile { disk: self.clone(), inode }))
    }

    fn link(&self, file: &dyn DiskFile, name: &str) -> io::Result<()> {
        let file: &MemoryFile = (file as &dyn Any).downcast_ref().expect("a file in memory");
        self.change_names(|names| {
            names.insert(name.to_owned(), file.inode.clone());
            Some(())
        })
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        self.change_names(|names| {
            let inode = names.remove(from)?;
            names.insert(to.to_owned(), inode);
            Some(())
        })
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        self.change_names(|names| names.remove(name).map(drop))
    }

    fn sync(&self) -> io::Result<()> {
        let mut volume = lock(&self.0);
        volume.burn_fuse()?;
        volume.sync_names();
        Ok(())
    }
}

struct MemoryFile {
    disk: MemoryDisk,
    inode: Inode,
}

impl Content {
    fn before_change_at(&mut self, offset: usize) {
        if offset < self.synced && self.overwritten.is_none() {
            self.overwritten = Some(self.bytes[..self.synced].to_vec());
        }
    }
}

impl DiskFile for MemoryFile {
    fn id(&self) -> io::Result<u64> {
        Ok(Arc::as_ptr(&self.inode).addr() as u64)
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        lock(&self.disk.0).reads += 1;
        let content = lock(&self.inode);
        let rest = content.bytes.get(offset as usize..).unwrap_or_default();
        let count = rest.len().min(buffer.len());
        buffer[..count].copy_from_slice(&rest[..count]);
        Ok(count)
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let mut volume = lock(&self.disk.0);
        if volume.dead {
            return Err(killed());
        }
        volume.writes += 1;
        let room = volume.capacity.map(|capacity| capacity.saturating_sub(volume.used_bytes()));
        let mut content = lock(&self.inode);
        let offset = offset as usize;
        let in_place = content.bytes.len().saturating_sub(offset).min(bytes.len());
        let mut count = room.map_or(bytes.len(), |room| bytes.len().min(in_place + room as usize));
        let mut outcome = volume.burn_fuse();
        if outcome.is_err() {
            // A signal cannot tear a small write in place, but it can tear an append.
            count = if in_place > 0 { 0 } else { volume.writes as usize * 7919 % (count + 1) };
        } else if count < bytes.len() {
            outcome = Err(io::ErrorKind::StorageFull.into());
        }
        content.before_change_at(offset);
        if content.bytes.len() < offset + count {
            content.bytes.resize(offset + count, 0);
        }
        content.bytes[offset..offset + count].copy_from_slice(&bytes[..count]);
        outcome
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        lock(&self.disk.0).burn_fuse()?;
        let mut content = lock(&self.inode);
        content.before_change_at(length as usize);
        content.bytes.truncate(length as usize);
        Ok(())
    }

    fn sync(&mut self) -> io::Result<()> {
        lock(&self.disk.0).burn_fuse()?;
        if lock(&self.disk.0).skips_file_syncs {
            return Ok(());
        }
        let mut content = lock(&self.inode);
        (content.synced, content.overwritten) = (content.bytes.len(), None);
        Ok(())
    }
}
