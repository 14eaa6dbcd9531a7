//! The cases. Each is a few trials that take turns, so that a drift of the machine hits all alike.

mod files;
mod footprint;
mod languages;
mod moving;
mod ordinary;
mod others;
mod recovery;
mod speed;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
pub use speed::{SPEED_CASES, Variant};

use crate::figures::Figure;
use crate::programs::Programs;

/// One run, which gives one sample or more.
pub type Trial = Box<dyn FnMut(&Programs) -> Result<Vec<Figure>>>;

pub struct Case {
    pub name: &'static str,
    pub about: &'static str,
    /// A slow case is not repeated more often than this.
    pub most_repeats: usize,
    /// A case that takes minutes runs once, and only if it is named.
    pub is_long: bool,
    pub trials: Vec<Trial>,
}

impl Case {
    fn new(name: &'static str, about: &'static str) -> Self {
        Self { name, about, most_repeats: usize::MAX, is_long: false, trials: Vec::new() }
    }

    fn at_most(self, most_repeats: usize) -> Self {
        Self { most_repeats, ..self }
    }

    fn long(self) -> Self {
        Self { is_long: true, ..self.at_most(1) }
    }

    fn trial(mut self, trial: impl FnMut(&Programs) -> Result<Vec<Figure>> + 'static) -> Self {
        self.trials.push(Box::new(trial));
        self
    }
}

/// Every case. A run that measures a rate takes about as long as `length`.
pub fn all(length: Duration, plots: Option<PathBuf>) -> Vec<Case> {
    let own = [speed::cases(length), recovery::cases(), moving::cases(), footprint::cases()];
    own.into_iter()
        .chain([
            languages::cases(length),
            files::cases(),
            ordinary::cases(length),
            others::cases(plots),
        ])
        .flatten()
        .collect()
}

fn megabytes(case: &str, variant: &str, bytes: u64) -> Figure {
    Figure::sample(case, variant, bytes as f64 / 1e6, "MB")
}

fn milliseconds(case: &str, variant: &str, seconds: f64) -> Figure {
    Figure::sample(case, variant, seconds * 1e3, "ms")
}
