//! The RTI is killed or stopped, and its federates, with a DRC and without, do not notice.

use std::fs;

use drc_control::{Event, Request};

use crate::harness::{Lab, Signal, assert_contains, example, signal};

const FLAGS: [&str; 2] = ["--federates=2", "--end=600"];
const STATE: [&str; 4] = ["--state", "rti.state", "--snapshot-every", "32KiB"];

/// The second federate's DRC holds the run at a third of its length, and again at two thirds.
fn start_phold(lab: &mut Lab) {
    let phold = example("phold");
    let words = |index, name| [&phold, "--index", index, "--result", name, FLAGS[0], FLAGS[1]];
    lab.start_unprotected("phold0", &words("0", "phold0"));
    let holds = ["--inject=hold@time:200000", "--inject=hold@time:400000"];
    lab.wrap("phold1", &holds, &words("1", "phold1"));
}

fn reach_hold(lab: &Lab, wanted: usize) {
    lab.wait_for_event(
        "phold1",
        |it| matches!(it, Event::Injected { index, .. } if *index == wanted),
    );
}

fn go_on(lab: &Lab) {
    lab.state("phold1").ask(Request::Resume).unwrap();
}

fn assert_right_result(lab: &mut Lab) {
    let results = ["phold0", "phold1"].map(|name| (lab.wait(name).success(), lab.read(name)).1);
    let oracle = lab.run(&[&example("phold"), "--sequential", FLAGS[0], FLAGS[1]]).success();
    assert_eq!(results.concat(), oracle.stdout);
}

/// The names of the snapshots, oldest first.
fn snapshots(lab: &Lab) -> Vec<String> {
    let entries = fs::read_dir(lab.path("rti.state/journal")).unwrap().flatten();
    let names = entries.map(|entry| entry.file_name().into_string().unwrap());
    let mut names: Vec<_> = names.filter(|name| name.ends_with(".checkpoint")).collect();
    names.sort();
    names
}

#[test]
fn federates_resume_after_a_kill_a_stop_and_a_damaged_snapshot() {
    let mut lab = Lab::new();
    lab.start_rti(&STATE);
    start_phold(&mut lab);

    reach_hold(&lab, 0);
    lab.kill("rti");
    lab.start_rti(&[&STATE[..], &["--durability", "host"]].concat());
    assert_contains(&lab.read("rti.err"), "2 sessions to resume");

    go_on(&lab);
    reach_hold(&lab, 1);
    signal(lab.pid("rti"), Signal::SIGTERM);
    lab.wait("rti").success();
    let newest = format!("rti.state/journal/{}", snapshots(&lab).pop().unwrap());
    assert_eq!(snapshots(&lab).len(), 2);
    let mut bytes = fs::read(lab.path(&newest)).unwrap();
    bytes[200] ^= 1;
    lab.write(&newest, bytes);
    lab.start_rti(&STATE);
    assert_contains(&lab.read("rti.err"), &format!("{newest} is damaged"));
    go_on(&lab);
    assert_right_result(&mut lab);
}

#[test]
fn a_fresh_rti_knows_no_old_session() {
    let mut lab = Lab::new();
    lab.start_rti(&STATE);
    start_phold(&mut lab);
    reach_hold(&lab, 0);
    lab.kill("rti");
    lab.start_rti(&[&STATE[..], &["--fresh"]].concat());
    assert_contains(&lab.wait("phold0").with_code(1).stderr, "no longer knows the session");
    assert_contains(&lab.wait("phold1").with_code(70).stderr, "--fresh");
    assert!(lab.path("rti.state/journal.previous/head").exists());
}

#[test]
fn a_state_folder_serves_one_rti_at_a_time() {
    let mut lab = Lab::new();
    lab.start_rti(&STATE);
    for last in ["--max-sessions=9", "--fresh"] {
        let second = lab.run(&["drc", "rti", "--listen=127.0.0.1:0", "--state=rti.state", last]);
        assert_contains(&second.with_code(1).stderr, "in use by another process");
    }
}

#[test]
fn wrong_options_are_refused_before_anything_starts() {
    let mut lab = Lab::new();
    lab.write("empty", "\n");
    for (flag, complaint) in [
        ("--no-state --fresh", "leave --no-state out"),
        ("--no-state --state=x", "cannot be used with"),
        ("--max-frame=3", "1KiB or more"),
        ("--password-file=empty", "holds no password"),
        ("--listen=tls://127.0.0.1:0", "needs a certificate"),
    ] {
        let line = format!("drc rti --listen=127.0.0.1:0 {flag}");
        let ended = lab.run(&Vec::from_iter(line.split(' '))).with_code(2);
        assert_contains(&ended.stderr, complaint);
        assert_eq!(ended.stdout, "");
    }
}
