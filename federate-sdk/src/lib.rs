//! Write HLA federates that survive a crash.
//!
//! One program runs with and without protection. Started by `drc wrap` or `drc run`, it speaks to
//! its DRC over a local socket, and a new life takes up where a dead one stopped. Started alone, it
//! speaks the HLA 4 Federate Protocol to an RTI over TCP.
//!
//! | To write | Use |
//! |---|---|
//! | A federate that calls HLA services itself | [`Federate`], as the tutorial below shows |
//! | A discrete-event model, with no HLA code | [`kernel`] |
//! | Values in the standard's encodings | [`encoding`] |
//! | A simulator that drives federates without I/O | [`link`] |
//!
#![doc = include_str!("../../docs/sdk.md")]

mod callback;
mod class;
pub mod encoding;
mod error;
mod federate;
mod handle;
pub mod kernel;
pub mod link;
mod socket;
mod time;

pub use callback::{Callback, Message, Named, Reflection, Step};
pub use class::{
    Class, Field, Handles, Instance, Interaction, Object, Published, Subscribed, ValueReader,
    ValueWriter,
};
pub use error::{Error, Refusal, Result};
pub use federate::{Advance, Builder, Federate};
pub use link::{Acted, Output, Role};
pub use rti_protocol::{CallbackKind, Exception, Service, messages};
pub use socket::{Channel, Connection};
pub use time::{Interval, Time, Timeline};
