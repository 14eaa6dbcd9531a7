//! A lockstep of unmodified federates, each on a Federate Protocol client or on our own link.
//!
//! In each step every federate updates its object and shouts a digest of all that it has heard. Some
//! shouts are echoed from inside their callback.

mod federate;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use drc_control::{CheckpointBy, Recovery, WrapOptions};
use drc_relay::LinkKind;
use federate_sdk::kernel::Random;

use super::{Workload, mix};
use crate::simulator::life::{Program, SimulatedWire, Story};
use crate::simulator::network::pick;

#[derive(Clone, Debug)]
pub struct Gossip {
    link: LinkKind,
    names: Vec<String>,
    habits: Vec<Habits>,
    steps: i64,
    echoes: Echoes,
    /// Each federate's save files, by label.
    saves: Vec<Arc<Mutex<BTreeMap<String, Mind>>>>,
}

#[derive(Clone, Copy, Debug)]
struct Habits {
    model: Model,
    saves: bool,
    reattaches: bool,
}

/// When a federate's callbacks run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Model {
    /// While it waits for one.
    Evoked,
    /// Also between its calls, and it tells how many have run. So a replay must place each exactly.
    Polled,
    /// On a thread of their own.
    Immediate,
    /// The same, and a second thread of the program makes calls too.
    TwoThreads,
}

/// Which shouts are echoed. With `Some`, one handler makes a call only at times.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Echoes {
    None,
    Some,
    All,
}

/// What a federate saves.
#[derive(Clone, Debug, Default)]
struct Mind {
    time: i64,
    digest: u64,
    heard: Story,
    /// The last value of each other federate's object.
    latest: BTreeMap<String, u64>,
    callbacks: u64,
}

impl Mind {
    fn new(federate: usize) -> Self {
        Self { digest: mix(0, federate as u64), ..Self::default() }
    }

    fn hear(&mut self, value: u64) {
        self.digest = mix(self.digest, value);
        self.heard.push(format!("{value} at {}", self.time + 1));
    }
}

impl Gossip {
    pub fn draw(names: Vec<String>, link: LinkKind, random: &mut Random) -> Self {
        let reattaching = pick(random, &[0.0, 0.0, 0.0, 0.7]);
        // A library on the link records its polls, as the SDK does.
        let polled = if link == LinkKind::Sdk { Model::Evoked } else { Model::Polled };
        let habits = |_| Habits {
            model: pick(random, &[Model::Evoked, polled, Model::Immediate, Model::TwoThreads]),
            saves: random.chance(0.6),
            reattaches: random.chance(reattaching),
        };
        Self {
            habits: names.iter().map(habits).collect(),
            saves: names.iter().map(|_| Arc::default()).collect(),
            steps: 4 + random.below(10) as i64,
            echoes: pick(random, &[Echoes::None, Echoes::Some, Echoes::All]),
            names,
            link,
        }
    }

    fn echo_of(&self, shout: u64) -> Option<u64> {
        let is_echoed =
            self.echoes == Echoes::All || self.echoes == Echoes::Some && shout >> 63 == 0;
        is_echoed.then_some(shout >> 8)
    }

    /// A federate that is reattached forgets what it has heard, which changes what the others hear.
    fn story(&self, mind: Mind) -> Story {
        let is_exact = self.habits.iter().all(|habits| !habits.reattaches);
        let latest = mind.latest.iter().map(|(name, value)| format!("{name} ended at {value}"));
        mind.heard.into_iter().filter(|_| is_exact).chain(latest).collect()
    }
}

impl Workload for Gossip {
    fn keep_files(&self, federate: usize) -> Option<super::KeptFiles> {
        let saves = self.saves[federate].clone();
        let kept = saves.lock().unwrap().clone();
        Some(Box::new(move || saves.lock().unwrap().clone_from(&kept)))
    }

    fn program(&self, federate: usize, entropy: u64, wire: SimulatedWire) -> Program {
        let life = federate::run(self.clone(), federate, Random::new(entropy, 0), wire);
        Box::pin(async { life.await.map_err(federate_sdk::Error::Protocol) })
    }

    fn sequential(&self) -> Vec<Story> {
        let mut minds = Vec::from_iter((0..self.names.len()).map(Mind::new));
        // For each sender: what is due in this step, and whether that is a shout.
        let mut echoes = vec![Vec::new(); minds.len()];
        for _ in 0..self.steps {
            let mut due = std::mem::replace(&mut echoes, vec![Vec::new(); minds.len()]);
            due.iter_mut().zip(&minds).for_each(|(due, mind)| due.push((mind.digest, true)));
            for (receiver, mind) in minds.iter_mut().enumerate() {
                for (sender, due) in
                    due.iter().enumerate().filter(|&(sender, _)| sender != receiver)
                {
                    for &(value, is_shout) in due {
                        mind.hear(value);
                        echoes[receiver]
                            .extend(self.echo_of(value).filter(|_| is_shout).map(|it| (it, false)));
                    }
                    mind.latest.insert(self.names[sender].clone(), mind.time as u64 + 1);
                }
                mind.time += 1;
            }
        }
        minds.into_iter().map(|mind| self.story(mind)).collect()
    }

    fn link(&self) -> LinkKind {
        self.link
    }

    fn is_on_sdk(&self) -> bool {
        false
    }

    fn fit(&self, federate: usize, options: &mut WrapOptions) {
        let Habits { model, saves, reattaches } = self.habits[federate];
        if reattaches {
            (options.recovery, options.standby) = (Recovery::Reattach, 0);
        }
        // Voters must not depend on when their callbacks run.
        if reattaches || model != Model::Evoked {
            options.vote = false;
            options.inject.clear();
        }
        let may_save = !reattaches
            && !options.vote
            && options.checkpoint_every.is_none_or(|it| it.0.is_some());
        options.checkpoint = (saves && may_save).then_some(CheckpointBy::HlaSave);
    }
}
