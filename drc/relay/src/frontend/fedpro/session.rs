//! The Federate Protocol sessions that an unmodified life has with its DRC, one after another.

use std::time::Duration;

use bytes::{Bytes, BytesMut};
use rti_protocol::frame::Frame;
use rti_protocol::session::{Opening, Refusal, ServerEvent, ServerSession, SessionError};
use rti_protocol::{Role, Sequence, bundle};

use crate::BATCH_BYTES;
use crate::frontend::message::{FromLife, LifeCall, Receipt, Ticket, Violation};

/// What is kept of the frames that a client has not confirmed, in case it resumes.
const MAX_UNCONFIRMED_BYTES: usize = 2 << 20;
const SEVERAL_SESSIONS: &str = "the program opened a second session while its first was open, and \
    one DRC protects one session at a time\n\
    help: start each federate as a process of its own, behind its own `drc wrap`";

#[derive(Clone, Default)]
pub(crate) struct FedProSession {
    /// Makes the ids of this life's sessions differ from those of other lives.
    seed: u64,
    session: Option<ServerSession>,
    sessions: u64,
    socket: Socket,
    /// Whether a socket was replaced while it was carrying the session.
    displaced: bool,
    pub terminated: bool,
    /// When the life ended its session, until the journal has that too.
    pub ended_at: Option<Duration>,
    /// The frame of the last callback that the DRC made up.
    pub dialog_frame: Option<Sequence>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Socket {
    #[default]
    None,
    New,
    Carrying,
}

impl From<SessionError> for Violation {
    fn from(error: SessionError) -> Self {
        Self::Garbled(error.to_string())
    }
}

impl FedProSession {
    pub fn new(seed: u64) -> Self {
        Self { seed, socket: Socket::New, ..Self::default() }
    }

    pub fn reconnected(&mut self) {
        (self.displaced, self.socket) = (self.is_open(), Socket::New);
    }

    pub fn closed(&mut self) {
        self.socket = Socket::None;
    }

    pub fn is_open(&self) -> bool {
        self.socket == Socket::Carrying && !self.terminated
    }

    pub fn backlog(&self) -> usize {
        self.session.as_ref().map_or(0, |session| session.outbox.unwritten_bytes())
    }

    pub fn has_room(&self) -> bool {
        self.is_open() && self.ended_at.is_none() && self.backlog() < BATCH_BYTES
    }

    pub fn receive(
        &mut self,
        now: Duration,
        frame: Frame,
        out: &mut BytesMut,
    ) -> Result<Option<FromLife>, Violation> {
        let (Socket::Carrying, Some(session)) = (self.socket, &mut self.session) else {
            return self.open(now, Opening::read(&frame)?, out);
        };
        Ok(match session.receive(frame)? {
            _ if self.terminated => None,
            Some(ServerEvent::Call { body, .. }) if body.is_empty() => {
                return Err(Violation::Garbled("an empty call".into()));
            }
            Some(ServerEvent::Call { body, .. }) if bundle::is_bundle(&body) => {
                return Err(Violation::Garbled("a bundle of calls, which was not offered".into()));
            }
            Some(ServerEvent::Call { sequence, body }) => Some(self.call(sequence, body)),
            Some(ServerEvent::Ack { callback, received, body }) => {
                let is_for_dialog = Some(callback) == self.dialog_frame;
                Some(FromLife::Consumed(Receipt { callback, received, body, is_for_dialog }))
            }
            Some(ServerEvent::Terminate) => {
                session.terminated();
                Some(self.end_session(now))
            }
            Some(ServerEvent::Heartbeat) => Some(FromLife::Prompt),
            None => None,
        })
    }

    fn open(
        &mut self,
        now: Duration,
        opening: Opening,
        out: &mut BytesMut,
    ) -> Result<Option<FromLife>, Violation> {
        let mut end = None;
        match (opening, &mut self.session) {
            (Opening::BadVersion(version), _) => {
                return Err(Violation::Unsupported(format!(
                    "the program speaks version {version} of the Federate Protocol, and drc version 1"
                )));
            }
            (Opening::New { .. }, _) if self.displaced => {
                return Err(Violation::Unsupported(SEVERAL_SESSIONS.into()));
            }
            (Opening::New { greeting }, session) => {
                end = (session.is_some() && !self.terminated).then(|| self.end_session(now));
                self.sessions += 1;
                let id = self.seed.rotate_left(17).wrapping_add(self.sessions).max(1);
                (self.session, self.terminated) =
                    (Some(ServerSession::open(id, greeting, out)), false);
            }
            (Opening::Resume { id, received }, Some(session))
                if id == session.outbox.id() && !self.terminated =>
            {
                session.resume(received, out)?
            }
            (Opening::Resume { id, .. }, _) => {
                Refusal::UnknownSession.write(id, out);
                return Ok(None);
            }
        }
        (self.socket, self.displaced) = (Socket::Carrying, false);
        Ok(end)
    }

    fn call(&self, sequence: Sequence, body: Bytes) -> FromLife {
        let is_lookup = Role::of_call(&body) == Role::Lookup;
        let call =
            LifeCall { ticket: Ticket { channel: self.sessions, sequence }, body, consumed: 0 };
        if is_lookup { FromLife::Unreplayed(call) } else { FromLife::Call(call) }
    }

    fn end_session(&mut self, now: Duration) -> FromLife {
        (self.terminated, self.ended_at) = (true, Some(now));
        self.call(Sequence::ZERO, Bytes::new())
    }

    pub fn respond(&mut self, ticket: Ticket, response: Bytes) -> Option<Sequence> {
        let is_current = ticket.channel == self.sessions && !self.terminated;
        Some(self.session.as_mut().filter(|_| is_current)?.respond(ticket.sequence, response))
    }

    pub fn call_back(&mut self, callback: Bytes) -> Option<Sequence> {
        Some(self.session.as_mut().filter(|_| !self.terminated)?.call_back(callback))
    }

    pub fn write(&mut self, out: &mut BytesMut) {
        if let (Socket::Carrying, Some(session)) = (self.socket, &mut self.session) {
            session.outbox.write(out, BATCH_BYTES);
            session.outbox.forget_beyond(MAX_UNCONFIRMED_BYTES);
        }
    }
}
