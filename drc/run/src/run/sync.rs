//! Makes the state of a run that has stopped outlast a reboot.

use std::io;
use std::path::Path;

use drc_control::{sync_ancestors, sync_tree};
use drc_journal::{Journal, Options};

use super::folder::Folder;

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
        self.entries().for_each(|entry| sync_tree(&entry, &mut failed));
        sync_ancestors(self.path());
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
        first
    }
}
