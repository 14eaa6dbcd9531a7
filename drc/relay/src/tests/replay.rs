use super::rig::Rig;
use super::*;

const NOTHING: [Bytes; 0] = [];

#[test]
fn repeated_calls_are_answered_from_the_journal_and_new_ones_go_out() {
    let mut rig = Rig::new(&[]);
    rig.call(1, &[join(), tell("a")]);
    rig.kill(1);
    assert_eq!(rig.call(2, &[join(), tell("a"), tell("b")]), 3);
    assert_eq!(rig.forwarded, [join(), tell("a"), tell("b")]);
}

#[test]
fn a_callback_is_queued_again_between_the_same_two_calls() {
    let mut rig = Rig::new(&[]);
    rig.call(1, &[join(), tell("start")]);
    rig.call_back(news("prompt"));
    rig.evoke(1, &[]);
    rig.call(1, &[tell("a")]);
    rig.call_back(news("late"));
    rig.call(1, &[tell("b")]);
    rig.evoke(1, &[]);
    rig.call(1, &[tell("c")]);
    rig.kill(1);

    rig.call(2, &[join(), tell("start")]);
    assert_eq!(rig.evoke(2, &[]), [news("prompt")]);
    rig.call(2, &[tell("a")]);
    assert_eq!(rig.evoke(2, &[]), NOTHING);
    rig.call(2, &[tell("b")]);
    assert_eq!(rig.evoke(2, &[]), [news("late")]);
}

#[test]
fn a_callback_that_a_life_waits_for_is_given_and_its_like_are_not_waited_for_again() {
    let mut rig = Rig::new(&[]);
    rig.call(1, &[join(), tell("start")]);
    for (text, inside) in [("quiet", &[][..]), ("one", &[tell("reply")]), ("two", &[tell("reply")])]
    {
        rig.call_back(news(text));
        rig.evoke(1, inside);
    }
    rig.call(1, &[tell("end")]);
    rig.kill(1);

    rig.call(2, &[join(), tell("start")]);
    assert_eq!(rig.evoke(2, &[]), [news("quiet")]);
    rig.wait(999);
    assert_eq!(rig.peek(2), NOTHING);
    rig.wait(1);
    assert_eq!(rig.evoke(2, &[tell("reply")]), [news("one")]);
    assert_eq!(rig.evoke(2, &[tell("reply")]), [news("two")]);
}

#[test]
fn a_callback_whose_acknowledgement_died_with_the_life_is_placed_by_a_second_guess() {
    let mut rig = Rig::new(&[]);
    rig.call(1, &[join(), tell("saw nothing")]);
    rig.call_back(news("x"));
    rig.call(1, &[tell("saw x")]);
    rig.kill(1);

    rig.call(2, &[join(), tell("saw nothing")]);
    assert_eq!(rig.evoke(2, &[]), NOTHING);
    rig.call(2, &[tell("saw nothing")]);
    rig.wait(1000);

    // The guess is kept, also by the next DRC.
    for life in [3, 4] {
        rig.call(life, &[join(), tell("saw nothing")]);
        assert_eq!(rig.peek(life), [news("x")]);
        assert_eq!(rig.call(life, &[tell("saw x")]), 1);
        rig = rig.restart_drc();
    }
    assert_eq!(rig.crashes(), ["SIGKILL", "its DRC died", "its DRC died"]);
    assert_eq!(rig.forwarded.len(), 3);
}

#[test]
fn a_call_out_of_turn_waits_for_the_other_threads_call() {
    let mut rig = Rig::new(&[]);
    rig.call(1, &[join(), tell("a"), tell("b")]);
    rig.kill(1);
    assert_eq!(rig.call(2, &[join(), tell("b")]), 1);
    assert_eq!(rig.call(2, &[tell("a")]), 2);
    assert_eq!(rig.forwarded.len(), 3);
}

#[test]
fn lookups_may_come_go_and_move() {
    let mut rig = Rig::new(&[]);
    rig.call(1, &[join(), look_up("Gone"), tell("a"), look_up("Moved")]);
    rig.kill(1);
    assert_eq!(rig.call(2, &[join(), look_up("Moved"), look_up("New"), tell("a")]), 4);
    assert_eq!(rig.forwarded[4..], [look_up("New")]);
}

#[test]
fn a_divergence_is_reported_by_name_and_nothing_new_is_sent() {
    let mut rig = Rig::new(&[]);
    rig.call(1, &[join(), look_up("Text"), tell("north")]);
    rig.kill(1);
    rig.call(2, &[join(), tell("south"), tell("new")]);
    rig.wait(1000);

    let report = "\
federate `radar` diverged at call 2
  recorded: SendInteraction(interactionClass: 0x636c617373, parameterValues: {Text: 0x6e6f727468})
  replayed: SendInteraction(interactionClass: 0x636c617373, parameterValues: {Text: 0x736f757468})
  parameterValues[Text] was 0x6e6f727468 (as text, \"north\")
                        is  0x736f757468 (as text, \"south\")
help: look for threads that race";
    assert!(rig.complaints().starts_with(report), "{}", rig.complaints());
    assert!(rig.complaints().contains("help: `--ignore values` lets this pass"));
    assert_eq!((rig.forwarded.len(), rig.exit), (3, Some(70)));
}

#[test]
fn what_is_ignored_is_counted_and_nothing_else_is_ignored() {
    let mut rig = Rig::new(&["--ignore=tags"]);
    rig.call(1, &[join(), tagged("a", "noon"), tagged("b", "noon")]);
    rig.kill(1);
    assert_eq!(rig.call(2, &[join(), tagged("a", "dusk"), tagged("b", "dusk")]), 3);
    assert!(rig.complaints().contains("(tags: 2); its recovered state may not be"));
    rig.kill(2);
    rig.wait(100);
    assert_eq!(rig.call(3, &[join(), tagged("other", "noon")]), 1);
}

#[test]
fn a_life_that_ends_well_short_of_the_journal_has_diverged() {
    let mut rig = Rig::new(&[]);
    rig.call(1, &[join(), tell("a")]);
    rig.kill(1);
    rig.call(2, &[join()]);
    rig.end(2, crate::Exit::Status(0));
    assert!(rig.complaints().contains("replayed: it exited with status 0"));
    assert_eq!(rig.exit, Some(70));
}
