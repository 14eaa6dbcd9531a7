//! Clause 8.1: how updates, interactions and deletions travel from a sender to its receivers.

mod arguments;
mod content;
mod delivery;
mod inbox;
mod queued;
mod revision;
mod sending;

use std::sync::Arc;

pub(crate) use arguments::{Arguments, Value, parameters, response};
pub(crate) use content::Content;
use content::View;
pub use inbox::Backlog;
pub(crate) use inbox::Inbox;
pub(crate) use revision::Revision;
use rti_fom::{Switch, TransportationId};
use rti_protocol::messages as m;

use self::queued::{Body, Message};
use self::sending::Subject;
pub(crate) use self::sending::{Delivery, Few, Receipt, Sending, When};
use crate::Output;
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, Serial};
use crate::refusal::{Outcome, require};
use crate::time::{Bound, Sent};

/// The time of a call that was decoded whole.
pub(crate) fn at(time: &Option<m::LogicalTime>) -> When<'_> {
    Some(time.as_ref().map_or(&[], |time| &time.data))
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
        let (mut ordered, mut retractable) = (false, false);
        if let Some(time) = time.filter(|_| wants_order)
            && let Some(limit) = self.send_limit(me)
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
                let sender_name = self.members.get(sending.sender).map(|it| it.name.clone());
                Arc::new(Message {
                    sender: sending.sender,
                    sender_name: sender_name.unwrap_or_default().into(),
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
        let names = texts.map(|text| queued::SortedName::from(Arc::<str>::from(text)));
        assert!(names.is_sorted_by(|earlier, later| earlier < later));
    }
}
