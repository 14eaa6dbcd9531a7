//! Keeps several journals, and files beside them, as they were at one moment: a *cut*.
//!
//! Their writers take no part in it. They only append, rename and delete, so a hard link and a length
//! keep a file as it was.

use std::collections::{HashMap, HashSet};
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::disk::RealDisk;
use crate::folder::{Folder, Name};
use crate::format::{CUT, Flaw, Head};
use crate::{CheckpointInfo, Disk, Error, Journal};

const MANIFEST: &str = "manifest";
const DRAFT: &str = "manifest.new";
const LINK: &str = ".link";
/// A file system makes one flush serve all the syncs that wait for it.
const MOST_THREADS: usize = 16;
const LEAST_FILES_FOR_A_THREAD: usize = 8;

/// A folder with the last cut that is on disk, and the links of the next.
///
/// To take a cut: [`begin`](Self::begin), keep each journal while none can hear from another, and
/// [`commit`](Self::commit).
pub struct CutStore {
    disk: Arc<dyn Disk>,
    /// By the id of the file.
    links: HashMap<u64, Link>,
    next_link: u64,
}

struct Link {
    name: String,
    /// The file's length in the cut that is being taken, if it is part of that.
    bytes: Option<u64>,
    synced_bytes: Option<u64>,
}

/// A file in a cut.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KeptFile {
    /// Its name in its own folder.
    pub name: String,
    link: String,
    /// How much of it belongs to the cut.
    pub bytes: u64,
}

/// A journal in a cut.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct KeptJournal {
    files: Vec<KeptFile>,
    pruned: Vec<Range<u64>>,
    newest_segment: u64,
    lives_before: u64,
    next_checkpoint: u64,
}

/// The last cut that was committed.
pub struct StoredCut<T> {
    /// What was given to [`CutStore::commit`].
    pub manifest: T,
    /// Whether the machine has gone down since.
    pub has_rebooted: bool,
}

/// Taking a cut.
impl CutStore {
    /// Creates the folder if need be. It must be on the file system of all that it is to keep.
    pub fn open(dir: &Path) -> Result<Self, Error> {
        Self::on_disk(RealDisk::unlocked(dir)?)
    }

    /// Like [`Self::open`], on any disk.
    pub fn on_disk(disk: impl Disk + 'static) -> Result<Self, Error> {
        let mut store = Self { disk: Arc::new(disk), links: HashMap::new(), next_link: 0 };
        let names = store.link_names()?;
        let numbers = names.iter().filter_map(|name| name.strip_suffix(LINK)?.parse::<u32>().ok());
        store.next_link = numbers.max().map_or(0, |last| u64::from(last) + 1);
        Ok(store)
    }

    /// Begins a cut, in place of one that was not committed.
    pub fn begin(&mut self) {
        self.links.values_mut().for_each(|link| link.bytes = None);
    }

    /// Adds a journal as far as its `reader` has been [refreshed](Journal::refresh), or further.
    pub fn keep_journal(&mut self, reader: &mut Journal) -> Result<KeptJournal, Error> {
        loop {
            let (files, Head { newest_segment, lives_before, next_checkpoint, .. }) =
                (files_of(reader), reader.head);
            let (disk, pruned) = (reader.folder.disk.clone(), reader.pruned.clone());
            let keep =
                |(name, bytes): &(Name, u64)| self.keep(&*disk, &reader.folder.spell(name), *bytes);
            let kept: Result<Vec<_>, _> = files.iter().map(keep).collect();
            // A listing is no snapshot, and the writer may have replaced a checkpoint or pruned.
            reader.refresh()?;
            let names = |files: &[(Name, u64)]| Vec::from_iter(files.iter().map(|it| it.0.clone()));
            if names(&files_of(reader)) == names(&files) && reader.pruned == pruned {
                let files = kept?;
                return Ok(KeptJournal {
                    files,
                    pruned,
                    newest_segment,
                    lives_before,
                    next_checkpoint,
                });
            }
        }
    }

    /// Adds files of a folder, which need not exist. `pick` is given each name and length, and says
    /// how much of that file to keep, if any.
    pub fn keep_files(
        &mut self,
        dir: &Path,
        pick: impl Fn(&str, u64) -> Option<u64>,
    ) -> Result<Vec<KeptFile>, Error> {
        let disk = RealDisk::beside(&*self.disk, dir);
        let listed = match disk.list() {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Vec::new(),
            listed => listed.map_err(|cause| Error::io(dir.into(), cause))?,
        };
        let kept = listed
            .iter()
            .filter_map(|(name, bytes)| Some(self.keep(&disk, name, pick(name, *bytes)?)));
        kept.filter(|kept| !kept.as_ref().is_err_and(Error::is_not_found)).collect()
    }

    fn keep(&mut self, disk: &dyn Disk, name: &str, bytes: u64) -> Result<KeptFile, Error> {
        let failed = |cause| Error::io(disk.dir().join(name), cause);
        let file = disk.open(name).map_err(failed)?;
        let id = file.id().map_err(failed)?;
        if !self.links.contains_key(&id) {
            let name = format!("{}{LINK}", self.next_link);
            self.next_link += 1;
            self.disk.link(&*file, &name).map_err(failed)?;
            self.links.insert(id, Link { name, bytes: None, synced_bytes: None });
        }
        let link = self.links.get_mut(&id).expect("it has just been added");
        link.bytes = Some(bytes);
        Ok(KeptFile { name: name.into(), link: link.name.clone(), bytes })
    }

    /// Puts the cut on disk in place of the last. `manifest` holds what was kept since [`Self::begin`].
    pub fn commit(&mut self, manifest: &impl Serialize) -> Result<(), Error> {
        self.sync_kept()?;
        let body = rmp_serde::to_vec_named(manifest).expect("a manifest can be written to memory");
        let boot = u128::from_le_bytes(self.disk.boot_id());
        let sum = crc32fast::hash(&body).into();
        let block = CUT.encode([boot as u64, (boot >> 64) as u64, body.len() as u64, sum]);
        let replace = || {
            let mut draft = self.disk.create(DRAFT)?;
            draft.write_at(0, &[block, body].concat())?;
            draft.sync()?;
            // The links must be on disk before the manifest that names them.
            self.disk.sync()?;
            self.disk.rename(DRAFT, MANIFEST)?;
            self.disk.sync()
        };
        replace().map_err(|cause| self.failed(MANIFEST, cause))?;
        self.release()
    }

    /// Gives up the cut that is on disk, and frees all that only it has kept.
    pub fn discard(&mut self) -> Result<(), Error> {
        remove(&*self.disk, MANIFEST)?;
        self.disk.sync().map_err(|cause| self.failed(MANIFEST, cause))?;
        self.begin();
        self.release()
    }

    fn sync_kept(&mut self) -> Result<(), Error> {
        let has_changed =
            |link: &&mut Link| link.bytes.is_some() && link.bytes != link.synced_bytes;
        let mut changed = Vec::from_iter(self.links.values_mut().filter(has_changed));
        changed.sort_by(|a, b| a.name.cmp(&b.name));
        let share = changed.len().div_ceil(MOST_THREADS).max(LEAST_FILES_FOR_A_THREAD);
        let disk = &*self.disk;
        let sync = |links: &mut [&mut Link]| {
            links.iter_mut().try_for_each(|link| {
                let synced = disk.open(&link.name).and_then(|mut file| file.sync());
                synced.map_err(|cause| Error::io(disk.dir().join(&link.name), cause))?;
                link.synced_bytes = link.bytes;
                Ok(())
            })
        };
        std::thread::scope(|scope| {
            let mut shares = changed.chunks_mut(share);
            let own = shares.next();
            let others = Vec::from_iter(shares.map(|links| scope.spawn(|| sync(links))));
            let joined = others.into_iter().map(|it| it.join().expect("syncing does not panic"));
            own.map(sync).into_iter().chain(joined).collect()
        })
    }

    fn release(&mut self) -> Result<(), Error> {
        self.links.retain(|_, link| link.bytes.is_some());
        let needed: HashSet<_> = self.links.values().map(|link| &link.name).collect();
        let names = self.link_names()?;
        names.iter().filter(|it| !needed.contains(it)).try_for_each(|it| remove(&*self.disk, it))
    }

    fn link_names(&self) -> Result<Vec<String>, Error> {
        let names = self.disk.list().map_err(|cause| self.failed("", cause))?.into_iter();
        Ok(names.map(|(name, _)| name).filter(|name| name.ends_with(LINK)).collect())
    }

    fn failed(&self, name: &str, cause: io::Error) -> Error {
        Error::io(self.disk.dir().join(name), cause)
    }
}

/// Going back to a cut. Each step can be repeated after a crash.
impl CutStore {
    /// The cut that is on disk, if there is one.
    pub fn last<T: DeserializeOwned>(&self) -> Result<Option<StoredCut<T>>, Error> {
        let file = match self.disk.open(MANIFEST) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file.map_err(|cause| self.failed(MANIFEST, cause))?,
        };
        let read = |offset: usize, length: usize| {
            let mut bytes = vec![0; length];
            let count = file.read_at(offset as u64, &mut bytes);
            bytes.truncate(count.map_err(|cause| self.failed(MANIFEST, cause))?);
            Ok::<_, Error>(bytes)
        };
        let flawed = |flaw: Flaw| flaw.at(self.disk.dir().join(MANIFEST), 0);
        let [low, high, length, sum] = CUT.decode(&read(0, CUT.bytes())?).map_err(flawed)?;
        let body = read(CUT.bytes(), length as u32 as usize)?;
        if u64::from(crc32fast::hash(&body)) != sum {
            return Err(flawed(Flaw::CHECKSUM));
        }
        let manifest = rmp_serde::from_slice(&body)
            .map_err(|_| flawed(Flaw::Bad("another release of drc wrote it")))?;
        let boot = (u128::from(high) << 64 | u128::from(low)).to_le_bytes();
        Ok(Some(StoredCut { manifest, has_rebooted: boot != self.disk.boot_id() }))
    }

    /// Makes the journal in `dir` what it was at the cut, and closes it.
    pub fn restore_journal(&self, journal: &KeptJournal, dir: &Path) -> Result<(), Error> {
        self.restore_journal_on(journal, RealDisk::for_writing(dir)?)
    }

    /// Like [`Self::restore_journal`], on any disk.
    pub fn restore_journal_on(
        &self,
        journal: &KeptJournal,
        disk: impl Disk + 'static,
    ) -> Result<(), Error> {
        let folder = Folder::new(disk);
        for (epoch, name, _) in folder.list_all()? {
            folder.of_epoch(epoch).remove(&name)?;
        }
        journal.files.iter().try_for_each(|file| self.restore(file, &*folder.disk, true))?;
        for range in &journal.pruned {
            folder.create(&Name::Pruned(range.clone()))?;
        }
        let KeptJournal { newest_segment, lives_before, next_checkpoint, .. } = *journal;
        let boot_id = self.disk.boot_id();
        let head = Head { synced: true, boot_id, newest_segment, lives_before, next_checkpoint };
        let mut file = folder.create(&Name::Head)?;
        file.write(0, &head.encode())?;
        file.sync()?;
        folder.sync()
    }

    /// Makes these the only files in `dir`. With `truncates`, they lose what was added after the cut.
    pub fn restore_files(
        &self,
        files: &[KeptFile],
        dir: &Path,
        truncates: bool,
    ) -> Result<(), Error> {
        let disk = RealDisk::unlocked(dir)?;
        let failed = |cause| Error::io(dir.into(), cause);
        disk.list().map_err(failed)?.iter().try_for_each(|(name, _)| remove(&disk, name))?;
        files.iter().try_for_each(|file| self.restore(file, &disk, truncates))?;
        disk.sync().map_err(failed)
    }

    fn restore(&self, kept: &KeptFile, disk: &dyn Disk, truncates: bool) -> Result<(), Error> {
        let failed = |cause| self.failed(&kept.link, cause);
        let mut file = self.disk.open(&kept.link).map_err(failed)?;
        if truncates {
            if kept.bytes > 0 && file.read_at(kept.bytes - 1, &mut [0]).map_err(failed)? == 0 {
                return Err(Flaw::Short.at(self.disk.dir().join(&kept.link), kept.bytes));
            }
            file.truncate(kept.bytes).and_then(|()| file.sync()).map_err(failed)?;
        }
        disk.link(&*file, &kept.name).map_err(|cause| Error::io(disk.dir().join(&kept.name), cause))
    }
}

/// Each segment with the length of its whole records, and each checkpoint.
fn files_of(journal: &Journal) -> Vec<(Name, u64)> {
    let segments = journal.segments.iter().map(|(&first, &bytes)| (Name::Segment { first }, bytes));
    let checkpoint = |info: &CheckpointInfo| (info.name(), info.bytes);
    segments.chain(journal.checkpoints.iter().map(checkpoint)).collect()
}

fn remove(disk: &dyn Disk, name: &str) -> Result<(), Error> {
    match disk.remove(name) {
        Err(cause) if cause.kind() != io::ErrorKind::NotFound => {
            Err(Error::io(disk.dir().join(name), cause))
        }
        _ => Ok(()),
    }
}
