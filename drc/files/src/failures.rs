//! How processes of a life have failed, as their parents' preloaded library reports it.
//!
//! A script such as `federate | tee log` hides the federate's crash, and before Linux 6.15 only a
//! process's own parent learns its status.

use std::collections::VecDeque;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const MOST_KEPT: usize = 1024;

/// The latest processes of one life that did not exit with status 0.
#[derive(Clone, Debug, Default)]
pub struct Failures(Arc<Mutex<VecDeque<(i32, i32)>>>);

impl Failures {
    /// How the process of this id has failed, if it has.
    pub fn of(&self, process: i32) -> Option<ExitStatus> {
        self.latest().iter().find(|it| it.0 == process).map(|it| ExitStatus::from_raw(it.1))
    }

    /// Forgets an earlier process that had this id.
    pub fn forget(&self, process: i32) {
        self.latest().retain(|it| it.0 != process);
    }

    pub(crate) fn note(&self, process: i32, wait_status: i32) {
        let mut latest = self.latest();
        latest.push_front((process, wait_status));
        latest.truncate(MOST_KEPT);
    }

    fn latest(&self) -> MutexGuard<'_, VecDeque<(i32, i32)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
