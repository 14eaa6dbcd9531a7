//! Fills the working folder on a pod's volume from the folder in its image.
//!
//! What the federate has written, changed or removed there stays so. A file is copied again only
//! when a new image has changed it, as when a program has been mended.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use drc_journal::Durability;

/// The checksum of each entry of the image that has been copied, by its path.
type Copied = BTreeMap<String, String>;

/// Copies what is new in `image` to `kept`. A record beside `kept` tells what is not.
pub fn seed(image: &Path, kept: &Path) -> io::Result<()> {
    let record = kept.with_extension("seeded");
    let before = match fs::read(&record) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Copied::new(),
        bytes => serde_json::from_slice(&bytes?)?,
    };
    let (mut copied, mut pending) = (Copied::new(), vec![Path::new("").to_owned()]);
    while let Some(path) = pending.pop() {
        let (from, to) = (image.join(&path), kept.join(&path));
        let mut step = || {
            let Some(checksum) = checksum(&from)? else { return Ok(()) };
            let name = path.as_os_str().as_bytes().escape_ascii().to_string();
            if before.get(&name) != Some(&checksum) {
                copy(&from, &to, &kept.with_extension("partial"))?;
            }
            copied.insert(name, checksum);
            if from.symlink_metadata()?.is_dir() {
                fs::read_dir(&from)?.try_for_each(|entry| {
                    entry.map(|it| pending.push(path.join(it.file_name())))
                })?;
            }
            Ok(())
        };
        step().map_err(|cause: io::Error| {
            io::Error::new(cause.kind(), format!("cannot copy {}: {cause}", from.display()))
        })?;
    }
    if copied != before {
        // The record must not outlast a power cut that the copies do not.
        nix::unistd::syncfs(File::open(kept)?)?;
        drc_journal::replace_file(&record, &serde_json::to_vec(&copied)?, Durability::Host)?;
    }
    Ok(())
}

/// `None` for a device, a pipe or a socket.
fn checksum(path: &Path) -> io::Result<Option<String>> {
    let kind = path.symlink_metadata()?.file_type();
    if kind.is_symlink() {
        return Ok(Some(format!("{:?}", path.read_link()?)));
    } else if !kind.is_file() {
        return Ok(kind.is_dir().then(String::new));
    }
    let mut hasher = blake3::Hasher::new();
    hasher.update_reader(File::open(path)?)?;
    Ok(Some(hasher.finalize().to_string()))
}

fn copy(from: &Path, to: &Path, partial: &Path) -> io::Result<()> {
    let found = from.symlink_metadata()?;
    if found.is_dir() {
        return fs::create_dir_all(to);
    }
    to.parent().map_or(Ok(()), fs::create_dir_all)?;
    _ = fs::remove_file(partial);
    if found.is_symlink() {
        std::os::unix::fs::symlink(from.read_link()?, partial)?;
    } else {
        fs::copy(from, partial)?;
        File::open(partial)?.set_modified(found.modified()?)?;
    }
    fs::rename(partial, to)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_federates_changes_stay_and_a_new_images_come() {
        let top = tempfile::tempdir().unwrap();
        let (image, kept) = (top.path().join("image"), top.path().join("work"));
        fs::create_dir_all(image.join("data")).unwrap();
        for name in ["program", "data/changed", "removed"] {
            fs::write(image.join(name), "first").unwrap();
        }
        std::os::unix::fs::symlink("program", image.join("link")).unwrap();
        seed(&image, &kept).unwrap();
        fs::write(kept.join("data/changed"), "by the federate").unwrap();
        fs::write(kept.join("save"), "state").unwrap();
        fs::remove_file(kept.join("removed")).unwrap();

        fs::write(image.join("program"), "mended").unwrap();
        seed(&image, &kept).unwrap();
        let read = |name| fs::read_to_string(kept.join(name)).unwrap_or_default();
        assert_eq!(
            ["link", "data/changed", "save", "removed"].map(read),
            ["mended", "by the federate", "state", ""]
        );
    }
}
