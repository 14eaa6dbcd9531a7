use std::io;
use std::path::PathBuf;

use crate::FORMAT_VERSION;

/// Why a journal could not be opened, written or read.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Another writer holds the journal.
    #[error(
        "{} is in use by another process\n\
         help: stop that process, or give this one a state folder of its own",
        .dir.display()
    )]
    Locked {
        /// The journal's folder.
        dir: PathBuf,
    },
    /// A writer of a later epoch has taken the journal over. Nothing more may be released.
    #[error(
        "{} has been taken over by a later process, so epoch {epoch} is at an end\n\
         help: leave the work to that process, or replace it by giving a higher --epoch",
        .dir.display()
    )]
    Replaced {
        /// The journal's folder.
        dir: PathBuf,
        /// The epoch that is over.
        epoch: u64,
    },
    /// There is no room. Nothing was lost, and the operation can be tried again.
    #[error("no room to write {}\nhelp: free some space on that disk", .file.display())]
    Full {
        /// The file that could not grow.
        file: PathBuf,
    },
    /// Stored bytes are not those that were written.
    #[error(
        "{} is damaged at offset {offset}: {problem}\n\
         help: restore the state folder from a copy, or start again with --fresh",
        .file.display()
    )]
    Damaged {
        /// The damaged file.
        file: PathBuf,
        /// Where the damaged header or record begins.
        offset: u64,
        /// What is wrong there.
        problem: &'static str,
    },
    /// A later release wrote this file.
    #[error(
        "{} has journal format {version}, but this program reads formats up to {FORMAT_VERSION}\n\
         help: use the newer drc that wrote it",
        .file.display()
    )]
    NewerFormat {
        /// The file.
        file: PathBuf,
        /// Its format version.
        version: u32,
    },
    /// The machine went down while the journal was open with [`crate::Durability::Process`].
    #[error(
        "{} was open when the machine went down, so its newest records may be lost\n\
         help: start again with --fresh. To survive a reboot, use --durability host, or `drc run` \
         with an RTI of its own",
        .dir.display()
    )]
    Rebooted {
        /// The journal's folder.
        dir: PathBuf,
    },
    /// A reader was pointed at a folder without a journal.
    #[error("{} holds no journal\nhelp: name a folder that was given as --state", .dir.display())]
    NotAJournal {
        /// The folder.
        dir: PathBuf,
    },
    /// No checkpoint has this id, or it has been deleted.
    #[error("there is no checkpoint {id}")]
    NoSuchCheckpoint {
        /// The id that was asked for.
        id: u64,
    },
    /// A journal from [`crate::Journal::open_read_only`] was asked to change.
    #[error("the journal is open for reading only")]
    ReadOnly,
    /// The operating system refused.
    #[error("cannot use {}: {cause}", .file.display())]
    Io {
        /// The file or folder.
        file: PathBuf,
        /// The refusal.
        cause: io::Error,
    },
}

impl Error {
    /// Whether the disk is full, so that trying again later may succeed.
    pub fn is_full(&self) -> bool {
        matches!(self, Self::Full { .. })
    }

    /// Whether stored bytes are bad, so that an older checkpoint may still serve.
    pub fn is_damaged(&self) -> bool {
        matches!(self, Self::Damaged { .. })
    }

    pub(crate) fn io(file: PathBuf, cause: io::Error) -> Self {
        match cause.kind() {
            io::ErrorKind::StorageFull
            | io::ErrorKind::QuotaExceeded
            | io::ErrorKind::FileTooLarge => Self::Full { file },
            _ => Self::Io { file, cause },
        }
    }

    pub(crate) fn is_not_found(&self) -> bool {
        self.is(io::ErrorKind::NotFound) || self.is(io::ErrorKind::StaleNetworkFileHandle)
    }

    pub(crate) fn is(&self, kind: io::ErrorKind) -> bool {
        matches!(self, Self::Io { cause, .. } if cause.kind() == kind)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = if error.is_full() { io::ErrorKind::StorageFull } else { io::ErrorKind::Other };
        Self::new(kind, error)
    }
}
