//! The files that a federate leaves are those of a run without faults, with nothing declared.

mod disks;
mod habits;
mod hosts;
mod inputs;
mod random;
mod sharing;
mod states;
mod views;

use drc_control::Request;

use crate::harness::{Ended, Lab, assert_contains, example};
use crate::unmodified::{NAME, UNRECOVERABLE, behind, numbered, plain};

/// A first life waits at step 5 until [`Lab::kill_teller`], and a second goes on to step 9.
const KILLED_HALFWAY: &str = "until 5; touch halfway; on 1 await never; until 9; leave";

fn has_listener() -> bool {
    drc_files::Method::listener().is_ok()
}

fn with_rti() -> Lab {
    let mut lab = Lab::new();
    lab.start_rti(&[]);
    lab
}

impl Lab {
    /// Starts the teller, which does `start` and then `each` in every step, and waits until it is halfway.
    fn start_to_halfway(&mut self, flags: &[&str], start: &str, each: &str) {
        self.start_teller(flags, &plain(&format!("{start}; join; each {each}; {KILLED_HALFWAY}")));
        self.await_file("halfway");
    }

    #[track_caller]
    fn kill_teller(&mut self) -> Ended {
        self.state(NAME).ask(Request::Kill).unwrap();
        self.wait(NAME)
    }

    #[track_caller]
    fn shell(&mut self, script: &str) -> String {
        self.run(&["sh", "-c", script]).success().stdout
    }
}

#[test]
fn a_file_that_is_appended_to_keeps_what_it_had_and_doubles_nothing() {
    for kills_drc in [false, true] {
        let mut lab = with_rti();
        lab.write("log", "yesterday\n");
        lab.start_teller(&[], &behind("exec \"$@\" >> log", &format!("join; {KILLED_HALFWAY}")));
        lab.await_file("halfway");
        if kills_drc {
            lab.kill(NAME);
            lab.start_again(NAME);
            lab.wait(NAME).success();
        } else {
            lab.kill_teller().success();
        }
        assert_eq!(lab.read("log"), format!("yesterday\n{}", numbered("told ", 9)));
    }
}

#[test]
fn a_start_script_may_make_enter_and_run_what_it_likes() {
    let mut lab = with_rti();
    let script = "d=$(mktemp -d -p .) && cd $d && mkfifo pipe && printf '#!/bin/sh\\necho $1\\n' > say \
                  && chmod +x say && ./say hello >> ../spoken && rm pipe say && cd .. && rmdir $d \
                  && mkdir runs && mkdir runs/$(ls runs | wc -l) && exec \"$@\"";
    lab.start_teller(&[], &behind(script, &format!("join; {KILLED_HALFWAY}")));
    lab.await_file("halfway");
    lab.kill_teller().success();
    assert_eq!(lab.shell("cat spoken; ls runs; ls -A | grep -c ^tmp || true"), "hello\n0\n0\n");
}

#[test]
fn a_save_file_is_there_for_the_restore_and_later_rows_are_not() {
    let mut lab = with_rti();
    let flags = ["--checkpoint=hla-save", "--checkpoint-every=2steps"];
    lab.start_to_halfway(&flags, "rows rows", "echo $T >> appended && echo $T > frame$T");
    assert_contains(&lab.kill_teller().success().stderr, "from a checkpoint");
    for files in ["rows", "appended", "frame?"] {
        assert_eq!(lab.shell(&format!("cat {files}")), numbered("", 9));
    }
}

#[test]
fn untracked_files_are_left_alone_by_option_and_by_variable() {
    let mut lab = with_rti();
    let each = "echo $T | tee -a a.keep logs/b c.mark logs/c.csv > /dev/null";
    lab.start_to_halfway(&["--untracked=*.keep", "--untracked=logs/?"], "sh mkdir -p logs", each);
    lab.kill_teller().success();
    for file in ["a.keep", "logs/b", "c.mark"] {
        assert_eq!(lab.read(file), numbered("", 5) + &numbered("", 9));
    }
    assert_eq!(lab.read("logs/c.csv"), numbered("", 9));
}

#[test]
fn output_takes_patterns_folders_and_paths_that_do_not_exist_yet() {
    let mut lab = with_rti();
    let flags =
        ["--out=out", "--output={out}/*.csv", "--output=new/folder/file", "--output=__pycache__"];
    lab.start_to_halfway(
        &flags,
        "sh mkdir -p __pycache__",
        "echo $T >> out/a.csv && echo $T >> __pycache__/b",
    );
    lab.kill_teller().success();
    assert_eq!(
        [lab.read("out/a.csv"), lab.read("__pycache__/b")],
        [numbered("", 9), numbered("", 9)]
    );
}

#[test]
fn what_an_action_writes_stays_and_a_new_value_reads_the_present_file() {
    let mut lab = with_rti();
    lab.write("sensor", "cold");
    lab.wrap(NAME, &[], &[&example("actor"), "acting"]);
    lab.await_file("halfway");
    lab.write("sensor", "warm");
    lab.kill_teller().success();
    assert_eq!(lab.read("held.log"), numbered("acted ", 6));
    assert_eq!(lab.shell("cat order?"), "cold".repeat(3) + &"warm".repeat(3));
}

#[test]
fn inspect_lists_what_was_read_and_written_and_shows_no_contents() {
    let mut lab = with_rti();
    lab.write("secret.conf", "sesame");
    let script = "sh cat secret.conf > /dev/null && echo >> log && echo 12 > result; join; leave";
    lab.run_teller(&[], &plain(script)).success();
    let listed = lab.run(&["drc", "inspect", "teller.state", "--files"]).success().stdout;
    let row = |name| {
        listed
            .lines()
            .find(|row| row.contains(name))
            .unwrap()
            .split_whitespace()
            .collect::<Vec<_>>()
    };
    assert_eq!(row("/log")[1..4], ["appended", "to", "1"]);
    assert_eq!(row("/result")[1..3], ["made", "3"]);
    assert_eq!(row("/secret.conf")[1..3], ["read", "6"]);
    assert!(!listed.contains("sesame"));
    assert_eq!(lab.shell("find teller.state/outputs -perm /077"), "");
}

#[test]
fn a_mode_or_a_time_that_is_set_through_one_hard_link_is_kept_for_all() {
    let mut lab = with_rti();
    let each =
        "test $T != 1 || (echo > a && ln a b) && test $T != 3 || (chmod 600 b && touch -d @7 b)";
    lab.start_to_halfway(&["--checkpoint=hla-save", "--checkpoint-every=2steps"], "print", each);
    assert_contains(&lab.kill_teller().success().stderr, "from a checkpoint");
    assert_eq!(lab.shell("stat -c '%a %Y %h' a b"), "600 7 2\n".repeat(2));
}
