//! The RTI or one federate, with the job that serves it and any that is to follow.

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use drc_control::{EXIT_STOPPED, StateDir};

use super::client::{JobId, Node, Sighting};
use super::homes::Home;
use super::output::Tail;
use crate::moves::Asker;
use crate::{Exit, Job, Needs, Refusal, Who};

#[derive(Debug)]
pub(super) struct Service {
    pub job: Job,
    pub needs: Needs,
    /// Its state folder. A federate with no DRC has none, and cannot move.
    pub state: Option<PathBuf>,
    /// Absent until Slurm has accepted it.
    pub current: Option<Attempt>,
    pub successor: Option<(Attempt, Move)>,
    /// Nodes on which a successor failed to start. Only a user's word sends one there again.
    pub unfit: BTreeSet<String>,
    /// A move that failed is not tried again by itself before this.
    pub stays_until: Instant,
}

/// One job.
#[derive(Debug)]
pub(super) struct Attempt {
    pub id: JobId,
    pub epoch: u64,
    pub submitted: Instant,
    pub node: Option<String>,
    /// Whether the user knows that it is waiting.
    pub is_excused: bool,
    pub output: [Tail; 2],
}

#[derive(Debug)]
pub(super) struct Move {
    /// With none, Slurm chooses, and the successor may wait for as long as that takes.
    pub to: Option<String>,
    pub asker: Option<Asker>,
}

/// What becomes of a successor.
#[derive(Debug, PartialEq, Eq)]
pub(super) enum Succession {
    Undecided,
    /// It is the one that serves.
    Done,
    /// It has ended without taking over.
    Failed,
    /// The job that it was to follow has ended, and is dealt with as if there were no successor.
    Needless,
}

/// `has_taken_over` is what the successor's state folder says.
pub(super) fn succession(
    current: &Sighting,
    successor: &Sighting,
    has_taken_over: bool,
) -> Succession {
    use Sighting::{Ended, Running, Taken, Waiting};
    match (current, successor) {
        _ if has_taken_over => Succession::Done,
        // An RTI that has claimed the state says so only once it has read it.
        (Ended(Exit::Status(EXIT_STOPPED)), Running(_)) => Succession::Undecided,
        (Ended(_) | Taken(_), _) => Succession::Needless,
        (_, Ended(_) | Taken(_)) => Succession::Failed,
        (_, Waiting(_) | Running(_)) => Succession::Undecided,
    }
}

impl Service {
    /// The folder of a federate with a DRC.
    pub fn home(&self) -> Option<Home> {
        let state = self.state.as_ref().filter(|_| self.job.who != Who::Rti)?;
        Some(Home(StateDir::new(state)))
    }

    pub fn node(&self) -> Option<&str> {
        self.current.as_ref()?.node.as_deref()
    }

    /// Whether it runs and may be moved without being asked for.
    pub fn is_movable(&self, now: Instant) -> bool {
        self.state.is_some()
            && self.node().is_some()
            && self.successor.is_none()
            && now >= self.stays_until
    }

    /// Refuses a move that cannot succeed. Slurm itself refuses a node that does not meet the needs.
    pub fn check_move(&self, to: Option<&str>, nodes: &[Node]) -> Result<(), Refusal> {
        let name = &self.job.name;
        let later = "try again once `drc status` shows it running";
        let others =
            nodes.iter().filter(|node| node.takes_jobs() && Some(&*node.name) != self.node());
        let others: BTreeSet<_> = others.map(|node| node.name.as_str()).take(20).collect();
        let choose = match others.is_empty() {
            true => "wait until `sinfo` shows another node that takes jobs".into(),
            false => format!("choose from {}", Vec::from_iter(others).join(", ")),
        };
        let target = to.map(|to| (to, nodes.iter().find(|node| node.name == to)));
        let (cause, remedy) = match target {
            _ if self.state.is_none() => {
                (format!("`{name}` has no DRC, so it cannot move"), "protect it")
            }
            _ if self.node().is_none() => (format!("`{name}` is waiting for a node"), later),
            _ if self.successor.is_some() => (format!("`{name}` is moving already"), later),
            Some((to, None)) => (format!("Slurm has no node `{to}`"), &*choose),
            Some((to, _)) if self.node() == Some(to) => {
                (format!("`{name}` is on {to} already"), &*choose)
            }
            Some((to, Some(node))) if !node.takes_jobs() => {
                (format!("{to} takes no jobs: it is {}", node.state), &*choose)
            }
            _ => return Ok(()),
        };
        Err(Refusal::new(cause, remedy))
    }
}

impl Attempt {
    pub fn has_waited(&self, limit: Duration) -> bool {
        self.node.is_none() && self.submitted.elapsed() >= limit
    }
}

#[cfg(test)]
mod tests {
    use super::Succession::{Done, Failed, Needless, Undecided};
    use super::*;

    #[test]
    fn exactly_one_job_goes_on_whichever_ends_during_a_move() {
        let (runs, waits) = (Sighting::Running("n1".into()), Sighting::Waiting("Resources".into()));
        let [finished, refused, gave_way] =
            [0, 2, 75].map(|code| Sighting::Ended(Exit::Status(code)));
        let lost = Sighting::Taken("was lost");
        for (current, successor, expected) in [
            (&runs, &waits, Undecided),
            (&runs, &runs, Undecided),
            (&runs, &refused, Failed),
            (&runs, &lost, Failed),
            (&gave_way, &runs, Undecided),
            (&gave_way, &finished, Needless),
            (&gave_way, &lost, Needless),
            (&lost, &runs, Needless),
            (&lost, &waits, Needless),
            (&lost, &refused, Needless),
            (&finished, &runs, Needless),
        ] {
            assert_eq!(
                succession(current, successor, false),
                expected,
                "{current:?} {successor:?}"
            );
        }
        assert_eq!(succession(&runs, &runs, true), Done);
    }
}
