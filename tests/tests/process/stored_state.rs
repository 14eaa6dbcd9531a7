//! What a release has stored, every later one carries on.
//!
//! Each `run-N` in `tests/fixtures` is P-HOLD in mid-course, under `--durability host`: the RTI
//! stopped by a signal, and both DRCs killed. A change of format adds a folder and keeps the others.

use std::fs;

use drc_control::Event;

use crate::harness::{Lab, assert_contains, example, repository};

const MODEL: [&str; 2] = ["--federates=2", "--end=40"];

#[test]
fn a_run_of_each_format_is_carried_on_from_its_checkpoints() {
    let mut fixtures: Vec<_> = fs::read_dir(repository().join("tests/fixtures")).unwrap().collect();
    fixtures.retain(|it| it.as_ref().unwrap().file_name().to_string_lossy().starts_with("run-"));
    assert!(!fixtures.is_empty());
    for fixture in fixtures {
        let mut lab = Lab::new();
        lab.run(&["cp", "-r", &format!("{}/.", fixture.unwrap().path().display()), "."]).success();
        lab.start_rti(&["--state", "rti.state"]);
        let phold = example("phold");
        let federates = [("phold0", "0", "conservative"), ("phold1", "1", "optimistic")];
        for (name, index, kernel) in federates {
            let own = [&phold, "--index", index, "--result", name, "--kernel", kernel];
            lab.wrap(name, &[], &[&own[..], &MODEL].concat());
        }
        for (name, ..) in federates {
            lab.wait(name).success();
            lab.wait_for_event(
                name,
                |event| matches!(event, Event::Recovered(it) if it.checkpoint_bytes.is_some()),
            );
        }
        let oracle = lab.run(&[&phold, "--sequential", MODEL[0], MODEL[1]]).success().stdout;
        assert_eq!(lab.read("phold0") + &lab.read("phold1"), oracle);
    }
}

#[test]
fn a_vote_is_refused_on_a_run_that_began_optimized() {
    let mut lab = Lab::new();
    lab.run(&[
        "cp",
        "-r",
        &format!("{}/.", repository().join("tests/fixtures/run-1").display()),
        ".",
    ])
    .success();
    lab.wrap("phold0", &["--standby=2", "--vote"], &[&example("phold")]);
    assert_contains(&lab.wait("phold0").with_code(2).stderr, "go on without --vote");
}
