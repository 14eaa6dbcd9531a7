//! The federate's end of the link.

use std::collections::VecDeque;

use bytes::{Bytes, BytesMut};
use rti_protocol::frame::{Frame, Kind};
use rti_protocol::{Role, Sequence, body, bundle};

use crate::dialog::Dialog;
use crate::unsent::Unsent;
use crate::values::{Channel, Values};
use crate::wire::{self, Counts, Manner, Member, ToDrc, ToFederate, Welcome};

/// How much may have arrived without being consumed.
pub const MAX_BACKLOG_BYTES: usize = 1 << 30;

/// Why a client cannot go on.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The other end sent something that it may not.
    #[error("{0}")]
    Protocol(String),
    /// More than [`MAX_BACKLOG_BYTES`] of callbacks have not been consumed.
    #[error("too many callbacks wait for this federate")]
    Backlog,
}

/// Names a call until its response has been taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ticket(Kind, Option<Sequence>);

impl Ticket {
    /// Whether the call is part of the history, as all are but lookups and those of a dialog.
    pub fn is_counted(self) -> bool {
        self.0 == Kind::Response
    }
}

/// One life of one federate, as a machine over encoded calls and callbacks.
///
/// No method blocks. So threads can share a client behind one lock, and none holds it while it
/// waits: each pushes its call, and polls for its own [`Ticket`] whenever frames have been handled.
pub struct Client {
    welcome: Welcome,
    counts: Counts,
    /// How many calls it has made outside the count.
    lookups: u64,
    unsent: Unsent,
    responses: VecDeque<(Ticket, Bytes)>,
    /// Kept apart, since a lookup in a replay is answered behind thousands of responses.
    lookup_responses: VecDeque<(Ticket, Bytes)>,
    callbacks: VecDeque<Bytes>,
    callback_bytes: usize,
    values: Values,
    chunks: Vec<u8>,
    note: Option<ToFederate>,
    dialog: Dialog,
}

/// What goes to the DRC.
impl Client {
    /// A client whose first note must be [`ToDrc::Hello`].
    pub fn new(member: Member) -> Self {
        let mut unsent = Unsent::default();
        unsent.member = member;
        Self {
            welcome: Welcome::UNPROTECTED,
            counts: Counts::default(),
            lookups: 0,
            unsent,
            responses: VecDeque::new(),
            lookup_responses: VecDeque::new(),
            callbacks: VecDeque::new(),
            callback_bytes: 0,
            values: Values::default(),
            chunks: Vec::new(),
            note: None,
            dialog: Dialog::default(),
        }
    }

    /// Queues a `CallRequest`.
    #[inline]
    pub fn push_call(&mut self, call: &[u8]) -> Ticket {
        let service = body::service_of(call);
        let role = service.map_or(Role::Other, Role::of);
        if role == Role::Lookup || self.dialog.claims(service) {
            let number = Some(Sequence::wrapping(self.lookups));
            self.lookups += 1;
            self.push(Kind::Lookup, number, call);
            return Ticket(Kind::Lookup, number);
        }
        self.unsent.push_call(self.counts, call, role == Role::Send);
        self.counts.calls += 1;
        Ticket(Kind::Response, Some(Sequence::wrapping(self.counts.calls - 1)))
    }

    /// Queues a value that no earlier life recorded. Under a vote the DRC sends it back, and it
    /// counts when it is polled.
    pub fn push_value(&mut self, channel: Channel, value: &[u8]) {
        self.push(Kind::Value, None, &channel.frame_body(value));
        self.counts.values += u64::from(self.welcome.vote.is_none());
    }

    /// Queues the next piece of a checkpoint.
    pub fn push_chunk(&mut self, chunk: &[u8]) {
        self.push(Kind::Chunk, None, chunk);
    }

    /// Queues a note. It fails only for a path that is not UTF-8.
    pub fn push_note(&mut self, note: &ToDrc) -> Result<(), rmp_serde::encode::Error> {
        let member = self.unsent.member;
        member.write_note(note, self.unsent.frames())
    }

    /// The bytes that are due for the DRC. The caller takes off the front what it has sent.
    #[inline]
    pub fn poll_transmit(&mut self) -> Option<&mut BytesMut> {
        (!self.unsent.is_empty()).then(|| self.unsent.frames())
    }

    /// About how much [`Self::poll_transmit`] would give.
    #[inline]
    pub fn unsent_bytes(&self) -> usize {
        self.unsent.bytes()
    }

    fn push(&mut self, kind: Kind, sequence: Option<Sequence>, body: &[u8]) {
        let member = self.unsent.member;
        member.write(kind, sequence, body, self.unsent.frames());
    }
}

/// What comes from the DRC.
impl Client {
    /// Takes a frame for this member.
    pub fn handle(&mut self, Frame { header, body }: Frame) -> Result<(), Error> {
        let broken = |how: String| Err(Error::Protocol(how));
        match header.kind {
            Kind::Response | Kind::Lookup => {
                let ticket = |steps| Ticket(header.kind, header.sequence.map(|it| it.plus(steps)));
                self.responses_of(header.kind).extend((0..).map(ticket).zip(bundle::split(&body)));
            }
            Kind::Callback => {
                let due = Sequence::wrapping(self.counts.callbacks + self.callbacks.len() as u64);
                let Some(first) = header.sequence.filter(|&it| it == due || due.is_after(it))
                else {
                    return broken(format!("callback {due} was left out"));
                };
                for callback in bundle::split(&body).skip(due.since(first) as usize) {
                    self.callback_bytes += callback.len();
                    self.callbacks.push_back(callback);
                }
                if self.callback_bytes > MAX_BACKLOG_BYTES {
                    return Err(Error::Backlog);
                }
            }
            Kind::Value if self.values.push(&body).is_some() => {}
            Kind::Chunk => self.chunks.extend_from_slice(&body),
            Kind::Note => match wire::read_note(&body) {
                Ok(note) => self.handle_note(note),
                Err(error) => return broken(error.to_string()),
            },
            kind => return broken(format!("a {kind:?} frame came out of turn")),
        }
        Ok(())
    }

    fn handle_note(&mut self, note: ToFederate) {
        match note {
            ToFederate::Promoted { calls, values } => {
                return (self.welcome.calls, self.welcome.values) = (calls, values);
            }
            ToFederate::Callback(callback) => return self.dialog.push(callback),
            ToFederate::Welcome(ref welcome) => self.welcome = welcome.clone(),
            ToFederate::Restored { checkpoint, history } if checkpoint.is_some() || history => {
                self.counts = checkpoint.unwrap_or(self.counts);
                (self.callbacks, self.callback_bytes, self.values) = Default::default();
                // Another thread may still be waiting for its response.
                if !self.has_threads() {
                    (self.responses, self.lookup_responses) = Default::default();
                }
            }
            ToFederate::HistoryEnd(counts) => self.counts = counts,
            _ => {}
        }
        self.note = Some(note);
    }

    /// The `CallResponse` to a call, once it has come.
    #[inline]
    pub fn poll_response(&mut self, ticket: Ticket) -> Option<Bytes> {
        let responses = self.responses_of(ticket.0);
        let response = match responses.iter().position(|(answered, _)| *answered == ticket)? {
            0 => responses.pop_front(),
            at => responses.remove(at),
        };
        response.map(|(_, body)| body)
    }

    #[inline]
    fn responses_of(&mut self, kind: Kind) -> &mut VecDeque<(Ticket, Bytes)> {
        if kind == Kind::Lookup { &mut self.lookup_responses } else { &mut self.responses }
    }

    /// Consumes the next `CallbackRequest`. The DRC learns of that with the next call.
    ///
    /// The program must have finished the callback before it. With several threads, a callback
    /// waits until the responses that have come are taken, so that it cannot overtake its cause.
    #[inline]
    pub fn poll_callback(&mut self) -> Option<Bytes> {
        if self.dialog.is_open {
            if std::mem::take(&mut self.dialog.is_unreported) {
                _ = self.push_note(&ToDrc::Handled);
            }
            return self.dialog.pop();
        }
        if self.has_threads() && self.has_responses() {
            return None;
        }
        let callback = self.callbacks.pop_front()?;
        self.callback_bytes -= callback.len();
        self.counts.callbacks += 1;
        self.dialog.note_journaled(&callback);
        Some(callback)
    }

    /// The next value that an earlier life recorded on this channel, once it has come.
    pub fn poll_value(&mut self, channel: Channel) -> Option<Bytes> {
        self.values.pop(channel).inspect(|_| self.counts.values += 1)
    }

    /// Drops the values of a source that have come, as if they had been polled.
    pub fn skip_values(&mut self, source: u64) {
        self.counts.values += self.values.skip(source);
    }

    /// The answer to the last note, once it has come.
    pub fn poll_note(&mut self) -> Option<ToFederate> {
        self.note.take()
    }

    /// The checkpoint that came before [`ToFederate::Restored`].
    pub fn take_checkpoint(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.chunks)
    }
}

/// Where the life stands.
impl Client {
    /// What the DRC has said of this life.
    #[inline]
    pub fn welcome(&self) -> &Welcome {
        &self.welcome
    }

    /// How many calls it has made, and how many callbacks and values it has taken.
    #[inline]
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// Whether the DRC takes it to have several threads.
    #[inline]
    pub fn has_threads(&self) -> bool {
        self.welcome.manner == Manner::Threads
    }

    /// Whether any response has come and has not been polled.
    #[inline]
    pub fn has_responses(&self) -> bool {
        !(self.responses.is_empty() && self.lookup_responses.is_empty())
    }

    /// The callbacks from the journal that have come and have not been consumed.
    #[inline]
    pub fn queued_callbacks(&self) -> &VecDeque<Bytes> {
        &self.callbacks
    }

    /// How many values have come and have not been polled, on all channels together.
    pub fn queued_values(&self) -> u64 {
        self.values.count
    }

    /// Whether values of earlier lives have yet to come. If not, an empty channel has none left.
    pub fn awaits_values(&self) -> bool {
        self.counts.values + self.values.count < self.welcome.values
    }

    /// Whether the response to a call that it has yet to make has come.
    pub fn has_later_response(&self) -> bool {
        let next = Sequence::wrapping(self.counts.calls);
        let is_later = |call: Sequence| !next.is_after(call);
        self.responses.iter().any(|(Ticket(_, call), _)| call.is_some_and(is_later))
    }

    /// Whether the DRC is playing an HLA save or restore to it. Nothing may be recorded meanwhile.
    #[inline]
    pub fn is_in_dialog(&self) -> bool {
        self.dialog.is_open
    }

    /// Whether the program is saving or restoring in that dialog, so that no call is counted.
    #[inline]
    pub fn is_saving(&self) -> bool {
        self.dialog.is_working
    }
}
