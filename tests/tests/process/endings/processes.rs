//! Federates behind scripts, stopped processes, and a DRC that is suspended or killed.

use super::*;
use crate::harness::Ring;

fn is_stopped(pid: u32) -> bool {
    let stat = std::fs::read_to_string(format!("/proc/{pid}/stat")).unwrap();
    stat.contains(") T ") || stat.contains(") t ")
}

#[test]
fn a_signal_behind_a_script_is_a_crash_before_connecting_and_after_resigning() {
    let wait = "on 1 touch halfway; on 1 await never";
    for script in [format!("{wait}; join; until 9; leave"), format!("join; until 9; leave; {wait}")]
    {
        for how in [Signal::SIGKILL, Signal::SIGTERM] {
            let mut lab = Lab::halfway(&[], &behind("\"$@\"; exit $?", &script));
            signal(lab.federate(), how);
            lab.ends_right();
            assert_eq!(lab.crashes(), [Cause::Signal(how.as_str().into())]);
        }
    }
}

#[test]
fn a_status_of_the_federates_own_after_resigning_is_its_end() {
    for (words, status) in [
        (plain("join; leave; exit 137"), 137),
        (behind("\"$@\"; exit $?", "join; leave; exit 3"), 3),
    ] {
        let mut lab = Lab::with_witness();
        lab.run_teller(&[], &words).with_code(status);
        assert_eq!(lab.lives(), 1);
    }
}

#[test]
fn a_life_that_is_stopped_while_it_owes_no_heartbeats_is_replaced() {
    let freeze = "if mkdir once; then kill -STOP $$; fi";
    for shell in [format!("{freeze}; exec \"$@\""), format!("\"$@\"; {freeze}")] {
        let mut ring = Ring::new("16MiB");
        let words =
            [["sh", "-c", &shell, "sh"].map(String::from).into(), Ring::command(0, "0.csv")];
        ring.lab.wrap(NAME, &["--heartbeat-timeout=1s"], &words.concat());
        (1..3).for_each(|cell| ring.start_cell(cell, &[], &[]));
        assert_contains(&ring.lab.wait(NAME).success().stderr, "--heartbeat-timeout 1s");
        assert_eq!(ring.lab.crashes()[0], Cause::Frozen);
        assert_eq!(ring.lab.read("0.csv"), Ring::oracle(&mut ring.lab, 0));
    }
}

#[test]
fn ctrl_z_suspends_the_federate_with_its_drc() {
    let mut lab = Lab::halfway(&[], &behind("\"$@\"; exit $?", HALFWAY));
    signal(lab.pid(NAME), Signal::SIGTSTP);
    wait_until("both to stop", || is_stopped(lab.pid(NAME)) && is_stopped(lab.federate()));
    lab.write("go", "");
    signal(lab.pid(NAME), Signal::SIGCONT);
    lab.ends_right();
    assert_eq!(lab.lives(), 1);
}

#[test]
fn a_killed_drc_takes_all_that_its_life_started_with_it() {
    let helper = "sh -c 'echo $$ >> helpers; exec sleep 600'";
    let shell = format!("setsid {helper} & (setsid env -i {helper} &); \"$@\"; exit $?");
    for is_suspended in [false, true] {
        let mut lab = Lab::halfway(&[], &behind(&shell, HALFWAY));
        wait_until("the helpers", || lab.read("helpers").lines().count() == 2);
        if is_suspended {
            signal(lab.pid(NAME), Signal::SIGTSTP);
            wait_until("the DRC to stop", || is_stopped(lab.pid(NAME)));
        }
        lab.kill(NAME);
        for pid in (lab.read("helpers") + &lab.read("teller.lives")).lines() {
            let stat = || std::fs::read_to_string(format!("/proc/{pid}/stat"));
            wait_until("its end", || stat().ok().is_none_or(|stat| stat.contains(") Z ")));
        }
    }
}

#[test]
fn a_drc_on_a_copy_of_the_state_spares_the_originals_federate() {
    let mut lab = Lab::halfway(&[], &plain(HALFWAY));
    lab.run(&["cp", "-a", "teller.state", "copy.state"]).success();
    // It has an RTI of its own, which does not know the session.
    let mut elsewhere = Lab::new();
    elsewhere.start_rti(&[]);
    let (rti, copy) = (elsewhere.rti_address(), lab.path("copy.state"));
    let wrap =
        ["drc", "wrap", "--rti", &rti, "--state", copy.to_str().unwrap(), "--", "sleep", "600"];
    elsewhere.run(&wrap).with_code(UNRECOVERABLE);
    lab.write("go", "");
    lab.ends_right();
    assert_eq!(lab.lives(), 1);
}
