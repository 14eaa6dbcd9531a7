//! Which processes have a file open.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::fs::{Mode, OFlags};

const LOOKS: usize = 3;

pub type Writers = HashMap<PathBuf, Vec<Holder>>;

/// Lists the processes below the DRC.
pub type Descendants = fn() -> Vec<i32>;

/// An open descriptor, or a shared mapping that can be written.
#[derive(Clone, Copy, Debug)]
pub struct Holder {
    pub process: i32,
    /// `None` for a mapping.
    pub descriptor: Option<i32>,
    pub flags: OFlags,
    pub offset: u64,
}

impl Holder {
    pub fn of(process: i32, descriptor: i32) -> Option<Self> {
        let info = fs::read_to_string(format!("/proc/{process}/fdinfo/{descriptor}")).ok()?;
        let field = |name, radix| {
            let text = info.lines().find_map(|line| line.strip_prefix(name))?;
            u64::from_str_radix(text.trim(), radix).ok()
        };
        let flags = OFlags::from_bits_retain(field("flags:", 8)? as u32);
        Some(Self { process, descriptor: Some(descriptor), flags, offset: field("pos:", 10)? })
    }

    pub fn writes(&self) -> bool {
        self.flags.intersects(OFlags::WRONLY | OFlags::RDWR)
    }

    pub fn appends(&self) -> bool {
        self.flags.contains(OFlags::WRONLY | OFlags::APPEND)
    }

    /// Whether it can change the first `bytes` of its file only after a call that the DRC sees.
    pub fn spares(&self, bytes: u64) -> bool {
        let is_sequential =
            self.flags.contains(OFlags::WRONLY) && !self.flags.contains(OFlags::DIRECT);
        !self.writes() || self.appends() || is_sequential && self.offset >= bytes
    }

    /// Whether it is still open on this path.
    pub fn holds(&self, path: &Path) -> bool {
        let link = self.descriptor.map(|number| format!("/proc/{}/fd/{number}", self.process));
        link.and_then(|link| fs::read_link(link).ok()).is_some_and(|now| now == path)
    }
}

/// One look at `/proc`, which is taken only if a cheaper test leaves doubt.
pub struct Holders {
    descendants: Descendants,
    ours: OnceCell<Table>,
    others: OnceCell<Table>,
}

/// For each path, its processes and their descriptors.
type Table = HashMap<PathBuf, Vec<(i32, Option<i32>)>>;

impl Holders {
    pub fn new(descendants: Descendants) -> Self {
        Self { descendants, ours: OnceCell::new(), others: OnceCell::new() }
    }

    /// The file's holders among this DRC's lives.
    pub fn ours(&self, path: &Path) -> Vec<Holder> {
        if is_free(path, libc::F_WRLCK) {
            return Vec::new();
        }
        holders_in(self.ours.get_or_init(|| scan((self.descendants)(), true)), path)
    }

    pub fn our_writers(&self, path: &Path) -> Vec<Holder> {
        let mut holders = if is_free(path, libc::F_RDLCK) { Vec::new() } else { self.ours(path) };
        holders.retain(Holder::writes);
        holders
    }

    /// The writers of each private file, while their life runs on.
    ///
    /// A descriptor that is being moved, as by `dup2`, can escape one look. The lease shows that.
    pub fn writers_of<'a>(&self, places: impl Iterator<Item = &'a Path>) -> Writers {
        let (mut doubtful, mut found): (Vec<_>, _) = (places.collect(), Writers::new());
        for _ in 0..LOOKS {
            let holders = Self::new(self.descendants);
            doubtful.retain(|&place| match holders.our_writers(place) {
                writers if writers.is_empty() => !is_free(place, libc::F_RDLCK),
                writers => {
                    found.insert(place.into(), writers);
                    false
                }
            });
        }
        found
    }

    /// The file's holders in other programs, as far as this process may see them.
    pub fn others(&self, path: &Path) -> Vec<Holder> {
        if is_free(path, libc::F_WRLCK) {
            return Vec::new();
        }
        let table = self.others.get_or_init(|| {
            let mut ours = (self.descendants)();
            ours.push(std::process::id() as i32);
            scan(numbered(Path::new("/proc")).filter(|id| !ours.contains(id)).collect(), false)
        });
        holders_in(table, path)
    }

    pub fn descriptors_of(process: i32) -> impl Iterator<Item = Holder> {
        numbered(format!("/proc/{process}/fd").as_ref())
            .filter_map(move |it| Holder::of(process, it))
    }
}

fn holders_in(table: &Table, path: &Path) -> Vec<Holder> {
    let holder = |&(process, descriptor)| match descriptor {
        Some(descriptor) => Holder::of(process, descriptor),
        None => Some(Holder { process, descriptor, flags: OFlags::RDWR, offset: 0 }),
    };
    table.get(path).into_iter().flatten().filter_map(holder).collect()
}

fn scan(processes: Vec<i32>, with_mappings: bool) -> Table {
    let mut table = Table::new();
    for process in processes {
        let folder = PathBuf::from(format!("/proc/{process}/fd"));
        for descriptor in numbered(&folder) {
            if let Some(path) =
                folder.join(descriptor.to_string()).read_link().ok().filter(|it| it.is_absolute())
            {
                table.entry(path).or_default().push((process, Some(descriptor)));
            }
        }
        let maps = with_mappings.then(|| fs::read(format!("/proc/{process}/maps")).ok()).flatten();
        for line in maps.iter().flat_map(|maps| maps.split(|&byte| byte == b'\n')) {
            let mut fields = line.splitn(6, |&byte| byte == b' ');
            if let (Some([_, b'w', _, b's']), Some(path)) = (fields.nth(1), fields.last()) {
                let path = OsStr::from_bytes(path.trim_ascii_start());
                table.entry(path.into()).or_default().push((process, None));
            }
        }
    }
    table
}

fn numbered(folder: &Path) -> impl Iterator<Item = i32> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok())
}

/// The kernel grants a read lease only on a file with no writer, and a write lease only on one
/// that nobody has open. Network file systems grant neither, so false proves nothing.
#[allow(unsafe_code)]
fn is_free(path: &Path, lease: i32) -> bool {
    const F_SETSIG: i32 = 10;
    let flags = OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOFOLLOW | OFlags::CLOEXEC;
    let file = match rustix::fs::open(path, flags, Mode::empty()) {
        Ok(file) => File::from(file),
        Err(errno) => return io::Error::from(errno).kind() == io::ErrorKind::NotFound,
    };
    // SAFETY: the calls take no pointers. An open during the lease sends a signal that is ignored.
    unsafe {
        let control =
            |command, argument: i32| libc::fcntl(file.as_raw_fd(), command, argument) == 0;
        // A process that is forking holds a copy of the descriptor, so closing would not end the lease.
        control(F_SETSIG, libc::SIGURG)
            && control(libc::F_SETLEASE, lease)
            && control(libc::F_SETLEASE, libc::F_UNLCK)
    }
}
