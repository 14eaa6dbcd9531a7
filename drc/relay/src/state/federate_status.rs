//! A federate's membership and time, as far as its calls and callbacks show them.
//!
//! Of several federates in one process, this follows the first.

use std::collections::BTreeSet;

use bytes::Bytes;
use rti_protocol::extension::member_of;
use rti_protocol::messages::call_request::Request;
use rti_protocol::messages::*;
use rti_protocol::time::{Time, TimeType};
use rti_protocol::{CallbackKind, Role, Service, body};

#[derive(Clone, Debug, Default)]
pub(crate) struct FederateStatus {
    pub(super) joined: bool,
    /// Its handle from its last join.
    pub last_handle: Bytes,
    /// Whether it has resigned and not joined since.
    pub resigned: bool,
    pub name: Option<String>,
    pub federation: Option<String>,
    pub time_type: TimeType,
    pub time: Option<Time>,
    pub lookahead: Option<Time>,
    pub constrained: bool,
    pub request: Option<Advance>,
    /// How many grants it has had.
    pub steps: u64,
    /// How many of its requests to become regulating or constrained are open. The callback may
    /// come before the response.
    pub enabling: i64,
    /// Whether the federation is saving or restoring.
    pub saving: bool,
    pub points_announced: BTreeSet<String>,
    pub points_achieved: BTreeSet<String>,
}

/// An open request for time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Advance {
    pub call: u64,
    pub service: Service,
    pub time: Time,
}

impl FederateStatus {
    pub fn is_joined(&self) -> bool {
        self.joined
    }

    pub fn has_ever_joined(&self) -> bool {
        self.joined || self.resigned || !self.last_handle.is_empty()
    }

    /// Whether the federate has a reason to make no call.
    pub fn is_waiting(&self) -> bool {
        self.request.is_some()
            || self.enabling > 0
            || self.saving
            || !self.points_achieved.is_empty()
    }

    pub fn approximate(&self, time: Option<Time>) -> Option<f64> {
        time.map(|time| self.time_type.approximate(time))
    }

    /// The time that is the first argument of a call or a callback.
    pub fn leading_time(&self, message: &[u8]) -> Option<Time> {
        leading_time(message, self.time_type)
    }

    pub fn on_call(&mut self, number: u64, service: Service, call: &Bytes) {
        if member_of(call) != 0 {
            return;
        }
        if Role::of(service) == Role::Advance && self.request.is_none() {
            self.request =
                self.leading_time(call).map(|time| Advance { call: number, service, time });
        }
        // The federation may be synchronized before the response comes.
        if service == Service::SynchronizationPointAchieved
            && let Ok(achieved) = body::decode_call::<SynchronizationPointAchievedRequest>(call)
            && self.points_announced.remove(&achieved.synchronization_point_label)
        {
            self.points_achieved.insert(achieved.synchronization_point_label);
        }
    }

    pub fn on_response(&mut self, number: Option<u64>, call: &Bytes, response: &Bytes) {
        if body::is_exception(response) {
            self.request.take_if(|request| Some(request.call) == number);
            return;
        }
        let Some(service) = body::service_of(call).filter(|_| member_of(call) == 0) else { return };
        match service {
            _ if Role::of(service) == Role::Join => self.join(call, response),
            Service::ResignFederationExecution => self.leave(true),
            Service::EnableTimeRegulation => {
                self.enabling += 1;
                self.lookahead = self.leading_time(call);
            }
            Service::EnableTimeConstrained => self.enabling += 1,
            Service::ModifyLookahead => self.lookahead = self.leading_time(call),
            Service::DisableTimeRegulation => self.lookahead = None,
            Service::DisableTimeConstrained => self.constrained = false,
            _ => {}
        }
    }

    #[inline]
    pub fn on_callback(&mut self, callback: &[u8]) {
        use CallbackKind as Kind;
        let Some(kind) = body::kind_of(callback).filter(|_| member_of(callback) == 0) else {
            return;
        };
        match kind {
            Kind::TimeAdvanceGrant | Kind::FlushQueueGrant => {
                (self.time, self.request) = (self.leading_time(callback), None);
                self.steps += 1;
            }
            Kind::TimeRegulationEnabled | Kind::TimeConstrainedEnabled => {
                self.time = self.leading_time(callback);
                self.constrained |= kind == Kind::TimeConstrainedEnabled;
                self.enabling -= 1;
            }
            Kind::AnnounceSynchronizationPoint => {
                _ = self.points_announced.insert(leading_text(callback))
            }
            Kind::FederationSynchronized => {
                _ = self.points_achieved.remove(&leading_text(callback))
            }
            Kind::InitiateFederateSave
            | Kind::InitiateFederateSaveWithTime
            | Kind::FederationRestoreBegun => self.saving = true,
            Kind::FederationSaved | Kind::FederationNotSaved | Kind::FederationNotRestored => {
                self.saving = false;
            }
            // Whatever it had asked for belongs to the history that was left behind.
            Kind::FederationRestored => (self.saving, self.request) = (false, None),
            Kind::FederateResigned => self.leave(true),
            Kind::ConnectionLost => self.leave(false),
            _ => {}
        }
    }

    /// Forgets what only a member has. What a replay or a report needs stays.
    pub fn leave(&mut self, resigned: bool) {
        let Self { name, last_handle, time_type, time, steps, .. } = std::mem::take(self);
        *self = Self { resigned, name, last_handle, time_type, time, steps, ..Self::default() };
    }

    fn join(&mut self, call: &Bytes, response: &Bytes) {
        let (name, federation) = match decode_call(call) {
            Some(Request::JoinFederationExecutionRequest(join)) => (None, join.federation_name),
            Some(Request::JoinFederationExecutionWithModulesRequest(join)) => {
                (None, join.federation_name)
            }
            Some(Request::JoinFederationExecutionWithNameRequest(join)) => {
                (Some(join.federate_name), join.federation_name)
            }
            Some(Request::JoinFederationExecutionWithNameAndModulesRequest(join)) => {
                (Some(join.federate_name), join.federation_name)
            }
            _ => return,
        };
        let joined = join_result(response).unwrap_or_default();
        let handle = joined.federate_handle.unwrap_or_default().data;
        (self.joined, self.last_handle) = (true, Bytes::copy_from_slice(&handle));
        self.time_type =
            TimeType::from_name(&joined.logical_time_implementation_name).unwrap_or_default();
        (self.resigned, self.name, self.federation, self.time) =
            (false, name, Some(federation), None);
    }
}

pub(crate) fn decode_call(call: &Bytes) -> Option<Request> {
    <CallRequest as prost::Message>::decode(call.clone()).ok()?.request
}

/// The result of any form of join.
pub(crate) fn join_result(response: &[u8]) -> Option<JoinResult> {
    prost::Message::decode(leading(response)?).ok()
}

/// The content of the first argument in an envelope, if that is a message, text or bytes.
pub(crate) fn leading(envelope: &[u8]) -> Option<&[u8]> {
    body::open(body::open(envelope)?.1).filter(|&(field, _)| field == 1).map(|(_, content)| content)
}

/// The bytes of a first argument that is a handle or a time.
pub(crate) fn leading_data(envelope: &[u8]) -> Option<&[u8]> {
    Some(body::open(leading(envelope)?)?.1)
}

pub(crate) fn leading_time(envelope: &[u8], time_type: TimeType) -> Option<Time> {
    time_type.decode(leading_data(envelope)?).ok()
}

pub(crate) fn leading_text(envelope: &[u8]) -> String {
    String::from_utf8_lossy(leading(envelope).unwrap_or_default()).into_owned()
}
