//! What can go wrong around a federate.

use std::io;
use std::path::{Path, PathBuf};

use nix::errno::Errno::{self, EAGAIN, EDQUOT, EIO, EMFILE, ENFILE, ENOMEM, ENOSPC, ESTALE};

use crate::Obstacle;

/// The result of this crate's operations.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with its cause and its remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Error {
    #[error(
        "cannot start `{}`: {cause}\n\
         help: give an executable file by its path, or a program that is on PATH; \
         a script needs a `#!` line that names an installed interpreter",
        program.display()
    )]
    Start { program: PathBuf, cause: io::Error },
    #[error("cannot start `{}`: the script has CRLF line ends\nhelp: {}", program.display(), drc_control::CRLF_REMEDY)]
    Crlf { program: PathBuf },

    #[error(
        "cannot end process {pid} (`{name}`) of the federate: {cause}\n\
         help: end it by hand; a federate cannot be recovered if it runs as another user"
    )]
    Unkillable { pid: i32, name: String, cause: io::Error },

    #[error(
        "cannot use `{}` as --adapter: {cause}\n\
         help: name the Federate Protocol client's library (librti1516e64.so) for C++, \
         or the folder of its jars for Java",
        path.display()
    )]
    BadAdapter { path: PathBuf, cause: String },

    #[error("--adapter cannot redirect `{}`: {obstacle}", program.display())]
    Unadaptable { program: PathBuf, obstacle: Obstacle },

    #[error(
        "this drc was built without a JDK, so it has no Java library\n\
         help: use a release archive, or install a JDK and build it again; a program that has a \
         Federate Protocol client of its own runs with `--adapter none`"
    )]
    NoJava,

    #[error(
        "cannot unpack the C++ and Java libraries: {0}\n\
         help: set XDG_CACHE_HOME to a folder of your own from which code may be loaded, or pass \
         `--adapter none` if the program does not need them"
    )]
    NoPlaceForLibraries(io::Error),

    #[error("cannot {action} `{}`: {cause}", path.display())]
    File { action: &'static str, path: PathBuf, cause: io::Error },

    #[error("cannot {action}: {cause}")]
    System { action: &'static str, cause: io::Error },
}

impl Error {
    /// Whether trying again may help, as with a program that is being rebuilt.
    pub fn may_pass(&self) -> bool {
        match self {
            Self::Start { .. } | Self::System { .. } => true,
            Self::File { cause, .. } => matches!(
                Errno::from_raw(cause.raw_os_error().unwrap_or_default()),
                EMFILE | ENFILE | ENOMEM | ENOSPC | EDQUOT | EAGAIN | ESTALE | EIO
            ),
            _ => false,
        }
    }
}

/// Says what was being done when a system call failed.
pub(crate) trait Context<T> {
    fn doing(self, action: &'static str) -> Result<T>;
    fn on(self, action: &'static str, path: &Path) -> Result<T>;
}

impl<T, E: Into<io::Error>> Context<T> for Result<T, E> {
    fn doing(self, action: &'static str) -> Result<T> {
        self.map_err(|cause| Error::System { action, cause: cause.into() })
    }

    fn on(self, action: &'static str, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::File { action, path: path.into(), cause: cause.into() })
    }
}
