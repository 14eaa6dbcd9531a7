//! The shell around [`drc_relay::Relay`]: sockets, processes, files, signals and the clock.

mod connection;
mod control;
mod data_path;
mod dial;
mod jars;
mod listeners;
mod local;
mod memory;
pub mod migration;
mod moving;
mod program;
mod reaper;
mod report;
mod signals;
pub mod state;
pub mod tracking;

use std::path::PathBuf;
use std::pin::Pin;
use std::time::Duration;

use anyhow::Result;
use drc_control::{
    ClusterOptions, EXIT_STOPPED, EXIT_UNRECOVERABLE, Event, Logged, Request, StateDir, Status,
};
use drc_relay::{
    Action, CopyAction, CopyInput, Exit, History, Input, LifeAction, LifeInput, Relay,
};
use federate_link::wire::Counts;
use futures_util::stream::{FuturesUnordered, StreamExt};
use nix::sys::signal::{Signal, raise};
use rti_transport::spin_wait::SpinWait;
use tokio::time::{Interval, MissedTickBehavior};

use self::control::{Asked, Control};
use self::data_path::DataPath;
pub use self::dial::Dialer;
use self::moving::Moving;
use self::program::ProcessEvent;
pub use self::program::{Program, Streams};
pub use self::reaper::Reaper;
use self::report::Reporter;
pub use self::signals::Signals;

/// Shorter than the relay's patience, so that a breakpoint is never taken for silence.
const DEBUGGER_CHECK: Duration = Duration::from_millis(250);
/// The longest time between two looks at a life that owes no heartbeats.
const FREEZE_CHECK: Duration = Duration::from_secs(1);
/// The time between two looks for the start file, which may lie on a network file system.
const START_CHECK: Duration = Duration::from_millis(10);
/// How long a DRC that is stopped waits for a slow reader. The next one shows the rest.
const LAST_OUTPUT_WITHIN: Duration = Duration::from_secs(2);

/// One DRC's event loop.
pub struct Sidecar {
    data_path: DataPath,
    program: Program,
    /// The signals that it listens for.
    pub signals: Signals,
    control: Option<Control>,
    reporter: Reporter,
    /// This DRC's part in a migration.
    pub moving: Moving,
    /// Whether the user has asked for the end.
    is_stopping: bool,
    /// Whether that was by a stop, which keeps the run.
    is_stopped: bool,
    /// Absent in a replay, which has no run to keep.
    state: Option<StateDir>,
    inspection: Interval,
    /// Whether a stopped life is taken to be at a breakpoint, and not frozen.
    allows_debugger: bool,
    /// The file whose appearance lets the federate go on after its join.
    start_file: Option<PathBuf>,
    _reaper: Option<Reaper>,
}

/// How a sidecar's run has ended.
pub struct Ending {
    /// What the process is to exit with.
    pub status: u8,
    /// Whether it broke off adopting a federate that the old DRC may have handed over all the same.
    pub is_in_doubt: bool,
    /// Whether the journal could not be closed, as on a full disk.
    pub is_unsynced: bool,
    /// For a replay: each file that it wrote.
    pub written: Vec<drc_files::Written>,
}

impl Sidecar {
    /// With no `dialer`, the journal is replayed alone, and nothing in `state` is touched.
    pub fn new(
        config: drc_relay::Config,
        history: History,
        program: Program,
        dialer: Option<Dialer>,
        state: &StateDir,
        cluster: &ClusterOptions,
    ) -> Result<Self> {
        let state = dialer.as_ref().map(|_| state);
        let timeout = config.options.heartbeat_timeout.0;
        let period = timeout.map_or(DEBUGGER_CHECK, |timeout| FREEZE_CHECK.min(*timeout / 4));
        let mut inspection = tokio::time::interval(period);
        inspection.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let reaper = Reaper::start().inspect_err(|error| {
            tracing::warn!("if this DRC is killed, what its federate started may live on: {error}");
        });

        Ok(Self {
            signals: Signals::new()?,
            moving: state
                .map(|state| Moving::new(state, program.files.clone()))
                .unwrap_or_default(),
            is_stopping: false,
            is_stopped: false,
            control: state.map(|state| Control::listen(state, cluster)).transpose()?,
            reporter: Reporter::new(&config.name, &config.options, state)?,
            data_path: DataPath::new(
                // A run of the first release has journaled the URLs, which its lives must repeat.
                tracking::has_tracked_from_start(&history),
                |now| Relay::new(config, history, now),
                dialer,
                SpinWait::from_environment()?,
            ),
            program,
            state: state.cloned(),
            inspection,
            allows_debugger: timeout.is_none(),
            start_file: None,
            _reaper: reaper.ok(),
        })
    }

    /// Holds the federate's calls after its join, until this file exists.
    pub fn await_start(&mut self, file: PathBuf) {
        self.data_path.handle(Input::AwaitsStart(!file.exists()));
        self.start_file = Some(file);
    }

    /// Notes that the run goes on with another variable than it began with, as the user allowed.
    pub fn note_changed_input(&mut self) {
        self.data_path.handle(Input::Life(0, LifeInput::InputChanged));
    }

    /// Runs until the federate has ended for good, or the run is stopped.
    pub fn run(self) -> Pin<Box<dyn Future<Output = Ending>>> {
        // The box has the loop compiled in this crate, which is built for speed.
        Box::pin(self.run_to_end())
    }

    async fn run_to_end(mut self) -> Ending {
        let status = match self.serve().await {
            Ok(status) => status,
            Err(error) if crate::epoch::is_replaced(&error) => {
                tracing::info!("a later DRC has taken the federate over, so this one ends");
                return self.give_way().await;
            }
            Err(error) => {
                self.log(Event::GaveUp { reason: format!("{error:#}") });
                EXIT_UNRECOVERABLE
            }
        };
        let last = self.status();
        self.reporter.finish(&last);
        let history = self.data_path.into_relay().into_history();
        self.moving.settle().await;
        let has_asked = self.moving.adoption.is_some_and(|adoption| adoption.has_asked());
        let is_in_doubt = has_asked && history.is_copy() && !self.is_stopping;
        let is_kept = history.ended().is_none();
        self.program.finish().await;
        let files = self
            .program
            .files
            .as_ref()
            .filter(|_| is_kept && self.state.is_some() && history.target().is_none());
        if let Some(Err(error)) = files.map(|files| files.sync()) {
            tracing::warn!("the federate's files may not outlast a reboot: {error}");
        }
        // The journal goes last: once it is closed, a reboot is taken to have lost nothing.
        self.state.iter().filter(|_| is_kept).for_each(state::sync);
        let closed = history.into_journal().close();
        let is_unsynced = closed.inspect_err(|error| tracing::debug!("{error}")).is_err();
        // Whoever reads our output may be slow, and the user may not want to wait for that.
        tokio::select! {
            () = self.program.flush() => {}
            () = tokio::time::sleep(LAST_OUTPUT_WITHIN), if self.is_stopped => {}
            _ = self.signals.next_to_end() => {}
        }
        Ending {
            status,
            is_in_doubt,
            is_unsynced,
            written: std::mem::take(&mut self.program.written),
        }
    }

    /// Ends the federate and leaves the state alone, which may be another DRC's by now.
    async fn give_way(mut self) -> Ending {
        self.program.abandon().await;
        Ending { status: EXIT_STOPPED, is_in_doubt: false, is_unsynced: false, written: Vec::new() }
    }

    async fn serve(&mut self) -> Result<u8> {
        loop {
            let has_room = self.data_path.has_room();
            self.data_path.holds = self.program.holds();
            if self.is_stopped && !has_room {
                // What the full disk refuses has reached nobody, so the run loses nothing by it.
                self.log(Event::Stopped);
                return Ok(EXIT_STOPPED);
            }
            tokio::select! {
                biased;
                signal = when_woken(self.signals.next()) => match signal {
                    Signal::SIGTERM | Signal::SIGHUP if self.state.is_some() => self.stop().await?,
                    Signal::SIGTSTP => self.suspend(),
                    signal => self.pass_on(signal),
                },
                process_event = when_woken(self.program.next()) => self.note(process_event).await?,
                Some(asked) = when_woken(next_request(&mut self.control)) => self.obey(asked).await?,
                _ = self.inspection.tick() => self.inspect_lives(),
                () = appearance(&self.start_file) => {
                    self.start_file = None;
                    self.data_path.handle(Input::AwaitsStart(false));
                }
                action = self.data_path.next_action() => {
                    // All that is due is done together, before the next bytes go out.
                    let mut action = Some(action?);
                    while let Some(next) = action {
                        if let Some(status) = self.perform(next).await? {
                            return Ok(status);
                        }
                        action = self.data_path.poll_action();
                    }
                }
                process_event = when_woken(self.moving.next(has_room)) => self.moving.note(&mut self.data_path, process_event).await?,
            }
        }
    }

    async fn perform(&mut self, action: Action) -> Result<Option<u8>> {
        match action {
            Action::ConnectRti => self.data_path.connect_rti(),
            Action::DropRti => {
                self.data_path.drop_rti();
                self.moving.wake();
            }
            Action::AskForHandOver => self.moving.ask_for_hand_over(),
            Action::Life(life, LifeAction::End) => {
                self.program.end(life).await?;
                self.data_path.reap(life, Exit::Signal(drc_relay::Signal::KILL));
            }
            Action::Life(life, action) => {
                for input in self.program.perform(life, action) {
                    self.data_path.handle(Input::Life(life, input));
                }
            }
            Action::ReadStdin(journaled_bytes) => self.program.read_stdin(journaled_bytes),
            Action::ForgetOutputs(checkpoint) => self.program.forget_files(checkpoint, false),
            Action::KeepCopies(numbers) => self.program.keep_copies(&numbers),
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

    async fn note(&mut self, process_event: ProcessEvent) -> Result<()> {
        match process_event {
            ProcessEvent::Connected(life, link) => {
                if let Some(input) = self.program.note_connection(life) {
                    self.data_path.handle(Input::Life(life, input));
                }
                self.data_path.attach(life, link)
            }
            ProcessEvent::Drained(life) => {
                self.data_path.handle(Input::Life(life, LifeInput::Drained))
            }
            ProcessEvent::Stdin(bytes) => self.data_path.handle(Input::Stdin(bytes)),
            ProcessEvent::Exited(life, exit) => {
                if self.program.note_exit(life, exit).await? {
                    self.data_path.reap(life, exit);
                }
            }
            ProcessEvent::Files(life, news) => {
                self.data_path.take_tape(life);
                for input in self.program.note_files(life, news) {
                    match input {
                        LifeInput::Copy(CopyInput::Frozen(counts)) => {
                            self.note_frozen(life, counts)
                        }
                        LifeInput::Exited(exit) => self.data_path.reap(life, exit),
                        input => self.data_path.handle(Input::Life(life, input)),
                    }
                }
            }
        }
        Ok(())
    }

    /// A copy can be taken only once all that the life has sent and read is in the journal.
    fn note_frozen(&mut self, life: u32, counts: Option<Counts>) {
        self.data_path.take_tape(life);
        let inputs = match self.data_path.take_all(life) && self.data_path.has_room() {
            true => vec![LifeInput::Copy(CopyInput::Frozen(counts))],
            false => self.program.perform(life, LifeAction::Copy(CopyAction::Withdraw)),
        };
        inputs.into_iter().for_each(|input| self.data_path.handle(Input::Life(life, input)));
    }

    fn pass_on(&mut self, signal: Signal) {
        if self.program.pass_on(signal) && signals::asks_for_the_end(signal) {
            self.is_stopping = true;
            self.data_path.handle(Input::Abandon(signals::describe(signal as i32)));
        }
    }

    /// Kills the lives before they can resign. The relay then exits, and keeps the run.
    async fn stop(&mut self) -> Result<()> {
        (self.is_stopping, self.is_stopped) = (true, true);
        self.data_path.control(Request::Stop).map_err(anyhow::Error::msg)?;
        self.program.abandon().await;
        for life in self.program.running() {
            self.data_path.reap(life, Exit::Signal(drc_relay::Signal::KILL));
        }
        self.data_path.commit()?;
        Ok(())
    }

    /// Ctrl-Z does not reach the lives, which have process groups of their own.
    fn suspend(&mut self) {
        // The second round catches a process that was being forked during the first.
        self.program.pass_on(Signal::SIGSTOP);
        self.program.pass_on(Signal::SIGSTOP);
        self.signals.suspend();
        self.program.pass_on(Signal::SIGCONT);
        for life in self.program.running() {
            self.data_path.handle(Input::Life(life, LifeInput::Suspended));
        }
    }

    fn inspect_lives(&mut self) {
        // A follower may be waiting for what its leader has read since its last call.
        self.program.running().into_iter().for_each(|life| self.data_path.take_tape(life));
        for life in self.program.held_lives() {
            self.data_path.handle(Input::Life(life, LifeInput::Suspended));
        }
        if self.allows_debugger {
            if let Some(life) = self.program.suspended_life() {
                self.data_path.handle(Input::Life(life, LifeInput::Suspended));
            }
            return;
        }
        for life in self.data_path.unwatched_lives() {
            let is_stopped = self.program.is_frozen(life);
            self.data_path.handle(Input::Life(life, LifeInput::Inspected { is_stopped }));
        }
    }

    async fn obey(&mut self, Asked { order, reply }: Asked) -> Result<()> {
        if order.expires_micros.is_some_and(|end| self.data_path.status().unix_micros >= end) {
            _ = reply.send(Err("its DRC got the request too late, and has done nothing".into()));
            return Ok(());
        }
        let request = order.request;
        let ticket = match request {
            Request::Offer { listen } => self.moving.offer(listen).map(Some),
            Request::Stop => self.stop().await.map(|()| Ok(None))?,
            _ => self.data_path.control(request).map(|()| None),
        };
        // A pause must be in the journal before it is confirmed.
        if matches!(request, Request::Pause | Request::Step | Request::Resume) {
            self.data_path.commit()?;
        }
        _ = reply.send(ticket.map(|ticket| {
            let mut status = self.status();
            status.ticket = ticket;
            status
        }));
        if request == Request::Stop {
            // Lets the reply out before the exit.
            tokio::task::yield_now().await;
        }
        Ok(())
    }

    /// Logs an event that the relay cannot, as its journal cannot be written.
    fn log(&mut self, event: Event) {
        let Status { unix_micros, lives: life, calls, time, .. } = self.data_path.status();
        self.reporter.log(&Logged { unix_micros, life, calls, time, event });
    }

    fn status(&mut self) -> Status {
        let mut status = self.data_path.status();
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

async fn appearance(file: &Option<PathBuf>) {
    let Some(file) = file else { return std::future::pending().await };
    while !file.exists() {
        tokio::time::sleep(START_CHECK).await;
    }
}
