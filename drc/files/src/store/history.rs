//! What the records add up to. There is no I/O here.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::path::{Path, PathBuf};

use super::record::*;

#[derive(Debug, Default)]
pub struct History {
    pub places: Places,
    /// The number of the last checkpoint, or 0.
    pub checkpoint: u64,
    pub kept: Kept,
    pub files: BTreeMap<PathBuf, Entry>,
    pub inputs: BTreeMap<PathBuf, Input>,
    pub specials: BTreeSet<PathBuf>,
    pub variables: Option<BTreeMap<String, Digest>>,
    /// Whether no file has changed since all were synced.
    pub is_synced: bool,
}

impl History {
    pub fn apply(&mut self, record: Record) {
        let checkpoint = self.checkpoint;
        match record {
            Record::Header { places, checkpoint, kept, .. } => {
                *self = Self { places, checkpoint, kept, ..Self::default() }
            }
            Record::File(path, entry) => {
                self.is_synced = false;
                match entry {
                    Some(entry) => self.files.insert(path.0, entry),
                    None => self.files.remove(&path.0),
                };
            }
            Record::Input(path, input) => _ = self.inputs.insert(path.0, input),
            Record::Saw(path, index, seen) => {
                let input = self.inputs.entry(path.0).or_default();
                input.count(checkpoint, Counts { misses: 0, opens: index + 1 });
                match input.versions.binary_search_by_key(&index, |version| version.0) {
                    Ok(place) => input.versions[place].1 = seen,
                    Err(place) => input.versions.insert(place, (index, seen)),
                }
            }
            Record::Counted(path, counts) => {
                self.inputs.entry(path.0).or_default().count(checkpoint, counts)
            }
            Record::Linked(path, link) => self.inputs.entry(path.0).or_default().link = Some(link),
            Record::MadeSpecial(path) => _ = self.specials.insert(path.0),
            Record::Variables(variables) => self.variables = Some(variables),
            Record::Checkpoint(number) => {
                // A checkpoint that was not stored is taken again under the same number.
                for input in self.inputs.values_mut().filter(|_| number <= checkpoint) {
                    input.marks.retain(|mark| mark.0 < number);
                }
                self.checkpoint = number;
            }
            Record::Forgotten(kept) => {
                self.files.values_mut().for_each(|entry| entry.forget(&kept));
                self.inputs.values_mut().for_each(|input| input.forget(&kept));
                self.kept = kept;
            }
            Record::Synced => self.is_synced = true,
        }
    }

    /// The fewest records that add up to this.
    pub fn records(&self) -> impl Iterator<Item = Record> {
        let (places, kept) = (self.places.clone(), self.kept.clone());
        let header = Record::Header { format: FORMAT, places, checkpoint: self.checkpoint, kept };
        let stored = |path: &PathBuf| StoredPath(path.clone());
        std::iter::once(header)
            .chain(
                self.files
                    .iter()
                    .map(move |(path, it)| Record::File(stored(path), Some(it.clone()))),
            )
            .chain(
                self.inputs.iter().map(move |(path, it)| Record::Input(stored(path), it.clone())),
            )
            .chain(self.specials.iter().map(move |path| Record::MadeSpecial(stored(path))))
            .chain(self.variables.clone().map(Record::Variables))
            .chain(self.is_synced.then_some(Record::Synced))
    }

    /// Every copy that some version needs.
    pub fn copies(&self) -> impl Iterator<Item = Digest> {
        let versions = self.files.values().flat_map(|entry| &entry.versions);
        let of_files = versions.filter_map(|version| match version.state {
            State::File { content: Content::Copy(digest), .. } => Some(digest),
            _ => None,
        });
        of_files.chain(self.copied_inputs().filter_map(|seen| seen.digest))
    }

    pub fn copied_inputs(&self) -> impl Iterator<Item = &FileSeen> {
        let versions = self.inputs.values().flat_map(|input| &input.versions);
        versions.filter_map(|(_, seen)| seen.file()).filter(|seen| seen.is_copied)
    }

    pub fn keeps(&self, checkpoint: u64) -> bool {
        checkpoint == 0 || checkpoint >= self.kept.from || self.kept.pinned.contains(&checkpoint)
    }
}

/// The entries for the paths below a folder.
pub fn below<'a, T>(
    map: &'a BTreeMap<PathBuf, T>,
    folder: &'a Path,
) -> impl Iterator<Item = (&'a PathBuf, &'a T)> {
    let after = map.range::<Path, _>((Bound::Excluded(folder), Bound::Unbounded));
    after.take_while(move |(path, _)| path.starts_with(folder))
}

impl Entry {
    pub fn new(state: State, stamp: Stamp, checkpoint: u64) -> Self {
        let progress = Progress::default();
        Self {
            versions: vec![Version { checkpoint: 0, state, progress, offset: None }],
            now: Now::Settled(stamp),
            progress,
            first_changed_in: checkpoint,
            changed_in: checkpoint,
            rewritten_in: None,
            appends_since: None,
            foreign: None,
        }
    }

    pub fn at(&self, checkpoint: u64) -> &Version {
        let later = self.versions.partition_point(|version| version.checkpoint <= checkpoint);
        &self.versions[later.saturating_sub(1)]
    }

    pub fn set_version(&mut self, version: Version) {
        self.versions.retain(|older| older.checkpoint < version.checkpoint);
        self.versions.push(version);
    }

    /// Whether the next checkpoint needs a version of it.
    pub fn is_newer_than_versions(&self, next: u64) -> bool {
        self.versions
            .last()
            .is_none_or(|it| self.changed_in >= it.checkpoint || it.checkpoint >= next)
    }

    pub fn is_only_appended_since(&self, checkpoint: u64) -> bool {
        self.rewritten_in.is_none_or(|last| last < checkpoint)
    }

    pub fn foreign_since(&self, checkpoint: u64) -> Option<Foreign> {
        self.foreign.filter(|foreign| foreign.checkpoint >= checkpoint)
    }

    /// Whether it looks as the federate left it.
    pub fn matches(&self, stamp: Stamp) -> bool {
        match self.now {
            Now::Settled(expected) => stamp == expected,
            Now::Writing => true,
            Now::Appending { bytes, .. } => stamp.bytes().unwrap_or(0) == bytes,
        }
    }

    /// Whether no kept version differs from there being no such path.
    pub fn is_void(&self) -> bool {
        self.now == Now::Settled(Stamp::Absent)
            && self.foreign.is_none()
            && self.versions.iter().all(|version| version.state == State::Absent)
    }

    /// The length of the longest version that only the file itself holds.
    pub fn bytes_in_place(&self) -> u64 {
        self.versions.iter().filter_map(|version| version.state.bytes_in_place()).max().unwrap_or(0)
    }

    fn forget(&mut self, kept: &Kept) {
        let needed = kept.pinned.iter().chain([&0, &kept.from]);
        let needed: Vec<_> = needed.map(|&checkpoint| self.at(checkpoint).checkpoint).collect();
        self.versions.retain(|it| it.checkpoint > kept.from || needed.contains(&it.checkpoint));
    }
}

impl State {
    pub fn bytes(&self) -> u64 {
        if let Self::File { bytes, .. } = self { *bytes } else { 0 }
    }

    pub fn shared_inode(&self) -> Option<u64> {
        match self {
            Self::File { shared_inode, .. } | Self::Link { shared_inode, .. } => *shared_inode,
            _ => None,
        }
    }

    pub fn bytes_in_place(&self) -> Option<u64> {
        matches!(self, Self::File { content: Content::InPlace, .. }).then(|| self.bytes())
    }
}

impl Stamp {
    /// The length, if it is a file.
    pub fn bytes(self) -> Option<u64> {
        match self {
            Self::Absent | Self::Folder => None,
            Self::Empty => Some(0),
            Self::Other { bytes, .. } => Some(bytes),
        }
    }
}

impl Position {
    pub fn after(self, bytes: &[u8]) -> Self {
        match bytes.iter().rposition(|&byte| byte == b'\n') {
            None => Self { tail: self.tail + bytes.len() as u64, ..self },
            Some(last) => Self {
                lines: self.lines + bytes.iter().filter(|&&byte| byte == b'\n').count() as u64,
                tail: (bytes.len() - last - 1) as u64,
            },
        }
    }

    /// Moves over the first of `bytes` towards `goal`, and returns how many that took.
    pub fn skip_towards(&mut self, goal: Self, bytes: &[u8]) -> usize {
        let mut skipped = 0;
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            if self.lines < goal.lines {
                (*self, skipped) = (self.after(line), skipped + line.len());
                continue;
            }
            // The goal lies within this line, whose end has not been written yet.
            let text = line.strip_suffix(b"\n").unwrap_or(line);
            let count = text.len().min(goal.tail.saturating_sub(self.tail) as usize);
            self.tail = if count < line.len() { goal.tail } else { self.tail + count as u64 };
            return skipped + count;
        }
        skipped
    }
}

impl Seen {
    pub fn file(&self) -> Option<&FileSeen> {
        if let Self::File(file) = self { Some(file) } else { None }
    }
}

impl Counts {
    pub fn max(self, other: Self) -> Self {
        Self { misses: self.misses.max(other.misses), opens: self.opens.max(other.opens) }
    }
}

impl Input {
    pub fn counts_at(&self, checkpoint: u64) -> Counts {
        match self.marks.iter().find(|mark| mark.0 >= checkpoint) {
            _ if checkpoint == 0 => Counts::default(),
            Some(mark) => mark.1,
            None => self.counts,
        }
    }

    /// What the open of this index found, and the index of the first open that found the same.
    pub fn found_by(&self, open: u64) -> Option<(u64, Seen)> {
        let later = self.versions.partition_point(|version| version.0 <= open);
        self.versions.get(later.checked_sub(1)?).copied().filter(|_| open < self.counts.opens)
    }

    fn count(&mut self, checkpoint: u64, counts: Counts) {
        let counts = self.counts.max(counts);
        let is_marked = self.marks.last().map_or(0, |mark| mark.0) >= checkpoint;
        if counts != self.counts && !is_marked {
            self.marks.push((checkpoint, self.counts));
        }
        self.counts = counts;
    }

    /// Every life repeats the set-up, which lies before the first checkpoint.
    fn forget(&mut self, kept: &Kept) {
        let oldest = kept.pinned.iter().fold(kept.from, |oldest, &pinned| oldest.min(pinned));
        let set_up = self.counts_at(1).opens;
        let from = self.counts_at(oldest).opens.min(self.counts.opens.saturating_sub(1));
        let from = self.found_by(from).map_or(0, |version| version.0);
        self.versions.retain(|version| version.0 < set_up || version.0 >= from);
        let first = self.marks.first().map(|mark| mark.0);
        self.marks.retain(|mark| mark.0 >= oldest || Some(mark.0) == first);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn skipped(goal: &str, pieces: &[&str]) -> String {
        let (goal, mut position) =
            (Position::default().after(goal.as_bytes()), Position::default());
        let mut rest = String::new();
        for piece in pieces {
            let count =
                if position < goal { position.skip_towards(goal, piece.as_bytes()) } else { 0 };
            rest += &piece[count..];
        }
        rest
    }

    #[test]
    fn lines_that_were_appended_are_skipped_whatever_their_length() {
        assert_eq!(skipped("9:59 a\n9:59 b\n", &["10:00 a\n10:0", "0 b\n10:00 c\n"]), "10:00 c\n");
    }

    #[test]
    fn a_line_that_was_half_appended_is_completed() {
        assert_eq!(skipped("one\ntw", &["one\nt", "wo\nthree\n"]), "o\nthree\n");
        assert_eq!(skipped("a long sta", &["short\n", "next\n"]), "\nnext\n");
    }

    #[test]
    fn forgetting_keeps_the_start_and_what_each_kept_checkpoint_sees() {
        let mut entry = Entry::new(State::Absent, Stamp::Absent, 0);
        for checkpoint in [1, 2, 4, 5, 8] {
            entry.set_version(Version { checkpoint, ..entry.versions[0].clone() });
        }
        entry.forget(&Kept { from: 7, pinned: vec![3] });
        assert_eq!(entry.versions.iter().map(|it| it.checkpoint).collect::<Vec<_>>(), [0, 2, 5, 8]);
    }
}
