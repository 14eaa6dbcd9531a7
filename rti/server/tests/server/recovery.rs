use rti_protocol::body;
use rti_protocol::messages::*;

use crate::calls;
use crate::world::*;

fn restart_and_resume(world: &mut World) {
    world.restart().unwrap();
    (0..world.clients.len()).for_each(|who| world.reconnect(who));
}

#[test]
fn clients_cannot_tell_that_the_rti_was_killed() {
    for snapshot_every_bytes in [0, 30_000, u64::MAX] {
        let mut world = World::new(|settings| {
            settings.snapshot_every_bytes = snapshot_every_bytes;
            settings.max_queue_bytes = 5000;
        });
        let (sender, receiver) = world.timed_pair("");
        for step in 1..6 {
            (0..20).for_each(|number| world.note(sender, number, Some(step)));
            world.clients[receiver].session.heartbeat();
            world.must(sender, calls::advance(step));
            restart_and_resume(&mut world);
            world.clients[receiver].deaf = true;
            world.call(receiver, calls::advance(step));
            world.clients[sender].session.heartbeat();
            world.settle();
            world.clients[receiver].deaf = false;
            restart_and_resume(&mut world);
            let expected = [numbers(0..20), vec!["TimeAdvanceGrant".into()]].concat();
            assert_eq!(world.take_callbacks(receiver), expected);
        }
        let has_snapshot = world.disk.names().iter().any(|name| name.contains("checkpoint"));
        assert_eq!(has_snapshot, snapshot_every_bytes < u64::MAX);
    }
}

#[test]
fn the_resume_window_counts_anew_after_a_restart() {
    let mut world = World::new(|_| {});
    let a = world.join("f", "a", "");
    world.cut(a);
    world.wait(seconds(50));
    world.restart().unwrap();
    world.wait(seconds(59));
    assert_eq!(world.members(), ["a"]);
    world.wait(seconds(1));
    assert_eq!(world.members(), [""; 0]);
}

#[test]
fn a_full_disk_pauses_the_run_and_costs_nobody_a_seat() {
    let mut world = World::new(|_| {});
    let (a, b) = (world.join("f", "a", ""), world.join("f", "b", ""));
    world.disk.set_capacity(Some(world.disk.used_bytes()));
    for number in 0..3 {
        world.note(a, number, None);
        world.wait(seconds(200));
    }
    assert_eq!(world.take_callbacks(b), [""; 0]);
    world.disk.set_capacity(None);
    world.wait(seconds(1));
    assert_eq!(world.take_callbacks(b), numbers(0..3));
}

#[test]
fn a_replay_that_goes_another_way_is_refused() {
    let mut world = World::new(|_| {});
    world.join("f", "a", "");
    let is_create = |batch: &bytes::Bytes| batch.windows(9).any(|window| window == b"notes.xml");
    world.edit_batches(|batch| Some(batch).filter(|batch| !is_create(batch)));
    assert!(world.restart().unwrap_err().to_string().contains("now have other results"));
}

#[test]
fn a_replay_in_which_only_a_time_differs_is_refused() {
    let mut world = World::new(|_| {});
    let (sender, _) = world.timed_pair("");
    world.must(sender, calls::advance(0x0123_4567));
    let (then, now) = (calls::advance(0x0123_4567), calls::advance(0x0123_4568));
    world.edit_batches(|batch| match batch.windows(then.len()).position(|window| window == then) {
        Some(at) => Some([&batch[..at], &now, &batch[at + now.len()..]].concat().into()),
        None => Some(batch),
    });
    assert!(world.restart().unwrap_err().to_string().contains("now have other results"));
}

#[test]
fn a_federation_save_outlives_the_state_with_its_spilled_messages() {
    let mut world = World::new(|settings| settings.max_queue_bytes = 5000);
    let (sender, slow) = world.timed_pair("");
    (0..20).for_each(|number| world.note(sender, number, Some(5)));
    world.request(sender, RequestFederationSaveRequest { label: "before/after".into() });
    [sender, slow].into_iter().for_each(|who| _ = world.must(who, calls::advance(1)));
    for who in [sender, slow] {
        world.request(who, FederateSaveBegunRequest {});
        world.request(who, FederateSaveCompleteRequest {});
    }
    assert!(world.take_callbacks(sender).contains(&"FederationSaved".into()));

    world.disk = drc_test_support::MemoryDisk::new();
    world.clients.clear();
    world.restart().unwrap();
    let (sender, slow) = (world.join("f", "sender", ""), world.join("f", "slow", ""));
    world.request(sender, RequestFederationRestoreRequest { label: "before/after".into() });
    [sender, slow]
        .into_iter()
        .for_each(|who| world.request(who, FederateRestoreCompleteRequest {}));
    world.take_callbacks(slow);
    world.must(sender, calls::advance(5));
    world.must(slow, calls::advance(5));
    assert_eq!(world.take_callbacks(slow)[..20], numbers(0..20));

    let file = std::fs::read_dir(world.saves.path()).unwrap().next().unwrap().unwrap().path();
    std::fs::write(&file, [std::fs::read(&file).unwrap(), vec![0]].concat()).unwrap();
    world.disk = drc_test_support::MemoryDisk::new();
    assert!(world.restart().unwrap_err().to_string().contains(".save: it is damaged"));
}

#[test]
fn a_replay_writes_no_service_report_twice() {
    let mut world = World::new(|_| {});
    let a = world.join("f", "a", "");
    world.request(a, SetSendServiceReportsToFileSwitchRequest { value: true });
    world.request(a, SetServiceReportingSwitchRequest { value: true });
    world.request(a, QueryLogicalTimeRequest {});
    restart_and_resume(&mut world);
    world.request(a, QueryGaltRequest {});
    let text = std::fs::read_to_string(world.saves.path().join("reports/f-a-1.jsonl")).unwrap();
    let [first, second] = Vec::from_iter(text.lines())[..] else { panic!("{text}") };
    assert!(first.contains("QueryLogicalTime") && second.contains("QueryGALT"), "{text}");
}

#[test]
fn a_replay_reports_spilled_callbacks_as_they_were_reported() {
    let mut world = World::new(|settings| settings.max_queue_bytes = 5000);
    let (sender, slow) = world.timed_pair("");
    let watcher = world.join("f", "watcher", "");
    let interaction_class_name =
        "HLAmanager.HLAfederate.HLAreport.HLAreportServiceInvocation".into();
    let found = world
        .must(watcher, body::call(&GetInteractionClassHandleRequest { interaction_class_name }));
    let found = body::decode_reply::<GetInteractionClassHandleResponse>(&found).unwrap().unwrap();
    world.request(watcher, SubscribeInteractionClassRequest { interaction_class: found.result });
    world.request(slow, SetServiceReportingSwitchRequest { value: true });
    // A running RTI spills when it has no output to send, which is not after each batch.
    for count in 1..=12 {
        let step = count as i64;
        (0..count).for_each(|number| world.note(sender, number, Some(step)));
        world.must(sender, calls::advance(step));
        world.must(slow, calls::advance(step));
        assert_eq!(world.take_callbacks(slow)[..count], numbers(0..count));
        assert!(world.take_callbacks(watcher).len() > count);
        restart_and_resume(&mut world);
    }
}

#[test]
fn a_model_that_was_refused_is_refused_in_a_replay_that_can_read_it() {
    let mut world = World::new(|_| {});
    let replace = |bytes: bytes::Bytes, old: &[u8], new: &[u8]| {
        let mut bytes = bytes.to_vec();
        while let Some(at) = bytes.windows(old.len()).position(|window| window == old) {
            bytes[at..][..old.len()].copy_from_slice(new);
        }
        bytes::Bytes::from(bytes)
    };
    let (readable, unreadable) = (b"</objectModel>", b"</objectMode?>");
    let [a, b] = ["a", "b"].map(|name| world.open(name));
    [a, b].into_iter().for_each(|who| _ = world.must(who, calls::connect("")));
    // One batch holds all of these.
    for federation in ["g", "h", "g"] {
        world.clients[a].session.call(replace(calls::create(federation), readable, unreadable));
    }
    world.clients[b].session.call(replace(calls::create("f"), b"notes.xml", b"other.xml"));
    world.must(b, calls::join("f", "b"));
    assert_eq!(exception(world.call(a, calls::join("g", "a"))), "FederationExecutionDoesNotExist");

    world.edit_batches(|batch| Some(replace(batch, unreadable, readable)));
    restart_and_resume(&mut world);
    assert_eq!(Vec::from_iter(world.hub.status().into_iter().map(|it| it.name)), ["f"]);
    world.must(a, calls::create("g"));
    restart_and_resume(&mut world);
    world.must(a, calls::join("g", "a"));
}

#[test]
fn a_module_that_was_found_by_its_name_is_in_the_journal() {
    let mut world = World::new(|_| {});
    let (a, file) = (world.join("f", "a", ""), world.saves.path().join("dock.fed"));
    std::fs::write(&file, "(FED (objects (class ObjectRoot (class Crane))))").unwrap();
    let fom_module = Some(FomModule { source: Some(fom_module::Source::Url("dock.fed".into())) });
    world.request(
        a,
        CreateFederationExecutionRequest { federation_name: "dock".into(), fom_module },
    );
    std::fs::remove_file(file).unwrap();
    restart_and_resume(&mut world);
    assert_eq!(world.hub.status()[0].name, "dock");
}
