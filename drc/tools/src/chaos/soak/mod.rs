//! Watches the memory, descriptors and disk use of every process of a run.

mod growth;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use drc_control::{Keep, Phase, Request, Size, StateDir, Status};
use drc_run::{Local, Run, Who};
use growth::Series;
use serde::Serialize;

/// The least time between samples. It lengthens with the run, which bounds their number.
const SAMPLE_EVERY: Duration = Duration::from_millis(100);
/// In a shorter life, the start of a JVM, an interpreter or a DRC looks like steady growth.
const BRIEF_LIFE_SECONDS: f64 = 10.0;
const DESCRIPTORS_ALLOWED: u64 = 16;
const DESCRIPTORS_ALLOWED_IN_A_BRIEF_LIFE: u64 = 64;
/// The RTI keeps two snapshots and the journal since the older.
const RTI_DISK_ALLOWED: u64 = 64 << 20;
/// A journal is first pruned at its second checkpoint.
const CHECKPOINTS_TO_SETTLE: u64 = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Resource {
    Memory,
    Descriptors,
    Disk,
}

impl Resource {
    pub fn show(self, amount: u64) -> String {
        if self == Self::Descriptors { amount.to_string() } else { Size(amount).to_string() }
    }
}

/// What one process used, over all its lives.
#[derive(Clone, Debug, Default, Serialize)]
pub(crate) struct Usage {
    pub peaks: BTreeMap<Resource, u64>,
    /// Whether some life lasted long enough for growth of memory to show.
    pub judged: bool,
    /// Why its journal has to grow, if so.
    pub journal_grows: Option<&'static str>,
}

impl Usage {
    pub fn add(&mut self, other: &Self) {
        for (&resource, &peak) in &other.peaks {
            self.peaks.entry(resource).and_modify(|old| *old = peak.max(*old)).or_insert(peak);
        }
        self.judged |= other.judged;
        self.journal_grows = other.journal_grows;
    }
}

/// A job to measure.
pub(crate) enum Subject {
    Rti { pid: u32, state: PathBuf },
    Unprotected { name: String, pid: u32 },
    Protected { name: String, state: StateDir, keeps_all: bool, segment_bytes: u64, standby: usize },
}

/// The jobs of a run that are there now.
pub(crate) fn subjects(run: &Run<Local>) -> Vec<Subject> {
    let subject = |(who, pid)| {
        let (Who::Federate(index) | Who::Alternate(index)) = who else {
            return Subject::Rti { pid, state: run.rti_state() };
        };
        let federate = &run.federation().federates[index];
        let name = federate.name.clone();
        match federate.wrap_options() {
            None => Subject::Unprotected { name, pid },
            Some(options) => Subject::Protected {
                name,
                state: run.state_of(index),
                keeps_all: options.keep == Keep::All,
                segment_bytes: options.segment_size.0,
                standby: options.standby.into(),
            },
        }
    };
    run.host().processes().map(subject).collect()
}

/// One quantity of one life.
struct Samples {
    pid: u32,
    allowance: u64,
    series: Series,
}

pub(crate) struct Watch {
    started: Instant,
    allowance: u64,
    samples_by_process: BTreeMap<(String, Resource), Samples>,
    usage: BTreeMap<String, Usage>,
    growth: Vec<String>,
}

impl Watch {
    pub fn new(allowance: Size) -> Self {
        let (samples_by_process, usage, growth) = Default::default();
        Self { started: Instant::now(), allowance: allowance.0, samples_by_process, usage, growth }
    }

    pub fn interval(&self) -> Duration {
        SAMPLE_EVERY.max(self.started.elapsed() / 200)
    }

    /// Takes one sample of each. It blocks.
    pub fn sample(&mut self, subjects: Vec<Subject>) {
        for subject in subjects {
            match subject {
                Subject::Rti { pid, state } => {
                    self.sample_processes("the RTI", pid, &[pid], true);
                    let allowance = self.allowance.max(RTI_DISK_ALLOWED);
                    self.record("the RTI", Resource::Disk, 0, folder_bytes(&state), allowance);
                }
                Subject::Unprotected { name, pid } => {
                    self.sample_processes(&name, pid, &family(pid), true)
                }
                Subject::Protected { name, state, keeps_all, segment_bytes, standby } => {
                    let Ok(status) = state.ask(Request::Status) else { continue };
                    if let Some(pid) = status.pid {
                        self.sample_processes(&name, pid, &life_of(status.drc_pid, pid), true);
                    }
                    let (drc, pid) = (format!("the DRC of {name}"), status.drc_pid);
                    self.sample_processes(&drc, pid, &[pid], has_all_lives(&status, standby));
                    let reason = match status.checkpoints {
                        _ if keeps_all => Some("all of it is kept"),
                        0 => Some("it has no checkpoints"),
                        _ => None,
                    };
                    let usage = self.peak(&drc, Resource::Disk, status.journal_bytes);
                    usage.journal_grows = reason;
                    if reason.is_none() && status.checkpoints >= CHECKPOINTS_TO_SETTLE {
                        let allowance = self.allowance.max(segment_bytes.saturating_mul(3));
                        self.record(&drc, Resource::Disk, 0, status.journal_bytes, allowance);
                    }
                }
            }
        }
    }

    /// What each process used, and a sentence for each quantity that grew steadily.
    pub fn finish(mut self) -> (BTreeMap<String, Usage>, Vec<String>) {
        for ((process, resource), samples) in std::mem::take(&mut self.samples_by_process) {
            self.judge(&process, resource, &samples);
        }
        (self.usage, self.growth)
    }

    /// Descriptors count towards growth only if the processes are `in_full_swing`.
    fn sample_processes(&mut self, process: &str, life: u32, pids: &[u32], in_full_swing: bool) {
        let memory: Vec<_> = pids.iter().filter_map(|&pid| memory_bytes(pid)).collect();
        if !memory.is_empty() {
            self.record(process, Resource::Memory, life, memory.iter().sum(), self.allowance);
            let open = pids.iter().filter_map(|&pid| self::process(pid)?.fd_count().ok());
            let descriptors = open.sum::<usize>() as u64;
            if in_full_swing {
                self.record(process, Resource::Descriptors, life, descriptors, DESCRIPTORS_ALLOWED);
            } else {
                self.peak(process, Resource::Descriptors, descriptors);
            }
        }
    }

    fn peak(&mut self, process: &str, resource: Resource, value: u64) -> &mut Usage {
        let usage = self.usage.entry(process.into()).or_default();
        usage.peaks.entry(resource).and_modify(|peak| *peak = value.max(*peak)).or_insert(value);
        usage
    }

    fn record(&mut self, process: &str, resource: Resource, pid: u32, value: u64, allowance: u64) {
        self.peak(process, resource, value);
        let key = (process.to_owned(), resource);
        let mut samples = Samples { pid, allowance, series: Series::default() };
        match self.samples_by_process.remove(&key) {
            Some(same) if same.pid == pid => samples = same,
            Some(earlier) => self.judge(process, resource, &earlier),
            None => {}
        }
        samples.series.push(self.started.elapsed().as_secs_f64(), value);
        self.samples_by_process.insert(key, samples);
    }

    fn judge(&mut self, process: &str, resource: Resource, samples: &Samples) {
        let allowance = match (resource, samples.series.seconds() < BRIEF_LIFE_SECONDS) {
            (Resource::Memory, true) => return,
            (Resource::Descriptors, true) => DESCRIPTORS_ALLOWED_IN_A_BRIEF_LIFE,
            _ => samples.allowance,
        };
        if resource == Resource::Memory {
            self.usage.entry(process.into()).or_default().judged |=
                samples.series.floors().is_some();
        }
        if let Some((from, to)) = samples.series.steady_growth(allowance) {
            let what = match resource {
                Resource::Memory => "memory",
                Resource::Descriptors => "open descriptors",
                Resource::Disk => "disk use",
            };
            let (from, to) = (resource.show(from), resource.show(to));
            self.growth.push(format!("the {what} of {process} rose from {from} to {to}"));
        }
    }
}

/// A DRC holds some fifteen descriptors for each life, so the start of a follower would look like a leak.
fn has_all_lives(status: &Status, standby: usize) -> bool {
    status.phase == Phase::Live && status.followers.len() == standby
}

fn children(pid: u32) -> Vec<u32> {
    let threads = process(pid).and_then(|it| it.tasks().ok()).into_iter().flatten().flatten();
    threads.flat_map(|thread| thread.children()).flatten().collect()
}

fn process(pid: u32) -> Option<procfs::process::Process> {
    procfs::process::Process::new(pid as i32).ok()
}

/// A process and its descendants, itself first.
fn family(pid: u32) -> Vec<u32> {
    let (mut family, mut next) = (vec![pid], 0);
    while let Some(&pid) = family.get(next) {
        family.extend(children(pid));
        next += 1;
    }
    family
}

/// The processes of one life. A follower is left out, because its start would look like growth.
fn life_of(drc: u32, leader: u32) -> Vec<u32> {
    children(drc).into_iter().map(family).find(|life| life.contains(&leader)).unwrap_or_default()
}

/// The memory that is a process's own, in RAM or swapped out. Mapped files do not count.
fn memory_bytes(pid: u32) -> Option<u64> {
    let status = process(pid)?.status().ok()?;
    Some((status.rssanon? + status.vmswap.unwrap_or(0)) << 10)
}

fn folder_bytes(path: &Path) -> u64 {
    let entries = path.read_dir().into_iter().flatten().flatten();
    let bytes = entries.filter_map(|entry| {
        let found = entry.metadata().ok()?;
        Some(if found.is_dir() { folder_bytes(&entry.path()) } else { found.len() })
    });
    bytes.sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// What is said of a life that comes to use 100 units, of which 16 may be growth.
    fn growth(resource: Resource, unit: u64, seconds: u64) -> Vec<String> {
        let mut series = Series::default();
        (0..=100).for_each(|at| series.push((at * seconds) as f64 / 100.0, at * unit));
        let mut watch = Watch::new(Size(16 << 20));
        watch.judge("java", resource, &Samples { pid: 1, allowance: 16 * unit, series });
        watch.finish().1
    }

    #[test]
    fn the_start_of_a_program_is_not_a_leak() {
        assert_eq!(growth(Resource::Memory, 1 << 20, 3), [""; 0]);
        assert_eq!(growth(Resource::Descriptors, 1, 3), [""; 0]);
    }

    #[test]
    fn a_drc_is_compared_with_itself_only_while_it_has_all_its_lives() {
        let mut status = Status::default();
        assert!(!has_all_lives(&status, 0));
        status.phase = Phase::Live;
        assert!(has_all_lives(&status, 0) && !has_all_lives(&status, 1));
        status.followers.push(drc_control::Follower {
            life: 2,
            pid: None,
            lag_calls: 0,
            lag_micros: 0,
        });
        assert!(has_all_lives(&status, 1));
    }

    #[test]
    fn the_same_growth_over_a_long_life_is_a_leak() {
        let memory = growth(Resource::Memory, 1 << 20, 100);
        assert_eq!(memory, ["the memory of java rose from 25 MiB to 82 MiB"]);
        let descriptors = growth(Resource::Descriptors, 1, 100);
        assert_eq!(descriptors, ["the open descriptors of java rose from 25 to 82"]);
    }
}
