//! One line of `drc inspect`.

use std::fmt;

use rti_fom::Value;
use serde::{Serialize, Serializer};

use crate::text;

/// Text is cut here unless the alternate form, `{:#}`, is asked for.
const MAX_SHOWN_CHARS: usize = 600;

/// A record of a journal, with names for handles and with values decoded.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Entry {
    /// Whose journal it is in.
    pub federate: String,
    /// Its place there.
    pub sequence: u64,
    /// The life during which it was written. What a later life repeats is not written again.
    pub life: u32,
    /// Its own timestamp if it has one, or else the federate's logical time.
    pub time: Option<f64>,
    /// When it was made, in microseconds since 1970. Only calls and checkpoints say.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unix_micros: Option<u64>,
    /// What it is.
    pub kind: Kind,
    /// Its number among those of its kind, from 1. A response has that of its call.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub number: Option<u64>,
    /// The service or callback. For a note, what happened.
    pub name: String,
    /// The object or interaction class that it is about.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub class: Option<String>,
    /// Its arguments, or its result.
    #[serde(serialize_with = "as_map")]
    pub arguments: Vec<(String, Value)>,
}

/// The kinds of entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// A call that every life must repeat.
    Call,
    /// The RTI's answer to one.
    Response,
    /// The RTI's refusal of a call or a lookup.
    Exception,
    /// A callback.
    Callback,
    /// A call that need not be repeated, or its answer.
    Lookup,
    /// A value that the federate recorded, or a piece of its standard input.
    Input,
    /// A life has crashed.
    Crash,
    /// Records were deleted here, since a checkpoint made them needless.
    Gap,
    /// Any other turning point.
    Note,
}

fn as_map<S: Serializer>(pairs: &[(String, Value)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(name, value)| (name, value)))
}

impl Entry {
    /// `Service(argument: value)`
    pub(super) fn message(&self) -> String {
        let arguments = self.arguments.iter().map(|(name, value)| format!("{name}: {value}"));
        format!("{}({})", self.name, Vec::from_iter(arguments).join(", "))
    }

    /// The kind and the number.
    pub(super) fn label(&self) -> String {
        let kind = format!("{:?}", self.kind).to_lowercase();
        self.number.map_or(kind.clone(), |number| format!("{kind} {number}"))
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (federate, time) =
            (text::plain(&self.federate), self.time.map_or("-".into(), text::time));
        write!(f, "{federate}  life {}  t={time:<6} {:<14} ", self.life, self.label())?;
        let message = text::plain(&self.message());
        match message.char_indices().nth(MAX_SHOWN_CHARS).filter(|_| !f.alternate()) {
            Some((end, _)) => write!(f, "{}… (--full shows the rest)", &message[..end]),
            None => f.write_str(&message),
        }
    }
}
