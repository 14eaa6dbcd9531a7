use std::any::Any;
use std::fs::{self, File, OpenOptions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use rustix::fs::{AtFlags, CWD, FlockOperation, linkat};
use rustix::io::Errno;
use rustix::process::{FlockType, fcntl_getlk};

use super::{BootId, Disk, DiskFile};
use crate::Error;

const BOOT_ID: &str = "/proc/sys/kernel/random/boot_id";
const DEAD_WITHIN: Duration = Duration::from_secs(30);

/// A folder of the file system.
pub(crate) struct RealDisk {
    dir: PathBuf,
    boot_id: BootId,
    writes: bool,
    _lock: Option<Lock>,
}

impl RealDisk {
    /// Creates the folder if need be, and takes its lock.
    pub(crate) fn for_writing(dir: &Path) -> Result<Self, Error> {
        let unlocked = Self::unlocked(dir)?;
        Ok(Self { _lock: Some(Lock::take(dir)?), ..unlocked })
    }

    /// For a writer whose epoch keeps others out.
    pub(crate) fn unlocked(dir: &Path) -> Result<Self, Error> {
        crate::create_private_folder(dir).map_err(|cause| Error::io(dir.to_owned(), cause))?;
        Ok(Self { writes: true, ..Self::for_reading(dir)? })
    }

    /// Another folder of this machine, which is only read.
    pub(crate) fn beside(disk: &dyn Disk, dir: &Path) -> Self {
        Self { dir: dir.to_owned(), boot_id: disk.boot_id(), writes: false, _lock: None }
    }

    pub(crate) fn for_reading(dir: &Path) -> Result<Self, Error> {
        let boot_id = read_boot_id().map_err(|cause| Error::io(BOOT_ID.into(), cause))?;
        Ok(Self { dir: dir.to_owned(), boot_id, writes: false, _lock: None })
    }
}

fn read_boot_id() -> io::Result<BootId> {
    let digits = fs::read_to_string(BOOT_ID)?.trim().replace('-', "");
    u128::from_str_radix(&digits, 16).map(u128::to_be_bytes).map_err(io::Error::other)
}

fn create_private(path: &Path) -> io::Result<File> {
    OpenOptions::new().read(true).write(true).create(true).truncate(true).mode(0o600).open(path)
}

impl Disk for RealDisk {
    fn dir(&self) -> &Path {
        &self.dir
    }

    fn boot_id(&self) -> BootId {
        self.boot_id
    }

    fn list(&self) -> io::Result<Vec<(String, u64)>> {
        let mut files = Vec::new();
        for entry in fs::read_dir(&self.dir)? {
            let entry = entry?;
            match (entry.file_name().into_string(), entry.metadata()) {
                (Ok(name), Ok(metadata)) if metadata.is_file() => {
                    files.push((name, metadata.len()));
                }
                // A live writer may delete a file while a reader lists the folder.
                (_, Err(error)) if error.kind() != io::ErrorKind::NotFound => return Err(error),
                _ => {}
            }
        }
        Ok(files)
    }

    fn create(&self, name: &str) -> io::Result<Box<dyn DiskFile>> {
        Ok(Box::new(create_private(&self.dir.join(name))?))
    }

    fn create_new(&self, name: &str) -> io::Result<()> {
        let path = self.dir.join(name);
        OpenOptions::new().write(true).create_new(true).mode(0o600).open(path).map(drop)
    }

    fn open(&self, name: &str) -> io::Result<Box<dyn DiskFile>> {
        let path = self.dir.join(name);
        Ok(Box::new(OpenOptions::new().read(true).write(self.writes).open(path)?))
    }

    fn link(&self, file: &dyn DiskFile, name: &str) -> io::Result<()> {
        let file: &File = (file as &dyn Any).downcast_ref().ok_or(io::ErrorKind::CrossesDevices)?;
        let open = format!("/proc/self/fd/{}", file.as_raw_fd());
        Ok(linkat(CWD, open, CWD, self.dir.join(name), AtFlags::SYMLINK_FOLLOW)?)
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.dir.join(from), self.dir.join(to))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.dir.join(name))
    }

    fn sync(&self) -> io::Result<()> {
        File::open(&self.dir)?.sync_all()
    }
}

impl DiskFile for File {
    fn id(&self) -> io::Result<u64> {
        Ok(self.metadata()?.ino())
    }

    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match FileExt::read_at(self, &mut buffer[filled..], offset + filled as u64) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(filled)
    }

    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.write_all_at(bytes, offset)
    }

    fn truncate(&mut self, length: u64) -> io::Result<()> {
        self.set_len(length)
    }

    fn sync(&mut self) -> io::Result<()> {
        self.sync_data()
    }
}

/// A POSIX record lock, which unlike `flock` is not inherited by a forked child.
///
/// Such a lock belongs to the whole process, and closing any descriptor of the file drops it. So
/// a second opener within this process is turned away by `HELD` before it opens the file.
struct Lock {
    file: Option<File>,
    folder: (u64, u64),
}

/// Device and inode of each folder that this process has locked.
static HELD: Mutex<Vec<(u64, u64)>> = Mutex::new(Vec::new());

impl Lock {
    fn take(dir: &Path) -> Result<Self, Error> {
        let path = dir.join("lock");
        let failed = |cause| Error::io(path.clone(), cause);
        let metadata = fs::metadata(dir).map_err(failed)?;
        let folder = (metadata.dev(), metadata.ino());
        let mut held = HELD.lock().unwrap_or_else(PoisonError::into_inner);
        if held.contains(&folder) {
            return Err(Error::Locked { dir: dir.to_owned() });
        }
        let file = create_private(&path).map_err(failed)?;
        let try_lock = || rustix::fs::fcntl_lock(&file, FlockOperation::NonBlockingLockExclusive);
        let began = Instant::now();
        while try_lock().is_err() && is_held_by_the_dying(&file) && began.elapsed() < DEAD_WITHIN {
            std::thread::sleep(Duration::from_millis(5));
        }
        match try_lock() {
            Ok(()) => {
                held.push(folder);
                Ok(Self { file: Some(file), folder })
            }
            Err(Errno::AGAIN | Errno::ACCESS) => Err(Error::Locked { dir: dir.to_owned() }),
            Err(errno) => Err(failed(errno.into())),
        }
    }
}

/// A process that has been killed keeps its lock until the last of its threads is gone.
fn is_held_by_the_dying(file: &File) -> bool {
    const SIGKILL: u64 = 1 << 8;
    let holder = fcntl_getlk(file, &FlockType::WriteLock.into()).ok().flatten();
    let status = holder
        .and_then(|it| fs::read_to_string(format!("/proc/{}/status", it.pid?.as_raw_pid())).ok());
    status.is_some_and(|status| {
        let pending = status.lines().find_map(|line| line.strip_prefix("ShdPnd:"));
        let pending = pending.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
        // Only a process that still has its memory has this line.
        pending.is_some_and(|mask| mask & SIGKILL != 0) || !status.contains("VmSize:")
    })
}

impl Drop for Lock {
    fn drop(&mut self) {
        let mut held = HELD.lock().unwrap_or_else(PoisonError::into_inner);
        self.file = None;
        held.retain(|folder| *folder != self.folder);
    }
}
