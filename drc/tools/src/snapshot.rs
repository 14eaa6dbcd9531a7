//! All federates of a state folder at one moment.

use serde::Serialize;

use crate::diagnosis::diagnose;
use crate::{Federate, Finding};

/// What `drc status --json` prints.
#[derive(Clone, Debug, Serialize)]
pub struct Snapshot {
    /// What stands out, the gravest first.
    pub findings: Vec<Finding>,
    /// The federates, by name.
    pub federates: Vec<Federate>,
}

impl Snapshot {
    pub(crate) fn of(mut federates: Vec<Federate>) -> Self {
        let findings = diagnose(&mut federates);
        Self { findings, federates }
    }

    /// Whether there are federates, and each has ended, or was stopped or given up and kept.
    pub fn is_at_rest(&self) -> bool {
        let rests = |it: &Federate| it.has_ended() || it.is_kept();
        !self.federates.is_empty() && self.federates.iter().all(rests)
    }
}
