//! The shell around a relay. The event loop is in [`sidecar`], and uses the parts below.
//!
//! One start of the federate is a *life*. Each part below makes one side of a program's contact
//! with the world safe to repeat in a new life, and none depends on the journal or the protocol.
//!
//! | Side | Types |
//! |---|---|
//! | Processes | [`Launch`], [`Tree`], [`end_marked`], [`Fingerprint`] |
//! | Clocks, entropy and addresses | [`Replaying`] |
//! | Standard input | [`Input`], [`Feeder`] |
//! | Standard output and error | [`Output`], [`LifeOutput`] |
//! | Finding the DRC | [`client_environment`], [`Library`], [`likely_causes`] |
//!
//! The types expect a single-threaded tokio runtime, and every `async` method is cancel-safe.

mod adapter;
mod command;
mod environment;
pub mod epoch;
mod error;
mod feeder;

mod input;
mod output;
mod process;
mod replay;
pub mod sidecar;
mod signals;
mod terminal;
mod watch;

pub use adapter::{Adapter, Library, Obstacle, likely_causes};
pub use command::{Fingerprint, find_program};
pub use drc_files::in_own_process_group;
pub use environment::client_environment;
pub use error::{Error, Result};
pub use feeder::Feeder;
pub use input::Input;
pub use nix::sys::signal::Signal;
pub use output::{LifeOutput, Output};
pub use process::{
    Launch, Tree, Usage, descendants, die_with_parent, end_marked, end_marked_by,
    end_marked_orphans, end_started_by, marker_of_no_life, new_marker, own_marker, peer_user,
};
pub use replay::Replaying;
pub use signals::{Suspension, is_ignored_at_start};
