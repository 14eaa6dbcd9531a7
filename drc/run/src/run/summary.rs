//! How a run went, and the table that says so.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use comfy_table::{CellAlignment, Row, Table, presets};
use drc_control::{Caveat, EXIT_STOPPED, EXIT_UNRECOVERABLE, Event, printable};
use serde_json::{Value, json};

use crate::Exit;

/// The status of a process that SIGINT ended.
const EXIT_INTERRUPTED: u8 = 130;

/// Why a run ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Every federate has ended by itself, for better or worse.
    Complete,
    /// The user ended it for good.
    Abandoned,
    /// The run failed for this reason before any federate had joined, so there is nothing to keep.
    NeverBegan(String),
    /// The run was told to stop, and is kept.
    Stopped,
    /// The run cannot go on for this reason, and is kept.
    Failed(String),
}

impl Verdict {
    /// Whether the same command carries the run on.
    pub fn is_kept(&self) -> bool {
        matches!(self, Self::Stopped | Self::Failed(_))
    }
}

/// How a federate ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum End {
    /// The run ended before its turn.
    #[default]
    NotStarted,
    /// The launcher ended it.
    Stopped,
    /// Its job ended by itself.
    Exited(Exit),
}

/// What happened to one federate.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FederateSummary {
    /// Its name.
    pub name: String,
    /// How it ended.
    pub end: End,
    /// Why its DRC gave up on it.
    pub gave_up: Option<String>,
    /// Why its result may differ from that of a run without faults.
    pub caveats: Vec<Caveat>,
    /// How often it was started again after a crash.
    pub restarts: u64,
    /// How often it crashed, by cause.
    pub causes: BTreeMap<String, u64>,
    /// How often it was recovered. One recovery may span several crashes.
    pub recoveries: u32,
    /// How long those took in all.
    pub recovery_time: Duration,
    /// How long the longest took.
    pub longest_recovery: Duration,
    /// What a federate on the SDK reported of its work.
    pub figures: BTreeMap<String, u64>,
    is_down: bool,
    pub(super) has_ended: bool,
}

impl FederateSummary {
    pub(super) fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub(super) fn note(&mut self, event: &Event) {
        match event {
            Event::Started { .. } => {
                self.gave_up = None;
                self.restarts += u64::from(std::mem::take(&mut self.is_down));
            }
            Event::Caveat { caveat } => _ = caveat.clone().add_to(&mut self.caveats),
            Event::Crashed { cause } => {
                self.is_down = true;
                *self.causes.entry(printable(&cause.to_string()).into()).or_default() += 1;
            }
            Event::Recovered(recovered) => {
                let took = Duration::from_micros(recovered.micros);
                // A follower that takes over is no restart.
                (self.gave_up, self.is_down) = (None, false);
                self.recoveries += 1;
                self.recovery_time += took;
                self.longest_recovery = self.longest_recovery.max(took);
            }
            Event::GaveUp { reason } => self.gave_up = Some(reason.clone()),
            Event::Ended { figures, .. } => {
                (self.figures, self.has_ended) = (figures.clone(), true)
            }
            _ => {}
        }
    }

    /// Whether it ran to its end and exited with status 0.
    pub fn succeeded(&self) -> bool {
        self.end == End::Exited(Exit::Status(0))
    }

    /// How it ended, in a few words.
    pub fn result(&self) -> String {
        match self.end {
            End::Exited(Exit::Status(0)) if self.caveats.is_empty() => "ok".into(),
            End::Exited(Exit::Status(0)) => self.caveats_in_words().join(", "),
            End::Exited(_) if self.gave_up.is_some() => "not recovered".into(),
            End::Exited(exit) => exit.to_string(),
            End::NotStarted => "not started".into(),
            End::Stopped => "stopped".into(),
        }
    }

    fn caveats_in_words(&self) -> Vec<String> {
        self.caveats.iter().map(Caveat::to_string).collect()
    }

    fn row(&self) -> [String; 5] {
        let causes = self.causes.iter().map(|(cause, &times)| match times {
            1 => cause.clone(),
            _ => format!("{cause} (x{times})"),
        });
        let longest = short(self.longest_recovery);
        let recovery = match self.recoveries {
            0 => String::new(),
            1 => longest,
            count => format!("{} mean, {longest} longest", short(self.recovery_time / count)),
        };
        let causes = causes.collect::<Vec<_>>().join(", ");
        [self.name.clone(), self.result(), self.restarts.to_string(), causes, recovery]
    }
}

/// What happened in a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    /// Why it ended.
    pub verdict: Verdict,
    /// Its federates, in the file's order.
    pub federates: Vec<FederateSummary>,
    /// The unprotected federates that were stopped with the run, and cannot be carried on.
    pub cut_off: Vec<String>,
    /// The federates of an earlier stop, without which the user carried the run on.
    pub left_out: Vec<String>,
    /// Why a run that is kept may not outlast a reboot.
    pub unsynced: Option<String>,
    /// How often this launcher started the RTI again.
    pub rti_restarts: u64,
    /// How many processes were still there when every job had ended. They have been killed.
    pub leftovers: usize,
    /// How long this launcher ran.
    pub elapsed: Duration,
    /// The folder that `{out}` stood for.
    pub out: PathBuf,
}

impl Summary {
    /// Whether every federate ran to its end and succeeded.
    pub fn held(&self) -> bool {
        self.verdict == Verdict::Complete && self.federates.iter().all(FederateSummary::succeeded)
    }

    /// The status for `drc run` to exit with.
    pub fn exit_status(&self) -> u8 {
        let lost = End::Exited(Exit::Status(EXIT_UNRECOVERABLE));
        match self.verdict {
            _ if self.held() => 0,
            Verdict::Abandoned => EXIT_INTERRUPTED,
            Verdict::Stopped => EXIT_STOPPED,
            Verdict::Failed(_) => EXIT_UNRECOVERABLE,
            _ if self.federates.iter().any(|federate| federate.end == lost) => EXIT_UNRECOVERABLE,
            _ => 1,
        }
    }

    /// Restarts, causes and recovery times, a federate a row.
    pub fn table(&self) -> String {
        let heading = ["FEDERATE", "RESULT", "RESTARTS", "CAUSES", "RECOVERY"].map(String::from);
        let rows = [heading].into_iter().chain(self.federates.iter().map(FederateSummary::row));
        table(rows, |column| column == 2).trim_fmt()
    }

    /// The same as one JSON object.
    pub fn to_json(&self) -> Value {
        let federates = self.federates.iter().map(|federate| {
            json!({
                "name": federate.name,
                "result": federate.result(),
                "caveats": federate.caveats_in_words(),
                "restarts": federate.restarts,
                "causes": federate.causes,
                "recoveries": federate.recoveries,
                "recovery_seconds": federate.recovery_time.as_secs_f64(),
                "longest_recovery_seconds": federate.longest_recovery.as_secs_f64(),
                "figures": federate.figures,
            })
        });
        json!({
            "held": self.held(),
            "kept": self.verdict.is_kept(),
            "left_out": self.left_out,
            "message": self.conclusion(),
            "federates": federates.collect::<Vec<_>>(),
            "rti_restarts": self.rti_restarts,
            "seconds": self.elapsed.as_secs_f64(),
            "out": self.out.to_string_lossy(),
        })
    }

    /// What the user should make of the run.
    pub fn conclusion(&self) -> String {
        let list = |is_meant: fn(&FederateSummary) -> bool| {
            let meant = self.federates.iter().filter(|federate| is_meant(federate));
            meant.map(|it| format!("`{}` ({})", it.name, it.result())).collect::<Vec<_>>()
        };
        let (failed, mut doubtful) =
            (list(|it| !it.succeeded()), list(|it| !it.caveats.is_empty()));
        doubtful
            .extend(self.left_out.iter().map(|name| format!("`{name}` (left out after a stop)")));
        let elapsed = short(self.elapsed);
        let mut lines = vec![match &self.verdict {
            Verdict::Complete if !failed.is_empty() => {
                format!("The results cannot be trusted: {}.", failed.join(", "))
            }
            Verdict::Complete if !doubtful.is_empty() => format!(
                "The run ended after {elapsed}, but its results may differ from those of a run \
                 without faults: {}.",
                doubtful.join(", ")
            ),
            Verdict::Complete => format!("Every federate ended well, after {elapsed}."),
            Verdict::Abandoned => {
                "The run was interrupted for good; its results are incomplete.".into()
            }
            Verdict::NeverBegan(why) => format!("The run did not get under way: {why}."),
            Verdict::Stopped => "The run is stopped and kept.".into(),
            Verdict::Failed(why) => format!("The run is unfinished and kept: {why}."),
        }];
        lines
            .extend(self.unsynced.iter().map(|why| format!("It may not outlast a reboot: {why}.")));
        lines.extend(self.cut_off.iter().map(|name| {
            format!("`{name}` is not protected, so the run can only be carried on without it.")
        }));
        let edit = if self.cut_off.is_empty() { "" } else { "take that out of the file and " };
        let mend = if self.verdict == Verdict::Stopped { "" } else { "mend the cause, then " };
        lines.extend(self.verdict.is_kept().then(|| {
            format!("help: {mend}{edit}give the same command to carry on; --fresh begins a new run")
        }));
        lines.join("\n")
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(formatter, "{}\n", self.table())?;
        match self.rti_restarts {
            0 => {}
            1 => writeln!(formatter, "The RTI was restarted once.")?,
            times => writeln!(formatter, "The RTI was restarted {times} times.")?,
        }
        if self.out.read_dir().is_ok_and(|mut files| files.next().is_some()) {
            let here = std::env::current_dir().unwrap_or_default();
            let out = self.out.strip_prefix(here).unwrap_or(&self.out);
            writeln!(formatter, "The federates' files are in {}.", out.display())?;
        }
        formatter.write_str(&self.conclusion())
    }
}

/// Rows in bare columns. Those of numbers are aligned to the right.
pub fn table(
    rows: impl IntoIterator<Item: Into<Row>>,
    is_numeric: impl Fn(usize) -> bool,
) -> Table {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).add_rows(rows);
    for column in table.column_iter_mut() {
        column.set_padding((0, 2));
        if is_numeric(column.index) {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table
}

/// A duration to about three figures.
pub fn short(duration: Duration) -> String {
    match duration.as_secs_f64() {
        seconds @ ..0.01 => format!("{:.1} ms", seconds * 1e3),
        seconds @ ..1.0 => format!("{:.0} ms", seconds * 1e3),
        seconds @ ..120.0 => format!("{seconds:.1} s"),
        _ => humantime::format_duration(Duration::from_secs(duration.as_secs())).to_string(),
    }
}

#[cfg(test)]
mod tests {
    use drc_control::{Cause, Recovered, Recovery};

    use super::*;

    #[test]
    fn the_table_counts_restarts_causes_and_recoveries() {
        let [mut radar, mut display] = ["radar", "display"].map(FederateSummary::new);
        let crash = Event::Crashed { cause: Cause::Signal("SIGKILL".into()) };
        for micros in [2_000, 40_000] {
            let protocol = Recovery::Basic;
            let recovered =
                Recovered { protocol, micros, replayed_calls: 1, checkpoint_bytes: None };
            [crash.clone(), Event::Started { pid: 1 }, Event::Recovered(recovered)]
                .iter()
                .for_each(|event| radar.note(event));
        }
        display.note(&crash);
        display.note(&Event::GaveUp { reason: "diverged".into() });
        (radar.end, display.end) = (End::Exited(Exit::Status(0)), End::Exited(Exit::Status(70)));
        let summary = Summary {
            verdict: Verdict::Complete,
            federates: vec![radar, display],
            cut_off: Vec::new(),
            left_out: Vec::new(),
            unsynced: None,
            rti_restarts: 1,
            leftovers: 0,
            elapsed: Duration::ZERO,
            out: PathBuf::new(),
        };
        let expected = "\
FEDERATE  RESULT         RESTARTS  CAUSES        RECOVERY
radar     ok                    2  SIGKILL (x2)  21 ms mean, 40 ms longest
display   not recovered         0  SIGKILL

The RTI was restarted once.
The results cannot be trusted: `display` (not recovered).";
        assert_eq!((&*summary.to_string(), summary.exit_status()), (expected, 70));
    }
}
