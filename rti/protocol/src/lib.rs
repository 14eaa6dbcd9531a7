//! The HLA 4 Federate Protocol, with no I/O and no clock.
//!
//! | Layer | Module |
//! |---|---|
//! | Bytes on a link | [`frame`] |
//! | Numbering, resending and resuming | [`session`] |
//! | Calls, responses and callbacks | [`body`], [`messages`], [`fields`], [`Role`] |
//! | Logical time | [`time`] |
//! | What `drc rti` adds | [`extension`], [`bundle`], [`hla13`] |

pub mod body;
pub mod bundle;
pub mod extension;
pub mod fields;
pub mod frame;
pub mod hla13;
pub mod modules;
mod role;
mod sequence;
pub mod session;
pub mod time;

pub use role::Role;
pub use rti_schema::{
    Call, Callback, CallbackKind, Exception, Reply, Service, descriptor, messages,
};
pub use sequence::Sequence;

/// The port on which clients look for an RTI unless told otherwise.
pub const DEFAULT_PORT: u16 = 15164;
