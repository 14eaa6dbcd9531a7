//! What is refused before the federate starts.

use super::*;
use crate::harness::assert_contains;

#[track_caller]
fn assert_refused(mut lab: Lab, flags: &[&str], words: &[String], cause: &str) {
    let stderr = lab.run_teller(flags, words).with_code(WRONG_USAGE).stderr;
    assert_contains(&stderr, cause);
    assert_contains(&stderr, "help:");
    assert_eq!(lab.lives(), 0);
}

#[test]
fn a_missing_program() {
    assert_refused(Lab::new(), &[], &["./absent".into()], "cannot start `./absent`");
}

#[test]
fn a_missing_adapter() {
    assert_refused(Lab::new(), &["--adapter", "absent.so"], &plain("join"), "`absent.so`");
}

#[test]
fn an_adapter_that_is_no_rti() {
    let lab = Lab::new();
    lab.write("notes.txt", "text");
    assert_refused(lab, &["--adapter", "notes.txt"], &plain("join"), "no RTI library or jar");
}

#[test]
fn a_pattern_that_is_broken() {
    assert_refused(Lab::new(), &["--untracked", "[rows"], &plain("join"), "`[rows` is not a valid");
}

#[test]
fn options_that_contradict_each_other() {
    let flags = ["--recovery", "reattach", "--checkpoint", "hla-save"];
    assert_refused(Lab::new(), &flags, &plain("join"), "no use for `--checkpoint`");
}
