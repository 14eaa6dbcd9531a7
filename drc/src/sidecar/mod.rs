//! The shell around [`drc_relay::Relay`]: sockets, processes, files, signals and the clock.

mod control;
mod dial;
mod link;
mod listeners;
mod local;
mod memory;
pub mod migration;
mod moving;
mod program;
mod report;
mod signals;
pub mod state;
mod tls;
mod wires;

use std::future::pending;
use std::time::Duration;

use anyhow::Result;
use drc_control::{
    ClusterOptions, EXIT_STOPPED, EXIT_UNRECOVERABLE, Event, Request, StateDir, Status,
};
use drc_relay::{Action, Book, Exit, Input, LifeAction, LifeInput, Relay};
use futures_util::stream::{FuturesUnordered, StreamExt};
use nix::sys::signal::{Signal, raise};
use rti_vigil::Vigil;
use tokio::time::{Interval, MissedTickBehavior};

use self::control::{Asked, Control};
pub use self::dial::Dialer;
use self::moving::Moving;
use self::program::Happening;
pub use self::program::{Program, Streams};
use self::report::Reporter;
use self::signals::Signals;
pub use self::tls::Tls;
use self::wires::Wires;

/// Shorter than the relay's patience, so that a breakpoint is never taken for silence.
const DEBUGGER_CHECK: Duration = Duration::from_millis(250);

pub struct Sidecar {
    wires: Wires,
    program: Program,
    signals: Signals,
    control: Option<Control>,
    reporter: Reporter,
    pub moving: Moving,
    /// Whether the user has asked for the end.
    is_stopping: bool,
    debugger_check: Option<Interval>,
    /// Whether SIGTERM takes the machine away, and does not ask for the end of the run.
    pub is_evictable: bool,
}

/// How a sidecar's run has ended.
pub struct Ending {
    pub status: u8,
    /// Whether it broke off adopting a federate that the old DRC may have handed over all the same.
    pub is_in_doubt: bool,
}

impl Sidecar {
    /// With no `dialer`, the journal is replayed alone, and nothing in `state` is touched.
    pub fn new(
        config: drc_relay::Config,
        book: Book,
        program: Program,
        dialer: Option<Dialer>,
        state: &StateDir,
        cluster: &ClusterOptions,
    ) -> Result<Self> {
        let state = dialer.as_ref().map(|_| state);
        let debugger_check = config.options.heartbeat_timeout.0.is_none().then(|| {
            let mut check = tokio::time::interval(DEBUGGER_CHECK);
            check.set_missed_tick_behavior(MissedTickBehavior::Delay);
            check
        });

        Ok(Self {
            signals: Signals::new()?,
            moving: state.map(Moving::new).unwrap_or_default(),
            is_stopping: false,
            control: state.map(|state| Control::listen(state, cluster)).transpose()?,
            reporter: Reporter::new(&config.name, state)?,
            wires: Wires::new(
                |now| Relay::new(config, book, now),
                dialer,
                Vigil::from_environment()?,
            ),
            program,
            debugger_check,
            is_evictable: false,
        })
    }

    /// Runs until the federate has ended for good.
    pub async fn run(mut self) -> Ending {
        let status = match self.serve().await {
            Ok(Some(status)) => status,
            Ok(None) => return self.give_way().await,
            Err(error) if crate::cluster::is_replaced(&error) => {
                tracing::info!("a later DRC has taken the federate over, so this one ends");
                return self.give_way().await;
            }
            Err(error) => {
                tracing::error!("{error:#}");
                EXIT_UNRECOVERABLE
            }
        };
        let last = self.status();
        self.reporter.finish(&last);
        let book = self.wires.into_relay().into_book();
        // The heir's life writes there, and a lock on another machine may not be seen from here.
        self.program.out.take_if(|_| book.heir().is_some());
        self.moving.settle().await;
        let has_asked = self.moving.adoption.is_some_and(|adoption| adoption.has_asked());
        let is_in_doubt = has_asked && book.is_copy() && !self.is_stopping;
        if let Err(error) = book.into_journal().close() {
            tracing::debug!("the journal was not closed: {error}");
        }
        // Whoever reads our output may be slow, and the user may not want to wait for that.
        tokio::select! {
                    () = self.program.finish(status) => {}
                    _ = self.signals.next() => {}
        }
        Ending { status, is_in_doubt }
    }

    /// Ends the federate and leaves the state alone, which may be another DRC's by now.
    async fn give_way(mut self) -> Ending {
        self.program.abandon().await;
        Ending { status: EXIT_STOPPED, is_in_doubt: false }
    }

    /// Returns no status if the DRC is evicted.
    async fn serve(&mut self) -> Result<Option<u8>> {
        loop {
            let has_room = self.wires.has_room();
            tokio::select! {
                biased;
                signal = when_woken(self.signals.next()) => match signal {
                    Signal::SIGTERM if self.is_evictable => return Ok(None),
                    signal => self.pass_on(signal),
                },
                happening = when_woken(self.program.next()) => self.note(happening).await?,
                Some(asked) = when_woken(next_request(&mut self.control)) => self.obey(asked),
                () = tick(&mut self.debugger_check) => {
                    if let Some(life) = self.program.suspended_life() {
                        self.wires.handle(Input::Life(life, LifeInput::Suspended));
                    }
                }
                action = self.wires.next_action() => {
                    // All that is due is done together, before the next bytes go out.
                    let mut action = Some(action?);
                    while let Some(next) = action {
                        if let Some(status) = self.perform(next).await? {
                            return Ok(Some(status));
                        }
                        action = self.wires.poll_action();
                    }
                }
                happening = when_woken(self.moving.next(has_room)) => self.moving.note(&mut self.wires, happening).await?,
            }
        }
    }

    async fn perform(&mut self, action: Action) -> Result<Option<u8>> {
        match action {
            Action::ConnectRti => self.wires.connect_rti(),
            Action::DropRti => {
                self.wires.drop_rti();
                self.moving.nudge();
            }
            Action::AskForHandOver => self.moving.ask_for_hand_over(),
            Action::Life(life, LifeAction::End) => {
                self.program.end(life).await?;
                self.wires.bury(life, Exit::Signal(drc_relay::Signal::KILL));
            }
            Action::Life(life, action) => {
                for input in self.program.perform(life, action) {
                    self.wires.handle(Input::Life(life, input));
                }
            }
            Action::ReadStdin(journaled_bytes) => self.program.read_stdin(journaled_bytes),
            Action::ForgetOutputs(checkpoint) => self.program.forget_outputs(checkpoint),
            Action::Log(logged) => {
                self.reporter.log(&logged);
                if logged.event == Event::Adopted {
                    self.moving.arrive();
                }
            }
            Action::Die => raise(Signal::SIGKILL)?,
            Action::Exit(status) => return Ok(Some(status)),
            other => anyhow::bail!("the relay asked for {other:?}, which this shell cannot do"),
        }
        Ok(None)
    }

    async fn note(&mut self, happening: Happening) -> Result<()> {
        match happening {
            Happening::Connected(life, link) => self.wires.attach(life, link),
            Happening::Drained(life) => self.wires.handle(Input::Life(life, LifeInput::Drained)),
            Happening::Stdin(bytes) => self.wires.handle(Input::Stdin(bytes)),
            Happening::Exited(life, exit) => {
                self.program.end(life).await?;
                self.wires.bury(life, exit);
            }
        }
        Ok(())
    }

    fn pass_on(&mut self, signal: Signal) {
        if self.program.pass_on(signal) && signals::asks_for_the_end(signal) {
            self.is_stopping = true;
            self.wires.handle(Input::Stop(signals::describe(signal as i32)));
        }
    }

    fn obey(&mut self, Asked { request, reply }: Asked) {
        let ticket = match request {
            Request::Offer { listen } => self.moving.offer(listen).map(Some),
            _ => self.wires.control(request).map(|()| None),
        };
        _ = reply.send(ticket.map(|ticket| {
            let mut status = self.status();
            status.ticket = ticket;
            status
        }));
    }

    fn status(&mut self) -> Status {
        let mut status = self.wires.status();
        status.drc_pid = std::process::id();
        status.node = self.control.as_ref().and_then(Control::node);
        if let Some(usage) = self.program.usage() {
            (status.cpu_micros, status.memory_bytes) =
                (usage.cpu.as_micros() as u64, usage.resident_bytes);
        }
        status
    }
}

/// Polls a future only when it has asked for that, and not whenever a frame wakes the task.
async fn when_woken<F: Future>(future: F) -> F::Output {
    FuturesUnordered::from_iter([future]).select_next_some().await
}

async fn next_request(control: &mut Option<Control>) -> Option<Asked> {
    control.as_mut()?.next().await
}

async fn tick(interval: &mut Option<Interval>) {
    match interval {
        Some(interval) => _ = interval.tick().await,
        None => pending().await,
    }
}
