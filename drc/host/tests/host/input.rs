use std::fs::File;
use std::io::Write;
use std::os::fd::OwnedFd;
use std::time::Duration;

use drc_host::{Feeder, Input, Tree};

use crate::Scene;

fn fed(scene: &Scene, terminal: bool, script: &str) -> (Feeder, Tree) {
    let (feeder, stdin) = Feeder::new(terminal).unwrap();
    let mut launch = scene.script(script);
    launch.stdin = stdin;
    (feeder, Tree::start(launch).unwrap())
}

#[tokio::test]
async fn a_greedy_reader_gets_one_line_and_the_rest_is_known_exactly() {
    for terminal in [false, true] {
        let scene = Scene::new().await;
        let script = "dd bs=64k count=1 status=none > first; echo > done; sleep 600";
        let (mut feeder, mut tree) = fed(&scene, terminal, script);
        feeder.push(b"one\ntwo\nthree\n");
        tokio::select! {
            () = feeder.drained() => panic!("two lines are unread"),
            _ = scene.line("done") => {}
        }
        assert_eq!(scene.text("first"), "one\n");
        assert_eq!(feeder.unread(), b"two\nthree\n");
        tree.end().await.unwrap();
    }
}

#[tokio::test]
async fn long_lines_and_an_open_last_line_arrive_before_the_end() {
    for terminal in [false, true] {
        let scene = Scene::new().await;
        let text = format!("{}\n\r\n\x7f\x15\nlast", "x".repeat(10_000));
        let (mut feeder, mut tree) = fed(&scene, terminal, "cat > copy");
        for chunk in text.as_bytes().chunks(4096) {
            feeder.drained().await;
            assert_eq!(feeder.unread(), b"");
            feeder.push(chunk);
        }
        feeder.close();
        tokio::select! {
            () = feeder.drained() => panic!("a closed feeder wants no more"),
            status = tree.wait() => assert!(status.success()),
        }
        assert_eq!(scene.text("copy"), text);
    }
}

#[tokio::test]
async fn a_file_goes_on_after_what_was_journaled_each_time() {
    let scene = Scene::new().await;
    scene.write("input", &format!("{}tail", "x".repeat(5000)));
    let file = File::open(scene.path("input")).unwrap();
    let mut first = Input::new(file.try_clone().ok(), 0);
    assert_eq!(first.read().await.unwrap().len(), 4096);

    let mut second = Input::new(Some(file), 5000);
    assert_eq!(second.read().await.unwrap(), b"tail");
    assert_eq!(second.read().await, None);
}

#[tokio::test]
async fn a_cancelled_read_loses_nothing() {
    let (reader, mut writer) = std::io::pipe().unwrap();
    let mut input = Input::new(Some(OwnedFd::from(reader).into()), 0);
    assert!(tokio::time::timeout(Duration::from_millis(10), input.read()).await.is_err());
    writer.write_all(b"typed\n").unwrap();
    assert_eq!(input.read().await.unwrap(), b"typed\n");
}

#[tokio::test]
async fn clearing_takes_back_the_line_that_was_already_written() {
    for terminal in [false, true] {
        let scene = Scene::new().await;
        let (mut feeder, mut tree) = fed(&scene, terminal, "after go; head -1 > first");
        feeder.push(b"stale\nolder\n");
        assert!(tokio::time::timeout(Duration::from_millis(10), feeder.drained()).await.is_err());
        feeder.clear();
        feeder.push(b"fresh\n");
        scene.write("go", "");
        feeder.drained().await;
        tree.wait().await;
        assert_eq!(scene.text("first"), "fresh\n");
    }
}

#[tokio::test]
async fn ctrl_d_ends_the_input_and_a_closed_terminal_does_not() {
    let terminal = nix::pty::openpty(None, None).unwrap();
    let mut keyboard = File::from(terminal.master);
    let mut input = Input::new(Some(terminal.slave.into()), 0);
    keyboard.write_all(b"\x04").unwrap();
    assert_eq!(input.read().await, None);
    drop(keyboard);
    assert!(tokio::time::timeout(Duration::from_millis(100), input.read()).await.is_err());
}
