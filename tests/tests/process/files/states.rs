//! The history of the files: copied, moved, damaged, and in its first format.

use super::*;
use crate::harness::repository;

const SAVES: [&str; 3] =
    ["--checkpoint=hla-save", "--checkpoint-every=2steps", "--heartbeat-timeout=off"];

/// A run in the folder `work`, which is stopped halfway, and the command that carries it on.
fn stopped_in_work() -> (Lab, String) {
    let mut lab = with_rti();
    lab.write("work/table", "before\n");
    let script = format!(
        "sh cat table > /dev/null; join; each echo $T >> log && echo $T > table; {KILLED_HALFWAY}"
    );
    let (drc, rti, plain) = (crate::harness::drc(), lab.rti_address(), example("plain"));
    let command = format!(
        "exec '{drc}' wrap --rti {rti} {} --state $0 -- '{plain}' teller '{script}'",
        SAVES.join(" ")
    );
    lab.start("first", &["sh", "-c", &format!("cd work && {command}"), "state"]);
    lab.await_file("work/halfway");
    lab.run(&["drc", "stop", "work/state"]).success();
    (lab, command)
}

fn carry_on(lab: &mut Lab, command: &str, folder: &str, state: &str) -> Ended {
    lab.run(&["sh", "-c", &format!("cd {folder} && {command}"), state])
}

#[test]
fn a_working_folder_that_is_copied_or_moved_with_its_state_carries_on_there() {
    for change in
        ["cp -r work new", "cp -a work new", "cp -a work kept && mv work new && mv kept work"]
    {
        let (mut lab, command) = stopped_in_work();
        lab.shell(change);
        carry_on(&mut lab, &command, "new", "state").success();
        assert_eq!(
            [lab.read("new/log"), lab.read("new/table")],
            [numbered("", 9), "9\n".into()],
            "{change}"
        );
        assert_eq!(
            [lab.read("work/log"), lab.read("work/table")],
            [numbered("", 5), "5\n".into()],
            "{change}"
        );
    }
}

#[test]
fn a_state_alone_may_be_moved_but_a_copy_may_not_write_the_originals_files() {
    let (mut lab, command) = stopped_in_work();
    lab.shell("cp -a work/state copy && mkdir other");
    let refused = carry_on(&mut lab, &command, "work", "../copy").with_code(UNRECOVERABLE);
    assert_contains(&refused.stderr, "both runs would write");
    let refused = carry_on(&mut lab, &command, "other", "../work/state").with_code(UNRECOVERABLE);
    assert_contains(&refused.stderr, "carry it on from that folder");
    lab.shell("rm -r work/state");
    carry_on(&mut lab, &command, "work", "../copy").success();
    assert_eq!(lab.read("work/log"), numbered("", 9));
}

#[test]
fn a_history_that_is_missing_or_damaged_is_refused_and_no_file_changes() {
    let damages = [
        "rm -r outputs",
        "rm outputs/*.blob",
        "for copy in outputs/*.blob; do echo 1<> $copy; done",
        "truncate -s 0 outputs/log",
        "truncate -s 1000 outputs/log",
        "truncate -s -100 outputs/log",
        "printf xxxx | dd of=outputs/log bs=1 seek=900 conv=notrunc",
    ];
    for damage in damages {
        let (mut lab, command) = stopped_in_work();
        lab.shell(&format!("cd work/state && {damage}"));
        let refused = carry_on(&mut lab, &command, "work", "state").with_code(UNRECOVERABLE);
        assert_contains(&refused.stderr, "is damaged");
        assert_eq!(
            [lab.read("work/log"), lab.read("work/table")],
            [numbered("", 5), "5\n".into()],
            "{damage}"
        );
    }
}

/// The fixture is a run of the heat example, stored by the first release in another folder.
fn stored_in_format_1() -> Lab {
    let mut lab = Lab::new();
    let fixture = repository().join("tests/fixtures/outputs-1");
    lab.shell(&format!("cp -r '{}'/. . && ln -s '{}' heat", fixture.display(), example("heat")));
    lab
}

#[test]
fn copies_of_outputs_in_format_1_are_carried_on_where_the_run_is_now() {
    let mut lab = stored_in_format_1();
    assert_contains(&lab.run(&["drc", "run"]).success().stderr, "from a checkpoint");
    for index in 0..2 {
        let oracle =
            lab.shell(&format!("./heat --cells=2 --steps=30 --index={index} --sequential"));
        assert_eq!(lab.read(&format!("drc-state/out/cell{index}.csv")), oracle);
    }
}

#[test]
fn copies_of_outputs_in_format_1_that_are_lost_are_not_taken_for_empty() {
    for loss in ["outputs", "outputs/*.copy"] {
        let mut lab = stored_in_format_1();
        lab.shell(&format!("rm -r drc-state/federates/cell0/{loss}"));
        assert_contains(&lab.run(&["drc", "run"]).with_code(UNRECOVERABLE).stderr, "is damaged");
    }
}
