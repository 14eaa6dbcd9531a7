//! Starting, watching and ending all the processes of one life.
//!
//! The DRC is a subreaper, so whatever a life starts stays below it: orphans become its children.
//! Those children are the *roots* of the life.

use std::ffi::OsString;
use std::io;
use std::net::SocketAddr;
use std::os::fd::OwnedFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use drc_files::Failures;
use drc_preload::copy::{FREEZE_SIGNAL, ORDER_SIGNAL};
use nix::sys::prctl;
use nix::sys::signal::Signal;
use nix::unistd::{SysconfVar, geteuid, getpid, getppid, sysconf};
use rustix::process::{Pid, WaitId, WaitIdOptions, WaitIdStatus, WaitOptions, waitid, waitpid};
use tokio::signal::unix::{self, SignalKind};

use super::table::{self, Process};
use super::{marker, parked, peer};
use crate::error::Context;
use crate::{Error, Result};

/// How long [`Tree::end`] waits for a death before it looks for processes that it missed.
const SWEEP_INTERVAL: Duration = Duration::from_millis(50);
const SWEEPS_BEFORE_WARNING: u32 = 200;

/// The first process of each life that this DRC runs, so that none claims another's.
static LEADERS: Mutex<Vec<i32>> = Mutex::new(Vec::new());

fn leaders() -> MutexGuard<'static, Vec<i32>> {
    LEADERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// How to start a life.
#[derive(Debug)]
#[non_exhaustive]
pub struct Launch {
    /// The program and its arguments.
    pub command: Vec<OsString>,
    /// From [`new_marker`](crate::new_marker).
    pub marker: u64,
    /// Set on top of the DRC's own environment.
    pub env: Vec<(OsString, OsString)>,
    /// Lets the DRC see its file operations.
    pub filter: Option<drc_files::Filter>,
    /// Tells how a process ended whose parent hides that, where the kernel does not.
    pub failures: Failures,
    /// Standard input.
    pub stdin: Stdio,
    /// Standard output.
    pub stdout: Stdio,
    /// Standard error.
    pub stderr: Stdio,
    /// Stay in the DRC's process group, and so share its terminal, as a debugger needs.
    /// Otherwise the terminal's signals reach only the DRC, which passes them on.
    pub foreground: bool,
    /// Have its libraries and its stack at the same addresses in every life, where the host allows that.
    pub fixes_addresses: bool,
}

impl Launch {
    /// A life with the DRC's own streams, in a process group of its own.
    pub fn new(command: Vec<OsString>, marker: u64) -> Self {
        let (stdin, stdout, stderr) = (Stdio::inherit(), Stdio::inherit(), Stdio::inherit());
        Self {
            command,
            marker,
            env: Vec::new(),
            filter: None,
            failures: Failures::default(),
            stdin,
            stdout,
            stderr,
            foreground: false,
            fixes_addresses: false,
        }
    }

    /// The value that the life will have.
    pub fn variable(&self, name: &str) -> Option<OsString> {
        let ours = self.env.iter().rfind(|(it, _)| it == name).map(|(_, value)| value.clone());
        ours.or_else(|| std::env::var_os(name))
    }

    fn spawn(self) -> Result<i32> {
        let program = PathBuf::from(self.command.first().cloned().unwrap_or_default());
        let mut command = Command::new(&program);
        command.args(self.command.iter().skip(1));
        marker::apply(command.envs(self.env), self.marker);
        command.stdin(self.stdin).stdout(self.stdout).stderr(self.stderr);
        if !self.foreground {
            drc_files::in_own_process_group(&mut command);
        }
        die_with_parent(&mut command);
        if self.fixes_addresses {
            fix_addresses(&mut command);
        }
        self.filter.into_iter().for_each(|filter| filter.apply_to(&mut command));
        let child = command.spawn();
        child.map(|child| child.id() as i32).map_err(|cause| Error::Start { program, cause })
    }
}

/// Has the process that `command` starts killed when the thread that starts it ends.
#[allow(unsafe_code)]
pub fn die_with_parent(command: &mut Command) {
    let parent = getpid();
    let arm = move || {
        prctl::set_pdeathsig(Signal::SIGKILL)?;
        // The parent may have died before the signal was armed.
        if getppid() == parent { Ok(()) } else { Err(io::ErrorKind::Interrupted.into()) }
    };
    // SAFETY: the closure makes two system calls, and neither allocates nor locks.
    unsafe { command.pre_exec(arm) };
}

#[allow(unsafe_code)]
fn fix_addresses(command: &mut Command) {
    const ONLY_ASK: nix::libc::c_ulong = 0xffff_ffff;
    // SAFETY: the closure makes two system calls that take no pointers, and neither allocates nor locks.
    unsafe {
        command.pre_exec(|| {
            // Containers refuse it. The heap is fixed all the same.
            let wanted = nix::libc::personality(ONLY_ASK) | nix::libc::ADDR_NO_RANDOMIZE;
            nix::libc::personality(wanted as u32 as _);
            Ok(())
        })
    };
}

/// What a life's processes use.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Usage {
    /// User and system time so far.
    pub cpu: Duration,
    /// Memory in RAM now. Pages that the processes share count once for each.
    pub resident_bytes: u64,
}

/// The processes of one life. Dropping it kills them, but only [`Tree::end`] waits for that.
#[derive(Debug)]
pub struct Tree {
    leader: i32,
    marker: u64,
    /// Children that the DRC had before, such as the `tee` of `drc wrap > >(tee log)`.
    strangers: Vec<Process>,
    child_events: unix::Signal,
    /// Whether the life may have ended since [`Tree::wait`] last looked.
    has_news: bool,
    /// Whether the user has been told of a lack of descriptors.
    has_warned: bool,
    leader_status: Option<ExitStatus>,
    /// The first orphan that failed.
    orphan_failure: Option<ExitStatus>,
    leader_is_federate: bool,
    federate: Option<Federate>,
    /// The process that was started as the federate, if a revived copy runs in its place.
    stand_in: Option<Process>,
    failures: Failures,
    reaped_ticks: u64,
    /// The processes that [`Tree::is_frozen`] last found stopped.
    last_stopped: Vec<Process>,
}

/// The process that connected, when that is not the leader.
#[derive(Debug)]
struct Federate {
    process: Process,
    handle: Option<OwnedFd>,
    failures: Failures,
    /// The root that it runs under, which may have work left when the federate has ended.
    root: Process,
    status: Option<ExitStatus>,
}

impl Federate {
    fn status(&self) -> Option<ExitStatus> {
        let reported = || self.failures.of(self.process.pid);
        self.status.or_else(|| table::past_status(self.handle.as_ref()?)).or_else(reported)
    }
}

impl Tree {
    /// Starts a life. It is killed when the calling *thread* ends, so call this on the main one.
    pub fn start(launch: Launch) -> Result<Self> {
        prctl::set_child_subreaper(true).doing("adopt the federate's orphans")?;
        let child_events = unix::signal(SignalKind::child()).doing("watch the federate")?;
        let mut strangers = if has_children() { table::below_us() } else { Vec::new() };
        strangers.retain(is_our_child);
        let (marker, failures) = (launch.marker, launch.failures.clone());
        let leader = launch.spawn()?;
        leaders().push(leader);
        Ok(Self {
            leader,
            marker,
            strangers,
            child_events,
            has_news: false,
            has_warned: false,
            leader_status: None,
            orphan_failure: None,
            leader_is_federate: false,
            federate: None,
            stand_in: None,
            failures,
            reaped_ticks: 0,
            last_stopped: Vec::new(),
        })
    }

    /// The id of the process that the command started.
    pub fn pid(&self) -> u32 {
        self.leader as u32
    }

    /// Whether the connection that `local` accepted from `peer` was made by this life, as our own
    /// user. The process that made it is noted as the federate.
    ///
    /// The user alone does not tell: the port may have been another program's a moment ago.
    pub fn admit(&mut self, local: SocketAddr, peer: SocketAddr) -> bool {
        let ours = peer::find(local, peer).filter(|socket| socket.uid == geteuid().as_raw());
        let Some(socket) = ours else { return false };
        let holds = |process: &Process| process.holds_socket(socket.inode);
        // A walk of the tree can miss a process that is orphaned meanwhile, and its marker cannot.
        let is_marked = |process: &Process| marker::of(process) == Some(self.marker);
        let holder = Process::read(self.leader)
            .filter(holds)
            .or_else(|| self.members().into_iter().find(holds))
            .or_else(|| table::all().into_iter().filter(is_marked).find(holds));
        match holder {
            Some(holder) => {
                self.note_federate(holder.pid as u32);
                true
            }
            None => self.members().iter().any(Process::hides_descriptors),
        }
    }

    /// Says which process is the federate itself, and not a script around it or a helper.
    pub fn note_federate(&mut self, pid: u32) {
        let follow = |process: Process| {
            self.failures.forget(process.pid);
            let (handle, root) = (process.open(), root_of(&process)?);
            Some(Federate { process, handle, failures: self.failures.clone(), root, status: None })
        };
        let pid = Some(pid as i32).filter(|&pid| pid != self.leader);
        self.federate = pid.and_then(Process::read).and_then(follow);
        (self.leader_is_federate, self.has_news) = (pid.is_none(), true);
    }

    /// Says which process waits for a revived copy, and is to exit as that does.
    pub(crate) fn note_stand_in(&mut self, pid: i32) {
        self.stand_in = Process::read(pid);
    }

    /// The federate's process, or the first until one has connected.
    pub(crate) fn federate_id(&self) -> i32 {
        self.federate.as_ref().map_or(self.leader, |federate| federate.process.pid)
    }

    /// Has the federate stop for a copy.
    pub(crate) fn interrupt(&self) -> io::Result<()> {
        self.federate_now().ok_or(io::ErrorKind::NotFound)?.queue_signal(FREEZE_SIGNAL, 0)
    }

    /// The name of a process that does more than wait for the federate, and that a copy would lack.
    pub(crate) fn companion(&self) -> Option<String> {
        let first = self.stand_in.clone().or_else(|| self.federate_now());
        let above = std::iter::successors(first, |it| {
            Process::read(it.parent).filter(|_| !is_our_child(it))
        });
        let above = Vec::from_iter(above.map(|it| it.pid).chain([self.federate_id()]));
        self.members().into_iter().find(|it| !above.contains(&it.pid)).map(|it| it.name)
    }

    /// Waits until the life is over, and says how it ended.
    ///
    /// That is the command's own status, unless it is a script that exits 0. Such a script may have
    /// left the federate running in the background or lost its status in a pipeline, so then the
    /// federate's end counts or, until one has connected, that of all that the script started.
    /// A signal that killed the federate counts whatever its script made of it.
    pub async fn wait(&mut self) -> ExitStatus {
        loop {
            while let Some(Err(error)) = self.has_news.then(table::check_readable) {
                if !std::mem::replace(&mut self.has_warned, true) {
                    tracing::warn!("cannot look at the federate's processes just now: {error}");
                }
                tokio::time::sleep(SWEEP_INTERVAL).await;
            }
            // Looking reads the whole process table, and a `select!` calls this again and again.
            if self.has_news
                && let Some(status) = self.poll_status()
            {
                return status;
            }
            self.has_news = false;
            self.child_events.recv().await;
            self.has_news = true;
        }
    }

    /// Whether the federate is stopped, by a signal or at a debugger's breakpoint.
    pub fn is_stopped(&self) -> bool {
        self.federate_now().is_some_and(|process| process.stopped)
    }

    /// Whether the federate has not begun to exit, so that an earlier look has found all its descriptors.
    pub fn is_intact(&self) -> bool {
        self.federate_now().is_some_and(|process| !process.exiting)
    }

    fn federate_now(&self) -> Option<Process> {
        Process::read(self.federate_id())
    }

    /// Whether one of its processes is stopped, and has not run since this was last asked.
    pub fn is_frozen(&mut self) -> bool {
        let mut stopped = self.members();
        stopped.retain(|process| process.stopped);
        let before = std::mem::replace(&mut self.last_stopped, stopped);
        let is_same =
            |now: &Process, then: &Process| now.is(then) && now.cpu_ticks == then.cpu_ticks;
        self.last_stopped.iter().any(|now| before.iter().any(|then| is_same(now, then)))
    }

    /// Sends `signal` to every process of the life, parents first.
    pub fn signal(&self, signal: Signal) {
        for process in self.members() {
            if let Err(error) = process.signal(signal) {
                tracing::warn!("cannot send {signal} to process {}: {error}", process.pid);
            }
        }
    }

    /// Kills every process of the life, and returns when none is left.
    pub async fn end(&mut self) -> Result<()> {
        self.has_news = true;
        let mut sweeps = 0;
        loop {
            sweeps += 1;
            if let Err(cause) = table::check_readable() {
                if sweeps >= SWEEPS_BEFORE_WARNING {
                    return Err(cause).doing("look for the federate's processes");
                }
                tokio::time::sleep(SWEEP_INTERVAL).await;
                continue;
            }
            let members = self.members();
            let Some(first) = members.first() else { return Ok(()) };
            if sweeps == SWEEPS_BEFORE_WARNING {
                let Process { pid, name, .. } = first;
                tracing::warn!("still waiting for process {pid} (`{name}`) to die of SIGKILL");
            }
            members.iter().try_for_each(Process::kill)?;
            if !self.reap(&members) {
                let _ = tokio::time::timeout(SWEEP_INTERVAL, self.child_events.recv()).await;
            }
        }
    }

    /// What the life's processes use, all together.
    pub fn usage(&self) -> Usage {
        let unit = |name, usual| sysconf(name).ok().flatten().map_or(usual, |value| value as u64);
        let members = self.members();
        let ticks = self.reaped_ticks + members.iter().map(|it| it.cpu_ticks).sum::<u64>();
        let pages: u64 = members.iter().map(|it| it.resident_pages).sum();
        Usage {
            cpu: Duration::from_millis(ticks * 1000 / unit(SysconfVar::CLK_TCK, 100)),
            resident_bytes: pages * unit(SysconfVar::PAGE_SIZE, 4096),
        }
    }

    /// The life's processes, with those that are dead and not yet waited for.
    pub(crate) fn members(&self) -> Vec<Process> {
        if !has_children() {
            return Vec::new();
        }
        table::families(table::below_us(), |process| is_our_child(process) && self.owns(process))
    }

    /// A root that left its group and cleared its environment is taken to be ours.
    fn owns(&self, root: &Process) -> bool {
        let led_by = |leader: i32| root.pid == leader || root.group == leader;
        if led_by(self.leader) {
            return true;
        }
        !self.strangers.iter().any(|stranger| stranger.is(root))
            && !parked::is_parked(root)
            && !leaders().iter().copied().any(led_by)
            && marker::of(root).is_none_or(|marker| marker == self.marker)
    }

    fn poll_status(&mut self) -> Option<ExitStatus> {
        // This is asked anew after everything that the DRC does besides relaying.
        if self.leader_status.is_none() && matches!(peek_at_children(), Ok(None)) {
            return None;
        }
        let mut members = self.members();
        while self.reap(&members) {
            members = self.members();
        }
        if let Some(status) = self.federate.as_ref().and_then(|federate| federate.status)
            && let Some(stand_in) = self.stand_in.take()
        {
            let Some(code) = status.code() else { return Some(status) };
            _ = stand_in.queue_signal(ORDER_SIGNAL, code as usize);
            self.federate.iter_mut().zip(root_of(&stand_in)).for_each(|(it, root)| it.root = root);
        }
        let status = self.leader_status?;
        if self.leader_is_federate {
            return Some(status);
        }
        if !status.success() {
            return Some(behind_script(status, self.federate.as_ref().and_then(Federate::status)));
        }
        let Some(federate) = &mut self.federate else {
            return members
                .is_empty()
                .then(|| behind_script(self.orphan_failure.unwrap_or(status), None));
        };
        if let Some(running) = members.iter().find(|member| member.is(&federate.process)) {
            federate.root = root_of(running).unwrap_or_else(|| running.clone());
            return None;
        }
        if members.iter().any(|member| member.is(&federate.root)) {
            return None;
        }
        federate.status().or(Some(status))
    }

    /// Waits for the roots that have died, and says whether there were any.
    fn reap(&mut self, members: &[Process]) -> bool {
        let mut reaped = false;
        for root in members.iter().filter(|member| is_our_child(member)) {
            let Ok(Some((_, status))) = waitpid(Pid::from_raw(root.pid), WaitOptions::NOHANG)
            else {
                continue;
            };
            let status = ExitStatus::from_raw(status.as_raw());
            reaped = true;
            self.reaped_ticks += root.cpu_ticks;
            if root.pid == self.leader {
                self.leader_status.get_or_insert(status);
            } else if let Some(federate) = self.federate.as_mut().filter(|it| it.process.is(root)) {
                federate.status = Some(status);
            } else if !status.success() {
                self.orphan_failure.get_or_insert(status);
            }
        }
        reaped
    }
}

impl Drop for Tree {
    fn drop(&mut self) {
        self.signal(Signal::SIGKILL);
        leaders().retain(|&leader| leader != self.leader);
    }
}

/// How a life ended whose script failed. A shell reports a death by signal N as status 128 + N,
/// which is all there is to go by before the federate has connected.
fn behind_script(script: ExitStatus, federate: Option<ExitStatus>) -> ExitStatus {
    match (script.code(), federate) {
        (Some(_), Some(federate)) if federate.signal().is_some() => federate,
        (Some(code @ 129..=192), _) if federate != Some(script) => ExitStatus::from_raw(code - 128),
        _ => script,
    }
}

/// One system call, which spares reading the whole table in the usual case.
fn has_children() -> bool {
    peek_at_children().is_ok()
}

/// A child that has ended, if any has. With no children at all, it fails.
fn peek_at_children() -> rustix::io::Result<Option<WaitIdStatus>> {
    waitid(WaitId::All, WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT)
}

fn is_our_child(process: &Process) -> bool {
    process.parent == getpid().as_raw()
}

fn root_of(process: &Process) -> Option<Process> {
    std::iter::successors(Some(process.clone()), |it| Process::read(it.parent)).find(is_our_child)
}
