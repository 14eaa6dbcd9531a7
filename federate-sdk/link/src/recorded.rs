//! What a federate that is written for a DRC records on [`Channel::MAIN`](crate::Channel::MAIN).

use bytes::Bytes;
use serde::{Deserialize, Serialize};

/// The body of a `Value` frame, in MessagePack.
#[derive(Serialize, Deserialize)]
pub struct Entry<R = Recorded> {
    /// How many calls the federate had made.
    pub calls: u64,
    /// How many callbacks it had consumed.
    pub callbacks: u64,
    /// What it recorded there.
    pub what: R,
}

/// What would differ from life to life.
#[derive(Serialize, Deserialize)]
pub enum Recorded {
    /// A value from outside.
    Value(Bytes),
    /// So many polls in a row found nothing.
    Nothing(u64),
    /// A poll found so many callbacks, which spares the next polls a record.
    Callbacks(u64),
    /// A poll found that a call had been refused.
    Refusal,
    /// This action on the world is about to be taken.
    Intent(String),
    /// What it returned, or `None` if the life that took it died before it could say.
    Outcome(Option<Bytes>),
}
