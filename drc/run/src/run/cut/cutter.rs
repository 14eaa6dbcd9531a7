//! Takes a run's cuts.
//!
//! All that passes between journals goes through the RTI. So while that is held, the journals can be
//! read one after another, and together they are a state that the run could have been killed in.

use std::collections::BTreeMap;
use std::error::Error;
use std::fs;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use drc_control::{StateDir, sync_ancestors};
use drc_files::{Changes, UndoLogs};
use drc_journal::{CutStore, Journal, KeptJournal};
use drc_relay::History;

use super::manifest::{KeptFederate, Manifest};
use crate::run::layout::{cut_folder, rti_folder, undo_folder};
use crate::run::record::{Record, read_record};

/// A folder that is being replaced cannot be read for a moment.
const ATTEMPTS: u32 = 3;
const AGAIN_AFTER: Duration = Duration::from_millis(25);

type Result<T, E = Box<dyn Error + Send + Sync>> = std::result::Result<T, E>;

/// Takes the cuts of one run. It blocks.
pub struct Cutter {
    run: PathBuf,
    store: CutStore,
    undo: UndoLogs,
    rti: Reader,
    federates: BTreeMap<String, (Reader, Changes)>,
    has_cut: bool,
    has_warned: bool,
}

/// Follows a journal, and has the inode of its folder.
#[derive(Default)]
struct Reader(Option<(u64, Journal)>);

impl Cutter {
    /// For the run in this state folder, whose path has no links.
    pub fn open(run: &Path) -> Result<Self> {
        let (store, undo) = (CutStore::open(&cut_folder(run))?, UndoLogs::open(&undo_folder(run))?);
        sync_ancestors(&undo_folder(run));
        let last = store.last::<Manifest>().ok().flatten();
        Ok(Self {
            has_cut: last.is_some_and(|it| !it.has_rebooted && it.manifest.is_of(run)),
            run: run.into(),
            store,
            undo,
            rti: Reader::default(),
            federates: BTreeMap::new(),
            has_warned: false,
        })
    }

    /// Whether the run as it goes now has a cut on disk.
    pub fn has_cut(&self) -> bool {
        self.has_cut
    }

    /// Takes a cut before the RTI runs, unless there is one.
    pub fn take_first(&mut self) -> Result<()> {
        // A move that a stop has interrupted is finished only once the RTI runs.
        let is_moving = read_record(&self.run).is_ok_and(|record| self.is_handing_over(&record));
        if self.has_cut || is_moving { Ok(()) } else { self.take(|| ()) }
    }

    /// Takes a cut. `hold` keeps the RTI from running until its result is dropped.
    ///
    /// If that fails, the last cut is given up too. Either way, a power cut cannot take the run back to
    /// before this call. Only if even that fails is it an error.
    pub fn take<G>(&mut self, hold: impl Fn() -> G) -> Result<()> {
        let mut failures = 0;
        let taken = loop {
            match self.try_to_collect(&hold) {
                Ok(Some(manifest)) => break self.commit(&manifest),
                Ok(None) => {}
                Err(error) if failures + 1 == ATTEMPTS => break Err(error),
                Err(_) => failures += 1,
            }
            std::thread::sleep(AGAIN_AFTER);
        };
        self.has_cut = taken.is_ok();
        let Err(failure) = taken else {
            self.has_warned = false;
            return Ok(());
        };
        if !std::mem::replace(&mut self.has_warned, true) {
            let cause = failure.to_string();
            let cause = cause.lines().next().unwrap_or_default();
            tracing::warn!("for now the run would not outlast a power cut: {cause}");
        }
        self.store.discard()?;
        Ok(self.undo.discard()?)
    }

    fn commit(&mut self, manifest: &Manifest) -> Result<()> {
        self.federates.values_mut().try_for_each(|(_, changes)| changes.sync())?;
        self.store.commit(manifest)?;
        Ok(self.undo.forget_before(manifest.cut)?)
    }

    /// Returns `None` if a federate is between two DRCs, or the launcher has changed its record.
    fn try_to_collect<G>(&mut self, hold: impl Fn() -> G) -> Result<Option<Manifest>> {
        let record = read_record(&self.run)?;
        if self.is_handing_over(&record) {
            return Ok(None);
        }
        let links = self.links(&record);
        self.read_ahead(&record)?;
        let manifest = self.collect(record, &links, hold)?;
        let (before, after) = (&manifest.record, read_record(&self.run)?);
        if (&before.unprotected, before.moves) != (&after.unprotected, after.moves)
            || self.is_handing_over(before)
            || self.links(before) != links
        {
            return Ok(None);
        }
        Ok(Some(manifest))
    }

    /// Reads most of what is new while the run goes on, so that it is held only for the rest.
    fn read_ahead(&mut self, record: &Record) -> Result<()> {
        for _ in 0..2 {
            self.rti.refresh(&rti_folder(&self.run).join("journal"))?;
            for name in record.commands.keys() {
                let state = StateDir::within_run(&self.run, name);
                let (reader, changes) = self.federates.entry(name.clone()).or_default();
                reader.refresh(&state.journal())?;
                changes.read(&state.outputs())?;
            }
        }
        Ok(())
    }

    fn collect<G>(
        &mut self,
        record: Record,
        links: &[Option<PathBuf>],
        hold: impl Fn() -> G,
    ) -> Result<Manifest> {
        let Self { run, store, undo, rti, federates: readers, .. } = self;
        let state_of = |name: &str| StateDir::within_run(run, name);
        store.begin();
        let standstill = undo.begin_cut()?;
        let mut federates = BTreeMap::new();
        for ((name, (_, changes)), link) in readers.iter_mut().zip(links) {
            let folder = state_of(name).outputs();
            changes.read(&folder)?;
            let outputs =
                store.keep_files(&folder, |name, bytes| changes.part_in_cut(name, bytes))?;
            federates.insert(
                name.clone(),
                KeptFederate { link: link.clone(), outputs, ..Default::default() },
            );
        }

        let held = hold();
        let rti = rti.keep(&rti_folder(run).join("journal"), store)?;
        for ((name, kept), (reader, _)) in federates.iter_mut().zip(readers.values_mut()) {
            let state = state_of(name);
            // The events must tell of nothing that the journal lacks.
            let lasts =
                |name: &str| !name.ends_with(".new") && !state.status_file().ends_with(name);
            kept.own =
                store.keep_files(state.path(), |name, bytes| lasts(name).then_some(bytes))?;
            kept.journal = reader.keep(&state.journal(), store)?;
        }
        let cut = standstill.cut;
        drop((held, standstill));

        // A checkpoint names a place in the output, which must therefore come after the journal.
        for (name, kept) in &mut federates {
            kept.lives = store.keep_files(&state_of(name).lives(), |_, bytes| Some(bytes))?;
        }
        Ok(Manifest { cut, taken: SystemTime::now(), record, rti, federates })
    }

    /// Until a move's source has handed over, a cut can do without its target.
    fn is_handing_over(&self, record: &Record) -> bool {
        record.moving.keys().any(|name| {
            let journal = Journal::open_read_only(&StateDir::within_run(&self.run, name).journal());
            journal.is_ok_and(|it| History::open(it).is_ok_and(|it| it.target().is_some()))
        })
    }

    fn links(&self, record: &Record) -> Vec<Option<PathBuf>> {
        let link = |name: &String| fs::read_link(StateDir::within_run(&self.run, name).path()).ok();
        record.commands.keys().map(link).collect()
    }
}

impl Reader {
    /// Returns the journal, unless there is none yet.
    fn refresh(&mut self, dir: &Path) -> Result<Option<&mut Journal>> {
        let inode = dir.metadata().map_or(0, |it| it.ino());
        let known = self.0.take().filter(|known| known.0 == inode);
        let journal = match known {
            Some((_, mut journal)) => journal.refresh().map(|()| journal),
            None => Journal::open_read_only(dir),
        };
        match journal {
            Err(drc_journal::Error::NotAJournal { .. }) => Ok(None),
            journal => Ok(Some(&mut self.0.insert((inode, journal?)).1)),
        }
    }

    fn keep(&mut self, dir: &Path, store: &mut CutStore) -> Result<Option<KeptJournal>> {
        Ok(self.refresh(dir)?.map(|journal| store.keep_journal(journal)).transpose()?)
    }
}
