//! The link between a federate and its DRC: the [`wire`] format, and a [`Client`] with no I/O.
//!
//! ```
//! use federate_link::Client;
//! use federate_link::wire::Member;
//! use rti_protocol::{body, messages::ConnectRequest};
//!
//! let mut client = Client::new(Member::FIRST);
//! let ticket = client.push_call(&body::call(&ConnectRequest {}));
//! let _for_the_drc = client.poll_transmit().unwrap().split();
//! // The response is there once `client.handle` has been given the DRC's frame.
//! assert_eq!(client.poll_response(ticket), None);
//! ```

mod client;
mod dialog;
pub mod interruption;
pub mod recorded;
mod unsent;
mod values;
pub mod wire;

pub use client::{Client, Error, MAX_BACKLOG_BYTES, Ticket};
pub use values::Channel;
