//! The user or the system stops a run.

use drc_control::Request;
use nix::sys::signal::killpg;
use nix::unistd::Pid;

use super::{carries_on, edit, held_ring, rti_pid};
use crate::harness::{CELLS, Lab, Signal, assert_contains, signal, wait_until};
use crate::launcher::{assert_right, behind_a_script, ring, row, start_held};

/// Whether a journal would open after a reboot. That is the first flag after its head's preamble.
fn is_synced(lab: &Lab, owner: &str) -> bool {
    std::fs::read(lab.path(format!("drc-state/{owner}/journal/head"))).unwrap()[16] & 1 == 1
}

#[track_caller]
fn assert_stopped(lab: &mut Lab) {
    let ended = lab.wait("run").with_code(75);
    assert_contains(&ended.stdout, "The run is stopped and kept.\nhelp: give the same command");
    assert_eq!(lab.survivors(), [0; 0]);
    assert!(is_synced(lab, "rti"));
    for cell in CELLS {
        assert!(row(&ended.stdout, cell).starts_with(&format!("{cell} stopped")), "{ended:?}");
        assert!(is_synced(lab, &format!("federates/{cell}")));
    }
}

fn is_stopped_and_carried_on(stop: impl FnOnce(&mut Lab)) {
    let mut lab = held_ring("");
    assert!(!is_synced(&lab, "rti") && !is_synced(&lab, "federates/cell0"));
    stop(&mut lab);
    assert_stopped(&mut lab);
    carries_on(&mut lab);
}

#[test]
fn sigterm_keeps_the_run() {
    is_stopped_and_carried_on(|lab| signal(lab.pid("run"), Signal::SIGTERM));
}

#[test]
fn a_hang_up_of_the_process_group_keeps_the_run() {
    is_stopped_and_carried_on(|lab| {
        killpg(Pid::from_raw(lab.pid("run") as i32), Signal::SIGHUP).unwrap();
    });
}

#[test]
fn drc_stop_keeps_the_run() {
    is_stopped_and_carried_on(|lab| _ = lab.run(&["drc", "stop"]).success());
}

#[test]
fn a_shutdown_that_signals_every_process_keeps_the_run() {
    for is_launcher_first in [true, false] {
        is_stopped_and_carried_on(|lab| {
            let mut processes = lab.survivors();
            processes.sort_by_key(|&pid| (pid == lab.pid("run")) != is_launcher_first);
            for pid in processes {
                [Signal::SIGTERM, Signal::SIGHUP].into_iter().for_each(|it| signal(pid, it));
            }
        });
    }
}

#[test]
fn a_stop_syncs_the_journals_of_a_drc_and_an_rti_that_are_dead() {
    is_stopped_and_carried_on(|lab| {
        let doomed = [rti_pid(lab), lab.wait_for_status("cell1", |_| true).drc_pid];
        signal(lab.pid("run"), Signal::SIGSTOP);
        doomed.into_iter().for_each(|pid| signal(pid, Signal::SIGKILL));
        signal(lab.pid("run"), Signal::SIGTERM);
        signal(lab.pid("run"), Signal::SIGCONT);
    });
}

#[test]
fn a_run_can_be_stopped_as_it_starts() {
    let mut lab = ring(["", "", ""]);
    behind_a_script(&lab, "until [ -e go ]; do sleep 0.01; done; exec \"$@\"");
    for begun in ["drc-state/run.json", "drc-state/federates/cell0/events.jsonl"] {
        lab.start("run", &["drc", "run"]);
        wait_until("the run to begin", || lab.path(begun).exists());
        signal(lab.pid("run"), Signal::SIGTERM);
        lab.wait("run").with_code(75);
    }
    lab.write("go", "");
    carries_on(&mut lab);
}

#[test]
fn a_run_can_be_stopped_while_a_federate_moves() {
    let mut lab = ring(["inject = 'hold@time:55'", "", ""]);
    let later_lives_wait = "mkdir lived || { touch moving; until [ -e go ]; do sleep 0.01; done; }";
    behind_a_script(&lab, &format!("{later_lives_wait}; exec \"$@\""));
    start_held(&mut lab);
    lab.start("migrate", &["drc", "migrate", "cell0"]);
    wait_until("the new DRC's life", || lab.path("moving").exists());
    signal(lab.pid("run"), Signal::SIGTERM);
    assert!(!lab.wait("migrate").status.success());
    assert_stopped(&mut lab);
    lab.write("go", "");
    carries_on(&mut lab);
}

#[test]
fn a_pause_survives_a_stop() {
    let mut lab = held_ring("");
    lab.state("cell1").ask(Request::Pause).unwrap();
    signal(lab.pid("run"), Signal::SIGTERM);
    assert_stopped(&mut lab);
    lab.start_again("run");
    assert!(lab.wait_for_status("cell1", |_| true).paused);
    lab.state("cell1").ask(Request::Resume).unwrap();
    lab.wait("run").success();
    assert_right(&mut lab);
}

#[test]
fn under_nohup_a_hang_up_changes_nothing() {
    let mut lab = ring(["inject = 'hold@time:55'", "", ""]);
    lab.start("run", &["nohup", crate::harness::drc(), "run"]);
    lab.wait_for_status("cell0", |status| status.paused);
    signal(lab.pid("run"), Signal::SIGHUP);
    lab.state("cell0").ask(Request::Resume).unwrap();
    lab.wait("run").success();
    assert_right(&mut lab);
}

#[test]
fn a_stopped_run_is_set_aside_only_on_request_and_aloud() {
    let mut lab = held_ring("");
    signal(lab.pid("run"), Signal::SIGTERM);
    assert_stopped(&mut lab);
    edit(&lab, "hold@", "kill@");
    let said = lab.run(&["drc", "run", "--fresh"]).success().stderr;
    assert_contains(&said, "beginning a new run; the last one is set aside in drc-state/earlier/1");
    assert_right(&mut lab);
}

#[test]
fn an_unprotected_federate_that_was_stopped_is_not_taken_for_finished() {
    let mut lab = ring(["inject = 'hold@time:55'", "", ""]);
    let cells = lab.read("federation.toml");
    let script = format!(
        "trap 'exit 0' TERM; {} viewer 'join; await never' & wait",
        crate::harness::example("plain")
    );
    let viewer = format!("name = 'viewer'\ncommand = ['sh', '-c', {script:?}]\nprotect = false");
    let after = cells.replacen("inject =", "after = 'viewer'\ninject =", 1);
    lab.write("federation.toml", format!("{after}[[federate]]\n{viewer}"));
    start_held(&mut lab);
    signal(lab.pid("run"), Signal::SIGTERM);
    let table = lab.wait("run").with_code(75).stdout;
    assert_contains(&table, "`viewer` is not protected, so the run can only be carried on without");
    assert_contains(&lab.run(&["drc", "run"]).with_code(2).stderr, "take it out of the federation");

    lab.write("federation.toml", cells);
    assert_contains(&lab.run(&["drc", "run"]).success().stdout, "`viewer` (left out after a stop)");
    assert_right(&mut lab);
}

#[test]
fn durability_comes_from_the_file_unless_the_command_gives_it() {
    for (flags, syncs) in [(&[][..], true), (&["--durability=process"], false)] {
        let mut lab = ring(["inject = 'hold@time:2'", "", ""]);
        edit(&lab, "[defaults]", "[federation]\ndurability = 'host'\n[defaults]");
        lab.start("run", &[&["drc", "run"], flags].concat());
        lab.wait_for_status("cell0", |status| status.paused);
        assert_eq!([is_synced(&lab, "rti"), is_synced(&lab, "federates/cell0")], [syncs; 2]);
    }
}

#[test]
fn a_run_whose_launcher_was_killed_is_synced_all_the_same() {
    let mut lab = held_ring("");
    lab.kill("run");
    wait_until("every process to end", || lab.survivors().is_empty());
    assert!(is_synced(&lab, "rti"));
    assert!(CELLS.iter().all(|cell| is_synced(&lab, &format!("federates/{cell}"))));
    carries_on(&mut lab);
}
