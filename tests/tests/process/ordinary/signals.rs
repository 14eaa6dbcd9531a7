//! A signal from outside is a crash, whatever the program would make of it.

use super::*;
use crate::harness::{Signal, assert_contains, signal};
use crate::unmodified::numbered;

const POLITE: &str = "for number in 1, 2, 15: signal.signal(number, lambda *_: sys.exit(0))";
const WAITS: &str = "value = step
if step == 5: open('halfway', 'w')
while step == 5 and open('teller.lives').read().count('\\n') == 1: pass";

#[test]
fn a_handler_that_exits_politely_does_not_end_the_run() {
    for sent in [Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP] {
        let mut lab = lab();
        lab.start_teller(&[NO_COPIES], &behind("\"$@\"; true", POLITE, WAITS));
        lab.await_file("halfway");
        signal(lab.read("teller.lives").trim().parse().unwrap(), sent);
        assert_contains(&lab.wait(NAME).success().stderr, &format!("crashed ({sent})"));
        assert_eq!(lab.read("rows"), numbered("", 9));
    }
}

#[test]
fn the_handler_runs_if_that_is_turned_off() {
    let mut lab = lab();
    lab.start_teller(&["--disable=signals"], &python(POLITE, WAITS));
    lab.await_file("halfway");
    signal(lab.read("teller.lives").trim().parse().unwrap(), Signal::SIGTERM);
    lab.wait(NAME).success();
    assert_eq!(lab.read("rows"), numbered("", 4));
}

#[test]
fn a_signal_of_the_programs_own_reaches_its_handler_in_every_life() {
    let start = "caught = []; signal.signal(15, lambda *_: caught.append(1))";
    let each = "os.kill(os.getpid(), 15)\nwhile len(caught) < step: pass\nvalue = len(caught)";
    for flag in [NO_COPIES, OFTEN] {
        let mut lab = lab();
        let ended = lab.run_teller(&[flag, KILL], &python(start, each)).success();
        assert_eq!(ended.stderr.matches("crashed").count(), 1);
        assert_eq!(lab.read("rows"), numbered("", 9));
    }
}
