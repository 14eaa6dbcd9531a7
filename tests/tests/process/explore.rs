//! `drc explore` on journals that do not tell everything. The browser tests have the usual case.

use serde_json::{Value, json};

use crate::harness::{Lab, Ring, assert_contains};

fn explore(lab: &mut Lab, flags: &str) -> Value {
    let words = Vec::from_iter(["drc", "explore", "--json"].into_iter().chain(flags.split(' ')));
    serde_json::from_str(&lab.run(&words).success().stdout).unwrap()
}

fn temperatures(lab: &mut Lab, cell: usize) -> Vec<f64> {
    let oracle = Ring::oracle(lab, cell);
    oracle.lines().filter_map(|row| row.split(',').nth(1)?.parse().ok()).collect()
}

#[test]
fn one_journal_shows_the_others_by_what_it_has_received() {
    let mut ring = Ring::new("16MiB");
    ring.start([&["kill@time:50"], &[], &[]]);
    ring.ends_right([1, 0, 0]);
    let lab = &mut ring.lab;

    let overview = explore(lab, "cell0.state");
    assert_eq!(overview["findings"], json!([]));
    assert_contains(overview["notes"][0].as_str().unwrap(), "no journal here");
    let updates = overview["traffic"].as_array().unwrap().iter().map(|flow| &flow["updates"]);
    assert_eq!(Vec::from_iter(updates), [&json!(100); 3]);

    // Each step sends the temperature that the step before has left.
    let plot = explore(lab, "cell0.state --object=cell2 --plot=Temperature");
    let plotted = plot["points"].as_array().unwrap().iter().map(|it| it[1].as_f64().unwrap());
    let (plotted, right) = (Vec::from_iter(plotted), temperatures(lab, 2));
    assert_eq!(plotted.len(), 100);
    assert!(
        plotted[1..].iter().zip(&right).all(|(a, b)| (a - b).abs() < 1e-6),
        "{plotted:?} {right:?}"
    );
    assert_eq!(explore(lab, "cell0.state --search=CELL1")["found"], 1);
    assert_contains(
        &lab.run(&["drc", "explore", "cell0.state", "--object=x"]).with_code(2).stderr,
        "no object `x`",
    );
}

#[test]
fn a_pruned_journal_gives_the_latest_values_and_says_what_is_missing() {
    let mut ring = Ring::new("4KiB");
    ring.start([&[], &[], &[]]);
    ring.ends_right([0, 0, 0]);
    let lab = &mut ring.lab;

    assert_contains(
        explore(lab, "cell1.state")["notes"][0].as_str().unwrap(),
        "pruned the journals of cell1",
    );
    let own = explore(lab, "cell1.state --object=cell1");
    assert_eq!((&own["owners"], &own["attributes"][1]["time"]), (&json!(["cell1"]), &json!("100")));
    let refused = lab.run(&["drc", "inspect", "cell1.state", "--class=Cell", "--csv"]).with_code(1);
    assert_eq!(refused.stdout, "");
    assert_contains(&refused.stderr, "--allow-gaps");
}
