//! Slurm's commands, and what their output means.

use std::collections::BTreeMap;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{ExitStatus, Stdio};
use std::time::Duration;

use nix::sys::signal::Signal;
use tokio::io::AsyncWriteExt;
use tokio::process::Command;

use crate::{Exit, Needs, Refusal};

const ANSWER_WITHIN: Duration = Duration::from_secs(120);
/// What Slurm says when the fault lies with its controller and will pass.
const PASSING: [&str; 5] =
    ["Unable to contact", "timed out", "temporarily", "Zero Bytes", "backup controller"];
/// The states of a job that the cluster has ended, and what each means.
const TAKEN: [(&str, &str); 7] = [
    ("NODE_FAIL", "was lost with its node"),
    ("BOOT_FAIL", "got a node that did not boot"),
    ("PREEMPTED", "was preempted"),
    ("TIMEOUT", "reached its time limit"),
    ("DEADLINE", "reached its deadline"),
    ("OUT_OF_MEMORY", "ran out of memory; raise `needs.memory`"),
    ("CANCELLED", "was cancelled"),
];

pub(super) type JobId = u64;

/// A job as Slurm sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Sighting {
    /// In the queue, for this reason.
    Waiting(String),
    /// On this node.
    Running(String),
    Ended(Exit),
    /// The cluster has ended it, and this is how. It may yet be running where Slurm cannot see it.
    Taken(&'static str),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Node {
    pub name: String,
    /// Slurm's word, with any suffix.
    pub state: String,
    /// The load average, once it is known.
    pub load: Option<f64>,
    pub cpus: u32,
    pub idle_cpus: u32,
    pub memory_mib: u64,
    pub features: Vec<String>,
}

impl Node {
    pub fn takes_jobs(&self) -> bool {
        let state = self.state.trim_end_matches(['-', '+']);
        ["idle", "mixed", "allocated", "completing", "planned"].contains(&state)
    }

    /// A node that does not answer is left to Slurm, which fails its jobs.
    pub fn is_being_emptied(&self) -> bool {
        ["drain", "fail"].iter().any(|word| self.state.starts_with(word))
    }
}

/// Whether trying again later may succeed.
pub(super) fn will_pass(error: &io::Error) -> bool {
    let words = error.to_string();
    PASSING.iter().any(|sign| words.contains(sign))
}

/// The options of `sbatch` that ask for what a federate needs.
pub(super) fn resources(needs: &Needs) -> Vec<String> {
    let mut options = vec!["--nodes=1".into(), "--ntasks=1".into()];
    options.extend(needs.cpus.map(|cpus| format!("--cpus-per-task={cpus}")));
    options.extend(needs.memory_mib().map(|mib| format!("--mem={mib}M")));
    options.extend(
        (!needs.features.is_empty()).then(|| format!("--constraint={}", needs.features.join("&"))),
    );
    options
}

/// Has Slurm say whether it would ever run a job with these needs.
pub(super) async fn try_needs(federate: &str, needs: &Needs) -> Result<(), Refusal> {
    let options = [resources(needs), vec!["--test-only".into()]].concat();
    call("sbatch", &options, "#!/bin/sh\n").await.map(drop).map_err(|error| {
        if error.kind() == io::ErrorKind::NotFound || will_pass(&error) {
            let remedy = "run this on a node of the cluster, where `sinfo` works";
            return Refusal::new(format!("cannot reach Slurm: {error}"), remedy);
        }
        Refusal::new(
            format!("Slurm would not run `{federate}`, which needs {needs}: {error}"),
            "compare its `needs` with `sinfo --Node --format='%N %P %c %m %f'`; \
             SBATCH_PARTITION and SBATCH_ACCOUNT are obeyed",
        )
    })
}

/// Submits a script as a job of the run with this marker.
pub(super) async fn submit(
    marker: u64,
    mut options: Vec<String>,
    script: &str,
) -> io::Result<JobId> {
    // A job that Slurm requeued would come back with an epoch that is used up.
    options.extend(
        ["--parsable", "--no-requeue", "--chdir=/", "--output=/dev/null"].map(String::from),
    );
    options.push(format!("--comment={}", comment(marker)));
    let answer = call("sbatch", &options, script).await?;
    let id = answer.trim().split(';').next().and_then(|id| id.parse().ok());
    id.ok_or_else(|| io::Error::other(format!("sbatch answered `{}`", answer.trim())))
}

/// The jobs of the run with this marker, those that have lately ended too.
pub(super) async fn jobs(marker: u64) -> io::Result<BTreeMap<JobId, Sighting>> {
    let format = "--Format=JobID:|,State:|,exit_code:|,NodeList:|,Comment:|,Reason:";
    let listing =
        call("squeue", &["--me", "--all", "--noheader", "--states=all", format], "").await?;
    Ok(listing.lines().filter_map(|line| read_job(line, &comment(marker))).collect())
}

pub(super) async fn nodes() -> io::Result<Vec<Node>> {
    let options = ["--all", "--noheader", "--Node", "--format=%N|%T|%O|%C|%m|%f"];
    Ok(call("sinfo", &options, "").await?.lines().filter_map(read_node).collect())
}

pub(super) async fn cancel(job: JobId) -> io::Result<()> {
    call("scancel", &["--quiet", &job.to_string()], "").await.map(drop)
}

/// Signals a job's first process, or cancels the job if it has none yet.
pub(super) async fn signal(job: JobId, signal: Signal) -> io::Result<()> {
    let (job, signal) = (job.to_string(), format!("--signal={}", signal as i32));
    call("scancel", &["--quiet", "--state=PENDING", &job], "").await?;
    call("scancel", &["--quiet", "--state=RUNNING", "--batch", &signal, &job], "").await.map(drop)
}

/// Cancels the jobs of the run with this marker. Their DRCs leave the run to be carried on.
pub async fn cancel_run(marker: u64) -> io::Result<()> {
    let mut jobs = jobs(marker).await?;
    jobs.retain(|_, job| matches!(job, Sighting::Waiting(_) | Sighting::Running(_)));
    if !jobs.is_empty() {
        let words = ["--quiet".into()].into_iter().chain(jobs.keys().map(JobId::to_string));
        call("scancel", &Vec::from_iter(words), "").await?;
    }
    Ok(())
}

fn comment(marker: u64) -> String {
    format!("drc-{marker:016x}")
}

fn read_job(line: &str, comment: &str) -> Option<(JobId, Sighting)> {
    let fields: Vec<_> = line.splitn(6, '|').map(str::trim).collect();
    let &[id, state, exit, node, its_comment, reason] = &fields[..] else { return None };
    let sighting = match (state, TAKEN.iter().find(|(taken, _)| *taken == state)) {
        (_, Some((_, how))) => Sighting::Taken(how),
        ("COMPLETED" | "FAILED", _) => Sighting::Ended(read_exit(exit, state == "COMPLETED")),
        _ if node.is_empty() || state == "PENDING" => Sighting::Waiting(reason.into()),
        _ => Sighting::Running(node.into()),
    };
    (its_comment == comment).then_some((id.parse().ok()?, sighting))
}

/// Some releases print a wait status, and others `STATUS:SIGNAL`.
fn read_exit(text: &str, completed: bool) -> Exit {
    let raw = match text.split_once(':') {
        Some((status, signal)) => status
            .parse::<u8>()
            .ok()
            .zip(signal.parse::<u8>().ok())
            .map(|(status, signal)| i32::from(status) << 8 | i32::from(signal)),
        None => text.parse().ok(),
    };
    let status = ExitStatus::from_raw(raw.unwrap_or_default());
    match (status.signal(), status.code()) {
        _ if completed => Exit::Status(0),
        (Some(signal), _) => Exit::Signal(signal),
        (None, Some(code @ 1..)) => Exit::Status(code as u8),
        (None, _) => Exit::Status(1),
    }
}

fn read_node(line: &str) -> Option<Node> {
    let fields: Vec<_> = line.split('|').map(str::trim).collect();
    let &[name, state, load, cpus, memory, features] = &fields[..] else { return None };
    // Allocated, idle, other and total.
    let cpus: Vec<u32> = cpus.split('/').map(|count| count.parse().ok()).collect::<Option<_>>()?;
    Some(Node {
        name: name.into(),
        state: state.into(),
        load: load.parse().ok(),
        cpus: *cpus.get(3)?,
        idle_cpus: cpus[1],
        memory_mib: memory.parse().ok()?,
        features: features.split(',').map(String::from).collect(),
    })
}

async fn call(program: &str, arguments: &[impl AsRef<str>], input: &str) -> io::Result<String> {
    let answer = tokio::time::timeout(ANSWER_WITHIN, run(program.as_ref(), arguments, input)).await;
    answer.unwrap_or_else(|_| Err(io::Error::other(format!("`{program}` timed out"))))
}

/// Runs a command to its end. An error has the command's own words.
pub(super) async fn run(
    program: &Path,
    arguments: &[impl AsRef<str>],
    input: &str,
) -> io::Result<String> {
    let mut command = Command::new(program);
    command.args(arguments.iter().map(AsRef::as_ref)).kill_on_drop(true);
    drc_host::in_own_process_group(command.as_std_mut());
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    // A user's own defaults would hide jobs and nodes, or have `scancel` ask questions.
    for (name, _) in std::env::vars_os() {
        let text = name.to_string_lossy();
        if ["SQUEUE_", "SINFO_", "SCANCEL_"].iter().any(|prefix| text.starts_with(prefix)) {
            command.env_remove(&name);
        }
    }
    let exchange = async {
        let mut child = command.spawn()?;
        if let Some(mut stdin) = child.stdin.take() {
            // A command that refuses its options reads nothing, and says why.
            _ = stdin.write_all(input.as_bytes()).await;
        }
        child.wait_with_output().await
    };
    let (output, program) = (exchange.await, program.display());
    let output =
        output.map_err(|cause| io::Error::new(cause.kind(), format!("`{program}`: {cause}")))?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into());
    }
    let words = String::from_utf8_lossy(&output.stderr).replace(&format!("{program}: error: "), "");
    Err(io::Error::other(words.trim().replace('\n', "; ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_queue_is_read() {
        let read = |line| read_job(line, "drc-1").map(|(_, sighting)| sighting);
        assert_eq!(
            read("7|PENDING|0||drc-1|Resources"),
            Some(Sighting::Waiting("Resources".into()))
        );
        assert_eq!(read("7|COMPLETING|0|n2|drc-1|None"), Some(Sighting::Running("n2".into())));
        assert_eq!(read("7|NODE_FAIL|0|n2|drc-1|NodeDown"), Some(Sighting::Taken(TAKEN[0].1)));
        assert_eq!(read("7|RUNNING|0|n2|another's|None"), None);
        assert_eq!(read("7_[1-4]|PENDING|0||a|b|c|None"), None);
    }

    #[test]
    fn a_failed_job_never_passes_for_a_good_one() {
        let exits = ["19200", "75:0", "9", "0:9", "0", "?"].map(|text| read_exit(text, false));
        let (gave_way, killed, failed) = (Exit::Status(75), Exit::Signal(9), Exit::Status(1));
        assert_eq!(exits, [gave_way, gave_way, killed, killed, failed, failed]);
    }

    #[test]
    fn nodes_are_read() {
        let node = |state: &str| read_node(&format!("n1|{state}|N/A|1/3/0/4|2000|gpu,ib")).unwrap();
        let Node { load, cpus, idle_cpus, features, .. } = node("mixed");
        assert_eq!((load, cpus, idle_cpus, features.len()), (None, 4, 3, 2));
        let states = ["mixed", "mixed*", "draining", "down*"].map(node);
        assert_eq!(states.each_ref().map(Node::takes_jobs), [true, false, false, false]);
        assert_eq!(states.each_ref().map(Node::is_being_emptied), [false, false, true, false]);
    }
}
