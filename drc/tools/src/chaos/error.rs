//! Why a campaign cannot be run.

use std::io;
use std::path::PathBuf;

use drc_run::RunError;

/// Why a campaign could not be carried out. That a federation fails it is no error.
#[derive(Debug, thiserror::Error)]
pub enum ChaosError {
    /// The options do not fit the federation.
    #[error("{0}")]
    Usage(String),
    /// The working folder cannot be used.
    #[error("cannot work in {}: {cause}; check its disk, or give another --state", path.display())]
    Folder {
        /// The folder.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
    /// A run could not be started.
    #[error(transparent)]
    Run(#[from] RunError),
}
