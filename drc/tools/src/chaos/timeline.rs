//! What happened when in one run. Times are seconds from its start.

use std::time::{SystemTime, UNIX_EPOCH};

use drc_control::{Caveat, Event, Logged};
use drc_run::Federation;
use serde::Serialize;

use crate::chaos::{Kind, Planned};

/// A federate that crashes by itself more often than this has its later lives left out.
const MAX_LIVES: usize = 1000;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Timeline {
    #[serde(skip)]
    start_micros: u64,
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
    /// The last fault that could have ended a life.
    #[serde(skip)]
    struck_by: Option<Kind>,
}

#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Life {
    pub start: f64,
    /// When it had caught up, if it did.
    pub live: Option<f64>,
    pub end: Option<f64>,
    /// Why it crashed, if it did.
    pub cause: Option<String>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Fired {
    pub fault: Planned,
    pub at: f64,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Recovery {
    pub federate: String,
    /// The fault that it followed, unless the federate crashed by itself.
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
            struck_by: None,
        };
        let federates = federation.federates.iter().map(|federate| lane(&federate.name)).collect();
        Self { start_micros, federates, faults: Vec::new(), recoveries: Vec::new() }
    }

    fn seconds(&self, unix_micros: u64) -> f64 {
        unix_micros.saturating_sub(self.start_micros) as f64 / 1e6
    }

    pub fn fired(&mut self, fault: &Planned, unix_micros: u64) {
        let kills = !matches!(
            fault.kind,
            Kind::Cut
                | Kind::Delay
                | Kind::KillRti
                | Kind::KillFollower
                | Kind::Migrate
                | Kind::Suspend
        );
        for lane in &mut self.federates {
            if matches!(fault.kind, Kind::KillAll | Kind::Stop)
                || (kills && lane.name == fault.federate)
            {
                lane.struck_by = Some(fault.kind);
            }
        }
        self.faults.push(Fired { fault: fault.clone(), at: self.seconds(unix_micros) });
    }

    /// A life ends with its DRC, though only the next DRC logs that.
    pub fn lost_drc(&mut self, federate: usize, unix_micros: u64) {
        let at = self.seconds(unix_micros);
        if let Some(life) = self.federates[federate].lives.last_mut() {
            life.end.get_or_insert(at);
        }
    }

    pub fn note(&mut self, federate: usize, logged: &Logged) {
        let at = self.seconds(logged.unix_micros);
        let lane = &mut self.federates[federate];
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
                    kind: lane.struck_by.take(),
                    seconds: recovered.micros as f64 / 1e6,
                    replayed_calls: recovered.replayed_calls,
                });
            }
            (Event::Ended { .. } | Event::Stopped, Some(life)) => _ = life.end.get_or_insert(at),
            _ => {}
        }
    }
}
