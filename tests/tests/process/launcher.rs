//! `drc run`, `drc demo` and `drc init`.

use std::process::Stdio;

use drc_control::{Event, Request};
use serde_json::Value;

use crate::harness::{CELLS, Lab, Ring, Signal, assert_contains, drc, example, signal, wait_until};

/// A lab whose `federation.toml` is the ring, with these further lines for each cell.
pub fn ring(more: [&str; 3]) -> Lab {
    let lab = Lab::new();
    let table = |(cell, more): (usize, &str)| {
        let command = Ring::command(cell, "{out}/{name}.csv");
        format!("[[federate]]\nname = 'cell{cell}'\ncommand = {command:?}\n{more}\n")
    };
    let tables: String = more.into_iter().enumerate().map(table).collect();
    lab.write("federation.toml", format!("[defaults]\ncheckpoint-every = '10steps'\n{tables}"));
    lab
}

/// Replaces the first cell's program with a shell script that is handed the cell's command.
pub fn behind_a_script(lab: &Lab, script: &str) {
    let wrapped = format!("command = ['sh', '-c', '{script}', 'sh', ");
    lab.write("federation.toml", lab.read("federation.toml").replacen("command = [", &wrapped, 1));
}

pub fn assert_right(lab: &mut Lab) {
    for (cell, name) in CELLS.into_iter().enumerate() {
        assert_eq!(lab.read(&format!("drc-state/out/{name}.csv")), Ring::oracle(lab, cell));
    }
    assert_eq!(lab.survivors(), [0; 0]);
}

/// A federate's row of the closing table, with single spaces.
pub fn row(stdout: &str, name: &str) -> String {
    let line = stdout.lines().rfind(|line| line.starts_with(name)).unwrap_or(stdout);
    line.split_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn start_held(lab: &mut Lab) {
    lab.start("run", &["drc", "run"]);
    lab.wait_for_status("cell0", |status| status.paused);
}

#[test]
fn a_run_labels_output_and_ends_with_a_table() {
    let mut lab = ring(["inject = 'kill@time:30'\nenv.WHO = '{name}'", "", "protect = false"]);
    behind_a_script(&lab, "echo hello $WHO; echo oh >&2; exec \"$@\"");
    let ended = lab.run(&["drc", "run"]).success();
    assert_right(&mut lab);
    assert_eq!(ended.stdout.matches("cell0 | hello cell0\n").count(), 1);
    assert_contains(&ended.stderr, "cell0 | oh\n");
    assert!(row(&ended.stdout, "cell0").starts_with("cell0 ok 1 SIGKILL "), "{}", ended.stdout);
    assert_eq!(row(&ended.stdout, "cell2"), "cell2 ok 0");

    // The same command after the end is a new run.
    lab.run(&["drc", "run"]).success();
    assert_eq!(lab.read("drc-state/earlier/1/out/cell1.csv"), lab.read("drc-state/out/cell1.csv"));
}

#[test]
fn after_waits_for_the_join() {
    let mut lab = ring(["protect = false", "after = 'cell0'", "after = 'cell1'"]);
    behind_a_script(&lab, "touch waiting; until [ -e go ]; do sleep 0.01; done; exec \"$@\"");
    lab.start("run", &["drc", "run"]);
    wait_until("the first cell to start", || lab.path("waiting").exists());
    assert_eq!(lab.events("cell1"), []);
    lab.write("go", "");
    lab.wait("run").success();
    let joined = lab.wait_for_event("cell1", |event| matches!(event, Event::Joined { .. }));
    assert!(joined.unix_micros <= lab.events("cell2")[0].unix_micros);
}

#[test]
fn a_protected_federate_is_told_the_address_of_its_drc() {
    let mut lab = ring(["inject = 'kill@time:30'", "", ""]);
    let address = "FEDPRO_CLIENT_OVERRIDES=connect.hostname={host},connect.port={port}";
    behind_a_script(&lab, &format!("unset DRC_SOCKET; {address} exec \"$@\""));
    lab.run(&["drc", "run"]).success();
    assert_right(&mut lab);
}

#[test]
fn a_killed_drc_and_a_killed_rti_are_started_again() {
    let mut lab = ring([
        "inject = 'hold@time:30'\nisolate = true",
        "inject = 'kill-drc@time:60'\nisolate = true",
        "protect = false",
    ]);
    start_held(&mut lab);
    let is_rti =
        |pid: &u32| lab.read(&format!("/proc/{pid}/cmdline")).split('\0').nth(1) == Some("rti");
    signal(lab.survivors().into_iter().find(is_rti).unwrap(), Signal::SIGKILL);
    lab.state("cell0").ask(Request::Resume).unwrap();
    let ended = lab.wait("run").success();
    assert_right(&mut lab);
    assert_contains(&ended.stderr, "the DRC of `cell1` died (SIGKILL); starting it again");
    assert_contains(&ended.stdout, "The RTI was restarted once.");
    assert!(row(&ended.stdout, "cell1").starts_with("cell1 ok 1 its DRC died"), "{}", ended.stdout);
}

#[test]
fn a_killed_launcher_leaves_no_process_and_the_same_command_carries_on() {
    let mut lab = ring(["inject = 'hold@time:55'", "", ""]);
    behind_a_script(&lab, "setsid sleep 600 & \"$@\"");
    let early = Ring::command(0, "").remove(0).replace("heat", "phold");
    let early =
        format!("echo ran >> early; exec {early} --federates=1 --end=5 --index=0 --result=x");
    let more = format!(
        "[[federate]]\nname = 'early'\ncommand = ['sh', '-c', '{early}']\n\
         [[federate]]\nname = 'plain'\ncommand = ['sh', '-c', 'echo ran >> plain']\nprotect = false"
    );
    lab.write("federation.toml", lab.read("federation.toml") + &more);
    start_held(&mut lab);
    lab.wait_for_event("early", |event| matches!(event, Event::Ended { .. }));
    wait_until("its end to be noted", || lab.read("drc-state/run.json").contains("status"));
    assert_contains(&lab.run(&["drc", "run"]).with_code(2).stderr, "another run is using");

    lab.kill("run");
    wait_until("every process to end", || lab.survivors().is_empty());
    lab.start_again("run");
    assert_contains(&lab.wait("run").success().stderr, "carrying on");
    assert_right(&mut lab);
    assert_eq!([lab.read("early"), lab.read("plain")], ["ran\n"; 2]);
}

#[test]
fn a_federate_that_has_moved_is_restarted_and_carried_on_in_its_new_folder() {
    let faults = "inject = ['hold@time:20', 'hold@time:40', 'kill-drc@time:60', 'hold@time:80']";
    let mut lab = ring([faults, "", ""]);
    lab.start("run", &["drc", "run"]);
    let held_at =
        |lab: &Lab, time| lab.wait_for_status("cell0", |it| it.paused && it.time >= Some(time));
    for time in [20.0, 40.0] {
        let old = held_at(&lab, time).drc_pid;
        lab.run(&["drc", "migrate", "cell0"]).success();
        assert!(!lab.survivors().contains(&old));
    }
    assert_contains(&lab.run(&["drc", "migrate", "cel0"]).with_code(2).stderr, "did you mean");
    held_at(&lab, 80.0);
    lab.kill("run");
    lab.start_again("run");
    lab.wait("run").success();
    assert_right(&mut lab);
    assert!(lab.path("drc-state/moves/2/cell0/journal").is_dir());
}

#[test]
fn ctrl_c_ends_the_run_for_good_and_leaves_no_process() {
    let mut lab = ring(["inject = 'hold@time:30'", "", "protect = false"]);
    behind_a_script(&lab, "setsid sleep 600 & \"$@\"");
    start_held(&mut lab);
    signal(lab.pid("run"), Signal::SIGINT);
    assert_contains(&lab.wait("run").with_code(130).stdout, "interrupted");
    assert_eq!(lab.survivors(), [0; 0]);

    lab.write("federation.toml", lab.read("federation.toml").replace("hold@", "kill@"));
    lab.run(&["drc", "run"]).success();
    assert_right(&mut lab);
}

/// A file of the pair `a` and `b`, which need nothing of each other but time.
fn pair(lab: &Lab, more_of_a: &str) {
    let actor = example("actor");
    let table = |name| {
        format!(
            "[[federate]]\nname = '{name}'\ncommand = ['{actor}', 'quirk', '{name}', 'leaks', '{name}']\n"
        )
    };
    lab.write("federation.toml", format!("{}{more_of_a}\n{}", table("a"), table("b")));
}

#[test]
fn a_federate_that_is_resigned_on_failure_makes_the_results_untrusted() {
    let mut lab = Lab::new();
    pair(&lab, "max-restarts = 0\non-failure = 'resign'\ninject = 'kill@time:3'");
    let ended = lab.run(&["drc", "run"]).with_code(70);
    assert_contains(&ended.stdout, "The results cannot be trusted: `a` (not recovered).");
    assert_eq!(row(&ended.stdout, "b"), "b ok 0");
}

#[test]
fn a_dead_unprotected_federate_is_resigned_at_once() {
    let mut lab = Lab::new();
    pair(&lab, "protect = false");
    behind_a_script(&lab, "echo $$ > a.pid; exec \"$@\"");
    lab.start("run", &["drc", "run"]);
    lab.wait_for_status("b", |status| status.time >= Some(2.0));
    signal(lab.read("a.pid").trim().parse().unwrap(), Signal::SIGKILL);
    let ended = lab.wait("run").with_code(1);
    assert_eq!([row(&ended.stdout, "a"), row(&ended.stdout, "b")], ["a SIGKILL 0", "b ok 0"]);
    assert_contains(&ended.stderr, "its process ended");
}

#[test]
fn nobody_waits_for_a_federate_that_fails_to_start() {
    let mut lab = ring(["", "", "after = 'cell0'"]);
    behind_a_script(&lab, "exit 0");
    let ended = lab.run(&["drc", "run"]).with_code(70);
    assert_contains(&ended.stdout, "before the federate had joined");
    assert_eq!(row(&ended.stdout, "cell2"), "cell2 not started 0");
    assert_eq!(lab.survivors(), [0; 0]);
}

#[test]
fn a_federation_can_use_an_rti_that_is_running() {
    let mut lab = ring(["inject = 'kill@time:30'", "", "protect = false"]);
    lab.start_rti(&[]);
    let heading = format!("[federation]\nrti = '{}'\n", lab.rti_address());
    lab.write("federation.toml", heading + &lab.read("federation.toml"));
    lab.run(&["drc", "run"]).success();
    assert!(!lab.path("drc-state/rti").exists());
    lab.kill("rti");
    assert_right(&mut lab);
}

#[test]
fn a_wrong_file_is_refused_before_anything_starts() {
    let mut lab = ring(["", "", "stal-timeout = '3s'"]);
    let refusal = lab.run(&["drc", "run"]).with_code(2).stderr;
    assert_contains(&refusal, "federation.toml:14: unknown key `stal-timeout`");
    assert!(!lab.path("drc-state").exists());
}

#[test]
fn a_json_log_has_nothing_but_objects() {
    let mut lab = ring(["inject = 'kill@time:30'", "", ""]);
    behind_a_script(&lab, "echo hello; exec \"$@\"");
    let ended = lab.run(&["drc", "run", "--log-format=json"]).success();
    let parse = |line| serde_json::from_str::<Value>(line).unwrap();
    let log: Vec<_> = ended.stderr.lines().map(parse).collect();
    let crash = log.iter().find(|line| line["process"] == "cell0" && line["level"] == "WARN");
    let span = &crash.unwrap()["span"];
    assert_eq!((&span["federate"], &span["life"]), (&"cell0".into(), &1.into()), "{log:?}");
    let [hello, summary] = &ended.stdout.lines().map(parse).collect::<Vec<_>>()[..] else {
        panic!()
    };
    assert_eq!(
        (&hello["message"], &summary["federates"][0]["restarts"]),
        (&"hello".into(), &1.into())
    );
}

#[test]
fn a_closed_pipe_stops_the_run_quietly() {
    let lab = ring(["inject = 'hold@time:30'", "", ""]);
    behind_a_script(&lab, "echo hello; exec \"$@\"");
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let ended =
        lab.command(&["drc", "run"]).stdout(writer).stderr(Stdio::piped()).output().unwrap();
    assert!(!String::from_utf8_lossy(&ended.stderr).contains("rror"), "{ended:?}");
    assert_eq!((ended.status.code(), lab.survivors()), (Some(75), Vec::new()));
}

#[test]
fn a_terminal_gets_colour_unless_no_color_is_set() {
    let mut lab = Lab::new();
    lab.write("federation.toml", "[[federate]]\nname = 'a'\ncommand = 'echo hi'\nprotect = false");
    for (no_color, line) in [("", "\x1b[36ma   |\x1b[0m hi"), ("1", "a   | hi")] {
        let terminal = nix::pty::openpty(None, None).unwrap();
        let mut command = lab.command(&["drc", "run"]);
        command.env("TERM", "xterm").env("NO_COLOR", no_color).stdout(terminal.slave);
        assert!(command.status().unwrap().success());
        let mut shown = [0; 4096];
        let length = nix::unistd::read(&terminal.master, &mut shown).unwrap();
        assert_eq!(String::from_utf8_lossy(&shown[..length]).lines().next(), Some(line));
    }
    assert_eq!(lab.run(&["drc", "run"]).success().stdout.lines().next(), Some("a   | hi"));
}

#[test]
fn init_writes_a_file_that_runs_and_writes_over_nothing() {
    let mut lab = Lab::new();
    let phold = ["phold", "--federates=1", "--end=5", "--index=0", "--result={out}/result"];
    lab.run(&[&["drc", "init", "--"][..], &phold].concat()).success();
    assert_eq!(lab.read("federation.schema.json"), lab.run(&["drc", "init", "--schema"]).stdout);
    assert_contains(&lab.run(&["drc", "init"]).with_code(2).stderr, "exists already");
    lab.run(&["drc", "run"]).success();
    assert_contains(&lab.read("drc-state/out/result"), "events");
}

fn demo(kernel: &str, recovery: &str) -> Value {
    let mut lab = Lab::new();
    let flags = ["--json", "--end=200", "--kills=3", "--kernel", kernel, "--recovery", recovery];
    let ended = lab.run(&[&[drc(), "demo"][..], &flags].concat()).success();
    let result: Value = serde_json::from_str(&ended.stdout).unwrap();
    assert_eq!((&result["digest"], &result["restarts"]), (&result["sequential_digest"], &3.into()));
    assert!(
        result["digest"].is_string() && result["replayed_events"].as_u64() > Some(0),
        "{result}"
    );
    assert_eq!(lab.survivors(), [0; 0]);
    result
}

#[test]
fn the_demo_gets_the_sequential_result_with_each_kernel_and_protocol() {
    for recovery in ["basic", "optimized"] {
        assert_eq!(demo("conservative", recovery)["rollbacks"], 0);
    }
    assert!(demo("optimistic", "basic")["replay_rollbacks"].as_u64() > Some(0));
    let optimized = demo("optimistic", "optimized");
    assert!(optimized["rollbacks"].as_u64() > Some(0) && optimized["replay_rollbacks"] == 0);
}

#[test]
fn the_demo_shows_each_recovery() {
    let shown = Lab::new().run(&["drc", "demo", "--end=100", "--kills=2"]).success().stdout;
    assert_eq!(
        [shown.matches("dies by SIGKILL").count(), shown.matches("is back after").count()],
        [2; 2]
    );
    assert_contains(&shown, "The same result.");
}
