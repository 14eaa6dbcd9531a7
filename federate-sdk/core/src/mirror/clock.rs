//! The federate's logical time, which changes when a callback runs and not when the RTI sends it.

use bytes::Bytes;
use rti_protocol::extension::OpenRequest;
use rti_protocol::time::{Time, TimeType};
use rti_protocol::{CallbackKind, Exception, Role, Service, body};
use serde::{Deserialize, Serialize};

use crate::arguments::{data, reply_with_data};

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Clock {
    /// `None` for a type that the standard does not define.
    kind: Option<TimeType>,
    /// `None` from a restore to the next grant.
    time: Option<Time>,
    /// No less than the lookahead that the federate has asked for.
    lookahead: Option<Time>,
    /// The open request for time. Its time is `None` if that is no valid one.
    request: Option<Option<Time>>,
    /// Whether that request rules out sending at its time itself. `None` once a message has woken
    /// it.
    #[serde(default)]
    is_strict: Option<bool>,
    awaits_regulation: bool,
    awaits_constraint: bool,
    doubt: Option<Doubt>,
}

/// A restore may bring back a request for time. Until a grant is known to answer the newest request,
/// the RTI may be a grant ahead.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Doubt {
    /// The latest time among the requests since the restore that seem to have been granted.
    passed: Option<Time>,
}

impl Clock {
    pub fn joined(kind: Option<TimeType>) -> Self {
        Self { kind, time: kind.map(|_| Time::ZERO), ..Self::default() }
    }

    pub fn restored(&mut self) {
        *self = Self { kind: self.kind, doubt: Some(Doubt::default()), ..Self::default() };
    }

    #[inline]
    pub fn decode(&self, time: &[u8]) -> Option<Time> {
        self.kind?.decode(time).ok()
    }

    pub fn time(&self) -> Option<Time> {
        self.time
    }

    pub fn is_advancing(&self) -> bool {
        self.request.is_some()
    }

    #[inline]
    pub fn open_request(&self) -> Option<OpenRequest> {
        let time = self.request?.filter(|_| self.doubt.is_none())?;
        Some(OpenRequest { time: time.octets(), is_strict: self.is_strict? })
    }

    /// A message with a time comes together with the grant, and programs answer it from its
    /// callback.
    #[inline]
    pub fn note_message(&mut self, kind: CallbackKind) {
        use CallbackKind::*;
        if let ReflectAttributeValuesWithTime
        | ReceiveInteractionWithTime
        | ReceiveDirectedInteractionWithTime
        | RemoveObjectInstanceWithTime
        | RequestRetraction = kind
        {
            self.is_strict = None;
        }
    }

    /// The response to a call, where the RTI might answer from a state that the program has not seen.
    #[inline]
    pub fn answer(&self, service: Service) -> Option<Bytes> {
        use Exception::*;
        let unseen = [
            (self.request.is_some(), InTimeAdvancingState, "timeAdvanceGrant"),
            (self.awaits_regulation, RequestForTimeRegulationPending, "timeRegulationEnabled"),
            (self.awaits_constraint, RequestForTimeConstrainedPending, "timeConstrainedEnabled"),
            (self.awaits_regulation, TimeRegulationIsNotEnabled, "timeRegulationEnabled"),
            (self.awaits_constraint, TimeConstrainedIsNotEnabled, "timeConstrainedEnabled"),
        ];
        match unseen.iter().find(|(is_so, exception, _)| *is_so && service.raises(*exception)) {
            Some((_, exception, callback)) => {
                Some(body::exception(*exception, format!("wait for {callback}")))
            }
            None if service == Service::QueryLogicalTime => {
                Some(reply_with_data(service, &self.time?.octets()))
            }
            None => None,
        }
    }

    /// Whether a request for time that [`Self::answer`] has let pass will succeed.
    pub fn may_request(&self, call: &[u8]) -> bool {
        let now = self.time.filter(|_| self.doubt.is_none());
        self.decode(data(call, 1)).zip(now).is_some_and(|(wanted, now)| wanted >= now)
    }

    /// Whether a stamp is late enough. Where zero lookahead leaves doubt, it is not.
    #[inline]
    pub fn may_stamp(&self, stamp: Time) -> Option<bool> {
        let now = self.request.unwrap_or(self.time)?.max(self.time?);
        Some(self.doubt.is_none() && stamp > now && stamp >= self.kind?.add(now, self.lookahead?))
    }

    /// Notes a call as it leaves, since its callback may run before its response is looked at.
    pub fn note_call(&mut self, service: Service, call: &[u8]) {
        match service {
            _ if Role::of(service) == Role::Advance => {
                self.request = Some(self.decode(data(call, 1)));
                self.is_strict = Some(matches!(
                    service,
                    Service::TimeAdvanceRequest | Service::NextMessageRequest
                ));
            }
            Service::EnableTimeRegulation => self.awaits_regulation = true,
            Service::EnableTimeConstrained => self.awaits_constraint = true,
            Service::ModifyLookahead => {
                self.lookahead =
                    self.lookahead.map(|old| old.max(self.decode(data(call, 1)).unwrap_or(old)))
            }
            _ => {}
        }
    }

    pub fn note_response(&mut self, service: Service, call: &[u8], response: &[u8]) {
        match (service, body::is_exception(response)) {
            (_, true) if Role::of(service) == Role::Advance => self.request = None,
            (Service::EnableTimeRegulation, true) => self.awaits_regulation = false,
            (Service::EnableTimeConstrained, true) => self.awaits_constraint = false,
            (Service::EnableTimeRegulation | Service::ModifyLookahead, false) => {
                self.lookahead = self.decode(data(call, 1))
            }
            (Service::QueryLookahead, false) if self.lookahead.is_none() => {
                self.lookahead = self.decode(data(response, 1))
            }
            _ => {}
        }
    }

    /// Takes a callback that [sets the time](CallbackKind::sets_time).
    pub fn note_callback(&mut self, kind: CallbackKind, callback: &[u8]) {
        self.note_time(callback);
        match kind {
            CallbackKind::TimeRegulationEnabled => self.awaits_regulation = false,
            CallbackKind::TimeConstrainedEnabled => self.awaits_constraint = false,
            _ => self.note_grant(),
        }
    }

    pub fn note_time(&mut self, callback: &[u8]) {
        self.time = self.decode(data(callback, 1));
    }

    pub fn forget_request(&mut self) {
        self.request = None;
    }

    fn note_grant(&mut self) {
        let request = self.request.take();
        self.doubt = self.doubt.and_then(|Doubt { passed }| match (request, passed) {
            (None, None) => None,
            (_, Some(_)) if self.time > passed => None,
            _ => Some(Doubt { passed: passed.max(request.flatten()) }),
        });
    }
}
