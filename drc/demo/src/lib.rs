//! P-HOLD: each federate starts with some events, and each event schedules one more.
//!
//! ```text
//!   phold0 <---> phold1      An event goes to another federate with probability `remote`,
//!      ^  \     /  ^         and else stays. Its delay is one time unit, which is the
//!      |    \ /    |         lookahead, plus an exponential one with a mean of one unit.
//!      v    / \    v
//!   phold3 <---> phold2
//! ```

use std::path::Path;
use std::time::{Duration, Instant};

use clap::{Args, FromArgMatches};
use federate_sdk::kernel::{Context, Kernel, Model, Settings, Simulation, Tick};
use federate_sdk::{Error, Result};
use serde::{Deserialize, Serialize};

/// The ticks of logical time in one time unit.
pub const TICKS: Tick = 1000;

/// The parameters of a run.
#[derive(Clone, Debug, PartialEq, Args)]
#[group(id = "phold")]
pub struct Options {
    /// How many federates there are
    #[arg(long, value_name = "N", default_value_t = 3)]
    pub federates: usize,
    /// How they synchronize: conservative or optimistic
    #[arg(long, default_value_t = Kernel::Conservative)]
    pub kernel: Kernel,
    /// The seed of the run
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// The length of the run, in time units
    #[arg(long, value_name = "UNITS", default_value_t = 1000)]
    pub end: u64,
    /// How many events each federate starts with
    #[arg(long, value_name = "N", default_value_t = 8)]
    pub population: u32,
    /// The probability that an event goes to another federate
    #[arg(long, value_name = "P", default_value_t = 0.5, value_parser = probability)]
    pub remote: f64,
    /// Microseconds of spinning for each event
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub work_us: u64,
    /// Microseconds of spinning each time that Time Warp saves the state
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub save_us: u64,
    /// Microseconds of spinning each time that Time Warp restores the state
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub restore_us: u64,
    /// The size of each federate's state
    #[arg(long, value_name = "N", default_value_t = 1024)]
    pub state_bytes: usize,
}

impl Default for Options {
    fn default() -> Self {
        let matches = Self::augment_args(clap::Command::new("phold")).get_matches_from(["phold"]);
        Self::from_arg_matches(&matches).expect("every option has a valid default")
    }
}

fn probability(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|p| (0.0..=1.0).contains(p)).ok_or("write a number from 0 to 1")
}

impl Options {
    /// The flags that give these options.
    pub fn to_args(&self) -> Vec<String> {
        macro_rules! flags {
            ($($field:ident)*) => {
                vec![$(format!("--{}={}", stringify!($field).replace('_', "-"), self.$field)),*]
            };
        }
        flags!(federates kernel seed end population remote work_us save_us restore_us state_bytes)
    }

    /// The name of a federate.
    pub fn name(&self, index: usize) -> String {
        format!("phold{index}")
    }

    /// What the federates share.
    pub fn simulation(&self) -> Simulation {
        let names = (0..self.federates).map(|index| self.name(index));
        Simulation::new("phold", names, self.end.saturating_mul(TICKS))
            .lookahead(TICKS)
            .seed(self.seed)
    }

    /// A federate's model before its first event.
    pub fn model(&self) -> Phold {
        Phold {
            population: self.population,
            remote: self.remote,
            work_us: self.work_us,
            events: 0,
            digest: 0,
            ballast: Ballast {
                bytes: vec![0; self.state_bytes],
                save_us: self.save_us,
                restore_us: self.restore_us,
            },
        }
    }
}

/// One federate.
#[derive(Debug, Serialize, Deserialize)]
pub struct Phold {
    population: u32,
    remote: f64,
    work_us: u64,
    events: u64,
    /// Depends on every event that was handled, and on their order.
    digest: u64,
    ballast: Ballast,
}

/// Stands for the bulk of a real model's state.
#[derive(Debug, Serialize, Deserialize)]
struct Ballast {
    #[serde(with = "serde_bytes")]
    bytes: Vec<u8>,
    save_us: u64,
    restore_us: u64,
}

/// A model would derive this. Here it is written out, to charge for saving and restoring.
impl Clone for Phold {
    fn clone(&self) -> Self {
        spin(self.ballast.save_us);
        Self { ballast: Ballast { bytes: self.ballast.bytes.clone(), ..self.ballast }, ..*self }
    }

    fn clone_from(&mut self, saved: &Self) {
        spin(self.ballast.restore_us);
        (self.events, self.digest) = (saved.events, saved.digest);
        self.ballast.bytes.clone_from(&saved.ballast.bytes);
    }
}

impl Model for Phold {
    /// A token that is passed on from event to event.
    type Event = u64;

    fn start(&mut self, context: &mut Context<'_, u64>) {
        for _ in 0..self.population {
            let token = context.random().bits();
            self.pass_on(token, context);
        }
    }

    fn handle(&mut self, &token: &u64, context: &mut Context<'_, u64>) {
        spin(self.work_us);
        self.events += 1;
        self.digest = mix(mix(self.digest, context.now()), token);
        let bytes = &mut self.ballast.bytes;
        if let Some(at) = (self.digest as usize).checked_rem(bytes.len()) {
            bytes[at] ^= token as u8;
        }
        self.pass_on(mix(token, context.now()), context);
    }
}

impl Phold {
    fn pass_on(&self, token: u64, context: &mut Context<'_, u64>) {
        let delay = context.lookahead();
        let delay = delay + context.random().exponential(delay as f64);
        let leaves = context.random().chance(self.remote);
        let to = if leaves { context.random_other() } else { context.name() };
        context.send(to, delay, token);
    }

    /// A line that differs if any event did.
    pub fn result(&self) -> String {
        let digest =
            self.ballast.bytes.iter().fold(self.digest, |sum, &byte| mix(sum, byte.into()));
        format!("{} events, digest {digest:016x}\n", self.events)
    }
}

fn spin(microseconds: u64) {
    if microseconds > 0 {
        let (start, length) = (Instant::now(), Duration::from_micros(microseconds));
        while start.elapsed() < length {
            std::hint::spin_loop();
        }
    }
}

/// Runs the federate `index`, and writes its result to a file.
pub fn federate(options: &Options, index: usize, result: &Path) -> Result<()> {
    let (name, settings) = (options.name(index), Settings::new(options.kernel));
    let outcome = options.simulation().run(&name, options.model(), &settings)?;
    // A life that repeats this writes the same.
    std::fs::write(result, outcome.model.result())
        .map_err(|cause| Error::File { path: result.into(), cause })
}

/// The oracle: what each federate must write, by index. It does not spin.
pub fn sequential(options: &Options) -> Result<Vec<String>> {
    if options.federates == 0 {
        return Err(Error::Usage("--federates must be at least 1".into()));
    }
    let idle = Options { work_us: 0, ..options.clone() };
    let ends = idle.simulation().run_sequentially(|_| idle.model())?;
    Ok((0..idle.federates).map(|index| ends[&idle.name(index)].model.result()).collect())
}

/// One digest of all federates' results.
pub fn combine(results: &[String]) -> String {
    format!("{:016x}", results.concat().bytes().fold(0, |digest, byte| mix(digest, byte.into())))
}

/// Folds `value` into a digest, so that both the values and their order show.
fn mix(digest: u64, value: u64) -> u64 {
    let mixed = (digest ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ (mixed >> 29)
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[derive(Parser)]
    struct Program {
        #[command(flatten)]
        options: Options,
    }

    #[test]
    fn options_come_back_from_their_flags() {
        let parse =
            |flags: Vec<String>| Program::parse_from([vec!["phold".into()], flags].concat());
        assert_eq!(parse(Vec::new()).options, Options::default());
        let odd =
            Options { kernel: Kernel::Optimistic, remote: 0.1, save_us: 7, ..Options::default() };
        assert_eq!(parse(odd.to_args()).options, odd);
    }

    #[test]
    fn the_seed_fixes_the_result() {
        let run = |seed| sequential(&Options { seed, end: 50, ..Options::default() }).unwrap();
        assert_eq!(combine(&run(1)), combine(&run(1)));
        assert_ne!(combine(&run(1)), combine(&run(2)));
        let count = |line: &String| line.split(' ').next().unwrap().parse::<u64>().unwrap();
        let events: u64 = run(1).iter().map(count).sum();
        assert!((540..660).contains(&events), "24 events with a mean delay of 2 came to {events}");
    }
}
