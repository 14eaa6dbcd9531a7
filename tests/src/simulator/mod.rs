//! A whole federation on one thread: the real RTI, DRCs, journals and SDK over a simulated network,
//! disk and clock. A seed decides the workload, the schedule and the faults, so a run repeats exactly.

mod checkers;
mod client;
mod cuts;
mod faults;
#[cfg(test)]
mod kernels;
mod life;
mod link_client;
mod moving;
mod network;
mod protected;
mod rti;
mod scenario;
#[cfg(test)]
mod seeds;
mod unprotected;
mod workload;

use std::time::Duration;

use checkers::Checkers;
use cuts::{Cutter, Progress};
use drc_control::Logged;
use drc_journal::Durability;
use drc_test_support::MemoryDisk;
pub use faults::Fault;
use federate_sdk::kernel::Random;
use life::Life;
pub use life::{Program, SimulatedWire, Story};
use network::{Connection, pick};
use protected::Protected;
use rti::RtiProcess;
pub use scenario::Scenario;
use unprotected::Unprotected;
pub use workload::Workload;

/// Far more than any sound run needs, and less than the RTI's resume window.
const LONGEST_STANDSTILL: Duration = Duration::from_secs(50);
const MOST_ROUNDS: u64 = 100_000;

/// The rule that was broken, and how.
pub type Verdict<T = ()> = Result<T, String>;

/// What happened in a run that kept every rule.
#[derive(Debug, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The faults, in order.
    pub faults: Vec<Fault>,
    /// What each federate's DRC logged.
    pub events: Vec<Vec<Logged>>,
    /// The service of each call that the RTI carried out, for each federate.
    pub served: Vec<Vec<rti_protocol::Service>>,
    /// The simulated time that it took.
    pub duration: Duration,
}

/// Runs a scenario to its end, under the checkers.
pub fn run(scenario: Scenario) -> Verdict<Report> {
    let Scenario { faults, fault_rate, calm_until, .. } = scenario;
    let mut world = World::new(scenario);
    let mut last_fault_at = Duration::ZERO;
    for _ in 0..MOST_ROUNDS {
        if world.seats.iter().all(Seat::has_ended) {
            return world.finish();
        }
        let is_calm = world.faults.is_empty() && world.checkers.latest_grant() < calm_until;
        if !is_calm
            && (world.faults.len() as u64) < faults
            && world.surroundings.random.chance(fault_rate)
        {
            world.strike()?;
            last_fault_at = world.surroundings.now;
        }
        let is_moving = world.round(false)? || world.round(true)? || world.skip_ahead();
        if !is_moving || world.surroundings.now > last_fault_at + LONGEST_STANDSTILL {
            break;
        }
    }
    Err(world.describe_hang())
}

/// What the scheduler can give a turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Actor {
    Rti,
    /// The thread of the RTI's process that takes cuts.
    Cutter,
    /// A federate's DRC, or what stands in for one.
    Sidecar(usize),
    Life(usize),
}

enum Seat {
    Protected(Box<Protected>),
    Unprotected(Box<Unprotected>),
}

/// What a federate and its DRC can reach.
struct Surroundings {
    now: Duration,
    random: Random,
    rti: RtiProcess,
    workload: Box<dyn Workload>,
    cuts: Progress,
}

struct World {
    surroundings: Surroundings,
    seats: Vec<Seat>,
    checkers: Checkers,
    durability: Durability,
    /// Present if the run is hosted.
    cutter: Option<Cutter>,
    /// How many of the RTI's ends its hosted relays have shared.
    shared_ends: u64,
    /// Each actor, and its chance of a turn in a round.
    actors: Vec<(Actor, f64)>,
    asleep: Vec<(Actor, Duration)>,
    full: Vec<(MemoryDisk, Duration)>,
    faults: Vec<Fault>,
}

impl Seat {
    fn drc(&self) -> Option<&Protected> {
        if let Self::Protected(drc) = self { Some(drc) } else { None }
    }

    fn has_ended(&self) -> bool {
        match self {
            Self::Protected(drc) => drc.has_ended && !drc.is_moving(),
            Self::Unprotected(direct) => !direct.life.is_running() && direct.connection.is_none(),
        }
    }

    fn connection(&self) -> Option<&Connection> {
        match self {
            Self::Protected(drc) => drc.connection(),
            Self::Unprotected(direct) => direct.connection.as_ref(),
        }
    }

    fn deadline(&self) -> Option<Duration> {
        match self {
            Self::Protected(drc) => drc.deadline(),
            Self::Unprotected(direct) => direct.life.deadline(),
        }
    }
}

impl Surroundings {
    fn start_life(&mut self, federate: usize) -> Life {
        let entropy = self.random.bits();
        Life::start(self.now, self.workload.is_on_sdk(), |wire| {
            self.workload.program(federate, entropy, wire)
        })
    }
}

impl World {
    fn new(Scenario { seed, workload, federates, journal, host, rti, .. }: Scenario) -> Self {
        let checkers = Checkers::new((0..).map(workload::name).zip(workload.sequential()));
        let (random, rti) = (Random::new(seed, 1), RtiProcess::new(journal, rti));
        let cuts = Progress { is_wanted: true, ..Progress::default() };
        let mut surroundings = Surroundings { now: Duration::ZERO, random, rti, workload, cuts };
        let pairs = (0..federates.len()).flat_map(|it| [Actor::Sidecar(it), Actor::Life(it)]);
        let speed = |actor| (actor, pick(&mut surroundings.random, &[0.2, 0.6, 0.9, 1.0]));
        let actors = pairs
            .chain([Actor::Rti])
            .chain(host.as_ref().map(|_| Actor::Cutter))
            .map(speed)
            .collect();
        let seat = |(federate, options)| match options {
            Some(options) => {
                Seat::Protected(Protected::new(federate, options, journal, host.is_some()).into())
            }
            None => Seat::Unprotected(Unprotected::new(surroundings.start_life(federate)).into()),
        };
        let seats = federates.into_iter().enumerate().map(seat).collect();
        let (durability, asleep, full, faults) = (journal.durability, vec![], vec![], vec![]);
        let cutter = host.map(Cutter::new);
        Self {
            surroundings,
            seats,
            checkers,
            durability,
            cutter,
            shared_ends: 0,
            actors,
            asleep,
            full,
            faults,
        }
    }

    /// Gives a turn to some actors, or to all. Says whether anything happened.
    fn round(&mut self, all: bool) -> Verdict<bool> {
        let world = &mut self.surroundings;
        world.now += Duration::from_micros(world.random.below(2000));
        self.asleep.retain(|(_, until)| *until > world.now);
        for (disk, _) in self.full.extract_if(.., |(_, until)| *until <= world.now) {
            disk.set_capacity(None);
        }
        let mut moved = false;
        for (actor, speed) in self.actors.clone() {
            self.share_the_rtis_end();
            let disks = if actor == Actor::Cutter { self.disks() } else { Vec::new() };
            let world = &mut self.surroundings;
            if self.asleep.iter().any(|(sleeper, _)| *sleeper == actor)
                || !(all || world.random.chance(speed))
            {
                continue;
            }
            let check = &mut self.checkers;
            let stepped = match actor {
                Actor::Rti if self.cutter.as_ref().is_some_and(Cutter::holds_the_rti) => Ok(false),
                Actor::Cutter => {
                    let moves = self.seats.iter().filter_map(Seat::drc).map(|drc| drc.moves).sum();
                    let cutter = self.cutter.as_mut().filter(|_| world.rti.is_up());
                    let step = |it: &mut Cutter| {
                        it.step(
                            (&disks, moves),
                            &mut world.cuts,
                            &mut world.random,
                            (check, &*world.workload),
                        )
                    };
                    cutter.map_or(Ok(false), step).map_err(|error| error.to_string())
                }
                Actor::Rti => world.rti.step(world.now, &mut world.random, check),
                Actor::Sidecar(federate) => match &mut self.seats[federate] {
                    Seat::Protected(drc) => drc.step(world),
                    Seat::Unprotected(direct) => direct.step(world, federate),
                },
                Actor::Life(federate) => match &mut self.seats[federate] {
                    Seat::Protected(drc) => drc.step_lives(all, world, check),
                    Seat::Unprotected(direct) => {
                        direct.life.step(world.now, federate, &mut world.random, check)
                    }
                },
            };
            moved |= stepped.map_err(|why| format!("{actor:?}, after {:?}: {why}", self.faults))?;
        }
        Ok(moved)
    }

    /// The RTI's disk, and then that of each DRC.
    fn disks(&self) -> Vec<MemoryDisk> {
        let drcs = self.seats.iter().filter_map(Seat::drc).map(|drc| drc.disk.clone());
        [self.surroundings.rti.disk.clone()].into_iter().chain(drcs).collect()
    }

    /// The hosted relays and the cutter die with the RTI. Only the shell can mend a move after that.
    fn share_the_rtis_end(&mut self) {
        let world = &mut self.surroundings;
        if std::mem::replace(&mut self.shared_ends, world.rti.ends) == world.rti.ends {
            return;
        }
        self.cutter.iter_mut().for_each(|cutter| cutter.die(&mut world.cuts));
        for seat in &mut self.seats {
            if let Seat::Protected(drc) = seat
                && drc.is_hosted()
                && !drc.is_moving()
            {
                drc.kill(&mut world.random);
            }
        }
    }

    /// Moves the clock to the next thing that is due, if anything ever is.
    fn skip_ahead(&mut self) -> bool {
        let now = self.surroundings.now;
        let timers =
            self.seats.iter().map(Seat::deadline).chain([self.surroundings.rti.deadline()]);
        let ends = self.asleep.iter().map(|it| it.1).chain(self.full.iter().map(|it| it.1));
        // One that is due already belongs to an actor that is asleep.
        let next = timers.flatten().chain(ends).filter(|deadline| *deadline > now).min();
        next.inspect(|next| self.surroundings.now = *next).is_some()
    }

    fn finish(self) -> Verdict<Report> {
        let is_excused = |federate: usize| matches!(&self.seats[federate], Seat::Protected(drc) if drc.has_died_after_resigning());
        self.checkers.all_have_results(is_excused)?;
        let events = |seat| match seat {
            Seat::Protected(drc) => drc.events,
            Seat::Unprotected(_) => Vec::new(),
        };
        let events = self.seats.into_iter().map(events).collect();
        let served = self.checkers.into_served();
        Ok(Report { faults: self.faults, events, served, duration: self.surroundings.now })
    }

    fn describe_hang(&mut self) -> String {
        let (now, rti) = (self.surroundings.now, self.surroundings.rti.describe());
        let mut report = format!("a hang at {now:?}, after {:?}{rti}", self.faults);
        for (federate, seat) in self.seats.iter_mut().enumerate() {
            if let Seat::Protected(drc) = seat {
                report += &format!("\n  the DRC of f{federate}: {}", drc.describe(now));
            }
        }
        report
    }
}
