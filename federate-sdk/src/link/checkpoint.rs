//! Taking and restoring checkpoints.
//!
//! A checkpoint is three MessagePack values: [`FORMAT`], the link's own state, and the program's.

use std::io::{self, Write};
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use rti_protocol::frame::Kind;
use rti_protocol::local::{self, CHUNK_BYTES, ToDrc, ToFederate};
use rti_protocol::{Sequence, body};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{ActionRecord, Inbox, Link, Wire, membership, out_of_turn, shape};
use crate::{Error, Result};

const FORMAT: u32 = 1;
/// Each write may have to wake the DRC, so it holds several chunks.
const SEND_BYTES: usize = 4 * CHUNK_BYTES;

/// Where the federate stands between checkpoints.
#[derive(Default)]
pub(super) struct Schedule {
    /// When the set-up ended or the last checkpoint was taken. `None` during the set-up.
    since: Option<Duration>,
    steps: u64,
    /// Whether the dead lives' history is yet to be read.
    history: bool,
}

/// One frame of the dead lives' history.
pub(crate) enum Past {
    Call(Option<Sequence>, Bytes),
    Response(Option<Sequence>, Bytes),
    Callback(Bytes),
    Action(ActionRecord),
}

impl<W: Wire> Link<W> {
    /// Ends the set-up, and returns the state in the last checkpoint if there is one.
    pub async fn restore<S: Serialize + DeserializeOwned>(&mut self) -> Result<Option<S>> {
        if self.schedule.since.is_some() {
            return Err(Error::Usage("`restore` may be called only once".into()));
        }
        self.come_to_rest().await?;
        let (checkpoint, history) = match self.ask(&ToDrc::Restore(self.counts)).await? {
            ToFederate::Restored { checkpoint, history } => (checkpoint, history),
            other => return Err(out_of_turn(&other)),
        };
        self.schedule = Schedule { since: Some(self.wire.now()), steps: 0, history };
        let bytes = std::mem::take(&mut self.inbox.chunks);
        if checkpoint.is_some() || history {
            let frames = std::mem::take(&mut self.inbox.frames);
            self.inbox = Inbox { frames, ..Inbox::default() };
        }
        let Some(counts) = checkpoint else { return Ok(None) };
        self.counts = counts;
        self.read_checkpoint(&bytes).map(Some).map_err(|cause| self.fatal(Error::Shape(cause)))
    }

    fn read_checkpoint<S>(&mut self, mut bytes: &[u8]) -> Result<S, String>
    where
        S: Serialize + DeserializeOwned,
    {
        let format: u32 = rmp_serde::from_read(&mut bytes).map_err(|error| error.to_string())?;
        if format != FORMAT {
            return Err(format!("it is in format {format}, and this SDK reads format {FORMAT}"));
        }
        self.carried = rmp_serde::from_read(&mut bytes).map_err(|error| error.to_string())?;
        shape::read_exactly(bytes)
    }

    /// Whether `--checkpoint-every` asks for a checkpoint now.
    pub fn is_checkpoint_due(&self) -> Result<bool> {
        let since = self.schedule.since.ok_or_else(restore_first)?;
        let due = |every: local::Every| {
            every.is_due(self.schedule.steps, self.wire.now().saturating_sub(since))
        };
        Ok(self.is_foremost() && self.welcome.checkpoint_every.is_some_and(due))
    }

    /// Counts a step towards the next checkpoint. Each request for time is one.
    pub(crate) fn count_step(&mut self) {
        self.schedule.steps += 1;
    }

    /// Saves `state` and returns the checkpoint's size. In replay it does nothing.
    pub async fn checkpoint(&mut self, state: &impl Serialize) -> Result<u64> {
        self.schedule.since.ok_or_else(restore_first)?;
        if !self.is_foremost() {
            return Ok(0);
        }
        self.come_to_rest().await?;
        let (wire, unsent) = (&mut self.wire, self.unsent.frames());
        let mut chunks = Chunks { wire, unsent, chunk: Vec::new(), total: 0, failure: None };
        let written = rmp_serde::encode::write(&mut chunks, &FORMAT)
            .and_then(|()| rmp_serde::encode::write_named(&mut chunks, &self.carried))
            .and_then(|()| rmp_serde::encode::write_named(&mut chunks, state));
        let total = chunks.finish()?;
        if let Err(error) = written {
            self.tell(&ToDrc::AbandonCheckpoint)?;
            return Err(Error::Serialize(format!("the state for a checkpoint: {error}")));
        }
        self.have_noted(&ToDrc::Checkpoint(self.counts)).await?;
        self.schedule.since = Some(self.wire.now());
        self.schedule.steps = 0;
        Ok(total)
    }

    /// Leaves nothing under way. A refusal stays unreported, to be reported where it would be.
    async fn come_to_rest(&mut self) -> Result<()> {
        self.end_polls()?;
        self.answer_down_to(0).await?;
        self.flush_outputs()
    }

    /// Whether the dead lives' history awaits [`Self::next_past`].
    pub(crate) fn has_history(&self) -> bool {
        self.schedule.history
    }

    /// The next frame of the history. After the last, the life is live.
    pub(crate) async fn next_past(&mut self) -> Result<Option<Past>> {
        while self.schedule.history {
            let frame = self.next_frame().await?;
            match frame.header.kind {
                Kind::Call => {
                    let service = body::service_of(&frame.body);
                    self.farewells.extend(service.filter(|&it| membership::is_farewell(it)));
                    return Ok(Some(Past::Call(frame.header.sequence, frame.body)));
                }
                Kind::Response => {
                    return Ok(Some(Past::Response(frame.header.sequence, frame.body)));
                }
                Kind::Callback => return Ok(Some(Past::Callback(frame.body))),
                Kind::Value => return Ok(Some(Past::Action(ActionRecord::read(&frame.body)?))),
                _ => self.sort(frame)?,
            }
            match self.inbox.note.take() {
                Some(ToFederate::HistoryEnd(counts)) => {
                    self.counts = counts;
                    self.schedule.history = false;
                }
                Some(other) => return Err(out_of_turn(&other)),
                None => {}
            }
        }
        Ok(None)
    }
}

fn restore_first() -> Error {
    Error::Usage(
        "a checkpoint is of no use to a federate that does not restore it\n\
         help: call `restore` once, at the end of the set-up"
            .into(),
    )
}

/// Sends what is written to it in `Chunk` frames, so that no copy of the state is held.
struct Chunks<'a, W> {
    wire: &'a mut W,
    unsent: &'a mut BytesMut,
    chunk: Vec<u8>,
    total: u64,
    failure: Option<Error>,
}

impl<W: Wire> Chunks<'_, W> {
    fn end_chunk(&mut self) {
        local::write(Kind::Chunk, &self.chunk, self.unsent);
        self.total += self.chunk.len() as u64;
        self.chunk.clear();
    }

    #[cold]
    fn write_across(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        while !bytes.is_empty() {
            bytes = &bytes[self.write(bytes)?..];
        }
        Ok(())
    }

    fn finish(mut self) -> Result<u64> {
        self.end_chunk();
        self.failure.map_or(Ok(self.total), Err)
    }
}

impl<W: Wire> Write for Chunks<'_, W> {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.chunk.len() == CHUNK_BYTES {
            self.flush()?;
        }
        let taken = bytes.len().min(CHUNK_BYTES - self.chunk.len());
        self.chunk.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    /// A serializer writes a few bytes at a time.
    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.chunk.len() + bytes.len() > CHUNK_BYTES {
            return self.write_across(bytes);
        }
        self.chunk.extend_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.end_chunk();
        if self.unsent.len() < SEND_BYTES {
            return Ok(());
        }
        self.wire.send(self.unsent).map_err(|error| {
            self.failure = Some(error);
            io::ErrorKind::BrokenPipe.into()
        })
    }
}
