use std::fmt;

use drc_control::printable;
use serde::Serialize;

/// Why a run failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reason {
    /// Two runs without faults differ, even with the same entropy and clock readings.
    NotRepeatable,
    /// A run without faults left nothing that another could be held to.
    NothingToCompare,
    /// A run with faults differs from one without.
    Difference,
    /// A federate, a DRC or the RTI ended badly.
    BadExit,
    /// The run ended before the place of a planned fault.
    NeverFired,
    /// The campaign caused no fault, and so proved nothing.
    NoFault,
    /// The run did not end in time.
    TimedOut,
    /// A process outlived a run with faults, and none outlives a run without.
    LeftoverProcess,
    /// Memory, descriptors or disk use grew steadily.
    Growth,
}

impl fmt::Display for Reason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::NotRepeatable => "the federation is not repeatable",
            Self::NothingToCompare => "there is nothing to compare",
            Self::Difference => "the faults changed the result",
            Self::BadExit => "the run ended badly",
            Self::NeverFired => "a planned fault never fired",
            Self::NoFault => "no fault was caused",
            Self::TimedOut => "the run timed out",
            Self::LeftoverProcess => "a process outlived the run",
            Self::Growth => "something grows steadily",
        })
    }
}

/// Why a run failed, and where.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Failure {
    /// The kind of failure.
    pub reason: Reason,
    /// The facts, in one or more lines.
    pub details: String,
}

impl Reason {
    /// The details quote federates and their files, so no line may steer a terminal.
    pub(crate) fn because(self, details: impl AsRef<str>) -> Failure {
        let lines: Vec<_> = details.as_ref().split('\n').map(printable).collect();
        Failure { reason: self, details: lines.join("\n") }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {}", self.reason, self.details)
    }
}
