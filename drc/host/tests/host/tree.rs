use std::os::unix::process::ExitStatusExt;

use drc_host::{Launch, Signal, Tree, end_marked};
use tokio::net::{TcpListener, TcpStream};

use crate::{Scene, runs, until};

/// Starts `script`, in which `$connect` connects, and admits that connection.
async fn connected(scene: &Scene, script: &str) -> (Tree, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let local = listener.local_addr().unwrap();
    let connect = format!("exec 3<>/dev/tcp/127.0.0.1/{}", local.port());
    let mut tree = Tree::start(scene.script(&script.replace("$connect", &connect))).unwrap();
    let (stream, peer) = listener.accept().await.unwrap();
    assert!(tree.admit(local, peer));
    (tree, stream)
}

#[tokio::test]
async fn the_commands_status_is_the_lifes() {
    let scene = Scene::new().await;
    let mut tree = Tree::start(scene.script("sleep 600 & exit 3")).unwrap();
    assert_eq!(tree.wait().await.code(), Some(3));
    tree.end().await.unwrap();
}

#[tokio::test]
async fn a_missing_program_is_named() {
    let _scene = Scene::new().await;
    let error = Tree::start(Launch::new(vec!["./no-federate".into()], 1)).unwrap_err();
    assert!(error.to_string().starts_with("cannot start `./no-federate`: No such file"));
}

#[tokio::test]
async fn no_descendant_outlives_the_end_however_it_hides() {
    let scene = Scene::new().await;
    let script = "(setsid env -i sh -c 'echo $$ > hidden; exec sleep 600' &)
                  sh -c 'echo $$ > stopped; kill -STOP $$' &
                  while :; do sleep 600 & sleep 0.01; done";
    let mut tree = Tree::start(scene.script(script)).unwrap();
    let pids = [scene.line("hidden").await, scene.line("stopped").await];
    assert!(tree.usage().resident_bytes > 100_000);
    tree.end().await.unwrap();
    assert!(!pids.iter().any(|pid| runs(pid)));
    assert_eq!(tree.usage().resident_bytes, 0);
}

#[tokio::test]
async fn other_lives_and_earlier_children_are_spared() {
    let scene = Scene::new().await;
    let mut stranger = std::process::Command::new("sleep").arg("600").spawn().unwrap();
    let mut first = Tree::start(scene.script("sleep 600")).unwrap();
    let script = "(setsid sh -c 'echo $$ > orphan; sleep 600' &); exec env -i sleep 600";
    let mut second = Tree::start(scene.script(script)).unwrap();
    let orphan = scene.line("orphan").await;

    first.end().await.unwrap();
    assert!(runs(&orphan) && runs(&second.pid().to_string()));
    second.end().await.unwrap();
    assert!(!runs(&orphan));
    assert_eq!(stranger.try_wait().unwrap(), None);
    stranger.kill().unwrap();
    stranger.wait().unwrap();
}

#[tokio::test]
async fn a_script_that_exits_early_is_outlived_by_what_it_started() {
    let scene = Scene::new().await;
    let script = "(while kill -0 $$ 2>/dev/null; do sleep 0.01; done; exit 4) &";
    assert_eq!(Tree::start(scene.script(script)).unwrap().wait().await.code(), Some(4));
}

#[tokio::test]
async fn the_federate_in_the_background_is_waited_for_but_not_a_helper() {
    let scene = Scene::new().await;
    let script = "sleep 600 & ( ($connect; after go); sleep 0.1; echo tidied > last) &";
    let (mut tree, _link) = connected(&scene, script).await;
    let leader = tree.pid().to_string();
    until(|| !runs(&leader)).await;
    scene.write("go", "");
    assert!(tree.wait().await.success());
    assert_eq!(scene.text("last"), "tidied\n");
    tree.end().await.unwrap();
}

#[tokio::test]
async fn a_pipeline_does_not_hide_the_federates_crash() {
    let release = std::fs::read_to_string("/proc/sys/kernel/osrelease").unwrap();
    let version: Vec<u32> = release.split(['.', '-']).map_while(|it| it.parse().ok()).collect();
    // An older kernel needs the preloaded library for this, which the process tests cover.
    if version[..] < [6, 15][..] {
        return;
    }
    let scene = Scene::new().await;
    let (mut tree, _link) = connected(&scene, "($connect; after go; kill -9 $BASHPID) | cat").await;
    scene.write("go", "");
    assert_eq!(tree.wait().await.signal(), Some(9));
}

#[tokio::test]
async fn a_connection_that_nobody_holds_is_not_admitted() {
    let scene = Scene::new().await;
    let (mut tree, link) = connected(&scene, "$connect; after go").await;
    let (local, peer) = (link.local_addr().unwrap(), link.peer_addr().unwrap());
    scene.write("go", "");
    tree.wait().await;
    assert!(!tree.admit(local, peer));
}

/// Whether a connection from the test itself is admitted to the life that `script` stops.
async fn admits_an_outsider(script: &str) -> bool {
    let scene = Scene::new().await;
    let mut tree = Tree::start(scene.script(&format!("{script}; kill -STOP $$"))).unwrap();
    until(|| tree.is_stopped()).await;
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let outsider = TcpStream::connect(listener.local_addr().unwrap()).await.unwrap();
    let is_admitted = tree.admit(outsider.peer_addr().unwrap(), outsider.local_addr().unwrap());
    tree.end().await.unwrap();
    is_admitted
}

#[tokio::test]
async fn an_outsider_is_admitted_only_if_it_cannot_be_told_from_the_life() {
    assert!(!admits_an_outsider(":").await);
    let with_a_zombie = "( (after go) & echo $! > draft; mv draft orphan ); touch go
        until grep -q ') Z ' /proc/$(cat orphan)/stat; do sleep 0.01; done";
    assert!(!admits_an_outsider(with_a_zombie).await);
    let showing_nothing = r#"for fd in /proc/$$/fd/*; do eval "exec ${fd##*/}>&-"; done"#;
    assert!(admits_an_outsider(showing_nothing).await);
}

#[tokio::test]
async fn a_federate_that_cleared_its_environment_and_left_its_group_is_admitted() {
    let scene = Scene::new().await;
    let script = "setsid env -i bash -c '$connect; exec sleep 600' & wait";
    connected(&scene, script).await.0.end().await.unwrap();
}

#[tokio::test]
async fn a_signal_reaches_a_process_in_another_session() {
    let scene = Scene::new().await;
    let inner =
        "trap \"echo heard > heard; exit\" USR1; echo > ready; while :; do sleep 0.01; done";
    let mut tree = Tree::start(scene.script(&format!("setsid sh -c '{inner}' & wait"))).unwrap();
    scene.line("ready").await;
    tree.signal(Signal::SIGUSR1);
    assert_eq!(scene.line("heard").await, "heard");
    assert_eq!(tree.wait().await.signal(), Some(Signal::SIGUSR1 as i32));
    tree.end().await.unwrap();
}

#[tokio::test]
async fn only_the_marked_and_their_descendants_are_ended() {
    let scene = Scene::new().await;
    let launch = scene.script("env -i sh -c 'echo $$ > bare; exec sleep 600' & wait");
    let marker = launch.marker;
    let mut marked = Tree::start(launch).unwrap();
    let mut other = Tree::start(scene.script("sleep 600")).unwrap();
    let bare = scene.line("bare").await;

    assert_eq!(end_marked(marker).await.unwrap(), 2);
    assert!(!runs(&bare) && runs(&other.pid().to_string()));
    marked.end().await.unwrap();
    other.end().await.unwrap();
}

#[tokio::test]
async fn marked_processes_count_as_orphans_only_without_a_drc_above_them() {
    let scene = Scene::new().await;
    for (subcommand, ended) in [("wrap", 0), ("other", 1)] {
        let marker = drc_host::new_marker();
        let life =
            format!("DRC_LIFE_MARKER={marker} sh -c 'echo $$ > {subcommand}; exec sleep 600'");
        let script = format!(
            "export life=\"{}\"; bash -c 'eval \"$life\"; :' {subcommand}; :",
            life.replace('$', "\\$")
        );
        let mut parent = Tree::start(scene.script(&script)).unwrap();
        scene.line(subcommand).await;
        assert_eq!(drc_host::end_marked_orphans(marker).await.unwrap(), ended);
        parent.end().await.unwrap();
    }
}

#[tokio::test]
async fn a_stopped_federate_is_seen_behind_a_script() {
    let scene = Scene::new().await;
    let (mut tree, _link) = connected(&scene, "($connect; after go; kill -STOP $BASHPID); :").await;
    assert!(!tree.is_stopped());
    scene.write("go", "");
    until(|| tree.is_stopped()).await;
    tree.end().await.unwrap();
}

#[tokio::test]
async fn a_federate_is_no_longer_intact_once_it_dies_though_its_script_lives() {
    let scene = Scene::new().await;
    let (mut tree, _link) = connected(&scene, "($connect; after go) & exec sleep 600").await;
    assert!(tree.is_intact());
    scene.write("go", "");
    until(|| !tree.is_intact()).await;
    tree.end().await.unwrap();
}
