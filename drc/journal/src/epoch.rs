//! Taking a journal from a writer that may still be alive, on a machine that cannot be reached.
//!
//! No lock can do that, so writers are numbered. The writer of an epoch has files of its own, and
//! a claim: an empty file that it looks for after each commit. Its successor deletes the claim
//! and only then copies the files. So a commit either is in the copy or fails, and whatever the
//! old writer does later happens to files that nobody reads.
//!
//! Both sides learn of the other by opening a file, which a network file system does not answer
//! from its cache.

use std::io;
use std::path::Path;

use crate::disk::RealDisk;
use crate::folder::{Folder, Name};
use crate::format::Flaw;
use crate::segment::FIRST_OFFSET;
use crate::{Disk, Error, Journal, Options};

const COPY_BYTES: u64 = 1 << 20;
/// The old writer may be in the middle of deleting what is copied, but soon notices and stops.
const COPY_TRIES: usize = 4;

impl Journal {
    /// Like [`Self::open`], but in place of any writer of a lower `epoch`, dead or alive. Every
    /// commit that succeeded there is found here, and none will succeed there again.
    ///
    /// An epoch counts from 1 and serves one writer. If it or a higher one has been claimed, the
    /// error is [`Error::Replaced`]. It takes the time and space of one copy of the journal.
    pub fn take_over(dir: &Path, options: Options, epoch: u64) -> Result<Self, Error> {
        let disk = match RealDisk::for_writing(dir) {
            // A writer with no epoch would never notice.
            Err(locked @ Error::Locked { .. }) if dir.join(Name::Head.to_string()).exists() => {
                let epochs = Folder::new(RealDisk::for_reading(dir)?).newest(&Name::Claim)?;
                if epochs == 0 { return Err(locked) } else { RealDisk::unlocked(dir)? }
            }
            Err(_) => RealDisk::unlocked(dir)?,
            Ok(disk) => disk,
        };
        Self::take_over_on_disk(disk, options, epoch)
    }

    /// Like [`Self::take_over`], on any disk.
    pub fn take_over_on_disk(
        disk: impl Disk + 'static,
        options: Options,
        epoch: u64,
    ) -> Result<Self, Error> {
        Self::succeed(Folder::new(disk).of_epoch(epoch), options)
    }

    /// Opens a journal again for the writer that took it over as `epoch`, unless it has been replaced.
    pub fn reopen(dir: &Path, options: Options, epoch: u64) -> Result<Self, Error> {
        let disk = RealDisk::for_writing(dir).or_else(|_| RealDisk::unlocked(dir))?;
        let folder = Folder::new(disk).of_epoch(epoch);
        folder.check_claim()?;
        let opened = Self::open_folder(folder.clone(), options);
        folder.check_claim().and(opened)
    }

    /// The epoch whose files are in use. It is 0 if the journal was never taken over.
    pub fn epoch(&self) -> u64 {
        self.folder.epoch
    }

    /// Fails if another writer has taken over. Each commit ends with this; call it too before an
    /// act that needs no record, such as resuming a session. Without an epoch it costs nothing.
    #[inline]
    pub fn check_epoch(&self) -> Result<(), Error> {
        if self.folder.epoch == 0 || self.writer.is_none() {
            return Ok(());
        }
        self.folder.check_claim()
    }

    pub(crate) fn succeed(folder: Folder, options: Options) -> Result<Self, Error> {
        folder.claim()?;
        let opened = inherit(&folder).and_then(|()| Self::open_folder(folder.clone(), options));
        // A successor that came meanwhile may be copying from the same predecessor.
        folder.check_claim()?;
        let journal = opened?;
        folder.sync()?;
        folder.remove_older(|_| true)?;
        Ok(journal)
    }
}

impl Folder {
    /// The highest epoch that has a file of this name.
    pub(crate) fn newest(&self, name: &Name) -> Result<u64, Error> {
        let files = self.list_all()?.into_iter().filter(|(_, found, _)| found == name);
        Ok(files.map(|(epoch, ..)| epoch).max().unwrap_or(0))
    }

    /// Of two that claim at once, the lower sees the higher's claim or has its own deleted.
    fn claim(&self) -> Result<(), Error> {
        if self.newest(&Name::Claim)? >= self.epoch {
            return Err(self.replaced());
        }
        match self.create_new(&Name::Claim) {
            Err(error) if error.is(io::ErrorKind::AlreadyExists) => return Err(self.replaced()),
            created => created?,
        }
        if self.newest(&Name::Claim)? > self.epoch {
            self.remove(&Name::Claim)?;
            return Err(self.replaced());
        }
        self.remove_older(|name| *name == Name::Claim)?;
        self.sync()
    }

    fn check_claim(&self) -> Result<(), Error> {
        match self.open(&Name::Claim) {
            Err(error) if error.is_not_found() => Err(self.replaced()),
            opened => opened.map(drop),
        }
    }

    fn replaced(&self) -> Error {
        Error::Replaced { dir: self.dir(), epoch: self.epoch }
    }

    fn remove_older(&self, which: impl Fn(&Name) -> bool) -> Result<(), Error> {
        let mut files = self.list_all()?;
        files.retain(|(epoch, name, _)| *epoch < self.epoch && which(name));
        files.iter().try_for_each(|(epoch, name, _)| self.of_epoch(*epoch).remove(name))
    }
}

/// Fills an epoch with what the newest complete one holds, if there is one.
fn inherit(successor: &Folder) -> Result<(), Error> {
    let mut tries = 0;
    loop {
        tries += 1;
        match copy(&successor.of_epoch(successor.newest(&Name::Head)?), successor) {
            Err(error) if tries < COPY_TRIES && (error.is_not_found() || error.is_damaged()) => {
                let mut copied =
                    successor.list()?.into_iter().filter(|(name, _)| *name != Name::Claim);
                copied.try_for_each(|(name, _)| successor.remove(&name))?;
            }
            outcome => return outcome,
        }
    }
}

/// The head comes last: until it is there, the copy does not count.
fn copy(from: &Folder, to: &Folder) -> Result<(), Error> {
    // Opening a file brings its length up to date, where that is cached.
    from.list()?.iter().try_for_each(|(name, _)| from.open(name).map(drop))?;
    let source = match Journal::read_folder(from.clone()) {
        Err(Error::NotAJournal { .. }) => return Ok(()),
        source => source?,
    };
    let segments = source.segments.iter().map(|(&first, &bytes)| (Name::Segment { first }, bytes));
    let checkpoints = source.checkpoints.iter().map(|info| (info.name(), info.bytes));
    let pruned = source.pruned.iter().map(|range| (Name::Pruned(range.clone()), 0));
    for (name, bytes) in segments.chain(checkpoints).chain(pruned) {
        let (old, mut new) = (source.folder.open(&name)?, to.create(&name)?);
        for offset in (0..bytes).step_by(COPY_BYTES as usize) {
            let length = (bytes - offset).min(COPY_BYTES) as usize;
            let piece = old.read(offset, length)?;
            // Only the header of a segment that has no record yet may be torn.
            if piece.len() < length && bytes > FIRST_OFFSET {
                return Err(old.flawed(offset, Flaw::Short));
            }
            new.write(offset, &piece)?;
        }
        new.sync()?;
    }
    let mut head = to.create(&Name::Partial(0))?;
    head.write(0, &source.head.encode())?;
    head.sync()?;
    to.sync()?;
    to.rename(&Name::Partial(0), &Name::Head)
}
