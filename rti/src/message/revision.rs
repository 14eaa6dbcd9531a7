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
        if *self == Self::default() {
            return bytes;
        }
        // Each row is a callback, and the changes that apply to its fields.
        macro_rules! edits {
            ($($callback:ident: $($change:ident($($field:ident),*)),*;)*) => {
                match body::kind_of(&bytes) {
                    $(Some(CallbackKind::$callback) => edit(bytes, |it: &mut m::$callback| {
                        $(self.$change($(&mut it.$field),*);)*
                    }),)*
                    _ => bytes,
                }
            };
        }
        edits! {
            ReflectAttributeValues: narrow(attribute_values);
            ReflectAttributeValuesWithTime: narrow(attribute_values), reorder(received_order_type);
            ReceiveInteraction: promote(interaction_class, parameter_values);
            ReceiveInteractionWithTime:
                promote(interaction_class, parameter_values), reorder(received_order_type);
            ReceiveDirectedInteraction: promote(interaction_class, parameter_values);
            ReceiveDirectedInteractionWithTime:
                promote(interaction_class, parameter_values), reorder(received_order_type);
            RemoveObjectInstanceWithTime: reorder(received_order_type);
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
