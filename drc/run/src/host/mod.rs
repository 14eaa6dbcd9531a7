//! How processes are started and watched. Nothing else in the launcher knows where they run.

mod descriptors;
mod local;
mod receipt;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use drc_control::StateDir;
pub use local::{Local, sweep};
use nix::sys::signal::Signal;
use serde::{Deserialize, Serialize};

/// One of a run's jobs. A protected federate's job is its DRC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Who {
    /// The RTI.
    Rti,
    /// The federate of this index.
    Federate(usize),
    /// The same federate's other DRC, which a move on one machine needs.
    Alternate(usize),
}

/// A process to start.
#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    /// Whose it is.
    pub who: Who,
    /// What its output is labelled with.
    pub name: String,
    /// Its program and arguments.
    pub command: Vec<String>,
    /// The folder in which it runs.
    pub cwd: PathBuf,
    /// What is added to its environment.
    pub env: BTreeMap<String, String>,
    /// Its state folder, if it is a DRC.
    pub state: Option<StateDir>,
}

impl Job {
    /// A job that adds nothing to its environment.
    pub fn new(who: Who, name: &str, command: Vec<String>, cwd: impl Into<PathBuf>) -> Self {
        Self { who, name: name.into(), command, cwd: cwd.into(), env: BTreeMap::new(), state: None }
    }
}

/// How a job ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Exit {
    /// By itself, with this status.
    Status(u8),
    /// By the signal of this number.
    Signal(i32),
}

impl Exit {
    pub(crate) const KILLED: Self = Self::Signal(Signal::SIGKILL as i32);
}

impl fmt::Display for Exit {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Status(status) => write!(formatter, "exit status {status}"),
            Self::Signal(number) => match Signal::try_from(number) {
                Ok(signal) => signal.fmt(formatter),
                Err(_) => write!(formatter, "signal {number}"),
            },
        }
    }
}

/// What a host has seen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Report {
    /// The RTI that runs now has written this line to its standard output.
    RtiSaid(String),
    /// A job has ended.
    Exited(Who, Exit),
    /// The host has just moved the federate of this index, whose state folder is a new one now.
    Moved(usize),
    /// A job that [`Host::start`] accepted will never run, for this reason.
    Unstartable(Who, String),
}

/// What a job's first process is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Activity {
    /// Its state at this moment.
    pub state: ProcessState,
    /// The processor time that it has used.
    pub cpu_ticks: u64,
}

/// The state of a process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProcessState {
    /// The process runs, or waits for a disk, a debugger or the reader of its output.
    Busy,
    /// The process waits for something else.
    Asleep,
    /// A signal has stopped it.
    Stopped,
}

/// A place where jobs run.
#[allow(async_fn_in_trait, reason = "a run stays on one thread")]
pub trait Host {
    /// Whether jobs run on other machines. The RTI then has no fixed address, and the DRCs find it
    /// through its state folder.
    const SPANS_MACHINES: bool = false;

    /// Takes over: ends whatever an `earlier` launcher of the run in `state` left, and sees to it
    /// that no job outlives this launcher. Both markers are random.
    async fn open(&mut self, state: &Path, marker: u64, earlier: Option<u64>) -> io::Result<()>;

    /// Picks an address for the RTI, and keeps it from others while the RTI is down.
    fn reserve_address(&mut self) -> io::Result<SocketAddr>;

    /// Starts a job. The one before it has been reported to have ended.
    fn start(&mut self, job: Job) -> io::Result<()>;

    /// Signals a job, if it runs.
    fn signal(&mut self, who: Who, signal: Signal);

    /// What a job is doing, if it runs on this machine.
    fn activity(&self, _: Who) -> Option<Activity> {
        None
    }

    /// Writes a line to the standard input of the RTI, if it runs.
    fn tell_rti(&mut self, line: String);

    /// Waits for news. It is cancel-safe.
    async fn next(&mut self) -> Report;

    /// Ends all that still runs, passes on the last output, and says how many processes that was.
    async fn close(&mut self) -> io::Result<usize>;
}
