//! The RTI's process: the real hub and store, on a simulated disk and network.

use std::time::Duration;

use bytes::BytesMut;
use drc_journal::{Committer, Journal, Options};
use drc_test_support::MemoryDisk;
use federate_sdk::kernel::Random;
use rti_server::{Flow, Hub, LinkId, Peer, Settings, Storage};

use super::network::Connection;
use super::{Checkers, Verdict};

pub struct RtiProcess {
    pub disk: MemoryDisk,
    /// How often it has ended.
    pub ends: u64,
    options: Options,
    settings: Settings,
    hub: Option<Hub>,
    committer: Committer,
    links: Vec<Accepted>,
}

struct Accepted {
    id: LinkId,
    federate: usize,
    connection: Connection,
    wants_write: bool,
}

impl RtiProcess {
    pub fn new(options: Options, settings: Settings) -> Self {
        Self {
            disk: MemoryDisk::new(),
            ends: 0,
            options,
            settings,
            hub: None,
            committer: Committer::default(),
            links: Vec::new(),
        }
    }

    /// `None` while the RTI is down.
    pub fn dial(&mut self, now: Duration, federate: usize) -> Option<Connection> {
        let id = self.hub.as_mut()?.connect(now, Peer::default());
        let connection = Connection::default();
        let accepted =
            Accepted { id, federate, connection: connection.clone(), wants_write: false };
        self.links.push(accepted);
        Some(connection)
    }

    pub fn is_up(&self) -> bool {
        self.hub.is_some()
    }

    pub fn kill(&mut self, random: &mut Random) -> bool {
        self.ends += 1;
        for link in self.links.drain(..) {
            let mut ends = link.connection.borrow_mut();
            ends.down.tear(random);
            ends.close();
        }
        self.hub.take().is_some()
    }

    /// If the disk fails it, that comes to the same as a kill.
    pub fn stop(&mut self, random: &mut Random) -> bool {
        let stopped = self.hub.take().map(Hub::shut_down);
        self.disk.revive();
        self.kill(random);
        stopped.is_some()
    }

    pub fn deadline(&self) -> Option<Duration> {
        self.hub.as_ref()?.poll_deadline().into_iter().chain(self.committer.deadline()).min()
    }

    /// Who is in which state, for the report of a hang.
    pub fn describe(&self) -> String {
        let members = self.hub.iter().flat_map(Hub::status).flat_map(|it| it.members);
        let lines = members.map(|it| {
            let (time, asked, blocker) = (it.time, it.requested, it.waits_for);
            format!("\n  {} is at {time:?}, asks for {asked:?}, waits for {blocker:?}", it.name)
        });
        lines.collect()
    }

    /// One turn of the event loop, or a start. Says whether anything happened.
    pub fn step(
        &mut self,
        now: Duration,
        random: &mut Random,
        check: &mut Checkers,
    ) -> Verdict<bool> {
        let outcome = match self.hub {
            None => self.start(now, random),
            Some(_) => self.turn(now, random, check),
        };
        if self.disk.is_killed() {
            self.disk.revive();
            self.kill(random);
            return Ok(true);
        }
        outcome.map_err(|error| format!("the RTI: {error}"))
    }

    fn start(&mut self, now: Duration, random: &mut Random) -> Verdict<bool> {
        let journal = match Journal::on_disk(self.disk.clone(), self.options) {
            Err(error) if error.is_full() => return Ok(false),
            opened => opened.map_err(|error| error.to_string())?,
        };
        let storage = Storage { journal: Some(journal), ..Storage::default() };
        self.committer = Committer::default();
        let mut ids = Random::new(random.bits(), 0);
        let hub = Hub::new(now, self.settings.clone(), storage, move || ids.bits());
        self.hub = Some(hub.map_err(|error| error.to_string())?);
        Ok(true)
    }

    fn turn(&mut self, now: Duration, random: &mut Random, check: &mut Checkers) -> Verdict<bool> {
        let Some(hub) = &mut self.hub else { return Ok(false) };
        let mut moved = false;
        self.links.retain(|link| {
            let mut ends = link.connection.borrow_mut();
            let Some(input) = hub.input(link.id) else { return true };
            if ends.up.read(input, random) {
                hub.receive(now, link.id);
                moved = true;
            } else if ends.up.has_ended() {
                hub.disconnect(now, link.id);
                moved = true;
                return false;
            }
            true
        });
        while let Some(id) = hub.poll_ready(now).map_err(|error| error.to_string())? {
            self.links.iter_mut().filter(|link| link.id == id).for_each(|l| l.wants_write = true);
            moved = true;
        }
        for at in (0..self.links.len()).rev() {
            let link = &mut self.links[at];
            let mut ends = link.connection.borrow_mut();
            if !link.wants_write || !(ends.down.has_room() || hub.is_closing(link.id)) {
                continue;
            }
            let mut bytes = BytesMut::new();
            let flow = hub.write(now, link.id, &mut bytes).map_err(|error| error.to_string())?;
            ends.down.write(&bytes);
            check.rti_wrote(link.federate, bytes)?;
            (link.wants_write, moved) = (flow == Flow::More, true);
            if flow == Flow::Close {
                ends.close();
                drop(ends);
                hub.disconnect(now, self.links.remove(at).id);
            }
        }
        let commit = hub.poll_unstored().map(|journal| self.committer.commit(now, journal));
        if let Some(stored) = commit.transpose().map_err(|error| error.to_string())?.flatten() {
            hub.stored(now, stored);
            moved = true;
        }
        Ok(moved)
    }
}
