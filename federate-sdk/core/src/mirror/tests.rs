//! Random calls through mirrors to a real RTI, with callbacks that run late.
//!
//! `DRC_SEEDS=1000..2000` chooses other seeds.

use std::collections::{BTreeMap, VecDeque};

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use rti::{ClientId, Output, Rti};
use rti_protocol::fields::{put_bytes, put_data, put_message, put_values, put_varint};

use super::*;

const FEDERATES: usize = 3;
const MODEL: &str = r#"<objectModel xmlns="http://standards.ieee.org/IEEE1516-2010">
<objects><objectClass><name>HLAobjectRoot</name><objectClass><name>Tank</name>
<attribute><name>A</name><transportation>HLAreliable</transportation><order>TimeStamp</order></attribute>
<attribute><name>B</name><transportation>HLAreliable</transportation><order>Receive</order></attribute>
</objectClass></objectClass></objects>
<interactions><interactionClass><name>HLAinteractionRoot</name><interactionClass><name>Flow</name>
<transportation>HLAreliable</transportation><order>TimeStamp</order>
<parameter><name>A</name></parameter><parameter><name>B</name></parameter>
</interactionClass></interactionClass></interactions></objectModel>"#;

/// An argument. Each is the next field of its call.
enum Argument {
    Text(&'static str),
    Data(Vec<u8>),
    Set(Vec<Vec<u8>>),
    Values(Vec<Vec<u8>>),
    Number(u64),
    Raw(Vec<u8>),
}

use Argument::*;

fn encode(service: Service, arguments: Vec<Argument>) -> Bytes {
    let mut call = Vec::new();
    put_message(service.field(), &mut call, |out| {
        for (field, argument) in (1..).zip(arguments) {
            match argument {
                Text(text) => put_bytes(field, text.as_bytes(), out),
                Raw(bytes) => put_bytes(field, &bytes, out),
                Data(data) => put_data(field, &data, out),
                Set(all) => {
                    put_message(field, out, |out| all.iter().for_each(|it| put_data(1, it, out)))
                }
                Values(all) => put_values(field, all.iter().map(|it| (it, &b"x"[..])), out),
                Number(number) => {
                    [u64::from(field) << 3, number].into_iter().for_each(|it| put_varint(it, out))
                }
            }
        }
    });
    call.into()
}

#[derive(Default)]
struct Federate {
    mirror: Mirror,
    /// Calls that have gone ahead, with the responses that the program was given.
    ahead: VecDeque<(Bytes, Sent, Option<Bytes>)>,
    callbacks: VecDeque<Bytes>,
    time: u64,
    objects: Vec<Vec<u8>>,
    /// The objects that it has deleted, or may have deleted by resigning.
    deleted: Vec<Vec<u8>>,
    retractions: Vec<Vec<u8>>,
}

struct World {
    rti: Rti,
    random: ChaCha8Rng,
    time_type: TimeType,
    federates: [Federate; FEDERATES],
    handles: BTreeMap<&'static str, Vec<u8>>,
    /// How often each service went ahead, and each callback ran.
    seen: BTreeMap<&'static str, u32>,
}

impl World {
    fn new(seed: u64) -> Self {
        let time_type = [TimeType::Integer, TimeType::Float][seed as usize % 2];
        let (rti, federates, handles, seen) = Default::default();
        let mut world = Self {
            rti,
            random: ChaCha8Rng::seed_from_u64(seed),
            time_type,
            federates,
            handles,
            seen,
        };
        let file = m::FileFomModule { name: "model".into(), content: MODEL.into() };
        let module = prost::Message::encode_to_vec(&m::FomModule {
            source: Some(m::fom_module::Source::File(file)),
        });
        (0..FEDERATES).for_each(|me| _ = world.call(me, Service::Connect, vec![]));
        let create = vec![Text("Plant"), Raw(module), Text(time_type.name())];
        world.call(0, Service::CreateFederationExecutionWithTime, create);
        world.join(0);
        for (key, service, name, class) in [
            ("tank", Service::GetObjectClassHandle, "Tank", None),
            ("flow", Service::GetInteractionClassHandle, "Flow", None),
            ("tank.a", Service::GetAttributeHandle, "A", Some("tank")),
            ("tank.b", Service::GetAttributeHandle, "B", Some("tank")),
            ("tank.c", Service::GetAttributeHandle, "HLAprivilegeToDeleteObject", Some("tank")),
            ("flow.a", Service::GetParameterHandle, "A", Some("flow")),
            ("flow.b", Service::GetParameterHandle, "B", Some("flow")),
        ] {
            let arguments =
                class.map(|class| world.handle(class)).into_iter().chain([Text(name)]).collect();
            let response = world.call(0, service, arguments);
            assert!(!body::is_exception(&response), "{name}");
            world.handles.insert(key, data(&response, 1).into());
        }
        (1..FEDERATES).for_each(|me| world.join(me));
        (0..FEDERATES).for_each(|me| world.declare(me));
        world
    }

    fn join(&mut self, me: usize) {
        self.federates[me].mirror.prepare_to_join();
        self.run_errands(me);
        self.call(me, Service::JoinFederationExecution, vec![Text("type"), Text("Plant")]);
    }

    fn declare(&mut self, me: usize) {
        let all = || Set(["tank.a", "tank.b", "tank.c"].map(|it| self.handles[it].clone()).into());
        let calls = [
            (Service::PublishObjectClassAttributes, vec![self.handle("tank"), all()]),
            (Service::SubscribeObjectClassAttributes, vec![self.handle("tank"), all()]),
            (Service::PublishInteractionClass, vec![self.handle("flow")]),
            (Service::SubscribeInteractionClass, vec![self.handle("flow")]),
        ];
        calls.into_iter().for_each(|(service, arguments)| _ = self.call(me, service, arguments));
    }

    fn handle(&self, key: &str) -> Argument {
        Data(self.handles[key].clone())
    }

    fn below(&mut self, limit: usize) -> usize {
        self.random.next_u32() as usize % limit
    }

    fn time(&self, value: u64) -> Argument {
        Data(match self.time_type {
            TimeType::Integer => value.to_be_bytes().into(),
            TimeType::Float => (value as f64).to_be_bytes().into(),
        })
    }

    /// Now and then it has a handle of another kind.
    fn some_of(&mut self, keys: [&str; 3]) -> Vec<Vec<u8>> {
        let chosen = [&keys[..1], &keys[1..2], &keys[..2], &keys[..2], &keys[..2], &keys[2..], &[]]
            [self.below(7)];
        chosen.iter().map(|key| self.handles[key].clone()).collect()
    }

    fn serve(&mut self, me: usize, call: &Bytes) -> Bytes {
        let response = self.rti.call(ClientId(me as u64), call);
        while let Some((ClientId(to), Output::Callback(callback))) = self.rti.poll_output() {
            self.federates[to as usize].callbacks.push_back(callback);
        }
        response
    }

    /// Lets the oldest call that has gone ahead reach the RTI, which must accept it as foretold.
    fn deliver(&mut self, me: usize) -> bool {
        let Some((call, sent, given)) = self.federates[me].ahead.pop_front() else { return false };
        let (response, service) = (self.serve(me, &call), sent.service);
        let mirror = &mut self.federates[me].mirror;
        let Some(given) = given else {
            mirror.note_response(sent, response);
            return true;
        };
        assert_eq!(mirror.confirm(&sent, &response), Ok(()), "{service}");
        match exception_in(&response) {
            Some(refusal) => {
                assert_eq!(refusal.exception_name, "ObjectInstanceNotKnown");
                let mut others =
                    self.federates.iter().enumerate().filter(|&(other, _)| other != me);
                assert!(others.any(|(_, other)| other.deleted.contains(&data(&call, 1).into())));
            }
            None => assert_eq!(
                retractions::handle_in(&given).is_some(),
                retractions::handle_in(&response).is_some()
            ),
        }
        true
    }

    fn run_errands(&mut self, me: usize) {
        let federate = &mut self.federates[me];
        while let Some((call, sent)) = federate.mirror.poll_errand() {
            federate.ahead.push_back((call, sent, None));
        }
    }

    fn call(&mut self, me: usize, service: Service, arguments: Vec<Argument>) -> Bytes {
        let call = encode(service, arguments);
        let noted = self.federates[me].mirror.with_open_request(service, &call);
        let verdict = self.federates[me].mirror.judge(service, &call);
        let call = noted.map_or(call, Bytes::from);
        match verdict {
            Verdict::Answer(response) => response,
            Verdict::Send(sent, Some(response)) => {
                *self.seen.entry(service.name()).or_default() += 1;
                self.federates[me].ahead.push_back((call, sent, Some(response.clone())));
                response
            }
            Verdict::Send(sent, None) => {
                while self.deliver(me) {}
                let response = self.serve(me, &call);
                let Federate { objects, deleted, .. } = &mut self.federates[me];
                match service {
                    _ if body::is_exception(&response) => {}
                    Service::ResignFederationExecution => deleted.extend(objects.clone()),
                    Service::DeleteObjectInstance | Service::DeleteObjectInstanceWithTime => {
                        deleted.push(data(&call, 1).into())
                    }
                    _ => {}
                }
                let response = self.federates[me].mirror.note_response(sent, response);
                self.run_errands(me);
                response
            }
        }
    }

    fn run_callback(&mut self, me: usize) {
        use CallbackKind::*;
        let federate = &mut self.federates[me];
        let Some(callback) = federate.callbacks.pop_front() else { return };
        let is_shown = federate.mirror.begin_callback(&callback);
        self.run_errands(me);
        let (kind, federate) = (body::kind_of(&callback).unwrap(), &mut self.federates[me]);
        match kind {
            _ if !is_shown => return,
            DiscoverObjectInstance => federate.objects.push(data(&callback, 1).into()),
            _ if kind.sets_time() => {
                federate.time =
                    self.time_type.approximate(self.time_type.decode(data(&callback, 1)).unwrap())
                        as u64
            }
            InitiateFederateSave | InitiateFederateSaveWithTime => {
                self.call(me, Service::FederateSaveBegun, vec![]);
                self.call(me, Service::FederateSaveComplete, vec![]);
            }
            InitiateFederateRestore => _ = self.call(me, Service::FederateRestoreComplete, vec![]),
            RequestDivestitureConfirmation | RequestAttributeOwnershipRelease => {
                let service = match kind {
                    RequestDivestitureConfirmation => Service::ConfirmDivestiture,
                    _ => Service::AttributeOwnershipDivestitureIfWanted,
                };
                self.call(
                    me,
                    service,
                    [1, 2].map(|field| Raw(content(&callback, field).into())).into(),
                );
            }
            _ => {}
        }
        *self.seen.entry(kind.name()).or_default() += 1;
        self.federates[me].mirror.finish_callback();
    }

    fn step(&mut self) {
        use Service::*;
        let (me, recent) = (self.below(FEDERATES), self.below(3));
        let object =
            Data(self.federates[me].objects.iter().rev().nth(recent).cloned().unwrap_or_default());
        let attributes = self.some_of(["tank.a", "tank.b", "tank.c"]);
        let parameters = self.some_of(["flow.a", "flow.b", "tank.a"]);
        let time = (self.federates[me].time + self.below(7) as u64).saturating_sub(1);
        let (lookahead, order) = (self.below(4) as u64, Number(self.below(2) as u64));
        let (time, lookahead, tank, flow) =
            (self.time(time), self.time(lookahead), self.handle("tank"), self.handle("flow"));
        let (service, arguments) = match self.below(400) {
            0..120 => return self.run_callback(me),
            120..160 => {
                self.deliver(me);
                return;
            }
            160..180 => (UpdateAttributeValues, vec![object, Values(attributes)]),
            180..240 => {
                (UpdateAttributeValuesWithTime, vec![object, Values(attributes), Text(""), time])
            }
            240..250 => (SendInteraction, vec![flow, Values(parameters)]),
            250..300 => (SendInteractionWithTime, vec![flow, Values(parameters), Text(""), time]),
            choice @ 300..350 => {
                let requests = [
                    TimeAdvanceRequest,
                    TimeAdvanceRequestAvailable,
                    NextMessageRequest,
                    NextMessageRequestAvailable,
                    FlushQueueRequest,
                ];
                (requests[choice % 5], vec![time])
            }
            350..356 => (EnableTimeRegulation, vec![lookahead]),
            356..360 => (ModifyLookahead, vec![lookahead]),
            360..363 => (EnableTimeConstrained, vec![]),
            363..367 => (RegisterObjectInstance, vec![tank]),
            367..373 => (AttributeOwnershipAcquisition, vec![object, Set(attributes)]),
            373..375 => (NegotiatedAttributeOwnershipDivestiture, vec![object, Set(attributes)]),
            375 => (UnconditionalAttributeOwnershipDivestiture, vec![object, Set(attributes)]),
            376 => (DeleteObjectInstance, vec![object]),
            377 => (DeleteObjectInstanceWithTime, vec![object, Text(""), time]),
            378 => (LocalDeleteObjectInstance, vec![object]),
            379..381 => (ChangeAttributeOrderType, vec![object, Set(attributes), order]),
            381 => (ChangeInteractionOrderType, vec![flow, order]),
            382 => (UnpublishObjectClassAttributes, vec![tank, Set(attributes)]),
            383 => (UnpublishInteractionClass, vec![flow]),
            384 => (DisableTimeRegulation, vec![]),
            385 => (DisableTimeConstrained, vec![]),
            386 => (RequestFederationSave, vec![Text("save")]),
            387 => (RequestFederationSaveWithTime, vec![Text("save"), time]),
            388 => (RequestFederationRestore, vec![Text("save")]),
            389 if recent == 0 => {
                self.call(me, ResignFederationExecution, vec![Number(4)]);
                return self.join(me);
            }
            389..393 => {
                while self.deliver(me) {}
                let Federate { mirror, retractions, .. } = &mut self.federates[me];
                let handle =
                    retractions.pop().and_then(|it| mirror.resolve(LocalHandle::read(&it)?));
                (Retract, vec![Data(handle.unwrap_or_default().into())])
            }
            _ => {
                self.join(me);
                return self.declare(me);
            }
        };
        let (response, federate) = (self.call(me, service, arguments), &mut self.federates[me]);
        match Role::of(service) {
            Role::Register if !body::is_exception(&response) => {
                federate.objects.push(data(&response, 1).into())
            }
            Role::Send => {
                federate.retractions.extend(retractions::handle_in(&response).map(Vec::from))
            }
            _ => {}
        }
    }
}

#[test]
fn whatever_goes_ahead_the_rti_accepts() {
    let seeds = std::env::var("DRC_SEEDS").unwrap_or("0..200".into());
    let (first, end) = seeds.split_once("..").unwrap();
    let mut seen = BTreeMap::<_, u32>::new();
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        println!("seed {seed}");
        let mut world = World::new(seed);
        (0..3000).for_each(|_| world.step());
        (0..FEDERATES).for_each(|me| while world.deliver(me) {});
        world.seen.into_iter().for_each(|(name, count)| *seen.entry(name).or_default() += count);
    }
    println!("{seen:?}");
    let expected = [
        "UpdateAttributeValues",
        "UpdateAttributeValuesWithTime",
        "SendInteractionWithTime",
        "NextMessageRequest",
        "InitiateFederateSaveWithTime",
        "FederationRestored",
        "AttributeOwnershipAcquisitionNotification",
    ];
    assert_eq!(expected.iter().find(|name| !seen.contains_key(*name)), None);
}

#[test]
fn state_changes_when_its_callback_runs() {
    let mut world = World::new(0);
    let refusal = |world: &mut World, service, arguments| {
        exception_in(&world.call(1, service, arguments)).map(|it| it.exception_name)
    };
    let object = Vec::from(data(
        &world.call(0, Service::RegisterObjectInstance, vec![world.handle("tank")]),
        1,
    ));
    let about = || vec![Data(object.clone())];
    let (one, two) = (world.time(1), world.time(2));
    assert_eq!(refusal(&mut world, Service::TimeAdvanceRequest, vec![one]), None);

    assert_eq!(
        refusal(&mut world, Service::TimeAdvanceRequest, vec![two]).unwrap(),
        "InTimeAdvancingState"
    );
    assert_eq!(
        refusal(&mut world, Service::GetObjectInstanceName, about()).unwrap(),
        "ObjectInstanceNotKnown"
    );
    assert_eq!(data(&world.call(1, Service::QueryLogicalTime, vec![]), 1), [0; 8]);
    (0..9).for_each(|_| world.run_callback(1));
    assert_eq!(data(&world.call(1, Service::QueryLogicalTime, vec![]), 1), 1_u64.to_be_bytes());

    world.call(0, Service::DeleteObjectInstance, about());
    assert_eq!(refusal(&mut world, Service::GetObjectInstanceName, about()), None);
    world.run_callback(1);
    assert_eq!(
        refusal(&mut world, Service::GetObjectInstanceName, about()).unwrap(),
        "ObjectInstanceNotKnown"
    );
}

#[test]
fn a_send_is_held_to_the_requested_time_until_the_program_hears_of_an_earlier_one() {
    let mut world = World::new(0);
    let hear = |world: &mut World, me: usize| {
        let callback = world.federates[me].callbacks.pop_front().unwrap();
        world.federates[me].mirror.begin_callback(&callback);
    };
    let send = |world: &mut World, me, time| {
        let arguments = vec![world.handle("flow"), Values(vec![]), Text(""), world.time(time)];
        exception_in(&world.call(me, Service::SendInteractionWithTime, arguments))
            .map(|it| it.exception_name)
    };
    for me in [0, 1] {
        world.call(me, Service::EnableTimeRegulation, vec![world.time(1)]);
        hear(&mut world, me);
    }
    world.call(1, Service::EnableTimeConstrained, vec![]);
    hear(&mut world, 1);
    assert_eq!(send(&mut world, 0, 5), None);
    world.call(0, Service::DisableTimeRegulation, vec![]);

    // The RTI grants 5 at once.
    world.call(1, Service::NextMessageRequest, vec![world.time(20)]);
    assert_eq!(send(&mut world, 1, 20).unwrap(), "InvalidLogicalTime");
    assert_eq!(send(&mut world, 1, 21), None);
    hear(&mut world, 1);
    assert_eq!(send(&mut world, 1, 6), None);
}
