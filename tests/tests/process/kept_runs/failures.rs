//! Something fails that the run cannot go on without, or that puts its result in doubt.

use serde_json::Value;

use super::{carries_on, edit};
use crate::harness::{Lab, assert_contains, example};
use crate::launcher::{assert_right, behind_a_script, ring, row};

#[test]
fn giving_up_stops_every_peer_and_other_options_carry_on() {
    let mut lab = ring(["inject = 'kill@time:55'", "", ""]);
    let ended = lab.run(&["drc", "run", "--set=max-restarts=0"]).with_code(70);
    assert_contains(&ended.stdout, "The run is unfinished and kept: the DRC of `cell0` ended");
    assert!(row(&ended.stdout, "cell0").starts_with("cell0 not recovered"), "{ended:?}");
    assert_eq!(row(&ended.stdout, "cell1"), "cell1 stopped 0");
    assert_eq!(lab.survivors(), [0; 0]);
    carries_on(&mut lab);
}

#[test]
fn a_federate_that_crashes_in_every_life_is_carried_on_once_it_is_mended() {
    let mut lab = ring(["inject = 'kill@time:55'\nmax-restarts = 2", "", ""]);
    behind_a_script(&lab, "[ -e mended ] || mkdir lived || exit 3; exec \"$@\"");
    for _ in 0..2 {
        lab.run(&["drc", "run"]).with_code(70);
    }
    lab.write("mended", "");
    carries_on(&mut lab);
}

#[test]
fn a_late_starter_whose_command_is_wrong_can_be_mended() {
    for more in ["", "on-failure = 'resign'", "protect = false"] {
        let mut lab = ring([&format!("after = 'cell1'\n{more}"), "", ""]);
        behind_a_script(&lab, "exit 0");
        if more.starts_with("protect") {
            edit(&lab, "exit 0", "exit 1");
        }
        let ended = lab.run(&["drc", "run"]).with_code(70);
        assert_contains(&ended.stdout, "kept: ");
        assert_contains(&ended.stdout, "before the federate had joined");
        edit(&lab, "'exit ", "'exec \"$@\"; exit ");
        carries_on(&mut lab);
    }
}

#[test]
fn a_run_that_never_got_under_way_is_not_in_the_way_of_the_next() {
    let mut lab = ring(["", "after = 'cell0'", "after = 'cell0'"]);
    let sound = lab.read("federation.toml");
    behind_a_script(&lab, "exit 0");
    assert_contains(&lab.run(&["drc", "run"]).with_code(70).stdout, "did not get under way");
    lab.write("federation.toml", sound);
    assert_contains(&lab.run(&["drc", "run"]).success().stderr, "beginning a new run");
    assert_right(&mut lab);
}

#[test]
fn a_federate_with_a_caveat_is_not_plain_ok() {
    for (steps, more, words) in [
        ("until 3", "", "exited without resigning"),
        (
            "tell x %life; until 3; leave",
            "ignore = 'tags'\ninject = 'kill@time:2'",
            "replayed only with --ignore tags",
        ),
        ("until 3; leave", "recovery = 'reattach'\ninject = 'kill@time:2'", "reattached without"),
    ] {
        let mut lab = Lab::new();
        let command = [example("plain"), "a".into(), format!("join; regulate; {steps}")];
        lab.write(
            "federation.toml",
            format!("[[federate]]\nname = 'a'\ncommand = {command:?}\n{more}"),
        );
        let table = lab.run(&["drc", "run"]).success().stdout;
        assert!(row(&table, "a  ").starts_with(&format!("a {words}")), "{table}");
        assert_contains(&table, "its results may differ");

        let json = lab.run(&["drc", "run", "--log-format=json"]).success().stdout;
        let json: Value = serde_json::from_str(json.lines().last().unwrap()).unwrap();
        assert_contains(json["federates"][0]["result"].as_str().unwrap(), words);
        assert_contains(json["federates"][0]["caveats"][0].as_str().unwrap(), words);
    }
}
