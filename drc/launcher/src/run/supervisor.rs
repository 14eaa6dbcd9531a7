//! When each job starts, starts again and stops. There is no I/O and no clock here.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::{End, Exit, Federation, Verdict, Who};

/// How long a job has to end after SIGTERM.
const GRACE: Duration = Duration::from_secs(10);
/// A job that lived so long has not died for the same reason as before.
const STEADY: Duration = Duration::from_secs(10);
/// How many early deaths in a row are borne when the job crashes, and when it is killed.
const MAX_CRASHES: u32 = 5;
const MAX_KILLS: u32 = 50;
const PANIC: Exit = Exit::Status(101);
const GAVE_WAY: Exit = Exit::Status(drc_control::EXIT_STOPPED);
const KILLED: Exit = Exit::Signal(Signal::SIGKILL as i32);

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Input {
    Listening,
    Joined(usize),
    /// A DRC has logged that its federate is done with, for better or worse.
    Concluded(usize),
    /// The job's next death is a planned fault.
    Doomed(Who),
    Exited(Who, Exit),
    Unstartable(Who, String),
    /// End the run for good. A second one ends it at once.
    Interrupt,
    /// Kill everything, and leave the run to be carried on.
    Suspend,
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
    concluded: bool,
    doomed: bool,
    early_deaths: u32,
}

#[derive(Debug)]
pub(super) struct Supervisor {
    /// The federates by index, then the RTI if it is ours.
    jobs: Vec<Job>,
    federates: usize,
    listening: bool,
    /// Why the run is ending, once it is.
    verdict: Option<Verdict>,
    rti_stopped: bool,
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
            concluded: false,
            doomed: false,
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
            verdict: None,
            rti_stopped: false,
            kill_at: None,
            actions: VecDeque::new(),
        }
    }

    pub fn handle(&mut self, now: Instant, input: Input) {
        match input {
            Input::Listening => self.listening = true,
            Input::Joined(index) => self.jobs[index].joined = true,
            Input::Concluded(index) => self.jobs[index].concluded = true,
            Input::Doomed(who) => self.job(who).doomed = true,
            Input::Exited(who, exit) => self.exited(now, who, exit),
            Input::Unstartable(who, why) => {
                self.job(who).phase = Phase::Over(End::NotStarted);
                self.fail(now, who, &format!("cannot be started: {why}"));
            }
            Input::Interrupt if self.verdict.is_some() => self.kill_all(),
            Input::Interrupt => self.stop(now, Verdict::Interrupted),
            Input::Suspend => self.suspend("it was told to stop".into()),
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
        self.listening && self.jobs.iter().any(|job| job.phase == Phase::Waiting)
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

    fn job(&mut self, who: Who) -> &mut Job {
        match who {
            Who::Federate(index) | Who::Twin(index) => &mut self.jobs[index],
            Who::Rti => &mut self.jobs[self.federates],
        }
    }

    fn running(&self) -> impl Iterator<Item = Who> {
        self.jobs.iter().filter(|job| matches!(job.phase, Phase::Running { .. })).map(|job| job.who)
    }

    fn exited(&mut self, now: Instant, who: Who, exit: Exit) {
        self.listening &= who != Who::Rti;
        let is_ending = self.verdict.is_some();
        let job = self.job(who);
        let Phase::Running { since } = job.phase else { return };
        job.phase = Phase::Over(End::Stopped);
        let died = match (who, exit) {
            _ if !job.restartable => false,
            (_, Exit::Signal(_)) | (Who::Rti, Exit::Status(0)) => true,
            _ => [PANIC, GAVE_WAY].contains(&exit) && !job.concluded,
        };
        let succeeded = exit == Exit::Status(0);
        match who {
            _ if is_ending && !succeeded => {}
            Who::Rti if is_ending => {}
            _ if died => self.restart(now, who, exit, now - since),
            Who::Federate(index) if succeeded || job.concluded || !job.restartable => {
                job.phase = Phase::Over(End::Exited(exit));
                let never_joined = !job.joined;
                self.actions.push_back(Action::Ended(index, exit));
                if never_joined && !succeeded {
                    self.fail(now, who, &format!("ended with {exit}"));
                }
            }
            _ => {
                job.phase = Phase::Over(End::Exited(exit));
                self.fail(now, who, &format!("ended with {exit}"));
            }
        }
    }

    fn restart(&mut self, now: Instant, who: Who, exit: Exit, lived: Duration) {
        let job = self.job(who);
        let is_excused = std::mem::take(&mut job.doomed) || lived >= STEADY;
        job.early_deaths = if is_excused { 0 } else { job.early_deaths + 1 };
        let deaths = job.early_deaths;
        if deaths > if exit == KILLED { MAX_KILLS } else { MAX_CRASHES } {
            return self.fail(now, who, &format!("died {deaths} times in a row, last by {exit}"));
        }
        let rest = Duration::from_millis(10) * ((1 << deaths.saturating_sub(1).min(7)) - 1);
        job.phase = Phase::Resting { until: now + rest };
        let words = format!("{} died ({exit}); starting it again", job.title);
        self.actions.extend([Action::Lost(who, exit), Action::Say(words)]);
    }

    /// A job is lost that the others would wait for. Where it has a history, that is kept.
    fn fail(&mut self, now: Instant, who: Who, how: &str) {
        let is_under_way = self.jobs.iter().any(|job| job.joined);
        let job = self.job(who);
        let why = format!("{} {how}", job.title);
        if job.joined || (who == Who::Rti && is_under_way) {
            self.suspend(why);
        } else if who == Who::Rti {
            self.stop(now, Verdict::Abandoned(why));
        } else {
            self.stop(now, Verdict::Abandoned(why + " before the federate had joined"));
        }
    }

    fn stop(&mut self, now: Instant, verdict: Verdict) {
        if self.verdict.is_none() {
            (self.verdict, self.kill_at) = (Some(verdict), Some(now + GRACE));
            let federates: Vec<_> = self.running().filter(|&who| who != Who::Rti).collect();
            self.actions
                .extend(federates.into_iter().map(|who| Action::Signal(who, Signal::SIGTERM)));
        }
    }

    fn suspend(&mut self, why: String) {
        self.verdict.get_or_insert(Verdict::Suspended(why));
        self.kill_all();
    }

    /// The RTI goes first, so that it resigns nobody.
    fn kill_all(&mut self) {
        (self.kill_at, self.rti_stopped) = (None, true);
        let running: Vec<_> = self.running().collect();
        self.actions
            .extend(running.into_iter().rev().map(|who| Action::Signal(who, Signal::SIGKILL)));
    }

    fn advance(&mut self, now: Instant) {
        let is_over = |job: &Job| matches!(job.phase, Phase::Over(_));
        if self.jobs[..self.federates].iter().all(is_over) {
            self.stop(now, Verdict::Complete);
        }
        for index in 0..self.jobs.len() {
            let job = &self.jobs[index];
            let is_free = |&other: &usize| self.jobs[other].joined || is_over(&self.jobs[other]);
            let can_connect = self.listening || job.who == Who::Rti;
            self.jobs[index].phase = match job.phase {
                Phase::Waiting if self.verdict.is_some() => Phase::Over(End::NotStarted),
                Phase::Resting { .. } if self.verdict.is_some() => Phase::Over(End::Stopped),
                Phase::Waiting if !job.after.iter().all(is_free) => continue,
                Phase::Resting { until } if until > now => continue,
                Phase::Waiting | Phase::Resting { .. } if can_connect => {
                    self.actions.push_back(Action::Start(job.who));
                    Phase::Running { since: now }
                }
                _ => continue,
            };
        }
        if self.verdict.is_some() && !self.rti_stopped && self.running().eq([Who::Rti]) {
            self.rti_stopped = true;
            self.actions.push_back(Action::Signal(Who::Rti, Signal::SIGTERM));
        }
    }
}

#[cfg(test)]
mod tests {
    use Action::{Ended, Start};
    use Signal::{SIGKILL, SIGSEGV, SIGTERM};

    use super::*;

    const A: Who = Who::Federate(0);
    const B: Who = Who::Federate(1);
    const OK: Exit = Exit::Status(0);

    struct World(Supervisor, Instant);

    impl World {
        /// `a` has started, and `b` waits for it to join.
        fn new(more_of_b: &str) -> Self {
            let file = format!(
                "[[federate]]\nname = 'a'\ncommand = 'sh'\n\
                 [[federate]]\nname = 'b'\ncommand = 'sh'\nafter = 'a'\n{more_of_b}"
            );
            let federation = Federation::parse(&file, "f.toml".as_ref()).unwrap();
            let mut world = Self(Supervisor::new(&federation, |_| None), Instant::now());
            assert_eq!(world.feed(Input::Deadline), [Start(Who::Rti)]);
            assert_eq!(world.feed(Input::Listening), [Start(A)]);
            world
        }

        fn under_way(more_of_b: &str) -> Self {
            let mut world = Self::new(more_of_b);
            assert_eq!(world.feed(Input::Joined(0)), [Start(B)]);
            world
        }

        fn feed(&mut self, input: Input) -> Vec<Action> {
            self.0.handle(self.1, input);
            let actions = std::iter::from_fn(|| self.0.poll_action());
            actions.filter(|action| !matches!(action, Action::Say(_) | Action::Lost(..))).collect()
        }

        fn pass_time(&mut self) -> Vec<Action> {
            self.1 = self.0.poll_deadline().unwrap_or(self.1);
            self.feed(Input::Deadline)
        }
    }

    #[test]
    fn the_rti_is_stopped_after_the_last_federate() {
        let mut world = World::under_way("");
        assert_eq!(world.feed(Input::Exited(A, OK)), [Ended(0, OK)]);
        let last = world.feed(Input::Exited(B, OK));
        assert_eq!(last, [Ended(1, OK), Action::Signal(Who::Rti, SIGTERM)]);
        assert_eq!(world.0.verdict(), None);
        world.feed(Input::Exited(Who::Rti, OK));
        assert_eq!(world.0.verdict(), Some(&Verdict::Complete));
    }

    #[test]
    fn a_killed_drc_starts_again_once_the_killed_rti_listens() {
        let mut world = World::under_way("");
        assert_eq!(world.feed(Input::Exited(Who::Rti, KILLED)), [Start(Who::Rti)]);
        assert_eq!(world.feed(Input::Exited(A, KILLED)), []);
        assert_eq!(world.0.poll_deadline(), None);
        assert_eq!(world.feed(Input::Listening), [Start(A)]);
    }

    #[test]
    fn an_unprotected_federate_never_starts_again() {
        let mut world = World::under_way("protect = false");
        world.feed(Input::Joined(1));
        assert_eq!(world.feed(Input::Exited(B, KILLED)), [Ended(1, KILLED)]);
    }

    #[test]
    fn a_federates_own_status_is_not_a_panic_of_its_drc() {
        let mut world = World::under_way("");
        assert_eq!(world.feed(Input::Exited(A, PANIC)), [Start(A)]);
        world.feed(Input::Concluded(0));
        assert_eq!(world.feed(Input::Exited(A, PANIC)), [Ended(0, PANIC)]);
    }

    #[test]
    fn a_drc_that_keeps_crashing_suspends_the_run() {
        let mut world = World::under_way("");
        let crash = Input::Exited(A, Exit::Signal(SIGSEGV as i32));
        for _ in 0..MAX_CRASHES {
            assert_eq!([world.feed(crash.clone()), world.pass_time()].concat(), [Start(A)]);
        }
        assert_eq!(world.feed(crash), [Who::Rti, B].map(|who| Action::Signal(who, SIGKILL)));
        assert!(matches!(world.0.verdict, Some(Verdict::Suspended(_))));
    }

    #[test]
    fn planned_faults_are_not_counted() {
        let mut world = World::under_way("");
        for _ in 0..2 * MAX_KILLS {
            world.feed(Input::Doomed(A));
            assert_eq!(world.feed(Input::Exited(A, KILLED)), [Start(A)]);
        }
    }

    #[test]
    fn nobody_is_left_waiting_for_a_federate_that_never_joined() {
        let mut world = World::new("");
        world.feed(Input::Concluded(0));
        let actions = world.feed(Input::Exited(A, Exit::Status(70)));
        assert_eq!(actions, [Ended(0, Exit::Status(70)), Action::Signal(Who::Rti, SIGTERM)]);
        assert_eq!(world.0.end_of(1), End::NotStarted);
    }

    #[test]
    fn an_interrupt_asks_first_and_kills_later() {
        let mut world = World::under_way("");
        assert_eq!(world.feed(Input::Interrupt), [A, B].map(|who| Action::Signal(who, SIGTERM)));
        assert_eq!(world.feed(Input::Exited(A, KILLED)), []);
        assert_eq!(world.pass_time(), [Who::Rti, B].map(|who| Action::Signal(who, SIGKILL)));
    }
}
