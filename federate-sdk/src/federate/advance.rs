//! The five ways to ask for time.

use rti_protocol::messages::*;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::link::{Link, Wire};

/// The five ways to ask for time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Advance {
    /// `TimeAdvanceRequest`: to that time, with every message up to it.
    Time,
    /// `TimeAdvanceRequestAvailable`: likewise, but more may yet come at that very time.
    TimeAvailable,
    /// `NextMessageRequest`: to that time or to the next message, whichever is earlier.
    NextMessage,
    /// `NextMessageRequestAvailable`: likewise, but more may yet come at that very time.
    NextMessageAvailable,
    /// `FlushQueueRequest`: every message that is queued, and as much time as is safe.
    FlushQueue,
}

impl Advance {
    /// Makes the request without waiting.
    pub async fn post<W: Wire>(self, link: &mut Link<W>, time: LogicalTime) -> Result<()> {
        let time = Some(time);
        match self {
            Self::Time => link.post(&TimeAdvanceRequestRequest { time }).await,
            Self::TimeAvailable => link.post(&TimeAdvanceRequestAvailableRequest { time }).await,
            Self::NextMessage => link.post(&NextMessageRequestRequest { time }).await,
            Self::NextMessageAvailable => {
                link.post(&NextMessageRequestAvailableRequest { time }).await
            }
            Self::FlushQueue => link.post(&FlushQueueRequestRequest { time }).await,
        }
    }
}
