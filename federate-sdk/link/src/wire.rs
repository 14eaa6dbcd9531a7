//! The frames of the link.
//!
//! The link is a local socket, or memory shared through one. It carries the Federate Protocol's
//! frames but no session: when it breaks, one end has died. Calls, callbacks and recorded values
//! are each counted from the start of the federate's first life, and a checkpoint holds the counts.
//! The `session` field of every frame names the [`Member`].
//!
//! | Kind | From the federate | From the DRC |
//! |---|---|---|
//! | `Note` | a [`ToDrc`] | a [`ToFederate`] |
//! | `Call` | `sequence` is the count of earlier calls, `last_received` of consumed callbacks | in a history: a dead life's call, numbered alike |
//! | `Response` | | a bare `CallResponse`; `sequence` is that of its call |
//! | `Callback` | | `sequence` is the count of earlier callbacks; it is never acknowledged |
//! | `Lookup` | a call outside the count: a lookup, or a call of an HLA save or restore | its `CallResponse`, with the same `sequence` |
//! | `Value` | a value to record, opaque to the DRC | one that an earlier life recorded |
//! | `Chunk` | the next piece of a checkpoint | the same, after [`ToDrc::Restore`] |
//! | `Heartbeat` | a sign of life, which is not answered | |
//!
//! A `Call`, a `Response` or a `Callback` may hold a [`bundle`](rti_protocol::bundle), and then has the
//! number of its first piece. A history has none.
//!
//! In replay the DRC sends responses, callbacks and values ahead of the calls that they belong to,
//! so the federate must not let its course depend on when they arrive. Whatever does depend on
//! that, such as how many callbacks a poll found, it records as a value.
//!
//! A federate with [several threads](ToDrc::Hello::threads) may repeat its calls in another order.
//! The DRC then answers each call once it has been made, and holds each callback back until the
//! calls that preceded its consumption have been repeated.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use rti_protocol::Sequence;
use rti_protocol::frame::{Header, Kind};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The variable in which a DRC names its socket, in the abstract namespace.
pub const SOCKET_VARIABLE: &str = "DRC_SOCKET";
/// The variable in which a DRC names the folder that `{out}` stands for in this life.
pub const OUT_VARIABLE: &str = "DRC_OUT";
/// The variable in which a launcher names the file that a federate waits for after its join.
pub const START_VARIABLE: &str = "DRC_START_FILE";
/// The version of this link, which both ends must share.
pub const VERSION: u32 = 2;
/// The counts that a follower is welcomed with: it draws no value and takes no checkpoint.
pub const FOLLOWING: u64 = u64::MAX;
/// The most that one `Chunk` frame should hold.
pub const CHUNK_BYTES: usize = 64 << 10;

/// A place in a federate's history.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Counts {
    /// Calls made, lookups aside.
    pub calls: u64,
    /// Callbacks consumed.
    pub callbacks: u64,
    /// Values recorded.
    pub values: u64,
}

/// How a new life catches up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Protocol {
    /// The new life repeats every call since the checkpoint, and the DRC compares them.
    Basic,
    /// The new life is handed the history since the checkpoint, and checks and reconciles that itself.
    Optimized,
}

/// A note from the federate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ToDrc {
    /// The first frame. [`ToFederate::Welcome`] answers it.
    Hello {
        /// [`VERSION`].
        version: u32,
        /// Whether it can follow [`Protocol::Optimized`].
        optimized: bool,
        /// Whether several threads make calls, in an order that may differ from life to life.
        #[serde(default)]
        threads: bool,
        /// Whether it is a library under a program that was not written for a DRC. The DRC may then
        /// try another [`Manner`] when a replay does not match.
        #[serde(default)]
        library: bool,
    },
    /// A second thread has begun to make calls.
    Threads,
    /// The federate's set-up, which every life repeats, ends here. Every call has been answered.
    ///
    /// The DRC sends the checkpoint's chunks, if there is one, and [`ToFederate::Restored`].
    Restore(Counts),
    /// The chunks since the last such note are its state at this place. Every call has been
    /// answered, its output is flushed, and it is past all that earlier lives did.
    ///
    /// It waits for [`ToFederate::Noted`].
    Checkpoint(Counts),
    /// As [`Self::Restore`], under [`Welcome::hla_save`]. It has asked for time, and is about to
    /// wait for callbacks for the first time since. The callbacks that ask it to restore follow
    /// the chunks.
    HlaRestore(Counts),
    /// As [`Self::Checkpoint`], at the same point of a later step. The callback that asks it to
    /// save precedes [`ToFederate::Noted`], unless the DRC wants no save now.
    HlaSave(Counts),
    /// The federate has run the callback that asks it to save or restore.
    Handled,
    /// The chunks since the last checkpoint are to be dropped.
    AbandonCheckpoint,
    /// The federate is about to open this file for output, which is then treated as by `--output`.
    ///
    /// It waits for [`ToFederate::Noted`].
    Output(PathBuf),
    /// The federate is about to act on the world, and all that it has sent must be in the journal first.
    ///
    /// It waits for [`ToFederate::Noted`].
    Secure,
    /// Under a vote: it has come to a value that the journal may lack. It then waits for that `Value`,
    /// which may be another life's.
    Propose(Proposal),
    /// Optimized recovery has brought it back to the time of the failure.
    CaughtUp,
    /// Figures for reports, such as `rollbacks`. Each replaces this life's last of that name.
    Figures(BTreeMap<String, u64>),
    /// The federate cannot go on, and no new life could. The DRC gives up and shows the reason.
    Fatal(String),
}

/// A value that is journaled once two lives have come to the same place for the same reason.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Proposal {
    /// Where the life stands.
    pub place: Counts,
    /// Why it needs a value.
    #[serde(rename = "occasion")]
    pub kind: ValueKind,
    /// The body of the `Value` frame.
    pub value: Bytes,
}

/// What a value is recorded for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ValueKind {
    /// Something from outside, such as a clock.
    Draw,
    /// The outcome of a poll.
    Poll,
    /// The intent to take this action on the world. The leader must be one of the two.
    Action(String),
}

impl fmt::Display for ValueKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Draw => formatter.write_str("asks for a value"),
            Self::Poll => formatter.write_str("polls"),
            Self::Action(what) => write!(formatter, "wants to `{what}`"),
        }
    }
}

/// A note from the DRC.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ToFederate {
    /// The first frame.
    Welcome(Welcome),
    /// The checkpoint's chunks, if any, are all there. Callbacks and values go on from this place.
    Restored {
        /// Where the checkpoint was taken, or `None` if there is none.
        checkpoint: Option<Counts>,
        /// Whether the calls, responses, callbacks and values of other lives since that place follow,
        /// in the journal's order, up to [`ToFederate::HistoryEnd`]. Optimized recovery only.
        history: bool,
    },
    /// Every call in the history has had its response. The life is live, and counts on from here.
    HistoryEnd(Counts),
    /// A follower is the leader from now on. These replace the counts in its [`Welcome`].
    Promoted {
        /// How many calls other lives have made.
        calls: u64,
        /// How many values other lives have recorded.
        values: u64,
    },
    /// A callback of an HLA save or restore that the DRC plays to this life alone. It is not counted.
    Callback(Bytes),
    /// The DRC has done what the last note asked.
    Noted,
}

/// What a life needs to know of its DRC.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Welcome {
    /// The number of this life, from 1.
    pub life: u32,
    /// How this federate is recovered.
    pub protocol: Protocol,
    /// How many calls earlier lives made. Until it has made as many, this life is replaying.
    ///
    /// A follower replays a journal that grows, so for it this and `values` are [`FOLLOWING`].
    pub calls: u64,
    /// How many values earlier lives recorded. These will be sent, and must not be drawn anew.
    pub values: u64,
    /// Under a vote, how far the journal has got. Each value past that is [proposed](ToDrc::Propose),
    /// but for the result of an action, and every life is sent every value.
    pub vote: Option<Counts>,
    /// When a checkpoint is due. With `None`, never.
    pub checkpoint_every: Option<Every>,
    /// How often to send a heartbeat. With `None`, never.
    pub heartbeat: Option<Duration>,
    /// Whether the program's own HLA save and restore code is to take its checkpoints.
    #[serde(default)]
    pub hla_save: bool,
    /// Whether it takes over from an earlier life without repeating it, and so must keep its output.
    #[serde(default)]
    pub reattached: bool,
    /// How it is to replay.
    #[serde(default)]
    pub manner: Manner,
}

/// How closely a life repeats the timing of earlier ones. Each manner is looser than the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Manner {
    /// Each callback runs in the very poll that ran it before.
    #[default]
    Exact,
    /// Each callback runs before the same call, but all in the first poll. This suits a program that
    /// polls by the wall clock.
    Prompt,
    /// The DRC paces the callbacks, and lets the calls of several threads come in any order.
    Threads,
}

impl Welcome {
    /// The welcome of a federate that has no DRC.
    pub const UNPROTECTED: Self = Self {
        life: 1,
        protocol: Protocol::Basic,
        calls: 0,
        values: 0,
        vote: None,
        checkpoint_every: None,
        heartbeat: Some(Duration::from_secs(5)),
        hla_save: false,
        reattached: false,
        manner: Manner::Exact,
    };
}

/// The distance between two checkpoints: `50steps` or `30s`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Every {
    /// So many time advances.
    Steps(u64),
    /// So much time on the wall clock.
    Period(Duration),
}

impl Every {
    /// Whether a checkpoint is due after `steps` and `elapsed` without one.
    pub fn is_due(self, steps: u64, elapsed: Duration) -> bool {
        match self {
            Self::Steps(every) => steps >= every,
            Self::Period(every) => elapsed >= every,
        }
    }
}

/// Reads a duration whose units have any case. A lone `M` is refused, since it could be two of them.
pub fn parse_duration(text: &str) -> Result<Duration, String> {
    if text.split(|it: char| !it.is_alphabetic()).any(|unit| unit == "M") {
        return Err("`M` could be minutes or months; write `m` or `months`".into());
    }
    humantime::parse_duration(&text.to_lowercase()).map_err(|error| error.to_string())
}

impl FromStr for Every {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.to_lowercase();
        let every = match lower.strip_suffix("steps").or(lower.strip_suffix("step")) {
            Some(count) => count.trim().parse().ok().filter(|&count| count > 0).map(Self::Steps),
            None => parse_duration(text).ok().map(Self::Period),
        };
        every
            .ok_or_else(|| "write a number of steps or a duration, as in `50steps` or `30s`".into())
    }
}

impl fmt::Display for Every {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Steps(steps) => write!(formatter, "{steps}steps"),
            Self::Period(period) => humantime::format_duration(period).fmt(formatter),
        }
    }
}

/// One of the federates that a process holds. Its methods append that federate's frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Member(pub u64);

impl Member {
    /// The member in a process with one federate.
    pub const FIRST: Self = Self(0);

    /// Appends a frame. A response, a callback or a lookup has a `sequence`.
    #[inline]
    pub fn write(self, kind: Kind, sequence: Option<Sequence>, body: &[u8], out: &mut BytesMut) {
        Header { sequence, session: self.0, last_received: None, kind }.write([body], out);
    }

    /// Appends a call that follows `calls` others and the consumption of `callbacks`.
    #[inline]
    pub fn write_call(self, calls: u64, callbacks: u64, body: &[u8], out: &mut BytesMut) {
        let (sequence, last_received) =
            (Some(Sequence::wrapping(calls)), Some(Sequence::wrapping(callbacks)));
        Header { sequence, session: self.0, last_received, kind: Kind::Call }.write([body], out);
    }

    /// Appends a [`ToDrc`] or a [`ToFederate`]. It fails only for a path that is not UTF-8.
    pub fn write_note(
        self,
        note: &impl Serialize,
        out: &mut BytesMut,
    ) -> Result<(), rmp_serde::encode::Error> {
        self.write(Kind::Note, None, &rmp_serde::to_vec_named(note)?, out);
        Ok(())
    }
}

/// Reads the body of a `Note` frame.
pub fn read_note<N: DeserializeOwned>(body: &[u8]) -> Result<N, rmp_serde::decode::Error> {
    rmp_serde::from_slice(body)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_distance_is_steps_or_a_duration() {
        assert_eq!("50steps".parse(), Ok(Every::Steps(50)));
        assert_eq!("2m".parse(), Ok(Every::Period(Duration::from_secs(120))));
        assert!("50".parse::<Every>().is_err() && "0steps".parse::<Every>().is_err());
    }
}
