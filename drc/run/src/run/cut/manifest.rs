//! What a cut holds, and going back to it.

use std::collections::BTreeMap;
use std::io::{ErrorKind, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{fs, io};

use drc_control::{StateDir, sync_ancestors};
use drc_files::UndoLogs;
use drc_journal::{CutStore, KeptFile, KeptJournal, create_private_folder};
use serde::{Deserialize, Serialize};

use crate::run::layout::{EARLIER, MOVES, cut_folder, rti_folder, start_file, undo_folder};
use crate::run::record::Record;

/// A DRC's output without repeats, and how much of it has been shown.
const SHOWN: [&str; 2] = ["shown.out", "shown.offset"];

#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::run) struct Manifest {
    /// Its number among the undo logs.
    pub(super) cut: u64,
    pub(super) taken: SystemTime,
    pub record: Record,
    pub(super) rti: Option<KeptJournal>,
    pub(super) federates: BTreeMap<String, KeptFederate>,
}

/// A federate's state folder in a cut.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct KeptFederate {
    /// Where its name among the run's federates led, if it had moved.
    pub link: Option<PathBuf>,
    pub journal: Option<KeptJournal>,
    /// The files directly in the folder, and those in its `outputs` and `lives`.
    pub own: Vec<KeptFile>,
    pub outputs: Vec<KeptFile>,
    pub lives: Vec<KeptFile>,
}

impl Manifest {
    /// The undo logs of a copied or moved state name the original's files.
    pub(super) fn is_of(&self, run: &Path) -> bool {
        self.record.home.as_ref().is_some_and(|home| Path::new(&home.path) == run)
    }

    /// Returns what to tell the user. After a crash in the middle, it can be done again.
    pub fn go_back(&self, run: &Path) -> io::Result<String> {
        let store = CutStore::open(&cut_folder(run))?;
        restore_journal(&store, self.rti.as_ref(), &rti_folder(run).join("journal"))?;
        self.remove_later_moves(run)?;
        for (name, kept) in &self.federates {
            kept.restore(&store, &StateDir::within_run(run, name))?;
        }
        absent_is_fine(fs::remove_file(start_file(run)))?;

        let aside = run.join(EARLIER).join(format!("power-cut-{}-{}", self.record.id, self.cut));
        let undone =
            UndoLogs::open(&undo_folder(run)).and_then(|it| it.roll_back(self.cut, &aside));
        undone.map_err(io::Error::other)?;
        let taken = humantime::format_rfc3339_seconds(self.taken);
        let mut words =
            format!("the machine went down, so the run goes back to its cut of {taken}");
        if aside.exists() {
            words +=
                &format!("; what was written to files since is set aside in {}", aside.display());
        }
        Ok(words)
    }

    fn remove_later_moves(&self, run: &Path) -> io::Result<()> {
        let homes =
            self.federates.values().filter_map(|kept| kept.link.as_ref()?.parent()?.file_name());
        let homes = Vec::from_iter(homes);
        for entry in fs::read_dir(run.join(MOVES)).into_iter().flatten().flatten() {
            let number = entry.file_name().to_str().and_then(|it| it.parse::<u64>().ok());
            let is_later =
                |it| it > self.record.moves || self.record.moving.values().any(|&open| open == it);
            if number.is_some_and(is_later) && !homes.contains(&&*entry.file_name()) {
                fs::remove_dir_all(entry.path())?;
            }
        }
        Ok(())
    }
}

impl KeptFederate {
    fn restore(&self, store: &CutStore, state: &StateDir) -> io::Result<()> {
        let home = state.path();
        if home.is_symlink() {
            fs::remove_file(home)?;
        }
        if let Some(link) = &self.link {
            absent_is_fine(fs::remove_dir_all(home))?;
            create_private_folder(home.parent().unwrap_or(home))?;
            create_private_folder(&home.with_file_name(link))?;
            std::os::unix::fs::symlink(link, home)?;
        }
        store.restore_files(&self.own, home, true)?;
        store.restore_files(&self.outputs, &state.outputs(), true)?;
        store.restore_files(&self.lives, &state.lives(), false)?;
        self.mend_output(&state.lives())?;
        restore_journal(store, self.journal.as_ref(), &state.journal())?;
        sync_ancestors(home);
        Ok(())
    }

    /// What was shown after the cut stays known, so that it is not shown again. A power cut may have
    /// left zeros in its place.
    fn mend_output(&self, lives: &Path) -> io::Result<()> {
        let Some(kept) = self.lives.iter().find(|it| it.name == SHOWN[0]) else { return Ok(()) };
        let [text, offset] = SHOWN.map(|name| lives.join(name));
        let shown = fs::read(&offset).ok().and_then(|it| it.first_chunk().copied());
        let shown = shown.map_or(0, u64::from_le_bytes);
        let mut text = fs::File::options().read(true).write(true).open(text)?;
        text.seek(SeekFrom::Start(kept.bytes))?;
        let later = io::BufReader::new(&text).take(shown.saturating_sub(kept.bytes)).bytes();
        let length = kept.bytes + later.take_while(|byte| matches!(byte, Ok(1..))).count() as u64;
        text.set_len(length)?;
        if shown > length { fs::write(offset, length.to_le_bytes()) } else { Ok(()) }
    }
}

fn restore_journal(store: &CutStore, kept: Option<&KeptJournal>, dir: &Path) -> io::Result<()> {
    absent_is_fine(fs::remove_dir_all(dir))?;
    Ok(kept.map_or(Ok(()), |kept| store.restore_journal(kept, dir))?)
}

fn absent_is_fine(removed: io::Result<()>) -> io::Result<()> {
    removed.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) })
}
