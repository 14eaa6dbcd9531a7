//! An HLA run-time infrastructure as a state machine, with no I/O, clock or randomness.
//!
//! An [`Rti`] takes the calls of its clients and gives responses and callbacks. What it gives is a
//! function of what it was given, and all of it is `serde`: a server can snapshot it and replay its
//! inputs after a crash.
//!
//! ```
//! use rti::{ClientId, Output, Rti};
//! use rti_protocol::{CallbackKind, body, messages};
//!
//! let (mut rti, client) = (Rti::default(), ClientId(1));
//! rti.call(client, &body::call(&messages::ConnectRequest {}));
//! let response = rti.call(client, &body::call(&messages::ListFederationExecutionsRequest {}));
//! assert!(!body::is_exception(&response));
//!
//! let Some((_, Output::Callback(report))) = rti.poll_output() else { panic!() };
//! assert_eq!(body::kind_of(&report), Some(CallbackKind::ReportFederationExecutions));
//! ```
//!
//! Each module serves a group of services and opens with their table. A service checks all its
//! preconditions before it changes anything. Clause numbers are those of IEEE 1516.1-2025.

mod advisory;
mod declaration;
mod dialect;
mod dispatch;
mod executions;
mod federation;
mod handle;
mod interaction;
mod machine;
mod message;
mod mom;
mod object;
mod output;
mod ownership;
mod preference;
mod refusal;
mod region;
mod roster;
mod routing;
mod rules;
mod status;
mod subscription;
mod support;
mod table;
mod time;

pub use federation::Save;
pub use machine::{Limits, Rti};
pub use message::Backlog;
pub use output::{ClientId, Output, ServiceReport, Spilled};
pub use rules::Rules;
pub use status::{FederationStatus, MemberStatus};
