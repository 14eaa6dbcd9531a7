//! A program cannot tell its spools, copies and private files from real ones.

use drc_control::{Cause, Event, Logged};

use super::*;

/// Runs `opening` in a start script and `step` nine times, and compares `result` with that of a plain
/// shell: with no fault, after a kill, and after a follower's promotion. Returns the most lives needed.
#[track_caller]
fn ends_as_in_a_shell(opening: &str, step: &str) -> usize {
    let prepare = |mut lab: Lab| {
        lab.shell("echo old > log && echo setting > conf");
        lab.write("step", format!("set -e\n{step}"));
        lab
    };
    let bare = format!("{opening}\nfor T in 1 2 3 4 5 6 7 8 9\ndo T=$T sh step\ndone\ncat result");
    let expected = prepare(Lab::new()).shell(&bare);
    assert!(!expected.is_empty());
    let ways = [
        (&[][..], "print"),
        (&[], "on 1 crash"),
        (&["--track-files=ptrace"], "on 1 crash"),
        (&["--standby=1"], "on 1 await at-4; on 1 crash"),
    ];
    let lives = ways.map(|(flags, fault)| {
        let mut lab = prepare(with_rti());
        let script = format!(
            "join; each sh step; until 4; on 2 touch at-4; on 3 touch at-4; until 5; {fault}; until 9; leave"
        );
        lab.run_teller(flags, &behind(&format!("{opening}\nexec \"$@\""), &script)).success();
        assert_eq!(lab.read("result"), expected, "{flags:?} {fault}");
        let is_repeat = |it: &&Logged| matches!(it.event, Event::Crashed { cause: Cause::Spoiled(_) });
        let repeats = lab.events(NAME).iter().filter(is_repeat).count();
        assert!(repeats <= 1, "{flags:?}: {repeats} lives were repeated for their files");
        if flags.contains(&"--standby=1") { 0 } else { lab.lives() }
    });
    lives.into_iter().max().unwrap()
}

#[test]
fn a_reader_sees_the_programs_own_appends_at_once() {
    let step = "echo $T >&4\nread -r line <&3\necho $line >> result";
    assert_eq!(ends_as_in_a_shell("exec 4>> log 3< log", step), 2);
    assert_eq!(ends_as_in_a_shell("exec 3< log 4>> log", step), 2);
    assert_eq!(ends_as_in_a_shell("exec 3< log", "echo $T >> log\ncat <&3 >> result"), 2);
}

#[test]
fn a_reader_sees_changes_that_begin_only_after_a_recovery() {
    let step = "test $T -lt 7 || echo $T >> log\ncat <&3 >> result";
    assert_eq!(ends_as_in_a_shell("exec 3< log", step), 2);
    let step = "echo $T >> log\ntest $T -lt 7 || echo changed $T 1<> log\ntest $T -lt 9 || cat <&3 > result";
    ends_as_in_a_shell("exec 3< log", step);
}

#[test]
fn appends_and_other_writes_to_one_file_keep_their_order() {
    let step = "printf a$T >&4\nprintf bcd >&3\ncat log > result";
    ends_as_in_a_shell("exec 4>> log 3<> log", step);
}

#[test]
fn a_descriptor_and_its_path_show_the_same_file() {
    let step =
        "test $(stat -c %d.%i - <&4) = $(stat -c %d.%i log)\ncp conf copy\ncat copy >> result";
    assert_eq!(ends_as_in_a_shell("exec 4>> log", step), 2);
}

#[test]
fn descriptors_and_the_working_folder_have_their_real_names() {
    let step = "mkdir -p a/$T\n(readlink /proc/self/fd/3 /proc/self/fd/4\nfind a -name $T -execdir pwd -P ';') | sed \"s|^$(pwd -P)||\" >> result";
    ends_as_in_a_shell("exec 3< conf 4>> log", step);
}

#[test]
fn a_folder_shows_the_mode_that_it_was_given_and_can_be_copied_with_its_attributes() {
    let step = "mkdir d$T\nchmod 555 d$T\ncp -a d$T e$T\nstat -c %a d$T e$T >> result";
    assert_eq!(ends_as_in_a_shell("true", step), 2);
}

#[test]
fn a_pipe_that_a_dead_life_has_left_is_not_in_the_way() {
    let mut lab = with_rti();
    lab.shell("mkfifo theirs");
    let start = "sh mkfifo pipe && ! mkfifo pipe && ! mkfifo theirs";
    lab.start_to_halfway(&[], start, "true");
    lab.kill_teller().success();
    assert_eq!(lab.lives(), 2);
}

#[test]
fn a_result_with_a_bare_name_in_dev_shm_is_no_shared_memory_object() {
    let file = tempfile::Builder::new().prefix("rows").tempfile_in("/dev/shm").unwrap();
    let mut lab = with_rti();
    lab.start_to_halfway(&[], "print", &format!("echo $T >> {}", file.path().display()));
    lab.kill_teller().success();
    assert_eq!(std::fs::read_to_string(file.path()).unwrap(), numbered("", 9));
}
