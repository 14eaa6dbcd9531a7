//! The object-model modules of the tests.

use rti_protocol::messages::fom_module::Source;
use rti_protocol::messages::{FileFomModule, FomModule};

/// A module by its name in the scenarios.
pub fn module(name: &str) -> FomModule {
    let source = match name.split_once(':') {
        Some(("url", url)) => Source::Url(url.into()),
        _ => Source::File(FileFomModule { name: name.into(), content: text(name).into() }),
    };
    FomModule { source: Some(source) }
}

pub fn text(name: &str) -> String {
    let level = |order| attribute("Level", order, "HLAreliable");
    let content = match name {
        "plant" => plant(),
        "extra" => objects(&class("Pump", &attribute("Flow", "Receive", "HLAreliable"))),
        "conflicting" => objects(&class("Tank", &level("Receive"))),
        "invalid" => objects(&class("Tank", &level("Sideways"))),
        "unreadable" => "<objects>".into(),
        "needsRegulator" => switches("nonRegulatedGrant isEnabled='false'"),
        "orders" => objects(&class("Tank", &["Alarm", "Alarm.Fire"].map(directed).concat())),
        "keepObjects" => switches("automaticResignAction resignAction='NoAction'"),
        switch => switches(&format!("{switch} isEnabled='true'")),
    };
    format!("<objectModel xmlns='http://standards.ieee.org/IEEE1516-2025'>{content}</objectModel>")
}

/// ```text
/// Tank: Level, Heat (timestamp order), Label (receive order), Noise (best effort)
///   Boiler: Pressure
/// Alarm: Code (timestamp order)        Chat: Text (receive order)
///   Fire: Floor                        Drain: Litres (directed at a Tank)
/// ```
fn plant() -> String {
    let plane = "<dimensions><dimension>X</dimension><dimension>Y</dimension>\
                 <dimension>Band</dimension></dimensions>";
    let tank = [
        plane.to_owned(),
        directed("Drain"),
        attribute("Level", "TimeStamp", "HLAreliable"),
        attribute("Heat", "TimeStamp", "HLAreliable"),
        attribute("Label", "Receive", "HLAreliable"),
        attribute("Noise", "Receive", "HLAbestEffort"),
        class("Boiler", &attribute("Pressure", "TimeStamp", "HLAreliable")),
    ];
    let fire = interaction("Fire", "Floor", "TimeStamp", "");
    let interactions = [
        interaction("Alarm", "Code", "TimeStamp", &fire),
        interaction("Chat", "Text", "Receive", plane),
        interaction("Drain", "Litres", "TimeStamp", ""),
    ];
    let dimension = |name, unspecified| {
        format!(
            "<dimension><name>{name}</name><upperBound>100</upperBound>\
             <value>{unspecified}</value></dimension>"
        )
    };
    let dimensions = [("X", "Excluded"), ("Y", "Excluded"), ("Z", "Excluded"), ("Band", "[0..10)")];
    format!(
        "{}<interactions><interactionClass><name>HLAinteractionRoot</name>{}</interactionClass>\
         </interactions><dimensions>{}</dimensions><transportations><transportation>\
         <name>Radio</name><reliable>No</reliable></transportation></transportations><updateRates>\
         <updateRate><name>Slow</name><rate>1</rate></updateRate>\
         <updateRate><name>Fast</name><rate>10</rate></updateRate></updateRates>",
        objects(&class("Tank", &tank.concat())),
        interactions.concat(),
        dimensions.map(|(name, unspecified)| dimension(name, unspecified)).concat(),
    )
}

fn directed(name: &str) -> String {
    format!("<directedInteraction><name>{name}</name></directedInteraction>")
}

fn objects(classes: &str) -> String {
    format!("<objects>{}</objects>", class("HLAobjectRoot", classes))
}

fn class(name: &str, content: &str) -> String {
    format!("<objectClass><name>{name}</name>{content}</objectClass>")
}

fn attribute(name: &str, order: &str, transportation: &str) -> String {
    format!(
        "<attribute><name>{name}</name><dataType>HLAopaqueData</dataType><order>{order}</order>\
         <transportation>{transportation}</transportation></attribute>"
    )
}

fn interaction(name: &str, parameter: &str, order: &str, content: &str) -> String {
    format!(
        "<interactionClass><name>{name}</name><order>{order}</order>\
         <transportation>HLAreliable</transportation><parameter><name>{parameter}</name>\
         <dataType>HLAopaqueData</dataType></parameter>{content}</interactionClass>"
    )
}

fn switches(row: &str) -> String {
    format!("<switches><{row}/></switches>")
}
