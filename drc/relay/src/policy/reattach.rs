//! Recovery for a federate that cannot repeat itself.
//!
//! The DRC keeps a picture of the [`World`] as the federate has seen it. A new life's set-up is
//! answered from that, so it gets the seat and the objects of the old one; as it subscribes, it is
//! told the latest state. All else goes to the RTI.

use std::collections::{BTreeSet, VecDeque};

use bytes::Bytes;
use rti_protocol::messages::call_request::Request;
use rti_protocol::messages::{self, *};
use rti_protocol::{CallbackKind, Role, Service, body};

use crate::describe::{Message, Node};
use crate::state::HistoryState;
use crate::state::federate_status::{FederateStatus, decode_call, leading_data, leading_text};
use crate::state::world::{self, World};

/// What earlier lives left, and the present one has yet to take up.
#[derive(Default)]
pub(crate) struct Legacy {
    calls: VecDeque<u64>,
    names: BTreeSet<String>,
    /// Whether it has asked the RTI for a name. Until then, a reservation is an earlier life's.
    has_reserved: bool,
    /// Whether the seat is there and it has not asked for it.
    seat: bool,
    object_classes: BTreeSet<Bytes>,
    interaction_classes: BTreeSet<Bytes>,
    objects: BTreeSet<Bytes>,
    /// Whether grants and the like still answer the requests of an earlier life.
    requests: bool,
    /// Whether it may be counting up to the present on a clock of its own.
    behind: bool,
}

impl Legacy {
    /// What the history holds for a new life, once the calls of earlier lives have been answered.
    pub fn new(state: &HistoryState) -> Option<Self> {
        let world = state.world.as_ref().filter(|_| state.open.is_empty())?;
        let (calls, names) = (world.setup.keys().copied().collect(), world.names.clone());
        Some(Self { calls, names, seat: state.federate_status.is_joined(), ..Self::default() })
    }

    pub fn has_given_the_seat(&self) -> bool {
        !self.seat
    }

    /// Whether a call must wait: for the life to have all callbacks so far, or for a grant.
    pub fn delays(&self, status: &FederateStatus, call: &[u8], is_current: bool) -> bool {
        let may_need_the_world =
            self.seat || !(self.calls.is_empty() && self.object_classes.is_empty());
        let is_unsettled = status.request.is_some() || status.enabling > 0;
        may_need_the_world && !is_current || self.requests && is_unsettled && needs_time(call)
    }

    /// Whether a callback makes sense to the life, given what it has taken up so far.
    pub fn passes(&mut self, callback: &Bytes) -> bool {
        use CallbackKind::*;
        let subject = leading_data(callback).unwrap_or_default();
        match body::kind_of(callback) {
            Some(
                ReportFederationExecutions | ReportFederationExecutionMembers | ConnectionLost,
            )
            | None => true,
            Some(ObjectInstanceNameReservationSucceeded) if !self.has_reserved => {
                self.names.insert(leading_text(callback));
                false
            }
            Some(MultipleObjectInstanceNameReservationSucceeded) if !self.has_reserved => {
                let reserved: Option<messages::MultipleObjectInstanceNameReservationSucceeded> =
                    body::decode_callback(callback).ok();
                self.names.extend(reserved.into_iter().flat_map(|it| it.object_instance_names));
                false
            }
            _ if self.seat => false,
            Some(
                TimeAdvanceGrant | FlushQueueGrant | TimeRegulationEnabled | TimeConstrainedEnabled,
            ) => !self.requests,
            Some(ReceiveInteraction | ReceiveInteractionWithTime) => {
                !self.interaction_classes.contains(subject)
            }
            Some(DiscoverObjectInstance) => {
                let class = body::decode_callback(callback)
                    .map(|found: messages::DiscoverObjectInstance| found.object_class);
                let is_early = class
                    .ok()
                    .flatten()
                    .is_some_and(|class| self.object_classes.contains(&class.data));
                if is_early {
                    self.objects.insert(Bytes::copy_from_slice(subject));
                }
                !is_early
            }
            Some(RemoveObjectInstance | RemoveObjectInstanceWithTime) => {
                !self.objects.remove(subject)
            }
            Some(kind) => !(world::is_about_an_object(kind) && self.objects.contains(subject)),
        }
    }

    /// The response to a call that an earlier life has made already, and the callbacks after it.
    pub fn answer(
        &mut self,
        world: &World,
        federate_status: &FederateStatus,
        call: &Bytes,
        told: &mut Vec<Bytes>,
    ) -> Option<Bytes> {
        let service = body::service_of(call)?;
        let now = || Some(LogicalTime { data: federate_status.time.unwrap_or_default().encode() });
        if let Some(response) = self.claim(world, service, call) {
            match service {
                _ if Role::of(service) == Role::Join => self.take_seat(world, told),
                Service::EnableTimeRegulation => {
                    told.push(body::callback(&TimeRegulationEnabled { time: now() }))
                }
                Service::EnableTimeConstrained => {
                    told.push(body::callback(&TimeConstrainedEnabled { time: now() }))
                }
                Service::SynchronizationPointAchieved => {
                    told.extend(world.synchronized(&leading_text(call)))
                }
                Service::RegisterFederationSynchronizationPoint
                | Service::RegisterFederationSynchronizationPointWithSet => {
                    told.extend(world.registered(&leading_text(call)));
                }
                _ if Role::of(service) == Role::Register => {
                    let object = leading_data(&response).unwrap_or_default();
                    self.objects.remove(object);
                    told.extend(world.describe(object));
                }
                _ => {}
            }
            return Some(response);
        }
        if self.behind && needs_time(call) {
            return catch_up(federate_status, service, call, told);
        }
        if self.names.is_empty() && !self.behind || Role::of(service) != Role::Claim {
            return None;
        }
        told.push(match decode_call(call)? {
            Request::ReserveObjectInstanceNameRequest(ReserveObjectInstanceNameRequest {
                object_instance_name,
            }) if self.names.remove(&object_instance_name) => {
                body::callback(&ObjectInstanceNameReservationSucceeded { object_instance_name })
            }
            Request::ReserveMultipleObjectInstanceNamesRequest(
                ReserveMultipleObjectInstanceNamesRequest { object_instance_names },
            ) if object_instance_names.iter().all(|name| self.names.contains(name)) => {
                object_instance_names.iter().for_each(|name| _ = self.names.remove(name));
                body::callback(&MultipleObjectInstanceNameReservationSucceeded {
                    object_instance_names,
                })
            }
            Request::AttributeOwnershipAcquisitionRequest(ask) => {
                world.acquired(ask.object_instance?, ask.desired_attributes?)?
            }
            Request::AttributeOwnershipAcquisitionIfAvailableRequest(ask) => {
                world.acquired(ask.object_instance?, ask.desired_attributes?)?
            }
            _ => return None,
        });
        Some(reply(service, &()))
    }

    fn claim(&mut self, world: &World, service: Service, call: &Bytes) -> Option<Bytes> {
        let key = world::setup_key(service, call)?;
        let is_it = |id: &u64| world.setup.get(id).is_some_and(|entry| entry.key == key);
        let id = self.calls.remove(self.calls.iter().position(is_it)?)?;
        Some(world.setup.get(&id)?.response.clone())
    }

    fn take_seat(&mut self, world: &World, told: &mut Vec<Bytes>) {
        (self.seat, self.requests, self.behind) = (false, true, true);
        self.object_classes = world.object_classes.clone();
        self.interaction_classes = world.interaction_classes.clone();
        self.objects = world.objects.keys().cloned().collect();
        told.extend(world.announcements());
    }

    /// Notes a call that goes to the RTI, which will not repeat what it told an earlier life.
    pub fn forward(&mut self, world: &World, call: &Bytes, told: &mut Vec<Bytes>) {
        let Some(service) = body::service_of(call) else { return *self = Self::default() };
        let class = leading_data(call).unwrap_or_default();
        match service {
            Service::ResignFederationExecution => *self = Self::default(),
            Service::EnableTimeRegulation | Service::EnableTimeConstrained => self.requests = false,
            Service::ReserveObjectInstanceName | Service::ReserveMultipleObjectInstanceNames => {
                self.has_reserved = true
            }
            _ if Role::of(service) == Role::Advance => {
                (self.requests, self.behind) = (false, false)
            }
            Service::PublishObjectClassAttributes | Service::PublishInteractionClass
                if self.behind =>
            {
                told.extend(world.advisory(service, class));
            }
            _ if Role::of(service) == Role::SubscribeToInteractions => {
                _ = self.interaction_classes.remove(class)
            }
            _ if Role::of(service) == Role::SubscribeToAttributes
                && self.object_classes.remove(class) =>
            {
                for object in
                    world.discovered_as(class).filter(|object| self.objects.remove(*object))
                {
                    told.extend(world.describe(object));
                }
            }
            _ => {}
        }
    }
}

/// Whether a call makes sense only once the federate's logical time is settled.
fn needs_time(call: &[u8]) -> bool {
    body::service_of(call).is_some_and(|service| {
        matches!(service, Service::EnableTimeRegulation | Service::EnableTimeConstrained)
            || Role::of(service) == Role::Advance
            || is_timed_send(service)
    })
}

fn is_timed_send(service: Service) -> bool {
    use Service::*;
    matches!(
        service,
        UpdateAttributeValuesWithTime
            | SendInteractionWithTime
            | SendDirectedInteractionWithTime
            | SendInteractionWithRegionsAndTime
    )
}

/// Lets a life that counts time from the start run up to the present, unseen by the others.
fn catch_up(
    federate_status: &FederateStatus,
    service: Service,
    call: &Bytes,
    told: &mut Vec<Bytes>,
) -> Option<Bytes> {
    let present = federate_status.time?;
    let Some(Node::Time(data)) = Message::call(call).field("time").cloned() else { return None };
    let asked = federate_status.time_type.decode(&data).ok()?;
    let time = Some(LogicalTime { data });
    if is_timed_send(service) {
        let bound = federate_status.time_type.add(present, federate_status.lookahead?);
        let handle = Some(MessageRetractionHandle::default());
        let result = Some(MessageRetractionReturn {
            retraction_handle_is_valid: false,
            message_retraction_handle: handle,
        });
        return (asked < bound || asked <= present)
            .then(|| reply(service, &SendInteractionWithTimeResponse { result }));
    }
    (asked < present).then(|| {
        told.push(match service {
            Service::FlushQueueRequest => {
                body::callback(&FlushQueueGrant { optimistic_time: time.clone(), time })
            }
            _ => body::callback(&TimeAdvanceGrant { time }),
        });
        reply(service, &())
    })
}

/// The response of a service whose result has the same form as `result`.
fn reply(service: Service, result: &impl prost::Message) -> Bytes {
    let mut response = Vec::new();
    prost::encoding::message::encode(service.reply_field(), result, &mut response);
    response.into()
}
