//! Checkpoints through the federate's own save and restore code.

use std::fs::File;

use super::*;
use crate::harness::assert_contains;

const FLAGS: [&str; 4] =
    ["--checkpoint=hla-save", "--checkpoint-every=10steps", "--output=rows", "--segment-size=4KiB"];

/// Runs a federate that reads, prints and writes in each step and crashes, and checks that
/// nothing of that shows. Its second life leaves `from-the-start` if it was not restored.
fn survives(saves: &str) -> Lab {
    let mut lab = Lab::with_witness();
    lab.write("input", numbered("line-", 121));
    let script = format!(
        "saves {saves}; rows rows; print hello; join; regulate; read; quoting; until 3; \
         on 2 touch from-the-start; until 55; on 1 crash; until 120; leave"
    );
    let mut command = lab.teller(&FLAGS, &plain(&script));
    command.stdin(File::open(lab.path("input")).unwrap());
    lab.spawn(NAME, command);

    let stdout = lab.wait(NAME).success().stdout;
    assert_eq!(stdout, numbered("told line-", 121).replacen("told line-1", "hello", 1));
    assert_eq!(lab.read("rows"), numbered("line-", 121).replacen("line-1\n", "", 1));
    assert_eq!(lab.told(), numbered("line-", 121));
    lab
}

#[test]
fn a_restored_life_goes_on_with_its_input_output_and_files() {
    let lab = survives("well");
    assert!(!lab.path("from-the-start").exists());
    assert_eq!((lab.warnings().as_str(), lab.lives()), ("", 2));
}

#[test]
fn a_save_that_fails_falls_back_to_replay() {
    let lab = survives("badly");
    assert!(lab.path("from-the-start").exists());
    assert_contains(&lab.warnings(), "save");
}

#[test]
fn a_save_that_is_ignored_falls_back_to_replay() {
    let lab = survives("never");
    assert!(lab.path("from-the-start").exists());
    assert_contains(&lab.warnings(), "save");
}

#[test]
fn a_restore_that_fails_gives_no_wrong_history() {
    let mut lab = Lab::with_witness();
    let script = "saves once; join; regulate; until 35; on 1 crash; until 50; leave";
    let flags = ["--checkpoint=hla-save", "--checkpoint-every=10steps", "--keep=all"];
    let ended = lab.run_teller(&flags, &plain(script)).success();
    assert_eq!((ended.stdout, lab.told()), (numbered("told ", 50), numbered("", 50)));
    assert_contains(&lab.warnings(), "restore");
}

#[test]
fn a_life_that_crashes_in_its_restore_falls_back_to_replay() {
    let mut lab = Lab::with_witness();
    let script = "saves nowhere; join; regulate; until 35; on 1 crash; until 50; leave";
    let flags = ["--checkpoint=hla-save", "--checkpoint-every=10steps", "--keep=all"];
    let ended = lab.run_teller(&flags, &plain(script)).success();
    assert_eq!((ended.stdout, lab.told()), (numbered("told ", 50), numbered("", 50)));
    assert_contains(&lab.warnings(), "it crashed in its restore code");
}
