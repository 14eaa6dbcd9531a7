//! What a release has stored, every later one carries on.
//!
//! Each `KIND-N` in `tests/fixtures` is a run in mid-course, which `scripts/store-run` has stored in
//! format N. A change of format adds a folder of each kind and keeps the others.

use std::fs;

use drc_control::Event;

use crate::harness::{Lab, assert_contains, example, repository};
use crate::unmodified::{NAME, numbered, plain};

const MODEL: [&str; 2] = ["--federates=2", "--end=40"];

/// A lab with a copy of the fixture of this kind, for each format.
fn labs(kind: &str) -> Vec<Lab> {
    let is_of_kind = |name: &str| name.rsplit_once('-').is_some_and(|(start, _)| start == kind);
    let fixtures = fs::read_dir(repository().join("tests/fixtures")).unwrap().flatten();
    let copy = |fixture: fs::DirEntry| {
        let mut lab = Lab::new();
        lab.run(&["cp", "-r", &format!("{}/.", fixture.path().display()), "."]).success();
        lab
    };
    let labs = Vec::from_iter(
        fixtures.filter(|it| is_of_kind(&it.file_name().to_string_lossy())).map(copy),
    );
    assert!(!labs.is_empty());
    labs
}

fn start_rti_and_witness(lab: &mut Lab) {
    lab.start_rti(&["--state", "rti.state"]);
    let script = "join; subscribe; touch listening; hear end";
    lab.start_unprotected("witness", &[&example("plain"), "witness", script]);
    lab.await_file("listening");
}

#[test]
fn a_run_of_each_format_is_carried_on_from_its_checkpoints() {
    for mut lab in labs("run") {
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
fn an_unmodified_federate_is_replayed_with_its_input() {
    for mut lab in labs("unmodified") {
        start_rti_and_witness(&mut lab);
        lab.write("input", numbered("line-", 9));
        let mut command = lab.teller(&[], &plain("join; regulate; quoting; until 9; leave"));
        command.stdin(fs::File::open(lab.path("input")).unwrap());
        lab.spawn(NAME, command);
        lab.wait(NAME).success();
        assert_eq!(lab.told(), "line-7\nline-8\nline-9\n");
    }
}

#[test]
fn a_federate_is_restored_by_its_own_save_code_with_its_output() {
    for mut lab in labs("hla-save") {
        lab.run(&["ln", "-s", &example("plain"), "plain"]).success();
        assert_contains(&lab.run(&["drc", "run"]).success().stderr, "from a checkpoint");
        assert_eq!(lab.read("drc-state/out/rows"), numbered("", 60));
    }
}

#[test]
fn a_federate_is_reattached_to_the_world_in_its_checkpoint() {
    for mut lab in labs("reattach") {
        start_rti_and_witness(&mut lab);
        lab.run_teller(&["--recovery=reattach"], &plain("join; regulate; until 99; leave"))
            .success();
        assert!(lab.told().ends_with("98\n99\n"));
        assert!(!lab.warnings().contains("checkpoint"), "{}", lab.warnings());
    }
}

#[test]
fn a_saved_federation_is_carried_on_and_can_be_restored() {
    let play = |lab: &mut Lab, rti: &[&str], mode: &str, is_wrapped: bool| {
        lab.start_rti(rti);
        for name in ["X", "Y"] {
            let words = [&example("actor"), "saving", name, mode];
            _ = if is_wrapped {
                lab.wrap(name, &[], &words)
            } else {
                lab.start_unprotected(name, &words)
            };
        }
        ["X", "Y"].map(|name| lab.wait(name).success().stdout)
    };
    let expected = play(&mut Lab::new(), &[], "whole", false);
    for mut lab in labs("federation-save") {
        assert_eq!(play(&mut lab, &["--state", "rti.state"], "whole", true), expected);
    }
    for mut lab in labs("federation-save") {
        assert_eq!(play(&mut lab, &["--no-state", "--saves", "saves"], "restore", false), expected);
    }
}

#[test]
fn models_that_an_earlier_rti_refused_stay_refused_in_its_journal() {
    for mut lab in labs("refused-model") {
        for path in ["tests/programs/refused.py", "examples/drift/client.py"] {
            let path = repository().join(path);
            fs::copy(&path, lab.path(path.file_name().unwrap())).unwrap();
        }
        lab.start_rti(&["--state", "rti.state"]);
        let words = ["/usr/bin/python3", "-B", "refused.py"].map(String::from);
        let told = lab.run_teller(&[], &words).success().stdout;
        assert_eq!(
            told,
            "a repeated attribute is refused\na mere name is refused\nan empty model is accepted\n\
             a join with the first is refused\nthe first again is accepted\n"
        );
    }
}

#[test]
fn a_vote_is_refused_on_a_run_that_began_optimized() {
    let mut lab = labs("run").remove(0);
    lab.wrap("phold0", &["--standby=2", "--vote"], &[&example("phold")]);
    assert_contains(&lab.wait("phold0").with_code(2).stderr, "go on without --vote");
}
