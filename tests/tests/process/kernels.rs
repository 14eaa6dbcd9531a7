//! Federates on the SDK are killed, and end as their oracles say.

use std::collections::BTreeMap;

use drc_control::{Cause, Event, Recovery};

use crate::harness::{Lab, Signal, assert_contains, example, signal};

const AIRPORTS: [&str; 4] = ["AMS", "JFK", "SIN", "SYD"];

fn words(program: &str, arguments: &str) -> Vec<String> {
    std::iter::once(example(program)).chain(arguments.split(' ').map(Into::into)).collect()
}

fn wrap(lab: &mut Lab, name: &str, flags: &str, command: &[String]) {
    lab.wrap(name, &flags.split_whitespace().collect::<Vec<_>>(), command);
}

/// The protocol of each recovery, and the figures of all lives.
fn history(lab: &Lab, name: &str) -> (Vec<Recovery>, BTreeMap<String, u64>) {
    let (mut protocols, mut all) = (Vec::new(), BTreeMap::new());
    for logged in lab.events(name) {
        match logged.event {
            Event::Recovered(recovered) => protocols.push(recovered.protocol),
            Event::Ended { figures, .. } => all = figures,
            _ => {}
        }
    }
    (protocols, all)
}

/// Three federates with these kernels. One dies before any checkpoint and again later, one during
/// a recovery too, and the third together with its DRC.
fn phold_survives(kernels: [&str; 3], protocol: Recovery) -> Lab {
    let mut lab = Lab::new();
    lab.start_rti(&[]);
    let faults = [
        "--checkpoint-every 40steps --inject kill@time:2000 --inject kill@time:60000",
        "--checkpoint-every off --inject kill-in-recovery@time:40000",
        "--checkpoint-every 40steps --inject kill-drc@time:80000",
    ];
    let recovery = serde_json::json!(protocol);
    for (index, (kernel, faults)) in kernels.into_iter().zip(faults).enumerate() {
        let recovery = recovery.as_str().unwrap();
        let flags = format!("--recovery {recovery} --segment-size 4KiB");
        let arguments = format!("--end 120 --kernel {kernel} --index {index} --result {index}.txt");
        wrap(
            &mut lab,
            &format!("p{index}"),
            &format!("{flags} {faults}"),
            &words("phold", &arguments),
        );
    }
    lab.start_again("p2");
    let mut results = String::new();
    for index in 0..3 {
        lab.wait(&format!("p{index}")).success();
        results += &lab.read(&format!("{index}.txt"));
    }
    assert_eq!(results, lab.run(&words("phold", "--end 120 --sequential")).success().stdout);
    assert_eq!(history(&lab, "p0").0, [protocol; 2]);
    lab
}

fn total(lab: &Lab, figure: &str) -> u64 {
    ["p0", "p1", "p2"].iter().map(|name| history(lab, name).1[figure]).sum()
}

#[test]
fn conservative_federates_recover_by_either_protocol() {
    let basic = phold_survives(["conservative"; 3], Recovery::Basic);
    assert!(total(&basic, "replay_advances") > 0);
    let optimized = phold_survives(["conservative"; 3], Recovery::Optimized);
    assert_eq!(total(&optimized, "replay_advances"), 0);
}

#[test]
fn basic_recovery_repeats_the_rollbacks_of_time_warp() {
    let lab = phold_survives(["optimistic"; 3], Recovery::Basic);
    assert!(total(&lab, "replay_rollbacks") > 0 && total(&lab, "retractions") > 0);
}

#[test]
fn optimized_recovery_of_time_warp_has_no_rollback_and_asks_for_no_time() {
    let lab = phold_survives(["optimistic", "optimistic", "conservative"], Recovery::Optimized);
    assert!(total(&lab, "rollbacks") > 0 && total(&lab, "retractions") > 0);
    assert!(total(&lab, "replayed_events") > 0);
    assert_eq!((total(&lab, "replay_rollbacks"), total(&lab, "replay_advances")), (0, 0));
}

#[test]
fn a_models_log_comes_out_once_in_a_file_and_on_standard_output() {
    let mut lab = Lab::new();
    lab.start_rti(&[]);
    for (index, name) in AIRPORTS.into_iter().enumerate() {
        let protocol = ["basic", "optimized"][index % 2];
        let flags =
            format!("--recovery {protocol} --checkpoint-every 15steps --inject kill@time:900");
        let log = if index < 2 { format!(" --log {name}.log") } else { String::new() };
        wrap(&mut lab, name, &flags, &words("airports", &format!("{name} --days 2{log}")));
    }
    for name in AIRPORTS {
        let log = lab.wait(name).success().stdout + &lab.read(&format!("{name}.log"));
        let oracle = lab.run(&words("airports", &format!("{name} --days 2 --sequential")));
        assert_eq!(log, oracle.success().stdout, "{name}");
        assert_eq!(history(&lab, name).0.len(), 1);
    }
}

#[test]
fn a_time_stepped_ring_survives_with_one_cell_unprotected() {
    let mut lab = Lab::new();
    lab.start_rti(&[]);
    let cell = |index| words("heat", &format!("--steps 120 --index {index} --log {index}.csv"));
    let faults = ["kill@call:9 --inject kill@time:10", "kill-in-recovery@time:70", "kill@time:120"];
    for (index, faults) in faults.into_iter().enumerate() {
        let flags = format!("--checkpoint-every 25steps --segment-size 4KiB --inject {faults}");
        wrap(&mut lab, &format!("cell{index}"), &flags, &cell(index));
    }
    lab.start_unprotected("cell3", &cell(3));
    for index in 0..4 {
        lab.wait(&format!("cell{index}")).success();
        let oracle = lab.run(&words("heat", &format!("--steps 120 --index {index} --sequential")));
        assert_eq!(lab.read(&format!("{index}.csv")), oracle.success().stdout);
    }
    assert_eq!(history(&lab, "cell0").0, [Recovery::Basic; 2]);
}

#[test]
fn optimized_recovery_is_refused_to_a_federate_without_a_kernel() {
    let mut lab = Lab::new();
    lab.start_rti(&[]);
    wrap(&mut lab, "cell", "--recovery optimized", &words("heat", "--index 0 --log 0.csv"));
    let ended = lab.wait("cell");
    assert!(!ended.status.success());
    assert_contains(&ended.stderr, "event kernel");
}

#[test]
fn a_federate_that_computes_for_long_is_not_taken_for_frozen_but_a_stopped_one_is() {
    let mut lab = Lab::new();
    lab.start_rti(&[]);
    for name in ["X", "Y"] {
        lab.wrap(name, &["--heartbeat-timeout=3s"], &[&example("actor"), "saving", name, "hang"]);
    }
    ["X.hangs", "Y.hangs"].iter().for_each(|file| lab.await_file(file));
    // X has made no call since before Y stopped, and so for longer than the timeout that ends Y.
    signal(lab.wait_for_status("Y", |_| true).pid.unwrap(), Signal::SIGSTOP);
    lab.wait_for_event("Y", |event| *event == Event::Crashed { cause: Cause::Frozen });
    assert_eq!(lab.wait_for_status("X", |_| true).lives, 1);
}
