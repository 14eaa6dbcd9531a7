//! The ways in which a federate's result may differ from that of a run without faults.

use std::fmt;
use std::mem::discriminant;

use serde::{Deserialize, Serialize};

use crate::Ignore;

/// Why a federate that ends with status 0 is not plain `ok`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Caveat {
    /// A life went on from the present, without the private state of the one before.
    Reattached,
    /// A replay differed from the journal in these ways, which `--ignore` let pass.
    Ignored(Vec<Ignore>),
    /// The federate exited while it was joined, so it may not have finished its work.
    DidNotResign,
    /// The federate has had more than one life, and does this, which no replay covers.
    NotReplayed(String),
}

impl Caveat {
    /// Adds this to `caveats`, which has each kind once. Returns whether that changed anything.
    pub fn add_to(self, caveats: &mut Vec<Self>) -> bool {
        if let Self::Ignored(more) = &self
            && let Some(Self::Ignored(known)) =
                caveats.iter_mut().find(|caveat| matches!(caveat, Self::Ignored(_)))
        {
            let before = known.len();
            known.extend(more);
            known.sort();
            known.dedup();
            return known.len() > before;
        }
        let is_new = caveats.iter().all(|it| discriminant(it) != discriminant(&self));
        caveats.extend(is_new.then_some(self));
        is_new
    }
}

impl fmt::Display for Caveat {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reattached => formatter.write_str("reattached without its private state"),
            Self::Ignored(parts) => {
                let parts: Vec<_> = parts.iter().map(Ignore::to_string).collect();
                write!(formatter, "replayed only with --ignore {}", parts.join(","))
            }
            Self::NotReplayed(what) => {
                write!(formatter, "ran again, though it {}", crate::printable(what))
            }
            Self::DidNotResign => formatter.write_str("exited without resigning"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_is_listed_once() {
        let ignored = |part| Caveat::Ignored(vec![part]);
        let (tags, values) = (ignored(Ignore::Tags), ignored(Ignore::Values));
        let mut caveats = Vec::new();
        let added = [values.clone(), Caveat::Reattached, tags, values, Caveat::Reattached]
            .map(|caveat| caveat.add_to(&mut caveats));
        assert_eq!(added, [true, true, true, false, false]);
        assert_eq!(caveats.len(), 2);
        assert_eq!(caveats[0].to_string(), "replayed only with --ignore tags,values");
    }
}
