//! How the two ends of a connection show each other that they hold one key, without sending it.
//!
//! The listener sends a [`Challenge`], the caller an [`Answer`], and the listener, if that was
//! right, a [`Proof`]. What follows is neither encrypted nor signed.

use std::path::Path;
use std::{fmt, io};

use ring::hmac;
use ring::rand::{SystemRandom, generate};
use serde::{Deserialize, Serialize};

const LEAST_BYTES: usize = 16;

/// The listener's random bytes.
pub type Challenge = [u8; 32];
/// The caller's random bytes, and its proof.
pub type Answer = [u8; 64];
/// An HMAC-SHA-256 of the sender's role and both ends' random bytes.
pub type Proof = [u8; 32];

/// A shared secret.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Key(String);

impl Key {
    /// A new key that nobody can guess.
    pub fn random() -> Self {
        Self(Self::challenge().iter().map(|byte| format!("{byte:02x}")).collect())
    }

    /// The text of a file, less the white space around it.
    pub fn from_file(file: &Path) -> Result<Self, String> {
        let cause = match std::fs::read_to_string(file) {
            Ok(text) if text.trim().len() >= LEAST_BYTES => return Ok(Self(text.trim().into())),
            Ok(_) => format!("it has fewer than {LEAST_BYTES} characters"),
            Err(cause) => cause.to_string(),
        };
        Err(format!(
            "{} holds no key: {cause}\n\
             help: write one with `head -c 32 /dev/urandom | base64`, and give both ends the same",
            file.display()
        ))
    }

    /// The listener's first step.
    pub fn challenge() -> Challenge {
        generate(&SystemRandom::new()).expect("the kernel gives random numbers").expose()
    }

    /// The caller's first step.
    pub fn answer(&self, challenge: &Challenge) -> Answer {
        let mut answer = [0; 64];
        answer[..32].copy_from_slice(&Self::challenge());
        let proof = self.sign(&signed("caller", challenge, &answer));
        answer[32..].copy_from_slice(&proof);
        answer
    }

    /// The listener's second step.
    pub fn admit(&self, challenge: &Challenge, answer: &Answer) -> io::Result<Proof> {
        self.check(&signed("caller", challenge, answer), &answer[32..])?;
        Ok(self.sign(&signed("listener", challenge, answer)))
    }

    /// The caller's second step.
    pub fn verify(&self, challenge: &Challenge, answer: &Answer, proof: &Proof) -> io::Result<()> {
        self.check(&signed("listener", challenge, answer), proof)
    }

    fn hmac(&self) -> hmac::Key {
        hmac::Key::new(hmac::HMAC_SHA256, self.0.as_bytes())
    }

    fn sign(&self, message: &[u8]) -> Proof {
        hmac::sign(&self.hmac(), message).as_ref().try_into().expect("SHA-256 has 32 bytes")
    }

    fn check(&self, message: &[u8], proof: &[u8]) -> io::Result<()> {
        hmac::verify(&self.hmac(), message, proof).map_err(|_| {
            io::Error::new(io::ErrorKind::PermissionDenied, "the other end has another key")
        })
    }
}

fn signed(role: &str, challenge: &Challenge, answer: &Answer) -> Vec<u8> {
    [b"drc key 1, ", role.as_bytes(), challenge, &answer[..32]].concat()
}

impl fmt::Debug for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Key(..)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_same_key_passes_and_only_once() {
        let (key, other, challenge) = (Key::random(), Key::random(), Key::challenge());
        let answer = key.answer(&challenge);
        let proof = key.admit(&challenge, &answer).unwrap();
        assert!(key.verify(&challenge, &answer, &proof).is_ok());

        assert!(other.admit(&challenge, &answer).is_err());
        assert!(other.verify(&challenge, &answer, &proof).is_err());
        assert!(key.admit(&Key::challenge(), &answer).is_err());
        assert!(key.verify(&challenge, &key.answer(&challenge), &proof).is_err());
        assert!(key.verify(&challenge, &answer, answer[32..].try_into().unwrap()).is_err());
    }
}
