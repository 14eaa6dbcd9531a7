//! A DRC's process: the real relay and journal, driven as `drc wrap` or the host drives them.

use std::time::Duration;

use bytes::BytesMut;
use drc_control::{EXIT_STOPPED, Event, Keep, Logged, Recovery, Request, WrapOptions};
use drc_journal::{Committer, Journal, Options};
use drc_relay::record::Run;
use drc_relay::{
    Action, Config, Exit, History, Input, LifeAction, LifeInput, Peer, Relay, Signal,
    StreamOffsets, Target,
};
use drc_test_support::MemoryDisk;
use federate_sdk::kernel::Random;

use super::life::{Life, take_frame};
use super::moving::Move;
use super::network::{Connection, below, pick};
use super::{Checkers, Surroundings, Verdict};

const INSPECT_EVERY: Duration = Duration::from_secs(1);

pub struct Protected {
    pub disk: MemoryDisk,
    pub events: Vec<Logged>,
    pub has_ended: bool,
    /// Whether a fault has been done to its disk.
    pub is_unsound: bool,
    /// Whether, as a target, it has asked for the hand-over.
    pub has_asked: bool,
    /// How often its federate has moved.
    pub moves: usize,
    /// Whether the RTI's process takes cuts, and hosts the relays that allow it.
    has_host: bool,
    /// Until it has taken over, if it is adopting the federate.
    target: Option<Target>,
    /// The migration that it is the host of.
    moving: Option<Box<Move>>,
    federate: usize,
    options: WrapOptions,
    journal: Options,
    process: Option<Process>,
}

/// What dies with the DRC.
struct Process {
    relay: Relay,
    committer: Committer,
    /// The answers to actions, for the next turn.
    inputs: Vec<Input>,
    /// What a hosted relay stands still for, until the federate's parent has had a turn.
    due: Vec<Action>,
    /// The lives that wait for a cut, each with the last that began too early.
    syncing: Vec<(u32, u64)>,
    wants_turn: bool,
    connection: Option<Connection>,
    from_rti: BytesMut,
    children: Vec<Child>,
}

struct Child {
    number: u32,
    life: Life,
    input: BytesMut,
    exit: Exit,
    /// Its chance of a turn when its federate has one.
    speed: f64,
    inspect_at: Duration,
}

impl Protected {
    pub fn new(federate: usize, options: WrapOptions, journal: Options, has_host: bool) -> Self {
        let (disk, events) = Default::default();
        let (target, moving, process) = (None, None, None);
        Self {
            disk,
            events,
            has_ended: false,
            is_unsound: false,
            has_asked: false,
            moves: 0,
            has_host,
            target,
            moving,
            federate,
            options,
            journal,
            process,
        }
    }

    /// A DRC that is to adopt this one's federate.
    pub fn target_of(&self, disk: MemoryDisk, target: Target) -> Self {
        Self {
            disk,
            target: Some(target),
            moves: self.moves + 1,
            ..Self::new(self.federate, self.options.clone(), self.journal, self.has_host)
        }
    }

    pub fn is_hosted(&self) -> bool {
        self.has_host && self.options.may_be_hosted()
    }

    pub fn is_moving(&self) -> bool {
        self.moving.is_some()
    }

    /// Begins a migration, if the DRC lets it.
    pub fn migrate(&mut self, world: &mut Surroundings) -> Verdict<bool> {
        self.moving = Move::begin(self, world.random.bits(), world)?.map(Box::new);
        Ok(self.is_moving())
    }

    pub fn admit(&mut self, target: u64, now: Duration) -> Verdict<Option<u32>> {
        let Some(process) = &mut self.process else { return Ok(None) };
        process.inputs.drain(..).for_each(|input| process.relay.handle(now, input));
        let life = process.relay.admit(target).ok();
        process.turn(now)?;
        process.wants_turn = true;
        Ok(life)
    }

    pub fn tell(&mut self, input: Input) {
        if let Some(process) = &mut self.process {
            process.inputs.push(input);
        }
    }

    /// The lives that are running, a target's too.
    fn children(&mut self) -> Vec<&mut Child> {
        let target = self.moving.as_mut().and_then(|it| it.target.process.as_mut());
        let all = self.process.iter_mut().chain(target).flat_map(|process| &mut process.children);
        all.filter(|child| child.life.is_running()).collect()
    }

    fn any_child(&mut self, random: &mut Random) -> Option<&mut Child> {
        let mut children = Some(self.children()).filter(|all| !all.is_empty())?;
        Some(children.swap_remove(below(random, children.len())))
    }

    pub fn step_lives(
        &mut self,
        all: bool,
        world: &mut Surroundings,
        check: &mut Checkers,
    ) -> Verdict<bool> {
        let (federate, mut moved) = (self.federate, false);
        for child in self.children() {
            if all || world.random.chance(child.speed) {
                moved |= child.life.step(world.now, federate, &mut world.random, check)?;
            }
        }
        Ok(moved)
    }

    pub fn connection(&self) -> Option<&Connection> {
        self.process.as_ref()?.connection.as_ref()
    }

    pub fn kill_life(&mut self, random: &mut Random) -> bool {
        self.any_child(random).map(|child| child.kill(Signal::KILL, random)).is_some()
    }

    pub fn freeze_life(&mut self, random: &mut Random) -> bool {
        self.any_child(random).map(|child| child.life.frozen = true).is_some()
    }

    /// As SIGTERM does. It starts again as soon as it has exited.
    pub fn stop(&mut self, now: Duration) -> bool {
        let Some(process) = self.process.as_mut().filter(|_| self.moving.is_none()) else {
            return false;
        };
        process.wants_turn = true;
        process.relay.control(now, Request::Stop).is_ok()
    }

    /// The federate dies with its DRC.
    pub fn kill(&mut self, random: &mut Random) -> bool {
        if let Some(connection) = self.connection() {
            connection.borrow_mut().up.tear(random);
            connection.borrow_mut().close();
        }
        self.process.take().is_some()
    }

    pub fn deadline(&self) -> Option<Duration> {
        let own =
            self.process.iter().flat_map(|process| {
                process
                    .children
                    .iter()
                    .map(|child| {
                        if child.life.frozen {
                            Some(child.inspect_at)
                        } else {
                            child.life.deadline()
                        }
                    })
                    .chain([process.deadline()])
            });
        own.chain(self.moving.as_ref().map(|it| it.target.deadline())).flatten().min()
    }

    pub fn describe(&mut self, now: Duration) -> String {
        let status = self.process.as_mut().map(|process| process.relay.status(now));
        let last = self.events.iter().rev().take(4).map(|logged| &logged.event);
        format!("{status:?}, after {:?}", Vec::from_iter(last))
    }

    /// One turn of the relay, or a start. Says whether anything happened.
    #[tracing::instrument(level = "debug", name = "drc", skip_all, fields(f = self.federate))]
    pub fn step(&mut self, world: &mut Surroundings) -> Verdict<bool> {
        let moved = self.step_alone(world)?;
        let Some(mut moving) = self.moving.take() else { return Ok(moved) };
        let moved = moving.step(self, world)? || moved;
        match (moving.has_arrived(), self.has_ended, moving.target.has_ended) {
            (true, true, _) => {
                let events = [std::mem::take(&mut self.events), moving.target.events].concat();
                *self = Self { events, ..moving.target };
            }
            (false, _, true) => self.moving = moving.again(self, world)?.map(Box::new),
            (false, true, _) => {}
            _ => self.moving = Some(moving),
        }
        Ok(moved)
    }

    pub fn open_journal(&self) -> Result<Journal, drc_journal::Error> {
        Journal::on_disk(self.disk.clone(), self.journal)
    }

    fn step_alone(&mut self, world: &mut Surroundings) -> Verdict<bool> {
        let outcome = match self.process {
            None if self.has_ended => Ok(false),
            None if self.is_hosted() && !world.rti.is_up() && self.target.is_none() => Ok(false),
            None => self.start(world.now),
            Some(_) => self.turn(world),
        };
        if self.disk.is_killed() {
            self.disk.revive();
            self.kill(&mut world.random);
            return Ok(true);
        }
        outcome
    }

    fn start(&mut self, now: Duration) -> Verdict<bool> {
        let mut journal = match self.open_journal() {
            Err(error) if error.is_full() => return Ok(false),
            opened => opened.map_err(|error| error.to_string())?,
        };
        journal.keep_all_checkpoints(self.options.keep == Keep::All);
        let mut history = History::open(journal).map_err(|error| error.to_string())?;
        if history.run().is_none() {
            history.begin(Run {
                reattach: self.options.recovery == Recovery::Reattach,
                ..Run::default()
            });
        }
        if let Some(status) = history.ended() {
            return self.end(status).map(|()| true);
        }
        let mut config = Config::default();
        (config.options, config.rti) = (self.options.clone(), Some("the RTI".into()));
        (config.target, config.syncs_actions) = (self.target, self.has_host);
        self.process = Some(Process {
            relay: Relay::new(config, history, now),
            committer: Committer::default(),
            inputs: Vec::new(),
            due: Vec::new(),
            syncing: Vec::new(),
            wants_turn: true,
            connection: None,
            from_rti: BytesMut::new(),
            children: Vec::new(),
        });
        Ok(true)
    }

    /// A federate that is reattached cannot be recovered then, and has no result.
    pub fn has_died_after_resigning(&self) -> bool {
        let tells = |it: &Logged| matches!(&it.event, Event::Warning { message } if message.contains("nothing to reattach to"));
        self.events.iter().any(tells)
    }

    fn end(&mut self, status: u8) -> Verdict {
        self.has_ended = true;
        // A target may fail, and the federate stays where it was.
        if status == 0 || self.target.is_some() || self.has_died_after_resigning() {
            Ok(())
        } else {
            Err(format!("its DRC exited with status {status}"))
        }
    }

    fn turn(&mut self, world: &mut Surroundings) -> Verdict<bool> {
        let Some(process) = &mut self.process else { return Ok(false) };
        if !process.due.is_empty() {
            let due = std::mem::take(&mut process.due);
            return self.perform_all(due, world).map(|()| true);
        }
        let has_read = process.gather(&mut world.random)?;
        let synced = process.syncing.extract_if(.., |(_, early)| world.cuts.on_disk > *early);
        process.inputs.extend(synced.map(|(life, _)| Input::Life(life, LifeInput::Synced)));
        process.inspect(world.now);
        let is_due = process.deadline().is_some_and(|deadline| deadline <= world.now);
        // It turns only when a real shell would, so that a lost wake-up shows as a hang.
        if !std::mem::take(&mut process.wants_turn) && !is_due && process.inputs.is_empty() {
            return Ok(process.send() || has_read);
        }
        process.inputs.drain(..).for_each(|input| process.relay.handle(world.now, input));
        process.turn(world.now)?;
        let due = Vec::from_iter(std::iter::from_fn(|| process.relay.poll_action()));
        match self.has_host && self.options.may_be_hosted() && !due.is_empty() {
            true => process.due = due,
            false => {
                self.perform_all(due, world)?;
                self.process.as_mut().filter(|_| !self.disk.is_killed()).map(Process::send);
            }
        }
        Ok(true)
    }

    fn perform_all(&mut self, actions: Vec<Action>, world: &mut Surroundings) -> Verdict {
        for action in actions {
            let Some(process) = self.process.as_mut().filter(|_| !self.disk.is_killed()) else {
                break;
            };
            match action {
                Action::Log(Logged { event: Event::GaveUp { reason }, .. })
                    if self.target.is_none() =>
                {
                    return Err(format!("its DRC gave up: {reason}"));
                }
                Action::Log(logged) => {
                    self.target.take_if(|_| logged.event == Event::Adopted);
                    self.events.push(logged);
                }
                Action::AskForHandOver => self.has_asked = true,
                Action::Die => _ = self.kill(&mut world.random),
                Action::Exit(status) => {
                    process.hang_up();
                    self.process = None;
                    if status != EXIT_STOPPED {
                        self.end(status)?;
                    }
                }
                action => process.perform(action, self.federate, world),
            }
        }
        Ok(())
    }
}

impl Child {
    fn kill(&mut self, signal: Signal, random: &mut Random) {
        self.life.kill(random);
        self.exit = Exit::Signal(signal);
    }
}

impl Process {
    fn turn(&mut self, now: Duration) -> Verdict {
        let was_blocked = self.relay.is_blocked();
        self.relay.turn(now).map_err(|error| error.to_string())?;
        let stored = self.committer.commit(now, self.relay.journal());
        if let Some(stored) = stored.map_err(|error| error.to_string())? {
            self.relay.handle(now, Input::Stored(stored));
            self.wants_turn |= was_blocked;
        }
        Ok(())
    }

    fn deadline(&self) -> Option<Duration> {
        self.relay.deadline().into_iter().chain(self.committer.deadline()).min()
    }

    /// Says whether any bytes have come, be it only part of a frame.
    fn gather(&mut self, random: &mut Random) -> Verdict<bool> {
        let mut has_read = false;
        if let Some(connection) = self.connection.clone().filter(|_| self.relay.wants(Peer::Rti)) {
            has_read |= connection.borrow_mut().down.read(&mut self.from_rti, random);
            while let Some(frame) = take_frame(&mut self.from_rti)? {
                self.inputs.push(Input::RtiFrame(frame));
            }
            if connection.borrow().down.has_ended() {
                self.hang_up();
                self.inputs.push(Input::RtiLost("the link was closed".into()));
            }
        }
        for Child { number, life, input, exit, .. } in &mut self.children {
            if life.is_running() && !self.relay.wants(Peer::Life(*number)) {
                continue;
            }
            has_read |= life.socket.borrow_mut().up.read(input, random);
            while let Some(frame) = take_frame(input)? {
                self.inputs.push(Input::Life(*number, LifeInput::Frame(frame)));
            }
            if life.socket.borrow().up.has_ended() {
                let last = [LifeInput::Closed, LifeInput::Exited(*exit)];
                self.inputs.extend(last.map(|input| Input::Life(*number, input)));
            }
        }
        self.children.retain(|child| !child.life.socket.borrow().up.has_ended());
        Ok(has_read)
    }

    /// Tells the relay of stopped lives that owe no heartbeats, as the shell does now and then.
    fn inspect(&mut self, now: Duration) {
        let unwatched = self.relay.unwatched_lives();
        for child in self.children.iter_mut().filter(|it| it.life.frozen && it.inspect_at <= now) {
            child.inspect_at = now + INSPECT_EVERY;
            if unwatched.contains(&child.number) {
                self.inputs
                    .push(Input::Life(child.number, LifeInput::Inspected { is_stopped: true }));
            }
        }
    }

    fn perform(&mut self, action: Action, federate: usize, world: &mut Surroundings) {
        match action {
            Action::ConnectRti => {
                self.hang_up();
                self.connection = world.rti.dial(world.now, federate);
                self.inputs.push(match self.connection {
                    Some(_) => Input::RtiConnected,
                    None => Input::RtiLost("connection refused".into()),
                });
            }
            Action::DropRti => {
                self.hang_up();
                self.inputs
                    .retain(|input| !matches!(input, Input::RtiConnected | Input::RtiLost(_)));
            }
            Action::ReadStdin(_) => self.inputs.push(Input::Stdin(Default::default())),
            Action::Life(number, LifeAction::Start { .. }) => {
                let (life, input) = (world.start_life(federate), BytesMut::new());
                let speed = pick(&mut world.random, &[0.3, 1.0, 1.0]);
                self.children.push(Child {
                    number,
                    life,
                    input,
                    exit: Exit::Status(0),
                    speed,
                    inspect_at: world.now,
                });
                let first = [
                    LifeInput::Started(number),
                    LifeInput::Drained,
                    LifeInput::Connected(world.workload.link()),
                ];
                self.inputs.extend(first.map(|input| Input::Life(number, input)));
            }
            Action::Life(number, LifeAction::Sync) => {
                self.syncing.push((number, world.cuts.begun));
                world.cuts.is_wanted = true;
            }
            Action::Life(number, LifeAction::Mark(_)) => {
                self.inputs
                    .push(Input::Life(number, LifeInput::Marked(Ok(StreamOffsets::default()))));
            }
            Action::Life(number, action) => {
                let child = self.children.iter_mut().find(|child| child.number == number);
                match (action, child.filter(|child| child.life.is_running())) {
                    (LifeAction::Signal(Signal::STOP), Some(child)) => child.life.frozen = true,
                    (LifeAction::Signal(signal), Some(child)) => {
                        child.kill(signal, &mut world.random)
                    }
                    (LifeAction::End, Some(child)) => child.kill(Signal::KILL, &mut world.random),
                    // A simulated life has no files and no standard streams.
                    _ => {}
                }
            }
            _ => {}
        }
    }

    fn hang_up(&mut self) {
        self.from_rti.clear();
        if let Some(connection) = self.connection.take() {
            connection.borrow_mut().close();
        }
    }

    /// Says whether anything was sent.
    fn send(&mut self) -> bool {
        let mut sent = false;
        if let (Some(connection), Some(out)) = (&self.connection, self.relay.output(Peer::Rti)) {
            connection.borrow_mut().up.write(out);
            self.wants_turn |= out.len() >= drc_relay::BATCH_BYTES;
            out.clear();
            sent = true;
        }
        for child in &self.children {
            let Some(out) = self.relay.output(Peer::Life(child.number)) else { continue };
            child.life.socket.borrow_mut().down.write(out);
            self.wants_turn |= out.len() >= drc_relay::BATCH_BYTES;
            out.clear();
            sent = true;
        }
        sent
    }
}
