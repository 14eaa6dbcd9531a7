//! Plays scripts. A line is a federate's letter, a call, and after `=>` its result or exception.
//!
//! | In a line | Meaning |
//! |---|---|
//! | `-> NAME` | `$NAME` stands for the result from here on |
//! | `[1 2]`, `[1=text]` | A set or a region's words, and values. `__` is a space and `-` an empty text |
//! | `tick => A; B` | These are all callbacks that have been sent to the federate |

use std::collections::BTreeMap;
use std::time::Duration;

use drc_core::{Ambassador, Edition, Hla13Ambassador};
use drc_test_support::{Running, Spawn};
use rti_protocol::{body, messages as m};
use rti_server::{Config, Server};

const SERVICES: &str = include_str!("../../facts/hla13_services.txt");
const CALLBACKS: &str = include_str!("../../facts/hla13_callbacks.txt");
const FED: &str = include_str!("ships.fed");

pub struct World {
    federates: BTreeMap<String, Hla13Ambassador>,
    names: BTreeMap<String, String>,
    rti: Running,
}

/// The method, the types of its parameters, and that of its result.
fn rows(table: &str) -> impl Iterator<Item = (&str, Vec<&str>, Option<&str>)> {
    table.lines().filter(|it| !it.starts_with('#')).filter_map(|line| {
        let (method, rest) = line.split_once('(')?;
        let (list, rest) = rest.split_once(')')?;
        let types = list.split_terminator(", ").filter_map(|it| it.split(' ').next());
        Some((
            method,
            types.collect(),
            rest.strip_prefix(" -> ").and_then(|it| it.split(' ').next()),
        ))
    })
}

fn put_bytes(text: &str, out: &mut Vec<u8>) {
    let text = if text == "-" { String::new() } else { text.replace("__", " ") };
    out.extend((text.len() as u32).to_le_bytes().into_iter().chain(text.bytes()));
}

fn put<'a>(kind: &str, tokens: &mut impl Iterator<Item = &'a str>, out: &mut Vec<u8>) {
    let word = |text: &str| text.parse::<u32>().unwrap().to_le_bytes();
    let token = tokens.next().unwrap();
    match kind {
        "text" | "tag" => put_bytes(token, out),
        "time" | "interval" => out.extend(token.parse::<f64>().unwrap().to_le_bytes()),
        _ if token == "[" => {
            let items = Vec::from_iter(tokens.take_while(|it| *it != "]"));
            if kind.ends_with([']', '}']) {
                out.extend((items.len() as u32).to_le_bytes());
            }
            for item in items {
                let (handle, value) =
                    item.split_once('=').map_or((item, None), |it| (it.0, Some(it.1)));
                out.extend(word(handle));
                value.inspect(|value| put_bytes(value, out));
            }
        }
        _ => out.extend(word(token)),
    }
}

fn take_word(bytes: &mut &[u8]) -> u32 {
    u32::from_le_bytes(bytes.split_off(..4).unwrap().try_into().unwrap())
}

fn take_bytes(bytes: &mut &[u8]) -> String {
    let length = take_word(bytes) as usize;
    String::from_utf8_lossy(bytes.split_off(..length).unwrap()).replace('\0', "")
}

fn take(kind: &str, bytes: &mut &[u8]) -> String {
    let list = |items: Vec<String>| format!("[{}]", items.join(" "));
    match kind {
        "text" | "tag" => {
            let text = take_bytes(bytes);
            assert_eq!(bytes.split_off_first(), Some(&0));
            if text.is_empty() { "-".into() } else { text }
        }
        "time" | "interval" => {
            f64::from_le_bytes(bytes.split_off(..8).unwrap().try_into().unwrap()).to_string()
        }
        "retraction" => list((0..2).map(|_| take("count", bytes)).collect()),
        "shape" => list((0..bytes.len() / 4).map(|_| take("count", bytes)).collect()),
        _ if kind.ends_with(']') => {
            list((0..take_word(bytes)).map(|_| take("count", bytes)).collect())
        }
        _ if kind.ends_with('}') => list(
            (0..take_word(bytes))
                .map(|_| format!("{}={}", take_word(bytes), take_bytes(bytes)))
                .collect(),
        ),
        _ => take_word(bytes).to_string(),
    }
}

fn call(federate: &Hla13Ambassador, line: &str) -> String {
    let line = line.replace('[', " [ ").replace(']', " ] ");
    let mut tokens = line.split_whitespace();
    let method = tokens.next().unwrap();
    let (number, (_, types, result)) =
        (1_u32..).zip(rows(SERVICES)).find(|it| it.1.0 == method).expect(method);
    let mut call = number.to_le_bytes().to_vec();
    types.iter().for_each(|kind| put(kind, &mut tokens, &mut call));
    let mut response = &federate.call(&call)[..];
    match take_word(&mut response) {
        0 => result.map_or(String::new(), |kind| take(kind, &mut response)),
        _ => {
            let name = take("text", &mut response);
            println!("{name}: {}", take("text", &mut response));
            name
        }
    }
}

impl World {
    /// An RTI with the federation `Ships`, whose time has this type.
    pub fn new(time: &str) -> Self {
        let rti = Server::bind(Config::loopback()).unwrap().spawn().unwrap();
        let world = Self { federates: BTreeMap::new(), names: BTreeMap::new(), rti };
        let (creator, file) = (
            Ambassador::new(Edition::Hla4),
            m::FileFomModule { name: "ships.fed".into(), content: FED.into() },
        );
        world.connect(&creator);
        let created = creator.call(&body::call(&m::CreateFederationExecutionWithTimeRequest {
            federation_name: "Ships".into(),
            fom_module: Some(m::FomModule { source: Some(m::fom_module::Source::File(file)) }),
            logical_time_implementation_name: time.into(),
        }));
        assert!(!body::is_exception(&created));
        world
    }

    /// The same with `a` and `b` joined, and a name for each class and member.
    pub fn joined() -> Self {
        let mut world = Self::new("");
        world.play(
            "a joinFederationExecution a Ships => 1
             b joinFederationExecution b Ships => 2
             a getObjectClassHandle Ship -> ship
             a getAttributeHandle Place $ship -> place
             a getAttributeHandle Course $ship -> course
             a getAttributeHandle Flag $ship -> flag
             a getInteractionClassHandle Shot -> shot
             a getParameterHandle Power $shot -> power
             a disableClassRelevanceAdvisorySwitch
             b disableClassRelevanceAdvisorySwitch
             a disableInteractionRelevanceAdvisorySwitch",
        );
        world
    }

    pub fn connect(&self, ambassador: &Ambassador) {
        let rti_address = self.rti.address().to_string();
        let rti_configuration = Some(m::RtiConfiguration { rti_address, ..Default::default() });
        let connect = body::call(&m::ConnectWithConfigurationRequest { rti_configuration });
        assert!(!body::is_exception(&ambassador.connect(&connect, false)));
    }

    #[track_caller]
    pub fn play(&mut self, script: &str) {
        for line in script.lines().map(str::trim).filter(|line| !line.is_empty()) {
            let by_length = self.names.iter().rev();
            let line = by_length.fold(line.to_owned(), |line, (name, value)| {
                line.replace(&format!("${name}"), value)
            });
            let (who, rest) = line.split_once(' ').unwrap();
            let (rest, name) =
                rest.split_once(" -> ").map_or((rest, None), |it| (it.0, Some(it.1)));
            let (request, expected) = rest.split_once(" => ").unwrap_or((rest, ""));
            if !self.federates.contains_key(who) {
                let federate = Hla13Ambassador::default();
                self.connect(federate.inner());
                self.federates.insert(who.into(), federate);
            }
            let result = if request == "tick" {
                self.tick(who)
            } else {
                call(&self.federates[who], request)
            };
            match name {
                Some(name) => _ = self.names.insert(name.into(), result),
                None => assert_eq!(result, expected, "{line}"),
            }
        }
    }

    fn tick(&self, who: &str) -> String {
        let (federate, mut all) = (&self.federates[who], Vec::new());
        // A response follows all that the RTI has sent before, and all that it was sent before.
        // The library cannot answer this call itself, not even during a save.
        let round_trip = body::call(&m::GetFederateHandleRequest { federate_name: "?".into() });
        self.federates.values().chain([federate]).for_each(|it| _ = it.inner().call(&round_trip));
        federate.inner().begin_evoke(Duration::ZERO, Some(Duration::from_secs(600))).unwrap();
        while let Some(callback) = federate.next_callback() {
            let mut bytes = &callback[..];
            let row = rows(CALLBACKS).nth((take_word(&mut bytes) as usize).wrapping_sub(1));
            let (method, types, _) = row.unwrap_or(("failure", vec!["text"], None));
            let words = [method.to_owned()]
                .into_iter()
                .chain(types.iter().map(|kind| take(kind, &mut bytes)));
            let mut words = Vec::from_iter(words);
            // These are the regions of a message, which are shown only if it has any.
            words.extend((bytes.len() > 4).then(|| take("Region[]", &mut bytes)));
            all.push(words.join(" "));
        }
        federate.inner().end_callbacks();
        all.join("; ")
    }
}
