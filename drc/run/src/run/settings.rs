//! How a federation is run.

use std::path::PathBuf;

use drc_control::StateOptions;

use crate::Federation;

/// How to run a federation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The `drc` program.
    pub drc: PathBuf,
    /// The run's state folder.
    pub state: PathBuf,
    /// How that is used.
    pub state_options: StateOptions,
    /// Whether the RTI and the DRCs log in JSON.
    pub json_log: bool,
    /// Whether the caller acts on events, and so needs them within milliseconds.
    pub eager: bool,
}

impl Settings {
    /// The defaults for this federation.
    pub fn new(federation: &Federation, drc: PathBuf, state: PathBuf) -> Self {
        let mut state_options = StateOptions::default();
        state_options.durability = federation.durability.unwrap_or_default();
        Self { drc, state, state_options, json_log: false, eager: false }
    }
}
