//! Scripts around the federate, what they leave behind, and signals.

use super::*;
use crate::harness::{Signal, assert_contains, signal};

const CRASHING: &str = "join; until 5; on 1 crash; until 9; leave";

#[test]
fn a_federate_that_its_script_leaves_in_the_background_is_recovered() {
    let mut lab = Lab::with_witness();
    lab.run_teller(&[], &behind("setsid \"$@\" &", CRASHING)).success();
    assert_eq!((lab.told(), lab.lives()), (numbered("", 9), 2));
}

#[test]
fn a_helper_of_the_script_ends_with_each_life() {
    let mut lab = Lab::with_witness();
    let shell = "for pid in $(cat helpers); do kill -0 $pid && exit 9; done 2>/dev/null
                 setsid sleep 600 & echo $! >> helpers; \"$@\"";
    lab.run_teller(&[], &behind(shell, CRASHING)).success();
    assert_eq!((lab.told(), lab.lives()), (numbered("", 9), 2));
    assert_eq!(lab.survivors(), [lab.pid("rti")]);
}

#[test]
fn an_interrupt_is_passed_on_and_is_no_crash() {
    let mut lab = Lab::with_witness();
    let shell = "trap 'echo tidied; exit 7' INT; \"$@\" & while :; do sleep 0.01; done";
    lab.start_teller(&[], &behind(shell, "join; touch joined; await never"));
    lab.await_file("joined");
    signal(lab.pid(NAME), Signal::SIGINT);

    let ended = lab.wait(NAME);
    assert_eq!((ended.stdout.as_str(), lab.lives()), ("tidied\n", 1));
    assert!(!ended.status.success());
}

#[test]
fn a_signal_of_the_federates_own_is_passed_on_and_the_run_goes_on() {
    let mut lab = Lab::with_witness();
    let shell = "trap 'touch go' USR1; (trap '' USR1; exec \"$@\") & until wait; do :; done";
    lab.start_teller(&[], &behind(shell, "join; touch joined; await go; tell on; leave"));
    lab.await_file("joined");
    signal(lab.pid(NAME), Signal::SIGUSR1);
    lab.wait(NAME).success();
    assert_eq!((lab.told().as_str(), lab.lives()), ("on\n", 1));
}

#[test]
fn a_program_that_never_connects_is_told_why_that_may_be() {
    let mut lab = Lab::with_witness();
    let ended = lab.run_teller(&[], &behind("env -i \"$@\"", "join")).with_code(UNRECOVERABLE);
    assert_contains(&ended.stderr, "never connected");
    assert_contains(&ended.stderr, "`env -i`");
    assert_eq!(lab.lives(), 1);
}
