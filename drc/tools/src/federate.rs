//! One federate, as a snapshot shows it.

use drc_control::{Phase, Status};
use serde::Serialize;

/// One federate.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Federate {
    /// The name of its state folder, by which the controls know it.
    pub name: String,
    /// Whether its DRC answers. If not, `status` is the last that is known.
    pub drc: DrcState,
    /// What its DRC says.
    pub status: Status,
    /// Since the look before, if there was one.
    pub rates: Option<Rates>,
    /// Whether its logical time has moved within the last two seconds.
    pub advancing: bool,
    /// The federates that keep it from its grant or from passing a synchronization point.
    pub waits_for: Vec<String>,
    /// How many recoveries have been completed.
    pub recoveries: u64,
    /// How long they took in all.
    pub recovery_micros: u64,
    /// Why it could not be recovered, if so.
    pub gave_up: Option<String>,
    /// Whether its last DRC was told to stop, and has kept the run.
    pub stopped: bool,
}

/// Whether a DRC answers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum DrcState {
    /// The DRC has answered.
    #[default]
    Running,
    /// The DRC is there, but has not answered in time.
    Silent,
    /// The DRC has exited or was killed.
    Gone,
}

/// How busy a federate is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Rates {
    /// Calls a second, lookups aside.
    pub calls: f64,
    /// Callbacks a second.
    pub callbacks: f64,
    /// Processor time a second: 1 is a whole core.
    pub cpu: f64,
}

impl Rates {
    pub(crate) fn between(earlier: &Status, later: &Status) -> Option<Self> {
        let micros = later.unix_micros.checked_sub(earlier.unix_micros).filter(|&span| span > 0)?;
        let rate = |from: u64, to: u64| to.saturating_sub(from) as f64 * 1e6 / micros as f64;
        // Each life counts its processor time from zero.
        let cpu_before = if earlier.lives == later.lives { earlier.cpu_micros } else { 0 };
        Some(Self {
            calls: rate(earlier.calls, later.calls),
            callbacks: rate(earlier.callbacks, later.callbacks),
            cpu: rate(cpu_before, later.cpu_micros) / 1e6,
        })
    }
}

impl Federate {
    pub(crate) fn has_ended(&self) -> bool {
        matches!(self.status.phase, Phase::Ended { .. })
    }

    /// Whether its DRC has exited in good order, and left the run to be carried on.
    pub(crate) fn is_kept(&self) -> bool {
        self.drc == DrcState::Gone && !self.has_ended() && (self.stopped || self.gave_up.is_some())
    }

    /// Whether its process and its rates are of the present.
    pub(crate) fn is_watched(&self) -> bool {
        self.drc == DrcState::Running && !self.has_ended()
    }

    /// What it is doing, in a word or two.
    pub(crate) fn state(&self) -> String {
        match (&self.status.phase, self.drc) {
            (Phase::Ended { .. }, _) if self.gave_up.is_some() => "lost".into(),
            (Phase::Ended { status: 0 }, _) if self.status.caveats.is_empty() => "ended".into(),
            (Phase::Ended { status: 0 }, _) => "ended, with caveats".into(),
            (Phase::Ended { status }, _) => format!("failed ({status})"),
            (_, DrcState::Gone) if self.gave_up.is_some() => "gave up, kept".into(),
            (_, DrcState::Gone) if self.stopped => "stopped".into(),
            (_, DrcState::Gone) => "no DRC".into(),
            (_, DrcState::Silent) => "no answer".into(),
            (Phase::Live, _) if self.status.paused => "paused".into(),
            (Phase::Live, _) => match self.status.followers.iter().map(|it| it.lag_micros).min() {
                Some(lag) => format!("live, standby lag {}", crate::text::duration(lag)),
                None => "live".into(),
            },
            (Phase::Replaying { done, total }, _) => {
                format!("replaying {}%", (100 * done).checked_div(*total).unwrap_or(100).min(100))
            }
            (phase, _) => {
                let tagged = serde_json::to_value(phase).unwrap_or_default();
                tagged["state"].as_str().unwrap_or_default().to_owned()
            }
        }
    }
}
