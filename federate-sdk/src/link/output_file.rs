//! A file that a federate writes through the SDK.

use std::fmt;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

pub(super) type Writer = BufWriter<Box<dyn Write + Send>>;

/// A buffered file that ends up as in a run without faults.
///
/// It is flushed at each checkpoint and when the federate resigns. After a crash the DRC puts it
/// back as it was at the checkpoint, and the new life writes the rest again.
#[derive(Clone)]
pub struct Output {
    pub(super) path: PathBuf,
    pub(super) writer: Arc<Mutex<Writer>>,
}

impl Output {
    /// Writes a line, with an error that names the file.
    pub fn line(&mut self, line: impl fmt::Display) -> Result<()> {
        writeln!(self, "{line}").map_err(|cause| self.error(cause))
    }

    pub(super) fn writer(&self) -> MutexGuard<'_, Writer> {
        self.writer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn error(&self, cause: io::Error) -> Error {
        Error::File { path: self.path.clone(), cause }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

impl fmt::Debug for Output {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Output").field(&self.path).finish()
    }
}
