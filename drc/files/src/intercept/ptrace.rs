//! Traps that come from a tracer process.
//!
//! The tracer is not a thread of the DRC, since every thread's `wait` would then see its stops.

use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use rustix::fs::{Mode, OFlags};
use rustix::io::retry_on_intr;
use rustix::net::{RecvFlags, SendFlags, recv, send};

use super::filter::Program;
use super::{
    Answer, Pending, Tracer, Trap, Traps, Waited, reopening, set_mode, socket_pair, wait_readable,
};

/// Every message between the DRC, the tracer and the life's first process has this size.
pub(super) type Message = [i64; 8];

/// The first word of an answer. For `OPEN` the next are the DRC's id, its descriptor and the flags.
pub(super) const PROCEED: i64 = 0;
pub(super) const RETURN: i64 = 1;
pub(super) const OPEN: i64 = 2;
/// In place of the number of a system call of another processor.
pub(super) const FOREIGN: i64 = -1;

pub(super) fn send_message(socket: &OwnedFd, message: Message) -> io::Result<()> {
    let bytes = message.map(i64::to_ne_bytes);
    Ok(retry_on_intr(|| send(socket, bytes.as_flattened(), SendFlags::NOSIGNAL)).map(drop)?)
}

pub(super) fn receive_message(socket: &OwnedFd) -> io::Result<Message> {
    let mut bytes = [[0; 8]; 8];
    match retry_on_intr(|| recv(socket, bytes.as_flattened_mut(), RecvFlags::empty()))? {
        (0, _) => Err(io::Error::from_raw_os_error(libc::EPIPE)),
        _ => Ok(bytes.map(i64::from_ne_bytes)),
    }
}

/// The tracer's standard input leads to the DRC, and its standard output to the life.
pub(super) fn start_tracer(tracer: &Tracer) -> io::Result<(Pending, OwnedFd)> {
    let ((ours, to_us), (lifes, to_life)) = (socket_pair()?, socket_pair()?);
    let (program, arguments) = tracer.command.split_first().ok_or(io::ErrorKind::InvalidInput)?;
    let mut command = Command::new(program);
    command.args(arguments).envs(tracer.environment.iter().cloned());
    crate::in_own_process_group(&mut command);
    let child = command.stdin(to_us).stdout(to_life).stderr(Stdio::null()).spawn()?;
    Ok((Pending { socket: ours, tracer: Some(child) }, lifes))
}

/// Runs in the life's first process, before `exec`, and waits until the tracer has attached.
#[allow(unsafe_code)]
pub(super) fn install(socket: &OwnedFd, program: &Program) -> io::Result<()> {
    let [tracer, ..] = receive_message(socket)?;
    // SAFETY: the call takes no pointers. Yama needs it, and a kernel without Yama refuses it.
    unsafe { libc::prctl(libc::PR_SET_PTRACER, tracer, 0, 0, 0) };
    send_message(socket, [rustix::process::getpid().as_raw_pid().into(), 0, 0, 0, 0, 0, 0, 0])?;
    match receive_message(socket)? {
        [0, ..] => program.install(0).map(drop),
        [error, ..] => Err(io::Error::from_raw_os_error(error as i32)),
    }
}

pub(super) struct Traced {
    socket: OwnedFd,
    tracer: Child,
}

impl Traced {
    pub fn new(socket: OwnedFd, tracer: Child) -> Self {
        Self { socket, tracer }
    }
}

impl Traps for Traced {
    fn wait(&mut self, timeout: Duration) -> io::Result<Waited> {
        if let Some(nothing) = wait_readable(&self.socket, timeout)? {
            return Ok(nothing);
        }
        let Ok([thread, number, arguments @ ..]) = receive_message(&self.socket) else {
            return Ok(Waited::Closed);
        };
        let (number, arguments) =
            ((number != FOREIGN).then_some(number), arguments.map(|it| it as u64));
        Ok(Waited::Trap(Trap { thread: thread as i32, number, arguments }))
    }

    fn answer(&mut self, answer: Answer) -> io::Result<()> {
        let send = |[a, b, c, d]: [i64; 4]| send_message(&self.socket, [a, b, c, d, 0, 0, 0, 0]);
        match answer {
            Answer::Proceed => send([PROCEED, 0, 0, 0]),
            Answer::Return(value) => send([RETURN, value, 0, 0]),
            // The caller opens the file through our descriptor, whose path is always short.
            Answer::Open { path, flags, mode } => {
                match rustix::fs::open(&path, OFlags::PATH | OFlags::CLOEXEC, Mode::empty()) {
                    Ok(file) => {
                        let (id, flags) = (std::process::id().into(), reopening(flags).bits());
                        send([OPEN, id, file.as_raw_fd().into(), flags.into()])?;
                        let opened = receive_message(&self.socket);
                        set_mode(&path, mode);
                        opened.map(drop)
                    }
                    Err(errno) => self.answer(Answer::error(&errno.into())),
                }
            }
        }
    }
}

impl Drop for Traced {
    fn drop(&mut self) {
        _ = self.tracer.kill();
        _ = self.tracer.wait();
    }
}
