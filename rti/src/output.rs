//! What the RTI gives its clients.

use bytes::Bytes;
use rti_protocol::extension;
use serde::{Deserialize, Serialize};

use crate::message::Revision;

/// A client, by a number of the server's choice below 2^48. It is free again after [`Rti::lose`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ClientId(pub u64);

/// Within the RTI, each further [member](extension::member_of) of a session is a client of its own.
impl ClientId {
    const MEMBER_SHIFT: u32 = 48;
    /// The least id of such a member.
    pub(crate) const FIRST_FURTHER: Self = Self(1 << Self::MEMBER_SHIFT);

    /// The member of this session that a call is from.
    #[inline]
    pub(crate) fn caller(self, call: &[u8]) -> Self {
        Self(self.0 | u64::from(extension::member_of(call)) << Self::MEMBER_SHIFT)
    }

    /// The id that the server knows, and the member's number there.
    #[inline]
    pub(crate) fn split(self) -> (Self, u16) {
        (Self(self.0 % Self::FIRST_FURTHER.0), (self.0 >> Self::MEMBER_SHIFT) as u16)
    }
}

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
    /// The same output, for a further member of its session.
    pub(crate) fn for_member(mut self, member: u16) -> Self {
        match &mut self {
            Self::Callback(callback) | Self::Revised { callback, .. } => {
                *callback = extension::for_member(member, callback)
            }
            Self::Spilled(spilled) => spilled.member = member,
        }
        self
    }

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
    #[serde(default)]
    pub(crate) member: u16,
    /// The field number of its kind of callback, or zero in a snapshot that lacks it.
    #[serde(default)]
    pub(crate) kind: u32,
}

impl Spilled {
    /// The `CallbackRequest` to send, from the bytes that were stored.
    pub fn callback(&self, stored: Bytes) -> Bytes {
        match (self.revision.apply(stored), self.member) {
            (callback, 0) => callback,
            (callback, member) => extension::for_member(member, &callback),
        }
    }
}

/// A line of a federate's file of service reports. A replay gives the same line at the same offset.
#[derive(Clone, Debug, PartialEq)]
pub struct ServiceReport {
    /// The name of the file in the folder of reports.
    pub file: String,
    /// Where in the file it goes.
    pub offset: u64,
    /// One JSON object and a line end.
    pub line: String,
}
