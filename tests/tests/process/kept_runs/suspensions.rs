//! Processes stand still: by Ctrl-Z, or because they froze.

use std::time::Duration;

use drc_control::{Event, Request};

use super::{carries_on, held_ring, rti_pid};
use crate::harness::{CELLS, Lab, Signal, assert_contains, signal, wait_until};
use crate::launcher::{assert_right, ring};

const IMPATIENT: &str = "heartbeat-timeout = '2s'";
/// Longer than that timeout, and than the launcher takes to call a process frozen.
const LONG: Duration = Duration::from_secs(5);

/// The states of the lab's processes, less the helpers that only wait for another's death.
fn states(lab: &Lab) -> String {
    let is_helper = |pid: &u32| {
        let command = lab.read(&format!("/proc/{pid}/cmdline"));
        command.contains("\0sweep\0") || command.starts_with("drc-reaper")
    };
    let processes = lab.survivors().into_iter().filter(|pid| !is_helper(pid));
    let stats = processes.map(|pid| lab.read(&format!("/proc/{pid}/stat")));
    stats.filter_map(|stat| stat.rsplit_once(") ")?.1.chars().next()).collect()
}

fn suspend(lab: &Lab, name: &str) {
    signal(lab.pid(name), Signal::SIGTSTP);
    // The launcher, the RTI, three DRCs and their federates. A federate that is in a file operation
    // stands still in state D, as it waits for its suspended DRC.
    wait_until("every process to be suspended", || {
        let states = states(lab);
        states.replace('D', "T") == "TTTTTTTT" && states.matches('D').count() <= CELLS.len()
    });
}

#[track_caller]
fn finishes(lab: &mut Lab) -> String {
    // A hosted DRC is started again with its RTI.
    wait_until("the pause to end", || lab.state("cell0").ask(Request::Resume).is_ok());
    let ended = lab.wait("run").success();
    assert_right(lab);
    ended.stderr
}

#[test]
fn ctrl_z_suspends_the_whole_run_and_nobody_is_blamed_for_it() {
    let mut lab = held_ring(IMPATIENT);
    suspend(&lab, "run");
    std::thread::sleep(LONG);
    signal(lab.pid("run"), Signal::SIGCONT);
    wait_until("every process to go on", || !states(&lab).contains('T'));
    suspend(&lab, "run");
    signal(lab.pid("run"), Signal::SIGCONT);
    let said = finishes(&mut lab);
    let mut events = CELLS.into_iter().flat_map(|cell| lab.events(cell));
    assert!(!events.any(|it| matches!(it.event, Event::Crashed { .. })), "{said}");
    assert!(!said.contains("frozen"), "{said}");
}

#[test]
fn one_fg_undoes_an_impatient_users_ctrl_zs() {
    let mut lab = held_ring("");
    wait_until("every process to be suspended", || {
        signal(lab.pid("run"), Signal::SIGTSTP);
        states(&lab) == "TTTTTTTT"
    });
    signal(lab.pid("run"), Signal::SIGCONT);
    finishes(&mut lab);
}

#[test]
fn a_suspended_run_can_be_stopped_or_killed() {
    for how in [Signal::SIGTERM, Signal::SIGKILL] {
        let mut lab = held_ring("");
        suspend(&lab, "run");
        [how, Signal::SIGCONT].into_iter().for_each(|it| signal(lab.pid("run"), it));
        lab.wait("run");
        wait_until("every process to end", || lab.survivors().is_empty());
        carries_on(&mut lab);
    }
}

#[test]
fn ctrl_z_suspends_a_campaign_with_its_run() {
    let mut lab = ring(["", "", ""]);
    super::edit(&lab, "[defaults]", "[defaults]\npace = 50");
    lab.start("chaos", &["drc", "chaos", "--at=kill:cell0@time:5"]);
    wait_until("a run to be under way", || states(&lab).len() == 8);
    suspend(&lab, "chaos");
    signal(lab.pid("chaos"), Signal::SIGCONT);
    lab.wait("chaos").success();
}

#[test]
fn a_frozen_drc_and_a_frozen_rti_are_started_again_but_idle_ones_are_not() {
    let mut lab = held_ring(IMPATIENT);
    std::thread::sleep(LONG);
    assert!(!lab.read("run.err").contains("frozen"));
    let drc = lab.wait_for_status("cell1", |_| true).drc_pid;
    [drc, rti_pid(&lab)].into_iter().for_each(|pid| signal(pid, Signal::SIGSTOP));
    let said = finishes(&mut lab);
    assert_contains(&said, "the DRC of `cell1` is frozen");
    assert_contains(&said, "the RTI is frozen");
    assert_eq!(said.matches("is frozen").count(), 2, "{said}");
}

#[test]
fn an_fg_at_any_moment_after_ctrl_z_leaves_nothing_suspended() {
    let mut lab = held_ring("");
    let drc = lab.wait_for_status("cell1", |_| true).drc_pid;
    for pid in [lab.pid("run"), drc] {
        for micros in (0..30).map(|step| step * step * 20) {
            signal(pid, Signal::SIGTSTP);
            std::thread::sleep(Duration::from_micros(micros));
            signal(pid, Signal::SIGCONT);
            // Time for the suspension to take effect, if it wrongly does.
            std::thread::sleep(Duration::from_millis(20));
            wait_until("every process to go on", || !states(&lab).contains('T'));
        }
    }
    assert!(!finishes(&mut lab).contains("frozen"));
}

#[test]
fn ctrl_z_while_a_drc_starts_its_helpers_and_its_federate_holds_nothing_up() {
    for way in ["auto", "ptrace"].repeat(10) {
        let mut lab = Lab::new();
        lab.start_rti(&[]);
        lab.wrap("a", &["--track-files", way], &["touch", "ran"]);
        let group = nix::unistd::Pid::from_raw(lab.pid("a") as i32);
        wait_until("the DRC to end", || {
            for signal in [Signal::SIGTSTP, Signal::SIGCONT].repeat(100) {
                nix::sys::signal::killpg(group, signal).unwrap();
                std::thread::sleep(Duration::from_micros(100));
            }
            !lab.is_running("a")
        });
        assert!(lab.path("ran").exists());
    }
}
