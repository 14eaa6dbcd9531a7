//! Recorded values, each channel in its own order.

use std::collections::{BTreeMap, VecDeque};

use bytes::Bytes;
use rti_protocol::fields::{put_varint, take_varint};

/// Begins a value that names its channel. MessagePack never uses this byte.
const TAG: u8 = 0xc1;

/// Who asks for values. A replay keeps the order within a channel, and none between channels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Channel {
    /// A number that is the same for a thread in every life.
    pub thread: u64,
    /// What the values come from, such as a clock or a generator.
    pub source: u64,
}

impl Channel {
    /// The channel of a federate with one thread.
    pub const MAIN: Self = Self { thread: 0, source: 0 };

    /// The body of the `Value` frame that holds `value`.
    pub fn frame_body(self, value: &[u8]) -> Vec<u8> {
        let mut body = Vec::with_capacity(value.len());
        if self != Self::MAIN || value.first() == Some(&TAG) {
            body.push(TAG);
            put_varint(self.thread, &mut body);
            put_varint(self.source, &mut body);
        }
        body.extend_from_slice(value);
        body
    }

    fn split(body: &Bytes) -> Option<(Self, Bytes)> {
        let Some(mut rest) = body.strip_prefix(&[TAG]) else {
            return Some((Self::MAIN, body.clone()));
        };
        let channel = Self { thread: take_varint(&mut rest)?, source: take_varint(&mut rest)? };
        Some((channel, body.slice_ref(rest)))
    }
}

/// The values that have arrived and have not been taken.
#[derive(Default)]
pub(crate) struct Values {
    channels: BTreeMap<Channel, VecDeque<Bytes>>,
    pub count: u64,
}

impl Values {
    /// Returns `None` if the body names no channel.
    pub fn push(&mut self, body: &Bytes) -> Option<()> {
        let (channel, value) = Channel::split(body)?;
        self.channels.entry(channel).or_default().push_back(value);
        self.count += 1;
        Some(())
    }

    pub fn pop(&mut self, channel: Channel) -> Option<Bytes> {
        let values = self.channels.get_mut(&channel)?;
        let value = values.pop_front().inspect(|_| self.count -= 1);
        if values.is_empty() {
            self.channels.remove(&channel);
        }
        value
    }

    /// Returns how many it has dropped.
    pub fn skip(&mut self, source: u64) -> u64 {
        let skipped = self.channels.extract_if(.., |channel, _| channel.source == source);
        let count = skipped.map(|(_, values)| values.len() as u64).sum();
        self.count -= count;
        count
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_channel_keeps_its_own_order() {
        let (clock, mut values) = (Channel { thread: 300, source: 1 }, Values::default());
        for (channel, value) in [(clock, 1), (Channel::MAIN, TAG), (clock, 2), (Channel::MAIN, 3)] {
            values.push(&channel.frame_body(&[value]).into()).unwrap();
        }
        let taken =
            [Channel::MAIN, Channel::MAIN, clock, clock].map(|it| values.pop(it).unwrap()[0]);
        assert_eq!((taken, values.count), ([TAG, 3, 1, 2], 0));
    }
}
