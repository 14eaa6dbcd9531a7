//! Writes the file in which a life finds the entries of earlier ones.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::atomic::Ordering::{Relaxed, Release};

use drc_preload::tape::{self, Entry, Node};

use super::page::Page;

const NODE_BYTES: usize = size_of::<Node>();
/// Beyond so many streams, their ends are looked up in the file.
const MOST_TAILS: usize = 1 << 16;

/// Where a stream begins and ends, and the calls of its last entry.
#[derive(Clone, Copy)]
struct Tail {
    head: u32,
    last: u32,
    calls: u64,
}

pub struct Log {
    page: Page,
    file: File,
    /// How many nodes the file has.
    written: u32,
    /// The nodes, and the words of older nodes, that have yet to be written.
    pending: Vec<Node>,
    patches: Vec<(u32, usize, u64)>,
    buckets: Vec<u32>,
    changed_buckets: Vec<usize>,
    tails: HashMap<u64, Tail>,
    has_dropped_tails: bool,
    /// The buckets as they were when they held only the reference run's streams.
    reference: Vec<u32>,
}

impl Log {
    /// Makes the file, which the life opens through this process's descriptor.
    pub fn create(page: &Page, folder: &Path) -> io::Result<File> {
        let file = tempfile::Builder::new().prefix("drc-tape").tempfile_in(folder)?.into_file();
        page.log.store(file.as_raw_fd(), Relaxed);
        Ok(file)
    }

    /// Goes on in a file that holds the reference run's streams, if any, and nothing else.
    pub fn new(page: Page, file: File) -> Self {
        let buckets = Vec::from_iter(page.buckets.iter().map(|it| it.load(Relaxed)));
        let (pending, patches, changed_buckets, tails) = Default::default();
        Self {
            written: page.nodes.load(Relaxed),
            page,
            file,
            pending,
            patches,
            reference: buckets.clone(),
            buckets,
            changed_buckets,
            tails,
            has_dropped_tails: false,
        }
    }

    /// How many nodes wait for [`Self::flush`].
    pub fn pending(&self) -> usize {
        self.pending.len()
    }

    pub fn add(&mut self, stream: u64, entry: Entry) {
        let mut tail = self.tails.get(&stream).copied().unwrap_or_else(|| self.find(stream));
        let index = self.push(entry.to_node(tape::link(stream, 0)));
        self.patch(tail.last, 0, tape::link(stream, index));
        self.page.overlap.fetch_max(tail.calls.saturating_sub(entry.calls), Relaxed);
        (tail.last, tail.calls) = (index, entry.calls.max(tail.calls));
        self.tails.insert(stream, tail);
    }

    /// Hides all streams but those of the reference run.
    pub fn begin_anew(&mut self) {
        self.tails.clear();
        self.buckets.clone_from(&self.reference);
        self.changed_buckets = (0..self.buckets.len()).collect();
    }

    /// After a failure, as on a full disk, it may be called again.
    pub fn flush(&mut self) -> io::Result<()> {
        if self.tails.len() > MOST_TAILS {
            self.has_dropped_tails = true;
            std::mem::take(&mut self.tails)
                .values()
                .for_each(|it| self.patch(it.head, 3, it.last.into()));
        }
        let bytes =
            Vec::from_iter(self.pending.as_flattened().iter().flat_map(|it| it.to_ne_bytes()));
        self.file.write_all_at(&bytes, offset(self.written + 1, 0))?;
        for &(index, word, value) in &self.patches {
            self.file.write_all_at(&value.to_ne_bytes(), offset(index, word))?;
        }
        self.written += self.pending.len() as u32;
        self.page.nodes.store(self.written, Release);
        self.changed_buckets
            .drain(..)
            .for_each(|it| self.page.buckets[it].store(self.buckets[it], Release));
        self.pending.clear();
        self.patches.clear();
        Ok(())
    }

    /// The end of a stream that is not among `tails`, which is begun if it is new.
    fn find(&mut self, stream: u64) -> Tail {
        let bucket = self.page.bucket_of(stream);
        let mut head = if self.has_dropped_tails { self.buckets[bucket] } else { 0 };
        while let Some([_, name, neighbour, last]) = self.node(head) {
            if name == stream {
                return Tail {
                    head,
                    last: last as u32,
                    calls: self.node(last as u32).map_or(0, |it| it[2]),
                };
            }
            head = neighbour as u32;
        }
        let head = self.push(tape::head(stream, self.buckets[bucket]));
        self.buckets[bucket] = head;
        self.changed_buckets.push(bucket);
        Tail { head, last: head, calls: 0 }
    }

    fn node(&self, index: u32) -> Option<Node> {
        if index > self.written {
            return self.pending.get((index - self.written - 1) as usize).copied();
        }
        let mut words = [[0; 8]; 4];
        (index > 0)
            .then(|| self.file.read_exact_at(words.as_flattened_mut(), offset(index, 0)).ok())??;
        Some(words.map(u64::from_ne_bytes))
    }

    fn push(&mut self, node: Node) -> u32 {
        self.pending.push(node);
        self.written + self.pending.len() as u32
    }

    fn patch(&mut self, index: u32, word: usize, value: u64) {
        match index.checked_sub(self.written + 1) {
            Some(pending) => self.pending[pending as usize][word] = value,
            None => self.patches.push((index, word, value)),
        }
    }
}

fn offset(index: u32, word: usize) -> u64 {
    ((index as usize - 1) * NODE_BYTES + word * 8) as u64
}
