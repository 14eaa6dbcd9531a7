//! Which federate to move for the sake of load, and where. There is no I/O and no clock here.

use std::collections::{BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use super::client::Node;
use crate::Needs;

/// Somebody is always last, so a federate must be waited for in most of so many looks.
const LOOKS: usize = 10;
const MOST_LOOKS: usize = 7;

/// A federate that could be moved.
pub(super) struct Candidate<'a> {
    pub name: &'a str,
    pub node: &'a str,
    pub needs: &'a Needs,
    /// Nodes that it could not be started on.
    pub unfit: &'a BTreeSet<String>,
}

#[derive(Debug)]
pub(super) struct Balancer {
    cool_down: Duration,
    last_move: Option<Instant>,
    /// Who was waited for at each of the latest looks.
    looks: VecDeque<BTreeSet<String>>,
}

impl Balancer {
    pub fn new(cool_down: Duration) -> Self {
        Self { cool_down, last_move: None, looks: VecDeque::new() }
    }

    pub fn observe(&mut self, waited_for: BTreeSet<String>) {
        if self.looks.len() == LOOKS {
            self.looks.pop_front();
        }
        self.looks.push_back(waited_for);
    }

    /// The federate to move now, and its new node. The cool-down begins with that.
    pub fn choose<'a>(
        &mut self,
        now: Instant,
        candidates: &[Candidate<'a>],
        nodes: &'a [Node],
    ) -> Option<(&'a str, &'a str)> {
        if self.last_move.is_some_and(|last| now - last < self.cool_down) {
            return None;
        }
        let blame = |name| self.looks.iter().filter(|look| look.contains(name)).count();
        let blamed = candidates.iter().filter(|candidate| blame(candidate.name) >= MOST_LOOKS);
        let moves = blamed.filter_map(|it| Some((it.name, &*target(it, nodes)?.name)));
        let chosen = moves.max_by_key(|&(name, _)| blame(name))?;
        self.last_move = Some(now);
        self.looks.clear();
        Some(chosen)
    }
}

/// If the federate's node is overloaded, the least loaded one that would not be with it.
fn target<'a>(federate: &Candidate, nodes: &'a [Node]) -> Option<&'a Node> {
    let pressure =
        |node: &Node, more: u32| Some((node.load? + f64::from(more)) / f64::from(node.cpus));
    let home = nodes.iter().find(|node| node.name == federate.node)?;
    pressure(home, 0).filter(|&pressure| pressure > 1.0)?;

    let (needs, cpus) = (federate.needs, federate.needs.cpus.unwrap_or(1));
    let fit = nodes.iter().filter(|node| {
        node.takes_jobs()
            && !federate.unfit.contains(&node.name)
            && node.idle_cpus >= cpus
            && needs.memory_mib().is_none_or(|mib| mib <= node.memory_mib)
            && needs.features.iter().all(|feature| node.features.contains(feature))
    });
    let roomy = fit.filter_map(|node| Some((node, pressure(node, cpus).filter(|&it| it <= 1.0)?)));
    roomy.min_by(|(_, a), (_, b)| a.total_cmp(b)).map(|(node, _)| node)
}

#[cfg(test)]
mod tests {
    use super::*;

    const COOL_DOWN: Duration = Duration::from_secs(300);

    fn nodes(loads: [f64; 3]) -> Vec<Node> {
        let node = |(index, load)| Node {
            name: format!("n{index}"),
            state: "mixed".into(),
            load: Some(load),
            cpus: 4,
            idle_cpus: 2,
            ..Node::default()
        };
        loads.into_iter().enumerate().map(node).collect()
    }

    /// Where `slow`, on n0, goes after it has been waited for in so many of ten looks.
    fn target_after(
        balancer: &mut Balancer,
        now: Instant,
        looks: usize,
        nodes: &[Node],
    ) -> Option<String> {
        for look in 0..LOOKS {
            balancer.observe([if look < looks { "slow" } else { "quick" }.into()].into());
        }
        let (needs, unfit) = (&Needs::default(), &BTreeSet::new());
        let candidates = [Candidate { name: "slow", node: "n0", needs, unfit }];
        balancer.choose(now, &candidates, nodes).map(|(_, node)| node.into())
    }

    #[test]
    fn only_a_steady_holder_leaves_an_overloaded_node_and_only_for_a_better_one() {
        let target = |looks, nodes: &[Node]| {
            target_after(&mut Balancer::new(COOL_DOWN), Instant::now(), looks, nodes)
        };
        assert_eq!(target(9, &nodes([6.0, 2.0, 1.0])).as_deref(), Some("n2"));
        assert_eq!(target(5, &nodes([6.0, 2.0, 1.0])), None);
        assert_eq!(target(9, &nodes([3.9, 0.0, 0.0])), None);
        assert_eq!(target(9, &nodes([6.0, 3.5, 3.5])), None);
        let mut draining = nodes([6.0, 2.0, 1.0]);
        draining[2].state = "draining".into();
        assert_eq!(target(9, &draining).as_deref(), Some("n1"));
    }

    #[test]
    fn nothing_moves_in_the_cool_down() {
        let (mut balancer, start, nodes) =
            (Balancer::new(COOL_DOWN), Instant::now(), nodes([6.0, 0.0, 0.0]));
        let moved = [Duration::ZERO, COOL_DOWN / 2, COOL_DOWN]
            .map(|later| target_after(&mut balancer, start + later, LOOKS, &nodes).is_some());
        assert_eq!(moved, [true, false, true]);
    }
}
