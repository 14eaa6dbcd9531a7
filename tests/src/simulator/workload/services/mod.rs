//! A time-stepped federation that uses regions, ownership, synchronization points, save and restore.
//!
//! In each step every federate sends a shout to a place, which those hear whose region covers it,
//! and the owner of a token updates it. A script, the same for all, says what precedes each step.

mod federate;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use federate_sdk::kernel::Random;
use serde::{Deserialize, Serialize};

use super::{Witness, Workload, mix};
use crate::simulator::life::{Program, SimulatedWire, Story};

const PLACES: u32 = 8;

#[derive(Clone, Debug)]
pub struct Services {
    names: Vec<String>,
    script: Vec<Act>,
    devices: Vec<Arc<Witness>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Act {
    Nothing,
    MoveRegions,
    PassToken,
    Save,
    Restore,
}

/// What a federation save holds of one federate.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Core {
    time: i64,
    digest: u64,
    owner: usize,
}

/// All that a federate remembers.
#[derive(Default, Serialize, Deserialize)]
struct Mind {
    core: Core,
    saved: Option<Core>,
    story: Story,
}

struct Shout {
    time: i64,
    place: u32,
    value: u64,
}

impl Mind {
    fn new(federate: usize) -> Self {
        Self {
            core: Core { digest: mix(0, federate as u64), ..Core::default() },
            ..Self::default()
        }
    }

    fn range(&self) -> Range<u32> {
        let lower = (self.core.digest >> 32) as u32 % (PLACES / 2);
        lower..lower + 1 + (self.core.digest >> 40) as u32 % (PLACES / 2)
    }

    /// Some are for later steps, and so wait in the RTI across a save.
    fn shout(&self) -> Shout {
        let bits = mix(self.core.digest, self.core.time as u64) >> 16;
        let time = self.core.time + 1 + (bits % 3) as i64;
        Shout { time, place: (bits >> 8) as u32 % PLACES, value: bits >> 24 }
    }

    fn hear(&mut self, what: &str, value: u64) {
        self.core.digest = mix(self.core.digest, value);
        self.story.push(format!("{what} {value} at {}", self.core.time + 1));
    }

    fn act(&mut self, act: Act, federates: usize) {
        match act {
            Act::PassToken => self.core.owner = (self.core.owner + 1) % federates,
            Act::Save => self.saved = Some(self.core.clone()),
            Act::Restore => self.core = self.saved.clone().expect("a save comes first"),
            Act::Nothing | Act::MoveRegions => {}
        }
    }
}

/// What each federate tells its device in a step.
fn command(step: usize) -> Option<String> {
    (step % 2 == 1).then(|| format!("turn {step}"))
}

/// Its kind and its value.
type Message = (&'static str, u64);

/// What the sequential run keeps in place of an RTI.
#[derive(Clone, Default)]
struct Medium {
    ranges: Vec<Range<u32>>,
    /// By time, receiver and sender, each in the order sent.
    queued: BTreeMap<(i64, usize, usize), Vec<Message>>,
}

impl Services {
    pub fn draw(names: Vec<String>, random: &mut Random) -> Self {
        use Act::*;
        let mut script = Vec::new();
        for _ in 0..4 + random.below(8) {
            let act =
                [Nothing, Nothing, MoveRegions, PassToken, Save, Restore][random.below(6) as usize];
            script.push(if act == Restore && !script.contains(&Save) { Save } else { act });
        }
        Self { devices: names.iter().map(|_| Arc::default()).collect(), names, script }
    }
}

impl Workload for Services {
    fn program(&self, federate: usize, entropy: u64, wire: SimulatedWire) -> Program {
        Box::pin(self.clone().run(federate, entropy, wire))
    }

    fn sequential(&self) -> Vec<Story> {
        let count = self.names.len();
        let mut minds: Vec<Mind> = (0..count).map(Mind::new).collect();
        let mut medium =
            Medium { ranges: minds.iter().map(Mind::range).collect(), ..Medium::default() };
        let mut saved = Medium::default();
        for &act in &self.script {
            match act {
                Act::MoveRegions => medium.ranges = minds.iter().map(Mind::range).collect(),
                Act::Save => saved = medium.clone(),
                Act::Restore => medium = saved.clone(),
                Act::Nothing | Act::PassToken => {}
            }
            minds.iter_mut().for_each(|mind| mind.act(act, count));
            for (sender, mind) in minds.iter().enumerate() {
                let Shout { time, place, value } = mind.shout();
                for receiver in (0..count).filter(|receiver| *receiver != sender) {
                    let mut queue = |time, message| {
                        medium.queued.entry((time, receiver, sender)).or_default().push(message);
                    };
                    if medium.ranges[receiver].contains(&place) {
                        queue(time, ("shout", value));
                    }
                    if mind.core.owner == sender {
                        queue(mind.core.time + 1, ("token", value));
                    }
                }
            }
            for (receiver, mind) in minds.iter_mut().enumerate() {
                for sender in 0..count {
                    let due = medium.queued.remove(&(mind.core.time + 1, receiver, sender));
                    due.into_iter().flatten().for_each(|(what, value)| mind.hear(what, value));
                }
                mind.core.time += 1;
            }
        }
        let commands = Vec::from_iter((0..self.script.len()).filter_map(command));
        minds.into_iter().map(|mind| [mind.story, commands.clone()].concat()).collect()
    }
}
