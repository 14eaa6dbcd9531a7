//! Installs the filter in a process that is about to be started.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;

use super::trap::{Answer, Method, Pending, Tracer, Traps, Waited, socket_pair};
use super::{filter, listener, ptrace};

/// The life's end, which its first process uses between `fork` and `exec`.
#[derive(Debug)]
pub struct Filter {
    pub(super) socket: OwnedFd,
    pub(super) program: filter::Program,
    pub(super) is_traced: bool,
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

impl Pending {
    /// Blocks until the life has started. `None` if it never did.
    pub fn connect(self) -> io::Result<Option<Box<dyn Traps>>> {
        Ok(match self.tracer {
            None => listener::Listener::receive(&self.socket)?.map(|it| Box::new(it) as _),
            Some(tracer) => Some(Box::new(ptrace::Traced::new(self.socket, tracer))),
        })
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

/// Starts a traced process whose `exec` is made to fail, and looks whether it failed in that way.
pub(super) fn probe_ptrace(tracer: &Tracer) -> io::Result<()> {
    const PROOF: i32 = libc::EDOM;
    let prepared = prepare(&Method::Ptrace(tracer.clone()))?;
    let (pending, filter) = prepared.ok_or(io::ErrorKind::Unsupported)?;
    let thread = std::thread::Builder::new().spawn(move || -> io::Result<()> {
        let mut traps = pending.connect()?.ok_or(io::ErrorKind::BrokenPipe)?;
        loop {
            match traps.wait(Duration::from_secs(1))? {
                Waited::Trap(_) => traps.answer(Answer::Return((-PROOF).into()))?,
                Waited::TimedOut => {}
                Waited::Closed => return Ok(()),
            }
        }
    })?;
    let mut command = Command::new("/");
    filter.apply_to(&mut command);
    let started = command.status();
    drop(command);
    _ = thread.join();
    match started {
        Err(error) if error.raw_os_error() == Some(PROOF) => Ok(()),
        Err(error) => Err(error),
        Ok(_) => Err(io::Error::other("the traced process was killed")),
    }
}
