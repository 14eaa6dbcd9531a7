//! A parked copy of a federate's process. It is the DRC's child, and belongs to no life.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, io};

use drc_preload::copy::ORDER_SIGNAL;
use rustix::process::{Pid, WaitOptions, waitpid};

use super::table::Process;

/// When memory runs out, the kernel is to kill a copy before anything else.
const FIRST_TO_GO: &str = "1000";

static PARKED: Mutex<Vec<i32>> = Mutex::new(Vec::new());

fn parked() -> MutexGuard<'static, Vec<i32>> {
    PARKED.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn is_parked(process: &Process) -> bool {
    parked().contains(&process.pid)
}

#[derive(Debug)]
pub struct Parked {
    process: Process,
    /// What the program had, before `FIRST_TO_GO`.
    score: String,
}

fn score_file(pid: i32) -> String {
    format!("/proc/{pid}/oom_score_adj")
}

impl Parked {
    /// `None` unless that is a child of ours, whose id cannot pass to another process.
    pub fn adopt(pid: i32) -> Option<Self> {
        let process = Process::read(pid).filter(|it| it.parent == std::process::id() as i32)?;
        let score = fs::read_to_string(score_file(pid)).unwrap_or_default();
        _ = fs::write(score_file(pid), FIRST_TO_GO);
        parked().push(pid);
        Some(Self { process, score })
    }

    pub fn is_alive(&self) -> bool {
        !self.process.is_dead()
    }

    /// Has it copied again for the life whose replay page has this descriptor.
    pub fn revive(&self, page: i32) -> io::Result<()> {
        self.process.queue_signal(ORDER_SIGNAL, page as usize)
    }

    /// Takes back from the revived process what it has inherited from the parked one.
    pub fn release(&self, revived: i32) {
        _ = fs::write(score_file(revived), &self.score);
    }

    /// Returns once it is gone, which takes a while if it is large.
    pub fn end(self) {
        if self.process.kill().is_ok() {
            _ = rustix::io::retry_on_intr(|| {
                waitpid(Pid::from_raw(self.process.pid), WaitOptions::empty())
            });
        }
        parked().retain(|&pid| pid != self.process.pid);
    }
}
