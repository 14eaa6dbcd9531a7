//! Files that the federate writes, put back to where a new life expects them.

mod apart;
mod copies;
mod descriptors;

use std::collections::BTreeMap;
use std::fs::{self, DirBuilder, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use nix::unistd::{AccessFlags, access};
use serde::{Deserialize, Serialize};

pub use self::apart::{Apart, OutFolder};
use self::copies::{Content, Copies};
use crate::error::Context;
use crate::{Error, Result, Tree};

const FORMAT: u32 = 1;
const INDEX: &str = "index";
const MOST_LINKS: usize = 40;

/// The `--output` files of one federate, as they were when the run began and at each checkpoint.
#[derive(Debug)]
pub struct OutputFiles {
    copies: Copies,
    index: Index,
}

#[derive(Debug, Serialize, Deserialize)]
struct Index {
    format: u32,
    next_copy: u64,
    #[serde(default)]
    oldest_checkpoint: u64,
    files: Vec<Tracked>,
}

/// In both places, `None` says that the file did not exist.
#[derive(Debug, Serialize, Deserialize)]
struct Tracked {
    /// An `OsString`, as serde refuses a path that is not UTF-8.
    path: std::ffi::OsString,
    at_start: Option<Content>,
    at_checkpoint: BTreeMap<u64, Option<Content>>,
}

impl Tracked {
    /// Where a life has it.
    fn place(&self, apart: Option<&Apart>) -> Result<PathBuf> {
        let own = apart.map(|apart| apart.counterpart(self.path.as_ref())).transpose()?;
        Ok(own.flatten().unwrap_or_else(|| self.path.clone().into()))
    }

    fn contents(&self) -> impl Iterator<Item = &Content> {
        self.at_start.iter().chain(self.at_checkpoint.values().flatten())
    }
}

impl OutputFiles {
    /// Refuses a path that cannot be written and put back. Changes nothing.
    pub fn check(path: &Path) -> Result<()> {
        resolve(path).map(drop)
    }

    /// Keeps copies in `folder`, and goes on with those that are there. With `sync`, they survive
    /// the machine's crash as well as the DRC's.
    pub fn open(folder: impl AsRef<Path>, sync: bool) -> Result<Self> {
        let folder = folder.as_ref();
        DirBuilder::new().recursive(true).mode(0o700).create(folder).on("create", folder)?;
        let path = folder.join(INDEX);
        let damaged = |cause| Error::Damaged { path: path.clone(), cause };
        let index = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                Index { format: FORMAT, next_copy: 0, oldest_checkpoint: 0, files: Vec::new() }
            }
            bytes => rmp_serde::from_slice(&bytes.on("read", &path)?)
                .map_err(|error| damaged(error.to_string()))?,
        };
        if index.format != FORMAT {
            return Err(damaged(format!("it has format {}, and not {FORMAT}", index.format)));
        }
        Ok(Self { copies: Copies { folder: folder.into(), sync }, index })
    }

    /// Tracks a file, and takes what it holds now as its beginning, unless it is tracked already.
    pub fn add(&mut self, path: &Path) -> Result<()> {
        let path = resolve(path)?;
        if self.index.files.iter().any(|file| file.path == path) {
            return Ok(());
        }
        let at_start = self.copies.take(&path, None, &mut self.index.next_copy)?;
        let at_checkpoint = BTreeMap::new();
        self.index.files.push(Tracked { path: path.into(), at_start, at_checkpoint });
        self.commit()
    }

    /// The files that are tracked.
    pub fn paths(&self) -> impl Iterator<Item = &Path> + Clone {
        self.index.files.iter().map(|file| file.path.as_ref())
    }

    /// Whether any file has been saved for a checkpoint.
    pub fn has_checkpoints(&self) -> bool {
        self.index.files.iter().any(|file| !file.at_checkpoint.is_empty())
    }

    /// Puts every file back as it was when the run began. Call it before each life.
    pub fn reset(&self) -> Result<()> {
        let mut files = self.index.files.iter();
        files.try_for_each(|file| self.copies.put_back(file.at_start, file.path.as_ref()))
    }

    /// As [`OutputFiles::reset`], for a follower. It fails if a file cannot be written apart.
    pub fn reset_apart(&self, apart: Option<&Apart>) -> Result<()> {
        self.index.files.iter().try_for_each(|file| match file.place(apart)? {
            path if path == file.path => Err(Error::NotApart { path }),
            path => self.copies.put_back(file.at_start, &path),
        })
    }

    /// Makes a promoted follower's files, tracked or not, take the place of the old leader's.
    pub fn publish(&self, apart: &Apart) -> Result<()> {
        for file in &self.index.files {
            if !file.place(Some(apart))?.exists() {
                self.copies.put_back(None, file.path.as_ref())?;
            }
        }
        apart.publish()
    }

    /// Lets a promoted follower see the files that others have put into the shared folder.
    pub fn reveal(&self, apart: &Apart) -> Result<()> {
        apart.reveal(self.paths())
    }

    /// Remembers the files as they are now. What the federate has not flushed is not in them.
    pub fn save(&mut self, checkpoint: u64) -> Result<()> {
        if self.index.files.is_empty() {
            return Ok(());
        }
        for file in &mut self.index.files {
            let newest = file.contents().max().copied();
            let now = self.copies.take(file.path.as_ref(), newest, &mut self.index.next_copy)?;
            file.at_checkpoint.insert(checkpoint, now);
        }
        self.commit()
    }

    /// Puts the files back as they were at `checkpoint`, under the hands of a life that has done
    /// its set-up and may hold them open. It then writes on at their ends.
    pub fn restore(&self, checkpoint: u64, life: &Tree, apart: Option<&Apart>) -> Result<()> {
        if checkpoint < self.index.oldest_checkpoint {
            return Err(Error::Forgotten { checkpoint });
        }
        for file in &self.index.files {
            // A file that was added after the checkpoint is still as `reset` left it.
            let Some(&content) = file.at_checkpoint.get(&checkpoint) else { continue };
            let path = file.place(apart)?;
            self.copies.put_back(content, &path)?;
            descriptors::move_to_end(&path, life)?;
        }
        Ok(())
    }

    /// Frees what only checkpoints with a lower id needed.
    pub fn forget_before(&mut self, checkpoint: u64) -> Result<()> {
        if self.index.files.is_empty() {
            return Ok(());
        }
        self.index.oldest_checkpoint = self.index.oldest_checkpoint.max(checkpoint);
        for file in &mut self.index.files {
            file.at_checkpoint = file.at_checkpoint.split_off(&checkpoint);
        }
        self.commit()
    }

    /// Replaces the index in one step, and only then removes the copies that it no longer names.
    fn commit(&self) -> Result<()> {
        let Copies { folder, sync } = &self.copies;
        let (draft, path) = (folder.join("index.new"), folder.join(INDEX));
        let write = || {
            let mut file = File::create(&draft)?;
            file.write_all(&rmp_serde::to_vec_named(&self.index).map_err(io::Error::other)?)?;
            if *sync {
                file.sync_data()?;
            }
            fs::rename(&draft, &path)?;
            if *sync { File::open(folder)?.sync_all() } else { Ok(()) }
        };
        write().on("write", &path)?;
        self.copies.keep_only(self.index.files.iter().flat_map(Tracked::contents))
    }
}

/// The one name of a file that may not exist yet. Links are followed, so that none is removed.
fn resolve(given: &Path) -> Result<PathBuf> {
    let find = || {
        let mut path = std::path::absolute(given)?;
        for _ in 0..MOST_LINKS {
            let Ok(target) = path.read_link() else { break };
            path.pop();
            path.push(target);
        }
        let irregular = || io::Error::other("it is not a regular file");
        let (folder, name) = path.parent().zip(path.file_name()).ok_or_else(irregular)?;
        match given.metadata() {
            Ok(metadata) if !metadata.is_file() => return Err(irregular()),
            Ok(_) => drop(File::options().read(true).write(true).open(&path)?),
            Err(error) if error.kind() == ErrorKind::NotFound => {
                access(folder, AccessFlags::W_OK | AccessFlags::X_OK)?;
            }
            Err(error) => return Err(error),
        }
        Ok(folder.canonicalize()?.join(name))
    };
    find().map_err(|cause| Error::Unwritable { path: given.into(), cause })
}
