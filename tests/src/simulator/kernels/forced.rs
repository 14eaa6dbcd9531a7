//! One outcome of optimized recovery at a time, whatever the schedule.
//!
//! `f0` runs ahead to its event at 50, and sends `f1` a number for time 60. Only then can `f1` get to
//! its own event, which sends `f0` a straggler for time 35. `f0` dies as it asks for the time that
//! brings the straggler, so its new life finds a message sent that may no longer be right.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use federate_sdk::kernel::Kernel::{Conservative, Optimistic};
use federate_sdk::kernel::{Context, Kernel, Model};
use rti_protocol::Service;
use serde::{Deserialize, Serialize};

use super::{Federation, figures};
use crate::simulator::{Program, SimulatedWire, Story, Workload, run};

/// Ten calls of set-up, the send, and twice a query with a request for time.
const KILL: &str = "--inject=kill@call:15";

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Event {
    Tell,
    Number(u64),
    Straggle,
    Replace(Vec<u64>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Teller {
    /// What `f0` sends at 50.
    numbers: Vec<u64>,
    /// What the straggler replaces that by.
    replacement: Vec<u64>,
    delay: u64,
    heard: Vec<u64>,
}

fn teller(replacement: &[u64]) -> Teller {
    Teller { numbers: vec![7], replacement: replacement.into(), delay: 10, heard: Vec::new() }
}

impl Model for Teller {
    type Event = Event;

    fn start(&mut self, context: &mut Context<'_, Event>) {
        match context.name() {
            "f0" => context.schedule(50, Event::Tell),
            _ => context.schedule(25, Event::Straggle),
        }
    }

    fn handle(&mut self, event: &Event, context: &mut Context<'_, Event>) {
        match event {
            Event::Tell => self
                .numbers
                .iter()
                .for_each(|&it| context.send("f1", self.delay, Event::Number(it))),
            Event::Number(number) => self.heard.push(*number),
            Event::Straggle => context.send("f0", 10, Event::Replace(self.replacement.clone())),
            Event::Replace(numbers) => self.numbers.clone_from(numbers),
        }
    }
}

/// Checks how many messages were retracted, discarded and sent in reconciling, and how many sends
/// and retractions of all lives reached the RTI.
#[track_caller]
fn reconciles(model: fn() -> Teller, reconciled: [u64; 3], at_rti: [usize; 2]) {
    for (seed, every) in [(1, "off"), (2, "1steps"), (3, "off"), (4, "1steps")] {
        let flags =
            [format!("--recovery=optimized --checkpoint-every={every} {KILL}"), String::new()];
        let federation = Federation::new(&[Optimistic, Conservative], 100, 10, model);
        let report = run(federation.scenario(seed, &flags)).unwrap();
        let figures = figures(&report, 0);
        let ways = ["retracted", "discarded", "sent"];
        assert_eq!(ways.map(|way| figures[&format!("reconcile_{way}")]), reconciled);
        let count = |service| report.served[0].iter().filter(|&&it| it == service).count();
        assert_eq!([Service::SendInteractionWithTime, Service::Retract].map(count), at_rti);
        assert_eq!([figures["rollbacks"], figures["replay_rollbacks"]], [0, 0]);
    }
}

#[test]
fn what_the_new_life_does_not_produce_is_retracted() {
    reconciles(|| teller(&[]), [1, 0, 0], [1, 1]);
}

#[test]
fn what_both_lives_produce_is_discarded() {
    reconciles(|| teller(&[7]), [0, 1, 0], [1, 0]);
}

#[test]
fn what_only_the_new_life_produces_is_sent() {
    reconciles(|| teller(&[7, 8]), [0, 1, 1], [2, 0]);
}

#[test]
fn a_message_with_another_payload_is_another_message() {
    reconciles(|| teller(&[8]), [1, 0, 1], [2, 1]);
}

/// Why the DRC of `f0` gives up, when that is killed once everything is final.
fn gives_up(kernel: Kernel, model: fn() -> Teller) -> String {
    let flags = ["--checkpoint-every=off --inject=kill@time:100".into(), String::new()];
    let federation = Federation::new(&[kernel, Conservative], 100, 10, model);
    run(Lenient(federation).scenario(&flags)).unwrap_err()
}

/// Lets the DRC have its say on a life that fails, and does not judge results.
#[derive(Debug)]
struct Lenient(Federation<Teller>);

impl Lenient {
    fn scenario(self, flags: &[String]) -> crate::simulator::Scenario {
        let mut scenario = self.0.clone().scenario(1, flags);
        scenario.workload = Box::new(self);
        scenario
    }
}

impl Workload for Lenient {
    fn program(&self, federate: usize, entropy: u64, wire: SimulatedWire) -> Program {
        let life = self.0.program(federate, entropy, wire);
        Box::pin(async move {
            match life.await {
                Ok(_) => Ok(Story::new()),
                Err(_) => std::future::pending().await,
            }
        })
    }

    fn sequential(&self) -> Vec<Story> {
        vec![Story::new(); 2]
    }
}

#[test]
fn a_life_that_would_have_sent_something_else_has_diverged() {
    for kernel in [Conservative, Optimistic] {
        // Each life has a delay of its own, as if from an unseeded generator.
        static DELAY: AtomicU64 = AtomicU64::new(10);
        let why =
            gives_up(kernel, || Teller { delay: DELAY.fetch_add(1, Relaxed), ..teller(&[7]) });
        assert!(why.contains("gave up") && why.contains("diverged in its replay"), "{why}");
        assert!(why.contains("its event number 0 for `f1`"), "{why}");
    }
}

#[test]
fn an_event_inside_the_lookahead_is_not_tried_again() {
    for kernel in [Conservative, Optimistic] {
        let why = gives_up(kernel, || Teller { delay: 9, ..teller(&[7]) });
        assert!(why.contains("gave up") && why.contains("inside the lookahead of 10"), "{why}");
    }
}
