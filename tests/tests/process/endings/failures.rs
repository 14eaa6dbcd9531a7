//! Giving up keeps the run.

use std::os::unix::fs::PermissionsExt;

use super::*;

/// Fails, and is then run as `mended`.
#[track_caller]
fn assert_kept(broken: &[String], cause: &str, flags: &[&str], mended: &[String]) {
    let mut lab = Lab::with_witness();
    let failed = lab.run_teller(&["--max-restarts=2"], broken).with_code(UNRECOVERABLE);
    assert_contains(&failed.stderr, cause);
    assert!(!failed.stderr.contains("recovered in"), "{}", failed.stderr);
    assert_eq!(lab.count(|event| matches!(event, Event::GaveUp { .. })), 1);
    assert_eq!(lab.count(|event| matches!(event, Event::Ended { .. })), 0);
    lab.start_teller(flags, mended);
    assert_contains(&lab.ends_right(), "carrying on");
}

#[test]
fn a_crash_loop_is_kept_and_never_called_recovered() {
    let broken = plain("join; until 5; exit 3");
    assert_kept(&broken, "after 2 restarts", &[], &plain("join; until 9; leave"));
}

#[test]
fn a_divergence_is_kept_and_carried_on_with_other_options() {
    let words = plain("join t%life; until 5; on 1 crash; until 9; leave");
    assert_kept(&words, "diverged", &["--ignore=name"], &words);
}

#[test]
fn a_refused_second_session_is_kept() {
    let broken = plain("join; until 5; join twin");
    assert_kept(&broken, "second session", &[], &plain("join; until 9; leave"));
}

#[test]
fn a_program_that_never_connected_is_kept() {
    assert_kept(&plain("exit 0"), "never connected", &[], &plain("join; until 9; leave"));
}

#[test]
fn a_join_that_was_refused_is_asked_for_again() {
    let broken = plain("join witness");
    assert_kept(&broken, "after 2 restarts", &[], &plain("join; until 9; leave"));
}

#[test]
fn under_resign_the_federate_ends_for_good() {
    let mut lab = Lab::with_witness();
    let flags = ["--max-restarts=0", "--on-failure=resign"];
    lab.run_teller(&flags, &plain("join; until 5; crash")).with_code(UNRECOVERABLE);
    assert_eq!(lab.count(|event| matches!(event, Event::Ended { status: 70, .. })), 1);
    lab.run_teller(&[], &plain("join; leave")).success();
}

#[test]
fn a_program_that_is_away_is_waited_for_at_a_restart_and_when_carrying_on() {
    for (program, stops) in [("./start", false), ("./start", true), ("sh", false)] {
        let mut lab = Lab::with_witness();
        lab.write("start", "#!/bin/sh\nexec \"$@\"\n");
        std::fs::set_permissions(lab.path("start"), PermissionsExt::from_mode(0o755)).unwrap();
        let words = match program {
            "sh" => behind("./start \"$@\"; exit $?", HALFWAY),
            _ => [vec![program.into()], plain(HALFWAY)].concat(),
        };
        lab.start_teller(&["--max-restarts=1"], &words);
        lab.await_file("halfway");
        std::fs::rename(lab.path("start"), lab.path("away")).unwrap();
        if stops {
            signal(lab.pid(NAME), Signal::SIGTERM);
            lab.start_again(NAME);
        } else {
            signal(lab.federate(), Signal::SIGKILL);
        }
        lab.wait_for_status(NAME, |status| status.lives >= 4);
        std::fs::rename(lab.path("away"), lab.path("start")).unwrap();
        lab.write("go", "");
        assert_contains(&lab.ends_right(), "did not start, and is tried again");
    }
}

#[test]
fn a_drc_with_no_free_descriptor_recovers_its_federate_once_it_has_some() {
    use rustix::process::{Pid, Resource, Rlimit, getrlimit, prlimit};
    let mut lab = Lab::halfway(&[], &plain(HALFWAY));
    let (drc, usual) = (Pid::from_raw(lab.pid(NAME) as i32), getrlimit(Resource::Nofile));
    prlimit(drc, Resource::Nofile, Rlimit { current: Some(3), ..usual }).unwrap();
    signal(lab.federate(), Signal::SIGKILL);
    wait_until("the DRC to notice", || lab.read("teller.err").contains("Too many open files"));
    prlimit(drc, Resource::Nofile, usual).unwrap();
    lab.write("go", "");
    lab.ends_right();
}
