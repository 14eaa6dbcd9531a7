//! What a DRC says of its federate, and to whom.

use std::os::unix::fs::PermissionsExt;

use drc_control::{Caveat, Ignore};

use super::*;

#[track_caller]
fn assert_caveats(flags: &[&str], script: &str, expected: &[Caveat]) {
    let mut lab = Lab::with_witness();
    lab.run_teller(flags, &plain(script)).success();
    assert_eq!(lab.state(NAME).last_status().unwrap().caveats, expected);
    assert_eq!(lab.count(|event| matches!(event, Event::Caveat { .. })), expected.len());
}

#[test]
fn a_doubtful_result_has_its_caveat() {
    let crashing = "join; tell a tag%life; on 1 crash; on 2 crash; tell b; leave";
    assert_caveats(&["--recovery=reattach"], crashing, &[Caveat::Reattached]);
    assert_caveats(&["--ignore=tags,values"], crashing, &[Caveat::Ignored(vec![Ignore::Tags])]);
    assert_caveats(&[], "join; tell a", &[Caveat::DidNotResign]);
    assert_caveats(&[], "join; tell a; hang-up", &[Caveat::DidNotResign]);
}

#[test]
fn an_option_that_was_never_needed_is_no_caveat() {
    assert_caveats(&["--ignore=tags"], "join; tell a; on 1 crash; leave", &[]);
    assert_caveats(&["--recovery=reattach"], "join; tell a; leave", &[]);
}

#[test]
fn the_hint_at_a_divergence_begins_with_its_likely_causes() {
    let mut lab = Lab::with_witness();
    let report = lab.run_teller(&[], &plain("join; tell %life; crash")).stderr;
    let first_hint = report.lines().find(|line| line.starts_with("help:")).unwrap();
    assert_contains(first_hint, "look for threads that race");
}

#[test]
fn a_federates_text_cannot_steer_the_terminal() {
    let mut lab = Lab::with_witness();
    let words = plain("join a\x1b[31m\x07; tell \x1b[2J%life \x08%life; crash");
    let report = lab.run_teller(&[], &words).with_code(UNRECOVERABLE).stderr;
    assert_contains(&report, r"federate `a\u{1b}[31m\u{7}` diverged");
    assert!(!report.contains(|it: char| it.is_control() && it != '\n'), "{report:?}");
}

#[test]
fn the_state_is_private_in_a_folder_that_holds_other_things() {
    let mut lab = Lab::with_witness();
    lab.write("teller.state/notes", "");
    let folder = lab.path("teller.state");
    std::fs::set_permissions(&folder, PermissionsExt::from_mode(0o755)).unwrap();
    for _ in 0..2 {
        lab.run_teller(&["--output=rows"], &plain("join; rows rows; until 2; leave")).success();
    }
    let is_open =
        |path: &std::path::Path| path.metadata().unwrap().permissions().mode() & 0o077 != 0;
    let entries = std::fs::read_dir(&folder).unwrap().flatten().filter(|it| is_open(&it.path()));
    let open: Vec<_> = entries.map(|it| it.file_name()).filter(|name| name != "notes").collect();
    assert_eq!(open, [""; 0]);
    assert!(is_open(&folder), "the folder is the user's");
}
