use std::fs::File;
use std::os::fd::OwnedFd;

use drc_host::{LifeOutput, Output, Tree};

use crate::{Scene, until};

/// Lives from this number on are followers.
const FOLLOWER: u32 = 10;

fn appending(scene: &Scene, name: &str) -> File {
    File::options().create(true).append(true).open(scene.path(name)).unwrap()
}

fn showing_on(scene: &Scene, screen: impl Into<OwnedFd>) -> Output {
    let screen = screen.into().into();
    Output::showing_on(scene.path("kept"), screen, appending(scene, "errors")).unwrap()
}

fn begin(scene: &Scene, output: &Output, life: u32, script: &str) -> (Tree, LifeOutput) {
    let mut launch = scene.script(script);
    let own = output.connect(&mut launch, life, life >= FOLLOWER).unwrap();
    (Tree::start(launch).unwrap(), own)
}

async fn live(scene: &Scene, output: &Output, life: u32, script: &str) {
    let (mut tree, _own) = begin(scene, output, life, script);
    assert!(tree.wait().await.success());
}

#[tokio::test]
async fn output_is_shown_once_across_lives_and_drcs_and_errors_always() {
    let scene = Scene::new().await;
    for lives in [1..=2, 3..=3] {
        let output = showing_on(&scene, appending(&scene, "screen"));
        for life in lives {
            live(&scene, &output, life, &format!("seq {life}; echo oops >&2")).await;
        }
        output.flush().await;
    }
    assert_eq!(scene.text("screen"), "1\n2\n3\n");
    assert_eq!(scene.text("errors"), "oops\noops\noops\n");
    assert_eq!(scene.text("kept/life-2.out"), "1\n2\n");
    assert_eq!(scene.text("kept/life-2.err"), "oops\n");
}

#[tokio::test]
async fn a_restored_life_prints_on_from_its_mark() {
    let scene = Scene::new().await;
    let output = showing_on(&scene, appending(&scene, "screen"));
    let script = "echo hello; echo tick; echo > saving; after saved; echo tick";
    let (mut first, mut own) = begin(&scene, &output, 1, script);
    scene.line("saving").await;
    let mark = own.mark().unwrap();
    scene.write("saved", "");
    first.wait().await;
    drop(own);

    let script = "echo hello; echo > restoring; after restored; echo tick; echo tick";
    let (mut second, mut own) = begin(&scene, &output, 2, script);
    scene.line("restoring").await;
    own.skip_to(mark).unwrap();
    scene.write("restored", "");
    second.wait().await;
    drop(own);
    output.flush().await;
    assert_eq!(scene.text("screen"), "hello\ntick\ntick\ntick\n");
}

#[tokio::test]
async fn a_new_prompt_appears_while_the_life_still_replays() {
    let scene = Scene::new().await;
    let output = showing_on(&scene, appending(&scene, "screen"));
    live(&scene, &output, 1, "echo old").await;
    let (mut tree, _own) = begin(&scene, &output, 2, "printf 'name? '; sleep 600");
    until(|| scene.text("screen") == "old\nname? ").await;
    tree.end().await.unwrap();
}

#[tokio::test]
async fn a_reader_that_stalls_holds_nothing_back_and_misses_nothing() {
    let scene = Scene::new().await;
    let (reader, writer) = std::io::pipe().unwrap();
    let output = showing_on(&scene, writer);
    live(&scene, &output, 1, "seq 100000").await;
    drop(output);
    let text = tokio::task::spawn_blocking(|| std::io::read_to_string(reader));
    let text = text.await.unwrap().unwrap();
    assert!(text.lines().map(|line| line.parse::<u32>().unwrap()).eq(1..=100_000));
}

#[tokio::test]
async fn what_a_closed_reader_missed_is_shown_by_the_next_drc() {
    let scene = Scene::new().await;
    let (_, writer) = std::io::pipe().unwrap();
    let output = showing_on(&scene, writer);
    live(&scene, &output, 1, "seq 2").await;
    output.flush().await;

    showing_on(&scene, appending(&scene, "screen")).flush().await;
    assert_eq!(scene.text("screen"), "1\n2\n");
}

#[tokio::test]
async fn on_a_terminal_the_life_has_one_too() {
    let scene = Scene::new().await;
    let terminal = nix::pty::openpty(None, None).unwrap();
    let output = showing_on(&scene, terminal.slave);
    live(&scene, &output, 1, "test -t 1 && echo yes").await;
    assert_eq!(scene.text("kept/life-1.out"), "yes\n");
}

#[tokio::test]
async fn a_promoted_follower_shows_just_what_the_leader_did_not_whether_ahead_or_behind() {
    for printed in [50_000, 149_990, 150_010, 250_000] {
        let scene = Scene::new().await;
        let output = showing_on(&scene, appending(&scene, "screen"));
        let script = format!(
            "after led; echo early >&2; seq {printed}; echo > waiting; after promoted
             seq $(({printed} + 1)) 250001; echo late >&2"
        );
        let (mut follower, mut own) = begin(&scene, &output, FOLLOWER, &script);
        live(&scene, &output, 1, "echo leading; seq 150000").await;
        scene.write("led", "");
        scene.line("waiting").await;
        until(|| scene.text("kept/life-10.err") == "early\n").await;
        own.promote(true).unwrap();
        scene.write("promoted", "");
        follower.wait().await;
        drop(own);
        output.flush().await;
        let screen = scene.text("screen");
        assert!(screen.lines().skip(1).map(|line| line.parse::<u32>().unwrap()).eq(1..=250_001));
        assert_eq!(scene.text("errors"), "late\n");
    }
}

#[tokio::test]
async fn lives_that_do_not_repeat_each_other_have_nothing_hidden() {
    let scene = Scene::new().await;
    let mut output = showing_on(&scene, appending(&scene, "screen"));
    output.show_all();
    for life in 1..=2 {
        live(&scene, &output, life, "echo tick").await;
    }
    output.flush().await;
    assert_eq!(scene.text("screen"), "tick\ntick\n");
}

#[tokio::test]
async fn only_the_end_of_each_lifes_own_output_is_kept() {
    let scene = Scene::new().await;
    let script = "seq 100000; seq 100000 >&2";
    for lives in [1..=2, 3..=3] {
        let output = showing_on(&scene, appending(&scene, "screen"));
        for life in lives {
            live(&scene, &output, life, script).await;
        }
        output.flush().await;
    }
    let whole = scene.text("kept/life-3.err");
    assert_eq!((whole.lines().count(), scene.text("errors").lines().count()), (100_000, 300_000));
    assert!(scene.text("screen") == whole && scene.text("kept/shown.out") == whole);
    for file in ["1.out", "1.err", "2.out", "2.err", "3.out"] {
        let text = scene.text(&format!("kept/life-{file}"));
        assert!(text.len() < 40_000 && text.ends_with("\n100000\n"), "{file}");
    }
}
