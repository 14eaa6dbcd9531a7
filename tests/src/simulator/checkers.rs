//! The rules that every run must keep. They watch the wires and trust no component's own account.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use bytes::{Bytes, BytesMut};
use rti_protocol::frame::{Frame, Header, Kind};
use rti_protocol::messages::*;
use rti_protocol::{Callback, CallbackKind, Sequence, Service, body, bundle};

use super::Verdict;
use super::life::{Story, take_frame};

#[derive(Clone)]
pub struct Checkers {
    federates: Vec<Watch>,
}

#[derive(Clone, Default)]
struct Watch {
    name: String,
    exactly_once: ExactlyOnce,
    order: TimestampOrder,
    expected: Story,
    ended: bool,
    served: Vec<Service>,
}

impl Checkers {
    /// Takes each federate's name and its story in the sequential run.
    pub fn new(sequential: impl IntoIterator<Item = (String, Story)>) -> Self {
        let watch = |(name, expected)| Watch { name, expected, ..Watch::default() };
        Self { federates: sequential.into_iter().map(watch).collect() }
    }

    pub fn rti_wrote(&mut self, federate: usize, mut bytes: BytesMut) -> Verdict {
        let Watch { name, exactly_once, order, served, .. } = &mut self.federates[federate];
        let mut frames = Vec::new();
        while let Some(frame) = take_frame(&mut bytes)? {
            frames.extend(unbundled(frame));
        }
        for frame in frames {
            let is_new = exactly_once.sent(&frame).map_err(|why| format!("to {name}: {why}"))?;
            if is_new && frame.header.kind == Kind::Response {
                for response in bundle::pieces(&frame.body[4..]) {
                    let field = body::open(response).map(|(field, _)| field);
                    served.extend(Service::ALL.iter().find(|it| Some(it.reply_field()) == field));
                }
            }
            if is_new && frame.header.kind == Kind::Callback {
                order
                    .observe(&frame.body)
                    .map_err(|why| format!("timestamp order: {name} {why}"))?;
            }
        }
        Ok(())
    }

    pub fn into_served(self) -> Vec<Vec<Service>> {
        self.federates.into_iter().map(|watch| watch.served).collect()
    }

    pub fn federate_got(&mut self, federate: usize, frame: &Frame) -> Verdict {
        self.federates[federate].exactly_once.given(frame)
    }

    pub fn federate_ended(&mut self, federate: usize, story: Story) -> Verdict {
        let watch = &mut self.federates[federate];
        watch.ended = true;
        let lines = 0..story.len().max(watch.expected.len());
        match lines.map(|at| (at, story.get(at), watch.expected.get(at))).find(|(_, a, b)| a != b) {
            Some((at, got, expected)) => {
                Err(format!("sequential result: line {at} is {got:?}, and should be {expected:?}"))
            }
            None => Ok(()),
        }
    }

    pub fn latest_grant(&self) -> i64 {
        self.federates.iter().map(|watch| watch.order.granted).max().unwrap_or_default()
    }

    /// Only a federate that the RTI has seen resign can be excused.
    pub fn all_have_results(&self, is_excused: impl Fn(usize) -> bool) -> Verdict {
        let has_resigned =
            |watch: &Watch| watch.served.contains(&Service::ResignFederationExecution);
        let lacks_one = |&(federate, watch): &(usize, &Watch)| {
            !(watch.ended || is_excused(federate) && has_resigned(watch))
        };
        match self.federates.iter().enumerate().find(lacks_one).map(|(_, watch)| watch) {
            Some(watch) => Err(format!("sequential result: {} has none", watch.name)),
            None => Ok(()),
        }
    }
}

/// The frames that one of the RTI's stands for. A bundle of callbacks has the number of the last.
fn unbundled(frame: Frame) -> Vec<Frame> {
    let (Kind::Callback, Some(last)) = (frame.header.kind, frame.header.sequence) else {
        return vec![frame];
    };
    let first = last.plus(1_u64.wrapping_sub(bundle::count(&frame.body)));
    let one = |(earlier, body)| Frame {
        header: Header { sequence: Some(first.plus(earlier)), ..frame.header },
        body,
    };
    (0..).zip(bundle::split(&frame.body)).map(one).collect()
}

/// A frame's number stands for one frame for ever, a call is answered once, and every life's nth
/// callback is the RTI's nth.
#[derive(Clone, Default)]
struct ExactlyOnce {
    frames: BTreeMap<u32, Bytes>,
    answered: BTreeMap<Bytes, u32>,
    callbacks: Vec<Bytes>,
}

impl ExactlyOnce {
    /// Says whether the frame is new.
    fn sent(&mut self, frame: &Frame) -> Verdict<bool> {
        let number = Sequence::to_wire(frame.header.sequence);
        if !frame.header.kind.is_kept() {
            return Ok(false);
        }
        match self.frames.entry(number) {
            Entry::Occupied(first) if *first.get() == frame.body => return Ok(false),
            Entry::Occupied(_) => return Err(format!("exactly once: frame {number} has changed")),
            Entry::Vacant(free) => free.insert(frame.body.clone()),
        };
        if frame.header.kind == Kind::Callback {
            self.callbacks.push(frame.body.clone());
        } else if let Some(first) = self.answered.insert(frame.body.slice(..4), number) {
            return Err(format!("exactly once: frames {first} and {number} answer one call"));
        }
        Ok(true)
    }

    fn given(&self, frame: &Frame) -> Verdict {
        if frame.header.kind != Kind::Callback {
            return Ok(());
        }
        let first = Sequence::to_wire(frame.header.sequence) as usize;
        let mut callbacks = (first..).zip(bundle::split(&frame.body));
        match callbacks.find(|(number, given)| self.callbacks.get(*number) != Some(given)) {
            Some((number, _)) => {
                Err(format!("exactly once: callback {number} is not the one that the RTI sent"))
            }
            None => Ok(()),
        }
    }
}

/// No message is stamped before a time that was granted, and those of one grant come in order.
#[derive(Clone, Default)]
struct TimestampOrder {
    granted: i64,
    latest: i64,
}

impl TimestampOrder {
    fn observe(&mut self, callback: &Bytes) -> Verdict {
        fn time<C: Callback>(
            callback: &Bytes,
            field: fn(C) -> Option<LogicalTime>,
        ) -> Verdict<i64> {
            let time = body::decode_callback(callback).ok().and_then(field);
            let bytes = time.and_then(|time| time.data[..].try_into().ok());
            bytes.map(i64::from_be_bytes).ok_or("got a callback without its time".into())
        }
        let (time, is_grant) = match body::kind_of(callback) {
            Some(CallbackKind::ReceiveInteractionWithTime) => {
                (time(callback, |it: ReceiveInteractionWithTime| it.time)?, false)
            }
            Some(CallbackKind::ReflectAttributeValuesWithTime) => {
                (time(callback, |it: ReflectAttributeValuesWithTime| it.time)?, false)
            }
            Some(CallbackKind::TimeAdvanceGrant) => {
                (time(callback, |it: TimeAdvanceGrant| it.time)?, true)
            }
            Some(CallbackKind::FlushQueueGrant) => {
                // A flush delivers messages past the time that it grants.
                self.latest = self.granted;
                (time(callback, |it: FlushQueueGrant| it.time)?, true)
            }
            Some(CallbackKind::FederationRestored) => {
                *self = Self::default();
                return Ok(());
            }
            _ => return Ok(()),
        };
        if time < self.latest {
            return Err(format!("got time {time} after time {}", self.latest));
        }
        self.latest = time;
        if is_grant {
            self.granted = time;
        }
        Ok(())
    }
}
