//! Operations on descriptors: writes that wait for room, and calls that may bypass the filter.

use core::sync::atomic::Ordering::Relaxed;

use super::c::{self, Arguments, errno, set_errno};
use super::restores::{bypassing, follow_restore, page};
use super::{Next, ask, interpose, is_disk_full, replay, until_uninterrupted, wait_for_room};
use crate::Request;

const F_GETFL: usize = 3;
const O_ACCMODE: isize = 3;
const O_WRONLY: isize = 1;
const O_APPEND: isize = 0o2000;

static WRITE: Next = Next::new("write\0");

/// `write` is often first called in a signal handler, where it must not be looked up.
pub fn prepare() {
    WRITE.address();
}

interpose!(|_, arguments| write_whole(arguments, false, |it| WRITE.call(it)) => write);
interpose!(|_, arguments| write_whole(arguments, true, write_at) => pwrite pwrite64);
interpose!(|next, arguments| write_some(next, arguments, 0) => writev sendfile sendfile64);
interpose!(|next, arguments| write_some(next, arguments, 2) => copy_file_range splice);
interpose!(resize => pwritev pwritev64 ftruncate ftruncate64 fallocate fallocate64);
interpose!(allocate => posix_fallocate posix_fallocate64);
interpose!(flush => close fsync fdatasync);
interpose!(|_, arguments| seek(arguments) => lseek lseek64);
interpose!(|next, arguments| { follow_restore(); next.call(arguments) } => readv);
interpose!(read_some => read __read_chk);
interpose!(|_, arguments| lock(c::SYS_FLOCK, arguments, arguments[1] & 4 == 0) => flock);
interpose!(control => fcntl fcntl64);

/// Handles a failed write, and returns whether to try it again.
pub fn may_retry(descriptor: usize) -> bool {
    let error = errno();
    let is_storage_error = is_disk_full(error) || [c::EIO, c::EFBIG, c::ESTALE].contains(&error);
    // A device may refuse what it likes. A stale file cannot even be looked at.
    if !is_storage_error || c::is_regular_file(descriptor) == Some(false) {
        return false;
    }
    if is_disk_full(error) && wait_for_room(descriptor) {
        return true;
    }
    ask(Request::WriteLost, error as usize);
    false
}

/// Must follow each write, since the life may next read the real file through another descriptor.
#[inline]
pub fn publish(descriptor: usize) {
    if page().is_some_and(|page| page.drains_appends.load(Relaxed))
        && flags_of(descriptor) & O_APPEND != 0
    {
        ask(Request::Drain, 0);
    }
}

/// A disk that fills up cuts a write short, and many programs do not look at the count.
#[inline]
fn write_whole(mut arguments: Arguments, has_offset: bool, write: fn(Arguments) -> isize) -> isize {
    follow_restore();
    let (descriptor, wanted) = (arguments[0], arguments[2]);
    loop {
        let (done, count) = (wanted - arguments[2], write(arguments));
        if count < 0 && may_retry(descriptor) {
            continue;
        }
        if count < 0 {
            return if done > 0 { done as isize } else { count };
        }
        let count = count as usize;
        if done + count == wanted || count == 0 || c::is_regular_file(descriptor) != Some(true) {
            publish(descriptor);
            return (done + count) as isize;
        }
        (arguments[1], arguments[2]) = (arguments[1] + count, arguments[2] - count);
        arguments[3] += if has_offset { count } else { 0 };
    }
}

#[inline]
fn read_some(next: &Next, arguments @ [descriptor, data, room, ..]: Arguments) -> isize {
    follow_restore();
    replay::read([descriptor, data, room], || next.call(arguments))
}

fn write_some(next: &Next, arguments: Arguments, descriptor_index: usize) -> isize {
    follow_restore();
    loop {
        let count = next.call(arguments);
        if count != -1 || !may_retry(arguments[descriptor_index]) {
            publish(arguments[descriptor_index]);
            return count;
        }
    }
}

fn write_at(arguments: Arguments) -> isize {
    let arguments = unless_write_only(arguments);
    until_uninterrupted(|| c::system_call(c::SYS_PWRITE, arguments))
}

fn resize(next: &Next, arguments: Arguments) -> isize {
    loop {
        let result = next.call(arguments);
        if result as i32 != -1 || errno() != c::EINTR && !may_retry(arguments[0]) {
            return result;
        }
    }
}

/// These return the error's number.
fn allocate(next: &Next, arguments: Arguments) -> isize {
    loop {
        let result = next.call(arguments);
        if !is_disk_full(result as i32) || !wait_for_room(arguments[0]) {
            return result;
        }
    }
}

/// A network file system tells only now that an earlier write has failed.
pub fn flush(next: &Next, arguments: Arguments) -> isize {
    let result = next.call(arguments);
    if result as i32 == -1 && (is_disk_full(errno()) || errno() == c::EIO) {
        ask(Request::WriteLost, errno() as usize);
    }
    result
}

pub fn seek(arguments: Arguments) -> isize {
    follow_restore();
    let arguments = unless_write_only(arguments);
    until_uninterrupted(|| c::system_call(c::SYS_LSEEK, arguments))
}

fn control(next: &Next, arguments: Arguments) -> isize {
    const SET_FLAGS_OR_TRY_LOCK: [u32; 3] = [4, 6, 37];
    const WAIT_FOR_LOCK: [u32; 2] = [7, 38];
    match arguments[1] as u32 {
        command if SET_FLAGS_OR_TRY_LOCK.contains(&command) => lock(c::SYS_FCNTL, arguments, false),
        command if WAIT_FOR_LOCK.contains(&command) => lock(c::SYS_FCNTL, arguments, true),
        _ => next.call(arguments),
    }
}

/// The DRC needs to see locks only on files that are appended to, since those lead to its spools.
fn lock(number: usize, mut arguments: Arguments, may_block: bool) -> isize {
    if flags_of(arguments[0]) & O_APPEND == 0 {
        arguments[0] = bypassing(arguments[0]);
    }
    let call = || c::system_call(number, arguments);
    if may_block { call() } else { until_uninterrupted(call) }
}

/// The DRC takes a write-only file to be written in sequence, so it must see seeks on those.
fn unless_write_only(mut arguments: Arguments) -> Arguments {
    if flags_of(arguments[0]) & O_ACCMODE != O_WRONLY {
        arguments[0] = bypassing(arguments[0]);
    }
    arguments
}

fn flags_of(descriptor: usize) -> isize {
    let before = errno();
    let flags = c::system_call(c::SYS_FCNTL, [descriptor, F_GETFL, 0, 0, 0, 0]);
    set_errno(before);
    flags.max(0)
}
