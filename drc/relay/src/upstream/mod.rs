//! The RTI's side: one session, kept alive and resumed whatever becomes of the federate.

mod responses;

use std::time::Duration;

use bytes::{Bytes, BytesMut};
use drc_control::Event;
use rti_protocol::frame::{Frame, Header, Kind};
use rti_protocol::messages::{ResignAction, ResignFederationExecutionRequest};
use rti_protocol::session::{ClientEvent, SessionError};
use rti_protocol::{Sequence, body, extension};

use self::responses::journal_response;
use crate::state::record::{Callback, Lifecycle};
use crate::turn::{Demand, Turn, View};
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
    link: LinkState,
    demand: Demand,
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
enum LinkState {
    Down { retry_at: Duration },
    Connecting,
    Greeting,
    Open,
}

impl Default for LinkState {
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
    /// The first life waits for a session, so that a wrong address is found before anything runs.
    pub fn new(view: View) -> Self {
        let demand = Demand { session: view.state.lives == 0, ..Demand::default() };
        Self { demand, lacks_secret: view.state.has_open_secret(), ..Self::default() }
    }

    pub fn connected(&mut self, turn: &mut Turn) {
        (self.link, self.heard) = (LinkState::Greeting, turn.now);
        self.out.clear();
        turn.history.state.session.greet(&mut self.out);
    }

    pub fn lost(&mut self, turn: &mut Turn, why: String) {
        if self.goodbye.as_ref().is_some_and(|goodbye| goodbye.terminated && goodbye.resigned) {
            return self.close(turn);
        }
        if self.link == LinkState::Open {
            tracing::warn!("the link of `{}` to the RTI broke ({why}); resuming", turn.name());
        }
        self.out.clear();
        self.link = LinkState::Down { retry_at: turn.now + self.retry_after };
        self.retry_after = (self.retry_after * 2).clamp(FIRST_RETRY, LAST_RETRY);
        let since = self.outage.take().map_or(turn.now, |(since, _)| since);
        self.outage = Some((since, why));
    }

    pub fn cut(&mut self, turn: &mut Turn, why: &str) {
        turn.emit(Action::DropRti);
        self.lost(turn, why.into());
    }

    /// Journals a frame. The response to an unreplayed call is also returned, with that call's number.
    pub fn receive(&mut self, turn: &mut Turn, frame: Frame) -> Result<Option<(u64, Bytes)>, Loss> {
        if !matches!(self.link, LinkState::Greeting | LinkState::Open) {
            return Ok(None);
        }
        self.heard = turn.now;
        let state = &mut turn.history.state;
        let counts = state.counts;
        match state.session.receive(frame) {
            Ok(Some(ClientEvent::Response { sequence, call, mut body })) => {
                // The federate's own acknowledgements are needed, to place its callbacks.
                if !state.federate_status.is_joined()
                    && let Some(plain) = extension::take_offer(&body)
                {
                    turn.history.write(Lifecycle::Offered);
                    self.ask_to_keep_seat(turn);
                    body = plain;
                }
                match journal_response(turn, sequence.get().into(), call, body) {
                    Ok(unreplayed) => return Ok(unreplayed),
                    Err(error) => self.ended(turn, Some(error))?,
                }
            }
            // The federate has left this session, so nobody could be given the callback.
            Ok(Some(ClientEvent::Callback { .. })) if state.closing => {}
            Ok(Some(ClientEvent::Callback { sequence, body })) => {
                let (number, responses) = (counts.callbacks, counts.responses);
                turn.history.write(Callback {
                    number,
                    responses,
                    sequence: sequence.get().into(),
                    body,
                });
                if turn.history.state.session.outbox.unwritten_bytes() > 0 {
                    self.acks_due.get_or_insert(turn.now + ACK_DELAY);
                }
            }
            Ok(Some(ClientEvent::HeartbeatAnswered(heartbeat))) => {
                self.heartbeat_open = false;
                turn.history.write(Lifecycle::Confirmed(heartbeat));
            }
            Ok(Some(ClientEvent::Opened)) => {
                let id = state.session.outbox.id();
                turn.history.write(Lifecycle::SessionOpened(id));
                self.opened(turn);
            }
            Ok(Some(ClientEvent::Resumed)) => {
                self.opened(turn);
                turn.log(Event::Reconnected);
            }
            Ok(Some(ClientEvent::Terminated)) => self.ended(turn, None)?,
            Err(error) => self.ended(turn, Some(error))?,
            Ok(None) => {}
        }
        Ok(None)
    }

    /// Connects, beats and says goodbye, as each falls due.
    pub fn turn(&mut self, turn: &mut Turn) -> Result<(), Loss> {
        let now = turn.now;
        self.note_demand(turn);
        self.say_goodbye(turn);
        if !self.delayed_until.is_zero() && now >= self.delayed_until {
            self.delayed_until = Duration::ZERO;
            turn.log(Event::Reconnected);
        }
        match self.link {
            LinkState::Down { .. } if !self.is_needed(turn.view()) => self.outage = None,
            LinkState::Down { retry_at } if now >= retry_at => {
                (self.link, self.heard) = (LinkState::Connecting, now);
                self.outage.get_or_insert((now, "no answer".into()));
                turn.emit(Action::ConnectRti);
            }
            LinkState::Down { .. } => {}
            _ if now >= self.heard + SILENT_LINK => self.cut(turn, "no answer"),
            LinkState::Open => self.beat(turn),
            LinkState::Connecting | LinkState::Greeting => {}
        }
        let patience = turn.config.options.connect_timeout;
        match &self.outage {
            Some((since, why)) if now >= *since + *patience && self.goodbye.is_none() => {
                let rti = turn.config.rti.as_deref().unwrap_or_default();
                Err(Loss(format!(
                    "cannot reach the RTI at {rti} after trying for {patience}: {why}\n\
                     help: start it (`drc rti`), correct --rti, or raise --connect-timeout"
                )))
            }
            _ => Ok(()),
        }
    }

    /// Lets queued frames out. The journal must have been committed.
    pub fn release(&mut self, turn: &mut Turn) {
        self.note_demand(turn);
        let session = &mut turn.history.state.session;
        let acks_are_due = self.acks_due.is_some_and(|due| turn.now >= due)
            || session.outbox.unwritten_bytes() >= BATCH_BYTES / 4;
        if self.link != LinkState::Open
            || turn.now < self.delayed_until
            || !(self.demand.flush || acks_are_due)
        {
            return;
        }
        if self.demand.flush {
            self.prompted = turn.now;
        }
        session.write(&mut self.out, BATCH_BYTES);
        (self.demand.flush, self.acks_due) = (session.outbox.unwritten_bytes() > 0, None);
        self.released = session.outbox.last_written().or(self.released);
    }

    /// Keeps the session alive while the journal cannot be written, by a heartbeat that repeats
    /// the last number and confirms nothing, and so needs no record.
    pub fn beat_unjournaled(&mut self, view: View) {
        self.heard = view.now;
        if self.next_beat().is_some_and(|due| view.now >= due) {
            self.prompted = view.now;
            let (sequence, session) =
                (self.released.or(Some(Sequence::ZERO)), view.state.session.outbox.id());
            Header { sequence, session, last_received: None, kind: Kind::Heartbeat }
                .write([], &mut self.out);
        }
    }

    pub fn wants_frames(&self, view: View) -> bool {
        let outbox = &view.state.session.outbox;
        // A large call fills the outbox too, and its answer must be read.
        outbox.kept_bytes() < UNCONFIRMED_BYTES.1 + view.config.options.max_frame.0 as usize
            || outbox.unwritten_bytes() == 0
    }

    /// Whether calls can get through, or none needs to.
    pub fn is_open(&self) -> bool {
        self.outage.is_none()
    }

    pub fn reason(&self) -> Option<String> {
        self.outage.as_ref().map(|(_, why)| format!("no link to the RTI: {why}"))
    }

    pub fn deadline(&self, view: View) -> Option<Duration> {
        let link = match self.link {
            LinkState::Down { retry_at } => self.is_needed(view).then_some(retry_at),
            LinkState::Open if view.now < self.delayed_until => Some(self.delayed_until),
            LinkState::Open if !self.heartbeat_open => {
                Some(self.acks_due.unwrap_or(Duration::MAX).min(self.prompted + HEARTBEAT_EVERY))
            }
            LinkState::Open => self.acks_due.or(Some(self.heard + SILENT_LINK)),
            LinkState::Connecting | LinkState::Greeting => Some(self.heard + SILENT_LINK),
        };
        let outage = self.outage.as_ref().filter(|_| self.goodbye.is_none());
        let outage = outage.map(|(since, _)| *since + *view.config.options.connect_timeout);
        [link, outage, self.goodbye_deadline(view)].into_iter().flatten().min()
    }

    /// When [`Self::beat_unjournaled`] is due.
    pub fn next_beat(&self) -> Option<Duration> {
        (self.link == LinkState::Open && self.out.is_empty())
            .then_some(self.prompted + HEARTBEAT_EVERY)
    }

    fn note_demand(&mut self, turn: &mut Turn) {
        let Demand { session, flush, answers } = turn.take_demand();
        self.demand.session |= session;
        self.demand.flush |= flush;
        self.demand.answers |= answers;
    }

    fn is_needed(&self, view: View) -> bool {
        let state = &view.state;
        let wanted = self.demand.session && state.leaving.is_none();
        !view.config.is_offline() && !self.lacks_secret && (state.has_session() || wanted)
    }

    fn opened(&mut self, turn: &mut Turn) {
        (self.link, self.outage, self.retry_after) = (LinkState::Open, None, Duration::ZERO);
        (self.heartbeat_open, self.prompted) = (false, turn.now);
        (self.demand.flush, self.demand.session) = (true, false);
        self.demand.answers = true;
        if let Some(goodbye) = &mut self.goodbye {
            goodbye.terminated = false;
        }
        self.ask_to_keep_seat(turn);
    }

    /// Only `drc rti` makes the offer, and no other RTI is sent this.
    fn ask_to_keep_seat(&mut self, turn: &Turn) {
        let session = &turn.history.state.session;
        if session.may_bundle() {
            extension::keep_seat(session.outbox.id()).write([], &mut self.out);
        }
    }

    fn beat(&mut self, turn: &mut Turn) {
        let state = &turn.history.state;
        if self.goodbye.as_ref().is_some_and(|goodbye| goodbye.terminated) {
            self.heartbeat_open = true;
            return;
        }
        let prompts = self.demand.answers && !state.open.is_empty();
        let is_due = turn.now >= self.prompted + HEARTBEAT_EVERY
            || state.session.outbox.kept_bytes() >= UNCONFIRMED_BYTES.0;
        if self.heartbeat_open {
            // The wish for answers stands until another heartbeat can carry it.
            self.demand.answers = prompts;
        } else if std::mem::take(&mut self.demand.answers) && prompts || is_due {
            turn.history.write(Lifecycle::Heartbeat);
            (self.heartbeat_open, self.demand.flush) = (true, true);
        }
    }

    fn say_goodbye(&mut self, turn: &mut Turn) {
        let state = &turn.history.state;
        if turn.is_offline() || !state.has_session() || !(state.closing || state.leaving.is_some())
        {
            return;
        }
        if self.lacks_secret
            || self.goodbye_deadline(turn.view()).is_some_and(|end| turn.now >= end)
        {
            if state.federate_status.is_joined() {
                turn.warn(match state.session.may_bundle() {
                    true => "the RTI did not answer the resignation, and may keep the seat until `drc release` gives it up",
                    false => "the RTI did not answer the resignation; it will drop the federate in its own time",
                });
            }
            return self.close(turn);
        }
        // A federate that ends its session while joined is resigned by the RTI's own directive.
        let must_resign = state.federate_status.is_joined() && !state.closing;
        let began = turn.now;
        let goodbye =
            self.goodbye.get_or_insert(Goodbye { began, resigned: false, terminated: false });
        if !state.open.is_empty() {
            self.demand.answers = true;
        } else if must_resign && !goodbye.resigned {
            goodbye.resigned = true;
            let resign_action = ResignAction::CancelThenDeleteThenDivest.into();
            turn.send_unreplayed(body::call(&ResignFederationExecutionRequest { resign_action }));
        } else if self.link == LinkState::Open && !goodbye.terminated {
            (goodbye.resigned, goodbye.terminated, self.demand.flush) =
                (!state.federate_status.is_joined(), true, true);
            turn.history.write(Lifecycle::Terminating);
        }
    }

    fn goodbye_deadline(&self, view: View) -> Option<Duration> {
        // Only a federate that is still joined can hold the others back.
        let matters = view.state.federate_status.is_joined() && !self.hurried;
        let patience = if matters { *view.config.options.connect_timeout } else { HURRIED_GOODBYE };
        Some(self.goodbye.as_ref()?.began + patience)
    }

    fn ended(&mut self, turn: &mut Turn, error: Option<SessionError>) -> Result<(), Loss> {
        let state = &turn.history.state;
        // No federation depends on such a session, so a new one will do.
        let is_spent =
            state.open.is_empty() && (state.counts.calls == 0 || state.federate_status.resigned);
        let expected = state.closing || state.leaving.is_some() || is_spent;
        if !state.has_session() {
            // Nothing is lost yet, so this is only another way of not reaching an RTI.
            self.cut(turn, &error.map_or("it hung up".into(), |error| error.to_string()));
            return Ok(());
        }
        if expected {
            self.close(turn);
            return Ok(());
        }
        let rti = turn.config.rti.clone().unwrap_or_default();
        let error = error.map_or("the RTI ended the session".into(), |error| error.to_string());
        // This may be the wrong RTI, or one on the wrong state, so the journal keeps the session.
        turn.emit(Action::DropRti);
        self.link = LinkState::Down { retry_at: turn.now + LAST_RETRY };
        Err(Loss(format!(
            "{error} ({rti})\n\
             help: check that --rti names the RTI of this run, and that it runs on the state that \
             it had; if the seat is gone for good, --fresh begins anew"
        )))
    }

    fn close(&mut self, turn: &mut Turn) {
        turn.history.write(Lifecycle::SessionClosed);
        turn.emit(Action::DropRti);
        *self = Self { hurried: self.hurried, demand: self.demand, ..Self::default() };
    }
}
