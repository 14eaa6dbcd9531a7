//! A federation while it runs: the shell between the supervisor, a host and the DRCs' event logs.

mod attend;
mod cut;
mod error;
mod folder;
mod frozen;
mod hosted;
mod jobs;
mod layout;
mod moves;
mod record;
mod signals;
mod standing;
mod stop;
mod summary;
mod supervisor;
mod watchdog;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::io;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub use cut::Cutter;
use drc_control::{Durability, Event, EventLog, Fault, Logged, StateDir, StateOptions};
pub use folder::sync_killed_run;
use folder::{Folder, is_a_join};
pub use layout::{rti_folder, undo_folder};
pub use moves::ask_to_move;
use nix::sys::signal::Signal;
pub use signals::{Interrupt, Interrupts};
pub use standing::{Ending, Outcome, Standing, move_target};
pub use stop::request_stop;
pub use summary::{End, FederateSummary, Summary, Verdict, short, table};
use supervisor::{Action, Input, Supervisor};
use watchdog::Watchdogs;

pub use self::error::RunError;
use crate::{Exit, Federation, Host, Job, ProcessState, Report, Who};

/// How often event logs are read while something waits on them, and otherwise. They are polled,
/// since a shared file system gives no notice of changes.
const EAGER: Duration = Duration::from_millis(4);
const IDLE: Duration = Duration::from_millis(250);

/// How to run a federation.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The `drc` program.
    pub drc: PathBuf,
    /// The run's state folder.
    pub state: PathBuf,
    /// How that is used.
    pub state_options: StateOptions,
    /// Whether the RTI and the DRCs log in JSON.
    pub json_log: bool,
    /// Whether the caller acts on events, and so needs them within milliseconds.
    pub eager: bool,
}

impl Settings {
    /// The defaults for this federation.
    pub fn new(federation: &Federation, drc: PathBuf, state: PathBuf) -> Self {
        let mut state_options = StateOptions::default();
        state_options.durability = federation.durability.unwrap_or_default();
        Self { drc, state, state_options, json_log: false, eager: false }
    }
}

/// What a run tells its caller.
#[derive(Clone, Debug, PartialEq)]
pub enum Notice {
    /// The DRC of the federate of this index has logged an event.
    Event(usize, Logged),
    /// The RTI or a DRC has died, and will be started again.
    Lost(Who, Exit),
    /// The RTI accepts connections, for the first time or again.
    Listening,
    /// The federate of this index has a new DRC, or for this reason has not.
    Moved(usize, Result<(), String>),
    /// Words for the user.
    Remark(String),
}

/// A federation that runs. Call [`Run::next`] until it returns `None`, then [`Run::finish`].
#[derive(Debug)]
pub struct Run<H> {
    federation: Federation,
    settings: Settings,
    host: H,
    folder: Folder,
    /// Where our own RTI listens: for the DRCs, and apart for each unprotected federate, by which
    /// it can tell that federate's sessions. Without an RTI of our own, there is none.
    addresses: BTreeMap<Who, SocketAddr>,
    /// The federates whose relays run in the RTI's process, if that hosts relays and takes cuts.
    hosted: Option<BTreeSet<usize>>,
    supervisor: Supervisor,
    watchdogs: Watchdogs,
    logs: Vec<(EventLog, FederateSummary)>,
    moves: BTreeMap<usize, Move>,
    /// The federates whose present DRC the host knows as their alternate.
    on_alternate: BTreeSet<usize>,
    read_logs_at: Instant,
    notices: VecDeque<Notice>,
    rti_restarts: u64,
    /// Whether the record lists a join that is not on disk yet.
    has_unsaved_join: bool,
    started: Instant,
}

/// A move that is under way.
#[derive(Debug, Default)]
struct Move {
    /// Absent under a later launcher, when the target has stored it.
    ticket: Option<String>,
    asker: Option<crate::moves::Asker>,
    deaths: u32,
    /// Whether the target has run the federate to its end before the old DRC was gone.
    has_exited: bool,
}

impl<H: Host> Run<H> {
    /// Begins a run, or carries on the unfinished one in the state folder.
    pub async fn start(
        federation: Federation,
        settings: Settings,
        mut host: H,
    ) -> Result<Self, RunError> {
        let mut folder = Folder::open(&settings.state, settings.state_options.durability)?;
        if !settings.state_options.fresh {
            folder.find_cut()?;
        }
        let carries_on = folder.carries_on(&federation, settings.state_options.fresh)?;
        stop::take_request(folder.path());
        _ = std::fs::remove_file(folder.path().join(layout::ENDING));
        let marker = drc_host::new_marker();
        let earlier = folder.claim(marker);
        host.open(folder.path(), marker, earlier).await.map_err(RunError::Host)?;
        // Under `host`, each journal syncs for itself, which is quicker in processes of their own.
        let has_host = federation.rti.is_none()
            && !H::SPANS_MACHINES
            && settings.state_options.durability == Durability::Process;
        let mut prepare = || {
            if !carries_on {
                return Ok((None, folder.begin(&federation)?));
            }
            let went_back = folder.go_back()?;
            folder.carry_on(&federation)?;
            if !has_host {
                cut::remove(folder.path())?;
            }
            Ok((went_back, None))
        };
        let (went_back, aside) =
            prepare().map_err(|cause| RunError::State { path: settings.state.clone(), cause })?;
        let mut addresses = BTreeMap::new();
        if federation.rti.is_none() && !H::SPANS_MACHINES {
            let unprotected =
                federation.federates.iter().enumerate().filter(|it| it.1.protection.is_none());
            for who in unprotected.map(|(index, _)| Who::Federate(index)).chain([Who::Rti]) {
                addresses.insert(who, host.reserve_address().map_err(RunError::Host)?);
            }
        }

        let logs = federation.federates.iter().map(|federate| {
            (folder.federate(&federate.name).events(), FederateSummary::new(&federate.name))
        });
        let mut run = Self {
            supervisor: Supervisor::new(&federation, |name| {
                *folder.record.unprotected.get(name)?
            }),
            watchdogs: Watchdogs::new(&federation),
            logs: logs.collect(),
            addresses,
            hosted: has_host.then(|| hosted::choose_hosted(&federation)),
            moves: BTreeMap::new(),
            on_alternate: BTreeSet::new(),
            read_logs_at: Instant::now(),
            notices: VecDeque::new(),
            rti_restarts: 0,
            has_unsaved_join: false,
            started: Instant::now(),
            federation,
            settings,
            host,
            folder,
        };
        if carries_on {
            let joined = run.folder.record.joined.iter().filter_map(|it| run.federation.find(it));
            for index in joined.collect::<Vec<_>>() {
                run.feed(Input::Joined(index));
            }
            run.read_logs();
            let words = format!("carrying on the run in {}", run.settings.state.display());
            run.notices = went_back.into_iter().chain([words]).map(Notice::Remark).collect();
            run.resume_moves();
        } else if let Some(aside) = aside {
            let aside = run.settings.state.join(aside.strip_prefix(run.state()).unwrap_or(&aside));
            let words =
                format!("beginning a new run; the last one is set aside in {}", aside.display());
            run.notices.push_back(Notice::Remark(words));
        }
        let opened = folder::mailbox(run.state()).open();
        opened.map_err(|cause| RunError::State { path: run.state().into(), cause })?;
        run.feed(Input::Deadline);
        Ok(run)
    }

    /// Keeps the federation going until there is news, or it has ended. It is cancel-safe.
    pub async fn next(&mut self) -> Option<Notice> {
        loop {
            self.act();
            if !self.notices.is_empty() || self.supervisor.verdict().is_some() {
                return self.notices.pop_front();
            }
            let deadline =
                self.supervisor.poll_deadline().into_iter().fold(self.read_logs_at, Instant::min);
            match tokio::time::timeout_at(deadline.into(), self.host.next()).await.ok() {
                Some(Report::RtiSaid(line)) => self.hear_rti(&line),
                Some(Report::Moved(index)) => self.logs[index].0 = self.state_of(index).events(),
                Some(Report::Unstartable(who, why)) => self.feed(Input::Unstartable(who, why)),
                Some(Report::Exited(Who::Rti, exit)) => self.feed(Input::Exited(Who::Rti, exit)),
                Some(Report::Exited(job @ (Who::Federate(it) | Who::Alternate(it)), exit)) => {
                    self.drc_exited(it, job, exit)
                }
                None => {
                    self.read_logs();
                    self.take_move_requests();
                    if stop::take_request(self.state()) {
                        self.stop();
                    }
                    self.kill_frozen();
                    self.feed(Input::Deadline);
                }
            }
        }
    }

    /// Ends the run for good. What has not ended soon, or by a second call, is killed.
    pub fn abandon(&mut self) {
        self.feed(Input::Abandon);
    }

    /// Stops the run, and keeps it to be carried on.
    pub fn stop(&mut self) {
        self.feed(Input::Stop);
    }

    /// Sends SIGKILL to a job, as a planned fault. Of a federate that is moving, both DRCs get it.
    pub fn kill(&mut self, who: Who) {
        if who != Who::Rti || self.federation.rti.is_none() {
            self.feed(Input::Doomed(who));
            for index in self.hosted.clone().into_iter().flatten().filter(|_| who == Who::Rti) {
                self.feed(Input::Doomed(Who::Federate(index)));
            }
            self.host.signal(who, Signal::SIGKILL);
            if let Who::Federate(index) = who {
                self.host.signal(Who::Alternate(index), Signal::SIGKILL);
            }
        }
    }

    /// Whether the DRC of the federate of this index dies with the RTI.
    pub fn is_hosted(&self, federate: usize) -> bool {
        self.hosted.as_ref().is_some_and(|hosted| hosted.contains(&federate))
    }

    /// Ends whatever the jobs left behind, and sums the run up.
    pub async fn finish(mut self) -> Result<Summary, RunError> {
        let summary = self.wind_up().await?;
        self.release(summary)
    }

    async fn wind_up(&mut self) -> Result<Summary, RunError> {
        let leftovers = self.host.close().await.map_err(RunError::Host)?;
        self.read_logs();
        let mut federates = Vec::new();
        for (index, (_, summary)) in self.logs.iter().enumerate() {
            let mut summary = summary.clone();
            summary.end = self.supervisor.end_of(index);
            // After a move, the log lacks what earlier DRCs had noted.
            let last = self.state_of(index).last_status();
            for caveat in last.into_iter().flat_map(|it| it.caveats) {
                caveat.add_to(&mut summary.caveats);
            }
            federates.push(summary);
        }
        let mut summary = Summary {
            verdict: self.supervisor.verdict().cloned().unwrap_or(Verdict::Stopped),
            federates,
            left_out: self.folder.record.left_out().cloned().collect(),
            cut_off: Vec::new(),
            unsynced: None,
            rti_restarts: self.rti_restarts,
            leftovers,
            elapsed: self.started.elapsed(),
            out: self.folder.out(),
        };
        if summary.verdict.is_kept() {
            self.keep(&mut summary);
        }
        Ok(summary)
    }

    /// Leaves the run so that it can be carried on, even after a reboot.
    fn keep(&mut self, summary: &mut Summary) {
        let unprotected = &mut self.folder.record.unprotected;
        let started = unprotected.len();
        // An unprotected federate that had not joined can start again.
        unprotected.retain(|name, exit| {
            let index = self.federation.find(name);
            exit.is_some() || index.is_none_or(|index| self.supervisor.has_joined(index))
        });
        let saved = if unprotected.len() < started { self.folder.save() } else { Ok(()) };
        summary.cut_off = self.folder.record.cut_off().cloned().collect();
        // Jobs on other machines sync as they go, and may not be dead yet.
        let unsynced = self.folder.sync(!H::SPANS_MACHINES);
        summary.unsynced = unsynced.or(saved.err().map(|error| error.to_string()));
    }

    /// Notes a run that is over as such, and lets go of the folder.
    fn release(mut self, summary: Summary) -> Result<Summary, RunError> {
        // Only tools read it, and they can do without.
        if let Ok(ending) = serde_json::to_vec_pretty(&Ending::of(&summary)) {
            let path = self.state().join(layout::ENDING);
            _ = drc_journal::replace_file(&path, &ending, drc_journal::Durability::Process);
        }
        if !summary.verdict.is_kept() {
            self.folder
                .end()
                .map_err(|cause| RunError::State { path: self.settings.state, cause })?;
        }
        Ok(summary)
    }

    /// The federation that runs.
    pub fn federation(&self) -> &Federation {
        &self.federation
    }

    /// Where it runs.
    pub fn host(&self) -> &H {
        &self.host
    }

    /// The run's state folder.
    pub fn state(&self) -> &Path {
        self.folder.path()
    }

    /// The state folder of the RTI.
    pub fn rti_state(&self) -> PathBuf {
        self.folder.rti()
    }

    /// The state folder of the federate of this index.
    pub fn state_of(&self, federate: usize) -> StateDir {
        self.folder.federate(&self.federation.federates[federate].name)
    }

    fn feed(&mut self, input: Input) {
        self.supervisor.handle(Instant::now(), input);
    }

    fn hear_rti(&mut self, line: &str) {
        if let Some(index) =
            line.strip_prefix("joined ").and_then(|name| self.federation.find(name))
        {
            self.feed(Input::Joined(index));
        } else if line == "pong" {
            self.watchdogs.probed(Who::Rti, true);
        } else if line.starts_with("listening on ") && !line.contains(" for ") {
            self.notices.push_back(Notice::Listening);
            self.watchdogs.probed(Who::Rti, true);
            self.feed(Input::Listening);
            self.read_logs_at = Instant::now();
            // These may have ended while the RTI was down.
            for (name, _) in self.folder.record.unprotected.iter().filter(|it| it.1.is_some()) {
                self.host.tell_rti(format!("expel {name}"));
            }
        }
    }

    fn act(&mut self) {
        while let Some(action) = self.supervisor.poll_action() {
            match action {
                Action::Start(who) => {
                    if let Err(error) = self.start_job(who) {
                        self.feed(Input::StartFailed(who, error.to_string()));
                    }
                }
                Action::Signal(who, signal) => {
                    for job in self.with_target(who) {
                        self.host.signal(job, signal);
                        // A job that is suspended or frozen would not act on it.
                        if self.host.activity(job).map(|it| it.state) == Some(ProcessState::Stopped)
                        {
                            self.host.signal(job, Signal::SIGCONT);
                        }
                    }
                }
                Action::Lost(who, exit) => {
                    self.rti_restarts += u64::from(who == Who::Rti);
                    self.notices.push_back(Notice::Lost(who, exit));
                }
                Action::Ended(index, exit) => {
                    // Unrecorded, the end counts as a death with the launcher, which is refused.
                    _ = self.record_unprotected(index, Some(exit));
                    if exit != Exit::Status(0) {
                        let name = &self.federation.federates[index].name;
                        self.notices.push_back(Notice::Remark(format!("`{name}` failed ({exit})")));
                    }
                }
                Action::Release => {
                    if let Err(cause) = std::fs::write(layout::start_file(self.state()), "") {
                        let words = format!("cannot let the federates start together: {cause}");
                        self.notices.push_back(Notice::Remark(words));
                        self.feed(Input::Stop);
                    }
                }
                Action::Say(words) => self.notices.push_back(Notice::Remark(words)),
            }
        }
    }

    fn start_job(&mut self, who: Who) -> io::Result<()> {
        let job = self.job(who);
        if job.cwd.starts_with(self.folder.out()) {
            std::fs::create_dir_all(&job.cwd)?;
        }
        if let Who::Federate(index) = who {
            self.record_unprotected(index, None)?;
        }
        self.host.start(Job { who: self.on_host(who), ..job })
    }

    /// A DRC remembers whether its federate has ended. For the others, the launcher must.
    fn record_unprotected(&mut self, index: usize, exit: Option<Exit>) -> io::Result<()> {
        let federate = &self.federation.federates[index];
        if federate.protection.is_some() {
            return Ok(());
        }
        if exit.is_some() {
            // The federate cannot come back, so nobody should wait for it to resume its session.
            self.host.tell_rti(format!("expel {}", federate.name));
        }
        self.folder.record.unprotected.insert(federate.name.clone(), exit);
        self.folder.save()
    }

    fn read_logs(&mut self) {
        (0..self.logs.len()).for_each(|index| self.read_log(index));
        if self.has_unsaved_join {
            self.has_unsaved_join = self.folder.save().is_err();
        }
        let is_eager = self.settings.eager || self.supervisor.awaits_join();
        self.read_logs_at = Instant::now() + if is_eager { EAGER } else { IDLE };
    }

    fn read_log(&mut self, index: usize) {
        // What cannot be read now is read the next time.
        for logged in self.logs[index].0.read_new().unwrap_or_default() {
            self.logs[index].1.note(&logged.event);
            match &logged.event {
                event if is_a_join(event) => {
                    let name = self.federation.federates[index].name.clone();
                    self.has_unsaved_join |= self.folder.record.joined.insert(name);
                    self.feed(Input::Joined(index));
                }
                Event::Ended { status, .. } => self.feed(Input::Concluded(index, *status)),
                Event::Injected { injection, .. } if injection.fault == Fault::KillDrc => {
                    self.feed(Input::Doomed(Who::Federate(index)));
                }
                _ => {}
            }
            self.notices.push_back(Notice::Event(index, logged));
        }
    }
}
