//! One life of a federate: the real SDK or a Federate Protocol client as a future, which is killed by dropping it.

use std::cell::Cell;
use std::collections::VecDeque;
use std::io::{self, Write};
use std::path::Path;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use bytes::BytesMut;
use federate_link::wire::Member;
use federate_sdk::kernel::Random;
use federate_sdk::link::Wire;
use rti_protocol::frame::{Frame, FrameCodec, Kind};

use super::network::Connection;
use super::{Checkers, Verdict};

/// What a federate has seen and done, in a form that the sequential run gives too.
pub type Story = Vec<String>;

/// One life's work.
pub type Program = Pin<Box<dyn Future<Output = federate_sdk::Result<Story>>>>;

/// What a life shares with its wire.
#[derive(Default)]
struct Shared {
    now: Cell<Duration>,
    arrived: Cell<VecDeque<Frame>>,
    /// When a poll's patience ends.
    wake_at: Cell<Option<Duration>>,
    heartbeat: Cell<Option<Duration>>,
}

/// The SDK's view of the simulated world.
pub struct SimulatedWire {
    shared: Rc<Shared>,
    socket: Connection,
}

impl Wire for SimulatedWire {
    fn send(&mut self, frames: &mut BytesMut) -> federate_sdk::Result<()> {
        self.socket.borrow_mut().up.write(frames);
        frames.clear();
        Ok(())
    }

    async fn receive(
        &mut self,
        frames: &mut VecDeque<Frame>,
        patience: Option<Duration>,
    ) -> federate_sdk::Result<()> {
        let until = patience.map(|patience| self.now() + patience);
        std::future::poll_fn(|_| {
            let mut arrived = self.shared.arrived.take();
            if arrived.is_empty() && until.is_none_or(|until| self.now() < until) {
                self.shared.wake_at.set(until);
                return Poll::Pending;
            }
            frames.append(&mut arrived);
            Poll::Ready(Ok(()))
        })
        .await
    }

    fn keep_alive(&mut self, period: Duration) -> federate_sdk::Result<()> {
        self.shared.heartbeat.set(Some(period));
        Ok(())
    }

    fn now(&self) -> Duration {
        self.shared.now.get()
    }

    fn open(&mut self, _: &Path, _: bool) -> io::Result<Box<dyn Write + Send>> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

pub struct Life {
    /// Up leads to the DRC.
    pub socket: Connection,
    /// Stopped, as by SIGSTOP.
    pub frozen: bool,
    is_on_sdk: bool,
    shared: Rc<Shared>,
    /// `None` once it has ended.
    program: Option<Program>,
    input: BytesMut,
    beat_at: Duration,
}

impl Life {
    pub fn start(
        now: Duration,
        is_on_sdk: bool,
        program: impl FnOnce(SimulatedWire) -> Program,
    ) -> Self {
        let (shared, socket) = (Rc::<Shared>::default(), Connection::default());
        shared.wake_at.set(Some(now));
        shared.now.set(now);
        let program = program(SimulatedWire { shared: shared.clone(), socket: socket.clone() });
        let input = BytesMut::new();
        Self {
            socket,
            frozen: false,
            is_on_sdk,
            shared,
            program: Some(program),
            input,
            beat_at: now,
        }
    }

    pub fn is_running(&self) -> bool {
        self.program.is_some()
    }

    /// What it wrote and its DRC has not read may be lost from any byte on, which is the same as
    /// being killed that much earlier.
    pub fn kill(&mut self, random: &mut Random) {
        self.socket.borrow_mut().up.tear(random);
        self.program = None;
    }

    pub fn deadline(&self) -> Option<Duration> {
        let beat = self.shared.heartbeat.get().map(|period| self.beat_at + period);
        let deadline = beat.into_iter().chain(self.shared.wake_at.get()).min();
        deadline.filter(|_| self.is_running() && !self.frozen)
    }

    /// Runs until it waits. Says whether anything happened.
    pub fn step(
        &mut self,
        now: Duration,
        federate: usize,
        random: &mut Random,
        check: &mut Checkers,
    ) -> Verdict<bool> {
        let is_due = self.deadline().is_some_and(|deadline| deadline <= now);
        let Some(program) = self.program.as_mut().filter(|_| !self.frozen) else {
            return Ok(false);
        };
        if !self.socket.borrow_mut().down.read(&mut self.input, random) && !is_due {
            return Ok(false);
        }
        if self.shared.heartbeat.get().is_some_and(|period| self.beat_at + period <= now) {
            let mut beat = BytesMut::new();
            Member::FIRST.write(Kind::Heartbeat, None, &[], &mut beat);
            self.socket.borrow_mut().up.write(&beat);
            self.beat_at = now;
        }
        let mut arrived = self.shared.arrived.take();
        while let Some(frame) = take_frame(&mut self.input)? {
            // Any other client may number its frames anew in each life.
            if self.is_on_sdk {
                check.federate_got(federate, &frame)?;
            }
            arrived.push_back(frame);
        }
        self.shared.arrived.set(arrived);
        self.shared.now.set(now);
        if let Poll::Ready(end) = program.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            self.program = None;
            self.socket.borrow_mut().close();
            check.federate_ended(federate, end.map_err(|error| error.to_string())?)?;
        }
        Ok(true)
    }
}

pub fn take_frame(bytes: &mut BytesMut) -> Verdict<Option<Frame>> {
    FrameCodec::default().take(bytes).map_err(|error| error.to_string())
}
