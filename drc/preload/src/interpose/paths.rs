//! Operations on paths. Each waits for the DRC, and a signal can interrupt that wait.
//!
//! Programs do not expect `EINTR` from `stat` or `mkdir`, so the call is repeated here.

use super::c::{self, AT_FDCWD, Arguments, errno, set_errno};
use super::restores::follow_restore;
use super::{Next, interpose, replay, until_uninterrupted};

interpose!(|next, arguments| open_path(next, arguments, AT_FDCWD, 0) =>
    open open64 __open_2 __open64_2 creat creat64);
interpose!(|next, arguments| open_path(next, arguments, arguments[0], 1) =>
    openat openat64 __openat_2 __openat64_2);
interpose!(open_stream => fopen fopen64);
interpose!(|next, arguments| look_at_path(next, arguments, is_minus_one) => access readlink);
interpose!(|next, arguments| look_at_path(next, arguments, is_null) => opendir);
interpose!(|next, arguments| repeat_if(next, arguments, is_minus_one) =>
    eaccess euidaccess faccessat readlinkat chdir statfs statfs64 statvfs statvfs64
    mkdir mkdirat rmdir unlink unlinkat remove rename renameat link linkat symlink symlinkat
    truncate truncate64 chmod fchmod fchmodat chown lchown fchown fchownat
    utime utimes utimensat futimes futimens mkfifo execve execv execvp execvpe
    getxattr lgetxattr listxattr llistxattr setxattr lsetxattr fsetxattr removexattr lremovexattr);
interpose!(|next, arguments| repeat_if(next, arguments, is_null) =>
    readdir readdir64 getcwd get_current_dir_name);
// These change their arguments or make many calls, so they cannot simply be repeated.
interpose!(|next, arguments| c::with_signals_blocked(|| next.call(arguments)) =>
    realpath scandir scandir64 tmpfile tmpfile64);
interpose!(|next, arguments| make_file(next, arguments, 0, 0) => mkstemp mkstemp64);
interpose!(|next, arguments| make_file(next, arguments, 0, arguments[1]) => mkostemp mkostemp64);
interpose!(|next, arguments| make_file(next, arguments, arguments[1], 0) => mkstemps mkstemps64);
interpose!(|next, arguments| make_file(next, arguments, arguments[1], arguments[2]) =>
    mkostemps mkostemps64);
interpose!(bind_socket => bind);
interpose!(make_folder => mkdtemp);

// Older versions of glibc lack it.
interpose!(|_, arguments| until_uninterrupted(|| c::system_call(c::SYS_RENAMEAT2, arguments)) =>
    renameat2);

fn bind_socket(next: &Next, arguments @ [_, address, length, ..]: Arguments) -> isize {
    let result = repeat_if(next, arguments, is_minus_one);
    if result as i32 == 0 {
        replay::note_bind(address, length);
    }
    result
}

fn is_minus_one(result: isize) -> bool {
    result as i32 == -1
}

fn is_null(result: isize) -> bool {
    result == 0
}

/// Opening a named pipe or a terminal may block by itself, and a signal rightly interrupts that.
fn open_path(next: &Next, arguments: Arguments, at: usize, path_index: usize) -> isize {
    let descriptor = open_with(next, arguments, at, path_index, is_minus_one);
    replay::note_open(descriptor as usize, arguments[path_index]);
    descriptor
}

fn open_stream(next: &Next, arguments: Arguments) -> isize {
    let stream = open_with(next, arguments, AT_FDCWD, 0, is_null);
    if stream != 0 {
        // SAFETY: `fopen` has given a `FILE`.
        replay::note_open(unsafe { c::descriptor_of(stream as _) }, arguments[0]);
    }
    stream
}

fn open_with(
    next: &Next,
    mut arguments: Arguments,
    at: usize,
    path_index: usize,
    has_failed: fn(isize) -> bool,
) -> isize {
    follow_restore();
    replay::with_real_path(arguments[path_index], |path| {
        arguments[path_index] = path;
        repeat_if(next, arguments, |result| has_failed(result) && !c::may_block_on_open(at, path))
    })
}

fn look_at_path(
    next: &Next,
    [path, b, c, d, e, f]: Arguments,
    has_failed: fn(isize) -> bool,
) -> isize {
    replay::with_real_path(path, |path| repeat_if(next, [path, b, c, d, e, f], has_failed))
}

/// glibc would take the name from entropy that this library cannot see.
fn make_file(next: &Next, arguments: Arguments, suffix: usize, flags: usize) -> isize {
    const NEW_FOR_BOTH: usize = 0o302;
    let open = [AT_FDCWD, arguments[0], flags as u32 as usize & !3 | NEW_FOR_BOTH, 0o600, 0, 0];
    let make = || until_uninterrupted(|| c::system_call(c::SYS_OPENAT, open));
    let made = replay::make_temporary(arguments[0], suffix as u32 as usize, make);
    made.unwrap_or_else(|| c::with_signals_blocked(|| next.call(arguments)))
}

fn make_folder(next: &Next, arguments: Arguments) -> isize {
    let folder = [AT_FDCWD, arguments[0], 0o700, 0, 0, 0];
    let make = || until_uninterrupted(|| c::system_call(c::SYS_MKDIRAT, folder));
    match replay::make_temporary(arguments[0], 0, make) {
        Some(0) => arguments[0] as isize,
        Some(_) => 0,
        None => c::with_signals_blocked(|| next.call(arguments)),
    }
}

fn repeat_if(next: &Next, arguments: Arguments, may_repeat: impl Fn(isize) -> bool) -> isize {
    let before = errno();
    loop {
        // `readdir` leaves `errno` alone at the end of a folder.
        set_errno(0);
        let result = next.call(arguments);
        if errno() == 0 {
            set_errno(before);
            return result;
        }
        if errno() != c::EINTR || !may_repeat(result) {
            return result;
        }
    }
}
