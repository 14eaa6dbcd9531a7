//! What a model is, and what it sees of the world.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Simulation, Tick};

/// The state of one federate, and what an event does to it.
///
/// Its methods may depend on nothing but their arguments, and change nothing else: a kernel may
/// run them for an event that later proves not to happen. It saves the state with `clone`, and
/// rolls back with `clone_from`.
pub trait Model: Clone + Serialize + DeserializeOwned {
    /// What happens. Equal events must serialize to equal bytes, so it can hold no `HashMap`.
    type Event: Clone + Serialize + DeserializeOwned;

    /// Schedules the first events, at time 0.
    fn start(&mut self, context: &mut Context<'_, Self::Event>);

    /// Handles an event. Those of one time come in order of their source's name, then as scheduled.
    fn handle(&mut self, event: &Self::Event, context: &mut Context<'_, Self::Event>);
}

/// An event that cannot be scheduled. It ends the run once the event that asked for it is final.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say what the fields are")]
pub enum ModelError {
    /// The event's time is not after the present.
    #[error(
        "at time {now}, `{federate}` scheduled an event for time {time}, which is not in the \
         future\nhelp: give every event a delay of at least 1"
    )]
    Past { federate: String, now: Tick, time: Tick },
    /// The event is for another federate, and too soon.
    #[error(
        "at time {now}, `{federate}` sent `{to}` an event for time {time}, inside the lookahead of \
         {lookahead}\nhelp: lengthen the delay, or lower the simulation's lookahead"
    )]
    InsideLookahead { federate: String, to: String, now: Tick, time: Tick, lookahead: Tick },
    /// The event's addressee is not in the simulation.
    #[error(
        "at time {now}, `{federate}` sent an event to `{to}`, but the simulation has no such \
         federate\nhelp: it has {known}"
    )]
    UnknownAddressee { federate: String, to: String, now: Tick, known: String },
}

/// A seeded generator. It is part of the federate's state, so it rolls back and recovers with it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Random(ChaCha8Rng);

impl Random {
    /// One of many independent generators for a seed.
    pub fn new(seed: u64, stream: u64) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(stream);
        Self(generator)
    }

    /// 64 random bits.
    pub fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A whole number below `bound`, or 0 if that is 0.
    pub fn below(&mut self, bound: u64) -> u64 {
        ((u128::from(self.bits()) * u128::from(bound)) >> 64) as u64
    }

    /// A number from 0 up to but not including 1.
    pub fn unit(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// True with this probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() < probability
    }

    /// An exponentially distributed delay with this mean, rounded to a tick. It may be 0.
    pub fn exponential(&mut self, mean: f64) -> Tick {
        (-mean * (1.0 - self.unit()).ln()).round() as Tick
    }
}

/// Where an event stands in the one order that every kernel keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "(Tick, u32, u64)", into = "(Tick, u32, u64)")]
pub(super) struct Stamp {
    pub(super) time: Tick,
    pub(super) source: u32,
    /// How many events the source had scheduled for this addressee before.
    pub(super) serial: u64,
}

// A checkpoint holds one or two for each event, and the field names would be most of it.
impl From<Stamp> for (Tick, u32, u64) {
    fn from(Stamp { time, source, serial }: Stamp) -> Self {
        (time, source, serial)
    }
}

impl From<(Tick, u32, u64)> for Stamp {
    fn from((time, source, serial): (Tick, u32, u64)) -> Self {
        Self { time, source, serial }
    }
}

/// Why a model is run.
#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Cause<E> {
    Start,
    Event(E),
}

/// What an event does outside the simulation. It is held back until the event is final.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Output {
    Line(String),
    Command(String),
}

/// What one run of a handler has asked for.
pub(super) struct Effects<E> {
    /// Each event with its addressee.
    pub(super) events: Vec<(u32, Stamp, E)>,
    pub(super) outputs: Vec<Output>,
    pub(super) error: Option<ModelError>,
}

/// All of a federate that an event can change.
#[derive(Clone, Serialize, Deserialize)]
#[serde(bound = "")]
pub(super) struct Process<M: Model> {
    pub(super) model: M,
    pub(super) random: Random,
    /// The next serial for each addressee. Counting them apart lets more messages outlast a rollback.
    pub(super) serials: Vec<u64>,
}

impl<M: Model> Process<M> {
    pub(super) fn new(simulation: &Simulation, index: u32, model: M) -> Self {
        let serials = vec![0; simulation.federates.len()];
        Self { model, random: Random::new(simulation.seed, index.into()), serials }
    }

    pub(super) fn run(
        &mut self,
        simulation: &Simulation,
        index: u32,
        stamp: Stamp,
        cause: &Cause<M::Event>,
    ) -> Effects<M::Event> {
        let mut context = Context {
            simulation,
            index,
            stamp,
            random: &mut self.random,
            serials: &mut self.serials,
            effects: Effects { events: Vec::new(), outputs: Vec::new(), error: None },
        };
        match cause {
            Cause::Start => self.model.start(&mut context),
            Cause::Event(event) => self.model.handle(event, &mut context),
        }
        context.effects
    }
}

/// What a handler can know and do, besides changing its own state.
pub struct Context<'a, E> {
    simulation: &'a Simulation,
    index: u32,
    stamp: Stamp,
    random: &'a mut Random,
    serials: &'a mut [u64],
    effects: Effects<E>,
}

impl<'a, E> Context<'a, E> {
    /// The event's time.
    pub fn now(&self) -> Tick {
        self.stamp.time
    }

    /// This federate's name.
    pub fn name(&self) -> &'a str {
        &self.federates()[self.index as usize]
    }

    /// The name of the federate that scheduled the event.
    pub fn source(&self) -> &'a str {
        &self.federates()[self.stamp.source as usize]
    }

    /// The names of all federates, sorted.
    pub fn federates(&self) -> &'a [String] {
        &self.simulation.federates
    }

    /// The name of another federate, drawn evenly. A federate that is alone gets its own.
    pub fn random_other(&mut self) -> &'a str {
        let count = self.federates().len();
        let offset = 1 + self.random.below(count as u64 - 1) as usize;
        &self.federates()[(self.index as usize + offset) % count]
    }

    /// The least delay of an event for another federate.
    pub fn lookahead(&self) -> Tick {
        self.simulation.lookahead
    }

    /// This federate's generator.
    pub fn random(&mut self) -> &mut Random {
        self.random
    }

    /// Schedules an event for this federate, at least 1 tick from now.
    pub fn schedule(&mut self, delay: Tick, event: E) {
        self.send(self.name(), delay, event);
    }

    /// Schedules an event for the federate `to`. For another, `delay` is at least the lookahead.
    pub fn send(&mut self, to: &str, delay: Tick, event: E) {
        self.send_at(to, self.now().saturating_add(delay), event);
    }

    /// As [`Self::send`], with a time in place of a delay.
    pub fn send_at(&mut self, to: &str, time: Tick, event: E) {
        match self.addressee(to, time) {
            Ok(_) if time >= self.simulation.end => {}
            Ok(to) => {
                let serial = &mut self.serials[to as usize];
                let stamp = Stamp { time, source: self.index, serial: *serial };
                *serial += 1;
                self.effects.events.push((to, stamp, event));
            }
            Err(error) => drop(self.effects.error.get_or_insert(error)),
        }
    }

    /// Writes a line of output. It is released once this event is final, and only once.
    pub fn log(&mut self, line: impl Into<String>) {
        self.effects.outputs.push(Output::Line(line.into()));
    }

    /// Gives the run's [`Device`](super::Device) a command, once this event is final.
    pub fn act(&mut self, command: impl Into<String>) {
        self.effects.outputs.push(Output::Command(command.into()));
    }

    fn addressee(&self, to: &str, time: Tick) -> Result<u32, ModelError> {
        let (now, lookahead) = (self.now(), self.lookahead());
        let names = || (self.name().to_owned(), to.to_owned());
        match self.simulation.index_of(to) {
            None => {
                let ((federate, to), known) = (names(), self.federates().join(", "));
                Err(ModelError::UnknownAddressee { federate, to, now, known })
            }
            Some(_) if time <= now => Err(ModelError::Past { federate: names().0, now, time }),
            Some(index) if index != self.index && time - now < lookahead => {
                let (federate, to) = names();
                Err(ModelError::InsideLookahead { federate, to, now, time, lookahead })
            }
            Some(index) => Ok(index),
        }
    }
}
