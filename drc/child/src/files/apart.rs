//! A follower's own stand-in for the folder that the leader writes to.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::os::unix::ffi::OsStringExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::error::Context;
use crate::{Error, Result};

const STANDBY: &str = ".standby";

/// The folder for a federate's results, which other federates may share.
#[derive(Clone, Debug)]
pub struct OutFolder {
    /// As it may stand in a command.
    given: PathBuf,
    real: PathBuf,
    /// Holds this federate's followers' folders. It is inside, so that hard links can be made.
    followers: PathBuf,
}

impl OutFolder {
    /// Creates the folder if it is not there.
    pub fn open(path: &Path, federate: &str) -> Result<Self> {
        fs::create_dir_all(path).on("create", path)?;
        let given = std::path::absolute(path).on("find", path)?.components().collect();
        let real = path.canonicalize().on("find", path)?;
        Ok(Self { given, followers: real.join(STANDBY).join(federate), real })
    }

    /// Its absolute path.
    pub fn path(&self) -> &Path {
        &self.given
    }

    /// Refuses an output file that a follower could not write apart.
    pub fn check(out: Option<&Self>, file: &Path) -> Result<()> {
        let real = super::resolve(file)?;
        match out {
            Some(out) if real.starts_with(&out.real) => Ok(()),
            _ => Err(Error::NotApart { path: file.into() }),
        }
    }

    /// An empty folder for the follower that has this marker.
    pub fn apart(&self, marker: u64) -> Result<Apart> {
        let own = self.followers.join(format!("{marker:016x}"));
        let create =
            || fs::create_dir_all(&self.followers).and_then(|()| File::create(lock_of(&own)));
        // A DRC that is closing may remove the empty folder in between, but only once.
        let lock = create().or_else(|_| create()).on("create", &own)?;
        _ = lock.try_lock();
        _ = fs::remove_dir_all(&own);
        fs::create_dir_all(&own).on("create", &own)?;
        Ok(Apart { shared: self.clone(), own, _lock: lock })
    }

    /// Removes the folders of all followers but these, which a killed DRC leaves behind.
    ///
    /// During a migration another DRC has followers here too. It holds their locks.
    pub fn sweep(&self, keep: &[&Apart]) {
        for entry in fs::read_dir(&self.followers).into_iter().flatten().flatten() {
            let own = entry.path();
            let is_locked = || {
                let lock = File::options().write(true).open(lock_of(&own));
                lock.is_ok_and(|lock| matches!(lock.try_lock(), Err(TryLockError::WouldBlock)))
            };
            if own.is_dir() && keep.iter().all(|apart| apart.own != own) && !is_locked() {
                remove(&own);
            }
        }
    }

    /// Leaves no trace of followers. Other federates' are theirs to remove.
    pub fn close(&self) {
        self.sweep(&[]);
        _ = fs::remove_dir(&self.followers);
        _ = fs::remove_dir(self.real.join(STANDBY));
    }
}

/// One follower's folder. It goes on writing there when it is promoted, so that no file moves
/// under its hands, and is published from there. Dropping it removes it.
#[derive(Debug)]
pub struct Apart {
    shared: OutFolder,
    own: PathBuf,
    _lock: File,
}

impl Apart {
    /// Its absolute path.
    pub fn path(&self) -> &Path {
        &self.own
    }

    /// `text` with this folder wherever it names the shared one or something in it.
    pub fn relocate(&self, text: &OsStr) -> OsString {
        let names = [&self.shared.given, &self.shared.real].map(|it| it.as_os_str());
        let is_of_a_name = |byte: &u8| byte.is_ascii_alphanumeric() || b"._-".contains(byte);
        let (mut rest, mut done) = (text.as_encoded_bytes(), Vec::new());
        while let Some((&first, others)) = rest.split_first() {
            let after = names.iter().find_map(|name| rest.strip_prefix(name.as_encoded_bytes()));
            match after.filter(|after| !after.first().is_some_and(is_of_a_name)) {
                Some(after) => {
                    done.extend(self.own.as_os_str().as_encoded_bytes());
                    rest = after;
                }
                None => {
                    done.push(first);
                    rest = others;
                }
            }
        }
        OsString::from_vec(done)
    }

    /// Where the follower has what is at the real path `shared`, if that is in the shared folder.
    /// The folder that holds it is created.
    pub fn counterpart(&self, shared: &Path) -> Result<Option<PathBuf>> {
        let Ok(within) = shared.strip_prefix(&self.shared.real) else { return Ok(None) };
        let own = self.own.join(within);
        let parent = own.parent().unwrap_or(&own);
        fs::create_dir_all(parent).on("create", parent)?;
        Ok(Some(own))
    }

    /// The inverse of [`Apart::counterpart`].
    pub fn original(&self, own: &Path) -> Option<PathBuf> {
        Some(self.shared.real.join(own.strip_prefix(&self.own).ok()?))
    }

    /// Lets the life see what others have put into the shared folder, but for its `own_files`.
    ///
    /// Only a leader may be given this, since it can write through the links.
    pub(super) fn reveal<'a>(
        &self,
        own_files: impl Iterator<Item = &'a Path> + Clone,
    ) -> Result<()> {
        let mut folders = vec![(self.own.clone(), self.shared.real.clone())];
        while let Some((own, shared)) = folders.pop() {
            for entry in fs::read_dir(&shared).into_iter().flatten().flatten() {
                let (own, shared) = (own.join(entry.file_name()), entry.path());
                if self.own.starts_with(&shared) || own_files.clone().any(|it| it == shared) {
                    continue;
                }
                match std::os::unix::fs::symlink(&shared, &own) {
                    Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                        if own.symlink_metadata().is_ok_and(|it| it.is_dir()) {
                            folders.push((own, shared));
                        }
                    }
                    linked => linked.on("link", &own)?,
                }
            }
        }
        Ok(())
    }

    /// Makes each of its files the shared folder's too, in one step each.
    pub(super) fn publish(&self) -> Result<()> {
        let draft = self.own.with_extension("link");
        let (mut folders, mut files) =
            (vec![(self.own.clone(), self.shared.real.clone())], Vec::new());
        while let Some((own, shared)) = folders.pop() {
            fs::create_dir_all(&shared).on("create", &shared)?;
            for entry in fs::read_dir(&own).into_iter().flatten().flatten() {
                let (own, shared) = (entry.path(), shared.join(entry.file_name()));
                match own.read_link().ok().filter(|it| it.starts_with(&self.shared.real)) {
                    Some(revealed) if revealed == shared => {}
                    // The life has renamed it, and may have a new file under the old name.
                    Some(revealed) if revealed.is_file() => {
                        link(&revealed, &draft, &shared)
                            .and_then(|()| link(&shared, &draft, &own))
                            .on("publish", &shared)?;
                    }
                    _ if entry.file_type().is_ok_and(|kind| kind.is_dir()) => {
                        folders.push((own, shared))
                    }
                    _ => files.push((own, shared)),
                }
            }
        }
        files.iter().try_for_each(|(own, shared)| link(own, &draft, shared).on("publish", shared))
    }
}

impl Drop for Apart {
    fn drop(&mut self) {
        remove(&self.own);
    }
}

fn lock_of(own: &Path) -> PathBuf {
    own.with_extension("lock")
}

fn remove(own: &Path) {
    _ = fs::remove_dir_all(own);
    _ = fs::remove_file(lock_of(own));
}

fn link(own: &Path, draft: &Path, shared: &Path) -> io::Result<()> {
    let identity = |path: &Path| path.symlink_metadata().ok().map(|it| (it.dev(), it.ino()));
    if identity(own) == identity(shared) {
        return Ok(());
    }
    _ = fs::remove_file(draft);
    match fs::hard_link(own, draft) {
        // The life has just removed it.
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
        // Some file systems have no links. The next publishing copies it again.
        Err(_) => _ = fs::copy(own, draft)?,
        Ok(()) => {}
    }
    fs::rename(draft, shared)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_drc_that_closes_leaves_its_successors_folder_and_takes_a_dead_ones() {
        let out = tempfile::tempdir().unwrap();
        let [old, new] = [(); 2].map(|()| OutFolder::open(out.path(), "radar").unwrap());
        let (living, dead) = (new.apart(1).unwrap(), old.followers.join("dead"));
        fs::create_dir(&dead).unwrap();
        old.close();
        assert!(living.path().is_dir() && !dead.exists());
        drop(living);
        new.close();
        assert_eq!(out.path().read_dir().unwrap().count(), 0);
    }

    #[test]
    fn a_promoted_life_sees_the_files_of_others_and_leaves_them_as_they_are() {
        let out = tempfile::tempdir().unwrap();
        let apart = OutFolder::open(out.path(), "radar").unwrap().apart(1).unwrap();
        let (own, shared) = (apart.path(), &apart.shared.real);
        for folder in [own, shared] {
            fs::create_dir(folder.join("both")).unwrap();
        }
        for name in ["theirs", "both/theirs", "stale"] {
            fs::write(shared.join(name), name).unwrap();
        }
        apart.reveal([&*shared.join("stale")].into_iter()).unwrap();
        apart.publish().unwrap();

        for name in ["theirs", "both/theirs"] {
            assert_eq!(fs::read_to_string(own.join(name)).unwrap(), name);
            assert!(shared.join(name).symlink_metadata().unwrap().is_file());
        }
        assert!(!own.join("stale").exists() && !own.join(STANDBY).exists());

        fs::rename(own.join("theirs"), own.join("rotated")).unwrap();
        fs::write(own.join("theirs"), "new").unwrap();
        (0..2).for_each(|_| apart.publish().unwrap());
        let read = |name| fs::read_to_string(shared.join(name)).unwrap();
        assert_eq!(["rotated", "theirs"].map(read), ["theirs", "new"]);
    }
}
