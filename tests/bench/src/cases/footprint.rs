//! Memory, idle time, and large sizes.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::{Case, megabytes, milliseconds};
use crate::figures::Figure;
use crate::lab::{Lab, Load, processor_seconds};
use crate::programs::Programs;
use crate::work::{Report, Work};

pub fn cases() -> Vec<Case> {
    vec![
        Case::new("checkpoint", "a checkpoint of 100 MB, against serializing it into memory")
            .trial(|programs| checkpoint(programs, "checkpoint-numbers", Work::SaveNumbers))
            .trial(|programs| checkpoint(programs, "checkpoint-octets", Work::SaveOctets)),
        Case::new(
            "crowd",
            "the cost of a delivery and the memory, in a lockstep of 32, 256 and 1,000",
        )
        .at_most(3)
        .trial(|programs| crowd(programs, Load::lockstep(32, 1_280)))
        .trial(|programs| crowd(programs, Load::lockstep(256, 20)))
        .trial(|programs| crowd(programs, Load::lockstep(1_000, 4))),
        Case::new("idle", "all processes of a run of 8 federates that wait").at_most(3).trial(idle),
        Case::new("long-journal", "a DRC's memory over the replay of ten million calls")
            .at_most(1)
            .trial(long_journal),
    ]
}

fn checkpoint(programs: &Programs, case: &str, work: Work) -> Result<Vec<Figure>> {
    let load = Load { work, count: 1, rounds: 100_000_000 };
    let mut lab = Lab::with_rti(programs, &[])?;
    lab.protect_rest(load)?;
    let report = lab.finish()?[0];
    let saved = lab.state(0).last_status().and_then(|status| status.checkpoint_bytes);
    ensure!(saved >= Some(load.rounds), "the DRC has a checkpoint of {saved:?} bytes");
    Ok(vec![
        milliseconds(case, "protected", report.seconds),
        milliseconds(case, "serialize", report.serializing_seconds),
    ])
}

fn crowd(programs: &Programs, load: Load) -> Result<Vec<Figure>> {
    let reports =
        Lab::with_run(programs, load, &programs.example("bench-federate"), &[])?.finish()?;
    let deliveries = load.rounds * load.count * (load.count - 1);
    let largest = |bytes: fn(&Report) -> u64| reports.iter().map(bytes).max().unwrap_or_default();
    let variant = load.count.to_string();
    Ok(vec![
        Figure::sample("crowd-cost", &variant, reports[0].seconds * 1e6 / deliveries as f64, "µs"),
        megabytes(
            "crowd-proportional",
            &variant,
            largest(|report| report.parent_proportional_bytes),
        ),
    ])
}

fn idle(programs: &Programs) -> Result<Vec<Figure>> {
    let load = Load { work: Work::Idle, count: 8, rounds: 9_000 };
    let mut lab = Lab::with_run(programs, load, &programs.example("bench-federate"), &[])?;
    lab.wait_for_line("member0", "idle")?;
    // Each DRC hashes its program once, and the run takes a cut of its set-up.
    std::thread::sleep(Duration::from_secs(4));
    let processes = Vec::from_iter(drc_host::descendants().into_iter().map(|id| id as u32));
    let (started, before) = (Instant::now(), processor_seconds(&processes)?);
    std::thread::sleep(Duration::from_secs(4));
    let share = (processor_seconds(&processes)? - before) / started.elapsed().as_secs_f64();
    lab.finish()?;
    Ok(vec![Figure::sample("idle", "run", 100.0 * share, "% of a core")])
}

fn long_journal(programs: &Programs) -> Result<Vec<Figure>> {
    let load = Load { work: Work::Calls, count: 1, rounds: 10_000_000 };
    let mut lab = Lab::with_rti(programs, &[])?;
    // Without this variable the SDK is a client like any other, and speaks the standard protocol.
    let mut words = vec!["-u".into(), federate_link::wire::SOCKET_VARIABLE.into()];
    words.push(programs.example("bench-federate").to_string_lossy().into());
    words.extend(load.words(0, "{host}:{port}"));
    lab.wrap_member(&["--inject", &format!("kill@call:{}", load.rounds)], "env".as_ref(), words)?;
    let (report, recovery) = (lab.finish()?[0], lab.recovery(0)?);
    let replayed = recovery.replayed_calls;
    ensure!(replayed >= load.rounds, "only {replayed} calls were replayed");
    Ok(vec![
        megabytes("long-journal-memory", "protected", report.parent_peak_bytes),
        milliseconds("long-journal-replay", "protected", recovery.micros as f64 / 1e6),
    ])
}
