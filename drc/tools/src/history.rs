//! A federate's course through logical time, in bounded memory.

use std::collections::VecDeque;
use std::time::Duration;

use drc_control::{Event, Logged, Status};
use serde::Serialize;

const MAX_POINTS: usize = 240;
/// For each list of marks. The oldest go first.
const MAX_MARKS: usize = 100;

/// A leap to the end of time is a way of leaving, and would flatten the rest.
const END_OF_TIME: f64 = 9e18;

/// All wall times are milliseconds since 1970.
#[derive(Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct History {
    /// Wall time and logical time, in the order of the former.
    points: Vec<(u64, f64)>,
    crashes: VecDeque<Crash>,
    /// From when to when.
    recoveries: VecDeque<(u64, u64)>,
    moves: VecDeque<u64>,
    /// Of several between two looks, only the last is known.
    checkpoints: VecDeque<u64>,
    /// The life that leads, or last did.
    leader: u32,
    #[serde(skip)]
    checkpoints_seen: u64,
    /// Whether the federate was running when its journal last gave points.
    #[serde(skip)]
    pub(crate) sampled: Option<bool>,
}

#[derive(Debug, Serialize)]
struct Crash {
    at: u64,
    life: u32,
    cause: String,
    /// How long the recovery took that followed it.
    recovery: Option<String>,
}

impl History {
    /// What only looks have shown, so that the events can be read again.
    pub(crate) fn without_events(self) -> Self {
        let Self { points, checkpoints, checkpoints_seen, sampled, .. } = self;
        Self { points, checkpoints, checkpoints_seen, sampled, ..Self::default() }
    }

    pub(crate) fn event(&mut self, logged: &Logged) {
        let at = logged.unix_micros / 1000;
        self.point(at, logged.time);
        match &logged.event {
            Event::Crashed { cause } => {
                mark(
                    &mut self.crashes,
                    Crash { at, life: logged.life, cause: cause.to_string(), recovery: None },
                );
            }
            Event::Started { .. } => self.leader = logged.life,
            Event::Adopted => {
                self.leader = logged.life;
                mark(&mut self.moves, at);
            }
            Event::Recovered(recovered) => {
                self.leader = logged.life;
                for crash in self.crashes.iter_mut().filter(|crash| crash.recovery.is_none()) {
                    crash.recovery = Some(drc_run::short(Duration::from_micros(recovered.micros)));
                }
                mark(&mut self.recoveries, (at.saturating_sub(recovered.micros / 1000), at));
            }
            _ => {}
        }
    }

    pub(crate) fn status(&mut self, status: &Status) {
        self.point(status.unix_micros / 1000, status.time);
        let seen = std::mem::replace(&mut self.checkpoints_seen, status.checkpoints);
        if let Some(age) = status.checkpoint_age_micros.filter(|_| seen != status.checkpoints) {
            mark(&mut self.checkpoints, status.unix_micros.saturating_sub(age) / 1000);
        }
    }

    pub(crate) fn point(&mut self, at: u64, time: Option<f64>) {
        let Some(time) = time.filter(|&time| time < END_OF_TIME) else { return };
        let index = self.points.partition_point(|&(earlier, _)| earlier < at);
        if self.points.get(index) != Some(&(at, time)) {
            self.points.insert(index, (at, time));
        }
        if self.points.len() > MAX_POINTS {
            // The point that makes the least triangle with its neighbours adds least to the shape.
            let area = |&index: &usize| {
                let [a, b, c] = [index - 1, index, index + 1].map(|index| self.points[index]);
                ((b.0 - a.0) as f64 * (c.1 - a.1) - (c.0 - a.0) as f64 * (b.1 - a.1)).abs()
            };
            let least = (1..MAX_POINTS).min_by(|a, b| area(a).total_cmp(&area(b)));
            self.points.remove(least.unwrap_or(1));
        }
    }
}

fn mark<T>(marks: &mut VecDeque<T>, new: T) {
    if marks.len() == MAX_MARKS {
        marks.pop_front();
    }
    marks.push_back(new);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_run_keeps_its_ends_and_its_stalls() {
        let mut history = History::default();
        for second in 0..2000 {
            let stalled_for = second.clamp(100, 110) - 100;
            history.point(second * 1000, Some((second - stalled_for) as f64));
        }
        assert_eq!(history.points.len(), MAX_POINTS);
        for corner in [(0, 0.0), (100_000, 100.0), (110_000, 100.0), (1_999_000, 1989.0)] {
            assert!(history.points.contains(&corner), "{corner:?}");
        }
    }
}
