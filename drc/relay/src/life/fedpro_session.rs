//! The Federate Protocol sessions that an unmodified life has with its DRC, one after another.

use std::collections::VecDeque;
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use rti_protocol::frame::{Frame, HEADER_BYTES};
use rti_protocol::session::{Opening, Refusal, ServerEvent, ServerSession};
use rti_protocol::{Role, Sequence, bundle};

use super::call_cursor::Lookup;
use super::replay::Replay;
use super::{EndReason, Progress};
use crate::BATCH_BYTES;
use crate::shared::Shared;

/// What is kept of the frames that a client has not confirmed, in case it resumes.
const MAX_UNCONFIRMED_BYTES: usize = 2 << 20;
const SEVERAL_SESSIONS: &str = "the program opened a second session while its first was open, and \
    one DRC protects one session at a time\n\
    help: start each federate as a process of its own, behind its own `drc wrap`";

#[derive(Default)]
pub(crate) struct FedProSession {
    session: Option<ServerSession>,
    sessions: u64,
    link: Link,
    /// Whether a link was replaced while it was carrying the session.
    displaced: bool,
    terminated: bool,
    /// Its calls that have not had their turn, in the order in which they came.
    pub held: VecDeque<Held>,
    pub held_bytes: usize,
    lookups: VecDeque<Held>,
    /// The journal's numbers of the calls and of the asides that it waits for.
    calls: VecDeque<(u64, Ticket)>,
    asides: Vec<(u64, Ticket)>,
    /// When it ended its session, until the journal has that too.
    pub ended_at: Option<Duration>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Link {
    #[default]
    None,
    New,
    Carrying,
}

/// What a response must name: a call within a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ticket(u64, Sequence);

/// A call, or with an empty body the end of a session.
#[derive(Clone, Debug)]
pub(crate) struct Held {
    pub ticket: Ticket,
    pub body: Bytes,
}

/// A callback has run.
pub(crate) struct Receipt {
    pub callback: Sequence,
    pub received: Option<Sequence>,
    pub body: Bytes,
}

impl FedProSession {
    pub fn connected(&mut self) {
        self.displaced = self.link == Link::Carrying && !self.terminated;
        self.link = Link::New;
    }

    pub fn closed(&mut self) {
        self.link = Link::None;
    }

    /// Whether a session is open, so that heartbeats are due.
    pub fn is_open(&self) -> bool {
        self.link == Link::Carrying && !self.terminated
    }

    /// Whether it has a call open.
    pub fn is_waiting(&self) -> bool {
        let holds_a_call = self.held.iter().any(|held| !held.body.is_empty());
        holds_a_call
            || !(self.lookups.is_empty() && self.calls.is_empty() && self.asides.is_empty())
    }

    /// How much is queued for it.
    pub fn backlog(&self) -> usize {
        self.session.as_ref().map_or(0, |session| session.outbox.unwritten_bytes())
    }

    /// Whether it should be given more from the journal.
    pub fn has_room(&self) -> bool {
        self.is_open() && self.ended_at.is_none() && self.backlog() < BATCH_BYTES
    }

    pub fn receive(
        &mut self,
        shared: &Shared,
        replay: &mut Replay,
        frame: Frame,
    ) -> Progress<Option<Receipt>> {
        let garbled = |error| EndReason::Garbled(format!("{error}"));
        let (Link::Carrying, Some(session)) = (self.link, &mut self.session) else {
            return self
                .open(shared, replay, Opening::read(&frame).map_err(garbled)?)
                .map(|()| None);
        };
        match session.receive(frame).map_err(garbled)? {
            _ if self.terminated => {}
            Some(ServerEvent::Call { body, .. }) if body.is_empty() => {
                return Err(EndReason::Garbled("an empty call".into()));
            }
            Some(ServerEvent::Call { body, .. }) if bundle::is_bundle(&body) => {
                return Err(EndReason::Garbled("a bundle of calls, which was not offered".into()));
            }
            Some(ServerEvent::Call { sequence, body }) => self.hold(sequence, body),
            Some(ServerEvent::Ack { callback, received, body }) => {
                return Ok(Some(Receipt { callback, received, body }));
            }
            Some(ServerEvent::Terminate) => {
                session.terminated();
                self.end_session(shared.now);
            }
            Some(ServerEvent::Heartbeat) | None => {}
        }
        Ok(None)
    }

    fn open(&mut self, shared: &Shared, replay: &mut Replay, opening: Opening) -> Progress {
        match (opening, &mut self.session) {
            (Opening::BadVersion(version), _) => {
                let why = format!(
                    "the program speaks version {version} of the Federate Protocol, and drc version 1"
                );
                return Err(EndReason::Fatal(why));
            }
            (Opening::New, _) if self.displaced => {
                return Err(EndReason::Fatal(SEVERAL_SESSIONS.into()));
            }
            (Opening::New, session) => {
                if session.is_some() && !self.terminated {
                    self.end_session(shared.now);
                }
                self.sessions += 1;
                let id = shared
                    .history
                    .marker(replay.life)
                    .rotate_left(17)
                    .wrapping_add(self.sessions)
                    .max(1);
                self.session = Some(ServerSession::open(id, &mut replay.out));
                self.terminated = false;
            }
            (Opening::Resume { id, received }, Some(session))
                if id == session.outbox.id() && !self.terminated =>
            {
                let resumed = session.resume(received, &mut replay.out);
                resumed.map_err(|error| EndReason::Garbled(error.to_string()))?;
            }
            (Opening::Resume { id, .. }, _) => {
                Refusal::UnknownSession.write(id, &mut replay.out);
                return Ok(());
            }
        }
        (self.link, self.displaced) = (Link::Carrying, false);
        Ok(())
    }

    fn hold(&mut self, sequence: Sequence, body: Bytes) {
        self.held_bytes += HEADER_BYTES + body.len();
        let queue =
            if Role::of_call(&body) == Role::Lookup { &mut self.lookups } else { &mut self.held };
        queue.push_back(Held { ticket: Ticket(self.sessions, sequence), body });
    }

    fn end_session(&mut self, now: Duration) {
        (self.terminated, self.ended_at) = (true, Some(now));
        self.hold(Sequence::ZERO, Bytes::new());
    }

    /// Takes a call out of `held`.
    pub fn release(&mut self, index: usize) -> Option<Held> {
        let held = self.held.remove(index)?;
        self.held_bytes -= HEADER_BYTES + held.body.len();
        if held.body.is_empty() {
            self.calls.clear();
            self.ended_at.take_if(|_| self.held.iter().all(|other| !other.body.is_empty()));
        }
        Some(held)
    }

    /// Notes that a released call is the journal's call of this number.
    pub fn await_call(&mut self, number: u64, held: &Held) {
        if !held.body.is_empty() {
            self.calls.push_back((number, held.ticket));
        }
    }

    /// Sends a released call to the RTI without making it part of the history.
    pub fn ask_aside(&mut self, shared: &mut Shared, held: Held) {
        self.asides.push((shared.send_aside(held.body), held.ticket));
    }

    /// Whether the end of the session, which is next, may be journaled. While the federate is
    /// joined it may be the start of a crash, which the others must not see.
    pub fn may_end_session(&self, shared: &Shared) -> bool {
        let state = &shared.history.state;
        let has_outlasted =
            self.end_deadline(shared).is_some_and(|deadline| shared.now >= deadline);
        state.open.is_empty()
            && (!state.federate_status.is_joined() || !self.terminated || has_outlasted)
    }

    pub fn end_deadline(&self, shared: &Shared) -> Option<Duration> {
        Some(self.ended_at? + shared.heartbeat_timeout()?)
    }

    pub fn serve_lookups(&mut self, shared: &mut Shared, replay: &Replay) {
        while let Some(lookup) = self.lookups.front() {
            let (ticket, bytes) = (lookup.ticket, HEADER_BYTES + lookup.body.len());
            match replay.cursor.look_up(shared, &lookup.body, replay.has_a_say(shared)) {
                Lookup::Answered(response) => _ = self.respond(ticket, response),
                Lookup::Asked(aside) => self.asides.push((aside, ticket)),
                Lookup::Blocked => return,
            }
            self.held_bytes -= bytes;
            self.lookups.pop_front();
        }
    }

    pub fn answer_aside(&mut self, aside: u64, response: &Bytes) {
        if let Some(index) = self.asides.iter().position(|&(number, _)| number == aside) {
            let (_, ticket) = self.asides.remove(index);
            self.respond(ticket, response.clone());
        }
    }

    /// Answers the journal's call of this number, if this life waits for that.
    pub fn answer_call(&mut self, call: u64, response: Bytes) -> Option<Sequence> {
        let index = self.calls.iter().position(|&(number, _)| number == call)?;
        let (_, ticket) = self.calls.remove(index)?;
        self.respond(ticket, response)
    }

    pub fn respond(&mut self, Ticket(session, call): Ticket, response: Bytes) -> Option<Sequence> {
        let is_current = session == self.sessions && !self.terminated;
        Some(self.session.as_mut().filter(|_| is_current)?.respond(call, response))
    }

    pub fn call_back(&mut self, callback: Bytes) -> Option<Sequence> {
        Some(self.session.as_mut().filter(|_| !self.terminated)?.call_back(callback))
    }

    pub fn write(&mut self, out: &mut BytesMut) {
        if let (Link::Carrying, Some(session)) = (self.link, &mut self.session) {
            session.outbox.write(out, BATCH_BYTES);
            session.outbox.forget_beyond(MAX_UNCONFIRMED_BYTES);
        }
    }
}
