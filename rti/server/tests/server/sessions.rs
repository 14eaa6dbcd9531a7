use std::time::Duration;

use rti_protocol::extension::HOLD_RESPONSES;
use rti_protocol::session::SessionError;
use rti_server::Password;

use crate::calls;
use crate::world::*;

#[test]
fn a_resume_loses_and_doubles_nothing() {
    let mut world = World::new(|_| {});
    let (a, b) = (world.join("f", "a", ""), world.join("f", "b", ""));
    for number in 0..6 {
        world.cut(if number % 2 == 0 { a } else { b });
        world.note(a, number, None);
        world.wait(seconds(59));
        world.reconnect(if number % 2 == 0 { a } else { b });
    }
    assert_eq!(world.take_callbacks(b), numbers(0..6));
}

#[test]
fn a_federate_that_does_not_resume_frees_the_others() {
    let mut world = World::new(|_| {});
    let (sender, receiver) = world.timed_pair("");
    world.must(receiver, calls::advance(5));
    world.cut(sender);
    world.wait(seconds(59));
    assert_eq!(world.take_callbacks(receiver), [""; 0]);
    world.wait(seconds(1));
    assert_eq!(world.take_callbacks(receiver), ["TimeAdvanceGrant"]);
    world.reconnect(sender);
    assert_eq!(world.clients[sender].failure, Some(SessionError::Unknown));
}

#[test]
fn a_silent_client_loses_its_link_and_one_that_beats_does_not() {
    let mut world = World::new(|_| {});
    let (silent, beating) = (world.join("f", "silent", ""), world.join("f", "beating", ""));
    for minute in 1..=4 {
        world.clients[beating].session.heartbeat();
        world.wait(seconds(60));
        assert_eq!(world.clients[silent].link.is_some(), minute < 3);
    }
    assert_eq!(world.members(), ["beating"]);
}

#[test]
fn a_resume_takes_the_session_from_a_link_that_seems_alive() {
    let mut world = World::new(|_| {});
    let a = world.join("f", "a", "");
    let old = world.clients[a].link.unwrap();
    world.reconnect(a);
    assert!(world.hub.is_closing(old));
    world.hub.disconnect(Duration::ZERO, old);
    world.wait(seconds(100));
    world.must(a, calls::regulate());
}

#[test]
fn a_stale_copy_of_a_client_cannot_harm_the_session() {
    let mut world = World::new(|_| {});
    let (a, copy) = (world.join("f", "a", ""), world.open("copy"));
    let stale = world.clients[a].session.clone();
    world.must(a, calls::regulate());
    world.must(a, calls::constrain());
    world.cut(copy);
    world.clients[copy].session = stale;
    world.reconnect(copy);
    assert_eq!(world.clients[copy].failure, Some(SessionError::HistoryTooShort));
    world.must(a, calls::advance(1));
}

#[test]
fn terminating_resigns_and_ends_the_session() {
    let mut world = World::new(|_| {});
    let a = world.join("f", "a", "");
    world.clients[a].session.terminate();
    world.settle();
    assert!(world.clients[a].terminated && world.clients[a].link.is_none());
    assert_eq!((world.members().len(), world.hub.session_count()), (0, 0));
}

#[test]
fn an_oversized_frame_ends_the_link_and_its_repetition_the_session() {
    let mut world = World::new(|settings| settings.max_frame_bytes = 900);
    let (a, b) = (world.join("f", "a", ""), world.join("f", "b", ""));
    world.note(a, "too long", None);
    world.settle();
    assert!(world.clients[a].link.is_none());
    assert_eq!(world.members(), ["a", "b"]);
    world.reconnect(a);
    assert_eq!(world.members(), ["b"]);
    world.must(b, calls::regulate());
}

#[test]
fn sessions_are_limited() {
    let mut world = World::new(|settings| settings.max_sessions = 2);
    let [_, second, third] = ["a", "b", "c"].map(|listener| world.open(listener));
    assert_eq!(world.clients[second].failure, None);
    assert_eq!(world.clients[third].failure, Some(SessionError::NotOpened(2)));
}

#[test]
fn a_launcher_hears_of_joins_and_expels_by_door() {
    let mut world = World::new(|_| {});
    ["a", "b"].into_iter().for_each(|name| _ = world.join("f", name, ""));
    assert_eq!(std::iter::from_fn(|| world.hub.poll_joined()).collect::<Vec<_>>(), ["a", "b"]);
    world.hub.expel(Duration::ZERO, "a");
    assert_eq!(world.members(), ["b"]);
}

#[test]
fn a_step_comes_in_one_write_for_a_client_that_asks_for_that() {
    for (settings, writes) in [("", 2), (HOLD_RESPONSES, 1)] {
        let mut world = World::new(|_| {});
        let (sender, receiver) = world.timed_pair(settings);
        world.clients[receiver].writes = 0;
        world.call(receiver, calls::advance(1));
        world.note(sender, "news", Some(1));
        world.must(sender, calls::advance(1));
        assert_eq!(world.take_callbacks(receiver), ["news", "TimeAdvanceGrant"]);
        assert_eq!(world.clients[receiver].writes, writes);
    }
}

#[test]
fn a_held_response_is_not_held_for_long_and_a_refusal_not_at_all() {
    let mut world = World::new(|_| {});
    let (_, receiver) = world.timed_pair(HOLD_RESPONSES);
    assert!(exception(world.call(receiver, calls::advance(-1))).contains("LogicalTime"));
    assert_eq!(world.call(receiver, calls::advance(1)), None);
    world.wait(Duration::from_millis(20));
    assert_eq!(world.clients[receiver].responses.len(), 1);
}

#[test]
fn only_the_right_password_lets_a_client_in_and_none_is_stored() {
    let mut world = World::new(|settings| settings.password = Some(Password::new("sésame")));
    let (member, stranger) = (world.open("member"), world.open("stranger"));
    let wrong = ["sésam", "sésame!", "Sésame", ""].map(calls::connect_with_password);
    for connect in wrong.into_iter().chain([calls::connect("")]) {
        assert_eq!(exception(world.call(stranger, connect)), "Unauthorized");
    }
    assert_eq!(exception(world.call(stranger, calls::create("f"))), "NotConnected");
    world.must(member, calls::connect_with_password("sésame"));
    world.wait(seconds(60));
    assert_eq!(world.hub.session_count(), 1);

    let (journal, secret) = (
        world
            .disk
            .names()
            .iter()
            .filter_map(|name| world.disk.read(name))
            .flatten()
            .collect::<Vec<u8>>(),
        calls::utf16("ésam"),
    );
    assert!(!journal.windows(secret.len()).any(|window| window == secret));
    world.restart().unwrap();
    world.reconnect(member);
    world.must(member, calls::create("f"));
}
