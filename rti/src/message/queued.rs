//! A message that waits for its receiver.

use std::sync::Arc;

use bytes::Bytes;
use rti_fom::TransportationId;
use serde::{Deserialize, Serialize};

use super::revision::Revision;
use super::sending::Subject;
use crate::Output;
use crate::handle::{FederateId, Serial};
use crate::output::Spilled;

/// An encoded callback, shared by all its receivers.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Message {
    pub(super) sender: FederateId,
    pub(super) sender_name: SortedName,
    pub(super) serial: Serial,
    pub(super) subject: Subject,
    pub(super) transportation: TransportationId,
    pub(super) received_in_order: bool,
    /// Whether it was sent whole, and its receiver's subscriptions count only on delivery.
    pub(super) unscreened: bool,
    pub(super) body: Body,
}

/// A name that orders as its text does, mostly without a look at that.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "Arc<str>", into = "Arc<str>")]
pub(super) struct SortedName {
    pub(super) start: u128,
    pub(super) text: Arc<str>,
}

impl From<Arc<str>> for SortedName {
    fn from(text: Arc<str>) -> Self {
        let (mut start, length) = ([0; 16], text.len().min(16));
        start[..length].copy_from_slice(&text.as_bytes()[..length]);
        Self { start: u128::from_be_bytes(start), text }
    }
}

#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) enum Body {
    Resident(Bytes),
    Spilled {
        ticket: u64,
        length: usize,
        /// Zero in a snapshot of format 1.
        #[serde(default)]
        crc32: u32,
    },
}

impl From<SortedName> for Arc<str> {
    fn from(name: SortedName) -> Self {
        name.text
    }
}

impl Body {
    /// The output for a receiver that has changed its mind while the message waited.
    pub fn revised(&self, revision: Revision, subject: &Subject) -> Output {
        match *self {
            Self::Resident(ref bytes) => Output::Revised {
                callback: revision.apply(bytes.clone()),
                crc32: crc32fast::hash(bytes),
            },
            Self::Spilled { ticket, length, crc32 } => Output::Spilled(Spilled {
                ticket,
                length,
                crc32,
                revision: Box::new(revision),
                member: 0,
                kind: subject.kind().field(),
            }),
        }
    }
}
