//! Much output, slow readers, many federates and large frames.

use std::collections::BTreeSet;
use std::process::{Child, Stdio};

use super::rti_pid;
use crate::harness::{Lab, Signal, assert_contains, drc, signal, wait_until};
use crate::launcher::{behind_a_script, ring};

const LINES: usize = 20_000;

/// Starts a run that prints many lines to each stream, which are one pipe that nobody reads yet.
fn talker(more: &str) -> (Lab, Child) {
    let lab = ring([more, "", ""]);
    let script = format!("seq -f out%g {LINES}; seq -f err%g {LINES} >&2; exec \"$@\"");
    // Standard error is repeated by every life, so only the first may say it.
    behind_a_script(&lab, &script.replace("; seq", "; mkdir said 2>/dev/null && seq"));
    let mut command = lab.command(&["sh", "-c", "exec \"$0\" run 2>&1", drc()]);
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    (lab, child)
}

#[track_caller]
fn assert_none_is_lost(mut lab: Lab, first: Child) {
    let first = String::from_utf8(first.wait_with_output().unwrap().stdout).unwrap();
    let second = lab.run(&["drc", "run"]).success();
    let all = [&*first, &second.stdout, &second.stderr].join("\n");
    for stream in ["out", "err"] {
        let prefix = format!("cell0 | {stream}");
        let numbers = all.lines().filter_map(|line| line.strip_prefix(&prefix)?.parse().ok());
        let numbers: Vec<usize> = numbers.collect();
        assert_eq!(BTreeSet::from_iter(&numbers).len(), LINES, "{stream}");
        assert!(numbers.len() < LINES + 2000, "{} lines of {stream}", numbers.len());
    }
}

#[test]
fn no_line_is_lost_when_the_launcher_is_killed_or_stopped_with_its_reader_behind() {
    for how in [Signal::SIGKILL, Signal::SIGTERM] {
        let (lab, mut first) = talker("inject = 'hold@time:55'");
        lab.wait_for_status("cell0", |status| status.paused);
        let last = format!("err{LINES}");
        wait_until("the last line", || lab.read("drc-state/unshown-output").contains(&last));
        signal(first.id(), how);
        first.wait().unwrap();
        assert_none_is_lost(lab, first);
    }
}

#[test]
fn nor_when_the_federates_had_ended_by_then() {
    let (lab, mut first) = talker("");
    let has_begun = || lab.path("drc-state/federates/cell0/status.json").exists();
    wait_until("only the launcher to be left", || has_begun() && lab.survivors() == [first.id()]);
    first.kill().unwrap();
    assert_none_is_lost(lab, first);
}

#[test]
fn nor_what_was_in_the_pipe_of_a_drc() {
    let mut lab = ring(["inject = 'hold@time:55'", "", ""]);
    behind_a_script(&lab, "until [ -e go ]; do sleep 0.01; done; echo hello; exec \"$@\"");
    lab.start("run", &["drc", "run"]);
    for cell in ["cell0", "cell1", "cell2"] {
        lab.wait_for_status(cell, |status| status.pid.is_some());
    }
    signal(lab.pid("run"), Signal::SIGSTOP);
    lab.write("go", "");
    lab.wait_for_status("cell0", |status| status.paused);
    lab.kill("run");
    lab.start_again("run");
    assert_eq!(lab.wait("run").success().stdout.matches("cell0 | hello\n").count(), 1);
}

#[test]
fn the_launcher_raises_its_descriptor_limit_but_not_that_of_the_federates() {
    let mut lab = ring(["", "", ""]);
    behind_a_script(&lab, "ulimit -Sn; exec \"$@\"");
    let script = "ulimit -Sn; touch {name}.up; until [ -e f39.up ]; do sleep 0.2; done";
    let many =
        format!("name = 'f'\ncount = 40\nprotect = false\ncommand = ['sh', '-c', '{script}']");
    lab.write("federation.toml", lab.read("federation.toml") + "[[federate]]\n" + &many);
    let shown = lab.run(&["sh", "-c", "ulimit -Sn 100; exec \"$0\" run", drc()]).success().stdout;
    assert_eq!(shown.matches("| 100\n").count(), 41, "{shown}");
}

#[test]
fn the_rti_takes_the_largest_frame_that_any_federate_may_send() {
    let mut lab = ring(["inject = 'hold@time:2'", "max-frame = '128MiB'", "max-frame = '1MiB'"]);
    crate::launcher::start_held(&mut lab);
    let command = lab.read(&format!("/proc/{}/cmdline", rti_pid(&lab)));
    assert_contains(&command, "--max-frame=134217728\0");
}
