//! How bytes reach a peer. Nothing here knows what they mean.

mod address;
pub mod key;
pub mod rings;
pub mod spin_wait;
#[cfg(test)]
mod testing;
mod trust;
mod verifier;

pub use address::{Address, Scheme, split_port};
pub use trust::{explain_certificate, trust, trust_if};
pub use verifier::provider;
