//! The frames of a life on the SDK, which take effect strictly in order.

use std::collections::VecDeque;

use bytes::Bytes;
use rti_protocol::bundle::{self, Pieces};
use rti_protocol::frame::{Frame, HEADER_BYTES, Header, Kind};

#[derive(Default)]
pub(crate) struct Inbox {
    frames: VecDeque<Frame>,
    bytes: usize,
}

impl Inbox {
    pub fn is_empty(&self) -> bool {
        self.frames.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn push(&mut self, frame: Frame) {
        self.bytes += size(&frame);
        self.frames.push_back(frame);
    }

    /// The next frame. A bundle of calls comes as a frame for each, unless it `may_stay_whole`.
    pub fn pop(&mut self, may_stay_whole: impl FnOnce(Pieces) -> bool) -> Option<Frame> {
        let next = self.frames.front()?;
        let calls = bundle::pieces(&next.body);
        if next.header.kind == Kind::Call && calls.len() > 1 && !may_stay_whole(calls) {
            self.split(0);
        }
        self.frames.pop_front().inspect(|frame| self.bytes -= size(frame))
    }

    pub fn put_back(&mut self, frame: Frame) {
        self.bytes += size(&frame);
        self.frames.push_front(frame);
    }

    /// The body of the first call that has yet to be dealt with. Its size must not change.
    pub fn next_call(&mut self) -> Option<&mut Bytes> {
        let at = self.frames.iter().position(|frame| frame.header.kind == Kind::Call)?;
        self.split(at);
        Some(&mut self.frames[at].body)
    }

    fn split(&mut self, at: usize) {
        let Some(whole) = self.frames.remove(at) else { return };
        self.bytes -= size(&whole);
        let calls = Vec::from_iter(bundle::split(&whole.body));
        for (earlier, body) in calls.into_iter().enumerate().rev() {
            let sequence = whole.header.sequence.map(|first| first.plus(earlier as u64));
            let frame = Frame { header: Header { sequence, ..whole.header }, body };
            self.bytes += size(&frame);
            self.frames.insert(at, frame);
        }
    }
}

fn size(frame: &Frame) -> usize {
    HEADER_BYTES + frame.body.len()
}
