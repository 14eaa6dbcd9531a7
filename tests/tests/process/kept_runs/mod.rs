//! `drc run` loses no run: it finishes, or is kept to be carried on, or the user abandons it.

mod copies;
mod failures;
mod output;
mod privacy;
mod stops;
mod suspensions;

use crate::harness::{Lab, assert_contains};
use crate::launcher::{assert_right, ring, start_held};

/// The ring under `drc run`, paused half-way, with these further lines for each cell.
fn held_ring(more: &str) -> Lab {
    let mut lab = ring([&format!("inject = 'hold@time:55'\n{more}"), more, more]);
    start_held(&mut lab);
    lab
}

/// The same command goes on where the run stopped, and gets the right result.
#[track_caller]
fn carries_on(lab: &mut Lab) {
    assert_contains(&lab.run(&["drc", "run"]).success().stderr, "carrying on");
    assert_right(lab);
}

fn rti_pid(lab: &Lab) -> u32 {
    let is_rti =
        |pid: &u32| lab.read(&format!("/proc/{pid}/cmdline")).split('\0').nth(1) == Some("rti");
    lab.survivors().into_iter().find(is_rti).unwrap()
}

fn edit(lab: &Lab, from: &str, to: &str) {
    let file = lab.read("federation.toml");
    assert_contains(&file, from);
    lab.write("federation.toml", file.replace(from, to));
}
