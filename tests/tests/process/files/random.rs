//! Random file operations, with kills, checkpoints and promotions among them.
//!
//! `DRC_FILE_SEEDS=100..200` chooses other seeds.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use drc_control::Event;

use crate::harness::{Lab, Machine, example, wait_until};

/// What is at each path, with its mode and its number of links.
fn tree(root: &Path) -> BTreeMap<PathBuf, String> {
    let (mut found, mut folders) = (BTreeMap::new(), vec![root.to_owned()]);
    while let Some(folder) = folders.pop() {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let metadata = path.symlink_metadata().unwrap();
            let contents = match path.read_link() {
                Ok(target) => format!("-> {}", target.display()),
                Err(_) if metadata.is_dir() => String::new(),
                Err(_) => {
                    format!("{} {:?}", metadata.nlink(), std::fs::read_to_string(&path).unwrap())
                }
            };
            folders.extend(metadata.is_dir().then(|| path.clone()));
            found.insert(
                path.strip_prefix(root).unwrap().into(),
                format!("{:o} {contents}", metadata.mode()),
            );
        }
    }
    found
}

fn lab_with_a_tree() -> Lab {
    let lab = Lab::new();
    for name in ["log", "database", "kept", "old/kept", "old/a"] {
        lab.write(&format!("tree/{name}"), format!("{name} as it was\n"));
    }
    lab
}

/// Returns the lab after the run, which has `flags` unless it is unprotected.
fn scribble(seed: u64, flags: Option<&[&str]>) -> Lab {
    let mut lab = lab_with_a_tree();
    lab.start_rti(&["--no-state"]);
    let actor = lab.become_ordinary_user(&example("actor"));
    let seed = seed.to_string();
    let Some(flags) = flags else {
        lab.start_unprotected("scribbler", &[&actor, "scribble", &seed]);
        lab.wait("scribbler").success();
        return lab;
    };
    lab.wrap("scribbler", flags, &[&actor, "scribble", &seed, "mortal"]);
    while lab.wait("scribbler").status.code().is_none() {
        lab.start_again("scribbler");
    }
    lab
}

/// Shows each life's first operation that had another outcome than in the run without faults.
fn show_differences(right: &Lab, found: &Lab) {
    let (right, found) = (right.read("trace"), found.read("trace"));
    let right: BTreeSet<_> =
        right.lines().filter_map(|line| Some(line.split_once(", ")?.1)).collect();
    let mut lives = BTreeSet::new();
    for (life, operation) in found.lines().filter_map(|line| line.split_once(", ")) {
        if !right.contains(operation) && lives.insert(life) {
            let number = operation.split_inclusive(':').next().unwrap();
            let expected = right.iter().find(|line| line.starts_with(number)).unwrap();
            println!("{life}, {operation}\n  without faults, {expected}");
        }
    }
}

fn assert_same_tree(right: &Lab, found: &Lab) {
    let [right, found] = [right, found].map(|lab| tree(&lab.path("tree")));
    let differs = |path: &&PathBuf| right.get(*path) != found.get(*path);
    let path = right.keys().chain(found.keys()).find(differs);
    assert_eq!(path.map(|path| (path, found.get(path))), path.map(|path| (path, right.get(path))));
    assert_eq!(path, None);
}

fn seeds() -> Range<u64> {
    let given = std::env::var("DRC_FILE_SEEDS").unwrap_or("0..12".into());
    let (first, end) = given.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

fn every_seed_leaves_the_tree_of_a_run_without_faults(method: &str, seeds: Range<u64>) {
    let (mut recoveries, mut restores, mut followers) = (0, 0, 0);
    for seed in seeds.clone() {
        println!("seed {seed}");
        let every =
            ["--checkpoint-every=2steps", "--checkpoint-every=off", "--checkpoint-every=5steps"];
        let standby = ["--standby=0", "--standby=1"];
        let (every, standby) = (every[seed as usize % 3], standby[seed as usize / 3 % 2]);
        let flags = [method, "--untracked=trace", "--max-restarts=20", every, standby];
        let (right, mut lab) = (scribble(seed, None), scribble(seed, Some(&flags)));
        show_differences(&right, &lab);
        lab.wait("scribbler").success();
        assert_same_tree(&right, &lab);
        for logged in lab.events("scribbler") {
            match logged.event {
                Event::Recovered(it) => {
                    (recoveries, restores) =
                        (recoveries + 1, restores + it.checkpoint_bytes.iter().len())
                }
                Event::Following { .. } => followers += 1,
                Event::Warning { message } => assert!(!message.contains("diverged"), "{message}"),
                _ => {}
            }
        }
    }
    assert!(seeds.count() < 12 || recoveries > 12 && restores > 0 && followers > 0);
}

#[test]
fn through_the_listener() {
    if crate::files::has_listener() {
        every_seed_leaves_the_tree_of_a_run_without_faults("--track-files=listener", seeds());
    }
}

#[test]
fn through_ptrace() {
    every_seed_leaves_the_tree_of_a_run_without_faults("--track-files=ptrace", seeds());
}

/// Cuts are taken at random moments, and the power fails up to four times.
#[test]
fn through_power_cuts() {
    let mut returns = 0;
    for seed in seeds() {
        println!("seed {seed}");
        let (lab, actor) = (lab_with_a_tree(), example("actor"));
        let every = ["2steps", "off", "5steps"][seed as usize % 3];
        let (standby, fate) = (seed / 3 % 2, ["mortal", "safe"][seed as usize / 6 % 2]);
        lab.write(
            "federation.toml",
            format!(
                "[[federate]]\nname = 'cutter'\ncommand = ['{actor}', 'cutting', 'tree/digest']\n\
                 [[federate]]\nname = 'scribbler'\ncommand = ['{actor}', 'scribble', '{seed}', '{fate}']\n\
                 untracked = 'trace'\nmax-restarts = 20\ncheckpoint-every = '{every}'\nstandby = {standby}"
            ),
        );
        let Some(mut machine) = Machine::around(lab) else { return };
        for boot in 0..5 {
            let lines = |lab: &Lab| lab.read("trace").lines().count() as u64;
            let last_line = lines(&machine.lab) + 1 + (seed * 37 + boot * 101) % 150;
            machine.boot("run", &["drc", "run"]);
            let lab = &mut machine.lab;
            // A run that is about to end may be over on disk, and the next would be a new one.
            let is_ending =
                |lab: &mut Lab| lab.path("tree/digest").exists() || !lab.is_running("run");
            wait_until("the moment", || !lab.is_running("run") || lines(lab) >= last_line);
            if boot == 4 || is_ending(lab) {
                break;
            }
            machine.cut_power("run");
            returns += 1;
        }
        let right = scribble(seed, None);
        let ended = machine.lab.wait("run");
        show_differences(&right, &machine.lab);
        assert!(!ended.success().stderr.contains("diverged"));
        assert_same_tree(&right, &machine.lab);
    }
    assert!(returns > 0);
}
