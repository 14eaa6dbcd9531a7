//! The report on a life that did not repeat its journal.

use std::fmt::Write;
use std::time::Duration;

use bytes::Bytes;
use drc_control::printable;
use rti_protocol::{CallbackKind, body};

use crate::describe::{Difference, Message, Names, Node};
use crate::policy::tolerance::Tolerance;
use crate::policy::vote::{Candidate, Vote};
use crate::state::federate_status::leading_time;
use crate::state::record::{Call, Record};
use crate::state::secret;
use crate::turn::Turn;

const MAX_DIFFERENCES: usize = 4;
const CAUSES: &str = "look for threads that race, input from another connection, a clock or a seed that \
    is not recorded, or state that a checkpoint lacks";

/// A journaled call, and what a life did in its stead.
#[derive(Clone, Debug)]
pub(crate) struct Mismatch {
    pub recorded: Call,
    pub replayed: Instead,
}

#[derive(Clone, Debug)]
pub(crate) enum Instead {
    Call(Bytes),
    Exit(u8),
    Silence(Duration),
    /// Something that only an SDK federate does, as the end of the sentence "it ...".
    Other(String),
}

impl Mismatch {
    /// `search` is how many other placements of callbacks were tried.
    pub fn report(&self, turn: &mut Turn, search: usize) -> String {
        let (names, time) = self.context(turn);
        let read = |call: &Bytes| {
            let mut message = Message::call(&secret::redacted(call));
            names.resolve(&mut message);
            message
        };
        let recorded = read(&self.recorded.body);
        let mut report =
            format!("federate `{}` diverged at call {}", turn.name(), self.recorded.number + 1);
        if let Some(time) = time {
            _ = write!(report, ", at logical time {time}");
        }
        _ = write!(report, "\n  recorded: {recorded}\n  replayed: ");

        let mut differences = None;
        _ = match &self.replayed {
            Instead::Call(call) => {
                let replayed = read(call);
                differences = recorded.differences(&replayed);
                write!(report, "{replayed}")
            }
            Instead::Exit(status) => write!(report, "it exited with status {status}"),
            Instead::Silence(time) => write!(report, "it made no call for {} s", time.as_secs()),
            Instead::Other(what) => write!(report, "it {}", printable(what)),
        };
        for difference in differences.iter().flatten().take(MAX_DIFFERENCES) {
            let Difference { field, first, second, .. } = difference;
            let (first, second) = contrast(first, second);
            _ = write!(
                report,
                "\n  {field} was {first}\n  {:1$} is  {second}",
                "",
                field.chars().count()
            );
        }
        if search > 0 {
            _ = write!(
                report,
                "\n  no other placement of its callbacks did better ({search} tried)"
            );
        }
        report + "\n" + &help(turn, differences.as_deref())
    }

    /// The names known at the call, and the last time granted before it.
    fn context(&self, turn: &mut Turn) -> (Names, Option<String>) {
        let (mut names, mut time) = (Names::new(turn.history), None);
        let journal = &mut turn.history.journal;
        let mut cursor = journal.cursor(0);
        'records: while let Ok(Some(Ok(record))) =
            journal.next(&mut cursor, u32::MAX).map(|it| it.map(Record::decode))
        {
            for record in record.pieces() {
                match &record {
                    Record::Call(call) if call.number >= self.recorded.number => break 'records,
                    Record::Callback(callback)
                        if body::kind_of(&callback.body).is_some_and(CallbackKind::sets_time) =>
                    {
                        time = leading_time(&callback.body, names.time_type());
                    }
                    _ => {}
                }
                names.observe(&record);
            }
        }
        let time = time.map(|time| names.time_type().show(time));
        (names, time)
    }
}

/// The report on three lives that each did something else.
pub(crate) fn no_majority(turn: &Turn, votes: &[Vote]) -> String {
    let (names, number) = (Names::new(turn.history), turn.history.state.counts.calls + 1);
    let mut report = format!(
        "the lives of federate `{}` diverged at call {number}, with no majority",
        turn.name()
    );
    for vote in votes {
        _ = match &vote.candidate {
            Candidate::Call(call) => {
                let mut call = Message::call(&secret::redacted(call));
                names.resolve(&mut call);
                write!(report, "\n  life {}: {call}", vote.life)
            }
            Candidate::Value(kind, _) => {
                write!(report, "\n  life {}: it {}", vote.life, printable(&kind.to_string()))
            }
        };
        if turn.history.state.sdk.is_some() {
            _ = write!(report, ", after {} callbacks", vote.callbacks);
        }
    }
    format!("{report}\nhelp: {CAUSES}")
}

fn help(turn: &Turn, differences: Option<&[Difference]>) -> String {
    if turn.history.state.sdk.is_some() {
        return format!("help: {CAUSES}; `record(|| ...)` makes a reading or a draw repeat");
    }
    let needed =
        differences.and_then(|all| all.iter().map(|it| it.ignore).collect::<Option<Vec<_>>>());
    let option = match needed {
        Some(needed) if !needed.is_empty() => format!(
            "\nhelp: `{}` lets this pass, but the result is then wrong if it bears on the federate's state",
            Tolerance::new(turn.config.options.ignore.clone()).option(&needed)
        ),
        _ => String::new(),
    };
    format!(
        "help: {CAUSES}{option}\nhelp: if it cannot repeat itself at all, use `--recovery reattach`"
    )
}

/// Two values, shown so that the place where they differ can be seen.
fn contrast(first: &Node, second: &Node) -> (String, String) {
    let ((Node::Bytes(one), Node::Bytes(other)) | (Node::Module(one), Node::Module(other))) =
        (first, second)
    else {
        return (first.to_string(), second.to_string());
    };
    let same = one.iter().zip(other).take_while(|(one, other)| one == other).count();
    let from = if same < 24 { 0 } else { same / 8 * 8 };
    let show = |bytes: &Bytes| match from {
        0 => format!("{}{}", Node::Bytes(bytes.clone()), reading(bytes)),
        _ => format!(
            "{}{} from byte {from}",
            Node::Bytes(bytes.slice(from..)),
            reading(&bytes[from..])
        ),
    };
    (show(one), show(other))
}

/// What a value probably says. The DRC does not know its data type.
fn reading(bytes: &[u8]) -> String {
    let is_plain = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    let counted = bytes.get(4..).filter(|_| bytes.starts_with(&[0, 0])).unwrap_or(bytes);
    let letters: Vec<u8> = counted.iter().copied().filter(|&byte| byte != 0).take(48).collect();
    if letters.len() >= 3 && letters.iter().all(is_plain) {
        return format!(" (as text, {:?})", String::from_utf8_lossy(&letters));
    }
    if let Ok(word) = <[u8; 4]>::try_from(bytes) {
        return format!(
            " (as a number, {} or {:e})",
            i32::from_be_bytes(word),
            f32::from_be_bytes(word)
        );
    }
    <[u8; 8]>::try_from(bytes).map_or(String::new(), |word| {
        format!(" (as a number, {} or {:e})", i64::from_be_bytes(word), f64::from_be_bytes(word))
    })
}
