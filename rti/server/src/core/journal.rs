//! Journals what goes into the core, snapshots it, and rebuilds it from both.
//!
//! A batch is a run of entries and then the core's digest. An entry is a tag, then either a seat
//! and a frame as it was on the wire, or a length and an [`Input`] in MessagePack. A snapshot is
//! [`SNAPSHOT_MAGIC`], the core in MessagePack, and the spill file.

use std::io::{self, BufReader, BufWriter, Read, Write};

use bytes::{Buf, BufMut, BytesMut};
use rti_protocol::frame::{Frame, FrameCodec};

use super::{Core, Input, Seat, Verdict};
use crate::spill::Spill;
use crate::{Error, Store};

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
pub(crate) struct Journal {
    store: Option<Box<dyn Store>>,
    batch: BytesMut,
    /// How many entries are not yet safe.
    waiting: usize,
    bytes_since_snapshot: u64,
    snapshot_bytes: u64,
}

impl Journal {
    pub(crate) fn new(store: Option<Box<dyn Store>>) -> Self {
        let batch = BytesMut::new();
        Self { store, batch, waiting: 0, bytes_since_snapshot: 0, snapshot_bytes: 0 }
    }

    pub(crate) fn is_kept(&self) -> bool {
        self.store.is_some()
    }

    pub(crate) fn record_frame(&mut self, seat: Seat, frame: &Frame, verdict: Verdict) {
        if self.store.is_some() {
            self.batch.put_u8(if verdict == Verdict::Pass { FRAME } else { UNAUTHORIZED_FRAME });
            self.batch.put_u32(seat as u32);
            frame.write(&mut self.batch);
            self.waiting += 1;
        }
    }

    pub(crate) fn record(&mut self, input: &Input) {
        if self.store.is_some() {
            let encoded = rmp_serde::to_vec_named(input).expect("inputs are plain data");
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

    pub(crate) fn commit(&mut self, core: &Core) -> io::Result<()> {
        let Some(store) = self.store.as_mut().filter(|_| self.waiting > 0) else { return Ok(()) };
        if !self.batch.is_empty() {
            self.batch.put_u64(core.digest);
            store.append(&self.batch);
            self.bytes_since_snapshot += self.batch.len() as u64;
            self.batch.clear();
            if self.batch.capacity() > 4 * MOST_WAITING_BYTES {
                self.batch = BytesMut::new();
            }
        }
        store.commit()?;
        self.waiting = 0;
        Ok(())
    }

    /// A large state is snapshotted less often, so that snapshots cost less than the journal.
    pub(crate) fn wants_snapshot(&self, every_bytes: u64) -> bool {
        self.bytes_since_snapshot > every_bytes.max(2 * self.snapshot_bytes)
    }

    /// Everything must be committed.
    pub(crate) fn snapshot(&mut self, core: &Core, spill: &mut Spill) -> io::Result<()> {
        let Some(store) = &mut self.store else { return Ok(()) };
        let mut bytes = 0;
        store.write_snapshot(&mut |out| {
            let mut out = BufWriter::with_capacity(256 * 1024, Counted { inner: out, bytes: 0 });
            out.write_all(SNAPSHOT_MAGIC)?;
            rmp_serde::encode::write_named(&mut out, core).map_err(|error| match error {
                rmp_serde::encode::Error::InvalidValueWrite(cause) => cause.into(),
                other => io::Error::other(other),
            })?;
            spill.copy_to(&mut out)?;
            out.flush()?;
            bytes = out.get_ref().bytes;
            Ok(())
        })?;
        (self.bytes_since_snapshot, self.snapshot_bytes) = (0, bytes);
        Ok(())
    }

    pub(crate) fn close(self) -> io::Result<()> {
        self.store.map_or(Ok(()), Store::close)
    }

    pub(crate) fn read_snapshot(&mut self, spill: &mut Spill) -> Result<Core, Error> {
        let snapshot = self.store.as_mut().map(|store| store.read_snapshot()).transpose()?;
        let Some(snapshot) = snapshot.flatten() else { return Ok(Core::default()) };
        let mut snapshot = BufReader::with_capacity(64 * 1024, snapshot);
        let mut magic = [0; SNAPSHOT_MAGIC.len()];
        if snapshot.read_exact(&mut magic).is_err()
            || ![SNAPSHOT_MAGIC, FORMAT_1_MAGIC].contains(&&magic)
        {
            return Err(Error::unrecoverable("its snapshot is not in format 1 or 2"));
        }
        let core = rmp_serde::from_read(&mut snapshot).map_err(Error::unrecoverable)?;
        spill.fill_from(&mut snapshot)?;
        Ok(core)
    }

    /// Applies the next batch, and says whether there was one.
    pub(crate) fn replay_batch(&mut self, core: &mut Core) -> Result<bool, Error> {
        let batch = self.store.as_mut().map(|store| store.read_batch()).transpose()?;
        let Some(batch) = batch.flatten() else { return Ok(false) };
        self.bytes_since_snapshot += batch.len() as u64;
        let mut batch = BytesMut::from(batch);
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

fn replay_entry(batch: &mut BytesMut, core: &mut Core) -> Option<()> {
    let (tag, number) = (batch.try_get_u8().ok()?, batch.try_get_u32().ok()? as usize);
    let verdict = match tag {
        FRAME => Verdict::Pass,
        UNAUTHORIZED_FRAME => Verdict::Unauthorized,
        INPUT => {
            core.apply(rmp_serde::from_slice(batch.get(..number)?).ok()?, &mut BytesMut::new());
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

struct Counted<'a> {
    inner: &'a mut dyn Write,
    bytes: u64,
}

impl Write for Counted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.inner.write(bytes).inspect(|count| self.bytes += *count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
