//! The turning points of a federate's run, which its DRC appends to a file as JSON Lines.

use std::collections::BTreeMap;
use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Seek, SeekFrom};
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::{Caveat, Injection, Recovery, WrapOptions};

/// One line of the file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Logged {
    /// When it happened, in microseconds since 1970.
    pub unix_micros: u64,
    /// The life that was the latest, from 1; zero before the first.
    pub life: u32,
    /// How many calls the federate had made, lookups aside.
    pub calls: u64,
    /// The federate's logical time, once it has one.
    pub time: Option<f64>,
    /// What happened.
    #[serde(flatten)]
    pub event: Event,
}

/// What happened.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Event {
    /// A life was started.
    Started {
        /// The life's first process.
        pid: u32,
    },
    /// The federate has joined its federation.
    Joined {
        /// The name that it gave, if any.
        name: String,
    },
    /// A life has ended, and the federate needs another.
    Crashed {
        /// Why.
        cause: Cause,
    },
    /// A life has caught up with the journal, and has not crashed again at once.
    Recovered(Recovered),
    /// A follower was started.
    Following {
        /// The life's first process.
        pid: u32,
    },
    /// A follower has failed. The federate goes on without a pause.
    FollowerLost {
        /// Why.
        cause: Cause,
    },
    /// The link to the RTI carries messages again.
    Reconnected,
    /// This DRC has taken the federate over from another.
    Adopted,
    /// Another DRC has taken the federate over, and this one exits.
    Migrated,
    /// A requested fault was caused.
    Injected {
        /// Its index among the `--inject` options.
        index: usize,
        /// The fault and its place.
        injection: Injection,
    },
    /// Something that the user should know, though the run goes on.
    Warning {
        /// The whole text.
        message: String,
    },
    /// The federate's result may differ from that of a run without faults.
    Caveat {
        /// Why.
        caveat: Caveat,
    },
    /// The DRC was told to stop, and has kept the run to be carried on.
    Stopped,
    /// The federate cannot be recovered. Unless [`Event::Ended`] follows, the run is kept.
    GaveUp {
        /// The whole report.
        reason: String,
    },
    /// The federate has ended for good.
    Ended {
        /// The status with which the DRC exits.
        status: u8,
        /// What an SDK federate reported of its work, summed over its lives.
        figures: BTreeMap<String, u64>,
    },
}

/// How a recovery went.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Recovered {
    /// How it was done; never `Auto`.
    pub protocol: Recovery,
    /// From noticing the failure to being live, over all the lives that it took.
    pub micros: u64,
    /// The calls between the place where the life started and the failure.
    pub replayed_calls: u64,
    /// The size of the checkpoint that it started from, if any.
    pub checkpoint_bytes: Option<u64>,
}

/// Why a life ended early.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cause {
    /// A signal, by name.
    Signal(String),
    /// A status other than zero, before resigning.
    Exit(u8),
    /// The life was silent, or stopped, beyond the heartbeat timeout.
    Frozen,
    /// The life made no call within the stall timeout.
    Stalled,
    /// The life broke the protocol.
    Garbled(String),
    /// The life made another call than the other lives.
    Diverged,
    /// The life died with its DRC.
    DrcLost,
    /// The DRC ended it, since its files might not have come out right.
    Spoiled(String),
}

impl Cause {
    /// The cause, with the option and its value where a timeout was the judge.
    pub fn explain(&self, options: &WrapOptions) -> String {
        match (self, options.heartbeat_timeout.0, options.stall_timeout.0) {
            (Self::Frozen, Some(timeout), _) => format!("{self} for --heartbeat-timeout {timeout}"),
            (Self::Stalled, _, Some(timeout)) => {
                format!("{self}: no call for --stall-timeout {timeout}")
            }
            _ => self.to_string(),
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Signal(name) => formatter.write_str(name),
            Self::Exit(status) => write!(formatter, "exit status {status}"),
            Self::Frozen => formatter.write_str("no heartbeat"),
            Self::Stalled => formatter.write_str("stalled"),
            Self::Garbled(how) => write!(formatter, "protocol error: {}", crate::printable(how)),
            Self::Diverged => formatter.write_str("diverged"),
            Self::Spoiled(how) => formatter.write_str(&crate::printable(how)),
            Self::DrcLost => formatter.write_str("its DRC died"),
        }
    }
}

/// Reads a DRC's events as they are written.
#[derive(Debug)]
pub struct EventLog {
    path: PathBuf,
    offset: u64,
}

impl EventLog {
    pub(crate) fn new(path: PathBuf) -> Self {
        Self { path, offset: 0 }
    }

    /// The events written since the last call. A line that a crash tore is passed over.
    pub fn read_new(&mut self) -> io::Result<Vec<Logged>> {
        let mut file = match File::open(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            opened => BufReader::new(opened?),
        };
        file.seek(SeekFrom::Start(self.offset))?;
        let (mut events, mut line) = (Vec::new(), Vec::new());
        while file.read_until(b'\n', &mut line)? > 0 && line.ends_with(b"\n") {
            self.offset += line.len() as u64;
            events.extend(serde_json::from_slice(&line).ok());
            line.clear();
        }
        Ok(events)
    }
}
