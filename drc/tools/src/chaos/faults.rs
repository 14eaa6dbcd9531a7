//! A plan while it is carried out. The DRCs cause most faults themselves; for the others they
//! pause their federate at the place, and the launcher does the rest.

use std::collections::BTreeMap;
use std::time::Duration;

use drc_control::{Cause, Event, Logged, Place, Request};
use drc_run::{Federation, Local, Notice, Run, Who};
use tokio::task::spawn_blocking;

use crate::blocking::blocking;
use crate::chaos::standstill::Sign;
use crate::chaos::timeline::{Timeline, now_micros};
use crate::chaos::{Failure, Kind, Planned, Reason};

/// What a federate that is to be frozen or suspended gets, unless the user has chosen: the least that suits
/// every client.
const HEARTBEAT_TIMEOUT: &str = "3s";
/// Under a longer heartbeat timeout, a suspension is not worth the wait.
const LONGEST_SUSPENSION: Duration = Duration::from_secs(4);

/// A fault that is up to the launcher, whose place has been reached.
struct Due {
    federate: usize,
    fault: usize,
    /// Whether another fault has ended the pause, so that the federate may be gone before a move.
    is_disturbed: bool,
    /// Since when the federate has been held.
    since_micros: u64,
}

pub(crate) struct Faults<'a> {
    plan: &'a [Planned],
    /// For each federate, the plan's index of each of its `--inject` options.
    injected: Vec<Vec<usize>>,
    fired: Vec<bool>,
    /// Whether its DRC was killed past its place. A fault is journaled before it is told of and
    /// caused, so that it strikes at most once, and a kill in between takes it away.
    overtaken: Vec<bool>,
    due: Vec<Due>,
    moving: BTreeMap<usize, Due>,
    /// Why a planned move did not take place.
    refusals: BTreeMap<usize, String>,
    is_rti_up: bool,
    /// Whether a planned stop is under way.
    is_stopping: bool,
    pub timeline: Timeline,
    on_fault: &'a dyn Fn(&Planned),
}

impl<'a> Faults<'a> {
    /// Hands each DRC its part of the plan.
    pub fn arm(
        plan: &'a [Planned],
        federation: &mut Federation,
        on_fault: &'a dyn Fn(&Planned),
    ) -> Self {
        let mut injected = Vec::new();
        for federate in &mut federation.federates {
            let own: Vec<_> =
                (0..plan.len()).filter(|&it| plan[it].federate == federate.name).collect();
            if let Some(options) = &mut federate.protection {
                let injections = own.iter().map(|&it| plan[it].injection().to_string());
                options.set("inject", injections.collect());
                options.set("on-failure", vec!["stop".into()]);
                let silences =
                    own.iter().any(|&it| matches!(plan[it].kind, Kind::Freeze | Kind::Suspend));
                if silences && !options.has("heartbeat-timeout") {
                    options.set("heartbeat-timeout", vec![HEARTBEAT_TIMEOUT.into()]);
                }
            }
            injected.push(own);
        }
        Self {
            plan,
            injected,
            fired: vec![false; plan.len()],
            overtaken: vec![false; plan.len()],
            due: Vec::new(),
            moving: BTreeMap::new(),
            refusals: BTreeMap::new(),
            is_rti_up: federation.rti.is_some(),
            is_stopping: false,
            timeline: Timeline::new(federation, now_micros()),
            on_fault,
        }
    }

    pub async fn observe(&mut self, notice: Notice, run: &mut Run<Local>) {
        match notice {
            Notice::Listening => self.is_rti_up = true,
            Notice::Lost(Who::Rti, _) => {
                self.is_rti_up = false;
                self.timeline.lost_rti(now_micros());
            }
            Notice::Lost(Who::Federate(federate), _) => {
                self.timeline.lost_drc(federate, now_micros());
                self.disturb(federate);
            }
            Notice::Moved(federate, outcome) => self.moved(federate, outcome, run),
            Notice::Event(federate, logged) => self.note(federate, &logged),
            _ => {}
        }
        self.cause_due(run).await;
    }

    /// Whether the run has ended by a planned stop, and so is to be carried on.
    pub fn take_stop(&mut self) -> bool {
        std::mem::take(&mut self.is_stopping)
    }

    pub async fn cause_due(&mut self, run: &mut Run<Local>) {
        // An RTI that is down cannot be killed, nor a federate moved twice at once. The outcome of
        // a move is told only by the launcher that began it.
        while let Some(next) = self.due.iter().position(|due| match self.plan[due.fault].kind {
            _ if self.is_stopping || !self.is_rti_up => false,
            Kind::Stop => self.moving.is_empty(),
            Kind::Migrate => !self.moving.contains_key(&due.federate),
            _ => true,
        }) {
            let due = self.due.remove(next);
            self.cause(due, run).await;
        }
    }

    fn note(&mut self, federate: usize, logged: &Logged) {
        self.timeline.note(federate, logged);
        match logged.event {
            Event::Injected { index, .. } => {
                let Some(&fault) = self.injected[federate].get(index) else { return };
                match self.plan[fault].kind {
                    kind if kind.is_up_to_the_launcher() => {
                        let (is_disturbed, since_micros) = (self.is_stopping, logged.unix_micros);
                        self.due.push(Due { federate, fault, is_disturbed, since_micros });
                    }
                    _ => self.fire(fault, logged.unix_micros),
                }
            }
            Event::Crashed { cause: Cause::DrcLost } => {
                for &fault in &self.injected[federate] {
                    self.overtaken[fault] |= match self.plan[fault].place {
                        Place::Call(number) => logged.calls >= number,
                        Place::Time(time) => logged.time >= Some(time),
                    };
                }
            }
            _ => {}
        }
    }

    pub fn never_fired(&self) -> Option<Failure> {
        let is_missing = |&it: &usize| {
            !self.fired[it] && (!self.overtaken[it] || self.refusals.contains_key(&it))
        };
        let index = (0..self.plan.len()).find(is_missing)?;
        let fault @ Planned { federate, .. } = &self.plan[index];
        Some(Reason::NeverFired.because(match self.refusals.get(&index) {
            Some(why) => format!("at {fault}, {why}"),
            None => format!(
                "`{federate}` ended before the place of {fault}\nhelp: choose an earlier place with --at"
            ),
        }))
    }

    async fn cause(&mut self, mut due: Due, run: &mut Run<Local>) {
        let Due { federate, fault, .. } = due;
        if self.plan[fault].kind == Kind::Migrate {
            let state = run.state_of(federate);
            let offered = blocking(move || {
                let is_paused = state.ask(Request::Status).is_ok_and(|status| status.paused);
                (is_paused, drc_run::offer(&state, std::net::Ipv4Addr::LOCALHOST.into()))
            });
            let (is_paused, ticket) = offered.await;
            due.is_disturbed |= !is_paused;
            self.moving.insert(federate, due);
            return match ticket {
                Ok(ticket) => run.migrate(federate, ticket),
                Err(why) => self.moved(federate, Err(why), run),
            };
        }
        self.timeline.hosted = (0..self.injected.len()).filter(|&it| run.is_hosted(it)).collect();
        self.fire(fault, now_micros());
        if self.plan[fault].kind == Kind::Suspend {
            let options = run.federation().federates[federate].wrap_options();
            let timeout = options.and_then(|it| it.heartbeat_timeout.0).map(Duration::from);
            let length = timeout.map_or(Duration::MAX, |it| it.saturating_add(it / 4));
            run.suspend().await;
            tokio::time::sleep(length.min(LONGEST_SUSPENSION)).await;
            run.resume();
            self.timeline.sign(federate, Sign::Continued, now_micros());
            return self.resume(federate, run);
        }
        self.is_rti_up = run.federation().rti.is_some();
        if self.plan[fault].kind == Kind::Stop {
            self.is_stopping = true;
            (0..self.injected.len()).for_each(|index| self.disturb(index));
            return run.stop();
        }
        run.kill(Who::Rti);
        let kills_all = self.plan[fault].kind != Kind::KillRti;
        for index in 0..self.injected.len() {
            let is_protected = run.federation().federates[index].protection.is_some();
            if run.is_hosted(index) || kills_all && is_protected {
                self.disturb(index);
                run.kill(Who::Federate(index));
            } else if index == federate {
                self.resume(federate, run);
            }
        }
    }

    /// A move that another fault has broken off is a fault all the same.
    fn moved(&mut self, federate: usize, outcome: Result<(), String>, run: &Run<Local>) {
        let Some(due) = self.moving.remove(&federate) else { return };
        if outcome.is_err() {
            self.resume(federate, run);
        }
        match outcome {
            Err(why) if !due.is_disturbed => _ = self.refusals.insert(due.fault, why),
            _ => {
                self.fire(due.fault, due.since_micros);
                self.timeline.sign(federate, Sign::Moved, now_micros());
            }
        }
    }

    /// If the DRC has died meanwhile, the next one is not paused.
    fn resume(&mut self, federate: usize, run: &Run<Local>) {
        self.disturb(federate);
        let state = run.state_of(federate);
        spawn_blocking(move || state.ask(Request::Resume));
    }

    fn disturb(&mut self, federate: usize) {
        let waiting = self.due.iter_mut().chain(self.moving.values_mut());
        waiting.for_each(|due| due.is_disturbed |= due.federate == federate);
    }

    fn fire(&mut self, fault: usize, unix_micros: u64) {
        if !std::mem::replace(&mut self.fired[fault], true) {
            self.timeline.fired(&self.plan[fault], unix_micros);
            (self.on_fault)(&self.plan[fault]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_is_excused_only_if_its_drc_was_killed_past_its_place() {
        let file = "[federation]\nname = 'f'\n[[federate]]\nname = 'a'\ncommand = ['true']";
        for (fault, cause, is_excused) in [
            ("kill:a@call:502", Cause::DrcLost, true),
            ("kill-all:a@time:7", Cause::DrcLost, true),
            ("kill:a@call:503", Cause::DrcLost, false),
            ("kill:a@time:7.5", Cause::DrcLost, false),
            ("kill:a@call:502", Cause::Diverged, false),
        ] {
            let plan = [fault.parse().unwrap()];
            let mut federation = Federation::parse(file, "f.toml".as_ref()).unwrap();
            let mut faults = Faults::arm(&plan, &mut federation, &|_| {});
            let event = Event::Crashed { cause };
            faults.note(0, &Logged { unix_micros: 0, life: 1, calls: 502, time: Some(7.0), event });
            assert_eq!(faults.never_fired().is_none(), is_excused, "{fault}");
            assert!(faults.timeline.faults.is_empty());
        }
    }
}
