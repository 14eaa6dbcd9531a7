//! The reasons for holding a federate's new calls back on purpose: a pause, a pace or a fault.

use std::collections::VecDeque;
use std::time::Duration;

use drc_control::{Event, Fault, Injection, Place};
use rti_protocol::Role;

use crate::record::Lifecycle;
use crate::shared::Shared;

#[derive(Default)]
pub(crate) struct Throttle {
    pub paused: bool,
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
    pub fn is_open(&self, now: Duration) -> bool {
        (!self.paused || self.steps > 0) && self.faults.is_empty() && now >= self.due
    }

    pub fn resume(&mut self) {
        // The time lost in a pause is not made up for.
        (self.paused, self.steps, self.origin) = (false, 0, None);
    }
}

impl Shared {
    /// An operator's pause is journaled, so that it outlasts this DRC.
    pub fn set_paused(&mut self, paused: bool) {
        if self.history.state.paused != paused && self.history.heir().is_none() {
            self.history.write(Lifecycle::Paused(paused));
        }
        match paused {
            true => self.throttle.paused = true,
            false => self.throttle.resume(),
        }
    }

    /// Brings the gate up to date after a new call has been journaled.
    pub fn pass_gate(&mut self, call: &[u8]) {
        let federate_status = &self.history.state.federate_status;
        let takes_steps = federate_status.time.is_some() || federate_status.request.is_some();
        if self.throttle.steps > 0 && (!takes_steps || Role::of_call(call) == Role::Advance) {
            self.throttle.steps -= 1;
        }
        for index in 0..self.config.options.inject.len() {
            let injection = self.config.options.inject[index];
            if self.is_due(index, injection, 0) {
                self.history.write(Lifecycle::Injected(index));
                self.log(Event::Injected { index, injection });
                self.throttle.faults.push_back(injection.fault);
                // One fault a call, so that none is lost with the process that another one ends.
                break;
            }
        }
    }

    /// Whether so many new sends can pass as one: the gate would not close between them.
    pub fn lets_pass_at_once(&self, sends: u64) -> bool {
        let mut injections = self.config.options.inject.iter().enumerate();
        self.throttle.steps == 0 && !injections.any(|(index, &it)| self.is_due(index, it, sends))
    }

    /// Whether a fault is yet to be caused, and is reached after so many more calls.
    fn is_due(&self, index: usize, injection: Injection, calls: u64) -> bool {
        let state = &self.history.state;
        let is_reached = match injection.place {
            Place::Call(number) => state.counts.calls + calls >= number,
            Place::Time(time) => {
                state.federate_status.approximate(state.federate_status.time) >= Some(time)
            }
        };
        is_reached && !state.injected.contains(&index)
    }

    /// Brings the pace up to date with the federate's logical time.
    pub fn keep_pace(&mut self) {
        let federate_status = &self.history.state.federate_status;
        let (Some(pace), Some(time)) =
            (self.config.options.pace, federate_status.approximate(federate_status.time))
        else {
            return;
        };
        let (moment, first) = *self.throttle.origin.get_or_insert((self.now, time));
        // A leap to the end of time is a way of leaving, and is not waited for.
        let wait = Duration::try_from_secs_f64((time - first) / pace).ok();
        self.throttle.due =
            moment + wait.filter(|wait| wait.as_secs() < u32::MAX.into()).unwrap_or_default();
    }
}
