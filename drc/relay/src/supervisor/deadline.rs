//! How long a recovery would take now, and `--deadline`.

use std::time::Duration;

use super::Supervisor;
use crate::turn::Turn;

const LOOK_EVERY: Duration = Duration::from_millis(10);
const REPORT_EVERY: Duration = Duration::from_secs(10);

#[derive(Default)]
pub(crate) struct Deadline {
    looked: Duration,
    is_missed: bool,
    reported: Option<Duration>,
    /// How often it has been missed since the last report.
    misses: u32,
}

impl Deadline {
    pub fn turn(&mut self, turn: &mut Turn, supervisor: &mut Supervisor) {
        let Some(deadline) = turn.config.options.deadline else { return };
        if turn.now < self.looked + LOOK_EVERY {
            return;
        }
        self.looked = turn.now;
        let late = estimate(turn, supervisor).filter(|(time, _)| *time > *deadline);
        self.misses += u32::from(late.is_some() && !self.is_missed);
        self.is_missed = late.is_some();
        if let Some((time, why)) = late
            && self.misses > 0
            && self.reported.is_none_or(|reported| turn.now >= reported + REPORT_EVERY)
        {
            let (name, times) = (turn.name(), std::mem::take(&mut self.misses));
            let again = if times > 1 {
                format!(" ({times} times since the last report)")
            } else {
                String::new()
            };
            turn.warn(format!(
                "a crash of `{name}` now could take {time:.0?} to recover, over the --deadline of {deadline}{again}: {why}"
            ));
            self.reported = Some(turn.now);
        }
    }
}

/// An upper bound, on the footing that repeating work takes no longer than doing it did.
pub(crate) fn estimate(
    turn: &mut Turn,
    supervisor: &mut Supervisor,
) -> Option<(Duration, &'static str)> {
    supervisor.leader.healthy().filter(|life| {
        life.replay.has_caught_up(turn.history) && turn.history.state.federate_status.is_joined()
    })?;
    let ready = supervisor
        .followers
        .iter_mut()
        .filter(|slot| slot.healthy().is_some_and(|life| life.replay.is_following()));
    if let Some(lag) = ready.filter_map(|slot| Some(slot.living()?.replay.lag(turn).1)).min() {
        return Some((lag, "its follower lags"));
    }
    let state = &turn.history.state;
    let since = state.last_checkpoint.map_or(state.first_call_micros, |(taken, _)| taken);
    let work = Duration::from_micros(state.last_call_micros.saturating_sub(since));
    let why = match () {
        () if !supervisor.followers.is_empty() => "no follower is ready",
        () if supervisor.policies.checkpointing.startup >= work => {
            "the program takes that long to start; add --standby 1"
        }
        () => "so much must be replayed; take checkpoints, or add --standby 1",
    };
    Some((supervisor.policies.checkpointing.startup + work, why))
}
