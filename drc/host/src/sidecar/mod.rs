//! The shell around [`drc_relay::Relay`]: sockets, processes, files, signals and the clock.

mod command;
mod connection;
mod control;
mod data_path;
mod descriptor;
mod dial;
pub mod hosting;
mod jars;
mod lifeline;
mod listeners;
mod local;
mod memory;
pub mod migration;
mod moving;
mod program;
mod reaper;
mod relay_handle;
mod report;
mod signals;
pub mod state;
pub mod tracking;
mod watch_list;

use std::path::PathBuf;
use std::pin::Pin;
use std::time::Duration;

use anyhow::{Context, Result};
use drc_control::{
    ClusterOptions, EXIT_STOPPED, EXIT_UNRECOVERABLE, Event, Logged, Request, StateDir, Status,
};
use drc_relay::{Action, CopyAction, CopyInput, Exit, History, Input, LifeAction, LifeInput};
use federate_link::wire::Counts;
use futures_util::FutureExt;
use futures_util::stream::{FuturesUnordered, StreamExt};
use nix::sys::signal::{Signal, raise};
use rti_transport::spin_wait::SpinWait;
use tokio::task::JoinSet;
use tokio::time::{Interval, MissedTickBehavior};

use self::command::{Command, Due, Finished, Question};
use self::control::{Asked, Control};
use self::data_path::DataPath;
use self::descriptor::Descriptor;
pub use self::dial::Dialer;
use self::hosting::HostLink;
use self::moving::Moving;
use self::program::ProcessEvent;
pub use self::program::{Program, Streams};
pub use self::reaper::Reaper;
use self::relay_handle::{Place, RelayHandle};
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
const KILLED: Exit = Exit::Signal(drc_relay::Signal::KILL);

/// How a DRC's relay reaches the RTI.
pub enum Upstream {
    /// It does not. The journal is replayed alone, and nothing in the state folder is touched.
    Offline,
    /// The relay runs in this process, and dials.
    Dial(Dialer),
    /// The relay runs in the RTI's process.
    Hosted(Box<HostLink>),
}

/// One DRC's event loop.
pub struct Sidecar {
    relay: RelayHandle,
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
    /// The state folder of the RTI that takes the run's cuts, and the lives that wait for one.
    host: Option<PathBuf>,
    syncing: JoinSet<u32>,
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
    /// `host` is the state folder of an RTI that takes cuts of the run.
    pub async fn new(
        mut config: drc_relay::Config,
        history: History,
        program: Program,
        (upstream, host): (Upstream, Option<PathBuf>),
        state: &StateDir,
        cluster: &ClusterOptions,
    ) -> Result<Self> {
        let state = Some(state).filter(|_| !matches!(upstream, Upstream::Offline));
        let timeout = config.options.heartbeat_timeout.0;
        let period = timeout.map_or(DEBUGGER_CHECK, |timeout| FREEZE_CHECK.min(*timeout / 4));
        let mut inspection = tokio::time::interval(period);
        inspection.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let reaper = Reaper::start().inspect_err(|error| {
            tracing::warn!("if this DRC is killed, what its federate started may live on: {error}");
        });
        let control = state.map(|state| Control::listen(state, cluster)).transpose()?;
        let reporter = Reporter::new(&config.name, &config.options, state)?;
        // The last DRC may have died between a join and its event, for which a launcher waits.
        let owes_join = history.is_joined() && config.target.is_none() && reporter.lacks_join();

        config.syncs_actions = host.is_some();
        let spin_wait = SpinWait::from_environment()?;
        let place = match upstream {
            Upstream::Offline => {
                Place::Here(DataPath::new(config, history, None, spin_wait).into())
            }
            Upstream::Dial(dialer) => {
                Place::Here(DataPath::new(config, history, Some(dialer), spin_wait).into())
            }
            Upstream::Hosted(mut link) => {
                link.start(config, history).await?;
                Place::Hosted(link)
            }
        };
        let mut sidecar = Self {
            relay: RelayHandle::new(place),
            signals: Signals::new()?,
            moving: state
                .map(|state| Moving::new(state, program.files.clone()))
                .unwrap_or_default(),
            is_stopping: false,
            is_stopped: false,
            control,
            reporter,
            program,
            state: state.cloned(),
            inspection,
            allows_debugger: timeout.is_none(),
            start_file: None,
            host,
            syncing: JoinSet::new(),
            _reaper: reaper.ok(),
        };
        if owes_join {
            let name = sidecar.relay.status().await.name.unwrap_or_default();
            sidecar.log(Event::Joined { name }).await;
        }
        Ok(sidecar)
    }

    /// Holds the federate's calls after its join, until this file exists.
    pub fn await_start(&mut self, file: PathBuf) {
        self.relay.handle(Input::AwaitsStart(!file.exists()));
        self.start_file = Some(file);
    }

    /// Notes that the run goes on with another variable than it began with, as the user allowed.
    pub fn note_changed_input(&mut self) {
        self.relay.handle(Input::Life(0, LifeInput::InputChanged));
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
                self.log(Event::GaveUp { reason: format!("{error:#}") }).await;
                EXIT_UNRECOVERABLE
            }
        };
        let last = self.status().await;
        self.reporter.finish(&last);
        let Finished { is_copy, is_kept, has_moved } = self.relay.finish().await;
        self.moving.settle().await;
        let has_asked = self.moving.adoption.is_some_and(|adoption| adoption.has_asked());
        let is_in_doubt = has_asked && is_copy && !self.is_stopping;
        self.program.finish().await;
        let files =
            self.program.files.as_ref().filter(|_| is_kept && self.state.is_some() && !has_moved);
        if let Some(Err(error)) = files.map(|files| files.sync()) {
            tracing::warn!("the federate's files may not outlast a reboot: {error}");
        }
        // The journal goes last: once it is closed, a reboot is taken to have lost nothing.
        self.state.iter().filter(|_| is_kept).for_each(state::sync);
        let closed = self.relay.close().await;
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
            let has_room = self.relay.has_room;
            if self.is_stopped && !has_room {
                // What the full disk refuses has reached nobody, so the run loses nothing by it.
                self.log(Event::Stopped).await;
                return Ok(EXIT_STOPPED);
            }
            self.relay.resume(self.program.holds()).await;
            tokio::select! {
                biased;
                signal = when_woken(self.signals.next()) => match signal {
                    Signal::SIGTERM | Signal::SIGHUP if self.state.is_some() => self.stop().await?,
                    Signal::SIGTSTP => self.suspend().await,
                    signal => self.pass_on(signal),
                },
                process_event = when_woken(self.program.next()) => self.note(process_event).await?,
                Some(asked) = when_woken(next_request(&mut self.control)) => self.obey(asked).await?,
                _ = self.inspection.tick() => self.inspect_lives().await?,
                Some(life) = self.syncing.join_next() => self.relay.handle_life(life?, LifeInput::Synced),
                () = appearance(&self.start_file) => {
                    self.start_file = None;
                    self.relay.handle(Input::AwaitsStart(false));
                }
                due = self.relay.next_due() => {
                    if let Some(status) = self.do_all(due?).await? {
                        return Ok(status);
                    }
                }
                process_event = when_woken(self.moving.next(has_room)) => self.moving.note(&mut self.relay, process_event).await?,
            }
        }
    }

    /// All that is due is done together, before the next bytes go out. Returns the status to exit with.
    async fn do_all(&mut self, due: Due) -> Result<Option<u8>> {
        if let Some(command) = due.has_news.then(|| self.program.publish_news()).flatten() {
            self.relay.tell(command);
        }
        for action in due.actions {
            match action {
                Action::DropRti => self.moving.wake(),
                Action::AskForHandOver => self.moving.ask_for_hand_over(),
                Action::Life(life, LifeAction::End) => {
                    self.program.end(life).await?;
                    self.relay.tell(Command::Reap(life, KILLED));
                }
                Action::Life(life, LifeAction::Sync) => {
                    let cut =
                        self.host.clone().map(hosting::await_cut).context("there are no cuts")?;
                    self.syncing.spawn(cut.map(move |()| life));
                }
                Action::Life(life, action) => self.perform(life, action),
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
        }
        Ok(None)
    }

    fn perform(&mut self, life: u32, action: LifeAction) {
        self.program.perform(life, action).into_iter().for_each(|command| self.relay.tell(command));
    }

    async fn note(&mut self, process_event: ProcessEvent) -> Result<()> {
        match process_event {
            ProcessEvent::Connected(life, kind, socket) => {
                if let Some(input) = self.program.note_connection(life) {
                    self.relay.handle_life(life, input);
                }
                self.relay.tell(Command::Attach { life, kind, socket: Descriptor(socket) })
            }
            ProcessEvent::Drained(life) => self.relay.handle_life(life, LifeInput::Drained),
            ProcessEvent::Stdin(bytes) => self.relay.handle(Input::Stdin(bytes)),
            ProcessEvent::Exited(life, exit) => {
                let follows = self.program.follows(life);
                if self.program.note_exit(life, exit).await? {
                    if follows {
                        self.relay.tell(Command::FollowerHasEnded(life));
                    }
                    self.relay.tell(Command::Reap(life, exit));
                }
            }
            ProcessEvent::Files(life, news) => {
                self.relay.tell(Command::TakeTape(life));
                let follows = self.program.follows(life);
                for input in self.program.note_files(life, news) {
                    match input {
                        LifeInput::Exited(_) if follows => {
                            self.relay.tell(Command::FollowerHasEnded(life));
                            self.relay.handle_life(life, input);
                        }
                        LifeInput::Copy(CopyInput::Frozen(counts)) => {
                            self.note_frozen(life, counts).await?
                        }
                        input => self.relay.handle_life(life, input),
                    }
                }
            }
        }
        Ok(())
    }

    /// A copy can be taken only once all that the life has sent and read is in the journal.
    async fn note_frozen(&mut self, life: u32, counts: Option<Counts>) -> Result<()> {
        if self.relay.request(Question::Frozen(life, counts)).await?.is_err() {
            self.perform(life, LifeAction::Copy(CopyAction::Withdraw));
        }
        Ok(())
    }

    fn pass_on(&mut self, signal: Signal) {
        if self.program.pass_on(signal) && signals::asks_for_the_end(signal) {
            self.is_stopping = true;
            self.relay.handle(Input::Abandon(drc_relay::Signal(signal as u8)));
        }
    }

    /// Kills the lives before they can resign. The relay then exits, and keeps the run.
    async fn stop(&mut self) -> Result<()> {
        (self.is_stopping, self.is_stopped) = (true, true);
        self.relay.control(Request::Stop).await?.map_err(anyhow::Error::msg)?;
        self.program.abandon().await;
        for life in self.program.running() {
            self.relay.tell(Command::Reap(life, KILLED));
        }
        self.relay.has_room = self.relay.request(Question::Commit).await?.is_ok();
        Ok(())
    }

    /// Ctrl-Z does not reach the lives, which have process groups of their own.
    async fn suspend(&mut self) {
        self.relay.set_suspended(true).await;
        // The second round catches a process that was being forked during the first.
        self.program.pass_on(Signal::SIGSTOP);
        self.program.pass_on(Signal::SIGSTOP);
        self.signals.suspend();
        self.program.pass_on(Signal::SIGCONT);
        for life in self.program.running() {
            self.relay.handle_life(life, LifeInput::Suspended);
        }
        self.relay.set_suspended(false).await;
    }

    async fn inspect_lives(&mut self) -> Result<()> {
        // A follower may be waiting for what its leader has read since its last call.
        self.program
            .running()
            .into_iter()
            .for_each(|life| self.relay.tell(Command::TakeTape(life)));
        for life in self.program.held_lives() {
            self.relay.handle_life(life, LifeInput::Suspended);
        }
        if self.allows_debugger {
            if let Some(life) = self.program.suspended_life() {
                self.relay.handle_life(life, LifeInput::Suspended);
            }
            return Ok(());
        }
        for life in self.relay.request(Question::Unwatched).await?.unwrap_or_default() {
            let is_stopped = self.program.is_frozen(life);
            self.relay.handle_life(life, LifeInput::Inspected { is_stopped });
        }
        Ok(())
    }

    async fn obey(&mut self, Asked { order, reply }: Asked) -> Result<()> {
        if let Some(end) = order.expires_micros
            && self.relay.status().await.unix_micros >= end
        {
            _ = reply.send(Err("its DRC got the request too late, and has done nothing".into()));
            return Ok(());
        }
        let request = order.request;
        let ticket = match request {
            Request::Status => Ok(None),
            Request::Offer { listen } => self.moving.offer(listen).map(Some),
            Request::Stop => self.stop().await.map(|()| Ok(None))?,
            _ => self.relay.control(request).await?.map(|()| None),
        };
        let mut status = self.status().await;
        _ = reply.send(ticket.map(|ticket| {
            status.ticket = ticket;
            status
        }));
        if request == Request::Stop {
            // Lets the reply out before the exit.
            tokio::task::yield_now().await;
        }
        Ok(())
    }

    /// Logs an event that does not come from the relay.
    async fn log(&mut self, event: Event) {
        let Status { unix_micros, lives: life, calls, time, .. } = self.relay.status().await;
        self.reporter.log(&Logged { unix_micros, life, calls, time, event });
    }

    async fn status(&mut self) -> Status {
        let mut status = self.relay.status().await;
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
