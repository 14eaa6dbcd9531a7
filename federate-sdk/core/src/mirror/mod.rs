//! A federate's state as its program has seen it: its own calls, and the callbacks that have run.
//!
//! The mirror has two jobs. It answers a call itself where the RTI is ahead of the program, and it
//! proves that a send or a request for time will succeed, so that the call need not wait. Whatever it
//! cannot prove waits, and the RTI gives the exception. There is no I/O here.

mod clock;
pub(crate) mod hla13;
mod objects;
mod precedents;
mod retractions;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use bytes::Bytes;
use rti_protocol::extension::LEASE;
use rti_protocol::messages::{self as m, ExceptionData};
use rti_protocol::time::{Time, TimeType};
use rti_protocol::{CallbackKind, Exception, Role, Service, body};
use serde::{Deserialize, Serialize};

use self::clock::Clock;
use self::hla13::Hla13State;
use self::objects::Objects;
use self::precedents::{Order, Precedents};
use self::retractions::Retractions;
pub(crate) use self::retractions::{LocalHandle, handle_in};
use crate::arguments::{Handle, Send, content, data};
use crate::edition::exception_in;

/// When a call that is sure to succeed goes ahead without its response.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Sends {
    /// While the federate holds a [lease](LEASE), which keeps saves and restores from beginning.
    #[default]
    UnderLease,
    Always,
    Never,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Settings {
    /// See [`LocalHandle::owner`].
    pub owner: u32,
    pub sends: Sends,
    /// Whether the federate may have objects that it was never told of, as after reattaching.
    pub inherits_objects: bool,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Mirror {
    #[serde(skip)]
    pub settings: Settings,
    is_joined: bool,
    has_left: bool,
    /// What most calls earn, once the program has been told that a save or a restore has begun.
    suspension: Option<Exception>,
    wants_lease: bool,
    has_lease: bool,
    clock: Clock,
    objects: Objects,
    retractions: Retractions,
    /// A call that waits gives the same result, so a checkpoint can do without these.
    #[serde(skip)]
    precedents: Precedents,
    /// How many lists of federations are on their way, and how many of those precede the last join.
    reports_due: u32,
    stale_reports: u32,
    /// Calls of the mirror's own, which the program knows nothing of.
    #[serde(skip)]
    errands: VecDeque<Bytes>,
    #[serde(default)]
    pub hla13: Hla13State,
    /// Whether the next grant answers a request that the program did not make.
    #[serde(default)]
    hides_grant: bool,
}

/// What becomes of a call.
pub(crate) enum Verdict {
    /// It is not made, and this is its response.
    Answer(Bytes),
    /// It is made. It will succeed with this response, if there is one here.
    Send(Sent, Option<Bytes>),
}

/// What the mirror needs of a call when its response comes.
pub(crate) struct Sent {
    pub service: Service,
    /// The call, unless it was proven.
    call: Vec<u8>,
    epoch: u64,
    /// The number of its [`LocalHandle`], and its stamp.
    timed: Option<(u64, Time)>,
}

impl Mirror {
    pub fn is_joined(&self) -> bool {
        self.is_joined
    }

    pub fn is_advancing(&self) -> bool {
        self.clock.is_advancing()
    }

    /// What most calls earn at present because of a save or a restore.
    pub fn suspension(&self) -> Option<Exception> {
        self.suspension
    }

    /// The objects of which the federate has asked for attributes, and those attributes.
    pub fn wanted(&self) -> Vec<(Handle, Vec<Handle>)> {
        self.objects.wanted()
    }

    /// Treats the open request for time as granted, and keeps its grant from the program. Only a
    /// federate that is not constrained can count on that.
    pub fn hide_grant(&mut self) {
        self.clock.forget_request();
        self.hides_grant = true;
    }

    /// Decides on a call that is no lookup. One that it does not answer must be made at once.
    #[inline]
    pub fn judge(&mut self, service: Service, call: &[u8]) -> Verdict {
        let (role, epoch) = (Role::of(service), self.precedents.epoch);
        let send = (role == Role::Send).then(|| Send::read(service, call)).flatten();
        let proof = send.as_ref().filter(|_| self.may_go_ahead()).and_then(|it| self.prove(it));
        if let Some(response) = proof.is_none().then(|| self.answer(service, call)).flatten() {
            return Verdict::Answer(response);
        }
        let stamp = send.and_then(|send| send.time).map(|time| self.clock.decode(time));
        let timed = stamp.flatten().map(|stamp| (self.retractions.next_number(), stamp));
        let response = match (proof, timed) {
            (Some(Order::Timestamp), Some((number, _))) => {
                Some(self.local(number).receipt(service))
            }
            (Some(_), Some(_)) => Some(retractions::receipt(service, None)),
            (Some(_), None) => Some(body::empty_reply(service)),
            (None, _) => {
                let is_sure =
                    role == Role::Advance && self.may_go_ahead() && self.clock.may_request(call);
                self.note_call(service, call);
                is_sure.then(|| body::empty_reply(service))
            }
        };
        let call = if response.is_some() { Vec::new() } else { call.into() };
        Verdict::Send(Sent { service, call, epoch, timed }, response)
    }

    /// The response to a call, where the RTI might answer from a state that the program has not seen.
    pub fn answer(&self, service: Service, call: &[u8]) -> Option<Bytes> {
        if !self.is_joined {
            return None;
        }
        if let Some(exception) = self.suspension.filter(|&it| service.raises(it)) {
            return Some(body::exception(exception, "wait for the callback that ends it"));
        }
        self.clock.answer(service).or_else(|| self.objects.answer(service, call))
    }

    /// What goes out in place of a call whose stamp counts from a request for time that is open.
    #[inline]
    pub fn with_open_request(&self, service: Service, call: &[u8]) -> Option<Vec<u8>> {
        let request = self.clock.open_request()?;
        let has_stamp =
            service.raises(Exception::InvalidLogicalTime) || service == Service::Retract;
        has_stamp.then(|| request.add_to(call))?
    }

    #[inline]
    fn may_go_ahead(&self) -> bool {
        self.is_joined
            && self.suspension.is_none()
            && (self.has_lease || self.settings.sends == Sends::Always)
    }

    #[inline]
    fn prove(&self, send: &Send) -> Option<Order> {
        let Some(time) = send.time else { return self.precedents.prove(send, None) };
        let stamp = self.clock.decode(time)?;
        let order = self.precedents.prove(send, Some(stamp))?;
        (order == Order::Receive || self.clock.may_stamp(stamp)?).then_some(order)
    }

    /// Takes back what a call may undo before its response has come, since another thread may send.
    fn note_call(&mut self, service: Service, call: &[u8]) {
        use Service::*;
        self.clock.note_call(service, call);
        match service {
            FlushQueueRequest | ModifyLookahead => self.precedents.forget_floor(),
            DeleteObjectInstance
            | DeleteObjectInstanceWithTime
            | LocalDeleteObjectInstance
            | UnconditionalAttributeOwnershipDivestiture
            | ConfirmDivestiture
            | AttributeOwnershipDivestitureIfWanted
            | ChangeAttributeOrderType => self.precedents.forget_object(data(call, 1)),
            UnpublishObjectClass
            | UnpublishObjectClassAttributes
            | UnpublishInteractionClass
            | ChangeInteractionOrderType
            | EnableTimeRegulation
            | DisableTimeRegulation => self.precedents.forget_all(),
            ResignFederationExecution => self.has_lease = false,
            ListFederationExecutions => self.reports_due += 1,
            _ => {}
        }
    }

    /// Takes the response to a call that waited, and returns what the program is to get.
    pub fn note_response(&mut self, sent: Sent, response: Bytes) -> Bytes {
        let Sent { service, ref call, .. } = sent;
        self.clock.note_response(service, call, &response);
        if is_about_lease(call) {
            // It may have forgone the lease while the request was under way.
            self.has_lease = self.wants_lease
                && service == Service::GetObjectInstanceHandle
                && !body::is_exception(&response);
            return response;
        }
        if let Some(refusal) = exception_in(&response) {
            let is_gone = refusal.exception_name == Exception::ObjectInstanceNotKnown.name()
                && self.objects.is_removed_unseen(service, call);
            return match service {
                _ if !is_gone => response,
                // The object went first, and the program will be told.
                Service::UpdateAttributeValuesWithTime => retractions::receipt(service, None),
                Service::UpdateAttributeValues | Service::RequestInstanceAttributeValueUpdate => {
                    body::empty_reply(service)
                }
                _ => response,
            };
        }
        match Role::of(service) {
            Role::Join => self.join(&response),
            Role::Send => return self.note_sent(sent, response),
            Role::Advance => self.want_lease(),
            Role::Resign => self.leave(),
            _ => {}
        }
        self.objects.note_success(service, call, &response).unwrap_or(response)
    }

    /// Takes the response to a call that was proven. An error is a refusal that nothing can hide.
    #[inline]
    pub fn confirm(&mut self, sent: &Sent, response: &Bytes) -> Result<(), ExceptionData> {
        use Exception::*;
        let Some(refusal) = exception_in(response) else {
            self.keep_handle(sent, response);
            return Ok(());
        };
        // A callback tells the program that its object, or the federate itself, has been removed.
        match Exception::from_name(&refusal.exception_name) {
            Some(ObjectInstanceNotKnown | FederateNotExecutionMember | NotConnected) => Ok(()),
            _ => {
                self.clock.note_response(sent.service, &[], response);
                Err(refusal)
            }
        }
    }

    fn note_sent(&mut self, sent: Sent, response: Bytes) -> Bytes {
        self.want_lease();
        let local = self.keep_handle(&sent, &response);
        let order = if local.is_some() { Order::Timestamp } else { Order::Receive };
        if let Some(send) = Send::read(sent.service, &sent.call)
            && sent.epoch == self.precedents.epoch
        {
            self.precedents.learn(&send, sent.timed.map(|(_, stamp)| (stamp, order)));
        }
        match local {
            Some(local) => local.receipt(sent.service),
            None if sent.timed.is_some() => retractions::receipt(sent.service, None),
            None => response,
        }
    }

    #[inline]
    fn keep_handle(&mut self, sent: &Sent, response: &[u8]) -> Option<LocalHandle> {
        let (number, stamp) = sent.timed?;
        self.retractions.insert(number, stamp, handle_in(response)?, self.clock.time());
        Some(self.local(number))
    }

    fn local(&self, number: u64) -> LocalHandle {
        LocalHandle { owner: self.settings.owner, number }
    }

    /// One of our handles for the RTI's, of a message that is no update or interaction.
    pub fn adopt(&mut self, stamp: Time, handle: &[u8]) -> LocalHandle {
        let number = self.retractions.next_number();
        self.retractions.insert(number, stamp, handle, self.clock.time());
        self.local(number)
    }

    /// The latest of our handles whose number ends in these bits.
    pub fn local_ending_in(&self, bits: u32) -> Option<LocalHandle> {
        self.retractions.number_ending_in(bits).map(|number| self.local(number))
    }

    /// The RTI's handle for one of ours, unless that has expired. All responses must have come.
    pub fn resolve(&self, handle: LocalHandle) -> Option<&[u8]> {
        let found = self.retractions.resolve(handle.number, self.clock.time());
        found.filter(|_| handle.owner == self.settings.owner)
    }
}

/// Membership, saves and callbacks.
impl Mirror {
    /// A call of the mirror's own, which must be made next. Nothing waits for it.
    #[inline]
    pub fn poll_errand(&mut self) -> Option<(Bytes, Sent)> {
        let call = self.errands.pop_front()?;
        let sent = self.note_unproven(body::service_of(&call)?, &call);
        Some((call, sent))
    }

    /// Notes a call that is made without being judged.
    pub fn note_unproven(&mut self, service: Service, call: &[u8]) -> Sent {
        self.note_call(service, call);
        Sent { service, call: call.into(), epoch: self.precedents.epoch, timed: None }
    }

    /// Must precede a join. Callbacks of an earlier membership may still be on their way, and a
    /// list of federations marks their end.
    pub fn prepare_to_join(&mut self) {
        if !self.is_joined && std::mem::take(&mut self.has_left) {
            self.stale_reports = self.reports_due + 1;
            self.errands.push_back(body::call(&m::ListFederationExecutionsRequest {}));
        }
    }

    fn join(&mut self, response: &[u8]) {
        let result: m::JoinResult =
            prost::Message::decode(content(response, 1)).unwrap_or_default();
        self.clock = Clock::joined(TimeType::from_name(&result.logical_time_implementation_name));
        (self.is_joined, self.objects.is_complete) = (true, !self.settings.inherits_objects);
    }

    fn leave(&mut self) {
        let Self { settings, reports_due, stale_reports, mut precedents, .. } =
            std::mem::take(self);
        precedents.forget_all();
        *self = Self {
            settings,
            reports_due,
            stale_reports,
            precedents,
            has_left: true,
            ..Self::default()
        };
    }

    fn want_lease(&mut self) {
        if self.settings.sends == Sends::UnderLease
            && !std::mem::replace(&mut self.wants_lease, true)
        {
            self.ask_for_lease();
        }
    }

    fn give_lease(&mut self) {
        let give = m::ReleaseObjectInstanceNameRequest { object_instance_name: LEASE.into() };
        self.errands.push_back(body::call(&give));
        self.has_lease = false;
    }

    /// Gives its lease back unasked. Its next send or advance asks for another.
    pub fn forgo_lease(&mut self) {
        if std::mem::take(&mut self.wants_lease) {
            self.give_lease();
        }
    }

    fn ask_for_lease(&mut self) {
        let ask = m::GetObjectInstanceHandleRequest { object_instance_name: LEASE.into() };
        self.errands.extend(self.wants_lease.then(|| body::call(&ask)));
    }

    /// Notes a callback that is about to run, and returns whether it is for the program.
    #[inline]
    pub fn begin_callback(&mut self, callback: &[u8]) -> bool {
        use CallbackKind::*;
        let Some(kind) = body::kind_of(callback) else { return false };
        let is_stale = self.stale_reports > 0;
        match kind {
            ReportFederationExecutions => {
                self.reports_due = self.reports_due.saturating_sub(1);
                self.stale_reports -= u32::from(is_stale);
                // Only the last of the stale ones is the mirror's own.
                return !is_stale || self.stale_reports > 0;
            }
            ReportFederationExecutionMembers | ReportFederationExecutionDoesNotExist => {}
            ConnectionLost => self.leave(),
            _ if is_stale || !self.is_joined => return false,
            FederateResigned => self.leave(),
            ObjectInstanceNameReservationFailed if is_about_lease(callback) => {
                self.give_lease();
                return false;
            }
            InitiateFederateSave | InitiateFederateSaveWithTime => {
                self.suspension = Some(Exception::SaveInProgress)
            }
            FederationRestoreBegun => self.suspension = Some(Exception::RestoreInProgress),
            FederationSaved | FederationNotSaved | FederationRestored | FederationNotRestored => {
                self.suspension = None;
                self.ask_for_lease();
                if kind == FederationRestored {
                    self.restored();
                }
            }
            TimeAdvanceGrant if std::mem::take(&mut self.hides_grant) => {
                self.clock.note_time(callback);
                return false;
            }
            _ if kind.sets_time() => {
                self.clock.note_callback(kind, callback);
                if kind == TimeRegulationEnabled {
                    self.precedents.forget_all();
                }
            }
            _ => {
                self.clock.note_message(kind);
                return self.objects.note_callback(kind, callback);
            }
        }
        true
    }

    #[inline]
    pub fn finish_callback(&mut self) {
        if let Some(removed) = self.objects.finish_callback() {
            self.precedents.forget_object(&removed);
        }
    }

    /// The save may be another process's, so nothing is known of the state that it holds.
    fn restored(&mut self) {
        self.clock.restored();
        self.objects = Objects::default();
        self.precedents.forget_all();
        self.errands.push_back(body::call(&m::QueryLookaheadRequest {}));
    }
}

fn is_about_lease(message: &[u8]) -> bool {
    content(message, 1) == LEASE.as_bytes()
}
