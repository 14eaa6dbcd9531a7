//! The relay's clock, which stands still while the DRC is suspended.
//!
//! A DRC that does not run hears nobody, so no timeout may count that time. A suspension shows as a
//! missed deadline, whether its cause was a signal, a frozen container or a paused machine.

use std::time::Duration;

use super::Relay;

/// A DRC that comes so late for a deadline was not running.
const LATE: Duration = Duration::from_millis(200);
/// So much of a suspension counts, so that timers still run out on a machine that is always late.
const COUNTED: Duration = Duration::from_millis(50);

impl Relay {
    #[inline]
    pub(super) fn advance_clock(&mut self, shell_time: Duration) {
        let now = shell_time.saturating_sub(self.clock.suspended);
        let gap = now.saturating_sub(self.clock.now);
        let is_late = gap > LATE && self.next_turn().is_some_and(|due| now > due + LATE);
        let skipped = if is_late { gap - COUNTED } else { Duration::ZERO };
        self.clock.suspended += skipped;
        self.clock.now = now - skipped;
    }

    /// When the next turn is due if nothing happens.
    pub fn deadline(&self) -> Option<Duration> {
        Some(self.next_turn()?.saturating_add(self.clock.suspended))
    }

    fn next_turn(&self) -> Option<Duration> {
        let (parts, view) = (&self.parts, self.view());
        match () {
            () if parts.has_exited => None,
            () if self.is_blocked() => parts.upstream.next_beat(),
            () if !parts.is_in_charge(&self.history) => parts.supervisor.leader.deadline(false),
            () => {
                let pace =
                    Some(parts.supervisor.policies.throttle.due).filter(|&due| due > view.now);
                let all = [parts.upstream.deadline(view), parts.supervisor.deadline(view), pace];
                all.into_iter().flatten().min()
            }
        }
    }
}
