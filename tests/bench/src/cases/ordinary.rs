//! What protection and a crash cost an ordinary program: the C++ federate, which has no save code.

use std::fs;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::{Case, milliseconds};
use crate::figures::Figure;
use crate::lab::{Lab, Load};
use crate::programs::Programs;
use crate::work::LAPS_FILE;

const COMPUTING_STEP: Duration = Duration::from_millis(10);
const PACED_STEP: Duration = Duration::from_millis(20);
/// How many kills are averaged. Their spacing needs a power of two.
const KILLS: u32 = 8;
/// A kill delays one of so many steps from its own on, depending on which calls had got through.
const STEPS_AT_A_KILL: u64 = 3;

/// What a member does in each step, as `programs/task.h` names it, and how much of that.
#[derive(Clone, Copy)]
struct Task {
    name: &'static str,
    amount: u64,
}

impl Task {
    const NONE: Self = Self { name: "compute", amount: 0 };

    /// Finds out by short runs with no DRC how much takes as long as `step`.
    fn fit(programs: &Programs, name: &'static str, step: Duration) -> Result<Self> {
        let mut task = Self { name, amount: 100_000 };
        // The second run has steps so long that the calls hardly count.
        for aim in [Duration::from_millis(20), step] {
            let seconds = task.rate_alone(programs, 20, None)?.recip();
            task.amount = (task.amount as f64 * aim.as_secs_f64() / seconds).ceil() as u64;
        }
        Ok(task)
    }

    /// The steps a second of a lone member.
    fn rate_alone(self, programs: &Programs, steps: u64, options: Option<&[&str]>) -> Result<f64> {
        let mut lab = Lab::with_rti(programs, &[])?;
        self.start(&mut lab, Load::lockstep(1, steps), 0, options)?;
        Ok(steps as f64 / lab.finish()?[0].seconds)
    }

    /// Starts a member, behind a DRC if there are options for one.
    fn start(self, lab: &mut Lab, load: Load, index: u64, options: Option<&[&str]>) -> Result<()> {
        let (program, mut words) = (lab.programs.on_our_library()?, load.words(index, ""));
        words.extend([self.name.into(), self.amount.to_string()]);
        if let Some(options) = options {
            return lab.wrap_member(options, &program, words);
        }
        let (host, port) = lab.address.rsplit_once(':').context("the RTI has no port")?;
        let rti = format!("FEDPRO_CLIENT_OVERRIDES=connect.hostname={host},connect.port={port}");
        words.splice(..0, [rti, program.to_string_lossy().into()]);
        lab.start_member("env".as_ref(), words)
    }
}

/// The times in the descriptions are those of the default `length`, and scale with it.
pub fn cases(length: Duration) -> Vec<Case> {
    let overheads = [
        ("ordinary-work", "1 ms of work a step, protected and not", "compute", 1),
        ("ordinary-heap", "a program that mostly allocates, likewise", "allocate", 10),
        ("ordinary-clock", "a program that mostly reads the clock, likewise", "read-clock", 10),
    ];
    let overheads = overheads.map(|(name, about, task, step)| {
        overhead(Case::new(name, about), task, Duration::from_millis(step), 6 * length)
    });
    let pauses = [
        Case::new("pause-paced", "a kill after 60 s at 50 steps a second, with no checkpoint")
            .trial(move |programs| paced(programs, 120 * length)),
        Case::new("pause-computing", "kills after 30 s and 300 s of work, with no save code")
            .trial(move |programs| computing(programs, length)),
    ];
    let about = "two federates that compute on all cores, under `drc run` and with no DRC";
    let busy = [("compute-1ms", 1), ("compute-10ms", 10)]
        .map(|(name, step)| busy(Case::new(name, about), Duration::from_millis(step), 8 * length));
    overheads.into_iter().chain(busy).chain(pauses.map(Case::long)).collect()
}

/// One trial makes both runs, since they must do the same work.
fn overhead(case: Case, task: &'static str, step: Duration, length: Duration) -> Case {
    let (name, mut fitted) = (case.name, None);
    let mut order = [("direct", None), ("protected", Some(&[][..]))];
    case.trial(move |programs| {
        let task = fitted.map_or_else(|| Task::fit(programs, task, step), Ok)?;
        fitted = Some(task);
        order.reverse();
        let sample = |&(variant, options)| {
            let rate = task.rate_alone(programs, steps_in(length, step), options)?;
            Ok(Figure::sample(name, variant, rate, "steps/s"))
        };
        order.iter().map(sample).collect()
    })
}

/// Each run is long enough to take a cut.
fn busy(case: Case, step: Duration, length: Duration) -> Case {
    let (name, load, mut fitted) = (case.name, Load::lockstep(2, steps_in(length, step)), None);
    let mut order = ["direct", "run"];
    case.trial(move |programs| {
        let task = fitted.map_or_else(|| Task::fit(programs, "compute", step), Ok)?;
        fitted = Some(task);
        order.reverse();
        let sample = |&variant: &&str| {
            let mut lab;
            if variant == "run" {
                let words = [task.name.into(), task.amount.to_string()];
                lab = Lab::with_run(programs, load, &programs.on_our_library()?, &words)?;
            } else {
                lab = Lab::with_rti(programs, &[])?;
                (0..load.count).try_for_each(|index| task.start(&mut lab, load, index, None))?;
            }
            Ok(Figure::sample(
                name,
                variant,
                load.rounds as f64 / lab.finish()?[0].seconds,
                "steps/s",
            ))
        };
        order.iter().map(sample).collect()
    })
}

fn paced(programs: &Programs, moment: Duration) -> Result<Vec<Figure>> {
    let task = Task { name: "pace", amount: PACED_STEP.as_micros() as u64 };
    let kill = steps_in(moment, PACED_STEP);
    let laps = laps_with_kills(programs, task, moment, &[kill], &["--checkpoint-every=off"])?;
    Ok(vec![
        milliseconds("pause-paced", "run", laps[1..kill as usize].iter().sum()),
        milliseconds("pause-paced", "pause", pause_at(&laps, kill)),
    ])
}

fn computing(programs: &Programs, length: Duration) -> Result<Vec<Figure>> {
    let task = Task::fit(programs, "compute", COMPUTING_STEP)?;
    let sample = |(variant, moment)| {
        let kills = kills_around(moment, 2 * length);
        let laps = laps_with_kills(programs, task, moment, &kills, &[])?;
        let total: f64 = kills.iter().map(|&kill| pause_at(&laps, kill)).sum();
        Ok(milliseconds("pause-computing", variant, total / f64::from(KILLS)))
    };
    [("early", 60 * length), ("late", 600 * length)].into_iter().map(sample).collect()
}

/// The steps at which to kill. Each gap is an eighth of `period` longer than the last, so the kills
/// meet each phase of checkpoints with that period, whether or not a recovery restarts their timer.
fn kills_around(moment: Duration, period: Duration) -> Vec<u64> {
    let offset = |kill: u32| period * 2 * kill + period * (kill * (kill + 1) / 2) / KILLS;
    let first = moment.saturating_sub(offset(KILLS - 1) / 2);
    (0..KILLS).map(|kill| steps_in(first + offset(kill), COMPUTING_STEP)).collect()
}

/// Kills member 1 at these steps, which it reaches after about `moment`. Returns how long each step
/// took for member 0, which has no DRC and so reads the real clock.
fn laps_with_kills(
    programs: &Programs,
    task: Task,
    moment: Duration,
    kills: &[u64],
    options: &[&str],
) -> Result<Vec<f64>> {
    let are_apart = kills.is_sorted_by(|one, next| one + STEPS_AT_A_KILL <= *next);
    ensure!(are_apart, "the kills are too close to tell apart; raise --milliseconds");
    let load = Load::lockstep(2, kills.last().context("no kill")? + STEPS_AT_A_KILL);
    let injections = Vec::from_iter(kills.iter().map(|kill| format!("--inject=kill@time:{kill}")));
    let options = Vec::from_iter(injections.iter().map(String::as_str).chain(options.to_vec()));

    let mut lab = Lab::with_rti(programs, &[])?;
    // At worst, each kill costs the whole run again.
    lab.patience += 2 * moment * (kills.len() as u32 + 1);
    Task::NONE.start(&mut lab, load, 0, None)?;
    task.start(&mut lab, load, 1, Some(&options))?;
    lab.finish()?;
    let recoveries = lab.recoveries(1)?.len();
    ensure!(recoveries == kills.len(), "{} kills led to {recoveries} recoveries", kills.len());
    Ok(serde_json::from_slice(&fs::read(lab.folder().join(LAPS_FILE))?)?)
}

fn pause_at(laps: &[f64], kill: u64) -> f64 {
    laps[kill as usize..][..STEPS_AT_A_KILL as usize].iter().copied().fold(0.0, f64::max)
}

fn steps_in(time: Duration, step: Duration) -> u64 {
    time.as_nanos().div_ceil(step.as_nanos()) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_kills_lie_around_the_moment_and_meet_each_phase() {
        let kills = kills_around(Duration::from_secs(30), Duration::from_millis(800));
        assert_eq!((kills[0], kills[7]), (2300, 3700));
        let mut phases = Vec::from_iter(kills.iter().map(|kill| (kill - kills[0]) % 80));
        phases.sort();
        assert_eq!(phases, [0, 10, 20, 30, 40, 50, 60, 70]);
    }
}
