//! What a send says, besides its values.

use rti_fom::{AttributeId, InteractionClassId, Order, TransportationId};
use rti_protocol::time::Time;
use rti_protocol::{CallbackKind, messages as m};
use serde::{Deserialize, Serialize};

use crate::dialect::Dialect;
use crate::handle::{FederateId, ObjectId, Serial};

/// A list that a message usually has few entries for, and then needs no allocation.
pub(crate) type Few<T> = smallvec::SmallVec<[T; 4]>;

/// The bytes of a send's time. `None` is a service without one.
pub(crate) type When<'a> = Option<&'a [u8]>;

/// The result of a send with a time.
pub(crate) type Receipt = Option<m::MessageRetractionReturn>;

/// One call that sends, from its checks to its receipt.
pub(crate) struct Sending<'a> {
    pub sender: FederateId,
    /// The only edition whose subscribers get it, if its encoding differs between them.
    pub audience: Option<Dialect>,
    pub(super) serial: Serial,
    pub(super) tag: &'a [u8],
    pub(super) time: Option<Time>,
    /// Whether any part of it goes in timestamp order.
    pub(super) ordered: bool,
    /// Who got such a part, if it can be retracted.
    pub(super) receivers: Option<Vec<FederateId>>,
}

impl Sending<'_> {
    /// Its stamp, if a part whose preferred order is `order` is sent in timestamp order.
    pub fn stamp(&self, order: Order) -> Option<Time> {
        self.time.filter(|_| self.ordered && order == Order::TimeStamp)
    }

    pub fn is_retractable(&self) -> bool {
        self.receivers.is_some()
    }
}

/// How an attribute or an interaction prefers to travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Delivery {
    pub order: Order,
    pub transportation: TransportationId,
}

/// What has to be known of a message without decoding it.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Subject {
    Update(ObjectId, Few<AttributeId>),
    Interaction(InteractionClassId),
    Directed(InteractionClassId, ObjectId),
    Removal(ObjectId),
}

impl Subject {
    /// Its callback, in the form without a time.
    pub fn kind(&self) -> CallbackKind {
        match self {
            Self::Update(..) => CallbackKind::ReflectAttributeValues,
            Self::Interaction(_) => CallbackKind::ReceiveInteraction,
            Self::Directed(..) => CallbackKind::ReceiveDirectedInteraction,
            Self::Removal(_) => CallbackKind::RemoveObjectInstance,
        }
    }
}
