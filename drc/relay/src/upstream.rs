//! The RTI's side: one session, kept alive and resumed whatever becomes of the federate.

use std::time::Duration;

use bytes::{Bytes, BytesMut};
use drc_control::Event;
use rti_protocol::frame::{Frame, Header, Kind};
use rti_protocol::messages::{
    JoinFederationExecutionResponse, ResignAction, ResignFederationExecutionRequest,
};
use rti_protocol::session::{ClientEvent, SessionError};
use rti_protocol::{Exception, Sequence, body, bundle, extension};

use crate::history_state::Purpose;
use crate::record::{AsideResponse, Callback, Lifecycle, Response};
use crate::shared::Shared;
use crate::{Action, BATCH_BYTES};

const HEARTBEAT_EVERY: Duration = Duration::from_secs(1);
/// A link that carries nothing for so long, heartbeats notwithstanding, is replaced.
const SILENT_LINK: Duration = Duration::from_secs(20);
/// How long acknowledgements wait for a call to travel with.
const ACK_DELAY: Duration = Duration::from_millis(5);
const FIRST_RETRY: Duration = Duration::from_millis(5);
const LAST_RETRY: Duration = Duration::from_millis(500);
/// How long a goodbye may take once the user has asked for the end.
const HURRIED_GOODBYE: Duration = Duration::from_secs(2);
/// Unconfirmed frames beyond the first bound call for a heartbeat; beyond the second, no more is read.
const UNCONFIRMED_BYTES: (usize, usize) = (256 << 10, 8 << 20);

#[derive(Default)]
pub(crate) struct Upstream {
    pub out: BytesMut,
    link: Link,
    /// Since when there has been no open session although one is needed, and the last reason.
    outage: Option<(Duration, String)>,
    retry_after: Duration,
    heard: Duration,
    /// When the last frame went out that the RTI must answer.
    prompted: Duration,
    heartbeat_open: bool,
    acks_due: Option<Duration>,
    /// The last frame that was let out.
    released: Option<Sequence>,
    goodbye: Option<Goodbye>,
    /// Nothing is sent before this, as an injected fault.
    pub delayed_until: Duration,
    /// Whether the frames to resend lack credentials that only a life can supply.
    pub lacks_secret: bool,
    pub hurried: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Link {
    Down { retry_at: Duration },
    Connecting,
    Greeting,
    Open,
}

impl Default for Link {
    fn default() -> Self {
        Self::Down { retry_at: Duration::ZERO }
    }
}

struct Goodbye {
    began: Duration,
    resigned: bool,
    terminated: bool,
}

/// Why the RTI's side cannot go on. The session may still be there for a later DRC.
pub(crate) struct Loss(pub String);

impl Upstream {
    pub fn connected(&mut self, shared: &mut Shared) {
        (self.link, self.heard) = (Link::Greeting, shared.now);
        self.out.clear();
        shared.history.state.session.greet(&mut self.out);
    }

    pub fn lost(&mut self, shared: &mut Shared, why: String) {
        if self.goodbye.as_ref().is_some_and(|goodbye| goodbye.terminated && goodbye.resigned) {
            return self.close(shared);
        }
        if self.link == Link::Open {
            tracing::warn!("the link to the RTI broke ({why}); resuming");
        }
        self.out.clear();
        self.link = Link::Down { retry_at: shared.now + self.retry_after };
        self.retry_after = (self.retry_after * 2).clamp(FIRST_RETRY, LAST_RETRY);
        let since = self.outage.take().map_or(shared.now, |(since, _)| since);
        self.outage = Some((since, why));
    }

    pub fn cut(&mut self, shared: &mut Shared, why: &str) {
        shared.actions.push_back(Action::DropRti);
        self.lost(shared, why.into());
    }

    /// Journals a frame. The response to an aside is also returned, with the aside's number.
    pub fn receive(
        &mut self,
        shared: &mut Shared,
        frame: Frame,
    ) -> Result<Option<(u64, Bytes)>, Loss> {
        if !matches!(self.link, Link::Greeting | Link::Open) {
            return Ok(None);
        }
        self.heard = shared.now;
        let state = &mut shared.history.state;
        let counts = state.counts;
        match state.session.receive(frame) {
            Ok(Some(ClientEvent::Response { sequence, call, mut body })) => {
                // The federate's own acknowledgements are needed, to place its callbacks.
                if !state.federate_status.is_joined()
                    && let Some(plain) = extension::take_offer(&body)
                {
                    shared.history.write(Lifecycle::Offered);
                    self.ask_to_keep_seat(shared);
                    body = plain;
                }
                match journal_response(shared, sequence.get().into(), call, body) {
                    Ok(aside) => return Ok(aside),
                    Err(error) => self.ended(shared, Some(error))?,
                }
            }
            // The federate has left this session, so nobody could be given the callback.
            Ok(Some(ClientEvent::Callback { .. })) if state.closing => {}
            Ok(Some(ClientEvent::Callback { sequence, body })) => {
                let (number, responses) = (counts.callbacks, counts.responses);
                shared.history.write(Callback {
                    number,
                    responses,
                    sequence: sequence.get().into(),
                    body,
                });
                if shared.history.state.session.outbox.unwritten_bytes() > 0 {
                    self.acks_due.get_or_insert(shared.now + ACK_DELAY);
                }
            }
            Ok(Some(ClientEvent::HeartbeatAnswered(heartbeat))) => {
                self.heartbeat_open = false;
                shared.history.write(Lifecycle::Confirmed(heartbeat));
            }
            Ok(Some(ClientEvent::Opened)) => {
                let id = state.session.outbox.id();
                shared.history.write(Lifecycle::SessionOpened(id));
                self.opened(shared);
            }
            Ok(Some(ClientEvent::Resumed)) => self.opened(shared),
            Ok(Some(ClientEvent::Terminated)) => self.ended(shared, None)?,
            Err(error) => self.ended(shared, Some(error))?,
            Ok(None) => {}
        }
        Ok(None)
    }

    /// Connects, beats and says goodbye, as each falls due.
    pub fn turn(&mut self, shared: &mut Shared) -> Result<(), Loss> {
        let now = shared.now;
        self.say_goodbye(shared);
        match self.link {
            Link::Down { .. } if !self.is_needed(shared) => self.outage = None,
            Link::Down { retry_at } if now >= retry_at => {
                (self.link, self.heard) = (Link::Connecting, now);
                self.outage.get_or_insert((now, "no answer".into()));
                shared.actions.push_back(Action::ConnectRti);
            }
            Link::Down { .. } => {}
            _ if now >= self.heard + SILENT_LINK => self.cut(shared, "no answer"),
            Link::Open => self.beat(shared),
            Link::Connecting | Link::Greeting => {}
        }
        let patience = shared.config.options.connect_timeout;
        match &self.outage {
            Some((since, why)) if now >= *since + *patience && self.goodbye.is_none() => {
                let rti = shared.config.rti.as_deref().unwrap_or_default();
                Err(Loss(format!(
                    "cannot reach the RTI at {rti} after trying for {patience}: {why}\n\
                     help: start it (`drc rti`), correct --rti, or raise --connect-timeout"
                )))
            }
            _ => Ok(()),
        }
    }

    /// Lets queued frames out. The journal must have been committed.
    pub fn release(&mut self, shared: &mut Shared) {
        let session = &mut shared.history.state.session;
        let acks_are_due = self.acks_due.is_some_and(|due| shared.now >= due)
            || session.outbox.unwritten_bytes() >= BATCH_BYTES / 4;
        if self.link != Link::Open
            || shared.now < self.delayed_until
            || !(shared.urgent || acks_are_due)
        {
            return;
        }
        if shared.urgent {
            self.prompted = shared.now;
        }
        session.write(&mut self.out, BATCH_BYTES);
        (shared.urgent, self.acks_due) = (session.outbox.unwritten_bytes() > 0, None);
        self.released = session.outbox.last_written().or(self.released);
    }

    /// Keeps the session alive while the journal cannot be written, by a heartbeat that repeats
    /// the last number and confirms nothing, and so needs no record.
    pub fn beat_unjournaled(&mut self, shared: &Shared) {
        self.heard = shared.now;
        if self.link == Link::Open
            && self.out.is_empty()
            && shared.now >= self.prompted + HEARTBEAT_EVERY
        {
            self.prompted = shared.now;
            let (sequence, session) =
                (self.released.or(Some(Sequence::ZERO)), shared.history.state.session.outbox.id());
            Header { sequence, session, last_received: None, kind: Kind::Heartbeat }
                .write([], &mut self.out);
        }
    }

    pub fn wants_frames(&self, shared: &Shared) -> bool {
        let outbox = &shared.history.state.session.outbox;
        // A large call fills the outbox too, and its answer must be read.
        outbox.kept_bytes() < UNCONFIRMED_BYTES.1 + shared.config.options.max_frame.0 as usize
            || outbox.unwritten_bytes() == 0
    }

    /// Whether calls can get through, or none needs to.
    pub fn is_open(&self) -> bool {
        self.outage.is_none()
    }

    pub fn reason(&self) -> Option<String> {
        self.outage.as_ref().map(|(_, why)| format!("no link to the RTI: {why}"))
    }

    pub fn deadline(&self, shared: &Shared) -> Option<Duration> {
        let link = match self.link {
            Link::Down { retry_at } => self.is_needed(shared).then_some(retry_at),
            Link::Open if shared.now < self.delayed_until => Some(self.delayed_until),
            Link::Open if !self.heartbeat_open => {
                Some(self.acks_due.unwrap_or(Duration::MAX).min(self.prompted + HEARTBEAT_EVERY))
            }
            Link::Open => self.acks_due.or(Some(self.heard + SILENT_LINK)),
            Link::Connecting | Link::Greeting => Some(self.heard + SILENT_LINK),
        };
        let outage = self.outage.as_ref().filter(|_| self.goodbye.is_none());
        let outage = outage.map(|(since, _)| *since + *shared.config.options.connect_timeout);
        [link, outage, self.goodbye_deadline(shared)].into_iter().flatten().min()
    }

    fn is_needed(&self, shared: &Shared) -> bool {
        let state = &shared.history.state;
        let wanted = shared.wants_session && state.leaving.is_none();
        !shared.is_alone() && !self.lacks_secret && (state.has_session() || wanted)
    }

    fn opened(&mut self, shared: &mut Shared) {
        (self.link, self.outage, self.retry_after) = (Link::Open, None, Duration::ZERO);
        (self.heartbeat_open, self.prompted) = (false, shared.now);
        (shared.urgent, shared.wants_session) = (true, false);
        shared.wants_answers = true;
        if let Some(goodbye) = &mut self.goodbye {
            goodbye.terminated = false;
        }
        self.ask_to_keep_seat(shared);
    }

    /// Only `drc rti` makes the offer, and no other RTI is sent this.
    fn ask_to_keep_seat(&mut self, shared: &Shared) {
        let session = &shared.history.state.session;
        if session.may_bundle() {
            extension::keep_seat(session.outbox.id()).write([], &mut self.out);
        }
    }

    fn beat(&mut self, shared: &mut Shared) {
        let state = &shared.history.state;
        if self.goodbye.as_ref().is_some_and(|goodbye| goodbye.terminated) {
            self.heartbeat_open = true;
            return;
        }
        let prompts = shared.wants_answers && !state.open.is_empty();
        let is_due = shared.now >= self.prompted + HEARTBEAT_EVERY
            || state.session.outbox.kept_bytes() >= UNCONFIRMED_BYTES.0;
        if self.heartbeat_open {
            // The wish for answers stands until another heartbeat can carry it.
            shared.wants_answers = prompts;
        } else if std::mem::take(&mut shared.wants_answers) && prompts || is_due {
            shared.history.write(Lifecycle::Heartbeat);
            (self.heartbeat_open, shared.urgent) = (true, true);
        }
    }

    fn say_goodbye(&mut self, shared: &mut Shared) {
        let state = &shared.history.state;
        if shared.is_alone() || !state.has_session() || !(state.closing || state.leaving.is_some())
        {
            return;
        }
        if self.lacks_secret || self.goodbye_deadline(shared).is_some_and(|end| shared.now >= end) {
            if state.federate_status.is_joined() {
                shared.warn(match state.session.may_bundle() {
                    true => "the RTI did not answer the resignation, and may keep the seat until `drc release` gives it up",
                    false => "the RTI did not answer the resignation; it will drop the federate in its own time",
                });
            }
            return self.close(shared);
        }
        // A federate that ends its session while joined is resigned by the RTI's own directive.
        let must_resign = state.federate_status.is_joined() && !state.closing;
        let began = shared.now;
        let goodbye =
            self.goodbye.get_or_insert(Goodbye { began, resigned: false, terminated: false });
        if !state.open.is_empty() {
            shared.wants_answers = true;
        } else if must_resign && !goodbye.resigned {
            goodbye.resigned = true;
            let resign_action = ResignAction::CancelThenDeleteThenDivest.into();
            shared.send_aside(body::call(&ResignFederationExecutionRequest { resign_action }));
        } else if self.link == Link::Open && !goodbye.terminated {
            (goodbye.resigned, goodbye.terminated, shared.urgent) =
                (!state.federate_status.is_joined(), true, true);
            shared.history.write(Lifecycle::Terminating);
        }
    }

    fn goodbye_deadline(&self, shared: &Shared) -> Option<Duration> {
        // Only a federate that is still joined can hold the others back.
        let matters = shared.history.state.federate_status.is_joined() && !self.hurried;
        let patience =
            if matters { *shared.config.options.connect_timeout } else { HURRIED_GOODBYE };
        Some(self.goodbye.as_ref()?.began + patience)
    }

    fn ended(&mut self, shared: &mut Shared, error: Option<SessionError>) -> Result<(), Loss> {
        let state = &shared.history.state;
        // No federation depends on such a session, so a new one will do.
        let is_spent =
            state.open.is_empty() && (state.counts.calls == 0 || state.federate_status.resigned);
        let expected = state.closing || state.leaving.is_some() || is_spent;
        if !state.has_session() {
            // Nothing is lost yet, so this is only another way of not reaching an RTI.
            self.cut(shared, &error.map_or("it hung up".into(), |error| error.to_string()));
            return Ok(());
        }
        if expected {
            self.close(shared);
            return Ok(());
        }
        let rti = shared.config.rti.clone().unwrap_or_default();
        let error = error.map_or("the RTI ended the session".into(), |error| error.to_string());
        // This may be the wrong RTI, or one on the wrong state, so the journal keeps the session.
        shared.actions.push_back(Action::DropRti);
        self.link = Link::Down { retry_at: shared.now + LAST_RETRY };
        Err(Loss(format!(
            "{error} ({rti})\n\
             help: check that --rti names the RTI of this run, and that it runs on the state that \
             it had; if the seat is gone for good, --fresh begins anew"
        )))
    }

    fn close(&mut self, shared: &mut Shared) {
        shared.history.write(Lifecycle::SessionClosed);
        shared.actions.push_back(Action::DropRti);
        *self = Self { hurried: self.hurried, ..Self::default() };
    }
}

fn is_name_in_use(response: &Bytes) -> bool {
    let reply = body::decode_reply::<JoinFederationExecutionResponse>(response);
    matches!(reply, Ok(Err(it)) if it.exception_name == Exception::FederateNameAlreadyInUse.name())
}

fn journal_response(
    shared: &mut Shared,
    sequence: u64,
    call: Sequence,
    body: Bytes,
) -> Result<Option<(u64, Bytes)>, SessionError> {
    let state = &shared.history.state;
    let was_joined = state.federate_status.is_joined();
    let open = state.open.iter().find(|open| open.sequence == call);
    if open.is_some_and(|open| bundle::count(&open.body) != bundle::count(&body)) {
        return Err(SessionError::Malformed(Kind::Response));
    }
    Ok(match open.map(|open| open.purpose) {
        Some(Purpose::Call(call)) => {
            let may_be_an_old_seat =
                !was_joined && state.session.may_bundle() && is_name_in_use(&body);
            shared.history.write(Response { number: state.counts.responses, call, sequence, body });
            if may_be_an_old_seat {
                shared.warn(
                    "the federate's name is in use. If the RTI keeps that seat for an earlier run, \
                     give it up with `drc release`, or start the RTI with --fresh",
                );
            }
            let federate_status = &shared.history.state.federate_status;
            if federate_status.is_joined() && !was_joined {
                shared
                    .log(Event::Joined { name: federate_status.name.clone().unwrap_or_default() });
            }
            None
        }
        Some(Purpose::Aside { number, .. }) => {
            shared.history.write(AsideResponse { aside: number, sequence, body: body.clone() });
            Some((number, body))
        }
        None => {
            tracing::warn!("the RTI answered frame {call}, which is no open call");
            None
        }
    })
}
