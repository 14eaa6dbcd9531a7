//! What is at a path, and small operations on real files.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::time::SystemTime;

use rustix::fs::{AtFlags, CWD, Timespec, Timestamps, UTIME_OMIT};

use crate::Result;
use crate::error::Context;
use crate::store::record::{Content, Stamp, State, StoredPath};

/// The mode of a folder that exists only so that a life in a private view can enter it.
/// To every other life it is not there.
pub const STUB_MODE: u32 = 0o1701;
pub const BLOCK_BYTES: usize = 256 << 10;
const NANOS: i64 = 1_000_000_000;
/// A disk with less room than this counts as full.
const ROOM_BYTES: u64 = 64 << 10;
/// File times come from a coarse clock, so a change within this time may leave them as they are.
const CLOCK_GRAIN_NANOS: i64 = 50_000_000;

/// What is at a path that was free of links. It is absent if one of its folders is a link by now.
pub fn look(path: &Path) -> io::Result<Option<Metadata>> {
    let is_real = |folder: &Path| folder.canonicalize().is_ok_and(|real| real == folder);
    // What lies behind such a link may be a loop, or closed to this user.
    match look_in_real_folder(path) {
        Ok(None) => Ok(None),
        Err(_) if path.ancestors().skip(1).any(Path::is_symlink) => Ok(None),
        found => Ok(found?.filter(|_| path.parent().is_none_or(is_real))),
    }
}

/// This function does not follow a link. A stub counts as absent.
pub fn look_in_real_folder(path: &Path) -> io::Result<Option<Metadata>> {
    match path.symlink_metadata() {
        Ok(metadata) => Ok(Some(metadata).filter(|it| !is_stub(it))),
        Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
            Ok(None)
        }
        Err(error) => Err(error),
    }
}

pub fn is_stub(metadata: &Metadata) -> bool {
    metadata.is_dir() && metadata.mode() & 0o1777 == STUB_MODE
}

/// Removes a stub that is in the way, with the stubs in it.
pub fn remove_stub(path: &Path) {
    if path.symlink_metadata().is_ok_and(|it| is_stub(&it)) {
        remove_stubs_in(path);
        _ = fs::remove_dir(path);
    }
}

pub fn remove_stubs_in(folder: &Path) {
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .for_each(|entry| remove_stub(&entry.path()));
}

/// The state of a path, with a file's contents left in place. A special file counts as absent.
pub fn capture(path: &Path) -> Result<(State, Stamp)> {
    let Some(metadata) = look(path).on("look at", path)? else {
        return Ok((State::Absent, Stamp::Absent));
    };
    let (bytes, mode, modified_nanos) =
        (metadata.len(), metadata.mode() & 0o7777, modified_nanos(&metadata));
    let stamp = Stamp::Other { bytes, modified_nanos, inode: metadata.ino() };
    let shared_inode = (metadata.nlink() > 1).then(|| metadata.ino());
    Ok(if metadata.is_dir() {
        (State::Folder { mode }, Stamp::Folder)
    } else if metadata.is_symlink() {
        (
            State::Link { target: StoredPath(path.read_link().on("look at", path)?), shared_inode },
            stamp,
        )
    } else if metadata.is_file() {
        let state =
            State::File { bytes, mode, modified_nanos, content: Content::InPlace, shared_inode };
        (state, if bytes == 0 { Stamp::Empty } else { stamp })
    } else {
        (State::Absent, Stamp::Absent)
    })
}

pub fn stamp(path: &Path) -> Result<Stamp> {
    Ok(capture(path)?.1)
}

pub fn modified_nanos(metadata: &Metadata) -> i64 {
    metadata.mtime().saturating_mul(NANOS).saturating_add(metadata.mtime_nsec())
}

/// A pair that changes whenever the file does. `None` if it has changed too recently for that.
pub fn identity(metadata: &Metadata) -> Option<(u64, i64)> {
    let changed = metadata.ctime().saturating_mul(NANOS).saturating_add(metadata.ctime_nsec());
    let now = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_nanos() as i64);
    // Some file systems keep whole seconds, or only every other one.
    let grain = if metadata.ctime_nsec() == 0 { 2 * NANOS } else { CLOCK_GRAIN_NANOS };
    (changed < now - grain).then(|| (metadata.ino(), changed))
}

pub fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    Ok(rustix::fs::chmod(path, mode.into())?)
}

pub fn set_modified(path: &Path, nanos: i64) -> io::Result<()> {
    let last_modification =
        Timespec { tv_sec: nanos.div_euclid(NANOS), tv_nsec: nanos.rem_euclid(NANOS) };
    let times =
        Timestamps { last_access: Timespec { tv_sec: 0, tv_nsec: UTIME_OMIT }, last_modification };
    Ok(rustix::fs::utimensat(CWD, path, &times, AtFlags::SYMLINK_NOFOLLOW)?)
}

/// Opens a file of ours for reading and writing, whatever its mode says.
pub fn open_own(path: &Path) -> io::Result<File> {
    open_despite_mode(path, File::options().read(true).write(true).create(true).truncate(false))
}

/// A life can hold a file open that it has since made read-only.
pub fn open_despite_mode(path: &Path, options: &fs::OpenOptions) -> io::Result<File> {
    let open = || options.open(path);
    match open() {
        Err(error) if error.kind() == ErrorKind::PermissionDenied => {
            let mode = path.metadata().map_err(|_| error)?.mode();
            set_mode(path, mode | 0o600)?;
            let file = open();
            set_mode(path, mode).and(file)
        }
        file => file,
    }
}

/// Puts a path's contents and its name on disk.
pub fn sync(path: &Path) -> io::Result<()> {
    [Some(path), path.parent()].into_iter().flatten().try_for_each(sync_alone)
}

/// Puts a file's contents on disk, or the names in a folder. What cannot be opened is passed over.
pub fn sync_alone(path: &Path) -> io::Result<()> {
    let is_readable = path.symlink_metadata().is_ok_and(|it| it.is_file() || it.is_dir());
    // A named pipe may take the file's place at any moment.
    let open = || File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path).ok();
    match is_readable.then(open).flatten().map_or(Ok(()), |file| file.sync_all()) {
        // Some file systems cannot sync a folder.
        Err(error) if error.kind() == ErrorKind::InvalidInput => Ok(()),
        synced => synced,
    }
}

/// Removes whatever is there, with all that is in it.
pub fn remove(path: &Path) -> io::Result<()> {
    match path.symlink_metadata() {
        Ok(metadata) if metadata.is_dir() => fs::remove_dir_all(path),
        Ok(_) => fs::remove_file(path),
        Err(_) => Ok(()),
    }
}

/// The offset of the first difference at or after `from`, or the shorter file's length.
pub fn common_length(a: &File, b: &File, mut from: u64) -> io::Result<u64> {
    let end = a.metadata()?.len().min(b.metadata()?.len());
    let mut blocks = [(); 2].map(|()| vec![0; BLOCK_BYTES.min(end.saturating_sub(from) as usize)]);
    while from < end {
        let [of_a, of_b] =
            blocks.each_mut().map(|it| &mut it[..BLOCK_BYTES.min((end - from) as usize)]);
        a.read_exact_at(of_a, from)?;
        b.read_exact_at(of_b, from)?;
        if of_a != of_b {
            return Ok(from + of_a.iter().zip(of_b).take_while(|(a, b)| a == b).count() as u64);
        }
        from += of_a.len() as u64;
    }
    Ok(end)
}

/// Passes a range of a file on in blocks, each with its offset.
pub fn read_blocks(
    file: &File,
    range: std::ops::Range<u64>,
    mut take: impl FnMut(u64, &[u8]) -> io::Result<()>,
) -> io::Result<()> {
    let mut block = vec![0; BLOCK_BYTES.min(range.end.saturating_sub(range.start) as usize)];
    for offset in range.clone().step_by(BLOCK_BYTES) {
        let block = &mut block[..BLOCK_BYTES.min((range.end - offset) as usize)];
        file.read_exact_at(block, offset)?;
        take(offset, block)?;
    }
    Ok(())
}

/// Whether the disk that holds a path, or would hold it, can take more.
pub fn has_room(path: &Path) -> bool {
    let disk = path.ancestors().find_map(|it| rustix::fs::statvfs(it).ok());
    disk.filter(|disk| disk.f_blocks > 0).is_none_or(|disk| {
        let blocks =
            if rustix::process::geteuid().is_root() { disk.f_bfree } else { disk.f_bavail };
        blocks.saturating_mul(disk.f_frsize) >= ROOM_BYTES
    })
}

/// The path without links, as far as it exists.
pub fn real_path(path: &Path) -> io::Result<std::path::PathBuf> {
    let path = std::path::absolute(path)?;
    let real = path.ancestors().find_map(|folder| {
        let rest = path.strip_prefix(folder).ok()?;
        Some(folder.canonicalize().ok()?.components().chain(rest.components()).collect())
    });
    Ok(real.unwrap_or(path))
}
