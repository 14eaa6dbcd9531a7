//! What it costs to keep a federate's files exact.

use std::fs::{self, File};
use std::io::{BufReader, Read};
use std::process::Command;

use anyhow::{Result, ensure};

use super::{Case, milliseconds};
use crate::figures::Figure;
use crate::lab::Lab;
use crate::programs::Programs;
use crate::work::{ROW_BYTES, ROWS_FILE, Report, row, unix_now};

const WRITES: u64 = 200_000;
const STEPS: u64 = 500;
const NUMPY: &str = "import numpy, signal, time
print('ready at', time.time() * 1000, flush=True)
signal.pause()";

/// Each variant with the options of its DRC, if it has one.
type Variant = (&'static str, Option<&'static [&'static str]>);
const DIRECT: Variant = ("direct", None);
const UNTRACKED: Variant = ("untracked", Some(&["--track-files", "off"]));
const TRACKED: Variant = ("tracked", Some(&[]));
const PTRACE: Variant = ("ptrace", Some(&["--track-files", "ptrace"]));

pub fn cases() -> Vec<Case> {
    let mut writes = Case::new("file-write", "a `write` of one row, with files tracked and not");
    let mut pauses = Case::new("file-pause", "a checkpoint, with a file of 1 MB and of 256 MB");
    for opening in ["sequence", "append"] {
        for variant in [DIRECT, UNTRACKED, TRACKED] {
            writes = writes.trial(move |programs| write(programs, variant, opening));
        }
        for megabytes in [1, 256] {
            pauses = pauses.trial(move |programs| pause(programs, opening, megabytes));
        }
    }
    let mut steps = Case::new("file-rows", "a row each millisecond, with files tracked and not");
    for opening in ["append", "reopen"] {
        for variant in [UNTRACKED, TRACKED, PTRACE] {
            steps = steps.trial(move |programs| step(programs, variant, opening));
        }
    }
    let mut starts = Case::new("start", "starting a JVM, and Python with NumPy, wrapped and not");
    for variant in [DIRECT, UNTRACKED, TRACKED, PTRACE] {
        starts = starts
            .trial(move |programs| start_java(programs, variant))
            .trial(move |programs| start_python(programs, variant));
    }
    vec![writes, steps, pauses, starts]
}

fn write(programs: &Programs, variant: Variant, opening: &str) -> Result<Vec<Figure>> {
    let nanos = run_writer(programs, variant, "writes", opening, WRITES)?.seconds * 1e9;
    let case = format!("file-write-{opening}");
    Ok(vec![Figure::sample(&case, variant.0, nanos / WRITES as f64, "ns")])
}

fn step(programs: &Programs, variant: Variant, opening: &str) -> Result<Vec<Figure>> {
    let rate = STEPS as f64 / run_writer(programs, variant, "steps", opening, STEPS)?.seconds;
    Ok(vec![Figure::sample(&format!("file-rows-{opening}"), variant.0, rate, "steps/s")])
}

fn pause(programs: &Programs, opening: &str, megabytes: u64) -> Result<Vec<Figure>> {
    let rows = megabytes * 1_000_000 / ROW_BYTES as u64;
    let report = run_writer(programs, TRACKED, "checkpoints", opening, rows)?;
    let (case, variant) = (format!("file-pause-{opening}"), megabytes.to_string());
    Ok(vec![
        milliseconds(&case, &variant, report.seconds),
        milliseconds(&format!("{case}-longest"), &variant, report.longest_seconds),
    ])
}

/// Runs `bench-writer`, and checks every byte of its file.
fn run_writer(
    programs: &Programs,
    variant: Variant,
    work: &str,
    opening: &str,
    rows: u64,
) -> Result<Report> {
    let mut lab = Lab::with_rti(programs, &[])?;
    let program = programs.example("bench-writer").to_string_lossy().into_owned();
    let address = lab.address.clone();
    launch(&mut lab, variant, &[&program, &address, work, opening, &rows.to_string()])?;
    let report = lab.finish()?[0];

    let mut file = BufReader::new(File::open(lab.folder().join(ROWS_FILE))?);
    let mut found = [0; ROW_BYTES];
    for number in 0..rows {
        file.read_exact(&mut found)?;
        ensure!(found == row(number), "row {number} of the file is wrong");
    }
    ensure!(file.read(&mut found)? == 0, "the file has more than {rows} rows");
    Ok(report)
}

fn start_java(programs: &Programs, variant: Variant) -> Result<Vec<Figure>> {
    let classes = programs.scratch.path().join("classes");
    if !classes.join("Ready.class").exists() {
        let source = programs.scratch.path().join("Ready.java");
        fs::write(&source, include_str!("../../programs/Ready.java"))?;
        if !succeeds(Command::new("javac").arg("-d").args([&classes, &source])) {
            return Ok(Vec::new());
        }
    }
    start(programs, "start-java", variant, &["java", "-cp", &classes.to_string_lossy(), "Ready"])
}

fn start_python(programs: &Programs, variant: Variant) -> Result<Vec<Figure>> {
    let python = std::env::var("PYTHON").unwrap_or_else(|_| "python3".into());
    if !succeeds(Command::new(&python).args(["-c", "import numpy"])) {
        return Ok(Vec::new());
    }
    start(programs, "start-numpy", variant, &[&python, "-c", NUMPY])
}

/// A runtime that is not installed is left out of the figures.
fn succeeds(command: &mut Command) -> bool {
    command.output().is_ok_and(|output| output.status.success())
}

/// The time includes the DRC's own start.
fn start(programs: &Programs, case: &str, variant: Variant, words: &[&str]) -> Result<Vec<Figure>> {
    let mut lab = Lab::with_rti(programs, &[])?;
    let started_at = unix_now();
    launch(&mut lab, variant, words)?;
    let ready_at = lab.wait_for_line("member0", "ready at ")?.parse::<f64>()? / 1e3;
    Ok(vec![milliseconds(case, variant.0, ready_at - started_at)])
}

fn launch(lab: &mut Lab, (_, options): Variant, command: &[&str]) -> Result<()> {
    let (program, words) = (command[0].as_ref(), command[1..].iter().map(|&it| it.into()));
    match options {
        Some(options) => lab.wrap_member(options, program, words.collect()),
        None => lab.start_member(program, words.collect()),
    }
}
