//! Sums up the core's output, so that a replay which gives other output is refused.

use rti::Output;
use rti_protocol::{body, bundle};
use serde::{Deserialize, Serialize};

/// What the digest covers.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Coverage {
    /// The lengths of responses and the receivers of callbacks, as in journals of format 1.
    #[default]
    Lengths,
    Bytes,
}

impl Coverage {
    #[inline]
    pub fn add_response(self, digest: u64, response: &[u8], has_refusal: bool) -> u64 {
        match self {
            Self::Lengths => mix(digest, response.len() as u64 * 2 + u64::from(has_refusal)),
            Self::Bytes if !has_refusal => mix(digest, crc32fast::hash(response).into()),
            // A later release may word a refusal better, and must still carry this journal on.
            Self::Bytes => bundle::pieces(response).fold(digest, |digest, piece| {
                let name = || body::open(body::open(piece)?.1).map(|(_, name)| name);
                let covered = body::is_exception(piece).then(name).flatten().unwrap_or(piece);
                mix(digest, crc32fast::hash(covered).into())
            }),
        }
    }

    #[inline]
    pub fn add_callback(self, digest: u64, slot: Slot, output: &Output) -> u64 {
        match self {
            Self::Lengths => mix(digest, !(slot as u64)),
            Self::Bytes => mix(digest, !((slot as u64) << 32 | u64::from(output.crc32()))),
        }
    }
}

fn mix(digest: u64, value: u64) -> u64 {
    (digest.rotate_left(5) ^ value).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// A session's place in the table, and its number in the log. Its id is a secret, and this is not.
pub(crate) type Slot = usize;

#[cfg(test)]
mod tests {
    use rti_protocol::Exception;

    use super::*;

    #[test]
    fn a_refusal_counts_by_its_exception_and_not_by_its_wording() {
        let digest = |exception, details| {
            Coverage::Bytes.add_response(1, &body::exception(exception, details), true)
        };
        assert_eq!(
            digest(Exception::NotConnected, "no"),
            digest(Exception::NotConnected, "not yet")
        );
        assert_ne!(digest(Exception::NotConnected, "no"), digest(Exception::Unauthorized, "no"));
    }
}
