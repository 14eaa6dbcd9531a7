//! When watching pays: an account of the time that it has saved and lost.

use std::time::Duration;

/// The longest watch.
const WINDOW: Duration = Duration::from_micros(100);
/// About what it costs to sleep and be woken.
const SAVED: Duration = Duration::from_micros(20);
/// A watch that takes this long has given its core to something that keeps it, and a sleeper would
/// have been woken sooner.
const CROWDED: Duration = Duration::from_millis(1);
/// What may be saved up, so that one stall does not end a good run.
const MAX_CREDIT: Duration = Duration::from_millis(8);
/// So much time passes for each unit that may be lost without being earned.
const ALLOWANCE: u32 = 500;

#[derive(Clone, Debug)]
pub(crate) struct SpinBudget {
    /// The moment at which the allowance has made up for all losses. Credit moves it into the past.
    even_at: Moment,
}

/// Nanoseconds since the first watch, or before it.
type Moment = i64;

fn nanos(duration: Duration) -> Moment {
    duration.as_nanos() as Moment
}

impl Default for SpinBudget {
    /// A start is full of long waits, so it comes with some credit.
    fn default() -> Self {
        Self { even_at: -nanos(ALLOWANCE * MAX_CREDIT / 2) }
    }
}

impl SpinBudget {
    /// Until when to watch, if at all.
    pub fn begin(&self, now: Duration) -> Option<Duration> {
        (nanos(now) >= self.even_at).then(|| now + WINDOW)
    }

    /// Accounts for one spin.
    pub fn learn(&mut self, began: Duration, now: Duration, has_come: bool) {
        let loss = match now - began {
            took if took >= CROWDED => nanos(took),
            _ if has_come => -nanos(SAVED),
            // A core that nobody else wanted is cheap.
            took => nanos(took / 4),
        };
        let earliest = nanos(now) - nanos(ALLOWANCE * MAX_CREDIT);
        // A process that was suspended must not go without for days.
        let loss = loss.min(nanos(MAX_CREDIT));
        self.even_at = self.even_at.max(earliest) + Moment::from(ALLOWANCE) * loss;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MICROSECOND: Duration = Duration::from_micros(1);

    /// Waits every 200 µs for `seconds`, and returns the share of the time that went on watching.
    fn share(
        budget: &mut SpinBudget,
        now: &mut Duration,
        seconds: u64,
        took: Duration,
        has_come: bool,
    ) -> f64 {
        let (end, mut watched) = (*now + Duration::from_secs(seconds), Duration::ZERO);
        while *now < end {
            if budget.begin(*now).is_some() {
                budget.learn(*now, *now + took, has_come);
                (*now, watched) = (*now + took, watched + took);
            }
            *now += 200 * MICROSECOND;
        }
        watched.as_secs_f64() / seconds as f64
    }

    #[test]
    fn watching_in_vain_or_in_a_crowd_takes_under_a_hundredth_of_the_time() {
        for (took, has_come) in [(WINDOW, false), (3 * CROWDED, true)] {
            let (mut budget, mut now) = Default::default();
            share(&mut budget, &mut now, 1, 10 * MICROSECOND, true);
            let wasted = share(&mut budget, &mut now, 60, took, has_come);
            assert!(wasted > 0.0 && wasted < 0.01, "{wasted}");
        }
    }

    #[test]
    fn one_stall_is_forgiven_and_a_good_run_is_found_again_after_a_suspension() {
        let (mut budget, mut now) = Default::default();
        share(&mut budget, &mut now, 1, 10 * MICROSECOND, true);
        budget.learn(now, now + 3 * CROWDED, true);
        assert!(budget.begin(now + 3 * CROWDED).is_some());

        let woken = now + Duration::from_secs(3600);
        (0..2).for_each(|_| budget.learn(now, woken, true));
        assert_eq!(budget.begin(woken), None);
        assert!(budget.begin(woken + Duration::from_secs(4)).is_some());
    }
}
