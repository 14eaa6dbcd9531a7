//! The first place at which two runs of a federate differ.
//!
//! How calls and callbacks interleave, and when receive-order callbacks come, is up to the network.
//! So two sequences are compared, each by itself: the calls, and the callbacks in timestamp order.

use std::collections::BTreeMap;
use std::fmt;

use drc_control::StateDir;
use rti_fom::{Model, Value};
use serde::Serialize;

use super::disguise::{Disguise, is_compared};
use super::{Entry, Error, Kind, Reader};
use crate::text;

/// How two runs of one federate compare.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "result", rename_all = "kebab-case")]
pub enum Comparison {
    /// The two runs did the same.
    Same {
        /// How many calls and callbacks were compared.
        compared: u64,
    },
    /// The two runs did the same as far as both journals are whole.
    Pruned {
        /// How many calls and callbacks were compared.
        compared: u64,
    },
    /// The two runs differ.
    Different {
        /// The logical time of the difference.
        time: f64,
        /// The path to the first argument that differs, if the service is the same.
        argument: Option<String>,
        /// The entry of each run, unless it had ended.
        entries: Box<[Option<Entry>; 2]>,
    },
}

impl Comparison {
    /// The earliest difference comes first, and at one time a call before the callbacks it caused.
    pub fn precedence(&self, other: &Self) -> std::cmp::Ordering {
        let [(time, echo), (other_time, other_echo)] = [self, other].map(|it| match it {
            Self::Different { time, entries, .. } => {
                (*time, entries.iter().flatten().any(|entry| entry.kind == Kind::Callback))
            }
            _ => (f64::INFINITY, true),
        });
        time.total_cmp(&other_time).then(echo.cmp(&other_echo))
    }
}

/// Compares one federate's journals from two runs, each read with its own model.
pub fn compare(runs: [(&StateDir, &Model); 2]) -> Result<Comparison, Error> {
    use Comparison::{Different, Pruned, Same};
    let (calls, callbacks) = (compare_kind(runs, Kind::Call)?, compare_kind(runs, Kind::Callback)?);
    Ok(match (&calls, &callbacks) {
        // A callback comes before what the federate does about it.
        (Different { time: call, .. }, Different { time: callback, .. }) if callback <= call => {
            callbacks
        }
        (Different { .. }, _) => calls,
        (_, Different { .. }) => callbacks,
        (Same { compared: a }, Same { compared: b }) => Same { compared: a + b },
        (
            Same { compared: a } | Pruned { compared: a },
            Same { compared: b } | Pruned { compared: b },
        ) => Pruned { compared: a + b },
    })
}

fn compare_kind(runs: [(&StateDir, &Model); 2], kind: Kind) -> Result<Comparison, Error> {
    let [first, second] = runs.map(|(dir, model)| {
        let mut reader = Reader::open(dir, model.clone())?;
        reader.disguise = Some(Disguise { kind, objects: BTreeMap::new(), seen: 0 });
        Ok::<_, Error>(reader)
    });
    let (mut first, mut second) = (first?, second?);
    let mut compared = 0;
    loop {
        let entries = [next(&mut first, kind)?, next(&mut second, kind)?];
        let argument = match &entries {
            [None, None] => return Ok(Comparison::Same { compared }),
            _ if entries.iter().flatten().any(|entry| entry.kind == Kind::Gap) => {
                return Ok(Comparison::Pruned { compared });
            }
            // As text, in which one NaN equals another.
            [Some(a), Some(b)] if a.message() == b.message() => {
                compared += 1;
                continue;
            }
            [Some(a), Some(b)] if a.name == b.name => path(&a.arguments, &b.arguments),
            _ => None,
        };
        let times = entries.iter().flatten().map(|entry| entry.time.unwrap_or(0.0));
        let time = times.fold(f64::INFINITY, f64::min);
        return Ok(Comparison::Different { time, argument, entries: Box::new(entries) });
    }
}

fn next(reader: &mut Reader, kind: Kind) -> Result<Option<Entry>, Error> {
    while let Some(entry) = reader.read()? {
        let received = entry.arguments.iter().find(|(name, _)| name == "receivedOrderType");
        let received = received.map(|(_, order)| order.to_string());
        if entry.kind == Kind::Gap || entry.kind == kind && is_compared(kind, &entry.name, received)
        {
            return Ok(Some(entry));
        }
    }
    Ok(None)
}

/// The names that lead to the first field in which two records differ.
fn path(first: &[(String, Value)], second: &[(String, Value)]) -> Option<String> {
    let differs = |((a, x), (b, y)): &(&(String, Value), &(String, Value))| {
        a != b || x.to_string() != y.to_string()
    };
    let ((name, x), (other, y)) = first.iter().zip(second).find(differs)?;
    let inner = match (x, y) {
        _ if name != other => return None,
        (Value::Record(x), Value::Record(y)) => path(x, y),
        _ => None,
    };
    Some(inner.map_or(name.clone(), |inner| format!("{name}.{inner}")))
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Same { compared } => {
                write!(f, "the same in {compared} calls and timestamp-order callbacks")
            }
            Self::Pruned { compared } => write!(
                f,
                "the same in {compared} calls and timestamp-order callbacks, but the rest was \
                 pruned; run with `--keep all` to compare it"
            ),
            Self::Different { time, argument, entries } => {
                write!(f, "differs at time {}", text::time(*time))?;
                if let Some(argument) = argument {
                    write!(f, " in {}", text::plain(argument))?;
                }
                for (sign, entry) in ["<", ">"].into_iter().zip(entries.iter()) {
                    let shown = entry
                        .as_ref()
                        .map(|it| format!("{}: {}", it.label(), text::plain(&it.message())));
                    write!(f, "\n  {sign} {}", shown.as_deref().unwrap_or("nothing more"))?;
                }
                Ok(())
            }
        }
    }
}
