//! Journals what goes into the core, snapshots it, and rebuilds it from both.
//!
//! A batch is a run of entries and then the core's digest. An entry is a tag, then either a slot
//! and a frame as it was on the wire, or a length and an [`Input`] in MessagePack. A snapshot is
//! [`SNAPSHOT_MAGIC`], the core in MessagePack, and the spill file.

use std::io::{self, BufReader, BufWriter, Read, Write};

use bytes::{Buf, BufMut, BytesMut};
use drc_journal::{CheckpointReader, Cursor};
use rti_protocol::frame::{Frame, FrameCodec};

use super::{Core, Input, Slot, Verdict};
use crate::spill::Spill;
use crate::{Error, message_pack};

/// The kind of every record.
const BATCH: u8 = 0;
const FRAME: u8 = 1;
const UNAUTHORIZED_FRAME: u8 = 2;
const INPUT: u8 = 3;
/// The digit is the format's version.
const SNAPSHOT_MAGIC: &[u8; 10] = b"DRC-RTI-2\n";
/// Format 1 lacks only fields that have defaults.
const FORMAT_1_MAGIC: &[u8; 10] = b"DRC-RTI-1\n";

/// Vendors' clients can resend only their last 2,000 frames, so few may stay uncommitted.
const MOST_WAITING_ENTRIES: usize = 256;
const MOST_WAITING_BYTES: usize = 1 << 20;

/// Without a store, it does nothing.
#[derive(Default)]
pub(crate) struct Journal {
    store: Option<drc_journal::Journal>,
    batch: BytesMut,
    /// How many entries the batch has.
    waiting: usize,
    bytes_since_snapshot: u64,
    snapshot_bytes: u64,
}

impl Journal {
    pub(crate) fn new(store: Option<drc_journal::Journal>) -> Self {
        Self { store, ..Self::default() }
    }

    pub(crate) fn is_kept(&self) -> bool {
        self.store.is_some()
    }

    pub(crate) fn record_frame(&mut self, slot: Slot, frame: &Frame, verdict: Verdict) {
        if self.store.is_some() {
            self.batch.put_u8(if verdict == Verdict::Pass { FRAME } else { UNAUTHORIZED_FRAME });
            self.batch.put_u32(slot as u32);
            frame.write(&mut self.batch);
            self.waiting += 1;
        }
    }

    pub(crate) fn record(&mut self, input: &Input) {
        if self.store.is_some() {
            let encoded = message_pack::to_vec(input).expect("inputs are plain data");
            self.batch.put_u8(INPUT);
            self.batch.put_u32(encoded.len() as u32);
            self.batch.put_slice(&encoded);
            self.waiting += 1;
        }
    }

    /// Whether to commit although no output is waiting for it.
    pub(crate) fn is_overdue(&self) -> bool {
        self.waiting >= MOST_WAITING_ENTRIES || self.batch.len() >= MOST_WAITING_BYTES
    }

    /// Whether everything that has gone into the core is safe.
    pub(crate) fn is_stored(&self) -> bool {
        self.batch.is_empty() && self.store.as_ref().is_none_or(|it| it.pending_bytes() == 0)
    }

    /// Ends the batch, and returns the journal to commit.
    pub(crate) fn seal(&mut self, core: &Core) -> Option<&mut drc_journal::Journal> {
        let store = self.store.as_mut()?;
        if !self.batch.is_empty() {
            store.append(BATCH, &[&self.batch, &core.digest.to_be_bytes()]);
            self.bytes_since_snapshot += self.batch.len() as u64;
            self.waiting = 0;
            self.batch.clear();
            if self.batch.capacity() > 4 * MOST_WAITING_BYTES {
                self.batch = BytesMut::new();
            }
        }
        Some(store)
    }

    /// A large state is snapshotted less often, so that snapshots cost less than the journal.
    pub(crate) fn wants_snapshot(&self, every_bytes: u64) -> bool {
        self.bytes_since_snapshot > every_bytes.max(2 * self.snapshot_bytes)
    }

    /// Everything must be committed.
    pub(crate) fn snapshot(&mut self, core: &Core, spill: &mut Spill) -> io::Result<()> {
        let Some(store) = &mut self.store else { return Ok(()) };
        let mut out = store.begin_checkpoint()?;
        let mut buffered = BufWriter::with_capacity(256 * 1024, &mut out as &mut dyn Write);
        buffered.write_all(SNAPSHOT_MAGIC)?;
        message_pack::write(&mut buffered, core)?;
        spill.copy_to(&mut buffered)?;
        buffered.into_inner().map_err(io::IntoInnerError::into_error)?;
        store.finish_checkpoint(out, &[])?;
        let snapshots = store.checkpoints();
        (self.bytes_since_snapshot, self.snapshot_bytes) =
            (0, snapshots.first().map_or(0, |it| it.bytes));
        if let [_, older] = snapshots[..] {
            store.prune(0..older.sequence)?;
        }
        Ok(())
    }

    pub(crate) fn close(self) -> io::Result<()> {
        Ok(self.store.map_or(Ok(()), drc_journal::Journal::close)?)
    }

    /// The core in the newest snapshot that is whole, and the place of the batches after it.
    pub(crate) fn read_snapshot(
        &mut self,
        spill: &mut Spill,
    ) -> Result<Option<(Core, Cursor)>, Error> {
        let Some(store) = &mut self.store else { return Ok(None) };
        let (sequence, Some(snapshot)) = choose_snapshot(store)? else {
            return Ok(Some((Core::default(), store.cursor(0))));
        };
        let mut snapshot = BufReader::with_capacity(64 * 1024, snapshot);
        let mut magic = [0; SNAPSHOT_MAGIC.len()];
        if snapshot.read_exact(&mut magic).is_err()
            || ![SNAPSHOT_MAGIC, FORMAT_1_MAGIC].contains(&&magic)
        {
            return Err(Error::unrecoverable("its snapshot is not in format 1 or 2"));
        }
        let core = message_pack::read(&mut snapshot).map_err(Error::unrecoverable)?;
        spill.fill_from(&mut snapshot)?;
        Ok(Some((core, store.cursor(sequence))))
    }

    /// Applies the next batch, and says whether there was one.
    pub(crate) fn replay_batch(
        &mut self,
        cursor: &mut Cursor,
        core: &mut Core,
    ) -> Result<bool, Error> {
        let batch = self.store.as_mut().map(|store| store.next(cursor, 1 << BATCH)).transpose();
        let Some(batch) = batch.map_err(io::Error::from)?.flatten() else { return Ok(false) };
        self.bytes_since_snapshot += batch.payload.len() as u64;
        let mut batch = BytesMut::from(batch.payload);
        while batch.len() > size_of::<u64>() {
            replay_entry(&mut batch, core)
                .ok_or_else(|| Error::unrecoverable("its journal holds an unknown entry"))?;
        }
        if batch.try_get_u64().ok() != Some(core.digest) {
            return Err(Error::unrecoverable("the journaled calls now have other results"));
        }
        Ok(true)
    }
}

/// Damaged snapshots are discarded only if an older state can take their place.
fn choose_snapshot(
    store: &mut drc_journal::Journal,
) -> io::Result<(u64, Option<CheckpointReader>)> {
    let (mut chosen, mut damaged) = ((0, None), Vec::new());
    for info in store.checkpoints() {
        match store.open_checkpoint(info.id) {
            Ok(reader) => {
                chosen = (info.sequence, Some(reader));
                break;
            }
            Err(error) if error.is_damaged() => damaged.push((info.id, error)),
            Err(error) => return Err(error.into()),
        }
    }
    if store.pruned().last().is_some_and(|gap| gap.end > chosen.0) {
        let missing = || io::Error::other("the RTI's snapshots are missing; use --fresh");
        return Err(damaged.pop().map_or_else(missing, |(_, error)| error.into()));
    }
    for (id, error) in damaged {
        let cause = error.to_string();
        tracing::warn!("{}; going back further", cause.lines().next().unwrap_or_default());
        store.discard_checkpoint(id)?;
    }
    Ok(chosen)
}

fn replay_entry(batch: &mut BytesMut, core: &mut Core) -> Option<()> {
    let (tag, number) = (batch.try_get_u8().ok()?, batch.try_get_u32().ok()? as usize);
    let verdict = match tag {
        FRAME => Verdict::Pass,
        UNAUTHORIZED_FRAME => Verdict::Unauthorized,
        INPUT => {
            core.apply(message_pack::read(&mut batch.get(..number)?).ok()?, &mut BytesMut::new());
            batch.advance(number);
            return Some(());
        }
        _ => return None,
    };
    let frame = FrameCodec { max_frame_bytes: usize::MAX }.take(batch).ok()??;
    // A frame that was refused then is refused now.
    _ = core.receive(number, frame, verdict);
    Some(())
}
