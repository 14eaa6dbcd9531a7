//! Moves a life's tape: from its rings to the relay, and from the relay to its log.

use std::fs::File;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use bytes::Bytes;
use drc_preload::tape::Entry;
use drc_relay::{Error, Relay};

use super::encoding::{decode, encode};
use super::log::Log;
use super::page::Page;

/// The DRC sees to its other work after so many nodes.
const BATCH_NODES: usize = 1 << 15;
/// Even a client with a thread for reading may take the answer to its greeting on the first thread.
const GREETING_BYTES: u64 = 64;

pub struct Tape {
    page: Page,
    /// Absent for the first life of a run.
    log: Option<Log>,
    is_from_copy: bool,
    is_final: bool,
    has_hurried: bool,
    reads_inline: bool,
    entries: Vec<(u64, Entry)>,
}

impl Tape {
    pub fn new(page: Page, log: Option<File>) -> Self {
        Self {
            log: log.map(|file| Log::new(page.clone(), file)),
            page,
            is_from_copy: false,
            is_final: false,
            has_hurried: false,
            reads_inline: false,
            entries: Vec::new(),
        }
    }

    /// What the life has recorded since the last call, as the body of a record.
    #[inline]
    pub fn drain(&mut self) -> Option<Bytes> {
        for (word, rings) in self.page.written_rings.iter().zip(self.page.rings.chunks(64)) {
            let mut written = if word.load(Relaxed) == 0 { 0 } else { word.swap(0, Acquire) };
            while let Some(ring) = rings.get(written.trailing_zeros() as usize) {
                ring.drain(|stream, entry| self.entries.push((stream, entry)));
                written &= written - 1;
            }
        }
        let body = (!self.entries.is_empty()).then(|| encode(&mut self.entries).into());
        self.entries.clear();
        body
    }

    /// Whether the life has cut its first wait short since the last call.
    pub fn has_begun_to_hurry(&mut self) -> bool {
        !self.has_hurried && {
            self.has_hurried = self.page.has_hurried.load(Relaxed);
            self.has_hurried
        }
    }

    /// Whether it has become clear, since the last call, that the client reads on the first thread.
    pub fn has_begun_to_read_inline(&mut self) -> bool {
        !self.reads_inline && {
            self.reads_inline = self.page.bytes_read_inline.load(Relaxed) > GREETING_BYTES;
            self.reads_inline
        }
    }

    /// Gives the life what the relay has for it, and returns whether there is more.
    pub fn serve(&mut self, relay: &mut Relay, life: u32) -> Result<bool, Error> {
        let Some(mut reach) = relay.tape_reach(life) else { return Ok(false) };
        if let Some((calls, callbacks)) = reach.progress {
            self.page.calls.store(calls, Relaxed);
            self.page.callbacks.store(callbacks, Relaxed);
        }
        if reach.is_from_copy && !std::mem::replace(&mut self.is_from_copy, true) {
            self.is_final = false;
            self.page.is_final.store(false, Release);
            self.log.iter_mut().for_each(Log::begin_anew);
            self.page.generation.fetch_add(1, Release);
        }
        if self.is_final {
            return Ok(false);
        }
        let mut has_more = true;
        while has_more && self.log.as_ref().is_none_or(|log| log.pending() < BATCH_NODES) {
            let body = relay.next_tape(life)?;
            has_more = body.is_some();
            if let Some((body, log)) = body.zip(self.log.as_mut()) {
                decode(&body, |stream, entry| log.add(stream, entry))
                    .ok_or(Error::Missing("tape entry", 1))?;
            }
        }
        // On a full disk, the life waits for its tape.
        if self.log.as_mut().is_some_and(|log| log.flush().is_err()) {
            return Ok(false);
        }
        reach = relay.tape_reach(life).unwrap_or(reach);
        self.is_final = reach.is_final;
        self.page.known_calls.store(reach.known_calls, Release);
        self.page.is_final.store(reach.is_final, Release);
        Ok(has_more)
    }
}
