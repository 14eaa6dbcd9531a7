//! The settings of a federate's file tracking, and what its lives have in common.

use std::fs::DirBuilder;
use std::os::unix::fs::DirBuilderExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use crate::error::{Context, Result};
use crate::holders::Descendants;
use crate::intercept::Method;
use crate::scope::Scope;
use crate::store::copies::Copies;
use crate::store::history::History;
use crate::store::log::Log;
use crate::store::record::Places;
use crate::store::undo::Undo;
use crate::store::{Store, format1};

/// How one federate's files are kept.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The federate's state folder.
    pub state: PathBuf,
    /// The folder of the history.
    pub folder: PathBuf,
    /// The folder in which the federate starts.
    pub working: PathBuf,
    /// What `{out}` stands for.
    pub out: Option<PathBuf>,
    /// How file operations are seen.
    pub method: Method,
    /// Which paths are tracked.
    pub scope: Scope,
    /// The files that are put back under [`Method::Off`].
    pub outputs: Vec<PathBuf>,
    /// Whether a life takes the present contents of an input that has changed.
    pub ignores_inputs: bool,
    /// Whether the history survives a crash of the machine.
    pub sync: bool,
    /// The folder of the run's undo logs, if the run takes cuts.
    pub undo: Option<PathBuf>,
    /// Whether an earlier DRC may still be running, on a node that is cut off.
    pub takes_over: bool,
    /// Whether the history is a copy of another DRC's, from which this one adopts the federate.
    pub is_adopted: bool,
    /// For a replay: the folder that gets all that it writes. The state is then only read.
    pub scratch: Option<PathBuf>,
    /// Lists the processes of all lives.
    pub descendants: Descendants,
}

/// What all the lives of a federate have in common.
#[derive(Debug)]
pub(crate) struct Common {
    pub(crate) settings: Settings,
    pub(crate) here: Places,
    pub(crate) umask: u32,
    pub(crate) has_taken_over: AtomicBool,
    /// Whether the history is another DRC's, and the real files may be on another host.
    pub(crate) is_away: AtomicBool,
    pub(crate) prefers_real_files: Arc<AtomicBool>,
    pub(crate) exports: AtomicUsize,
}

impl Common {
    /// A replay of a run in format 1 must leave that as it is, so its history goes to a folder of its own.
    pub(crate) fn begin_history(&mut self, checkpoint: u64) -> Result<()> {
        let old = self.settings.folder.clone();
        if self.settings.scratch.is_some() {
            self.settings.folder = self.lives_folder().join("history");
        }
        let (folder, sync) = (&self.settings.folder, self.settings.sync);
        DirBuilder::new().recursive(true).mode(0o700).create(folder).on("create", folder)?;
        let mut history = History { places: self.here.clone(), checkpoint, ..History::default() };
        // The old copies are removed next, so the new ones must be safe whatever the durability.
        let sync = sync || old.join(format1::INDEX).exists();
        format1::import(&old, &Copies { folder: folder.clone(), sync }, &mut history)?;
        Log::create(folder, history.records(), sync)?;
        format1::remove(folder);
        Ok(())
    }

    pub(crate) fn open_store(&self) -> Result<Store> {
        let mut store = Store::open(&self.settings.folder, self.here.clone(), self.settings.sync)?;
        store.undo = self.settings.undo.as_deref().map(Undo::open).transpose()?;
        Ok(store)
    }

    pub(crate) fn lives_folder(&self) -> PathBuf {
        match &self.settings.scratch {
            Some(scratch) => scratch.join(".lives"),
            None => self.settings.folder.join("lives"),
        }
    }

    pub(crate) fn is_away(&self) -> bool {
        self.is_away.load(Relaxed)
    }

    pub(crate) fn is_first_take_over(&self) -> bool {
        !self.has_taken_over.load(Relaxed)
    }

    pub(crate) fn note_taken_over(&self) {
        self.has_taken_over.store(true, Relaxed);
        self.is_away.store(false, Relaxed);
    }

    pub(crate) fn prefers_real_files(&self) -> bool {
        self.prefers_real_files.load(Relaxed)
    }

    pub(crate) fn is_exported(&self) -> bool {
        self.exports.load(Relaxed) > 0
    }
}
