//! What a DRC and the tools around it say to each other: its [`WrapOptions`], the layout of its
//! [`StateDir`], the [`Event`]s that it logs, its [`Status`] and the [`Request`]s that it obeys.

mod caveat;
mod contact;
mod event;
mod injection;
mod options;
mod placeholder;
mod request;
mod script;
mod state;
mod status;
mod sync;
mod text;
mod typed;
mod units;

pub use caveat::Caveat;
pub use contact::{ClusterOptions, Contact};
pub use event::{Cause, Event, EventLog, Logged, Recovered};
pub use injection::{Fault, Injection, Place};
pub use options::{
    CheckpointBy, Durability, Ignore, Keep, Mechanism, OnFailure, OptionError, Recovery,
    StateOptions, TrackFiles, WrapOptions,
};
pub use placeholder::{expand, placeholders};
pub use request::{Order, Reply, Request};
pub use rti_transport::key::Key;
pub use script::{CRLF_REMEDY, crlf_shell_script, has_crlf_interpreter};
pub use state::{StateDir, StateError, at_socket};
pub use status::{Follower, Phase, Status, TimeRequest};
pub use sync::{sync_ancestors, sync_tree};
pub use text::printable;
pub use typed::as_typed;
pub use units::{OrOff, Size};

/// The exit status for wrong usage.
pub const EXIT_USAGE: u8 = 2;
/// The exit status when a federate could not be recovered, or never connected.
pub const EXIT_UNRECOVERABLE: u8 = 70;
/// The exit status of a DRC or an RTI that was stopped or replaced. Its run can be carried on.
pub const EXIT_STOPPED: u8 = 75;

/// Holds patterns for `--untracked`, with commas between them.
pub const UNTRACKED_VARIABLE: &str = "DRC_UNTRACKED";
/// Tells a DRC the names of the variables that the federation file sets, with `=` between them.
pub const FILE_ENV_VARIABLE: &str = "DRC_FILE_ENV";
/// Names the state folder of the same federate in an earlier, finished run that kept its whole
/// journal. The new run gets that run's entropy, process ids and clock readings.
pub const REFERENCE_VARIABLE: &str = "DRC_REFERENCE";
