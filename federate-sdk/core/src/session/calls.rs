//! Makes a call: the mirror answers it, or it goes ahead, or it waits for the RTI.

use std::time::{Duration, Instant};

use bytes::Bytes;
use federate_link::Ticket;
use rti_protocol::messages::{MessageRetractionHandle, RetractRequest};
use rti_protocol::{Exception, Role, Service, body};

use super::state::{Open, State};
use super::timer::LONGEST_DELAY;
use super::{Guard, Session, process};
use crate::arguments::data;
use crate::edition::exception_in;
use crate::mirror::{LocalHandle, Verdict};

/// How many calls may be unanswered before a send waits for the older half.
const WINDOW: usize = 4096;
/// How much is gathered for one write.
const BATCH_BYTES: usize = 32 << 10;
const MOST_LOOKUPS: usize = 1 << 16;
/// How long a thread in replay waits for the turn of a call that need not wait. It may hold a lock
/// that the thread whose turn it is needs.
const FOR_ITS_TURN: Duration = Duration::from_millis(200);

impl Session {
    /// Returns the response.
    #[inline]
    pub(crate) fn call(&self, member: u16, service: Service, call: &[u8]) -> Bytes {
        let mut state = self.enter();
        if matches!(Role::of(service), Role::Advance | Role::Send) {
            state = self.offer_copy(state);
        }
        if state.saves.is_offering || state.open.len() >= WINDOW {
            state = self.await_responses(state, WINDOW / 2);
            state = self.wait(state, None, |it| (!it.saves.is_offering).then_some(())).0;
        }
        match (Role::of(service), service) {
            _ if state.link.failure().is_some() => state.lost(),
            _ if service.raises(Exception::CallNotAllowedFromWithinCallback)
                && state.member(member).running == Some(process::this_thread()) =>
            {
                let details = format!("{service} cannot be called from a callback");
                body::exception(Exception::CallNotAllowedFromWithinCallback, details)
            }
            (Role::Lookup, _) => self.look_up(state, member, call),
            _ if state.link.client.is_saving() => {
                let answer = state.member(member).mirror.answer(service, call);
                answer.unwrap_or_else(|| self.call_uncounted(state, member, call))
            }
            (_, Service::Retract) => self.retract(state, member, call),
            (Role::Create, _) => self.create(state, member, service, call),
            (_, Service::DestroyFederationExecution) => {
                state.last_create.clear();
                self.call_counted(state, member, service, call)
            }
            (role @ (Role::Join | Role::Resign), _) => {
                state.member(member).lookups.clear();
                if role == Role::Join {
                    state.member(member).mirror.prepare_to_join();
                    state.run_errands(member);
                }
                self.call_counted(state, member, service, call)
            }
            _ => self.call_counted(state, member, service, call),
        }
    }

    #[inline]
    fn call_counted<'a>(
        &'a self,
        mut state: Guard<'a>,
        member: u16,
        service: Service,
        call: &[u8],
    ) -> Bytes {
        let noted = state.member(member).mirror.with_open_request(service, call);
        let (sent, proof) = match state.member(member).mirror.judge(service, call) {
            Verdict::Answer(response) => return response,
            Verdict::Send(sent, proof) => (sent, proof),
        };
        let (is_replaying, is_advance) =
            (!state.link.is_foremost(), Role::of(service) == Role::Advance);
        let ticket = state.push(member, noted.as_deref().unwrap_or(call));
        if !ticket.is_counted() {
            return self.await_uncounted(state, ticket).1;
        }
        // Among threads, a replay may not yet have run the callback that made this call wait before.
        let is_awaited = proof.is_none() || is_replaying && state.link.client.has_threads();
        state.open.push_back(Open { ticket, member, sent, is_proven: proof.is_some(), is_awaited });
        let response = match proof {
            Some(proof) if !is_awaited => {
                self.pace(&mut state, is_advance, is_replaying);
                proof
            }
            _ => {
                let response;
                (state, response) = self.await_result(state, ticket, is_advance, proof);
                state.run_errands(member);
                response
            }
        };
        if is_advance && !body::is_exception(&response) {
            state.saves.is_at_step = state.link.client.welcome().hla_save;
            (state.saves.steps, state.saves.has_advanced) = (state.saves.steps + 1, true);
        }
        // A callback may have been held back for this response.
        if state.saves.is_at_step || is_awaited && !state.link.client.queued_callbacks().is_empty()
        {
            self.wake(&state);
        }
        response
    }

    /// Writes a call that does not wait, or leaves it gathered.
    #[inline]
    fn pace(&self, state: &mut State, is_advance: bool, is_replaying: bool) {
        let is_due = match (is_replaying, is_advance) {
            (true, _) => false,
            (false, true) => {
                state.pacing.end_run(Instant::now(), process::this_thread());
                true
            }
            (false, false) => state.pacing.is_last_send(Instant::now(), process::this_thread()),
        };
        if is_due { self.flush(state) } else { self.gather(state) }
    }

    /// Leaves what is unsent for a later write, unless it is much.
    #[inline]
    pub(super) fn gather(&self, state: &mut State) {
        if state.link.client.unsent_bytes() >= BATCH_BYTES {
            self.flush(state);
        } else {
            self.set_alarm(state, Some(LONGEST_DELAY));
        }
    }

    fn await_result<'a>(
        &'a self,
        mut state: Guard<'a>,
        ticket: Ticket,
        is_advance: bool,
        proof: Option<Bytes>,
    ) -> (Guard<'a>, Bytes) {
        // The RTI would hold the response until the grant.
        if is_advance && (state.link.is_foremost() || state.link.client.welcome().vote.is_some()) {
            state.link.beat(Instant::now());
        }
        let may_give_up = proof.is_some() && !state.link.is_follower();
        let deadline = may_give_up.then(|| Instant::now() + FOR_ITS_TURN);
        let (mut state, result) = self.wait(state, deadline, |state| state.take_result(ticket));
        // A replay may have had the response before it has written the call.
        if state.link.client.unsent_bytes() > 0 {
            self.set_alarm(&mut state, Some(LONGEST_DELAY));
        }
        if result.is_none() {
            state.stop_awaiting(ticket);
        }
        let response = result.filter(|it| !it.is_empty()).or(proof).unwrap_or_else(|| state.lost());
        (state, response)
    }

    /// Waits until no more than `open` calls are unanswered.
    pub(super) fn await_responses<'a>(&'a self, mut state: Guard<'a>, open: usize) -> Guard<'a> {
        state.settle();
        if state.open.len() > open
            && state.open.iter().any(|it| Role::of(it.sent.service) == Role::Advance)
        {
            state.link.beat(Instant::now());
        }
        self.wait(state, None, |state| (state.open.len() <= open).then_some(())).0
    }

    /// Threads that make the same call cannot be told apart. So in replay one may take another's
    /// turn, and that other must not wait for a turn which comes only after its own next call.
    fn create<'a>(
        &'a self,
        mut state: Guard<'a>,
        member: u16,
        service: Service,
        call: &[u8],
    ) -> Bytes {
        let may_lose_turn =
            state.link.client.has_threads() && !state.link.is_foremost() && state.connected > 1;
        let sent = state.member(member).mirror.note_unproven(service, call);
        let exists = Exception::FederationExecutionAlreadyExists;
        let ticket = state.push(member, call);
        state.open.push_back(Open { ticket, member, sent, is_proven: false, is_awaited: true });
        let response = loop {
            let deadline = may_lose_turn.then(|| Instant::now() + FOR_ITS_TURN);
            let result;
            (state, result) = self.wait(state, deadline, |state| state.take_result(ticket));
            match result {
                Some(result) => break result,
                None if state.link.failure().is_some() => return state.lost(),
                None if state.last_create != call => {}
                None => {
                    break body::exception(exists, "another federate of this process was first");
                }
            }
        };
        state.stop_awaiting(ticket);
        if exception_in(&response).is_none_or(|refusal| refusal.exception_name == exists.name()) {
            state.last_create = call.into();
        }
        self.set_alarm(&mut state, Some(LONGEST_DELAY));
        self.wake(&state);
        response
    }

    /// See [`Mirror::hide_grant`](crate::mirror::Mirror::hide_grant).
    pub(crate) fn hide_grant(&self, member: u16) {
        let mut state = self.enter();
        state.member(member).mirror.hide_grant();
        state.saves.is_at_step = false;
    }

    fn look_up<'a>(&'a self, mut state: Guard<'a>, number: u16, call: &[u8]) -> Bytes {
        let member = state.member(number);
        if let Some(answer) = member.lookups.get(call).filter(|_| member.mirror.is_joined()) {
            return answer.clone();
        }
        let ticket = state.push(number, call);
        let (mut state, answer) = self.await_uncounted(state, ticket);
        let lookups = &mut state.member(number).lookups;
        if !body::is_exception(&answer) && lookups.len() < MOST_LOOKUPS {
            lookups.insert(call.into(), Bytes::copy_from_slice(&answer));
        }
        answer
    }

    fn call_uncounted<'a>(&'a self, mut state: Guard<'a>, member: u16, call: &[u8]) -> Bytes {
        let ticket = state.push(member, call);
        self.await_uncounted(state, ticket).1
    }

    fn await_uncounted<'a>(&'a self, mut state: Guard<'a>, ticket: Ticket) -> (Guard<'a>, Bytes) {
        state.uncounted += 1;
        let (mut state, response) =
            self.wait(state, None, |it| it.link.client.poll_response(ticket));
        state.uncounted -= 1;
        self.wake(&state);
        let response = response.unwrap_or_else(|| state.lost());
        (state, response)
    }

    fn retract<'a>(&'a self, mut state: Guard<'a>, member: u16, call: &[u8]) -> Bytes {
        let mut call = Bytes::copy_from_slice(call);
        if let Some(local) = LocalHandle::read(data(&call, 1)) {
            state = self.await_responses(state, 0);
            let mirror = &state.member(member).mirror;
            match mirror.resolve(local).map(Bytes::copy_from_slice) {
                Some(data) => {
                    call = body::call(&RetractRequest {
                        retraction: Some(MessageRetractionHandle { data }),
                    })
                }
                None if mirror.is_joined() && local.owner == mirror.settings.owner => {
                    let details = "its stamp is not above the federate's time";
                    return body::exception(Exception::MessageCanNoLongerBeRetracted, details);
                }
                None => {}
            }
        }
        self.call_counted(state, member, Service::Retract, &call)
    }
}
