//! The DRC's logic: journal what passes between a federate and the RTI, and bring a new life to
//! where the last one died. It has no sockets, processes or clock; see [`Relay`] for how to drive it.
//!
//! The two sides never speak to each other. The RTI's session writes what it receives into the
//! journal. A life reads from the journal, and each of its calls is either there already, and
//! compared, or new, and appended. So being live is only a replay that has caught up.
//!
//! ```text
//!            calls                calls
//!   life  ---------->  history  ---------->  upstream
//!         <----------           <----------
//!          by cursor             appended
//! ```

mod ballot;
mod checkpoint;
mod deadline;
pub mod describe;
mod divergence;
mod federate_status;
mod history;
mod history_state;
mod interface;
mod life;
mod lookups;
mod migration;
mod reattach;
pub mod record;
mod relay;
mod secret;
mod shared;
mod status;
mod supervisor;
#[cfg(test)]
mod tests;
mod throttle;
mod upstream;

pub use checkpoint::StreamOffsets;
pub use history::History;
pub use interface::{Action, Config, Exit, Input, LifeAction, LifeInput, Link, Peer, Signal};
pub use migration::Guest;
pub use relay::Relay;

/// How much output the relay prepares for one peer at a time.
pub const BATCH_BYTES: usize = 128 << 10;

/// Why the journal cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// It cannot be read or written.
    #[error(transparent)]
    Journal(#[from] drc_journal::Error),
    /// One of its records is of an unknown form.
    #[error(transparent)]
    Record(#[from] record::Unreadable),
    /// One of its checkpoints is of an unknown form.
    #[error("a checkpoint cannot be read: {0}\nhelp: use the version of drc that wrote it")]
    Checkpoint(rmp_serde::decode::Error),
    /// Nothing is left to start from.
    #[error(
        "no checkpoint is usable, and the journal's earlier part has been deleted\n\
         help: start the run again with --fresh; --keep all always keeps a way back"
    )]
    NoCheckpoint,
    /// A record that a life needs is not there.
    #[error("the journal lacks {0} {1}\nhelp: start the run again with --fresh")]
    Missing(&'static str, u64),
}
