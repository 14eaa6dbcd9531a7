//! What a DRC says of its federate at one moment.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::{Cause, Caveat};

/// A federate as its DRC sees it. Rates are the differences between two of these.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Status {
    /// When this was taken, in microseconds since 1970.
    pub unix_micros: u64,
    /// The name under which it joined, if it gave one.
    pub name: Option<String>,
    /// The federation that it is joined to.
    pub federation: Option<String>,
    /// What it is doing.
    pub phase: Phase,
    /// Whether its new calls are held back by an operator.
    pub paused: bool,
    /// What holds it back from outside, such as a full disk or a lost link.
    pub trouble: Option<String>,
    /// The DRC's machine, in a run that spans several.
    pub node: Option<String>,
    /// The DRC's process.
    pub drc_pid: u32,
    /// The first process of the present life.
    pub pid: Option<u32>,
    /// How many lives have been started.
    pub lives: u32,
    /// How many of them crashed.
    pub crashes: u32,
    /// Why the last of those did.
    pub last_cause: Option<Cause>,
    /// Why its result may differ from that of a run without faults.
    pub caveats: Vec<Caveat>,
    /// How long the last recovery took.
    pub last_recovery_micros: Option<u64>,
    /// How long one would take now, as far as can be told.
    pub recovery_estimate_micros: Option<u64>,
    /// The federate's followers.
    pub followers: Vec<Follower>,
    /// In the reply to an offer of migration alone: the secret with which another DRC adopts it.
    pub ticket: Option<String>,
    /// The last time granted.
    pub time: Option<f64>,
    /// The federate's lookahead, if it is regulating.
    pub lookahead: Option<f64>,
    /// Whether it is constrained.
    pub constrained: bool,
    /// The federate's request for time, until that is granted.
    pub request: Option<TimeRequest>,
    /// Synchronization points that are announced to it and that it has not achieved.
    pub points_announced: BTreeSet<String>,
    /// Points that it has achieved and that wait for others.
    pub points_achieved: BTreeSet<String>,
    /// How many calls it has made, lookups aside.
    pub calls: u64,
    /// How many callbacks have come for it.
    pub callbacks: u64,
    /// The time since its last call.
    pub idle_micros: u64,
    /// How many checkpoints have been taken.
    pub checkpoints: u64,
    /// The time since the last of them.
    pub checkpoint_age_micros: Option<u64>,
    /// The size of the last of them.
    pub checkpoint_bytes: Option<u64>,
    /// Why no copy of its process is taken just now, or why the last one was not used.
    pub copy_trouble: Option<String>,
    /// The size of the journal on disk.
    pub journal_bytes: u64,
    /// The processor time of the present life's processes.
    pub cpu_micros: u64,
    /// Their resident memory.
    pub memory_bytes: u64,
}

/// What a federate is doing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "state", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Phase {
    /// The federate's first life has not connected yet.
    #[default]
    Starting,
    /// The federate's calls go to the RTI.
    Live,
    /// A new life is catching up.
    Replaying {
        /// The calls that it has repeated.
        done: u64,
        /// The calls that it has to repeat in all.
        total: u64,
    },
    /// No life is running.
    Down,
    /// The federate could not be recovered, and its seat is kept until an operator tries again.
    Held,
    /// The federate has ended for good.
    Ended {
        /// The DRC's exit status.
        status: u8,
    },
}

/// A request for time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TimeRequest {
    /// The service's name.
    pub service: String,
    /// The time asked for.
    pub time: f64,
}

/// A life that is kept in step with the leader.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Follower {
    /// Its number.
    pub life: u32,
    /// Its first process.
    pub pid: Option<u32>,
    /// How many of the journal's calls it has yet to make.
    pub lag_calls: u64,
    /// The age of the oldest of those.
    pub lag_micros: u64,
}
