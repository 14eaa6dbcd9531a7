//! The state folder of a whole run, from which the same command carries on after a crash.

use std::fs::{self, DirEntry, File, Permissions, TryLockError};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use drc_control::{Durability, Event, StateDir, sync_ancestors, sync_tree};
use drc_journal::{Journal, Options, create_private_folder};

use super::RunError;
use super::cut::{self, Manifest};
use super::layout::{self, BACKLOG, EARLIER, ENDING, FEDERATES, MOVES, OUT, PARTS, RECORD, RTI};
use super::record::{Home, Record, VERSION, commands, read_record};
use crate::moves::Mailbox;
use crate::{Exit, Federation};

/// A folder that this launcher alone may use.
#[derive(Debug)]
pub(super) struct Folder {
    path: PathBuf,
    home: Home,
    pub record: Record,
    /// The cut that the run must go back to, since the machine has gone down.
    cut: Option<Manifest>,
    durability: Durability,
    _lock: File,
}

impl Folder {
    /// Locks the folder and reads what is there, but changes nothing.
    pub fn open(path: &Path, durability: Durability) -> Result<Self, RunError> {
        let failed = |cause| RunError::State { path: path.into(), cause };
        create_private_folder(path).map_err(failed)?;
        let lock = File::open(path).map_err(failed)?;
        loop {
            match lock.try_lock() {
                Ok(()) => return Self::read(path, durability, lock),
                Err(TryLockError::Error(cause)) => return Err(failed(cause)),
                Err(TryLockError::WouldBlock) if has_launcher(path) => {
                    return Err(RunError::InUse(path.into()));
                }
                // Those who share the lock only look at it, or sync a run that was killed.
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(10)),
            }
        }
    }

    /// The folder, unless a launcher has it. One that comes meanwhile waits.
    pub fn open_unattended(path: &Path) -> Option<Self> {
        let lock = File::open(path).ok().filter(|lock| lock.try_lock_shared().is_ok())?;
        Self::read(path, Durability::Process, lock).ok()
    }

    fn read(path: &Path, durability: Durability, lock: File) -> Result<Self, RunError> {
        let failed = |cause| RunError::State { path: path.into(), cause };
        let record = match read_record(path) {
            Ok(record) => record,
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(failed(error)),
            Err(_) => {
                let mut ours = PARTS.into_iter().chain([EARLIER, BACKLOG, "journal"]);
                if let Some(entry) = ours.find(|entry| path.join(entry).exists()) {
                    return Err(RunError::Foreign { path: path.into(), entry });
                }
                Record { version: VERSION, ended: true, ..Record::default() }
            }
        };
        let path = path.canonicalize().map_err(failed)?;
        let home = Home::of(&path).map_err(failed)?;
        let mut folder = Self { path, home, record, cut: None, durability, _lock: lock };
        folder.note_joins();
        Ok(folder)
    }

    /// The record lags behind the DRCs' own logs.
    fn note_joins(&mut self) {
        let names = self.record.commands.keys().filter(|&it| !self.record.joined.contains(it));
        let has_joined = |name: &&String| !self.record.ended && self.has_logged(name, is_a_join);
        let joined: Vec<_> = names.filter(has_joined).cloned().collect();
        self.record.joined.extend(joined);
    }

    /// After a crash of the machine, takes the run to be as it was at its last cut. Nothing changes on
    /// disk before [`Self::go_back`].
    pub fn find_cut(&mut self) -> Result<(), RunError> {
        let now = &self.record;
        let is_readable = now.version == VERSION;
        if is_readable && now.ended || now.version > VERSION {
            return Ok(());
        }
        let found = cut::to_go_back_to(&self.path).map_err(|error| RunError::CannotCarryOn {
            path: self.path.clone(),
            why: format!("the machine went down, and the last cut cannot be read: {error}"),
        })?;
        self.cut = found.filter(|cut| !is_readable || cut.record.id == now.id);
        if let Some(cut) = &self.cut {
            let mut then =
                Record { marker: now.marker.or(cut.record.marker), ..cut.record.clone() };
            // What an unprotected federate has done since cannot be taken back.
            for name in now.unprotected.keys() {
                then.unprotected.entry(name.clone()).or_default();
            }
            then.moving.clear();
            self.record = then;
        }
        Ok(())
    }

    /// Goes back to the cut that was found, if any, and returns what to tell the user.
    pub fn go_back(&mut self) -> io::Result<Option<String>> {
        let words = self.cut.take().map(|cut| cut.go_back(&self.path)).transpose()?;
        self.note_joins();
        Ok(words)
    }

    /// Whether there is a run that `federation` carries on. If one cannot be, that is an error.
    pub fn carries_on(&self, federation: &Federation, is_fresh: bool) -> Result<bool, RunError> {
        let record = &self.record;
        let why = if is_fresh || (record.ended && record.version == VERSION) {
            return Ok(false);
        } else if record.version == 0 {
            format!("its {RECORD} is damaged")
        } else if record.version != VERSION {
            format!("it has format {}, and this drc knows format {VERSION}", record.version)
        } else if !record.has_history() && record.commands != commands(federation) {
            return Ok(false);
        } else if let Some(why) = record.misfit(federation).or_else(|| self.obstacle(federation)) {
            why
        } else {
            return Ok(true);
        };
        Err(RunError::CannotCarryOn { path: self.path.clone(), why })
    }

    /// Why the folder as it is now cannot be carried on. A missing part would silently begin anew.
    fn obstacle(&self, federation: &Federation) -> Option<String> {
        let (joined, rti) = (&self.record.joined, self.rti().join("journal"));
        let journals = joined.iter().map(|name| self.federate(name).journal());
        let needs_rti = federation.rti.is_none() && !joined.is_empty();
        let journals = journals.chain(needs_rti.then(|| rti.clone()));
        let mut needed = journals.filter(|_| self.cut.is_none()).chain([self.out()]);
        if let Some(missing) = needed.find(|path| !path.is_dir()) {
            return Some(format!("{} is missing", missing.display()));
        }
        let address = federation.rti.as_ref()?;
        if rti.exists() && !joined.is_empty() {
            return Some(format!("it began on an RTI of its own, not on {address}"));
        }
        let original = &self.record.home.as_ref().filter(|it| !it.is(&self.home))?.path;
        let is_there = read_record(original.as_ref()).is_ok_and(|it| it.id == self.record.id);
        is_there.then(|| {
            format!(
                "it is a copy of {original}, and would take that run's sessions on {address}\n\
                 help: carry on the original, or remove it"
            )
        })
    }

    /// Notes this launcher's marker, and returns that of the one before it. A copy has none, since
    /// those processes are the original's.
    pub fn claim(&mut self, marker: u64) -> Option<u64> {
        let home = self.record.home.replace(self.home.clone());
        self.record.marker.replace(marker).filter(|_| home.is_some_and(|it| it.is(&self.home)))
    }

    /// Takes the run up with the federation as it is now.
    pub fn carry_on(&mut self, federation: &Federation) -> io::Result<()> {
        self.record.commands = commands(federation);
        for (name, exit) in &mut self.record.unprotected {
            if !self.record.commands.contains_key(name) {
                exit.get_or_insert(Exit::KILLED);
            }
        }
        // One that failed for good before it joined has left no trace in the federation.
        for name in self.record.commands.keys().filter(|&it| !self.record.joined.contains(it)) {
            if self.has_logged(name, |event| matches!(event, Event::Ended { status: 1.., .. })) {
                let aside = self.path.join(EARLIER).join("failed-starts");
                create_private_folder(&aside)?;
                _ = fs::remove_dir_all(aside.join(name));
                fs::rename(self.federate(name).path(), aside.join(name))?;
            }
        }
        self.furnish(federation)
    }

    /// Sets aside what is there, and begins a run. Returns where the earlier one is now.
    pub fn begin(&mut self, federation: &Federation) -> io::Result<Option<PathBuf>> {
        (self.record.version, self.record.ended) = (VERSION, true);
        self.save()?;
        self.cut = None;
        cut::remove(&self.path)?;
        let aside = self.set_aside()?;
        _ = fs::remove_file(self.backlog());
        self.record = Record {
            version: VERSION,
            id: format!("{:016x}", drc_host::new_marker()),
            marker: self.record.marker,
            home: self.record.home.take(),
            commands: commands(federation),
            ..Record::default()
        };
        self.furnish(federation).map(|()| aside)
    }

    /// Makes the run's folders, closes them to other users, and saves the record.
    fn furnish(&self, federation: &Federation) -> io::Result<()> {
        let mut parts = PARTS.into_iter().filter(|&name| name != RTI || federation.rti.is_none());
        parts.try_for_each(|name| create_private_folder(&self.path.join(name)))?;
        let ours = || PARTS.into_iter().chain([EARLIER]);
        // A folder that also holds the user's files, such as `.`, keeps its own permissions.
        let is_ours = |entry: DirEntry| {
            ours().chain([RECORD, BACKLOG, ENDING]).any(|name| entry.file_name() == name)
        };
        let is_all_ours = self.path.read_dir()?.flatten().all(is_ours);
        for name in ours().chain(is_all_ours.then_some(".")) {
            // Some file systems have no permissions.
            _ = fs::set_permissions(self.path.join(name), Permissions::from_mode(0o700));
        }
        self.save()
    }

    fn has_logged(&self, name: &str, is_wanted: impl Fn(&Event) -> bool) -> bool {
        let events = self.federate(name).events().read_new().unwrap_or_default();
        events.iter().any(|logged| is_wanted(&logged.event))
    }

    /// Every run's results are kept, and the journals of the last one.
    fn set_aside(&self) -> io::Result<Option<PathBuf>> {
        let earlier = |number: u64| self.path.join(EARLIER).join(number.to_string());
        let entries = self.path.join(EARLIER).read_dir().into_iter().flatten().flatten();
        let numbers = entries.filter_map(|entry| entry.file_name().to_str()?.parse::<u32>().ok());
        let last = u64::from(numbers.max().unwrap_or(0));
        for name in PARTS.into_iter().filter(|name| self.path.join(name).exists()) {
            create_private_folder(&earlier(last + 1))?;
            fs::rename(self.path.join(name), earlier(last + 1).join(name))?;
            if name != OUT {
                _ = fs::remove_dir_all(earlier(last).join(name));
            }
        }
        // Federation saves are there to be restored by a later run.
        let saves = earlier(last + 1).join(RTI).join("saves");
        if saves.exists() {
            create_private_folder(&self.rti())?;
            fs::rename(saves, self.rti().join("saves"))?;
        }
        Ok(Some(earlier(last + 1)).filter(|path| path.exists()))
    }

    pub fn save(&self) -> io::Result<()> {
        self.save_with(self.durability)
    }

    fn save_with(&self, durability: Durability) -> io::Result<()> {
        let content = serde_json::to_vec_pretty(&self.record)?;
        drc_journal::replace_file(&self.path.join(RECORD), &content, durability.into())
    }

    /// Notes that the run is over. Its last cut is given up only once its results are on disk.
    pub fn end(&mut self) -> io::Result<()> {
        self.record.ended = true;
        if !layout::cut_folder(&self.path).exists() {
            return self.save();
        }
        cut::sync_files(&self.path, &self.record)?;
        // Unprotected federates write there too. What cannot be opened is not the run's to save.
        sync_tree(&self.out(), &mut |_, _| ());
        self.save_with(Durability::Host)?;
        cut::remove(&self.path)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn out(&self) -> PathBuf {
        self.path.join(OUT)
    }

    pub fn rti(&self) -> PathBuf {
        layout::rti_folder(&self.path)
    }

    /// Where an unprotected federate's library may have its files.
    pub fn adapter(&self, name: &str) -> PathBuf {
        self.path.join(FEDERATES).join(format!(".adapter-{name}"))
    }

    pub fn backlog(&self) -> PathBuf {
        self.path.join(BACKLOG)
    }

    /// The folder of the DRC that a federate is moving to.
    pub fn target(&self, name: &str) -> Option<StateDir> {
        let number = self.record.moving.get(name)?;
        Some(StateDir::new(self.path.join(MOVES).join(number.to_string()).join(name)))
    }

    pub fn federate(&self, name: &str) -> StateDir {
        StateDir::within_run(&self.path, name)
    }
}

/// Whether a launcher holds the run in this folder.
pub(super) fn is_in_use(path: &Path) -> bool {
    path.join(RECORD).exists() && has_launcher(path)
}

fn has_launcher(path: &Path) -> bool {
    File::open(path).is_ok_and(|it| matches!(it.try_lock_shared(), Err(TryLockError::WouldBlock)))
}

pub(super) fn is_a_join(event: &Event) -> bool {
    matches!(event, Event::Joined { .. } | Event::Adopted)
}

pub(super) fn mailbox(run: &Path) -> Mailbox {
    Mailbox(run.join(MOVES).join("requests"))
}

/// Syncs the run in `state` after its launcher, which had this marker, was killed and its processes
/// have ended. It does nothing if the run is over, or another launcher has taken it up.
pub fn sync_killed_run(state: &Path, marker: u64) {
    let folder = Folder::open_unattended(state);
    if let Some(folder) = folder.filter(|it| it.record.marker == Some(marker) && !it.record.ended) {
        folder.sync(true);
    }
}

impl Folder {
    /// Makes the run outlast a reboot, once its processes are gone. Returns the first failure.
    pub(super) fn sync(&self, closes_journals: bool) -> Option<String> {
        let mut first = None;
        let mut failed = |path: &Path, error: io::Error| {
            first.get_or_insert_with(|| format!("{}: {error}", path.display()));
        };
        for name in PARTS.into_iter().chain([RECORD, BACKLOG]) {
            sync_tree(&self.path.join(name), &mut failed);
        }
        sync_ancestors(self.path());
        if layout::cut_folder(&self.path).exists() {
            cut::sync_files(&self.path, &self.record)
                .unwrap_or_else(|error| failed(&self.path, error));
        }
        // The journals go last: once one is closed, a reboot is taken to have lost nothing.
        let homes = self.record.commands.keys().map(|name| self.federate(name));
        let targets = self.record.moving.keys().filter_map(|name| self.target(name));
        let journals =
            homes.chain(targets).map(|it| it.journal()).chain([self.rti().join("journal")]);
        for journal in journals.filter(|it| closes_journals && it.is_dir()) {
            // The journal's owner does that when it stops, but may have been down or killed.
            let closed = Journal::open(&journal, Options::default()).and_then(Journal::close);
            closed.unwrap_or_else(|error| failed(&journal, io::Error::other(error)));
        }
        // All is on disk, so a reboot need not take the run back to a cut.
        first.or_else(|| Some(cut::remove(&self.path).err()?.to_string()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn federation(command: &str) -> Federation {
        let file = format!("[[federate]]\nname = 'a'\ncommand = '{command}'");
        Federation::parse(&file, "f.toml".as_ref()).unwrap()
    }

    fn open(path: &Path) -> Result<Folder, RunError> {
        Folder::open(path, Durability::Process)
    }

    fn carries_on(folder: &Folder, command: &str) -> Result<bool, String> {
        folder.carries_on(&federation(command), false).map_err(|error| error.to_string())
    }

    /// A folder with a run that `a` has joined.
    fn under_way(path: &Path) -> Folder {
        let mut folder = open(path).unwrap();
        folder.claim(7);
        folder.begin(&federation("sh")).unwrap();
        folder.record.joined.insert("a".into());
        fs::create_dir_all(folder.federate("a").journal()).unwrap();
        fs::create_dir_all(folder.rti().join("journal")).unwrap();
        folder.save().unwrap();
        folder
    }

    #[test]
    fn only_the_same_federation_carries_an_unfinished_run_on() {
        let path = tempfile::tempdir().unwrap();
        assert_eq!(carries_on(&open(path.path()).unwrap(), "sh"), Ok(false));
        let mut folder = under_way(path.path());
        assert!(matches!(open(path.path()), Err(RunError::InUse(_))));
        assert_eq!(carries_on(&folder, "sh"), Ok(true));
        assert_eq!(carries_on(&folder, "/bin/sh"), Ok(true));
        assert!(carries_on(&folder, "sh -x").unwrap_err().contains("`a` is not in the file as it"));
        folder.record.unprotected.insert("a".into(), None);
        assert!(carries_on(&folder, "sh").unwrap_err().contains("--fresh"));
        folder.record.version = 2;
        assert!(carries_on(&folder, "sh").unwrap_err().contains("format 2"));
    }

    #[test]
    fn a_launcher_waits_for_one_who_only_syncs_the_folder() {
        let path = tempfile::tempdir().unwrap();
        let launcher = under_way(path.path());
        assert!(Folder::open_unattended(path.path()).is_none());
        drop(launcher);
        let sweeper = Folder::open_unattended(path.path()).unwrap();
        std::thread::scope(|scope| {
            let next = scope.spawn(|| open(path.path()).map(drop));
            std::thread::sleep(Duration::from_millis(50));
            assert!(!next.is_finished());
            drop(sweeper);
            next.join().unwrap().unwrap();
        });
    }

    #[test]
    fn a_run_that_nobody_has_joined_gives_way_to_another_federation() {
        let path = tempfile::tempdir().unwrap();
        let mut folder = open(path.path()).unwrap();
        folder.begin(&federation("sh")).unwrap();
        assert_eq!(
            [carries_on(&folder, "sh"), carries_on(&folder, "sh -x")],
            [Ok(true), Ok(false)]
        );
    }

    #[test]
    fn a_run_with_a_part_missing_is_refused() {
        for part in ["federates/a/journal", "rti/journal", "out"] {
            let path = tempfile::tempdir().unwrap();
            let folder = under_way(path.path());
            fs::remove_dir(path.path().join(part)).unwrap();
            assert!(carries_on(&folder, "sh").unwrap_err().contains(&format!("{part} is missing")));
        }
    }

    #[test]
    fn a_copy_takes_neither_the_processes_nor_the_foreign_sessions_of_its_original() {
        let parent = tempfile::tempdir().unwrap();
        let [original, copy, moved] =
            ["original", "copy", "moved"].map(|it| parent.path().join(it));
        for path in [&copy, &original] {
            fs::remove_dir_all(under_way(path).rti()).unwrap();
        }
        fs::copy(original.join(RECORD), copy.join(RECORD)).unwrap();
        let foreign = Federation { rti: Some("rti:1".into()), ..federation("sh") };
        let mut folder = open(&copy).unwrap();
        assert!(
            folder.carries_on(&foreign, false).unwrap_err().to_string().contains("is a copy of")
        );

        fs::rename(original, &moved).unwrap();
        assert!(folder.carries_on(&foreign, false).unwrap());
        assert_eq!([folder.claim(8), open(&moved).unwrap().claim(8)], [None, Some(7)]);
    }

    #[test]
    fn a_new_run_loses_no_result_and_no_save() {
        let path = tempfile::tempdir().unwrap();
        let mut folder = open(path.path()).unwrap();
        for run in ["1", "2", "3"] {
            folder.begin(&federation("sh")).unwrap();
            assert_eq!(folder.out().read_dir().unwrap().count(), 0);
            fs::write(folder.out().join("result"), run).unwrap();
            fs::create_dir_all(folder.rti().join("saves").join(run)).unwrap();
        }
        assert_eq!(fs::read(path.path().join("earlier/1/out/result")).unwrap(), b"1");
        let exists = |name| path.path().join(name).exists();
        assert!(exists("earlier/2/federates") && !exists("earlier/1/federates"));
        assert!(exists("rti/saves/1"));
    }

    #[test]
    fn a_folder_of_the_users_own_is_left_alone() {
        let path = tempfile::tempdir().unwrap();
        fs::create_dir(path.path().join("out")).unwrap();
        assert!(matches!(open(path.path()), Err(RunError::Foreign { entry: "out", .. })));
    }
}
