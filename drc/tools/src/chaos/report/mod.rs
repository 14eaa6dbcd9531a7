//! What a campaign found, as text, JSON, JUnit XML and a web page.

mod html;
mod junit;
mod plots;

use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use drc_control::{Caveat, printable};
use drc_run::short;
use serde::Serialize;

use crate::chaos::soak::{Resource, Usage};
use crate::chaos::timeline::Timeline;
use crate::chaos::trial::OUTPUT;
use crate::chaos::{Failure, Kind, Planned, Reason};

/// The version of the JSON.
const VERSION: u32 = 1;
/// How many runs are described one by one. The totals count them all.
const KEPT_RUNS: usize = 200;
/// The text lists each fault of a campaign that has no more. The other forms always do.
const LISTED_FAULTS: u64 = 50;
/// The columns of a table of faults that hold numbers.
const FAULT_NUMBERS: [usize; 4] = [0, 4, 5, 6];

/// What a campaign found.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Report {
    version: u32,
    federation: String,
    /// Whether the campaign ran to its end and everything held.
    pub passed: bool,
    interrupted: bool,
    seconds: f64,
    /// The number of runs, with those that had no faults.
    runs: u64,
    #[serde(skip)]
    baselines: usize,
    /// Whether the runs after the second were given the first run's entropy and clock readings.
    pub(crate) same_entropy_and_clocks: bool,
    faults: u64,
    kinds: BTreeMap<Kind, Totals>,
    /// The recoveries that followed no planned fault.
    unplanned: u64,
    /// The federates whose own output nothing was compared of.
    pub(crate) unchecked: Vec<String>,
    /// What is in `{out}`, is not in `results`, and differs even without faults.
    pub(crate) varying: Vec<String>,
    /// By federate, from the runs with faults.
    caveats: BTreeMap<String, Vec<Caveat>>,
    usage: BTreeMap<String, Usage>,
    pub(crate) failure: Option<Diagnosis>,
    /// The runs without faults, then the latest.
    details: VecDeque<RunRecord>,
}

#[derive(Clone, Debug, Default, Serialize)]
struct Totals {
    faults: u64,
    recoveries: u64,
    recovery_seconds: f64,
    longest_recovery_seconds: f64,
    /// How many of the faults were over when their run ended, and how long those held it up.
    standstills: u64,
    standstill_seconds: f64,
    longest_standstill_seconds: f64,
}

/// One run.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct RunRecord {
    pub title: String,
    pub seconds: f64,
    pub plan: Vec<Planned>,
    pub failure: Option<Failure>,
    /// Whether it had no faults and entropy of its own, and left another result than the first run.
    pub differs_from_first: bool,
    #[serde(flatten)]
    pub timeline: Timeline,
    #[serde(skip)]
    pub usage: BTreeMap<String, Usage>,
}

/// A failure, and how to see it again.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Diagnosis {
    #[serde(flatten)]
    failure: Failure,
    /// As far as it could be shrunk.
    plan: Vec<Planned>,
    /// Both are absent if no one run failed.
    repeat: Option<String>,
    kept: Option<PathBuf>,
}

impl Diagnosis {
    pub fn new(failure: Failure, plan: Vec<Planned>, command: &[String], kept: PathBuf) -> Self {
        let quoted = command.iter().map(|word| {
            let is_plain = word.chars().all(|c| c.is_alphanumeric() || "-_./:=@".contains(c));
            shlex::try_quote(word).ok().filter(|_| !is_plain).unwrap_or(word.into())
        });
        Self { failure, plan, repeat: Some(quoted.collect::<Vec<_>>().join(" ")), kept: Some(kept) }
    }
}

impl Report {
    pub(crate) fn new(federation: &str) -> Self {
        Self { version: VERSION, federation: printable(federation).into(), ..Self::default() }
    }

    pub(crate) fn add_baseline(&mut self, run: RunRecord) {
        self.baselines += 1;
        self.add(run);
    }

    pub(crate) fn add(&mut self, run: RunRecord) {
        self.runs += 1;
        for lane in run.timeline.federates.iter().filter(|_| !run.plan.is_empty()) {
            for caveat in &lane.caveats {
                caveat.clone().add_to(self.caveats.entry(lane.name.clone()).or_default());
            }
        }
        for fired in &run.timeline.faults {
            self.faults += 1;
            let totals = self.kinds.entry(fired.fault.kind).or_default();
            totals.faults += 1;
            totals.recoveries += u64::from(fired.recoveries);
            if let Some(seconds) = fired.seconds() {
                totals.standstills += 1;
                totals.standstill_seconds += seconds;
                totals.longest_standstill_seconds = totals.longest_standstill_seconds.max(seconds);
            }
        }
        for recovery in &run.timeline.recoveries {
            self.unplanned += u64::from(recovery.kind.is_none());
            let Some(totals) = recovery.kind.and_then(|kind| self.kinds.get_mut(&kind)) else {
                continue;
            };
            totals.recovery_seconds += recovery.seconds;
            totals.longest_recovery_seconds = totals.longest_recovery_seconds.max(recovery.seconds);
        }
        for (process, usage) in &run.usage {
            self.usage.entry(process.clone()).or_default().add(usage);
        }
        self.details.push_back(run);
        if self.details.len() > KEPT_RUNS {
            self.details.remove(self.baselines);
        }
    }

    pub(crate) fn close(&mut self, elapsed: Duration, interrupted: bool) {
        if self.faults == 0 && self.failure.is_none() && !interrupted {
            let details =
                "so nothing is known about recovery\nhelp: give --faults 1 or more, or --at";
            let failure = Reason::NoFault.because(details);
            self.failure = Some(Diagnosis { failure, plan: Vec::new(), repeat: None, kept: None });
        }
        self.passed = self.failure.is_none() && !interrupted;
        (self.seconds, self.interrupted) = (elapsed.as_secs_f64(), interrupted);
    }

    pub(crate) fn has_kept_a_run(&self) -> bool {
        self.failure.as_ref().is_some_and(|diagnosis| diagnosis.kept.is_some())
    }

    /// The report as JSON.
    pub fn to_json(&self) -> serde_json::Result<String> {
        Ok(serde_json::to_string_pretty(self)? + "\n")
    }

    fn headline(&self) -> String {
        let runs = counted(self.runs - self.baselines as u64, "run");
        let done = format!("{} in {runs}", counted(self.faults, "fault"));
        match &self.failure {
            Some(diagnosis) => format!("FAILED: {}", diagnosis.failure.reason),
            None if self.interrupted => format!("INTERRUPTED after {done}"),
            None => format!("PASSED: {done} changed no result ({})", seconds(self.seconds)),
        }
    }

    /// Tables of text, each with its heading first.
    fn tables(&self) -> Vec<Vec<Vec<String>>> {
        let kinds = self.kinds.iter().map(|(kind, totals)| {
            let mean = totals.standstill_seconds / totals.standstills.max(1) as f64;
            let [mean, longest] = [mean, totals.longest_standstill_seconds]
                .map(|time| if totals.standstills > 0 { seconds(time) } else { "-".into() });
            let faults = totals.faults.to_string();
            let recoveries = if kind.ends_a_life() {
                totals.recoveries.to_string()
            } else {
                "none needed".into()
            };
            vec![kind.to_string(), faults, recoveries, mean, longest]
        });
        let usage = self.usage.iter().map(|(process, usage)| {
            let peaks = [Resource::Memory, Resource::Descriptors, Resource::Disk]
                .map(|it| usage.peaks.get(&it).map_or("-".into(), |&peak| it.show(peak)));
            [process.clone()].into_iter().chain(peaks).collect()
        });
        let table = |heading: &[&str], rows: Vec<Vec<String>>| {
            let heading = heading.iter().map(|&title| title.into()).collect();
            (!rows.is_empty()).then(|| [vec![heading], rows].concat())
        };
        let kinds =
            table(&["KIND", "FAULTS", "RECOVERIES", "MEAN STANDSTILL", "LONGEST"], kinds.collect());
        let usage = table(&["PEAK OF", "MEMORY", "DESCRIPTORS", "DISK"], usage.collect());
        kinds.into_iter().chain(usage).collect()
    }

    /// What was not checked, or not planned.
    fn notes(&self) -> Vec<String> {
        let unchecked = self.unchecked.iter().map(|name| {
            format!("`{name}` has no `results` and no timestamped messages, so at most its files in {{out}} were compared.")
        });
        let journals = self.usage.iter().filter_map(|(process, usage)| {
            Some(format!("The journal of {process} grows, as it must: {}.", usage.journal_grows?))
        });
        let brief: Vec<_> =
            self.usage.iter().filter(|(_, it)| !it.judged).map(|it| &**it.0).collect();
        let brief = match brief.len() {
            0 => None,
            all if all == self.usage.len() => Some("any process".into()),
            _ => Some(brief.join(", ")),
        };
        let brief = brief.map(|who| {
            format!("No life of {who} lasted the ten seconds that a leak of memory needs to show.")
        });
        let unplanned = (self.unplanned > 0).then(|| {
            format!(
                "A federate was recovered {} with no planned fault to account for it. It may have failed by itself.",
                counted(self.unplanned, "time")
            )
        });
        let varying = (!self.varying.is_empty()).then(|| {
            let files = self.varying.join(", ");
            format!("Not compared, since it differs without faults too: {files}.")
        });
        let reference = self.same_entropy_and_clocks.then(|| {
            "The first two runs differed, so the later runs were given the first run's entropy and \
             clock readings."
                .to_owned()
        });
        let caveats = self.caveats.iter().map(|(name, caveats)| {
            let caveats = Vec::from_iter(caveats.iter().map(Caveat::to_string)).join("; ");
            format!(
                "Not compared beyond their effect on the results: the caveats of `{name}` in runs \
                 with faults ({}).",
                printable(&caveats)
            )
        });
        let compared = reference.into_iter().chain(unchecked).chain(varying).chain(caveats);
        compared.chain(unplanned).chain(journals).chain(brief).collect()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        for run in self
            .details
            .iter()
            .filter(|run| self.faults <= LISTED_FAULTS && !run.timeline.faults.is_empty())
        {
            let table = drc_run::table(run.fault_table(), |column| FAULT_NUMBERS.contains(&column));
            writeln!(formatter, "{run}\n{}\n", table.trim_fmt())?;
        }
        for rows in self.tables() {
            writeln!(formatter, "{}\n", drc_run::table(rows, |column| column > 0).trim_fmt())?;
        }
        self.notes().iter().try_for_each(|note| writeln!(formatter, "{note}"))?;
        formatter.write_str(&self.headline())?;
        self.failure.iter().try_for_each(|diagnosis| write!(formatter, "\n{diagnosis}"))
    }
}

impl fmt::Display for Diagnosis {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.failure.details)?;
        let Some((kept, repeat)) = self.kept.as_ref().zip(self.repeat.as_ref()) else {
            return Ok(());
        };
        let kept = kept.display();
        write!(formatter, "\n\nThe journals and {OUTPUT} are in {kept}. To repeat it:\n  {repeat}")
    }
}

impl RunRecord {
    /// A row for each fault, under a heading.
    fn fault_table(&self) -> Vec<[String; 8]> {
        let faults = &self.timeline.faults;
        let rows = (1..).zip(faults).map(|(number, it)| {
            let others =
                (1..).zip(faults).filter(|(other, fired)| *other != number && it.overlaps(fired));
            let others = Vec::from_iter(others.map(|(other, _): (usize, _)| other.to_string()));
            let overlap = if others.is_empty() {
                String::new()
            } else {
                format!("; overlaps {}", crate::text::list(&others))
            };
            let [noticed, stood] =
                [it.noticed.map(|at| at - it.at), it.seconds()].map(|time| match time {
                    Some(0.0) => "0".into(),
                    _ => time.map_or("-".into(), seconds),
                });
            let Planned { kind, federate, place } = &it.fault;
            [
                number.to_string(),
                kind.to_string(),
                printable(federate).into(),
                place.to_string(),
                seconds(it.at),
                noticed,
                stood,
                it.remedy() + &overlap,
            ]
        });
        let heading =
            ["#", "KIND", "FEDERATE", "PLACE", "AT", "NOTICED AFTER", "STOOD STILL", "OUTCOME"];
        [heading.map(String::from)].into_iter().chain(rows).collect()
    }
}

impl fmt::Display for RunRecord {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: ", self.title)?;
        if !self.plan.is_empty() {
            write!(formatter, "{}, ", counted(self.timeline.faults.len() as u64, "fault"))?;
        }
        let verdict = match &self.failure {
            Some(failure) => failure.reason.to_string(),
            None if self.differs_from_first => "differs from run 1".into(),
            None => "ok".into(),
        };
        write!(formatter, "{}, {verdict}", seconds(self.seconds))
    }
}

fn seconds(seconds: f64) -> String {
    short(Duration::try_from_secs_f64(seconds).unwrap_or_default())
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use drc_control::{Cause, Event, Logged, Recovered, Recovery};
    use drc_run::Federation;

    use super::*;

    const HOSTILE: &str = "<script>&\"\u{1}";

    fn run(failure: Option<Failure>) -> RunRecord {
        let file = "[[federate]]\nname = 'radar'\ncommand = 'sh'";
        let mut timeline = Timeline::new(&Federation::parse(file, "f.toml".as_ref()).unwrap(), 0);
        let plan = vec!["kill:radar@call:7".parse().unwrap()];
        timeline.fired(&plan[0], 100);
        let protocol = Recovery::Basic;
        let recovered =
            Recovered { protocol, micros: 20_000, replayed_calls: 7, checkpoint_bytes: None };
        let crashed = Event::Crashed { cause: Cause::Garbled(HOSTILE.into()) };
        let events = [
            Event::Started { pid: 1 },
            crashed,
            Event::Started { pid: 2 },
            Event::Recovered(recovered),
        ];
        for (step, event) in (0..).zip(events) {
            timeline
                .note(0, &Logged { unix_micros: step * 100, life: 1, calls: 7, time: None, event });
        }
        RunRecord {
            title: "seed 1".into(),
            seconds: 1.0,
            plan,
            failure,
            differs_from_first: false,
            timeline,
            usage: BTreeMap::new(),
        }
    }

    fn failed() -> Report {
        let (mut report, failure) = (Report::new(HOSTILE), Reason::Difference.because(HOSTILE));
        report.add(run(Some(failure.clone())));
        let command = ["drc", "chaos", "my file.toml", "--at=kill:radar@call:7"].map(String::from);
        report.failure = Some(Diagnosis::new(failure, Vec::new(), &command, "kept".into()));
        report
    }

    #[test]
    fn the_text_ends_with_a_command_for_a_shell() {
        let text = failed().to_string();
        assert!(
            text.contains(
                "1  kill  radar     call:7  0.1 ms              0       0.2 ms  recovered"
            ),
            "{text}"
        );
        assert!(text.contains("kill       1           1           0.2 ms   0.2 ms"), "{text}");
        assert!(text.ends_with("  drc chaos 'my file.toml' --at=kill:radar@call:7"), "{text}");
    }

    #[test]
    fn the_users_text_is_never_markup() {
        for page in [failed().to_html(), failed().to_junit().unwrap()] {
            assert!(page.contains("&lt;script&gt;&amp;") && !page.contains("<script"), "{page}");
            assert!(!page.contains('\u{1}'));
        }
    }

    #[test]
    fn the_users_text_never_steers_a_terminal() {
        assert!(failed().to_string().contains(r"\u{1}") && !failed().to_string().contains('\u{1}'));
    }

    #[test]
    fn a_third_run_without_faults_is_told_of_and_not_counted() {
        let mut report = Report::new("ring");
        (0..3).for_each(|_| report.add_baseline(run(None)));
        report.add(run(None));
        assert!(
            report.headline().contains(" in 1 run ") && !report.to_string().contains("entropy")
        );
        report.same_entropy_and_clocks = true;
        for text in [report.to_string(), report.to_html()] {
            assert!(
                text.contains("were given the first run's entropy and clock readings"),
                "{text}"
            );
        }
        assert!(report.to_json().unwrap().contains("\"same_entropy_and_clocks\": true"));
    }

    #[test]
    fn each_caveat_of_the_runs_with_faults_is_listed_once() {
        let with = |caveat| {
            let (mut run, event) = (run(None), Event::Caveat { caveat });
            run.timeline.note(0, &Logged { unix_micros: 0, life: 2, calls: 7, time: None, event });
            run
        };
        let mut report = Report::new("ring");
        report.add_baseline(RunRecord { plan: Vec::new(), ..with(Caveat::DidNotResign) });
        (0..2).for_each(|_| report.add(with(Caveat::Reattached)));
        let listed = "`radar` in runs with faults (reattached without its private state).";
        assert!(report.to_string().contains(listed), "{report}");
    }

    #[test]
    fn a_long_soak_keeps_totals_and_few_runs() {
        let (mut report, run) = (Report::new("ring"), run(None));
        (0..500).for_each(|_| report.add(run.clone()));
        assert_eq!((report.faults, report.details.len()), (500, KEPT_RUNS));
    }
}
