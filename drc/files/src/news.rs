//! Tells whether a life has done something to its files that others must find before they hear from it.
//!
//! The relay asks that before each call leaves, and may run in another process than the life's tracker.

use std::fs::File;
use std::io;
use std::os::fd::OwnedFd;
use std::sync::atomic::Ordering::SeqCst;

use crate::intercept::Page;

/// What a life can change unseen by its tracker.
#[derive(Debug, Default)]
pub struct Sources {
    /// Becomes readable when the life may have closed a file.
    pub closes: Option<OwnedFd>,
    /// The life's spools.
    pub spools: Vec<OwnedFd>,
}

/// Looks for a life's news without its tracker.
#[derive(Debug)]
pub struct News {
    page: Page,
    closes: Option<OwnedFd>,
    /// Each with its length at the last look.
    spools: Vec<(File, u64)>,
}

impl News {
    /// For the life whose [`LifeFiles::page`](crate::LifeFiles::page) this is.
    pub fn new(page: OwnedFd) -> io::Result<Self> {
        Ok(Self { page: Page::of(page.into())?, closes: None, spools: Vec::new() })
    }

    /// Whether [`LifeFiles::publish_news`](crate::LifeFiles::publish_news) is due. The caller must
    /// then see to it.
    #[inline]
    pub fn take(&mut self) -> bool {
        let is_readable = |closes| rustix::io::ioctl_fionread(closes) != Ok(0);
        let mut is_due = self.closes.as_ref().is_some_and(is_readable);
        for (spool, seen) in &mut self.spools {
            let length = spool.metadata().map_or(u64::MAX, |it| it.len());
            is_due |= std::mem::replace(seen, length) != length;
        }
        // This comes last, since the tracker raises it before it takes a close for itself.
        is_due || self.page.has_news.load(SeqCst)
    }

    /// Looks at these from now on.
    pub fn watch(&mut self, Sources { closes, spools }: Sources) {
        // The life may have appended since they were drained, so the next look finds news.
        (self.closes, self.spools) =
            (closes, spools.into_iter().map(|it| (it.into(), u64::MAX)).collect());
    }
}
