//! Why a life's files cannot be kept exact.

use std::io;
use std::path::{Path, PathBuf};

/// The result of this crate's operations.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with its cause and its remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(
        "{} changed by another program too, and the federate's work cannot be told from that \
         program's, so nothing was put back\n\
         help: move {} away and carry on, and the federate writes {1} anew; or pass `--untracked` \
         with {} name to go on with what is there",
        list(paths, "was", "were"),
        if paths.len() == 1 { "it" } else { "them" },
        if paths.len() == 1 { "its" } else { "each" },
    )]
    Conflict { paths: Vec<PathBuf> },

    #[error(
        "{path:?} has changed since an earlier life of the federate used it\n\
         help: put the old one back, or pass `--ignore inputs` to go on with the present one"
    )]
    InputChanged { path: PathBuf },

    #[error(
        "{path:?} is needed as it was at checkpoint {checkpoint}, and has since been lost or cut \
         short\nhelp: put the file back, or pass --fresh to begin the run again"
    )]
    ContentLost { path: PathBuf, checkpoint: u64 },

    #[error(
        "the record of the federate's files is damaged: {path:?} {cause}\n\
         help: put the whole state folder back from a copy, or pass --fresh to begin the run again"
    )]
    Damaged { path: PathBuf, cause: String },

    #[error(
        "this state folder is a copy of {original:?}, and both runs would write {path:?}\n\
         help: copy the federate's working folder together with its state and run it there, or \
         remove the original state"
    )]
    SharedWithOriginal { original: PathBuf, path: PathBuf },

    #[error(
        "this run began in {folder:?} and has written {path:?}\n\
         help: carry it on from that folder, or move that folder as a whole with the state in it"
    )]
    OtherFolder { folder: PathBuf, path: PathBuf },

    #[error(
        "{cause}, so the federate's files could not be put back after a crash\n\
         help: pass `--track-files off` to accept that risk; only the files named by --output are \
         then put back"
    )]
    Untrackable { cause: String },

    #[error("a life with a private view of its files cannot {action} {path:?}")]
    NeedsRealFiles { action: &'static str, path: PathBuf },

    #[error("the life must be repeated: {cause}")]
    MustRepeat { cause: String },

    #[error(
        "a write of the federate has failed: {cause}\n\
         help: mend the storage or raise `ulimit -f`, and carry on"
    )]
    WriteFailed { cause: io::Error },

    #[error(
        "`{pattern}` is not a valid pattern: {cause}\nhelp: write a bracket or a star as `[[]` or `[*]`"
    )]
    Pattern { pattern: String, cause: String },

    #[error(
        "the federate holds {path:?} open, and its place in the file cannot be moved after a \
         restore: {cause}\n\
         help: link the program dynamically, allow pidfd_getfd (CAP_SYS_PTRACE in a container), \
         or run without checkpoints"
    )]
    Unmovable { path: PathBuf, cause: io::Error },

    #[error(
        "the federation file gives the variable `{}` another value than earlier lives had\n\
         help: put the old value back, or pass `--set ignore=inputs` to go on with the present one",
        name.escape_debug()
    )]
    VariableChanged { name: String },

    #[error("signal {number} has come from outside")]
    Signalled { number: i32 },

    #[error("a later DRC has taken the federate's files over")]
    Replaced,

    #[error("cannot {action} {path:?}: {cause}")]
    File { action: &'static str, path: PathBuf, cause: io::Error },

    /// The life's own call has failed, and the life is to be told so.
    #[error("{0}")]
    Call(#[from] io::Error),
}

impl Error {
    /// Whether the DRC lacked something for a moment, so that a new life may well get past this.
    pub fn may_pass(&self) -> bool {
        let is_passing = |cause: &io::Error| {
            matches!(cause.raw_os_error(), Some(libc::EMFILE | libc::ENFILE | libc::ENOMEM))
        };
        self.is_disk_full()
            || matches!(self, Self::File { cause, .. } | Self::Call(cause) if is_passing(cause))
    }

    pub(crate) fn is_disk_full(&self) -> bool {
        matches!(self, Self::File { cause, .. } | Self::Call(cause) if is_disk_full(cause))
    }

    pub(crate) fn errno(number: i32) -> Self {
        Self::Call(io::Error::from_raw_os_error(number))
    }
}

impl From<rustix::io::Errno> for Error {
    fn from(errno: rustix::io::Errno) -> Self {
        Self::Call(errno.into())
    }
}

pub(crate) fn is_disk_full(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
}

fn list(paths: &[PathBuf], singular: &str, plural: &str) -> String {
    const SHOWN: usize = 5;
    let names: Vec<_> = paths.iter().take(SHOWN).map(|path| format!("{path:?}")).collect();
    match paths.len() {
        1 => format!("{} {singular}", names[0]),
        count @ ..=SHOWN if count > 0 => format!("{} {plural}", names.join(", ")),
        count => format!("{} and {} more {plural}", names.join(", "), count - names.len()),
    }
}

/// Says what the DRC itself was doing when a system call failed.
pub(crate) trait Context<T> {
    fn on(self, action: &'static str, path: &Path) -> Result<T>;
}

impl<T, E: Into<io::Error>> Context<T> for Result<T, E> {
    fn on(self, action: &'static str, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::File { action, path: path.into(), cause: cause.into() })
    }
}
