//! Second guesses at where callbacks ran. Each takes a life of its own.

use std::collections::VecDeque;

use federate_link::wire::Manner;

use super::divergence::Mismatch;
use crate::state::History;
use crate::state::record::{Lifecycle, PlacementOverride};

/// How many guesses are made at one place.
const MAX_TRIES: usize = 10;

/// What might make the next life repeat the journal.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Guess {
    /// The life was only slow.
    Slow,
    /// Its callbacks must be queued ahead of time, although it reads them on its own thread.
    Ahead,
    Placed(PlacementOverride),
    Manner(Manner),
}

#[derive(Default)]
pub(crate) struct PlacementSearch {
    /// How a library replays. It lasts from life to life.
    pub manner: Manner,
    /// Set once a life has gone wrong that was given its callbacks in the wire's order.
    pub has_given_up_wire_order: bool,
    /// Set while lives sit through their sleeps: the call at which one that did not has gone wrong.
    unhurried_until: Option<u64>,
    trial: Option<Trial>,
}

struct Trial {
    /// The mismatch that the guesses are to mend.
    mismatch: Box<Mismatch>,
    current: Guess,
    untried: VecDeque<Guess>,
    tries: usize,
}

impl Guess {
    fn placed(&self) -> Option<&PlacementOverride> {
        if let Self::Placed(placed) = self { Some(placed) } else { None }
    }
}

impl PlacementSearch {
    pub fn current(&self) -> Option<PlacementOverride> {
        self.trial.as_ref()?.current.placed().cloned()
    }

    /// Whether the present guess is that the last life was not given enough time.
    pub fn wants_patience(&self) -> bool {
        self.trial.as_ref().is_some_and(|trial| trial.current == Guess::Slow)
    }

    /// Whether that guess was made at this call.
    pub fn wants_patience_at(&self, call: u64) -> bool {
        self.wants_patience()
            && self.trial.as_ref().is_some_and(|it| it.mismatch.recorded.number == call)
    }

    pub fn is_unhurried(&self) -> bool {
        self.unhurried_until.is_some()
    }

    /// A life that has cut waits short may have overtaken one of its threads. So the next does not.
    pub fn slow_down(&mut self, mismatch: &Mismatch) {
        self.unhurried_until = Some(mismatch.recorded.number);
    }

    /// Keeps the present guess once a life has `made` the call that the first could not.
    pub fn advance(&mut self, history: &mut History, made: u64) {
        self.unhurried_until.take_if(|call| made > *call && self.trial.is_none());
        let proven = self.trial.take_if(|trial| made > trial.mismatch.recorded.number);
        if let Some(Guess::Placed(placed)) = proven.map(|trial| trial.current) {
            history.write(Lifecycle::Placed(placed));
        }
    }

    /// Moves to the next guess. If there is none, returns the first mismatch and the count of tries.
    pub fn try_another(
        &mut self,
        mismatch: Box<Mismatch>,
        alternatives: Vec<Guess>,
    ) -> Result<(), (Box<Mismatch>, usize)> {
        // The other guesses are reckoned from a life that was fed that way.
        if alternatives == [Guess::Ahead] {
            self.has_given_up_wire_order = true;
            return Ok(());
        }
        // A race may go wrong at an earlier call, where the present guess is not to blame.
        let first =
            alternatives.first().and_then(Guess::placed).map(|placed| placed.callbacks.start);
        self.trial.take_if(|trial| {
            let is_blameless = |current: &PlacementOverride| {
                first.is_some_and(|first| first < current.callbacks.start)
            };
            mismatch.recorded.number < trial.mismatch.recorded.number
                && !matches!(trial.current, Guess::Manner(_))
                && trial.current.placed().is_none_or(is_blameless)
        });
        let untried = alternatives.into_iter().take(MAX_TRIES).collect();
        let mut trial = self.trial.take().unwrap_or(Trial {
            mismatch,
            current: Guess::Slow,
            untried,
            tries: 0,
        });
        let Some(next) = trial.untried.pop_front() else {
            (self.manner, self.has_given_up_wire_order) = (Manner::Exact, false);
            return Err((trial.mismatch, trial.tries));
        };
        if let Guess::Manner(manner) = next {
            self.manner = manner;
        }
        (trial.current, trial.tries) = (next, trial.tries + 1);
        self.trial = Some(trial);
        Ok(())
    }
}
