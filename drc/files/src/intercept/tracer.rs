//! The tracer process, for x86-64: it passes each trapped call to the DRC, and applies the answer.

#![allow(unsafe_code, reason = "ptrace has no safe interface")]

use std::collections::VecDeque;
use std::io;
use std::os::fd::{AsFd, OwnedFd};

use libc::{c_int, user_regs_struct};

use super::filter::FOREIGN_NUMBERS;
use super::ptrace::{FOREIGN, Message, OPEN, RETURN, receive_message, send_message};

const OPTIONS: c_int = libc::PTRACE_O_TRACESECCOMP
    | libc::PTRACE_O_TRACEFORK
    | libc::PTRACE_O_TRACEVFORK
    | libc::PTRACE_O_TRACECLONE
    | libc::PTRACE_O_TRACEEXEC
    | libc::PTRACE_O_TRACESYSGOOD
    | libc::PTRACE_O_EXITKILL;
const SYSCALL_STOP: c_int = libc::SIGTRAP | 0x80;

/// Traces one life until its last process has ended. Standard input and output are its sockets.
pub fn run_tracer() -> io::Result<()> {
    let drc = io::stdin().as_fd().try_clone_to_owned()?;
    let life = io::stdout().as_fd().try_clone_to_owned()?;
    let word = |word: i64| [word, 0, 0, 0, 0, 0, 0, 0];
    // The life dies with its tracer, so a signal that is meant to stop the run must not end this.
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGTERM] {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
    send_message(&life, word(std::process::id().into()))?;
    let [first, ..] = receive_message(&life)?;
    let seized = request(libc::PTRACE_SEIZE, first as i32, 0, OPTIONS as usize);
    let error = seized.as_ref().err().and_then(io::Error::raw_os_error).unwrap_or(0);
    send_message(&life, word(error.into()))?;
    seized?;
    Tracer { drc, trapped: VecDeque::new(), opening: None }.run()
}

struct Tracer {
    drc: OwnedFd,
    /// Threads that wait for an answer. Each is there at most once.
    trapped: VecDeque<i32>,
    /// The thread that is opening another file than it asked for, and its own registers.
    opening: Option<(i32, Registers)>,
}

impl Tracer {
    fn run(mut self) -> io::Result<()> {
        loop {
            let mut status = 0;
            // SAFETY: the pointer is to a local.
            match unsafe { libc::waitpid(-1, &mut status, libc::__WALL) } {
                -1 if io::Error::last_os_error().kind() == io::ErrorKind::Interrupted => continue,
                -1 => return Ok(()),
                thread => self.handle_stop(thread, status)?,
            }
            while self.opening.is_none()
                && let Some(thread) = self.trapped.pop_front()
            {
                self.handle_trap(thread)?;
            }
        }
    }

    /// A request fails if the thread has been killed meanwhile. Its death is reported next.
    fn handle_stop(&mut self, thread: i32, status: c_int) -> io::Result<()> {
        let (signal, event) = (libc::WSTOPSIG(status), status >> 16);
        let is_stopped = libc::WIFSTOPPED(status);
        self.trapped.retain(|&other| other != thread);
        if let Some((_, before)) = self.opening.take_if(|(opener, _)| *opener == thread) {
            if is_stopped && signal == SYSCALL_STOP {
                _ = Registers::of(thread).and_then(|now| before.with_result_of(&now).set(thread));
            }
            send_message(&self.drc, Message::default())?;
        }
        let resume = |how, signal: c_int| _ = request(how, thread, 0, signal as usize);
        match event {
            _ if !is_stopped => {}
            libc::PTRACE_EVENT_SECCOMP => self.trapped.push_back(thread),
            // The process has been suspended, and must stay so until it gets SIGCONT.
            libc::PTRACE_EVENT_STOP if signal != libc::SIGTRAP => resume(libc::PTRACE_LISTEN, 0),
            0 if signal != SYSCALL_STOP => resume(libc::PTRACE_CONT, signal),
            _ => resume(libc::PTRACE_CONT, 0),
        }
        Ok(())
    }

    fn handle_trap(&mut self, thread: i32) -> io::Result<()> {
        let Ok(registers) = Registers::of(thread) else { return Ok(()) };
        send_message(&self.drc, registers.describe(thread))?;
        let resume = |how| request(how, thread, 0, 0);
        match receive_message(&self.drc)? {
            [OPEN, drc, descriptor, flags, ..] => {
                let path = format!("/proc/{drc}/fd/{descriptor}");
                match registers
                    .open(thread, &path, flags)
                    .and_then(|()| resume(libc::PTRACE_SYSCALL))
                {
                    Ok(()) => self.opening = Some((thread, registers)),
                    Err(_) => {
                        registers.finish(thread, (-libc::EFAULT).into());
                        send_message(&self.drc, Message::default())?;
                    }
                }
            }
            [RETURN, value, ..] => registers.finish(thread, value),
            _ => _ = resume(libc::PTRACE_CONT),
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Registers(user_regs_struct);

impl Registers {
    /// The code segment of a 64-bit program.
    const NATIVE: u64 = 0x33;
    /// The bytes below the stack pointer that a function may use.
    const RED_ZONE: u64 = 128;
    const PATH_BYTES: usize = 40;

    fn of(thread: i32) -> io::Result<Self> {
        // SAFETY: the structure is all integers.
        let mut registers: user_regs_struct = unsafe { std::mem::zeroed() };
        request(libc::PTRACE_GETREGS, thread, 0, &raw mut registers as usize)?;
        Ok(Self(registers))
    }

    fn set(self, thread: i32) -> io::Result<()> {
        request(libc::PTRACE_SETREGS, thread, 0, &raw const self.0 as usize)
    }

    fn describe(&self, thread: i32) -> Message {
        let it = &self.0;
        let is_native = it.cs == Self::NATIVE && it.orig_rax < FOREIGN_NUMBERS.into();
        let number = if is_native { it.orig_rax } else { FOREIGN as u64 };
        [thread as u64, number, it.rdi, it.rsi, it.rdx, it.r10, it.r8, it.r9].map(|it| it as i64)
    }

    /// Skips the call, which returns `value`.
    fn finish(self, thread: i32, value: i64) {
        let skipped = Self(user_regs_struct { orig_rax: u64::MAX, rax: value as u64, ..self.0 });
        _ = skipped.set(thread).and_then(|()| request(libc::PTRACE_CONT, thread, 0, 0));
    }

    /// Turns the call into an `open` of `path`.
    fn open(self, thread: i32, path: &str, flags: i64) -> io::Result<()> {
        let address = (self.0.rsp - Self::RED_ZONE - Self::PATH_BYTES as u64) & !7;
        let mut words = [[0; 8]; Self::PATH_BYTES / 8];
        words.as_flattened_mut()[..path.len()].copy_from_slice(path.as_bytes());
        for (place, word) in (address as usize..).step_by(8).zip(words) {
            request(libc::PTRACE_POKEDATA, thread, place, usize::from_ne_bytes(word))?;
        }
        let (orig_rax, rdi) = (libc::SYS_openat as u64, libc::AT_FDCWD as u64);
        Self(user_regs_struct { orig_rax, rdi, rsi: address, rdx: flags as u64, ..self.0 })
            .set(thread)
    }

    fn with_result_of(self, now: &Self) -> Self {
        Self(user_regs_struct { rax: now.0.rax, ..self.0 })
    }
}

fn request(request: libc::c_uint, thread: i32, address: usize, data: usize) -> io::Result<()> {
    // SAFETY: where `data` is a pointer, the caller passes one to a whole register structure.
    match unsafe { libc::ptrace(request, thread, address, data) } {
        -1 => Err(io::Error::last_os_error()),
        _ => Ok(()),
    }
}
