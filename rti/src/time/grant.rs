//! Who may advance.
//!
//! Each regulating federate has an *output*: the least stamp that it could send if no further
//! message reached it. A message can lower its receiver's output, but not below its own stamp. So
//! the least of all outputs bounds every message to come, through any chain of federates.
//!
//! Each waiting federate has a *need*: the cut before which nothing may come once it is granted.
//! Its own output is never below its need, so it is granted exactly when its need is at most the
//! least output. Two ordered sets decide that, with no rounds, and so with no creep.

use rti_fom::Switch;
use rti_protocol::messages as m;
use rti_protocol::time::Time;

use super::clock::{AdvanceKind, Bound, Clock, Request, relist};
use super::wire_time;
use crate::dialect::Dialect;
use crate::federation::{Deferred, Federation, Member, Phase};
use crate::handle::FederateId;

impl Federation {
    /// Brings the schedule up to date after a change of a member's clock or of its queue's head.
    pub(crate) fn reschedule(&mut self, id: FederateId) {
        let save_time = self.save_time();
        let member = &mut self.members[id];
        let (clock, head) = (&mut member.clock, member.inbox.head());
        let output = clock.output(head, self.time_type);
        let need = clock.pending.zip(clock.next(head)).map(|(request, next)| match request.ask {
            AdvanceKind::Constraint => Bound::at(clock.time),
            _ if !clock.constrained => Bound::default(),
            // No time lies between these two cuts, and the others' outputs may stand at the first.
            AdvanceKind::Regulation if !self.rules.are_first() => {
                next.previous().map_or(Bound::default(), Bound::after)
            }
            // A flush waits for nothing, except that it may not cross a save.
            AdvanceKind::Flush
                if save_time.is_some_and(|save| clock.time >= save && next > save) =>
            {
                Bound::at(next)
            }
            AdvanceKind::Flush => Bound::default(),
            ask => ask.cut(next),
        });
        relist(&mut self.schedule.outputs, id, clock.listed_output, output);
        relist(&mut self.schedule.needs, id, clock.listed_need, need);
        (clock.listed_output, clock.listed_need) = (output, need);
    }

    pub(crate) fn reschedule_all(&mut self) {
        for id in self.members.ids() {
            self.reschedule(id);
        }
    }

    /// Grants whatever has become safe.
    pub(crate) fn grant_due(&mut self) {
        self.resume_deferred();
        if !matches!(self.phase, Phase::Running) {
            return;
        }
        let gate = self.save_time().map(Bound::after);
        while let Some(id) = self.next_to_grant(gate) {
            self.grant(id);
        }
        if let Some(gate) = gate {
            self.save_if_due(gate);
        }
    }

    #[inline]
    fn next_to_grant(&self, gate: Option<Bound>) -> Option<FederateId> {
        let is_safe = |need| self.schedule.is_safe(need) && gate.is_none_or(|gate| need < gate);
        let safe = self.schedule.needs.iter().take_while(|&&(need, _)| is_safe(need));
        safe.map(|&(_, id)| id)
            .find(|&id| !self.waits_to_save(id) && !self.waits_for_a_regulator(id))
    }

    /// Clause 4.20: a constrained member stays advancing until the others are too, and the save
    /// begins.
    #[inline]
    fn waits_to_save(&self, id: FederateId) -> bool {
        // A member that is starting to regulate may need the others to advance before it can.
        let is_starting = |member: &Member| member.clock.awaits(AdvanceKind::Regulation);
        self.waiting_save().is_some()
            && self.members[id].clock.constrained
            && self.members[id].clock.is_advancing()
            && !self.members.values().any(is_starting)
    }

    #[inline]
    fn waits_for_a_regulator(&self, id: FederateId) -> bool {
        let is_held = |clock: &Clock| {
            clock.pending.is_some_and(|it| it.ask != AdvanceKind::Flush && it.time > clock.time)
        };
        self.lacks_a_regulator(id) && is_held(&self.members[id].clock)
    }

    /// Whether a constrained member may not advance, since nobody regulates and the model turns the
    /// non-regulated-grant switch off. HLA Evolved has no such switch.
    #[inline]
    fn lacks_a_regulator(&self, id: FederateId) -> bool {
        self.schedule.outputs.is_empty()
            && self.members[id].clock.constrained
            && self.members[id].dialect == Dialect::Hla4
            && self.model.declared_switch(Switch::NonRegulatedGrant) == Some(false)
            && !self.rules.are_first()
    }

    /// Clauses 8.3, 8.6, 8.13 and 8.14: the messages up to the new time, and then the grant.
    fn grant(&mut self, id: FederateId) {
        let (kind, save_time) = (self.time_type, self.save_time());
        let standstill = self.lacks_a_regulator(id).then_some(Time::ZERO);
        let least_output = self.schedule.least_output().map(|output| output.time).or(standstill);
        let member = &mut self.members[id];
        let (clock, head) = (&mut member.clock, member.inbox.head());
        let (Request { ask, .. }, mut time) =
            clock.pending.zip(clock.next(head)).expect("it waits");
        if ask == AdvanceKind::Flush && clock.constrained {
            time = [least_output, save_time].into_iter().flatten().fold(time, Time::min);
        }
        time = time.max(clock.time);
        let evolved = member.dialect == Dialect::Evolved;
        let optimistic = clock.woken(clock.optimistic, head).max(time);

        // An Evolved federate is not told its optimistic time, so it cannot be held to it.
        clock.optimistic = if evolved { time } else { optimistic };
        (clock.time, clock.pending, clock.retracted) = (time, None, None);
        clock.constrained |= ask == AdvanceKind::Constraint;
        if clock.constrained {
            clock.horizon = clock.horizon.max(ask.cut(time));
        }
        clock.raise_floor(ask.cut(time), kind);
        let due = match ask {
            AdvanceKind::Flush => Bound::after(kind.last()),
            AdvanceKind::Regulation | AdvanceKind::Constraint => Bound::at(time),
            _ => Bound::after(time),
        };
        self.deliver_stamped(id, due);
        self.reschedule(id);
        self.settle_sent_below_floor(id);

        let time = wire_time(time);
        match ask {
            AdvanceKind::Regulation => self.tell(id, &m::TimeRegulationEnabled { time }),
            AdvanceKind::Constraint => self.tell(id, &m::TimeConstrainedEnabled { time }),
            AdvanceKind::Flush if !evolved => {
                self.tell(id, &m::FlushQueueGrant { time, optimistic_time: wire_time(optimistic) });
            }
            _ => self.tell(id, &m::TimeAdvanceGrant { time }),
        }
    }

    fn save_time(&self) -> Option<Time> {
        self.timed_save.as_ref().map(|save| save.time)
    }

    /// Clause 4.19: a timed save starts when every constrained member waits to cross its time, and
    /// has been given all messages up to it.
    fn save_if_due(&mut self, gate: Bound) {
        let safe = self.schedule.is_safe(gate);
        let is_ready =
            |clock: &Clock| !clock.constrained || safe && clock.listed_need >= Some(gate);
        if !self.members.values().all(|member| is_ready(&member.clock))
            || self.deferred.is_some()
            || self.defer(|| Deferred::TimedSave)
        {
            return;
        }
        for id in self.members.select(|member| member.clock.constrained) {
            let member = &mut self.members[id];
            let (clock, head) = (&mut member.clock, member.inbox.head());
            // The messages that decide its grant leave the queue now.
            clock.optimistic = clock.woken(clock.optimistic, head);
            let next = clock.next(head).filter(|&next| next <= gate.time);
            if let Some((request, next)) = clock.pending.as_mut().zip(next) {
                request.time = next;
            }
            clock.horizon = clock.horizon.max(gate);
            self.deliver_stamped(id, gate);
        }
        if let Some(save) = self.timed_save.take() {
            self.initiate_save(save.label, Some(save.time));
        }
    }

    /// The cut before which no other federate will send. `None` if no other is regulating.
    pub(crate) fn galt(&self, me: FederateId) -> Option<Bound> {
        let &(least, holder) = self.schedule.outputs.first()?;
        if holder != me {
            return Some(least);
        }
        // The federate's own messages can wake the others, whose answers come a lookahead later.
        let answers = self.schedule.outputs.iter().skip(1).filter_map(|&(output, other)| {
            let regulation = self.members[other].clock.regulation?;
            let answer = least.plus(regulation.lookahead, self.time_type).max(regulation.floor);
            Some(answer.min(output))
        });
        answers.min()
    }

    /// The federate that a member's grant waits for most.
    pub(crate) fn blocker(&self, me: FederateId) -> Option<FederateId> {
        let need = self.members[me].clock.listed_need?;
        self.schedule.outputs.first().filter(|(output, _)| *output < need).map(|&(_, id)| id)
    }
}
