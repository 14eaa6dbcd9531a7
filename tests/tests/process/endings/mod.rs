//! How `drc wrap` reads each ending, and what it keeps.

mod failures;
mod processes;
mod stops;
mod verdicts;

use drc_control::{Cause, Event};

use crate::harness::{Lab, Signal, assert_contains, signal, wait_until};
use crate::unmodified::{NAME, UNRECOVERABLE, behind, numbered, plain};

const STOPPED: i32 = 75;
/// Tells 1 to 9, and waits after 5 until there is a file `go`.
const HALFWAY: &str = "join; until 5; touch halfway; await go; until 9; leave";

impl Lab {
    /// A wrapped federate that has come halfway.
    fn halfway(flags: &[&str], words: &[String]) -> Self {
        let mut lab = Self::with_witness();
        lab.start_teller(flags, words);
        lab.await_file("halfway");
        lab
    }

    /// The federate ends well, and the witness was told each step once.
    #[track_caller]
    fn ends_right(&mut self) -> String {
        let stderr = self.wait(NAME).success().stderr;
        assert_eq!(self.told(), numbered("", 9));
        stderr
    }

    fn count(&self, is_wanted: impl Fn(&Event) -> bool) -> usize {
        self.events(NAME).iter().filter(|logged| is_wanted(&logged.event)).count()
    }

    fn crashes(&self) -> Vec<Cause> {
        let cause = |event| if let Event::Crashed { cause } = event { Some(cause) } else { None };
        self.events(NAME).into_iter().filter_map(|logged| cause(logged.event)).collect()
    }

    /// The process of the federate's latest life.
    fn federate(&self) -> u32 {
        self.read(&format!("{NAME}.lives")).lines().last().unwrap().parse().unwrap()
    }
}
