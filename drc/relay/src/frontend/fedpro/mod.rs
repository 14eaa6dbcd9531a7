//! The front end of an unmodified federate: its sessions, and the guess at where its callbacks ran.

mod ack_tracker;
mod feed;
mod placement;
mod session;

pub(crate) use feed::{GuessedFeed, Stall};
pub(crate) use session::FedProSession;
