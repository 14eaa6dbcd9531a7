//! The state that a restarted RTI gets back: its federations and sessions.
//!
//! It changes only by [`Input`]s and frames, and the same ones always lead to the same state and
//! the same numbered output. So a snapshot and a journal of them are all that recovery needs.

mod digest;
mod entry;
mod journal;
mod refused_models;

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use bytes::{Bytes, BytesMut};
pub(crate) use journal::Journal;
use rti::{ClientId, Output, Rti, Save, Spilled};
use rti_protocol::extension::{BUNDLE_CALLBACKS, HOLD_RESPONSES};
use rti_protocol::frame::Frame;
use rti_protocol::messages::{
    ConnectWithConfigurationAndCredentialsRequest, ConnectWithConfigurationRequest,
};
use rti_protocol::session::{ServerEvent, ServerSession, SessionError};
use rti_protocol::{Exception, Role, Sequence, body, bundle};
use serde::{Deserialize, Serialize};

use self::digest::Digest;
pub(crate) use self::digest::{Coverage, Slot};
use crate::FederationLimits;
use crate::spill::Spill;

pub(crate) fn client(slot: Slot) -> ClientId {
    ClientId(slot as u64)
}

/// Whatever changes the core, other than a frame.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) enum Input {
    Open {
        #[serde(rename = "seat")]
        slot: Slot,
        id: u64,
        #[serde(rename = "door")]
        listener: Option<String>,
        /// The computer on which the client runs.
        #[serde(default)]
        host: String,
        /// The number of the frame that opens the session.
        #[serde(default, rename = "greeting")]
        first: Sequence,
    },
    End {
        #[serde(rename = "seat")]
        slot: Slot,
        reason: String,
    },
    Clock(Duration),
    Limits(FederationLimits),
    Save(Box<Save>),
    Protect {
        #[serde(rename = "seat")]
        slot: Slot,
    },
    /// From here on, the digest covers the bytes of all output.
    DigestBytes,
    ReportFolder(Option<String>),
}

/// What the hub made of a frame before it was journaled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Verdict {
    Pass,
    /// A `Connect` without the right password.
    Unauthorized,
}

/// What a frame asked of its link.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effect {
    Nothing,
    Answered,
    /// A request for time was accepted, from a client that waits for the grant alone.
    Advancing,
    Joined,
    Terminated,
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Session {
    pub(crate) wire: ServerSession,
    /// The name of the listener that it was opened at.
    #[serde(rename = "door")]
    pub(crate) listener: Option<String>,
    /// Whether a `Connect` has ever succeeded.
    pub(crate) admitted: bool,
    /// Whether its client is a DRC, which may return at any time.
    #[serde(default)]
    pub(crate) protected: bool,
    holds_responses: bool,
    pub(crate) bundles_callbacks: bool,
    /// Callbacks that have their number, and an empty body until they are about to be written.
    spilled: VecDeque<(Sequence, Spilled)>,
    largest_body: usize,
    /// Whether it is in [`Core::woken`].
    #[serde(skip)]
    woken: bool,
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Core {
    pub(crate) rti: Rti,
    pub(crate) sessions: Vec<Option<Session>>,
    pub(crate) clock: Duration,
    pub(crate) limits: Option<FederationLimits>,
    /// Sums up all output so far, so that a replay which goes another way is noticed.
    digest: Digest,
    #[serde(default)]
    pub(crate) coverage: Coverage,
    /// Sessions that have been given something that cannot wait.
    #[serde(skip)]
    woken: Vec<Slot>,
    /// The longest queue that the last frame added to, and its length.
    #[serde(skip)]
    pub(crate) longest_queue: (usize, Slot),
}

impl Core {
    pub(crate) fn session(&self, slot: Slot) -> Option<&Session> {
        self.sessions.get(slot)?.as_ref()
    }

    pub(crate) fn session_mut(&mut self, slot: Slot) -> Option<&mut Session> {
        self.sessions.get_mut(slot)?.as_mut()
    }

    pub(crate) fn slots(&self) -> impl Iterator<Item = (Slot, &Session)> {
        self.sessions
            .iter()
            .enumerate()
            .filter_map(|(slot, session)| Some((slot, session.as_ref()?)))
    }

    pub(crate) fn free_slot(&self) -> Slot {
        self.sessions.iter().position(Option::is_none).unwrap_or(self.sessions.len())
    }

    pub(crate) fn poll_woken(&mut self) -> Option<Slot> {
        let slot = self.woken.pop()?;
        if let Some(session) = self.session_mut(slot) {
            session.woken = false;
        }
        Some(slot)
    }

    pub(crate) fn digest_sum(&self) -> u64 {
        self.digest.sum
    }

    pub(crate) fn needs_spill_file(&self) -> bool {
        self.rti.has_spilled() || self.slots().any(|(_, session)| !session.spilled.is_empty())
    }

    /// Opening a session writes its greeting to `greeting`.
    pub(crate) fn apply(&mut self, input: Input, greeting: &mut BytesMut) {
        match input {
            Input::Open { slot, id, listener, host, first } => {
                self.rti.set_host(client(slot), host);
                if self.sessions.len() <= slot {
                    self.sessions.resize_with(slot + 1, || None);
                }
                self.sessions[slot] = Some(Session {
                    wire: ServerSession::open(id, first, greeting),
                    listener,
                    admitted: false,
                    protected: false,
                    holds_responses: false,
                    bundles_callbacks: false,
                    spilled: VecDeque::new(),
                    largest_body: 0,
                    woken: false,
                });
            }
            Input::End { slot, reason } => {
                self.sessions.get_mut(slot).map(Option::take);
                self.rti.lose(client(slot), &reason);
            }
            Input::Clock(now) => {
                self.clock = now;
                self.rti.set_clock(now);
            }
            Input::Limits(limits) => {
                self.rti.set_limits(limits);
                self.limits = Some(limits);
            }
            Input::Save(save) => self.rti.add_save(*save),
            Input::DigestBytes => self.coverage = Coverage::Bytes,
            Input::ReportFolder(path) => self.rti.set_report_folder(path),
            Input::Protect { slot } => {
                if let Some(session) = self.session_mut(slot) {
                    session.protected = true;
                }
            }
        }
        self.deliver();
    }

    pub(crate) fn receive(
        &mut self,
        slot: Slot,
        frame: Frame,
        verdict: Verdict,
    ) -> Result<Effect, SessionError> {
        let Some(Some(session)) = self.sessions.get_mut(slot) else {
            return Err(SessionError::Unknown);
        };
        let effect = match session.wire.receive(frame)? {
            None | Some(ServerEvent::Ack { .. }) => Effect::Nothing,
            Some(ServerEvent::Heartbeat) => Effect::Answered,
            Some(ServerEvent::Terminate) => {
                session.wire.terminated();
                session.protected = false;
                self.rti.lose(client(slot), "it ended its session");
                Effect::Terminated
            }
            Some(ServerEvent::Call { sequence, body: call }) => {
                let response = match verdict {
                    Verdict::Pass => self.rti.call(client(slot), &call),
                    Verdict::Unauthorized => body::exception(
                        Exception::Unauthorized,
                        "this RTI needs the right HLAplainTextPassword",
                    ),
                };
                let refused = bundle::pieces(&response).any(body::is_exception);
                self.digest.add_response(self.coverage, &response, refused);
                session.largest_body = session.largest_body.max(response.len());
                session.wire.respond(sequence, response);
                if refused {
                    session.wake(slot, &mut self.woken);
                    Effect::Answered
                } else {
                    session.note_success(&call)
                }
            }
        };
        self.longest_queue = (session.wire.outbox.unwritten_bytes(), slot);
        self.deliver();
        Ok(effect)
    }

    fn deliver(&mut self) {
        while let Some((ClientId(slot), output)) = self.rti.poll_output() {
            let slot = slot as Slot;
            let Some(Some(session)) = self.sessions.get_mut(slot) else { continue };
            self.digest.add_callback(self.coverage, slot, &output);
            match output {
                Output::Callback(callback) | Output::Revised { callback, .. } => {
                    session.largest_body = session.largest_body.max(callback.len());
                    session.wire.call_back(callback);
                }
                Output::Spilled(spilled) => {
                    let sequence = session.wire.call_back(Bytes::new());
                    session.spilled.push_back((sequence, spilled));
                }
            }
            session.wake(slot, &mut self.woken);
            self.longest_queue =
                self.longest_queue.max((session.wire.outbox.unwritten_bytes(), slot));
        }
    }
}

impl Session {
    fn wake(&mut self, slot: Slot, woken: &mut Vec<Slot>) {
        if !std::mem::replace(&mut self.woken, true) {
            woken.push(slot);
        }
    }

    fn note_success(&mut self, call: &Bytes) -> Effect {
        match Role::of_call(call) {
            Role::Advance if self.holds_responses => return Effect::Advancing,
            Role::Join => return Effect::Joined,
            Role::Connect => {
                self.admitted = true;
                let settings = additional_settings(call).unwrap_or_default();
                let asks = |wish| settings.lines().any(|line| line == wish);
                self.holds_responses = asks(HOLD_RESPONSES);
                self.bundles_callbacks |= asks(BUNDLE_CALLBACKS);
            }
            _ => {}
        }
        Effect::Answered
    }

    /// Appends unwritten frames until `out` holds `limit` bytes, then trims what is kept for a
    /// resume to about `history` bytes.
    pub(crate) fn write(
        &mut self,
        out: &mut BytesMut,
        limit: usize,
        history: usize,
        spill: &mut Spill,
        run: &mut bundle::Builder,
    ) -> io::Result<()> {
        let outbox = &mut self.wire.outbox;
        while out.len() < limit
            && let Some((sequence, spilled)) = self.spilled.front()
        {
            match outbox.next_unwritten() {
                Some(next) if sequence.is_after(next) => outbox.write(out, out.len() + 1),
                Some(next) if *sequence == next => {
                    let stored = spill.read(spilled.ticket, spilled.length)?;
                    if let Some((sequence, spilled)) = self.spilled.pop_front() {
                        let callback = spilled.callback(stored);
                        self.largest_body = self.largest_body.max(callback.len());
                        outbox.amend(sequence, callback);
                    }
                }
                // The client had it from the RTI's last life.
                _ => _ = self.spilled.pop_front(),
            }
        }
        if self.bundles_callbacks {
            outbox.write_bundled(out, limit, run);
        } else {
            outbox.write(out, limit);
        }
        // A kept callback is counted with a header, and in a bundle the link holds it without one.
        let history = if self.bundles_callbacks { 2 * history } else { history };
        // A frame counts as written long before the client has it, so a large one must not push
        // itself or its neighbours out.
        outbox.forget_beyond(history + outbox.unwritten_bytes() + 2 * self.largest_body);
        Ok(())
    }
}

fn additional_settings(connect: &Bytes) -> Option<String> {
    let with_credentials = || {
        let request = body::decode_call::<ConnectWithConfigurationAndCredentialsRequest>(connect);
        request.ok()?.rti_configuration
    };
    let request = body::decode_call::<ConnectWithConfigurationRequest>(connect);
    let configuration = request.map_or_else(|_| with_credentials(), |r| r.rti_configuration);
    Some(configuration?.additional_settings)
}
