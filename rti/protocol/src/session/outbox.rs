use std::collections::VecDeque;

use bytes::{Bytes, BytesMut};
use serde::{Deserialize, Serialize};

use super::SessionError;
use crate::Sequence;
use crate::bundle::Builder;
use crate::frame::{Frame, HEADER_BYTES, Header, Kind};

/// The frames that one end has numbered and the other has not yet confirmed.
///
/// Its owner bounds it, by sending no more while [`Self::kept_bytes`] is high or by
/// [`Self::forget_beyond`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Outbox {
    pub(super) id: u64,
    pub(super) next: Sequence,
    pub(super) last_received: Option<Sequence>,
    /// The newest kept frame that has been dropped. A peer that lacks it cannot resume.
    pub(super) dropped: Option<Sequence>,
    frames: VecDeque<Entry>,
    /// How many of `frames` the present link has been given.
    written: usize,
    kept_bytes: usize,
    unwritten_bytes: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    sequence: Sequence,
    kind: Kind,
    answers: Option<Sequence>,
    /// Shared, so that a callback is encoded once for all who get it.
    body: Bytes,
}

impl Entry {
    #[inline]
    fn bytes(&self) -> usize {
        HEADER_BYTES + self.answers.map_or(0, |_| 4) + self.body.len()
    }
}

impl Outbox {
    pub(super) fn new(id: u64) -> Self {
        Self {
            id,
            next: Sequence::ZERO.plus(1),
            last_received: None,
            dropped: None,
            frames: VecDeque::new(),
            written: 0,
            kept_bytes: 0,
            unwritten_bytes: 0,
        }
    }

    /// The session's id.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// The number that the next frame will get.
    pub fn next_sequence(&self) -> Sequence {
        self.next
    }

    /// The peer's last kept frame.
    pub fn last_received(&self) -> Option<Sequence> {
        self.last_received
    }

    /// The size of all frames that are not confirmed, written or not.
    pub fn kept_bytes(&self) -> usize {
        self.kept_bytes
    }

    /// The size of the frames that the link has not been given.
    pub fn unwritten_bytes(&self) -> usize {
        self.unwritten_bytes
    }

    /// The number of the frame that [`Self::write`] would write first.
    pub fn next_unwritten(&self) -> Option<Sequence> {
        self.frames.get(self.written).map(|entry| entry.sequence)
    }

    /// The last frame that the link was given, unless that is confirmed.
    pub fn last_written(&self) -> Option<Sequence> {
        Some(self.frames.get(self.written.checked_sub(1)?)?.sequence)
    }

    /// Appends unwritten frames to `out` until that holds `limit` bytes or more.
    pub fn write(&mut self, out: &mut BytesMut, limit: usize) {
        while out.len() < limit && self.write_one(out) {}
    }

    /// As [`Self::write`], with each run of callbacks as a [`bundle`](crate::bundle).
    pub fn write_bundled(&mut self, out: &mut BytesMut, limit: usize, run: &mut Builder) {
        while out.len() < limit {
            run.clear();
            let (mut last, mut bytes) = (None::<Sequence>, 0);
            for entry in self.frames.range(self.written..) {
                let follows = last.is_none_or(|last| entry.sequence == last.plus(1));
                let fits = run.has_room_for(&entry.body) && out.len() + bytes < limit;
                if entry.kind != Kind::Callback || !follows || !fits {
                    break;
                }
                run.push(&entry.body);
                (last, bytes) = (Some(entry.sequence), bytes + entry.bytes());
            }
            if last.is_some() {
                self.header(Kind::Callback, last).write([run.body()], out);
                self.unwritten_bytes -= bytes;
                self.written += run.pieces();
            } else if !self.write_one(out) {
                break;
            }
        }
    }

    /// Says whether there was a frame to write.
    #[inline]
    fn write_one(&mut self, out: &mut BytesMut) -> bool {
        let Some(entry) = self.frames.get(self.written) else { return false };
        let header = self.header(entry.kind, Some(entry.sequence));
        match entry.answers {
            Some(answered) => header.write([&answered.get().to_be_bytes(), &entry.body], out),
            None => header.write([&entry.body], out),
        }
        self.unwritten_bytes -= entry.bytes();
        self.written += 1;
        true
    }

    /// Drops the frames up to and including `received`, which the peer has.
    #[inline]
    pub fn confirm(&mut self, received: Sequence) {
        while self.frames.front().is_some_and(|entry| !entry.sequence.is_after(received)) {
            self.drop_oldest();
        }
    }

    /// Drops written frames, oldest first, while more than `limit` bytes are kept.
    pub fn forget_beyond(&mut self, limit: usize) {
        while self.kept_bytes > limit && self.written > 0 {
            self.drop_oldest();
        }
    }

    /// Gives an unwritten frame another body, for one that was rebuilt without its secret.
    pub fn amend(&mut self, sequence: Sequence, body: Bytes) {
        let mut unwritten = self.frames.range_mut(self.written..);
        if let Some(entry) = unwritten.find(|entry| entry.sequence == sequence) {
            self.kept_bytes = self.kept_bytes - entry.body.len() + body.len();
            self.unwritten_bytes = self.unwritten_bytes - entry.body.len() + body.len();
            entry.body = body;
        }
    }

    #[inline]
    pub(super) fn push(&mut self, kind: Kind, answers: Option<Sequence>, body: Bytes) -> Sequence {
        let sequence = self.next;
        self.next = sequence.plus(1);
        let entry = Entry { sequence, kind, answers, body };
        self.kept_bytes += entry.bytes();
        self.unwritten_bytes += entry.bytes();
        self.frames.push_back(entry);
        sequence
    }

    /// Checks a numbered frame, and returns its number unless it has come before.
    #[inline]
    pub(super) fn admit(&mut self, frame: &Frame) -> Result<Option<Sequence>, SessionError> {
        let Header { sequence, session, kind, .. } = frame.header;
        if session != self.id {
            return Err(SessionError::WrongSession);
        }
        let sequence = sequence.ok_or(SessionError::Malformed(kind))?;
        if kind.is_kept() {
            if self.last_received.is_some_and(|last| !sequence.is_after(last)) {
                return Ok(None);
            }
            self.last_received = Some(sequence);
        }
        Ok(Some(sequence))
    }

    /// Prepares to give a new link all kept frames after `received`.
    pub(super) fn rewind(&mut self, received: Option<Sequence>) -> Result<(), SessionError> {
        if let Some(received) = received.filter(|&received| !self.next.is_after(received)) {
            return Err(SessionError::PeerAhead(received));
        }
        if self.dropped.is_some_and(|dropped| received.is_none_or(|last| dropped.is_after(last))) {
            return Err(SessionError::HistoryTooShort);
        }
        if let Some(received) = received {
            self.confirm(received);
        }
        self.frames.retain(|entry| entry.kind.is_kept());
        self.kept_bytes = self.frames.iter().map(Entry::bytes).sum();
        (self.written, self.unwritten_bytes) = (0, self.kept_bytes);
        Ok(())
    }

    /// The oldest frame that a resume can go on from or resend.
    pub(super) fn oldest(&self) -> Option<Sequence> {
        let first = || self.frames.iter().find(|entry| entry.kind.is_kept());
        self.dropped.or_else(|| Some(first()?.sequence))
    }

    #[inline]
    pub(super) fn header(&self, kind: Kind, sequence: Option<Sequence>) -> Header {
        Header { sequence, session: self.id, last_received: self.last_received, kind }
    }

    #[inline]
    fn drop_oldest(&mut self) {
        let Some(entry) = self.frames.pop_front() else { return };
        self.kept_bytes -= entry.bytes();
        match self.written.checked_sub(1) {
            Some(written) => self.written = written,
            None => self.unwritten_bytes -= entry.bytes(),
        }
        if entry.kind.is_kept() {
            self.dropped = Some(entry.sequence);
        }
    }
}
