//! Processes that stand still: those that the user suspends, and those that freeze by themselves.

use std::time::{Duration, Instant};

use drc_control::{Request, StateError};
use nix::sys::signal::Signal;

use super::watchdog::{CHECK_EVERY, Finding};
use super::{Notice, Run};
use crate::{Activity, Host, ProcessState, Who};

/// How long the DRCs get to suspend their federates and themselves.
const SUSPEND_WITHIN: Duration = Duration::from_secs(2);

impl<H: Host> Run<H> {
    /// Suspends every process of the run until [`Run::resume`]. Jobs on a cluster go on.
    pub async fn suspend(&mut self) {
        let (drcs, others) = self.local_jobs();
        // A DRC suspends its federate too, which SIGSTOP would not let it.
        drcs.iter().for_each(|&who| self.host.signal(who, Signal::SIGTSTP));
        let started = Instant::now();
        for who in drcs {
            while self.host.activity(who).is_some_and(|it| it.state != ProcessState::Stopped)
                && started.elapsed() < SUSPEND_WITHIN
            {
                tokio::time::sleep(Duration::from_millis(2)).await;
            }
        }
        others.into_iter().for_each(|who| self.host.signal(who, Signal::SIGSTOP));
    }

    /// Ends a suspension.
    pub fn resume(&mut self) {
        let (drcs, others) = self.local_jobs();
        others.into_iter().chain(drcs).for_each(|who| self.host.signal(who, Signal::SIGCONT));
    }

    /// The DRCs that run on this machine, and the other jobs that do.
    fn local_jobs(&self) -> (Vec<Who>, Vec<Who>) {
        let federates = &self.federation.federates;
        let jobs = (0..federates.len()).flat_map(|it| [Who::Federate(it), Who::Alternate(it)]);
        let running =
            [Who::Rti].into_iter().chain(jobs).filter(|&who| self.host.activity(who).is_some());
        running.partition(|&who| match who {
            Who::Rti => false,
            Who::Federate(index) | Who::Alternate(index) => federates[index].protection.is_some(),
        })
    }

    /// Kills each DRC or RTI that is frozen. The supervisor then starts it again.
    pub(super) fn kill_frozen(&mut self) {
        let since = self.watchdogs.checked_at.elapsed();
        if since < CHECK_EVERY || self.supervisor.is_ending() {
            return;
        }
        self.watchdogs.checked_at = Instant::now();
        while let Some(Ok((who, has_answered))) = self.watchdogs.probes.try_join_next() {
            self.watchdogs.probed(who, has_answered);
        }
        let mut findings = Vec::new();
        // A DRC that waits for its hosted relay cannot answer before the RTI does.
        let may_await_rti =
            self.host.activity(Who::Rti).is_some_and(|it| it.state != ProcessState::Asleep)
                || self.watchdogs.is_probing(Who::Rti);
        let hosted = self.hosted.as_ref().filter(|_| may_await_rti);
        for (&who, (watchdog, timeout)) in &mut self.watchdogs.watched {
            let is_excused = |activity: &Activity| match who {
                Who::Federate(index) | Who::Alternate(index) => {
                    activity.state == ProcessState::Asleep
                        && hosted.is_some_and(|it| it.contains(&index))
                }
                Who::Rti => false,
            };
            // What held the launcher up may have held up its jobs too.
            match self.host.activity(who).filter(|it| since < 2 * CHECK_EVERY && !is_excused(it)) {
                Some(activity) => findings.push((who, watchdog.check(activity, *timeout))),
                None => watchdog.reset(),
            }
        }
        for (who, finding) in findings {
            match finding {
                Finding::Nothing => {}
                Finding::Probe => self.probe(who),
                Finding::Frozen => {
                    let title = self.supervisor.title(who);
                    let words = format!("{title} is frozen beyond `heartbeat-timeout`; killing it");
                    self.notices.push_back(Notice::Remark(words));
                    self.host.signal(who, Signal::SIGKILL);
                }
            }
        }
    }

    fn probe(&mut self, who: Who) {
        let (Who::Federate(index) | Who::Alternate(index)) = who else {
            return self.host.tell_rti("ping".into());
        };
        let target = self.target_state(index).filter(|_| who == self.target_on_host(index));
        let state = target.unwrap_or_else(|| self.state_of(index));
        // One that does not listen is starting or ending, and may well wait for something.
        self.watchdogs.probes.spawn_blocking(move || {
            (who, !matches!(state.ask(Request::Status), Err(StateError::Io { .. })))
        });
    }
}
