//! The federation as a federate has seen it: as large as the present, not as long as the run.
//!
//! Whatever it keeps is copied, since a frame's body holds on to a whole read buffer.

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
use prost::Message;
use rti_protocol::messages::call_request::Request;
use rti_protocol::messages::callback_request::Callback;
use rti_protocol::messages::*;
use rti_protocol::{CallbackKind, Role, Service, body};

use super::federate_status::{decode_call, leading, leading_data, leading_text};

/// The first points are those of the start-up, which a new life goes through again.
const MAX_FINISHED_POINTS: usize = 64;
const MAX_NAMES: usize = 1 << 18;

#[derive(Clone, Debug, Default)]
pub(crate) struct World {
    /// The calls that cannot be made twice and whose effect lasts, in order.
    pub setup: BTreeMap<u64, SetupCall>,
    pub(super) next_id: u64,
    pub names: BTreeSet<String>,
    pub object_classes: BTreeSet<Bytes>,
    pub interaction_classes: BTreeSet<Bytes>,
    pub objects: BTreeMap<Bytes, Object>,
    pub(super) points: Vec<Point>,
    /// The object and interaction classes that somebody is known to subscribe to.
    pub(super) wanted_objects: BTreeSet<Bytes>,
    pub(super) wanted_interactions: BTreeSet<Bytes>,
}

#[derive(Clone, Debug)]
pub(crate) struct SetupCall {
    pub key: Key,
    pub response: Bytes,
}

/// Equal for two calls that set up the same thing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Key(pub(super) String, pub(super) Bytes);

#[derive(Clone, Debug, Default)]
pub(crate) struct Object {
    /// The class and the callback of its discovery, or the id of its registration.
    pub(super) discovery: Option<(Bytes, Bytes)>,
    pub(super) registration: Option<u64>,
    pub(super) values: BTreeMap<Bytes, Bytes>,
    pub(super) transportation: Bytes,
    pub(super) producer: Bytes,
    pub(super) acquired: BTreeSet<Bytes>,
    pub(super) wanted: BTreeSet<Bytes>,
}

/// The callbacks that there have been for a synchronization point.
#[derive(Clone, Debug, Default)]
pub(super) struct Point {
    pub(super) label: String,
    pub(super) registered: Option<Bytes>,
    pub(super) announced: Option<Bytes>,
    pub(super) synchronized: Option<Bytes>,
}

/// Whether a callback's first argument is an object instance.
pub(crate) fn is_about_an_object(kind: CallbackKind) -> bool {
    use CallbackKind::*;
    (ReflectAttributeValues..=ReflectAttributeValuesWithTime).contains(&kind)
        || (AttributesInScope..=ReportAttributeTransportationType).contains(&kind)
        || (RequestAttributeOwnershipAssumption..=AttributeIsOwnedByRti).contains(&kind)
}

/// What a call sets up, if it cannot be made twice. Overloads share a clause.
pub(crate) fn setup_key(service: Service, call: &[u8]) -> Option<Key> {
    use Service::*;
    let subject = match service {
        _ if matches!(Role::of(service), Role::Connect | Role::Create | Role::Join) => &[],
        EnableTimeRegulation | EnableTimeConstrained | EnableAsynchronousDelivery => &[],
        RegisterFederationSynchronizationPoint
        | RegisterFederationSynchronizationPointWithSet
        | SynchronizationPointAchieved => leading(call).unwrap_or_default(),
        _ if Role::of(service) == Role::Register || service == CreateRegion => call,
        _ => return None,
    };
    Some(Key(service.clause().into(), own(subject)))
}

impl World {
    pub fn on_response(&mut self, call: &Bytes, response: &Bytes) {
        let Some(service) = body::service_of(call) else { return };
        if body::is_exception(response) {
            return;
        }
        let subject = leading_data(call).unwrap_or_default();
        if let Some(key) = setup_key(service, call) {
            return self.add_setup(service, key, response);
        }
        match service {
            Service::ResignFederationExecution => {
                let mut setup = std::mem::take(&mut self.setup);
                setup.retain(|_, entry| entry.key.0 == Service::Connect.clause());
                *self = Self { setup, next_id: self.next_id, ..Self::default() };
            }
            Service::Disconnect => *self = Self { next_id: self.next_id, ..Self::default() },
            Service::DisableTimeRegulation => self.undo(Service::EnableTimeRegulation, None),
            Service::DisableTimeConstrained => self.undo(Service::EnableTimeConstrained, None),
            Service::DisableAsynchronousDelivery => {
                self.undo(Service::EnableAsynchronousDelivery, None)
            }
            Service::DeleteRegion => self.setup.retain(|_, entry| {
                entry.key.0 != Service::CreateRegion.clause()
                    || leading_data(&entry.response) != Some(subject)
            }),
            Service::DeleteObjectInstance
            | Service::DeleteObjectInstanceWithTime
            | Service::LocalDeleteObjectInstance => {
                self.remove(subject);
            }
            Service::ReleaseObjectInstanceName => _ = self.names.remove(&leading_text(call)),
            _ if Role::of(service) == Role::SubscribeToAttributes => {
                _ = self.object_classes.insert(own(subject))
            }
            _ if Role::of(service) == Role::SubscribeToInteractions => {
                _ = self.interaction_classes.insert(own(subject))
            }
            Service::ReleaseMultipleObjectInstanceNames
            | Service::UnconditionalAttributeOwnershipDivestiture
            | Service::ConfirmDivestiture
            | Service::AttributeOwnershipDivestitureIfWanted => {
                self.release(subject, call, response)
            }
            _ => {}
        }
    }

    pub fn on_callback(&mut self, body: &Bytes) {
        let Some(callback) = CallbackRequest::decode(body.clone()).ok().and_then(|it| it.callback)
        else {
            return;
        };
        let subject = leading_data(body).unwrap_or_default();
        match callback {
            Callback::DiscoverObjectInstance(found) => {
                let discovery =
                    Some((own(&found.object_class.unwrap_or_default().data), own(body)));
                self.objects.insert(own(subject), Object { discovery, ..Object::default() });
            }
            Callback::ReflectAttributeValues(it) => self.reflect(
                subject,
                it.attribute_values,
                it.transportation_type,
                it.producing_federate,
            ),
            Callback::ReflectAttributeValuesWithTime(it) => {
                self.reflect(
                    subject,
                    it.attribute_values,
                    it.transportation_type,
                    it.producing_federate,
                );
            }
            Callback::RemoveObjectInstance(_) | Callback::RemoveObjectInstanceWithTime(_) => {
                self.remove(subject)
            }
            Callback::AttributeOwnershipAcquisitionNotification(it) => self
                .change(subject, |object| object.acquired.extend(handles(it.secured_attributes))),
            Callback::TurnUpdatesOnForObjectInstance(it) => {
                self.change(subject, |object| object.wanted.extend(handles(it.attributes)))
            }
            Callback::TurnUpdatesOnForObjectInstanceWithRate(it) => {
                self.change(subject, |object| object.wanted.extend(handles(it.attributes)))
            }
            Callback::TurnUpdatesOffForObjectInstance(it) => {
                self.change(subject, |object| {
                    handles(it.attributes).for_each(|it| _ = object.wanted.remove(&it))
                });
            }
            Callback::StartRegistrationForObjectClass(_) => {
                _ = self.wanted_objects.insert(own(subject))
            }
            Callback::StopRegistrationForObjectClass(_) => _ = self.wanted_objects.remove(subject),
            Callback::TurnInteractionsOn(_) => _ = self.wanted_interactions.insert(own(subject)),
            Callback::TurnInteractionsOff(_) => _ = self.wanted_interactions.remove(subject),
            Callback::ObjectInstanceNameReservationSucceeded(it) => {
                self.reserve([it.object_instance_name])
            }
            Callback::MultipleObjectInstanceNameReservationSucceeded(it) => {
                self.reserve(it.object_instance_names)
            }
            Callback::SynchronizationPointRegistrationSucceeded(_)
            | Callback::SynchronizationPointRegistrationFailed(_) => {
                self.point(body).registered = Some(own(body));
            }
            Callback::AnnounceSynchronizationPoint(announced) => {
                // A label can be used again, and then has to be achieved again.
                self.undo(
                    Service::SynchronizationPointAchieved,
                    Some(&announced.synchronization_point_label),
                );
                let point = self.point(body);
                (point.announced, point.synchronized) = (Some(own(body)), None);
            }
            Callback::FederationSynchronized(_) => self.finish_point(body),
            _ => {}
        }
    }

    /// The objects that were discovered as this class.
    pub fn discovered_as<'a>(&'a self, class: &'a [u8]) -> impl Iterator<Item = &'a Bytes> {
        let is_of_class = move |object: &Object| {
            object.discovery.as_ref().is_some_and(|(known, _)| known == class)
        };
        self.objects.iter().filter(move |(_, object)| is_of_class(object)).map(|(handle, _)| handle)
    }

    /// The callbacks that bring a life up to date on an object.
    pub fn describe(&self, handle: &[u8]) -> Vec<Bytes> {
        let Some(object) = self.objects.get(handle) else { return Vec::new() };
        let instance = || Some(ObjectInstanceHandle { data: own(handle) });
        let mut told: Vec<_> =
            object.discovery.iter().map(|(_, callback)| callback.clone()).collect();
        if !object.values.is_empty() {
            let value = |(attribute, value): (&Bytes, &Bytes)| AttributeHandleValue {
                attribute_handle: Some(AttributeHandle { data: attribute.clone() }),
                value: value.clone(),
            };
            told.push(body::callback(&ReflectAttributeValues {
                object_instance: instance(),
                attribute_values: Some(AttributeHandleValueMap {
                    attribute_handle_value: object.values.iter().map(value).collect(),
                }),
                transportation_type: Some(TransportationTypeHandle {
                    data: object.transportation.clone(),
                }),
                producing_federate: Some(FederateHandle { data: object.producer.clone() }),
                ..ReflectAttributeValues::default()
            }));
        }
        told.extend(
            set(&object.acquired)
                .zip(instance())
                .and_then(|(owned, instance)| self.acquired(instance, owned)),
        );
        told.extend(set(&object.wanted).map(|wanted| {
            body::callback(&TurnUpdatesOnForObjectInstance {
                object_instance: instance(),
                attributes: Some(wanted),
            })
        }));
        told
    }

    /// The notice that the federate has acquired these attributes, if it has.
    pub fn acquired(
        &self,
        instance: ObjectInstanceHandle,
        attributes: AttributeHandleSet,
    ) -> Option<Bytes> {
        let owned = &self.objects.get(&instance.data)?.acquired;
        attributes.attribute_handle.iter().all(|attribute| owned.contains(&attribute.data)).then(
            || {
                body::callback(&AttributeOwnershipAcquisitionNotification {
                    object_instance: Some(instance),
                    secured_attributes: Some(attributes),
                    user_supplied_tag: Bytes::new(),
                })
            },
        )
    }

    /// The notice that somebody subscribes to a class that is being published.
    pub fn advisory(&self, publication: Service, class: &[u8]) -> Option<Bytes> {
        if publication == Service::PublishInteractionClass {
            let interaction_class =
                Some(InteractionClassHandle { data: self.wanted_interactions.get(class)?.clone() });
            return Some(body::callback(&TurnInteractionsOn { interaction_class }));
        }
        let object_class =
            Some(ObjectClassHandle { data: self.wanted_objects.get(class)?.clone() });
        Some(body::callback(&StartRegistrationForObjectClass { object_class }))
    }

    pub fn announcements(&self) -> impl Iterator<Item = Bytes> {
        self.points.iter().filter_map(|point| point.announced.clone())
    }

    pub fn registered(&self, label: &str) -> Option<Bytes> {
        self.points.iter().find(|point| point.label == label)?.registered.clone()
    }

    pub fn synchronized(&self, label: &str) -> Option<Bytes> {
        self.points.iter().find(|point| point.label == label)?.synchronized.clone()
    }

    fn add_setup(&mut self, service: Service, key: Key, response: &Bytes) {
        let id = self.next_id;
        self.next_id += 1;
        if Role::of(service) == Role::Register {
            let object = own(leading_data(response).unwrap_or_default());
            self.objects.entry(object).or_default().registration = Some(id);
        } else if service != Service::CreateRegion {
            self.setup.retain(|_, entry| entry.key != key);
        }
        self.setup.insert(id, SetupCall { key, response: own(response) });
    }

    fn undo(&mut self, service: Service, label: Option<&str>) {
        let key = Key(service.clause().into(), own(label.unwrap_or_default().as_bytes()));
        self.setup.retain(|_, entry| entry.key != key);
    }

    fn remove(&mut self, object: &[u8]) {
        if let Some(id) = self.objects.remove(object).and_then(|object| object.registration) {
            self.setup.remove(&id);
        }
    }

    fn release(&mut self, object: &[u8], call: &Bytes, response: &Bytes) {
        let divested = match decode_call(call) {
            Some(Request::ReleaseMultipleObjectInstanceNamesRequest(release)) => {
                return release
                    .object_instance_names
                    .iter()
                    .for_each(|name| _ = self.names.remove(name));
            }
            Some(Request::UnconditionalAttributeOwnershipDivestitureRequest(it)) => it.attributes,
            Some(Request::ConfirmDivestitureRequest(it)) => it.confirmed_attributes,
            _ => leading(response).and_then(|result| AttributeHandleSet::decode(result).ok()),
        };
        self.change(object, |object| {
            handles(divested).for_each(|it| _ = object.acquired.remove(&it))
        });
    }

    fn reserve(&mut self, names: impl IntoIterator<Item = String>) {
        let room = MAX_NAMES.saturating_sub(self.names.len());
        self.names.extend(names.into_iter().take(room));
    }

    fn change(&mut self, object: &[u8], change: impl FnOnce(&mut Object)) {
        if let Some(object) = self.objects.get_mut(object) {
            change(object);
        }
    }

    fn reflect(
        &mut self,
        object: &[u8],
        values: Option<AttributeHandleValueMap>,
        transportation: Option<TransportationTypeHandle>,
        producer: Option<FederateHandle>,
    ) {
        self.change(object, |object| {
            for pair in values.unwrap_or_default().attribute_handle_value {
                object
                    .values
                    .insert(own(&pair.attribute_handle.unwrap_or_default().data), own(&pair.value));
            }
            object.transportation = own(&transportation.unwrap_or_default().data);
            object.producer = own(&producer.unwrap_or_default().data);
        });
    }

    fn point(&mut self, callback: &[u8]) -> &mut Point {
        let label = leading_text(callback);
        let index =
            self.points.iter().position(|point| point.label == label).unwrap_or_else(|| {
                self.points.push(Point { label, ..Point::default() });
                self.points.len() - 1
            });
        &mut self.points[index]
    }

    fn finish_point(&mut self, callback: &Bytes) {
        self.point(callback).synchronized = Some(own(callback));
        if self.points.iter().filter(|point| point.synchronized.is_some()).count()
            > MAX_FINISHED_POINTS
        {
            let label = leading_text(callback);
            self.points.retain(|point| point.label != label);
            self.undo(Service::RegisterFederationSynchronizationPoint, Some(&label));
            self.undo(Service::SynchronizationPointAchieved, Some(&label));
        }
    }
}

fn own(bytes: &[u8]) -> Bytes {
    Bytes::copy_from_slice(bytes)
}

fn handles(set: Option<AttributeHandleSet>) -> impl Iterator<Item = Bytes> {
    set.unwrap_or_default().attribute_handle.into_iter().map(|attribute| own(&attribute.data))
}

fn set(handles: &BTreeSet<Bytes>) -> Option<AttributeHandleSet> {
    let attribute_handle: Vec<_> =
        handles.iter().map(|data| AttributeHandle { data: data.clone() }).collect();
    (!attribute_handle.is_empty()).then_some(AttributeHandleSet { attribute_handle })
}
