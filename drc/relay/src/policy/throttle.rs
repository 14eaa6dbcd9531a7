//! The reasons for holding a federate's new calls back on purpose: a pause, a pace, a fault or
//! a common start.

use std::collections::VecDeque;
use std::time::Duration;

use drc_control::{Event, Fault, Injection, Place};
use rti_protocol::Role;

use crate::state::HistoryState;
use crate::state::record::Lifecycle;
use crate::turn::{Turn, View};

#[derive(Default)]
pub(crate) struct Throttle {
    pub paused: bool,
    /// Whether it must wait after its join.
    pub awaits_start: bool,
    /// How many steps it may take although it is paused.
    pub steps: u32,
    /// The faults that have been reached and not yet caused.
    pub faults: VecDeque<Fault>,
    /// A moment, and the logical time that belongs to it under `--pace`.
    origin: Option<(Duration, f64)>,
    /// The moment to which the present logical time belongs.
    pub due: Duration,
}

impl Throttle {
    pub fn new(paused: bool) -> Self {
        Self { paused, ..Self::default() }
    }

    pub fn is_open(&self, turn: &Turn) -> bool {
        (!self.paused || self.steps > 0)
            && self.faults.is_empty()
            && turn.now >= self.due
            && !(self.awaits_start && turn.history.state.federate_status.is_joined())
    }

    pub fn resume(&mut self) {
        // The time lost in a pause is not made up for.
        (self.paused, self.steps, self.origin) = (false, 0, None);
    }

    /// An operator's pause is journaled, so that it outlasts this DRC.
    pub fn set_paused(&mut self, turn: &mut Turn, paused: bool) {
        if turn.history.state.paused != paused && turn.history.target().is_none() {
            turn.history.write(Lifecycle::Paused(paused));
        }
        match paused {
            true => self.paused = true,
            false => self.resume(),
        }
    }

    /// Brings the throttle up to date after a new call has been journaled.
    pub fn note_call(&mut self, turn: &mut Turn, call: &[u8]) {
        let federate_status = &turn.history.state.federate_status;
        let takes_steps = federate_status.time.is_some() || federate_status.request.is_some();
        if self.steps > 0 && (!takes_steps || Role::of_call(call) == Role::Advance) {
            self.steps -= 1;
        }
        for index in 0..turn.config.options.inject.len() {
            let injection = turn.config.options.inject[index];
            if is_due(&turn.history.state, index, injection, 0) {
                turn.history.write(Lifecycle::Injected(index));
                turn.log(Event::Injected { index, injection });
                self.faults.push_back(injection.fault);
                // One fault a call, so that none is lost with the process that another one ends.
                break;
            }
        }
    }

    /// Whether so many new sends can pass as one: the throttle would not close between them.
    pub fn lets_pass_at_once(&self, View { config, state, .. }: View, sends: u64) -> bool {
        let mut injections = config.options.inject.iter().enumerate();
        self.steps == 0 && !injections.any(|(index, &it)| is_due(state, index, it, sends))
    }

    /// Brings the pace up to date with the federate's logical time.
    pub fn keep_pace(&mut self, turn: &Turn) {
        let federate_status = &turn.history.state.federate_status;
        let (Some(pace), Some(time)) =
            (turn.config.options.pace, federate_status.approximate(federate_status.time))
        else {
            return;
        };
        let (moment, first) = *self.origin.get_or_insert((turn.now, time));
        // A leap to the end of time is a way of leaving, and is not waited for.
        let wait = Duration::try_from_secs_f64((time - first) / pace).ok();
        self.due =
            moment + wait.filter(|wait| wait.as_secs() < u32::MAX.into()).unwrap_or_default();
    }
}

/// Whether a fault is yet to be caused, and is reached after so many more calls.
fn is_due(state: &HistoryState, index: usize, injection: Injection, calls: u64) -> bool {
    let is_reached = match injection.place {
        Place::Call(number) => state.counts.calls + calls >= number,
        Place::Time(time) => {
            state.federate_status.approximate(state.federate_status.time) >= Some(time)
        }
    };
    is_reached && !state.injected.contains(&index)
}
