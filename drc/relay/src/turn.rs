//! What the relay lends its parts for one turn: settings and a clock to read, the history, and a
//! queue of effects that they can only add to.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::time::Duration;

use bytes::Bytes;
use drc_control::{Caveat, Event, Logged, printable};

use crate::state::record::{Lifecycle, UnreplayedCall};
use crate::state::{History, HistoryState, Mode};
use crate::{Action, Config, LifeAction};

/// No new call is journaled while this much awaits the RTI's answer.
const MAX_OPEN_CALLS: usize = 16_384;
const MAX_OPEN_BYTES: usize = 2 << 20;

#[derive(Clone, Copy)]
pub(crate) struct Clock {
    /// The time since 1970, on a clock that does not jump, less the time that was `suspended`.
    pub now: Duration,
    /// How long this DRC has been kept from running.
    pub suspended: Duration,
}

/// What the parts have asked of the shell and of the RTI's session.
#[derive(Default)]
pub(crate) struct Effects {
    pub actions: VecDeque<Action>,
    pub demand: Demand,
    pub is_reading_stdin: bool,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Demand {
    /// A life needs an RTI session, and there is none.
    pub session: bool,
    /// The RTI should have what is queued for it now. Acknowledgements alone can wait.
    pub flush: bool,
    /// The RTI should be prompted for responses that it may be holding for a batch.
    pub answers: bool,
}

/// The part of a [`Turn`] that a question needs.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub now: Duration,
    pub config: &'a Config,
    pub state: &'a HistoryState,
}

pub(crate) struct Turn<'a> {
    pub now: Duration,
    pub config: &'a Config,
    pub history: &'a mut History,
    suspended: Duration,
    effects: &'a mut Effects,
}

impl<'a> Turn<'a> {
    pub fn new(
        clock: Clock,
        config: &'a Config,
        history: &'a mut History,
        effects: &'a mut Effects,
    ) -> Self {
        Self { now: clock.now, config, history, suspended: clock.suspended, effects }
    }

    pub fn view(&self) -> View<'_> {
        View { now: self.now, config: self.config, state: &self.history.state }
    }

    pub fn is_offline(&self) -> bool {
        self.config.is_offline()
    }

    /// The present time stamp for the journal.
    pub fn micros(&self) -> u64 {
        (self.now + self.suspended).as_micros() as u64
    }

    /// A time stamp from the journal, on the clock of [`Self::now`].
    pub fn moment(&self, unix_micros: u64) -> Duration {
        Duration::from_micros(unix_micros).saturating_sub(self.suspended)
    }

    /// What messages call the federate.
    pub fn name(&self) -> Cow<'_, str> {
        printable(self.history.state.federate_status.name.as_deref().unwrap_or(&self.config.name))
    }

    pub fn heartbeat_timeout(&self) -> Option<Duration> {
        self.config.options.heartbeat_timeout.0.map(Into::into)
    }

    pub fn emit(&mut self, action: Action) {
        self.effects.actions.push_back(action);
    }

    pub fn act(&mut self, life: u32, action: LifeAction) {
        self.emit(Action::Life(life, action));
    }

    /// Asks for the next piece of standard input, unless that has been asked for.
    pub fn read_stdin(&mut self) {
        if !std::mem::replace(&mut self.effects.is_reading_stdin, true) {
            self.emit(Action::ReadStdin(self.history.state.input_bytes));
        }
    }

    pub fn log(&mut self, event: Event) {
        self.log_of(self.history.state.lives, event);
    }

    pub fn log_of(&mut self, life: u32, event: Event) {
        self.emit(Action::Log(self.stamp(life, event)));
    }

    /// An event, with the present time and place.
    pub fn stamp(&self, life: u32, event: Event) -> Logged {
        let HistoryState { counts, federate_status: status, .. } = &self.history.state;
        let time = status.approximate(status.time);
        Logged { unix_micros: self.micros(), life, calls: counts.calls, time, event }
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.log(Event::Warning { message: message.into() });
    }

    /// Notes, once, that the federate's result may differ from that of a run without faults.
    pub fn add_caveat(&mut self, caveat: Caveat) {
        if !self.is_offline() && caveat.clone().add_to(&mut self.history.state.caveats.clone()) {
            self.history.write(Lifecycle::Caveat(caveat.clone()));
            self.log(Event::Caveat { caveat });
        }
    }

    pub fn ask_for_answers(&mut self) {
        self.effects.demand.answers = true;
    }

    pub fn flush_to_rti(&mut self) {
        self.effects.demand.flush = true;
    }

    pub fn take_demand(&mut self) -> Demand {
        std::mem::take(&mut self.effects.demand)
    }

    /// Whether there is an RTI session with room for another call. If there is none, one is opened.
    pub fn has_room(&mut self) -> bool {
        let (state, demand) = (&self.history.state, &mut self.effects.demand);
        let is_full = state.open.len() >= MAX_OPEN_CALLS
            || state.session.outbox.kept_bytes() >= MAX_OPEN_BYTES;
        demand.session |= !state.has_session();
        demand.answers |= is_full;
        state.has_session() && !state.closing && !is_full && self.history.mode == Mode::Live
    }

    /// Sends a call that no life will have to repeat, and returns its number.
    pub fn send_unreplayed(&mut self, body: Bytes) -> u64 {
        let number = self.history.state.unreplayed;
        self.history.write(UnreplayedCall { number, body });
        self.flush_to_rti();
        number
    }
}
