//! Checkpoints that are copies of the federate's process: when to take one, and which to trust.
//!
//! They die with the DRC, so the journal only counts them, and nothing is pruned for them.

use std::time::Duration;

use federate_link::wire::Every;

use super::checkpointing::Checkpointing;
use crate::Action;
use crate::frontend::{FedProSession, Ticket};
use crate::state::ResumePoint;
use crate::state::record::Response;
use crate::turn::Turn;

const USUAL_DISTANCE: Duration = Duration::from_secs(1);
/// Unless the user has chosen a distance, it is at least so many times a copy's cost.
const COST_FACTOR: u32 = 25;
const KEPT: usize = 2;
/// The first pause after a try that found the life busy, and the longest after any refusal.
const AFTER_BUSY: Duration = Duration::from_millis(5);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// After so many tries in a row, a busy life is reported.
const MOST_BUSY: u32 = 10;

#[derive(Clone)]
pub(crate) struct ProcessCopy {
    pub place: ResumePoint,
    /// The sequence number from which the tape goes on.
    pub tape_from: u64,
    /// Absent for a life on our link.
    pub client: Option<Box<FrozenClient>>,
    /// Whether a life from it has been killed before it got any further.
    pub is_suspect: bool,
}

/// A foreign client's session, and the response that it was waiting for.
#[derive(Clone)]
pub(crate) struct FrozenClient {
    pub session: FedProSession,
    pub ticket: Ticket,
    pub response: Response,
}

#[derive(Default)]
pub(crate) struct Copies {
    /// Newest first.
    kept: Vec<ProcessCopy>,
    not_before: Duration,
    refusals: u32,
    /// Why none is taken, or why the last was not used.
    pub trouble: Option<String>,
}

impl Copies {
    pub fn newest(&self) -> Option<&ProcessCopy> {
        self.kept.first()
    }

    pub fn is_due(&self, turn: &Turn, checkpointing: &Checkpointing) -> bool {
        let (state, options) = (&turn.history.state, &turn.config.options);
        let is_wanted = turn.config.takes_copies
            && turn.now >= self.not_before
            && state.federate_status.is_joined()
            // A copy of a leader that has gone wrong unseen would get round the vote.
            && !(options.vote || options.checkpoint.is_some() || state.saves_itself());
        let is_due = |every: Every| {
            let last = state.last_checkpoint.map_or(state.first_call_micros, |(taken, _)| taken);
            let steps = state.federate_status.steps.saturating_sub(state.steps_at_checkpoint);
            every.is_due(steps, turn.now.saturating_sub(turn.moment(last)))
        };
        is_wanted && checkpointing.every_or(turn.config, USUAL_DISTANCE).is_some_and(is_due)
    }

    pub fn add(&mut self, turn: &mut Turn, copy: ProcessCopy, cost: Duration) {
        if turn.config.options.checkpoint_every.is_none() {
            self.not_before = turn.now + cost * COST_FACTOR;
        }
        self.trouble.take_if(|_| self.refusals > 0);
        self.refusals = 0;
        self.kept.insert(0, copy);
        self.kept.truncate(KEPT);
        self.tell_shell(turn);
    }

    /// Puts the next try off. With no reason, the life was only busy.
    pub fn refuse(&mut self, turn: &Turn, why: Option<String>) {
        let first = if why.is_some() { USUAL_DISTANCE } else { AFTER_BUSY };
        self.not_before = turn.now + (first * (1 << self.refusals.min(16))).min(LONGEST_PAUSE);
        self.refusals = self.refusals.saturating_add(1);
        let busy = || "its threads and its connection never stand still".into();
        let Some(why) = why.or_else(|| (self.refusals > MOST_BUSY).then(busy)) else { return };
        if self.trouble.replace(format!("no copy of its process is taken: {why}")).is_none() {
            tracing::info!(
                "no copy of `{}` is taken for now, so a recovery has more to replay: {why}",
                turn.name()
            );
        }
    }

    /// Notes that a life from this copy was killed before it got any further. Returns whether
    /// that has happened before, so that the copy may be killing itself.
    pub fn suspect(&mut self, number: u64) -> bool {
        let copy = self.kept.iter_mut().find(|it| it.place.number == number);
        copy.is_some_and(|it| std::mem::replace(&mut it.is_suspect, true))
    }

    pub fn discard(&mut self, turn: &mut Turn, number: u64) {
        self.kept.retain(|it| it.place.number != number);
        self.tell_shell(turn);
    }

    /// Starts no further life from a copy that has failed one.
    pub fn distrust(&mut self, turn: &mut Turn, number: u64, why: &str) {
        self.discard(turn, number);
        let next = if self.kept.is_empty() { "the start" } else { "an earlier one" };
        let trouble = format!("a copy of its process was given up for {next}: {why}");
        turn.warn(format!("federate `{}`: {trouble}", turn.name()));
        self.trouble = Some(trouble);
    }

    /// For when the program takes its own checkpoints, or the user may have mended it.
    pub fn clear(&mut self, turn: &mut Turn) {
        if !std::mem::take(&mut self.kept).is_empty() {
            self.tell_shell(turn);
        }
    }

    fn tell_shell(&self, turn: &mut Turn) {
        turn.emit(Action::KeepCopies(self.kept.iter().map(|it| it.place.number).collect()));
    }
}
