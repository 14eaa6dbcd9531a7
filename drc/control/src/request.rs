//! A DRC's control socket takes one line of JSON and answers with another.

use serde::{Deserialize, Serialize};

use crate::Status;

/// What a tool asks of a DRC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "request", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Request {
    /// Nothing but the status.
    Status,
    /// SIGKILL the present life, which is then recovered.
    Kill,
    /// Hold the federate's new calls back.
    Pause,
    /// Let its calls through up to its next request for time, or one call if it makes none.
    Step,
    /// End a pause, or try again to recover a federate whose seat is held.
    Resume,
    /// Kill the lives, sync the state and exit with status 75. The same command carries the run on.
    Stop,
    /// Wait for another DRC to adopt the federate. The reply has the ticket for that.
    Offer {
        /// Where that DRC can reach this one. Port zero picks a free one.
        listen: std::net::SocketAddr,
    },
}

/// A request as it travels.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Order {
    /// What is asked.
    #[serde(flatten)]
    pub request: Request,
    /// From this [`Status::unix_micros`] on it is refused, since its sender has stopped waiting.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expires_micros: Option<u64>,
}

/// The status after a request was obeyed, or why it was not.
pub type Reply = Result<Status, String>;
