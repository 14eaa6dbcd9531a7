use std::io;
use std::path::{Path, PathBuf};

/// Why the RTI cannot start or go on. Nothing that a client sends causes one.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// An address cannot be used.
    #[error(
        "cannot listen on {address}: {cause}\n\
         help: give --listen another address; port 0 picks a free one"
    )]
    Listen {
        /// The address as it was given.
        address: String,
        /// The refusal.
        cause: io::Error,
    },
    /// The environment holds a setting that cannot be read.
    #[error(transparent)]
    Spin(#[from] rti_transport::spin_wait::BadSetting),
    /// Anybody on the network could join.
    #[error(
        "{address} can be reached from other machines, and no password is set\n\
         help: give --password-file, or --allow-unauthenticated on a network that you trust"
    )]
    Unauthenticated {
        /// The address as it was given.
        address: String,
    },
    /// TLS was asked for with nothing to prove who the server is.
    #[error("{address} needs a certificate\nhelp: give --tls-certificate and --tls-key")]
    NoIdentity {
        /// The address as it was given.
        address: String,
    },
    /// A certificate, key, password or save cannot be used.
    #[error("cannot use {}: {cause}\nhelp: {remedy}", .file.display())]
    File {
        /// The file.
        file: PathBuf,
        /// What is wrong with it.
        cause: String,
        /// What to do about it.
        remedy: &'static str,
    },
    /// The journal is whole, but does not lead to the state that clients have seen.
    #[error(
        "the RTI's state cannot be restored: {cause}\n\
         help: use the release of drc that wrote it, or start again with --fresh"
    )]
    Unrecoverable {
        /// What was found.
        cause: String,
    },
    /// Storage or the operating system failed.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl Error {
    pub(crate) fn file(file: &Path, cause: impl ToString, remedy: &'static str) -> Self {
        Self::File { file: file.to_owned(), cause: cause.to_string(), remedy }
    }

    pub(crate) fn unrecoverable(cause: impl ToString) -> Self {
        Self::Unrecoverable { cause: cause.to_string() }
    }
}
