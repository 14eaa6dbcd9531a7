//! What the two sides of the relay both use.

use std::borrow::Cow;
use std::collections::{BTreeMap, VecDeque};
use std::time::Duration;

use bytes::Bytes;
use drc_control::{Caveat, Event, Ignore, Logged, printable};

use crate::ballot::Ballot;
use crate::describe::Message;
use crate::history::{History, Mode};
use crate::throttle::Throttle;

use crate::record::{Aside, Lifecycle};
use crate::{Action, Config, LifeAction};

/// No new call is journaled while this much awaits the RTI's answer.
const MAX_OPEN_CALLS: usize = 16_384;
const MAX_OPEN_BYTES: usize = 2 << 20;

pub(crate) struct Shared {
    /// The time since 1970, on a clock that does not jump, less the time that was `suspended`.
    pub now: Duration,
    /// How long this DRC has been kept from running.
    pub suspended: Duration,
    pub config: Config,
    pub history: History,
    pub actions: VecDeque<Action>,
    pub throttle: Throttle,
    pub ballot: Ballot,
    /// How long the last life took to connect.
    pub startup: Duration,
    /// How many differences each `--ignore` has let pass since the last report.
    pub ignored: BTreeMap<Ignore, u64>,
    /// The `--ignore` options that a replay alone has found it needs.
    pub lacking: Vec<Ignore>,
    /// Whether `--checkpoint hla-save` has been found not to work.
    pub saves_failed: bool,
    pub reading_stdin: bool,
    /// Whether a life needs an RTI session and there is none.
    pub wants_session: bool,
    /// Whether the RTI should have what is queued for it now. Acknowledgements alone can wait.
    pub urgent: bool,
    /// Whether the RTI should be prompted for responses that it may be holding for a batch.
    pub wants_answers: bool,
}

impl Shared {
    pub fn new(config: Config, mut history: History, now: Duration) -> Self {
        if config.rti.is_none() {
            // This replay has an end of its own to come to.
            (history.mode, history.state.leaving, history.state.ended) = (Mode::Alone, None, false);
            history.state.handed_over = None;
        }
        let mut throttle = Throttle::default();
        throttle.paused = history.state.paused && config.rti.is_some();
        Self {
            now,
            suspended: Duration::ZERO,
            config,
            history,
            actions: VecDeque::new(),
            throttle,
            ballot: Ballot::default(),
            startup: Duration::ZERO,
            ignored: BTreeMap::new(),
            lacking: Vec::new(),
            saves_failed: false,
            reading_stdin: false,
            wants_session: false,
            urgent: false,
            wants_answers: false,
        }
    }

    pub fn is_alone(&self) -> bool {
        self.config.rti.is_none()
    }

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

    pub fn act(&mut self, life: u32, action: LifeAction) {
        self.actions.push_back(Action::Life(life, action));
    }

    pub fn log(&mut self, event: Event) {
        self.log_of(self.history.state.lives, event);
    }

    pub fn log_of(&mut self, life: u32, event: Event) {
        self.actions.push_back(Action::Log(self.stamp(life, event)));
    }

    /// An event, with the present time and place.
    pub fn stamp(&self, life: u32, event: Event) -> Logged {
        let state = &self.history.state;
        let (calls, time) =
            (state.counts.calls, state.federate_status.approximate(state.federate_status.time));
        Logged { unix_micros: self.micros(), life, calls, time, event }
    }

    /// Notes, once, that the federate's result may differ from that of a run without faults.
    pub fn add_caveat(&mut self, caveat: Caveat) {
        if !self.is_alone() && caveat.clone().add_to(&mut self.history.state.caveats.clone()) {
            self.history.write(Lifecycle::Caveat(caveat.clone()));
            self.log(Event::Caveat { caveat });
        }
    }

    pub fn warn(&mut self, message: impl Into<String>) {
        self.log(Event::Warning { message: message.into() });
    }

    /// Whether there is an RTI session with room for another call. If there is none, one is opened.
    pub fn has_room(&mut self) -> bool {
        let state = &self.history.state;
        self.wants_session |= !state.has_session();
        let is_full = state.open.len() >= MAX_OPEN_CALLS
            || state.session.outbox.kept_bytes() >= MAX_OPEN_BYTES;
        self.wants_answers |= is_full;
        state.has_session() && !state.closing && !is_full && self.history.mode == Mode::Own
    }

    /// Whether a new call may be journaled and sent.
    pub fn may_call(&mut self) -> bool {
        self.has_room() && self.throttle.is_open(self.now)
    }

    /// Sends a call that no life will have to repeat, and returns its number.
    pub fn send_aside(&mut self, body: Bytes) -> u64 {
        let number = self.history.state.asides;
        self.history.write(Aside { number, body });
        self.urgent = true;
        number
    }

    /// Whether `replayed` means the same as `recorded`. Differences that are let pass are counted.
    pub fn is_same_call(&mut self, recorded: &Bytes, replayed: &Bytes) -> bool {
        if recorded == replayed {
            return true;
        }
        let allowed = |excuse: &Ignore| {
            self.config.options.ignore.contains(excuse) || self.lacking.contains(excuse)
        };
        let Some(excuses) = excuses(recorded, replayed).filter(|all| all.iter().all(allowed))
        else {
            return false;
        };
        for excuse in excuses {
            *self.ignored.entry(excuse).or_default() += 1;
        }
        true
    }

    /// Lets a replay alone go on past a difference that an `--ignore` would cover, so that one
    /// replay finds every option that the federate needs.
    pub fn learn_excuses(&mut self, recorded: &Bytes, replayed: &Bytes) -> bool {
        let Some(excuses) = excuses(recorded, replayed).filter(|_| self.is_alone()) else {
            return false;
        };
        for excuse in excuses {
            if !self.config.options.ignore.contains(&excuse) && !self.lacking.contains(&excuse) {
                self.lacking.push(excuse);
            }
        }
        true
    }
}

/// The `--ignore` for each difference between two calls, unless some difference has none.
pub(crate) fn excuses(recorded: &Bytes, replayed: &Bytes) -> Option<Vec<Ignore>> {
    if rti_protocol::body::service_of(recorded)? != rti_protocol::body::service_of(replayed)? {
        return None;
    }
    let replayed = crate::secret::redacted(replayed);
    let differences = Message::call(recorded).differences(&Message::call(&replayed))?;
    differences.into_iter().map(|difference| difference.excuse).collect()
}
