//! Second guesses at where callbacks ran. Each takes a life of its own.

use std::collections::VecDeque;

use super::divergence::Mismatch;
use crate::state::History;
use crate::state::record::{Lifecycle, PlacementOverride};

/// How many guesses are made at one place.
const MAX_TRIES: usize = 10;

#[derive(Default)]
pub(crate) struct PlacementSearch(Option<Trial>);

struct Trial {
    /// The mismatch that the guesses are to mend.
    mismatch: Box<Mismatch>,
    /// With `None`, the guess is that the life was only slow.
    current: Option<PlacementOverride>,
    untried: VecDeque<Option<PlacementOverride>>,
    tries: usize,
}

impl PlacementSearch {
    pub fn current(&self) -> Option<PlacementOverride> {
        self.0.as_ref()?.current.clone()
    }

    /// Whether the present guess is that the last life was not given enough time.
    pub fn wants_patience(&self) -> bool {
        self.0.as_ref().is_some_and(|trial| trial.current.is_none())
    }

    /// Whether that guess was made at this call.
    pub fn wants_patience_at(&self, call: u64) -> bool {
        self.wants_patience()
            && self.0.as_ref().is_some_and(|it| it.mismatch.recorded.number == call)
    }

    /// Keeps the present guess once a life has `made` the call that the first could not.
    pub fn advance(&mut self, history: &mut History, made: u64) {
        let proven = self.0.take_if(|trial| made > trial.mismatch.recorded.number);
        if let Some(placed) = proven.and_then(|trial| trial.current) {
            history.write(Lifecycle::Placed(placed));
        }
    }

    /// Moves to the next guess. If there is none, returns the first mismatch and the count of tries.
    pub fn try_another(
        &mut self,
        mismatch: Box<Mismatch>,
        alternatives: Vec<Option<PlacementOverride>>,
    ) -> Result<(), (Box<Mismatch>, usize)> {
        // A race may go wrong at an earlier call, where the present guess is not to blame.
        let first =
            alternatives.first().and_then(Option::as_ref).map(|placed| placed.callbacks.start);
        self.0.take_if(|trial| {
            let is_blameless = |current: &PlacementOverride| {
                first.is_some_and(|first| first < current.callbacks.start)
            };
            mismatch.recorded.number < trial.mismatch.recorded.number
                && trial.current.as_ref().is_none_or(is_blameless)
        });
        let untried = alternatives.into_iter().take(MAX_TRIES).collect();
        let mut trial =
            self.0.take().unwrap_or(Trial { mismatch, current: None, untried, tries: 0 });
        let Some(next) = trial.untried.pop_front() else {
            return Err((trial.mismatch, trial.tries));
        };
        (trial.current, trial.tries) = (next, trial.tries + 1);
        self.0 = Some(trial);
        Ok(())
    }
}
