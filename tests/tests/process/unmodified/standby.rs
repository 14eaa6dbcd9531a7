//! Followers that take over, and lives that vote.
//!
//! A follower gets an answer only once the leader has made its next call, so a leader that waits
//! for one is a step ahead of it.

use std::fs::File;

use drc_control::Cause;

use super::*;

const STANDBY: [&str; 1] = ["--standby=1"];
const VOTE: [&str; 2] = ["--standby=2", "--vote"];

/// Runs `middle` between set-up and end, and checks that nothing of it shows anywhere.
fn masks(flags: &[&str], middle: &str) -> Lab {
    let mut lab = Lab::with_witness();
    lab.write("input", numbered("line-", 16));
    let script = format!("rows rows; join; regulate; quoting; {middle}; until 16; leave");
    let mut command = lab.teller(flags, &behind("echo $DRC_ROLE >> roles; exec \"$@\"", &script));
    command.stdin(File::open(lab.path("input")).unwrap());
    lab.spawn(NAME, command);

    assert_eq!(lab.wait(NAME).success().stdout, numbered("told line-", 16));
    assert_eq!(lab.read("rows"), numbered("line-", 16));
    assert_eq!(lab.told(), numbered("line-", 16));
    lab
}

fn leaders(lab: &Lab) -> usize {
    lab.read("roles").matches("leader").count()
}

#[test]
fn followers_take_over_in_turn_and_no_life_starts_cold() {
    let middle = "until 4; touch at-4-%life; until 5; on 1 await at-4-2; on 1 crash; \
                  until 9; touch at-9-%life; until 10; on 2 await at-9-3; on 2 crash";
    assert_eq!(leaders(&masks(&STANDBY, middle)), 1);
}

#[test]
fn a_follower_that_lags_takes_over_too() {
    let middle = "until 5; touch at-5-%life; on 2 await dying; \
                  until 12; on 1 await at-5-2; touch dying; on 1 crash";
    assert_eq!(leaders(&masks(&STANDBY, middle)), 1);
}

#[test]
fn a_follower_starts_from_the_leaders_checkpoint() {
    let flags = [&STANDBY[..], &["--checkpoint=hla-save", "--checkpoint-every=3steps"]].concat();
    let middle = "until 2; on 3 touch from-the-start; \
                  until 9; touch at-9-%life; until 10; on 1 await at-9-2; on 1 crash; \
                  until 13; touch at-13-%life; until 14; on 2 await at-13-3; on 2 crash";
    let lab = masks(&flags, middle);
    assert!(!lab.path("from-the-start").exists());
    assert_eq!(leaders(&lab), 1);
}

#[test]
fn a_follower_that_crashes_is_replaced() {
    let lab =
        masks(&STANDBY, "until 10; on 2 crash; touch past-%life; until 11; on 1 await past-3");
    let lost = Event::FollowerLost { cause: Cause::Signal("SIGKILL".into()) };
    assert!(lab.events(NAME).iter().any(|logged| logged.event == lost));
}

#[test]
fn a_follower_that_diverges_is_reported_before_it_is_needed() {
    let mut lab = Lab::with_witness();
    lab.start_teller(&["--standby=1"], &plain("join; tell life-%life; await go; leave"));
    wait_until("the report", || lab.warnings().contains("diverged"));
    lab.write("go", "");
    lab.wait(NAME).success();
    assert_eq!(lab.told(), "life-1\n");
}

#[test]
fn a_vote_masks_a_crash_a_hang_and_a_wrong_value() {
    for fault in ["on 1 crash", "on 1 await at-12", "on 1 tell wrong", "on 3 tell wrong"] {
        masks(&VOTE, &format!("until 4; {fault}; until 12; touch at-12"));
    }
}

#[test]
fn with_no_majority_nothing_is_sent_and_all_three_are_shown() {
    let mut lab = Lab::with_witness();
    let ended = lab.run_teller(&VOTE, &plain("join; tell life-%life; leave"));
    let report = ended.with_code(UNRECOVERABLE).stderr;
    for life in ["life-1", "life-2", "life-3"] {
        let bytes: String = life.bytes().map(|byte| format!("{byte:02x}")).collect();
        assert!(report.contains(life) || report.replace(' ', "").contains(&bytes), "{report}");
    }
    assert_eq!(lab.told(), "");
}
