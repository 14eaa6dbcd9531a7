//! How the work on a life's files reaches the rest of the DRC.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::difference::Difference;
use crate::intercept::Page;
use crate::{Error, Failures, Result};

pub const RETRY_AFTER: Duration = Duration::from_millis(100);

/// Something that the DRC must know at once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notice {
    /// The life waits for room on a disk, for this file if that is known. It is repeated.
    DiskFull(Option<PathBuf>),
    /// This input has changed, and the life is given the earlier contents.
    InputReplayed(PathBuf),
    /// This input has changed, and the life is given the present contents, as the user allowed.
    InputIgnored(PathBuf),
    /// The preloaded library has news in the life's replay page.
    Attend,
    /// The life has written something else here than an earlier one did.
    Rewritten(Difference),
    /// The life cannot go on. [`LifeFiles::take_failure`](crate::LifeFiles::take_failure) says why.
    Failed,
}

pub struct Notifier {
    pub page: Page,
    pub failures: Failures,
    notify: Box<dyn Fn(Notice) + Send + Sync>,
    failure: Mutex<Option<Error>>,
    /// Once it is set, every process that makes a trapped call is killed.
    is_doomed: AtomicBool,
    /// Whether the DRC no longer wants to wait for room.
    is_cancelled: AtomicBool,
    /// Shared by all lives. Set once a promotion has shown that views do not work here.
    prefers_real_files: Arc<AtomicBool>,
}

impl Notifier {
    pub fn new(
        notify: impl Fn(Notice) + Send + Sync + 'static,
        prefers_real_files: Arc<AtomicBool>,
        page: Page,
    ) -> Self {
        let (is_doomed, is_cancelled) = Default::default();
        Self {
            page,
            failures: Failures::default(),
            notify: Box::new(notify),
            failure: Mutex::default(),
            is_doomed,
            is_cancelled,
            prefers_real_files,
        }
    }

    pub fn notify(&self, notice: Notice) {
        (self.notify)(notice);
    }

    /// Only the first failure is kept.
    pub fn fail(&self, error: Error) {
        let mut failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner);
        if !self.is_doomed.swap(true, Relaxed) {
            *failure = Some(error);
            drop(failure);
            self.notify(Notice::Failed);
        }
    }

    pub fn is_doomed(&self) -> bool {
        self.is_doomed.load(Relaxed)
    }

    pub fn take_failure(&self) -> Option<Error> {
        self.failure.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    pub fn cancel(&self) {
        self.is_cancelled.store(true, Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }

    pub fn prefer_real_files(&self) {
        self.prefers_real_files.store(true, Relaxed);
    }

    /// Repeats `work` for as long as it fails for a full disk.
    pub fn with_room<T>(&self, mut work: impl FnMut() -> Result<T>) -> Result<T> {
        loop {
            match work() {
                Err(error) if error.is_disk_full() && self.is_cancelled() => {
                    return Err(Error::MustRepeat { cause: error.to_string() });
                }
                Err(error) if error.is_disk_full() => {
                    let path = if let Error::File { path, .. } = error { Some(path) } else { None };
                    self.notify(Notice::DiskFull(path));
                    std::thread::sleep(RETRY_AFTER);
                }
                result => return result,
            }
        }
    }
}
