//! The standard input that a federation file gives a federate.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use rustix::fs::{MemfdFlags, memfd_create};

#[derive(clap::Args)]
pub struct StdinOptions {
    #[arg(long, hide = true, allow_hyphen_values = true)]
    stdin_text: Option<String>,
    #[arg(long, hide = true, conflicts_with = "stdin_text")]
    stdin_file: Option<PathBuf>,
}

impl StdinOptions {
    /// Makes it this process's own. Text goes into a file too, which a later DRC can resume exactly.
    pub fn apply(&self) -> Result<()> {
        let file = match (&self.stdin_file, &self.stdin_text) {
            (Some(path), _) => File::open(path)
                .with_context(|| format!("cannot read {} as standard input", path.display()))?,
            (None, Some(text)) => {
                let mut file = File::from(memfd_create("stdin", MemfdFlags::CLOEXEC)?);
                file.write_all(text.as_bytes()).and_then(|()| file.rewind()).map(|()| file)?
            }
            (None, None) => return Ok(()),
        };
        Ok(nix::unistd::dup2_stdin(file)?)
    }
}
