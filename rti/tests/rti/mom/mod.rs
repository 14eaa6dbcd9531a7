//! The management object model, as a watcher `w` sees it.
//!
//! Values are decoded by the MIM's data types, so a wrong encoding fails whatever test meets it.

mod interactions;
mod objects;
mod reports;

use std::sync::LazyLock;

use bytes::Bytes;
use rti_fom::{Model, Value};
use rti_protocol::{CallbackKind, body, messages as m};

use crate::world::World;

static MIM: LazyLock<Model> = LazyLock::new(Model::standard);

const EVOLVED: &str = "ConnectWithConfiguration {- - API.version=IEEE~1516-2010}";

/// Members `a`, `b` and `w`, of which the last takes every report.
fn watched() -> World {
    let mut world = World::with(&["a", "b", "w"]);
    subscribe_to_reports(&mut world, "w");
    world
}

fn subscribe_to_reports(world: &mut World, who: &str) {
    for name in leaves("HLAreport") {
        let interaction_class = interaction(world, &name);
        world.call(who, m::SubscribeInteractionClassRequest { interaction_class }).unwrap();
    }
}

/// The full names of the MIM's interactions in a group.
fn leaves(group: &str) -> Vec<String> {
    let names = MIM.interactions().classes().map(|class| MIM.interactions().full_name(class.id));
    names.filter(|name| name.contains(&format!(".{group}."))).collect()
}

fn interaction(world: &mut World, name: &str) -> Option<m::InteractionClassHandle> {
    let lookup = m::GetInteractionClassHandleRequest { interaction_class_name: name.into() };
    world.call("w", lookup).unwrap().result
}

/// The handles of `HLAfederate` or `HLAfederation` and of some of its attributes.
fn managed(
    world: &mut World,
    class: &str,
    names: &str,
) -> (Option<m::ObjectClassHandle>, Option<m::AttributeHandleSet>) {
    let lookup =
        m::GetObjectClassHandleRequest { object_class_name: format!("HLAmanager.{class}") };
    let class = world.call("w", lookup).unwrap().result;
    let handle = |name: &str| {
        let lookup = m::GetAttributeHandleRequest {
            object_class: class.clone(),
            attribute_name: name.into(),
        };
        world.call("w", lookup).unwrap().result.unwrap()
    };
    let attribute_handle = names.split_whitespace().map(handle).collect();
    (class, Some(m::AttributeHandleSet { attribute_handle }))
}

fn subscribe(world: &mut World, class: &str, names: &str) {
    let (object_class, attributes) = managed(world, class, names);
    world.call("w", m::SubscribeObjectClassAttributesRequest { object_class, attributes }).unwrap();
}

/// Subscribes to attributes, asks for them, and gives the answers.
fn values(world: &mut World, class: &str, names: &str) -> Vec<String> {
    subscribe(world, class, names);
    news(world);
    let (object_class, attributes) = managed(world, class, names);
    let request = m::RequestClassAttributeValueUpdateRequest {
        object_class,
        attributes,
        ..Default::default()
    };
    world.call("w", request).unwrap();
    news(world)
}

fn integer(number: i32) -> Vec<u8> {
    number.to_be_bytes().into()
}

fn opaque(bytes: &[u8]) -> Vec<u8> {
    [&integer(bytes.len() as i32), bytes].concat()
}

fn text(text: &str) -> Vec<u8> {
    integer(text.len() as i32)
        .into_iter()
        .chain(text.encode_utf16().flat_map(u16::to_be_bytes))
        .collect()
}

fn handle(world: &World, kind: &str, name: &str) -> Vec<u8> {
    opaque(&world.handle(kind, name))
}

fn send(world: &mut World, sender: &str, name: &str, values: &[(&str, Vec<u8>)]) {
    let interaction_class = interaction(world, name);
    let value = |(name, value): &(&str, Vec<u8>)| {
        let (interaction_class, parameter_name) = (interaction_class.clone(), name.to_string());
        let found =
            world.call("w", m::GetParameterHandleRequest { interaction_class, parameter_name });
        m::ParameterHandleValue {
            parameter_handle: found.unwrap().result,
            value: value.clone().into(),
        }
    };
    let parameter_values = Some(m::ParameterHandleValueMap {
        parameter_handle_value: values.iter().map(value).collect(),
    });
    let publication =
        m::PublishInteractionClassRequest { interaction_class: interaction_class.clone() };
    world.call(sender, publication).unwrap();
    let request =
        m::SendInteractionRequest { interaction_class, parameter_values, ..Default::default() };
    world.call(sender, request).unwrap();
}

/// `w` sends an interaction about a federate, and this gives what comes of it.
fn order(world: &mut World, target: &str, leaf: &str, values: &[(&str, Vec<u8>)]) -> Vec<String> {
    let mut names = ["HLAadjust", "HLArequest", "HLAservice"].into_iter().flat_map(leaves);
    let name = names.find(|name| name.ends_with(&format!(".{leaf}"))).unwrap();
    let values = [&[("HLAfederate", handle(world, "Federate", target))], values].concat();
    news(world);
    send(world, "w", &name, &values);
    news(world)
}

/// What `w` has been sent, and the names of the others' callbacks.
fn news(world: &mut World) -> Vec<String> {
    let show = |world: &mut World, (to, callback): (String, Bytes)| match body::kind_of(&callback)
        .unwrap()
    {
        CallbackKind::ReceiveInteraction if to == "w" => {
            report(world, body::decode_callback(&callback).unwrap())
        }
        CallbackKind::ReflectAttributeValues if to == "w" => {
            reflection(world, body::decode_callback(&callback).unwrap())
        }
        kind => format!("{to} < {kind}"),
    };
    world.callbacks().into_iter().map(|callback| show(world, callback)).collect()
}

fn report(world: &mut World, received: m::ReceiveInteraction) -> String {
    let interaction_class = received.interaction_class;
    let lookup = m::GetInteractionClassNameRequest { interaction_class: interaction_class.clone() };
    let class = MIM.interactions().find(&world.call("w", lookup).unwrap().result).unwrap();
    let mut line = class.name.clone();
    for m::ParameterHandleValue { parameter_handle, value } in
        received.parameter_values.unwrap().parameter_handle_value
    {
        let lookup = m::GetParameterNameRequest {
            interaction_class: interaction_class.clone(),
            parameter: parameter_handle,
        };
        let parameter =
            MIM.interactions().find_member(class.id, &world.call("w", lookup).unwrap().result);
        line += &shown(world, parameter.unwrap().data_type(), &value);
    }
    line
}

fn reflection(world: &mut World, reflected: m::ReflectAttributeValues) -> String {
    let object_instance = reflected.object_instance;
    let lookup = m::GetKnownObjectClassHandleRequest { object_instance: object_instance.clone() };
    let object_class = world.call("w", lookup).unwrap().result;
    let lookup = m::GetObjectClassNameRequest { object_class: object_class.clone() };
    let class = MIM.objects().find(&world.call("w", lookup).unwrap().result).unwrap();
    let mut line =
        world.call("w", m::GetObjectInstanceNameRequest { object_instance }).unwrap().result;
    for m::AttributeHandleValue { attribute_handle, value } in
        reflected.attribute_values.unwrap().attribute_handle_value
    {
        let lookup = m::GetAttributeNameRequest {
            object_class: object_class.clone(),
            attribute: attribute_handle,
        };
        let attribute =
            MIM.objects().find_member(class.id, &world.call("w", lookup).unwrap().result);
        line += &shown(world, attribute.unwrap().data_type(), &value);
    }
    line
}

/// A space and the value, with the names of the handles in it.
fn shown(world: &World, data_type: Option<&str>, bytes: &[u8]) -> String {
    fn plain(value: &Value, world: &World) -> String {
        let all = |parts: Vec<&Value>| {
            Vec::from_iter(parts.into_iter().map(|it| plain(it, world))).join(" ")
        };
        match value {
            Value::Bytes(bytes) if bytes.is_empty() => "-".into(),
            Value::Bytes(time) if time.len() == 8 => {
                format!("t{}", i64::from_be_bytes(time[..].try_into().unwrap()))
            }
            Value::Bytes(handle) => {
                let mut known = world.notation.handles.values().flatten();
                known
                    .find(|(_, bytes)| *bytes == handle)
                    .map_or(value.to_string(), |(name, _)| name.clone())
            }
            Value::Text(text) => format!("'{text}'"),
            Value::Array(parts) => format!("[{}]", all(parts.iter().collect())),
            Value::Record(fields) => {
                format!("({})", all(fields.iter().map(|(_, it)| it).collect()))
            }
            other => other.to_string(),
        }
    }
    format!(" {}", plain(&MIM.decode(data_type.unwrap(), bytes).unwrap(), world))
}

fn play(world: &mut World, calls: &[&str]) {
    for (who, call) in calls.iter().map(|line| line.split_once(": ").unwrap()) {
        world.run(who, call);
        world.heard();
    }
}

/// `a` has a tank, `o1`, which `b` knows.
fn with_tank() -> World {
    let mut world = watched();
    let calls = [
        "a: PublishObjectClassAttributes Tank {Level Noise}",
        "b: SubscribeObjectClassAttributes Tank {Level Noise}",
        "a: RegisterObjectInstance Tank",
    ];
    play(&mut world, &calls);
    world
}
