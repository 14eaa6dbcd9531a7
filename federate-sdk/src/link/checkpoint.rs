//! Taking and restoring checkpoints.
//!
//! A checkpoint is three MessagePack values: [`FORMAT`], the link's own state, and the program's.

use std::io::{self, Write};

use bytes::Bytes;
use federate_link::Client;
use federate_link::wire::{CHUNK_BYTES, Counts, Every, ToDrc, ToFederate};
use rti_protocol::frame::Kind;
use rti_protocol::{Sequence, body};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(super) use super::progress::Schedule;
use super::{ActionRecord, Link, Wire, membership, out_of_turn, shape};
use crate::{Error, Result};

const FORMAT: u32 = 1;
/// Each write may have to wake the DRC, so it holds several chunks.
const SEND_BYTES: usize = 4 * CHUNK_BYTES;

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
        let why = match self.schedule {
            Schedule { since: None, .. } => return self.end_setup(ToDrc::Restore).await,
            Schedule { by_hla_save: false, .. } => "`restore` may be called only once",
            Schedule { by_hla_save: true, .. } => {
                "`restore` comes too late: under `--checkpoint hla-save` the set-up ends with the \
                 first request for time\nhelp: leave that option out"
            }
        };
        Err(Error::Usage(why.into()))
    }

    /// Lets the DRC play an HLA save or restore, if the program has just asked for time and is about
    /// to wait for callbacks. `own` is saved with the link's state, or replaced in a restore.
    pub async fn offer_hla_save<S: Serialize + DeserializeOwned>(
        &mut self,
        own: &mut S,
    ) -> Result<()> {
        if self.schedule.asked_at.take() != Some(self.client.counts()) {
            return Ok(());
        }
        if self.schedule.since.is_none() {
            self.end_setup(ToDrc::HlaRestore).await?.into_iter().for_each(|saved| *own = saved);
            self.schedule.by_hla_save = true;
        } else if self.schedule.by_hla_save && self.is_due() {
            // A save that the program spoiled has left its chunks behind.
            self.tell(&ToDrc::AbandonCheckpoint)?;
            self.save(own, ToDrc::HlaSave).await?;
        }
        Ok(())
    }

    async fn end_setup<S>(&mut self, note: fn(Counts) -> ToDrc) -> Result<Option<S>>
    where
        S: Serialize + DeserializeOwned,
    {
        self.come_to_rest().await?;
        let (checkpoint, history) = match self.ask(&note(self.client.counts())).await? {
            ToFederate::Restored { checkpoint, history } => (checkpoint, history),
            other => return Err(out_of_turn(&other)),
        };
        self.schedule = Schedule { since: Some(self.wire.now()), history, ..Schedule::default() };
        let bytes = self.client.take_checkpoint();
        let state = checkpoint.map(|_| self.read_checkpoint(&bytes)).transpose();
        state.map_err(|cause| self.fatal(Error::Shape(cause)))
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
        self.check_restored().map(|()| self.is_due())
    }

    fn is_due(&self) -> bool {
        let elapsed = || self.wire.now().saturating_sub(self.schedule.since.unwrap_or_default());
        let is_due = |every: Every| every.is_due(self.schedule.steps, elapsed());
        self.is_foremost() && self.client.welcome().checkpoint_every.is_some_and(is_due)
    }

    fn check_restored(&self) -> Result<()> {
        if self.schedule.since.is_some() && !self.schedule.by_hla_save {
            return Ok(());
        }
        Err(Error::Usage(
            "a checkpoint is of no use to a federate that does not restore it\n\
             help: call `restore` once, at the end of the set-up"
                .into(),
        ))
    }

    pub(super) fn note_request_for_time(&mut self) {
        self.count_step();
        self.schedule.asked_at = self.client.welcome().hla_save.then(|| self.client.counts());
    }

    /// Counts a step towards the next checkpoint. Each request for time is one.
    pub(crate) fn count_step(&mut self) {
        self.schedule.steps += 1;
    }

    /// Saves `state` and returns the checkpoint's size. In replay it does nothing.
    pub async fn checkpoint(&mut self, state: &impl Serialize) -> Result<u64> {
        self.check_restored()?;
        if self.is_foremost() { self.save(state, ToDrc::Checkpoint).await } else { Ok(0) }
    }

    async fn save(&mut self, state: &impl Serialize, note: fn(Counts) -> ToDrc) -> Result<u64> {
        self.come_to_rest().await?;
        let Self { wire, client, .. } = self;
        let mut chunks = Chunks { wire, client, chunk: Vec::new(), total: 0, failure: None };
        let written = rmp_serde::encode::write(&mut chunks, &FORMAT)
            .and_then(|()| rmp_serde::encode::write_named(&mut chunks, &self.carried))
            .and_then(|()| rmp_serde::encode::write_named(&mut chunks, state));
        let total = chunks.finish()?;
        if let Err(error) = written {
            self.tell(&ToDrc::AbandonCheckpoint)?;
            return Err(Error::Serialize(format!("the state for a checkpoint: {error}")));
        }
        self.have_noted(&note(self.client.counts())).await?;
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
            match self.client.poll_note() {
                Some(ToFederate::HistoryEnd(_)) => self.schedule.history = false,
                Some(other) => return Err(out_of_turn(&other)),
                None => {}
            }
        }
        Ok(None)
    }
}

/// Sends what is written to it in `Chunk` frames, so that no copy of the state is held.
struct Chunks<'a, W> {
    wire: &'a mut W,
    client: &'a mut Client,
    chunk: Vec<u8>,
    total: u64,
    failure: Option<Error>,
}

impl<W: Wire> Chunks<'_, W> {
    fn end_chunk(&mut self) {
        self.client.push_chunk(&self.chunk);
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
        let Some(frames) = self.client.poll_transmit().filter(|it| it.len() >= SEND_BYTES) else {
            return Ok(());
        };
        self.wire.send(frames).map_err(|error| {
            self.failure = Some(error);
            io::ErrorKind::BrokenPipe.into()
        })
    }
}
