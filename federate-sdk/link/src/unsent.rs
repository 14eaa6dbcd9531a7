//! The frames that are gathered for one write.

use bytes::BytesMut;
use rti_protocol::bundle::Builder;

use crate::wire::{Counts, Member};

/// Sends that follow one another with no callback consumed between them become one bundle.
#[derive(Default)]
pub(crate) struct Unsent {
    pub member: Member,
    frames: BytesMut,
    sends: Builder,
    /// Where the first of those sends was made.
    first: Counts,
}

impl Unsent {
    pub(crate) fn is_empty(&self) -> bool {
        self.frames.is_empty() && self.sends.pieces() == 0
    }

    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.frames.len() + self.sends.body().len()
    }

    /// All frames so far, to add to or to send.
    #[inline]
    pub(crate) fn frames(&mut self) -> &mut BytesMut {
        if self.sends.pieces() > 0 {
            let Counts { calls, callbacks, .. } = self.first;
            self.member.write_call(calls, callbacks, self.sends.body(), &mut self.frames);
            self.sends.clear();
        }
        &mut self.frames
    }

    /// Adds a call that is made at `place`.
    #[inline]
    pub(crate) fn push_call(&mut self, place: Counts, call: &[u8], is_send: bool) {
        if place.callbacks != self.first.callbacks || !self.sends.has_room_for(call) {
            self.frames();
        }
        if !is_send || !self.sends.has_room_for(call) {
            let member = self.member;
            return member.write_call(place.calls, place.callbacks, call, self.frames());
        }
        if self.sends.pieces() == 0 {
            self.first = place;
        }
        self.sends.push(call);
    }
}
