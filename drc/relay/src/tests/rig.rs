//! A relay between an RTI that agrees to everything and lives that do as a test says.

use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use drc_control::{Event, WrapOptions};
use drc_journal::{Committer, Journal};
use drc_test_support::MemoryDisk;
use rti_protocol::extension::OFFER;
use rti_protocol::frame::{Frame, FrameCodec};
use rti_protocol::messages::*;
use rti_protocol::session::{ClientEvent, ClientSession, Opening, ServerEvent, ServerSession};
use rti_protocol::{Sequence, Service, body, bundle};

use crate::record::Run;
use crate::*;

pub struct Rig {
    pub relay: Relay,
    pub disk: MemoryDisk,
    committer: Committer,
    flags: Vec<&'static str>,
    /// How its lives talk.
    link: LinkKind,
    now: Duration,
    rti: Option<ServerSession>,
    /// Whether what is sent to the RTI is lost.
    pub is_rti_deaf: bool,
    /// How many calls of a bundle the RTI answers.
    pub most_answers: usize,
    /// The calls that have reached the RTI, and how many heartbeats.
    pub forwarded: Vec<Bytes>,
    pub heartbeats: u32,
    /// The callbacks that the RTI has had acknowledged, and the last response that a life got.
    pub acks: u32,
    pub last_response: Bytes,
    lives: BTreeMap<u32, Client>,
    pub events: Vec<Event>,
    pub exit: Option<u8>,
    /// Whether the program cannot be started.
    pub is_missing: bool,
}

#[derive(Default)]
struct Client {
    session: ClientSession,
    callbacks: VecDeque<(Sequence, Bytes)>,
    responses: u32,
    /// What a life on the SDK has been given.
    given: Vec<Frame>,
}

fn frames(mut wire: BytesMut) -> impl Iterator<Item = Frame> {
    std::iter::from_fn(move || FrameCodec::default().take(&mut wire).unwrap())
}

fn relay(disk: &MemoryDisk, flags: &[&str], now: Duration) -> Relay {
    let small = drc_journal::Options { segment_bytes: 1024, ..Default::default() };
    let mut history = History::open(Journal::on_disk(disk.clone(), small).unwrap()).unwrap();
    if history.run().is_none() {
        history.begin(Run { reattach: flags.contains(&"--recovery=reattach"), ..Run::default() });
    }
    let options = WrapOptions::from_flags(flags.iter().copied()).unwrap();
    Relay::new(Config { options, rti: Some("rti".into()), ..Config::default() }, history, now)
}

impl Rig {
    pub fn new(flags: &[&'static str]) -> Self {
        Self::with_link(LinkKind::FedPro, flags)
    }

    pub fn with_link(link: LinkKind, flags: &[&'static str]) -> Self {
        let (disk, now) = (MemoryDisk::new(), Duration::from_secs(1000));
        let mut rig = Self {
            relay: relay(&disk, flags, now),
            disk,
            committer: Committer::default(),
            flags: flags.into(),
            link,
            now,
            rti: None,
            is_rti_deaf: false,
            most_answers: usize::MAX,
            forwarded: Vec::new(),
            heartbeats: 0,
            acks: 0,
            last_response: Bytes::new(),
            lives: BTreeMap::new(),
            events: Vec::new(),
            exit: None,
            is_missing: false,
        };
        rig.settle();
        rig
    }

    /// Kills the DRC and its lives, and starts another on the same disk.
    pub fn restart_drc(self) -> Self {
        drop(self.relay);
        let relay = relay(&self.disk, &self.flags, self.now);
        let mut rig =
            Self { relay, lives: BTreeMap::new(), is_rti_deaf: false, exit: None, ..self };
        rig.settle();
        rig
    }

    /// The numbers of the lives that are running.
    pub fn running(&self) -> Vec<u32> {
        self.lives.keys().copied().collect()
    }

    /// Makes calls, and returns how many responses have come since the last time.
    pub fn call(&mut self, life: u32, calls: &[Bytes]) -> u32 {
        for call in calls {
            self.client(life).session.call(call.clone());
            self.settle();
        }
        self.lives.get_mut(&life).map_or(0, |client| std::mem::take(&mut client.responses))
    }

    /// Takes the callbacks that are queued without acknowledging them.
    pub fn peek(&mut self, life: u32) -> Vec<Bytes> {
        self.client(life).callbacks.iter().map(|(_, body)| body.clone()).collect()
    }

    /// Runs the callbacks that are queued, and makes these calls inside each.
    pub fn evoke(&mut self, life: u32, inside: &[Bytes]) -> Vec<Bytes> {
        let queued = std::mem::take(&mut self.client(life).callbacks);
        let run = |(sequence, callback)| {
            self.call(life, inside);
            self.client(life).session.acknowledge(sequence, body::CALLBACK_SUCCEEDED.into());
            self.settle();
            callback
        };
        queued.into_iter().map(run).collect()
    }

    /// Has a life on the SDK send these frames, and takes all that it has been given.
    pub fn say(&mut self, life: u32, write: impl FnOnce(&mut BytesMut)) -> Vec<Frame> {
        let mut wire = BytesMut::new();
        write(&mut wire);
        for frame in frames(wire) {
            self.relay.handle(self.now, Input::Life(life, LifeInput::Frame(frame)));
        }
        self.settle();
        self.lives
            .get_mut(&life)
            .map(|client| std::mem::take(&mut client.given))
            .unwrap_or_default()
    }

    /// Has the RTI send these callbacks in as few frames as it can.
    pub fn call_back_at_once(&mut self, callbacks: &[Bytes]) {
        let (rti, mut wire) = (self.rti.as_mut().unwrap(), BytesMut::new());
        callbacks.iter().for_each(|callback| _ = rti.call_back(callback.clone()));
        rti.outbox.write_bundled(&mut wire, usize::MAX, &mut Default::default());
        frames(wire).for_each(|frame| self.relay.handle(self.now, Input::RtiFrame(frame)));
        self.settle();
    }

    pub fn terminate(&mut self, life: u32) {
        self.client(life).session.terminate();
        self.settle();
    }

    pub fn call_back(&mut self, callback: Bytes) {
        self.rti.as_mut().unwrap().call_back(callback);
        self.settle();
    }

    pub fn end_session_at_rti(&mut self) {
        self.rti.as_mut().unwrap().terminated();
        self.settle();
    }

    pub fn kill(&mut self, life: u32) {
        self.end(life, Exit::Signal(Signal::KILL));
    }

    pub fn end(&mut self, life: u32, exit: Exit) {
        self.lives.remove(&life);
        self.relay.handle(self.now, Input::Life(life, LifeInput::Exited(exit)));
        self.settle();
    }

    pub fn control(&mut self, request: drc_control::Request) {
        self.relay.control(self.now, request).unwrap();
        self.settle();
    }

    /// Lets time pass, with a turn only when the relay has asked for one.
    pub fn wait(&mut self, millis: u64) {
        let end = self.now + Duration::from_millis(millis);
        while let Some(due) = [self.relay.deadline(), self.committer.deadline()]
            .into_iter()
            .flatten()
            .min()
            .filter(|&due| due <= end)
        {
            assert!(due > self.now, "the relay would spin");
            self.now = due;
            self.settle();
        }
        self.now = end;
    }

    /// Lets time pass in which the DRC does not run.
    pub fn suspend(&mut self, millis: u64) {
        self.now += Duration::from_millis(millis);
        self.settle();
    }

    pub fn status(&mut self) -> drc_control::Status {
        self.relay.status(self.now)
    }

    pub fn recoveries(&self) -> usize {
        self.events.iter().filter(|event| matches!(event, Event::Recovered(_))).count()
    }

    /// The text of every warning and every reason for giving up.
    pub fn complaints(&self) -> String {
        let text = |event: &Event| match event {
            Event::Warning { message: text } | Event::GaveUp { reason: text } => {
                Some(format!("{text}\n"))
            }
            _ => None,
        };
        self.events.iter().filter_map(text).collect()
    }

    pub fn crashes(&self) -> Vec<String> {
        let cause = |event: &Event| match event {
            Event::Crashed { cause } => Some(cause.to_string()),
            _ => None,
        };
        self.events.iter().filter_map(cause).collect()
    }

    fn client(&mut self, life: u32) -> &mut Client {
        self.lives.get_mut(&life).unwrap_or_else(|| panic!("life {life} is not running"))
    }

    fn settle(&mut self) {
        loop {
            let was_blocked = self.relay.is_blocked();
            self.relay.turn(self.now).unwrap();
            if let Some(stored) = self.committer.commit(self.now, self.relay.journal()).unwrap() {
                self.relay.handle(self.now, Input::Stored(stored));
            }
            let mut inputs = Vec::new();
            while let Some(action) = self.relay.poll_action() {
                self.perform(action, &mut inputs);
            }
            self.exchange_with_rti(&mut inputs);
            // A relay that has filled its batch is turned again once that has been taken.
            let is_full = |life| {
                self.relay.output(Peer::Life(life)).is_some_and(|it| it.len() >= BATCH_BYTES)
            };
            let has_more =
                self.lives.keys().copied().any(is_full) || was_blocked && !self.relay.is_blocked();
            self.exchange_with_lives(&mut inputs);
            if inputs.is_empty() && !has_more {
                return;
            }
            inputs.into_iter().for_each(|input| self.relay.handle(self.now, input));
        }
    }

    fn perform(&mut self, action: Action, inputs: &mut Vec<Input>) {
        match action {
            Action::ConnectRti => inputs.push(Input::RtiConnected),
            Action::Life(life, LifeAction::Start { follows: false, .. }) if self.is_missing => {
                let last = [
                    LifeInput::NotStarted("it is away".into()),
                    LifeInput::Exited(Exit::Status(127)),
                ];
                inputs.extend(last.map(|input| Input::Life(life, input)));
            }
            Action::Life(life, LifeAction::Start { .. }) => {
                let mut wire = BytesMut::new();
                let client = self.lives.entry(life).or_default();
                if self.link == LinkKind::FedPro {
                    client.session.greet(&mut wire);
                }
                inputs.push(Input::Life(life, LifeInput::Connected(self.link)));
                inputs.extend(frames(wire).map(|frame| Input::Life(life, LifeInput::Frame(frame))));
            }
            Action::Life(life, LifeAction::End | LifeAction::Signal(Signal::KILL)) => {
                self.lives.remove(&life);
                inputs.push(Input::Life(life, LifeInput::Exited(Exit::Signal(Signal::KILL))));
            }
            Action::Life(life, LifeAction::Mark(_)) => {
                inputs.push(Input::Life(life, LifeInput::Marked(Ok(StreamOffsets::default()))))
            }
            Action::Log(logged) => self.events.push(logged.event),
            Action::Exit(status) => self.exit = Some(status),
            _ => {}
        }
    }

    fn exchange_with_rti(&mut self, inputs: &mut Vec<Input>) {
        let mut wire = BytesMut::new();
        let sent = self.relay.output(Peer::Rti).map(BytesMut::split).unwrap_or_default();
        for frame in frames(sent).filter(|_| !self.is_rti_deaf) {
            match (Opening::read(&frame), &mut self.rti) {
                (Ok(Opening::Resume { received, .. }), Some(rti)) => {
                    rti.resume(received, &mut wire).unwrap()
                }
                (Ok(_), rti) => {
                    *rti = Some(ServerSession::open(7, rti_protocol::Sequence::ZERO, &mut wire))
                }
                (Err(_), Some(rti)) => match rti.receive(frame).unwrap() {
                    Some(ServerEvent::Call { sequence, body }) => {
                        let answers = bundle::split(&body).map(|call| answer(&call));
                        rti.respond(sequence, bundle::of(answers.take(self.most_answers)));
                        self.forwarded.push(body);
                    }
                    Some(ServerEvent::Terminate) => rti.terminated(),
                    Some(ServerEvent::Heartbeat) => self.heartbeats += 1,
                    Some(ServerEvent::Ack { .. }) => self.acks += 1,
                    _ => {}
                },
                (Err(error), None) => panic!("{error}"),
            }
        }
        if self.relay.wants(Peer::Rti) {
            self.rti.iter_mut().for_each(|rti| rti.outbox.write(&mut wire, usize::MAX));
        }
        inputs.extend(frames(wire).map(Input::RtiFrame));
    }

    fn exchange_with_lives(&mut self, inputs: &mut Vec<Input>) {
        for (&life, client) in &mut self.lives {
            for frame in
                frames(self.relay.output(Peer::Life(life)).map(BytesMut::split).unwrap_or_default())
            {
                if self.link == LinkKind::Sdk {
                    client.given.push(frame);
                    continue;
                }
                match client.session.receive(frame).unwrap() {
                    Some(ClientEvent::Response { body, .. }) => {
                        client.responses += 1;
                        self.last_response = body;
                    }
                    Some(ClientEvent::Callback { sequence, body }) => {
                        client.callbacks.push_back((sequence, body))
                    }
                    _ => {}
                }
            }
            let mut wire = BytesMut::new();
            if self.relay.wants(Peer::Life(life)) {
                client.session.write(&mut wire, usize::MAX);
            }
            inputs.extend(frames(wire).map(|frame| Input::Life(life, LifeInput::Frame(frame))));
        }
    }
}

fn answer(call: &Bytes) -> Bytes {
    if let Ok(lookup) = body::decode_call::<GetParameterHandleRequest>(call) {
        let result =
            Some(ParameterHandle { data: format!("handle of {}", lookup.parameter_name).into() });
        return body::reply(&GetParameterHandleResponse { result });
    }
    if body::service_of(call) == Some(Service::Connect) {
        let result = ConfigurationResult { message: OFFER.into(), ..Default::default() };
        return body::reply(&ConnectResponse { configuration_result: Some(result) });
    }
    body::empty_reply(body::service_of(call).unwrap_or(Service::Connect))
}
