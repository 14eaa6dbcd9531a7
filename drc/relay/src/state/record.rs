//! What a DRC writes into its journal. These types are the stored format.
//!
//! The frequent records are a few varints and then a frame's raw body. The rest are [`Lifecycle`]s, in
//! MessagePack. Each kind counts from zero, so a reader that starts anywhere knows where it is.
//!
//! The body of a call, a response or a callback may be a [`bundle`]. The record then has the numbers
//! of the first piece, and stands for all its [`Record::pieces`].

use std::collections::BTreeMap;

use bytes::Bytes;
use drc_control::{Cause, Caveat};
use drc_journal::Journal;
use federate_link::wire::{Counts, Protocol};
use rti_protocol::fields::{put_varint, take_varint};
use rti_protocol::{Sequence, bundle};
use serde::{Deserialize, Serialize};

/// A record that passed its checksum and still cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("journal record {0} cannot be read\nhelp: use the version of drc that wrote it")]
pub struct Unreadable(pub u64);

const NOTE_KIND: u8 = 0;

macro_rules! records {
    ($($(#[$doc:meta])* $name:ident = $kind:literal {
        $($(#[$field_doc:meta])+ $field:ident,)* => $(#[$body_doc:meta])+ body
    })*) => {
        /// One entry of the journal. `B` holds the body, and is a slice while that is only lent.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        pub enum Record<B = Bytes> {
            $($(#[$doc])* $name($name<B>),)*
            /// Anything else.
            Note(Box<Lifecycle>),
        }

        $(
            $(#[$doc])*
            #[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
            pub struct $name<B = Bytes> {
                $($(#[$field_doc])+ pub $field: u64,)*
                $(#[$body_doc])+
                pub body: B,
            }

            impl $name {
                /// Its bit in a cursor's set of kinds.
                pub const KIND: u32 = 1 << $kind;
            }

            impl From<$name> for Record {
                fn from(record: $name) -> Self {
                    Self::$name(record)
                }
            }
        )*

        impl<B> Record<B> {
            /// The same record, with its body held in another way.
            pub(crate) fn with_body<'a, C>(&'a self, hold: impl FnOnce(&'a B) -> C) -> Record<C> {
                match self {
                    $(Self::$name(it) => Record::$name($name { $($field: it.$field,)* body: hold(&it.body) }),)*
                    Self::Note(note) => Record::Note(note.clone()),
                }
            }
        }

        impl<'a> Record<&'a [u8]> {
            /// Reads what the journal has lent.
            #[inline]
            pub(crate) fn parse(stored: drc_journal::Record<&'a [u8]>) -> Result<Self, Unreadable> {
                let mut body = stored.payload;
                let mut parse = || match stored.kind {
                    $($kind => Some(Self::$name($name { $($field: take_varint(&mut body)?,)* body })),)*
                    NOTE_KIND => rmp_serde::from_slice(body).ok().map(Self::Note),
                    _ => None,
                };
                parse().ok_or(Unreadable(stored.sequence))
            }
        }

        impl Record {
            /// Reads what the journal stored.
            pub fn decode(stored: drc_journal::Record) -> Result<Self, Unreadable> {
                let drc_journal::Record { sequence, kind, payload } = stored;
                let lent = Record::parse(drc_journal::Record { sequence, kind, payload: &payload[..] })?;
                Ok(lent.with_body(|body| payload.slice_ref(body)))
            }

            /// The records that it stands for: one for each piece of a bundle, or else itself.
            pub fn pieces(&self) -> impl Iterator<Item = Self> {
                let whole = match self {
                    $(Self::$name(it) => it.body.clone(),)*
                    Self::Note(_) => Bytes::new(),
                };
                self.pieces_with(move |piece| whole.slice_ref(piece))
            }

            /// Appends it to `journal`, and returns its sequence number.
            #[inline]
            pub(crate) fn append_to(&self, journal: &mut Journal) -> u64 {
                match self {
                    $(Self::$name(record) => journal.append_with($kind, |out| {
                        $(put_varint(record.$field, out);)*
                        out.extend_from_slice(&record.body);
                    }),)*
                    Self::Note(note) if matches!(**note, Lifecycle::LifeStarted(_)) => {
                        journal.begin_life(NOTE_KIND, &[&pack(note)])
                    }
                    Self::Note(note) => journal.append(NOTE_KIND, &[&pack(note)]),
                }
            }
        }
    };
}

records! {
    /// A call that every life must repeat.
    Call = 1 {
        /// How many came before it.
        number,
        /// How many callbacks an SDK federate had consumed. For the end of a session, how many
        /// had come.
        callbacks,
        /// When it was made, in microseconds since 1970.
        unix_micros,
        /// How long the federate had been silent before it.
        gap_micros,
        =>
        /// A `CallRequest` without any credentials, or nothing for the end of a session.
        body
    }
    /// The RTI's answer to a [`Call`].
    Response = 2 {
        /// How many came before it.
        number,
        /// The number of its call.
        call,
        /// The frame's number in the RTI session.
        sequence,
        =>
        /// A `CallResponse`.
        body
    }
    /// A callback. Once it is journaled, the RTI may take it as run.
    Callback = 3 {
        /// How many came before it.
        number,
        /// How many responses came before it.
        responses,
        /// The frame's number in the RTI session.
        sequence,
        =>
        /// A `CallbackRequest`.
        body
    }
    /// An unmodified federate has run a callback.
    Ack = 4 {
        /// The callback's number.
        callback,
        /// How many responses the federate had when the callback ended.
        responses,
        /// How many of those may have answered calls made inside it.
        window,
        /// A key that is equal for callbacks that the same code is likely to handle.
        handler,
        =>
        /// A `CallbackResponse`.
        body
    }
    /// A value that an SDK federate recorded.
    Value = 5 {
        /// How many came before it.
        number,
        =>
        /// The SDK's own encoding.
        body
    }
    /// A piece of standard input.
    Input = 6 {
        /// How many came before it.
        number,
        /// How many calls came before it.
        calls,
        =>
        /// The bytes, or nothing for the end of the input.
        body
    }
    /// A call that no life has to repeat: a lookup, or one of the DRC's own.
    UnreplayedCall = 7 {
        /// How many came before it.
        number,
        =>
        /// A `CallRequest`.
        body
    }
    /// The RTI's answer to an [`UnreplayedCall`].
    UnreplayedResponse = 8 {
        /// The number of its call.
        call,
        /// The frame's number in the RTI session.
        sequence,
        =>
        /// A `CallResponse`.
        body
    }
    /// What a leader has read from clocks, and how its timed waits ended.
    Tape = 9 {
        /// How many calls came before it. It follows all that was read before those.
        calls,
        =>
        /// Entries, in the shell's own encoding.
        body
    }
}

impl<B: AsRef<[u8]>> Record<B> {
    /// The records that it stands for, each with one message and a body that `hold` makes.
    #[inline]
    pub(crate) fn pieces_with<'a, C>(
        &'a self,
        hold: impl Fn(&'a [u8]) -> C,
    ) -> impl Iterator<Item = Record<C>> {
        let bodies = match self {
            Self::Call(Call { body, .. })
            | Self::Response(Response { body, .. })
            | Self::Callback(Callback { body, .. }) => bundle::pieces(body.as_ref()),
            _ => bundle::pieces(&[]),
        };
        let is_bundle = bodies.len() > 1;
        (0..).zip(bodies).map(move |(earlier, piece)| {
            let mut record =
                self.with_body(|body| hold(if is_bundle { piece } else { body.as_ref() }));
            let count_on = |number: &mut u64| *number = number.saturating_add(earlier);
            match &mut record {
                Record::Call(call) if earlier > 0 => {
                    count_on(&mut call.number);
                    call.gap_micros = 0;
                }
                Record::Response(it) => {
                    [&mut it.number, &mut it.call].into_iter().for_each(count_on)
                }
                Record::Callback(callback) => count_on(&mut callback.number),
                _ => {}
            }
            record
        })
    }
}

impl Call {
    /// Whether this stands for the federate ending its session, which gets no response.
    pub fn ends_session(&self) -> bool {
        self.body.is_empty()
    }
}

/// The rare records.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub enum Lifecycle {
    /// The first record.
    Began(Run),
    /// The RTI opened the session of this id. Calls, acknowledgements, heartbeats and
    /// terminations are numbered in the journal's order from here.
    SessionOpened(u64),
    /// The RTI takes bundles in this session, and needs no acknowledgements.
    Offered,
    /// A heartbeat went to the RTI.
    Heartbeat,
    /// The RTI has every frame up to this one.
    Confirmed(Sequence),
    /// The RTI was asked to end the session.
    Terminating,
    /// The session is over.
    SessionClosed,
    /// The life of this number is about to start.
    LifeStarted(u32),
    /// The follower of this number has become the leader.
    Promoted(u32),
    /// All of a life's processes are gone.
    LifeEnded {
        /// Its number.
        life: u32,
        /// Why, if it crashed.
        cause: Option<Cause>,
        /// What it reported of its work.
        figures: BTreeMap<String, u64>,
    },
    /// The federate is on the SDK, and is recovered by this protocol.
    Sdk(Protocol),
    /// An SDK federate's set-up ends here.
    SetupEnded(Counts),
    /// A life was handed the history up to here, and did not repeat it.
    Jumped,
    /// A guess at where callbacks ran has proved right.
    Placed(PlacementOverride),
    /// A checkpoint of this size follows.
    Checkpoint {
        /// When it was taken, in microseconds since 1970.
        unix_micros: u64,
        /// The size of the federate's state.
        bytes: u64,
        /// How many callbacks it covers.
        callbacks: u64,
    },
    /// The `--inject` option of this index has fired.
    Injected(usize),
    /// The federate belongs to another DRC from here on.
    HandedOver {
        /// That DRC's id.
        #[serde(rename = "heir")]
        target: u64,
        /// The number of its life.
        life: u32,
    },
    /// This journal is that DRC's copy, and it has taken the federate over.
    TookOver,
    /// No life will follow, and the DRC will exit with this status once it has left the RTI.
    Leaving(u8),
    /// The federate has left.
    Ended,
    /// An operator has paused the federate, or let it go on.
    Paused(bool),
    /// The federate's result may differ from that of a run without faults.
    Caveat(Caveat),
    /// The DRC gave up on a federate that had never joined.
    FailedBeforeJoining,
    /// A federate on the SDK takes its checkpoints through its HLA save code.
    SavesByHla,
}

impl Lifecycle {
    /// Its bit in a cursor's set of kinds.
    pub const KIND: u32 = 1 << NOTE_KIND;
}

impl From<Lifecycle> for Record {
    fn from(note: Lifecycle) -> Self {
        Self::Note(Box::new(note))
    }
}

/// What is fixed for a whole run.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Run {
    /// The launcher's `--run`.
    pub id: Option<String>,
    /// A random number. A life's processes carry it, plus the life's number.
    pub marker: u64,
    /// What identifies the command and its executable, in the shell's own encoding.
    pub fingerprint: Bytes,
    /// Whether the federate is recovered by reattaching.
    pub reattach: bool,
}

/// Some callbacks, and the response just before which a replay gives them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PlacementOverride {
    /// The callbacks' numbers.
    pub callbacks: std::ops::Range<u64>,
    /// The response, counted from 1.
    pub place: u64,
}

/// MessagePack with field names, so that fields can be added. An unknown name is refused, and so a
/// renamed field cannot load as its default.
pub(crate) fn pack(value: &impl Serialize) -> Vec<u8> {
    rmp_serde::to_vec_named(value).expect("the relay's own types serialize")
}
