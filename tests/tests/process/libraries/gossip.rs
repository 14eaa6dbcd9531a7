//! The time-stepped example, in both languages and editions and under each way of recovering.

use super::*;
use crate::harness::{assert_contains, wait_until};

const STEPS: u64 = 60;
const SAVES: [&str; 2] = ["--checkpoint=hla-save", "--checkpoint-every=7steps"];
const KILLS: [&str; 3] = ["--inject=kill@call:4", "--inject=kill@time:20", "--inject=kill@time:45"];

const MODELS: [&str; 2] = ["evoked", "immediate"];

type Program = LazyLock<Vec<String>>;

const SOURCE: &str = "examples/gossip/gossip.cpp";
static EVOLVED: Program = LazyLock::new(|| vec![build_cpp(SOURCE, "1516e", &[], false)]);
static HLA4: Program = LazyLock::new(|| vec![build_cpp(SOURCE, "1516_2025", &[], true)]);
static HLA13: Program =
    LazyLock::new(|| vec![build_cpp("examples/gossip/gossip13.cpp", "13", &[], false)]);
static JAVA: Program = LazyLock::new(|| java("Gossip"));
static JAVA_2000: Program = LazyLock::new(|| java("Gossip2000"));

fn java(class: &str) -> Vec<String> {
    let (classes, jar) = (FOLDER.join(class), FOLDER.join("java/drc-hla.jar"));
    let sources = [class, "Rumour"].map(|name| format!("examples/gossip/{name}.java"));
    let mut javac = Command::new("javac");
    run(javac.current_dir(repository()).arg("-cp").arg(&jar).arg("-d").arg(&classes).args(sources));
    let path = format!("{}:{}", classes.display(), jar.display());
    ["java", "-XX:TieredStopAtLevel=1", "-cp", &path, class].map(Into::into).into()
}

fn command(program: &[String], index: u64, model: &str) -> Vec<String> {
    command_among(2, program, index, model)
}

fn command_among(count: u64, program: &[String], index: u64, model: &str) -> Vec<String> {
    let arguments = [&index.to_string(), &count.to_string(), &STEPS.to_string(), model, "0", "."];
    [program, &arguments.map(String::from)].concat()
}

fn assert_right(lab: &Lab) {
    assert_right_among(2, lab);
}

/// The rows that the federates must write, computed with no HLA.
fn assert_right_among(count: u64, lab: &Lab) {
    let mut rumours: Vec<u64> = (1..=count).collect();
    let mut rows = vec![String::from("step,rumour\n"); rumours.len()];
    for step in 1..=STEPS {
        let all = rumours.iter().copied().fold(0, u64::wrapping_add);
        for (own, rows) in rumours.iter_mut().zip(&mut rows) {
            let heard = all.wrapping_sub(*own);
            let mixed = own.wrapping_mul(6364136223846793005).wrapping_add(heard ^ heard >> 29);
            *own = mixed.wrapping_add(step);
            *rows += &format!("{step},{own}\n");
        }
    }
    let written: Vec<_> = (0..count).map(|index| lab.read(&format!("gossip{index}.csv"))).collect();
    assert_eq!(written, rows);
}

/// Runs the program with these options, beside a neighbour that has no DRC.
fn gossip(program: &[String], model: &str, flags: &[&str]) -> Lab {
    let mut lab = lab();
    lab.start_unprotected("neighbour", &command(&HLA4, 1, "evoked"));
    lab.wrap("gossip", flags, &command(program, 0, model));
    while lab.wait("gossip").status.code().is_none() {
        lab.start_again("gossip");
    }
    let said = lab.wait("gossip").success().stdout;
    lab.wait("neighbour").success();
    assert_right(&lab);
    assert_eq!(said.lines().count() as u64, STEPS / 10, "{said}");
    assert_eq!(warnings(&lab, "gossip"), "");
    lab
}

fn recovers_in_each_way(program: &[String], models: &[&str]) {
    for model in models {
        let mut lab = gossip(program, model, &KILLS);
        assert_eq!(count_events(&lab, "gossip", |it| matches!(it, Event::Crashed { .. })), 3);
        lab.run(&["drc", "replay", "gossip.state"]).success();

        let lab = gossip(program, model, &[&KILLS[..], &SAVES].concat());
        assert_contains(&lab.read("gossip.err"), "from a checkpoint");
        gossip(program, model, &[&KILLS[..], &SAVES, &["--standby=1"]].concat());
    }
}

#[test]
fn cpp_of_2010_recovers_in_each_way() {
    recovers_in_each_way(&EVOLVED, &MODELS);
}

#[test]
fn cpp_of_hla_4_recovers_in_each_way() {
    recovers_in_each_way(&HLA4, &MODELS);
}

#[test]
fn cpp_of_hla_13_recovers_in_each_way() {
    recovers_in_each_way(&HLA13, &["evoked"]);
}

#[test]
fn java_recovers_in_each_way() {
    recovers_in_each_way(&JAVA, &MODELS);
}

#[test]
fn java_of_2000_recovers_in_each_way() {
    recovers_in_each_way(&JAVA_2000, &["evoked"]);
}

#[test]
fn all_four_editions_recover_in_one_federation() {
    let mut lab = lab();
    let editions = [("13", &HLA13), ("2000", &JAVA_2000), ("2010", &EVOLVED), ("2025", &JAVA)];
    for (index, (name, program)) in (0..).zip(editions) {
        lab.wrap(name, &KILLS, &command_among(4, program, index, "evoked"));
    }
    for (name, _) in editions {
        lab.wait(name).success();
        assert_eq!(count_events(&lab, name, |it| matches!(it, Event::Crashed { .. })), 3);
    }
    assert_right_among(4, &lab);
}

#[test]
fn a_life_that_sends_a_wrong_value_is_outvoted() {
    for model in MODELS {
        let mut lab = lab();
        lab.wrap("neighbour", &["--inject=hold@time:30"], &command(&HLA4, 1, "evoked"));
        let flags = ["--vote", "--standby=2", "--inject=corrupt@time:20"];
        lab.wrap("gossip", &flags, &command(&EVOLVED, 0, model));
        wait_until("the vote", || warnings(&lab, "gossip").contains("is outvoted"));
        lab.wait_for_status("neighbour", |status| status.paused);
        lab.run(&["drc", "resume", "--state=neighbour.state"]).success();
        lab.wait("gossip").success();
        lab.wait("neighbour").success();
        assert_right(&lab);
    }
}

#[test]
fn the_death_of_its_drc_changes_nothing() {
    gossip(&EVOLVED, "evoked", &[&SAVES[..], &["--inject=kill-drc@time:30"]].concat());
}

#[test]
fn a_reattached_life_gets_its_seat_and_its_object() {
    [&EVOLVED, &HLA13].into_iter().for_each(|program| reattach(program));
}

fn reattach(program: &[String]) {
    let mut lab = lab();
    lab.start_unprotected("neighbour", &command(&HLA4, 1, "evoked"));
    lab.wrap(
        "gossip",
        &["--recovery=reattach", "--inject=kill@time:20"],
        &command(program, 0, "evoked"),
    );
    assert_contains(&lab.wait("gossip").success().stderr, "has its seat and objects back");
    lab.wait("neighbour").success();
    assert_eq!(lab.read("gossip1.csv").lines().count() as u64, STEPS + 1);
}

#[test]
fn a_federate_moves_to_another_drc() {
    let mut lab = lab();
    lab.wrap("neighbour", &["--inject=hold@time:30"], &command(&HLA4, 1, "evoked"));
    lab.wrap("gossip", &SAVES, &command(&EVOLVED, 0, "evoked"));
    lab.wait_for_status("neighbour", |status| status.paused);
    let ticket =
        lab.run(&["drc", "migrate", "gossip.state", "--listen=127.0.0.1:0"]).success().stdout;
    lab.wrap(
        "moved",
        &[&SAVES[..], &["--adopt", ticket.trim()]].concat(),
        &command(&EVOLVED, 0, "evoked"),
    );
    lab.wait("gossip").success();
    lab.run(&["drc", "resume", "--state=neighbour.state"]).success();
    lab.wait("moved").success();
    lab.wait("neighbour").success();
    assert_right(&lab);
}

#[test]
fn a_launcher_injects_the_library_with_and_without_a_drc() {
    let mut lab = lab();
    let table = |index, more| {
        format!(
            "[[federate]]\nname = 'g{index}'\ncommand = {:?}\n{more}\n",
            command(&EVOLVED, index, "evoked")
        )
    };
    lab.write("federation.toml", table(0, "protect = false") + &table(1, ""));
    lab.run(&["drc", "run"]).success();
    assert_right(&lab);

    lab.write("federation.toml", table(0, "protect = false\nadapter = 'none'"));
    assert_contains(&lab.run(&["drc", "run"]).stderr, "librti1516e.so: cannot open shared object");
}
