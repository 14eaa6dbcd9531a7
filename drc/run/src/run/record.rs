//! What a launcher remembers of a run, and whether a federation file still fits that.

use std::collections::{BTreeMap, BTreeSet};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::{fs, io};

use serde::{Deserialize, Serialize};

use super::layout::RECORD;
use crate::{Exit, Federation};

pub(super) const VERSION: u32 = 1;

/// The content of `run.json`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Record {
    pub version: u32,
    pub id: String,
    /// What the latest launcher marked its processes with, and the folder that it ran in.
    pub marker: Option<u64>,
    pub home: Option<Home>,
    pub ended: bool,
    pub commands: BTreeMap<String, Vec<String>>,
    /// The protected federates that have joined, whose journals must therefore be there.
    #[serde(default)]
    pub joined: BTreeSet<String>,
    /// The unprotected federates that were started, and how each ended if it did.
    pub unprotected: BTreeMap<String, Option<Exit>>,
    /// How many moves have been begun, and the number of each that is under way.
    pub moves: u64,
    pub moving: BTreeMap<String, u64>,
}

/// Tells a state folder from its copies.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Home {
    pub path: String,
    device: u64,
    inode: u64,
}

impl Home {
    pub fn of(folder: &Path) -> io::Result<Self> {
        let found = folder.metadata()?;
        Ok(Self { path: folder.to_string_lossy().into(), device: found.dev(), inode: found.ino() })
    }

    /// A folder keeps its inode when it is renamed, and its path when it is mounted anew.
    pub fn is(&self, other: &Self) -> bool {
        self.path == other.path || (self.device, self.inode) == (other.device, other.inode)
    }
}

impl Record {
    /// Whether any federate has done work that a new run would have to repeat.
    pub fn has_history(&self) -> bool {
        !self.joined.is_empty() || !self.unprotected.is_empty()
    }

    /// The unprotected federates that died with the run, and so cannot be carried on.
    pub fn cut_off(&self) -> impl Iterator<Item = &String> {
        self.unprotected.iter().filter(|(_, exit)| exit.is_none()).map(|(name, _)| name)
    }

    /// The federates that the user then took out of the file.
    pub fn left_out(&self) -> impl Iterator<Item = &String> {
        self.unprotected.keys().filter(|&name| !self.commands.contains_key(name))
    }

    /// Why `federation` cannot carry this run on, if so.
    pub fn misfit(&self, federation: &Federation) -> Option<String> {
        let now = commands(federation);
        let fits = |name: &String| match (self.commands.get(name), now.get(name)) {
            (Some(old), Some(new)) if is_same_command(old, new) => true,
            // A wrong command may be the very cause that had to be mended.
            (Some(_), Some(_)) => {
                !self.joined.contains(name) && !self.unprotected.contains_key(name)
            }
            (Some(_), None) => self.unprotected.get(name) == Some(&None),
            (None, _) => false,
        };
        let mut unprotected = federation.federates.iter().filter(|it| it.protection.is_none());
        if let Some(name) = self.commands.keys().chain(now.keys()).find(|name| !fits(name)) {
            Some(format!("federate `{name}` is not in the file as it was"))
        } else if let Some(federate) = unprotected.find(|it| self.joined.contains(&it.name)) {
            Some(format!("`{}` began it protected, and is not any more", federate.name))
        } else {
            self.cut_off().find(|&name| now.contains_key(name)).map(|name| {
                format!(
                    "`{name}` is not protected, and died with it\n\
                     help: to carry on without `{name}`, take it out of the federation file"
                )
            })
        }
    }
}

/// A damaged record has version 0.
pub(super) fn read_record(folder: &Path) -> io::Result<Record> {
    let text = fs::read(folder.join(RECORD))?;
    // One of another format has other fields, and is refused by its number.
    let version = || serde_json::from_slice::<serde_json::Value>(&text).ok()?["version"].as_u64();
    let other = || Record {
        version: version().filter(|&it| it != u64::from(VERSION)).unwrap_or(0) as u32,
        ..Record::default()
    };
    Ok(serde_json::from_slice(&text).unwrap_or_else(|_| other()))
}

pub(super) fn commands(federation: &Federation) -> BTreeMap<String, Vec<String>> {
    federation.federates.iter().map(|it| (it.name.clone(), it.command.clone())).collect()
}

/// The program's folder may differ, since a project may have moved along with its state. The DRC
/// checks the program itself.
fn is_same_command(old: &[String], new: &[String]) -> bool {
    let program = |command: &[String]| Some(Path::new(command.first()?).file_name()?.to_owned());
    program(old) == program(new) && old.get(1..) == new.get(1..)
}
