//! Where a life keeps its private files.
//!
//! A private file has its real path below a tree on the same mount, so that a promotion can
//! rename it into place while the life holds it open.

use std::fs::{self, DirBuilder};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, MetadataExt};
use std::path::{Path, PathBuf};

use rustix::fs::{Access, Mode, OFlags};

use crate::error::Context;
use crate::{Result, disk};

/// The name of a tree on another mount than the state folder begins with this.
pub const HIDDEN_PREFIX: &str = ".drc-view-";
/// The name of a link to such a tree begins with this.
const LINK_PREFIX: &str = "elsewhere-";

/// A mount's id and its device.
type Mount = (u64, u64);

#[derive(Debug)]
pub struct Shadows {
    /// The life's own folder.
    home: PathBuf,
    /// Holds all private files of a life that is never promoted, and outlasts it.
    scratch: Option<PathBuf>,
    trees: Vec<(Mount, PathBuf)>,
    next_name: u64,
}

impl Shadows {
    /// `home` must be free of links, and is created when it is needed.
    pub fn new(home: PathBuf, scratch: Option<PathBuf>) -> Self {
        Self { home, scratch, trees: Vec::new(), next_name: 0 }
    }

    /// The private place of a real path. Its folder exists afterwards.
    pub fn place_of(&mut self, path: &Path) -> Result<PathBuf> {
        let tree = match &self.scratch {
            Some(scratch) => scratch.clone(),
            None => self.tree_for(path).on("make a private copy of", path)?,
        };
        let place = tree.join(path.strip_prefix("/").unwrap_or(path));
        let folder = place.parent().unwrap_or(&place);
        fs::create_dir_all(folder).on("create", folder)?;
        Ok(place)
    }

    /// The inverse of [`Shadows::place_of`].
    pub fn path_of(&self, place: &Path) -> Option<PathBuf> {
        let scratch = self.scratch.iter().filter(|_| !place.starts_with(&self.home));
        let mut trees = scratch.chain(self.trees.iter().map(|(_, tree)| tree));
        trees.find_map(|tree| Some(Path::new("/").join(place.strip_prefix(tree).ok()?)))
    }

    /// A new name in the life's own folder.
    pub fn new_file(&mut self, kind: &str) -> Result<PathBuf> {
        self.next_name += 1;
        Ok(self.home()?.join(format!("{kind}-{}", self.next_name)))
    }

    pub fn home(&self) -> Result<&Path> {
        private_folder(&self.home).on("create", &self.home).map(|()| self.home.as_path())
    }

    pub fn is_unused(&self) -> bool {
        self.trees.is_empty() && self.scratch.is_none()
    }

    pub fn folders(&self) -> impl Iterator<Item = &Path> {
        let trees = self.trees.iter().map(|(_, tree)| tree);
        trees.chain(&self.scratch).chain([&self.home]).map(AsRef::as_ref)
    }

    fn tree_for(&mut self, path: &Path) -> io::Result<PathBuf> {
        let folder = path.ancestors().skip(1).find(|it| it.is_dir()).unwrap_or(path);
        let mount = mount_of(folder)?;
        if let Some((_, tree)) = self.trees.iter().find(|(known, _)| *known == mount) {
            return Ok(tree.clone());
        }
        private_folder(&self.home)?;
        let is_apart = mount_of(&self.home)? != mount;
        let tree = match is_apart.then(|| outermost_own_folder(folder, mount)).flatten() {
            Some(outer) => {
                let name = self.home.file_name().unwrap_or_default().display();
                let tree = outer.join(format!("{HIDDEN_PREFIX}{name}"));
                // If the DRC is killed, the next one finds the tree by this link.
                let link = self.home.join(format!("{LINK_PREFIX}{}", self.trees.len()));
                disk::remove(&link).and_then(|()| std::os::unix::fs::symlink(&tree, link))?;
                tree
            }
            None => self.home.join("tree"),
        };
        private_folder(&tree)?;
        self.trees.push((mount, tree.clone()));
        Ok(tree)
    }
}

/// Removes a life's own folder, and with `everywhere` its stubs and its trees on other mounts.
pub fn remove(home: &Path, everywhere: bool) {
    if everywhere {
        super::stubs::remove_listed(home);
    }
    for entry in fs::read_dir(home).into_iter().flatten().flatten().filter(|_| everywhere) {
        let is_tree = |tree: &PathBuf| {
            tree.file_name()
                .is_some_and(|it| it.as_encoded_bytes().starts_with(HIDDEN_PREFIX.as_bytes()))
        };
        if let Some(tree) = entry.path().read_link().ok().filter(is_tree) {
            _ = fs::remove_dir_all(tree);
        }
    }
    _ = fs::remove_dir_all(home);
}

/// Whether a rename can put another file in the place of this one.
pub fn can_be_renamed_over(path: &Path) -> bool {
    let Some(folder) = path.parent() else { return false };
    may_write(folder) && (!path.exists() || mount_of(path).ok() == mount_of(folder).ok())
}

/// The further out the tree lies, the less it is in the way of the federate's own folders.
fn outermost_own_folder(folder: &Path, mount: Mount) -> Option<&Path> {
    let on_mount = folder.ancestors().take_while(|it| mount_of(it).is_ok_and(|it| it == mount));
    let writable: Vec<_> = on_mount.filter(|it| may_write(it)).collect();
    writable.iter().rfind(|it| it.parent().is_some()).or(writable.last()).copied()
}

fn may_write(folder: &Path) -> bool {
    rustix::fs::access(folder, Access::WRITE_OK | Access::EXEC_OK).is_ok()
}

fn private_folder(path: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(path)
}

/// Two bind mounts of one device refuse renames between them, so the device alone does not tell.
fn mount_of(path: &Path) -> io::Result<Mount> {
    let file =
        fs::File::from(rustix::fs::open(path, OFlags::PATH | OFlags::CLOEXEC, Mode::empty())?);
    let info = fs::read_to_string(format!("/proc/self/fdinfo/{}", file.as_raw_fd()))?;
    let id = info.lines().find_map(|line| line.strip_prefix("mnt_id:")?.trim().parse().ok());
    // On overlayfs only folders have the mount's device.
    let metadata = file.metadata()?;
    let device = if metadata.is_dir() {
        metadata.dev()
    } else {
        path.parent().unwrap_or(path).metadata()?.dev()
    };
    Ok((id.unwrap_or(0), device))
}
