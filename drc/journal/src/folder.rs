//! A [`Disk`] whose errors name their file, and the names that a journal gives its files.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::{fmt, io};

use crate::format::Flaw;
use crate::{Disk, DiskFile, Error};

/// The names carry what opening needs to know, so that it reads only two files.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Name {
    Head,
    /// An empty file whose absence tells a writer that it has been replaced.
    Claim,
    Segment {
        first: u64,
    },
    /// An empty file that stands for segments that were deleted on purpose.
    Pruned(Range<u64>),
    Checkpoint {
        id: u64,
        sequence: u64,
    },
    Partial(u64),
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Head => f.write_str("head"),
            Self::Claim => f.write_str("claim"),
            Self::Segment { first } => write!(f, "{first:016}.log"),
            Self::Pruned(range) => write!(f, "{:016}-{:016}.pruned", range.start, range.end),
            Self::Checkpoint { id, sequence } => write!(f, "{sequence:016}-{id}.checkpoint"),
            Self::Partial(number) => write!(f, "{number}.partial"),
        }
    }
}

impl Name {
    fn parse(text: &str) -> Option<Self> {
        match text {
            "head" => return Some(Self::Head),
            "claim" => return Some(Self::Claim),
            _ => {}
        }
        let (stem, extension) = text.split_once('.')?;
        let numbers: Vec<u64> = stem.split('-').map(|n| n.parse().ok()).collect::<Option<_>>()?;
        let name = match (extension, numbers.as_slice()) {
            ("log", &[first]) => Self::Segment { first },
            ("pruned", &[start, end]) if start < end => Self::Pruned(start..end),
            ("checkpoint", &[sequence, id]) => Self::Checkpoint { id, sequence },
            ("partial", &[number]) => Self::Partial(number),
            _ => return None,
        };
        (name.to_string() == text).then_some(name)
    }
}

/// A finished checkpoint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CheckpointInfo {
    /// Counts from 1, and is never used again.
    pub id: u64,
    /// The log's end when the checkpoint was finished.
    pub sequence: u64,
    /// The size of its file.
    pub bytes: u64,
}

impl CheckpointInfo {
    pub(crate) fn name(&self) -> Name {
        Name::Checkpoint { id: self.id, sequence: self.sequence }
    }
}

/// The files of one epoch. The names of all but epoch 0 begin with `epoch-N.`.
#[derive(Clone)]
pub(crate) struct Folder {
    pub(crate) disk: Arc<dyn Disk>,
    pub(crate) epoch: u64,
}

impl Folder {
    pub(crate) fn new(disk: impl Disk + 'static) -> Self {
        Self { disk: Arc::new(disk), epoch: 0 }
    }

    pub(crate) fn of_epoch(&self, epoch: u64) -> Self {
        Self { disk: self.disk.clone(), epoch }
    }

    pub(crate) fn spell(&self, name: &Name) -> String {
        match self.epoch {
            0 => name.to_string(),
            epoch => format!("epoch-{epoch}.{name}"),
        }
    }

    pub(crate) fn dir(&self) -> PathBuf {
        self.disk.dir().to_owned()
    }

    pub(crate) fn path(&self, name: &Name) -> PathBuf {
        self.disk.dir().join(self.spell(name))
    }

    /// The journal's files with their lengths. Anything else in the folder is left alone.
    pub(crate) fn list(&self) -> Result<Vec<(Name, u64)>, Error> {
        let ours = self.list_all()?.into_iter().filter(|(epoch, ..)| *epoch == self.epoch);
        Ok(ours.map(|(_, name, bytes)| (name, bytes)).collect())
    }

    /// The same for all epochs.
    pub(crate) fn list_all(&self) -> Result<Vec<(u64, Name, u64)>, Error> {
        let files = self.disk.list().map_err(|cause| Error::io(self.dir(), cause))?;
        let parse = |(text, bytes): &(String, u64)| {
            let (epoch, name) = match text.strip_prefix("epoch-") {
                Some(rest) => rest.split_once('.')?,
                None => ("0", text.as_str()),
            };
            Some((epoch.parse().ok()?, Name::parse(name)?, *bytes))
        };
        Ok(files.iter().filter_map(parse).collect())
    }

    pub(crate) fn create_new(&self, name: &Name) -> Result<(), Error> {
        self.disk.create_new(&self.spell(name)).map_err(|cause| Error::io(self.path(name), cause))
    }

    pub(crate) fn create(&self, name: &Name) -> Result<File, Error> {
        File::new(self.path(name), self.disk.create(&self.spell(name)))
    }

    pub(crate) fn open(&self, name: &Name) -> Result<File, Error> {
        File::new(self.path(name), self.disk.open(&self.spell(name)))
    }

    pub(crate) fn rename(&self, from: &Name, to: &Name) -> Result<(), Error> {
        let renamed = self.disk.rename(&self.spell(from), &self.spell(to));
        renamed.map_err(|cause| Error::io(self.path(to), cause))
    }

    /// The file itself is not cut short, since a cut may still need it under another name.
    pub(crate) fn replace_by_empty(&self, name: &Name) -> Result<(), Error> {
        self.create(&Name::Partial(0))?;
        self.rename(&Name::Partial(0), name)
    }

    pub(crate) fn remove(&self, name: &Name) -> Result<(), Error> {
        match self.disk.remove(&self.spell(name)) {
            Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
                Err(Error::io(self.path(name), cause))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn sync(&self) -> Result<(), Error> {
        self.disk.sync().map_err(|cause| Error::io(self.dir(), cause))
    }
}

pub(crate) struct File {
    path: PathBuf,
    inner: Box<dyn DiskFile>,
}

impl File {
    fn new(path: PathBuf, opened: io::Result<Box<dyn DiskFile>>) -> Result<Self, Error> {
        match opened {
            Ok(inner) => Ok(Self { path, inner }),
            Err(cause) => Err(Error::io(path, cause)),
        }
    }

    /// Reads `length` bytes, or fewer where the file ends.
    pub(crate) fn read(&self, offset: u64, length: usize) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![0; length];
        let count = self.inner.read_at(offset, &mut bytes).map_err(|cause| self.failed(cause))?;
        bytes.truncate(count);
        Ok(bytes)
    }

    pub(crate) fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Error> {
        self.inner.write_at(offset, bytes).map_err(|cause| self.failed(cause))
    }

    pub(crate) fn truncate(&mut self, length: u64) -> Result<(), Error> {
        self.inner.truncate(length).map_err(|cause| self.failed(cause))
    }

    pub(crate) fn sync(&mut self) -> Result<(), Error> {
        self.inner.sync().map_err(|cause| self.failed(cause))
    }

    pub(crate) fn flawed(&self, offset: u64, flaw: Flaw) -> Error {
        flaw.at(self.path.clone(), offset)
    }

    fn failed(&self, cause: io::Error) -> Error {
        Error::io(self.path.clone(), cause)
    }
}
