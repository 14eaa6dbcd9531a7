//! The cuts of a hosted run: the real store, taken a step at a time among the other actors' turns.

use std::collections::BTreeMap;

use drc_journal::{CutStore, Journal, KeptJournal};
use drc_relay::History;
use drc_test_support::MemoryDisk;
use federate_sdk::kernel::Random;

use super::checkers::Checkers;
use super::workload::{KeptFiles, Workload};

/// A cut's number, and each journal that there was.
type Manifest = (u64, Vec<Option<KeptJournal>>);
type Outcome<T> = Result<T, drc_journal::Error>;

/// How far the cuts have got, for the DRCs that wait for one.
#[derive(Default)]
pub struct Progress {
    pub begun: u64,
    pub on_disk: u64,
    pub is_wanted: bool,
}

pub struct Cutter {
    disk: MemoryDisk,
    /// Dies with the RTI's process, as does the cut that is being taken.
    store: Option<CutStore>,
    taking: Option<Taking>,
    /// For each cut that may be on disk, what the checkers knew, and the federates' files.
    beside: BTreeMap<u64, (Checkers, Vec<KeptFiles>)>,
}

struct Taking {
    manifest: Manifest,
    files: Vec<KeptFiles>,
    /// How many moves had been completed at its beginning.
    moves: usize,
    is_whole: bool,
}

impl Cutter {
    pub fn new(disk: MemoryDisk) -> Self {
        Self { disk, store: None, taking: None, beside: BTreeMap::new() }
    }

    pub fn holds_the_rti(&self) -> bool {
        self.taking.as_ref().is_some_and(|it| !it.is_whole)
    }

    pub fn die(&mut self, progress: &mut Progress) {
        (self.store, self.taking, progress.is_wanted) = (None, None, true);
    }

    /// `disks` are the RTI's, and those of the DRCs. Says whether anything happened.
    pub fn step(
        &mut self,
        (disks, moves): (&[MemoryDisk], usize),
        progress: &mut Progress,
        random: &mut Random,
        (checkers, workload): (&Checkers, &dyn Workload),
    ) -> Outcome<bool> {
        let store = match &mut self.store {
            Some(store) => store,
            none => none.insert(CutStore::on_disk(self.disk.clone())?),
        };
        let Some(taking) = &mut self.taking else {
            let is_due = std::mem::take(&mut progress.is_wanted) || random.chance(0.02);
            if is_due {
                store.begin();
                progress.begun += 1;
                let manifest = (progress.begun, Vec::new());
                self.taking = Some(Taking { manifest, files: Vec::new(), moves, is_whole: false });
            }
            return Ok(is_due);
        };
        let (number, journals) = &mut taking.manifest;
        if let Some(disk) = disks.get(journals.len()) {
            let federate = journals.len().checked_sub(1);
            taking.files.extend(federate.and_then(|it| workload.keep_files(it)));
            journals.push(read(disk)?.map(|mut it| store.keep_journal(&mut it)).transpose()?);
        } else if taking.is_whole {
            store.commit(&taking.manifest)?;
            self.beside = self.beside.split_off(&taking.manifest.0);
            (progress.on_disk, self.taking) = (taking.manifest.0, None);
        } else if taking.moves != moves || disks[1..].iter().any(has_handed_over) {
            (self.taking, progress.is_wanted) = (None, true);
        } else {
            self.beside.insert(*number, (checkers.clone(), std::mem::take(&mut taking.files)));
            taking.is_whole = true;
        }
        Ok(true)
    }

    /// Cuts the power, perhaps while a cut is stored or restored, and goes back to the last cut.
    pub fn go_back(&mut self, disks: &[MemoryDisk], random: &mut Random) -> Outcome<Checkers> {
        if let (Some(store), Some(taking)) =
            (&mut self.store, self.taking.take_if(|it| it.is_whole))
        {
            self.disk.kill_after(random.below(12));
            _ = store.commit(&taking.manifest);
        }
        loop {
            for disk in disks.iter().chain([&self.disk]) {
                disk.set_capacity(None);
                disk.crash_host(random.bits());
            }
            let is_interrupted = random.chance(0.2);
            if is_interrupted {
                disks[random.below(disks.len() as u64) as usize].kill_after(random.below(8));
            }
            match self.restore(disks) {
                _ if is_interrupted => {}
                restored => return restored,
            }
        }
    }

    fn restore(&self, disks: &[MemoryDisk]) -> Outcome<Checkers> {
        let store = CutStore::on_disk(self.disk.clone())?;
        let last = store.last::<Manifest>()?.filter(|it| it.has_rebooted);
        let (number, journals) = last.expect("the cut that was on disk is gone").manifest;
        for (disk, journal) in disks.iter().zip(journals) {
            match journal {
                Some(journal) => store.restore_journal_on(&journal, disk.clone())?,
                None => disk.wipe(),
            }
        }
        let (checkers, files) = self.beside.get(&number).expect("a later cut was on disk");
        files.iter().for_each(|put_back| put_back());
        Ok(checkers.clone())
    }
}

fn read(disk: &MemoryDisk) -> Outcome<Option<Journal>> {
    match Journal::read_only_on_disk(disk.clone()) {
        Err(drc_journal::Error::NotAJournal { .. }) => Ok(None),
        journal => journal.map(Some),
    }
}

fn has_handed_over(disk: &MemoryDisk) -> bool {
    let history = read(disk).ok().flatten().and_then(|journal| History::open(journal).ok());
    history.is_some_and(|history| history.target().is_some())
}
