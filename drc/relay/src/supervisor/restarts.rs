//! Tells a federate that is killed again and again from one that crashes by itself in every life.

use std::time::Duration;

use drc_control::Cause;
use federate_link::wire::Protocol;
use rti_protocol::time::Time;

use crate::state::HistoryState;

/// A life that has been caught up for so long did not die of catching up.
pub(super) const SETTLED: Duration = Duration::from_millis(500);
/// A reattached life always makes new calls, so only one that lasts counts as having got further.
const LASTING: Duration = Duration::from_secs(10);
/// The allowance for doubtful recoveries at one place, as a multiple of `--max-restarts`.
const DOUBT_FACTOR: u32 = 10;

/// What is known of the leader's last failure.
#[derive(Default)]
pub(super) struct Restarts {
    calls: u64,
    callbacks: u64,
    time: Option<Time>,
    /// Whether the federate may have caused that failure itself.
    was_own_fault: bool,
    /// The doubtful recoveries since a life last got further.
    doubtful: u32,
    /// The restarts since then, whether they counted or not.
    pub at_this_place: u32,
}

/// How a life was doing.
#[derive(Clone, Copy)]
pub(super) struct Health {
    pub lasted: Duration,
    /// How long ago it caught up, if it did.
    pub caught_up_for: Option<Duration>,
    /// Whether it waits for the RTI, other federates or an operator.
    pub is_waiting: bool,
    /// Whether the DRC itself has sent it a signal, on request.
    pub is_injected: bool,
}

impl Restarts {
    pub fn new(state: &HistoryState) -> Self {
        let mut restarts = Self { was_own_fault: true, ..Self::default() };
        restarts.note_place(state);
        restarts
    }

    /// Whether the present life has shown that it is past the last failure.
    pub fn is_overcome(&self, state: &HistoryState, health: Health) -> bool {
        self.is_passed(state, health)
            || health.is_injected
            || health.is_settled() && (health.is_waiting || !self.was_own_fault)
    }

    /// Notes a failure, and says whether it starts the count towards `--max-restarts` anew.
    ///
    /// A life that waits for others and is killed from outside is not at fault. With only one of
    /// the two it may be: the kernel's SIGKILL for lack of memory comes in every life.
    pub fn note_failure(
        &mut self,
        state: &HistoryState,
        health: Health,
        max_restarts: u32,
    ) -> bool {
        let is_external = health.is_injected || state.last_cause.as_ref().is_some_and(is_external);
        let is_forgiven = match (health.is_waiting, is_external) {
            _ if self.is_passed(state, health) => {
                (self.doubtful, self.at_this_place) = (0, 0);
                true
            }
            _ if health.is_injected => health.caught_up_for.is_some(),
            _ if !health.is_settled() => false,
            (true, true) => true,
            (false, false) => false,
            _ => {
                self.doubtful = self.doubtful.saturating_add(1);
                self.doubtful <= max_restarts.saturating_mul(DOUBT_FACTOR)
            }
        };
        self.was_own_fault = !is_external || !is_forgiven;
        self.note_place(state);
        is_forgiven
    }

    fn note_place(&mut self, state: &HistoryState) {
        (self.calls, self.callbacks) = (state.counts.calls, state.counts.callbacks);
        self.time = state.federate_status.time;
    }

    fn is_passed(&self, state: &HistoryState, health: Health) -> bool {
        let is_later = state.federate_status.time > self.time;
        match state.sdk {
            _ if state.run.reattach => is_later || health.lasted >= LASTING,
            // An optimized life's recovery makes new calls even if the model then fails at the same event.
            Some(Protocol::Optimized) if state.setup.is_some() => is_later,
            _ => state.counts.calls > self.calls || state.consumed > self.callbacks,
        }
    }
}

impl Health {
    fn is_settled(self) -> bool {
        self.caught_up_for.is_some_and(|time| time >= SETTLED)
    }
}

/// The signals that a bug in the program does not raise.
pub(super) fn is_external(cause: &Cause) -> bool {
    matches!(cause, Cause::Signal(name) if ["SIGKILL", "SIGTERM", "SIGINT", "SIGHUP"].contains(&&**name))
}
