//! Checkpoints with no save code. [`copy`](crate::copy) has the course of events.
//!
//! While threads are stopped, nothing here may allocate or take a lock.

mod descriptors;
mod freeze;
mod parked;
mod stand_in;
mod taking;
mod thread_ids;
mod threads;

pub use self::stand_in::stand_in;
pub use self::taking::{listen, take};
