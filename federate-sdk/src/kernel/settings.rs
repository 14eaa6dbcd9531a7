//! How a kernel is run.

use std::fmt;
use std::num::NonZero;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Tick;
use crate::{Connection, Result};

/// How one federate synchronizes with the others. One federation can mix the two.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kernel {
    /// The kernel handles an event only when no earlier one can come.
    #[default]
    Conservative,
    /// Time Warp: it handles what it has, and rolls back when an earlier event comes.
    Optimistic,
}

/// What each federate may choose for itself. None of it changes the result.
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// Its kernel.
    pub kernel: Kernel,
    /// How many events Time Warp may have handled that are not final. This bounds its memory.
    pub optimism: usize,
    /// How many events Time Warp handles before it looks for messages.
    pub batch: usize,
    /// Takes a checkpoint each time that so many ticks have passed, in place of `--checkpoint-every`.
    pub checkpoint_every: Option<NonZero<Tick>>,
    /// The file for the lines of [`Context::log`]. With `None` they go to standard output.
    pub log: Option<PathBuf>,
    /// What carries out the commands of [`Context::act`].
    pub device: Option<Arc<dyn Device>>,
    /// How to reach the RTI when there is no DRC.
    pub connection: Connection,
}

impl Settings {
    /// The defaults for a kernel: an optimism of 256 events, in batches of 16.
    pub fn new(kernel: Kernel) -> Self {
        Self {
            kernel,
            optimism: 256,
            batch: 16,
            checkpoint_every: None,
            log: None,
            device: None,
            connection: Connection::default(),
        }
    }
}

impl FromStr for Kernel {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text {
            "conservative" => Ok(Self::Conservative),
            "optimistic" => Ok(Self::Optimistic),
            _ => Err("write `conservative` or `optimistic`".into()),
        }
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Conservative => "conservative",
            Self::Optimistic => "optimistic",
        })
    }
}

/// Carries out the commands of [`Context::act`](super::Context::act), in the order of their events.
pub trait Device: Send + Sync {
    /// Carries one out. No life is given it a second time.
    fn perform(&self, command: &str);

    /// A life died as it was to perform this one, so it may have happened or not.
    ///
    /// If this life dies too, the next may be told the same.
    fn doubt(&self, command: &str);
}
