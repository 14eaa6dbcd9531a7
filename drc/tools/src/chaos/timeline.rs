//! What happened when in one run. Times are seconds from its start.

use std::collections::BTreeSet;
use std::time::{SystemTime, UNIX_EPOCH};

use drc_control::{Caveat, Event, Logged};
use drc_run::Federation;
use serde::Serialize;

use crate::chaos::standstill::{Fired, Sign};
use crate::chaos::{Kind, Planned};

/// A federate that crashes by itself more often than this has its later lives left out.
const MAX_LIVES: usize = 1000;
/// A fault that follows another closely may end the same life or the next. For so many seconds, a
/// crash with no other cause shows that it was the next.
const DOUBT: f64 = 5.0;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Timeline {
    #[serde(skip)]
    start_micros: u64,
    /// The federates whose DRCs die with the RTI.
    #[serde(skip)]
    pub hosted: BTreeSet<usize>,
    pub federates: Vec<Lane>,
    pub faults: Vec<Fired>,
    pub recoveries: Vec<Recovery>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Lane {
    pub name: String,
    pub lives: Vec<Life>,
    #[serde(skip)]
    pub caveats: Vec<Caveat>,
    #[serde(skip)]
    has_ended: bool,
    /// When a recovery last served a fault that may not have struck yet.
    #[serde(skip)]
    doubted_at: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Life {
    pub start: f64,
    /// When it had caught up, if it did.
    pub live: Option<f64>,
    /// When a fault made it stand still, which may be long before that was noticed.
    pub struck: Option<f64>,
    pub end: Option<f64>,
    /// Why it crashed, if it did.
    pub cause: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Recovery {
    pub federate: String,
    /// The last fault that it followed, unless the federate crashed by itself.
    pub kind: Option<Kind>,
    pub seconds: f64,
    pub replayed_calls: u64,
}

pub(crate) fn now_micros() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_micros() as u64
}

impl Timeline {
    pub fn new(federation: &Federation, start_micros: u64) -> Self {
        let lane = |name: &String| Lane {
            name: name.clone(),
            lives: Vec::new(),
            caveats: Vec::new(),
            has_ended: false,
            doubted_at: None,
        };
        let federates = federation.federates.iter().map(|federate| lane(&federate.name)).collect();
        Self {
            start_micros,
            hosted: BTreeSet::new(),
            federates,
            faults: Vec::new(),
            recoveries: Vec::new(),
        }
    }

    fn seconds(&self, unix_micros: u64) -> f64 {
        unix_micros.saturating_sub(self.start_micros) as f64 / 1e6
    }

    pub fn fired(&mut self, fault: &Planned, unix_micros: u64) {
        let (at, lanes) = (self.seconds(unix_micros), &mut self.federates);
        let Some(own) = lanes.iter().position(|lane| lane.name == fault.federate) else { return };
        if let Some(life) =
            lanes[own].lives.last_mut().filter(|_| matches!(fault.kind, Kind::Freeze | Kind::Term))
        {
            life.struck.get_or_insert(at);
        }
        let running =
            (0..lanes.len()).filter(|&it| !lanes[it].lives.is_empty() && !lanes[it].has_ended);
        let mut fired = Fired::new(fault.clone(), at, own, running.collect());
        if fault.kind == Kind::KillRti {
            fired.hosted.clone_from(&self.hosted);
        }
        self.faults.insert(self.faults.partition_point(|it| it.at <= at), fired);
    }

    /// Shows a sign to every fault. Returns the kind of the last that needed it as its recovery.
    pub fn sign(&mut self, federate: usize, sign: Sign, unix_micros: u64) -> Option<Kind> {
        let (at, lane, mut kind) = (self.seconds(unix_micros), &mut self.federates[federate], None);
        if sign == Sign::Crashed
            && !self.faults.iter().any(|it| it.awaits_recovery(federate))
            && lane.doubted_at.take().is_some_and(|doubted| at - doubted < DOUBT)
        {
            let is_own = |it: &&mut Fired| it.fault.federate == lane.name && it.recoveries == 1;
            self.faults.iter_mut().rfind(is_own).into_iter().for_each(|it| it.reopen(federate, at));
        }
        for fired in &mut self.faults {
            if fired.note(federate, fired.fault.federate == lane.name, sign, at) {
                let is_unseen = fired.noticed.is_none() && fired.fault.kind != Kind::Stop;
                if kind.replace(fired.fault.kind).is_some() || is_unseen {
                    lane.doubted_at = Some(at);
                }
            }
        }
        kind
    }

    pub fn lost_rti(&mut self, unix_micros: u64) {
        (0..self.federates.len())
            .for_each(|federate| _ = self.sign(federate, Sign::RtiLost, unix_micros));
    }

    /// A life ends with its DRC, though only the next DRC logs that.
    pub fn lost_drc(&mut self, federate: usize, unix_micros: u64) {
        self.sign(federate, Sign::DrcLost, unix_micros);
        let at = self.seconds(unix_micros);
        if let Some(life) = self.federates[federate].lives.last_mut() {
            life.end.get_or_insert(at);
        }
    }

    pub fn note(&mut self, federate: usize, logged: &Logged) {
        let sign = match logged.event {
            Event::Crashed { .. } => Some(Sign::Crashed),
            Event::FollowerLost { .. } => Some(Sign::FollowerLost),
            Event::Recovered(_) => Some(Sign::Recovered),
            Event::Reconnected => Some(Sign::Reconnected),
            Event::Ended { .. } => Some(Sign::Ended),
            _ => None,
        };
        let kind = sign.and_then(|sign| self.sign(federate, sign, logged.unix_micros));
        let at = self.seconds(logged.unix_micros);
        let lane = &mut self.federates[federate];
        lane.has_ended |= sign == Some(Sign::Ended);
        if let Event::Caveat { caveat } = &logged.event {
            caveat.clone().add_to(&mut lane.caveats);
        }
        if lane.lives.len() >= MAX_LIVES {
            return;
        }
        match (&logged.event, lane.lives.last_mut()) {
            (Event::Started { .. }, earlier) => {
                let live = earlier.is_none().then_some(at);
                earlier.map(|life| life.end.get_or_insert(at));
                lane.lives.push(Life { start: at, live, ..Life::default() });
            }
            (Event::Crashed { cause }, Some(life)) => {
                life.end.get_or_insert(at);
                life.cause = Some(cause.to_string());
            }
            (Event::Adopted, earlier) => {
                earlier.map(|life| life.end.get_or_insert(at));
                lane.lives.push(Life { start: at, live: Some(at), ..Life::default() });
            }
            (Event::Recovered(recovered), Some(life)) => {
                match life.end {
                    None => life.live = Some(at),
                    // A follower has taken over.
                    Some(start) => {
                        lane.lives.push(Life { start, live: Some(at), ..Life::default() })
                    }
                }
                self.recoveries.push(Recovery {
                    federate: lane.name.clone(),
                    kind,
                    seconds: recovered.micros as f64 / 1e6,
                    replayed_calls: recovered.replayed_calls,
                });
            }
            (Event::Ended { .. } | Event::Stopped, Some(life)) => _ = life.end.get_or_insert(at),
            _ => {}
        }
    }
}

#[cfg(test)]
mod tests {
    use drc_control::{Cause, Recovered};

    use super::*;

    /// Plays faults and events of `a` and `b`, a second apart. Gives each fault's noticing and
    /// standstill in seconds from it, and its remedy.
    fn play(steps: &str) -> Vec<String> {
        let file =
            "[[federate]]\nname = 'a'\ncommand = 'sh'\n[[federate]]\nname = 'b'\ncommand = 'sh'";
        let mut timeline = Timeline::new(&Federation::parse(file, "f.toml".as_ref()).unwrap(), 0);
        timeline.hosted.insert(1);
        let protocol = drc_control::Recovery::Basic;
        for (second, step) in
            (0..).zip(["started:a", "started:b"].into_iter().chain(steps.split(' ')))
        {
            let (unix_micros, (what, who)) = (second * 1_000_000, step.split_once(':').unwrap());
            let event = match what {
                "started" => Event::Started { pid: 1 },
                "crashed" => Event::Crashed { cause: Cause::Frozen },
                "lost" => Event::FollowerLost { cause: Cause::Diverged },
                "reconnected" => Event::Reconnected,
                "recovered" => Event::Recovered(Recovered {
                    protocol,
                    micros: 15_000,
                    replayed_calls: 1,
                    checkpoint_bytes: None,
                }),
                _ => {
                    timeline.fired(&format!("{step}@call:1").parse().unwrap(), unix_micros);
                    continue;
                }
            };
            timeline.note(
                usize::from(who == "b"),
                &Logged { unix_micros, life: 1, calls: 1, time: None, event },
            );
        }
        assert!(timeline.recoveries.iter().all(|it| it.kind.is_some()));
        let show = |it: &Fired| {
            format!("{:?} {:?} {}", it.noticed.map(|at| at - it.at), it.seconds(), it.remedy())
        };
        timeline.faults.iter().map(show).collect()
    }

    #[test]
    fn a_standstill_counts_from_the_fault() {
        assert_eq!(
            play("freeze:a reconnected:b crashed:a started:a recovered:a"),
            ["Some(2.0) Some(4.0) recovered"]
        );
        assert_eq!(play("kill:a crashed:a"), ["Some(1.0) None not over when the run ended"]);
    }

    #[test]
    fn a_kind_that_needs_no_recovery_says_so() {
        assert_eq!(
            play("delay:a reconnected:a kill-follower:b lost:b corrupt:a lost:a"),
            [
                "None Some(1.0) needs no recovery",
                "Some(1.0) Some(0.0) needs no recovery",
                "Some(1.0) Some(0.0) outvoted, needs no recovery"
            ]
        );
    }

    #[test]
    fn a_fault_that_strikes_only_the_next_life_gets_that_lifes_recovery() {
        for start in ["kill:a crashed:a segv:a", "kill:a segv:a crashed:a"] {
            let rows = play(&format!("{start} recovered:a crashed:a recovered:a"));
            let second = if start.ends_with("segv:a") {
                "Some(2.0) Some(3.0)"
            } else {
                "Some(3.0) Some(4.0)"
            };
            assert!(
                rows[0].ends_with("Some(3.0) recovered") && rows[1].starts_with(second),
                "{rows:?}"
            );
        }
    }

    #[test]
    fn a_hosted_federate_is_held_up_by_the_rtis_death_until_it_has_recovered() {
        let steps = "kill-rti:a reconnected:a reconnected:b crashed:b recovered:b";
        assert_eq!(play(steps), ["None Some(4.0) recovered"]);
    }

    #[test]
    fn faults_that_overlap_are_each_attributed() {
        assert_eq!(
            play("kill:a crashed:a kill-all:b crashed:b recovered:a recovered:b"),
            ["Some(1.0) Some(4.0) recovered", "Some(1.0) Some(3.0) 2 federates recovered"]
        );
    }
}
