//! The real files that a life may have open for writing.
//!
//! `write` and `close` are not trapped. inotify tells of each last close of a writable descriptor,
//! and more closes than the life has opens mean that another program writes to the file too.

use std::collections::BTreeMap;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;
use rustix::fs::inotify::{self, CreateFlags, WatchFlags};

use crate::holders::{Holder, Holders};

/// Closing it takes milliseconds, so all leaders of a DRC use one in turn. A user may have only so
/// many of them. Without one, closes are found through `/proc`.
static INOTIFY: OnceLock<OwnedFd> = OnceLock::new();

#[derive(Debug, Default)]
pub struct OpenFiles {
    pub files: BTreeMap<PathBuf, OpenFile>,
    /// For each watch, the life's opens less all closes.
    balances: FxHashMap<i32, i64>,
}

#[derive(Debug)]
pub struct OpenFile {
    watch: Option<i32>,
    inode: Option<u64>,
    /// Spares a look at all descriptors for as long as it holds.
    holder: Option<Holder>,
    /// An open that was allowed may not have happened yet, so one look is not enough.
    was_unheld: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum News {
    Closed,
    /// The life has closed it, and another program has then removed or replaced it.
    Replaced,
    /// Another program has had it open for writing at the same time.
    Shared,
}

impl OpenFiles {
    pub fn contains(&self, path: &Path) -> bool {
        self.files.contains_key(path)
    }

    /// What becomes readable when a file may have been closed.
    pub fn closes(&self) -> Option<&OwnedFd> {
        INOTIFY.get()
    }

    /// Notes so many more writable descriptors of an existing file.
    pub fn add(&mut self, path: &Path, opens: usize) {
        if INOTIFY.get().is_none()
            && let Ok(inotify) = inotify::init(CreateFlags::CLOEXEC | CreateFlags::NONBLOCK)
        {
            _ = INOTIFY.set(inotify);
        }
        // The kernel merges two equal events in a row, and an open between them prevents that.
        let events = WatchFlags::CLOSE_WRITE | WatchFlags::OPEN | WatchFlags::DONT_FOLLOW;
        let file = self.files.entry(path.into()).or_insert_with(|| OpenFile {
            watch: INOTIFY.get().and_then(|it| inotify::add_watch(it, path, events).ok()),
            inode: inode_of(path),
            holder: None,
            was_unheld: false,
        });
        file.was_unheld = false;
        if let Some(watch) = file.watch {
            *self.balances.entry(watch).or_default() += opens as i64;
        }
    }

    pub fn remove(&mut self, path: &Path) {
        let watch = self.files.remove(path).and_then(|file| file.watch);
        self.release(watch);
    }

    /// With `is_thorough`, it also looks at the files of which inotify says nothing.
    pub fn poll(&mut self, holders: &Holders, is_thorough: bool) -> Vec<(PathBuf, News)> {
        if self.files.is_empty() || !self.count_closes() && !is_thorough {
            return Vec::new();
        }
        let (mut news, mut unwatched) = (Vec::new(), Vec::new());
        for (path, file) in &mut self.files {
            let balance = file.watch.and_then(|watch| self.balances.get(&watch).copied());
            let is_balanced = balance.is_some_and(|balance| balance <= 0);
            if !is_balanced && (!is_thorough || file.holder.is_some_and(|it| it.holds(path))) {
                continue;
            }
            file.holder = holders.our_writers(path).first().copied();
            let is_held = file.holder.is_some();
            if is_balanced && (is_held || balance < Some(0)) {
                news.push((path.clone(), News::Shared));
                unwatched.push(file.watch.take());
            }
            if !is_held && (is_balanced || file.was_unheld) {
                news.push((path.clone(), file.end(path)));
            }
            file.was_unheld = !is_held;
        }
        unwatched.into_iter().for_each(|watch| self.release(watch));
        for (path, _) in news.iter().filter(|(_, news)| *news != News::Shared) {
            self.remove(path);
        }
        news
    }

    /// Ends all, once the life is dead.
    pub fn close_all(&mut self) -> Vec<(PathBuf, News)> {
        let news = self.files.iter().map(|(path, file)| (path.clone(), file.end(path))).collect();
        self.files.clear();
        self.balances
            .keys()
            .copied()
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|it| self.release(Some(it)));
        news
    }

    /// Returns whether there were any.
    fn count_closes(&mut self) -> bool {
        let Some(inotify) = INOTIFY.get() else { return false };
        let (mut buffer, mut has_closes) = ([MaybeUninit::uninit(); 1024], false);
        let mut events = inotify::Reader::new(inotify, &mut buffer);
        while let Ok(event) = events.next() {
            if event.events().contains(inotify::ReadFlags::CLOSE_WRITE) {
                self.balances.entry(event.wd()).and_modify(|balance| *balance -= 1);
                has_closes = true;
            }
        }
        has_closes
    }

    /// The names of a file with several links share one watch.
    fn release(&mut self, watch: Option<i32>) {
        if let (Some(watch), Some(inotify)) = (watch, INOTIFY.get())
            && self.files.values().all(|file| file.watch != Some(watch))
        {
            self.balances.remove(&watch);
            _ = inotify::remove_watch(inotify, watch);
        }
    }
}

impl OpenFile {
    fn end(&self, path: &Path) -> News {
        if inode_of(path) == self.inode { News::Closed } else { News::Replaced }
    }
}

fn inode_of(path: &Path) -> Option<u64> {
    path.symlink_metadata().ok().map(|metadata| metadata.ino())
}
