//! An RTI with clients that go by name.

use std::convert::Infallible;

use bytes::Bytes;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use rti::{ClientId, Output, Rti};
use rti_protocol::time::TimeType;
use rti_protocol::{Call, Service, body, messages as m};

use crate::notation::Notation;

#[derive(Clone, Default)]
pub struct World {
    pub rti: Rti,
    pub notation: Notation,
    clients: Vec<String>,
    /// What was spilled, by ticket.
    pub disk: Vec<Bytes>,
    /// The federation saves, as a server would store them.
    pub saves: Vec<Vec<u8>>,
}

impl World {
    /// A federation `Plant` with integer time and the `plant` module, and these members.
    pub fn with(members: &[&str]) -> Self {
        let mut world = Self::default();
        world.create("{plant} HLAinteger64Time");
        members.iter().for_each(|name| world.join(name));
        world
    }

    /// Creates `Plant` from modules and a time type.
    pub fn create(&mut self, arguments: &str) {
        self.run("founder", "Connect");
        self.run(
            "founder",
            &format!("CreateFederationExecutionWithModulesAndTime Plant {arguments}"),
        );
        self.run("founder", "Disconnect");
    }

    pub fn join(&mut self, name: &str) {
        // It may be connected already.
        self.try_run(name, "Connect").ok();
        self.run(name, &format!("JoinFederationExecutionWithName {name} test Plant"));
        if !self.notation.handles.contains_key("ObjectClassHandle") {
            self.learn_names(name);
        }
    }

    pub fn client(&mut self, name: &str) -> ClientId {
        if !self.clients.iter().any(|client| client == name) {
            self.clients.push(name.into());
        }
        ClientId(self.clients.iter().position(|client| client == name).unwrap() as u64)
    }

    pub fn call<C: Call>(&mut self, name: &str, call: C) -> Result<C::Reply, m::ExceptionData> {
        let client = self.client(name);
        body::decode_reply(&self.rti.call(client, &body::call(&call))).unwrap()
    }

    /// Makes a call that is written in the notation, and gives its result.
    #[track_caller]
    pub fn run(&mut self, name: &str, call: &str) -> String {
        self.try_run(name, call).unwrap_or_else(|refusal| panic!("{name}: {call}: {refusal:?}"))
    }

    pub fn try_run(&mut self, name: &str, call: &str) -> Result<String, m::ExceptionData> {
        let (service, arguments) = call.split_once(' ').unwrap_or((call, ""));
        let service = Service::from_name(service).unwrap_or_else(|| panic!("no service {service}"));
        let arguments = self.notation.read(&format!("{service}Request"), arguments);
        self.send(name, service, &arguments)
    }

    pub fn send(
        &mut self,
        name: &str,
        service: Service,
        arguments: &Vec<u8>,
    ) -> Result<String, m::ExceptionData> {
        let (client, mut call) = (self.client(name), Vec::new());
        prost::encoding::bytes::encode(service.field(), arguments, &mut call);
        let response = self.rti.call(client, &call.into());
        let (field, content) = body::open(&response).unwrap();
        if body::is_exception(&response) {
            return Err(prost::Message::decode(content).unwrap());
        }
        assert_eq!(field, service.reply_field());
        if service.name().starts_with("Join") {
            let joined: m::JoinFederationExecutionResponse =
                prost::Message::decode(content).unwrap();
            let m::JoinResult { federate_handle, logical_time_implementation_name: time } =
                joined.result.unwrap();
            self.notation.name("FederateHandle", name, federate_handle.unwrap().data);
            self.notation.time_type = TimeType::from_name(&time).unwrap();
        }
        Ok(self.notation.show(&format!("{service}Response"), content))
    }

    /// The callbacks since this was last asked, each with its receiver.
    pub fn callbacks(&mut self) -> Vec<(String, Bytes)> {
        let named = |(client, output): (ClientId, Output)| {
            let callback = match output {
                Output::Callback(callback) | Output::Revised { callback, .. } => callback,
                Output::Spilled(it) => it.callback(self.disk[it.ticket as usize].clone()),
            };
            (self.clients[client.0 as usize].clone(), callback)
        };
        std::iter::from_fn(|| self.rti.poll_output()).map(named).collect()
    }

    /// As [`Self::callbacks`], written `receiver < Callback fields` and sorted by receiver.
    pub fn heard(&mut self) -> Vec<String> {
        let mut callbacks = self.callbacks();
        callbacks.sort_by(|a, b| a.0.cmp(&b.0));
        let show = |(name, callback): (String, Bytes)| {
            let kind = body::kind_of(&callback).unwrap();
            let fields = self.notation.show(kind.name(), body::open(&callback).unwrap().1);
            format!("{name} < {kind} {fields}").trim_end().to_owned()
        };
        callbacks.into_iter().map(show).collect()
    }

    /// Takes every queued message out of the RTI's memory.
    pub fn spill(&mut self) {
        for client in 0..self.clients.len() as u64 {
            let Ok(()) = self.rti.spill(ClientId(client), |bytes| {
                self.disk.push(bytes.clone());
                Ok::<_, Infallible>(self.disk.len() as u64 - 1)
            });
        }
    }

    pub fn keep_saves(&mut self) {
        while let Some(mut save) = self.rti.poll_save() {
            let load = |ticket, _| Ok::<_, Infallible>(self.disk[ticket as usize].clone());
            let Ok(()) = save.unspill(load);
            self.saves.push(rmp_serde::to_vec_named(&save).unwrap());
        }
    }

    pub fn snapshot(&self) -> Vec<u8> {
        rmp_serde::to_vec(&self.rti).unwrap()
    }

    /// Goes on from a snapshot, as a server does after a crash.
    pub fn reload(&mut self) {
        self.rti = rmp_serde::from_slice(&self.snapshot()).unwrap();
    }

    /// The handle of this kind and name.
    pub fn handle(&self, kind: &str, name: &str) -> Bytes {
        self.notation.handles[&format!("{kind}Handle")][name].clone()
    }

    /// Looks up everything in the `plant` module.
    fn learn_names(&mut self, asker: &str) {
        let lookups = [
            ("ObjectClass", "", "HLAobjectRoot Tank Tank.Boiler"),
            ("Attribute", "Boiler", "HLAprivilegeToDeleteObject Level Heat Label Noise Pressure"),
            ("InteractionClass", "", "Alarm Alarm.Fire Chat Drain"),
            ("Parameter", "Fire", "Code Floor"),
            ("Parameter", "Chat", "Text"),
            ("Parameter", "Drain", "Litres"),
            ("Dimension", "", "X Y Z Band"),
            ("TransportationType", "", "HLAreliable HLAbestEffort Radio"),
        ];
        for (kind, class, names) in lookups {
            for name in names.split(' ') {
                let made_up = self.run(asker, &format!("Get{kind}Handle {class} {name}"));
                let names = self.notation.handles.get_mut(&format!("{kind}Handle")).unwrap();
                let handle = names.remove(&made_up).unwrap();
                let name = name.replace("HLAprivilegeToDeleteObject", "Privilege");
                names.insert(name.rsplit('.').next().unwrap().into(), handle);
            }
        }
    }
}

/// Choices that follow from a seed.
pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.0.next_u32() as usize % limit
    }

    pub fn one_in(&mut self, chances: usize) -> bool {
        self.below(chances) == 0
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }
}
