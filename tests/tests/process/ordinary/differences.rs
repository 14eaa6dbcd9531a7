//! What no replay covers is reported.

use drc_control::{Caveat, Event};

use super::*;
use crate::harness::assert_contains;
use crate::unmodified::UNRECOVERABLE;

const WRITES_ITS_LIFE: &str = "life = open('teller.lives').read().count('\\n')
with open('table', 'a' if step > 1 else 'w') as table: print(life if step == 3 else 0, file=table)";

fn is_not_replayed(lab: &Lab) -> bool {
    let events = lab.events(NAME);
    events.iter().any(|it| matches!(it.event, Event::Caveat { caveat: Caveat::NotReplayed(_) }))
}

#[test]
fn a_file_that_a_new_life_writes_differently_is_reported_and_replaced() {
    let mut lab = lab();
    lab.run_teller(&[KILL, NO_COPIES], &python("", WRITES_ITS_LIFE)).success();
    assert_contains(&lab.warnings(), "table");
    assert_contains(&lab.warnings(), "line 3");
    assert_eq!(lab.read("table"), "0\n0\n2\n".to_owned() + &"0\n".repeat(6));
}

#[test]
fn it_fails_a_replay() {
    let (mut lab, words) = (lab(), python("", WRITES_ITS_LIFE));
    lab.run_teller(&[], &words).success();
    let shown = lab.replay(&[], &words).with_code(UNRECOVERABLE).stderr;
    assert_contains(&shown, "table");
    assert_contains(&shown, "line 3");
}

#[test]
fn another_connection_is_reported_at_once_and_is_a_caveat_only_after_a_recovery() {
    let stream = "socket.create_server(('127.0.0.1', 0))";
    // The first socket holds a free port for the second.
    let datagrams = "both = [socket.socket(type=socket.SOCK_DGRAM) for _ in 'ab']
for one in both: one.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEPORT, 1)
both[0].bind(('127.0.0.1', 0)); both[1].bind(both[0].getsockname())";
    for (start, flags) in [(stream, &[][..]), (stream, &[KILL]), (datagrams, &[KILL])] {
        let mut lab = lab();
        lab.run_teller(flags, &python(start, "")).success();
        assert_contains(&lab.warnings(), "127.0.0.1");
        assert_eq!(is_not_replayed(&lab), !flags.is_empty());
    }
}

#[test]
fn so_is_a_program_without_the_preloaded_library() {
    for flags in [&[][..], &[KILL]] {
        let mut lab = lab();
        lab.run_teller(flags, &behind("exec env -u LD_PRELOAD \"$@\"", "", "")).success();
        assert_contains(&lab.warnings(), "its clocks and entropy are not recorded");
        assert_eq!(is_not_replayed(&lab), !flags.is_empty());
    }
}
