//! Ctrl-Z for a campaign, which may suspend itself only once each of its runs is suspended.

use tokio::sync::{RwLock, RwLockReadGuard, RwLockWriteGuard, watch};

#[derive(Default)]
pub(crate) struct Suspension {
    is_wanted: watch::Sender<bool>,
    /// Each run holds this for reading while its processes run.
    awake: RwLock<()>,
}

impl Suspension {
    /// Waits until a suspension is over, and holds the next one back until the guard is dropped.
    pub async fn stay_awake(&self) -> RwLockReadGuard<'_, ()> {
        self.awake.read().await
    }

    /// Resolves when the runs are to suspend their processes and drop their guards.
    pub async fn wanted(&self) {
        _ = self.is_wanted.subscribe().wait_for(|&is_wanted| is_wanted).await;
    }

    /// Has every run suspended until the guard is dropped.
    pub async fn begin(&self) -> RwLockWriteGuard<'_, ()> {
        self.is_wanted.send_replace(true);
        let guard = self.awake.write().await;
        self.is_wanted.send_replace(false);
        guard
    }
}
