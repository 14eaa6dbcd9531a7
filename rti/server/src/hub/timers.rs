//! Time-outs. The data path only notes times; one sweep looks at them when the earliest may be due.

use std::time::Duration;

use super::{Connection, Hub, LinkId, OPENING_TIMEOUT};
use crate::core::Input;

/// The longest that a response waits for a grant to travel with.
pub(super) const LONGEST_HOLD: Duration = Duration::from_millis(20);

impl Hub {
    /// When to call [`Self::poll_ready`] if nothing else happens.
    pub fn poll_deadline(&self) -> Option<Duration> {
        let timers = || self.next_sweep.into_iter().chain(self.federation_deadline()).min();
        if self.is_stalled() { self.stalled_until } else { timers() }
    }

    fn federation_deadline(&self) -> Option<Duration> {
        let (ours, theirs) = self.clock_origin;
        Some(ours.saturating_add(self.core.rti.poll_deadline()?.saturating_sub(theirs)))
    }

    pub(super) fn sweep_by(&mut self, deadline: Duration) {
        self.next_sweep = Some(self.next_sweep.map_or(deadline, |next| next.min(deadline)));
    }

    pub(super) fn set_clock(&mut self, now: Duration) {
        if self.core.rti.needs_clock() {
            let clock = self.federation_clock(now);
            if clock > self.core.clock {
                self.apply(Input::Clock(clock));
            }
        }
    }

    fn federation_clock(&self, now: Duration) -> Duration {
        let (ours, theirs) = self.clock_origin;
        theirs + now.saturating_sub(ours)
    }

    pub(super) fn run_timers(&mut self, now: Duration) {
        if self.federation_deadline().is_some_and(|deadline| deadline <= now) {
            self.apply(Input::Clock(self.federation_clock(now)));
        }
        if self.next_sweep.take_if(|next| *next <= now).is_none() {
            return;
        }
        (0..self.links.len()).for_each(|id| self.sweep_link(now, LinkId(id)));
        (0..self.presences.len()).for_each(|slot| self.sweep_seat(now, slot));
        self.remind(now);
    }

    /// If the deadline is still ahead, the next sweep comes no later.
    pub(super) fn is_due(&mut self, now: Duration, deadline: Duration) -> bool {
        if deadline > now {
            self.sweep_by(deadline);
        }
        deadline <= now
    }

    fn sweep_link(&mut self, now: Duration, id: LinkId) {
        if self.is_closing(id) {
            return;
        }
        let Some(link) = self.link(id) else { return };
        let Connection { opened_at, mut heard_at, holding_since, .. } = *link;
        let (slot, held_back) = (link.slot(), link.held_back_by.is_some());
        if holding_since.is_some_and(|since| self.is_due(now, since + LONGEST_HOLD)) {
            self.mark_urgent(id);
        }
        // A link that is not read cannot be blamed for silence, unless it does not read either.
        let congested = slot.is_some_and(|slot| self.presences[slot].congested);
        if held_back && !congested {
            heard_at = now;
        }
        let silent_at = self.settings.silence_timeout.map(|limit| heard_at.saturating_add(limit));
        let why = if slot.is_none_or(|slot| self.is_stranger(slot))
            && self.is_due(now, opened_at + OPENING_TIMEOUT)
        {
            "it did not connect in time"
        } else if silent_at.is_some_and(|deadline| self.is_due(now, deadline)) {
            if held_back {
                "it has stopped reading (--silence-timeout)"
            } else {
                "it has gone silent (--silence-timeout)"
            }
        } else {
            return;
        };
        self.link(id).inspect(|link| link.warn("cut off", why));
        self.close(now, id);
    }

    /// Nobody is to blame for the time in which the RTI did not serve.
    pub(super) fn restart_timers(&mut self, now: Duration) {
        self.presences.iter_mut().for_each(|presence| presence.away_since = now);
        for link in self.links.iter_mut().flatten() {
            (link.opened_at, link.heard_at) = (now, now);
        }
        self.sweep_by(now);
    }
}
