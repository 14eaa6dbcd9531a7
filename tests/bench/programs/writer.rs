//! A lone federate on the SDK that writes one file: `bench-writer ADDRESS WORK OPENING COUNT`.

use std::fs::File;
use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::{Parser, ValueEnum};
use drc_bench::work::{ROWS_FILE, Report, Stopwatch, compute, row};
use federate_sdk::{Federate, Interval};

const CHECKPOINTS: usize = 21;

#[derive(Parser)]
struct Args {
    address: String,
    work: Work,
    opening: Opening,
    count: u64,
}

#[derive(ValueEnum, Clone, Copy)]
enum Work {
    /// Writes COUNT rows, each with one system call.
    Writes,
    /// Makes COUNT steps. Each computes for a millisecond, writes a row and advances.
    Steps,
    /// Writes COUNT rows and checkpoints, then checkpoints after each of some more.
    Checkpoints,
}

#[derive(ValueEnum, Clone, Copy, PartialEq)]
enum Opening {
    /// Once, without `O_APPEND`.
    Sequence,
    /// Once, with `O_APPEND`.
    Append,
    /// For each row, with `O_APPEND`.
    Reopen,
}

fn main() -> Result<()> {
    let Args { address, work, opening, count } = Args::parse();
    let mut federate = Federate::builder("Bench", "writer")
        .fom_text("bench.xml", include_str!("../bench.xml"))
        .rti(&address)
        .lookahead(Interval(1))
        .join()?;
    federate.restore::<u64>()?;

    let appends = opening != Opening::Sequence;
    let open = || File::options().create(true).write(true).append(appends).open(ROWS_FILE);
    let held = (opening != Opening::Reopen).then(open).transpose()?;
    let write = |bytes: &[u8]| match held.as_ref() {
        Some(mut file) => file.write_all(bytes),
        None => open()?.write_all(bytes),
    };

    let mut watch = Stopwatch::start();
    let report = match work {
        Work::Writes => {
            (0..count).try_for_each(|number| write(&row(number)))?;
            watch.lap(1);
            watch.report
        }
        Work::Steps => {
            for number in 0..count {
                compute(Duration::from_millis(1));
                write(&row(number))?;
                federate.advance_by(Interval(1))?;
            }
            watch.lap(1);
            watch.report
        }
        Work::Checkpoints => {
            let first_single = count.saturating_sub(CHECKPOINTS as u64);
            for start in (0..first_single).step_by(1024) {
                let rows = (start..first_single.min(start + 1024)).map(row);
                write(Vec::from_iter(rows).as_flattened())?;
            }
            let mut pauses = Vec::new();
            for number in first_single..count {
                write(&row(number))?;
                federate.advance_by(Interval(1))?;
                let started = Instant::now();
                federate.checkpoint(&number)?;
                pauses.push(started.elapsed().as_secs_f64());
            }
            pauses.sort_by(f64::total_cmp);
            let (seconds, longest_seconds) = (pauses[pauses.len() / 2], pauses[pauses.len() - 1]);
            Report { seconds, longest_seconds, ..watch.report }
        }
    };
    federate.resign()?;
    report.print()
}
