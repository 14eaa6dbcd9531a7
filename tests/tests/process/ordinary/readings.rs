//! Each life reads what the first one read.

use std::process::Command;

use super::*;
use crate::harness::assert_contains;
use crate::unmodified::UNRECOVERABLE;

const CLOCKS: &str = "value = time.time_ns(), time.monotonic_ns(), time.process_time_ns(), \
                      datetime.datetime.now(), os.getpid()";
const ENTROPY: &str = "value = random.random(), uuid.uuid4(), secrets.token_hex(), set('abcdefg')";
/// New objects of the sizes that the client uses too, and of the kinds that Python keeps for reuse.
const ADDRESSES: &str = "kept = [type('T', (), {})() for _ in range(9)] \
                         + [bytes(size) for size in range(2, 300, 8)] \
                         + [[step], (step, step), {step: step}, step / 7]; \
                         value = list(map(id, kept))";

/// Leaves out the client's thread for heartbeats. It would race the program for those reused objects.
const ONE_THREAD: &str = "threading.Thread.start = threading.Thread.join = lambda _: None";

/// Runs a helper of the start script in two lives. Its output shows in no call.
fn assert_repeats(lab: &mut Lab, helper: &str) {
    let script = format!("({helper}) >> read.mark && echo = >> read.mark && exec \"$@\"");
    lab.run_confined(DOCKER, &[KILL, NO_COPIES], &behind(&script, "", "")).success();
    let unprotected = lab.run(&["sh", "-c", helper]).success().stdout;
    let read = lab.read("read.mark");
    let [first, second, ""] = read.split("=\n").collect::<Vec<_>>()[..] else { panic!("{read}") };
    assert_eq!(first, second);
    assert_ne!(first, unprotected);
}

fn built_lab(compiler: &str, source: &str, flags: &[&str]) -> Lab {
    let (lab, source) = (lab(), repository().join("tests/programs").join(source));
    let built = Command::new(compiler).arg(source).args(flags).current_dir(lab.path("")).status();
    assert!(built.unwrap().success());
    lab
}

#[test]
fn cpp_reads_the_same() {
    assert_repeats(&mut built_lab("c++", "readings.cpp", &["-std=c++17", "-pthread"]), "./a.out");
}

#[test]
fn blocks_keep_their_bytes_and_leave_no_trace_when_they_are_gone() {
    let mut lab = built_lab("c++", "heap.cpp", &["-std=c++17", "-pthread"]);
    lab.run_teller(&[], &behind("./a.out && exec \"$@\"", "", "")).success();
}

#[test]
fn a_client_that_shares_the_heap_moves_no_address() {
    let start = format!("{ONE_THREAD}; all = []");
    let words = python(&start, &format!("{ADDRESSES}; all += kept[::2]"));
    for flag in [NO_COPIES, OFTEN, "--standby=1"] {
        let mut lab = lab();
        let log = lab.run_teller(&[KILL, flag], &words).success().stderr;
        assert!(!log.contains("did not match") && lab.warnings().is_empty(), "{log}");
    }
}

#[test]
fn fortran_reads_the_same() {
    assert_repeats(&mut built_lab("gfortran", "readings.f90", &[]), "./a.out");
}

#[test]
fn java_reads_the_same() {
    assert_repeats(&mut built_lab("javac", "Readings.java", &["-d", "."]), "java Readings");
}

#[test]
fn the_helpers_of_a_start_script_read_the_same() {
    let helpers = "date +%s%N; echo $(date +%N) $$; bash -c 'echo $RANDOM $EPOCHREALTIME'; \
                   od -An -N8 -tx8 /dev/urandom; shuf -i 1-1000000 -n 3; mktemp -u";
    assert_repeats(&mut lab(), helpers);
}

#[test]
fn each_mechanism_is_needed_and_enough() {
    for (name, words) in [
        ("clocks", python("", CLOCKS)),
        ("entropy", python("", ENTROPY)),
        ("addresses", python(ONE_THREAD, ADDRESSES)),
    ] {
        let mut with = lab();
        with.run_teller(&[KILL, NO_COPIES], &words).success();
        assert_eq!((with.lives(), with.warnings().lines().count()), (2, 0), "{}", with.warnings());
        let without = format!("--disable=copies,{name}");
        let ended = lab().run_teller(&[KILL, &without], &words);
        assert_contains(&ended.with_code(UNRECOVERABLE).stderr, "diverged");
    }
}

#[test]
fn an_ordinary_user_in_a_container_has_all_of_it() {
    let each =
        format!("{CLOCKS}; a = value; {ENTROPY}; b = value; {ADDRESSES}; value = a, b, value");
    for calls in [DOCKER.to_owned(), format!("{DOCKER},listener")] {
        for (flag, start) in [(NO_COPIES, "from the start"), (OFTEN, "from a checkpoint")] {
            let mut lab = lab();
            let ended = lab.run_confined(&calls, &[KILL, flag], &python(ONE_THREAD, &each));
            assert_contains(&ended.success().stderr, start);
            assert_eq!(lab.read("rows").lines().count(), 9);
        }
    }
}

#[test]
fn two_runs_draw_different_values() {
    let rows = [lab(), lab()].map(|mut lab| {
        lab.run_teller(&[], &python("", ENTROPY)).success();
        lab.read("rows")
    });
    assert_ne!(rows[0], rows[1]);
}

#[test]
fn followers_voters_and_a_later_replay_read_the_leaders_values() {
    let words = python("", &format!("{CLOCKS}; a = value; {ENTROPY}; value = a, value"));
    for flags in [&["--standby=1"][..], &["--standby=2", "--vote"]] {
        let mut lab = lab();
        lab.run_teller(&[flags, &[KILL]].concat(), &words).success();
        assert_eq!(lab.warnings(), "");
        lab.replay(&[], &words).success();
    }
}

#[test]
fn a_new_drc_has_the_values_of_the_dead_one() {
    let mut lab = lab();
    let words = python("", &format!("{CLOCKS}; a = value; {ENTROPY}; value = a, value"));
    lab.run_teller(&["--inject=kill-drc@time:7"], &words);
    let before = lab.read("rows");
    lab.start_again(NAME);
    lab.wait(NAME).success();
    assert!(before.lines().count() >= 6 && lab.read("rows").starts_with(&before), "{before}");
}

#[test]
fn a_replay_passes_sleeps_and_timed_waits_at_once() {
    // The second life would wait for a day in each.
    let start = "long = 0.01 if len(open('teller.lives').readlines()) == 1 else 86400";
    let each = "if step == 3: value = time.sleep(long), threading.Event().wait(long)";
    let mut lab = lab();
    lab.run_teller(&[KILL, NO_COPIES], &python(start, each)).success();
    assert_eq!(lab.lives(), 2);
}

#[test]
fn a_federate_on_the_sdk_keeps_its_address_randomization() {
    let mut lab = lab();
    lab.write("sensor", "cold");
    lab.wrap(NAME, &[], &[&crate::harness::example("actor"), "acting"]);
    lab.await_file("halfway");
    let pid = lab.wait_for_status(NAME, |it| it.pid.is_some()).pid.unwrap();
    let personality = |process| std::fs::read(format!("/proc/{process}/personality")).unwrap();
    assert_eq!(personality(pid), personality(std::process::id()));
}
