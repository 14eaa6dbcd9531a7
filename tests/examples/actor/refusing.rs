//! Runs a command on a host that refuses some system calls, as an old kernel or a container does.

use std::os::unix::process::CommandExt;
use std::process::Command;

use anyhow::{Result, bail, ensure};
use nix::libc::{self, BPF_ABS, BPF_JEQ, BPF_JMP, BPF_LD, BPF_RET, BPF_W, sock_filter};

#[allow(unsafe_code)]
pub fn play(calls: &str, command: &[&str]) -> Result<()> {
    let code = |code: u32, skipped, k| sock_filter { code: code as u16, jt: 0, jf: skipped, k };
    let refuse = code(BPF_RET, 0, libc::SECCOMP_RET_ERRNO | libc::EPERM as u32);
    let (load_number, mut program) = (code(BPF_LD | BPF_W | BPF_ABS, 0, 0), Vec::new());
    for call in calls.split(',') {
        let number = match call {
            "seccomp" | "listener" => libc::SYS_seccomp,
            "ptrace" => libc::SYS_ptrace,
            "pidfd_getfd" => libc::SYS_pidfd_getfd,
            "pidfd_open" => libc::SYS_pidfd_open,
            "process_vm_readv" => libc::SYS_process_vm_readv,
            "process_vm_writev" => libc::SYS_process_vm_writev,
            "personality" => libc::SYS_personality,
            "kcmp" => libc::SYS_kcmp,
            "unshare" => libc::SYS_unshare,
            "inotify_init1" => libc::SYS_inotify_init1,
            _ => bail!("there is no such call"),
        };
        let flags = code(BPF_LD | BPF_W | BPF_ABS, 0, 24);
        let wants_listener =
            code(BPF_JMP | libc::BPF_JSET, 1, libc::SECCOMP_FILTER_FLAG_NEW_LISTENER as u32);
        let rest =
            if call == "listener" { vec![flags, wants_listener, refuse] } else { vec![refuse] };
        program.extend([load_number, code(BPF_JMP | BPF_JEQ, rest.len() as u8, number as u32)]);
        program.extend(rest);
    }
    program.push(code(BPF_RET, 0, libc::SECCOMP_RET_ALLOW));
    let program = libc::sock_fprog { len: program.len() as u16, filter: program.as_mut_ptr() };
    nix::sys::prctl::set_no_new_privs()?;
    // SAFETY: the kernel only reads the program, which outlives the call.
    ensure!(unsafe { libc::prctl(libc::PR_SET_SECCOMP, libc::SECCOMP_MODE_FILTER, &program) } == 0);
    Err(Command::new(command[0]).args(&command[1..]).exec().into())
}
