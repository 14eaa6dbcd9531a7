//! `drc inspect` on the journals of real runs.

use drc_control::Event;
use serde_json::{Value, json};

use crate::harness::{Lab, assert_contains, repository};
use crate::operator::start_ring;

/// Runs a ring of two cells to its end.
fn ring(lab: &mut Lab, state: &str, steps: u32, flags: &[&str]) {
    start_ring(lab, state, steps, &[0, 0], flags);
    lab.wait(state).success();
}

fn entries(lab: &mut Lab, flags: &str) -> Vec<Value> {
    let words: Vec<_> = ["drc", "inspect", "--json"].into_iter().chain(flags.split(' ')).collect();
    lab.run(&words)
        .success()
        .stdout
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

fn each(entries: &[Value], key: &str) -> Value {
    entries.iter().map(|entry| entry[key].clone()).collect()
}

#[test]
fn entries_have_names_and_decoded_values_and_can_be_filtered() {
    let mut lab = Lab::new();
    ring(&mut lab, "drc-state", 20, &[]);

    let text =
        lab.run(&["drc", "inspect", "--federate=cell0", "--from=1", "--to=1"]).success().stdout;
    for message in [
        "UpdateAttributeValuesWithTime(objectInstance: cell0, attributeValues: {Index: 0, Temperature: 280.0}, time: 1)",
        "ReflectAttributeValuesWithTime(objectInstance: cell1, attributeValues: {Index: 1, Temperature: 290.0}",
        "TimeAdvanceGrant(time: 1)",
    ] {
        assert_contains(&text, message);
    }
    assert!(text.lines().all(|line| line.starts_with("cell0  life 1  t=1 ")), "{text}");

    let pulses = entries(&mut lab, "--federate=cell1 --class=Pulse --service=receiveinteraction");
    assert_eq!(each(&pulses, "time"), json!([10.0, 20.0]));
    assert_eq!(pulses[0]["arguments"]["parameterValues"]["Target"], 1);
    assert_contains(
        &lab.run(&["drc", "inspect", "--service=Reflekt"]).with_code(2).stderr,
        "no service",
    );

    let heat = std::fs::read_to_string(repository().join("examples/heat/heat.xml")).unwrap();
    lab.write("narrow.xml", heat.replace("HLAfloat64BE", "HLAfloat32BE"));
    let updates =
        entries(&mut lab, "--federate=cell0 --service=UpdateAttributeValues --fom=narrow.xml");
    assert_eq!(
        updates[0]["arguments"]["attributeValues"]["Temperature"],
        json!({ "hex": "0x4071800000000000", "note": "not a valid Kelvin: it ends after 4 of the 8 bytes" })
    );
}

#[test]
fn each_message_of_a_bundle_is_an_entry_with_its_own_number() {
    let mut lab = Lab::new();
    ring(&mut lab, "drc-state", 20, &[]);
    let mut callbacks = entries(&mut lab, "--federate=cell0");
    callbacks.retain(|entry| entry["kind"] == "callback");
    assert_eq!(each(&callbacks, "number"), Value::from_iter(1..=callbacks.len()));
    assert!(callbacks.windows(2).any(|pair| pair[0]["sequence"] == pair[1]["sequence"]));
}

#[test]
fn the_calls_before_a_crash_are_shown_and_a_recovered_run_equals_a_plain_one() {
    let mut lab = Lab::new();
    ring(&mut lab, "plain", 20, &[]);
    ring(&mut lab, "killed", 20, &["--set=inject=kill@time:7"]);
    ring(&mut lab, "longer", 21, &[]);

    let last =
        entries(&mut lab, "killed --federate=cell0 --crashes=2 --service=TimeAdvanceRequest");
    assert_eq!(
        each(&last, "name"),
        json!(["TimeAdvanceRequest", "TimeAdvanceRequest", "LifeCrashed"])
    );
    assert_eq!(last[2]["arguments"]["cause"], "SIGKILL");
    let grants = |lab: &mut Lab, life| {
        entries(lab, &format!("killed --federate=cell0 --service=Grant --life={life}")).len()
    };
    let (first, second) = (grants(&mut lab, 1), grants(&mut lab, 2));
    assert!(first + second == 20 && (6..=8).contains(&first), "{first} and {second}");

    let same = lab.run(&["drc", "inspect", "plain", "--diff=killed"]).success().stdout;
    assert_eq!(same.matches(": the same in ").count(), 2, "{same}");
    let different = lab.run(&["drc", "inspect", "plain", "--diff=longer"]).with_code(1).stdout;
    assert!(different.starts_with("cell0: differs at time 20\n  < call "), "{different}");
    assert_contains(&different, "UpdateAttributeValuesWithTime(objectInstance: cell0");
}

#[test]
fn a_difference_names_its_argument() {
    let mut lab = Lab::new();
    ring(&mut lab, "run", 3, &[]);
    let [first, second] = ["run/federates/cell0", "run/federates/cell1"];
    let words = ["drc", "inspect", first, "--diff", second];
    assert_contains(
        &lab.run(&words).with_code(1).stdout,
        "cell0: differs at time 0 in objectInstanceName\n",
    );
}

#[test]
fn a_pruned_journal_says_so_and_still_has_names() {
    let mut lab = Lab::new();
    ring(&mut lab, "run", 200, &["--set=segment-size=4KiB", "--set=checkpoint-every=20steps"]);
    let end = entries(&mut lab, "run --federate=cell0 --from=200 --service=Reflect");
    assert_eq!(each(&end, "kind"), json!(["gap", "callback"]));
    assert_eq!(
        (&end[1]["life"], &end[1]["arguments"]["attributeValues"]["Index"]),
        (&json!(1), &json!(1))
    );
    assert_contains(
        &lab.run(&["drc", "inspect", "run", "--diff=run"]).with_code(1).stdout,
        "--keep all",
    );
    assert_contains(
        &lab.run(&["drc", "inspect", "run", "--verify"]).success().stdout,
        "checkpoints: 2",
    );
}

#[test]
fn verify_names_the_damaged_file() {
    let mut lab = Lab::new();
    ring(&mut lab, "drc-state", 20, &["--set=segment-size=4KiB"]);
    let segment = lab.state("cell1").journal().join("0000000000000000.log");
    let mut bytes = std::fs::read(&segment).unwrap();
    bytes[200] ^= 1;
    std::fs::write(&segment, bytes).unwrap();

    let report = lab.run(&["drc", "inspect", "--verify"]).with_code(1).stdout;
    assert!(report.starts_with("cell0: intact"), "{report}");
    assert_contains(&report, "cell1/journal/0000000000000000.log is damaged at offset");
    assert_contains(&lab.run(&["drc", "inspect"]).with_code(1).stderr, "is damaged at offset");
}

#[test]
fn follow_shows_every_entry_once_and_ends_with_the_run() {
    let mut lab = Lab::new();
    start_ring(&mut lab, "drc-state", 50, &[10, 10], &[]);
    lab.wait_for_event("cell0", |event| matches!(event, Event::Joined { .. }));
    let grants = entries(&mut lab, "--federate=cell0 --service=Grant --follow");
    assert_eq!(each(&grants, "time"), Value::from_iter((1..=50).map(f64::from)));
}

#[test]
fn a_jump_by_the_catalogue_shows_what_a_scan_shows() {
    let mut lab = Lab::new();
    let flags = ["--set=inject=kill@time:2200", "--set=keep=all", "--set=segment-size=16KiB"];
    ring(&mut lab, "drc-state", 3000, &flags);
    let filters = ["--from=2800 --to=2802", "--life=2 --class=Pulse", "--crashes=3", "--to=2"];
    let show = |lab: &mut Lab| filters.map(|it| entries(lab, &format!("--federate=cell0 {it}")));

    // A file in its place keeps the catalogue from being made.
    let catalogue = lab.state("cell0").journal().join("catalogue");
    std::fs::write(&catalogue, "").unwrap();
    let scanned = show(&mut lab);
    assert!(scanned.iter().all(|entries| entries.len() > 2));
    std::fs::remove_file(&catalogue).unwrap();
    assert_eq!(show(&mut lab), scanned);
    assert!(catalogue.is_dir());

    // A jump does not read what lies between, so only a scan finds this damage.
    let journal = std::fs::read_dir(lab.state("cell0").journal()).unwrap();
    let mut segments: Vec<_> = journal.map(|it| it.unwrap().path()).collect();
    segments.retain(|it| it.extension().is_some_and(|it| it == "log"));
    segments.sort();
    let middle = &segments[segments.len() * 2 / 5];
    let mut bytes = std::fs::read(middle).unwrap();
    bytes[1000] ^= 1;
    std::fs::write(middle, bytes).unwrap();
    assert_eq!(entries(&mut lab, &format!("--federate=cell0 {}", filters[0])), scanned[0]);
    assert!(!lab.run(&["drc", "inspect", "--federate=cell0"]).status.success());
}
