//! The folders that a federate has had. Each migration leaves its events and output in the old one.

use std::os::unix::fs::MetadataExt;
use std::time::SystemTime;

use drc_control::StateDir;

const MAX_HOMES: usize = 1000;

/// Tells a federate's folder from another in the same place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Identity(u64, Option<SystemTime>);

pub(crate) fn identity(dir: &StateDir) -> Option<Identity> {
    dir.events_file().metadata().ok().map(|file| Identity(file.ino(), file.created().ok()))
}

/// The present folder, and then the earlier ones.
pub(crate) fn latest_first(dir: &StateDir) -> impl Iterator<Item = StateDir> {
    let before = |home: &StateDir| {
        let relative = std::fs::read_to_string(home.moved_from_file()).ok()?;
        Some(StateDir::new(dir.path().with_file_name(relative)))
    };
    std::iter::successors(Some(dir.clone()), before).take(MAX_HOMES)
}

pub(crate) fn has_been(dir: &StateDir, earlier: Option<Identity>) -> bool {
    latest_first(dir).any(|home| identity(&home) == earlier)
}
