//! The eight callbacks that carry messages.

use bytes::Bytes;
use prost::encoding::message;
use rti_fom::{AttributeId, InteractionClassId, ParameterId, TransportationId};
use rti_protocol::{CallbackKind, fields, messages as m};

use super::{Sending, Subject, Value};
use crate::handle::{ObjectId, RegionId, ToHandle};

const MAX_COPIED_BYTES: usize = 4 << 10;

/// What some receivers get of a send.
pub(crate) enum Content<'a> {
    Update {
        object: ObjectId,
        values: &'a [Value<'a, AttributeId>],
        regions: &'a [RegionId],
    },
    Interaction {
        class: InteractionClassId,
        values: &'a [Value<'a, ParameterId>],
        regions: &'a [RegionId],
    },
    Directed {
        class: InteractionClassId,
        object: ObjectId,
        values: &'a [Value<'a, ParameterId>],
    },
    Removal {
        object: ObjectId,
    },
}

/// What else goes into a callback.
pub(super) struct View {
    pub sent_in_order: bool,
    pub received_in_order: bool,
    pub transportation: TransportationId,
    pub regions: Option<m::ConveyedRegionSet>,
}

impl Content<'_> {
    /// The regions with which it was sent.
    pub(super) fn regions(&self) -> &[RegionId] {
        match self {
            Self::Update { regions, .. } | Self::Interaction { regions, .. } => regions,
            Self::Directed { .. } | Self::Removal { .. } => &[],
        }
    }

    #[inline(always)]
    pub(super) fn subject(&self) -> Subject {
        match *self {
            Self::Update { object, values, .. } => {
                Subject::Update(object, values.iter().map(|&(id, _)| id).collect())
            }
            Self::Interaction { class, .. } => Subject::Interaction(class),
            Self::Directed { class, object, .. } => Subject::Directed(class, object),
            Self::Removal { object } => Subject::Removal(object),
        }
    }

    /// The callbacks list what they have of the same arguments in the same order.
    pub(super) fn encode(&self, sending: &Sending, view: View, scratch: &mut Vec<u8>) -> Bytes {
        use CallbackKind as Kind;
        let [plain, timed] = match self {
            Self::Update { .. } => {
                [Kind::ReflectAttributeValues, Kind::ReflectAttributeValuesWithTime]
            }
            Self::Interaction { .. } => {
                [Kind::ReceiveInteraction, Kind::ReceiveInteractionWithTime]
            }
            Self::Directed { .. } => {
                [Kind::ReceiveDirectedInteraction, Kind::ReceiveDirectedInteractionWithTime]
            }
            Self::Removal { .. } => {
                [Kind::RemoveObjectInstance, Kind::RemoveObjectInstanceWithTime]
            }
        };
        let kind = if sending.time.is_some() { timed } else { plain };
        scratch.clear();
        scratch.reserve(self.room() + sending.tag.len());
        fields::put_message(kind.field(), scratch, |out| {
            let mut last = self.put_subject(out);
            let mut next = || {
                last += 1;
                last
            };
            fields::put_bytes(next(), sending.tag, out);
            if !matches!(self, Self::Removal { .. }) {
                fields::put_data(next(), &view.transportation.data(), out);
            }
            fields::put_data(next(), &sending.sender.data(), out);
            if matches!(self, Self::Update { .. } | Self::Interaction { .. }) {
                let field = next();
                view.regions.iter().for_each(|regions| message::encode(field, regions, out));
            }
            let Some(time) = sending.time else { return };
            fields::put_data(next(), &time.octets(), out);
            fields::put_flag(next(), view.sent_in_order, out);
            fields::put_flag(next(), view.received_in_order, out);
            if view.sent_in_order {
                fields::put_data(next(), &sending.serial.data(), out);
            }
        });
        // Bytes that fill their allocation need no second one until they are shared.
        if scratch.len() <= MAX_COPIED_BYTES {
            Bytes::copy_from_slice(scratch)
        } else {
            std::mem::take(scratch).into()
        }
    }

    /// Writes the arguments before the tag, and returns how many they are.
    fn put_subject(&self, out: &mut Vec<u8>) -> u32 {
        match *self {
            Self::Update { object, values, .. } => {
                fields::put_data(1, &object.data(), out);
                fields::put_values(2, values.iter().map(on_the_wire), out);
                2
            }
            Self::Interaction { class, values, .. } => {
                fields::put_data(1, &class.data(), out);
                fields::put_values(2, values.iter().map(on_the_wire), out);
                2
            }
            Self::Directed { class, object, values } => {
                fields::put_data(1, &class.data(), out);
                fields::put_data(2, &object.data(), out);
                fields::put_values(3, values.iter().map(on_the_wire), out);
                3
            }
            Self::Removal { object } => {
                fields::put_data(1, &object.data(), out);
                1
            }
        }
    }

    /// Enough for its callback, but for the tag and any regions.
    fn room(&self) -> usize {
        let pair = |value: &[u8]| value.len() + 18;
        let values = match self {
            Self::Update { values, .. } => values.iter().map(|it| pair(it.1)).sum(),
            Self::Interaction { values, .. } | Self::Directed { values, .. } => {
                values.iter().map(|it| pair(it.1)).sum()
            }
            Self::Removal { .. } => 0,
        };
        values + 76
    }
}

fn on_the_wire<'a, I: ToHandle>(&(id, value): &Value<'a, I>) -> ([u8; 4], &'a [u8]) {
    (id.data(), value)
}
