//! Each federate's place in logical time, what it has promised, and which may be due for a grant.

use std::collections::BTreeSet;

use rti_protocol::time::{Time, TimeType};
use serde::{Deserialize, Serialize};

use crate::handle::FederateId;

/// A cut of the time axis, just before or just after a time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Bound {
    pub time: Time,
    /// Whether `time` itself lies before the cut.
    pub after: bool,
}

impl Bound {
    pub fn at(time: Time) -> Self {
        Self { time, after: false }
    }

    pub fn after(time: Time) -> Self {
        Self { time, after: true }
    }

    /// Moved by a lookahead. A float can be too small to move it, and then counts as zero.
    pub fn plus(self, lookahead: Time, kind: TimeType) -> Self {
        match kind.add(self.time, lookahead) {
            sum if sum == self.time => self,
            sum => Self::at(sum),
        }
    }
}

/// What a federate can wait for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum AdvanceKind {
    Time,
    TimeAvailable,
    Message,
    MessageAvailable,
    Flush,
    Regulation,
    Constraint,
}

impl AdvanceKind {
    /// Whether its grant says that nothing more will come with the granted time itself.
    pub fn is_strict(self) -> bool {
        matches!(self, Self::Time | Self::Message)
    }

    /// Whether a message can bring its grant forward.
    pub fn is_woken(self) -> bool {
        matches!(self, Self::Message | Self::MessageAvailable | Self::Flush)
    }

    pub fn is_advance(self) -> bool {
        !matches!(self, Self::Regulation | Self::Constraint)
    }

    /// The cut that its grant of `time` makes.
    pub fn cut(self, time: Time) -> Bound {
        Bound { time, after: self.is_strict() }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Request {
    pub ask: AdvanceKind,
    pub time: Time,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Regulation {
    pub lookahead: Time,
    /// The federate sends nothing before this, whatever it receives. The bound only rises, which is
    /// how a lookahead that was made smaller shrinks gradually.
    pub floor: Bound,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Clock {
    pub time: Time,
    pub constrained: bool,
    pub asynchronous: bool,
    pub pending: Option<Request>,
    pub(super) regulation: Option<Regulation>,
    /// After a flush: it does nothing before this time, unless it learns of something earlier.
    pub(super) optimistic: Time,
    /// The least stamp that it has been asked to retract since its last grant. It may have made
    /// its latest request without knowing.
    pub(super) retracted: Option<Time>,
    /// The federate has been promised that nothing more is sent to it with a stamp before this.
    pub(super) horizon: Bound,
    /// The federate's entries in the federation's schedule.
    pub(super) listed_output: Option<Bound>,
    pub(super) listed_need: Option<Bound>,
}

impl Clock {
    pub fn is_regulating(&self) -> bool {
        self.regulation.is_some() && !self.awaits(AdvanceKind::Regulation)
    }

    pub fn is_advancing(&self) -> bool {
        self.pending.is_some_and(|request| request.ask.is_advance())
    }

    pub(super) fn awaits(&self, ask: AdvanceKind) -> bool {
        self.pending.is_some_and(|request| request.ask == ask)
    }

    /// Clause 8.1.6: whether a message in receive order may be delivered now.
    pub fn takes_receive_order(&self) -> bool {
        !self.constrained || self.asynchronous || self.is_advancing()
    }

    /// Whether it has been granted more than a save at `time` allows.
    pub fn has_passed(&self, time: Time) -> bool {
        self.constrained && self.horizon > Bound::at(time)
    }

    /// Whether a message that joins its queue can change its place in the schedule.
    pub fn heeds_queue(&self) -> bool {
        self.optimistic > self.time || self.pending.is_some_and(|request| request.ask.is_woken())
    }

    /// The lookahead in effect, which is more than it asked for while that shrinks.
    pub fn lookahead(&self, kind: TimeType) -> Option<Time> {
        let Regulation { lookahead, floor } = self.regulation.filter(|_| self.is_regulating())?;
        let promised = self.pending.filter(|request| !request.ask.is_woken());
        let now = promised.map_or(self.time, |request| request.time.max(self.time));
        let shrinking = kind.add(now, lookahead) < floor.time;
        Some(if shrinking { kind.subtract(floor.time, now) } else { lookahead })
    }

    /// The time of its grant, if nothing comes that is earlier than `head`, its queue's first stamp.
    pub(super) fn next(&self, head: Option<Time>) -> Option<Time> {
        let Request { ask, time } = self.pending?;
        Some(if ask.is_woken() { self.woken(time, head) } else { time })
    }

    /// `time`, or that of the first thing that it does not know of yet.
    pub(super) fn woken(&self, time: Time, head: Option<Time>) -> Time {
        [head, self.retracted].into_iter().flatten().fold(time, Time::min)
    }

    /// The least stamp that it could ever send, if nothing comes that is earlier than `head`.
    pub(super) fn output(&self, head: Option<Time>, kind: TimeType) -> Option<Bound> {
        self.limit(self.woken(self.optimistic, head), self.next(head), kind)
    }

    /// The least stamp that it may send now.
    pub fn send_limit(&self, kind: TimeType) -> Option<Bound> {
        let requested = self.pending.map(|request| request.time);
        let limit = self.limit(self.woken(self.optimistic, None), requested, kind);
        limit.filter(|_| self.is_regulating())
    }

    fn limit(&self, optimistic: Time, next: Option<Time>, kind: TimeType) -> Option<Bound> {
        let Regulation { lookahead, floor } = self.regulation?;
        let next = self.pending.zip(next).map(|(request, time)| request.ask.cut(time));
        let earliest = Bound::at(optimistic).max(next.unwrap_or_default());
        Some(earliest.plus(lookahead, kind).max(floor))
    }

    /// Notes that it will never be earlier than `cut` again.
    pub(super) fn raise_floor(&mut self, cut: Bound, kind: TimeType) {
        if let Some(Regulation { lookahead, floor }) = &mut self.regulation {
            *floor = cut.plus(*lookahead, kind).max(*floor);
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Schedule {
    pub(super) outputs: BTreeSet<(Bound, FederateId)>,
    pub(super) needs: BTreeSet<(Bound, FederateId)>,
}

impl Schedule {
    pub fn remove(&mut self, id: FederateId, clock: &Clock) {
        relist(&mut self.outputs, id, clock.listed_output, None);
        relist(&mut self.needs, id, clock.listed_need, None);
    }

    pub(super) fn least_output(&self) -> Option<Bound> {
        self.outputs.first().map(|&(output, _)| output)
    }

    pub(super) fn is_safe(&self, need: Bound) -> bool {
        self.least_output().is_none_or(|output| need <= output)
    }
}

pub(super) fn relist(
    list: &mut BTreeSet<(Bound, FederateId)>,
    id: FederateId,
    old: Option<Bound>,
    new: Option<Bound>,
) {
    if old != new {
        if let Some(old) = old {
            list.remove(&(old, id));
        }
        list.extend(new.map(|new| (new, id)));
    }
}
