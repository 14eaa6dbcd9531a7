//! Writes a project's files without ever losing what a user has written.

use std::fs::{self, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

/// The first line of a file that is written again has this, and then its checksum.
const STAMP: &str = "`drc new --model` rewrites this file unless it has been edited. Checksum: ";

/// Why a project was not written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ProjectError {
    /// The name would not do for a package or a federation.
    #[error(
        "`{0}` cannot name a project\n\
         help: begin with a letter, go on with letters, digits, `-` or `_`, and avoid the names of \
         the SDK's crates"
    )]
    Name(String),
    /// A file is in the way.
    #[error("{} exists already, so nothing was written\nhelp: name another folder", .0.display())]
    Exists(PathBuf),
    /// A file would have to be replaced, but is not as it was generated.
    #[error(
        "{} must change, but has been edited or was not generated, so nothing was written\n\
         help: move it away, run this again, and then carry your edits over",
        .0.display()
    )]
    Edited(PathBuf),
    /// The system refused.
    #[error("cannot write {}: {cause}\nhelp: check the folder and its permissions", .path.display())]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
}

/// What became of a file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Change {
    /// It is new.
    Created,
    /// It was as it had been generated, and now follows the description again.
    Updated,
    /// It was left alone.
    Kept,
}

/// What to do about a file that is there already.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Existing {
    Refuse,
    Keep,
    /// Replace it if its checksum shows that nobody has edited it.
    Renew,
}

/// Files to be written.
#[derive(Default)]
pub struct Project {
    files: Vec<(String, String, Existing)>,
}

impl Project {
    pub(crate) fn add(&mut self, path: &str, text: impl Into<String>, existing: Existing) {
        let mut text = text.into();
        if existing == Existing::Renew {
            let comment = if path.ends_with(".rs") { "//" } else { "#" };
            text = format!("{comment} {STAMP}{}\n{text}", checksum(&text));
        }
        self.files.push((path.into(), text, existing));
    }

    pub(crate) fn has(&self, path: &Path) -> bool {
        self.files.iter().any(|(own, ..)| Path::new(own) == path)
    }

    /// Writes into `folder`. If any file is in the way, none is written.
    pub fn write(&self, folder: &Path) -> Result<Vec<(&str, Change)>, ProjectError> {
        let plan = self.files.iter().map(|(path, text, existing)| {
            Ok((path.as_str(), change(folder.join(path), text, *existing)?))
        });
        let plan: Vec<_> = plan.collect::<Result<_, _>>()?;
        for ((path, text, _), &(_, change)) in self.files.iter().zip(&plan) {
            if change != Change::Kept {
                put(&folder.join(path), text, change == Change::Updated)?;
            }
        }
        Ok(plan)
    }
}

fn change(path: PathBuf, new: &str, existing: Existing) -> Result<Change, ProjectError> {
    match (path.symlink_metadata(), existing) {
        (Err(cause), _) if cause.kind() == io::ErrorKind::NotFound => Ok(Change::Created),
        (Err(cause), _) => Err(ProjectError::Io { path, cause }),
        (Ok(_), Existing::Refuse) => Err(ProjectError::Exists(path)),
        (Ok(_), Existing::Keep) => Ok(Change::Kept),
        (Ok(_), Existing::Renew) => {
            let old = fs::read_to_string(&path).unwrap_or_default();
            match (stamp(&old), stamp(new)) {
                (Some((then, _)), Some((now, _))) if then == now => Ok(Change::Kept),
                (Some((then, body)), _) if then == checksum(body) => Ok(Change::Updated),
                _ => Err(ProjectError::Edited(path)),
            }
        }
    }
}

/// The checksum that a generated file was written with, and what follows its line.
pub(crate) fn stamp(text: &str) -> Option<(&str, &str)> {
    let (line, body) = text.split_once('\n')?;
    Some((line.split_once(STAMP)?.1.trim(), body))
}

/// Git may change the line ends.
fn checksum(text: &str) -> String {
    format!("{:08x}", crc32fast::hash(text.replace('\r', "").as_bytes()))
}

/// The file appears whole, since half a handler would be kept as the user's.
pub(crate) fn put(path: &Path, text: &str, may_replace: bool) -> Result<(), ProjectError> {
    let write = || {
        let folder = path.parent().unwrap_or(path);
        fs::create_dir_all(folder)?;
        let mode = Permissions::from_mode(if text.starts_with("#!/") { 0o777 } else { 0o666 });
        let mut draft = tempfile::Builder::new().permissions(mode).tempfile_in(folder)?;
        draft.write_all(text.as_bytes())?;
        if may_replace { draft.persist(path) } else { draft.persist_noclobber(path) }?;
        Ok(())
    };
    write().map_err(|cause| ProjectError::Io { path: path.into(), cause })
}
