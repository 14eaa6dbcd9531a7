//! Clause 8: time management.

mod clock;
mod grant;
mod retractable;
mod retraction;

use clock::{AdvanceKind, Regulation, Request};
pub(crate) use clock::{Bound, Clock, Schedule};
pub(crate) use retractable::{Retractable, Sent};
use rti_protocol::messages as m;
use rti_protocol::time::{Time, TimeType};

use crate::dispatch::services;
use crate::federation::Federation;
use crate::handle::{FederateId, ToId};
use crate::refusal::{Outcome, found, refusal, require};

services! {
    fn Federation::serve_time(self, me: FederateId) |call| {
        EnableTimeRegulationRequest => self.enable_regulation(me, &call.lookahead);
        DisableTimeRegulationRequest => self.disable_regulation(me);
        EnableTimeConstrainedRequest => self.enable_constraint(me);
        DisableTimeConstrainedRequest => self.disable_constraint(me);
        TimeAdvanceRequestRequest => self.request_advance(me, AdvanceKind::Time, &call.time);
        TimeAdvanceRequestAvailableRequest =>
            self.request_advance(me, AdvanceKind::TimeAvailable, &call.time);
        NextMessageRequestRequest => self.request_advance(me, AdvanceKind::Message, &call.time);
        NextMessageRequestAvailableRequest =>
            self.request_advance(me, AdvanceKind::MessageAvailable, &call.time);
        FlushQueueRequestRequest => self.request_advance(me, AdvanceKind::Flush, &call.time);
        EnableAsynchronousDeliveryRequest => self.enable_asynchronous_delivery(me);
        DisableAsynchronousDeliveryRequest => self.disable_asynchronous_delivery(me);
        QueryGaltRequest -> answer(self.promise_galt(me));
        QueryLogicalTimeRequest -> wire_time(self.members[me].clock.time);
        QueryLitsRequest -> answer(self.promise_lits(me));
        ModifyLookaheadRequest => self.modify_lookahead(me, &call.lookahead);
        QueryLookaheadRequest ->
            Some(m::LogicalTimeInterval { data: self.require_regulating(me)?.encode() });
        RetractRequest => self.retract(me, call.retraction.id());
    }
}

/// A time as the field of a message.
pub(crate) fn wire_time(time: Time) -> Option<m::LogicalTime> {
    Some(m::LogicalTime { data: time.encode() })
}

/// The vendor's C++ client wants a time even in an answer that is not valid.
fn answer(time: Option<Time>) -> Option<m::TimeQueryReturn> {
    let logical_time = wire_time(time.unwrap_or_default());
    Some(m::TimeQueryReturn { logical_time_is_valid: time.is_some(), logical_time })
}

impl Federation {
    pub(crate) fn read_time(&self, time: &Option<m::LogicalTime>) -> Outcome<Time> {
        self.decode_time(time.as_ref().map_or(&[], |time| &time.data))
    }

    pub(crate) fn decode_time(&self, time: &[u8]) -> Outcome<Time> {
        self.time_type.decode(time).map_err(|error| refusal!(InvalidLogicalTime, "{error}"))
    }

    fn read_lookahead(&self, interval: &Option<m::LogicalTimeInterval>) -> Outcome<Time> {
        let interval = self.time_type.decode(interval.as_ref().map_or(&[], |given| &given.data));
        interval.map_err(|error| refusal!(InvalidLookahead, "{error}"))
    }

    /// The least stamp that a member may send in the present call. `None` if it is not regulating.
    #[inline]
    pub(crate) fn send_limit(&self, me: FederateId) -> Option<Bound> {
        let (clock, kind) = (&self.members[me].clock, self.time_type);
        let limit = clock.send_limit(kind)?;
        let Some(request) = self.open_request else { return Some(limit) };
        let asked = Bound {
            time: kind.decode(&request.time).unwrap_or_default(),
            after: request.is_strict,
        };
        Some(limit.max(asked.plus(clock.regulation?.lookahead, kind)))
    }

    /// Gives the lookahead.
    fn require_regulating(&self, me: FederateId) -> Outcome<Time> {
        let lookahead = self.members[me].clock.lookahead(self.time_type);
        Ok(found!(lookahead, TimeRegulationIsNotEnabled, "enable time regulation first"))
    }

    /// Clause 8.2.
    fn enable_regulation(
        &mut self,
        me: FederateId,
        lookahead: &Option<m::LogicalTimeInterval>,
    ) -> Outcome {
        let clock = &self.members[me].clock;
        require_no_regulation_pending(clock)?;
        require!(!clock.is_regulating(), TimeRegulationAlreadyEnabled, "it is regulating");
        require_not_advancing(clock)?;
        let lookahead = self.read_lookahead(lookahead)?;

        let kind = self.time_type;
        let others =
            self.members.iter().filter(|(id, other)| **id != me && other.clock.constrained);
        let horizon = others.map(|(_, other)| other.clock.horizon).max().unwrap_or_default();
        let mut time = first_time_to_regulate(clock.time, lookahead, horizon, kind);
        // With no lookahead, it could not send at a time that another has had everything of.
        if Bound::at(time).plus(lookahead, kind) < horizon && !self.rules.are_first() {
            time = kind.next(time);
        }
        let floor = Bound::at(time).plus(lookahead, kind).max(horizon);
        let clock = &mut self.members[me].clock;
        clock.regulation = Some(Regulation { lookahead, floor });
        if clock.constrained {
            clock.pending = Some(Request { ask: AdvanceKind::Regulation, time });
        } else {
            clock.time = time;
            self.tell(me, &m::TimeRegulationEnabled { time: wire_time(time) });
        }
        self.reschedule(me);
        Ok(())
    }

    /// Clause 8.4.
    fn disable_regulation(&mut self, me: FederateId) -> Outcome {
        self.require_regulating(me)?;
        self.members[me].clock.regulation = None;
        self.settle_sent(me, self.time_type.last());
        self.reschedule(me);
        Ok(())
    }

    /// Clause 8.5. It takes effect once no other federate can send into the member's past.
    fn enable_constraint(&mut self, me: FederateId) -> Outcome {
        let clock = &mut self.members[me].clock;
        require_no_constraint_pending(clock)?;
        require!(!clock.constrained, TimeConstrainedAlreadyEnabled, "it is constrained");
        require_not_advancing(clock)?;
        clock.pending = Some(Request { ask: AdvanceKind::Constraint, time: clock.time });
        self.reschedule(me);
        Ok(())
    }

    /// Clause 8.7. What was queued is delivered in receive order.
    fn disable_constraint(&mut self, me: FederateId) -> Outcome {
        let member = &mut self.members[me];
        let (clock, head) = (&mut member.clock, member.inbox.head());
        require!(clock.constrained, TimeConstrainedIsNotEnabled, "it is not constrained");
        clock.optimistic = clock.woken(clock.optimistic, head);
        (clock.constrained, clock.horizon, clock.retracted) = (false, Bound::default(), None);
        self.deliver_held(me);
        self.deliver_stamped(me, Bound::after(self.time_type.last()));
        self.reschedule(me);
        Ok(())
    }

    /// Clauses 8.8 to 8.12.
    fn request_advance(
        &mut self,
        me: FederateId,
        ask: AdvanceKind,
        time: &Option<m::LogicalTime>,
    ) -> Outcome {
        let (time, kind) = (self.read_time(time)?, self.time_type);
        let clock = &mut self.members[me].clock;
        require_not_advancing(clock)?;
        require_no_regulation_pending(clock)?;
        require_no_constraint_pending(clock)?;
        require!(
            time >= clock.time,
            LogicalTimeAlreadyPassed,
            "it asks for {} and has been granted {}",
            kind.show(time),
            kind.show(clock.time)
        );

        clock.pending = Some(Request { ask, time });
        if ask == AdvanceKind::Flush {
            clock.optimistic = clock.optimistic.max(time);
        }
        if !ask.is_woken() {
            clock.raise_floor(ask.cut(time), kind);
        }
        self.deliver_held(me);
        if ask.is_woken() {
            self.discard_unwanted_head(me);
        }
        self.reschedule(me);
        Ok(())
    }

    /// Clause 8.15.
    fn enable_asynchronous_delivery(&mut self, me: FederateId) -> Outcome {
        let clock = &mut self.members[me].clock;
        require!(!clock.asynchronous, AsynchronousDeliveryAlreadyEnabled, "it is enabled");
        clock.asynchronous = true;
        self.deliver_held(me);
        Ok(())
    }

    /// Clause 8.16.
    fn disable_asynchronous_delivery(&mut self, me: FederateId) -> Outcome {
        let clock = &mut self.members[me].clock;
        require!(clock.asynchronous, AsynchronousDeliveryAlreadyDisabled, "it is disabled");
        clock.asynchronous = false;
        Ok(())
    }

    /// Clause 8.17. The answer is a promise, which binds federates that start to regulate later.
    fn promise_galt(&mut self, me: FederateId) -> Option<Time> {
        let galt = self.galt(me)?;
        let clock = &mut self.members[me].clock;
        if !clock.constrained {
            return Some(galt.time);
        }
        clock.horizon = clock.horizon.max(Bound::at(galt.time));
        // A late regulator may have been granted the time just after the others' cut.
        Some(if self.rules.are_first() { galt.time } else { galt.time.max(clock.time) })
    }

    /// Clause 8.19.
    fn promise_lits(&mut self, me: FederateId) -> Option<Time> {
        self.discard_unwanted_head(me);
        self.reschedule(me);
        [self.promise_galt(me), self.members[me].inbox.head()].into_iter().flatten().min()
    }

    /// Clause 8.20. A larger lookahead holds at once, a smaller one as time advances.
    fn modify_lookahead(
        &mut self,
        me: FederateId,
        lookahead: &Option<m::LogicalTimeInterval>,
    ) -> Outcome {
        self.require_regulating(me)?;
        require_not_advancing(&self.members[me].clock)?;
        let lookahead = self.read_lookahead(lookahead)?;

        let clock = &mut self.members[me].clock;
        // The others may have been granted on the strength of its present output.
        clock.regulation = clock.listed_output.map(|floor| Regulation { lookahead, floor });
        clock.raise_floor(Bound::at(clock.time), self.time_type);
        self.reschedule(me);
        Ok(())
    }
}

fn require_not_advancing(clock: &Clock) -> Outcome {
    require!(!clock.is_advancing(), InTimeAdvancingState, "wait for the grant");
    Ok(())
}

fn require_no_regulation_pending(clock: &Clock) -> Outcome {
    let pending = clock.awaits(AdvanceKind::Regulation);
    require!(!pending, RequestForTimeRegulationPending, "wait for TimeRegulationEnabled");
    Ok(())
}

fn require_no_constraint_pending(clock: &Clock) -> Outcome {
    let pending = clock.awaits(AdvanceKind::Constraint);
    require!(!pending, RequestForTimeConstrainedPending, "wait for TimeConstrainedEnabled");
    Ok(())
}

/// The least time from `now` on at which a federate cannot send before `horizon`.
///
/// Where that would be a float's last digit above a round number, it is the horizon's own time.
fn first_time_to_regulate(now: Time, lookahead: Time, horizon: Bound, kind: TimeType) -> Time {
    let exact = kind.subtract(horizon.time, lookahead);
    let above = if kind == TimeType::Integer { kind.next(exact) } else { horizon.time };
    let suits = |time: &Time| Bound::at(*time).plus(lookahead, kind) >= horizon;
    let least = [now, exact, above].into_iter().find(suits);
    least.unwrap_or(horizon.time).min(horizon.time).max(now)
}
