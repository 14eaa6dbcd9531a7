//! Moves one life's output from its pipes to the files, and from there to the printers.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::printer::Printer;
use super::repeats::Repeats;
use super::trim;
use super::window::Log;
use crate::Result;
use crate::error::Context;

const READ_BYTES: usize = 16 * 1024;
/// More than a pipe holds, so that draining ends even if the life goes on printing.
const DRAIN_BYTES: usize = 1024 * 1024 + READ_BYTES;

/// A follower matches its output as it goes, so that little is left to do when it is promoted.
/// It stays this far behind its own end and the log's, as the leader may have yet to show that.
const TRAIL_BYTES: u64 = 128 * 1024;

/// A leader's own copy of its standard output is trimmed whenever it has grown so long.
const TRIM_AT_BYTES: u64 = 4 << 20;

/// A file that grows. What a full disk refuses is kept for the next try.
#[derive(Debug)]
pub(super) struct Growing {
    path: PathBuf,
    pub file: Arc<File>,
    pub length: u64,
    backlog: Vec<u8>,
    printer: Option<Arc<Printer>>,
}

impl Growing {
    /// All that is added is also given to `printer`.
    pub fn open(path: &Path, printer: Option<&Arc<Printer>>) -> Result<Self> {
        let file = open_private(path)?;
        let length = file.metadata().on("open", path)?.len();
        let (file, printer) = (Arc::new(file), printer.cloned());
        Ok(Self { path: path.into(), file, length, backlog: Vec::new(), printer })
    }

    fn write(&mut self) -> io::Result<()> {
        self.file.write_all_at(&self.backlog, self.length)?;
        let added = self.length..self.length + self.backlog.len() as u64;
        self.length = added.end;
        self.backlog.clear();
        if let Some(printer) = &self.printer {
            printer.print(&self.file, added);
        }
        Ok(())
    }
}

pub(super) fn open_private(path: &Path) -> Result<File> {
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(false).mode(0o600);
    options.open(path).on("open", path)
}

impl Log for Arc<File> {
    fn read(&self, range: Range<u64>) -> Vec<u8> {
        let mut bytes = vec![0; (range.end - range.start) as usize];
        self.read_exact_at(&mut bytes, range.start).map(|()| bytes).unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stream {
    Out,
    Err,
}

/// What one read of a pipe found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Found {
    Bytes(usize),
    Nothing,
    End,
}

/// Where one life's output goes.
#[derive(Debug)]
pub(super) struct Life {
    pub repeats: Repeats<Arc<File>>,
    shown: Growing,
    out: Growing,
    err: Growing,
    /// While it follows: how much of its output has been matched.
    trail: Option<u64>,
}

impl Life {
    pub fn new(shown: Growing, out: Growing, err: Growing, follows: bool) -> Self {
        let repeats = Repeats::new(Arc::clone(&shown.file), shown.length);
        Self { repeats, trail: follows.then_some(out.length), shown, out, err }
    }

    pub fn follows(&self) -> bool {
        self.trail.is_some()
    }

    /// The life goes on from `place` in the log. All that it has printed so far is dealt with.
    pub fn skip_to(&mut self, place: u64) -> io::Result<()> {
        if self.follows() {
            self.trail = Some(self.out.length);
            self.see_log()?;
        }
        self.repeats.expect_from(place);
        Ok(())
    }

    /// Shows what the leaders before it did not, and all that is new from now on.
    pub fn lead(&mut self, stderr: &Arc<Printer>) -> io::Result<()> {
        self.see_log()?;
        self.err.printer = Some(Arc::clone(stderr));
        let unmatched = self.trail.take().unwrap_or(self.out.length)..self.out.length;
        for start in unmatched.clone().step_by(READ_BYTES) {
            let bytes =
                Log::read(&self.out.file, start..unmatched.end.min(start + READ_BYTES as u64));
            self.repeats.push(&bytes, &mut self.shown.backlog);
            self.write()?;
        }
        Ok(())
    }

    fn see_log(&mut self) -> io::Result<()> {
        self.shown.length = self.shown.file.metadata()?.len();
        self.repeats.extend_to(self.shown.length);
        Ok(())
    }

    fn follow(&mut self) -> io::Result<()> {
        while let Some(start) = self.trail.filter(|start| start + TRAIL_BYTES < self.out.length) {
            self.see_log()?;
            if self.place() + TRAIL_BYTES >= self.shown.length {
                break;
            }
            let end = start + READ_BYTES as u64;
            self.repeats.push(&Log::read(&self.out.file, start..end), &mut Vec::new());
            self.trail = Some(end);
        }
        Ok(())
    }

    /// Reads nothing while earlier output is unwritten, so a full disk holds the life back.
    pub fn pump(&mut self, stream: Stream, mut pipe: &File) -> io::Result<Found> {
        self.write()?;
        let mut buffer = [0; READ_BYTES];
        let bytes = match pipe.read(&mut buffer) {
            Ok(length @ 1..) => &buffer[..length],
            Err(error) if error.kind() == ErrorKind::WouldBlock => return Ok(Found::Nothing),
            // A terminal that nobody holds any more gives an error where a pipe gives 0.
            _ => return Ok(Found::End),
        };
        match stream {
            Stream::Out if self.follows() => self.out.backlog.extend(bytes),
            Stream::Out => {
                self.out.backlog.extend(bytes);
                self.repeats.push(bytes, &mut self.shown.backlog);
            }
            Stream::Err => self.err.backlog.extend(bytes),
        }
        self.write()?;
        if !self.follows() {
            self.trim_beyond(TRIM_AT_BYTES);
        }
        self.follow().map(|()| Found::Bytes(bytes.len()))
    }

    /// Cuts its own copy of its standard output to the end, if that is longer than `bytes`. A
    /// follower needs it whole for as long as it may be promoted.
    pub fn trim_beyond(&mut self, bytes: u64) {
        if self.out.length > bytes
            && trim::keep_end(&self.out.path).is_ok()
            && let Ok(trimmed) = Growing::open(&self.out.path, None)
        {
            self.out = trimmed;
        }
    }

    /// Takes in all that the life has written to `pipe` so far.
    pub fn drain(&mut self, stream: Stream, pipe: &File) -> io::Result<()> {
        let mut total = 0;
        while total < DRAIN_BYTES
            && let Found::Bytes(length) = self.pump(stream, pipe)?
        {
            total += length;
        }
        Ok(())
    }

    pub fn in_doubt(&self) -> bool {
        !self.follows() && self.repeats.in_doubt()
    }

    pub fn settle(&mut self) -> io::Result<()> {
        if !self.follows() {
            self.repeats.settle(&mut self.shown.backlog);
        }
        self.write()
    }

    /// The life's place in the log of what was shown.
    pub fn place(&self) -> u64 {
        self.repeats.place().unwrap_or(self.shown.length)
    }

    fn write(&mut self) -> io::Result<()> {
        [&mut self.out, &mut self.shown, &mut self.err].into_iter().try_for_each(Growing::write)
    }
}
