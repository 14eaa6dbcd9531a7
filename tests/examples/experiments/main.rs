//! Measures what the two recovery protocols cost, on P-HOLD with real processes.
//!
//! It prints a line of JSON for each figure. With `--plots` it also runs the two longer experiments,
//! and draws them. Every run's result is compared with the sequential one.

mod plot;
mod run;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, Parser, Subcommand};
use drc_control::Recovery;
use drc_examples::Kernel;
use drc_examples::phold::Options;
use plot::{Panel, Series};
use run::{Federate, Measured, Run};
use serde_json::json;

const KERNELS: [Kernel; 2] = [Kernel::Conservative, Kernel::Optimistic];
const PROTOCOLS: [(Recovery, &str); 2] =
    [(Recovery::Basic, "basic"), (Recovery::Optimized, "optimized")];

/// The experiments on recovery of the event kernels
#[derive(Parser)]
struct Program {
    #[command(subcommand)]
    role: Option<Role>,
    #[command(flatten)]
    plan: Plan,
}

#[derive(Subcommand)]
enum Role {
    /// Be one federate of a run
    #[command(hide = true)]
    Federate(Federate),
}

#[derive(Args)]
struct Plan {
    /// The drc program; by default the one that was built with this
    #[arg(long, value_name = "PATH", env = "DRC")]
    drc: Option<PathBuf>,
    /// Run the longer experiments too, and put their plots in this folder
    #[arg(long, value_name = "DIR")]
    plots: Option<PathBuf>,
    /// The time units that a recovery has to repeat; all lengths are multiples of this
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u64).range(20..))]
    length: u64,
    /// How often each case is run, with another seed each time
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u64).range(1..))]
    rounds: u64,
    /// How many events each federate starts with
    #[arg(long, default_value_t = 8)]
    population: u32,
    /// Microseconds of work for each event
    #[arg(long, default_value_t = 40)]
    work_us: u64,
    /// Microseconds to save a state, and to restore one
    #[arg(long, default_value_t = 10)]
    state_us: u64,
}

struct Lab {
    plan: Plan,
    drc: PathBuf,
}

fn main() -> Result<()> {
    let Program { role, plan } = Program::parse();
    if let Some(Role::Federate(federate)) = role {
        return federate.run();
    }
    let built = || Some(std::env::current_exe().ok()?.parent()?.with_file_name("drc"));
    let drc = plan.drc.clone().or_else(built).context("name the drc program with --drc")?;
    let lab = Lab { plan, drc };
    for kernel in KERNELS {
        lab.recovery(kernel)?;
        lab.checkpoint(kernel)?;
        lab.overhead(kernel)?;
        lab.memory(kernel)?;
    }
    let Some(folder) = &lab.plan.plots else { return Ok(()) };
    let draw = |name, experiment: fn(&Lab, Kernel) -> Result<Panel>, across, up| {
        let panels: Result<Vec<_>> =
            KERNELS.iter().map(|&kernel| experiment(&lab, kernel)).collect();
        let path = folder.join(name);
        std::fs::write(&path, plot::draw(&panels?, across, up)?)
            .with_context(|| format!("cannot write {}", path.display()))
    };
    std::fs::create_dir_all(folder).context("cannot make the folder for the plots")?;
    draw("kernels-run-time.svg", Lab::run_time, "time of the failure", "run time, ms")?;
    draw("kernels-saving.svg", Lab::saving, "time units repeated", "saved by optimized, ms")
}

/// Prints a figure, and returns its median.
fn note(case: &str, variant: &str, unit: &str, samples: impl IntoIterator<Item = f64>) -> f64 {
    let mut samples: Vec<f64> = samples.into_iter().collect();
    samples.sort_by(f64::total_cmp);
    let count = samples.len();
    let median = f64::midpoint(samples[(count - 1) / 2], samples[count / 2]);
    let (min, max) = (samples[0], samples[count - 1]);
    let line = json!({
        "case": case, "variant": variant, "median": median, "min": min, "max": max, "unit": unit
    });
    println!("{line}");
    median
}

impl Lab {
    /// Two federates, so that each has a core of a small machine.
    fn phold(&self, kernel: Kernel, end: u64) -> Options {
        let Plan { population, work_us, state_us, .. } = self.plan;
        let (save_us, restore_us) = (state_us, state_us);
        let base = Options { federates: 2, population, ..Options::default() };
        Options { kernel, end, work_us, save_us, restore_us, ..base }
    }

    /// Runs the variants in turn, round after round, so that a drift hits all alike.
    fn measure<const N: usize>(&self, variants: [Run; N]) -> Result<[Vec<Measured>; N]> {
        let mut results = [const { Vec::new() }; N];
        for seed in 1..=self.plan.rounds {
            for (variant, results) in variants.iter().zip(&mut results) {
                results.push(variant.measure(&self.drc, seed)?);
            }
        }
        Ok(results)
    }

    /// A run with one kill, which comes just before a checkpoint, so that nearly a period is lost.
    fn killed_before(&self, options: &Options, failure: u64) -> [Run; 2] {
        let length = self.plan.length;
        PROTOCOLS.map(|(protocol, _)| {
            let run = Run::protected(options, protocol).checkpoint_every(length);
            run.kill_at(failure - length / 100 - 4)
        })
    }

    /// One recovery from a checkpoint, by each protocol.
    fn recovery(&self, kernel: Kernel) -> Result<()> {
        let end = 2 * self.plan.length;
        let results = self.measure(self.killed_before(&self.phold(kernel, end), end))?;
        for (runs, (_, protocol)) in results.iter().zip(PROTOCOLS) {
            let note = |what: &str, unit, value: &dyn Fn(&Measured) -> f64| {
                note(&format!("{what}-{kernel}"), protocol, unit, runs.iter().map(value));
            };
            note("recovery", "ms", &|run| run.recovery_millis);
            for figure in ["replayed_events", "replay_rollbacks", "replay_advances"] {
                note(&figure.replace('_', "-"), "count", &|run| run.figure(figure));
            }
        }
        Ok(())
    }

    /// The mean size of a run's checkpoints. One alone says little, as speculation comes and goes.
    fn checkpoint(&self, kernel: Kernel) -> Result<()> {
        let (options, every) = (self.phold(kernel, self.plan.length / 2), 5);
        let runs = PROTOCOLS.map(|(it, _)| Run::protected(&options, it).checkpoint_every(every));
        for (runs, (_, protocol)) in self.measure(runs)?.iter().zip(PROTOCOLS) {
            let mean = |run: &Measured| run.figure("checkpoint_bytes") / run.figure("checkpoints");
            note(&format!("checkpoint-{kernel}"), protocol, "bytes", runs.iter().map(mean));
        }
        Ok(())
    }

    /// The time to the end of a run with one failure, against the time of that failure.
    fn run_time(&self, kernel: Kernel) -> Result<Panel> {
        let length = self.plan.length;
        let whole = self.phold(kernel, 4 * length + length / 4);
        let mut series = ["start again", "basic", "optimized"].map(Series::new);
        let [again] = self.measure([Run::unprotected(&whole)])?;
        for failure in [1, 2, 3, 4].map(|multiple| multiple * length) {
            let [basic, optimized] = self.killed_before(&whole, failure);
            let cut_short = Run::unprotected(&Options { end: failure, ..whole.clone() });
            let [lost, basic, optimized] = self.measure([cut_short, basic, optimized])?;
            let times = |runs: &[Measured]| runs.iter().map(|run| run.millis).collect::<Vec<_>>();
            let twice = lost.iter().zip(&again).map(|(lost, again)| lost.millis + again.millis);
            let case = format!("run-time-{kernel}-failure-at-{failure}");
            for (series, times) in
                series.iter_mut().zip([twice.collect(), times(&basic), times(&optimized)])
            {
                let median = note(&case, &series.name, "ms", times);
                series.points.push((failure as f64, median));
            }
        }
        Ok(Panel { title: format!("{kernel} kernel"), series: series.into() })
    }

    /// How much sooner the optimized protocol has recovered, against length and probability.
    fn saving(&self, kernel: Kernel) -> Result<Panel> {
        let mut all = Vec::new();
        for percent in [25, 50, 75] {
            let mut series = Series::new(&format!("{percent}% external"));
            for length in [1, 2, 4, 8].map(|quarters| quarters * self.plan.length / 4) {
                let remote = f64::from(percent) / 100.0;
                let options = Options { remote, ..self.phold(kernel, length + 20) };
                let runs = PROTOCOLS.map(|(it, _)| Run::protected(&options, it).kill_at(length));
                let [basic, optimized] = self.measure(runs)?;
                let saved = basic.iter().zip(optimized);
                let saved = saved.map(|(slow, fast)| slow.recovery_millis - fast.recovery_millis);
                let case = format!("saving-{kernel}-length-{length}");
                let median = note(&case, &format!("{percent}%"), "ms", saved);
                series.points.push((length as f64, median));
            }
            all.push(series);
        }
        Ok(Panel { title: format!("{kernel} kernel"), series: all })
    }

    /// A run without faults, with and without DRCs, at 1 ms of work an event.
    fn overhead(&self, kernel: Kernel) -> Result<()> {
        let options = Options { work_us: 1000, ..self.phold(kernel, self.plan.length / 4) };
        let protected = Run::protected(&options, Recovery::Optimized);
        let runs = [Run::unprotected(&options), protected.checkpoint_every(self.plan.length / 16)];
        for (runs, variant) in self.measure(runs)?.iter().zip(["direct", "protected"]) {
            let case = format!("fault-free-{kernel}");
            note(&case, variant, "ms", runs.iter().map(|run| run.millis));
        }
        Ok(())
    }

    /// A federate's peak memory in a run, and in one ten times as long.
    fn memory(&self, kernel: Kernel) -> Result<()> {
        let length = self.plan.length;
        let runs = [1, 10].map(|multiple| {
            let options = self.phold(kernel, multiple * length);
            let options = Options { work_us: 0, save_us: 0, restore_us: 0, ..options };
            Run::protected(&options, Recovery::Optimized).kill_at(options.end - length / 4)
        });
        for (runs, variant) in self.measure(runs)?.iter().zip(["short", "long"]) {
            let case = format!("memory-{kernel}");
            note(&case, variant, "KiB", runs.iter().map(|run| run.peak_kib));
        }
        Ok(())
    }
}
