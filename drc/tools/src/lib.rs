//! Shows and steers a running federation, from nothing but its state folder.
//!
//! A [`Watcher`] asks every DRC for its status and makes a [`Snapshot`], which says in words who
//! waits for whom. The table for a terminal, the [`Web`] page and the metrics are renderings of
//! snapshots. [`steer`] sends the controls, and [`inspect`] and [`explore`] read the journals. [`rti`] reaches
//! a `drc rti`, and [`chaos`] runs fault campaigns.

mod blocking;
pub mod chaos;
mod columns;
mod control;
mod diagnosis;
pub mod explore;
mod federate;
mod history;
mod homes;
pub mod inspect;
mod metrics;
mod moving;
pub mod rti;
mod snapshot;
mod stop;
mod terminal;
mod text;
mod watcher;
mod web;

#[cfg(test)]
mod testing;

pub use control::{Error, Steered, choose, steer};
pub use diagnosis::{Finding, Severity};
pub use federate::{DrcState, Federate, Rates};
pub use moving::move_progress;
pub use snapshot::{Snapshot, Unwatched};
pub use stop::{stop_drc, stop_rti};
pub use watcher::Watcher;
pub use web::{Web, WebError};
