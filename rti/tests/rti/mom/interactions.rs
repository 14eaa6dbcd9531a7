//! Requests, adjustments, services, and their reports.

use super::*;

#[test]
fn declarations_are_reported_and_none_is_said_too() {
    let mut world = with_tank();
    play(
        &mut world,
        &["a: PublishInteractionClass Chat", "b: SubscribeInteractionClassPassively Alarm"],
    );
    play(&mut world, &["b: SubscribeObjectClassAttributesWithRate Tank {Noise} Slow"]);
    play(&mut world, &["b: SubscribeObjectClassDirectedInteractions Tank {Drain}"]);
    assert_eq!(
        order(&mut world, "a", "HLArequestPublications", &[]),
        [
            "HLAreportObjectClassPublication a [Privilege Level Noise] 1 Tank",
            "HLAreportInteractionPublication a [Chat]",
            "HLAreportDirectedInteractionPublication a 0",
        ]
    );
    assert_eq!(
        order(&mut world, "b", "HLArequestSubscriptions", &[]),
        [
            "HLAreportObjectClassSubscription b HLAtrue 'HLAdefault' [Level] 2 Tank",
            "HLAreportObjectClassSubscription b HLAtrue 'Slow' [Noise] 2 Tank",
            "HLAreportInteractionSubscription b [(Alarm HLAfalse)]",
            "HLAreportDirectedInteractionSubscription b [Drain] 1 Tank",
        ]
    );
}

#[test]
fn traffic_is_counted_by_class_and_transportation_and_outlives_its_objects() {
    let mut world = with_tank();
    let calls = [
        "a: UpdateAttributeValues o1 {Level=1}",
        "a: UpdateAttributeValues o1 {Level=2}",
        "a: UpdateAttributeValues o1 {Noise=3}",
        "a: RegisterObjectInstance Tank",
        "a: UpdateAttributeValues o2 {Level=1}",
        "a: DeleteObjectInstance o2",
        "a: PublishInteractionClass Chat",
        "b: SubscribeInteractionClass Chat",
        "a: SendInteraction Chat {}",
    ];
    play(&mut world, &calls);
    for (who, what, expected) in [
        ("a", "UpdatesSent", &["HLAreliable [(Tank 3)]", "HLAbestEffort [(Tank 1)]"][..]),
        ("b", "ReflectionsReceived", &["HLAreliable [(Tank 3)]", "HLAbestEffort [(Tank 1)]"]),
        ("a", "InteractionsSent", &["HLAreliable [(Chat 1)]", "HLAbestEffort []"]),
        ("b", "InteractionsReceived", &["HLAreliable [(Chat 1)]", "HLAbestEffort []"]),
        ("a", "DirectedInteractionsSent", &["HLAreliable []", "HLAbestEffort []"]),
        ("a", "ObjectInstancesUpdated", &["[(Tank 2)]"]),
        ("b", "ObjectInstancesReflected", &["[(Tank 2)]"]),
        ("a", "ObjectInstancesThatCanBeDeleted", &["[(Tank 1)]"]),
    ] {
        let expected =
            Vec::from_iter(expected.iter().map(|rest| format!("HLAreport{what} {who} {rest}")));
        assert_eq!(order(&mut world, who, &format!("HLArequest{what}"), &[]), expected);
    }
    let names = "HLAreflectionsReceived HLAupdatesSent HLAobjectInstancesDeleted HLAobjectInstancesRemoved \
                 HLAobjectInstancesRegistered HLAobjectInstancesDiscovered";
    assert_eq!(
        values(&mut world, "HLAfederate", names)[..2],
        ["HLAfederate1 0 4 1 0 2 0", "HLAfederate2 4 0 0 1 0 2"]
    );
}

#[test]
fn ownership_is_moved_without_notice_if_the_new_owner_publishes() {
    let mut world = with_tank();
    let object = ("HLAobjectInstance", handle(&world, "ObjectInstance", "o1"));
    let owned = [
        object.clone(),
        ("HLAattribute", handle(&world, "Attribute", "Level")),
        ("HLAattributeState", integer(1)),
    ];
    let refused = order(&mut world, "b", "HLAmodifyAttributeState", &owned);
    assert!(refused[0].contains("NotPublished") && refused[0].ends_with("HLAfalse"), "{refused:?}");

    play(&mut world, &["b: PublishObjectClassAttributes Tank {Level}"]);
    assert_eq!(order(&mut world, "b", "HLAmodifyAttributeState", &owned), [""; 0]);
    for (who, rest) in
        [("a", "[Privilege Noise] Tank Tank"), ("b", "[Level] Tank Tank"), ("w", "[]")]
    {
        assert_eq!(
            order(
                &mut world,
                who,
                "HLArequestObjectInstanceInformation",
                std::slice::from_ref(&object)
            ),
            [format!("HLAreportObjectInstanceInformation {who} o1 {rest}")]
        );
    }
}

#[test]
fn a_service_is_called_on_behalf_of_a_federate() {
    let mut world = with_tank();
    let time = [("HLAtimeStamp", opaque(&9_i64.to_be_bytes()))];
    assert_eq!(order(&mut world, "b", "HLAtimeAdvanceRequest", &time), ["b < TimeAdvanceGrant"]);
    assert_eq!(world.run("b", "QueryLogicalTime"), "9");

    let level = [integer(1), handle(&world, "Attribute", "Level")].concat();
    // A handle may also come as the API encodes it, without a length.
    let tank = world.handle("ObjectClass", "Tank").to_vec();
    order(
        &mut world,
        "b",
        "HLAunsubscribeObjectClassAttributes",
        &[("HLAobjectClass", tank), ("HLAattributeList", level)],
    );
    world.run("a", "UpdateAttributeValues o1 {Level=1}");
    assert_eq!(news(&mut world), [""; 0]);

    let resign = |action| [("HLAresignAction", integer(action))];
    let refused = order(&mut world, "a", "HLAresignFederationExecution", &resign(5));
    assert!(
        refused[0].contains("HLAresignFederationExecution' 'FederateOwnsAttributes: "),
        "{refused:?}"
    );
    assert_eq!(
        order(&mut world, "a", "HLAresignFederationExecution", &resign(1)),
        ["b < RemoveObjectInstance", "a < FederateResigned"]
    );
    assert_eq!(
        world.try_run("a", "QueryLogicalTime").unwrap_err().exception_name,
        "FederateNotExecutionMember"
    );
}

#[test]
fn every_order_is_obeyed_or_refused_by_a_report_whatever_its_parameters() {
    let start = with_tank();
    for name in ["HLAadjust", "HLArequest", "HLAservice"].into_iter().flat_map(leaves) {
        let class = MIM.interactions().find(&name).unwrap();
        let own: Vec<_> =
            MIM.interactions().own_members(class.id).map(|it| it.name.as_str()).collect();
        for garbage in [None, Some(vec![0xff; 7]), Some(integer(0)), Some(opaque(&[0; 8]))] {
            let mut world = start.clone();
            let mut values =
                Vec::from_iter(own.iter().filter_map(|&name| Some((name, garbage.clone()?))));
            if name.contains(".HLAfederate.") {
                values.push(("HLAfederate", handle(&world, "Federate", "a")));
            }
            send(&mut world, "w", &name, &values);
            let news = news(&mut world);
            if garbage.is_some_and(|bytes| bytes.len() == 7) && !own.is_empty() {
                let [report] = &news[..] else { panic!("{name}: {news:?}") };
                assert!(
                    report.starts_with("HLAreportMOMexception") && report.ends_with("HLAtrue"),
                    "{report}"
                );
            } else if name.contains(".HLArequest.") {
                assert!(news[0].starts_with("HLAreport"), "{name}");
            }
        }
    }
}

#[test]
fn calls_callbacks_and_exceptions_are_reported_once_their_switches_are_on() {
    let mut world = watched();
    let on = |name| (name, integer(1));
    let refused = order(&mut world, "w", "HLAsetSwitches", &[on("HLAserviceReporting")]);
    assert!(refused[0].contains("ReportServiceInvocationsAreSubscribed"), "{refused:?}");
    order(
        &mut world,
        "a",
        "HLAsetSwitches",
        &[on("HLAserviceReporting"), on("HLAexceptionReporting")],
    );

    world.run("a", "TimeAdvanceRequest 3");
    world.run("b", "QueryLogicalTime");
    let report =
        |service, rest| format!("HLAreportServiceInvocation a '{service}' TimeManagement {rest}");
    assert_eq!(
        news(&mut world),
        [
            "a < TimeAdvanceGrant".to_owned(),
            report(
                "TimeAdvanceRequest",
                "HLAtrue [(LogicalTime 'time' '3')] (Null '' 'null') '' 0"
            ),
            report("TimeAdvanceGrant", "HLAtrue [(LogicalTime 'time' '3')] (Null '' 'null') '' 1"),
        ]
    );
    world.run("a", "QueryLogicalTime");
    let details = world.try_run("a", "QueryLookahead").unwrap_err().details;
    let exception = format!("'TimeRegulationIsNotEnabled: {details}'");
    assert_eq!(
        news(&mut world),
        [
            report("QueryLogicalTime", "HLAtrue [] (LogicalTime 'result' '3') '' 2"),
            report("QueryLookahead", &format!("HLAfalse [] (Null '' 'null') {exception} 3")),
            format!("HLAreportException a 'QueryLookahead' {exception}"),
        ]
    );
}

#[test]
fn synchronization_points_are_reported_with_who_is_missing() {
    let mut world = watched();
    let calls = [
        "a: RegisterFederationSynchronizationPointWithSet go - {a b}",
        "b: SynchronizationPointAchieved go true",
    ];
    play(&mut world, &calls);
    let request = "HLAmanager.HLAfederation.HLArequest.HLArequestSynchronizationPoint";
    send(&mut world, "w", &format!("{request}s"), &[]);
    send(&mut world, "w", &format!("{request}Status"), &[("HLAsyncPointName", text("go"))]);
    assert_eq!(
        news(&mut world),
        [
            "HLAreportSynchronizationPoints ['go']",
            "HLAreportSynchronizationPointStatus 'go' [(a MovingToSyncPoint) (b WaitingForRestOfFederation)]",
        ]
    );
}

#[test]
fn an_evolved_federate_sends_and_gets_the_values_of_its_own_edition() {
    let mut world = with_tank();
    world.run("e", EVOLVED);
    world.join("e");
    subscribe_to_reports(&mut world, "e");
    let a = ("HLAfederate", handle(&world, "Federate", "a"));
    send(
        &mut world,
        "e",
        "HLAmanager.HLAfederate.HLArequest.HLArequestUpdatesSent",
        std::slice::from_ref(&a),
    );
    let transportation = |(to, callback): (String, Bytes)| {
        let received: m::ReceiveInteraction = body::decode_callback(&callback).unwrap();
        (to, received.parameter_values.unwrap().parameter_handle_value[1].value.to_vec())
    };
    assert_eq!(
        Vec::from_iter(world.callbacks().into_iter().map(transportation))[..2],
        [
            ("w".into(), handle(&world, "TransportationType", "HLAreliable")),
            ("e".into(), text("HLAreliable"))
        ]
    );

    // In 2010, 1 divests. In 2025 it would delete the tank.
    let resign = "HLAmanager.HLAfederate.HLAservice.HLAresignFederationExecution";
    send(&mut world, "e", resign, &[a, ("HLAresignAction", integer(1))]);
    assert_eq!(news(&mut world), ["a < FederateResigned"]);
}

#[test]
fn an_evolved_monitor_is_told_the_name_of_the_method() {
    let mut world = watched();
    world.run("e", EVOLVED);
    world.join("e");
    subscribe_to_reports(&mut world, "e");
    order(&mut world, "a", "HLAsetSwitches", &[("HLAserviceReporting", integer(1))]);
    world.run("a", "QueryLogicalTime");
    let service = |(to, callback): (String, Bytes)| {
        let received: m::ReceiveInteraction = body::decode_callback(&callback).unwrap();
        (to, received.parameter_values.unwrap().parameter_handle_value[1].value.to_vec())
    };
    assert_eq!(
        Vec::from_iter(world.callbacks().into_iter().map(service)),
        [("w".into(), text("QueryLogicalTime")), ("e".into(), text("queryLogicalTime"))]
    );
}
