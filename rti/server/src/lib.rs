//! Serves the RTI to Federate Protocol clients.
//!
//! | Layer | Job |
//! |---|---|
//! | [`Server`] | Sockets, TLS, WebSocket and the clock, on one thread |
//! | [`Hub`] | Links, resumes, time-outs and back-pressure, with no I/O of its own |
//! | the core | Sessions and federations: what is journaled, snapshotted and replayed |
//! | [`Storage`] | Where the journal, spilled messages and federation saves go |
//!
//! ```
//! use rti_server::{Config, Server};
//!
//! let rti = Server::bind(Config::loopback())?;
//! rti.endpoints().for_each(|endpoint| println!("federates can connect to {endpoint}"));
//! let control = rti.control();
//! let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
//! runtime.block_on(async { tokio::join!(rti.run(), control.stop()).0 })?;
//! # Ok::<(), rti_server::Error>(())
//! ```

mod core;
mod error;
mod fom_path;
mod hub;
mod message_pack;
mod password;
mod reports;
mod saves;
mod settings;
mod shell;
mod spill;
mod storage;

pub use error::Error;
pub use fom_path::FomPath;
pub use hub::{Flow, Hub, LinkId, Peer, ReleaseError, SeatStatus};
pub use password::Password;
pub use rti::Limits as FederationLimits;
pub use saves::SaveFolder;
pub use settings::Settings;
pub use shell::{Authenticator, Config, Control, Endpoint, Identity, Ports, Server};
pub use storage::Storage;
