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
        let now = shell_time.saturating_sub(self.shared.suspended);
        let gap = now.saturating_sub(self.shared.now);
        let is_late = gap > LATE && self.next_turn().is_some_and(|due| now > due + LATE);
        let skipped = if is_late { gap - COUNTED } else { Duration::ZERO };
        self.shared.suspended += skipped;
        self.shared.now = now - skipped;
    }

    /// When the next turn is due if nothing happens.
    pub fn deadline(&self) -> Option<Duration> {
        Some(self.next_turn()?.saturating_add(self.shared.suspended))
    }

    fn next_turn(&self) -> Option<Duration> {
        if let Some((_, retry_at)) = self.blocked {
            return Some(retry_at);
        }
        if !self.is_in_charge() {
            return self.supervisor.leader.deadline(false).filter(|_| !self.has_exited);
        }
        let shared = &self.shared;
        let pace = Some(shared.throttle.due).filter(|&due| due > shared.now);
        let all = [self.upstream.deadline(shared), self.supervisor.deadline(shared), pace];
        all.into_iter().flatten().min().filter(|_| !self.has_exited)
    }
}
