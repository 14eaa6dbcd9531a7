//! `hla-save` and reattaching, for a federate on the SDK's own link.

use crate::harness::{Ended, Lab, assert_contains, example};

const HLA_SAVE: [&str; 2] = ["--checkpoint=hla-save", "--checkpoint-every=10steps"];
const KILL: &str = "--inject=kill@time:25";

/// Runs X behind a DRC, and Y without one. Also gives the steps that all lives of X have taken.
fn run(style: &str, flags: &[&str]) -> (Ended, Ended, Vec<u32>) {
    let actor = |name: &str| [example("actor"), "stepping".into(), name.into(), style.into()];
    let mut lab = Lab::new();
    lab.start_rti(&[]);
    lab.wrap("X", flags, &actor("X"));
    lab.start_unprotected("Y", &actor("Y"));
    let [x, y] = ["X", "Y"].map(|name| lab.wait(name).success());
    (x, y, lab.read("heard").lines().map(|line| line.parse().unwrap()).collect())
}

fn count(steps: &[u32], step: u32) -> usize {
    steps.iter().filter(|it| **it == step).count()
}

#[test]
fn a_new_life_is_restored_through_the_programs_own_save_code() {
    let (plain_x, plain_y, _) = run("wait", &[]);
    for style in ["wait", "poll"] {
        let (x, y, steps) = run(style, &[HLA_SAVE[0], HLA_SAVE[1], KILL]);
        assert_eq!((&x.stdout, &y.stdout), (&plain_x.stdout, &plain_y.stdout), "{style}");
        assert_contains(&x.stderr, "calls from a checkpoint");
        assert_eq!([0, 5, 24].map(|step| count(&steps, step)), [2, 1, 2], "{style}");
    }
}

#[test]
fn a_program_that_cannot_be_asked_to_save_is_replayed_and_the_user_is_told() {
    let (plain_x, ..) = run("advance", &[]);
    let (x, _, steps) = run("advance", &[HLA_SAVE[0], HLA_SAVE[1], KILL]);
    assert_eq!((x.stdout, count(&steps, 5)), (plain_x.stdout, 2));
    assert_contains(&x.stderr, "no more checkpoints are taken of federate `X`");
}

#[test]
fn a_reattached_life_goes_on_to_the_end_and_the_loss_is_said() {
    let (x, _, steps) = run("advance", &["--recovery=reattach", KILL]);
    assert_contains(&x.stderr, "by reattaching");
    assert_contains(&x.stderr, "private state");
    assert_eq!((count(&steps, 30), steps.last()), (1, Some(&39)));
}
