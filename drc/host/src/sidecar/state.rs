//! Opens a federate's state folder, to carry a run on or to begin one.

use std::cell::Cell;
use std::ffi::OsString;
use std::fs::{self, DirBuilder};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use drc_control::{Durability, Keep, Recovery, StateDir, StateOptions, WrapOptions};
use drc_journal::Error::{Locked, Replaced};
use drc_journal::Journal;
use drc_relay::History;
use drc_relay::record::Run;

use crate::Fingerprint;
use crate::epoch::Epoch;

/// What `drc wrap` was asked to do with its state folder.
pub struct Opening<'a> {
    /// The folder.
    pub state: &'a StateDir,
    /// `--durability` and `--fresh`.
    pub state_options: StateOptions,
    /// `--epoch`.
    pub epoch: Option<&'a Epoch>,
    /// How the federate is protected.
    pub options: &'a WrapOptions,
    /// The launcher's `--run`.
    pub run: Option<&'a str>,
    /// The federate's command.
    pub command: &'a [OsString],
    /// Whether the journal has been opened for writing.
    pub has_opened: Cell<bool>,
}

/// What a state folder holds.
pub enum Opened {
    /// A run that has just begun, or is carried on.
    Running(Box<History>),
    /// The federate has ended within this very run, with this status.
    Ended(u8),
}

impl Opening<'_> {
    /// Carries on the run in the folder, or sets it aside and begins a new one.
    pub async fn open(&self) -> Result<Opened> {
        let path = self.state.path();
        self.make_folder()
            .with_context(|| format!("cannot use {} as a state folder", path.display()))?;
        let history = match self.open_history() {
            Ok(history) => history,
            Err(drc_relay::Error::Journal(in_use @ (Locked { .. } | Replaced { .. }))) => {
                return Err(in_use.into());
            }
            Err(_) if self.state_options.fresh => return self.begin_anew(None),
            Err(error) => return Err(error.into()),
        };
        let Some(run) = history.run() else { return self.begin(history) };
        for marker in history.stray_markers() {
            crate::end_marked(marker ^ marker_salt(self.state)).await?;
            // The first release used no salt, and left what a start script had begun.
            if !super::tracking::has_tracked_from_start(&history) {
                crate::end_marked_orphans(marker).await?;
            }
        }
        let is_this_run = self.run.is_some() && run.id.as_deref() == self.run;
        match history.ended() {
            _ if self.state_options.fresh => {
                if history.is_joined() && history.ended().is_none() && self.run.is_none() {
                    tracing::warn!(
                        "the earlier run had not ended, and the RTI may still keep its seat\n\
                         help: `drc release` gives that up"
                    );
                }
                self.begin_anew(Some(history))
            }
            Some(status) if history.target().is_some() => {
                tracing::info!(
                    "the federate has moved to another DRC; --fresh begins a new run here"
                );
                Ok(Opened::Ended(status))
            }
            Some(status) if is_this_run => Ok(Opened::Ended(status)),
            Some(_) => self.begin_anew(Some(history)),
            None if history.failed_before_joining() => self.start_over(history),
            None if self.run.is_some() && !is_this_run => bail!(
                "{} holds another run, which has not ended\nhelp: give another --state, or --fresh to set that run aside",
                path.display()
            ),
            None => {
                ensure!(
                    run.reattach == (self.options.recovery == Recovery::Reattach),
                    "the run in {} was begun {} `--recovery reattach`\nhelp: carry it on alike, or pass --fresh",
                    path.display(),
                    if run.reattach { "with" } else { "without" },
                );
                tracing::info!(
                    "carrying on the run in {} after call {}",
                    path.display(),
                    history.calls()
                );
                if history.is_paused() {
                    tracing::info!("the federate is paused until `drc resume`");
                }
                self.warn_of_changes(run);
                Ok(Opened::Running(Box::new(history)))
            }
        }
    }

    /// Whether there is a run that this command would not replace by a new one. Changes nothing.
    pub fn has_run_to_carry_on(&self) -> bool {
        let journal = Journal::open_read_only(&self.state.journal()).ok();
        let history =
            journal.filter(|_| !self.state_options.fresh).and_then(|it| History::open(it).ok());
        history.is_some_and(|history| match history.ended() {
            Some(_) => {
                self.run.is_some() && history.run().and_then(|run| run.id.as_deref()) == self.run
            }
            None => history.calls() > 0 && !history.failed_before_joining(),
        })
    }

    /// Closes a journal that was dropped while it was open. It would be refused after a reboot.
    pub fn close_journal(&self) {
        if self.has_opened.get()
            && let Ok(Err(error)) = self.open_journal().map(Journal::close)
        {
            tracing::warn!("the state may not outlast a reboot: {error}");
        }
    }

    /// A folder that the user made is closed to others too, unless it holds things of theirs.
    /// Each part of the state is private by itself.
    pub fn make_folder(&self) -> io::Result<()> {
        let path = self.state.path();
        DirBuilder::new().recursive(true).mode(0o700).create(path)?;
        if fs::read_dir(path)?.next().is_none() {
            _ = fs::set_permissions(path, fs::Permissions::from_mode(0o700));
        }
        Ok(())
    }

    /// Says so if the program is not the one with which the run began.
    pub fn warn_of_changes(&self, run: &Run) {
        warn_of_difference(run, &self.fingerprint());
    }

    fn fingerprint(&self) -> Fingerprint {
        let out = self.options.out.as_ref().and_then(|out| std::path::absolute(out).ok());
        let mut fingerprint = Fingerprint::of(self.command);
        fingerprint.out = out.map(|out| out.to_string_lossy().into());
        fingerprint
    }

    fn open_history(&self) -> Result<History, drc_relay::Error> {
        History::open(self.open_journal()?)
    }

    /// Opens the journal for writing.
    pub fn open_journal(&self) -> Result<Journal, drc_relay::Error> {
        let journal =
            open_journal(self.state, self.options, self.state_options.durability, self.epoch)?;
        self.has_opened.set(true);
        Ok(journal)
    }

    fn begin(&self, mut history: History) -> Result<Opened> {
        let mut fingerprint = self.fingerprint();
        (fingerprint.seed, fingerprint.disabled) =
            (Some(crate::replay::new_seed()?), self.options.disable.clone());
        history.begin(Run {
            id: self.run.map(Into::into),
            marker: crate::new_marker(),
            fingerprint: rmp_serde::to_vec_named(&fingerprint)?.into(),
            reattach: self.options.recovery == Recovery::Reattach,
        });
        Ok(Opened::Running(Box::new(history)))
    }

    fn begin_anew(&self, old: Option<History>) -> Result<Opened> {
        let aside = self.set_aside(&parts(self.state), old)?;
        tracing::info!("beginning a new run; the earlier run is set aside in {}", aside.display());
        self.begin(self.open_history()?)
    }

    /// Drops the calls of a federate that never joined. Its files are put back as after a crash,
    /// and its events stay where a launcher is reading them.
    fn start_over(&self, old: History) -> Result<Opened> {
        let aside = self.set_aside(&[self.state.lives()], Some(old))?;
        tracing::info!(
            "carrying on from the start, as the federate had not joined; that attempt is set aside in {}",
            aside.display()
        );
        self.begin(self.open_history()?)
    }

    /// Moves these and the journal. The old history holds the lock until they have moved.
    fn set_aside(&self, parts: &[PathBuf], old: Option<History>) -> Result<PathBuf> {
        let earlier = self.state.path().join("earlier");
        let aside =
            (1_u32..).map(|number| earlier.join(number.to_string())).find(|path| !path.exists());
        let aside = aside.context("too many earlier runs")?;
        DirBuilder::new().recursive(true).mode(0o700).create(&aside)?;
        // The journal goes last, so that an interrupted move is taken up again.
        for part in parts.iter().chain([&self.state.journal()]) {
            if let (Some(name), true) = (part.file_name(), part.exists()) {
                fs::rename(part, aside.join(name))
                    .with_context(|| format!("cannot set {} aside", part.display()))?;
            }
        }
        drop(old);
        Ok(aside)
    }
}

/// Opens a federate's journal for writing.
pub(super) fn open_journal(
    state: &StateDir,
    options: &WrapOptions,
    durability: Durability,
    epoch: Option<&Epoch>,
) -> Result<Journal, drc_journal::Error> {
    let (segment_bytes, durability) = (options.segment_size.0, durability.into());
    let settings = drc_journal::Options { segment_bytes, durability };
    let mut journal = crate::epoch::open_journal(&state.journal(), settings, epoch)?;
    journal.keep_all_checkpoints(options.keep == Keep::All);
    Ok(journal)
}

/// What a run keeps in its state folder besides the journal.
fn parts(state: &StateDir) -> [PathBuf; 5] {
    [
        state.lives(),
        state.outputs(),
        state.events_file(),
        state.status_file(),
        state.adoption_file(),
    ]
}

/// Makes all but the journal outlast a reboot, and the path that leads to it.
pub fn sync(state: &StateDir) {
    let mut failed = |path: &Path, error| {
        tracing::warn!("{} may not outlast a reboot: {error}", path.display());
    };
    parts(state).iter().for_each(|part| drc_control::sync_tree(part, &mut failed));
    drc_control::sync_ancestors(state.path());
}

/// A copy of a state folder has the same markers in its journal. Mixed with this they differ, so
/// that its DRC does not take the original's lives for strays.
pub fn marker_salt(state: &StateDir) -> u64 {
    state.path().metadata().map_or(0, |folder| folder.ino().rotate_left(24) ^ folder.dev())
}

/// A journal is only as good as the program that is to repeat it.
pub fn warn_of_changes(run: &Run, command: &[OsString]) {
    warn_of_difference(run, &Fingerprint::of(command));
}

fn warn_of_difference(run: &Run, now: &Fingerprint) {
    if let Some(changes) = Fingerprint::of_run(run).and_then(|earlier| now.changes_since(&earlier))
    {
        tracing::warn!("{changes}");
    }
}
