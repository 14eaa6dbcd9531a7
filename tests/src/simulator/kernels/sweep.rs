//! Many seeds, over kernel, protocol and the place of the kill.

use std::collections::BTreeMap;

use drc_control::Event;
use federate_sdk::kernel::Kernel::{self, Conservative, Optimistic};
use federate_sdk::kernel::{Context, Model, Random};
use serde::{Deserialize, Serialize};

use super::{Federation, figures};
use crate::simulator::network::pick;
use crate::simulator::run;

/// For each of six tests.
const SEEDS: u64 = 84;

/// Each event makes none, one or two more. Half of them depend on all that came before.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Brancher {
    digest: u64,
    events: u32,
}

impl Model for Brancher {
    type Event = u16;

    fn start(&mut self, context: &mut Context<'_, u16>) {
        (1..=2).for_each(|seed| context.schedule(seed.into(), seed));
        context.send(context.federates()[0].as_str(), context.lookahead(), 0);
    }

    fn handle(&mut self, &value: &u16, context: &mut Context<'_, u16>) {
        self.digest =
            (self.digest ^ u64::from(value) ^ (context.now() << 16)).wrapping_mul(0x100_0001_01b3);
        self.events += 1;
        if self.events.is_multiple_of(4) {
            context.act(format!("number {} is {value}", self.events));
        }
        // Drawing from the event alone lets many messages outlast a rollback.
        let random = &mut Random::new(value.into(), context.now());
        for _ in 0..pick(random, &[0, 1, 1, 1, 1, 1, 1, 2]) {
            let own = random.bits() as u16;
            let value = if random.chance(0.5) { (self.digest >> 30) as u16 } else { own };
            let to = &context.federates()[random.below(context.federates().len() as u64) as usize];
            let extra = context.random().below(8) / 7;
            context.send(to, context.lookahead() + random.below(4) + extra, value);
        }
    }
}

/// Returns the figures of all runs, and their `recoveries`.
fn sweep(first_seed: u64, kernels: [Kernel; 2], protocol: &str) -> BTreeMap<String, u64> {
    let mut totals = BTreeMap::new();
    for seed in first_seed..first_seed + SEEDS {
        let random = &mut Random::new(seed, 2);
        let kernels: Vec<_> = (0..2 + seed % 3).map(|index| kernels[index as usize % 2]).collect();
        let lookahead = pick(random, &[1, 2, 5]);
        let mut federation =
            Federation::new(&kernels, 14 + 4 * lookahead, lookahead, Brancher::default);
        federation.simulation = federation.simulation.seed(seed);
        let mut flags = Vec::new();
        for settings in &mut federation.settings {
            (settings.optimism, settings.batch) =
                (pick(random, &[1, 4, 64]), pick(random, &[1, 3, 16]));
            let every = pick(random, &["off", "1steps", "3steps", "7steps"]);
            let mut own =
                format!("--recovery={protocol} --checkpoint-every={every} --max-restarts=20");
            // The first is always killed. Two kills may be a single call apart.
            let mut call = 0;
            for _ in 0..random.below(3).max(flags.is_empty().into()) {
                let reach = pick(random, &[2, 25, 45]);
                call += 1 + random.below(reach) + if call == 0 { 7 } else { 0 };
                own += &format!(
                    " --inject={}@call:{call}",
                    pick(random, &["kill", "kill-in-recovery"])
                );
            }
            flags.push(own);
        }
        let mut scenario = federation.scenario(seed, &flags);
        // These strike at any moment, also between an action's intent and its result.
        scenario.faults = random.below(3);
        let report = run(scenario).unwrap_or_else(|why| panic!("seed {seed}, {flags:?}: {why}"));
        for (federate, events) in report.events.iter().enumerate() {
            let recoveries =
                events.iter().filter(|it| matches!(it.event, Event::Recovered(_))).count();
            *totals.entry("recoveries".into()).or_default() += recoveries as u64;
            if matches!(events.last().map(|it| &it.event), Some(Event::Ended { .. })) {
                for (name, value) in figures(&report, federate) {
                    *totals.entry(name).or_default() += value;
                }
            }
        }
    }
    println!("{totals:?}");
    assert!(totals["recoveries"] >= SEEDS && totals["replayed_events"] > 0);
    let speculated = kernels.contains(&Optimistic);
    assert_eq!((totals["rollbacks"] > 0, totals["retractions"] > 0), (speculated, speculated));
    let repeated = protocol == "basic";
    assert_eq!(totals["replay_rollbacks"] > 0, repeated && speculated);
    assert_eq!(totals["replay_advances"] > 0, repeated);
    totals
}

#[test]
fn conservative_basic() {
    sweep(0, [Conservative; 2], "basic");
}

#[test]
fn conservative_optimized() {
    let totals = sweep(1000, [Conservative; 2], "optimized");
    assert!(totals["reconcile_discarded"] > 0 && totals["reconcile_sent"] > 0);
    assert_eq!(totals["reconcile_retracted"], 0);
}

#[test]
fn optimistic_basic() {
    sweep(2000, [Optimistic; 2], "basic");
}

#[test]
fn optimistic_optimized() {
    let totals = sweep(3000, [Optimistic; 2], "optimized");
    for way in ["retracted", "discarded", "sent"] {
        assert!(totals[&format!("reconcile_{way}")] > 0, "no message was {way}");
    }
}

#[test]
fn mixed_basic() {
    sweep(4000, [Optimistic, Conservative], "basic");
}

#[test]
fn mixed_optimized() {
    sweep(5000, [Conservative, Optimistic], "optimized");
}
