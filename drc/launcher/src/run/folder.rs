//! The state folder of a whole run, from which the same command carries on after a crash.

use std::collections::BTreeMap;
use std::fs::{self, DirBuilder, File, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

use drc_control::{Durability, StateDir, StateOptions};
use serde::{Deserialize, Serialize};

use super::RunError;
use crate::{Exit, Federation};

const VERSION: u32 = 1;
const RECORD: &str = "run.json";
const OUT: &str = "out";
const RTI: &str = "rti";
const FEDERATES: &str = "federates";
pub(super) const MOVES: &str = "moves";
const EARLIER: &str = "earlier";

/// What the launcher must remember.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Record {
    version: u32,
    pub id: String,
    /// What the latest launcher marked its processes with.
    pub marker: Option<u64>,
    pub ended: bool,
    commands: BTreeMap<String, Vec<String>>,
    /// The unprotected federates that were started, and how each ended if it did.
    pub unprotected: BTreeMap<String, Option<Exit>>,
    /// How many moves have been begun, and the number of each that is under way.
    pub moves: u64,
    pub moving: BTreeMap<String, u64>,
}

/// A folder that this launcher alone may use.
#[derive(Debug)]
pub(super) struct Folder {
    path: PathBuf,
    pub record: Record,
    durability: Durability,
    lock: File,
}

impl Folder {
    /// Locks the folder and reads what is there, but changes nothing.
    pub fn open(path: &Path, durability: Durability) -> Result<Self, RunError> {
        let failed = |cause| RunError::State { path: path.into(), cause };
        DirBuilder::new().recursive(true).mode(0o700).create(path).map_err(failed)?;
        let lock = File::open(path).map_err(failed)?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => RunError::InUse(path.into()),
            TryLockError::Error(cause) => failed(cause),
        })?;
        let record = match fs::read(path.join(RECORD)) {
            Ok(bytes) => serde_json::from_slice(&bytes).unwrap_or_default(),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(failed(error)),
            Err(_) => {
                let mut ours = [OUT, RTI, FEDERATES, MOVES, EARLIER, "journal"].into_iter();
                if let Some(entry) = ours.find(|entry| path.join(entry).exists()) {
                    return Err(RunError::Foreign { path: path.into(), entry });
                }
                Record { version: VERSION, ended: true, ..Record::default() }
            }
        };
        Ok(Self { path: path.canonicalize().map_err(failed)?, record, durability, lock })
    }

    /// Whether there is a run that `federation` carries on. If one cannot be, that is an error.
    pub fn carries_on(
        &self,
        federation: &Federation,
        options: StateOptions,
    ) -> Result<bool, RunError> {
        let (record, now) = (&self.record, commands(federation));
        let mut names = record.commands.keys().chain(now.keys());
        let why = if options.fresh || (record.ended && record.version == VERSION) {
            return Ok(false);
        } else if record.version == 0 {
            format!("its {RECORD} is damaged")
        } else if record.version != VERSION {
            format!("it has format {}, and this drc knows format {VERSION}", record.version)
        } else if let Some(name) = names.find(|&name| record.commands.get(name) != now.get(name)) {
            format!("federate `{name}` is not in the file as it was")
        } else if let Some((name, _)) = record.unprotected.iter().find(|(_, exit)| exit.is_none()) {
            format!("`{name}` is not protected, and died with it")
        } else {
            return Ok(true);
        };
        Err(RunError::CannotCarryOn { path: self.path.clone(), why })
    }

    /// Sets aside what is there, and begins a run.
    pub fn begin(&mut self, federation: &Federation) -> io::Result<()> {
        (self.record.version, self.record.ended) = (VERSION, true);
        self.save()?;
        self.set_aside()?;
        self.record = Record {
            version: VERSION,
            id: format!("{:016x}", drc_child::new_marker()),
            marker: self.record.marker,
            commands: commands(federation),
            ..Record::default()
        };
        let mut private = DirBuilder::new();
        [OUT, FEDERATES, MOVES]
            .iter()
            .try_for_each(|name| private.mode(0o700).create(self.path.join(name)))?;
        self.save()
    }

    /// Every run's results are kept, and the journals of the last one.
    fn set_aside(&self) -> io::Result<()> {
        let earlier = |number: u64| self.path.join(EARLIER).join(number.to_string());
        let entries = self.path.join(EARLIER).read_dir().into_iter().flatten().flatten();
        let numbers = entries.filter_map(|entry| entry.file_name().to_str()?.parse::<u32>().ok());
        let last = u64::from(numbers.max().unwrap_or(0));
        for name in
            [OUT, RTI, FEDERATES, MOVES].into_iter().filter(|name| self.path.join(name).exists())
        {
            fs::create_dir_all(earlier(last + 1))?;
            fs::rename(self.path.join(name), earlier(last + 1).join(name))?;
            if name != OUT {
                _ = fs::remove_dir_all(earlier(last).join(name));
            }
        }
        // Federation saves are there to be restored by a later run.
        let saves = earlier(last + 1).join(RTI).join("saves");
        if saves.exists() {
            DirBuilder::new().mode(0o700).create(self.rti())?;
            fs::rename(saves, self.rti().join("saves"))?;
        }
        Ok(())
    }

    pub fn save(&self) -> io::Result<()> {
        let draft = self.path.join(RECORD).with_extension("new");
        let mut file = File::create(&draft)?;
        file.write_all(&serde_json::to_vec_pretty(&self.record)?)?;
        let sync = |file: &File| match self.durability {
            Durability::Host => file.sync_all(),
            Durability::Process => Ok(()),
        };
        sync(&file)?;
        fs::rename(draft, self.path.join(RECORD))?;
        sync(&self.lock)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn out(&self) -> PathBuf {
        self.path.join(OUT)
    }

    pub fn rti(&self) -> PathBuf {
        self.path.join(RTI)
    }

    pub fn federate(&self, name: &str) -> StateDir {
        StateDir::within_run(&self.path, name)
    }
}

/// Whether a launcher holds the run in this folder.
pub(super) fn is_in_use(path: &Path) -> bool {
    let is_locked = |lock: File| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock));
    path.join(RECORD).exists() && File::open(path).is_ok_and(is_locked)
}

fn commands(federation: &Federation) -> BTreeMap<String, Vec<String>> {
    federation.federates.iter().map(|it| (it.name.clone(), it.command.clone())).collect()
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

    #[test]
    fn only_the_same_federation_carries_an_unfinished_run_on() {
        let path = tempfile::tempdir().unwrap();
        let mut folder = open(path.path()).unwrap();
        let carries_on = |folder: &Folder, command| {
            let verdict = folder.carries_on(&federation(command), StateOptions::default());
            verdict.map_err(|error| error.to_string())
        };
        assert_eq!(carries_on(&folder, "sh"), Ok(false));
        folder.begin(&federation("sh")).unwrap();
        assert!(matches!(open(path.path()), Err(RunError::InUse(_))));
        drop(folder);

        let mut folder = open(path.path()).unwrap();
        assert_eq!(carries_on(&folder, "sh"), Ok(true));
        assert!(carries_on(&folder, "sh -x").unwrap_err().contains("`a` is not in the file as it"));
        folder.record.unprotected.insert("a".into(), None);
        assert!(carries_on(&folder, "sh").unwrap_err().contains("--fresh"));
        folder.record.version = 2;
        assert!(carries_on(&folder, "sh").unwrap_err().contains("format 2"));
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
