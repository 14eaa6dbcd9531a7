//! The messages that wait for one federate.

use std::collections::{BTreeMap, VecDeque};
use std::mem::take;
use std::sync::Arc;

use bytes::Bytes;
use rti_protocol::time::Time;
use serde::{Deserialize, Serialize};

use super::{Body, Message};
use crate::handle::Serial;
use crate::time::Bound;

/// The size of what waits for a federate's next time advances.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Backlog {
    /// How many messages there are.
    pub messages: usize,
    /// The bytes of those in memory, which other receivers may share.
    pub resident_bytes: usize,
    /// The bytes of those that were spilled.
    pub spilled_bytes: usize,
}

impl Backlog {
    fn bytes_like(&mut self, message: &Message) -> (&mut usize, usize) {
        match &message.body {
            Body::Resident(bytes) => (&mut self.resident_bytes, bytes.len()),
            Body::Spilled { length, .. } => (&mut self.spilled_bytes, *length),
        }
    }

    fn add(&mut self, message: &Message) {
        self.messages += 1;
        let (total, length) = self.bytes_like(message);
        *total += length;
    }

    fn subtract(&mut self, message: &Message) {
        self.messages -= 1;
        let (total, length) = self.bytes_like(message);
        *total -= length;
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Inbox {
    /// The messages in timestamp order. Those of one time are in the order of their serials.
    stamped: BTreeMap<Time, Vec<Arc<Message>>>,
    /// The messages in receive order, until the federate advances.
    held: VecDeque<Arc<Message>>,
    /// Removals in receive order, each until the stamped messages up to its time have gone.
    trailing: BTreeMap<(Time, Serial), Arc<Message>>,
    backlog: Backlog,
    /// The last serial before the federate gave up a subscription or an object. Later messages
    /// need no second look on delivery.
    narrowed: Serial,
    #[serde(skip)]
    grew: bool,
}

impl Inbox {
    pub fn backlog(&self) -> Backlog {
        self.backlog
    }

    /// How many of the messages are in receive order.
    pub fn unstamped(&self) -> usize {
        self.held.len() + self.trailing.len()
    }

    /// The least stamp in the queue.
    pub fn head(&self) -> Option<Time> {
        self.stamped.first_key_value().map(|(&time, _)| time)
    }

    /// Notes that the federate may no longer want all that was sent up to `serial`.
    pub fn narrow(&mut self, serial: Serial) {
        self.narrowed = serial;
    }

    pub(super) fn doubts(&self, message: &Message) -> bool {
        message.unscreened || self.has_narrowed_since(message.serial)
    }

    pub(super) fn has_narrowed_since(&self, serial: Serial) -> bool {
        serial <= self.narrowed
    }

    /// Whether it has grown since this was last asked, and has more than `cap` bytes in memory.
    pub fn grew_past(&mut self, cap: usize) -> bool {
        take(&mut self.grew) && self.backlog.resident_bytes > cap
    }

    pub(super) fn push_stamped(&mut self, time: Time, message: Arc<Message>) {
        self.count(&message);
        match self.stamped.last_entry() {
            Some(last) if *last.key() == time => last.into_mut().push(message),
            _ => self.stamped.entry(time).or_default().push(message),
        }
    }

    pub(super) fn push_held(&mut self, message: Arc<Message>) {
        self.count(&message);
        self.held.push_back(message);
    }

    pub(super) fn push_trailing(&mut self, time: Time, message: Arc<Message>) {
        self.count(&message);
        self.trailing.insert((time, message.serial), message);
    }

    fn count(&mut self, message: &Message) {
        self.backlog.add(message);
        self.grew = true;
    }

    /// The messages with the least stamp.
    pub(super) fn first_stamped(&self) -> Option<&[Arc<Message>]> {
        self.stamped.values().next().map(Vec::as_slice)
    }

    /// Takes the messages with the least stamp, if that lies before `cut`.
    ///
    /// They come by sender name and then in the order sent, so that which sender was faster, or had
    /// to be recovered, makes no difference.
    pub(super) fn pop_stamped(&mut self, cut: Bound) -> Option<Vec<Arc<Message>>> {
        let first = self.stamped.first_entry().filter(|first| Bound::at(*first.key()) < cut)?;
        let mut messages = first.remove();
        messages.sort_by(|a, b| a.sender_name.cmp(&b.sender_name));
        messages.iter().for_each(|message| self.backlog.subtract(message));
        Some(messages)
    }

    pub(super) fn pop_held(&mut self) -> Option<Arc<Message>> {
        self.held.pop_front().inspect(|message| self.backlog.subtract(message))
    }

    pub(super) fn pop_trailing(&mut self) -> Option<Arc<Message>> {
        let head = self.head();
        let first = self.trailing.first_entry()?;
        let message = head.is_none_or(|head| head > first.key().0).then(|| first.remove())?;
        self.backlog.subtract(&message);
        Some(message)
    }

    /// Takes a retracted send out of the queue, and says whether it was there.
    pub fn withdraw(&mut self, time: Time, serial: Serial) -> bool {
        let Some(messages) = self.stamped.get_mut(&time) else { return false };
        let start = messages.partition_point(|message| message.serial < serial);
        let end = messages.partition_point(|message| message.serial <= serial);
        messages.drain(start..end).for_each(|message| self.backlog.subtract(&message));
        if messages.is_empty() {
            self.stamped.remove(&time);
        }
        start < end
    }

    pub fn spill<E>(&mut self, mut store: impl FnMut(&Bytes) -> Result<u64, E>) -> Result<(), E> {
        self.replace_bodies(|body| match body {
            Body::Resident(bytes) => {
                let crc32 = crc32fast::hash(bytes);
                Ok(Some(Body::Spilled { ticket: store(bytes)?, length: bytes.len(), crc32 }))
            }
            Body::Spilled { .. } => Ok(None),
        })
    }

    pub fn unspill<E>(
        &mut self,
        mut load: impl FnMut(u64, usize) -> Result<Bytes, E>,
    ) -> Result<(), E> {
        self.replace_bodies(|body| match *body {
            Body::Resident(_) => Ok(None),
            Body::Spilled { ticket, length, .. } => Ok(Some(Body::Resident(load(ticket, length)?))),
        })
    }

    fn replace_bodies<E>(
        &mut self,
        mut replace: impl FnMut(&Body) -> Result<Option<Body>, E>,
    ) -> Result<(), E> {
        let stamped = self.stamped.values_mut().flatten();
        for message in self.held.iter_mut().chain(stamped).chain(self.trailing.values_mut()) {
            if let Some(body) = replace(&message.body)? {
                self.backlog.subtract(message);
                Arc::make_mut(message).body = body;
                self.backlog.add(message);
            }
        }
        Ok(())
    }
}
