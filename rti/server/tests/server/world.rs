//! A hub and its clients, with no sockets and no clock.

use std::time::Duration;

use bytes::{Bytes, BytesMut};
use drc_journal::{Committer, Journal, Options};
use drc_test_support::MemoryDisk;
use rti_protocol::frame::FrameCodec;
use rti_protocol::messages::*;
use rti_protocol::session::{ClientEvent, ClientSession, SessionError};
use rti_protocol::{Call, body, bundle, extension};
use rti_server::{Error, Flow, FomPath, Hub, LinkId, Peer, SaveFolder, Settings, Storage};

use crate::calls;

#[derive(Default)]
pub struct Client {
    pub session: ClientSession,
    pub link: Option<LinkId>,
    /// What it has sent and the hub has not read.
    pub in_flight: BytesMut,
    pub deaf: bool,
    pub responses: Vec<Bytes>,
    pub callbacks: Vec<String>,
    pub callback_frames: usize,
    pub writes: usize,
    pub failure: Option<SessionError>,
    pub terminated: bool,
    listener: Option<String>,
    note: Option<InteractionClassHandle>,
}

pub struct World {
    pub hub: Hub,
    pub clients: Vec<Client>,
    pub disk: MemoryDisk,
    committer: Committer,
    pub saves: tempfile::TempDir,
    pub settings: Settings,
    now: Duration,
}

impl World {
    pub fn new(adjust: impl FnOnce(&mut Settings)) -> Self {
        let mut settings = Settings::default();
        adjust(&mut settings);
        let (disk, saves) = (MemoryDisk::new(), tempfile::tempdir().unwrap());
        let hub = start(&settings, &disk, &saves).unwrap();
        Self {
            hub,
            clients: Vec::new(),
            disk,
            committer: Committer::default(),
            saves,
            settings,
            now: Duration::ZERO,
        }
    }

    /// Kills the RTI and starts it again, with a clock that starts again too.
    pub fn restart(&mut self) -> Result<(), Error> {
        self.hub = start(&self.settings, &self.disk, &self.saves)?;
        self.now = Duration::ZERO;
        self.clients.iter_mut().for_each(|client| client.link = None);
        Ok(())
    }

    pub fn open(&mut self, listener: &str) -> usize {
        self.clients.push(Client { listener: Some(listener.into()), ..Client::default() });
        self.reconnect(self.clients.len() - 1);
        self.clients.len() - 1
    }

    pub fn reconnect(&mut self, who: usize) {
        let client = &mut self.clients[who];
        let peer = Peer {
            address: format!("client {who}"),
            host: format!("host{who}"),
            listener: client.listener.clone(),
        };
        client.link = Some(self.hub.connect(self.now, peer));
        client.in_flight.clear();
        client.session.greet(&mut client.in_flight);
        self.settle();
    }

    /// Has a client say that it is a DRC.
    pub fn protect(&mut self, who: usize) {
        let client = &mut self.clients[who];
        extension::keep_seat(client.session.outbox.id()).write([], &mut client.in_flight);
        self.settle();
    }

    pub fn cut(&mut self, who: usize) {
        if let Some(link) = self.clients[who].link.take() {
            self.hub.disconnect(self.now, link);
        }
    }

    /// A federate that sends and receives notes.
    pub fn join(&mut self, federation: &str, name: &str, settings: &str) -> usize {
        let who = self.open(name);
        self.must(who, calls::connect(settings));
        self.call(who, calls::create(federation));
        self.must(who, calls::join(federation, name));
        let lookup = GetInteractionClassHandleRequest { interaction_class_name: "Note".into() };
        let response = self.must(who, body::call(&lookup));
        let note = body::decode_reply::<GetInteractionClassHandleResponse>(&response);
        let note = note.unwrap().unwrap().result;
        self.request(who, PublishInteractionClassRequest { interaction_class: note.clone() });
        self.request(who, SubscribeInteractionClassRequest { interaction_class: note.clone() });
        self.clients[who].note = note;
        who
    }

    /// A regulating sender and a constrained receiver.
    pub fn timed_pair(&mut self, settings: &str) -> (usize, usize) {
        let (sender, receiver) = (self.join("f", "sender", ""), self.join("f", "slow", settings));
        self.must(sender, calls::regulate());
        self.must(receiver, calls::constrain());
        self.clients.iter_mut().for_each(|client| client.callbacks.clear());
        (sender, receiver)
    }

    /// Queues a note of 1,000 bytes.
    pub fn note(&mut self, who: usize, text: impl ToString, time: Option<i64>) {
        let call = self.note_call(who, text, time);
        self.clients[who].session.call(call);
    }

    pub fn note_call(&self, who: usize, text: impl ToString, time: Option<i64>) -> Bytes {
        let interaction_class = self.clients[who].note.clone();
        let user_supplied_tag = format!("{:1000}", text.to_string()).into();
        let parameter_values = Some(ParameterHandleValueMap::default());
        match time {
            None => body::call(&SendInteractionRequest {
                interaction_class,
                parameter_values,
                user_supplied_tag,
            }),
            Some(time) => body::call(&SendInteractionWithTimeRequest {
                interaction_class,
                parameter_values,
                user_supplied_tag,
                time: calls::time(time),
            }),
        }
    }

    /// The response, if it comes at once.
    pub fn call(&mut self, who: usize, call: Bytes) -> Option<Bytes> {
        self.settle();
        self.clients[who].responses.clear();
        self.clients[who].session.call(call);
        self.settle();
        self.clients[who].responses.pop()
    }

    #[track_caller]
    pub fn must(&mut self, who: usize, call: Bytes) -> Bytes {
        let response = self.call(who, call).expect("no response");
        assert!(!body::is_exception(&response), "{response:?}");
        response
    }

    #[track_caller]
    pub fn request(&mut self, who: usize, request: impl Call) {
        self.must(who, body::call(&request));
    }

    pub fn take_callbacks(&mut self, who: usize) -> Vec<String> {
        self.settle();
        std::mem::take(&mut self.clients[who].callbacks)
    }

    pub fn members(&self) -> Vec<String> {
        let members = self.hub.status().into_iter().flat_map(|federation| federation.members);
        let mut names: Vec<String> = members.map(|member| member.name).collect();
        names.sort();
        names
    }

    /// Lets time pass, waking the hub only when it has asked to be woken.
    pub fn wait(&mut self, duration: Duration) {
        self.settle();
        let until = self.now + duration;
        while let Some(deadline) = self
            .hub
            .poll_deadline()
            .into_iter()
            .chain(self.committer.deadline())
            .min()
            .filter(|deadline| *deadline <= until)
        {
            self.now = self.now.max(deadline);
            self.settle();
        }
        self.now = until;
    }

    /// Moves bytes until none will move.
    pub fn settle(&mut self) {
        let mut moved = true;
        while std::mem::take(&mut moved) {
            for client in &mut self.clients {
                client.session.write(&mut client.in_flight, usize::MAX);
                if let Some(link) = client.link.filter(|_| !client.in_flight.is_empty())
                    && let Some(input) = self.hub.input(link)
                {
                    input.extend_from_slice(&client.in_flight.split());
                    self.hub.receive(self.now, link);
                    moved = true;
                }
            }
            while let Some(link) = self.hub.poll_ready(self.now).unwrap() {
                if let Some(who) = self.clients.iter().position(|client| client.link == Some(link))
                {
                    self.read(who);
                }
                moved = true;
            }
            moved |= self.commit();
        }
    }

    fn commit(&mut self) -> bool {
        let commit =
            self.hub.poll_unstored().map(|it| self.committer.commit(self.now, it).unwrap());
        commit.flatten().map(|stored| self.hub.stored(self.now, stored)).is_some()
    }

    /// Puts the journal's batches on a new disk, as `edit` gives them.
    pub fn edit_batches(&mut self, edit: impl Fn(Bytes) -> Option<Bytes>) {
        let old = std::mem::replace(&mut self.disk, MemoryDisk::new());
        let [mut old, mut new] = [old, self.disk.clone()]
            .map(|disk| Journal::on_disk(disk, Options::default()).unwrap());
        let mut cursor = old.cursor(0);
        while let Some(record) = old.next(&mut cursor, u32::MAX).unwrap() {
            edit(record.payload).map(|batch| new.append(record.kind, &[&batch]));
        }
        new.close().unwrap();
    }

    /// Has a client take all that the hub will write to it.
    pub fn read(&mut self, who: usize) {
        while let Some(link) = self.clients[who].link {
            let client = &mut self.clients[who];
            let mut bytes = BytesMut::new();
            let flow = match (client.deaf, self.hub.is_closing(link)) {
                (true, true) => Flow::Close,
                (true, false) => Flow::Idle,
                (false, _) => self.hub.write(self.now, link, &mut bytes).unwrap(),
            };
            client.take(bytes);
            match flow {
                Flow::Idle if self.commit() => {}
                Flow::Idle => break,
                Flow::More => {}
                Flow::Close => self.cut(who),
            }
        }
    }
}

impl Client {
    pub fn take(&mut self, mut bytes: BytesMut) {
        self.writes += usize::from(!bytes.is_empty());
        while let Some(frame) = FrameCodec::default().take(&mut bytes).unwrap() {
            match self.session.receive(frame).map(|event| event.expect("a frame came twice")) {
                Ok(ClientEvent::Response { body, .. }) => self.responses.push(body),
                Ok(ClientEvent::Callback { body, .. }) => {
                    self.callback_frames += 1;
                    self.callbacks.extend(bundle::split(&body).map(|it| calls::summary(&it)));
                }
                Ok(ClientEvent::Terminated) => self.terminated = true,
                Ok(_) => {}
                Err(error) => self.failure = Some(error),
            }
        }
    }
}

fn start(settings: &Settings, disk: &MemoryDisk, saves: &tempfile::TempDir) -> Result<Hub, Error> {
    let storage = Storage {
        journal: Some(Journal::on_disk(disk.clone(), Options::default()).unwrap()),
        archive: Some(SaveFolder(saves.path().into())),
        spill: Some(saves.path().into()),
        reports: Some(saves.path().join("reports")),
        fom_path: FomPath::new(&[saves.path().into()]).unwrap(),
    };
    let mut ids = 0..;
    Hub::new(Duration::ZERO, settings.clone(), storage, move || ids.next().unwrap())
}

pub fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

pub fn numbers(range: std::ops::Range<usize>) -> Vec<String> {
    range.map(|number| number.to_string()).collect()
}

pub fn exception(response: Option<Bytes>) -> String {
    let reply = body::decode_reply::<ConnectResponse>(&response.unwrap());
    reply.unwrap().unwrap_err().exception_name
}
