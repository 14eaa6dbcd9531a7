//! The time from a leader's failure until a new life has shown that it is past it.

use std::time::Duration;

use drc_control::{Event, Recovered, Recovery};
use federate_link::wire::Protocol;

use super::restarts::SETTLED;
use super::{CaughtUp, Supervisor, ending};
use crate::turn::{Turn, View};
use crate::{Action, Signal};

impl Supervisor {
    /// Ends the outage once the leader has caught up, and logs that once it has held.
    pub(super) fn watch_recovery(&mut self, turn: &mut Turn) {
        if let (Some(_), Some(life)) = (self.outage, self.leader.healthy()) {
            let (replay, calls) = (&life.replay, turn.history.state.counts.calls);
            let is_halfway =
                life.replay.has_connected() && 2 * replay.cursor.made >= replay.from + calls;
            if self.kill_in_recovery && is_halfway {
                self.kill_in_recovery = false;
                self.leader.inject_signal(turn, Signal::KILL);
            } else if life.replay.has_caught_up(turn.history) {
                self.end_outage(turn);
            }
        }
        if self.has_unreported_recovery()
            && let Some(life) = self.leader.healthy()
            && (self.was_injected
                || self.restarts.is_overcome(&turn.history.state, self.health(turn, life)))
        {
            self.report_recovery(turn);
        }
    }

    pub(super) fn end_outage(&mut self, turn: &mut Turn) {
        let (Some(since), Some(life), false) = (self.outage, &self.leader.life, turn.is_offline())
        else {
            return;
        };
        let (replay, state) = (&life.replay, &turn.history.state);
        let protocol = match state.sdk {
            _ if state.run.reattach => Recovery::Reattach,
            Some(Protocol::Optimized) => Recovery::Optimized,
            _ => Recovery::Basic,
        };
        let recovered = Recovered {
            protocol,
            micros: turn.now.saturating_sub(since).as_micros() as u64,
            replayed_calls: replay.inherited - replay.from,
            checkpoint_bytes: replay.checkpoint_bytes,
        };
        let report = Some((since, turn.stamp(replay.life, Event::Recovered(recovered))));
        (self.outage, self.caught_up) = (None, Some(CaughtUp { at: turn.now, report }));
        if replay.inherited > 0 {
            ending::warn_of_losses(turn, &mut self.policies.tolerance);
        }
    }

    pub(super) fn report_recovery(&mut self, turn: &mut Turn) {
        let Some((_, logged)) = self.caught_up.as_mut().and_then(|it| it.report.take()) else {
            return;
        };
        if let Event::Recovered(recovered) = &logged.event {
            self.last_recovery_micros = Some(recovered.micros);
        }
        turn.emit(Action::Log(logged));
    }

    /// The leader is gone. If its recovery was never reported, the outage before it goes on.
    pub(super) fn forget_recovery(&mut self) {
        if let Some(CaughtUp { report: Some((since, _)), .. }) = self.caught_up.take() {
            self.outage = Some(since);
        }
    }

    pub(super) fn recovery_deadline(&self, view: View) -> Option<Duration> {
        let settled = self.caught_up.as_ref()?.at + SETTLED;
        (self.has_unreported_recovery() && settled > view.now).then_some(settled)
    }

    fn has_unreported_recovery(&self) -> bool {
        self.caught_up.as_ref().is_some_and(|it| it.report.is_some())
    }
}
