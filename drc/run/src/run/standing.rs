//! What a run's folder tells tools beyond the DRCs' own state: who has no DRC, and how it ended.

use std::collections::BTreeMap;
use std::path::Path;

use drc_control::StateDir;
use serde::{Deserialize, Serialize};

use super::folder::is_in_use;
use super::layout::{ENDING, MOVES};
use super::record::read_record;
use super::{Summary, Verdict};
use crate::Exit;

/// How a run ended, as its launcher said.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ending {
    /// In a word.
    pub outcome: Outcome,
    /// The [conclusion](Summary::conclusion).
    pub message: String,
    /// Each federate's result.
    pub results: BTreeMap<String, String>,
}

/// The ways in which a run ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Outcome {
    /// Every federate succeeded.
    Finished,
    /// So they did, but the results may differ from those of a run without faults.
    Doubtful,
    /// A federate failed, or the run could not go on.
    Failed,
    /// It was told to stop, and is kept.
    Stopped,
    /// The user ended it for good.
    Abandoned,
}

/// The launcher's side of a run.
#[derive(Clone, Debug, Default)]
pub struct Standing {
    /// Whether a launcher runs.
    pub is_attended: bool,
    /// The names of all federates.
    pub federates: Vec<String>,
    /// The unprotected federates that were started, and how each ended if it did.
    pub unprotected: BTreeMap<String, Option<Exit>>,
    /// Absent while it runs, and if its launcher was killed.
    pub ending: Option<Ending>,
}

impl Ending {
    pub(super) fn of(summary: &Summary) -> Self {
        let is_sure =
            summary.left_out.is_empty() && summary.federates.iter().all(|it| it.caveats.is_empty());
        let outcome = match summary.verdict {
            _ if summary.held() && is_sure => Outcome::Finished,
            _ if summary.held() => Outcome::Doubtful,
            Verdict::Stopped => Outcome::Stopped,
            Verdict::Abandoned => Outcome::Abandoned,
            _ => Outcome::Failed,
        };
        let results = summary.federates.iter().map(|it| (it.name.clone(), it.result())).collect();
        Self { outcome, message: summary.conclusion(), results }
    }
}

impl Standing {
    /// `None` unless `state` is the folder of a `drc run`.
    pub fn read(state: &Path) -> Option<Self> {
        // In this order, a launcher that is just leaving is not taken for one that was killed.
        let is_attended = is_in_use(state);
        let ending =
            std::fs::read(state.join(ENDING)).ok().and_then(|it| serde_json::from_slice(&it).ok());
        let record = read_record(state).ok()?;
        let federates = record.commands.into_keys().collect();
        Some(Self { is_attended, federates, unprotected: record.unprotected, ending })
    }
}

/// The folder of the DRC to which a federate of a run on this machine is moving.
pub fn move_target(state: &Path, name: &str) -> Option<StateDir> {
    let number = *read_record(state).ok()?.moving.get(name)?;
    Some(StateDir::new(state.join(MOVES).join(number.to_string()).join(name)))
}
