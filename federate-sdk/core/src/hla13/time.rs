//! Time management. A time of HLA 1.3 is a double, and is never rounded to the federation's type.

use std::sync::atomic::Ordering::Relaxed;

use prost::Message;
use rti_protocol::Service;
use rti_protocol::messages::TimeQueryReturn;
use rti_protocol::time::{Time, TimeType};

use super::Hla13Ambassador;
use super::refusal::{Outcome, Refusal, require};
use super::request::Opaque;
use super::words::Retraction;
use crate::arguments::{content, data};

/// The least double that is above every `HLAinteger64Time`.
const BEYOND_INTEGERS: f64 = (1_u64 << 63) as f64;

/// Infinity, and the greatest double that some vendors have for it, are the final time.
#[inline]
fn to_time(kind: TimeType, value: f64) -> Result<Time, String> {
    match kind {
        _ if value >= f64::MAX => Ok(kind.last()),
        TimeType::Integer if value.fract() != 0.0 || value >= BEYOND_INTEGERS => {
            Err(format!("the federation has integer time, which cannot hold {value:?}"))
        }
        TimeType::Integer => Time::from_integer(value as i64).map_err(|it| it.to_string()),
        TimeType::Float => Time::from_float(value).map_err(|it| it.to_string()),
    }
}

#[inline]
fn to_double(kind: TimeType, time: Time) -> Option<f64> {
    let value = if time == kind.last() { f64::INFINITY } else { kind.approximate(time) };
    (to_time(kind, value) == Ok(time)).then_some(value)
}

impl Hla13Ambassador {
    #[inline]
    fn time_type(&self) -> TimeType {
        if self.has_integer_time.load(Relaxed) { TimeType::Integer } else { TimeType::Float }
    }

    #[inline]
    pub(super) fn time(&self, value: f64) -> Outcome<Time> {
        to_time(self.time_type(), value).map_err(|it| Refusal::new("InvalidFederationTime", it))
    }

    fn lookahead(&self, value: f64) -> Outcome<Time> {
        to_time(self.time_type(), value).map_err(|it| Refusal::new("InvalidLookahead", it))
    }

    /// The double for a time or an interval of the RTI's.
    #[inline]
    pub(super) fn double(&self, bytes: &[u8]) -> Outcome<f64> {
        let kind = self.time_type();
        let time = kind.decode(bytes).map_err(|error| Refusal::internal(error.to_string()))?;
        to_double(kind, time).ok_or_else(|| {
            Refusal::internal(format!(
                "the time {} has more digits than HLA 1.3 holds; keep times below 2^53",
                kind.show(time)
            ))
        })
    }

    pub(super) fn now(&self) -> Outcome<f64> {
        self.double(data(&self.ask(Service::QueryLogicalTime, &[])?, 1))
    }

    /// Asks for GALT or LITS. With no federate regulating, nothing bounds either.
    pub(super) fn bound(&self, service: Service) -> Outcome<f64> {
        let answer =
            TimeQueryReturn::decode(content(&self.ask(service, &[])?, 1)).unwrap_or_default();
        let time = answer.logical_time.filter(|_| answer.logical_time_is_valid);
        time.map_or(Ok(f64::INFINITY), |time| self.double(&time.data))
    }

    #[inline]
    pub(super) fn advance(&self, service: Service, time: f64) -> Outcome {
        self.tell(service, &[&self.time(time)?])
    }

    pub(super) fn flush(&self, time: f64) -> Outcome {
        self.advance(Service::FlushQueueRequest, time)?;
        self.state(|it| it.is_flushing = true)
    }

    /// A federate that is not constrained may name a later time to start at.
    pub(super) fn regulate(&self, time: f64, lookahead: f64) -> Outcome {
        let (start, interval) = (self.time(time)?, self.lookahead(lookahead)?);
        if self.state(|it| !it.is_regulating && !it.is_constrained)? && time > self.now()? {
            self.tell(Service::TimeAdvanceRequestAvailable, &[&start])?;
            self.inner.membership().inspect(|(session, member)| session.hide_grant(*member));
        }
        self.tell(Service::EnableTimeRegulation, &[&interval])?;
        self.state(|it| {
            (it.is_regulating, it.lookahead, it.is_lookahead_due) = (true, lookahead, false)
        })
    }

    pub(super) fn constrain(&self, service: Service, is_constrained: bool) -> Outcome {
        self.tell(service, &[])?;
        self.state(|it| it.is_constrained = is_constrained)
    }

    /// HLA 1.3 allows this at any time. HLA 4 does so only to a regulator between two steps.
    pub(super) fn modify_lookahead(&self, lookahead: f64) -> Outcome {
        let is_due = match self.tell(Service::ModifyLookahead, &[&self.lookahead(lookahead)?]) {
            Err(it) if it.is("InTimeAdvancingState") || it.is("TimeRegulationIsNotEnabled") => true,
            outcome => outcome.map(|()| false)?,
        };
        self.state(|it| (it.lookahead, it.is_lookahead_due) = (lookahead, is_due))
    }

    pub(super) fn query_lookahead(&self) -> Outcome<f64> {
        let (asked, is_due) = self.state(|it| (it.lookahead, it.is_lookahead_due))?;
        match self.ask(Service::QueryLookahead, &[]) {
            Err(refusal) if refusal.is("TimeRegulationIsNotEnabled") => Ok(asked),
            response => Ok(self.double(data(&response?, 1))?.max(if is_due { asked } else { 0.0 })),
        }
    }

    /// Notes that the federate has come to a time, before the program is told.
    #[inline]
    pub(super) fn arrive(&self, now: f64, is_grant: bool) -> Outcome {
        let due = self.state(|it| {
            if is_grant {
                it.is_flushing = false;
                it.retractable.retain(|_, &mut (_, time)| time >= now);
            }
            (it.is_regulating && it.is_lookahead_due).then_some(it.lookahead)
        })?;
        match due.map(|lookahead| self.modify_lookahead(lookahead)) {
            // It is still due, so the next grant tries again.
            Some(Err(refusal)) if !refusal.is_suspension() => Err(refusal),
            _ => Ok(()),
        }
    }

    pub(super) fn retract(&self, Retraction { serial, sender }: Retraction) -> Outcome {
        let local = self.mirror(|it| it.local_ending_in(serial))?.filter(|_| sender == self.me());
        require!(
            local.is_some(),
            InvalidRetractionHandle,
            "this federate sent no such message in timestamp order"
        );
        local.map_or(Ok(()), |local| self.tell(Service::Retract, &[&Opaque(&local.bytes())]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_values_become_integer_times() {
        let integer = |value| to_time(TimeType::Integer, value).map(Time::as_integer).ok();
        assert_eq!(
            [3.0, 9e18, f64::INFINITY].map(integer),
            [Some(3), Some(9e18 as i64), Some(i64::MAX)]
        );
        assert_eq!([0.5, -1.0, 1e19, f64::NAN].map(integer), [None; 4]);
    }

    #[test]
    fn an_integer_time_is_never_rounded() {
        let double = |value| to_double(TimeType::Integer, Time::from_integer(value).unwrap());
        assert_eq!([1 << 53, i64::MAX].map(double), [Some(2_f64.powi(53)), Some(f64::INFINITY)]);
        assert_eq!([(1 << 53) + 1, i64::MAX - 1].map(double), [None; 2]);
    }
}
