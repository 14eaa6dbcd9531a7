//! What became of one fault: when it was noticed, and how long it held the federation up.
//!
//! Each fault waits for its own signs, so faults that overlap do not take each other's.

use std::collections::BTreeSet;

use serde::Serialize;

use crate::chaos::{Kind, Planned};

/// A fault that was caused. Times are seconds from the run's start.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Fired {
    pub fault: Planned,
    pub at: f64,
    /// Absent for a kind that nobody has to notice.
    pub noticed: Option<f64>,
    /// When every federate that it had held up could go on. Absent if one never could.
    pub over: Option<f64>,
    /// How many recoveries it took.
    pub recoveries: u32,
    /// The federates that it still holds up.
    #[serde(skip)]
    held: BTreeSet<usize>,
    /// Those whose DRCs died with the RTI that it killed.
    #[serde(skip)]
    pub hosted: BTreeSet<usize>,
    #[serde(skip)]
    last_release: f64,
}

/// Something that shows what a fault has done to a federate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Crashed,
    FollowerLost,
    DrcLost,
    RtiLost,
    Recovered,
    Reconnected,
    Moved,
    /// The launcher has ended a suspension.
    Continued,
    Ended,
}

impl Fired {
    /// `own` is the federate of its place, and `running` are those that have a DRC just now.
    pub fn new(fault: Planned, at: f64, own: usize, running: BTreeSet<usize>) -> Self {
        let held = match fault.kind {
            Kind::KillAll | Kind::KillRti | Kind::Stop => running,
            Kind::KillFollower => BTreeSet::new(),
            _ => [own].into(),
        };
        // A DRC sees at once that its link is closed.
        let noticed = (fault.kind == Kind::Cut).then_some(at);
        Self {
            fault,
            at,
            noticed,
            over: held.is_empty().then_some(at),
            recoveries: 0,
            held,
            hosted: BTreeSet::new(),
            last_release: at,
        }
    }

    /// Takes in a sign of a federate. Returns whether that is a recovery which this fault needed.
    pub fn note(&mut self, federate: usize, is_own: bool, sign: Sign, at: f64) -> bool {
        use Kind::*;
        let (kind, holds) = (self.fault.kind, self.held.contains(&federate));
        if at < self.at {
            return false;
        }
        let notices = match sign {
            Sign::Crashed => holds && kind.ends_a_life() && kind != Stop,
            Sign::FollowerLost => is_own && (kind == KillFollower || kind == Corrupt && holds),
            Sign::DrcLost => holds && matches!(kind, KillDrc | KillAll),
            Sign::RtiLost => holds && matches!(kind, KillRti | KillAll),
            _ => false,
        };
        // A vote goes on without the follower that lost it.
        let is_masked = notices && sign == Sign::FollowerLost && self.noticed.is_none();
        self.noticed = self.noticed.or(notices.then_some(at));
        let releases = match sign {
            Sign::Recovered => self.ends_life_of(federate),
            Sign::Reconnected => {
                matches!(kind, Cut | Delay | KillRti) && !self.ends_life_of(federate)
            }
            Sign::Moved => kind == Migrate,
            Sign::Continued => kind == Suspend,
            Sign::Ended => true,
            _ => is_masked,
        };
        if !(releases && self.held.remove(&federate)) {
            return false;
        }
        self.last_release = self.last_release.max(if is_masked { self.at } else { at });
        self.over = self.held.is_empty().then_some(self.last_release);
        self.recoveries += u32::from(sign == Sign::Recovered);
        sign == Sign::Recovered
    }

    /// Whether it waits for this federate to be recovered.
    pub fn awaits_recovery(&self, federate: usize) -> bool {
        self.ends_life_of(federate) && self.held.contains(&federate)
    }

    fn ends_life_of(&self, federate: usize) -> bool {
        self.fault.kind.ends_a_life() || self.hosted.contains(&federate)
    }

    /// The recovery that it took for its own was another fault's, and this crash is its own.
    pub fn reopen(&mut self, federate: usize, at: f64) {
        self.held.insert(federate);
        (self.noticed, self.over, self.recoveries) = (Some(at), None, 0);
    }

    /// How long the federation stood still, counted from the fault.
    pub fn seconds(&self) -> Option<f64> {
        Some(self.over? - self.at)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        let is_before = |one: &Self, other: &Self| one.over.is_some_and(|over| over <= other.at);
        !is_before(self, other) && !is_before(other, self)
    }

    /// What it took to go on, in words.
    pub fn remedy(&self) -> String {
        match (self.recoveries, self.fault.kind) {
            _ if self.over.is_none() => "not over when the run ended".into(),
            (1, _) => "recovered".into(),
            (0, Kind::Corrupt) => "outvoted, needs no recovery".into(),
            (0, kind) if kind.ends_a_life() => "ended before it was recovered".into(),
            (0, _) => "needs no recovery".into(),
            (many, _) => format!("{many} federates recovered"),
        }
    }
}
