//! The program's handles for its timed messages. The RTI's own come only with its responses.

use std::collections::BTreeMap;

use bytes::Bytes;
use rti_protocol::time::Time;
use rti_protocol::{Service, body, fields};
use serde::{Deserialize, Serialize};

use crate::arguments::{Handle, content, reply};

const MARK: &[u8; 4] = b"drc:";
/// Fewer handles than this are not searched for those that have expired.
const FIRST_SWEEP: usize = 1024;

/// A handle that the core has made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LocalHandle {
    /// Tells apart the mirrors of one process.
    pub owner: u32,
    pub number: u64,
}

impl LocalHandle {
    pub fn read(handle: &[u8]) -> Option<Self> {
        let (owner, number) = handle.strip_prefix(MARK)?.split_first_chunk()?;
        let number = u64::from_be_bytes(number.try_into().ok()?);
        Some(Self { owner: u32::from_be_bytes(*owner), number })
    }

    #[inline]
    pub fn bytes(self) -> [u8; 16] {
        let mut handle = [0; 16];
        handle[..4].copy_from_slice(MARK);
        handle[4..8].copy_from_slice(&self.owner.to_be_bytes());
        handle[8..].copy_from_slice(&self.number.to_be_bytes());
        handle
    }

    /// The response of a timed send that went in timestamp order.
    pub fn receipt(self, service: Service) -> Bytes {
        receipt(service, Some(&self.bytes()))
    }
}

pub(super) fn receipt(service: Service, handle: Option<&[u8]>) -> Bytes {
    reply(service, |out| {
        fields::put_message(1, out, |out| {
            fields::put_flag(1, handle.is_some(), out);
            fields::put_data(2, handle.unwrap_or_default(), out);
        })
    })
}

/// The RTI's handle in the response of a timed send, if it is valid.
pub(crate) fn handle_in(response: &[u8]) -> Option<&[u8]> {
    let result = (!body::is_exception(response)).then(|| content(response, 1))?;
    let fields = || fields::of(result).flatten();
    // The flag is left out when it is false.
    fields().find(|field| field.0 == 1)?;
    fields::data(fields().find(|field| field.0 == 2)?.1).ok()
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Retractions {
    last: u64,
    /// For each number, the message's stamp and the RTI's handle.
    sent: BTreeMap<u64, (Time, Handle)>,
    sweep_at: usize,
}

impl Retractions {
    pub fn next_number(&mut self) -> u64 {
        self.last += 1;
        self.last
    }

    pub fn number_ending_in(&self, bits: u32) -> Option<u64> {
        self.last.checked_sub((self.last as u32).wrapping_sub(bits).into())
    }

    /// Forgets the messages that are not after `now`, since those cannot be retracted.
    pub fn insert(&mut self, number: u64, stamp: Time, handle: &[u8], now: Option<Time>) {
        if self.sent.len() >= self.sweep_at {
            self.sent.retain(|_, (stamp, _)| Some(*stamp) > now);
            self.sweep_at = FIRST_SWEEP.max(2 * self.sent.len());
        }
        self.sent.insert(number, (stamp, handle.into()));
    }

    /// The answer does not depend on when the last sweep was, so it is the same in every life.
    pub fn resolve(&self, number: u64, now: Option<Time>) -> Option<&[u8]> {
        self.sent.get(&number).filter(|(stamp, _)| Some(*stamp) > now).map(|(_, it)| &it[..])
    }
}
