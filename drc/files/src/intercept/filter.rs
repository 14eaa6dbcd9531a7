//! The seccomp program, which picks the system calls that the DRC must see.

use std::io;

use drc_preload::BYPASS;
use libc::{
    BPF_ABS, BPF_JEQ, BPF_JGE, BPF_JMP, BPF_JSET, BPF_LD, BPF_RET, BPF_W, SECCOMP_RET_ALLOW,
    SECCOMP_RET_ERRNO, sock_filter,
};

use super::decode::{self, When};

#[cfg(target_arch = "x86_64")]
pub(super) const ARCHITECTURE: u32 = 0xC000_003E;
#[cfg(target_arch = "aarch64")]
pub(super) const ARCHITECTURE: u32 = 0xC000_00B7;
/// System calls of the x32 ABI have numbers from here on.
pub(super) const FOREIGN_NUMBERS: u32 = 0x4000_0000;

/// These would get around the filter. Programs fall back to other calls where they are missing.
const REFUSED: [i64; 2] = [libc::SYS_io_uring_setup, libc::SYS_openat2];

#[derive(Debug)]
pub(super) struct Program(Vec<sock_filter>);

impl Program {
    /// `trap` is the action for the calls that the DRC must see.
    pub fn new(trap: u32) -> Self {
        const NUMBER: u32 = 0;
        const ARCH: u32 = 4;
        let mut code = vec![load(ARCH), jump(BPF_JEQ, ARCHITECTURE, 1, 0), give(trap)];
        code.extend([load(NUMBER), jump(BPF_JGE, FOREIGN_NUMBERS, 0, 1), give(trap)]);
        let refusal = || vec![give(SECCOMP_RET_ERRNO | libc::ENOSYS as u32)];
        let refused = REFUSED.into_iter().map(|number| (number, refusal()));
        let trapped = decode::trapped().map(|(number, when)| (number, decide(when, trap)));
        for (number, decision) in trapped.chain(refused) {
            code.push(jump(BPF_JEQ, number as u32, 0, decision.len() as u8));
            code.extend(decision);
        }
        code.push(give(SECCOMP_RET_ALLOW));
        Self(code)
    }

    /// Puts the calling thread under the filter. It neither allocates nor locks.
    #[allow(unsafe_code)]
    pub fn install(&self, flags: libc::c_ulong) -> io::Result<i32> {
        let program = libc::sock_fprog { len: self.0.len() as u16, filter: self.0.as_ptr() as _ };
        // Without the second flag, some kernels slow a filtered process down by a CPU mitigation.
        let flags = flags | libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW;
        let install = || {
            // SAFETY: the kernel only reads the program, which outlives the call.
            match unsafe {
                libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &program)
            } {
                -1 => Err(io::Error::last_os_error()),
                result => Ok(result as i32),
            }
        };
        match install() {
            // An unprivileged process must first give up gaining privileges through `exec`.
            Err(error) if error.raw_os_error() == Some(libc::EACCES) => {
                // SAFETY: the call takes no pointers.
                unsafe { libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) };
                install()
            }
            result => result,
        }
    }
}

/// Code that ends in `trap` if the condition holds, and else allows the call.
fn decide(when: When, trap: u32) -> Vec<sock_filter> {
    let allow_if =
        |offset, test, value| [load(offset), jump(test, value, 0, 1), give(SECCOMP_RET_ALLOW)];
    let trap_if = |offset, value| [load(offset), jump(BPF_JEQ, value, 0, 1), give(trap)];
    let trap_unless_zero = |index| {
        [low(index), high(index)]
            .map(|half| [load(half), jump(BPF_JEQ, 0, 1, 0), give(trap)])
            .concat()
    };
    let unless_bypassed = allow_if(high(0), BPF_JEQ, BYPASS);
    let (mut code, otherwise) = match when {
        When::Always => (Vec::new(), trap),
        When::NotBypassed => (unless_bypassed.into(), trap),
        When::LacksFlag(index, flag) => (allow_if(low(index), BPF_JSET, flag).into(), trap),
        When::NotZero(index) => (trap_unless_zero(index), SECCOMP_RET_ALLOW),
        When::MovesOffset => {
            let stays =
                [libc::SEEK_CUR, libc::SEEK_END].map(|it| allow_if(low(2), BPF_JEQ, it as u32));
            ([&unless_bypassed[..], &trap_unless_zero(1), &stays.concat()].concat(), trap)
        }
        When::Command(commands) => {
            let tests = commands.iter().flat_map(|&command| trap_if(low(1), command as u32));
            (unless_bypassed.into_iter().chain(tests).collect(), SECCOMP_RET_ALLOW)
        }
    };
    code.push(give(otherwise));
    code
}

/// The place of an argument's lower half in `seccomp_data`.
fn low(argument: u32) -> u32 {
    16 + 8 * argument
}

fn high(argument: u32) -> u32 {
    low(argument) + 4
}

fn load(offset: u32) -> sock_filter {
    sock_filter { code: (BPF_LD | BPF_W | BPF_ABS) as u16, jt: 0, jf: 0, k: offset }
}

fn jump(test: u32, value: u32, if_true: u8, if_false: u8) -> sock_filter {
    sock_filter { code: (BPF_JMP | test) as u16, jt: if_true, jf: if_false, k: value }
}

fn give(action: u32) -> sock_filter {
    sock_filter { code: BPF_RET as u16, jt: 0, jf: 0, k: action }
}
