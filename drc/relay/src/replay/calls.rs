//! A life's call is either in the journal already, and compared, or new, and appended.

use std::time::Duration;

use rti_protocol::bundle;

use super::divergence::{Instead, Mismatch};
use super::{EndReason, Feed, Progress, Replay, Role, Stage};
use crate::LifeAction;
use crate::frontend::{LifeCall, Wire};
use crate::policy::Policies;
use crate::policy::vote::{Candidate, Quorum, Vote};
use crate::state::History;
use crate::state::record::Call;
use crate::turn::Turn;

impl Replay {
    /// Deals with one call, if any can be dealt with.
    pub(super) fn take_call(&mut self, turn: &mut Turn, policies: &mut Policies) -> Progress<bool> {
        if self.stage != Stage::Running || self.inbox.is_empty() {
            return Ok(false);
        }
        // Whatever compares calls, votes on them or stops at one takes them one by one.
        let may_bundle = self.role == Role::Leader
            && !turn.config.options.vote
            && !turn.history.state.run.reattach
            && self.cursor.is_at_end(turn.history)
            && turn.history.state.session.may_bundle();
        let front = self.inbox.front_call(|mut calls| {
            may_bundle
                && policies.throttle.lets_pass_at_once(turn.view(), calls.len() as u64)
                && calls.all(bundle::is_for_call)
        });
        match front.cloned() {
            None if !self.inbox.has_threads => Ok(false),
            Some(call) if self.hla_save.claims(&turn.history.state, &call.body) => {
                self.inbox.remove_call(0);
                self.answer_in_dialog(turn, policies, call).map(|()| true)
            }
            _ if self.awaits_restore() && self.inbox.has_threads => Ok(false),
            _ if self.awaits_restore() => Err(self.skipped_restore(turn, "made another call")),
            front => match (self.cursor.expected(turn.history)?, front) {
                (Some(recorded), _) => self.repeat(turn, policies, recorded),
                (None, Some(call)) => self.make_new(turn, policies, call),
                (None, None) => Ok(false),
            },
        }
    }

    fn repeat(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
        recorded: Call,
    ) -> Progress<bool> {
        let (has_threads, mut consumed) = (self.inbox.has_threads, None);
        let reorders = self.inbox.reorders();
        let found = self.inbox.find(|call| {
            let is_same = policies.tolerance.is_same_call(&recorded.body, &call.body);
            consumed = is_same.then_some(call.consumed);
            is_same && (reorders || call.consumed == recorded.callbacks)
        });
        match (found, consumed) {
            (Some(at), _) => {
                self.cursor.pass(&recorded.body, turn.now);
                self.await_response(turn.history, at, recorded.number, recorded.callbacks)?;
                Ok(true)
            }
            // Another thread may yet make the call.
            _ if has_threads => Ok(false),
            (None, Some(now)) => {
                let what =
                    format!("made this call after {now} callbacks, not {}", recorded.callbacks);
                let guesses = self.looser_manners(&recorded);
                let mismatch = Mismatch { recorded, replayed: Instead::Other(what) };
                Err(EndReason::Diverged(Box::new(mismatch), guesses))
            }
            (None, None) => {
                Err(self.mismatch(turn.history, recorded, Instead::Silence(Duration::ZERO)))
            }
        }
    }

    fn make_new(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
        call: LifeCall,
    ) -> Progress<bool> {
        let mut told = Vec::new();
        let state = &turn.history.state;
        if let Feed::Reattached(feed) = &mut self.feed {
            let (Some(legacy), Some(world)) = (&mut feed.legacy, &state.world) else {
                return Ok(false);
            };
            if legacy.delays(&state.federate_status, &call.body, feed.is_current) {
                return Ok(false);
            }
            if let Some(response) =
                legacy.answer(world, &state.federate_status, &call.body, &mut told)
            {
                self.inbox.remove_call(0);
                self.frontend.respond(call.ticket, response);
                told.into_iter().for_each(|callback| _ = self.frontend.call_back(callback));
                self.cursor.active = turn.now;
                return Ok(true);
            }
        }
        let callbacks = if call.body.is_empty() { state.counts.callbacks } else { call.consumed };
        if !self.may_journal(turn, policies, &call)? {
            return Ok(false);
        }
        if let (Feed::Reattached(feed), Some(world)) = (&mut self.feed, &turn.history.state.world) {
            feed.legacy.iter_mut().for_each(|legacy| legacy.forward(world, &call.body, &mut told));
        }
        if !std::mem::replace(&mut self.is_ahead, true) {
            turn.act(self.life, LifeAction::Live);
        }
        let number = self.cursor.made;
        policies.quorum.clear();
        self.cursor.append(turn, &call.body, callbacks);
        policies.throttle.note_call(turn, &call.body);
        self.await_response(turn.history, 0, number, callbacks)?;
        told.into_iter().for_each(|callback| _ = self.frontend.call_back(callback));
        Ok(true)
    }

    /// Whether the life may journal this new call now. For an offline replay, that is the end.
    fn may_journal(
        &self,
        turn: &mut Turn,
        policies: &mut Policies,
        call: &LifeCall,
    ) -> Progress<bool> {
        let is_open = match call.body.is_empty() {
            true => self.may_end_session(turn),
            false if turn.is_offline() => return Err(EndReason::PastTheEnd),
            false => self.has_a_say(turn) && turn.has_room() && policies.throttle.is_open(turn),
        };
        let consumed = if self.inbox.has_threads { 0 } else { call.consumed };
        Ok(is_open && self.carries(turn, policies, || Candidate::Call(call.body.clone()), consumed))
    }

    /// Whether its word for the journal's next entry is enough, alone or with another life's.
    pub(super) fn carries(
        &self,
        turn: &Turn,
        policies: &mut Policies,
        candidate: impl FnOnce() -> Candidate,
        callbacks: u64,
    ) -> bool {
        let (life, leads) = (self.life, self.role == Role::Leader);
        match &mut policies.quorum {
            _ if !self.has_a_say(turn) || self.is_signalled => false,
            Quorum::Leader => true,
            Quorum::Vote(ballot) => {
                let vote = Vote { life, leads, candidate: candidate(), callbacks };
                ballot.cast(turn.now, vote, &mut policies.tolerance)
            }
        }
    }

    /// Takes a call out of the inbox, as the journal's call `number`.
    fn await_response(
        &mut self,
        history: &mut History,
        at: usize,
        number: u64,
        callbacks: u64,
    ) -> Progress {
        let Some(LifeCall { ticket, body, .. }) = self.inbox.remove_call(at) else { return Ok(()) };
        // An eager feed sends responses without waiting for their calls.
        if matches!(self.feed, Feed::Eager(_)) {
            return Ok(());
        }
        tracing::trace!(number, service = ?rti_protocol::body::service_of(&body), "call");
        if let (true, Wire::FedPro(session)) = (body.is_empty(), &mut self.frontend.wire) {
            self.awaited.clear();
            session.ended_at.take_if(|_| self.inbox.calls().all(|other| !other.is_empty()));
        } else {
            self.awaited.extend((0..bundle::count(&body)).map(|n| (number + n, ticket.plus(n))));
        }
        if rti_protocol::Role::of_call(&body) == rti_protocol::Role::Advance {
            self.last_advance = Some(number);
        }
        if let Feed::Guessed(feed) = &mut self.feed {
            feed.note_call(history, number, &body, callbacks)?;
        }
        Ok(())
    }

    /// While the federate is joined, the end of its session may be the start of a crash, which the
    /// others must not see.
    fn may_end_session(&self, turn: &Turn) -> bool {
        let state = &turn.history.state;
        let may_be_crashing = state.federate_status.is_joined()
            && self.frontend.fedpro().is_some_and(|session| session.terminated)
            && self.session_end_deadline(turn).is_none_or(|deadline| turn.now < deadline);
        state.open.is_empty() && !may_be_crashing
    }

    pub(super) fn session_end_deadline(&self, turn: &Turn) -> Option<Duration> {
        Some(self.frontend.fedpro()?.ended_at? + turn.heartbeat_timeout()?)
    }

    /// Flips a bit in its next call. No two lives flip the same one, and so outvote a third.
    pub(super) fn corrupt(&mut self) {
        if let Some(call) = self.inbox.first_call_mut()
            && let Some((last, rest)) = call.split_last()
        {
            *call = [rest, &[last ^ 1 << (self.life % 7)]].concat().into();
            self.is_corrupt = false;
        }
    }
}
