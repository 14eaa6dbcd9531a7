//! Faults that a DRC causes on request. Each fires once in a run, however often the DRC restarts.

use std::fmt;
use std::str::FromStr;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// A fault and its place: `kill@call:120`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Injection {
    /// What happens.
    pub fault: Fault,
    /// When it happens.
    pub place: Place,
}

/// What a DRC can do to its federate or to itself.
#[derive(ValueEnum, Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Fault {
    /// SIGKILL to the federate.
    Kill,
    /// SIGSEGV to the federate.
    Segv,
    /// SIGTERM to the federate, which is a crash even if it is caught.
    Term,
    /// SIGSTOP to the federate, which the heartbeat timeout must catch.
    Freeze,
    /// SIGKILL to the federate, and again to its next life halfway through the replay.
    KillInRecovery,
    /// SIGKILL to the leader, once a follower is ready to take over.
    KillLeader,
    /// SIGKILL to a follower.
    KillFollower,
    /// One of three voting lives has a bit of its next send flipped.
    Corrupt,
    /// SIGKILL to the DRC itself.
    KillDrc,
    /// The link to the RTI is closed, with the last batch lost.
    Cut,
    /// Nothing crosses the link to the RTI for a quarter of a second.
    Delay,
    /// The federate is paused until [`Request::Resume`](crate::Request::Resume), so that a
    /// launcher can cause a fault of its own at this place.
    Hold,
}

/// A place in a federate's history. It is reached when the call has just been journaled.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Place {
    /// The call of this number, from 1, lookups aside.
    Call(u64),
    /// The first call made at this logical time or later.
    Time(f64),
}

impl FromStr for Place {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let place = match text.split_once(':') {
            Some(("call", number)) => number.parse().ok().filter(|&n| n > 0).map(Self::Call),
            Some(("time", time)) => {
                time.parse().ok().filter(|time| (0.0..f64::INFINITY).contains(time)).map(Self::Time)
            }
            _ => None,
        };
        place.ok_or_else(|| format!("`{text}` is no place; write `call:120` or `time:7.5`"))
    }
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Call(number) => write!(formatter, "call:{number}"),
            Self::Time(time) => write!(formatter, "time:{time}"),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| formatter.pad(value.get_name()))
    }
}

impl FromStr for Injection {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.to_lowercase();
        let (fault, place) =
            text.split_once('@').ok_or("write FAULT@PLACE, as in `kill@call:120`")?;
        let fault = <Fault as ValueEnum>::from_str(fault, false).map_err(|_| {
            let known: Vec<_> = Fault::value_variants().iter().map(Fault::to_string).collect();
            format!("there is no fault `{fault}`; choose from {}", known.join(", "))
        })?;
        Ok(Self { fault, place: place.parse()? })
    }
}

impl fmt::Display for Injection {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}@{}", self.fault, self.place)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_injection_is_shown_as_it_is_written() {
        for text in ["kill-in-recovery@call:120", "cut@time:7.5"] {
            assert_eq!(text.parse::<Injection>().unwrap().to_string(), text);
        }
        assert!("boom@call:1".parse::<Injection>().unwrap_err().contains("choose from kill, segv"));
        assert!("kill@time:NaN".parse::<Injection>().is_err());
    }
}
