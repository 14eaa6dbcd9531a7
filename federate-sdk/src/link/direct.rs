//! Stands in for the DRC when there is none.

use std::collections::VecDeque;

use bytes::{Bytes, BytesMut};
use federate_link::wire::{self, ToDrc, ToFederate, Welcome};
use rti_protocol::frame::{Frame, Header, Kind};
use rti_protocol::session::{ClientEvent, ClientSession};
use rti_protocol::{Sequence, bundle, extension};

use crate::{Error, Result};

/// Turns a [`Link`](super::Link)'s frames into a session with an RTI, and back.
///
/// It keeps no journal, so there is never a checkpoint to restore. The link above it cannot tell
/// the difference, which is why one program runs with and without protection.
#[derive(Debug, Default)]
pub struct Direct {
    /// The session. Its owner greets the RTI, and writes what the session has queued.
    pub session: ClientSession,
    open: VecDeque<Open>,
    callbacks: u64,
    terminated: bool,
}

/// A frame of calls that the RTI has yet to answer.
#[derive(Debug)]
struct Open {
    sequence: Sequence,
    /// The kind of frame that answers it on the link, and the number of its first call there.
    kind: Kind,
    first: Option<Sequence>,
    calls: u64,
}

impl Direct {
    /// Takes a frame of the federate. An answer that needs no RTI is added to `to_federate`.
    pub fn handle_federate(
        &mut self,
        frame: Frame,
        to_federate: &mut VecDeque<Frame>,
    ) -> Result<()> {
        match frame.header.kind {
            Kind::Call if !self.session.may_bundle() => {
                for (steps, call) in (0..).zip(bundle::split(&frame.body)) {
                    self.call(
                        Kind::Response,
                        frame.header.sequence.map(|first| first.plus(steps)),
                        call,
                    );
                }
            }
            Kind::Call => self.call(Kind::Response, frame.header.sequence, frame.body),
            Kind::Lookup => self.call(Kind::Lookup, frame.header.sequence, frame.body),
            Kind::Heartbeat => drop(self.session.heartbeat()),
            Kind::Note => {
                let answer = match wire::read_note(&frame.body).map_err(Error::protocol)? {
                    ToDrc::Hello { .. } => ToFederate::Welcome(Welcome::UNPROTECTED),
                    ToDrc::Restore(_) => ToFederate::Restored { checkpoint: None, history: false },
                    ToDrc::Checkpoint(_) | ToDrc::Output(_) | ToDrc::Secure => ToFederate::Noted,
                    _ => return Ok(()),
                };
                let body = rmp_serde::to_vec_named(&answer).map_err(Error::protocol)?;
                to_federate.push_back(local_frame(Kind::Note, None, body.into()));
            }
            _ => {}
        }
        Ok(())
    }

    fn call(&mut self, kind: Kind, first: Option<Sequence>, body: Bytes) {
        let calls = bundle::count(&body);
        self.open.push_back(Open { sequence: self.session.call(body), kind, first, calls });
    }

    /// Takes a frame of the RTI.
    pub fn handle_rti(&mut self, frame: Frame, to_federate: &mut VecDeque<Frame>) -> Result<()> {
        match self.session.receive(frame).map_err(|cause| Error::Unreachable {
            peer: "the RTI".into(),
            cause: cause.to_string(),
        })? {
            Some(ClientEvent::Response { call, body, .. }) => {
                let at = self.open.iter().position(|open| open.sequence == call);
                let Some(Open { kind, first, calls, .. }) = at.and_then(|at| self.open.remove(at))
                else {
                    return Err(Error::Protocol(format!("call {call} was answered unasked")));
                };
                if bundle::count(&body) != calls {
                    return Err(Error::Protocol(format!(
                        "call {call} has the wrong number of responses"
                    )));
                }
                if extension::take_offer(&body).is_some() {
                    self.session.accept_offer();
                }
                to_federate.push_back(local_frame(kind, first, body));
            }
            Some(ClientEvent::Callback { sequence, body }) => {
                self.session.accept(sequence, body.len());
                let number = Some(Sequence::wrapping(self.callbacks));
                self.callbacks += bundle::count(&body);
                to_federate.push_back(local_frame(Kind::Callback, number, body));
            }
            Some(ClientEvent::Terminated) => self.terminated = true,
            _ => {}
        }
        Ok(())
    }

    /// Appends all that the session has queued for the RTI.
    pub fn write(&mut self, out: &mut BytesMut) {
        self.session.write(out, usize::MAX);
    }

    /// Whether the RTI has ended the session.
    pub fn is_terminated(&self) -> bool {
        self.terminated
    }
}

fn local_frame(kind: Kind, sequence: Option<Sequence>, body: Bytes) -> Frame {
    Frame { header: Header { sequence, session: 0, last_received: None, kind }, body }
}
