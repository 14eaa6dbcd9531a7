//! The blocking API against a real RTI on loopback, with no DRC.

mod connection;
mod services;

use drc_test_support::{Running, Spawn};
use federate_sdk::{Builder, Federate};
use rti_server::{Config, Server};

federate_sdk::interaction! {
    #[derive(Clone, Debug, PartialEq)]
    struct Note: "Note" { number: u32 = "Number", text: Option<Vec<u8>> = "Text" }
}

federate_sdk::object! {
    #[derive(Clone, Debug, PartialEq)]
    struct Car: "Car" { place: [f64; 2] = "Place", fuel: Option<f32> = "Fuel" }
}

fn note(number: u32) -> Note {
    Note { number, text: None }
}

fn rti() -> Running {
    Server::bind(Config::loopback()).unwrap().spawn().unwrap()
}

fn builder(address: impl ToString, name: &str) -> Builder {
    let fom = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/sdk/roads.xml");
    Federate::builder("roads", name).fom(fom).rti(address.to_string())
}
