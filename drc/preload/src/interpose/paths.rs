//! Operations on paths. Each waits for the DRC, and a signal can interrupt that wait.
//!
//! Programs do not expect `EINTR` from `stat` or `mkdir`, so the call is repeated here.

use super::c::{self, AT_FDCWD, Arguments, errno, set_errno};
use super::restores::follow_restore;
use super::{Next, interpose, until_uninterrupted};

interpose!(|next, arguments| open_path(next, arguments, [AT_FDCWD, arguments[0]], is_minus_one) =>
    open open64 __open_2 __open64_2 creat creat64);
interpose!(|next, arguments| open_path(next, arguments, [arguments[0], arguments[1]], is_minus_one) =>
    openat openat64 __openat_2 __openat64_2);
interpose!(|next, arguments| open_path(next, arguments, [AT_FDCWD, arguments[0]], is_null) =>
    fopen fopen64);
interpose!(|next, arguments| repeat_if(next, arguments, is_minus_one) =>
    access eaccess euidaccess faccessat readlink readlinkat chdir statfs statfs64 statvfs statvfs64
    mkdir mkdirat rmdir unlink unlinkat remove rename renameat link linkat symlink symlinkat
    truncate truncate64 chmod fchmod fchmodat chown lchown fchown fchownat
    utime utimes utimensat futimes futimens mkfifo bind execve execv execvp execvpe
    getxattr lgetxattr listxattr llistxattr setxattr lsetxattr fsetxattr removexattr lremovexattr);
interpose!(|next, arguments| repeat_if(next, arguments, is_null) =>
    opendir readdir readdir64 getcwd get_current_dir_name);
// These change their arguments or make many calls, so they cannot simply be repeated.
interpose!(|next, arguments| c::with_signals_blocked(|| next.call(arguments)) =>
    realpath scandir scandir64 mkdtemp tmpfile tmpfile64 mkstemp mkstemp64 mkostemp mkostemp64 mkstemps mkstemps64);

// Older versions of glibc lack it.
interpose!(|_, arguments| until_uninterrupted(|| c::system_call(c::SYS_RENAMEAT2, arguments)) =>
    renameat2);

fn is_minus_one(result: isize) -> bool {
    result as i32 == -1
}

fn is_null(result: isize) -> bool {
    result == 0
}

/// Opening a named pipe or a terminal may block by itself, and a signal rightly interrupts that.
fn open_path(
    next: &Next,
    arguments: Arguments,
    [at, path]: [usize; 2],
    has_failed: fn(isize) -> bool,
) -> isize {
    follow_restore();
    repeat_if(next, arguments, |result| has_failed(result) && !c::may_block_on_open(at, path))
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
