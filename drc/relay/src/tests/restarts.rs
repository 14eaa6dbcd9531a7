//! Which restarts count, and what is kept when the DRC gives up.

use drc_control::{Caveat, Ignore, Request};

use super::rig::Rig;
use super::*;
use crate::{Exit, Input, LifeInput, Signal};

const KILLED: Exit = Exit::Signal(Signal::KILL);
const SEGFAULT: Exit = Exit::Signal(Signal::SEGV);

/// Every life makes `calls` and ends so many milliseconds later. Stops at 100 lives.
fn loop_of(calls: &[Bytes], millis: u64, exit: Exit) -> (u32, Rig) {
    let mut rig = Rig::new(&["--max-restarts=2"]);
    for life in 1..100 {
        while rig.running().is_empty() {
            rig.wait(100);
        }
        rig.call(life, calls);
        rig.wait(millis);
        rig.end(life, exit);
        if rig.exit.is_some() {
            return (life, rig);
        }
    }
    (100, rig)
}

#[test]
fn a_life_that_is_killed_while_it_waits_for_others_does_not_count() {
    let (lives, rig) = loop_of(&[join(), advance(1)], 600, KILLED);
    assert_eq!((lives, rig.recoveries()), (100, 98));
}

#[test]
fn a_federate_that_crashes_as_soon_as_it_has_caught_up_is_given_up() {
    for exit in [KILLED, SEGFAULT, Exit::Status(1)] {
        let (lives, rig) = loop_of(&[join(), advance(1)], 10, exit);
        assert_eq!((lives, rig.recoveries(), rig.exit), (3, 0, Some(70)));
    }
}

#[test]
fn a_federate_that_computes_for_long_before_each_crash_is_given_up() {
    let (lives, rig) = loop_of(&[join()], 20_000, SEGFAULT);
    assert_eq!((lives, rig.recoveries()), (3, 0));
}

#[test]
fn a_loop_that_may_be_of_the_federates_own_making_ends_later() {
    assert_eq!(loop_of(&[join()], 20_000, KILLED).0, 23);
    assert_eq!(loop_of(&[join(), advance(1)], 20_000, SEGFAULT).0, 23);
}

#[test]
fn giving_up_keeps_the_seat_for_the_next_drc() {
    let (_, rig) = loop_of(&[join()], 0, SEGFAULT);
    let mut rig = rig.restart_drc();
    rig.call(4, &[join(), tell("a")]);
    assert_eq!((rig.crashes().len(), rig.forwarded), (3, vec![join(), tell("a")]));
}

#[test]
fn an_rti_that_ends_the_session_does_not_end_the_run() {
    let mut rig = Rig::new(&[]);
    rig.call(1, &[join()]);
    rig.end_session_at_rti();
    assert!(rig.complaints().contains("the RTI ended the session"));
    // A launcher would let the others finish without a federate that has ended.
    let has_ended = rig.events.iter().any(|it| matches!(it, drc_control::Event::Ended { .. }));
    assert_eq!((rig.exit, has_ended), (Some(70), false));
}

#[test]
fn a_failed_start_is_retried_until_its_timeout_and_is_no_crash() {
    let mut rig = Rig::new(&["--max-restarts=1"]);
    rig.call(1, &[join()]);
    rig.is_missing = true;
    rig.kill(1);
    rig.wait(59_999);
    assert_eq!(rig.exit, None);
    rig.wait(1);
    assert_eq!((rig.exit, rig.crashes().len(), rig.forwarded.len()), (Some(70), 1, 1));
    assert!(rig.complaints().contains("--start-timeout 1m"));
}

#[test]
fn the_time_in_which_the_drc_was_suspended_is_nobodys_silence() {
    let mut rig = Rig::new(&["--heartbeat-timeout=4s", "--stall-timeout=3s"]);
    rig.call(1, &[join()]);
    rig.suspend(3_600_000);
    rig.wait(2900);
    assert_eq!((rig.crashes().len(), rig.complaints().as_str()), (0, ""));
    rig.wait(100);
    assert_eq!(rig.crashes(), ["stalled"]);
}

#[test]
fn a_call_that_comes_after_a_stop_never_reaches_the_rti() {
    let mut rig = Rig::new(&[]);
    rig.call(1, &[join()]);
    rig.control(Request::Pause);
    rig.call(1, &[resign()]);
    rig.control(Request::Stop);
    assert_eq!((rig.exit, rig.running().len()), (Some(75), 0));
    let mut rig = rig.restart_drc();
    rig.call(2, &[join(), resign()]);
    assert_eq!((rig.crashes().len(), rig.forwarded), (0, vec![join()]));
}

#[test]
fn input_that_comes_just_after_a_stop_does_not_hold_the_exit_back() {
    let mut rig = Rig::new(&[]);
    rig.call(1, &[join()]);
    let now = std::time::Duration::from_micros(rig.status().unix_micros);
    rig.relay.control(now, Request::Stop).unwrap();
    rig.relay.handle(now, Input::Life(1, LifeInput::Exited(KILLED)));
    rig.relay.turn(now).unwrap();
    rig.relay.handle(now, Input::Stdin("late".into()));
    rig.suspend(0);
    assert_eq!(rig.exit, Some(75));
}

#[test]
fn what_a_follower_was_let_off_for_is_a_caveat_once_it_leads_and_outlasts_the_drc() {
    let mut rig = Rig::new(&["--standby=1", "--ignore=tags"]);
    let caveats = |rig: &mut Rig| rig.status().caveats;
    rig.call(1, &[join(), tagged("a", "one"), tell("b")]);
    rig.call(2, &[join(), tagged("a", "two"), tell("b")]);
    assert_eq!(caveats(&mut rig), []);
    rig.kill(1);
    rig.wait(1);
    assert_eq!(caveats(&mut rig.restart_drc()), [Caveat::Ignored(vec![Ignore::Tags])]);
}
