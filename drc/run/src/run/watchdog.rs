//! Tells a frozen DRC or RTI from one that is idle or busy. There is no I/O and no clock here.
//!
//! Silence is counted in checks, so time in which the launcher itself did not run is not counted.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use drc_control::WrapOptions;
use tokio::task::JoinSet;

use crate::{Activity, Federation, ProcessState, Who};

pub(super) const CHECK_EVERY: Duration = Duration::from_secs(1);
/// How many checks a process that sleeps has at least to answer a probe.
const CHECKS_TO_ANSWER: u64 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Finding {
    Nothing,
    /// Ask it something, and report the outcome to [`Watchdog::probed`].
    Probe,
    Frozen,
}

/// Watches one process.
#[derive(Debug, Default)]
pub(super) struct Watchdog {
    cpu_ticks: u64,
    silent_checks: u64,
    unanswered_checks: u64,
    is_probing: bool,
}

impl Watchdog {
    /// Call it every [`CHECK_EVERY`].
    pub fn check(&mut self, activity: Activity, timeout: Duration) -> Finding {
        let has_worked =
            std::mem::replace(&mut self.cpu_ticks, activity.cpu_ticks) != activity.cpu_ticks;
        if has_worked || activity.state == ProcessState::Busy {
            self.reset();
            return Finding::Nothing;
        }
        let limit = (timeout.div_duration_f64(CHECK_EVERY).ceil() as u64).max(CHECKS_TO_ANSWER + 1);
        self.silent_checks += 1;
        self.unanswered_checks += u64::from(self.is_probing);
        let is_stopped = activity.state == ProcessState::Stopped;
        if self.silent_checks >= limit && (is_stopped || self.unanswered_checks >= CHECKS_TO_ANSWER)
        {
            self.reset();
            Finding::Frozen
        } else if self.silent_checks >= limit / 2 && !is_stopped && !self.is_probing {
            self.is_probing = true;
            Finding::Probe
        } else {
            Finding::Nothing
        }
    }

    pub fn probed(&mut self, has_answered: bool) {
        self.is_probing = false;
        if has_answered {
            self.reset();
        }
    }

    /// Forgets the silence so far.
    pub fn reset(&mut self) {
        (self.silent_checks, self.unanswered_checks) = (0, 0);
    }
}

/// A [`Watchdog`] for each DRC and for the RTI.
#[derive(Debug)]
pub(super) struct Watchdogs {
    /// With each, the `heartbeat-timeout` that it is held to.
    pub(super) watched: BTreeMap<Who, (Watchdog, Duration)>,
    pub(super) probes: JoinSet<(Who, bool)>,
    pub(super) checked_at: Instant,
}

impl Watchdogs {
    pub fn new(federation: &Federation) -> Self {
        let timeout = |options: WrapOptions| options.heartbeat_timeout.0.map(Duration::from);
        let mut timeouts = BTreeMap::new();
        for (index, federate) in federation.federates.iter().enumerate() {
            if let Some(timeout) = federate.wrap_options().and_then(timeout) {
                timeouts.extend(
                    [Who::Federate(index), Who::Alternate(index)].map(|who| (who, timeout)),
                );
            }
        }
        let longest = timeouts.values().copied().max().or_else(|| timeout(WrapOptions::default()));
        timeouts.extend(longest.map(|timeout| (Who::Rti, timeout)));
        let watched =
            timeouts.into_iter().map(|(who, timeout)| (who, (Watchdog::default(), timeout)));
        Self { watched: watched.collect(), probes: JoinSet::new(), checked_at: Instant::now() }
    }

    pub fn is_probing(&self, who: Who) -> bool {
        self.watched.get(&who).is_some_and(|(watchdog, _)| watchdog.is_probing)
    }

    pub fn probed(&mut self, who: Who, has_answered: bool) {
        if let Some((watchdog, _)) = self.watched.get_mut(&who) {
            watchdog.probed(has_answered);
        }
    }
}

#[cfg(test)]
mod tests {
    use ProcessState::{Asleep, Busy, Stopped};

    use super::*;

    /// The check, of a hundred, at which a process is found frozen.
    fn frozen_at(state: ProcessState, cpu_per_check: u64, answers: bool) -> Option<u64> {
        let mut watchdog = Watchdog::default();
        (1..=100).find(|check| {
            let activity = Activity { state, cpu_ticks: check * cpu_per_check };
            let finding = watchdog.check(activity, Duration::from_secs(30));
            if finding == Finding::Probe {
                assert_eq!(state, Asleep);
                answers.then(|| watchdog.probed(true));
            }
            finding == Finding::Frozen
        })
    }

    #[test]
    fn a_stopped_or_deadlocked_process_is_frozen_after_the_timeout() {
        assert_eq!(frozen_at(Stopped, 0, false), Some(30));
        assert_eq!(frozen_at(Asleep, 0, false), Some(30));
    }

    #[test]
    fn an_idle_or_busy_process_never_is() {
        assert_eq!(frozen_at(Asleep, 0, true), None);
        assert_eq!(frozen_at(Asleep, 1, false), None);
        assert_eq!(frozen_at(Busy, 0, false), None);
    }

    #[test]
    fn one_that_is_resumed_at_the_last_moment_gets_time_to_answer() {
        let mut watchdog = Watchdog::default();
        let findings = [Stopped, Stopped, Asleep, Asleep, Asleep]
            .map(|state| watchdog.check(Activity { state, cpu_ticks: 0 }, Duration::ZERO));
        assert_eq!(findings[2..], [Finding::Probe, Finding::Nothing, Finding::Frozen]);
    }
}
