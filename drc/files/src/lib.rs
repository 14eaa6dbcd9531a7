//! Keeps the files that a federate reads and writes exact through crashes. `docs/files.md` has
//! the rules, and `docs/architecture.md` follows a call through the modules.
//!
//! | Part | Job |
//! |---|---|
//! | `intercept` | Stops a life's file operations, and passes them to a thread of the DRC |
//! | `tracker` | Answers each one |
//! | `store` | The history: each path's state at the start and at each checkpoint |
//! | `in_place` | A leader's changes to the real files, and its spools |
//! | `view` | The private files of a life that repeats earlier work |
//! | `promotion` | Makes a view real, unless that would undo another program's work |
//! | `inputs` | Gives every life the same inputs |
//! | `cut` | Syncs the files of a run, and puts them back after a power cut |

mod change;
mod common;
mod cut;
mod difference;
mod disk;
mod error;
mod export;
mod failures;
mod holders;
mod in_place;
mod inputs;
mod intercept;
mod life;
mod news;
mod notifier;
mod process_group;
mod promotion;
mod report;
mod resolve;
mod scope;
mod store;
mod take_over;
mod tracker;
mod view;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, PoisonError};

pub use process_group::in_own_process_group;

use self::common::Common;
pub use self::common::Settings;
pub use self::cut::{Changes, Standstill, UndoLogs};
pub use self::difference::Difference;
use self::error::Context;
pub use self::error::{Error, Result};
pub use self::export::{Export, import_piece};
pub use self::failures::Failures;
pub use self::holders::Descendants;
pub use self::intercept::{Filter, Method, Tracer, has_preload, run_tracer};
use self::life::WeakLife;
pub use self::life::{LifeFiles, LifeStart, Route, Written};
pub use self::news::{News, Sources};
pub use self::notifier::Notice;
pub use self::report::{FileUse, Folders, list_files, recorded_folders, verify};
pub use self::scope::Scope;
use self::store::log::{self};
use self::store::record::{Digest, Places, Record, StoredPath};
pub use self::tracker::FrozenProcess;

/// What the journal says of the run.
#[derive(Clone, Copy, Debug)]
pub struct RunSoFar {
    /// Whether a history must be there already.
    pub has_history: bool,
    /// The number of the last checkpoint.
    pub checkpoint: u64,
    /// Whether the federate has made a call. Until then, nothing depends on its inputs.
    pub has_called: bool,
}

/// The files of one federate, over all its lives.
#[derive(Debug)]
pub struct Files {
    common: Arc<Common>,
    lives: Mutex<Vec<WeakLife>>,
}

impl Files {
    /// Begins a history, or goes on with the one that is there. The caller holds the state's lock.
    pub fn open(mut settings: Settings, run: RunSoFar) -> Result<Arc<Self>> {
        let real = |path: &Path| disk::real_path(path).on("find", path);
        settings.folder = real(&settings.folder)?;
        settings.scratch = settings.scratch.as_deref().map(real).transpose()?;
        let here = Places {
            state: StoredPath(real(&settings.state)?),
            working: StoredPath(real(&settings.working)?),
            out: settings.out.as_deref().map(real).transpose()?.map(StoredPath),
            boot: fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default(),
        };
        let mut files = Common {
            umask: intercept::Caller(std::process::id() as i32).umask()?,
            has_taken_over: AtomicBool::new(false),
            is_away: AtomicBool::new(false),
            prefers_real_files: Arc::default(),
            exports: AtomicUsize::new(0),
            settings,
            here,
        };
        if !run.has_history && !files.settings.folder.join(log::NAME).exists() {
            files.begin_history(run.checkpoint)?;
        }
        let mut store = files.open_store()?;
        let has_moved = store.history.places.state != files.here.state;
        *files.is_away.get_mut() = files.settings.is_adopted && store.history.places != files.here;
        if files.settings.scratch.is_some() {
            return Ok(Self::of(files));
        }
        // The links of a copied state lead to the private files of the original's lives.
        for home in fs::read_dir(files.lives_folder()).into_iter().flatten().flatten() {
            view::shadows::remove(
                &home.path(),
                !has_moved || !store.history.places.state.0.exists(),
            );
        }
        if !files.is_away() {
            store.check_complete(run.checkpoint)?;
            take_over::take_over(&mut store, &files)?;
            if !run.has_called {
                store.forget_inputs()?;
            }
            store.copies.keep_only(store.history.copies())?;
        }
        Ok(Self::of(files))
    }

    /// Compares the variables that the federation file sets with those of earlier lives.
    ///
    /// Returns the name of one that differs, if the user has allowed that.
    pub fn check_variables(&self, variables: &BTreeMap<String, String>) -> Result<Option<String>> {
        let hash = |value: &String| Digest::new(blake3::hash(value.as_bytes()).into());
        let now: BTreeMap<_, _> =
            variables.iter().map(|(name, value)| (name.clone(), hash(value))).collect();
        let mut store = self.common.open_store()?;
        let then = store.history.variables.as_ref().unwrap_or(&now);
        let changed =
            now.keys().chain(then.keys()).find(|name| now.get(*name) != then.get(*name)).cloned();
        if let (Some(name), false) = (&changed, self.common.settings.ignores_inputs) {
            return Err(Error::VariableChanged { name: name.clone() });
        }
        if store.history.variables.as_ref() != Some(&now) && !self.common.is_away() {
            store.take_over(false)?;
            store.record(Record::Variables(now));
            store.flush()?;
        }
        Ok(changed)
    }

    /// Whether the life's file operations are seen. If not, it must declare each file.
    pub fn sees_operations(&self) -> bool {
        self.common.settings.method != Method::Off
    }

    /// Prepares for a life. Its first process must be started under the filter, if there is one.
    pub fn start_life(
        self: &Arc<Self>,
        start: LifeStart,
        notify: impl Fn(Notice) + Send + Sync + 'static,
    ) -> Result<(LifeFiles, Option<(Filter, Route)>)> {
        LifeFiles::start(&self.common, start, notify).inspect(|(life, _)| self.note_life(life))
    }

    /// Puts every file that the federate has changed on disk. No life may be running.
    pub fn sync(&self) -> Result<()> {
        let mut store = self.common.open_store()?;
        if store.history.places != self.common.here || store.history.is_synced {
            return Ok(());
        }
        let mut devices = BTreeMap::new();
        for path in store.history.files.keys().chain([&self.common.settings.folder.join(log::NAME)])
        {
            let folder = path
                .ancestors()
                .skip(1)
                .find_map(|it| Some((it.metadata().ok()?.dev(), it.to_owned())));
            devices.extend(folder);
        }
        for folder in devices.values() {
            File::open(folder).and_then(|it| Ok(rustix::fs::syncfs(it)?)).on("sync", folder)?;
        }
        store.copies.sync = true;
        store.take_over(false)?;
        store.record(Record::Synced);
        store.flush()
    }

    fn of(common: Common) -> Arc<Self> {
        Arc::new(Self { common: Arc::new(common), lives: Mutex::default() })
    }

    fn note_life(&self, life: &LifeFiles) {
        let mut lives = self.lives.lock().unwrap_or_else(PoisonError::into_inner);
        lives.retain(|life| life.upgrade().is_some());
        lives.push(WeakLife::new(life));
    }

    fn running_lives(&self) -> Vec<LifeFiles> {
        let lives = self.lives.lock().unwrap_or_else(PoisonError::into_inner);
        lives.iter().filter_map(WeakLife::upgrade).collect()
    }
}

impl Drop for Files {
    fn drop(&mut self) {
        if self.common.settings.scratch.is_some() {
            _ = fs::remove_dir_all(self.common.lives_folder());
        }
    }
}
