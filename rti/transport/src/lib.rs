//! How bytes reach a peer. Nothing here knows what they mean.

mod address;
pub mod key;
pub mod rings;
pub mod spin_wait;
#[cfg(test)]
mod testing;
mod trust;

pub use address::{Address, Scheme, split_port};
pub use trust::{explain_certificate, trust};
