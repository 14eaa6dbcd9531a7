//! `drc chaos` passes a sound federation, and fails for each of its reasons.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::harness::{Lab, Ring, Signal, assert_contains, example, signal, wait_until};
use crate::ordinary;

const RESULTS: &str = "results = '{out}/{name}'";

/// A lab whose federation is the pair `a` and `b`, of which `a` has a flaw.
fn pair(quirk: &str, more: &str) -> Lab {
    let lab = Lab::new();
    let table = |(name, quirk)| {
        let command = [&example("actor"), "quirk", name, quirk, "{out}/{name}"];
        format!("[[federate]]\nname = '{name}'\ncommand = {command:?}\n{more}\n")
    };
    lab.write("federation.toml", [("a", quirk), ("b", "none")].map(table).concat());
    lab
}

/// Runs a campaign that must end with `code`, and gives its output and its report.
#[track_caller]
fn chaos(lab: &mut Lab, flags: &str, code: i32) -> (String, Value) {
    let words: Vec<_> = ["drc", "chaos", "--report=report.json"]
        .into_iter()
        .chain(flags.split_whitespace())
        .collect();
    let shown = lab.run(&words).with_code(code).stdout;
    assert_eq!(lab.survivors(), [0; 0]);
    (shown, serde_json::from_str(&lab.read("report.json")).unwrap())
}

#[track_caller]
fn fails(lab: &mut Lab, flags: &str, reason: &str) -> String {
    let (shown, report) = chaos(lab, flags, 1);
    assert_eq!(report["failure"]["reason"], reason, "{shown}");
    shown
}

/// The plan has one fault of each kind that the federation allows.
fn survives_every_kind(wrapper: &[&str], more: &str, kinds: usize) {
    let mut lab = Lab::new();
    let mut command = Ring::command(0, "{out}/{name}.csv");
    command[3] = "--index={index}".into();
    command.splice(..0, wrapper.iter().map(|&word| word.into()));
    lab.write(
        "federation.toml",
        format!("[[federate]]\nname = 'cell'\ncount = 3\ncommand = {command:?}\n{more}"),
    );

    let (shown, report) =
        chaos(&mut lab, &format!("--faults={kinds} --junit=junit.xml --html=reports/page.html"), 0);
    assert_contains(&shown, &format!("PASSED: {kinds} faults in 1 run"));
    assert_eq!(report["kinds"].as_object().unwrap().len(), kinds);
    let lanes = report["details"][2]["federates"].as_array().unwrap();
    let lives = lanes.iter().flat_map(|lane| lane["lives"].as_array().unwrap());
    let causes: BTreeSet<_> = lives.filter_map(|life| life["cause"].as_str()).collect();
    assert!(causes.contains("SIGKILL") && causes.contains("its DRC died"), "{causes:?}");
    assert_eq!(report["same_entropy_and_clocks"], false);
    assert_contains(&lab.read("junit.xml"), "<testcase name=\"seed 1\"");
    assert_contains(&lab.read("reports/page.html"), "ended by SIGKILL");
    assert!(!lab.path("drc-chaos").exists());
}

#[test]
fn federates_on_the_sdk_survive_every_kind() {
    let more =
        "results = '{out}/{name}.csv'\ncheckpoint-every = '10steps'\nheartbeat-timeout = '1s'";
    survives_every_kind(&[], more, 13);
}

#[test]
fn federates_that_only_speak_the_protocol_survive_every_kind() {
    survives_every_kind(&["env", "-u", "DRC_SOCKET"], "", 13);
}

#[test]
fn federates_that_vote_survive_every_kind() {
    let more =
        "results = '{out}/{name}.csv'\ncheckpoint-every = '10steps'\nstandby = 2\nvote = true";
    survives_every_kind(&[], more, 16);
}

#[test]
fn what_time_warp_sent_and_did_not_retract_is_repeatable() {
    let mut lab = Lab::new();
    let command =
        "['phold', '--kernel=optimistic', '--end=60', '--index={index}', '--result={out}/{name}']";
    lab.write(
        "federation.toml",
        format!("[[federate]]\nname = 'phold'\ncount = 3\ncommand = {command}"),
    );
    let flags = "--kinds=kill,kill-drc --faults=3 --runs=2 --jobs=2";
    let plans = |(_, report): (String, Value)| {
        let runs = report["details"].as_array().unwrap().iter();
        runs.map(|run| run["plan"].to_string()).collect::<BTreeSet<_>>()
    };
    let first = plans(chaos(&mut lab, flags, 0));
    assert_eq!((first.len(), &first), (3, &plans(chaos(&mut lab, flags, 0))));
}

#[test]
fn a_federation_that_does_not_repeat_itself_gets_no_faults() {
    let shown = fails(&mut pair("writes-its-path", RESULTS), "", "not-repeatable");
    assert_contains(&shown, "two runs without faults differ in {out}/a, line 2");
    assert_contains(&shown, "baseline-3/out/a");
    assert_contains(&shown, "These cannot be made equal");
}

#[test]
fn a_federation_that_seeds_from_the_clock_is_given_the_first_runs_readings() {
    let flags = "--at=kill:a@time:2 --at=migrate:a@time:4 --at=stop:a@time:6";
    let mut lab = ordinary::with_program();
    let command = ordinary::python("", "value = random.random(), time.time_ns(), os.getpid()");
    lab.write("federation.toml", format!("[[federate]]\nname = 'a'\ncommand = {command:?}"));
    let (shown, report) = chaos(&mut lab, flags, 0);
    assert_contains(&shown, "were given the first run's entropy and clock readings");
    assert_contains(&shown, "PASSED: 3 faults in 1 run");
    assert_eq!(report["same_entropy_and_clocks"], true);
    assert_eq!(report["details"][1]["differs_from_first"], true);
}

#[test]
fn a_difference_is_shown_shrunk_kept_and_repeated() {
    let mut lab = pair("writes-its-life", RESULTS);
    let plan = "--at=kill:b@time:5 --at=cut:a@time:10 --at=kill:a@time:20 --at=kill-rti:b@time:30";
    // The death of the RTI would restart a hosted `a` too.
    let options = format!("{plan} --junit=junit.xml --set=isolate=true");
    let (shown, report) = chaos(&mut lab, &options, 1);
    assert_contains(&shown, "{out}/a, line 2\n  without faults: 1\n  with faults:    2\n");
    assert_contains(&lab.read("junit.xml"), "<failure message=\"the faults changed the result\"");
    let failure = &report["failure"];
    assert_eq!(failure["plan"], serde_json::json!(["kill:a@time:20"]));
    assert!(lab.path(failure["kept"].as_str().unwrap()).join("federates/a/journal").is_dir());

    let repeated = lab.run(&["sh", "-c", shown.lines().last().unwrap()]).with_code(1);
    assert_contains(&repeated.stdout, "FAILED: the faults changed the result");
}

#[test]
fn without_results_the_messages_are_compared_by_name() {
    let shown = fails(&mut pair("sends-its-life", ""), "--at=kill:a@time:5", "difference");
    assert_contains(&shown, "what `a` sent, line 39");
    assert_contains(&shown, "{Number: 0x0000000000000002}");
}

#[test]
fn without_results_all_of_out_is_compared_too() {
    let shown = fails(&mut pair("writes-its-life", ""), "--at=kill:a@time:5", "difference");
    assert_contains(&shown, "it first differs in {out}/a, line 2");
}

#[test]
fn with_some_results_the_other_files_are_compared_unless_they_always_differ() {
    for (quirk, code, words) in [
        ("writes-its-life", 1, "it first differs in {out}/a, line 2"),
        ("writes-its-pid", 0, "Not compared, since it differs without faults too: {out}/a."),
    ] {
        let mut lab = pair(quirk, "");
        lab.write("federation.toml", lab.read("federation.toml") + RESULTS);
        assert_contains(&chaos(&mut lab, "--at=kill:a@time:5", code).0, words);
    }
}

#[test]
fn a_campaign_with_no_fault_does_not_pass() {
    let mut lab = pair("none", RESULTS);
    assert_contains(&fails(&mut lab, "--faults=0 --junit=junit.xml", "no-fault"), "FAILED");
    assert_contains(&lab.read("junit.xml"), "message=\"FAILED: no fault was caused\"");
    assert!(!lab.path("drc-chaos").exists());
}

#[test]
fn a_stop_restarts_every_federate_and_a_suspension_none() {
    let mut lab = pair("none", &format!("{RESULTS}\nheartbeat-timeout = '2s'"));
    for (kind, lives) in [("stop", 2), ("suspend", 1)] {
        let (_, report) = chaos(&mut lab, &format!("--at={kind}:a@time:20"), 0);
        for lane in report["details"][2]["federates"].as_array().unwrap() {
            assert_eq!(lane["lives"].as_array().unwrap().len(), lives, "{kind}: {lane}");
        }
    }
}

#[test]
fn a_result_that_an_earlier_run_left_does_not_count() {
    let mut lab = pair("none", "results = 'stale'");
    lab.write("stale", "");
    let long_ago = std::time::SystemTime::UNIX_EPOCH;
    std::fs::File::open(lab.path("stale")).unwrap().set_modified(long_ago).unwrap();
    assert_contains(&fails(&mut lab, "", "nothing-to-compare"), "did not write stale");
}

#[test]
fn a_bad_exit_status_fails() {
    let shown = fails(&mut pair("fails-after-a-crash", RESULTS), "--at=kill:a@time:5", "bad-exit");
    assert_contains(&shown, "`a`: exit status 1");
}

#[test]
fn a_fault_that_never_fires_fails() {
    let flags = "--at=kill:a@time:5 --at=kill:b@call:9999";
    let shown = fails(&mut pair("none", RESULTS), flags, "never-fired");
    assert!(shown.ends_with("federation.toml --at=kill:b@call:9999\n"), "{shown}");
}

#[test]
fn a_time_out_says_who_held_time_back() {
    let shown = fails(&mut pair("hangs", RESULTS), "--timeout=15s", "timed-out");
    assert_contains(&shown, "a is holding time back");
}

#[test]
fn a_lost_federate_fails_the_run_though_another_would_wait_for_ever() {
    let mut lab = pair("none", RESULTS);
    let only_with_faults = |act| format!("case {{out}} in *baseline*) ;; *) {act};; esac");
    let dies = only_with_faults("mkdir {out}/lived || exit 3") + r#"; exec "$0" "$@""#;
    let waits = only_with_faults("exec sleep 600");
    let file = lab.read("federation.toml");
    let file = file.replacen("command = [", &format!("command = ['sh', '-c', '{dies}', "), 1);
    let more =
        format!("[[federate]]\nname = 'c'\ncommand = ['sh', '-c', '{waits}']\nprotect = false");
    lab.write("federation.toml", file + &more);
    let shown = fails(&mut lab, "--at=kill:a@time:5 --timeout=1h", "bad-exit");
    assert_contains(&shown, "`a`: not recovered");
}

#[test]
fn a_process_that_outlives_a_run_with_faults_fails() {
    let mut lab = pair("none", RESULTS);
    let script = "case {out} in *baseline*) ;; *) sleep 600 & ;; esac";
    let more =
        format!("[[federate]]\nname = 'c'\ncommand = ['sh', '-c', '{script}']\nprotect = false");
    lab.write("federation.toml", lab.read("federation.toml") + &more);
    fails(&mut lab, "--at=kill:a@time:5", "leftover-process");
}

#[test]
fn a_soak_fails_on_a_leak() {
    let shown = fails(&mut pair("leaks", RESULTS), "--for=1m", "growth");
    assert_contains(&shown, "the open descriptors of a rose from");
    assert_contains(&shown, "The journal of the DRC of a grows, as it must");
}

#[test]
fn a_soak_goes_on_with_new_seeds_until_it_is_interrupted() {
    let mut lab = pair("none", RESULTS);
    lab.start("soak", &["drc", "chaos", "--for=1h", "--seed=7", "--kinds=kill", "--faults=1"]);
    wait_until("a third run", || lab.read("soak.err").contains("seed 9: 1 fault"));
    signal(lab.pid("soak"), Signal::SIGINT);
    assert_contains(&lab.wait("soak").with_code(1).stdout, "INTERRUPTED");
    assert_eq!(lab.survivors(), [0; 0]);
}

#[test]
fn faults_that_do_not_fit_are_refused_before_any_run() {
    let mut lab = pair("none", "heartbeat-timeout = 'off'\nresults = 'shared'");
    for (flag, refusal) in [
        ("--at=kill:c@call:1", "there is no federate `c`"),
        ("--kinds=freeze", "it would never be noticed"),
        ("--kinds=corrupt", "it needs a federate with `standby = 2` and `vote`"),
        ("--jobs=2", "would share"),
    ] {
        assert_contains(&lab.run(&["drc", "chaos", flag]).with_code(2).stderr, refusal);
    }
    assert!(!lab.path("drc-chaos").exists());
}
