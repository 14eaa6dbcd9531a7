//! What the RTI gives its clients.

use bytes::Bytes;
use serde::{Deserialize, Serialize};

use crate::message::Revision;

/// A client, by a number of the server's choice. It is free again after [`Rti::lose`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ClientId(pub u64);

/// What the RTI has for a client, apart from responses.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Output {
    /// A `CallbackRequest`. All clients that get the same one share its bytes.
    Callback(Bytes),
    /// A callback whose bytes the server took over in [`Rti::spill`].
    Spilled(Spilled),
    /// A message that was fitted to what its receiver wants by now.
    Revised {
        /// The `CallbackRequest`.
        callback: Bytes,
        /// The checksum of the message as it was sent.
        crc32: u32,
    },
}

impl Output {
    /// A checksum of its bytes, which is the same whether or not they were spilled.
    pub fn crc32(&self) -> u32 {
        match self {
            Self::Callback(callback) => crc32fast::hash(callback),
            Self::Spilled(Spilled { crc32, .. }) | Self::Revised { crc32, .. } => *crc32,
        }
    }
}

/// A callback whose bytes the server holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Spilled {
    /// What the server gave for the bytes.
    pub ticket: u64,
    /// How many they are.
    pub length: usize,
    #[serde(default)]
    pub(crate) crc32: u32,
    pub(crate) revision: Box<Revision>,
}

impl Spilled {
    /// The `CallbackRequest` to send, from the bytes that were stored.
    pub fn callback(&self, stored: Bytes) -> Bytes {
        self.revision.apply(stored)
    }
}
