//! A run with default options carries on from its last cut after the machine has gone down.

use drc_control::{Event, Request};

use crate::harness::{Lab, Machine, assert_contains, example, wait_until};
use crate::launcher::{assert_right, behind_a_script, ring};

const RUN: [&str; 2] = ["drc", "run"];

/// Waits for the next cut to be on disk. The run must have got further since its last.
pub fn await_cut(lab: &Lab) {
    let folder = lab.path("drc-state/rti/cut/undo");
    let cuts = || {
        let entries = folder.read_dir().unwrap().flatten();
        Vec::from_iter(entries.filter_map(|it| it.file_name().to_str()?.parse::<u64>().ok()))
    };
    // A cut's undo log is removed once a later cut is on disk.
    let oldest = cuts().into_iter().min();
    wait_until("a cut", || cuts().into_iter().min() > oldest);
}

fn hold_at(lab: &Lab, time: f64) {
    lab.wait_for_status("cell0", |it| it.paused && it.time >= Some(time));
}

/// Boots again with no more holds, and returns the launcher's messages.
fn finish(machine: &mut Machine) -> String {
    let file = machine.lab.read("federation.toml");
    machine.lab.write("federation.toml", file.replace("inject", "#"));
    machine.boot("again", &RUN);
    let said = machine.lab.wait("again").success().stderr;
    assert_contains(&said, "the machine went down, so the run goes back to its cut");
    assert_right(&mut machine.lab);
    said
}

#[test]
fn a_run_goes_on_from_its_last_cut_hosted_or_isolated() {
    let lab = ring([
        "inject = ['hold@time:35', 'hold@time:75']",
        "isolate = true",
        "segment-size = '1KiB'",
    ]);
    behind_a_script(&lab, "echo hello; exec \"$@\"");
    let Some(mut machine) = Machine::around(lab) else { return };
    machine.boot("run", &RUN);
    hold_at(&machine.lab, 35.0);
    await_cut(&machine.lab);
    machine.lab.state("cell0").ask(Request::Resume).unwrap();
    hold_at(&machine.lab, 75.0);
    await_cut(&machine.lab);
    machine.cut_power("run");
    assert_contains(&finish(&mut machine), "from a checkpoint");
    assert!(!machine.lab.read("again.out").contains("hello"));
    assert!(!machine.lab.path("drc-state/rti/cut").exists());
}

#[test]
fn a_run_outlasts_power_cuts_before_its_second_cut_and_while_it_recovers() {
    let Some(mut machine) = Machine::around(ring(["inject = 'hold@time:55'", "", ""])) else {
        return;
    };
    machine.boot("run", &RUN);
    hold_at(&machine.lab, 55.0);
    machine.cut_power("run");
    machine.boot("second", &RUN);
    wait_until("the run to go back", || machine.lab.read("second.err").contains("goes back"));
    machine.cut_power("second");
    finish(&mut machine);
}

#[test]
fn a_federate_that_has_moved_before_or_after_the_cut_carries_on() {
    let holds = "inject = ['hold@time:20', 'hold@time:40', 'hold@time:60']";
    let Some(mut machine) = Machine::around(ring([holds, "", ""])) else { return };
    machine.boot("run", &RUN);
    for time in [20.0, 40.0] {
        hold_at(&machine.lab, time);
        if time == 40.0 {
            await_cut(&machine.lab);
        }
        machine.lab.run(&["drc", "migrate", "cell0"]).success();
    }
    hold_at(&machine.lab, 60.0);
    machine.cut_power("run");
    finish(&mut machine);
}

#[test]
fn no_action_runs_twice_and_no_file_keeps_what_the_lost_steps_wrote() {
    let lab = Lab::new();
    let table = |name| {
        format!(
            "[[federate]]\nname = '{name}'\ncommand = ['{}', 'logging', '{name}']\n",
            example("actor")
        )
    };
    let together = "[federation]\nstart = 'together'\n";
    lab.write("federation.toml", format!("{together}{}{}isolate = true", table("a"), table("b")));
    lab.write("all.log", "yesterday\n");
    let Some(mut machine) = Machine::around(lab) else { return };
    machine.boot("run", &RUN);
    wait_until("both to wait", || ["at-a", "at-b"].iter().all(|it| machine.lab.path(it).exists()));
    machine.cut_power("run");
    machine.lab.write("go", "");
    machine.boot("again", &RUN);
    let lab = &mut machine.lab;
    lab.wait("again").success();

    let (log, device) = (lab.read("all.log"), lab.read("device"));
    assert!(["a\nb\n", "b\na\n"].contains(&&*device), "{device}");
    assert!(log.starts_with("yesterday\n") && log.lines().count() == 61, "{log}");
    for name in ["a", "b"] {
        let own = log.split_inclusive('\n').filter(|line| line.starts_with(name));
        assert_eq!(own.collect::<String>(), lab.read(&format!("{name}.lines")));
    }
}

#[test]
fn a_run_that_was_stopped_does_not_go_back() {
    let Some(mut machine) = Machine::around(ring(["inject = 'hold@time:55'", "", ""])) else {
        return;
    };
    machine.boot("run", &RUN);
    hold_at(&machine.lab, 55.0);
    machine.lab.run(&["drc", "stop"]).success();
    machine.lab.wait("run").with_code(75);
    machine.cut_power("run");
    machine.boot("again", &RUN);
    let said = machine.lab.wait("again").success().stderr;
    assert!(said.contains("from a checkpoint") && !said.contains("goes back"), "{said}");
    assert_right(&mut machine.lab);
}

#[test]
fn a_run_on_another_rti_is_refused_with_the_option_that_avoids_it() {
    // An RTI in another lab does not go down with this one.
    let mut elsewhere = Lab::new();
    elsewhere.start_rti(&["--no-state"]);
    let lab = ring(["inject = 'hold@time:55'", "", ""]);
    let rti = format!("[federation]\nrti = '{}'\n", elsewhere.rti_address());
    lab.write("federation.toml", rti + &lab.read("federation.toml"));
    let Some(mut machine) = Machine::around(lab) else { return };
    machine.boot("run", &RUN);
    hold_at(&machine.lab, 55.0);
    machine.lab.wait_for_event("cell2", |event| matches!(event, Event::Joined { .. }));
    rustix::fs::syncfs(std::fs::File::open(machine.lab.path("")).unwrap()).unwrap();
    machine.cut_power("run");
    machine.boot("again", &RUN);
    assert_contains(&machine.lab.wait("again").with_code(70).stderr, "use --durability host");
}
