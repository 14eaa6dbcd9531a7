//! A run's state folder is copied or moved.

use drc_control::{Event, Request};

use super::{carries_on, held_ring};
use crate::harness::{CELLS, Lab, Signal, assert_contains, signal};
use crate::launcher::{assert_right, ring};

fn stop(lab: &mut Lab) {
    signal(lab.pid("run"), Signal::SIGTERM);
    lab.wait("run").with_code(75);
}

#[test]
fn a_copy_is_carried_on_without_a_change_to_the_original() {
    let mut lab = ring(["inject = ['hold@time:20', 'hold@time:55']", "", ""]);
    lab.start("run", &["drc", "run"]);
    lab.wait_for_status("cell0", |it| it.paused);
    lab.run(&["drc", "migrate", "cell0"]).success();
    lab.wait_for_status("cell0", |it| it.paused && it.time >= Some(55.0));
    stop(&mut lab);
    lab.run(&["sh", "-c", "cp -a drc-state copy && cp -a drc-state before"]).success();

    assert_contains(&lab.run(&["drc", "run", "--state=copy"]).success().stderr, "carrying on");
    lab.run(&["diff", "-r", "-x*control", "-xrelays", "drc-state", "before"]).success();
    carries_on(&mut lab);
    lab.run(&["diff", "-r", "drc-state/out", "copy/out"]).success();
}

#[test]
fn a_moved_folder_is_carried_on() {
    let mut lab = held_ring("");
    stop(&mut lab);
    lab.run(&["mv", "drc-state", "moved"]).success();
    let said = lab.run(&["drc", "run", "--state=moved"]).success().stderr;
    assert!(said.contains("carrying on") && !said.contains("another command"), "{said}");
    assert!(!lab.path("drc-state").exists());
    lab.run(&["mv", "moved", "drc-state"]).success();
    assert_right(&mut lab);
}

#[test]
fn a_copy_of_a_live_run_ends_none_of_its_processes() {
    let mut lab = held_ring("");
    // Nothing is written while the others wait for the first cell.
    for cell in ["cell1", "cell2"] {
        lab.wait_for_status(cell, |it| it.request.is_some() && it.idle_micros > 200_000);
    }
    lab.run(&["cp", "-a", "drc-state", "copy"]).success();
    lab.run(&["drc", "run", "--state=copy"]).success();

    lab.state("cell0").ask(Request::Resume).unwrap();
    let said = lab.wait("run").success().stderr;
    let mut events = CELLS.into_iter().flat_map(|cell| lab.events(cell));
    assert!(!events.any(|it| matches!(it.event, Event::Crashed { .. })), "{said}");
    assert!(!said.contains("died"), "{said}");
    assert_right(&mut lab);
}

#[test]
fn a_folder_that_lacks_a_federate_is_refused_until_it_is_whole() {
    let mut lab = held_ring("");
    stop(&mut lab);
    lab.run(&["mv", "drc-state/federates/cell1", "lost"]).success();
    assert_contains(&lab.run(&["drc", "run"]).with_code(2).stderr, "cell1/journal is missing");
    lab.run(&["mv", "lost", "drc-state/federates/cell1"]).success();
    carries_on(&mut lab);
}
