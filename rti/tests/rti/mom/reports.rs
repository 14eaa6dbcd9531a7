//! What service reports call a service, where they go, and handles that come back from the MOM.

use super::*;

/// The service of each report that `w` gets for a call of `a`.
fn reported(world: &mut World, call: &str) -> Vec<String> {
    news(world);
    world.run("a", call);
    let reports = news(world).into_iter().filter(|it| it.starts_with("HLAreportServiceInvocation"));
    reports.map(|line| line.split('\'').nth(1).unwrap().to_owned()).collect()
}

#[test]
fn a_report_has_the_title_of_the_service_and_not_that_of_its_overload() {
    let mut world = with_tank();
    world.run("a", "SetServiceReportingSwitch true");
    let mut titles = |call| reported(&mut world, call);
    assert_eq!(
        titles("RequestClassAttributeValueUpdate Tank {Level}"),
        ["RequestAttributeValueUpdate"]
    );
    assert_eq!(titles("UnsubscribeObjectClass Tank"), ["UnsubscribeObjectClassAttributes"]);
    assert_eq!(
        titles("ReserveObjectInstanceName north"),
        ["ReserveObjectInstanceName", "ObjectInstanceNameReserved"]
    );
    assert_eq!(
        titles("QueryAttributeOwnership o1 {Heat}"),
        ["QueryAttributeOwnership", "InformAttributeOwnership"]
    );
    world.run("a", "RequestFederationRestore absent");
    let failure = news(&mut world).pop().unwrap();
    assert!(failure.contains("'ConfirmFederationRestorationRequest'"), "{failure}");
    assert!(failure.contains("'success' 'false'"), "{failure}");
}

#[test]
fn a_callback_that_was_spilled_is_reported() {
    let mut world = with_tank();
    play(
        &mut world,
        &[
            "a: EnableTimeConstrained",
            "a: SubscribeInteractionClass Chat",
            "a: SetServiceReportingSwitch true",
            "b: PublishInteractionClass Chat",
            "b: SendInteraction Chat",
        ],
    );
    world.spill();
    assert_eq!(
        reported(&mut world, "TimeAdvanceRequest 1"),
        ["TimeAdvanceRequest", "ReceiveInteraction", "TimeAdvanceGrant"]
    );
}

#[test]
fn reports_go_to_a_file_while_that_switch_is_on() {
    let mut world = World::default();
    world.rti.set_report_folder(Some("/reports".into()));
    world.create("{plant} HLAinteger64Time");
    ["a", "w"].into_iter().for_each(|name| world.join(name));
    play(
        &mut world,
        &["a: SetSendServiceReportsToFileSwitch true", "a: SetServiceReportingSwitch true"],
    );
    // Nobody has to watch.
    world.run("a", "QueryLogicalTime");
    subscribe_to_reports(&mut world, "w");
    assert_eq!(reported(&mut world, "PublishInteractionClass Chat"), [""; 0]);
    assert_eq!(
        values(&mut world, "HLAfederate", "HLAreportServiceFile")[0],
        "HLAfederate1 '/reports/Plant-a-1.jsonl'"
    );
    world.run("a", "SetSendServiceReportsToFileSwitch false");
    assert_eq!(
        reported(&mut world, "SetSendServiceReportsToFileSwitch true"),
        ["SetSendServiceReportsToFileSwitch"]
    );
    world.run("a", "ResignFederationExecution NO_ACTION");

    let (mut text, mut services) = (String::new(), Vec::new());
    while let Some(report) = world.rti.poll_report() {
        assert_eq!((&*report.file, report.offset), ("Plant-a-1.jsonl", text.len() as u64));
        let record: serde_json::Value = serde_json::from_str(&report.line).unwrap();
        services.push(record["HLAservice"].as_str().unwrap().to_owned());
        text += &report.line;
    }
    assert_eq!(
        services,
        [
            "QueryLogicalTime",
            "PublishInteractionClass",
            "SetSendServiceReportsToFileSwitch",
            "ResignFederationExecution"
        ]
    );
}

#[test]
fn a_federates_host_is_what_the_server_has_told() {
    let mut world = World::with(&["w"]);
    let client = world.client("a");
    world.rti.set_host(client, "node7".into());
    world.join("a");
    assert_eq!(values(&mut world, "HLAfederate", "HLAfederateHost")[1], "HLAfederate2 'node7'");
}

#[test]
fn a_handle_is_taken_with_the_length_that_the_mom_puts_in_front() {
    let mut world = with_tank();
    for (kind, name) in [("Federate", "b"), ("Attribute", "Level"), ("ObjectInstance", "o1")] {
        let long = handle(&world, kind, name).into();
        world.notation.name(&format!("{kind}Handle"), &format!("z{name}"), long);
    }
    assert_eq!(world.run("a", "GetFederateName zb"), "b");
    world.run("a", "UpdateAttributeValues zo1 {zLevel=1}");
    assert_eq!(world.heard(), ["b < ReflectAttributeValues o1 {Level=1} - HLAreliable a"]);
    let refusal = world.try_run("b", "UpdateAttributeValues zo1 {zLevel=1}").unwrap_err();
    assert_eq!(refusal.exception_name, "AttributeNotOwned");
}
