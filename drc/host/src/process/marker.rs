//! Random numbers that a life's processes inherit, by which they are found after the DRC died.
//!
//! One is the life's, and one that of the DRC's process. The second is also put into a resource
//! limit that Linux ignores, because that survives `env -i` and a rewritten process title.

use std::ffi::OsString;
use std::hash::{BuildHasher, RandomState};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::LazyLock;
use std::time::Duration;

use nix::sys::resource::Resource::RLIMIT_LOCKS;
use nix::sys::resource::{getrlimit, setrlimit};
use procfs::process::LimitValue;

use super::table::{self, Process};
use crate::Result;

const VARIABLE: &str = drc_preload::MARKER_VARIABLE;
const OWNER_VARIABLE: &str = "DRC_OWNER_MARKER";

/// A marker that no other life has. Journal it before the life starts.
pub fn new_marker() -> u64 {
    RandomState::new().hash_one((std::process::id(), std::time::SystemTime::now()))
}

/// The marker of every life that this process starts, for [`end_started_by`].
pub fn own_marker() -> u64 {
    // As a limit it must be large, and positive for those who print it with a sign.
    static MARKER: LazyLock<u64> = LazyLock::new(|| new_marker() >> 2 | 1 << 62);
    *MARKER
}

/// The variable for a helper of the DRC, which no life may take for one of its own processes.
pub fn marker_of_no_life() -> (OsString, OsString) {
    (VARIABLE.into(), new_marker().to_string().into())
}

/// Marks what `command` starts as that life, and as ours.
#[allow(unsafe_code)]
pub(super) fn apply(command: &mut Command, life: u64) {
    let owner = own_marker();
    // The environment has one size in every life, so that the stack begins at one address.
    command.env(VARIABLE, format!("{life:020}")).env(OWNER_VARIABLE, owner.to_string());
    let set_limit = move || {
        // Under a lower hard limit the variable has to do.
        _ = getrlimit(RLIMIT_LOCKS).and_then(|(_, hard)| setrlimit(RLIMIT_LOCKS, owner, hard));
        Ok(())
    };
    // SAFETY: the closure makes two system calls, and neither allocates nor locks.
    unsafe { command.pre_exec(set_limit) };
}

/// The life's marker that a process was started with, if we may see its environment.
pub(super) fn of(process: &Process) -> Option<u64> {
    in_variable(VARIABLE, process)
}

fn in_variable(variable: &str, process: &Process) -> Option<u64> {
    let environment = procfs::process::Process::new(process.pid).ok()?.environ().ok()?;
    environment.get(std::ffi::OsStr::new(variable))?.to_str()?.parse().ok()
}

fn in_limit(process: &Process) -> Option<u64> {
    let limits = procfs::process::Process::new(process.pid).ok()?.limits().ok()?;
    if let LimitValue::Value(limit) = limits.max_file_locks.soft_limit { Some(limit) } else { None }
}

/// Kills every process that carries `marker`, and their descendants, and waits until they are
/// dead. Returns how many there were.
pub async fn end_marked(marker: u64) -> Result<usize> {
    end_marked_by(VARIABLE, marker).await
}

/// As [`end_marked`], unless the DRC of those processes is alive. It may run on the original of
/// which ours has a copy.
pub async fn end_marked_orphans(marker: u64) -> Result<usize> {
    let is_drc = |pid: i32| {
        let command = std::fs::read(format!("/proc/{pid}/cmdline")).unwrap_or_default();
        command.split(|&byte| byte == 0).any(|word| word == b"wrap")
    };
    let mut marked = table::all().into_iter().filter(|process| of(process) == Some(marker));
    if marked.any(|process| is_drc(process.parent)) { Ok(0) } else { end_marked(marker).await }
}

/// As [`end_marked`], for a marker that the caller has put into `variable` itself.
pub async fn end_marked_by(variable: &str, marker: u64) -> Result<usize> {
    end_all(|process| in_variable(variable, process) == Some(marker)).await
}

/// As [`end_marked`], for all the lives of the process that had this [`own_marker`].
pub async fn end_started_by(owner: u64) -> Result<usize> {
    end_all(|process| {
        let is_owner = |marker| marker == Some(owner);
        !process.ended
            && (is_owner(in_limit(process)) || is_owner(in_variable(OWNER_VARIABLE, process)))
    })
    .await
}

async fn end_all(is_marked: impl Fn(&Process) -> bool) -> Result<usize> {
    let mut ended = 0;
    loop {
        let mut others = table::all();
        others.retain(|process| process.pid != std::process::id() as i32);
        let survivors = table::families(others, &is_marked);
        if survivors.is_empty() {
            return Ok(ended);
        }
        ended += survivors.len();
        // One that cannot be killed must not shield the rest.
        let results: Vec<_> = survivors.iter().map(Process::kill).collect();
        results.into_iter().collect::<Result<()>>()?;
        while !survivors.iter().all(Process::is_dead) {
            tokio::time::sleep(Duration::from_millis(1)).await;
        }
    }
}
