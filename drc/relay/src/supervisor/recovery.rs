//! The time from a leader's failure until a new life has shown that it is past it.

use std::time::Duration;

use drc_control::{Event, Logged, Recovered, Recovery};
use rti_protocol::local::Protocol;

use super::restarts::SETTLED;
use super::{Supervisor, ending};
use crate::shared::Shared;
use crate::{Action, Signal};

/// A life that has caught up. It may yet crash where the last one did, so nobody is told so far.
pub(super) struct CaughtUp {
    pub at: Duration,
    /// When the outage began, and the event that ends it. Taken once that is logged.
    report: Option<(Duration, Logged)>,
}

impl Supervisor {
    /// Ends the outage once the leader has caught up, and logs that once it has held.
    pub(super) fn watch_recovery(&mut self, shared: &mut Shared) {
        if let (Some(_), Some(life)) = (self.outage, self.leader.healthy()) {
            let (replay, calls) = (&life.replay, shared.history.state.counts.calls);
            let is_halfway = life.has_connected() && 2 * replay.cursor.made >= replay.from + calls;
            if self.kill_in_recovery && is_halfway {
                self.kill_in_recovery = false;
                self.leader.inject_signal(shared, Signal::KILL);
            } else if life.has_caught_up(shared) {
                self.end_outage(shared);
            }
        }
        if self.has_unreported_recovery()
            && let Some(life) = self.leader.healthy()
            && (self.was_struck
                || self.restarts.is_overcome(&shared.history.state, self.health(shared, life)))
        {
            self.report_recovery(shared);
        }
    }

    pub(super) fn end_outage(&mut self, shared: &mut Shared) {
        let (Some(since), Some(life), false) = (self.outage, &self.leader.life, shared.is_alone())
        else {
            return;
        };
        let (replay, state) = (&life.replay, &shared.history.state);
        let protocol = match state.sdk {
            _ if state.run.reattach => Recovery::Reattach,
            Some(Protocol::Optimized) => Recovery::Optimized,
            _ => Recovery::Basic,
        };
        let recovered = Recovered {
            protocol,
            micros: shared.now.saturating_sub(since).as_micros() as u64,
            replayed_calls: replay.inherited - replay.from,
            checkpoint_bytes: replay.checkpoint_bytes,
        };
        let report = Some((since, shared.stamp(replay.life, Event::Recovered(recovered))));
        (self.outage, self.caught_up) = (None, Some(CaughtUp { at: shared.now, report }));
        if replay.inherited > 0 {
            ending::warn_of_losses(shared);
        }
    }

    pub(super) fn report_recovery(&mut self, shared: &mut Shared) {
        let Some((_, logged)) = self.caught_up.as_mut().and_then(|it| it.report.take()) else {
            return;
        };
        if let Event::Recovered(recovered) = &logged.event {
            self.last_recovery_micros = Some(recovered.micros);
        }
        shared.actions.push_back(Action::Log(logged));
    }

    /// The leader is gone. If its recovery was never reported, the outage before it goes on.
    pub(super) fn forget_recovery(&mut self) {
        if let Some(CaughtUp { report: Some((since, _)), .. }) = self.caught_up.take() {
            self.outage = Some(since);
        }
    }

    pub(super) fn recovery_deadline(&self, shared: &Shared) -> Option<Duration> {
        let settled = self.caught_up.as_ref()?.at + SETTLED;
        (self.has_unreported_recovery() && settled > shared.now).then_some(settled)
    }

    fn has_unreported_recovery(&self) -> bool {
        self.caught_up.as_ref().is_some_and(|it| it.report.is_some())
    }
}
