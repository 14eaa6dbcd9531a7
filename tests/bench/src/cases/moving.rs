//! The pause that member 0 sees when member 1 fails over or migrates.

use std::fs;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use drc_control::{Event, Request, StateDir};

use super::{Case, milliseconds};
use crate::figures::Figure;
use crate::lab::{Lab, Load};
use crate::programs::Programs;
use crate::work::LAPS_FILE;

const NO_CHECKPOINTS: [&str; 2] = ["--checkpoint-every", "off"];
const MOVE_AT: f64 = 1000.0;
/// How many steps are looked at for the pause, from two before the hand-over on.
const AROUND: usize = 10;
const STEP: Duration = Duration::from_millis(1);

pub fn cases() -> Vec<Case> {
    vec![
        Case::new(
            "failover",
            "the longest step at a kill after 10 s of work, with a standby and without",
        )
        .at_most(1)
        .trial(|programs| failover(programs, "standby", "1"))
        .trial(|programs| failover(programs, "cold", "0")),
        Case::new(
            "migration",
            "the longest step at the hand-over of a move after 0.5 s of work, among 2 and 15",
        )
        .trial(|programs| migration(programs, "live-2", 2, migrate))
        .trial(|programs| migration(programs, "live-15", 15, migrate))
        .trial(|programs| migration(programs, "stop-copy-start", 2, stop_and_copy)),
    ]
}

fn failover(programs: &Programs, variant: &str, standby: &str) -> Result<Vec<Figure>> {
    let load = Load::lockstep(2, 10_100);
    let mut lab = Lab::with_rti(programs, &[])?;
    lab.protect(load, &NO_CHECKPOINTS, Duration::ZERO)?;
    let options = [&NO_CHECKPOINTS[..], &["--standby", standby, "--inject", "kill@time:10000"]];
    lab.protect(load, &options.concat(), STEP)?;
    let reports = lab.finish()?;
    lab.recovery(1)?;
    Ok(vec![milliseconds("failover", variant, reports[0].longest_seconds)])
}

type Move = fn(&mut Lab, &StateDir) -> Result<()>;

/// Member 0 sets the pace. Member 1 works half as long, so that a second life of it can catch up.
fn migration(programs: &Programs, variant: &str, count: u64, how: Move) -> Result<Vec<Figure>> {
    let load = Load::lockstep(count, 2_600);
    let mut lab = Lab::with_rti(programs, &[])?;
    lab.protect(load, &NO_CHECKPOINTS, STEP)?;
    lab.protect(load, &NO_CHECKPOINTS, STEP / 2)?;
    lab.protect_rest(load)?;
    lab.wait_for("step 1,000", |lab| {
        let time = lab.state(1).ask(Request::Status).ok().and_then(|status| status.time);
        Ok(time.filter(|&time| time >= MOVE_AT))
    })?;

    let target = StateDir::new(lab.folder().join("moved"));
    how(&mut lab, &target)?;
    let reports = lab.finish()?;
    let events = target.events().read_new()?;
    let arrival = events.iter().find(|it| matches!(it.event, Event::Adopted | Event::Recovered(_)));
    let time = arrival.and_then(|logged| logged.time).context("the federate did not move")?;
    ensure!(time < load.rounds as f64, "the federate moved only when the run was over");
    let laps: Vec<f64> = serde_json::from_slice(&fs::read(lab.folder().join(LAPS_FILE))?)?;
    // The longest step of the whole run is mostly one at which the machine was busy with other things.
    let longest =
        |from: f64| laps[from as usize..].iter().take(AROUND).copied().fold(0.0, f64::max);
    Ok(vec![
        milliseconds("migration", variant, longest(time - 2.0)),
        milliseconds("migration-no-move", variant, longest(MOVE_AT / 2.0)),
        milliseconds("migration-whole-run", variant, reports[0].longest_seconds),
    ])
}

fn migrate(lab: &mut Lab, target: &StateDir) -> Result<()> {
    let offer = lab.state(1).ask(Request::Offer { listen: ([127, 0, 0, 1], 0).into() })?;
    lab.start_again(1, target, &[("DRC_ADOPT", &offer.ticket.context("there is no ticket")?)])
}

fn stop_and_copy(lab: &mut Lab, target: &StateDir) -> Result<()> {
    lab.kill(1)?;
    let copied =
        Command::new("cp").arg("-a").args([lab.state(1).path(), target.path()]).status()?;
    ensure!(copied.success(), "the state was not copied");
    lab.start_again(1, target, &[])
}
