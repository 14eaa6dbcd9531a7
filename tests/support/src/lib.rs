//! What the tests of several crates share: a disk that fails on request and, with the feature `rti`,
//! an RTI on a thread of its own.

mod disk;
#[cfg(feature = "rti")]
mod rti;

pub use disk::MemoryDisk;
#[cfg(feature = "rti")]
pub use rti::{Running, Spawn};
