//! The simulator as a test. `DRC_SEEDS` names a seed or a range, as in `17` or `0..100000`.

use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::catch_unwind;

use drc_control::{Event, Logged, Recovered, WrapOptions};
use drc_relay::LinkKind;

use super::{Fault, Program, Report, Scenario, SimulatedWire, Story, Verdict, Workload, run};

const USUAL_SEEDS: Range<u64> = 0..200;
const MOST_FAILURES: usize = 5;
const MUST_OCCUR: [&str; 16] = [
    "on the link, Basic from the start",
    "on the link, Basic from a checkpoint",
    "on the link, Reattach from the start",
    "unmodified, Basic from the start",
    "unmodified, Basic from a checkpoint",
    "unmodified, Reattach from the start",
    "adopted",
    "a follower lost",
    "outvoted",
    "Basic from the start",
    "Basic from a checkpoint",
    "Optimized from the start",
    "Optimized from a checkpoint",
    "reconcile_retracted",
    "reconcile_discarded",
    "reconcile_sent",
];

fn chosen_seeds() -> Option<Range<u64>> {
    let text = std::env::var("DRC_SEEDS").ok()?;
    let number = |text: &str| text.parse::<u64>().expect("DRC_SEEDS is as in `17` or `0..1000`");
    Some(match text.split_once("..") {
        Some((start, end)) => number(start)..number(end),
        None => number(&text)..number(&text) + 1,
    })
}

fn run_seed(seed: u64) -> Verdict<Report> {
    catch_unwind(|| run(Scenario::draw(seed))).unwrap_or_else(|_| Err("a panic".into()))
}

fn count(event: Event, kind: &str, seen: &mut BTreeMap<String, u64>) {
    let mut add = |what, count| *seen.entry(what).or_default() += count;
    match event {
        Event::Recovered(Recovered { protocol, checkpoint_bytes, .. }) => {
            let origin = checkpoint_bytes.map_or("the start", |_| "a checkpoint");
            add(format!("{kind}{protocol:?} from {origin}"), 1);
        }
        Event::Adopted => add("adopted".into(), 1),
        Event::FollowerLost { .. } => add("a follower lost".into(), 1),
        Event::Warning { message } if message.contains("is outvoted") => add("outvoted".into(), 1),
        Event::Ended { figures, .. } => {
            figures.into_iter().for_each(|(what, count)| add(what, count))
        }
        _ => {}
    }
}

#[test]
fn every_seed_keeps_the_rules() {
    let seeds = chosen_seeds().unwrap_or(USUAL_SEEDS);
    if seeds.end - seeds.start == 1 {
        let Scenario { workload, journal, federates, .. } = Scenario::draw(seeds.start);
        println!("{workload:?}\n{journal:?}\n{federates:?}");
        let log = tracing_subscriber::fmt().with_test_writer().without_time().with_ansi(false);
        _ = log.with_max_level(tracing::Level::TRACE).try_init();
    }
    let mut faults: BTreeMap<Fault, u64> = BTreeMap::new();
    let (mut seen, mut failures) = (BTreeMap::new(), Vec::new());
    for seed in seeds.clone() {
        let Scenario { workload, host, .. } = Scenario::draw(seed);
        *seen.entry("hosted seeds".into()).or_default() += u64::from(host.is_some());
        let kind = match workload.link() {
            _ if workload.is_on_sdk() => "",
            LinkKind::Sdk => "on the link, ",
            LinkKind::FedPro => "unmodified, ",
        };
        *seen.entry(format!("{kind}seeds")).or_default() += 1;
        match run_seed(seed) {
            Ok(report) => {
                report.faults.iter().for_each(|fault| *faults.entry(*fault).or_default() += 1);
                report.events.into_iter().flatten().for_each(|it| count(it.event, kind, &mut seen));
            }
            Err(why) => failures.push(format!("DRC_SEEDS={seed}: {why}")),
        }
        if failures.len() == MOST_FAILURES {
            break;
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    println!("seeds {seeds:?} survived {} faults: {faults:?}", faults.values().sum::<u64>());
    println!("{seen:?}");
    if seeds == USUAL_SEEDS {
        assert_eq!(Vec::from_iter(faults.into_keys()), Fault::ALL);
        let missed =
            MUST_OCCUR.iter().find(|what| seen.get(**what).is_none_or(|count| *count == 0));
        assert_eq!(missed, None, "the seeds no longer reach this");
    }
}

#[test]
fn a_callback_that_comes_too_early_in_a_patient_life_is_noticed_in_seconds() {
    run(Scenario::draw_unhosted(72_923)).unwrap();
}

#[test]
fn a_reattached_life_gets_a_name_whose_reservation_was_still_on_its_way() {
    run(Scenario::draw_unhosted(90_322)).unwrap();
}

#[test]
fn a_seed_repeats_exactly() {
    (0..5).for_each(|seed| assert_eq!(run_seed(seed), run_seed(seed)));
}

/// With so long a timeout, nothing but the other two lives can get a federate past its leader.
#[test]
fn a_vote_masks_a_leader_that_hangs_whatever_it_draws_polls_or_does() {
    for seed in (0..60).filter(|&seed| Scenario::draw(seed).workload.is_on_sdk()) {
        // Each federate has calls left then. A hang after the last holds nobody back.
        let freeze = format!("--inject=freeze@time:{}", 1 + seed % 3);
        let flags = ["--standby=2", "--vote", "--heartbeat-timeout=1h", &freeze];
        let mut scenario = Scenario { faults: 0, ..Scenario::draw(seed) };
        scenario.federates[0] = Some(WrapOptions::from_flags(flags).unwrap());
        let report = run(scenario).unwrap_or_else(|why| panic!("seed {seed}: {why}"));
        let is_loss =
            |it: &&Logged| matches!(it.event, Event::Crashed { .. } | Event::FollowerLost { .. });
        let lost = Vec::from_iter(report.events[0].iter().filter(is_loss));
        assert!(lost.iter().all(|it| it.life == 1), "seed {seed}: {lost:?}");
    }
}

#[test]
fn a_cut_that_is_not_synced_does_not_pass() {
    let fails = |seed: &u64| {
        let scenario = Scenario::draw(*seed);
        scenario.host.iter().for_each(drc_test_support::MemoryDisk::skip_file_syncs);
        run(scenario).is_err_and(|why| why.contains("and a power cut"))
    };
    assert!((0..40).any(|seed| fails(&seed)));
}

/// The checkers can fail: a federate that ends with another result than the sequential one is named.
#[test]
fn a_wrong_result_does_not_pass() {
    #[derive(Debug)]
    struct Misjudged(Box<dyn Workload>);

    impl Workload for Misjudged {
        fn program(&self, federate: usize, entropy: u64, wire: SimulatedWire) -> Program {
            self.0.program(federate, entropy, wire)
        }

        fn sequential(&self) -> Vec<Story> {
            let mut stories = self.0.sequential();
            stories[1].push("more".into());
            stories
        }

        fn link(&self) -> LinkKind {
            self.0.link()
        }

        fn is_on_sdk(&self) -> bool {
            self.0.is_on_sdk()
        }
    }

    for seed in 0..5 {
        let scenario = Scenario::draw(seed);
        let why = run(Scenario { workload: Box::new(Misjudged(scenario.workload)), ..scenario })
            .unwrap_err();
        assert!(
            why.starts_with("Life(1)") && why.ends_with(r#"None, and should be Some("more")"#),
            "{why}"
        );
    }
}
