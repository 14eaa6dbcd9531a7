//! The queues of one federate: events, saved states and sent messages. It does no I/O.
//!
//! Both parallel kernels are this engine. The conservative one handles only final events, so it
//! saves no state and keeps no message.
//!
//! A rollback does not retract the messages of the events that it undoes: it puts them in doubt.
//! One that is produced again stands, and the rest are retracted once their causes have failed to
//! recur. Optimized recovery is the same rule, with all that the dead lives sent put in doubt.

use std::collections::{BTreeMap, VecDeque};

use bytes::Bytes;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::model::{Cause, Effects, ModelError, Output, Process, Stamp};
use super::{Kernel, Model, Simulation, Tick};
use crate::{Advance, Error, Result};

/// Names a sent message. At most one that is not retracted has this name at any moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Slot {
    pub(super) to: u32,
    pub(super) serial: u64,
}

/// An event on its way to another federate.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Letter {
    pub(super) time: Tick,
    pub(super) payload: Bytes,
}

/// What the engine wants done, in this order.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Action {
    Send(Slot, Letter),
    /// With the RTI's handle for the message, if it gave one.
    Retract(Slot, Letter, Option<Bytes>),
}

/// What the engine has done since its owner last looked.
#[derive(Debug, Default)]
pub(super) struct Report {
    pub(super) actions: Vec<Action>,
    /// The output of events that have become final.
    pub(super) outputs: Vec<Output>,
    pub(super) events: u64,
    pub(super) rollbacks: u64,
    /// Messages that were produced again, and so not sent again.
    pub(super) discarded: u64,
}

/// A place in the input queue. The count of arrivals tells a message from the one that replaces it,
/// should that come before the retraction.
type Key = (Stamp, u64);

#[derive(Clone, Serialize, Deserialize)]
struct Sent {
    letter: Letter,
    retraction: Option<Bytes>,
}

#[derive(Clone, Serialize, Deserialize)]
struct Doubt {
    sent: Sent,
    /// Once every event up to this time is handled, the message will not be produced again.
    due: Tick,
}

/// An event that has been handled and is not final.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
struct Handled<M: Model> {
    key: Key,
    cause: Cause<M::Event>,
    before: Process<M>,
    scheduled: Vec<Stamp>,
    sent: Vec<Slot>,
    outputs: Vec<Output>,
    error: Option<ModelError>,
}

/// A whole federate. A checkpoint is this, or its [`Self::rewound`] form.
#[derive(Serialize, Deserialize)]
#[serde(bound = "")]
pub(super) struct Engine<M: Model> {
    simulation: Simulation,
    index: u32,
    kernel: Kernel,
    process: Process<M>,
    pending: BTreeMap<Key, Cause<M::Event>>,
    handled: VecDeque<Handled<M>>,
    /// The messages of the events in `handled`.
    standing: BTreeMap<Slot, Sent>,
    doubtful: BTreeMap<Slot, Doubt>,
    /// The received messages that may yet be retracted, by the RTI's handle.
    retractable: BTreeMap<Bytes, Key>,
    arrivals: u64,
    /// No message can come that is earlier than this.
    granted: Tick,
    #[serde(skip)]
    pub(super) report: Report,
}

impl Kernel {
    /// The lookahead that the RTI is told. It is below the model's, as `Retract` needs.
    ///
    /// The conservative kernel keeps half of the model's for itself: that is how far it can ask
    /// for time before it handles the events in between.
    pub(super) fn promise(self, lookahead: Tick) -> Tick {
        match self {
            Self::Conservative => lookahead / 2,
            Self::Optimistic => lookahead - 1,
        }
    }
}

impl<M: Model> Engine<M> {
    pub(super) fn new(simulation: &Simulation, index: u32, kernel: Kernel, model: M) -> Self {
        let start = Stamp { time: 0, source: index, serial: 0 };
        Self {
            simulation: simulation.clone(),
            index,
            kernel,
            process: Process::new(simulation, index, model),
            pending: [((start, 0), Cause::Start)].into(),
            handled: VecDeque::new(),
            standing: BTreeMap::new(),
            doubtful: BTreeMap::new(),
            retractable: BTreeMap::new(),
            arrivals: 0,
            granted: 0,
            report: Report::default(),
        }
    }

    pub(super) fn into_model(self) -> M {
        self.process.model
    }

    pub(super) fn granted(&self) -> Tick {
        self.granted
    }

    pub(super) fn is_finished(&self) -> bool {
        self.granted >= self.simulation.end && self.pending.is_empty()
    }

    /// The time of the next event to handle, or else the end.
    fn next_time(&self) -> Tick {
        self.pending.first_key_value().map_or(self.simulation.end, |((stamp, _), _)| stamp.time)
    }

    /// Every event before this time is final.
    fn horizon(&self) -> Tick {
        self.granted + Tick::from(self.kernel == Kernel::Conservative)
    }

    /// Handles the events that are final, and saves no state for them.
    pub(super) fn handle_final(&mut self) -> Result<()> {
        while self.next_time() < self.horizon()
            && let Some(((stamp, _), cause)) = self.pending.pop_first()
        {
            let effects = self.process.run(&self.simulation, self.index, stamp, &cause);
            if let Some(error) = effects.error {
                return Err(error.into());
            }
            self.report.outputs.extend(effects.outputs);
            for slot in self.dispatch(effects.events)?.1 {
                self.standing.remove(&slot);
            }
        }
        Ok(())
    }

    /// Handles the next event on trust, unless `optimism` forbids it. It says whether it did.
    pub(super) fn speculate(&mut self, optimism: usize) -> Result<bool> {
        // Time cannot move on until the events at the granted time are handled, however many.
        if self.handled.len() >= optimism && self.next_time() > self.granted {
            return Ok(false);
        }
        let Some((key, cause)) = self.pending.pop_first() else { return Ok(false) };
        let before = self.process.clone();
        let Effects { events, outputs, error } =
            self.process.run(&self.simulation, self.index, key.0, &cause);
        let (scheduled, sent) = self.dispatch(events)?;
        self.handled.push_back(Handled { key, cause, before, scheduled, sent, outputs, error });
        Ok(true)
    }

    /// Queues or sends what one event has scheduled.
    fn dispatch(&mut self, events: Vec<(u32, Stamp, M::Event)>) -> Result<(Vec<Stamp>, Vec<Slot>)> {
        self.report.events += 1;
        let (mut scheduled, mut slots) = (Vec::new(), Vec::new());
        for (to, stamp, event) in events {
            if to == self.index {
                self.pending.insert((stamp, 0), Cause::Event(event));
                scheduled.push(stamp);
                continue;
            }
            let payload = encode_event(&event)
                .map_err(|error| Error::Serialize(format!("an event: {error}")))?;
            let slot = Slot { to, serial: stamp.serial };
            self.offer(slot, Letter { time: stamp.time, payload: payload.into() });
            slots.push(slot);
        }
        Ok((scheduled, slots))
    }

    fn offer(&mut self, slot: Slot, letter: Letter) {
        let sent = match self.doubtful.remove(&slot) {
            Some(Doubt { sent, .. }) if sent.letter == letter => {
                self.report.discarded += 1;
                sent
            }
            other => {
                let retract = |sent: Sent| Action::Retract(slot, sent.letter, sent.retraction);
                self.report.actions.extend(other.map(|doubt| retract(doubt.sent)));
                self.report.actions.push(Action::Send(slot, letter.clone()));
                Sent { letter, retraction: None }
            }
        };
        self.standing.insert(slot, sent);
    }

    /// Notes the RTI's handle for a message that was sent.
    pub(super) fn confirm(&mut self, slot: Slot, retraction: Option<Bytes>) {
        let doubtful = self.doubtful.get_mut(&slot).map(|doubt| &mut doubt.sent);
        if let Some(sent) = self.standing.get_mut(&slot).or(doubtful) {
            sent.retraction = retraction;
        }
    }

    /// Takes in another federate's event, and rolls back if it is late.
    pub(super) fn receive(
        &mut self,
        stamp: Stamp,
        event: M::Event,
        retraction: Option<Bytes>,
    ) -> Result<()> {
        if stamp.time < self.horizon() || stamp.time >= self.simulation.end {
            return Err(Error::Protocol(format!(
                "an event for time {} came at time {}, in a run that ends at {}",
                stamp.time, self.granted, self.simulation.end
            )));
        }
        self.arrivals += 1;
        let key = (stamp, self.arrivals);
        self.roll_back_to(key);
        self.pending.insert(key, Cause::Event(event));
        if self.kernel == Kernel::Optimistic {
            self.retractable.extend(retraction.map(|handle| (handle, key)));
        }
        Ok(())
    }

    /// Removes an event that its sender has retracted, and rolls back if it was handled.
    pub(super) fn annihilate(&mut self, retraction: &[u8]) -> Result<()> {
        let key = self.retractable.remove(retraction);
        let key =
            key.ok_or_else(|| Error::protocol("an event was retracted after it was final"))?;
        self.roll_back_to(key);
        self.pending.remove(&key);
        Ok(())
    }

    /// Undoes the events from `key` on.
    fn roll_back_to(&mut self, key: Key) {
        let first = self.handled.partition_point(|handled| handled.key < key);
        let undone = self.handled.split_off(first);
        let Some(oldest) = undone.front() else { return };
        self.report.rollbacks += 1;
        self.process.model.clone_from(&oldest.before.model);
        self.process.random.clone_from(&oldest.before.random);
        self.process.serials.clone_from(&oldest.before.serials);
        undone.iter().rev().for_each(|handled| self.undo(handled));
    }

    fn undo(&mut self, handled: &Handled<M>) {
        for &stamp in &handled.scheduled {
            self.pending.remove(&(stamp, 0));
        }
        for slot in &handled.sent {
            let doubt = |sent| (*slot, Doubt { sent, due: handled.key.0.time });
            self.doubtful.extend(self.standing.remove(slot).map(doubt));
        }
        self.pending.insert(handled.key, handled.cause.clone());
    }

    /// Notes a grant, and the GALT from before its request. It releases what has become final.
    pub(super) fn grant(&mut self, time: Tick, galt: Tick) -> Result<()> {
        self.granted = time;
        self.retractable.retain(|_, (stamp, _)| stamp.time > time.max(galt));
        while let Some(done) = self.handled.pop_front_if(|handled| handled.key.0.time < time) {
            if let Some(error) = done.error {
                return Err(error.into());
            }
            self.report.outputs.extend(done.outputs);
            for slot in done.sent {
                self.standing.remove(&slot);
            }
        }
        Ok(())
    }

    /// What to ask of the RTI next. `is_idle` says that there was no event to speculate on.
    pub(super) fn request(&mut self, is_idle: bool) -> (Advance, Tick) {
        let (next, Simulation { lookahead, end, .. }) = (self.next_time(), &self.simulation);
        if self.kernel == Kernel::Conservative {
            let window = self.granted + lookahead - self.kernel.promise(*lookahead);
            return match next <= window {
                true => (Advance::Time, window.min(*end)),
                false => (Advance::NextMessage, next),
            };
        }
        // What stays in doubt is stamped at `next` plus the lookahead or later, so it can still be
        // retracted after any grant of this request.
        self.retract_due_before(next);
        // The standard lets a grant pass a message whose retraction comes with that very grant.
        // There could be no rollback then, so no request passes a message that is not final.
        let unsure = self.retractable.values().map(|(stamp, _)| stamp.time);
        // A flush is granted at once, and would spin while there is nothing to do.
        let how = if is_idle { Advance::NextMessageAvailable } else { Advance::FlushQueue };
        (how, unsure.fold(next, Tick::min))
    }

    /// Retracts the messages in doubt that only an event before `time` could have produced.
    pub(super) fn retract_due_before(&mut self, time: Tick) {
        let overdue = self.doubtful.extract_if(.., |_, doubt| doubt.due < time);
        let retract =
            |(slot, Doubt { sent, .. })| Action::Retract(slot, sent.letter, sent.retraction);
        self.report.actions.extend(overdue.map(retract));
    }
}

/// Optimized recovery.
impl<M: Model> Engine<M> {
    /// The engine as if it had handled no event that is not final: one state, not one for each.
    pub(super) fn rewound(&self) -> Self {
        let process = self.handled.front().map_or(&self.process, |oldest| &oldest.before);
        let mut rewound = Self {
            simulation: self.simulation.clone(),
            process: process.clone(),
            pending: self.pending.clone(),
            handled: VecDeque::new(),
            standing: self.standing.clone(),
            doubtful: self.doubtful.clone(),
            retractable: self.retractable.clone(),
            report: Report::default(),
            ..*self
        };
        self.handled.iter().rev().for_each(|handled| rewound.undo(handled));
        for doubt in rewound.doubtful.values_mut() {
            doubt.due = self.latest_cause(&doubt.sent.letter);
        }
        rewound
    }

    /// Whether [`Self::rewound`] would lose nothing but time.
    pub(super) fn is_rewound(&self) -> bool {
        self.handled.is_empty()
    }

    /// Puts a message that a dead life sent in doubt.
    pub(super) fn inherit(&mut self, slot: Slot, letter: Letter) -> Result<()> {
        let due = self.latest_cause(&letter);
        match self.doubtful.insert(slot, Doubt { sent: Sent { letter, retraction: None }, due }) {
            Some(_) => Err(Error::protocol("the history holds one message twice")),
            None => Ok(()),
        }
    }

    /// Forgets a message that a dead life retracted, and says whether there was one.
    pub(super) fn disinherit(&mut self, retraction: &Bytes) -> bool {
        let is_it =
            |_: &Slot, doubt: &mut Doubt| doubt.sent.retraction.as_ref() == Some(retraction);
        self.doubtful.extract_if(.., is_it).next().is_some()
    }

    /// Handles the final events, and wants retracted what a dead life sent for them and this did not.
    pub(super) fn catch_up(&mut self) -> Result<()> {
        self.handle_final()?;
        // All that a conservative life sent was for final events.
        let sure = self.kernel == Kernel::Conservative;
        self.retract_due_before(if sure { Tick::MAX } else { self.granted });
        Ok(())
    }

    /// Goes on past the final events, until no message is in doubt.
    pub(super) fn reconcile(&mut self, optimism: usize) -> Result<()> {
        let last = self.doubtful.values().map(|doubt| doubt.due).max().unwrap_or(0);
        while !self.doubtful.is_empty() && self.next_time() <= last && self.speculate(optimism)? {}
        self.retract_due_before(Tick::MAX);
        Ok(())
    }

    /// A message does not say when it was sent, only that it was a lookahead before its time.
    fn latest_cause(&self, letter: &Letter) -> Tick {
        letter.time.saturating_sub(self.simulation.lookahead)
    }
}

/// Fields go by position, which is short and is what journals hold. An event that skips a field
/// would then arrive with the others shifted, and so goes by name.
pub(super) fn encode_event<E: Serialize + DeserializeOwned>(
    event: &E,
) -> Result<Vec<u8>, rmp_serde::encode::Error> {
    let (by_position, by_name) = (rmp_serde::to_vec(event)?, rmp_serde::to_vec_named(event)?);
    let is_whole = by_position == by_name
        || rmp_serde::from_slice::<E>(&by_position)
            .is_ok_and(|read| rmp_serde::to_vec_named(&read).is_ok_and(|again| again == by_name));
    Ok(if is_whole { by_position } else { by_name })
}
