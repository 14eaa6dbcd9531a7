//! Journals what goes into the core, snapshots it, and rebuilds it from both.
//!
//! A batch is a run of [entries](Entry) and then the core's digest. A snapshot is [`SNAPSHOT_MAGIC`],
//! the core in MessagePack, and the spill file.

use std::io::{self, BufReader, BufWriter, Read, Write};

use bytes::{Buf, BytesMut};
use drc_journal::{CheckpointReader, Cursor};
use rti_protocol::frame::Frame;

use super::entry::{self, Entry};
use super::{Core, Input, Slot, Verdict, refused_models};
use crate::spill::Spill;
use crate::{Error, message_pack};

/// The kind of every record.
const BATCH: u8 = 0;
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
            entry::write_frame(&mut self.batch, slot, frame, verdict);
            self.waiting += 1;
        }
    }

    pub(crate) fn record(&mut self, input: &Input) {
        if self.store.is_some() {
            entry::write_input(&mut self.batch, input);
            self.waiting += 1;
        }
    }

    /// A service report lacks the arguments of a spilled callback, so a replay must spill the same.
    pub(crate) fn record_spill(&mut self, slot: Slot, messages: u64) {
        if self.store.is_some() && messages > 0 {
            entry::write_spill(&mut self.batch, slot, messages);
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
            store.append(BATCH, &[&self.batch, &core.digest.sum.to_be_bytes()]);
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
        spill: &mut Spill,
    ) -> Result<bool, Error> {
        let batch = self.store.as_mut().map(|store| store.next(cursor, 1 << BATCH)).transpose();
        let Some(batch) = batch.map_err(io::Error::from)?.flatten() else { return Ok(false) };
        self.bytes_since_snapshot += batch.payload.len() as u64;
        let (entries, sum) = read_batch(batch.payload.into())
            .ok_or_else(|| Error::unrecoverable("its journal holds an unknown entry"))?;
        let has_models = entries.iter().any(|entry| entry.call_with_modules().is_some());
        let backup = has_models.then(|| (core.clone(), entries.clone()));
        entries.into_iter().try_for_each(|entry| entry.apply(core, spill))?;
        if core.digest.sum != sum {
            let migrated =
                backup.map(|(core, entries)| refused_models::replay(&core, &entries, sum, spill));
            *core = (migrated.transpose()?.flatten()).ok_or_else(|| {
                Error::unrecoverable("the journaled calls now have other results")
            })?;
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

/// The entries, and the digest after them.
fn read_batch(mut batch: BytesMut) -> Option<(Vec<Entry>, u64)> {
    let mut entries = Vec::new();
    while batch.len() > size_of::<u64>() {
        entries.push(Entry::take(&mut batch)?);
    }
    Some((entries, batch.try_get_u64().ok()?))
}
