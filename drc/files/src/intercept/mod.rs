//! Seeing a life's file operations before they happen.
//!
//! A seccomp filter stops each such system call, and a thread of the DRC answers it. The call
//! reaches that thread through the filter's listener or, on a kernel without one, through a tracer.

mod caller;
mod decode;
mod filter;
mod listener;
mod page;
mod preload;
mod ptrace;
#[cfg(target_arch = "x86_64")]
mod tracer;

use std::ffi::OsString;
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use rustix::fs::OFlags;
use rustix::net::{AddressFamily, SocketFlags, SocketType, socketpair};

pub(crate) use self::caller::Caller;
pub(crate) use self::decode::{
    Attribute, Call, Lock, MAX_ATTRIBUTE_BYTES, PathArg, StatFormat, Target, decode,
};
pub(crate) use self::page::{Alias, Page};
pub(crate) use self::preload::{LIBRARY_NAME, environment};
#[cfg(target_arch = "x86_64")]
pub use self::tracer::run_tracer;
use crate::{Error, Result};

/// How the DRC sees a life's file operations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Method {
    /// A seccomp listener, from Linux 5.19 on.
    Listener,
    /// seccomp with ptrace. It is slower, and no debugger can attach to the life.
    Ptrace(Tracer),
    /// It does not see them. Only declared files are put back.
    Off,
}

/// There is no tracer for this processor, so [`Method::ptrace`] is refused.
#[cfg(not(target_arch = "x86_64"))]
pub fn run_tracer() -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

/// How to start a process that calls [`run_tracer`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tracer {
    /// The program and its arguments.
    pub command: Vec<OsString>,
    /// Variables to add.
    pub environment: Vec<(OsString, OsString)>,
}

impl Method {
    /// The best method that this host allows.
    pub fn detect(tracer: Tracer) -> Result<Self> {
        Self::listener().or_else(|_| Self::ptrace(tracer))
    }

    /// The listener, if this host allows it.
    pub fn listener() -> Result<Self> {
        listener::probe().map(|()| Self::Listener).map_err(|error| Error::Untrackable {
            cause: format!("this host allows no seccomp listener ({error})"),
        })
    }

    /// The tracer, if this host allows it.
    pub fn ptrace(tracer: Tracer) -> Result<Self> {
        ptrace::probe(&tracer).map(|()| Self::Ptrace(tracer)).map_err(|error| Error::Untrackable {
            cause: format!("this host allows no way of seeing what a program writes ({error})"),
        })
    }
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
    socket: OwnedFd,
    tracer: Option<std::process::Child>,
}

impl Pending {
    /// Blocks until the life has started. `None` if it never did.
    pub fn connect(self) -> io::Result<Option<Box<dyn Traps>>> {
        Ok(match self.tracer {
            None => listener::Listener::receive(&self.socket)?.map(|it| Box::new(it) as _),
            Some(tracer) => Some(Box::new(ptrace::Traced::new(self.socket, tracer))),
        })
    }
}

/// The life's end, which its first process uses between `fork` and `exec`.
#[derive(Debug)]
pub struct Filter {
    socket: OwnedFd,
    program: filter::Program,
    is_traced: bool,
}

impl Filter {
    /// Has the process that `command` starts, and all that it starts in turn, run under the filter.
    #[allow(unsafe_code)]
    pub fn apply_to(self, command: &mut Command) {
        let install = move || match self.is_traced {
            true => ptrace::install(&self.socket, &self.program),
            false => listener::install(&self.socket, &self.program),
        };
        // SAFETY: the closure makes only system calls, and neither allocates nor locks.
        unsafe { command.pre_exec(install) };
    }
}

/// Prepares both ends for one life.
pub(crate) fn prepare(method: &Method) -> io::Result<Option<(Pending, Filter)>> {
    let (pending, socket) = match method {
        Method::Off => return Ok(None),
        Method::Listener => {
            let (ours, theirs) = socket_pair()?;
            (Pending { socket: ours, tracer: None }, theirs)
        }
        Method::Ptrace(tracer) => ptrace::start_tracer(tracer)?,
    };
    let is_traced = pending.tracer.is_some();
    let action = if is_traced { libc::SECCOMP_RET_TRACE } else { libc::SECCOMP_RET_USER_NOTIF };
    Ok(Some((pending, Filter { socket, program: filter::Program::new(action), is_traced })))
}

fn socket_pair() -> io::Result<(OwnedFd, OwnedFd)> {
    Ok(socketpair(AddressFamily::UNIX, SocketType::SEQPACKET, SocketFlags::CLOEXEC, None)?)
}

/// Waits until `descriptor` can be read. `None` says that it can.
fn wait_readable(descriptor: &OwnedFd, timeout: Duration) -> io::Result<Option<Waited>> {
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
fn reopening(flags: OFlags) -> OFlags {
    flags - OFlags::CREATE - OFlags::EXCL - OFlags::NOFOLLOW
}

fn set_mode(path: &std::path::Path, mode: Option<u32>) {
    if let Some(mode) = mode {
        _ = rustix::fs::chmod(path, mode.into());
    }
}
