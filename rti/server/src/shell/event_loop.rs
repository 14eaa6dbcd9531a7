//! One task serves every link. A turn reads all that has come, then writes once to each client.

use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use drc_journal::Committer;
use rti_transport::spin_wait::SpinWait;
use tokio::sync::mpsc;
use tokio::time::{Instant, Sleep};

use super::clock::ServingClock;
use super::socket::{ReadyList, Socket, TURN_BYTES, Transport};
use crate::{Error, Flow, Hub, LinkId, Peer};

/// Work on the hub that is done between turns, and is given the time.
type Task = Box<dyn FnOnce(&mut Hub, Duration) + Send>;

pub(super) enum Event {
    Connected(Box<dyn Transport>, Peer),
    Run(Task),
    Stop,
}

enum Turn {
    /// Some link has more, but the kernel must be asked about the others first.
    Unfinished,
    Stopped,
}

pub(super) struct EventLoop {
    hub: Hub,
    committer: Committer,
    events: mpsc::Receiver<Event>,
    on_join: Box<dyn FnMut(&str) + Send>,
    sockets: Vec<Option<Socket>>,
    links_in_memory: usize,
    ready_list: Arc<ReadyList>,
    /// The links to serve in this turn, and those to serve in the next whatever the kernel says.
    current: Vec<LinkId>,
    unfinished: Vec<LinkId>,
    started: Instant,
    clock: ServingClock,
    timer: Pin<Box<Sleep>>,
    spin_wait: SpinWait,
}

impl EventLoop {
    pub(super) fn new(
        hub: Hub,
        events: mpsc::Receiver<Event>,
        on_join: Box<dyn FnMut(&str) + Send>,
        spin_wait: SpinWait,
    ) -> Self {
        let started = Instant::now();
        Self {
            hub,
            committer: Committer::default(),
            events,
            on_join,
            sockets: Vec::new(),
            links_in_memory: 0,
            ready_list: Arc::default(),
            current: Vec::new(),
            unfinished: Vec::new(),
            started,
            clock: ServingClock::default(),
            timer: Box::pin(tokio::time::sleep_until(started)),
            spin_wait,
        }
    }

    pub(super) async fn run(mut self) -> Result<usize, Error> {
        loop {
            // A turn bounds its own work. Tokio's budget would cut it short at 128 operations.
            let turns = std::future::poll_fn(|context| self.turn(context));
            match tokio::task::unconstrained(turns).await? {
                Turn::Unfinished => tokio::task::yield_now().await,
                Turn::Stopped => {
                    let sessions = self.hub.session_count();
                    return self.hub.shut_down().map(|()| sessions);
                }
            }
        }
    }

    fn turn(&mut self, context: &mut Context<'_>) -> Poll<Result<Turn, Error>> {
        let now = self.clock.now(self.started.elapsed());
        let mut current = std::mem::take(&mut self.current);
        current.append(&mut self.unfinished);
        self.ready_list.take(context.waker(), &mut current);
        current.sort_unstable();
        current.dedup();
        current.iter().for_each(|&id| self.read(now, id));
        while let Poll::Ready(event) = self.events.poll_recv(context) {
            match event {
                Some(Event::Connected(transport, peer)) => self.connect(now, transport, peer),
                Some(Event::Run(task)) => task(&mut self.hub, now),
                Some(Event::Stop) | None => return Poll::Ready(Ok(Turn::Stopped)),
            }
        }

        current.iter().try_for_each(|&id| self.write(now, id))?;
        loop {
            while let Some(id) = self.hub.poll_ready(now)? {
                self.write(now, id)?;
            }
            let commit = self.hub.poll_unstored().map(|it| self.committer.commit(now, it));
            match commit.transpose().map_err(std::io::Error::from)?.flatten() {
                Some(stored) => self.hub.stored(now, stored),
                None => break,
            }
        }
        let was_stirred = !current.is_empty();
        for id in current.drain(..) {
            if let Some(Some(socket)) = self.sockets.get_mut(id.0)
                && std::mem::take(&mut socket.unacknowledged)
                && !self.hub.is_holding(id)
            {
                socket.acknowledge();
            }
        }
        self.current = current;
        while let Some(listener) = self.hub.poll_joined() {
            (self.on_join)(&listener);
        }
        if self.poll_timer(now, context).is_ready() || !self.unfinished.is_empty() {
            return Poll::Ready(Ok(Turn::Unfinished));
        }
        // Relays of this process must not wait for a watch, and keep one of their own.
        if was_stirred && self.links_in_memory == 0 {
            let heard = self.sockets.iter().flatten().filter(|socket| !socket.paused);
            self.spin_wait.watch(heard.filter_map(Socket::descriptor), || false);
        }
        Poll::Pending
    }

    fn poll_timer(&mut self, now: Duration, context: &mut Context<'_>) -> Poll<()> {
        let deadline = self.hub.poll_deadline().into_iter().chain(self.committer.deadline()).min();
        let Some(deadline) = deadline else { return Poll::Pending };
        let deadline = self.started + self.clock.wake_for(now, deadline);
        if deadline < self.timer.deadline() || self.timer.is_elapsed() {
            self.timer.as_mut().reset(deadline);
        }
        self.timer.as_mut().poll(context)
    }

    fn connect(&mut self, now: Duration, transport: Box<dyn Transport>, peer: Peer) {
        let id = self.hub.connect(now, peer);
        if self.sockets.len() <= id.0 {
            self.sockets.resize_with(id.0 + 1, || None);
        }
        self.links_in_memory += usize::from(transport.tcp().is_none());
        self.sockets[id.0] = Some(Socket::new(transport, id, self.ready_list.clone()));
        self.unfinished.push(id);
    }

    fn disconnect(&mut self, now: Duration, id: LinkId) {
        if let Some(socket) = self.sockets[id.0].take() {
            self.links_in_memory -= usize::from(socket.descriptor().is_none());
            socket.close();
            self.hub.disconnect(now, id);
        }
    }

    fn read(&mut self, now: Duration, id: LinkId) {
        let Some(Some(socket)) = self.sockets.get_mut(id.0) else { return };
        let mut total = 0;
        while total < TURN_BYTES {
            let input = self.hub.input(id);
            socket.paused = input.is_none();
            match input.map(|input| socket.read(input)) {
                None | Some(Poll::Pending) => return,
                Some(Poll::Ready(Ok(count))) => total += count,
                Some(Poll::Ready(Err(_))) => return self.disconnect(now, id),
            }
            self.hub.receive(now, id);
        }
        self.unfinished.push(id);
    }

    fn write(&mut self, now: Duration, id: LinkId) -> Result<(), Error> {
        let Some(Some(socket)) = self.sockets.get_mut(id.0) else { return Ok(()) };
        if socket.paused && self.hub.input(id).is_some() {
            socket.paused = false;
            self.unfinished.push(id);
        }
        let (mut sent, mut flow) = (socket.send(), Flow::Idle);
        if let Poll::Ready(Ok(())) = sent {
            flow = self.hub.write(now, id, &mut socket.unsent)?;
            sent = socket.send();
        }
        match (sent, flow) {
            (Poll::Ready(Ok(())), Flow::More) => self.unfinished.push(id),
            (Poll::Ready(Err(_)), _) | (_, Flow::Close) => self.disconnect(now, id),
            (Poll::Pending, _) if self.hub.is_closing(id) => self.disconnect(now, id),
            _ => {}
        }
        Ok(())
    }
}
