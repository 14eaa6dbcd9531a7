//! The engine's rules, one at a time. The tests crate runs whole federations against an RTI.

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use super::engine::{Action, Engine, Slot};
use super::model::{Output, Stamp};
use super::*;
use crate::Advance;

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Order {
    /// Adds to the sum.
    Add(u8),
    /// Sends the sum to this federate with this delay.
    Tell(String, Tick),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Adder {
    sum: u8,
    first: Vec<(String, Tick, Order)>,
}

impl Model for Adder {
    type Event = Order;

    fn start(&mut self, context: &mut Context<'_, Order>) {
        for (to, time, order) in self.first.drain(..) {
            context.send_at(&to, time, order);
        }
    }

    fn handle(&mut self, order: &Order, context: &mut Context<'_, Order>) {
        match order {
            Order::Add(number) => self.sum += number,
            Order::Tell(to, delay) => context.send(to, *delay, Order::Add(self.sum)),
        }
        context.log(format!("{}: {}", context.now(), self.sum));
    }
}

fn simulation() -> Simulation {
    Simulation::new("sums", ["a", "b", "c"], 1000).lookahead(10)
}

fn tell() -> Order {
    Order::Tell("b".into(), 10)
}

/// The engine of `a`, with these events of its own.
fn engine(kernel: Kernel, first: impl IntoIterator<Item = (Tick, Order)>) -> Engine<Adder> {
    let first = first.into_iter().map(|(time, order)| ("a".into(), time, order)).collect();
    Engine::new(&simulation(), 0, kernel, Adder { sum: 0, first })
}

fn receive(engine: &mut Engine<Adder>, time: Tick, order: Order) -> Bytes {
    let handle = Bytes::from(time.to_string());
    engine.receive(Stamp { time, source: 1, serial: time }, order, Some(handle.clone())).unwrap();
    handle
}

fn lines(engine: &Engine<Adder>) -> Vec<&str> {
    engine
        .report
        .outputs
        .iter()
        .map(|(Output::Line(text) | Output::Command(text))| &**text)
        .collect()
}

/// Speculates as far as it can and asks for time. It returns what it sent and retracted.
fn work(engine: &mut Engine<Adder>) -> Vec<String> {
    while engine.speculate(100).unwrap() {}
    engine.request(false);
    let show = |action| match action {
        Action::Send(_, letter) => format!("send {}", letter.time),
        Action::Retract(_, letter, _) => format!("retract {}", letter.time),
    };
    engine.report.actions.drain(..).map(show).collect()
}

#[test]
fn a_message_that_a_rollback_does_not_change_stands() {
    let mut engine = engine(Kernel::Optimistic, [(50, tell())]);
    assert_eq!(work(&mut engine), ["send 60"]);
    receive(&mut engine, 20, Order::Add(0));
    assert_eq!(work(&mut engine), [""; 0]);
    receive(&mut engine, 30, Order::Add(1));
    assert_eq!(work(&mut engine), ["retract 60", "send 60"]);
    assert_eq!((engine.report.rollbacks, engine.report.discarded), (2, 1));
}

#[test]
fn a_retraction_takes_back_what_its_event_sent() {
    let mut engine = engine(Kernel::Optimistic, []);
    let handle = receive(&mut engine, 20, tell());
    assert_eq!(work(&mut engine), ["send 30"]);
    engine.annihilate(&handle).unwrap();
    assert_eq!(work(&mut engine), ["retract 30"]);
}

#[test]
fn output_is_released_once_final_and_only_once() {
    let mut engine = engine(Kernel::Optimistic, [(50, Order::Add(2))]);
    work(&mut engine);
    receive(&mut engine, 20, Order::Add(1));
    work(&mut engine);
    engine.grant(50, 50).unwrap();
    assert_eq!(lines(&engine), ["20: 1"]);
    engine.grant(51, 51).unwrap();
    assert_eq!(lines(&engine), ["20: 1", "50: 3"]);
}

#[test]
fn no_request_passes_a_message_that_may_be_retracted() {
    let mut engine = engine(Kernel::Optimistic, []);
    let handle = receive(&mut engine, 20, Order::Add(1));
    work(&mut engine);
    assert_eq!(engine.request(false), (Advance::FlushQueue, 20));
    engine.grant(15, 20).unwrap();
    assert_eq!(engine.request(true), (Advance::NextMessageAvailable, 1000));
    assert!(engine.annihilate(&handle).is_err());
}

#[test]
fn optimism_is_bounded_but_for_events_at_the_granted_time() {
    let times = [5, 5, 5, 6];
    let mut engine = engine(Kernel::Optimistic, times.map(|time| (time, Order::Add(1))));
    let mut handle_after = |grant| {
        engine.grant(grant, grant).unwrap();
        std::iter::from_fn(|| engine.speculate(2).unwrap().then_some(())).count()
    };
    assert_eq!([0, 5, 6].map(&mut handle_after), [2, 2, 1]);
}

#[test]
fn a_conservative_step_takes_half_a_lookahead_or_seeks_the_next_event() {
    let mut engine = engine(Kernel::Conservative, [1, 3, 5, 40].map(|time| (time, Order::Add(1))));
    engine.handle_final().unwrap();
    assert_eq!(engine.request(false), (Advance::Time, 5));
    engine.grant(5, 0).unwrap();
    engine.handle_final().unwrap();
    assert_eq!(lines(&engine), ["1: 1", "3: 2", "5: 3"]);
    assert_eq!(engine.request(false), (Advance::NextMessage, 40));
    let late = Stamp { time: 5, source: 1, serial: 0 };
    assert!(engine.receive(late, Order::Add(1), None).is_err());
}

#[test]
fn a_rewound_engine_produces_its_messages_again_and_sends_none() {
    let mut engine = engine(Kernel::Optimistic, [(20, Order::Add(1)), (50, tell()), (70, tell())]);
    work(&mut engine);
    engine.confirm(Slot { to: 1, serial: 0 }, Some("first".into()));
    engine.grant(30, 30).unwrap();
    let mut rewound = engine.rewound();
    assert!(rewound.disinherit(&"first".into()));
    rewound.reconcile(100).unwrap();
    assert_eq!((work(&mut rewound), rewound.report.discarded), (vec!["send 60".into()], 1));
}

#[test]
fn a_wrong_event_counts_only_if_its_cause_becomes_final() {
    for retracted in [false, true] {
        let mut engine = engine(Kernel::Optimistic, []);
        let handle = receive(&mut engine, 20, Order::Tell("nobody".into(), 10));
        work(&mut engine);
        if retracted {
            engine.annihilate(&handle).unwrap();
        }
        assert_eq!(engine.grant(21, 21).is_ok(), retracted);
    }
}

#[test]
fn an_event_that_cannot_happen_is_named() {
    let error = |to: &str, delay| {
        let first = vec![("a".into(), 20, Order::Tell(to.into(), delay))];
        let ends = simulation().run_sequentially(|_| Adder { sum: 0, first: first.clone() });
        ends.unwrap_err().to_string()
    };
    assert!(error("a", 0).starts_with("at time 20, `a` scheduled an event for time 20, which"));
    assert!(error("b", 9).contains("`b` an event for time 29, inside the lookahead of 10"));
    assert!(error("d", 10).ends_with("no such federate\nhelp: it has a, b, c"));
}

#[test]
fn ties_go_by_the_name_of_the_source() {
    let ends = simulation().run_sequentially(|name| {
        let numbers = if name == "c" { vec![4, 8] } else { vec![name.as_bytes()[0] - b'a' + 1] };
        let first = numbers.into_iter().map(|number| ("b".into(), 10, Order::Add(number)));
        Adder { sum: 0, first: first.collect() }
    });
    assert_eq!(ends.unwrap()["b"].log, ["10: 1", "10: 3", "10: 7", "10: 15"]);
}

#[test]
fn wrong_terms_are_refused_before_anything_starts() {
    let error = |simulation: Simulation, name| {
        let settings = Settings::new(Kernel::Conservative);
        simulation.run(name, Adder::default(), &settings).unwrap_err().to_string()
    };
    assert_eq!(error(simulation(), "d"), "the simulation has no federate `d`; it has a, b, c");
    assert_eq!(error(simulation().lookahead(0), "a"), "the lookahead is 0, but must be 1 to 2^61");
    assert_eq!(error(Simulation::new("x", ["a", "a"], 1), "a"), "two federates are named `a`");
}

#[test]
fn an_event_that_skips_a_field_arrives_with_each_field_in_its_place() {
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Range {
        #[serde(default, skip_serializing_if = "Option::is_none")]
        low: Option<u8>,
        #[serde(default)]
        high: Option<u8>,
    }

    let encoded = |low| engine::encode_event(&Range { low, high: Some(7) }).unwrap();
    let read: Range = rmp_serde::from_slice(&encoded(None)).unwrap();
    assert_eq!(read, Range { low: None, high: Some(7) });
    assert_eq!(encoded(Some(1)), [0x92, 1, 7]);
}
