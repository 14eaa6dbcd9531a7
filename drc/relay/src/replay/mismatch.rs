//! Decides that a life will not make the expected call, and what might mend that.

use std::time::Duration;

use federate_link::wire::Manner;
use rti_protocol::body;

use super::divergence::{Instead, Mismatch};
use super::placement_search::Guess;
use super::{EndReason, Feed, Progress, Replay};
use crate::frontend::{Stall, ToLife};
use crate::policy::Policies;
use crate::state::History;
use crate::state::record::Call;
use crate::turn::Turn;

/// A life is taken to be waiting after this silence, plus three times the silence in the journal.
const PATIENCE: Duration = Duration::from_secs(1);
/// How long callbacks are kept from a client that has just joined, which may still be looking up
/// what it needs to decode them.
const AFTER_JOIN: Duration = Duration::from_millis(100);
const PROMPT_TRIES: usize = 3;

impl Replay {
    /// Whether something new may happen here, which it may only at the journal's end. `what` the life
    /// did is a divergence anywhere else, unless another of its threads may yet get there.
    pub(super) fn is_at_end(&mut self, turn: &mut Turn, what: &str) -> Progress<bool> {
        if self.inbox.has_threads {
            return Ok(self.is_through(turn.history));
        }
        if self.awaits_restore() {
            return Err(self.skipped_restore(turn, what));
        }
        let Some(recorded) = self.cursor.expected(turn.history)? else { return Ok(true) };
        Err(EndReason::diverged(recorded, Instead::Other(what.into())))
    }

    /// The report on a life that did `what` in place of restoring its checkpoint.
    pub fn skipped_restore(&self, turn: &Turn, what: &str) -> EndReason {
        EndReason::Fatal(format!(
            "federate `{}` diverged: it {} where earlier lives ended their set-up\n\
             help: up to its restore, every life must make the same calls",
            turn.name(),
            drc_control::printable(what)
        ))
    }

    /// What has gone wrong if the life stays as it is. `otherwise` applies if it holds no call.
    pub fn mismatch(&self, history: &mut History, recorded: Call, otherwise: Instead) -> EndReason {
        let calls = || self.inbox.calls().filter(|call| !call.is_empty());
        let service = body::service_of(&recorded.body);
        let of_another_thread =
            calls().find(|call| self.inbox.has_threads && body::service_of(call) == service);
        let nearest = of_another_thread.or(calls().next());
        let replayed = nearest.map_or(otherwise, |call| Instead::Call(call.clone()));
        let alternatives = match &self.feed {
            Feed::Guessed(feed) if feed.doubts_wire_order() => Ok(vec![Guess::Ahead]),
            Feed::Guessed(feed) => feed.alternatives(history, nearest.is_some()).map(|all| {
                all.into_iter().map(|it| it.map_or(Guess::Slow, Guess::Placed)).collect()
            }),
            // One of its threads may only have been slow.
            Feed::Paced(_) => Ok(vec![Guess::Slow]),
            _ => Ok(self.looser_manners(&recorded)),
        };
        tracing::debug!(call = recorded.number, ?service, ?alternatives, "mismatch");
        let mismatch = Box::new(Mismatch { recorded, replayed });
        alternatives.map_or_else(Into::into, |all| EndReason::Diverged(mismatch, all))
    }

    /// The ways in which a library's next life might fare better.
    pub(super) fn looser_manners(&self, recorded: &Call) -> Vec<Guess> {
        let is_early = self.inbox.first_consumed().is_some_and(|it| it < recorded.callbacks);
        // A loop that goes by the clock may, by bad luck, not poll at all.
        let mut manners = vec![Manner::Prompt; if is_early { PROMPT_TRIES } else { 0 }];
        manners.insert(if self.inbox.may_reorder { 0 } else { manners.len() }, Manner::Threads);
        manners.into_iter().filter(|_| self.is_library).map(Guess::Manner).collect()
    }

    /// Acts on a life with several threads in which nothing moves. Returns whether that gave it
    /// something.
    pub(super) fn watch_silence(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
    ) -> Progress<bool> {
        self.wakes_at = None;
        let is_undecided = matches!(&self.feed, Feed::Guessed(feed) if feed.placement.is_undecided);
        if !self.inbox.has_threads
            || self.hla_save.is_under_way()
            || is_undecided
            || self.awaits_restore()
        {
            return Ok(false);
        }
        let Some(recorded) = self.cursor.expected(turn.history)? else { return Ok(false) };
        let holds_a_call = self.inbox.calls().any(|call| !call.is_empty());
        let is_idle = !self.is_waiting() && self.frontend.has_room();
        let mut stall = match &mut self.feed {
            Feed::Guessed(feed) if is_idle => feed.stall(turn.history, self.limit)?,
            _ => Stall::default(),
        };
        // A life that is only slow looks the same, so the next try waits at this call without limit.
        stall.was_early &= !self.search.wants_patience_at(recorded.number);
        if !(holds_a_call || stall.withholds || stall.was_early) {
            return Ok(false);
        }
        let patience = match PATIENCE + 3 * Duration::from_micros(recorded.gap_micros) {
            _ if stall.is_after_join => AFTER_JOIN,
            usual if self.search.wants_patience() => 4 * usual,
            usual => usual,
        };
        let due = self.cursor.silent_since(&recorded, turn).max(self.relieved_at) + patience;
        if turn.now < due {
            self.wakes_at = Some(due);
            return Ok(false);
        }
        if let Feed::Guessed(feed) = &mut self.feed
            && let Some(callback) = feed.relieve(turn.history, self.limit, stall, holds_a_call)?
        {
            self.relieved_at = turn.now;
            self.give(turn, policies, ToLife::Callback(callback));
            return Ok(true);
        }
        if !(turn.is_offline()
            && self.inbox.calls().any(|call| policies.tolerance.widen(&recorded.body, call)))
        {
            return Err(self.mismatch(turn.history, recorded, Instead::Silence(patience)));
        }
        self.inbox.forget_comparisons();
        while self.take_call(turn, policies)? {}
        Ok(true)
    }
}
