//! Changes to a message whose receiver has changed its mind while it waited.

use std::collections::BTreeSet;

use bytes::Bytes;
use rti_fom::{AttributeId, InteractionClassId, ParameterId};
use rti_protocol::messages::{self as m, OrderType};
use rti_protocol::{Callback, CallbackKind, body};
use serde::{Deserialize, Serialize};

use crate::handle::{ToHandle, ToId};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Revision {
    /// The attributes that are still subscribed, if not all are.
    pub attributes: Option<BTreeSet<AttributeId>>,
    /// The superclass as which an interaction is now received, and its parameters.
    pub class: Option<(InteractionClassId, BTreeSet<ParameterId>)>,
    /// Whether the receiver is no longer constrained.
    pub receive_order: bool,
}

impl Revision {
    pub fn apply(&self, bytes: Bytes) -> Bytes {
        use CallbackKind as Kind;
        if *self == Self::default() {
            return bytes;
        }
        match body::kind_of(&bytes) {
            Some(Kind::ReflectAttributeValues) => {
                edit(bytes, |it: &mut m::ReflectAttributeValues| {
                    self.narrow(&mut it.attribute_values);
                })
            }
            Some(Kind::ReflectAttributeValuesWithTime) => {
                edit(bytes, |it: &mut m::ReflectAttributeValuesWithTime| {
                    self.narrow(&mut it.attribute_values);
                    self.reorder(&mut it.received_order_type);
                })
            }
            Some(Kind::ReceiveInteraction) => edit(bytes, |it: &mut m::ReceiveInteraction| {
                self.promote(&mut it.interaction_class, &mut it.parameter_values);
            }),
            Some(Kind::ReceiveInteractionWithTime) => {
                edit(bytes, |it: &mut m::ReceiveInteractionWithTime| {
                    self.promote(&mut it.interaction_class, &mut it.parameter_values);
                    self.reorder(&mut it.received_order_type);
                })
            }
            Some(Kind::ReceiveDirectedInteractionWithTime) => {
                edit(bytes, |it: &mut m::ReceiveDirectedInteractionWithTime| {
                    self.reorder(&mut it.received_order_type);
                })
            }
            Some(Kind::RemoveObjectInstanceWithTime) => {
                edit(bytes, |it: &mut m::RemoveObjectInstanceWithTime| {
                    self.reorder(&mut it.received_order_type);
                })
            }
            _ => bytes,
        }
    }

    fn narrow(&self, values: &mut Option<m::AttributeHandleValueMap>) {
        if let Some((kept, values)) = self.attributes.as_ref().zip(values.as_mut()) {
            values.attribute_handle_value.retain(|it| kept.contains(&it.attribute_handle.id()));
        }
    }

    fn promote(
        &self,
        class: &mut Option<m::InteractionClassHandle>,
        values: &mut Option<m::ParameterHandleValueMap>,
    ) {
        if let Some(((superclass, kept), values)) = self.class.as_ref().zip(values.as_mut()) {
            *class = superclass.handle();
            values.parameter_handle_value.retain(|it| kept.contains(&it.parameter_handle.id()));
        }
    }

    fn reorder(&self, received: &mut i32) {
        if self.receive_order {
            *received = OrderType::Receive.into();
        }
    }
}

fn edit<C: Callback>(bytes: Bytes, change: impl FnOnce(&mut C)) -> Bytes {
    let Ok(mut callback) = body::decode_callback(&bytes) else { return bytes };
    change(&mut callback);
    body::callback(&callback)
}
