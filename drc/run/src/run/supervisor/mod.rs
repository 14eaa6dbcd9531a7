//! When each job starts, starts again and stops. There is no I/O and no clock here.

#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::{End, Exit, Federation, Verdict, Who};

/// How long the jobs have to end before they are killed.
const GRACE: Duration = Duration::from_secs(10);
/// A job that lived so long has not died for the same reason as before.
const STEADY: Duration = Duration::from_secs(10);
/// How many early deaths in a row are borne when the job crashes, and when it is killed.
const MAX_CRASHES: u32 = 5;
const MAX_KILLS: u32 = 50;
/// How often a job that cannot be started is tried again, which takes five seconds.
const MAX_FAILED_STARTS: u32 = 10;
const OK: Exit = Exit::Status(0);
const PANIC: Exit = Exit::Status(101);
const STOPPED: Exit = Exit::Status(drc_control::EXIT_STOPPED);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Input {
    Listening,
    Joined(usize),
    /// A DRC has logged that its federate is done with, and will exit with this status.
    Concluded(usize, u8),
    /// The job's next death is a planned fault.
    Doomed(Who),
    Exited(Who, Exit),
    /// The job was not started, for a reason that may pass.
    StartFailed(Who, String),
    Unstartable(Who, String),
    /// End the run for good. If it is ending already, kill what is left.
    Abandon,
    /// Stop the run, and keep it to be carried on.
    Stop,
    Deadline,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Action {
    Start(Who),
    Signal(Who, Signal),
    /// A job died, and will be started again.
    Lost(Who, Exit),
    Ended(usize, Exit),
    Say(String),
    /// Let the federates go on that are held after their joins.
    Release,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Waiting,
    Running { since: Instant },
    Resting { until: Instant },
    Over(End),
}

#[derive(Debug)]
struct Job {
    who: Who,
    /// What messages call it.
    title: String,
    restartable: bool,
    after: Vec<usize>,
    phase: Phase,
    joined: bool,
    concluded: Option<Exit>,
    doomed: bool,
    /// Whether it has been told to end.
    dismissed: bool,
    early_deaths: u32,
}

impl Job {
    fn is_running(&self) -> bool {
        matches!(self.phase, Phase::Running { .. })
    }

    /// Puts its next start off, for longer after each early death.
    fn rest(&mut self, now: Instant) {
        let doublings = self.early_deaths.saturating_sub(1).min(7);
        self.phase =
            Phase::Resting { until: now + Duration::from_millis(10) * ((1 << doublings) - 1) };
    }

    /// The order in which jobs are told to end. The DRCs go first, so that no protected federate
    /// sees another leave or the RTI go.
    fn rank(&self) -> (bool, bool) {
        (self.who == Who::Rti, !self.restartable)
    }
}

#[derive(Debug)]
pub(super) struct Supervisor {
    /// The federates by index, then the RTI if it is ours.
    jobs: Vec<Job>,
    federates: usize,
    listening: bool,
    /// Whether the federates are held after their joins.
    holds: bool,
    /// Why the run is ending, once it is.
    verdict: Option<Verdict>,
    kill_at: Option<Instant>,
    actions: VecDeque<Action>,
}

impl Supervisor {
    /// `ended` holds the unprotected federates that ended under an earlier launcher. Nothing
    /// starts before the first input.
    pub fn new(federation: &Federation, ended: impl Fn(&str) -> Option<Exit>) -> Self {
        let job = |who, title| Job {
            who,
            title,
            restartable: true,
            after: Vec::new(),
            phase: Phase::Waiting,
            joined: false,
            concluded: None,
            doomed: false,
            dismissed: false,
            early_deaths: 0,
        };
        let federates = federation.federates.iter().enumerate().map(|(index, federate)| {
            let restartable = federate.protection.is_some();
            let title =
                format!("{}`{}`", if restartable { "the DRC of " } else { "" }, federate.name);
            Job {
                restartable,
                after: federate.after.clone(),
                // On a foreign RTI, nobody sees an unprotected federate join.
                joined: !restartable && federation.rti.is_some(),
                phase: ended(&federate.name)
                    .map_or(Phase::Waiting, |it| Phase::Over(End::Exited(it))),
                ..job(Who::Federate(index), title)
            }
        });
        let rti = federation.rti.is_none().then(|| job(Who::Rti, "the RTI".into()));
        Self {
            jobs: federates.chain(rti).collect(),
            federates: federation.federates.len(),
            listening: federation.rti.is_some(),
            holds: federation.starts_together,
            verdict: None,
            kill_at: None,
            actions: VecDeque::new(),
        }
    }

    pub fn handle(&mut self, now: Instant, input: Input) {
        match input {
            Input::Listening => self.listening = true,
            Input::Joined(index) => self.jobs[index].joined = true,
            Input::Concluded(index, status) => {
                self.jobs[index].concluded = Some(Exit::Status(status))
            }
            Input::Doomed(who) => self.job(who).doomed = true,
            Input::Exited(who, exit) => self.exited(now, who, exit),
            Input::StartFailed(who, _) if self.job(who).early_deaths < MAX_FAILED_STARTS => {
                let job = self.job(who);
                job.early_deaths += 1;
                job.rest(now);
            }
            Input::StartFailed(who, why) | Input::Unstartable(who, why) => {
                self.job(who).phase = Phase::Over(End::NotStarted);
                self.fail(now, who, &format!("cannot be started: {why}"));
            }
            Input::Abandon if self.verdict.is_some() => self.kill_all(),
            Input::Abandon => self.end(now, Verdict::Abandoned),
            Input::Stop => self.end(now, Verdict::Stopped),
            Input::Deadline if self.kill_at.is_some_and(|at| at <= now) => self.kill_all(),
            Input::Deadline => {}
        }
        self.advance(now);
    }

    /// Drain after every `handle`.
    pub fn poll_action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    pub fn poll_deadline(&self) -> Option<Instant> {
        let rests = self.jobs.iter().filter_map(|job| match job.phase {
            Phase::Resting { until } if self.listening || job.who == Who::Rti => Some(until),
            _ => None,
        });
        rests.chain(self.kill_at).min()
    }

    /// Whether a federate's start depends on another's join.
    pub fn awaits_join(&self) -> bool {
        self.listening && (self.holds || self.jobs.iter().any(|job| job.phase == Phase::Waiting))
    }

    pub fn has_joined(&self, federate: usize) -> bool {
        self.jobs[federate].joined
    }

    /// What messages call a job.
    pub fn title(&self, who: Who) -> &str {
        &self.jobs[self.index(who)].title
    }

    pub fn is_ending(&self) -> bool {
        self.verdict.is_some()
    }

    /// How the run has ended, once no job is left.
    pub fn verdict(&self) -> Option<&Verdict> {
        self.verdict.as_ref().filter(|_| self.running().next().is_none())
    }

    pub fn end_of(&self, federate: usize) -> End {
        match self.jobs[federate].phase {
            Phase::Over(end) => end,
            _ => End::Stopped,
        }
    }

    fn index(&self, who: Who) -> usize {
        match who {
            Who::Federate(index) | Who::Alternate(index) => index,
            Who::Rti => self.federates,
        }
    }

    fn job(&mut self, who: Who) -> &mut Job {
        let index = self.index(who);
        &mut self.jobs[index]
    }

    fn running(&self) -> impl Iterator<Item = Who> {
        self.jobs.iter().filter(|job| job.is_running()).map(|job| job.who)
    }

    fn exited(&mut self, now: Instant, who: Who, exit: Exit) {
        self.listening &= who != Who::Rti;
        let verdict = self.verdict.clone();
        let job = self.job(who);
        let Phase::Running { since } = job.phase else { return };
        job.phase = Phase::Over(End::Stopped);
        let is_final = job.concluded == Some(exit) || !job.restartable;
        let died = match (who, exit) {
            _ if !job.restartable => false,
            (_, Exit::Signal(_)) | (Who::Rti, OK) => true,
            _ => [PANIC, STOPPED].contains(&exit) && !is_final,
        };
        // An unprotected federate may answer SIGTERM with status 0, and may have got it with us.
        let is_cut_short = match &verdict {
            None => false,
            Some(verdict) if !job.restartable => job.dismissed || *verdict == Verdict::Stopped,
            Some(verdict) => died || (exit != OK && !verdict.is_kept()),
        };
        if is_cut_short {
            return;
        } else if died {
            return self.restart(now, who, exit, now - since);
        }
        job.phase = Phase::Over(End::Exited(exit));
        match who {
            Who::Federate(index) if exit == OK || job.joined && is_final => {
                self.actions.push_back(Action::Ended(index, exit));
            }
            _ => self.fail(now, who, &format!("ended with {exit}")),
        }
    }

    fn restart(&mut self, now: Instant, who: Who, exit: Exit, lived: Duration) {
        let job = self.job(who);
        let is_excused = std::mem::take(&mut job.doomed) || lived >= STEADY;
        job.early_deaths = if is_excused { 0 } else { job.early_deaths + 1 };
        let deaths = job.early_deaths;
        if deaths > if exit == Exit::KILLED { MAX_KILLS } else { MAX_CRASHES } {
            return self.fail(now, who, &format!("died {deaths} times in a row, last by {exit}"));
        }
        job.rest(now);
        let words = format!("{} died ({exit}); starting it again", job.title);
        self.actions.extend([Action::Lost(who, exit), Action::Say(words)]);
    }

    /// A job is lost that the others must not go on without. Whatever work was done is kept.
    fn fail(&mut self, now: Instant, who: Who, how: &str) {
        let has_history = |job: &Job| job.joined || job.phase == Phase::Over(End::Exited(OK));
        let is_under_way = self.jobs.iter().any(has_history);
        let job = self.job(who);
        let when =
            if job.joined || who == Who::Rti { "" } else { " before the federate had joined" };
        let why = format!("{} {how}{when}", job.title);
        self.end(now, if is_under_way { Verdict::Failed(why) } else { Verdict::NeverBegan(why) });
    }

    fn end(&mut self, now: Instant, verdict: Verdict) {
        if self.verdict.is_none() {
            let words = match verdict {
                Verdict::Abandoned => {
                    Some("abandoning the run; another Ctrl-C kills every process at once")
                }
                Verdict::Stopped | Verdict::Failed(_) => {
                    Some("stopping the run, to be carried on later")
                }
                _ => None,
            };
            self.actions.extend(words.map(|words| Action::Say(words.into())));
            (self.verdict, self.kill_at) = (Some(verdict), Some(now + GRACE));
        }
    }

    /// Tells the jobs whose turn it is to end. To a DRC, SIGINT means for good.
    fn dismiss(&mut self) {
        let Some(verdict) = &self.verdict else { return };
        let first = self.jobs.iter().filter(|job| job.is_running()).map(Job::rank).min();
        for job in self.jobs.iter_mut().filter(|job| job.is_running() && !job.dismissed) {
            // In a run that is not kept, the order among the federates does not matter.
            let is_federate = job.who != Who::Rti;
            if Some(job.rank()) == first || is_federate && !verdict.is_kept() {
                let abandons = is_federate && job.restartable && !verdict.is_kept();
                let signal = if abandons { Signal::SIGINT } else { Signal::SIGTERM };
                job.dismissed = true;
                self.actions.push_back(Action::Signal(job.who, signal));
            }
        }
    }

    /// The RTI goes first, so that it resigns nobody.
    fn kill_all(&mut self) {
        self.kill_at = None;
        for job in self.jobs.iter_mut().rev().filter(|job| job.is_running()) {
            job.dismissed = true;
            self.actions.push_back(Action::Signal(job.who, Signal::SIGKILL));
        }
    }

    fn advance(&mut self, now: Instant) {
        let is_over = |job: &Job| matches!(job.phase, Phase::Over(_));
        if self.jobs[..self.federates].iter().all(is_over) {
            self.end(now, Verdict::Complete);
        }
        if self.holds && self.jobs[..self.federates].iter().all(|job| job.joined || is_over(job)) {
            self.holds = false;
            self.actions.extend(self.verdict.is_none().then_some(Action::Release));
        }
        for index in 0..self.jobs.len() {
            let job = &self.jobs[index];
            let is_free = |&other: &usize| self.jobs[other].joined || is_over(&self.jobs[other]);
            let can_connect = self.listening || job.who == Who::Rti;
            self.jobs[index].phase = match job.phase {
                // One that has joined was started by an earlier launcher.
                Phase::Waiting if self.verdict.is_some() && !(job.restartable && job.joined) => {
                    Phase::Over(End::NotStarted)
                }
                Phase::Waiting | Phase::Resting { .. } if self.verdict.is_some() => {
                    Phase::Over(End::Stopped)
                }
                Phase::Waiting if !job.after.iter().all(is_free) => continue,
                Phase::Resting { until } if until > now => continue,
                Phase::Waiting | Phase::Resting { .. } if can_connect => {
                    self.actions.push_back(Action::Start(job.who));
                    Phase::Running { since: now }
                }
                _ => continue,
            };
        }
        self.dismiss();
    }
}
