//! Files that are put back after a crash.

use std::fmt;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use federate_link::wire::{OUT_VARIABLE, ToDrc};

use super::{Link, Wire};
use crate::{Error, Result};

type Writer = BufWriter<Box<dyn Write + Send>>;

/// A buffered file that ends up as in a run without faults.
///
/// It is flushed at each checkpoint and when the federate resigns. After a crash the DRC puts it
/// back as it was at the checkpoint, and the new life writes the rest again.
#[derive(Clone)]
pub struct Output {
    path: PathBuf,
    writer: Arc<Mutex<Writer>>,
}

impl Output {
    /// Writes a line, with an error that names the file.
    pub fn line(&mut self, line: impl fmt::Display) -> Result<()> {
        writeln!(self, "{line}").map_err(|cause| self.error(cause))
    }

    fn writer(&self) -> MutexGuard<'_, Writer> {
        self.writer.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn error(&self, cause: io::Error) -> Error {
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

impl<W: Wire> Link<W> {
    /// Opens a file for output. It is emptied the first time, and appended to after that.
    pub async fn output(&mut self, path: &Path) -> Result<Output> {
        let failed = |cause| Error::File { path: path.into(), cause };
        let path = std::path::absolute(path).map_err(failed)?;
        if let Some(output) = self.outputs.iter().find(|output| output.path == path) {
            return Ok(output.clone());
        }
        self.close_unused_outputs()?;
        self.have_noted(&ToDrc::Output(path.clone())).await?;
        // A follower has the same files as the leader that took its checkpoint, in another folder.
        let out = std::env::var_os(OUT_VARIABLE).unwrap_or_default();
        let name = path.strip_prefix(out).unwrap_or(&path).to_owned();
        let keep = self.carried.files.contains(&name) || self.client.welcome().reattached;
        let file = self.wire.open(&path, keep).map_err(failed)?;
        self.carried.files.insert(name);
        let output = Output { path, writer: Arc::new(Mutex::new(BufWriter::new(file))) };
        self.outputs.push(output.clone());
        Ok(output)
    }

    pub(super) fn flush_outputs(&mut self) -> Result<()> {
        // The DRC notes how far standard output has got. A closed one is no reason to stop.
        let _ = io::stdout().flush();
        let flush = |output: &mut Output| output.flush().map_err(|cause| output.error(cause));
        self.outputs.iter_mut().try_for_each(flush)
    }

    /// A federate that writes a file for each step must not run out of descriptors.
    fn close_unused_outputs(&mut self) -> Result<()> {
        self.flush_outputs()?;
        self.outputs.retain(|output| Arc::strong_count(&output.writer) > 1);
        Ok(())
    }
}
