//! Gives a life the responses, callbacks and values that are due.

use federate_link::wire::ToFederate;

use super::{CallCursor, EndReason, Feed, Progress, Replay, Role, Stage};
use crate::frontend::ToLife;
use crate::policy::Policies;
use crate::policy::reattach::Legacy;
use crate::state::record::{Lifecycle, Record};
use crate::state::{History, RecordCounts};
use crate::turn::Turn;

/// A follower waits for an acknowledgement until the leader's calls have gone on for so long
/// without it. The leader may never run that callback, or never acknowledge it.
const ACK_OVERDUE_MICROS: u64 = 100_000;

impl Replay {
    pub(super) fn feed(&mut self, turn: &mut Turn, policies: &mut Policies) -> Progress {
        while self.frontend.has_room()
            && self.copying.held.is_none()
            && self.feed_next(turn, policies)?
        {}
        Ok(())
    }

    /// Gives callbacks where the first life read them, unless that has gone wrong before.
    pub fn keep_wire_order(&mut self) {
        if let Feed::Guessed(feed) = &mut self.feed {
            feed.placement.keeps_wire_order = !self.search.has_given_up_wire_order;
        }
    }

    /// Returns whether anything was due.
    fn feed_next(&mut self, turn: &mut Turn, policies: &mut Policies) -> Progress<bool> {
        if let Stage::Restoring(counts) = self.stage {
            return self.send_image(turn, policies, counts).map(|()| true);
        }
        let Self { feed, cursor, frontend, limit, .. } = self;
        let is_in_setup = limit.is_some();
        let next = match feed {
            Feed::None | Feed::Reattached(_) => None,
            Feed::Eager(feed) => {
                let (responses, now) = (feed.given.responses, turn.now);
                let passed = |call: &[u8]| cursor.pass(call, now);
                let has_given = feed.write_next(turn.history, *limit, &mut frontend.out, passed)?;
                if feed.given.responses > responses {
                    cursor.active = now;
                }
                let is_history_over =
                    !has_given && self.stage == Stage::History && self.role == Role::Leader;
                return if is_history_over { self.end_history(turn) } else { Ok(has_given) };
            }
            Feed::Paced(feed) => {
                let (mut reach, calls) = (limit.unwrap_or(RecordCounts::ALL), cursor.made);
                if calls < reach.calls
                    && let Some(next) = cursor.expected(turn.history)?
                {
                    reach.callbacks = reach.callbacks.min(next.callbacks);
                }
                feed.next(turn.history, RecordCounts { calls, ..reach })?
            }
            Feed::Guessed(feed) => {
                let may_wait = feed.is_following() && !is_in_setup;
                let next = if may_wait { cursor.expected(turn.history)? } else { None };
                let last = turn.history.state.last_call_micros;
                feed.placement.is_overdue =
                    next.is_some_and(|call| last >= call.unix_micros + ACK_OVERDUE_MICROS);
                let no_callbacks = RecordCounts { callbacks: 0, ..RecordCounts::ALL };
                let limit = if self.hla_save.is_under_way() { Some(no_callbacks) } else { *limit };
                feed.placement.next(turn.history, cursor.made, limit)?
            }
        };
        Ok(next.map(|record| self.give(turn, policies, record)).is_some())
    }

    pub(super) fn give(&mut self, turn: &mut Turn, policies: &mut Policies, record: ToLife) {
        if let (ToLife::Response(response), false) = (&record, self.is_on_link()) {
            self.play_hla_save_before(turn, policies, response);
            if self.hold_for_copy(turn, policies, response) {
                return;
            }
        }
        self.hand_over(turn, record);
    }

    pub(super) fn hand_over(&mut self, turn: &Turn, record: ToLife) {
        let frame = match &record {
            ToLife::Value(value) => return self.frontend.give_value(&value.body),
            ToLife::Callback(callback) => {
                tracing::trace!(
                    number = callback.number,
                    after_responses = self.feed.given().responses,
                    "callback"
                );
                self.frontend.call_back(callback.body.clone())
            }
            ToLife::Response(response) => {
                self.cursor.active = turn.now;
                let at = self.awaited.iter().position(|&(call, _)| call == response.call);
                let awaited = at.and_then(|at| self.awaited.remove(at));
                awaited.and_then(|(_, ticket)| self.frontend.respond(ticket, response.body.clone()))
            }
        };
        if let (Some(frame), Feed::Guessed(feed)) = (frame, &mut self.feed) {
            feed.note_given(&record, frame);
        }
    }

    /// A life that cannot be reached is not waited for: what comes meanwhile is dropped.
    pub(super) fn feed_reattached(&mut self, turn: &mut Turn) -> Progress {
        let Self { feed: Feed::Reattached(feed), frontend, awaited, .. } = self else {
            return Ok(());
        };
        feed.is_current = false;
        while !feed.is_current
            && (frontend.has_room() || !frontend.is_open() || frontend.is_ending())
        {
            match feed.records.next(turn.history)? {
                Some(Record::Response(response)) => {
                    let at = awaited.iter().position(|&(call, _)| call == response.call);
                    if let Some((_, ticket)) = at.and_then(|at| awaited.remove(at)) {
                        frontend.respond(ticket, response.body);
                    }
                }
                Some(Record::Callback(callback)) => {
                    let passes = feed.legacy.as_mut().is_some_and(|it| it.passes(&callback.body));
                    if passes && !frontend.is_ending() {
                        frontend.call_back(callback.body);
                    }
                }
                _ => feed.is_current = true,
            }
        }
        if feed.legacy.is_none() {
            feed.legacy = Legacy::new(&turn.history.state);
        }
        Ok(())
    }

    /// The acknowledgements of a replay count only once it has proved right.
    pub(super) fn journal_acks(&mut self, history: &mut History) {
        let is_proven = self.role == Role::Leader && self.is_through(history);
        if let (true, Feed::Guessed(feed)) = (is_proven, &mut self.feed) {
            feed.acks.journal(history);
        }
    }

    /// Ends the history of an optimized recovery, once every call in it has its response.
    fn end_history(&mut self, turn: &mut Turn) -> Progress<bool> {
        let counts = turn.history.state.counts;
        if turn.history.state.responses_due() > counts.responses {
            turn.ask_for_answers();
            return if turn.is_offline() { Err(EndReason::PastTheEnd) } else { Ok(false) };
        }
        self.cursor = CallCursor::new(turn.history, &turn.history.end(), turn.now);
        turn.history.write(Lifecycle::Jumped);
        if let Feed::Eager(feed) = &mut self.feed {
            feed.is_history = false;
        }
        self.stage = Stage::Running;
        self.frontend.tell(&ToFederate::HistoryEnd(counts.counts()));
        Ok(true)
    }
}
