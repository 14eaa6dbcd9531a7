//! The link over which a federate moves from one DRC, the source, to another, the target.
//!
//! The target opens it with a [`Ticket`]. It is sent the journal as it stands, then each new record,
//! up to the one that hands the federate over. When that is due is the relay's business.

mod source;
mod target;
mod ticket;
mod tls;

use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use bytes::Bytes;
use futures_util::{SinkExt, StreamExt};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
pub(crate) use source::{Source, Visit};
pub use target::{Adoption, Mirror, Outset};
pub use ticket::Ticket;
use tokio::net::TcpStream;
use tokio_rustls::TlsStream;
use tokio_util::codec::{Framed, LengthDelimitedCodec};

/// The variable that can hold a ticket, which keeps it off the command line.
pub const TICKET_VARIABLE: &str = "DRC_ADOPT";

const VERSION: u32 = 3;
/// Either end gives the other up after this silence. The source sends something every second.
const SILENCE: Duration = Duration::from_secs(20);

#[derive(Serialize, Deserialize)]
enum ToSource {
    Hello { version: u32, token: String, target: u64, has_arrived: bool },
    Ready,
}

#[derive(Serialize, Deserialize)]
enum ToTarget {
    Refused(String),
    Admitted {
        life: u32,
    },
    /// Each with its sequence number and kind.
    Records(Vec<(u64, u8, Bytes)>),
    CheckpointPiece(Bytes),
    CheckpointEnd {
        meta: Bytes,
    },
    /// Bytes to append to a file in the history of the federate's files.
    HistoryPiece {
        name: String,
        bytes: Bytes,
    },
    /// All that there was at the admission has been sent.
    Copied,
    /// The answer to a target that has arrived.
    Farewell,
}

struct Channel(Framed<TlsStream<TcpStream>, LengthDelimitedCodec>);

impl Channel {
    fn new(stream: impl Into<TlsStream<TcpStream>>, max_bytes: usize) -> Self {
        Self(LengthDelimitedCodec::builder().max_frame_length(max_bytes).new_framed(stream.into()))
    }

    async fn send(&mut self, message: &impl Serialize) -> Result<()> {
        Ok(self.0.send(Bytes::from(rmp_serde::to_vec_named(message)?)).await?)
    }

    /// Cancel-safe.
    async fn receive<M: DeserializeOwned>(&mut self) -> Result<M> {
        let frame = self.0.next().await.context("the other DRC closed the link")??;
        Ok(rmp_serde::from_slice(&frame)?)
    }
}

/// Replaces a private file in one step, so that a crash leaves the old or the new.
fn store(path: &Path, value: &impl Serialize) -> Result<()> {
    drc_journal::replace_file(path, &serde_json::to_vec(value)?, drc_journal::Durability::Host)
        .with_context(|| format!("cannot write {}", path.display()))
}

fn load<T: DeserializeOwned>(path: &Path) -> Result<Option<T>> {
    let read = || -> Result<_> { Ok(serde_json::from_slice(&std::fs::read(path)?)?) };
    path.exists().then(read).transpose().with_context(|| format!("cannot read {}", path.display()))
}
