//! What a front end hands to the replay engine, whichever way the life talks.

use bytes::Bytes;
use federate_link::wire::ToDrc;
use rti_protocol::Sequence;

use crate::state::record::{Callback, Response, Value};

pub(crate) enum FromLife {
    /// A call that every life must repeat. One with an empty body ends a session.
    Call(LifeCall),
    /// A lookup, or a call of a save that the DRC plays to this life alone.
    Unreplayed(LifeCall),
    /// A callback has run.
    Consumed(Receipt),
    /// The life asks for responses that the RTI may be holding for a batch.
    Prompt,
    Value(Bytes),
    /// The next piece of a checkpoint.
    Chunk(Bytes),
    Note(ToDrc),
}

#[derive(Clone)]
pub(crate) struct LifeCall {
    pub ticket: Ticket,
    pub body: Bytes,
    /// How many callbacks the life had consumed, if its link says that.
    pub consumed: u64,
}

/// What a response must name. `channel` is a Federate Protocol session, or a series of the link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ticket {
    pub channel: u64,
    pub sequence: Sequence,
}

impl Ticket {
    pub fn plus(self, calls: u64) -> Self {
        Self { sequence: self.sequence.plus(calls), ..self }
    }
}

/// A Federate Protocol client's acknowledgement.
pub(crate) struct Receipt {
    pub callback: Sequence,
    pub received: Option<Sequence>,
    pub body: Bytes,
    /// Whether the callback was the last that the DRC made up.
    pub is_for_dialog: bool,
}

/// A record that a life is to be given next.
pub(crate) enum ToLife {
    Response(Response),
    Callback(Callback),
    Value(Value),
}

/// Why a front end cannot go on.
pub(crate) enum Violation {
    /// The life broke the protocol.
    Garbled(String),
    /// The program does what no DRC can protect.
    Unsupported(String),
}
