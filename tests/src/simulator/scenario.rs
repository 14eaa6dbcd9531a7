//! Everything about a run that its seed decides beforehand.

use std::time::Duration;

use drc_control::{Fault, Injection, Keep, OrOff, Place, Recovery, WrapOptions};
use drc_journal::{Durability, Options};
use drc_test_support::MemoryDisk;
use federate_link::wire::Every;
use federate_sdk::kernel::Random;
use rti_server::Settings;

use super::network::pick;
use super::workload::{self, Workload};

/// A federation, its options, and how much goes wrong.
pub struct Scenario {
    /// Decides the schedule and the faults.
    pub seed: u64,
    /// What the federates do.
    pub workload: Box<dyn Workload>,
    /// Each federate's options, or `None` for one with no DRC.
    pub federates: Vec<Option<WrapOptions>>,
    /// Of every journal.
    pub journal: Options,
    /// The disk of the run's cuts, if the RTI's process takes those and hosts relays, as under `drc run`.
    pub host: Option<MemoryDisk>,
    /// The RTI's limits.
    pub rti: Settings,
    /// The most faults that there are.
    pub faults: u64,
    /// The chance of one in each round of the scheduler.
    pub fault_rate: f64,
    /// None comes before this logical time is granted, or the set-up would use most of them up.
    pub calm_until: i64,
}

impl Scenario {
    /// The scenario of a seed. Limits are tiny, so that a short run meets them.
    pub fn draw(seed: u64) -> Self {
        let (mut scenario, random) = (Self::draw_unhosted(seed), &mut Random::new(seed, 2));
        if random.chance(0.5) {
            scenario.host = Some(MemoryDisk::new());
            scenario.journal.durability = Durability::Process;
            for options in scenario.federates.iter_mut().flatten() {
                options.isolate = random.chance(0.25);
            }
        }
        scenario
    }

    /// The same with each DRC and the RTI in a process of its own.
    pub fn draw_unhosted(seed: u64) -> Self {
        let random = &mut Random::new(seed, 0);
        let count = pick(random, &[2, 2, 3, 3, 4]);
        let protected = pick(random, &[1.0, 1.0, 0.6]);
        let rti = Settings {
            max_queue_bytes: pick(random, &[100, 600, 1 << 20]),
            snapshot_every_bytes: pick(random, &[0, 1 << 20]),
            ..Settings::default()
        };
        let workload = workload::draw(count, random);
        let draw_options = |federate| {
            let mut options =
                (random.chance(protected) || !workload.is_on_sdk()).then(|| options(random))?;
            workload.fit(federate, &mut options);
            options.check().expect("a seed draws only what `drc wrap` accepts");
            Some(options)
        };
        Self {
            seed,
            federates: (0..count).map(draw_options).collect(),
            workload,
            journal: Options {
                segment_bytes: pick(random, &[1024, 4096, 1 << 20]),
                durability: pick(random, &[Durability::Process, Durability::Host]),
            },
            host: None,
            rti,
            faults: 1 + random.below(10),
            fault_rate: pick(random, &[0.02, 0.05, 0.2]),
            calm_until: pick(random, &[0, 1, 2, 3]),
        }
    }
}

fn options(random: &mut Random) -> WrapOptions {
    thread_local!(static DEFAULTS: WrapOptions = WrapOptions::default());
    let mut options = DEFAULTS.with(Clone::clone);
    options.recovery = pick(random, &[Recovery::Auto, Recovery::Auto, Recovery::Basic]);
    options.checkpoint_every =
        Some(OrOff(pick(random, &[None, Some(1), Some(2), Some(5)]).map(Every::Steps)));
    options.keep = pick(random, &[Keep::Needed, Keep::Needed, Keep::All]);
    options.heartbeat_timeout = OrOff(Some(Duration::from_secs(4).into()));
    options.max_restarts = 20;
    (options.standby, options.vote) = pick(
        random,
        &[(0, false), (0, false), (0, false), (1, false), (2, false), (2, true), (2, true)],
    );
    if options.vote && random.chance(0.5) {
        let place = Place::Call(1 + random.below(60));
        options.inject.push(Injection { fault: Fault::Corrupt, place });
    }
    options
}
