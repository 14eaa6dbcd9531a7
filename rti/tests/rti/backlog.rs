//! What waits for a slow federate, and what is shared between receivers.

use rti_protocol::time::Time;
use rti_protocol::{CallbackKind, body, messages as m};

use crate::world::World;

/// `a` regulates, and sends alarms to `b` and `c`, which are constrained.
fn world() -> World {
    let mut world = World::with(&["a", "b", "c"]);
    world.run("a", "PublishInteractionClass Alarm");
    world.run("a", "EnableTimeRegulation 1");
    for name in ["b", "c"] {
        world.run(name, "SubscribeInteractionClass Alarm");
        world.run(name, "EnableTimeConstrained");
    }
    world.callbacks();
    world
}

#[test]
fn a_backlog_is_measured_spilled_and_delivered() {
    let mut world = world();
    let b = world.client("b");
    world.run("c", "UnsubscribeInteractionClass Alarm");
    let send = format!("SendInteractionWithTime Alarm {{Code={}}} - 5", "x".repeat(1000));
    world.run("a", &send);
    assert_eq!(world.rti.poll_overfull(2000), None);
    world.run("a", &send);
    assert_eq!(world.rti.poll_overfull(2000), Some(b));
    assert_eq!(world.rti.poll_overfull(2000), None, "it has not grown since");

    let before = world.rti.backlog(b);
    assert_eq!(world.rti.spill(b, |_| Err("the disk is full")), Err("the disk is full"));
    assert_eq!(world.rti.backlog(b), before);
    world.spill();
    let after = world.rti.backlog(b);
    assert_eq!((after.messages, after.resident_bytes), (2, 0));
    assert_eq!(after.spilled_bytes, before.resident_bytes);
    assert!(world.rti.has_spilled());

    world.run("b", "FlushQueueRequest 9");
    assert_eq!(world.heard().iter().filter(|line| line.contains("xxxx")).count(), 2);
    assert_eq!((world.rti.backlog(b), world.rti.has_spilled()), (Default::default(), false));
}

#[test]
fn receivers_share_one_encoding() {
    let mut world = world();
    world.run("a", "SendInteractionWithTime Alarm {Code=1} - 1");
    world.run("b", "TimeAdvanceRequestAvailable 1");
    world.run("c", "TimeAdvanceRequestAvailable 1");
    let [(_, for_b), _, (_, for_c), _] = &world.callbacks()[..] else { panic!() };
    assert_eq!(for_b.as_ptr(), for_c.as_ptr());
}

#[test]
fn the_status_says_who_blocks_whom() {
    let mut world = world();
    world.run("b", "TimeAdvanceRequest 5");
    let [a, b, c] = &world.rti.status()[0].members[..] else { panic!() };
    let time = |value| Time::from_integer(value).ok();
    assert_eq!((a.lookahead, a.galt, a.constrained), (time(1), None, false));
    assert_eq!((b.requested, b.galt, b.waits_for.as_deref()), (time(5), time(1), Some("a")));
    assert_eq!((c.requested, c.waits_for.as_deref()), (None, None));
}

#[test]
fn handles_suit_the_vendors_java_client() {
    let mut world = world();
    assert_eq!(world.handle("TransportationType", "HLAreliable"), [0, 0, 0, 1][..]);
    assert_eq!(world.handle("TransportationType", "HLAbestEffort"), [0, 0, 0, 2][..]);
    world.run("a", "SendInteractionWithTime Alarm {} - 1");
    world.run("a", "SendInteractionWithTime Alarm {} - 1");
    let [first, second] = ["m1", "m2"].map(|name| world.handle("MessageRetraction", name));
    assert_eq!((&first[..4], first.len()), (&[0, 0, 0, 4][..], 8));
    assert_ne!(first[4..], second[4..]);
}

#[test]
fn the_oldest_save_makes_room() {
    let mut world = World::with(&["a"]);
    let limits = rti::Limits { saves: 2, ..Default::default() };
    world.rti.set_limits(limits);
    for label in ["first", "second", "second", "third"] {
        world.run("a", &format!("RequestFederationSave {label}"));
        world.run("a", "FederateSaveBegun");
        world.run("a", "FederateSaveComplete");
    }
    world.callbacks();
    world.run("a", "RequestFederationRestore first");
    world.run("a", "RequestFederationRestore second");
    assert_eq!(
        world.heard()[..2],
        [
            "a < RequestFederationRestoreFailed first",
            "a < RequestFederationRestoreSucceeded second"
        ]
    );
}

#[test]
fn a_burst_of_registrations_is_discovered_whole() {
    const BURST: usize = 100_000;
    let mut world = World::with(&["a", "b"]);
    world.run("a", "PublishObjectClassAttributes Tank {Level}");
    world.run("b", "SubscribeObjectClassAttributes Tank {Level}");
    let object_class = Some(m::ObjectClassHandle { data: world.handle("ObjectClass", "Tank") });
    let register = m::RegisterObjectInstanceRequest { object_class };
    let registered: Vec<_> =
        (0..BURST).map(|_| world.call("a", register.clone()).unwrap().result).collect();

    let discovered = world.callbacks().into_iter().map(|(receiver, callback)| {
        assert_eq!(
            (&*receiver, body::kind_of(&callback)),
            ("b", Some(CallbackKind::DiscoverObjectInstance))
        );
        body::decode_callback::<m::DiscoverObjectInstance>(&callback).unwrap().object_instance
    });
    assert!(discovered.eq(registered));
    assert_eq!(world.rti.status()[0].objects, BURST);
}
