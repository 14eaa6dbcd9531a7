//! The kernel's process table, as `/proc` shows it.

use std::collections::{HashMap, HashSet};
use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::{fs, io};

use nix::libc;
use nix::sys::signal::Signal;
use procfs::FromRead;
use procfs::process::Stat;
use rustix::io::Errno;
use rustix::process::{Pid, PidfdFlags, kill_process, pidfd_open, pidfd_send_signal};

use crate::{Error, Result};

/// One row of the table.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Process {
    pub pid: i32,
    pub name: String,
    /// By a signal or a debugger.
    pub stopped: bool,
    pub zombie: bool,
    /// Whether all its threads have ended, or the last is ending.
    pub ended: bool,
    /// Whether its main thread has begun to exit, and so may show no descriptors.
    pub exiting: bool,
    pub parent: i32,
    pub group: i32,
    /// Its own, and that of the children that it has waited for.
    pub cpu_ticks: u64,
    pub resident_pages: u64,
    /// Tells it from a later process with the same id.
    pub start_tick: u64,
}

impl From<Stat> for Process {
    fn from(stat: Stat) -> Self {
        Self {
            pid: stat.pid,
            name: stat.comm.escape_debug().to_string(),
            stopped: matches!(stat.state, 'T' | 't'),
            zombie: matches!(stat.state, 'Z' | 'X'),
            // The size of its address space is exact, unlike the resident size.
            ended: stat.vsize == 0 && stat.num_threads <= 1,
            exiting: stat.flags & libc::PF_EXITING as u32 != 0,
            parent: stat.ppid,
            group: stat.pgrp,
            cpu_ticks: (stat.utime + stat.stime).saturating_add_signed(stat.cutime + stat.cstime),
            start_tick: stat.starttime,
            resident_pages: stat.rss,
        }
    }
}

impl Process {
    pub fn read(pid: i32) -> Option<Self> {
        Stat::from_file(format!("/proc/{pid}/stat")).ok().map(Self::from)
    }

    pub fn is(&self, other: &Self) -> bool {
        (self.pid, self.start_tick) == (other.pid, other.start_tick)
    }

    /// Whether it has exited, and so holds no file, lock or port.
    pub fn is_dead(&self) -> bool {
        self.read_again().is_none_or(|now| now.zombie && now.ended)
    }

    /// A handle that cannot come to mean another process. Linux has them from 5.3 on.
    pub fn open(&self) -> Option<OwnedFd> {
        let handle = pidfd_open(Pid::from_raw(self.pid)?, PidfdFlags::empty()).ok()?;
        self.read_again().map(|_| handle)
    }

    /// It is no error if the process is gone.
    pub fn signal(&self, signal: Signal) -> io::Result<()> {
        let signal = rustix::process::Signal::from_named_raw(signal as i32).ok_or(Errno::INVAL)?;
        let sent = match self.open() {
            Some(handle) => pidfd_send_signal(&handle, signal),
            // The process's id could pass to another process only between the look and the signal.
            None => self
                .read_again()
                .and_then(|it| Pid::from_raw(it.pid))
                .map_or(Ok(()), |pid| kill_process(pid, signal)),
        };
        if sent == Err(Errno::SRCH) { Ok(()) } else { Ok(sent?) }
    }

    /// Sends a signal of any number, with a value.
    #[allow(unsafe_code)]
    pub fn queue_signal(&self, number: i32, value: usize) -> io::Result<()> {
        let pid = self.read_again().ok_or(Errno::SRCH)?.pid;
        // SAFETY: the value is passed on as a number, and nothing is read through it.
        let sent = unsafe { libc::sigqueue(pid, number, libc::sigval { sival_ptr: value as _ }) };
        if sent == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
    }

    fn read_again(&self) -> Option<Self> {
        Self::read(self.pid).filter(|now| now.is(self))
    }

    pub fn kill(&self) -> Result<()> {
        let failure = |cause| Error::Unkillable { pid: self.pid, name: self.name.clone(), cause };
        self.signal(Signal::SIGKILL).map_err(failure)
    }

    /// Each open descriptor, with a path that leads to what it is open on.
    pub fn descriptors(&self) -> impl Iterator<Item = (RawFd, PathBuf)> + use<> {
        numbered_entries(&format!("/proc/{}/fd", self.pid))
    }

    pub fn holds_socket(&self, inode: u64) -> bool {
        let socket = PathBuf::from(format!("socket:[{inode}]"));
        self.open_files().any(|file| file == socket)
    }

    /// Whether it runs and shows none, as with file capabilities or after its main thread's end.
    pub fn hides_descriptors(&self) -> bool {
        // Read again afterwards, since one that has just ended shows none either.
        self.open_files().next().is_none() && Self::read(self.pid).is_some_and(|now| !now.ended)
    }

    fn open_files(&self) -> impl Iterator<Item = PathBuf> {
        self.descriptors().filter_map(|(_, link)| link.read_link().ok())
    }
}

/// Fails while there are too few free descriptors to read the table, which would then look empty.
pub(super) fn check_readable() -> io::Result<()> {
    (0..3).map(|_| fs::File::open("/proc")).collect::<io::Result<Vec<_>>>().map(drop)
}

/// Every process that we can see.
pub(super) fn all() -> Vec<Process> {
    numbered_entries("/proc").filter_map(|(pid, _)| Process::read(pid)).collect()
}

/// The ids of the processes below this one.
pub fn descendants() -> Vec<i32> {
    let ours = families(below_us(), |process| process.parent == std::process::id() as i32);
    ours.into_iter().map(|process| process.pid).collect()
}

/// At least the descendants of this process. Where the kernel lists children, no others are read.
pub(super) fn below_us() -> Vec<Process> {
    if !Path::new("/proc/thread-self/children").exists() {
        return all();
    }
    let (mut found, mut parents) = (Vec::new(), vec![std::process::id() as i32]);
    let mut seen = HashSet::new();
    while let Some(parent) = parents.pop() {
        for (_, thread) in numbered_entries(&format!("/proc/{parent}/task")) {
            let children = fs::read_to_string(thread.join("children")).unwrap_or_default();
            let children = children.split_ascii_whitespace().filter_map(|pid| pid.parse().ok());
            for pid in children.filter(|&pid| seen.insert(pid)) {
                parents.push(pid);
                found.extend(Process::read(pid));
            }
        }
    }
    found
}

fn numbered_entries(folder: &str) -> impl Iterator<Item = (i32, PathBuf)> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| Some((entry.file_name().to_str()?.parse().ok()?, entry.path())))
}

/// The processes that `is_root` picks and all their descendants, parents first.
pub(super) fn families(table: Vec<Process>, is_root: impl Fn(&Process) -> bool) -> Vec<Process> {
    let mut found = Vec::new();
    let mut children: HashMap<i32, Vec<Process>> = HashMap::new();
    for process in table {
        match is_root(&process) {
            true => found.push(process),
            false => children.entry(process.parent).or_default().push(process),
        }
    }
    let mut next = 0;
    while let Some(pid) = found.get(next).map(|process| process.pid) {
        found.extend(children.remove(&pid).unwrap_or_default());
        next += 1;
    }
    found
}

/// How a process ended that another parent waited for. Linux tells from 6.15 on.
#[allow(unsafe_code)]
pub(super) fn past_status(handle: &OwnedFd) -> Option<ExitStatus> {
    let wanted = u64::from(libc::PIDFD_INFO_EXIT);
    // SAFETY: the struct is all integers, so zero is valid, and the request carries its size.
    let (result, info) = unsafe {
        let mut info: libc::pidfd_info = std::mem::zeroed();
        info.mask = wanted;
        (libc::ioctl(handle.as_raw_fd(), libc::PIDFD_GET_INFO, &raw mut info), info)
    };
    (result == 0 && info.mask & wanted != 0).then(|| ExitStatus::from_raw(info.exit_code))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(pid: i32, name: &str, parent: i32) -> Process {
        let stat = format!("{pid} ({name}) S {parent} 9 9 0 -1 0 0 0 0 0 1 2 3 4 20 0 1 0 77 0 5");
        Stat::from_read((stat + &" 0".repeat(28)).as_bytes()).unwrap().into()
    }

    #[test]
    fn a_name_cannot_shift_the_fields() {
        let process = row(12, "a) S 1 (b", 8);
        assert_eq!((process.name.as_str(), process.parent, process.group), ("a) S 1 (b", 8, 9));
        assert_eq!((process.cpu_ticks, process.start_tick, process.resident_pages), (10, 77, 5));
    }

    #[test]
    fn descendants_are_found_whatever_their_ids() {
        let table =
            vec![row(2, "late", 7), row(5, "root", 1), row(6, "other", 1), row(7, "mid", 5)];
        let family = families(table, |process| process.pid == 5);
        assert_eq!(family.iter().map(|process| process.pid).collect::<Vec<_>>(), [5, 7, 2]);
    }
}
