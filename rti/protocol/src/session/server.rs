use bytes::{Bytes, BytesMut};
use serde::{Deserialize, Serialize};

use super::{OK, Outbox, SessionError, VERSION, answer, words};
use crate::Sequence;
use crate::body::CALLBACK_SUCCEEDED;
use crate::frame::{Frame, Header, Kind};

/// What the first frame of a link asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opening {
    /// A new session.
    New {
        /// The number that the answer must have.
        greeting: Sequence,
    },
    /// A new session, in a version of the protocol that is not spoken here.
    BadVersion(u32),
    /// A session is to go on over this link.
    Resume {
        /// The session's id.
        id: u64,
        /// The last kept frame that the client has.
        received: Option<Sequence>,
    },
}

impl Opening {
    /// Reads the first frame of a link.
    pub fn read(frame: &Frame) -> Result<Self, SessionError> {
        match frame.header.kind {
            Kind::NewSession => match words(frame)? {
                // MAK's Python client says that it has frame 0 already, and waits for frame 1.
                [VERSION] => Ok(Self::New {
                    greeting: Sequence::wrapping(
                        (frame.header.last_received == Some(Sequence::ZERO)).into(),
                    ),
                }),
                [version] => Ok(Self::BadVersion(version)),
            },
            Kind::ResumeRequest => {
                // The oldest number that the client can resend proves nothing here: heartbeats
                // leave gaps. A client checks for itself that it has what follows ours.
                let [received, _oldest] = words(frame)?;
                let received = Sequence::from_wire(received);
                Ok(Self::Resume { id: frame.header.session, received })
            }
            kind => Err(SessionError::Unexpected(kind)),
        }
    }
}

/// A negative answer to an [`Opening`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// To a new session: the version is not spoken here.
    BadVersion,
    /// To a new session: there is no room for it.
    NoResources,
    /// To a resume: there is no such session.
    UnknownSession,
    /// To a resume: what the client lacks is gone.
    HistoryTooShort,
}

impl Refusal {
    /// Writes the refusal. The link should then be closed.
    pub fn write(self, session: u64, out: &mut BytesMut) {
        let header =
            |kind| Header { sequence: Some(Sequence::ZERO), session, last_received: None, kind };
        let (status, none) = (self.status().to_be_bytes(), Sequence::to_wire(None).to_be_bytes());
        match self {
            Self::BadVersion | Self::NoResources => {
                header(Kind::NewSessionStatus).write([&status], out);
            }
            Self::UnknownSession | Self::HistoryTooShort => {
                header(Kind::ResumeStatus).write([&status, &none], out);
            }
        }
    }

    pub(super) const fn status(self) -> u32 {
        match self {
            Self::BadVersion | Self::UnknownSession => 1,
            Self::NoResources | Self::HistoryTooShort => 2,
        }
    }
}

/// The RTI's end of a session.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ServerSession {
    /// What is sent and not yet confirmed by the client's "last received" header.
    pub outbox: Outbox,
}

/// What a frame from the client means.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ServerEvent {
    /// A call, which awaits [`ServerSession::respond`].
    Call {
        /// The call's number.
        sequence: Sequence,
        /// A `CallRequest`.
        body: Bytes,
    },
    /// A callback has run.
    Ack {
        /// The callback's number.
        callback: Sequence,
        /// The last frame that the federate had when the callback ended.
        received: Option<Sequence>,
        /// A `CallbackResponse`.
        body: Bytes,
    },
    /// A heartbeat, whose answer is queued already.
    Heartbeat,
    /// The client is leaving, and awaits [`ServerSession::terminated`].
    Terminate,
}

impl ServerSession {
    /// Opens a session and writes the frame that says so, as number `greeting`. The id must not be
    /// zero.
    pub fn open(id: u64, greeting: Sequence, out: &mut BytesMut) -> Self {
        let mut outbox = Outbox::new(id);
        outbox.next = greeting.plus(1);
        outbox.header(Kind::NewSessionStatus, Some(greeting)).write([&OK.to_be_bytes()], out);
        Self { outbox }
    }

    /// Answers a resume on `out`. If it is granted, what the client lacks is unwritten again.
    pub fn resume(
        &mut self,
        received: Option<Sequence>,
        out: &mut BytesMut,
    ) -> Result<(), SessionError> {
        if let Err(error) = self.outbox.rewind(received) {
            Refusal::HistoryTooShort.write(self.outbox.id, out);
            return Err(error);
        }
        let ours = Sequence::to_wire(self.outbox.last_received).to_be_bytes();
        self.outbox.header(Kind::ResumeStatus, None).write([&OK.to_be_bytes(), &ours], out);
        Ok(())
    }

    /// Queues the `CallResponse` to a call, and returns the frame's own number.
    #[inline]
    pub fn respond(&mut self, call: Sequence, body: Bytes) -> Sequence {
        self.outbox.push(Kind::Response, Some(call), body)
    }

    /// Queues a `CallbackRequest`, and returns the number that its acknowledgement will name.
    #[inline]
    pub fn call_back(&mut self, body: Bytes) -> Sequence {
        self.outbox.push(Kind::Callback, None, body)
    }

    /// Queues the answer to [`ServerEvent::Terminate`].
    pub fn terminated(&mut self) {
        self.outbox.push(Kind::Terminated, None, Bytes::new());
    }

    /// Takes in a frame. One that has come before means nothing.
    #[inline]
    pub fn receive(&mut self, frame: Frame) -> Result<Option<ServerEvent>, SessionError> {
        let Header { kind, last_received: received, .. } = frame.header;
        match kind {
            Kind::Call => {}
            Kind::Ack if frame.body.len() >= 4 || frame.body.is_empty() => {}
            Kind::Ack => return Err(SessionError::Malformed(kind)),
            Kind::Heartbeat | Kind::Terminate => _ = words::<0>(&frame)?,
            _ => return Err(SessionError::Unexpected(kind)),
        }
        if let Some(received) = received.filter(|&last| !self.outbox.next.is_after(last)) {
            return Err(SessionError::PeerAhead(received));
        }
        if kind == Kind::Ack && frame.body.is_empty() {
            return self.receive_bare_ack(frame.header).map(Some);
        }
        let Some(sequence) = self.outbox.admit(&frame)? else { return Ok(None) };
        if let Some(received) = received {
            self.outbox.confirm(received);
        }
        Ok(Some(match kind {
            Kind::Call => ServerEvent::Call { sequence, body: frame.body },
            Kind::Ack => {
                let (callback, body) = answer(frame)?;
                ServerEvent::Ack { callback, received, body }
            }
            Kind::Heartbeat => {
                self.outbox.push(Kind::HeartbeatResponse, Some(sequence), Bytes::new());
                ServerEvent::Heartbeat
            }
            _ => ServerEvent::Terminate,
        }))
    }

    /// MAK's Python client acknowledges with no body, and gives the frame the callback's number in
    /// place of one of its own.
    fn receive_bare_ack(&mut self, header: Header) -> Result<ServerEvent, SessionError> {
        let Header { sequence, session, last_received: received, kind } = header;
        if session != self.outbox.id {
            return Err(SessionError::WrongSession);
        }
        let callback = sequence.ok_or(SessionError::Malformed(kind))?;
        if let Some(received) = received {
            self.outbox.confirm(received);
        }
        Ok(ServerEvent::Ack { callback, received, body: Bytes::from_static(CALLBACK_SUCCEEDED) })
    }
}
