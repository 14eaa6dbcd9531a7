//! Which faults to cause, and where.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;
use drc_control::{Fault, Injection, Place, Recovery};
use drc_run::{Federate, Federation, suggest};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use serde::{Serialize, Serializer};

/// A kind of fault.
#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// SIGKILL to a federate
    Kill,
    /// SIGSEGV to a federate
    Segv,
    /// SIGTERM to a federate, which is a crash even if it is caught
    Term,
    /// SIGSTOP to a federate, which the heartbeat timeout must catch
    Freeze,
    /// SIGKILL to a federate, and again while it replays
    KillInRecovery,
    /// SIGKILL to the leader of a federate with a standby
    KillLeader,
    /// SIGKILL to one of its followers
    KillFollower,
    /// One of three voting lives sends a flipped bit
    Corrupt,
    /// A federate moves to a new DRC
    Migrate,
    /// SIGKILL to a federate's DRC
    KillDrc,
    /// SIGKILL to the RTI
    KillRti,
    /// SIGKILL to the RTI and to every DRC and its federate
    KillAll,
    /// A DRC's link to the RTI is closed, and what was under way is lost
    Cut,
    /// Nothing crosses that link for a while
    Delay,
    /// The whole run is stopped, as by SIGTERM, and carried on
    Stop,
    /// The whole run is suspended, as by Ctrl-Z, for longer than the heartbeat timeout
    Suspend,
}

impl Kind {
    /// What the federate's DRC does at the place. The rest is up to the launcher.
    fn fault(self) -> Fault {
        match self {
            Self::Kill => Fault::Kill,
            Self::Segv => Fault::Segv,
            Self::Term => Fault::Term,
            Self::Freeze => Fault::Freeze,
            Self::KillInRecovery => Fault::KillInRecovery,
            Self::KillLeader => Fault::KillLeader,
            Self::KillFollower => Fault::KillFollower,
            Self::Corrupt => Fault::Corrupt,
            Self::KillDrc => Fault::KillDrc,
            Self::KillRti | Self::KillAll | Self::Migrate | Self::Stop | Self::Suspend => {
                Fault::Hold
            }
            Self::Cut => Fault::Cut,
            Self::Delay => Fault::Delay,
        }
    }

    /// Why this cannot be placed in a federate's history, if so.
    pub(crate) fn obstacle(
        self,
        federation: &Federation,
        federate: &Federate,
    ) -> Option<&'static str> {
        let Some(options) = federate.wrap_options() else {
            return Some("a federate with `protect = false` has no DRC to cause it");
        };
        match self {
            Self::KillRti if federation.rti.is_some() => {
                Some("the file names an RTI that is not ours to kill")
            }
            Self::Stop if federation.federates.iter().any(|it| it.protection.is_none()) => {
                Some("the federates with `protect = false` could not be carried on")
            }
            Self::Freeze if options.heartbeat_timeout.0.is_none() => {
                Some("with `heartbeat-timeout = \"off\"` it would never be noticed")
            }
            Self::KillLeader | Self::KillFollower if options.standby == 0 => {
                Some("it needs a federate with `standby`")
            }
            Self::Corrupt if !options.vote => {
                Some("it needs a federate with `standby = 2` and `vote`")
            }
            Self::Migrate if options.recovery == Recovery::Reattach => {
                Some("a federate that reattaches cannot be followed by a new life")
            }
            _ => None,
        }
    }

    /// Whether a federate may have to be recovered after it.
    pub(crate) fn ends_a_life(self) -> bool {
        use Kind::*;
        !matches!(self, Cut | Delay | KillRti | KillFollower | Migrate | Suspend)
    }

    /// Whether the DRC only pauses its federate at the place.
    pub(crate) fn is_up_to_the_launcher(self) -> bool {
        self.fault() == Fault::Hold
    }

    /// Whether it needs a federate that has finished its set-up and has work left.
    fn is_for_midlife(self) -> bool {
        matches!(self, Self::KillLeader | Self::KillFollower | Self::Corrupt | Self::Migrate)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| formatter.pad(value.get_name()))
    }
}

/// A fault at a place in one federate's history: `kill:radar@call:120`.
#[derive(Clone, Debug, PartialEq)]
pub struct Planned {
    /// What happens.
    pub kind: Kind,
    /// Whose history it is placed in.
    pub federate: String,
    /// Where.
    pub place: Place,
}

impl Planned {
    pub(crate) fn injection(&self) -> Injection {
        Injection { fault: self.kind.fault(), place: self.place }
    }
}

impl FromStr for Planned {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parts = text.split_once('@').and_then(|(what, at)| Some((what.split_once(':')?, at)));
        let ((kind, federate), place) =
            parts.ok_or("write KIND:FEDERATE@PLACE, as in `kill:radar@call:120`")?;
        let kind = <Kind as ValueEnum>::from_str(kind, false).map_err(|_| {
            format!("there is no kind `{kind}`; {}", suggest(kind, Kind::value_variants()))
        })?;
        Ok(Self { kind, federate: federate.into(), place: place.parse()? })
    }
}

impl fmt::Display for Planned {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}@{}", self.kind, self.federate, self.place)
    }
}

impl Serialize for Planned {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// How far a federate's history goes in every run, whatever the timing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Reach {
    pub calls: u64,
    /// Zero for a federate that keeps no logical time.
    pub time: f64,
}

impl Reach {
    /// What two runs agree on. Where they do not, a round figure well short of both.
    pub fn agreed(self, other: Self) -> Self {
        let agree =
            |a: f64, b: f64| if a == b { a } else { (a.min(b).log2().floor() - 1.0).exp2() };
        let calls = agree(self.calls as f64, other.calls as f64) as u64;
        Self { calls: calls.max(1), time: agree(self.time, other.time) }
    }

    fn draw(self, kind: Kind, random: &mut ChaCha8Rng) -> Place {
        let (by_time, draw) = (random.next_u64().is_multiple_of(2), random.next_u64());
        let up_to = |last: u64| match kind.is_for_midlife() {
            true => 1 + last / 4 + draw % last.div_ceil(2),
            false => 1 + draw % last,
        };
        // Unlike a call number, a time above zero is sure to be past the set-up.
        if !(by_time || kind.is_for_midlife()) || self.time <= 0.0 {
            return Place::Call(up_to(self.calls));
        }
        // A DRC causes one fault a call, so one that meets another needs later calls to move to. The
        // end of the run is left to call numbers, which never meet.
        let time = self.time * (up_to(9_000) as f64 / 10_000.0);
        // Few digits, so that the place is easy to read and to type.
        let rounded = format!("{time:.3e}").parse().unwrap_or(time);
        Place::Time(if rounded <= self.time { rounded } else { time })
    }
}

/// A kind, and the federates in whose histories it can be placed.
pub(crate) type Targets = Vec<(Kind, Vec<(String, Reach)>)>;

/// The plan of a seed. Each kind comes up once before any comes up again.
pub(crate) fn draw(seed: u64, faults: usize, targets: &Targets) -> Vec<Planned> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let below = |random: &mut ChaCha8Rng, count: usize| (random.next_u64() % count as u64) as usize;
    let (mut plan, mut unused) = (Vec::<Planned>::new(), Vec::new());
    for _ in 0..faults {
        if unused.is_empty() {
            unused.extend(targets);
        }
        let (kind, federates) = unused.swap_remove(below(&mut random, unused.len()));
        let mut candidate = || {
            let (federate, reach) = &federates[below(&mut random, federates.len())];
            let place = reach.draw(*kind, &mut random);
            Planned { kind: *kind, federate: federate.clone(), place }
        };
        // Two faults share a place only in a history too short to hold them apart.
        let is_free = |new: &Planned| {
            plan.iter().all(|old| old.place != new.place || old.federate != new.federate)
        };
        let free = std::iter::repeat_with(&mut candidate).take(8).find(is_free);
        plan.push(free.unwrap_or_else(candidate));
    }
    plan
}

#[cfg(test)]
mod tests {
    use super::*;

    fn targets() -> Targets {
        let radar = ("radar".to_owned(), Reach { calls: 500, time: 75.0 });
        let logger = ("logger".to_owned(), Reach { calls: 20, time: 0.0 });
        Kind::value_variants()
            .iter()
            .map(|&kind| (kind, vec![radar.clone(), logger.clone()]))
            .collect()
    }

    #[test]
    fn a_seed_gives_the_same_plan_on_any_machine() {
        // A plan depends on the kinds that it is drawn from.
        use Kind::*;
        let others = [Term, KillLeader, KillFollower, Corrupt, Migrate, Stop, Suspend];
        let kinds = targets().into_iter().filter(|(kind, _)| !others.contains(kind)).collect();
        let plan: Vec<_> = draw(1, 3, &kinds).iter().map(Planned::to_string).collect();
        assert_eq!(
            plan,
            ["kill-drc:logger@call:7", "kill-rti:radar@call:311", "delay:radar@call:384"]
        );
    }

    #[test]
    fn every_kind_comes_up_within_reach_and_reads_back() {
        for seed in 0..50 {
            let plan = draw(seed, Kind::value_variants().len(), &targets());
            assert!(
                Kind::value_variants().iter().all(|&kind| plan.iter().any(|it| it.kind == kind))
            );
            for fault in plan {
                assert_eq!(fault.to_string().parse(), Ok(fault.clone()));
                match (&*fault.federate, fault.place) {
                    ("radar", Place::Call(1..=500) | Place::Time(0.0..=75.0)) => {}
                    ("logger", Place::Call(1..=20)) => {}
                    _ => panic!("{fault} is out of reach"),
                }
            }
        }
    }

    #[test]
    fn runs_that_disagree_give_a_round_reach_short_of_both() {
        let reach = |calls, time| Reach { calls, time };
        assert_eq!(reach(700, 9.0).agreed(reach(640, 9.0)), reach(256, 9.0));
        assert_eq!(reach(1, 0.0).agreed(reach(2, 3.0)), reach(1, 0.0));
    }

    #[test]
    fn a_mistyped_fault_gets_a_suggestion() {
        assert!("kil:a@call:1".parse::<Planned>().unwrap_err().ends_with("did you mean `kill`?"));
        assert!("kill@call:1".parse::<Planned>().unwrap_err().contains("KIND:FEDERATE@PLACE"));
    }
}
