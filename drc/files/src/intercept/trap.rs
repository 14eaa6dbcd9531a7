//! A stopped call and its answer, whichever way it was stopped.

use std::ffi::OsString;
use std::io;
use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::time::Duration;

use rustix::fs::OFlags;
use rustix::net::{AddressFamily, SocketFlags, SocketType, socketpair};

/// How the DRC sees a life's file operations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Method {
    /// A seccomp listener, from Linux 5.19 on.
    Listener,
    /// seccomp with ptrace. It is slower, and no debugger can attach to the life.
    Ptrace(Tracer),
    /// The DRC does not see them. Only declared files are put back.
    Off,
}

/// How to start a process that calls [`run_tracer`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tracer {
    /// The program and its arguments.
    pub command: Vec<OsString>,
    /// Variables to add.
    pub environment: Vec<(OsString, OsString)>,
}

/// A system call that waits for its answer.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Trap {
    pub thread: i32,
    /// `None` for a program of another processor, or of 32 bits.
    pub number: Option<i64>,
    pub arguments: [u64; 6],
}

#[derive(Debug)]
pub(crate) enum Answer {
    /// The kernel carries the call out.
    Proceed,
    /// The call returns this. An error is a negative number.
    Return(i64),
    /// The call returns a descriptor for this existing file.
    Open {
        path: PathBuf,
        flags: OFlags,
        /// The mode that a new file gets once it is open, if that would forbid the opening.
        mode: Option<u32>,
    },
}

impl Answer {
    pub fn error(error: &io::Error) -> Self {
        Self::Return(-i64::from(error.raw_os_error().unwrap_or(libc::EIO)))
    }
}

pub(crate) enum Waited {
    Trap(Trap),
    TimedOut,
    /// No process is left that has the filter.
    Closed,
}

/// The DRC's end of a life's filter.
pub(crate) trait Traps: Send {
    fn wait(&mut self, timeout: Duration) -> io::Result<Waited>;

    /// Answers the last trap, and returns once a new descriptor is in the caller's hands.
    fn answer(&mut self, answer: Answer) -> io::Result<()>;
}

/// The DRC's end, until the life's first process has installed the filter.
pub(crate) struct Pending {
    pub(super) socket: OwnedFd,
    pub(super) tracer: Option<std::process::Child>,
}

pub(super) fn socket_pair() -> io::Result<(OwnedFd, OwnedFd)> {
    Ok(socketpair(AddressFamily::UNIX, SocketType::SEQPACKET, SocketFlags::CLOEXEC, None)?)
}

/// Waits until `descriptor` can be read. `None` says that it can.
pub(super) fn wait_readable(descriptor: &OwnedFd, timeout: Duration) -> io::Result<Option<Waited>> {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let mut polled = [PollFd::new(descriptor, PollFlags::IN)];
    match poll(&mut polled, Timespec::try_from(timeout).ok().as_ref()) {
        Ok(0) | Err(rustix::io::Errno::INTR) => Ok(Some(Waited::TimedOut)),
        Ok(_) if polled[0].revents().contains(PollFlags::IN) => Ok(None),
        Ok(_) => Ok(Some(Waited::Closed)),
        Err(errno) => Err(errno.into()),
    }
}

/// The flags with which a file that has been found or made is opened for the life.
pub(super) fn reopening(flags: OFlags) -> OFlags {
    flags - OFlags::CREATE - OFlags::EXCL - OFlags::NOFOLLOW
}

pub(super) fn set_mode(path: &std::path::Path, mode: Option<u32>) {
    if let Some(mode) = mode {
        _ = rustix::fs::chmod(path, mode.into());
    }
}
