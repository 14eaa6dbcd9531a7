//! Stores what a core has appended, and says how far that has got.

use std::time::Duration;

use crate::{Error, Journal};

/// How often a full disk is tried again.
const RETRY_AFTER: Duration = Duration::from_millis(200);

/// What has come of a commit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stored {
    /// Every record before this position is safe, so output that depends on them may leave.
    UpTo(u64),
    /// The disk has become full, as this message says. `UpTo` follows once there is room.
    DiskFull(String),
}

/// Commits a journal for the shell of a DRC or of the RTI, and waits out a full disk.
#[derive(Debug, Default)]
pub struct Committer {
    retry_at: Option<Duration>,
}

impl Committer {
    /// Writes all that is pending. While the disk stays full, there is nothing to report.
    #[inline]
    pub fn commit(
        &mut self,
        now: Duration,
        journal: &mut Journal,
    ) -> Result<Option<Stored>, Error> {
        if self.retry_at.is_some_and(|retry_at| now < retry_at) {
            return Ok(None);
        }
        match journal.commit() {
            Ok(()) => {
                self.retry_at = None;
                Ok(Some(Stored::UpTo(journal.end())))
            }
            Err(error) if error.is_full() => {
                let is_news = self.retry_at.replace(now + RETRY_AFTER).is_none();
                Ok(is_news.then(|| Stored::DiskFull(error.to_string())))
            }
            Err(error) => Err(error),
        }
    }

    /// When to commit again, while the disk is full.
    #[inline]
    pub fn deadline(&self) -> Option<Duration> {
        self.retry_at
    }
}
