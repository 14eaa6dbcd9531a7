//! A federation save outlives every process, and only a federate that is not recovered is lost.

use crate::harness::{Lab, example, wait_until};

const NAMES: [&str; 2] = ["X", "Y"];

fn actor(name: &str, mode: &str) -> [String; 4] {
    [example("actor"), "saving".into(), name.into(), mode.into()]
}

fn results(lab: &mut Lab) -> [String; 2] {
    NAMES.map(|name| lab.wait(name).success().stdout)
}

fn results_without_faults() -> [String; 2] {
    let mut lab = Lab::new();
    lab.start_rti(&[]);
    NAMES.iter().for_each(|name| _ = lab.start_unprotected(name, &actor(name, "whole")));
    results(&mut lab)
}

#[test]
fn saved_at_10_and_killed_at_15_it_is_restored_to_the_same_result_at_20() {
    let mut lab = Lab::new();
    lab.start_rti(&["--no-state", "--saves", "saves"]);
    NAMES.iter().for_each(|name| _ = lab.start_unprotected(name, &actor(name, "hang")));
    wait_until("time 15", || NAMES.iter().all(|name| lab.path(format!("{name}.hangs")).exists()));
    ["rti", "X", "Y"].iter().for_each(|name| lab.kill(name));

    lab.start_rti(&["--no-state", "--saves", "saves"]);
    NAMES.iter().for_each(|name| _ = lab.start_unprotected(name, &actor(name, "restore")));
    assert_eq!(results(&mut lab), results_without_faults());
}

#[test]
fn a_federate_killed_at_each_call_around_a_save_never_shows_as_lost() {
    let mut lab = Lab::new();
    lab.start_rti(&["--resume-window", "1s"]);
    let kills: Vec<_> = (24..40).map(|call| format!("--inject=kill@call:{call}")).collect();
    lab.wrap("X", &kills.iter().map(String::as_str).collect::<Vec<_>>(), &actor("X", "whole"));
    lab.start_unprotected("Y", &actor("Y", "whole"));
    assert_eq!(results(&mut lab), results_without_faults());
    assert_eq!(lab.state("X").last_status().unwrap().crashes, 16);
}

#[test]
fn a_federate_killed_without_a_drc_shows_as_lost() {
    let mut lab = Lab::new();
    lab.start_rti(&["--resume-window", "1s"]);
    lab.start_unprotected("X", &actor("X", "hang"));
    lab.start_unprotected("Y", &actor("Y", "whole"));
    wait_until("time 15", || lab.path("X.hangs").exists());
    lab.kill("X");
    assert!(lab.wait("Y").success().stdout.starts_with("X is lost\n"));
}
