//! Recovery for a federate that cannot repeat itself.
//!
//! The DRC keeps a picture of the [`World`] as the federate has seen it. A new life's set-up is
//! answered from that, so it gets the seat and the objects of the old one; as it subscribes, it is
//! told the latest state. All else goes to the RTI.

mod world;

use std::collections::{BTreeSet, VecDeque};

use bytes::Bytes;
use rti_protocol::messages::call_request::Request;
use rti_protocol::messages::*;
use rti_protocol::{CallbackKind, Role, Service, body};
pub(crate) use world::World;

use crate::describe::{Message, Node};
use crate::federate_status::{FederateStatus, decode_call, leading_data, leading_text};
use crate::history::RecordReader;
use crate::life::{FedProSession, Progress, Replay};
use crate::record::{Callback, Record, Response};
use crate::shared::Shared;

pub(crate) struct Reattached {
    pub fedpro: FedProSession,
    feed: RecordReader,
    /// Whether it has been fed the whole journal, so that the world is as it would know it.
    pub is_current: bool,
    /// What earlier lives left and it has not taken up. It is noted once their calls are answered.
    legacy: Option<Legacy>,
}

#[derive(Default)]
struct Legacy {
    calls: VecDeque<u64>,
    names: BTreeSet<String>,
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

impl Reattached {
    pub fn new(shared: &Shared) -> Self {
        let feed = shared.history.track(&shared.history.end(), Response::KIND | Callback::KIND);
        Self { fedpro: FedProSession::default(), feed, is_current: true, legacy: None }
    }

    pub fn has_its_seat(&self) -> bool {
        self.legacy.as_ref().is_some_and(|legacy| !legacy.seat)
    }

    pub fn pump(&mut self, shared: &mut Shared, replay: &mut Replay) -> Progress {
        self.feed(shared)?;
        let state = &shared.history.state;
        if let (None, Some(world), true) = (&self.legacy, &state.world, state.open.is_empty()) {
            let (calls, names) = (world.setup.keys().copied().collect(), world.names.clone());
            self.legacy = Some(Legacy {
                calls,
                names,
                seat: state.federate_status.is_joined(),
                ..Legacy::default()
            });
        }
        while self.take_call(shared, replay)? {}
        self.fedpro.serve_lookups(shared, replay);
        self.fedpro.write(&mut replay.out);
        Ok(())
    }

    fn feed(&mut self, shared: &mut Shared) -> Progress {
        self.is_current = false;
        while self.fedpro.has_room() || !self.fedpro.is_open() || self.fedpro.ended_at.is_some() {
            match self.feed.next(&mut shared.history)? {
                Some(Record::Response(response)) => {
                    _ = self.fedpro.answer_call(response.call, response.body)
                }
                Some(Record::Callback(callback)) => {
                    let passes =
                        self.legacy.as_mut().is_some_and(|legacy| legacy.passes(&callback.body));
                    if passes && self.fedpro.ended_at.is_none() {
                        self.fedpro.call_back(callback.body);
                    }
                }
                _ => {
                    self.is_current = true;
                    break;
                }
            }
        }
        Ok(())
    }

    fn take_call(&mut self, shared: &mut Shared, replay: &mut Replay) -> Progress<bool> {
        let (Some(legacy), Some(front)) = (&mut self.legacy, self.fedpro.held.front()) else {
            return Ok(false);
        };
        let (call, state) = (front.body.clone(), &shared.history.state);
        let Some(world) = &state.world else { return Ok(false) };
        let is_unsettled =
            state.federate_status.request.is_some() || state.federate_status.enabling > 0;
        if legacy.is_pending() && !self.is_current
            || legacy.requests && is_unsettled && needs_time(&call)
        {
            return Ok(false);
        }
        let mut told = Vec::new();
        let answer = legacy.answer(world, &state.federate_status, &call, &mut told);
        let may = match (&answer, call.is_empty()) {
            (Some(_), _) => true,
            (None, true) => self.fedpro.may_end_session(shared),
            (None, false) => replay.may_call(shared, &call, 0)?,
        };
        let Some(held) = may.then(|| self.fedpro.release(0)).flatten() else { return Ok(false) };
        if let Some(response) = answer {
            self.fedpro.respond(held.ticket, response);
        } else {
            if let Some(world) = &shared.history.state.world {
                legacy.forward(world, &call, &mut told);
            }
            self.fedpro.await_call(replay.cursor.made, &held);
            replay.send(shared, &call, 0);
        }
        replay.cursor.active = shared.now;
        told.into_iter().for_each(|callback| _ = self.fedpro.call_back(callback));
        Ok(true)
    }
}

impl Legacy {
    /// Whether a call of its may yet be answered with the state of the world.
    fn is_pending(&self) -> bool {
        self.seat || !(self.calls.is_empty() && self.object_classes.is_empty())
    }

    /// Whether a callback makes sense to the life, given what it has taken up so far.
    fn passes(&mut self, callback: &Bytes) -> bool {
        use CallbackKind::*;
        let subject = leading_data(callback).unwrap_or_default();
        match body::kind_of(callback) {
            Some(
                ReportFederationExecutions | ReportFederationExecutionMembers | ConnectionLost,
            )
            | None => true,
            _ if self.seat => false,
            Some(
                TimeAdvanceGrant | FlushQueueGrant | TimeRegulationEnabled | TimeConstrainedEnabled,
            ) => !self.requests,
            Some(ReceiveInteraction | ReceiveInteractionWithTime) => {
                !self.interaction_classes.contains(subject)
            }
            Some(DiscoverObjectInstance) => {
                let class = body::decode_callback(callback).map(
                    |found: rti_protocol::messages::DiscoverObjectInstance| found.object_class,
                );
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
    fn answer(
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
                _ if world::registers(service) => {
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
        if self.names.is_empty() && !self.behind
            || !matches!(service.clause(), "6.2" | "6.5" | "7.8" | "7.9")
        {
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
    fn forward(&mut self, world: &World, call: &Bytes, told: &mut Vec<Bytes>) {
        let Some(service) = body::service_of(call) else { return *self = Self::default() };
        let class = leading_data(call).unwrap_or_default();
        match service {
            Service::ResignFederationExecution => *self = Self::default(),
            Service::EnableTimeRegulation | Service::EnableTimeConstrained => self.requests = false,
            _ if Role::of(service) == Role::Advance => {
                (self.requests, self.behind) = (false, false)
            }
            Service::PublishObjectClassAttributes | Service::PublishInteractionClass
                if self.behind =>
            {
                told.extend(world.advisory(service, class));
            }
            _ if world::subscribes_to_interactions(service) => {
                _ = self.interaction_classes.remove(class)
            }
            _ if world::subscribes_to_objects(service) && self.object_classes.remove(class) => {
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
