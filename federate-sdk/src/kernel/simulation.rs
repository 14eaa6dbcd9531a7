//! What is simulated, and how.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// What all federates of a model must agree on. With their models, it fixes the result.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Simulation {
    pub(super) federation: String,
    /// Sorted, so that a federate's index orders as its name does.
    pub(super) federates: Vec<String>,
    pub(super) lookahead: Tick,
    pub(super) end: Tick,
    pub(super) seed: u64,
}

/// How a federate ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome<M> {
    /// Its model after the last event.
    pub model: M,
    /// What this life counted, such as `events` and `rollbacks`.
    pub figures: BTreeMap<String, u64>,
}

/// A model's time, in whole ticks of whatever unit it likes.
pub type Tick = u64;
