//! The objects that the program knows. The RTI learns of a discovery or a removal before it does.

use bytes::Bytes;
use rti_protocol::{CallbackKind, Exception, Role, Service, body, fields};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::arguments::{Handle, Send, content, data, handles, reply, reply_with_data};

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Objects {
    known: FxHashMap<Handle, Object>,
    names: FxHashMap<Vec<u8>, Handle>,
    /// Whether it knows no others. A restore or a retraction may bring some back.
    pub is_complete: bool,
    /// The object whose removal the program is being told of, and may still ask about.
    leaving: Option<Handle>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Object {
    class: Handle,
    /// Empty if the RTI has chosen it.
    name: Vec<u8>,
    /// The attributes that the federate has asked for, and has not been told of.
    wanted: Vec<Handle>,
}

/// The object that a call is about.
#[inline]
fn object_in(service: Service, call: &[u8]) -> Option<&[u8]> {
    use Service::*;
    match service {
        GetObjectInstanceHandle | RequestClassAttributeValueUpdate => None,
        SendDirectedInteraction | SendDirectedInteractionWithTime => Some(data(call, 2)),
        _ => service.raises(Exception::ObjectInstanceNotKnown).then(|| data(call, 1)),
    }
}

fn not_known() -> Bytes {
    let details = "the federate has not discovered this object, or it has been removed";
    body::exception(Exception::ObjectInstanceNotKnown, details)
}

impl Objects {
    /// The response to a call, where the RTI might answer from a state that the program has not seen.
    pub fn answer(&self, service: Service, call: &[u8]) -> Option<Bytes> {
        if service == Service::GetObjectInstanceHandle {
            return self.names.get(content(call, 1)).map(|it| reply_with_data(service, it));
        }
        let Some(object) = self.known.get(object_in(service, call)?) else {
            return self.is_complete.then(not_known);
        };
        let is_wanted = |attribute: &[u8]| object.wanted.iter().any(|it| it[..] == *attribute);
        match service {
            Service::GetKnownObjectClassHandle => Some(reply_with_data(service, &object.class)),
            Service::GetObjectInstanceName if !object.name.is_empty() => {
                Some(reply(service, |out| fields::put_bytes(1, &object.name, out)))
            }
            Service::IsAttributeOwnedByFederate if is_wanted(data(call, 2)) => {
                Some(body::empty_reply(service))
            }
            _ if Role::of(service) == Role::Send && !object.wanted.is_empty() => {
                Send::read(service, call)?.members.into_iter().any(is_wanted).then(|| {
                    let details = "wait for attributeOwnershipAcquisitionNotification";
                    body::exception(Exception::AttributeNotOwned, details)
                })
            }
            _ => None,
        }
    }

    pub fn wanted(&self) -> Vec<(Handle, Vec<Handle>)> {
        let wanting = self.known.iter().filter(|(_, object)| !object.wanted.is_empty());
        let mut all =
            Vec::from_iter(wanting.map(|(id, object)| (id.clone(), object.wanted.clone())));
        all.sort();
        all
    }

    /// Whether the RTI may not know the object of a call only because it is ahead of the program.
    pub fn is_removed_unseen(&self, service: Service, call: &[u8]) -> bool {
        object_in(service, call).is_some_and(|object| self.known.contains_key(object))
    }

    /// Notes a call that has succeeded, and returns a refusal if the program must not see that yet.
    pub fn note_success(
        &mut self,
        service: Service,
        call: &[u8],
        response: &[u8],
    ) -> Option<Bytes> {
        use Service::*;
        match service {
            _ if Role::of(service) == Role::Register => {
                let name = match service {
                    RegisterObjectInstanceWithName => content(call, 2),
                    RegisterObjectInstanceWithNameAndRegions => content(call, 3),
                    _ => &[],
                };
                self.add(data(response, 1), data(call, 1), name);
            }
            DeleteObjectInstance | DeleteObjectInstanceWithTime | LocalDeleteObjectInstance => {
                self.remove(data(call, 1))
            }
            AttributeOwnershipAcquisition | AttributeOwnershipAcquisitionIfAvailable => {
                let wanted = &mut self.known.get_mut(data(call, 1))?.wanted;
                wanted.retain(|old| handles(call, 2).all(|new| old[..] != *new));
                wanted.extend(handles(call, 2).map(Handle::from));
            }
            GetObjectInstanceHandle => {
                return (self.is_complete && !self.known.contains_key(data(response, 1)))
                    .then(not_known);
            }
            Retract => self.is_complete = false,
            _ => {}
        }
        None
    }

    /// Returns `false` for a callback about an object that the program has deleted meanwhile.
    #[inline]
    pub fn note_callback(&mut self, kind: CallbackKind, callback: &[u8]) -> bool {
        use CallbackKind::*;
        let object = || data(callback, 1);
        match kind {
            DiscoverObjectInstance => self.add(object(), data(callback, 2), content(callback, 3)),
            RemoveObjectInstance | RemoveObjectInstanceWithTime => {
                self.leaving = Some(object().into())
            }
            RequestRetraction => self.is_complete = false,
            AttributeOwnershipAcquisitionNotification
            | AttributeOwnershipUnavailable
            | ConfirmAttributeOwnershipAcquisitionCancellation => {
                if let Some(Object { wanted, .. }) = self.known.get_mut(object()) {
                    wanted.retain(|old| handles(callback, 2).all(|told| old[..] != *told));
                }
            }
            ReflectAttributeValues
            | ReflectAttributeValuesWithTime
            | ProvideAttributeValueUpdate => {
                return !self.is_complete || self.known.contains_key(object());
            }
            _ => {}
        }
        true
    }

    /// Returns the object that the callback has removed, if it has.
    #[inline]
    pub fn finish_callback(&mut self) -> Option<Handle> {
        self.leaving.take().inspect(|object| self.remove(object))
    }

    fn add(&mut self, handle: &[u8], class: &[u8], name: &[u8]) {
        if !name.is_empty() {
            self.names.insert(name.into(), handle.into());
        }
        let object = Object { class: class.into(), name: name.into(), wanted: Vec::new() };
        self.known.insert(handle.into(), object);
    }

    fn remove(&mut self, handle: &[u8]) {
        // The name may have passed to another object.
        if let Some(object) = self.known.remove(handle)
            && self.names.get(&object.name).is_some_and(|it| it[..] == *handle)
        {
            self.names.remove(&object.name);
        }
    }
}
