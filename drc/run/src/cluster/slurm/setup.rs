//! What is fixed for a run on Slurm.

use std::path::{Path, PathBuf};
use std::time::Duration;

use crate::moves::Mailbox;
use crate::{Console, Federation};

/// The folder within a run's state for the jobs' output and for requests to move.
pub(super) const FOLDER: &str = "slurm";

pub(super) fn mailbox(state: &Path) -> Mailbox {
    Mailbox(state.join(FOLDER).join("move-requests"))
}

/// How federates are moved for the sake of load.
#[derive(Clone, Copy, Debug)]
pub struct Balance {
    /// The least time between two such moves.
    pub pause: Duration,
    /// Names the federates that others wait for, in the run with this state folder. It may block.
    pub awaited: fn(&Path) -> Vec<String>,
}

#[derive(Clone, Debug)]
pub(super) struct Setup {
    pub(super) federation: Federation,
    pub(super) drc: PathBuf,
    pub(super) state: PathBuf,
    pub(super) console: Console,
    pub(super) balance: Option<Balance>,
    pub(super) marker: u64,
}
