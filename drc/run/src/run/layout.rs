//! What lies where in the state folder of a run.

use std::path::{Path, PathBuf};

pub(super) const RECORD: &str = "run.json";
pub(super) const BACKLOG: &str = "unshown-output";
pub(super) const ENDING: &str = "ending.json";
pub(super) const OUT: &str = "out";
pub(super) const RTI: &str = "rti";
pub(super) const FEDERATES: &str = "federates";
pub(super) const MOVES: &str = "moves";
pub(super) const EARLIER: &str = "earlier";
/// The folders of one run.
pub(super) const PARTS: [&str; 4] = [OUT, RTI, FEDERATES, MOVES];

/// The state folder of the run's own RTI.
pub fn rti_folder(run: &Path) -> PathBuf {
    run.join(RTI)
}

/// The folder of the run's last cut.
pub(super) fn cut_folder(run: &Path) -> PathBuf {
    rti_folder(run).join("cut")
}

/// The folder of the logs by which the federates' files go back to that cut.
pub fn undo_folder(run: &Path) -> PathBuf {
    cut_folder(run).join("undo")
}

/// The file that lets the federates go on once all have joined. No federate's name begins so.
pub(super) fn start_file(run: &Path) -> PathBuf {
    run.join(FEDERATES).join(".all-joined")
}
