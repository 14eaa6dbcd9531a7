//! The data path: reads all that is there, turns the relay, and writes once to each side.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::{Duration, SystemTime};

use drc_control::Request;
use drc_files::{News, Sources};
use drc_journal::{Committer, Journal, Record};
use drc_relay::{
    Action, BATCH_BYTES, Config, CopyInput, Error, History, Input, LifeInput, LinkKind, Peer, Relay,
};
use rti_protocol::frame::{Frame, FrameError, Kind};
use rti_transport::spin_wait::SpinWait;
use tokio::task::coop;
use tokio::time::{Instant, Sleep};

use super::command::{Answer, Command, Due, ENDED_AS_FOLLOWER, Finished, Holds, Question};
use super::connection::Connection;
use super::descriptor::Descriptor;
use super::dial::Dialer;
use super::lifeline::Lifeline;
use super::watch_list::WatchList;
use super::{jars, tracking};
use crate::replay::{Page, Tape};

/// A relay that shares its thread lets the others run after so many turns.
const TURNS_IN_A_ROW: u32 = 2;
/// Taking in a larger frame is long work.
const LARGE_FRAME_BYTES: usize = 1 << 20;

type Dialing = Pin<Box<dyn Future<Output = io::Result<Connection>> + Send>>;

/// Whom the data path's thread belongs to.
#[derive(Clone, Copy)]
pub enum Thread<'a> {
    Own,
    /// It is this relay's for a few turns.
    Lent,
    /// Other relays wait for it, and this list stays awake for them all.
    Shared(&'a WatchList),
}

pub struct DataPath {
    /// Absent if the parent is this process.
    pub parent: Option<Lifeline>,
    relay: Relay,
    committer: Committer,
    holds: Holds,
    /// Each life's tape, which must be journaled before its frames are.
    tapes: Vec<(u32, Tape)>,
    news: Vec<(u32, News)>,
    /// Whether a life has been heard since the leader's files were last looked at.
    has_heard_a_life: bool,
    /// What the parent was last told.
    had_room: bool,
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
    /// With no `dialer`, the journal is replayed alone.
    pub fn new(
        config: Config,
        history: History,
        dialer: Option<Dialer>,
        spin_wait: SpinWait,
    ) -> Self {
        let since_1970 = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        Self {
            parent: None,
            // A run of the first release has journaled the URLs, which its lives must repeat.
            opens_jars: tracking::has_tracked_from_start(&history),
            relay: Relay::new(config, history, since_1970),
            committer: Committer::default(),
            holds: Holds::default(),
            tapes: Vec::new(),
            news: Vec::new(),
            has_heard_a_life: false,
            had_room: true,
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
        }
    }

    pub fn into_journal(self) -> Journal {
        self.relay.into_history().into_journal()
    }

    pub fn obey(&mut self, command: Command) {
        match command {
            Command::Input(input) => self.handle(input),
            Command::Mirror(records) => {
                for (sequence, kind, payload) in records {
                    self.handle(Input::Mirrored(Record { sequence, kind, payload }));
                }
            }
            Command::Watch { life, tape, files } => {
                if let Err(error) = self.watch(life, tape, files) {
                    let why = format!("cannot share memory with it: {error}");
                    self.handle(Input::Life(life, LifeInput::Spoiled(why)));
                }
            }
            Command::WatchFiles { life, closes, spools } => {
                let (closes, spools) = (closes.map(|it| it.0), spools.into_iter().map(|it| it.0));
                if let Some((_, news)) = self.news.iter_mut().find(|it| it.0 == life) {
                    news.watch(Sources { closes, spools: spools.collect() });
                }
            }
            Command::Attach { life, kind, socket } => match Connection::to_life(kind, socket.0) {
                Ok(link) => self.attach(life, link),
                Err(error) => tracing::warn!("lost a connection of life {life}: {error}"),
            },
            Command::TakeTape(life) => self.take_tape(life),
            // The parent had not heard of the promotion, and has dropped the life's files.
            Command::FollowerHasEnded(life) if self.relay.leads(life) => {
                self.handle(Input::Life(life, LifeInput::Spoiled(ENDED_AS_FOLLOWER.into())));
            }
            Command::FollowerHasEnded(_) => {}
            Command::Reap(life, exit) => {
                self.drain(life);
                self.handle(Input::Life(life, LifeInput::Exited(exit)));
            }
            Command::Hold(holds) => {
                self.tapes.retain(|(life, _)| holds.running.contains(life));
                self.news.retain(|(life, _)| holds.running.contains(life));
                (self.holds, self.has_heard_a_life) = (holds, true);
            }
        }
    }

    pub fn answer(&mut self, question: Question) -> Result<Answer, Error> {
        let done =
            |result: Result<(), String>| result.map_or_else(Answer::Refused, |()| Answer::Done);
        let full = || Answer::Refused("its disk is full".into());
        Ok(match question {
            Question::Frozen(life, counts) => {
                self.take_tape(life);
                if !(self.take_all(life) && self.has_room()) {
                    return Ok(Answer::Refused("it is in the middle of a call".into()));
                }
                self.handle(Input::Life(life, LifeInput::Copy(CopyInput::Frozen(counts))));
                Answer::Done
            }
            Question::Control(request) => {
                let result = self.relay.control(self.clock.now(), request);
                self.is_due = true;
                // A pause must be in the journal before it is confirmed.
                if matches!(request, Request::Pause | Request::Step | Request::Resume) {
                    self.commit()?;
                }
                done(result)
            }
            Question::Admit(target) => {
                let admitted = self.relay.admit(target).map(|life| vec![life]);
                self.is_due = true;
                if self.commit()? {
                    admitted.map_or_else(Answer::Refused, Answer::Lives)
                } else {
                    full()
                }
            }
            Question::Commit if self.commit()? => Answer::Done,
            Question::Commit => full(),
            Question::Status => Answer::Status(self.relay.status(self.clock.now()).into()),
            Question::Unwatched => Answer::Lives(self.relay.unwatched_lives()),
            Question::Finish => {
                (self.dialing, self.links) = (None, Vec::new());
                let history = self.relay.history();
                Answer::Finished(Finished {
                    is_copy: history.is_copy(),
                    is_kept: history.ended().is_none(),
                    has_moved: history.target().is_some(),
                })
            }
        })
    }

    /// Whether the next turn may take long.
    #[inline]
    pub fn has_long_work(&self) -> bool {
        self.relay.has_long_work()
            || self.links.iter().any(|(_, link)| link.partial_bytes() > LARGE_FRAME_BYTES)
    }

    /// Moves frames until the parent has something to do.
    pub fn poll_due(
        &mut self,
        context: &mut Context<'_>,
        thread: Thread,
    ) -> Poll<Result<Due, Error>> {
        let mut turns = 0;
        loop {
            // Shared memory could keep it busy for ever, and signals and sockets must be heard too.
            if matches!(thread, Thread::Own) {
                ready!(coop::poll_proceed(context)).made_progress();
            }
            if std::mem::take(&mut self.is_due) {
                self.commit()?;
                turns += 1;
            }
            let actions = self.take_actions();
            let has_news = actions.is_empty() && !self.write(context);
            if !actions.is_empty() || has_news || self.had_room != self.has_room() {
                self.had_room = self.has_room();
                return Poll::Ready(Ok(Due { actions, has_news, has_room: self.had_room }));
            }
            if turns >= TURNS_IN_A_ROW && !matches!(thread, Thread::Own) {
                context.waker().wake_by_ref();
                return Poll::Pending;
            }
            self.poll_dialing(context);
            self.read(context);
            self.poll_timer(context);
            if !self.is_due && self.may_sleep(context, thread) {
                return Poll::Pending;
            }
        }
    }

    fn handle(&mut self, input: Input) {
        self.relay.handle(self.clock.now(), input);
        self.is_due = true;
    }

    /// Turns the relay, stores its records, and returns whether all its records are safe.
    fn commit(&mut self) -> Result<bool, Error> {
        let (now, was_blocked) = (self.clock.now(), self.relay.is_blocked());
        self.relay.turn(now)?;
        if let Some(stored) = self.committer.commit(now, self.relay.journal())? {
            self.relay.handle(now, Input::Stored(stored));
            self.is_due |= was_blocked;
        }
        for (life, tape) in &mut self.tapes {
            self.is_due |= tape.serve(&mut self.relay, *life)?;
        }
        Ok(self.has_room())
    }

    /// Does the actions that concern the link to the RTI, and returns those for the parent.
    fn take_actions(&mut self) -> Vec<Action> {
        let mut actions = Vec::new();
        while let Some(action) = self.relay.poll_action() {
            if action == Action::ConnectRti {
                self.dialing = self.dialer.clone().map(|dialer| Box::pin(dialer.dial()) as Dialing);
                continue;
            }
            if action == Action::DropRti {
                self.drop_rti();
            }
            actions.push(action);
        }
        actions
    }

    fn watch(
        &mut self,
        life: u32,
        tape: Option<(Descriptor, Option<Descriptor>)>,
        files: Option<Descriptor>,
    ) -> io::Result<()> {
        if let Some((page, log)) = tape {
            self.tapes.push((life, Tape::new(Page::of(page.0.into())?, log.map(|it| it.0.into()))));
        }
        self.news.extend(files.map(|page| News::new(page.0)).transpose()?.map(|news| (life, news)));
        Ok(())
    }

    fn take_tape(&mut self, life: u32) {
        if self.has_room() {
            take_tape(&mut self.relay, self.clock.now(), &mut self.tapes, life);
        }
        self.is_due = true;
    }

    /// Takes all that a stopped life has sent, and returns whether that ends with a whole frame.
    fn take_all(&mut self, life: u32) -> bool {
        self.has_heard_a_life = true;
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
    fn has_room(&self) -> bool {
        !self.relay.is_blocked()
    }

    fn drop_rti(&mut self) {
        self.dialing = None;
        self.links.retain(|(peer, _)| *peer != Peer::Rti);
    }

    fn attach(&mut self, life: u32, mut link: Connection) {
        link.opens_jars = self.opens_jars && link.kind == LinkKind::FedPro;
        self.drain(life);
        self.handle(Input::Life(life, LifeInput::Connected(link.kind)));
        self.links.push((Peer::Life(life), link));
    }

    fn may_sleep(&mut self, context: &mut Context<'_>, thread: Thread) -> bool {
        let Self { links, relay, wait_for_rti, wait_for_lives, awaited, holds, .. } = self;
        let wants = |peer| relay.wants(peer) && !holds.stops(peer);
        if let Thread::Shared(list) = thread {
            if let Some(Peer::Life(_)) = awaited.take() {
                list.expect();
            }
            return links
                .iter()
                .all(|(peer, link)| link.may_sleep(context, wants(*peer), Some(list)));
        }
        let wanted = || links.iter().filter(|(peer, _)| wants(*peer)).map(|(_, link)| link);
        let has_bytes = || wanted().any(Connection::has_bytes);
        let spin_wait = awaited.take().and_then(|peer| match (peer, thread) {
            // A link in memory cannot be watched.
            (Peer::Rti, Thread::Lent) => None,
            (Peer::Rti, _) => Some(wait_for_rti),
            (Peer::Life(_), _) => Some(wait_for_lives),
        });
        if let Some(spin_wait) = spin_wait
            && spin_wait.watch(wanted().filter_map(Connection::socket), has_bytes)
            && has_bytes()
        {
            return false;
        }
        links.iter().all(|(peer, link)| link.may_sleep(context, wants(*peer), None))
    }

    /// Returns `false` if the leader's files must be seen to first.
    fn write(&mut self, context: &mut Context<'_>) -> bool {
        let mut first_served = None;
        for (peer, link) in &mut self.links {
            let is_held = self.holds.stops(*peer) || *peer == Peer::Rti && self.holds.calls;
            let Some(out) = self.relay.output(*peer).filter(|_| !is_held) else {
                link.poll_flush(context);
                continue;
            };
            if let (Peer::Rti, Some(leader)) = (*peer, self.holds.leader)
                && std::mem::take(&mut self.has_heard_a_life)
                && self.news.iter_mut().any(|(life, news)| *life == leader && news.take())
            {
                return false;
            }
            let was_full = out.len() >= BATCH_BYTES;
            link.poll_write(context, out);
            first_served.get_or_insert(*peer);
            self.is_due |= was_full && out.len() < BATCH_BYTES;
        }
        // The RTI's link is the first, and its answer matters more than a follower's.
        self.awaited = first_served.or(self.awaited);
        true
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
            let now = self.clock.now();
            self.is_due = true;
            if let Peer::Life(life) = *peer {
                if self.parent.as_ref().is_some_and(|parent| !parent.is_held()) {
                    return self.links.clear();
                }
                self.has_heard_a_life = true;
                take_tape(&mut self.relay, now, &mut self.tapes, life);
            }
            if deliver(&mut self.relay, now, *peer, link, read) {
                index += 1;
            } else {
                self.links.remove(index);
            }
        }
    }

    /// Takes what is in a life's link without waiting, and drops the link.
    fn drain(&mut self, life: u32) {
        take_tape(&mut self.relay, self.clock.now(), &mut self.tapes, life);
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

fn take_tape(relay: &mut Relay, now: Duration, tapes: &mut [(u32, Tape)], life: u32) {
    let Some((_, tape)) = tapes.iter_mut().find(|it| it.0 == life) else { return };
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
