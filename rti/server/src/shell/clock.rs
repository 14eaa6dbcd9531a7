//! A clock that stands still while the RTI is suspended, so that such time is nobody's silence.

use std::time::Duration;

/// A suspension shows only as a timer that is late, so no sleep with a deadline is longer than this.
const LONGEST_SLEEP: Duration = Duration::from_millis(250);
/// A timer that is no later than this is on time.
const SLACK: Duration = Duration::from_millis(50);

/// Turns real time into time in which the RTI could serve. Both count from its start.
#[derive(Default)]
pub(super) struct ServingClock {
    suspended: Duration,
    /// The real time by which the RTI means to be awake.
    wake_by: Option<Duration>,
}

impl ServingClock {
    pub(super) fn now(&mut self, real: Duration) -> Duration {
        if let Some(wake_by) = self.wake_by.take() {
            self.suspended += real.saturating_sub(wake_by + SLACK);
        }
        real - self.suspended
    }

    /// The real time at which to wake for a deadline. `now` is what [`Self::now`] gave last.
    pub(super) fn wake_for(&mut self, now: Duration, deadline: Duration) -> Duration {
        *self.wake_by.insert(deadline.clamp(now, now + LONGEST_SLEEP) + self.suspended)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const fn millis(count: u64) -> Duration {
        Duration::from_millis(count)
    }

    #[test]
    fn an_hour_of_suspension_counts_as_a_moment() {
        let mut clock = ServingClock::default();
        assert_eq!(clock.wake_for(millis(0), millis(180_000)), millis(250));
        assert_eq!(clock.now(millis(251)), millis(251));
        assert_eq!(clock.wake_for(millis(251), millis(180_000)), millis(501));
        assert_eq!(clock.now(millis(3_600_000)), millis(551));
        assert_eq!(clock.wake_for(millis(551), millis(571)), millis(3_600_020));
        assert_eq!(clock.now(millis(3_600_020)), millis(571));
    }
}
