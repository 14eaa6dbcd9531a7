//! Clause 8.1: how updates, interactions and deletions travel from a sender to its receivers.

mod arguments;
mod content;
mod delivery;
mod inbox;
mod revision;

use std::sync::Arc;

pub(crate) use arguments::{Arguments, Value, parameters, response};
use bytes::Bytes;
pub(crate) use content::Content;
use content::View;
pub use inbox::Backlog;
pub(crate) use inbox::Inbox;
pub use revision::Spilled;
use rti_fom::{AttributeId, InteractionClassId, Order, Switch, TransportationId};
use rti_protocol::messages as m;
use rti_protocol::time::Time;
use serde::{Deserialize, Serialize};

use crate::Output;
use crate::dialect::Dialect;
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, Serial};
use crate::refusal::{Outcome, require};
use crate::time::{Bound, Sent};

/// A list that a message usually has few entries for, and then needs no allocation.
pub(crate) type Few<T> = smallvec::SmallVec<[T; 4]>;

/// The bytes of a send's time. `None` is a service without one.
pub(crate) type When<'a> = Option<&'a [u8]>;

/// The time of a call that was decoded whole.
pub(crate) fn at(time: &Option<m::LogicalTime>) -> When<'_> {
    Some(time.as_ref().map_or(&[], |time| &time.data))
}

/// The result of a send with a time.
pub(crate) type Receipt = Option<m::MessageRetractionReturn>;

/// One call that sends, from its checks to its receipt.
pub(crate) struct Sending<'a> {
    pub sender: FederateId,
    /// The only edition whose subscribers get it, if its encoding differs between them.
    pub audience: Option<Dialect>,
    serial: Serial,
    tag: &'a [u8],
    time: Option<Time>,
    /// Whether any part of it goes in timestamp order.
    ordered: bool,
    /// Who got such a part, if it can be retracted.
    receivers: Option<Vec<FederateId>>,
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

/// An encoded callback, shared by all its receivers.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Message {
    sender: FederateId,
    sender_name: SortedName,
    serial: Serial,
    subject: Subject,
    transportation: TransportationId,
    received_in_order: bool,
    /// Whether it was sent whole, and its receiver's subscriptions count only on delivery.
    unscreened: bool,
    body: Body,
}

/// A name that orders as its text does, mostly without a look at that.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "Arc<str>", into = "Arc<str>")]
struct SortedName {
    start: u128,
    text: Arc<str>,
}

impl From<Arc<str>> for SortedName {
    fn from(text: Arc<str>) -> Self {
        let (mut start, length) = ([0; 16], text.len().min(16));
        start[..length].copy_from_slice(&text.as_bytes()[..length]);
        Self { start: u128::from_be_bytes(start), text }
    }
}

impl From<SortedName> for Arc<str> {
    fn from(name: SortedName) -> Self {
        name.text
    }
}

/// What has to be known of a message without decoding it.
#[derive(Clone, Serialize, Deserialize)]
enum Subject {
    Update(ObjectId, Few<AttributeId>),
    Interaction(InteractionClassId),
    Directed(InteractionClassId, ObjectId),
    Removal(ObjectId),
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
enum Body {
    Resident(Bytes),
    Spilled {
        ticket: u64,
        length: usize,
        /// Zero in a snapshot of format 1.
        #[serde(default)]
        crc32: u32,
    },
}

impl Federation {
    /// The last step of a send's ladder. `wants_order` says whether any part prefers timestamp
    /// order; only then, and only from a regulating member, is the time bound by its lookahead.
    #[inline(always)]
    pub(crate) fn begin_sending<'a>(
        &mut self,
        me: FederateId,
        tag: &'a [u8],
        when: When<'_>,
        wants_order: bool,
    ) -> Outcome<Sending<'a>> {
        let time = when.map(|time| self.decode_time(time)).transpose()?;
        let mut retractable = false;
        let mut ordered = false;
        if let Some(time) = time.filter(|_| wants_order)
            && let Some(limit) = self.members[me].clock.send_limit(self.time_type)
        {
            require!(
                Bound::at(time) >= limit,
                InvalidLogicalTime,
                "the stamp is {}, and must be {} {}: the granted or requested time plus lookahead",
                self.time_type.show(time),
                if limit.after { "above" } else { "at least" },
                self.time_type.show(limit.time)
            );
            (ordered, retractable) = (true, self.could_retract(me, time));
        }
        let receivers = retractable.then(Vec::new);
        Ok(Sending { time, ordered, receivers, ..self.begin_unstamped(me, tag) })
    }

    /// A send without a time, which nothing can refuse.
    pub(crate) fn begin_unstamped<'a>(&mut self, sender: FederateId, tag: &'a [u8]) -> Sending<'a> {
        self.last_serial.0 += 1;
        let serial = self.last_serial;
        Sending { sender, audience: None, serial, tag, time: None, ordered: false, receivers: None }
    }

    #[inline(always)]
    pub(crate) fn finish_sending(
        &mut self,
        sending: Sending,
        deleted: Option<ObjectId>,
    ) -> Receipt {
        let Sending { sender, serial, time, ordered, receivers, .. } = sending;
        if let Some((time, receivers)) = time.zip(receivers) {
            let sent = Sent { time, receivers: receivers.into_iter().collect(), deleted };
            self.members[sender].retractable.insert(serial, sent);
        }
        time.map(|_| m::MessageRetractionReturn {
            retraction_handle_is_valid: ordered,
            message_retraction_handle: if ordered { serial } else { Serial(0) }.handle(),
        })
    }

    /// Sends one content to its receivers. It is encoded once for each way in which they see it.
    pub(crate) fn post(
        &mut self,
        sending: &mut Sending,
        delivery: Delivery,
        content: &Content<'_>,
        receivers: &[FederateId],
    ) {
        let stamp = sending.stamp(delivery.order);
        let transportation = self.standard_transportation(delivery.transportation);
        let has_regions = !content.regions().is_empty();
        let encode = |this: &mut Self, received_in_order, with_regions: bool| {
            let regions = with_regions.then(|| this.regions.convey(content.regions()));
            let view =
                View { sent_in_order: stamp.is_some(), received_in_order, transportation, regions };
            content.encode(sending, view, &mut this.scratch)
        };
        let mut encoded: [[Option<Arc<Message>>; 2]; 2] = Default::default();
        for &id in receivers {
            let receiver = &self.members[id];
            if sending.audience.is_some_and(|dialect| dialect != receiver.dialect) {
                continue;
            }
            let queue_at = stamp.filter(|_| receiver.clock.constrained);
            let with_regions =
                has_regions && receiver.switches.contains(&Switch::ConveyRegionDesignatorSets);
            // What is neither kept nor shared needs no `Message`.
            if receivers.len() == 1
                && queue_at.is_none()
                && receiver.takes_at_once(content, sending.serial)
            {
                let callback = Output::Callback(encode(self, false, with_regions));
                self.hand_over(id, callback, &content.subject(), transportation);
                break;
            }
            let slot = &mut encoded[usize::from(queue_at.is_some())][usize::from(with_regions)];
            let message = slot.get_or_insert_with(|| {
                let body = Body::Resident(encode(self, queue_at.is_some(), with_regions));
                let sender = self.members.get(sending.sender);
                Arc::new(Message {
                    sender: sending.sender,
                    sender_name: sender
                        .map(|member| member.name.clone())
                        .unwrap_or_default()
                        .into(),
                    serial: sending.serial,
                    subject: content.subject(),
                    transportation,
                    received_in_order: queue_at.is_some(),
                    unscreened: queue_at.is_some() && self.delays_screening(),
                    body,
                })
            });
            self.accept(id, message, queue_at);
        }
        if let Some(informed) = sending.receivers.as_mut().filter(|_| stamp.is_some()) {
            informed.extend(receivers);
        }
    }

    /// Whether subscriptions count when a queued message is delivered, and not when it is sent.
    pub(crate) fn delays_screening(&self) -> bool {
        self.switches.contains(&Switch::DelaySubscriptionEvaluation)
    }

    /// The vendor's clients lose a message that names a transportation type of the user's own.
    pub(crate) fn standard_transportation(&self, id: TransportationId) -> TransportationId {
        match self.model.transportations().get(id) {
            Some(kind) if !kind.is_reliable() => TransportationId::BEST_EFFORT,
            _ if id == TransportationId::BEST_EFFORT => id,
            _ => TransportationId::RELIABLE,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_sort_as_their_texts_do() {
        let long = "a name of sixteen bytes and more: ";
        let texts = ["", "\0", "a", "a\0", &format!("{long}1"), &format!("{long}2"), "b", "é"];
        assert!(texts.is_sorted());
        let names = texts.map(|text| SortedName::from(Arc::<str>::from(text)));
        assert!(names.is_sorted_by(|earlier, later| earlier < later));
    }
}
