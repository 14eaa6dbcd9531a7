//! Frames from clients: opening, resuming, calling, and breaking the rules.

use std::fmt::Display;
use std::time::Duration;

use bytes::BytesMut;
use rti_protocol::frame::{Frame, FrameCodec, FrameError, Kind};
use rti_protocol::session::{Opening, Refusal};
use rti_protocol::{Role, Sequence, extension};

use super::timers::LONGEST_HOLD;
use super::{Hub, LinkId, Peer, Presence, Stage, member_span, printable};
use crate::core::{Effect, Input, Slot, Verdict, client};
use crate::password::take_credentials;

/// The first frame of a link is tiny, so a stranger cannot make the RTI buffer anything.
const MAX_OPENING_BYTES: usize = 64;
/// Nor much, before it has shown the password.
const MAX_UNADMITTED_BYTES: usize = 64 * 1024;
/// A buffer that grew for a frame larger than this is given back.
const LARGE_FRAME_BYTES: usize = 1 << 20;

impl Hub {
    /// Acts on the whole frames in the link's [`input`](Self::input).
    pub fn receive(&mut self, now: Duration, id: LinkId) {
        let Some(link) = self.link(id) else { return };
        link.heard_at = now;
        while let Some(stage) = self.link(id).map(|link| link.stage) {
            let codec = FrameCodec { max_frame_bytes: self.frame_limit(stage) };
            let bundles = matches!(stage, Stage::Open(slot) if self.core.session(slot).is_some_and(|it| it.bundles_callbacks));
            let Some(input) = self.input(id) else { break };
            let taken = if bundles { codec.take_bundled(input) } else { codec.take(input) };
            if matches!(&taken, Ok(Some(frame)) if frame.body.len() > LARGE_FRAME_BYTES) {
                *input = BytesMut::from(&input[..]);
            }
            match (taken, stage) {
                (Ok(None), _) => break,
                (Ok(Some(frame)), Stage::Open(slot)) => self.take_frame(now, id, slot, frame),
                (Ok(Some(frame)), _) => self.open(now, id, &frame),
                (Err(FrameError::TooLong { .. }), Stage::Opening) => {
                    self.violation(now, id, "it does not speak the Federate Protocol");
                }
                (Err(error), _) => self.violation(now, id, error),
            }
        }
        if self.link(id).is_some_and(|link| link.answered) {
            self.mark_ready(id);
        }
    }

    fn frame_limit(&self, stage: Stage) -> usize {
        match stage {
            Stage::Open(slot) if self.is_stranger(slot) => MAX_UNADMITTED_BYTES,
            Stage::Open(_) => self.settings.max_frame_bytes,
            _ => MAX_OPENING_BYTES,
        }
    }

    /// Whether the session has yet to show a password that is asked for.
    pub(super) fn is_stranger(&self, slot: Slot) -> bool {
        self.settings.password.is_some()
            && self.core.session(slot).is_some_and(|session| !session.admitted)
    }

    fn open(&mut self, now: Duration, id: LinkId, frame: &Frame) {
        match Opening::read(frame) {
            Ok(Opening::New { greeting }) => self.open_session(now, id, greeting),
            Ok(Opening::Resume { id: session, received }) => {
                self.resume_session(now, id, session, received);
            }
            Ok(Opening::BadVersion(version)) => {
                let why = format!("it speaks version {version} of the protocol, and not 1");
                self.refuse(now, id, Refusal::BadVersion, 0, why);
            }
            Err(error) => self.violation(now, id, error),
        }
    }

    fn find_session(&self, id: u64) -> Option<Slot> {
        self.core.slots().find(|(_, session)| session.wire.outbox.id() == id).map(|(slot, _)| slot)
    }

    fn open_session(&mut self, now: Duration, id: LinkId, first: Sequence) {
        let most = self.settings.max_sessions;
        if self.session_count() >= most {
            self.drop_an_idle_session(now);
        }
        if self.session_count() >= most {
            let why = format!("there are {most} sessions already; raise --max-sessions");
            return self.refuse(now, id, Refusal::NoResources, 0, why);
        }
        let session = loop {
            let candidate = (self.new_id)();
            if candidate != 0 && self.find_session(candidate).is_none() {
                break candidate;
            }
        };
        let slot = self.core.free_slot();
        let Peer { listener, host, .. } =
            self.link(id).map(|link| link.peer.clone()).unwrap_or_default();
        let greeting = self.apply(Input::Open { slot, id: session, listener, host, first });
        self.presences.resize_with(self.core.sessions.len(), Presence::default);
        self.presences[slot] = Presence::default();
        self.attach(now, id, slot, greeting);
    }

    fn resume_session(&mut self, now: Duration, id: LinkId, key: u64, received: Option<Sequence>) {
        let slot = self.find_session(key);
        if slot.is_some_and(|slot| self.presences[slot].barred) {
            return self.close(now, id);
        }
        let Some((slot, session)) = slot.and_then(|s| Some((s, self.core.session_mut(s)?))) else {
            let why = "its session has expired, or belongs to another run of the RTI";
            return self.refuse(now, id, Refusal::UnknownSession, key, why);
        };
        let mut greeting = BytesMut::new();
        if let Err(error) = session.wire.resume(received, &mut greeting) {
            // The session stays: this may be a stale copy of a client that is doing well.
            return self.refuse(now, id, Refusal::HistoryTooShort, key, error);
        }
        if let Some(old) = self.presences[slot].link {
            self.close(now, old);
        }
        if let Some(member) = self.core.rti.member(client(slot)) {
            let _span = member_span(&member).entered();
            tracing::info!("federate `{}` resumed its session", printable(&member.name));
            if self.next_reminder.is_none() {
                self.remind_soon(now);
            }
        }
        self.attach(now, id, slot, greeting);
    }

    fn attach(&mut self, now: Duration, id: LinkId, slot: Slot, greeting: BytesMut) {
        let Some(link) = self.link(id) else { return };
        (link.stage, link.greeting) = (Stage::Open(slot), greeting);
        self.presences[slot].link = Some(id);
        self.mark_urgent(id);
        if let Some(timeout) = self.settings.silence_timeout {
            self.sweep_by(now.saturating_add(timeout));
        }
    }

    fn refuse(&mut self, now: Duration, id: LinkId, refusal: Refusal, key: u64, why: impl Display) {
        let Some(link) = self.link(id) else { return };
        link.warn("refused", why);
        refusal.write(key, &mut link.greeting);
        self.close(now, id);
    }

    /// Ends the link. A client that resumes only to send the same again loses its session too,
    /// or it would hold its federation up for ever. A DRC keeps its seat, so that its run can go on
    /// under other limits.
    fn violation(&mut self, now: Duration, id: LinkId, why: impl Display) {
        let Some(link) = self.link(id) else { return };
        link.warn("cut off", &why);
        let slot = link.slot();
        self.close(now, id);
        if let Some((slot, session)) = slot.and_then(|s| Some((s, self.core.session(s)?))) {
            let place = session.wire.outbox.last_received();
            if self.presences[slot].violated_at.replace(place) != Some(place) {
                return;
            }
            if self.is_protected(slot) {
                self.presences[slot].barred = true;
                tracing::warn!(
                    "that DRC keeps its seat, but cannot resume until the RTI is started again"
                );
            } else {
                self.end_session(now, slot, &why.to_string());
            }
        }
    }

    fn take_frame(&mut self, now: Duration, id: LinkId, slot: Slot, mut frame: Frame) {
        let (mut verdict, mut role) = (Verdict::Pass, Role::Other);
        if frame.header.kind == Kind::Call {
            self.set_clock(now);
            role = Role::of_call(&frame.body);
            if role == Role::Connect {
                verdict = self.check_credentials(id, &mut frame);
            } else if role != Role::Send
                && self.core.session(slot).is_some_and(|it| it.admitted)
                && let Some(filled) =
                    self.fom_path.fill_in(&frame.body, self.settings.max_frame_bytes as u64)
            {
                // The journal gets the contents, so that a replay does not depend on the folders.
                frame.body = filled;
            }
        } else if frame.header == extension::keep_seat(frame.header.session) {
            return self.protect(slot);
        }
        self.journal.record_frame(slot, &frame, verdict);
        let effect = match self.core.receive(slot, frame, verdict) {
            Ok(Effect::Nothing) => return,
            Ok(effect) => effect,
            Err(error) => return self.violation(now, id, error),
        };
        let Some(Some(link)) = self.links.get_mut(id.0) else { return };
        link.answered = effect != Effect::Advancing;

        // Only a sender waits, and only for a receiver of its own, so other federations go on.
        let (queued, receiver) = self.core.longest_queue;
        if queued > self.settings.max_queue_bytes {
            (link.held_back_by, link.answered) = (Some(receiver), true);
            self.presences[receiver].congested = true;
        }
        match effect {
            Effect::Advancing => {
                let since = *link.holding_since.get_or_insert(now);
                self.sweep_by(since + LONGEST_HOLD);
            }
            Effect::Joined => {
                self.note_joined(slot);
                self.remind_soon(now);
            }
            Effect::Terminated => link.stage = Stage::Leaving(slot),
            Effect::Answered if role == Role::Join => self.explain_refused_join(now),
            Effect::Answered | Effect::Nothing => {}
        }
        if !self.lagging.is_empty() {
            self.hold_for_lagging(id, slot);
        }
    }

    fn check_credentials(&mut self, id: LinkId, connect: &mut Frame) -> Verdict {
        let shown = take_credentials(&mut connect.body);
        let Some(password) = &self.settings.password else { return Verdict::Pass };
        if shown.is_some_and(|shown| password.admits(&shown)) {
            return Verdict::Pass;
        }
        self.link(id).inspect(|link| link.warn("refused", "it did not show the right password"));
        Verdict::Unauthorized
    }

    pub(super) fn note_joined(&mut self, slot: Slot) {
        if let Some(member) = self.core.rti.member(client(slot)) {
            member_span(&member).in_scope(|| tracing::debug!("joined"));
            self.joined
                .extend(self.core.session(slot).and_then(|session| session.listener.clone()));
        }
    }
}
