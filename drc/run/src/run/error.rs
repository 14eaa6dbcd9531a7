//! Why a run cannot begin.

use std::io;
use std::path::PathBuf;

/// Why a run could not begin, or be closed.
#[derive(Debug, thiserror::Error)]
pub enum RunError {
    /// Another launcher holds the state folder.
    #[error("another run is using {}; give this one its own --state", .0.display())]
    InUse(PathBuf),
    /// The folder holds something that a run would move or write over.
    #[error(
        "{} holds `{entry}` but is not the state of a `drc run`; give --state a new folder",
        path.display()
    )]
    Foreign {
        /// The folder.
        path: PathBuf,
        /// What is in the way.
        entry: &'static str,
    },
    /// The folder holds an unfinished run that this one does not fit.
    #[error(
        "the unfinished run in {} cannot be carried on: {why}\n\
         help: --fresh sets it aside and begins a new run",
        path.display()
    )]
    CannotCarryOn {
        /// The folder.
        path: PathBuf,
        /// What does not fit.
        why: String,
    },
    /// The folder cannot be read or written.
    #[error("cannot keep state in {}: {cause}; give --state a folder that you can write", path.display())]
    State {
        /// The folder.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
    /// The host failed.
    #[error("cannot manage processes: {0}")]
    Host(io::Error),
}
