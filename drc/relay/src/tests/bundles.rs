//! Where a bundle begins and ends must make no difference to anything.

use std::ops::Range;

use drc_control::Request;
use federate_link::wire::{self, Counts, Member, ToDrc};
use rti_protocol::bundle;
use rti_protocol::frame::{Frame, Kind};

use super::rig::Rig;
use super::*;
use crate::LinkKind;

/// `Connect` and the join.
const SETUP: Counts = Counts { calls: 2, callbacks: 0, values: 0 };

fn sends(numbers: Range<u64>) -> Vec<Bytes> {
    numbers.map(|number| tell(&number.to_string())).collect()
}

fn note(rig: &mut Rig, life: u32, note: ToDrc) -> Vec<Frame> {
    rig.say(life, |out| Member::FIRST.write_note(&note, out).unwrap())
}

/// Makes these calls as one, and returns the numbers of those that are answered.
fn call(rig: &mut Rig, life: u32, first: u64, calls: &[Bytes]) -> Vec<u64> {
    let given = rig.say(life, |out| Member::FIRST.write_call(first, 0, &bundle::of(calls), out));
    messages(&given, Kind::Response).into_iter().map(|(number, _)| number).collect()
}

fn messages(frames: &[Frame], kind: Kind) -> Vec<(u64, Bytes)> {
    let frames = frames.iter().filter(|frame| frame.header.kind == kind);
    let first = |frame: &Frame| u64::from(frame.header.sequence.unwrap().get());
    frames.flat_map(|frame| (first(frame)..).zip(bundle::split(&frame.body))).collect()
}

/// Takes a life through a set-up that begins with `connect`, and returns what it is given then.
fn set_up_with(rig: &mut Rig, life: u32, connect: Bytes) -> Vec<Frame> {
    let mut given = note(
        rig,
        life,
        ToDrc::Hello { version: wire::VERSION, optimized: false, threads: false, library: false },
    );
    for (number, call) in (0..).zip([connect, join()]) {
        given.extend(rig.say(life, |out| Member::FIRST.write_call(number, 0, &call, out)));
    }
    given.extend(note(rig, life, ToDrc::Restore(SETUP)));
    given
}

fn set_up(rig: &mut Rig, life: u32) -> Vec<Frame> {
    set_up_with(rig, life, body::call(&ConnectRequest {}))
}

fn joined(flags: &[&'static str]) -> Rig {
    let mut rig = Rig::with_link(LinkKind::Sdk, flags);
    set_up(&mut rig, 1);
    rig.forwarded.clear();
    rig
}

#[test]
fn a_new_life_may_cut_its_bundles_anywhere_and_no_send_goes_out_twice() {
    for cut in 3..9 {
        let mut rig = joined(&[]);
        assert_eq!(call(&mut rig, 1, 2, &sends(2..6)), [2, 3, 4, 5]);
        assert_eq!(std::mem::take(&mut rig.forwarded), [bundle::of(sends(2..6))]);

        let mut rig = rig.restart_drc();
        assert_eq!(messages(&set_up(&mut rig, 2), Kind::Response).len(), 6);
        let answered = [2..cut, cut..9].map(|it| call(&mut rig, 2, it.start, &sends(it)));
        assert_eq!(answered.concat(), [6, 7, 8]);
        assert_eq!(Vec::from_iter(rig.forwarded.iter().flat_map(bundle::split)), sends(6..9));
    }
}

#[test]
fn a_send_that_differs_inside_a_bundle_is_named() {
    let mut rig = joined(&[]);
    call(&mut rig, 1, 2, &sends(2..6));
    rig.kill(1);
    rig.wait(5000);
    set_up(&mut rig, 2);
    call(&mut rig, 2, 2, &[tell("2"), tell("3"), tell("other"), tell("5")]);
    assert!(rig.complaints().contains("diverged at call 5"), "{}", rig.complaints());
    assert!(!rig.forwarded.iter().flat_map(bundle::split).any(|call| call == tell("other")));
}

#[test]
fn an_rti_that_made_no_offer_gets_each_send_apart() {
    let mut rig = Rig::with_link(LinkKind::Sdk, &[]);
    set_up_with(&mut rig, 1, body::call(&ConnectWithConfigurationRequest::default()));
    assert_eq!(call(&mut rig, 1, 2, &sends(2..5)), [2, 3, 4]);
    assert_eq!(rig.forwarded[2..], sends(2..5));
}

#[test]
fn a_call_that_the_drc_must_follow_is_taken_out_of_a_bundle() {
    let (mut rig, calls) = (joined(&[]), [tell("a"), advance(1), tell("b")]);
    call(&mut rig, 1, 2, &calls);
    assert_eq!(rig.forwarded, calls);
}

#[test]
fn a_fault_strikes_at_its_call_inside_a_bundle() {
    let mut rig = joined(&["--inject=kill@call:7"]);
    call(&mut rig, 1, 2, &sends(2..5));
    assert!(rig.crashes().is_empty());
    call(&mut rig, 1, 5, &sends(5..10));
    assert_eq!(rig.crashes().len(), 1);
    assert_eq!(Vec::from_iter(rig.forwarded.iter().flat_map(bundle::split)), sends(2..7));
}

#[test]
fn a_step_lets_one_send_of_a_bundle_pass() {
    let mut rig = joined(&[]);
    rig.control(Request::Pause);
    call(&mut rig, 1, 2, &sends(2..6));
    rig.control(Request::Step);
    assert_eq!(rig.forwarded, sends(2..3));
}

#[test]
fn an_rti_that_leaves_a_response_out_ends_the_run() {
    let mut rig = joined(&[]);
    rig.most_answers = 2;
    assert!(call(&mut rig, 1, 2, &sends(2..5)).is_empty());
    assert!(rig.complaints().contains("malformed Response"), "{}", rig.complaints());
}

/// A checkpoint carries all that is left of the small ones, and only some of the large.
#[test]
fn a_checkpoint_inside_a_bundle_is_followed_by_the_rest_of_it() {
    for (width, consumed) in [(1, 1), (1, 300), (1, 599), (1000, 5), (1000, 300)] {
        let callbacks = Vec::from_iter((0..600).map(|number| news(&format!("{number:width$}"))));
        let mut rig = joined(&[]);
        rig.call_back_at_once(&callbacks);
        // The second and the third let the journal be pruned.
        for callbacks in [consumed - 1, consumed - 1, consumed] {
            note(&mut rig, 1, ToDrc::Checkpoint(Counts { callbacks, ..SETUP }));
        }
        let mut rig = rig.restart_drc();
        let rest = (0..).zip(callbacks).skip(consumed as usize);
        assert_eq!(messages(&set_up(&mut rig, 2), Kind::Callback), Vec::from_iter(rest));
    }
}

#[test]
fn an_unmodified_federate_is_given_no_bundle_and_may_send_none() {
    let (mut rig, callbacks) = (Rig::new(&[]), [news("a"), news("b")]);
    rig.call(1, &[join()]);
    rig.call_back_at_once(&callbacks);
    assert_eq!(rig.evoke(1, &[]), callbacks);
    rig.call(1, &[bundle::of(sends(0..2))]);
    assert_eq!(rig.forwarded, [join()]);
    assert!((rig.crashes().concat() + &rig.complaints()).contains("a bundle of calls"));
}

#[test]
fn a_second_member_on_one_link_is_refused() {
    let mut rig = joined(&[]);
    rig.say(1, |out| Member(Member::FIRST.0 + 1).write_call(2, 0, &tell("a"), out));
    assert!(rig.complaints().contains("one DRC protects one join"), "{}", rig.complaints());
    assert!(rig.forwarded.is_empty());
}

#[test]
fn a_client_of_another_version_is_refused_with_both_versions() {
    let mut rig = Rig::with_link(LinkKind::Sdk, &[]);
    note(
        &mut rig,
        1,
        ToDrc::Hello { version: 77, optimized: false, threads: false, library: false },
    );
    let versions = format!("version 77 of the local link, and this drc version {}", wire::VERSION);
    assert!(rig.complaints().contains(&versions), "{}", rig.complaints());
}
