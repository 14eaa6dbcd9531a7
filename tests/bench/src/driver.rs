//! The command line, and the order in which trials run.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::cases::{self, Case};
use crate::figures::{Figure, Figures};
use crate::page;
use crate::plot::plot;
use crate::programs::{Installed, Programs};

/// Measure drc. Every delivery is checked, and a wrong one fails the run.
#[derive(clap::Parser)]
#[command(bin_name = "scripts/bench")]
#[command(after_help = "Example:\n  scripts/bench lockstep stream --json figures.json")]
pub struct Args {
    /// The cases to run, or the starts of their names [default: all but the long ones]
    cases: Vec<String>,
    /// List the cases
    #[arg(long)]
    list: bool,
    /// How often each case is run; slow ones are run less often
    #[arg(long, value_name = "N", default_value_t = 5)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,
    /// About how long a run that measures a rate takes; the long cases scale with it
    #[arg(long, value_name = "N", default_value_t = 500)]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    milliseconds: u16,
    /// Write the figures as a list of {"case", "variant", "median", "unit", "min", "max"}
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Take what is not measured now from an earlier --json, and run only the cases named
    #[arg(long, value_name = "FILE")]
    with: Option<PathBuf>,
    /// Write the tables into this page, and the plots beside it
    #[arg(long, value_name = "FILE", num_args = 0..=1)]
    #[arg(default_missing_value = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/performance.md"))]
    docs: Option<PathBuf>,
    /// Where the journals go; the longest takes 2 GB
    #[arg(long, value_name = "DIR", default_value_os_t = std::env::temp_dir())]
    scratch: PathBuf,
    #[command(flatten)]
    installed: Installed,
}

/// Runs the chosen cases and reports. A missed target is reported; only a failed run is an error.
pub fn run(args: &Args) -> Result<()> {
    let plots = args.docs.as_ref().map(|page| page.with_file_name("."));
    let mut cases = cases::all(Duration::from_millis(args.milliseconds.into()), plots);
    if args.list {
        for case in &cases {
            let remark = if case.is_long { " (long: runs only if named)" } else { "" };
            println!("{:15} {}{remark}", case.name, case.about);
        }
        return Ok(());
    }
    for start in &args.cases {
        let is_known = cases.iter().any(|case| case.name.starts_with(start));
        ensure!(is_known, "there is no case `{start}`; --list shows them");
    }
    if !args.cases.is_empty() || args.with.is_some() {
        cases.retain(|case| args.cases.iter().any(|start| case.name.starts_with(start)));
    } else {
        cases.retain(|case| !case.is_long);
    }
    let earlier = args.with.as_deref().map(|file| -> Result<Figures> {
        serde_json::from_str(&read(file)?).context("--with needs a file that --json wrote")
    });
    let mut figures = earlier.transpose()?.unwrap_or_default();

    let programs = Programs::prepare(&args.installed, &args.scratch)?;
    let (samples, failed) = measure(cases, args.repeats.into(), &programs);
    let measured = Figures::summarize(samples);
    figures.0.retain(|figure| !measured.cases().contains(&&*figure.case));
    figures.0.extend(measured.0);

    let peer = args.installed.peer.as_deref().unwrap_or("another RTI");
    let sections = page::sections(&figures, peer);
    sections
        .iter()
        .filter(|(_, text)| !text.trim().is_empty())
        .for_each(|(_, text)| println!("{text}"));
    if let Some(file) = &args.json {
        write(file, &(serde_json::to_string_pretty(&figures)? + "\n"))?;
    }
    ensure!(failed.is_empty(), "these cases failed: {}", failed.join(", "));
    if let Some(file) = &args.docs {
        let mut page = read(file)?;
        for (name, text) in &sections {
            page = page::fill(&page, name, text)?;
        }
        write(file, &page)?;
        write(&file.with_extension("svg"), &plot(&figures, peer)?)?;
    }
    Ok(())
}

/// Returns the samples of the cases that held, and the names of the others.
fn measure(cases: Vec<Case>, repeats: usize, programs: &Programs) -> (Vec<Figure>, Vec<&str>) {
    let (mut samples, mut failed) = (Vec::new(), Vec::new());
    for mut case in cases {
        let started = Instant::now();
        match take_turns(&mut case, repeats, programs) {
            Ok(taken) => {
                eprintln!("{:15} {:5.1} s", case.name, started.elapsed().as_secs_f64());
                samples.extend(taken);
            }
            Err(error) => {
                eprintln!("{:15} failed: {error:#}", case.name);
                failed.push(case.name);
            }
        }
    }
    (samples, failed)
}

fn take_turns(case: &mut Case, repeats: usize, programs: &Programs) -> Result<Vec<Figure>> {
    let mut samples = Vec::new();
    for _ in 0..repeats.min(case.most_repeats) {
        for trial in &mut case.trials {
            samples.extend(trial(programs)?);
        }
        // No trial always comes after the same other.
        case.trials.reverse();
    }
    Ok(samples)
}

fn read(file: &Path) -> Result<String> {
    fs::read_to_string(file).with_context(|| format!("cannot read {}", file.display()))
}

fn write(file: &Path, text: &str) -> Result<()> {
    fs::write(file, text).with_context(|| format!("cannot write {}", file.display()))
}
