use super::rig::Rig;
use super::*;

const VOTE: [&str; 2] = ["--standby=2", "--vote"];

fn all_call(rig: &mut Rig, lives: [u32; 3], call: Bytes) {
    lives.into_iter().for_each(|life| _ = rig.call(life, std::slice::from_ref(&call)));
}

#[test]
fn a_follower_sends_nothing_until_it_is_promoted() {
    let mut rig = Rig::new(&["--standby=1"]);
    rig.call(1, &[join(), tell("a")]);
    rig.call(2, &[join(), tell("a"), tell("b")]);
    assert_eq!(rig.forwarded, [join(), tell("a")]);

    rig.kill(1);
    assert_eq!(rig.forwarded, [join(), tell("a"), tell("b")]);
    assert_eq!(rig.running(), [2, 3]);
}

#[test]
fn a_follower_gets_a_callback_where_the_leader_turns_out_to_have_run_it() {
    let mut rig = Rig::new(&["--standby=1"]);
    rig.call(1, &[join(), tell("start"), tell("a")]);
    assert_eq!(rig.call(2, &[join(), tell("start"), tell("a")]), 2);
    rig.call_back(news("x"));
    assert_eq!(rig.peek(2).len(), 0);

    rig.evoke(1, &[]);
    rig.call(1, &[tell("b")]);
    assert_eq!(rig.peek(2), [news("x")]);
    assert_eq!(rig.call(2, &[]), 1);
}

#[test]
fn a_follower_that_diverges_is_reported_before_it_is_needed() {
    let mut rig = Rig::new(&["--standby=1"]);
    rig.call(1, &[join(), tell("a"), tell("b")]);
    rig.call(2, &[join(), tell("wrong")]);
    rig.wait(1000);
    assert!(rig.complaints().contains("life 2, a follower, has failed, and a recovery would too"));
    assert_eq!((rig.running(), rig.exit), (vec![1, 3], None));
}

#[test]
fn a_wrong_leader_is_outvoted_without_a_pause() {
    let mut rig = Rig::new(&VOTE);
    all_call(&mut rig, [1, 2, 3], join());
    rig.call(1, &[tell("wrong")]);
    rig.call(2, &[tell("right")]);
    assert_eq!(rig.forwarded, [join()]);
    rig.call(3, &[tell("right")]);
    assert_eq!(rig.forwarded, [join(), tell("right")]);

    rig.wait(1000);
    assert!(
        rig.complaints().starts_with("life 1 is outvoted: federate `radar` diverged at call 2")
    );
    assert_eq!(rig.running(), [2, 3, 4]);
}

#[test]
fn a_hung_life_holds_no_vote_back_and_is_replaced() {
    let mut rig = Rig::new(&["--standby=2", "--vote", "--heartbeat-timeout=off"]);
    all_call(&mut rig, [1, 2, 3], join());
    rig.call(2, &[tell("a")]);
    assert_eq!(rig.call(3, &[tell("a")]), 1);
    rig.wait(5000);
    assert!(rig.complaints().contains("it made no call for 5 s"), "{}", rig.complaints());
    assert_eq!(rig.running(), [2, 3, 4]);
}

#[test]
fn with_no_majority_all_three_are_shown() {
    let mut rig = Rig::new(&VOTE);
    all_call(&mut rig, [1, 2, 3], join());
    for (life, text) in [(1, "1"), (2, "2"), (3, "3")] {
        rig.call(life, &[tell(text)]);
    }
    let report = rig.complaints();
    assert!(report.contains("with no majority"), "{report}");
    assert!(["0x31}", "0x32}", "0x33}"].iter().all(|value| report.contains(value)), "{report}");
    assert_eq!((rig.forwarded.len(), rig.exit), (1, Some(70)));
}

#[test]
fn a_follower_that_lags_beyond_the_deadline_is_reported() {
    let mut rig = Rig::new(&["--standby=1", "--deadline=50ms"]);
    rig.call(1, &[join(), tell("a")]);
    rig.call(2, &[join()]);
    rig.wait(40);
    rig.call(1, &[tell("b")]);
    assert_eq!(rig.complaints(), "");
    rig.wait(20);
    rig.call(1, &[tell("c")]);
    assert!(
        rig.complaints()
            .contains("60ms to recover, over the --deadline of 50ms: its follower lags")
    );
}

#[test]
fn a_follower_does_not_wait_for_ever_for_an_acknowledgement() {
    let mut rig = Rig::new(&["--standby=1"]);
    rig.call(1, &[join()]);
    rig.call_back(news("never run"));
    rig.call(1, &[tell("a"), tell("b")]);
    assert_eq!(rig.call(2, &[join()]), 0);
    rig.wait(100);
    rig.call(1, &[tell("c")]);
    assert_eq!(rig.call(2, &[tell("a")]), 2);
}

#[test]
fn one_life_cannot_end_the_session_under_a_vote() {
    let mut rig = Rig::new(&["--standby=2", "--vote", "--heartbeat-timeout=5s"]);
    all_call(&mut rig, [1, 2, 3], join());
    rig.terminate(1);
    for text in ["a", "b"] {
        rig.wait(4000);
        [2, 3].into_iter().for_each(|life| _ = rig.call(life, &[look_up(text)]));
    }
    rig.call(2, &[tell("a")]);
    assert_eq!(rig.call(3, &[tell("a")]), 1);
}

#[test]
fn a_vote_goes_on_after_the_resignation_and_a_crash_of_the_drc() {
    let disconnect = body::call(&DisconnectRequest {});
    let mut rig = Rig::new(&VOTE);
    all_call(&mut rig, [1, 2, 3], join());
    all_call(&mut rig, [1, 2, 3], resign());
    let mut rig = rig.restart_drc();
    [join(), resign(), disconnect.clone()]
        .into_iter()
        .for_each(|call| all_call(&mut rig, [4, 5, 6], call));
    assert_eq!(rig.forwarded, [join(), resign(), disconnect]);
}

#[test]
fn an_exit_without_resigning_takes_two_lives_and_is_no_crash() {
    let mut rig = Rig::new(&VOTE);
    all_call(&mut rig, [1, 2, 3], join());
    rig.end(1, crate::Exit::Status(0));
    assert_eq!(rig.exit, None);
    rig.end(2, crate::Exit::Status(0));
    assert_eq!((rig.exit, rig.crashes().len()), (Some(0), 0));
}
