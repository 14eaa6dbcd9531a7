//! The limit on open descriptors. The launcher needs several for each job, so it raises its own.
//! Jobs get the original back, since `select` fails on descriptors above 1023.

use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::LazyLock;

use nix::sys::resource::Resource::RLIMIT_NOFILE;
use nix::sys::resource::{getrlimit, rlim_t, setrlimit};

static ORIGINAL: LazyLock<Option<(rlim_t, rlim_t)>> =
    LazyLock::new(|| getrlimit(RLIMIT_NOFILE).ok());

/// If this fails, a large run reports the job that it cannot start.
pub(super) fn raise_limit() {
    if let Some((_, hard)) = *ORIGINAL {
        _ = setrlimit(RLIMIT_NOFILE, hard, hard);
    }
}

#[allow(unsafe_code)]
pub(super) fn restore_limit_in(command: &mut Command) {
    if let Some((soft, hard)) = *ORIGINAL {
        // SAFETY: the closure makes one system call, and neither allocates nor locks.
        unsafe { command.pre_exec(move || Ok(setrlimit(RLIMIT_NOFILE, soft, hard)?)) };
    }
}
