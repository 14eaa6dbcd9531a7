//! Gives every life the inputs that the first one read.
//!
//! Opens are counted for each path, and the nth open of a life that repeats finds what the nth
//! found before. So a file that changes during the run is replayed as it changed.

mod contents;
mod growing;
mod listings;
mod observe;
mod served;
mod surroundings;

use std::fs::Metadata;
use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

pub use self::contents::is_program;
use self::growing::Growing;
pub use self::listings::{Listing, is_listing};
use self::observe::Hasher;
use self::served::Served;
pub use self::surroundings::Surroundings;
use crate::holders::Holders;
use crate::notifier::{Notice, Notifier};
use crate::resolve::Kind;
use crate::store::Store;
use crate::store::history::below;
use crate::store::record::{Counts, Digest, FileSeen, Input, LinkSeen, Record, Seen};
use crate::{Result, scope};

/// Beyond so many inputs, a search for a missing path is not recorded.
const MAX_MISSING: usize = 100_000;
/// So many versions of one input may wait for the next call.
const MOST_UNSEALED: usize = 64;

/// Why a file is looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Open,
    /// The kernel runs it, or Python takes a cache in its place. That is not counted as an open.
    Run,
    /// Only its size, its mode or the like is wanted.
    Status,
}

#[derive(Debug, Default)]
pub struct Inputs {
    /// Only a leader records.
    pub records: bool,
    /// Whether the user has allowed inputs to differ.
    pub takes_present: bool,
    /// Whether an input with no copy is taken as it is. A replay is often of a rebuilt program.
    pub never_stops: bool,
    /// Whether the life has gone beyond all earlier ones, and so sees every file as it is.
    is_live: bool,
    base: u64,
    counts: FxHashMap<PathBuf, Counts>,
    /// Paths whose counts are recorded with the next call, each with what its opens found anew.
    ///
    /// A file that was missing for a moment may well be why a life dies, and must not stay missing.
    unsealed: FxHashMap<PathBuf, Vec<(u64, Seen)>>,
    /// Inputs that this life has since changed.
    changed: FxHashSet<PathBuf>,
    /// Hashes of the paths that this life has found.
    known: FxHashSet<u64>,
    served: Served,
    /// Files that were found equal by their hashes, as they looked then.
    verified: FxHashMap<PathBuf, (Option<Digest>, FileSeen)>,
    told: FxHashSet<u64>,
    copied_bytes: Option<u64>,
    hasher: Option<Hasher>,
    growing: Growing,
}

impl Inputs {
    pub fn new(takes_present: bool, never_stops: bool) -> Self {
        Self { takes_present, never_stops, ..Self::default() }
    }

    /// The life's further opens are counted after all those of earlier lives.
    pub fn go_live(&mut self, store: &Store) {
        if !std::mem::replace(&mut self.is_live, true) {
            for (path, counts) in &mut self.counts {
                *counts = counts
                    .max(store.history.inputs.get(path).map(|it| it.counts).unwrap_or_default());
            }
        }
    }

    pub fn restore(&mut self, checkpoint: u64) {
        self.base = checkpoint;
        self.counts.clear();
        self.changed.clear();
        self.unsealed.clear();
    }

    /// Makes a follower's the leader's. What it has read ahead of the old leader is recorded as it is now.
    pub fn lead(&mut self, around: &mut Surroundings) -> Result<()> {
        self.records = true;
        for (path, counts) in self.counts.clone() {
            let recorded =
                around.store.history.inputs.get(&path).map(|it| it.counts).unwrap_or_default();
            if let (true, Ok(now)) = (counts.opens > recorded.opens, path.metadata()) {
                self.record(around.store, &path, recorded.opens, &now, Use::Open)?;
            }
            self.unsealed.entry(path).or_default();
        }
        Ok(())
    }

    pub fn has_unsealed(&self) -> bool {
        self.records && !self.unsealed.is_empty()
    }

    pub fn has_open_copies(&self) -> bool {
        self.growing.has_copies()
    }

    /// Records the counts, since a call is leaving that may depend on them.
    pub fn seal(&mut self, store: &mut Store) {
        for path in self.unsealed.keys().cloned().collect::<Vec<_>>() {
            self.seal_path(store, &path);
        }
        if self.is_live {
            self.counts.clear();
        }
    }

    /// Copies that no record names are about to be removed.
    pub fn seal_if_copies_wait(&mut self, store: &mut Store) {
        if self.unsealed.values().flatten().any(|(_, seen)| *seen != Seen::Absent) {
            self.seal(store);
        }
    }

    fn note_seen(&mut self, store: &mut Store, path: &Path, index: u64, seen: Seen) {
        let versions = self.unsealed.entry(path.into()).or_default();
        versions.push((index, seen));
        if versions.len() >= MOST_UNSEALED {
            self.seal_versions(store, path);
        }
    }

    fn last_seen(&self, store: &Store, path: &Path) -> Option<Seen> {
        let unsealed = self.unsealed.get(path).and_then(|versions| versions.last());
        unsealed.or_else(|| store.history.inputs.get(path)?.versions.last()).map(|it| it.1)
    }

    fn seal_versions(&mut self, store: &mut Store, path: &Path) {
        for (index, seen) in self.unsealed.get_mut(path).map(std::mem::take).unwrap_or_default() {
            store.record(Record::Saw(path.into(), index, seen));
        }
    }

    fn seal_path(&mut self, store: &mut Store, path: &Path) {
        self.seal_versions(store, path);
        self.unsealed.remove(path);
        let recorded = store.history.inputs.get(path).map(|it| it.counts).unwrap_or_default();
        if let Some(&counts) = self.counts.get(path).filter(|it| recorded.max(**it) != recorded) {
            store.record(Record::Counted(path.into(), counts));
        }
    }

    pub fn tick(&mut self, store: &mut Store, holders: &Holders) {
        for (path, index, seen) in self.hasher.iter().flat_map(|hasher| hasher.done.try_iter()) {
            let then = store.history.inputs.get(&path).and_then(|it| it.found_by(index));
            if then == Some((index, Seen::File(FileSeen { digest: None, ..seen }))) {
                store.record(Record::Saw(path.as_path().into(), index, Seen::File(seen)));
            }
        }
        if self.records {
            let is_sealed = |path: &Path| self.unsealed.get(path).is_none_or(Vec::is_empty);
            self.growing.find_followed(store, holders, is_sealed);
        }
        self.growing.feed(store, holders, self.is_live);
    }

    /// What a life that repeats must find at a path, if that may not be what is there.
    pub fn recall(&self, store: &Store, path: &Path, only_reads: bool) -> Option<Kind> {
        let (input, counts) = self.replayed(store, path)?;
        if only_reads
            && counts.misses < input.counts.misses
            && !(self.takes_present && input.counts.opens == 0)
        {
            return Some(Kind::Absent);
        }
        match (&input.link, input.found_by(counts.opens)) {
            (Some(LinkSeen::To(target)), _)
                if !self.takes_present && !store.history.files.contains_key(path) =>
            {
                Some(Kind::Link(target.0.clone()))
            }
            (_, Some((_, Seen::File(_)))) if only_reads && !self.takes_present => Some(Kind::File),
            _ => None,
        }
    }

    /// Whether a life that repeats still needs a file below a folder that has gone.
    pub fn needs_folder(&self, store: &Store, folder: &Path) -> bool {
        let is_needed = |path: &Path| self.recall(store, path, true) == Some(Kind::File);
        !self.is_live && below(&store.history.inputs, folder).any(|(path, _)| is_needed(path))
    }

    /// Whether its next open of a path that is there now must fail, as it did before.
    pub fn must_miss(&self, store: &Store, path: &Path) -> bool {
        let found =
            self.replayed(store, path).and_then(|(input, counts)| input.found_by(counts.opens));
        matches!(found, Some((_, Seen::Absent)))
    }

    pub fn note_link(&mut self, around: &mut Surroundings, path: &Path, target: &Path) {
        let seen = LinkSeen::To(target.into());
        let link = match around.store.history.inputs.get(path).and_then(|it| it.link.as_ref()) {
            _ if !self.records || around.store.history.files.contains_key(path) => return,
            None => seen,
            Some(known) if *known == seen || *known == LinkSeen::Varying => return,
            Some(_) if self.is_live => LinkSeen::Varying,
            Some(_) => {
                around.notifier.notify(Notice::InputIgnored(path.into()));
                seen
            }
        };
        around.store.record(Record::Linked(path.into(), link));
    }

    pub fn note_found(&mut self, path: &Path) {
        if self.known.len() < MAX_MISSING {
            self.known.insert(FxBuildHasher.hash_one(path.as_os_str()));
        }
    }

    /// From now on the life sees its own work at this path, and the folders that lead to it.
    pub fn note_changed(&mut self, store: &Store, path: &Path) {
        for path in path.ancestors() {
            if self.replayed(store, path).is_some_and(|(input, _)| input.link.is_none()) {
                self.changed.insert(path.into());
            }
        }
    }

    pub fn note_missing(&mut self, around: &mut Surroundings, path: &Path, is_open: bool) {
        let (history, mut counts) = (&around.store.history, self.counts_of(around.store, path));
        let input = history.inputs.get(path);
        let recorded = input.map(|it| it.counts).unwrap_or_default();
        let was_there =
            counts.opens > 0 || self.known.contains(&FxBuildHasher.hash_one(path.as_os_str()));
        let mut failed_from = None;
        if counts.misses < recorded.misses {
            counts.misses += 1;
            if is_open && recorded.opens == 0 && !history.files.contains_key(path) && path.is_file()
            {
                self.tell(around.notifier, Notice::InputReplayed, path);
            }
        } else if history.files.contains_key(path) {
            return;
        } else if !was_there
            && recorded.opens == 0
            && history.inputs.len() + self.counts.len() < MAX_MISSING
        {
            counts.misses += 1;
        } else if is_open && counts.opens > 0 {
            let is_new = self.last_seen(around.store, path).is_some_and(|it| it != Seen::Absent);
            failed_from = (counts.opens >= recorded.opens && is_new).then_some(counts.opens);
            counts.opens += 1;
        } else {
            return;
        }
        self.counts.insert(path.into(), counts);
        if self.records && recorded.max(counts) != recorded {
            self.unsealed.entry(path.into()).or_default();
            if let Some(index) = failed_from {
                self.note_seen(around.store, path, index, Seen::Absent);
            }
        }
    }

    /// Notes the use of a file. Returns a copy if the life must have that in its place.
    pub fn use_file(
        &mut self,
        around: &mut Surroundings,
        path: &Path,
        how: Use,
    ) -> Result<Option<PathBuf>> {
        if how == Use::Status && self.is_live {
            return Ok(None);
        }
        let mut counts = self.counts_of(around.store, path);
        let input = around.store.history.inputs.get(path);
        let (recorded, is_own) = (
            input.map(|it| it.counts).unwrap_or_default(),
            around.store.history.files.contains_key(path),
        );
        let index = if how == Use::Run && !self.is_live {
            counts.opens.min(recorded.opens.saturating_sub(1))
        } else {
            counts.opens
        };
        let found = input.and_then(|input| input.found_by(index));
        let is_last =
            found.is_some_and(|found| input.and_then(|it| it.versions.last()) == Some(&found));
        if self.has_changed(around.store, path) || found.is_none() && (is_own || how == Use::Status)
        {
            return Ok(None);
        }
        if self.takes_present && counts.misses < recorded.misses && recorded.opens == 0 {
            self.tell(around.notifier, Notice::InputIgnored, path);
        }
        let now = path.metadata().ok().filter(Metadata::is_file);
        let copy = match (found, &now) {
            (Some((first, Seen::File(then))), _) => {
                self.replay(around, path, (first, then), now.as_ref(), how, is_last)?
            }
            (None, Some(now)) if self.records => {
                self.record(around.store, path, index, now, how).map(|()| None)?
            }
            (None, Some(_)) if how == Use::Open && !scope::is_library(path) => {
                self.snapshot(around, path)?
            }
            _ => None,
        };
        // A script's interpreter opens it next, and that open has the index that was just recorded.
        if how == Use::Run && self.is_live {
            self.counts.insert(path.into(), counts);
        }
        if how == Use::Open {
            match &copy {
                Some(copy) => self.growing.note_copied(path, index, copy),
                None if self.records && !scope::is_library(path) => {
                    self.growing.note_opened(path, index)
                }
                None => {}
            }
            counts.opens += 1;
            self.counts.insert(path.into(), counts);
            if self.records
                && around
                    .store
                    .history
                    .inputs
                    .get(path)
                    .is_some_and(|it| it.counts.opens < counts.opens)
            {
                self.unsealed.entry(path.into()).or_default();
            }
        }
        Ok(copy)
    }

    /// The copies that a follower was given of a path that no life had changed yet.
    pub fn snapshots_of(&self, path: &Path) -> impl Iterator<Item = &Path> {
        self.served.snapshots_of(path)
    }

    pub fn path_of_copy(&self, place: &Path) -> Option<PathBuf> {
        self.served.path_of(place).cloned()
    }

    /// A checkpoint has let old copies go.
    pub fn recount_copies(&mut self) {
        self.copied_bytes = None;
    }

    fn tell(&mut self, notifier: &Notifier, notice: fn(PathBuf) -> Notice, path: &Path) {
        const MOST_NOTICES: usize = 8;
        if self.told.len() < MOST_NOTICES && self.told.insert(FxBuildHasher.hash_one(path)) {
            notifier.notify(notice(path.into()));
        }
    }

    fn replayed<'a>(&self, store: &'a Store, path: &Path) -> Option<(&'a Input, Counts)> {
        let input = (!self.is_live).then(|| store.history.inputs.get(path)).flatten()?;
        (!self.has_changed(store, path)).then(|| (input, self.counts_of(store, path)))
    }

    /// Whether the path has stopped being an input, in this life or before its checkpoint.
    fn has_changed(&self, store: &Store, path: &Path) -> bool {
        self.changed.contains(path)
            || store.history.files.get(path).is_some_and(|it| it.first_changed_in < self.base)
    }

    fn counts_of(&self, store: &Store, path: &Path) -> Counts {
        let recorded =
            |input: &Input| if self.is_live { input.counts } else { input.counts_at(self.base) };
        let own = self.counts.get(path).copied();
        own.or_else(|| store.history.inputs.get(path).map(recorded)).unwrap_or_default()
    }
}
