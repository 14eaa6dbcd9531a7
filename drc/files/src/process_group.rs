//! Starting a process in a group of its own.

use std::os::unix::process::CommandExt;
use std::process::Command;
use std::{io, mem, ptr};

/// Like `Command::process_group(0)`, but safe from a Ctrl-Z that comes during the start.
///
/// With that method, the child can take the old group's SIGTSTP along and stop in the new group.
/// The old group's SIGCONT then misses it, and the parent waits for its `exec` for ever.
#[allow(unsafe_code)]
pub fn in_own_process_group(command: &mut Command) {
    let leave = || {
        // SAFETY: zeroes are a valid `sigaction`, and each pointer is to a local or null.
        unsafe {
            let (mut ignore, mut earlier) = (mem::zeroed::<libc::sigaction>(), mem::zeroed());
            ignore.sa_sigaction = libc::SIG_IGN;
            libc::sigaction(libc::SIGTSTP, &ignore, &mut earlier);
            let has_left = libc::setpgid(0, 0) == 0;
            libc::sigaction(libc::SIGTSTP, &earlier, ptr::null_mut());
            if has_left { Ok(()) } else { Err(io::Error::last_os_error()) }
        }
    };
    // SAFETY: the closure makes three system calls, and neither allocates nor locks.
    unsafe { command.pre_exec(leave) };
}
