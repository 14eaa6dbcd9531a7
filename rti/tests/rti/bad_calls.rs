//! Every service, in every state, with handles that are missing, foreign, stale or of another kind.

use std::collections::BTreeSet;

use bytes::Bytes;
use prost::Message;
use prost_reflect::{DynamicMessage, FieldDescriptor, Kind, MessageDescriptor, Value};
use rti_protocol::{Exception, Service, body, descriptor};

use crate::world::{Dice, World};

const MEMBERS: [&str; 3] = ["a", "b", "c"];

/// A federation in which something of everything is going on, and something has come and gone.
fn busy_world() -> World {
    let mut world = World::with(&["a", "b", "c", "gone"]);
    world.run("outsider", "Connect");
    for (number, name) in (1..).zip(["a", "b", "c", "gone"]) {
        let calls = format!(
            "PublishObjectClassAttributes Tank {{Level Heat Noise}}; PublishInteractionClass Alarm; \
             PublishInteractionClass Chat; PublishObjectClassDirectedInteractions Tank {{Drain}}; \
             SubscribeObjectClassAttributes Tank {{Level Heat}}; SubscribeInteractionClass Alarm; \
             SetAttributeScopeAdvisorySwitch true; SetAttributeRelevanceAdvisorySwitch true; \
             EnableTimeRegulation 1; EnableTimeConstrained; CreateRegion {{X}}; \
             SetRangeBounds r{number} X {{0 {number}}}; CommitRegionModifications {{r{number}}}; \
             ChangeDefaultAttributeOrderType Tank {{Privilege}} TIMESTAMP; \
             RegisterObjectInstanceWithRegions Tank {{{{{{Level}} {{r{number}}}}}}}; \
             SendInteractionWithTime Alarm {{}} - 5"
        );
        calls.split("; ").for_each(|call| drop(world.run(name, call)));
    }
    world.run("gone", "ResignFederationExecution DELETE_OBJECTS");
    world.run("b", "AttributeOwnershipAcquisition o1 {Level}");
    world.run("c", "NegotiatedAttributeOwnershipDivestiture o3 {Heat}");
    world.run("a", "RegisterFederationSynchronizationPoint x");
    world.callbacks();
    world
}

fn after(mut world: World, calls: &[&str]) -> World {
    for call in calls {
        let (names, call) = call.split_once(": ").unwrap();
        names.split(' ').for_each(|name| drop(world.run(name, call)));
    }
    world.callbacks();
    world
}

/// Each with a caller, and the exception that the state alone calls for.
fn states() -> Vec<(World, &'static str, Option<Exception>)> {
    let running = busy_world();
    let advancing = after(running.clone(), &["a: NextMessageRequest 9"]);
    // A constrained federate would have to be advancing.
    let saving =
        after(running.clone(), &["a b c: DisableTimeConstrained", "b: RequestFederationSave x"]);
    let restore = [
        "a b c: FederateSaveBegun",
        "a b c: FederateSaveComplete",
        "b: RequestFederationRestore x",
    ];
    let restoring = after(saving.clone(), &restore);
    vec![
        (running.clone(), "stranger", Some(Exception::NotConnected)),
        (running.clone(), "outsider", Some(Exception::FederateNotExecutionMember)),
        (running.clone(), "gone", Some(Exception::FederateNotExecutionMember)),
        (running.clone(), "a", None),
        (running, "b", None),
        (advancing, "a", None),
        (saving, "a", Some(Exception::SaveInProgress)),
        (restoring, "a", Some(Exception::RestoreInProgress)),
    ]
}

/// Makes up arguments.
struct Forger<'a> {
    dice: &'a mut Dice,
    world: &'a World,
    /// One value in so many is spoiled.
    spoils_one_in: usize,
    /// Whether it has used a handle that the federation never gave out as one of that kind.
    forged: bool,
}

impl Forger<'_> {
    fn message(&mut self, descriptor: MessageDescriptor) -> DynamicMessage {
        let mut message = DynamicMessage::new(descriptor.clone());
        for field in descriptor.fields() {
            let value = match field.is_list() {
                true => Value::List(
                    (0..self.dice.pick(&[0, 1, 1, 2])).map(|_| self.value(&field)).collect(),
                ),
                false => self.value(&field),
            };
            if field.is_list() || !field.name().ends_with("Class") || !self.spoils() {
                message.set_field(&field, value);
            } else {
                self.forged = true;
            }
        }
        message
    }

    fn spoils(&mut self) -> bool {
        self.dice.one_in(self.spoils_one_in)
    }

    fn value(&mut self, field: &FieldDescriptor) -> Value {
        match field.kind() {
            Kind::Message(message) => Value::Message(self.message(message)),
            Kind::Bytes => Value::Bytes(self.bytes(field.parent_message().name())),
            Kind::String => Value::String(self.dice.pick(&["", "x", "a", "Plant", "Slow"]).into()),
            Kind::Bool => Value::Bool(self.dice.one_in(2)),
            Kind::Uint32 if self.spoils() => Value::U32(u32::MAX),
            Kind::Uint32 => Value::U32(self.dice.below(9) as u32),
            Kind::Enum(_) if self.spoils() => Value::EnumNumber(self.dice.pick(&[-1, 99])),
            Kind::Enum(values) => Value::EnumNumber(self.dice.below(values.values().len()) as i32),
            other => panic!("no call has a {other:?}"),
        }
    }

    fn bytes(&mut self, message: &str) -> Bytes {
        let handles = &self.world.notation.handles;
        let own: Vec<_> = handles.get(message).into_iter().flat_map(|it| it.values()).collect();
        match message {
            "LogicalTime" | "LogicalTimeInterval" if !self.spoils() => {
                let now = self.world.rti.status().pop().and_then(|mut it| it.members.pop());
                let from =
                    now.filter(|_| message == "LogicalTime").map_or(0, |it| it.time.as_integer());
                (from + self.dice.below(6) as i64).to_be_bytes().to_vec().into()
            }
            _ if !own.is_empty() && !self.spoils() => self.dice.pick(&own).clone(),
            _ => {
                self.forged |= !own.is_empty();
                let others = handles.iter().filter(|(kind, _)| *kind != message);
                let mut wrong: Vec<_> =
                    others.filter_map(|(_, it)| it.values().next().cloned()).collect();
                let malformed: [&[u8]; 4] = [b"", b"\x01", &[0xff; 8], &[0xff; 40]];
                wrong.extend(malformed.map(Bytes::from_static));
                self.dice.pick(&wrong)
            }
        }
    }
}

/// Makes a made-up call, and checks what any refusal must satisfy.
fn attempt(
    world: &mut World,
    dice: &mut Dice,
    caller: &str,
    service: Service,
    spoils_one_in: usize,
) -> Result<(), Exception> {
    let mut forger = Forger { dice, world, spoils_one_in, forged: false };
    let arguments = forger.message(descriptor(&format!("{service}Request")).unwrap());
    let forged = forger.forged;
    let result = world.send(caller, service, &arguments.encode_to_vec());
    let callbacks = world.callbacks();
    let Err(refusal) = result else {
        assert!(!forged, "{service} took a forged handle: {arguments:?}");
        return Ok(());
    };
    let exception = Exception::from_name(&refusal.exception_name).unwrap();
    assert!(service.exceptions().contains(&exception), "{service} raised {refusal:?}");
    assert!(callbacks.is_empty() && !refusal.details.is_empty(), "{service}: {refusal:?}");
    Err(exception)
}

/// Calls every service a few times, and takes back the calls that succeed. So nothing may change.
fn assault(world: &World, dice: &mut Dice, caller: &str, expected: Option<Exception>) {
    let mut assaulted = world.clone();
    for &service in Service::ALL {
        for spoils_one_in in [1, 3, 6] {
            let mut trial = assaulted.clone();
            let result = attempt(&mut trial, dice, caller, service, spoils_one_in);
            let joins = service.name().starts_with("Join");
            if let Some(expected) =
                expected.filter(|it| service.exceptions().contains(it) && !joins)
            {
                assert_eq!(result, Err(expected), "{service}");
            }
            if result.is_err() {
                assaulted = trial;
            }
        }
    }
    assert!(assaulted.snapshot() == world.snapshot(), "a refused call has changed something");
}

#[test]
fn a_refusal_is_listed_and_changes_nothing() {
    for (seed, (world, caller, expected)) in (0..).zip(states()) {
        assault(&world, &mut Dice::new(seed), caller, expected);
    }
}

/// Mostly good calls in no sensible order lead into states that no scenario thought of.
#[test]
fn no_order_of_calls_breaks_the_rti() {
    let seeds = std::env::var("DRC_TEST_SEEDS").map_or(3, |seeds| seeds.parse().unwrap());
    let mut served = BTreeSet::new();
    for seed in 0..seeds {
        println!("seed {seed}");
        let (mut world, mut dice) = (busy_world(), Dice::new(seed));
        for _ in 0..6000 {
            let (caller, service) = (dice.pick(&MEMBERS), dice.pick(Service::ALL));
            let rare = ["Resign", "RequestFederation", "Un", "Disable"];
            let is_rare = rare.iter().any(|start| service.name().starts_with(start));
            let is_idle = service.name().starts_with("Get") || service.name().contains("Reporting");
            if is_idle || is_rare && !dice.one_in(6) {
                continue;
            }
            match attempt(&mut world, &mut dice, caller, service, 50) {
                Ok(()) => drop(served.insert(service)),
                Err(Exception::FederateNotExecutionMember) => {
                    world.try_run(caller, "JoinFederationExecution test Plant").ok();
                    world.try_run(caller, "SubscribeObjectClassAttributes Tank {Level Heat}").ok();
                    world.callbacks();
                }
                Err(_) => {}
            }
        }
        assault(&world, &mut dice, "a", None);
        for name in MEMBERS {
            let client = world.client(name);
            world.rti.lose(client, "the test is over");
        }
        assert!(world.rti.status().iter().all(|federation| federation.members.is_empty()));
    }
    assert!(served.len() > 80, "only {} services ever succeeded", served.len());
}

#[test]
fn bytes_that_are_no_call_are_answered() {
    let mut world = busy_world();
    let (client, before) = (world.client("a"), world.snapshot());
    let mut damaged = Vec::new();
    prost::encoding::bytes::encode(Service::SendInteraction.field(), &vec![0x0a, 9], &mut damaged);
    for call in [&b""[..], b"\xff\xff", b"\xfa\xff\x01\x00", &damaged] {
        let response = world.rti.call(client, &Bytes::copy_from_slice(call));
        let refusal = body::decode_reply::<rti_protocol::messages::RetractResponse>(&response);
        assert_eq!(refusal.unwrap().unwrap_err().exception_name, "RTIinternalError");
    }
    assert!(world.snapshot() == before);
}
