use bytes::Bytes;
use rti_protocol::extension::BUNDLE_CALLBACKS;
use rti_protocol::messages::*;
use rti_protocol::{body, bundle};

use crate::calls;
use crate::world::*;

fn notes(world: &World, who: usize, texts: std::ops::Range<usize>, time: Option<i64>) -> Bytes {
    bundle::of(texts.map(|text| world.note_call(who, text, time)))
}

#[test]
fn only_a_client_that_asks_gets_its_callbacks_in_bundles() {
    let mut world = World::new(|settings| settings.max_frame_bytes = 2000);
    let sender = world.join("f", "sender", BUNDLE_CALLBACKS);
    let receivers = [("", 20), (BUNDLE_CALLBACKS, 1)]
        .map(|(settings, frames)| (world.join("f", &format!("in {frames}"), settings), frames));
    world.clients.iter_mut().for_each(|client| client.callback_frames = 0);
    let response = world.must(sender, notes(&world, sender, 0..20, None));
    assert_eq!(response, bundle::of(vec![body::reply(&SendInteractionResponse {}); 20]));
    for (receiver, frames) in receivers {
        assert_eq!(world.take_callbacks(receiver), numbers(0..20));
        assert_eq!(world.clients[receiver].callback_frames, frames);
    }
}

#[test]
fn each_piece_is_refused_by_itself_and_only_sends_are_served() {
    let mut world = World::new(|_| {});
    let (sender, receiver) = world.timed_pair("");
    let [first, early, last] = [("first", 1), ("early", 0), ("last", 1)]
        .map(|(text, at)| world.note_call(sender, text, Some(at)));
    let response = world.call(sender, bundle::of([first, early, calls::advance(9), last])).unwrap();
    let refusal = |it: Bytes| body::is_exception(&it).then(|| exception(Some(it)));
    let refusals = Vec::from_iter(bundle::split(&response).map(refusal));
    assert_eq!(
        refusals,
        [None, Some("InvalidLogicalTime".into()), Some("RTIinternalError".into()), None]
    );

    world.must(sender, calls::advance(1));
    world.must(receiver, calls::advance(1));
    assert_eq!(world.take_callbacks(receiver), ["first", "last", "TimeAdvanceGrant"]);
}

#[test]
fn the_refusal_of_a_full_bundle_fits_its_frame_whatever_it_quotes() {
    let mut world = World::new(|_| {});
    let sender = world.join("f", &"€".repeat(5000), "");
    let update = body::call(&UpdateAttributeValuesRequest::default());
    let alone = world.call(sender, update.clone()).unwrap();
    let all = world.call(sender, bundle::of(vec![update; bundle::MAX_PIECES])).unwrap();
    assert!(body::is_exception(&alone) && all.len() < bundle::MAX_FRAME_BYTES);
    assert_eq!(all, bundle::of(vec![alone; bundle::MAX_PIECES]));
}

#[test]
fn spilled_messages_keep_their_places_among_bundled_ones() {
    let mut world = World::new(|settings| settings.max_queue_bytes = 50_000);
    let (sender, slow) = world.timed_pair(BUNDLE_CALLBACKS);
    for first in (0..220).step_by(20) {
        world.must(sender, notes(&world, sender, first..first + 20, Some(5)));
    }
    let members = world.hub.status().remove(0).members;
    let backlog = members.iter().find(|member| member.name == "slow").unwrap().backlog;
    assert!(backlog.resident_bytes > 0 && backlog.spilled_bytes > 0, "{backlog:?}");
    world.must(sender, calls::advance(5));
    world.must(slow, calls::advance(5));
    assert_eq!(
        world.take_callbacks(slow),
        [numbers(0..220), vec!["TimeAdvanceGrant".into()]].concat()
    );
}

#[test]
fn a_restarted_rti_goes_on_after_the_last_piece_that_a_client_has() {
    let mut world = World::new(|_| {});
    let [sender, receiver] = ["a", "b"].map(|name| world.join("f", name, BUNDLE_CALLBACKS));
    world.must(sender, notes(&world, sender, 0..5, None));
    world.clients[receiver].deaf = true;
    world.must(sender, notes(&world, sender, 5..10, None));
    world.restart().unwrap();
    world.clients[receiver].deaf = false;
    [sender, receiver].into_iter().for_each(|who| world.reconnect(who));
    assert_eq!(world.take_callbacks(receiver), numbers(0..10));
}
