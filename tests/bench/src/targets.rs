//! What the figures should be. Times and rates are only ever compared within one run.

use std::fmt;

use crate::figures::Figures;

#[derive(Clone, Copy)]
pub enum Bound {
    AtLeast(f64),
    AtMost(f64),
}

use Bound::{AtLeast, AtMost};

/// A bound on a variant's median, or on its ratio to that of another variant of the case.
pub struct Target {
    pub case: &'static str,
    pub variant: &'static str,
    pub against: Option<&'static str>,
    pub bound: Bound,
}

const fn ratio(case: &'static str, [variant, against]: [&'static str; 2], bound: Bound) -> Target {
    Target { case, variant, against: Some(against), bound }
}

const fn limit(case: &'static str, variant: &'static str, most: f64) -> Target {
    Target { case, variant, against: None, bound: AtMost(most) }
}

/// What passes for flat, or for linear, when something is about ten times larger.
const SLACK: f64 = 1.5;
const FLAT: Bound = AtMost(SLACK);

pub const TARGETS: &[Target] = &[
    ratio("lockstep-2", ["run", "peer"], AtLeast(3.0)),
    ratio("lockstep-8", ["run", "peer"], AtLeast(6.0)),
    ratio("lockstep-32", ["run", "peer"], AtLeast(14.0)),
    ratio("round-trip", ["peer", "run"], AtLeast(2.5)),
    ratio("stream", ["run", "peer"], AtLeast(20.0)),
    ratio("lockstep-2", ["run-unmodified", "peer"], AtLeast(2.5)),
    ratio("lockstep-8", ["run-unmodified", "peer"], AtLeast(5.0)),
    ratio("lockstep-32", ["run-unmodified", "peer"], AtLeast(11.0)),
    ratio("round-trip", ["peer", "run-unmodified"], AtLeast(2.0)),
    ratio("stream", ["run-unmodified", "peer"], AtLeast(8.0)),
    limit("idle", "run", 1.0),
    ratio("compute-1ms", ["run", "direct"], AtLeast(0.97)),
    ratio("compute-10ms", ["run", "direct"], AtLeast(0.97)),
    ratio("crowd-cost", ["1000", "32"], AtMost(1.0)),
    ratio("lockstep-2", ["unmodified", "peer"], AtLeast(1.1)),
    ratio("round-trip", ["unmodified", "peer"], AtMost(1.0)),
    ratio("stream", ["unmodified", "peer"], AtLeast(5.0)),
    ratio("hla13-lockstep-2", ["unmodified", "peer"], AtLeast(1.1)),
    ratio("hla13-lockstep-8", ["unmodified", "peer"], AtLeast(1.8)),
    ratio("hla13-round-trip", ["unmodified", "peer"], AtMost(1.0)),
    ratio("hla13-stream", ["unmodified", "peer"], AtLeast(5.0)),
    ratio("python-lockstep-2", ["protected", "helics"], AtLeast(1.0)),
    ratio("python-lockstep-8", ["protected", "helics"], AtLeast(1.0)),
    ratio("lockstep-2", ["protected", "peer"], AtLeast(1.4)),
    ratio("round-trip", ["protected", "peer"], AtMost(1.0)),
    ratio("stream", ["protected", "peer"], AtLeast(10.0)),
    ratio("lockstep-2", ["direct", "peer"], AtLeast(2.4)),
    ratio("round-trip", ["direct", "peer"], AtMost(0.5)),
    ratio("lockstep-2", ["protected", "bare"], AtLeast(0.44)),
    ratio("stream", ["protected", "bare"], AtLeast(0.067)),
    ratio("lockstep-2", ["protected", "direct"], AtLeast(0.35)),
    ratio("lockstep-2", ["direct-state", "direct"], AtLeast(0.8)),
    ratio("lockstep-8", ["direct-state", "direct"], AtLeast(0.8)),
    ratio("lockstep-32", ["direct-state", "direct"], AtLeast(0.8)),
    limit("stalls", "client-direct", 0.0),
    limit("stalls", "client-wrapped", 0.0),
    ratio("web-page", ["open", "closed"], AtLeast(0.97)),
    limit("web-page-server", "explorer", 5.0),
    ratio("replay", ["run", "replay"], AtLeast(10.0)),
    ratio("long-run-recovery", ["long", "short"], FLAT),
    ratio("long-run-memory", ["long", "short"], FLAT),
    limit("long-run-memory", "long", 20.0),
    ratio("ordinary-work", ["protected", "direct"], AtLeast(0.95)),
    ratio("ordinary-heap", ["protected", "direct"], AtLeast(0.9)),
    ratio("ordinary-clock", ["protected", "direct"], AtLeast(0.7)),
    ratio("pause-paced", ["pause", "run"], AtMost(0.1)),
    ratio("pause-computing", ["late", "early"], FLAT),
    ratio("failover", ["standby", "cold"], AtMost(0.05)),
    ratio("migration", ["live-2", "stop-copy-start"], AtMost(0.1)),
    ratio("checkpoint-octets", ["protected", "serialize"], AtMost(1.0)),
    ratio("crowd-cost", ["256", "32"], AtMost(1.0)),
    limit("crowd-proportional", "256", 10.0),
    limit("long-journal-memory", "protected", 30.0),
    ratio("file-rows-append", ["tracked", "untracked"], AtLeast(0.97)),
    ratio("file-pause-sequence", ["256", "1"], FLAT),
    ratio("file-pause-append", ["256", "1"], FLAT),
    ratio("file-pause-sequence-longest", ["256", "1"], FLAT),
    ratio("file-pause-append-longest", ["256", "1"], FLAT),
    ratio("rti-model", ["10", "1"], AtMost(10.0 * SLACK)),
    ratio("rti-regions", ["10000", "100"], AtMost(3.0)),
    ratio("rti-federates", ["256", "8"], AtMost(1.0)),
    limit("rti-objects", "100000", 200.0),
    ratio("kernel-recovery-optimistic", ["basic", "optimized"], AtLeast(2.0)),
    ratio("kernel-checkpoint-optimistic", ["optimized", "basic"], AtMost(0.25)),
    limit("kernel-replay-rollbacks-optimistic", "optimized", 0.0),
    limit("kernel-replay-advances-optimistic", "optimized", 0.0),
    limit("kernel-replay-advances-conservative", "optimized", 0.0),
    ratio("kernel-fault-free-optimistic", ["protected", "direct"], AtMost(1.1)),
    ratio("kernel-memory-conservative", ["long", "short"], FLAT),
    ratio("kernel-memory-optimistic", ["long", "short"], FLAT),
];

impl Target {
    /// The value that is bounded and its unit, if the figures have it.
    pub fn value<'a>(&self, figures: &'a Figures) -> Option<(f64, &'a str)> {
        let figure = figures.get(self.case, self.variant)?;
        Some(match self.against {
            Some(other) => (figure.median / figures.get(self.case, other)?.median, ""),
            None => (figure.median, &figure.unit),
        })
    }
}

impl Bound {
    pub fn holds(self, value: f64) -> bool {
        match self {
            AtLeast(least) => value >= least,
            AtMost(most) => value <= most,
        }
    }
}

impl fmt::Display for Bound {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            AtLeast(least) => write!(formatter, "≥ {least}"),
            AtMost(most) => write!(formatter, "≤ {most}"),
        }
    }
}
