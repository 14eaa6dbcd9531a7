//! A recovery never undoes another program's work, and other programs do not see it.

use std::fs::File;
use std::io::Read;

use super::*;

/// Runs a second protected federate, `other`, to its end.
fn run_other(lab: &mut Lab, steps: &str) {
    let script = format!("join; {steps}; leave");
    lab.wrap("other", &["--heartbeat-timeout=off"], &[&example("plain"), "other", &script]);
    lab.wait("other").success();
}

fn lines_with(lab: &Lab, prefix: &str) -> String {
    lab.read("log").split_inclusive('\n').filter(|line| line.starts_with(prefix)).collect()
}

#[test]
fn each_line_of_two_federates_is_in_their_log_once() {
    let header = "sh test -s log || echo header >> log";
    let saves = ["--checkpoint=hla-save", "--checkpoint-every=2steps"];
    for (flags, kills_drc) in
        [(&[][..], false), (&[], true), (&saves, false), (&["--standby=1"], false)]
    {
        let mut lab = with_rti();
        lab.start_to_halfway(flags, header, "echo a$T >> log");
        run_other(
            &mut lab,
            &format!("{header}; each echo b$T >> log; until 3; on 1 crash; until 7"),
        );
        if kills_drc {
            lab.kill(NAME);
            lab.start_again(NAME);
            lab.wait(NAME).success();
        } else {
            lab.kill_teller().success();
        }
        let found = ["header", "a", "b"].map(|prefix| lines_with(&lab, prefix));
        assert_eq!(found, ["header\n".into(), numbered("a", 9), numbered("b", 7)], "{flags:?}");
    }
}

#[test]
fn lines_that_differ_in_each_life_are_not_doubled_beside_those_of_an_unprotected_program() {
    let mut lab = with_rti();
    lab.start_to_halfway(&[], "print", "echo a$T $$ $PPID >> log");
    lab.shell("echo note >> log");
    lab.kill_teller().success();
    let expected = numbered("a", 9).replace("a6", "note\na6");
    assert_eq!(lab.shell("cut -d' ' -f1 log"), expected);
}

#[test]
fn a_lock_on_a_file_that_is_appended_to_keeps_other_programs_out() {
    let mut lab = with_rti();
    let locks = "exec 9>> log && flock 9 && echo first >&9 && touch halfway \
                 && until test -e go\ndo sleep 0.01\ndone && echo second >&9";
    lab.write("locks", locks);
    lab.start_teller(&[], &plain("join; sh sh locks; leave"));
    lab.await_file("halfway");
    lab.run(&["flock", "--nonblock", "log", "true"]).with_code(1);
    lab.start("waiter", &["flock", "log", "sh", "-c", "echo third >> log"]);
    lab.write("go", "");
    lab.wait("waiter").success();
    lab.wait(NAME).success();
    assert_eq!(lab.read("log"), "first\nsecond\nthird\n");
}

#[test]
fn a_file_that_two_federates_rewrite_stops_the_run_and_is_not_touched() {
    for (start, each) in [("print", "echo $T > table"), ("rows table", "true")] {
        let mut lab = with_rti();
        lab.start_teller(
            &[],
            &plain(&format!(
                "{start}; join; each {each}; until 2; touch waiting; await go; {KILLED_HALFWAY}"
            )),
        );
        lab.await_file("waiting");
        run_other(&mut lab, "sh echo theirs 1<> table");
        lab.write("go", "");
        lab.await_file("halfway");
        let before = lab.read("table");
        let report = lab.kill_teller().with_code(UNRECOVERABLE).stderr;
        assert_contains(&report, "table\" was changed by another program too");
        assert_eq!(lab.read("table"), before);

        lab.shell("mv table theirs");
        lab.start_again(NAME);
        lab.wait(NAME).success();
        assert!(lab.read("table").ends_with("9\n") && !lab.read("table").contains("theirs"));
    }
}

#[test]
fn finished_files_that_a_user_has_moved_or_edited_stay_so() {
    let mut lab = with_rti();
    lab.start_to_halfway(&[], "print", "echo $T > frame$T");
    lab.shell("mv frame1 archived && echo edited > frame2");
    lab.kill_teller().success();
    assert_eq!(lab.shell("cat frame?"), numbered("", 9).replace("1\n2\n", "edited\n"));
}

#[test]
fn results_that_were_deleted_meanwhile_are_not_taken_for_empty() {
    let mut lab = with_rti();
    lab.start_to_halfway(&[], "print", "echo $T >> log");
    lab.run(&["drc", "stop", "teller.state"]).success();
    lab.shell("rm log");
    lab.start_again(NAME);
    assert_contains(&lab.wait(NAME).with_code(UNRECOVERABLE).stderr, "log\" was changed");
    lab.start_again(NAME);
    lab.wait(NAME).success();
    assert_eq!(lab.read("log"), numbered("", 9));
}

#[test]
fn others_see_the_files_as_they_were_while_a_life_repeats_its_work() {
    let mut lab = with_rti();
    let script = format!(
        "join; each echo $T >> log && echo $T > last; until 1; on 2 touch waiting; on 2 await go; {KILLED_HALFWAY}"
    );
    lab.start_teller(&[], &plain(&script));
    lab.await_file("halfway");
    lab.state(NAME).ask(Request::Kill).unwrap();
    lab.await_file("waiting");
    assert_eq!([lab.read("log"), lab.read("last")], [numbered("", 5), "5\n".into()]);
    lab.write("go", "");
    lab.wait(NAME).success();
}

#[test]
fn a_reader_that_holds_a_file_open_gets_all_of_it() {
    let mut lab = with_rti();
    lab.start_to_halfway(&[], "rows rows", "echo $T >> log");
    let readers = ["rows", "log"].map(|name| File::open(lab.path(name)).unwrap());
    lab.kill_teller().success();
    for mut reader in readers {
        let mut text = String::new();
        reader.read_to_string(&mut text).unwrap();
        assert_eq!(text, numbered("", 9));
    }
}

#[test]
fn a_folder_that_the_federate_made_keeps_what_others_put_there() {
    let mut lab = with_rti();
    let script = "join; until 5; sh mkdir made; touch halfway; on 1 await never; leave";
    lab.start_teller(&[], &plain(script));
    lab.await_file("halfway");
    lab.write("made/theirs", "theirs");
    lab.kill_teller().success();
    assert_eq!((lab.lives(), lab.read("made/theirs")), (2, "theirs".into()));
}

#[test]
fn a_log_that_one_federate_begins_with_a_header_is_shared_after_that() {
    for (flags, first_fault) in
        [(&[][..], "print"), (&[], "on 1 crash"), (&["--standby=1"], "print")]
    {
        let mut lab = with_rti();
        let script = format!(
            "sh echo header > log; join; each echo a$T >> log; until 2; {first_fault}; until 5; touch halfway; \
             await go; until 7; touch at-7-%life; on 1 await never; on 2 await end; until 9; leave"
        );
        lab.start_teller(flags, &plain(&script));
        lab.await_file("halfway");
        run_other(&mut lab, "each echo b$T >> log; until 3");
        lab.write("go", "");
        lab.await_file(if first_fault == "print" { "at-7-1" } else { "at-7-2" });
        lab.state(NAME).ask(Request::Kill).unwrap();
        lab.write("end", "");
        lab.wait(NAME).success();
        let expected =
            format!("header\n{}", numbered("a", 9).replace("a6", &(numbered("b", 3) + "a6")));
        assert_eq!(lab.read("log"), expected, "{flags:?} {first_fault}");
    }
}

#[test]
fn lines_go_to_the_new_file_once_another_program_has_rotated_the_log() {
    let mut lab = with_rti();
    let script = "join; each echo $T >> log; until 2; touch waiting; await go; until 4; leave";
    lab.start_teller(&[], &behind("exec \"$@\" 4>> log", script));
    lab.await_file("waiting");
    lab.shell("mv log log.1 && touch go");
    lab.wait(NAME).success();
    assert_eq!([lab.read("log.1"), lab.read("log")], ["1\n2\n", "3\n4\n"]);
}
