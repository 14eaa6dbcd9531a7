use bytes::{Bytes, BytesMut};
use serde::{Deserialize, Serialize};

use super::{OK, Outbox, Refusal, SessionError, VERSION, answer, words};
use crate::body::CALLBACK_SUCCEEDED;
use crate::frame::{Frame, HEADER_BYTES, Kind};
use crate::{Sequence, bundle};

/// How much an RTI that needs no acknowledgements is left to keep for a resume.
const MAX_UNTOLD_BYTES: usize = 64 << 10;

/// The federate's end of a session.
///
/// Frames are confirmed by the answers to calls and heartbeats alone: clients are known to ignore
/// a server's "last received" header, so a server may well not keep it true.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ClientSession {
    /// What is sent and not yet confirmed.
    pub outbox: Outbox,
    greeted: bool,
    /// Under the RTI's offer: how much has come since the RTI was last sent a frame,
    /// and the number of the frame after that one.
    untold: Option<(usize, Sequence)>,
}

/// What a frame from the server means.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ClientEvent {
    /// The session is open, under the outbox's id.
    Opened,
    /// The session goes on over the new link, and what the server lacks is unwritten again.
    Resumed,
    /// A call was answered.
    Response {
        /// The frame's own number.
        sequence: Sequence,
        /// The call's number.
        call: Sequence,
        /// A `CallResponse`, or a [`bundle`] of them if the call was one.
        body: Bytes,
    },
    /// A callback, which awaits [`ClientSession::acknowledge`].
    Callback {
        /// The frame's number.
        sequence: Sequence,
        /// A `CallbackRequest`, or a [`bundle`] of them if the client has asked for that.
        body: Bytes,
    },
    /// The heartbeat of this number was answered.
    HeartbeatAnswered(Sequence),
    /// The session is over.
    Terminated,
}

impl Default for ClientSession {
    fn default() -> Self {
        Self::with_id(0)
    }
}

impl ClientSession {
    /// A session that the server has opened already, for rebuilding it from a record.
    pub fn with_id(id: u64) -> Self {
        Self { outbox: Outbox::new(id), greeted: false, untold: None }
    }

    /// Notes that the server's frame of this number has come, for rebuilding from a record.
    #[inline]
    pub fn mark_received(&mut self, sequence: Sequence) {
        self.outbox.last_received = Some(sequence);
    }

    /// Writes the first frame of a new link: a request to open the session, or to resume it.
    pub fn greet(&mut self, out: &mut BytesMut) {
        self.greeted = false;
        if self.outbox.id == 0 {
            let header = self.outbox.header(Kind::NewSession, Some(Sequence::ZERO));
            return header.write([&VERSION.to_be_bytes()], out);
        }
        let [received, oldest] = [self.outbox.last_received, self.outbox.oldest()]
            .map(|sequence| Sequence::to_wire(sequence).to_be_bytes());
        self.outbox.header(Kind::ResumeRequest, None).write([&received, &oldest], out);
    }

    /// Whether the server has accepted the last greeting.
    pub fn is_open(&self) -> bool {
        self.greeted
    }

    /// As [`Outbox::write`], but nothing until the server has accepted the greeting.
    pub fn write(&mut self, out: &mut BytesMut, limit: usize) {
        if self.greeted {
            self.outbox.write(out, limit);
        }
    }

    /// Queues a `CallRequest`, and returns the number that its response will name.
    #[inline]
    pub fn call(&mut self, body: Bytes) -> Sequence {
        self.outbox.push(Kind::Call, None, body)
    }

    /// Queues the `CallbackResponse` to a callback.
    pub fn acknowledge(&mut self, callback: Sequence, body: Bytes) -> Sequence {
        self.outbox.push(Kind::Ack, Some(callback), body)
    }

    /// Notes that the RTI has made its [offer](crate::extension::OFFER).
    pub fn accept_offer(&mut self) {
        self.untold = Some((0, self.outbox.next));
    }

    /// Whether a call may be a [`bundle`].
    pub fn may_bundle(&self) -> bool {
        self.untold.is_some()
    }

    /// Takes a callback of this size on trust: it is acknowledged as a success before it has run.
    #[inline]
    pub fn accept(&mut self, callback: Sequence, bytes: usize) {
        if let Some((untold, next)) = &mut self.untold {
            if std::mem::replace(next, self.outbox.next) != self.outbox.next {
                *untold = 0;
            }
            *untold += HEADER_BYTES + bytes;
            if *untold < MAX_UNTOLD_BYTES {
                return;
            }
        }
        self.acknowledge(callback, Bytes::from_static(CALLBACK_SUCCEEDED));
    }

    /// Queues a heartbeat. It is not resent after a resume.
    pub fn heartbeat(&mut self) -> Sequence {
        self.outbox.push(Kind::Heartbeat, None, Bytes::new())
    }

    /// Queues the request to end the session. It is not resent after a resume.
    pub fn terminate(&mut self) -> Sequence {
        self.outbox.push(Kind::Terminate, None, Bytes::new())
    }

    /// Takes in a frame. One that has come before means nothing.
    #[inline]
    pub fn receive(&mut self, frame: Frame) -> Result<Option<ClientEvent>, SessionError> {
        if !self.greeted {
            return self.receive_status(&frame).map(Some);
        }
        let kind = frame.header.kind;
        if kind == Kind::Terminated {
            return Ok(Some(ClientEvent::Terminated));
        }
        if !matches!(kind, Kind::Response | Kind::Callback | Kind::HeartbeatResponse) {
            return Err(SessionError::Unexpected(kind));
        }
        let before = self.outbox.last_received;
        let Some(sequence) = self.outbox.admit(&frame)? else { return Ok(None) };
        if kind == Kind::Callback {
            // Part of such a bundle has come before.
            if before
                .is_some_and(|last| u64::from(sequence.since(last)) < bundle::count(&frame.body))
            {
                self.outbox.last_received = before;
                return Err(SessionError::Malformed(kind));
            }
            return Ok(Some(ClientEvent::Callback { sequence, body: frame.body }));
        }
        let (answered, body) = answer(frame)?;
        if !self.outbox.next.is_after(answered) {
            return Err(SessionError::PeerAhead(answered));
        }
        self.outbox.confirm(answered);
        Ok(Some(match kind {
            Kind::Response => ClientEvent::Response { sequence, call: answered, body },
            _ => ClientEvent::HeartbeatAnswered(answered),
        }))
    }

    fn receive_status(&mut self, frame: &Frame) -> Result<ClientEvent, SessionError> {
        let event = match (frame.header.kind, self.outbox.id) {
            (Kind::NewSessionStatus, 0) => match words(frame)? {
                [OK] if frame.header.session != 0 => {
                    self.outbox.id = frame.header.session;
                    ClientEvent::Opened
                }
                [status] => return Err(SessionError::NotOpened(status)),
            },
            (Kind::ResumeStatus, 1..) => match words(frame)? {
                [OK, received] => {
                    self.outbox.rewind(Sequence::from_wire(received))?;
                    ClientEvent::Resumed
                }
                [status, _] if status == Refusal::HistoryTooShort.status() => {
                    return Err(SessionError::HistoryTooShort);
                }
                _ => return Err(SessionError::Unknown),
            },
            (kind, _) => return Err(SessionError::Unexpected(kind)),
        };
        self.greeted = true;
        Ok(event)
    }
}
