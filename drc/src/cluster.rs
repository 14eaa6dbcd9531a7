//! What `drc wrap` and `drc rti` share when a run spans machines.

use std::cell::Cell;
use std::io;
use std::path::Path;

use drc_control::{Answer, Challenge, ClusterOptions, Key, Proof};
use drc_journal::Journal;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

/// A process's epoch. It is claimed once, however often the process opens its journal.
pub struct Epoch {
    number: u64,
    is_claimed: Cell<bool>,
}

impl Epoch {
    pub fn new(number: u64) -> Self {
        Self { number, is_claimed: Cell::new(false) }
    }
}

pub fn open_journal(
    dir: &Path,
    options: drc_journal::Options,
    epoch: Option<&Epoch>,
) -> Result<Journal, drc_journal::Error> {
    match epoch {
        Some(epoch) if epoch.is_claimed.get() && dir.exists() => {
            Journal::reopen(dir, options, epoch.number)
        }
        Some(epoch) => {
            Journal::take_over(dir, options, epoch.number).inspect(|_| epoch.is_claimed.set(true))
        }
        None => Journal::open(dir, options),
    }
}

/// Whether the cause of an error is that a later process has taken the state over.
pub fn is_replaced(error: &anyhow::Error) -> bool {
    error.chain().any(|cause| {
        // Transparent errors leave what they hold out of the chain.
        let io = match cause.downcast_ref() {
            Some(rti_server::Error::Io(io)) => Some(io),
            _ => cause.downcast_ref::<io::Error>(),
        };
        let journal = match (cause.downcast_ref(), io) {
            (Some(drc_relay::Error::Journal(journal)), _) => Some(journal),
            (_, Some(io)) => io.get_ref().and_then(|inner| inner.downcast_ref()),
            _ => cause.downcast_ref(),
        };
        matches!(journal, Some(drc_journal::Error::Replaced { .. }))
    })
}

/// Makes `path` a new file with the same content. A process on another machine that still has it
/// open can then write only to the old one.
pub fn detach(path: &Path, history: &drc_relay::History) -> anyhow::Result<()> {
    let (Some(folder), true) = (path.parent(), path.is_file()) else { return Ok(()) };
    let copy = tempfile::NamedTempFile::new_in(folder)?;
    std::fs::copy(path, copy.path())?;
    copy.as_file().sync_all()?;
    history.check_epoch()?;
    Ok(copy.persist(path).map(drop)?)
}

pub fn key_of(options: &ClusterOptions) -> anyhow::Result<Option<Key>> {
    options.key_file.as_deref().map(Key::from_file).transpose().map_err(anyhow::Error::msg)
}

/// Lets into the RTI only those who have this key.
pub fn gate(key: Key) -> rti_server::Gate {
    std::sync::Arc::new(move |mut stream| {
        let key = key.clone();
        Box::pin(async move { admit(&mut stream, &key).await.map(|()| stream) })
    })
}

/// The listener's side of showing a key.
pub async fn admit(stream: &mut TcpStream, key: &Key) -> io::Result<()> {
    let (challenge, mut answer): (_, Answer) = (Key::challenge(), [0; _]);
    stream.write_all(&challenge).await?;
    stream.read_exact(&mut answer).await?;
    stream.write_all(&key.admit(&challenge, &answer)?).await
}

/// The caller's side.
pub async fn enter(stream: &mut TcpStream, key: &Key) -> io::Result<()> {
    let (mut challenge, mut proof): (Challenge, Proof) = Default::default();
    stream.read_exact(&mut challenge).await?;
    let answer = key.answer(&challenge);
    stream.write_all(&answer).await?;
    let refused = |_| io::Error::new(io::ErrorKind::PermissionDenied, "it refused our key");
    stream.read_exact(&mut proof).await.map_err(refused)?;
    key.verify(&challenge, &answer, &proof)
}
