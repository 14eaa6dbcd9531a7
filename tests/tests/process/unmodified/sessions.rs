//! A program that has more than one session, or a port of its own for them.

use super::*;
use crate::harness::assert_contains;

#[test]
fn a_crash_in_a_second_session_replays_both() {
    let mut lab = Lab::with_witness();
    let script = "join; tell a; leave; join; tell b; on 1 crash; tell c; leave";
    lab.run_teller(&[], &plain(script)).success();
    assert_eq!((lab.told().as_str(), lab.lives()), ("a\nb\nc\n", 2));
}

#[test]
fn a_crash_between_two_sessions_is_recovered() {
    let mut lab = Lab::with_witness();
    let script = "join; tell a; leave; on 1 crash; join; tell b; leave";
    lab.run_teller(&[], &plain(script)).success();
    assert_eq!((lab.told().as_str(), lab.lives()), ("a\nb\n", 2));
}

#[test]
fn hanging_up_while_joined_frees_the_name_for_the_next_session() {
    let mut lab = Lab::with_witness();
    let script = "join; tell a; hang-up; join; tell b; on 1 crash; tell c; leave";
    lab.run_teller(&[], &plain(script)).success();
    assert_eq!((lab.told().as_str(), lab.lives()), ("a\nb\nc\n", 2));
}

#[test]
fn two_sessions_at_once_are_refused_with_the_reason() {
    let mut lab = Lab::with_witness();
    let script = "join; tell a; join twin; tell b; leave; leave";
    let ended = lab.run_teller(&[], &plain(script)).with_code(UNRECOVERABLE);
    assert_contains(&ended.stderr, "second session");
    assert_eq!(lab.told(), "a\n");
}

#[test]
fn each_life_of_a_client_with_a_fixed_port_finds_its_drc_there() {
    let mut lab = Lab::with_witness();
    // It keeps the port from every other test.
    let mut keeper = Lab::new();
    let port = keeper.rti_address().rsplit(':').next().unwrap().to_owned();
    let shell = format!("FEDPRO_CLIENT_OVERRIDES=connect.port={port} exec \"$@\"");
    let script = "join; tell a; on 1 crash; tell b; leave";
    lab.run_teller(&["--port", &port], &behind(&shell, script)).success();
    assert_eq!((lab.told().as_str(), lab.lives()), ("a\nb\n", 2));
}
