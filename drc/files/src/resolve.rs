//! Finds the one name of the file that a path means to a life, as the kernel would.

use std::ffi::{OsStr, OsString};
use std::fs::Metadata;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Component, Path, PathBuf};

use crate::intercept::{Caller, PathArg};
use crate::{Error, Result};

const MOST_LINKS: usize = 40;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Kind {
    Absent,
    Folder,
    Link(PathBuf),
    File,
    /// A device, a named pipe or a socket.
    Special,
}

impl Kind {
    pub fn of(path: &Path, metadata: Option<&Metadata>) -> Result<Self> {
        Ok(match metadata {
            None => Self::Absent,
            Some(it) if it.is_dir() => Self::Folder,
            Some(it) if it.is_file() => Self::File,
            Some(it) if it.is_symlink() => Self::Link(path.read_link()?),
            Some(_) => Self::Special,
        })
    }
}

/// The file system as one life sees it.
pub trait Tree {
    /// What is at a path without links, and whether the real file system may have something else.
    fn kind(&mut self, path: &Path, is_last: bool) -> Result<(Kind, bool)>;

    /// The life's name for a file that it has open, if that is a file of its own.
    fn name_of(&self, open: &Path) -> Option<PathBuf>;

    /// The same, only for a private file or folder.
    fn name_of_private(&self, open: &Path) -> Option<PathBuf>;
}

#[derive(Debug)]
pub enum Resolved {
    Found(Found),
    /// This folder on the way is absent.
    NoFolder(PathBuf),
    /// The file lies in `/proc` or `/sys`. The DRC reaches it by this path.
    Outside(PathBuf),
}

#[derive(Debug)]
pub struct Found {
    pub path: PathBuf,
    pub kind: Kind,
    /// Whether the kernel, given the life's own text, might find something else.
    pub is_diverted: bool,
    /// Whether the text ends in a slash.
    pub wants_folder: bool,
}

pub fn resolve(tree: &mut impl Tree, caller: Caller, given: &PathArg) -> Result<Resolved> {
    let text = given.path();
    let wants_folder = given.text.ends_with(b"/") || given.text.ends_with(b"/.");
    let (mut path, mut is_diverted) = (PathBuf::from("/"), false);
    if text.is_relative() {
        let link = caller.descriptor(given.from);
        match link.read_link() {
            Ok(start) if start.is_absolute() && !given.text.is_empty() => path = start,
            _ => return Ok(Resolved::Outside(link)),
        }
        if let Some(name) = tree.name_of_private(&path) {
            (path, is_diverted) = (name, true);
        }
        // A leader may have removed the folder in which its follower still stands.
        if let Some(name) = path.as_os_str().as_bytes().strip_suffix(b" (deleted)") {
            let name = PathBuf::from(OsStr::from_bytes(name));
            if tree.kind(&name, false)? == (Kind::Folder, true) {
                (path, is_diverted) = (name, true);
            }
        }
    }
    let (mut rest, mut links, mut kind) = (steps(text), 0, Kind::Folder);
    while let Some(step) = rest.pop() {
        match kind {
            Kind::Folder => {}
            Kind::Absent => return Ok(Resolved::NoFolder(path)),
            _ => return Err(Error::errno(libc::ENOTDIR)),
        }
        if step == ".." {
            path.pop();
            continue;
        }
        path.push(step);
        let follows = !rest.is_empty() || given.follows || wants_folder;
        if path.starts_with("/proc") || path.starts_with("/sys") {
            match leave_proc(tree, caller, &mut path, &mut rest, given.follows) {
                Some(target) => (kind, is_diverted) = (Kind::Link(target), true),
                None => {
                    return Ok(Resolved::Outside(rest.iter().rfold(path, |all, it| all.join(it))));
                }
            }
        } else {
            let (found, differs) = tree.kind(&path, rest.is_empty())?;
            (kind, is_diverted) = (found, is_diverted || differs);
            if !follows {
                break;
            }
        }
        if let Kind::Link(target) = &kind {
            links += 1;
            if links > MOST_LINKS {
                return Err(Error::errno(libc::ELOOP));
            }
            if target.is_absolute() {
                path = "/".into()
            } else {
                _ = path.pop()
            }
            rest.extend(steps(target));
            kind = Kind::Folder;
        }
    }
    if wants_folder && !matches!(kind, Kind::Folder | Kind::Absent) {
        return Err(Error::errno(libc::ENOTDIR));
    }
    Ok(Resolved::Found(Found { path, kind, is_diverted, wants_folder }))
}

/// The parts of a path, the last one first.
fn steps(path: &Path) -> Vec<OsString> {
    let parts =
        path.components().filter(|it| matches!(it, Component::Normal(_) | Component::ParentDir));
    parts.rev().map(|part| part.as_os_str().into()).collect()
}

/// Follows a path within `/proc`. Returns where it leads, if that is a folder or a file of the life.
fn leave_proc(
    tree: &impl Tree,
    caller: Caller,
    path: &mut PathBuf,
    rest: &mut Vec<OsString>,
    follows_last: bool,
) -> Option<PathBuf> {
    if path != Path::new("/proc") {
        return None;
    }
    match rest.pop()? {
        own if own == "self" || own == "thread-self" => path.push(caller.0.to_string()),
        other => path.push(other),
    }
    let count = match rest.last()?.to_str()? {
        "cwd" | "root" => 1,
        "fd" => 2,
        _ => return None,
    };
    path.extend(rest.split_off(rest.len().checked_sub(count)?).iter().rev());
    let (target, metadata) = (path.read_link().ok()?, path.metadata().ok()?);
    match metadata.is_dir() {
        _ if rest.is_empty() && !follows_last || metadata.nlink() == 0 => None,
        true => Some(tree.name_of_private(&target).unwrap_or(target)),
        false => tree.name_of(&target),
    }
}
