//! Programs whose timing no replay repeats. The witness must hear each number once.

use drc_control::Request;

use super::*;
use crate::harness::{assert_contains, wait_until};

static HABITS: LazyLock<String> =
    LazyLock::new(|| build_cpp("tests/programs/habits.cpp", "1516e", &[], true));

const KILLS: [&str; 2] = ["--inject=kill@call:120", "--inject=kill@call:250"];

fn start(witness: &str, habit: &str, flags: &[&str]) -> Lab {
    let mut lab = lab();
    lab.start_unprotected("witness", &[&HABITS, witness]);
    lab.wrap("first", flags, &[&HABITS, habit]);
    lab
}

/// Returns how many lives the federate has had.
fn finish(lab: &mut Lab) -> usize {
    lab.wait("first").success();
    lab.wait("witness").success();
    let [heard, sent] = ["heard.txt", "sent.txt"].map(|file| {
        let mut numbers =
            Vec::from_iter(lab.read(file).lines().map(|it| it.parse::<i64>().unwrap()));
        numbers.sort();
        numbers
    });
    assert!(heard == sent && sent.len() >= 300, "{} heard, {} sent", heard.len(), sent.len());
    lab.events("first").iter().map(|logged| logged.life as usize).max().unwrap()
}

#[test]
fn each_callback_runs_in_the_frame_that_ran_it_before() {
    assert_eq!(finish(&mut start("witness", "frames", &KILLS)), 3);
}

#[test]
fn a_follower_runs_them_there_too() {
    let mut lab = start("witness", "frames", &[&KILLS[..], &["--standby=1"]].concat());
    finish(&mut lab);
    assert_eq!(warnings(&lab, "first"), "");
}

#[test]
fn a_loop_that_evokes_by_the_clock_recovers() {
    finish(&mut start("witness", "clock", &KILLS));
}

#[test]
fn threads_may_repeat_their_calls_in_another_order() {
    for habit in ["threads", "immediate"] {
        finish(&mut start("witness", habit, &KILLS));
    }
}

#[test]
fn two_federates_in_one_thread_recover_exactly() {
    assert_eq!(finish(&mut start("witness", "pair", &KILLS)), 3);
}

#[test]
fn federates_that_race_in_threads_of_one_process_recover() {
    finish(&mut start("witness", "crowd", &KILLS));
}

#[test]
fn a_forked_child_leaves_the_session_to_its_parent() {
    assert_eq!(finish(&mut start("witness", "fork", &KILLS)), 3);
}

#[test]
fn no_send_is_lost_to_a_save() {
    let mut lab = start("saver", "stream", &KILLS);
    finish(&mut lab);
    assert!(lab.read("witness.out").split(' ').next().unwrap().parse::<u32>().unwrap() >= 5);
}

#[test]
fn sends_leave_with_no_further_call() {
    let mut lab = start("witness", "sleep", &[]);
    wait_until("the whole burst", || lab.read("heard.txt").lines().count() == 300);
    lab.write("go", "");
    finish(&mut lab);
    finish(&mut start("witness", "exit", &[]));
}

#[test]
fn sends_do_not_wait_for_the_rti() {
    let mut lab = start("witness", "threads", &["--inject=hold@call:100"]);
    wait_until("all sends to return", || lab.read("sent.txt").lines().count() == 900);
    assert!(lab.read("heard.txt").lines().count() < 100);
    lab.state("first").ask(Request::Resume).unwrap();
    finish(&mut lab);
}

#[test]
fn a_program_that_does_not_repeat_itself_is_found_out() {
    let mut lab = lab();
    lab.start_unprotected("witness", &[&HABITS, "witness"]);
    let script = "test -e once && exec $0 frames; touch once; exec $0 clock";
    lab.wrap("first", &KILLS, &["sh", "-c", script, &HABITS]);
    assert_contains(&lab.wait("first").with_code(70).stderr, "diverged at call");
}

#[test]
fn federates_get_their_input_and_start_together() {
    for protect in [true, false] {
        let mut lab = lab();
        lab.write("answer.txt", "42\n");
        let stdin = if protect { r#""42\n""# } else { "{ file = 'answer.txt' }" };
        // The witness starts only when the test lets it.
        let file = format!(
            "[federation]\nstart = 'together'\n\
             [[federate]]\nname = 'first'\ncommand = ['{0}', 'enter']\nstdin = {stdin}\nprotect = {protect}\n\
             [[federate]]\nname = 'witness'\nafter = 'first'\n\
             command = ['sh', '-c', 'touch waiting; until test -e go; do sleep 0.01; done; exec {0} witness']\n",
            *HABITS
        );
        lab.write("federation.toml", file);
        lab.start("run", &["drc", "run"]);
        wait_until("the first to join", || lab.path("waiting").exists());
        if protect {
            let journal =
                lab.run(&["drc", "inspect", "drc-state/federates/first"]).success().stdout;
            assert!(
                journal.contains("JoinFederation") && !journal.contains("Publish"),
                "{journal}"
            );
        }
        lab.write("go", "");
        lab.wait("run").success();
        assert_eq!(lab.read("heard.txt"), "42\n");
    }
}
