//! Snapshots in the text format of Prometheus.

use drc_control::{Phase, printable};

use crate::{Federate, Snapshot};

/// The name, the help and the value. A name that ends in `_total` is a counter.
type Metric = (&'static str, &'static str, fn(&Federate) -> Option<f64>);

const METRICS: [Metric; 16] = [
    ("up", "Whether the federate is live and its DRC answers", |f| {
        Some(f64::from(f.is_watched() && f.status.phase == Phase::Live))
    }),
    ("restarts_total", "Lives after the first, followers included", |f| {
        Some(f.status.lives.saturating_sub(1).into())
    }),
    ("crashes_total", "Lives that crashed", |f| Some(f.status.crashes.into())),
    ("recoveries_total", "Completed recoveries", |f| Some(f.recoveries as f64)),
    ("recovery_seconds_total", "Time spent in them", |f| Some(seconds(f.recovery_micros))),
    ("last_recovery_seconds", "Length of the last recovery", |f| {
        f.status.last_recovery_micros.map(seconds)
    }),
    ("logical_time", "The last time granted", |f| f.status.time),
    ("waits_for", "Federates that hold this one back", |f| Some(f.waits_for.len() as f64)),
    ("calls_total", "Calls to the RTI, lookups aside", |f| Some(f.status.calls as f64)),
    ("callbacks_total", "Callbacks from the RTI", |f| Some(f.status.callbacks as f64)),
    ("idle_seconds", "Time since the last call", |f| {
        f.is_watched().then(|| seconds(f.status.idle_micros))
    }),
    ("checkpoints_total", "Checkpoints taken", |f| Some(f.status.checkpoints as f64)),
    ("checkpoint_age_seconds", "Time since the last checkpoint", |f| {
        f.status.checkpoint_age_micros.filter(|_| f.is_watched()).map(seconds)
    }),
    ("journal_bytes", "Size of the journal on disk", |f| Some(f.status.journal_bytes as f64)),
    ("cpu_seconds_total", "Processor time of the present life", |f| {
        f.is_watched().then(|| seconds(f.status.cpu_micros))
    }),
    ("memory_bytes", "Resident memory of the present life", |f| {
        f.is_watched().then_some(f.status.memory_bytes as f64)
    }),
];

fn seconds(micros: u64) -> f64 {
    micros as f64 / 1e6
}

impl Snapshot {
    /// Every metric of every federate, for a scrape or for a textfile collector.
    pub fn to_metrics(&self) -> String {
        let mut text = String::new();
        for (name, help, value) in METRICS {
            let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
            text += &format!("# HELP drc_{name} {help}.\n# TYPE drc_{name} {kind}\n");
            for federate in &self.federates {
                let label = printable(&federate.name).replace('\\', r"\\").replace('"', "\\\"");
                if let Some(value) = value(federate) {
                    text += &format!("drc_{name}{{federate=\"{label}\"}} {value}\n");
                }
            }
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::at;

    #[test]
    fn a_name_stays_within_its_label() {
        let mut federate = at("a\"} 9\nb\x1b\\", 2.5);
        federate.status.lives = 3;
        let text = Snapshot::of(vec![federate]).to_metrics();
        for lines in [
            "# TYPE drc_restarts_total counter\ndrc_restarts_total{federate=\"a\\\"} 9\\\\nb\\\\u{1b}\\\\\"} 2\n",
            "# TYPE drc_logical_time gauge\ndrc_logical_time{federate=\"a\\\"} 9\\\\nb\\\\u{1b}\\\\\"} 2.5\n",
        ] {
            assert!(text.contains(lines), "{text}");
        }
    }
}
