//! The RTI's state folder.

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::PathBuf;

use anyhow::{Context, Result};
use drc_control::StateOptions;
use drc_host::epoch;
use drc_journal::Journal;

const SEGMENT_BYTES: u64 = 4 << 20;
const PRIVATE: u32 = 0o700;

pub struct Folder {
    pub path: PathBuf,
    /// Whether it is named after the port, because the user gave none.
    pub is_default: bool,
}

impl Folder {
    pub fn of_port(port: u16) -> Self {
        Self { path: format!("rti-{port}.state").into(), is_default: true }
    }

    pub fn saves(&self) -> PathBuf {
        self.path.join("saves")
    }

    pub fn reports(&self) -> PathBuf {
        self.path.join("reports")
    }

    fn journal(&self) -> PathBuf {
        self.path.join("journal")
    }

    pub fn open_journal(&self, state: StateOptions, epoch: Option<u64>) -> Result<Journal> {
        self.make_private().map_err(|cause| {
            anyhow::anyhow!(
                "cannot keep the RTI's state in {}: {cause}\n\
                 help: give --state a folder of your own, or pass --no-state",
                self.path.display()
            )
        })?;
        let durability = state.durability.into();
        let options = drc_journal::Options { segment_bytes: SEGMENT_BYTES, durability };
        let dir = self.journal();
        if state.fresh && dir.exists() {
            // Whatever is wrong with the old state, it must not be taken from an RTI that runs.
            let old = Journal::open(&dir, options);
            if let Err(locked @ drc_journal::Error::Locked { .. }) = old {
                return Err(locked.into());
            }
            let aside = dir.with_extension("previous");
            _ = fs::remove_dir_all(&aside);
            fs::rename(&dir, &aside)
                .with_context(|| format!("cannot set {} aside", dir.display()))?;
            tracing::info!("the earlier state is set aside in {}", aside.display());
        }
        let journal = epoch::open_journal(&dir, options, epoch.map(epoch::Epoch::new).as_ref())?;
        if durability == drc_journal::Durability::Host {
            self.sync();
        }
        Ok(journal)
    }

    /// A folder that holds things of the user's keeps its mode, and only ours in it are closed.
    fn make_private(&self) -> io::Result<()> {
        drc_journal::create_private_folder(&self.path)?;
        // In a shared working folder, anybody could have made one of this name.
        if self.is_default && self.path.metadata()?.uid() != nix::unistd::geteuid().as_raw() {
            return Err(io::Error::other("it belongs to another user"));
        }
        let is_ours = self.is_default || fs::read_dir(&self.path)?.next().is_none();
        for folder in [self.journal(), self.saves()].iter().chain(is_ours.then_some(&self.path)) {
            _ = fs::set_permissions(folder, Permissions::from_mode(PRIVATE));
        }
        Ok(())
    }

    /// The journal syncs its own files, but not the names that lead to them.
    pub fn sync(&self) {
        drc_control::sync_ancestors(&self.path);
    }

    /// Syncs the journal of an RTI that has failed, as on a full disk, so that a reboot does not lose
    /// it. What was not committed has reached no client.
    pub fn salvage(&self) {
        let options = drc_journal::Options { segment_bytes: SEGMENT_BYTES, ..Default::default() };
        if let Err(error) = Journal::open(&self.journal(), options).and_then(Journal::close) {
            tracing::debug!("the journal was not closed: {error}");
        }
        self.sync();
    }

    /// Removes all but the federation saves, and the folder too if nothing is left in it.
    pub fn discard(&self) -> io::Result<()> {
        // Half a journal would be taken for a damaged one.
        let doomed = tempfile::tempdir_in(&self.path)?;
        fs::rename(self.journal(), doomed.path())?;
        doomed.close()?;
        _ = fs::remove_file(drc_tools::rti::socket_file(&self.path));
        _ = fs::remove_dir(&self.path);
        Ok(())
    }
}
