//! Seats that are kept for DRCs.

use rti_protocol::session::SessionError;
use rti_server::{Password, ReleaseError, Settings};

use crate::calls;
use crate::world::*;

const YEAR: u64 = 365 * 24 * 3600;

#[test]
fn a_drcs_seat_outlasts_any_wait_and_the_rtis_restart() {
    for snapshot_every_bytes in [0, u64::MAX] {
        let mut world = World::new(|settings| settings.snapshot_every_bytes = snapshot_every_bytes);
        let (drc, plain) = (world.join("f", "drc", ""), world.join("f", "plain", ""));
        world.protect(drc);
        world.must(drc, calls::regulate());
        [drc, plain].into_iter().for_each(|who| world.cut(who));
        world.wait(seconds(YEAR));
        assert_eq!(world.members(), ["drc"]);
        world.restart().unwrap();
        world.wait(seconds(YEAR));
        world.reconnect(drc);
        world.must(drc, calls::advance(1));
    }
}

#[test]
fn a_window_that_the_user_sets_holds_for_a_drc_too() {
    let mut world = World::new(|settings| settings.protected_resume_window = Some(seconds(90)));
    let drc = world.join("f", "drc", "");
    world.protect(drc);
    world.cut(drc);
    world.wait(seconds(89));
    assert_eq!(world.members(), ["drc"]);
    world.wait(seconds(1));
    assert_eq!(world.members(), [""; 0]);
}

#[test]
fn releasing_a_seat_frees_the_others() {
    let mut world = World::new(|_| {});
    let ((sender, receiver), namesake) = (world.timed_pair(""), world.join("g", "sender", ""));
    world.protect(sender);
    world.must(receiver, calls::advance(5));
    let release =
        |world: &mut World, federation, name| world.hub.release(seconds(0), federation, name);
    assert_eq!(release(&mut world, Some("f"), "sender"), Err(ReleaseError::Connected));
    world.cut(sender);
    assert_eq!(release(&mut world, None, "sender"), Err(ReleaseError::Ambiguous));
    assert_eq!(release(&mut world, Some("g"), "slow"), Err(ReleaseError::Unknown));
    assert_eq!(world.take_callbacks(receiver), [""; 0]);

    assert_eq!(release(&mut world, Some("f"), "sender"), Ok(()));
    assert_eq!(world.take_callbacks(receiver), ["TimeAdvanceGrant"]);
    world.must(namesake, calls::regulate());
    world.reconnect(sender);
    assert_eq!(world.clients[sender].failure, Some(SessionError::Unknown));
}

#[test]
fn a_stranger_cannot_have_its_session_kept() {
    let mut world = World::new(|settings| settings.password = Some(Password::new("sesame")));
    let stranger = world.open("stranger");
    world.protect(stranger);
    world.wait(seconds(60));
    assert_eq!(world.hub.session_count(), 0);
}

#[test]
fn only_an_absent_drc_without_a_seat_makes_room_for_a_new_session() {
    let mut world = World::new(|settings| settings.max_sessions = 2);
    let (joined, idle) = (world.join("f", "joined", ""), world.open("idle"));
    world.must(idle, calls::connect(""));
    for who in [joined, idle] {
        world.protect(who);
        world.cut(who);
    }
    let [first, second] = ["first", "second"].map(|listener| world.open(listener));
    assert_eq!(world.clients[first].failure, None);
    assert_eq!(world.clients[second].failure, Some(SessionError::NotOpened(2)));
    assert_eq!(world.members(), ["joined"]);
}

#[test]
fn an_absent_drc_holds_its_senders_back_before_the_spill_limit() {
    let mut world = World::new(|settings| {
        (settings.max_queue_bytes, settings.max_spill_bytes) = (20_000, 200_000);
    });
    let ((sender, slow), other) = (world.timed_pair(""), world.join("g", "other", ""));
    world.protect(slow);
    world.must(slow, calls::advance(5));
    world.cut(slow);
    world.clients[sender].responses.clear();
    for number in 0..300 {
        world.note(sender, number, Some(5));
        world.settle();
    }
    assert!((90..130).contains(&world.clients[sender].responses.len()));
    world.must(other, calls::regulate());
    assert_eq!(world.members(), ["other", "sender", "slow"]);

    world.hub.release(seconds(0), None, "slow").unwrap();
    world.settle();
    assert_eq!(world.clients[sender].responses.len(), 300);
}

#[test]
fn a_drc_whose_frame_is_too_large_goes_on_under_a_higher_limit() {
    let mut world = World::new(|settings| settings.max_frame_bytes = 900);
    let (drc, other) = (world.join("f", "drc", ""), world.join("f", "other", ""));
    world.protect(drc);
    world.note(drc, "long", None);
    world.settle();
    for _ in 0..3 {
        world.reconnect(drc);
        assert!(world.clients[drc].link.is_none() && world.clients[drc].failure.is_none());
    }
    world.settings.max_frame_bytes = 2000;
    world.restart().unwrap();
    [drc, other].into_iter().for_each(|who| world.reconnect(who));
    assert_eq!(world.take_callbacks(other), ["long"]);
}

/// A sender that has sent, or is held back from sending, 300 notes of 1 kB to a connected DRC.
fn flooded_drc(is_advancing: bool, limit: fn(&mut Settings)) -> (World, usize, usize) {
    let mut world = World::new(|settings| {
        settings.max_queue_bytes = 20_000;
        limit(settings);
    });
    let (sender, slow) = world.timed_pair("");
    world.protect(slow);
    if is_advancing {
        world.must(slow, calls::advance(5));
    }
    world.clients[sender].responses.clear();
    for number in 0..300 {
        world.note(sender, number, Some(5));
        world.settle();
    }
    (world, sender, slow)
}

#[test]
fn a_slow_drc_is_waited_for_and_not_resigned() {
    let limits: [fn(&mut Settings); 2] =
        [|it| it.max_spill_bytes = 200_000, |it| it.max_backlog_messages = 200];
    for limit in limits {
        let (mut world, sender, slow) = flooded_drc(false, limit);
        let sent = world.clients[sender].responses.len();
        assert!((180..210).contains(&sent), "{sent}");
        world.must(slow, calls::regulate());
        assert_eq!(world.clients[sender].responses.len(), sent);

        // Its grant needs the sender, which may therefore go on.
        world.must(slow, calls::advance(5));
        assert_eq!(world.clients[sender].responses.len(), 300);
        world.must(sender, calls::advance(5));
        let notes = world.take_callbacks(slow).into_iter().filter_map(|it| it.parse::<u32>().ok());
        assert!(notes.eq(0..300));
    }
}

#[test]
fn a_backlog_that_no_grant_can_shorten_is_bounded_and_goes_on_under_a_higher_limit() {
    let (mut world, sender, slow) = flooded_drc(true, |it| it.max_backlog_messages = 100);
    assert_eq!(world.clients[sender].responses.len(), 201);
    world.settings.max_backlog_messages = 1000;
    world.restart().unwrap();
    [sender, slow].into_iter().for_each(|who| world.reconnect(who));
    world.must(sender, calls::advance(5));
    assert_eq!(world.take_callbacks(slow).len(), 301);
}
