//! A device sees each action once, however its controller dies.

use drc_control::{Event, Request};

use crate::harness::{Lab, example, wait_until};

/// Kills the leader each time that the valve is moving, which is between intent and result.
fn device_obeys_each_command_once(flags: &[&str]) {
    let mut lab = Lab::new();
    lab.start_rti(&[]);
    let (valve, address) = (example("valve"), "--address=device.address");
    lab.start("device", &[&valve, "device", address, "--log=device.log", "--move-ms=40"]);
    let flags = [flags, &["--checkpoint-every=15steps", "--inject=kill@time:3"]].concat();
    lab.wrap("controller", &flags, &[&valve, "controller", address, "--steps=60"]);
    for command in ["4 shut", "9 open", "13 open"] {
        wait_until(command, || lab.read("device.log").contains(command));
        // On a slow machine the run may be over, or the last kill not yet recovered from.
        _ = lab.state("controller").ask(Request::Kill);
    }
    lab.wait("controller").success();
    lab.wait("device").success();
    assert_eq!(lab.read("device.log"), lab.run(&[&valve, "sequential", "--steps=60"]).stdout);
    lab.wait_for_event("controller", |event| matches!(event, Event::Crashed { .. }));
}

#[test]
fn a_replay_repeats_no_action() {
    device_obeys_each_command_once(&[]);
}

#[test]
fn a_follower_repeats_no_action() {
    device_obeys_each_command_once(&["--standby=1"]);
}

#[test]
fn a_vote_repeats_no_action() {
    device_obeys_each_command_once(&["--standby=2", "--vote"]);
}

/// With so long a timeout, only the vote can get past the leader.
#[test]
fn a_leader_that_hangs_before_an_action_is_outvoted_and_its_heir_finds_the_device() {
    let mut lab = Lab::new();
    lab.start_rti(&[]);
    let valve = example("valve");
    std::fs::create_dir(lab.path("out")).unwrap();
    lab.start("device", &[&valve, "device", "--address=out/device.address", "--log=device.log"]);
    wait_until("the device", || !lab.read("out/device.address").is_empty());
    let flags =
        ["--standby=2", "--vote", "--out=out", "--heartbeat-timeout=1h", "--inject=freeze@time:9"];
    lab.wrap(
        "controller",
        &flags,
        &[&valve, "controller", "--address={out}/device.address", "--steps=30"],
    );
    lab.wait("controller").success();
    lab.wait("device").success();
    assert_eq!(lab.read("device.log"), lab.run(&[&valve, "sequential", "--steps=30"]).stdout);
    lab.wait_for_event("controller", |event| {
        matches!(event, Event::Warning { message } if message.contains("life 1 is outvoted"))
    });
}
