//! The files that a command line names, and whether they are still the same.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use nix::unistd::{AccessFlags, access};
use serde::{Deserialize, Serialize};

use crate::{Error, Result};

/// A file of up to this many blocks is read whole. Of a larger one, this many are read.
const SAMPLED_BLOCKS: u64 = 256;
const BLOCK_BYTES: u64 = 16 * 1024;
const CODE_EXTENSIONS: [&str; 3] = ["jar", "py", "sh"];

/// The file that a shell would run for `name`.
pub fn find_program(name: &OsStr) -> Result<PathBuf> {
    let found = if name.as_encoded_bytes().contains(&b'/') {
        runnable(Path::new(name)).map(|()| name.into())
    } else {
        let folders = std::env::var_os("PATH").unwrap_or_else(|| "/usr/bin:/bin".into());
        which::which_in(name, Some(folders), ".")
            .map_err(|_| io::Error::new(ErrorKind::NotFound, "it is not on PATH"))
    };
    let found = found.map_err(|cause| Error::Start { program: name.into(), cause })?;
    if drc_control::has_crlf_interpreter(&found) {
        Err(Error::Crlf { program: found })
    } else {
        Ok(found)
    }
}

fn runnable(path: &Path) -> io::Result<()> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other("it is not a file"));
    }
    Ok(access(path, AccessFlags::X_OK)?)
}

/// The program, then each argument that is code too: what a start script, `env` or `java` is
/// about to run. Other files are left out, since the federate may be the one that writes them.
pub(crate) fn code_files(command: &[OsString]) -> Vec<PathBuf> {
    let is_code = |path: &PathBuf| {
        let known = CODE_EXTENSIONS.iter().any(|&known| path.extension() == Some(known.as_ref()));
        known && path.is_file() || runnable(path).is_ok()
    };
    let program = command.first().and_then(|name| find_program(name).ok());
    let arguments = command.iter().skip(1).flat_map(std::env::split_paths).filter(is_code);
    program.into_iter().chain(arguments).collect()
}

/// A command and the code that it names, to tell whether a journal was made by the same program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fingerprint {
    /// The program and its arguments.
    pub command: Vec<String>,
    files: Vec<Sampled>,
    /// Whether the run has kept a history of all its files. The first release did not.
    #[serde(default)]
    pub has_file_history: bool,
    /// The folder that `{out}` stood for, whose path a launcher has put into the command.
    #[serde(default)]
    pub out: Option<String>,
    /// The key from which the run's entropy comes. The first release had none.
    #[serde(default)]
    pub seed: Option<[u32; 8]>,
    /// What the run began without.
    #[serde(default)]
    pub disabled: Vec<drc_control::Mechanism>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Sampled {
    path: String,
    bytes: u64,
    checksum: u32,
}

impl Fingerprint {
    /// Reads at most 4 MiB of each file. Files that cannot be read are left out.
    pub fn of(command: &[OsString]) -> Self {
        Self {
            command: command.iter().map(|word| word.to_string_lossy().into_owned()).collect(),
            files: code_files(command).iter().filter_map(|path| sample(path).ok()).collect(),
            has_file_history: true,
            out: None,
            seed: None,
            disabled: Vec::new(),
        }
    }

    /// The one that a run began with.
    pub fn of_run(run: &drc_relay::record::Run) -> Option<Self> {
        rmp_serde::from_slice(&run.fingerprint).ok()
    }

    /// Whether all the code that it names is named by the other too, and is unchanged.
    pub fn has_code_of(&self, other: &Self) -> bool {
        let is_there = |file: &Sampled| {
            other.files.iter().any(|it| (it.bytes, it.checksum) == (file.bytes, file.checksum))
        };
        self.files.iter().all(is_there)
    }

    /// A warning that says what differs from the program that wrote the journal, if anything does.
    pub fn changes_since(&self, earlier: &Self) -> Option<String> {
        let mut changes = Vec::new();
        let as_it_was = |word: &String| match self.out.as_ref().zip(earlier.out.as_ref()) {
            Some((now, then)) => word.replace(now, then),
            None => word.clone(),
        };
        if self.command != earlier.command
            && !self.command.iter().map(as_it_was).eq(earlier.command.iter().cloned())
        {
            let command = earlier.command.join(" ");
            changes.push(format!("the journal was written by another command, `{command}`"));
        }
        for file in &self.files {
            if earlier.files.iter().any(|old| old.path == file.path && old != file) {
                let path = &file.path;
                changes.push(format!("executable `{path}` has changed since the journal began"));
            }
        }
        let changes = changes.join(", and ");
        (!changes.is_empty()).then(|| format!("{changes}; replay needs it to make the same calls"))
    }
}

/// The first block is always among those read, and holds an executable's build id.
fn sample(path: &Path) -> io::Result<Sampled> {
    let file = File::open(path)?;
    let bytes = file.metadata()?.len();
    let stride = bytes.div_ceil(SAMPLED_BLOCKS).max(BLOCK_BYTES);
    let mut hasher = crc32fast::Hasher::new();
    let mut block = vec![0; BLOCK_BYTES as usize];
    for offset in (0..bytes).step_by(stride as usize).chain([bytes.saturating_sub(BLOCK_BYTES)]) {
        let length = file.read_at(&mut block, offset)?;
        hasher.update(&block[..length]);
    }
    Ok(Sampled { path: path.display().to_string(), bytes, checksum: hasher.finalize() })
}

pub(crate) fn is_java(program: &Path) -> bool {
    program.file_name() == Some("java".as_ref())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_changed_jar_is_noticed_but_a_changed_result_is_not() {
        let folder = tempfile::tempdir().unwrap();
        let (jar, result) = (folder.path().join("a.jar"), folder.path().join("result.csv"));
        let class_path = format!("missing.jar:{}", jar.display());
        let command = ["sh".into(), class_path.into(), result.clone().into()];
        std::fs::write(&jar, "one").unwrap();
        let first = Fingerprint::of(&command);

        std::fs::write(&result, "rows").unwrap();
        assert_eq!(Fingerprint::of(&command).changes_since(&first), None);

        std::fs::write(&jar, "two").unwrap();
        let warning = Fingerprint::of(&command).changes_since(&first).unwrap();
        assert!(warning.contains("a.jar` has changed"), "{warning}");
    }

    #[test]
    fn another_command_is_quoted() {
        let of = |word: &str| Fingerprint::of(&["sh".into(), word.into()]);
        let warning = of("--fast").changes_since(&of("--slow")).unwrap();
        assert!(warning.contains("another command, `sh --slow`"), "{warning}");
    }

    #[test]
    fn both_ends_of_a_huge_file_count() {
        let file = tempfile::NamedTempFile::new().unwrap();
        file.as_file().set_len(1 << 36).unwrap();
        for offset in [700, (1 << 36) - 1] {
            let before = sample(file.path()).unwrap();
            file.as_file().write_at(b"x", offset).unwrap();
            assert_ne!(sample(file.path()).unwrap(), before);
        }
    }

    #[test]
    fn what_cannot_be_run_is_refused_with_the_cause() {
        let refusal = |name: &str| find_program(name.as_ref()).unwrap_err().to_string();
        assert!(refusal("no-such-federate").contains("not on PATH"));
        assert!(refusal("/").contains("not a file"));
        assert!(refusal("/etc/passwd").contains("Permission denied"));
        let script = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&script, "#!/bin/sh\r\ntrue\r\n").unwrap();
        std::fs::set_permissions(&script, std::os::unix::fs::PermissionsExt::from_mode(0o700))
            .unwrap();
        assert!(refusal(script.path().to_str().unwrap()).contains("CRLF line ends"));
    }
}
