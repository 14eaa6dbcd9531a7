//! A life of an unmodified federate, which is replayed through the Federate Protocol alone.

use std::time::Duration;

use rti_protocol::body;
use rti_protocol::frame::Frame;

use super::ack_tracker::AckTracker;
use super::fedpro_session::FedProSession;
use super::placement::{ENDLESS, Item, Placement};
use super::replay::{Replay, Role};
use super::saving::Saving;
use super::{EndReason, Progress};
use crate::checkpoint::{ResumePoint, StreamOffsets};
use crate::divergence::{Instead, Mismatch};
use crate::history::History;
use crate::history_state::RecordCounts;
use crate::record::{Call, Callback, PlacementOverride, Response};
use crate::shared::Shared;
use crate::{Error, LifeAction};

/// A life is taken to be waiting after this silence, plus three times the silence in the journal.
const PATIENCE: Duration = Duration::from_secs(1);
/// How long callbacks are kept from a client that has just joined, which may still be looking up
/// what it needs to decode them.
const AFTER_JOIN: Duration = Duration::from_millis(100);
/// A follower waits for an acknowledgement until the leader's calls have gone on for so long
/// without it. The leader may never run that callback, or never acknowledge it.
const ACK_OVERDUE_MICROS: u64 = 100_000;

pub(crate) struct Standard {
    pub fedpro: FedProSession,
    placement: Placement,
    ack_tracker: AckTracker,
    pub saving: Saving,
    /// How many of the held calls are known not to be the expected one.
    compared: usize,
    /// The number of its last request for time.
    advance: Option<u64>,
    /// When it was last given a callback out of its place.
    relented: Duration,
    /// When its silence will mean that it is waiting, if there is anything to do about that.
    pub wakes_at: Option<Duration>,
}

impl Standard {
    pub fn new(shared: &Shared, replay: &Replay) -> Self {
        let last = match replay.role {
            // Voters take callbacks only while advancing, so the journal's own order serves.
            _ if shared.config.options.vote => 0,
            Role::Leader => shared.history.state.responses_due(),
            Role::Follower => ENDLESS,
        };
        Self {
            fedpro: FedProSession::default(),
            placement: Placement::new(
                &shared.history,
                &ResumePoint::default(),
                last,
                replay.search.current(),
            ),
            ack_tracker: AckTracker::default(),
            saving: Saving::default(),
            compared: 0,
            advance: None,
            relented: Duration::ZERO,
            wakes_at: None,
        }
    }

    pub fn promote(&mut self, history: &History) {
        self.placement.last = self.placement.last.min(history.state.responses_due());
    }

    pub fn position(&mut self, history: &mut History) -> u64 {
        self.placement.position(history)
    }

    pub fn receive(&mut self, shared: &mut Shared, replay: &mut Replay, frame: Frame) -> Progress {
        if let Some(receipt) = self.fedpro.receive(shared, replay, frame)? {
            self.saving.receipt(shared, &receipt);
            self.ack_tracker.receive(&shared.history, receipt);
        }
        Ok(())
    }

    pub fn marked(
        &mut self,
        shared: &mut Shared,
        replay: &mut Replay,
        marks: Result<StreamOffsets, String>,
    ) {
        self.saving.marked(shared, replay, &mut self.fedpro, self.placement.given, marks);
    }

    pub fn pump(&mut self, shared: &mut Shared, replay: &mut Replay) -> Progress {
        // Acknowledgements go first, so that a torn journal never has a call without those before it.
        self.journal_receipts(shared, replay);
        while self.take_call(shared, replay)? {
            self.journal_receipts(shared, replay);
        }
        replay.search.advance(&mut shared.history, replay.cursor.made);
        self.fedpro.serve_lookups(shared, replay);
        self.saving.check_deadline(shared, &mut self.fedpro)?;
        self.feed(shared, replay)?;
        if self.watch_silence(shared, replay)? {
            self.feed(shared, replay)?;
            self.watch_silence(shared, replay)?;
        }
        self.fedpro.write(&mut replay.out);
        Ok(())
    }

    /// What has gone wrong if it stays as it is, and what might mend that.
    pub fn mismatch(&self, shared: &mut Shared, recorded: Call, otherwise: Instead) -> EndReason {
        let calls = || self.fedpro.held.iter().filter(|held| !held.body.is_empty());
        let service = body::service_of(&recorded.body);
        let nearest =
            calls().find(|held| body::service_of(&held.body) == service).or(calls().next());
        let replayed = nearest.map_or(otherwise, |held| Instead::Call(held.body.clone()));
        match self.search(shared, nearest.is_some()) {
            Ok(search) => {
                tracing::debug!(call = recorded.number, ?service, ?search, "mismatch");
                EndReason::Diverged(Box::new(Mismatch { recorded, replayed }), search)
            }
            Err(error) => error.into(),
        }
    }

    /// What later lives should try, the likeliest first. `None` is to wait longer.
    fn search(
        &self,
        shared: &mut Shared,
        holds_a_call: bool,
    ) -> Result<Vec<Option<PlacementOverride>>, Error> {
        let postponement = self.postponement(true).or_else(|| self.postponement(false));
        let was_slow = self.placement.has_relented() || postponement.is_some();
        let mut search =
            Vec::from_iter(postponement.map(Some).into_iter().chain(was_slow.then_some(None)));
        let mut others = self.placement.alternatives(shared)?;
        if let Some(advancement) = self.ack_tracker.advancement().filter(|_| holds_a_call) {
            others.insert(others.len().min(2), advancement);
        }
        for guess in others.into_iter().map(Some) {
            if !search.contains(&guess) {
                search.push(guess);
            }
        }
        Ok(search)
    }

    fn journal_receipts(&mut self, shared: &mut Shared, replay: &Replay) {
        if replay.cursor.is_at_end(&shared.history)
            && replay.limit.is_none()
            && replay.role == Role::Leader
        {
            self.ack_tracker.journal(&mut shared.history);
        }
    }

    fn postponement(&self, needs_proof: bool) -> Option<PlacementOverride> {
        self.placement.postponement(|callback| self.ack_tracker.has_run(callback), needs_proof)
    }

    /// Deals with one held call, if any can be dealt with.
    fn take_call(&mut self, shared: &mut Shared, replay: &mut Replay) -> Progress<bool> {
        let Some(front) = self.fedpro.held.front() else { return Ok(false) };
        if self.saving.claims(shared, &front.body) {
            let restored = match self.fedpro.release(0) {
                Some(held) => self.saving.call(shared, replay, &mut self.fedpro, held)?,
                None => None,
            };
            if let Some(place) = restored {
                self.placement.jump(&shared.history, &place);
                self.ack_tracker.start_over();
            }
            self.compared = 0;
            return Ok(true);
        }
        if replay.awaits_restore() {
            return Ok(false);
        }
        let number = replay.cursor.made;
        let (index, callbacks) = if let Some(recorded) =
            replay.cursor.expected(&mut shared.history)?
        {
            let Some(index) = self.find(shared, &recorded) else { return Ok(false) };
            replay.cursor.pass(&recorded.body, shared.now);
            (index, recorded.callbacks)
        } else {
            let (call, callbacks) = (front.body.clone(), shared.history.state.counts.callbacks);
            let may = if call.is_empty() {
                self.fedpro.may_end_session(shared)
                    && replay.carries(shared, || crate::ballot::Candidate::Call(call.clone()), 0)
            } else {
                replay.may_call(shared, &call, 0)?
            };
            if !may {
                return Ok(false);
            }
            replay.send(shared, &call, if call.is_empty() { callbacks } else { 0 });
            (0, callbacks)
        };
        let Some(held) = self.fedpro.release(index) else { return Ok(false) };
        tracing::trace!(number, service = ?body::service_of(&held.body), "call");
        self.fedpro.await_call(number, &held);
        self.compared = 0;
        match rti_protocol::Role::of_call(&held.body) {
            rti_protocol::Role::Join => self.placement.barrier = self.placement.given.responses + 1,
            rti_protocol::Role::Advance => self.advance = Some(number),
            _ if held.body.is_empty() => {
                let end = RecordCounts { calls: number, callbacks, ..RecordCounts::default() };
                self.placement.end_session(&mut shared.history, end)?;
                self.ack_tracker.start_over();
            }
            _ => {}
        }
        Ok(true)
    }

    /// The held call that is the recorded one. Those before it may belong to other threads.
    fn find(&mut self, shared: &mut Shared, recorded: &Call) -> Option<usize> {
        while let Some(held) = self.fedpro.held.get(self.compared) {
            if shared.is_same_call(&recorded.body, &held.body) {
                return Some(self.compared);
            }
            if held.body.is_empty() {
                break;
            }
            self.compared += 1;
        }
        None
    }

    fn feed(&mut self, shared: &mut Shared, replay: &mut Replay) -> Progress {
        while self.fedpro.has_room() {
            let no_callbacks = RecordCounts { calls: u64::MAX, ..RecordCounts::default() };
            let limit = if self.saving.is_under_way() { Some(no_callbacks) } else { replay.limit };
            self.placement.is_overdue =
                self.placement.last == ENDLESS && is_overdue(shared, replay)?;
            match self.placement.next(shared, replay.cursor.made, limit)? {
                Some(Item::Callback(callback)) => self.give_callback(&callback),
                Some(Item::Response(response)) => self.give_response(shared, replay, response),
                None => break,
            }
        }
        Ok(())
    }

    fn give_callback(&mut self, callback: &Callback) {
        let (kind, after_responses) =
            (|| body::kind_of(&callback.body), self.placement.given.responses);
        tracing::trace!(number = callback.number, kind = ?kind(), after_responses, "callback");
        if let Some(frame) = self.fedpro.call_back(callback.body.clone()) {
            self.ack_tracker.callback(frame, callback, self.placement.given.responses);
        }
    }

    fn give_response(&mut self, shared: &mut Shared, replay: &mut Replay, response: Response) {
        let is_last = response.call + 1 == replay.cursor.made;
        if let (Some(limit), Some(start)) = (replay.limit, &replay.start) {
            if response.call + 1 == limit.calls {
                shared.act(replay.life, LifeAction::Preview(start.place.number));
                self.saving.restore(shared, &mut self.fedpro, start.place.slot);
            }
        } else if Some(response.call) == self.advance
            && replay.is_ahead
            && !body::is_exception(&response.body)
        {
            let state = &shared.history.state;
            let is_all_answered = self.placement.given.responses == state.responses_due();
            let is_quiet = is_last
                && is_all_answered
                && self.fedpro.held.is_empty()
                && self.ack_tracker.are_all_in();
            self.saving.consider(shared, replay, &mut self.fedpro, is_quiet);
        }
        replay.cursor.active = shared.now;
        if let Some(frame) = self.fedpro.answer_call(response.call, response.body) {
            self.ack_tracker.response(frame, self.placement.given.responses);
        }
    }

    /// Acts on a replay in which nothing moves. Returns whether that gave it something.
    fn watch_silence(&mut self, shared: &mut Shared, replay: &mut Replay) -> Progress<bool> {
        self.wakes_at = None;
        if self.saving.is_under_way() || self.placement.is_undecided || replay.awaits_restore() {
            return Ok(false);
        }
        let Some(recorded) = replay.cursor.expected(&mut shared.history)? else { return Ok(false) };
        let holds_a_call = self.fedpro.held.iter().any(|held| !held.body.is_empty());
        let is_idle = !self.fedpro.is_waiting() && self.fedpro.has_room();
        let withholds = is_idle && self.placement.withholds(&mut shared.history, replay.limit)?;
        // A life that is only slow looks the same, and gets all the time that it needs at the next try.
        let was_early =
            is_idle && !replay.search.wants_patience() && self.postponement(withholds).is_some();
        if !(holds_a_call || withholds || was_early) {
            return Ok(false);
        }
        let patience = match () {
            () if withholds && self.placement.given.responses == self.placement.barrier => {
                AFTER_JOIN
            }
            () if replay.search.wants_patience() => {
                4 * (PATIENCE + 3 * Duration::from_micros(recorded.gap_micros))
            }
            () => PATIENCE + 3 * Duration::from_micros(recorded.gap_micros),
        };
        let due = replay.cursor.silent_since(&recorded, shared).max(self.relented) + patience;
        if shared.now < due {
            self.wakes_at = Some(due);
            return Ok(false);
        }
        let withholds_a_caller = self.placement.withholds_a_caller(shared, replay.limit)?;
        if withholds_a_caller && holds_a_call || withholds && (withholds_a_caller || !was_early) {
            self.relented = shared.now;
            let callback = if withholds {
                self.placement.relent(shared)?
            } else {
                self.placement.take_callback(shared)?
            };
            callback.inspect(|callback| self.give_callback(callback));
            return Ok(true);
        }
        if !self.fedpro.held.iter().any(|held| shared.learn_excuses(&recorded.body, &held.body)) {
            return Err(self.mismatch(shared, recorded, Instead::Silence(patience)));
        }
        self.compared = 0;
        while self.take_call(shared, replay)? {}
        Ok(true)
    }
}

fn is_overdue(shared: &mut Shared, replay: &mut Replay) -> Progress<bool> {
    let next =
        if replay.limit.is_none() { replay.cursor.expected(&mut shared.history)? } else { None };
    Ok(next.is_some_and(|call| {
        shared.history.state.last_call_micros >= call.unix_micros + ACK_OVERDUE_MICROS
    }))
}
