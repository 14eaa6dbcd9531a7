//! An unmodified federate is migrated.

use std::fs::File;

use drc_control::Request;

use super::*;

#[test]
fn input_that_the_old_life_reads_during_the_move_is_not_read_again() {
    let mut lab = Lab::with_witness();
    let input: String = (1..=40).map(|line| format!("{line:0>1000}\n")).collect();
    lab.write("input", &input);
    let (script, hold) = ("join; regulate; quoting; until 40; leave", "--inject=hold@time:2");
    let mut old = lab.teller(&[hold], &plain(script));
    old.stdin(File::open(lab.path("input")).unwrap());
    lab.spawn(NAME, old);
    lab.wait_for_status(NAME, |status| status.paused);

    let ticket = lab.run(&["drc", "migrate", "teller.state"]).success().stdout;
    let address = lab.rti_address();
    let mut new = lab.command(&[
        "drc",
        "wrap",
        "--rti",
        &address,
        "--state=new",
        "--heartbeat-timeout=off",
        hold,
        "--",
    ]);
    new.args(behind(r#"touch waiting; until [ -e go ]; do sleep 0.01; done; exec "$@""#, script));
    new.env("DRC_ADOPT", ticket).stdin(File::open(lab.path("input")).unwrap());
    lab.spawn("new", new);
    lab.await_file("waiting");
    for time in 3..20 {
        lab.state(NAME).ask(Request::Step).unwrap();
        lab.wait_for_status(NAME, |status| status.time >= Some(time.into()));
    }
    lab.write("go", "");
    // A step leaves the federate paused, and the pause moves with it.
    lab.wait(NAME).success();
    let new = drc_control::StateDir::new(lab.path("new"));
    assert!(new.ask(Request::Status).unwrap().paused);
    new.ask(Request::Resume).unwrap();
    lab.wait("new").success();
    assert_eq!(lab.told(), input);
}
