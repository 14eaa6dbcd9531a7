//! The system calls that are trapped, and what each one means.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use drc_preload::{REQUEST_FD, Request};
use libc::{AT_EMPTY_PATH, AT_FDCWD, AT_SYMLINK_FOLLOW, AT_SYMLINK_NOFOLLOW};
use rustix::fs::{OFlags, RenameFlags, Timespec, Timestamps, XattrFlags};

use super::{Caller, Trap};
use crate::{Error, Result};

/// The kernel's limit for the value of an extended attribute, and for the list of their names.
pub(crate) const MAX_ATTRIBUTE_BYTES: usize = 64 << 10;

/// These are missing from some targets of the `libc` crate, and the same on all ports.
const SYS_FCHMODAT2: i64 = 452;
const SYS_FACCESSAT2: i64 = 439;

/// A path as the program gave it.
#[derive(Clone, Debug)]
pub(crate) struct PathArg {
    /// The descriptor of the folder in which a relative path starts.
    pub from: i32,
    pub text: Vec<u8>,
    /// Whether a symbolic link at its end is followed.
    pub follows: bool,
}

impl PathArg {
    pub fn path(&self) -> &Path {
        OsStr::from_bytes(&self.text).as_ref()
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Target {
    Path(PathArg),
    Descriptor(i32),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum StatFormat {
    Stat,
    Statx { mask: u32 },
    FileSystem,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Lock {
    /// The operation of `flock`.
    Whole(i32),
    /// The address of a `struct flock`.
    Range { address: u64, waits: bool },
}

/// An extended attribute to set or to remove.
#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub name: Vec<u8>,
    pub value: Option<(Vec<u8>, XattrFlags)>,
}

#[derive(Clone, Debug)]
pub(crate) enum Call {
    Open {
        path: PathArg,
        flags: OFlags,
        mode: u32,
    },
    Stat {
        path: PathArg,
        format: StatFormat,
        out: u64,
    },
    Access {
        path: PathArg,
        mode: u32,
    },
    ReadLink {
        path: PathArg,
        out: u64,
        room: usize,
    },
    ReadAttributes {
        path: PathArg,
        /// `None` asks for all names.
        name: Option<Vec<u8>>,
        out: u64,
        room: usize,
    },
    WorkingFolder {
        out: u64,
        room: usize,
    },
    List {
        folder: i32,
        out: u64,
        room: usize,
    },
    Enter(PathArg),
    Execute(PathArg),
    MakeFolder {
        path: PathArg,
        mode: u32,
    },
    /// The call makes a named pipe, a socket or a device.
    MakeSpecial {
        path: PathArg,
        is_pipe: bool,
    },
    Symlink {
        target: Vec<u8>,
        path: PathArg,
    },
    Link {
        from: PathArg,
        to: PathArg,
    },
    Rename {
        from: PathArg,
        to: PathArg,
        flags: RenameFlags,
    },
    Remove {
        path: PathArg,
        is_folder: bool,
    },
    Truncate {
        target: Target,
        bytes: i64,
    },
    SetMode {
        target: Target,
        mode: u32,
    },
    SetTimes {
        target: Target,
        times: Timestamps,
    },
    SetOwner {
        target: Target,
        user: u32,
        group: u32,
    },
    WriteAttribute(Target, Attribute),
    /// The caller may go on to write at this offset, or at an unknown one, and not at the file's end.
    Seek {
        descriptor: i32,
        offset: Option<u64>,
    },
    Lock {
        descriptor: i32,
        lock: Lock,
    },
    SetFlags {
        descriptor: i32,
        flags: OFlags,
    },
    Request(Request, u64),
    /// After this, the DRC could not tell which files the program means.
    Untrackable(&'static str),
    Harmless,
}

/// For which arguments the filter traps a call.
#[derive(Clone, Copy)]
pub(super) enum When {
    Always,
    NotBypassed,
    /// The argument of this index lacks this flag.
    LacksFlag(u32, u32),
    NotZero(u32),
    /// `lseek` does more than ask for the offset or go to the end.
    MovesOffset,
    /// `fcntl` has one of these commands.
    Command(&'static [i32]),
}

type Decoder = fn(&Arguments) -> Result<Call>;

pub(super) fn trapped() -> impl Iterator<Item = (i64, When)> {
    CALLS.iter().chain(OLD_CALLS).map(|&(number, when, _)| (number, when))
}

pub(crate) fn decode(trap: &Trap) -> Result<Call> {
    let Some(number) = trap.number else {
        return Ok(Call::Untrackable("is built for 32 bits or for another processor"));
    };
    let arguments = Arguments { caller: Caller(trap.thread), words: trap.arguments };
    match CALLS.iter().chain(OLD_CALLS).find(|call| call.0 == number) {
        Some((_, _, decoder)) => decoder(&arguments),
        None => Ok(Call::Harmless),
    }
}

const FCNTL: &[i32] =
    &[libc::F_SETFL, libc::F_SETLK, libc::F_SETLKW, libc::F_OFD_SETLK, libc::F_OFD_SETLKW];
/// With this flag, glibc's `fstat` uses the calls that take a path.
const BY_DESCRIPTOR: u32 = AT_EMPTY_PATH as u32;
const CHANGES_ROOT: Decoder = |_| Ok(Call::Untrackable("changes its root folder or its mounts"));

#[rustfmt::skip]
const CALLS: &[(i64, When, Decoder)] = {
    use {When::*, libc::*};
    &[
        (SYS_openat, Always, |it| open_call(it.at(0, false)?, it.int(2), it.int(3))),
        (SYS_newfstatat, LacksFlag(3, BY_DESCRIPTOR), |it| stat_call(it.at(0, it.follows(3))?, StatFormat::Stat, it.words[2])),
        (SYS_statx, LacksFlag(2, BY_DESCRIPTOR), |it| stat_call(it.at(0, it.follows(2))?, StatFormat::Statx { mask: it.int(3) as u32 }, it.words[4])),
        (SYS_statfs, Always, |it| stat_call(it.path(0, true)?, StatFormat::FileSystem, it.words[1])),
        (SYS_faccessat, Always, |it| Ok(Call::Access { path: it.at(0, true)?, mode: it.int(2) as u32 })),
        (SYS_FACCESSAT2, Always, |it| Ok(Call::Access { path: it.at(0, it.follows(3))?, mode: it.int(2) as u32 })),
        (SYS_readlinkat, Always, |it| Ok(Call::ReadLink { path: it.at(0, false)?, out: it.words[2], room: it.size(3) })),
        (SYS_getdents64, Always, |it| Ok(Call::List { folder: it.int(0), out: it.words[1], room: it.size(2) })),
        (SYS_getxattr, Always, |it| get_attribute(it, true)),
        (SYS_lgetxattr, Always, |it| get_attribute(it, false)),
        (SYS_listxattr, Always, |it| Ok(Call::ReadAttributes { path: it.path(0, true)?, name: None, out: it.words[1], room: it.size(2) })),
        (SYS_llistxattr, Always, |it| Ok(Call::ReadAttributes { path: it.path(0, false)?, name: None, out: it.words[1], room: it.size(2) })),
        (SYS_getcwd, Always, |it| Ok(Call::WorkingFolder { out: it.words[0], room: it.size(1) })),
        (SYS_chdir, Always, |it| it.path(0, true).map(Call::Enter)),
        (SYS_execve, Always, |it| it.path(0, true).map(Call::Execute)),
        (SYS_execveat, Always, |it| it.at(0, it.follows(4)).map(Call::Execute)),
        (SYS_mkdirat, Always, |it| Ok(Call::MakeFolder { path: it.at(0, false)?, mode: it.int(2) as u32 })),
        (SYS_mknodat, Always, |it| make_node(it, it.at(0, false)?, it.int(2) as u32)),
        (SYS_bind, Always, bind_call),
        (SYS_symlinkat, Always, |it| Ok(Call::Symlink { target: it.text(0)?, path: it.at(1, false)? })),
        (SYS_linkat, Always, link_at),
        (SYS_renameat, Always, |it| rename_call(it.at(0, false)?, it.at(2, false)?, 0)),
        (SYS_renameat2, Always, |it| rename_call(it.at(0, false)?, it.at(2, false)?, it.int(4))),
        (SYS_unlinkat, Always, |it| Ok(Call::Remove { path: it.at(0, false)?, is_folder: it.int(2) & AT_REMOVEDIR != 0 })),
        (SYS_truncate, Always, |it| Ok(Call::Truncate { target: Target::Path(it.path(0, true)?), bytes: it.words[1] as i64 })),
        (SYS_ftruncate, Always, |it| Ok(Call::Truncate { target: it.descriptor(), bytes: it.words[1] as i64 })),
        (SYS_fchmod, Always, |it| Ok(Call::SetMode { target: it.descriptor(), mode: it.int(1) as u32 })),
        (SYS_fchmodat, Always, |it| Ok(Call::SetMode { target: it.target(0)?, mode: it.int(2) as u32 })),
        (SYS_FCHMODAT2, Always, |it| Ok(Call::SetMode { target: it.target(it.int(3))?, mode: it.int(2) as u32 })),
        (SYS_fchown, Always, |it| set_owner(it, it.descriptor(), 1)),
        (SYS_fchownat, Always, |it| set_owner(it, it.target(it.int(4))?, 2)),
        (SYS_utimensat, Always, |it| set_times(it, it.target(it.int(3))?, 2, Some(1))),
        (SYS_setxattr, Always, |it| write_attribute(it, Target::Path(it.path(0, true)?), true)),
        (SYS_lsetxattr, Always, |it| write_attribute(it, Target::Path(it.path(0, false)?), true)),
        (SYS_removexattr, Always, |it| write_attribute(it, Target::Path(it.path(0, true)?), false)),
        (SYS_lremovexattr, Always, |it| write_attribute(it, Target::Path(it.path(0, false)?), false)),
        (SYS_fsetxattr, Always, |it| write_attribute(it, it.descriptor(), true)),
        (SYS_lseek, MovesOffset, seek),
        (SYS_pwrite64, NotBypassed, |it| Ok(Call::Seek { descriptor: it.int(0), offset: Some(it.words[3]) })),
        (SYS_pwritev, Always, |it| Ok(Call::Seek { descriptor: it.int(0), offset: Some(it.words[3]) })),
        (SYS_pwritev2, Always, |it| Ok(Call::Seek { descriptor: it.int(0), offset: Some(it.words[3]) })),
        (SYS_fallocate, NotZero(1), |it| Ok(Call::Seek { descriptor: it.int(0), offset: Some(it.words[2]) })),
        (SYS_copy_file_range, NotZero(3), |it| Ok(Call::Seek { descriptor: it.int(2), offset: None })),
        (SYS_splice, NotZero(3), |it| Ok(Call::Seek { descriptor: it.int(2), offset: None })),
        (SYS_flock, NotBypassed, |it| Ok(Call::Lock { descriptor: it.int(0), lock: Lock::Whole(it.int(1)) })),
        (SYS_fcntl, Command(FCNTL), control),
        (SYS_chroot, Always, CHANGES_ROOT),
        (SYS_pivot_root, Always, CHANGES_ROOT),
        (SYS_mount, Always, CHANGES_ROOT),
        (SYS_setns, Always, |it| if it.int(1) == 0 || it.int(1) & CLONE_NEWNS != 0 { CHANGES_ROOT(it) } else { Ok(Call::Harmless) }),
        (SYS_setuid, Always, |it| set_user(it.int(0))),
        (SYS_setfsuid, Always, |it| set_user(it.int(0))),
        (SYS_setreuid, Always, |it| set_user(it.int(1))),
        (SYS_setresuid, Always, |it| set_user(it.int(1))),
    ]
};

#[cfg(target_arch = "x86_64")]
#[rustfmt::skip]
const OLD_CALLS: &[(i64, When, Decoder)] = {
    use {When::*, libc::*};
    &[
        (SYS_open, Always, |it| open_call(it.path(0, false)?, it.int(1), it.int(2))),
        (SYS_creat, Always, |it| open_call(it.path(0, false)?, O_CREAT | O_WRONLY | O_TRUNC, it.int(1))),
        (SYS_stat, Always, |it| stat_call(it.path(0, true)?, StatFormat::Stat, it.words[1])),
        (SYS_lstat, Always, |it| stat_call(it.path(0, false)?, StatFormat::Stat, it.words[1])),
        (SYS_access, Always, |it| Ok(Call::Access { path: it.path(0, true)?, mode: it.int(1) as u32 })),
        (SYS_readlink, Always, |it| Ok(Call::ReadLink { path: it.path(0, false)?, out: it.words[1], room: it.size(2) })),
        (SYS_mkdir, Always, |it| Ok(Call::MakeFolder { path: it.path(0, false)?, mode: it.int(1) as u32 })),
        (SYS_mknod, Always, |it| make_node(it, it.path(0, false)?, it.int(1) as u32)),
        (SYS_symlink, Always, |it| Ok(Call::Symlink { target: it.text(0)?, path: it.path(1, false)? })),
        (SYS_link, Always, |it| Ok(Call::Link { from: it.path(0, false)?, to: it.path(1, false)? })),
        (SYS_rename, Always, |it| rename_call(it.path(0, false)?, it.path(1, false)?, 0)),
        (SYS_unlink, Always, |it| Ok(Call::Remove { path: it.path(0, false)?, is_folder: false })),
        (SYS_rmdir, Always, |it| Ok(Call::Remove { path: it.path(0, false)?, is_folder: true })),
        (SYS_chmod, Always, |it| Ok(Call::SetMode { target: Target::Path(it.path(0, true)?), mode: it.int(1) as u32 })),
        (SYS_chown, Always, |it| set_owner(it, Target::Path(it.path(0, true)?), 1)),
        (SYS_lchown, Always, |it| set_owner(it, Target::Path(it.path(0, false)?), 1)),
        (SYS_utime, Always, |it| set_times(it, Target::Path(it.path(0, true)?), 1, None)),
        (SYS_utimes, Always, |it| set_times(it, Target::Path(it.path(0, true)?), 1, Some(1000))),
        (SYS_futimesat, Always, |it| set_times(it, it.target(0)?, 2, Some(1000))),
    ]
};
#[cfg(not(target_arch = "x86_64"))]
const OLD_CALLS: &[(i64, When, Decoder)] = &[];

struct Arguments {
    caller: Caller,
    words: [u64; 6],
}

impl Arguments {
    fn int(&self, index: usize) -> i32 {
        self.words[index] as i32
    }

    fn size(&self, index: usize) -> usize {
        self.int(index).max(0) as usize
    }

    fn text(&self, index: usize) -> Result<Vec<u8>> {
        self.caller.read_string(self.words[index])
    }

    fn follows(&self, flags_index: usize) -> bool {
        self.int(flags_index) & AT_SYMLINK_NOFOLLOW == 0
    }

    fn path(&self, index: usize, follows: bool) -> Result<PathArg> {
        Ok(PathArg { from: AT_FDCWD, text: self.text(index)?, follows })
    }

    /// A folder's descriptor, and the path after it.
    fn at(&self, index: usize, follows: bool) -> Result<PathArg> {
        Ok(PathArg { from: self.int(index), ..self.path(index + 1, follows)? })
    }

    fn descriptor(&self) -> Target {
        Target::Descriptor(self.int(0))
    }

    /// As `at`, for calls that mean the descriptor itself when the path is null or empty.
    fn target(&self, flags: i32) -> Result<Target> {
        if self.words[1] == 0 {
            return Ok(self.descriptor());
        }
        let path = self.at(0, flags & AT_SYMLINK_NOFOLLOW == 0)?;
        let means_descriptor = path.text.is_empty() && flags & AT_EMPTY_PATH != 0;
        Ok(if means_descriptor { self.descriptor() } else { Target::Path(path) })
    }
}

fn open_call(path: PathArg, flags: i32, mode: i32) -> Result<Call> {
    let mut flags = OFlags::from_bits_retain(flags as u32);
    if flags.contains(OFlags::PATH) {
        flags &= OFlags::PATH | OFlags::CLOEXEC | OFlags::DIRECTORY | OFlags::NOFOLLOW;
    }
    let stays = flags.contains(OFlags::NOFOLLOW) || flags.contains(OFlags::CREATE | OFlags::EXCL);
    Ok(Call::Open { path: PathArg { follows: !stays, ..path }, flags, mode: mode as u32 })
}

fn stat_call(path: PathArg, format: StatFormat, out: u64) -> Result<Call> {
    Ok(Call::Stat { path, format, out })
}

fn rename_call(from: PathArg, to: PathArg, flags: i32) -> Result<Call> {
    Ok(Call::Rename { from, to, flags: RenameFlags::from_bits_retain(flags as u32) })
}

fn link_at(it: &Arguments) -> Result<Call> {
    let mut from = it.at(0, it.int(4) & AT_SYMLINK_FOLLOW != 0)?;
    if from.text.is_empty() && it.int(4) & AT_EMPTY_PATH != 0 {
        from.text = format!("/proc/self/fd/{}", from.from).into();
        from.follows = true;
    }
    Ok(Call::Link { from, to: it.at(2, false)? })
}

fn make_node(it: &Arguments, path: PathArg, mode: u32) -> Result<Call> {
    match mode & libc::S_IFMT {
        0 | libc::S_IFREG => Err(it.caller.untrackable("makes a regular file with `mknod`")),
        kind => Ok(Call::MakeSpecial { path, is_pipe: kind == libc::S_IFIFO }),
    }
}

fn bind_call(it: &Arguments) -> Result<Call> {
    let mut address = [0; size_of::<libc::sockaddr_un>()];
    let address = &mut address[..it.size(2).min(size_of::<libc::sockaddr_un>())];
    it.caller.read(it.words[1], address)?;
    Ok(match address.strip_prefix(&(libc::AF_UNIX as u16).to_ne_bytes()) {
        Some(name @ [1..=255, ..]) => {
            let text = name.iter().copied().take_while(|&byte| byte != 0).collect();
            Call::MakeSpecial {
                path: PathArg { from: AT_FDCWD, text, follows: false },
                is_pipe: false,
            }
        }
        _ => Call::Harmless,
    })
}

fn get_attribute(it: &Arguments, follows: bool) -> Result<Call> {
    let (path, name) = (it.path(0, follows)?, Some(it.text(1)?));
    Ok(Call::ReadAttributes { path, name, out: it.words[2], room: it.size(3) })
}

fn write_attribute(it: &Arguments, target: Target, sets: bool) -> Result<Call> {
    let mut value = None;
    if sets {
        if it.size(3) > MAX_ATTRIBUTE_BYTES {
            return Err(Error::errno(libc::E2BIG));
        }
        let mut bytes = vec![0; it.size(3)];
        it.caller.read(it.words[2], &mut bytes)?;
        value = Some((bytes, XattrFlags::from_bits_retain(it.int(4) as u32)));
    }
    Ok(Call::WriteAttribute(target, Attribute { name: it.text(1)?, value }))
}

fn set_owner(it: &Arguments, target: Target, index: usize) -> Result<Call> {
    Ok(Call::SetOwner { target, user: it.int(index) as u32, group: it.int(index + 1) as u32 })
}

/// `unit` is that of the fractions, in nanoseconds, if the call has fractions.
fn set_times(it: &Arguments, target: Target, index: usize, unit: Option<i64>) -> Result<Call> {
    let [accessed, modified] = match (it.words[index], unit) {
        (0, _) => [[0, libc::UTIME_NOW]; 2],
        (address, None) => it.caller.read_words::<2>(address)?.map(|seconds| [seconds, 0]),
        (address, Some(unit)) => {
            let [a, b, c, d] = it.caller.read_words(address)?;
            [[a, b.saturating_mul(unit)], [c, d.saturating_mul(unit)]]
        }
    };
    let time = |[tv_sec, tv_nsec]: [i64; 2]| Timespec { tv_sec, tv_nsec };
    let times = Timestamps { last_access: time(accessed), last_modification: time(modified) };
    Ok(Call::SetTimes { target, times })
}

fn seek(it: &Arguments) -> Result<Call> {
    let (descriptor, offset, whence) = (it.int(0), it.words[1], it.int(2));
    Ok(match Request::from_number(whence as u32).filter(|_| descriptor == REQUEST_FD) {
        Some(request) => Call::Request(request, offset),
        None => Call::Seek { descriptor, offset: (whence == libc::SEEK_SET).then_some(offset) },
    })
}

fn control(it: &Arguments) -> Result<Call> {
    let (descriptor, address) = (it.int(0), it.words[2]);
    Ok(match it.int(1) {
        libc::F_SETFL => {
            Call::SetFlags { descriptor, flags: OFlags::from_bits_retain(address as u32) }
        }
        command => {
            let waits = [libc::F_SETLKW, libc::F_OFD_SETLKW].contains(&command);
            Call::Lock { descriptor, lock: Lock::Range { address, waits } }
        }
    })
}

/// The DRC acts for the life, and must not lend its rights to another user.
fn set_user(user: i32) -> Result<Call> {
    let ours = rustix::process::geteuid();
    let changes = ours.is_root() && user != -1 && user as u32 != ours.as_raw();
    Ok(if changes { Call::Untrackable("changes its user") } else { Call::Harmless })
}
