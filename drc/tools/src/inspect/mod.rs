//! Journals as readable calls and callbacks.
//!
//! Everything here streams: memory follows the number of objects that exist at once, never the
//! length of a journal. Reading takes no lock, so it is safe beside a running DRC.

mod arguments;
mod catalogue;
mod csv;
mod diff;
mod disguise;
mod entry;
mod reader;
mod rows;
mod select;
mod verify;

pub(crate) use arguments::learn_modules;
pub use csv::Sheet;
pub use diff::{Comparison, compare};
pub use entry::{Entry, Kind};
pub use reader::{Reader, model_of};
pub use rows::{Direction, Item, Row, Rows};
pub use select::{BeforeCrashes, Filter, UnknownService};
pub use verify::{Verified, verify};

/// Why a journal cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The journal's files are missing or damaged.
    #[error(transparent)]
    Journal(#[from] drc_journal::Error),
    /// A record is intact, but not of this version.
    #[error(transparent)]
    Record(#[from] drc_relay::record::Unreadable),
    /// A DRC could not carry on from it.
    #[error(transparent)]
    Relay(#[from] drc_relay::Error),
}
