//! The data path: reads all that is there, turns the relay, and writes once to each side.

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, SystemTime};

use drc_control::{Request, Status};
use drc_journal::Committer;
use drc_relay::{Action, BATCH_BYTES, Exit, Input, LifeInput, LinkKind, Peer, Relay};
use rti_protocol::frame::{Frame, FrameError, Kind};
use rti_transport::spin_wait::SpinWait;
use tokio::task::coop;
use tokio::time::{Instant, Sleep};

use super::connection::Connection;
use super::dial::Dialer;
use super::jars;
use super::program::Holds;

type Dialing = Pin<Box<dyn Future<Output = io::Result<Connection>>>>;

pub struct DataPath {
    relay: Relay,
    committer: Committer,
    pub holds: Holds,
    clock: Clock,
    dialer: Option<Dialer>,
    dialing: Option<Dialing>,
    links: Vec<(Peer, Connection)>,
    /// Whether the relay has had an input since its last turn.
    is_due: bool,
    timer: Pin<Box<Sleep>>,
    armed_for: Option<Duration>,
    /// Each side has an account of its own: the RTI may answer at once while a life computes.
    wait_for_rti: SpinWait,
    wait_for_lives: SpinWait,
    /// Who was last sent anything since the last wait, so that its answer may be near.
    awaited: Option<Peer>,
    opens_jars: bool,
}

/// The time since 1970, as it was at the start and has gone on since without jumps.
#[derive(Clone, Copy)]
struct Clock {
    start: Instant,
    since_1970: Duration,
}

impl Clock {
    fn now(self) -> Duration {
        self.since_1970 + self.start.elapsed()
    }
}

impl DataPath {
    pub fn new(
        opens_jars: bool,
        relay: impl FnOnce(Duration) -> Relay,
        dialer: Option<Dialer>,
        spin_wait: SpinWait,
    ) -> Self {
        let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self {
            relay: relay(since_1970),
            committer: Committer::default(),
            holds: Holds::default(),
            clock: Clock { start: Instant::now(), since_1970 },
            dialer,
            dialing: None,
            links: Vec::new(),
            is_due: true,
            timer: Box::pin(tokio::time::sleep(Duration::ZERO)),
            armed_for: None,
            wait_for_rti: spin_wait.clone(),
            wait_for_lives: spin_wait,
            awaited: None,
            opens_jars,
        }
    }

    pub fn into_relay(self) -> Relay {
        self.relay
    }

    pub fn handle(&mut self, input: Input) {
        self.relay.handle(self.clock.now(), input);
        self.is_due = true;
    }

    pub fn relay(&mut self) -> &mut Relay {
        self.is_due = true;
        &mut self.relay
    }

    /// Turns the relay, stores its records, and returns whether all its records are safe.
    pub fn commit(&mut self) -> Result<bool, drc_relay::Error> {
        let (now, was_blocked) = (self.clock.now(), self.relay.is_blocked());
        self.relay.turn(now)?;
        if let Some(stored) = self.committer.commit(now, self.relay.journal())? {
            self.relay.handle(now, Input::Stored(stored));
            self.is_due |= was_blocked;
        }
        for (life, tape) in &self.holds.tapes {
            self.is_due |= tape.borrow_mut().serve(&mut self.relay, *life)?;
        }
        Ok(self.has_room())
    }

    /// Hands the relay what a life has recorded, unless the disk is full.
    pub fn take_tape(&mut self, life: u32) {
        if self.has_room() {
            take_tape(&mut self.relay, self.clock.now(), &self.holds, life);
        }
        self.is_due = true;
    }

    /// Takes all that a stopped life has sent, and returns whether that ends with a whole frame.
    pub fn take_all(&mut self, life: u32) -> bool {
        let Some(index) = self.links.iter().position(|(peer, _)| *peer == Peer::Life(life)) else {
            return false;
        };
        let (peer, link) = &mut self.links[index];
        for _ in 0..Connection::MAX_BUFFERED_READS {
            let Some(read) = link.read_now() else { return link.received().is_empty() };
            if !deliver(&mut self.relay, self.clock.now(), *peer, link, read) {
                self.links.remove(index);
                break;
            }
        }
        false
    }

    /// Whether the journal can take more.
    pub fn has_room(&self) -> bool {
        !self.relay.is_blocked()
    }

    pub fn control(&mut self, request: Request) -> Result<(), String> {
        self.is_due = true;
        self.relay.control(self.clock.now(), request)
    }

    pub fn status(&mut self) -> Status {
        self.relay.status(self.clock.now())
    }

    pub fn unwatched_lives(&self) -> Vec<u32> {
        self.relay.unwatched_lives()
    }

    pub fn poll_action(&mut self) -> Option<Action> {
        self.relay.poll_action()
    }

    pub fn connect_rti(&mut self) {
        self.dialing = self.dialer.clone().map(|dialer| Box::pin(dialer.dial()) as Dialing);
    }

    pub fn drop_rti(&mut self) {
        self.dialing = None;
        self.links.retain(|(peer, _)| *peer != Peer::Rti);
    }

    /// Gives a life a new link, after all that it sent on the old one.
    pub fn attach(&mut self, life: u32, mut link: Connection) {
        link.opens_jars = self.opens_jars && link.kind == LinkKind::FedPro;
        self.drain(life);
        self.handle(Input::Life(life, LifeInput::Connected(link.kind)));
        self.links.push((Peer::Life(life), link));
    }

    /// Reports the end of a life, after its last frames.
    pub fn reap(&mut self, life: u32, exit: Exit) {
        self.drain(life);
        self.handle(Input::Life(life, LifeInput::Exited(exit)));
    }

    /// Moves frames until the relay has something else for the shell to do. Cancel-safe.
    pub async fn next_action(&mut self) -> Result<Action, drc_relay::Error> {
        poll_fn(|context| {
            loop {
                // Shared memory could keep it busy for ever, and signals and sockets must be heard too.
                ready!(coop::poll_proceed(context)).made_progress();
                if std::mem::take(&mut self.is_due) {
                    self.commit()?;
                }
                if let Some(action) = self.relay.poll_action() {
                    return Poll::Ready(Ok(action));
                }
                self.write(context);
                self.poll_dialing(context);
                self.read(context);
                self.poll_timer(context);
                if !self.is_due && self.may_sleep(context) {
                    return Poll::Pending;
                }
            }
        })
        .await
    }

    fn may_sleep(&mut self, context: &mut Context<'_>) -> bool {
        let Self { links, relay, wait_for_rti, wait_for_lives, awaited, holds, .. } = self;
        let wants = |peer| relay.wants(peer) && !holds.stops(peer);
        let wanted = || links.iter().filter(|(peer, _)| wants(*peer)).map(|(_, link)| link);
        let has_bytes = || wanted().any(Connection::has_bytes);
        let spin_wait = awaited.take().map(|peer| match peer {
            Peer::Rti => wait_for_rti,
            Peer::Life(_) => wait_for_lives,
        });
        if let Some(spin_wait) = spin_wait
            && spin_wait.watch(wanted().filter_map(Connection::socket), has_bytes)
            && has_bytes()
        {
            return false;
        }
        links.iter().all(|(peer, link)| link.may_sleep(context, wants(*peer)))
    }

    fn write(&mut self, context: &mut Context<'_>) {
        let mut first_served = None;
        for (peer, link) in &mut self.links {
            let is_held = self.holds.stops(*peer) || *peer == Peer::Rti && self.holds.calls;
            let Some(out) = self.relay.output(*peer).filter(|_| !is_held) else {
                link.poll_flush(context);
                continue;
            };
            if let (Peer::Rti, Some(files)) = (*peer, &self.holds.leader) {
                files.before_call();
            }
            let was_full = out.len() >= BATCH_BYTES;
            link.poll_write(context, out);
            first_served.get_or_insert(*peer);
            self.is_due |= was_full && out.len() < BATCH_BYTES;
        }
        // The RTI's link is the first, and its answer matters more than a follower's.
        self.awaited = first_served.or(self.awaited);
    }

    fn read(&mut self, context: &mut Context<'_>) {
        let mut index = 0;
        while let Some((peer, link)) = self.links.get_mut(index) {
            let polled = if self.relay.wants(*peer) && !self.holds.stops(*peer) {
                link.poll_read(context)
            } else {
                Poll::Pending
            };
            let Poll::Ready(read) = polled else {
                index += 1;
                continue;
            };
            self.is_due = true;
            if let Peer::Life(life) = *peer {
                take_tape(&mut self.relay, self.clock.now(), &self.holds, life);
            }
            if deliver(&mut self.relay, self.clock.now(), *peer, link, read) {
                index += 1;
            } else {
                self.links.remove(index);
            }
        }
    }

    /// Takes what is in a life's link without waiting, and drops the link.
    fn drain(&mut self, life: u32) {
        take_tape(&mut self.relay, self.clock.now(), &self.holds, life);
        self.take_all(life);
        self.links.retain(|(peer, _)| *peer != Peer::Life(life));
    }

    fn poll_dialing(&mut self, context: &mut Context<'_>) {
        let Some(Poll::Ready(dialed)) =
            self.dialing.as_mut().map(|dialing| dialing.as_mut().poll(context))
        else {
            return;
        };
        self.drop_rti();
        match dialed {
            Ok(link) => {
                self.links.insert(0, (Peer::Rti, link));
                self.handle(Input::RtiConnected);
            }
            Err(error) => self.handle(Input::RtiLost(error.to_string())),
        }
    }

    /// Deadlines move with every frame, but nearly always later. So the timer is left to fire early.
    fn poll_timer(&mut self, context: &mut Context<'_>) {
        if self.is_due {
            return;
        }
        let deadline = self.relay.deadline().into_iter().chain(self.committer.deadline()).min();
        let earlier = deadline.filter(|&due| self.armed_for.is_none_or(|armed| due < armed));
        if let Some(due) = earlier {
            let wait = due.saturating_sub(self.clock.since_1970);
            let Some(moment) = self.clock.start.checked_add(wait) else { return };
            self.timer.as_mut().reset(moment);
            self.armed_for = earlier;
        }
        if self.armed_for.is_some() && self.timer.as_mut().poll(context).is_ready() {
            (self.armed_for, self.is_due) = (None, true);
        }
    }
}

fn take_tape(relay: &mut Relay, now: Duration, holds: &Holds, life: u32) {
    let Some((_, tape)) = holds.tapes.iter().find(|it| it.0 == life) else { return };
    let mut tape = tape.borrow_mut();
    if let Some(body) = tape.drain() {
        relay.handle(now, Input::Life(life, LifeInput::Tape(body)));
    }
    if tape.has_begun_to_hurry() {
        relay.handle(now, Input::Life(life, LifeInput::Hurried));
    }
    if tape.has_begun_to_read_inline() {
        relay.handle(now, Input::Life(life, LifeInput::ReadsInline));
    }
}

/// Hands the relay what a read has brought. Returns whether the link is still of use.
fn deliver(
    relay: &mut Relay,
    now: Duration,
    peer: Peer,
    link: &mut Connection,
    read: io::Result<usize>,
) -> bool {
    let end = loop {
        match relay.take_frame(link.received()) {
            Ok(Some(mut frame)) => {
                if link.opens_jars
                    && frame.header.kind == Kind::Call
                    && let Some(filled) = jars::fill_in(&frame.body)
                {
                    frame.body = filled;
                }
                relay.handle(now, received(peer, frame))
            }
            Err(error) => break error,
            Ok(None) => match read {
                Ok(0) => break io::Error::other("it closed the link").into(),
                Ok(_) => return true,
                Err(error) => break error.into(),
            },
        }
    };
    let input = match (peer, end) {
        (Peer::Rti, end) => Input::RtiLost(end.to_string()),
        (Peer::Life(life), FrameError::Io(_)) => Input::Life(life, LifeInput::Closed),
        (Peer::Life(life), end) => Input::Life(life, LifeInput::Garbled(end.to_string())),
    };
    relay.handle(now, input);
    false
}

fn received(peer: Peer, frame: Frame) -> Input {
    match peer {
        Peer::Rti => Input::RtiFrame(frame),
        Peer::Life(life) => Input::Life(life, LifeInput::Frame(frame)),
    }
}
