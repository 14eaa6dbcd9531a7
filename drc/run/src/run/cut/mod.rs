//! Lets a run outlast a power cut without syncing on its data path.
//!
//! A *cut* is all of a run's state at one moment, as a kill of every process would have left it. The
//! RTI's process takes one every few seconds, and a launcher goes back to the last after a reboot.

mod cutter;
mod manifest;

use std::path::Path;
use std::{fs, io};

use drc_control::StateDir;
use drc_files::Changes;
use drc_journal::CutStore;

pub use self::cutter::Cutter;
pub(super) use self::manifest::Manifest;
use super::layout::cut_folder;
use super::record::Record;

/// The run's last cut, if the machine has gone down since.
pub(super) fn to_go_back_to(run: &Path) -> Result<Option<Manifest>, drc_journal::Error> {
    if !cut_folder(run).exists() {
        return Ok(None);
    }
    let last = CutStore::open(&cut_folder(run))?.last::<Manifest>()?;
    Ok(last.filter(|it| it.has_rebooted && it.manifest.is_of(run)).map(|it| it.manifest))
}

/// Puts on disk every file that the federates have changed.
pub(super) fn sync_files(run: &Path, record: &Record) -> io::Result<()> {
    record.commands.keys().try_for_each(|name| {
        let mut changes = Changes::default();
        // A history that cannot be read is its DRC's to report.
        _ = changes.read(&StateDir::within_run(run, name).outputs());
        changes.sync().map_err(io::Error::other)
    })
}

/// Gives up the last cut, once no process of the run is left.
pub(super) fn remove(run: &Path) -> io::Result<()> {
    if cut_folder(run).exists() {
        CutStore::open(&cut_folder(run))?.discard()?;
        fs::remove_dir_all(cut_folder(run))?;
    }
    Ok(())
}
