//! The models of the example federations. Each has an oracle that needs no RTI.
//!
//! | Module | Shows |
//! |---|---|
//! | [`heat`] | A time-stepped federate with objects and a FOM of its own |
//! | [`phold`] | The standard benchmark of parallel simulation, on every kernel |
//! | [`airports`] | A small discrete-event model under Time Warp |
//! | [`valve`] | A real-time federate that drives a device, and never does a thing twice |
//!
//! The programs that run them are the folders beside this one, each with a `federation.toml`.

pub mod airports;
pub mod heat;
pub mod valve;

pub use drc_demo as phold;
pub use federate_sdk::kernel::Kernel;
