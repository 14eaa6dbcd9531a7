//! A lone `drc rti` keeps its state and its DRCs' seats, with no option given.

use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;

use nix::sys::signal::Signal::{SIGCONT, SIGHUP, SIGINT, SIGKILL, SIGSTOP, SIGTERM};

use crate::harness::{Lab, Ring, assert_contains, drc, example, signal, wait_for, wait_until};

/// Three cells on an RTI with these flags. The first is held in mid-run.
fn held_ring(flags: &[&str]) -> Ring {
    let mut ring = Ring::new("16MiB");
    ring.lab.kill("rti");
    ring.lab.start_rti(flags);
    ring.start([&["hold@time:50"], &[], &[]]);
    ring.held(0);
    ring
}

fn port(lab: &mut Lab) -> String {
    lab.rti_address().rsplit(':').next().unwrap().into()
}

fn default_folder(lab: &mut Lab) -> String {
    format!("rti-{}.state", port(lab))
}

fn wait_for_log(lab: &Lab, name: &str, part: &str) {
    wait_until(part, || lab.read(&format!("{name}.err")).contains(part));
}

/// A federate that joins under `name`, says so, and stays.
fn start_member(lab: &mut Lab, process: &str, name: &str) {
    let script = format!("join {name}; touch {process}.joined; await end; leave");
    lab.wrap(process, &[], &[&example("plain"), process, &script]);
    wait_until("the join", || lab.path(format!("{process}.joined")).exists());
}

#[test]
fn no_signal_loses_the_run() {
    let mut ring = held_ring(&[]);
    let folder = default_folder(&mut ring.lab);
    for (round, how) in [SIGKILL, SIGTERM, SIGHUP, SIGINT].into_iter().enumerate() {
        signal(ring.lab.pid("rti"), how);
        let ended = ring.lab.wait("rti");
        assert_eq!(ended.status.success(), how != SIGKILL);
        assert_eq!(ended.stderr.matches("the same command carries on").count(), round + 1);
        ring.lab.start_rti(&[]);
        let words = format!("carrying on from {folder}, with 3 sessions");
        assert_eq!(ring.lab.read("rti.err").matches(&words).count(), round + 1);
    }
    assert_eq!(ring.lab.path(folder).metadata().unwrap().permissions().mode() & 0o777, 0o700);
    ring.resume(0);
    ring.ends_right([0, 0, 0]);
}

#[test]
fn drc_stop_waits_for_a_wrap_and_an_rti_and_both_carry_on() {
    let mut ring = held_ring(&[]);
    let lab = &mut ring.lab;
    let folder = default_folder(lab);
    assert_contains(
        &lab.run(&["drc", "stop", "cell1.state"]).success().stdout,
        "`drc wrap` carries",
    );
    lab.wait("cell1").with_code(75);
    assert_contains(
        &lab.run(&["drc", "status", "cell1.state"]).success().stdout,
        "cell1 is stopped",
    );
    assert_contains(&lab.run(&["drc", "status", &folder]).success().stdout, "cell1 in ");

    assert_contains(
        &lab.run(&["drc", "stop", &folder]).success().stdout,
        "same command carries on",
    );
    lab.wait("rti").success();
    for state in [&folder, "cell1.state", "nothing"] {
        assert_contains(&lab.run(&["drc", "stop", state]).with_code(2).stderr, "running on");
    }
    lab.start_rti(&[]);
    lab.start_again("cell1");
    ring.resume(0);
    for cell in 0..3 {
        ring.lab.wait(&format!("cell{cell}")).success();
        assert_eq!(ring.lab.read(&format!("cell{cell}.csv")), Ring::oracle(&mut ring.lab, cell));
    }
}

#[test]
fn an_rti_on_the_wrong_state_does_not_lose_the_run() {
    let mut lab = Lab::new();
    lab.start_rti(&[]);
    start_member(&mut lab, "a", "a");
    lab.kill("rti");
    lab.start_rti(&["--state=elsewhere"]);
    assert_contains(&lab.wait("a").with_code(70).stderr, "no longer knows the session");
    lab.kill("rti");
    lab.start_rti(&[]);
    lab.write("end", "");
    lab.start_again("a");
    lab.wait("a").success();
    assert_contains(&lab.read("rti.err"), "federate `a` resumed its session");
}

#[test]
fn an_old_seat_is_explained_as_text_and_can_be_given_up() {
    let mut lab = Lab::new();
    lab.start_rti(&["--no-state"]);
    let (name, shown, port) = ("x\x1b[31m", r"x\u{1b}[31m", port(&mut lab));
    start_member(&mut lab, "old", name);
    start_member(&mut lab, "peer", "peer");
    let release = ["drc", "release", "--port", &port, shown];
    assert_contains(&lab.run(&release).with_code(1).stderr, "it is connected");
    lab.kill("old");
    wait_for_log(&lab, "rti", "its seat is kept");

    lab.wrap("new", &["--max-restarts=0"], &[&example("plain"), "new", &format!("join {name}")]);
    assert_contains(&lab.wait("new").stderr, "give it up with `drc release`");
    wait_for_log(&lab, "rti", &format!("keeps a seat for `{shown}`"));
    wait_for_log(&lab, "rti", &format!("wait for `{shown}`, whose DRC has been away for"));
    assert_contains(&lab.read("rti.err"), &format!("`drc release --port {port} "));

    assert_eq!(lab.run(&release).success().stdout, format!("{shown}: resigned\n"));
    start_member(&mut lab, "newer", name);
    assert!(!lab.read("rti.err").contains('\x1b'));
    for tool in ["status", "inspect"] {
        assert!(!lab.run(&["drc", tool, "old.state"]).success().stdout.contains('\x1b'));
    }
    let folder = default_folder(&mut lab);
    assert!(!lab.path(folder).exists());
}

#[test]
fn a_resume_window_ends_a_drcs_seat() {
    let mut lab = Lab::new();
    lab.start_rti(&["--resume-window=50ms"]);
    start_member(&mut lab, "a", "a");
    lab.kill("a");
    wait_for_log(&lab, "rti", "resigned federate `a`");
}

#[test]
fn rtis_on_free_ports_have_a_folder_each_and_an_idle_one_leaves_none_at_ctrl_c() {
    let mut lab = Lab::new();
    let folders = ["one", "two"].map(|name| {
        lab.start(name, &["drc", "rti", "--listen=127.0.0.1:0"]);
        let line = || Some(lab.read(&format!("{name}.out"))).filter(|it| it.ends_with('\n'));
        let port = wait_for("its port", line).trim().rsplit(':').next().unwrap().to_owned();
        assert_contains(&lab.read(&format!("{name}.err")), &format!("--listen 127.0.0.1:{port}`"));
        lab.path(format!("rti-{port}.state"))
    });
    for (name, how) in [("one", SIGINT), ("two", SIGTERM)] {
        signal(lab.pid(name), how);
        lab.wait(name).success();
    }
    assert_eq!(folders.map(|folder| folder.exists()), [false, true]);
}

#[test]
fn a_hang_up_under_nohup_has_no_effect() {
    let mut lab = Lab::new();
    let listen = format!("--listen={}", lab.rti_address());
    lab.start("rti", &["nohup", drc(), "rti", &listen]);
    wait_until("the RTI to listen", || lab.read("rti.out").contains("listening on"));
    signal(lab.pid("rti"), SIGHUP);
    start_member(&mut lab, "a", "a");
    assert!(lab.is_running("rti"));
}

#[test]
fn the_rtis_own_suspension_uses_up_no_window() {
    let mut lab = Lab::new();
    lab.start_rti(&["--resume-window=4s"]);
    start_member(&mut lab, "a", "a");
    lab.kill("a");
    wait_for_log(&lab, "rti", "has 4s to resume");
    signal(lab.pid("rti"), SIGSTOP);
    // The suspension is the fault, and must outlast the window.
    std::thread::sleep(std::time::Duration::from_millis(4200));
    signal(lab.pid("rti"), SIGCONT);
    let folder = default_folder(&mut lab);
    // The first answer may come before the RTI has looked at its timers.
    for _ in 0..2 {
        assert_contains(&lab.run(&["drc", "status", &folder]).success().stdout, "keeps its seat");
    }
}

#[test]
fn a_private_rti_serves_its_own_user_alone() {
    let mut lab = Lab::new();
    lab.start_rti(&["--private"]);
    start_member(&mut lab, "a", "a");
    lab.start_unprotected("b", &[&example("plain"), "b", "join; leave"]);
    lab.wait("b").success();
    // Only root can be another user. The rule itself has a unit test.
    if nix::unistd::geteuid().is_root() {
        let script = format!("cat </dev/tcp/127.0.0.1/{}", port(&mut lab));
        let mut stranger = lab.command(&["bash", "-c", &script]);
        stranger.uid(65534).current_dir("/");
        lab.spawn("stranger", stranger);
        assert_eq!(lab.wait("stranger").stdout, "");
        wait_for_log(&lab, "rti", "it belongs to user 65534");
    }
}
