//! A federate moves to another DRC, and either DRC may die on the way.

use std::net::TcpListener;

use drc_control::{Event, Request};

use crate::harness::{Lab, assert_contains, example, wait_for, wait_until};

const MODEL: [&str; 2] = ["--federates=2", "--end=300"];
/// The old DRC holds the run at a third of its length, so that it cannot end before the move.
const HOLD: &str = "--inject=hold@time:100000";
const FLAGS: [&str; 3] = [HOLD, "--checkpoint-every=20steps", "--segment-size=4KiB"];

struct Move {
    lab: Lab,
    kernel: String,
}

impl Move {
    fn start(kernel: &str) -> Self {
        let mut moving = Self { lab: Lab::new(), kernel: format!("--kernel={kernel}") };
        moving.lab.start_rti(&[]);
        moving.lab.start_unprotected("phold0", &moving.phold(0));
        moving.lab.wrap("old", &FLAGS, &moving.phold(1));
        moving.lab.wait_for_event("old", |event| matches!(event, Event::Injected { .. }));
        moving
    }

    fn phold(&self, index: u32) -> Vec<String> {
        let own = [example("phold"), format!("--index={index}"), format!("--result=phold{index}")];
        own.into_iter().chain([MODEL[0], MODEL[1], &self.kernel].map(String::from)).collect()
    }

    fn ticket(&mut self, from: &str) -> String {
        let printed = self.lab.run(&["drc", "migrate", &format!("{from}.state")]).success().stdout;
        format!("--adopt={}", printed.trim())
    }

    fn adopt(&mut self, name: &str, ticket: &str, shell: &str) {
        let words = [["sh", "-c", shell, "sh"].map(String::from).into(), self.phold(1)].concat();
        self.lab.wrap(name, &[&FLAGS[..], &[ticket]].concat(), &words);
    }

    fn has(&self, name: &str, event: &Event) -> bool {
        self.lab.events(name).iter().any(|logged| logged.event == *event)
    }

    /// A step leaves the federate paused, and the pause moves with it.
    fn resume_after_the_move(&mut self) {
        self.lab.wait("old").success();
        self.lab.state("new").ask(Request::Resume).unwrap();
    }

    fn assert_right_result(&mut self, owner: &str) {
        self.lab.wait(owner).success();
        self.lab.wait("phold0").success();
        let oracle = self.lab.run(&[&example("phold"), "--sequential", MODEL[0], MODEL[1]]);
        assert_eq!(self.lab.read("phold0") + &self.lab.read("phold1"), oracle.success().stdout);
    }
}

const AT_ONCE: &str = r#"exec "$@""#;
const WHEN_TOLD: &str = r#"touch waiting; until [ -e go ]; do sleep 0.01; done; exec "$@""#;

#[test]
fn a_federate_moves_without_a_crash_on_either_kernel() {
    for kernel in ["conservative", "optimistic"] {
        let mut moving = Move::start(kernel);
        let ticket = moving.ticket("old");
        moving.adopt("new", &ticket, AT_ONCE);
        moving.lab.wait("old").success();
        moving.assert_right_result("new");
        assert!(moving.has("old", &Event::Migrated) && moving.has("new", &Event::Adopted));
        assert_eq!(moving.lab.state("new").last_status().unwrap().crashes, 0);

        moving.lab.start_again("old");
        assert_contains(&moving.lab.wait("old").success().stderr, "has moved to another DRC");
    }
}

#[test]
fn a_federate_arrives_with_a_checkpoint_to_fall_back_on() {
    let mut moving = Move::start("conservative");
    let old = moving.lab.state("old");
    wait_for("two checkpoints", || old.ask(Request::Step).ok().filter(|it| it.checkpoints >= 2));
    let ticket = moving.ticket("old");
    moving.adopt("new", &ticket, WHEN_TOLD);
    wait_until("the new life", || moving.lab.path("waiting").exists());
    let copy = drc_journal::Journal::open_read_only(&moving.lab.state("new").journal()).unwrap();
    assert_eq!(copy.checkpoints().len(), 2);
    moving.lab.write("go", "");
    moving.resume_after_the_move();
    moving.assert_right_result("new");
}

#[test]
fn the_old_life_goes_on_working_while_the_new_one_starts() {
    let mut moving = Move::start("conservative");
    let ticket = moving.ticket("old");
    moving.adopt("new", &ticket, WHEN_TOLD);
    wait_until("the new life", || moving.lab.path("waiting").exists());

    let old = moving.lab.state("old");
    let before = old.ask(Request::Status).unwrap().checkpoints;
    wait_for("three more checkpoints", || {
        old.ask(Request::Step).ok().filter(|status| status.checkpoints >= before + 3)
    });
    moving.lab.write("go", "");
    moving.resume_after_the_move();
    moving.assert_right_result("new");
}

#[test]
fn a_wrong_ticket_or_a_missing_program_moves_nothing() {
    let mut moving = Move::start("conservative");
    let ticket = moving.ticket("old");
    moving.adopt("thief", &format!("{ticket}0"), AT_ONCE);
    assert_contains(&moving.lab.wait("thief").with_code(70).stderr, "the ticket's token is wrong");

    let [address, _, token] = ticket.split('/').collect::<Vec<_>>()[..] else { panic!("{ticket}") };
    moving.adopt("misled", &format!("{address}/{}/{token}", "0".repeat(64)), AT_ONCE);
    assert_contains(
        &moving.lab.wait("misled").with_code(70).stderr,
        "not the DRC that made the ticket",
    );

    moving.lab.wrap("bare", &[&ticket], &["./no-such-program"]);
    assert_contains(&moving.lab.wait("bare").with_code(2).stderr, "no-such-program");
    moving.adopt("broken", &ticket, "exit 3");
    assert_contains(&moving.lab.wait("broken").with_code(70).stderr, "was not adopted");

    moving.lab.state("old").ask(Request::Resume).unwrap();
    moving.assert_right_result("old");
}

#[test]
fn if_the_new_drc_dies_before_the_hand_over_the_old_one_goes_on() {
    let mut moving = Move::start("conservative");
    let ticket = moving.ticket("old");
    moving.adopt("new", &ticket, WHEN_TOLD);
    wait_until("the new life", || moving.lab.path("waiting").exists());
    moving.lab.kill("new");
    moving.lab.state("old").ask(Request::Resume).unwrap();
    moving.assert_right_result("old");

    moving.lab.start_again("new");
    assert_contains(&moving.lab.wait("new").with_code(70).stderr, "cannot reach the old DRC");
}

#[test]
fn if_the_old_drc_dies_before_the_hand_over_it_goes_on_when_started_again() {
    let mut moving = Move::start("conservative");
    let ticket = moving.ticket("old");
    moving.adopt("new", &ticket, WHEN_TOLD);
    wait_until("the new life", || moving.lab.path("waiting").exists());
    moving.lab.kill("old");
    assert_contains(&moving.lab.wait("new").with_code(70).stderr, "the link to the old DRC broke");
    moving.lab.start_again("old");
    moving.assert_right_result("old");
}

#[test]
fn a_new_drc_that_is_in_doubt_outwaits_whoever_else_answers_on_the_old_ones_port() {
    let mut moving = Move::start("conservative");
    // No other test is given a port on this address.
    let offer = moving.lab.run(&["drc", "migrate", "old.state", "--listen=127.0.0.77:0"]);
    let (ticket, federate) = (offer.success().stdout, moving.phold(1));
    moving.adopt("new", &format!("--adopt={}", ticket.trim()), WHEN_TOLD);
    let lab = &mut moving.lab;
    wait_until("the new life", || lab.path("waiting").exists());
    lab.kill("new");
    // As if it had died just after it asked for the hand-over.
    let known = lab.read("new.state/adoption.json");
    lab.write("new.state/adoption.json", known.replace(r#"_asked":false"#, r#"_asked":true"#));
    lab.kill("old");

    let stranger = TcpListener::bind(ticket.split('/').next().unwrap()).unwrap();
    stranger.set_nonblocking(true).unwrap();
    lab.write("go", "");
    lab.start_again("new");
    for _ in 0..2 {
        wait_until("a call", || {
            assert!(lab.is_running("new"), "it has given up");
            stranger.accept().is_ok()
        });
    }
    // The old DRC, held once more, finds its port taken and must wait too.
    lab.wrap("old", &[&FLAGS[..], &[HOLD]].concat(), &federate);
    wait_until("the warning", || lab.read("old.err").contains("cannot listen on"));
    drop(stranger);
    moving.assert_right_result("new");
}

/// The kill lands as near to the deciding record as a test can put it, on one side or the other.
#[test]
fn whichever_drc_dies_at_the_hand_over_exactly_one_goes_on() {
    for victims in [&["old"][..], &["new"], &["old", "new"]] {
        let mut moving = Move::start("conservative");
        let ticket = moving.ticket("old");
        moving.adopt("new", &ticket, AT_ONCE);
        let lab = &mut moving.lab;
        wait_until("the request", || {
            lab.read("new.state/adoption.json").contains(r#""has_asked":true"#)
        });
        victims.iter().for_each(|victim| lab.kill(victim));
        victims.iter().for_each(|victim| lab.start_again(victim));

        // An old DRC that is started again is not held, and may finish before the new one is back.
        let owner = wait_for("one of them to end the run", || {
            let has_ended = |name: &&str| {
                lab.events(name).iter().any(|it| matches!(it.event, Event::Ended { .. }))
            };
            ["old", "new"].into_iter().find(has_ended)
        });
        moving.assert_right_result(owner);
        assert_eq!(moving.has("new", &Event::Adopted), owner == "new");
    }
}
