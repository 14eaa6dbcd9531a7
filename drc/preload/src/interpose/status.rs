//! `stat` and its kin, which report a stand-in under the real file's device and inode.
//!
//! Each glibc has only some of these, and programs probe for them, so they go straight to the kernel.

use super::c::{self, AT_EMPTY_PATH, AT_FDCWD, AT_SYMLINK_NOFOLLOW, Arguments};
use super::restores::page;
use super::{interpose, replay, until_uninterrupted};
use crate::FileId;

/// The places of fields in `struct statx`.
const STATX_INODE: usize = 32;
const STATX_DEVICE: usize = 136;

interpose!(|_, [path, out, ..]| status([AT_FDCWD, path, out, 0]) => stat stat64);
interpose!(|_, [path, out, ..]| status([AT_FDCWD, path, out, AT_SYMLINK_NOFOLLOW]) => lstat lstat64);
interpose!(|_, [at, path, out, flags, ..]| status([at, path, out, flags]) => fstatat fstatat64);
interpose!(|_, [descriptor, out, ..]| status_of_open(descriptor, out) => fstat fstat64);
interpose!(|_, [_, path, out, ..]| status([AT_FDCWD, path, out, 0]) => __xstat __xstat64);
interpose!(|_, [_, path, out, ..]| status([AT_FDCWD, path, out, AT_SYMLINK_NOFOLLOW]) =>
    __lxstat __lxstat64);
interpose!(|_, [_, at, path, out, flags, _]| status([at, path, out, flags]) => __fxstatat __fxstatat64);
interpose!(|_, [_, descriptor, out, ..]| status_of_open(descriptor, out) => __fxstat __fxstat64);
interpose!(|_, arguments| extended_status(arguments) => statx);

fn status_of_open(descriptor: usize, out: usize) -> isize {
    // `AT_FDCWD` is no descriptor.
    status([(descriptor as i32).max(-1) as usize, c"".as_ptr() as usize, out, AT_EMPTY_PATH])
}

fn status([at, path, out, flags]: [usize; 4]) -> isize {
    let result = replay::with_real_path(path, |path| {
        until_uninterrupted(|| c::system_call(c::SYS_FSTATAT, [at, path, out, flags, 0, 0]))
    });
    if result == 0 {
        // SAFETY: the kernel has filled a `struct stat`, which begins with the device and the inode.
        let id = unsafe { &mut *(out as *mut FileId) };
        *id = real_file(*id);
    }
    result
}

fn extended_status(arguments: Arguments) -> isize {
    let result = until_uninterrupted(|| c::system_call(c::SYS_STATX, arguments));
    if result == 0 {
        let out = arguments[4];
        // SAFETY: the kernel has filled a `struct statx`, which has these fields.
        let ([major, minor], inode) = unsafe {
            (&mut *((out + STATX_DEVICE) as *mut [u32; 2]), &mut *((out + STATX_INODE) as *mut u64))
        };
        // This is how the kernel packs the two numbers for `stat`.
        let device = *minor & 0xff | *major << 8 | (*minor & !0xff) << 12;
        let [device, real_inode] = real_file([device.into(), *inode]);
        let device = device as u32;
        (*major, *minor, *inode) =
            (device >> 8 & 0xfff, device & 0xff | device >> 12 & !0xff, real_inode);
    }
    result
}

fn real_file(id: FileId) -> FileId {
    page().and_then(|page| page.real_file(id)).unwrap_or(id)
}
