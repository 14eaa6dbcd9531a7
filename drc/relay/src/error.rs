use crate::state::record::Unreadable;

/// Why the journal cannot be used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The journal cannot be read or written.
    #[error(transparent)]
    Journal(#[from] drc_journal::Error),
    /// One of its records is of an unknown form.
    #[error(transparent)]
    Record(#[from] Unreadable),
    /// One of its checkpoints is of an unknown form.
    #[error("a checkpoint cannot be read: {0}\nhelp: use the version of drc that wrote it")]
    Checkpoint(rmp_serde::decode::Error),
    /// Nothing is left to start from.
    #[error(
        "no checkpoint is usable, and the journal's earlier part has been deleted\n\
         help: start the run again with --fresh; --keep all always keeps a way back"
    )]
    NoCheckpoint,
    /// A record that a life needs is not there.
    #[error("the journal lacks {0} {1}\nhelp: start the run again with --fresh")]
    Missing(&'static str, u64),
}
