use std::fmt;
use std::str::FromStr;

use ring::digest::{SHA256, digest};
use serde::{Deserialize, Serialize};

/// All that a target needs: `HOST:PORT/FINGERPRINT/TOKEN`.
///
/// The fingerprint of the source's certificate proves the source to the target, and the token proves
/// the target to the source. Whoever has the ticket can take the federate.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ticket {
    pub(super) address: String,
    pub(super) fingerprint: String,
    pub(super) token: String,
}

/// The SHA-256 of some bytes, in hexadecimal.
pub(super) fn hash(bytes: &[u8]) -> String {
    digest(&SHA256, bytes).as_ref().iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Ticket {
    /// Compares hashes, so that the time it takes says nothing of the token.
    pub(super) fn has_token(&self, token: &str) -> bool {
        hash(token.as_bytes()) == hash(self.token.as_bytes())
    }
}

impl FromStr for Ticket {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim().split('/').collect::<Vec<_>>()[..] {
            [address, fingerprint, token] if address.contains(':') && fingerprint.len() == 64 => {
                Ok(Self {
                    address: address.into(),
                    fingerprint: fingerprint.into(),
                    token: token.into(),
                })
            }
            _ => Err("the ticket is not whole\nhelp: pass the line that `drc migrate` printed"),
        }
    }
}

impl fmt::Display for Ticket {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}/{}/{}", self.address, self.fingerprint, self.token)
    }
}
