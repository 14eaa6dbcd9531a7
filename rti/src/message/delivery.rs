//! When a message is handed to its receiver, and what is left of it by then.

use std::collections::BTreeSet;
use std::sync::Arc;

use rti_fom::{ObjectClassId, TransportationId};
use rti_protocol::time::Time;

use super::revision::Revision;
use super::{Body, Content, Message, Subject};
use crate::Output;
use crate::federation::{Federation, Member};
use crate::handle::{FederateId, Serial};
use crate::time::Bound;

impl Member {
    /// Whether a new message in receive order would reach it now, and as it was sent.
    pub(super) fn takes_at_once(&self, content: &Content<'_>, serial: Serial) -> bool {
        self.clock.takes_receive_order()
            && !self.inbox.has_narrowed_since(serial)
            && !matches!(content, Content::Removal { .. })
    }
}

impl Federation {
    /// Queues a message at a stamp, or else treats it as one in receive order.
    pub(super) fn accept(&mut self, to: FederateId, message: &Arc<Message>, stamp: Option<Time>) {
        let receiver = &mut self.members[to];
        let inbox = &mut receiver.inbox;
        if let Some(stamp) = stamp {
            let moves = receiver.clock.heeds_queue() && inbox.head().is_none_or(|it| stamp < it);
            inbox.push_stamped(stamp, message.clone());
            if moves {
                self.reschedule(to);
            }
        } else if let Subject::Removal(object) = message.subject
            && let Some(last_stamp) = self.objects[object].last_stamp
            && inbox.head().is_some_and(|head| head <= last_stamp)
            && !receiver.clock.asynchronous
        {
            // Otherwise the object's last updates would reach a fast receiver, and not a slow one.
            inbox.push_trailing(last_stamp, message.clone());
        } else if receiver.clock.takes_receive_order() {
            return self.deliver(to, message);
        } else {
            inbox.push_held(message.clone());
        }
        self.backlog_grew = true;
    }

    /// Delivers what waits in receive order.
    pub(crate) fn deliver_held(&mut self, to: FederateId) {
        while let Some(message) = self.members[to].inbox.pop_held() {
            self.deliver(to, &message);
        }
    }

    /// Delivers what is stamped before `cut`.
    pub(crate) fn deliver_stamped(&mut self, to: FederateId, cut: Bound) {
        while let Some(messages) = self.members[to].inbox.pop_stamped(cut) {
            messages.iter().for_each(|message| self.deliver(to, message));
        }
        while let Some(message) = self.members[to].inbox.pop_trailing() {
            self.deliver(to, &message);
        }
    }

    /// Drops the first stamps of a queue while none of their messages would be delivered, so that
    /// they do not pass for the time of the next message.
    pub(crate) fn discard_unwanted_head(&mut self, to: FederateId) {
        while let Some(messages) = self.members[to].inbox.first_stamped()
            && messages.iter().all(|message| self.screen(to, message).is_none())
        {
            let all = Bound::after(self.time_type.last());
            for message in self.members[to].inbox.pop_stamped(all).unwrap_or_default() {
                self.discard(to, &message);
            }
        }
    }

    fn deliver(&mut self, to: FederateId, message: &Message) {
        let member = &self.members[to];
        let is_as_sent = !member.inbox.doubts(message)
            && (member.clock.constrained || !message.received_in_order);
        let output = match &message.body {
            Body::Resident(bytes) if is_as_sent => Output::Callback(bytes.clone()),
            body => {
                let Some(revision) = self.screen(to, message) else {
                    return self.discard(to, message);
                };
                body.revised(revision, &message.subject)
            }
        };
        self.hand_over(to, output, &message.subject, message.transportation);
    }

    #[inline(always)]
    pub(super) fn hand_over(
        &mut self,
        to: FederateId,
        output: Output,
        subject: &Subject,
        by: TransportationId,
    ) {
        let member = &mut self.members[to];
        self.outputs.push_back((member.client, output));
        let tally = &mut member.mom.tally;
        match *subject {
            Subject::Update(object, _) => {
                let class = || self.objects.get(&object).map_or(ObjectClassId::ROOT, |it| it.class);
                tally.received.update(object, class, by);
            }
            Subject::Interaction(class) => tally.received.interaction(class, by),
            Subject::Directed(class, _) => tally.received.directed_interaction(class, by),
            Subject::Removal(object) => {
                tally.removed += 1;
                self.forget(to, object);
            }
        }
    }

    fn discard(&mut self, to: FederateId, message: &Message) {
        if let Some(sender) = self.members.get_mut(message.sender) {
            sender.retractable.remove_receiver(message.serial, to);
        }
    }

    /// What a member still wants of a message. `None` if nothing.
    fn screen(&self, to: FederateId, message: &Message) -> Option<Revision> {
        let member = &self.members[to];
        let receive_order = message.received_in_order && !member.clock.constrained;
        let mut revision = Revision { receive_order, ..Revision::default() };
        if !member.inbox.doubts(message) {
            return Some(revision);
        }
        let known_as = |object| self.objects.get(&object)?.known_as(to);
        match message.subject {
            Subject::Update(object, ref attributes) => {
                let subscribed = member.subscriptions.attributes.get(&known_as(object)?)?;
                let is_wanted = |attribute: &_| subscribed.contains_key(attribute);
                if !attributes.iter().all(is_wanted) {
                    let kept: BTreeSet<_> = attributes.iter().copied().filter(is_wanted).collect();
                    revision.attributes = Some(Some(kept).filter(|kept| !kept.is_empty())?);
                }
            }
            Subject::Interaction(sent) => {
                let classes = self.model.interactions();
                let subscribed = &member.subscriptions.interactions;
                let class = classes.lineage(sent).find(|it| subscribed.contains_key(&it.id))?.id;
                let parameters = || classes.members(class).map(|it| it.id).collect();
                revision.class = (class != sent).then(|| (class, parameters()));
            }
            Subject::Directed(sent, object) => {
                // Whether it owned a part of the object was decided when the message was sent.
                let class = self.directed_class(to, known_as(object)?, sent, true)?;
                let parameters =
                    || self.model.interactions().members(class).map(|it| it.id).collect();
                revision.class = (class != sent).then(|| (class, parameters()));
            }
            Subject::Removal(object) => {
                known_as(object)?;
            }
        }
        Some(revision)
    }
}
