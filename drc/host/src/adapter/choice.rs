//! Which HLA library a program gets.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use super::Adapter;
use crate::command::{code_files, is_java};
use crate::environment::before;
use crate::{Error, Result};

/// The value of `--adapter` that leaves a program its own library.
const NONE: &str = "none";

/// The HLA library that a program gets.
#[derive(Debug)]
pub enum Library {
    /// The one in this binary, if the program asks for any of the editions that it has.
    Ours,
    /// The one that the user has named.
    Adapter(Box<Adapter>),
    /// Whatever the program was built against.
    Its,
}

impl Library {
    /// Takes the value of `--adapter`, and refuses a program that cannot work with it.
    pub fn choose(adapter: Option<&Path>, command: &[OsString]) -> Result<Self> {
        match adapter {
            Some(path) if path == Path::new(NONE) => Ok(Self::Its),
            Some(path) => Ok(Self::Adapter(Adapter::inspect(path, command)?.into())),
            None if drc_libraries::java_agent().is_none()
                && code_files(command).first().is_some_and(|it| is_java(it)) =>
            {
                Err(Error::NoJava)
            }
            None => Ok(Self::Ours),
        }
    }

    /// Puts its files in place, and returns the variables to start the program with. It may use
    /// `folder` for them.
    pub fn install(&self, folder: &Path) -> Result<Vec<(OsString, OsString)>> {
        let folder = match self {
            Self::Its => return Ok(Vec::new()),
            Self::Adapter(adapter) => return adapter.install(folder),
            Self::Ours => {
                drc_libraries::unpack(Some(folder)).map_err(Error::NoPlaceForLibraries)?
            }
        };
        let agent = drc_libraries::java_agent().map(|agent| {
            let parts =
                [OsStr::new("\"-agentpath:"), folder.join(agent).as_os_str(), OsStr::new("\"")]
                    .join(OsStr::new(""));
            before("JAVA_TOOL_OPTIONS", &parts, " ")
        });
        let audit = before("LD_AUDIT", folder.join(drc_libraries::AUDIT_LIBRARY).as_os_str(), ":");
        Ok([audit].into_iter().chain(agent).collect())
    }
}
