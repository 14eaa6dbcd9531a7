//! How long a recovery would take now, and `--deadline`.

use std::time::Duration;

use rti_protocol::local::Every;

use crate::shared::Shared;
use crate::supervisor::Supervisor;

const LOOK_EVERY: Duration = Duration::from_millis(10);
const REPORT_EVERY: Duration = Duration::from_secs(10);
/// Checkpoints closer than this would cost more than they save.
const LEAST_DISTANCE: Duration = Duration::from_millis(10);

#[derive(Default)]
pub(crate) struct Deadline {
    looked: Duration,
    is_missed: bool,
    reported: Option<Duration>,
    /// How often it has been missed since the last report.
    misses: u32,
}

impl Deadline {
    pub fn turn(&mut self, shared: &mut Shared, supervisor: &mut Supervisor) {
        let Some(deadline) = shared.config.options.deadline else { return };
        if shared.now < self.looked + LOOK_EVERY {
            return;
        }
        self.looked = shared.now;
        let late = estimate(shared, supervisor).filter(|(time, _)| *time > *deadline);
        self.misses += u32::from(late.is_some() && !self.is_missed);
        self.is_missed = late.is_some();
        if let Some((time, why)) = late
            && self.misses > 0
            && self.reported.is_none_or(|reported| shared.now >= reported + REPORT_EVERY)
        {
            let (name, times) = (shared.name(), std::mem::take(&mut self.misses));
            let again = if times > 1 {
                format!(" ({times} times since the last report)")
            } else {
                String::new()
            };
            shared.warn(format!(
                "a crash of `{name}` now could take {time:.0?} to recover, over the --deadline of {deadline}{again}: {why}"
            ));
            self.reported = Some(shared.now);
        }
    }
}

/// An upper bound, on the footing that repeating work takes no longer than doing it did.
pub(crate) fn estimate(
    shared: &mut Shared,
    supervisor: &mut Supervisor,
) -> Option<(Duration, &'static str)> {
    supervisor.leader.healthy().filter(|life| {
        life.has_caught_up(shared) && shared.history.state.federate_status.is_joined()
    })?;
    let ready = supervisor
        .followers
        .iter_mut()
        .filter(|seat| seat.healthy().is_some_and(|life| life.is_following()));
    if let Some(lag) = ready.filter_map(|seat| Some(seat.living()?.lag(shared).1)).min() {
        return Some((lag, "its follower lags"));
    }
    let state = &shared.history.state;
    let since = state.last_checkpoint.map_or(state.first_call_micros, |(taken, _)| taken);
    let work = Duration::from_micros(state.last_call_micros.saturating_sub(since));
    let why = match () {
        () if !supervisor.followers.is_empty() => "no follower is ready",
        () if shared.startup >= work => "the program takes that long to start; add --standby 1",
        () => "so much must be replayed; take checkpoints, or add --standby 1",
    };
    Some((shared.startup + work, why))
}

impl Shared {
    /// The distance between checkpoints: the user's, or less if that helps to keep the deadline.
    pub fn checkpoint_every(&self) -> Option<Every> {
        let options = &self.config.options;
        let every = options.checkpoint_every.0.filter(|_| !self.is_alone())?;
        let room = options
            .deadline
            .filter(|_| options.standby == 0)
            .and_then(|deadline| deadline.checked_sub(self.startup));
        Some(match (room.map(|room| (room / 2).max(LEAST_DISTANCE)), every) {
            (Some(needed), Every::Period(period)) => Every::Period(needed.min(period)),
            _ => every,
        })
    }
}
