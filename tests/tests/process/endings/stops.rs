//! Stopping a run, carrying it on, and abandoning it.

use drc_control::Request;
use drc_journal::Journal;

use super::*;
use crate::harness::{CELLS, Ring};

#[test]
fn every_way_of_stopping_keeps_the_run_and_is_no_crash() {
    for how in [Some(Signal::SIGTERM), Some(Signal::SIGHUP), None] {
        // A federate that heard of the stop would get to resign.
        let shell = "trap 'touch heard' TERM HUP; \"$@\" & until wait; do :; done";
        let mut lab = Lab::halfway(&[], &behind(shell, HALFWAY));
        match how {
            Some(how) => signal(lab.pid(NAME), how),
            None => _ = lab.state(NAME).ask(Request::Stop).unwrap(),
        }
        lab.wait(NAME).with_code(STOPPED);
        assert_eq!(lab.events(NAME).pop().unwrap().event, Event::Stopped);
        assert!(!lab.path("heard").exists());
        assert_eq!(lab.survivors().len(), 2, "only the RTI and the witness are left");

        lab.write("go", "");
        lab.start_again(NAME);
        assert_contains(&lab.ends_right(), "carrying on");
        assert_eq!(lab.crashes(), []);
    }
}

#[test]
fn a_run_can_be_stopped_before_it_connects_and_after_it_resigns() {
    let wait = "touch halfway; await go";
    for script in [format!("{wait}; join; until 9; leave"), format!("join; until 9; leave; {wait}")]
    {
        let mut lab = Lab::halfway(&[], &plain(&format!("{script}; touch result")));
        signal(lab.pid(NAME), Signal::SIGTERM);
        lab.wait(NAME).with_code(STOPPED);
        lab.write("go", "");
        lab.start_again(NAME);
        lab.ends_right();
        assert!(lab.path("result").exists());
    }
}

#[test]
fn federates_on_the_sdk_are_stopped_together_and_go_on_from_their_checkpoints() {
    let mut ring = Ring::new("4KiB");
    ring.start([&["hold@time:45"], &[], &[]]);
    ring.held(0);
    CELLS.into_iter().for_each(|cell| signal(ring.lab.pid(cell), Signal::SIGTERM));
    CELLS.into_iter().for_each(|cell| _ = ring.lab.wait(cell).with_code(STOPPED));
    CELLS.into_iter().for_each(|cell| ring.lab.start_again(cell));
    ring.ends_right([0, 0, 0]);
    assert!(ring.recoveries(0)[0].checkpoint_bytes.is_some());
}

/// The journal's files, on a machine that has been started again since.
fn opens_after_a_reboot(lab: &Lab) -> bool {
    let disk = drc_test_support::MemoryDisk::new();
    for file in std::fs::read_dir(lab.state(NAME).journal()).unwrap().flatten() {
        if let Ok(bytes) = std::fs::read(file.path()) {
            let copy = drc_journal::Disk::create(&disk, file.file_name().to_str().unwrap());
            copy.unwrap().write_at(0, &bytes).unwrap();
        }
    }
    Journal::on_disk(disk, Default::default()).is_ok()
}

#[test]
fn a_stopped_run_outlasts_a_reboot_even_after_a_command_that_was_refused() {
    let mut lab = Lab::halfway(&[], &plain(HALFWAY));
    assert!(!opens_after_a_reboot(&lab));
    signal(lab.pid(NAME), Signal::SIGTERM);
    lab.wait(NAME).with_code(STOPPED);
    assert!(opens_after_a_reboot(&lab));
    lab.run_teller(&["--recovery=reattach"], &plain(HALFWAY)).with_code(2);
    assert!(opens_after_a_reboot(&lab));
}

#[test]
fn a_pause_outlasts_a_stop_and_the_death_of_the_drc() {
    for how in [Signal::SIGTERM, Signal::SIGKILL] {
        let mut lab = Lab::halfway(&[], &plain(HALFWAY));
        let calls = lab.state(NAME).ask(Request::Pause).unwrap().calls;
        signal(lab.pid(NAME), how);
        lab.start_again(NAME);
        lab.write("go", "");
        lab.wait_for_event(NAME, |event| matches!(event, Event::Recovered(_)));
        let status = lab.state(NAME).ask(Request::Status).unwrap();
        assert_eq!((status.paused, status.calls), (true, calls));
        lab.state(NAME).ask(Request::Resume).unwrap();
        assert_contains(&lab.ends_right(), "paused until `drc resume`");
    }
}

#[test]
fn ctrl_c_abandons_the_run_and_the_next_command_says_that_it_begins_anew() {
    let mut lab = Lab::halfway(&[], &plain(HALFWAY));
    signal(lab.pid(NAME), Signal::SIGINT);
    lab.wait(NAME).with_code(130);
    lab.write("go", "");
    lab.start_again(NAME);
    assert_contains(&lab.wait(NAME).success().stderr, "set aside");
    assert_eq!(lab.told(), numbered("", 5) + &numbered("", 9));
}
