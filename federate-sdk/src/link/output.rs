//! Files that are put back after a crash.

use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::{Arc, Mutex};

use federate_link::wire::{OUT_VARIABLE, ToDrc};

pub use super::output_file::Output;
use super::{Link, Wire};
use crate::{Error, Result};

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
