//! Taking over from a writer that goes on.

use std::io;
use std::path::Path;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use drc_journal::{BootId, Disk, DiskFile};

use super::*;

const HOST: Options = Options { segment_bytes: 1024, durability: Durability::Host };

fn take_over(disk: &MemoryDisk, epoch: u64) -> Result<Journal, Error> {
    Journal::take_over_on_disk(disk.clone(), HOST, epoch)
}

fn is_replaced<T>(outcome: Result<T, Error>) -> bool {
    matches!(outcome, Err(Error::Replaced { .. }))
}

/// A disk on which another process acts just before one of this process's operations.
struct Interrupted {
    disk: MemoryDisk,
    operations_left: AtomicU64,
    other: Mutex<Option<Box<dyn FnOnce() + Send>>>,
}

impl Interrupted {
    fn new(disk: &MemoryDisk, after: u64, other: impl FnOnce() + Send + 'static) -> Self {
        let other = Mutex::new(Some(Box::new(other) as _));
        Self { disk: disk.clone(), operations_left: after.into(), other }
    }

    fn step(&self) -> &MemoryDisk {
        if self.operations_left.fetch_sub(1, Ordering::Relaxed) == 0 {
            self.other.lock().unwrap().take().unwrap()();
        }
        &self.disk
    }
}

impl Disk for Interrupted {
    fn dir(&self) -> &Path {
        self.disk.dir()
    }
    fn boot_id(&self) -> BootId {
        self.disk.boot_id()
    }
    fn list(&self) -> io::Result<Vec<(String, u64)>> {
        self.step().list()
    }
    fn create(&self, name: &str) -> io::Result<Box<dyn DiskFile>> {
        self.step().create(name)
    }
    fn create_new(&self, name: &str) -> io::Result<()> {
        self.step().create_new(name)
    }
    fn open(&self, name: &str) -> io::Result<Box<dyn DiskFile>> {
        self.step().open(name)
    }
    fn link(&self, file: &dyn DiskFile, name: &str) -> io::Result<()> {
        self.step().link(file, name)
    }
    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        self.step().rename(from, to)
    }
    fn remove(&self, name: &str) -> io::Result<()> {
        self.step().remove(name)
    }
    fn sync(&self) -> io::Result<()> {
        self.step().sync()
    }
}

/// Commits, checkpoints and prunes until it is stopped. Returns the end of what it could release.
fn work(journal: &mut Journal, rounds: u64) -> u64 {
    let mut released = journal.end();
    for _ in 0..rounds {
        append(journal, 7);
        if journal.commit().is_err() {
            break;
        }
        released = journal.end();
        if checkpoint(journal, b"body", b"meta").is_err() {
            break;
        }
        _ = journal.prune(0..released.saturating_sub(20));
    }
    released
}

#[track_caller]
fn assert_holds(journal: &mut Journal, released: u64) {
    assert!(journal.end() >= released, "{} of {released} records are there", journal.end());
    let first = journal.pruned().last().map_or(0, |gap| gap.end);
    assert_eq!(read_all(journal), Vec::from_iter(first..journal.end()));
    for info in journal.checkpoints() {
        assert_eq!(restore(journal, info.id).unwrap().0, b"body");
    }
}

#[test]
fn a_replaced_writer_releases_nothing_and_harms_nothing() {
    let disk = MemoryDisk::new();
    let mut old = take_over(&disk, 1).unwrap();
    assert_eq!(work(&mut old, 6), 42);
    let mut new = take_over(&disk, 2).unwrap();
    fill(&mut new, 3);

    assert!(is_replaced(old.check_epoch()));
    old.append(0, &[&[0; 5000]]);
    assert!(is_replaced(old.commit()) && is_replaced(old.commit()) && old.pending_bytes() > 0);
    _ = old.prune(0..42);
    assert!(is_replaced(old.close()));

    drop(new);
    let mut third = take_over(&disk, 7).unwrap();
    assert_eq!((third.end(), third.checkpoints().len()), (45, 2));
    assert_holds(&mut third, 45);
    assert!(disk.names().iter().all(|name| name.starts_with("epoch-7.")), "{:?}", disk.names());
}

#[test]
fn a_writer_that_starts_late_replaces_nobody() {
    let disk = MemoryDisk::new();
    let mut journal = take_over(&disk, 5).unwrap();
    assert!([0, 4, 5].into_iter().all(|epoch| is_replaced(take_over(&disk, epoch))));
    fill(&mut journal, 1);
}

#[test]
fn a_take_over_at_any_moment_finds_all_that_was_released() {
    for moment in 0.. {
        let (disk, (heir, born)) = (MemoryDisk::new(), std::sync::mpsc::channel());
        let shared = disk.clone();
        let other = move || heir.send(take_over(&shared, 2).unwrap()).unwrap();
        let old = Journal::take_over_on_disk(Interrupted::new(&disk, moment, other), HOST, 1);
        let released = old.map_or(0, |mut old| work(&mut old, 6));
        let Ok(mut new) = born.try_recv() else { return assert!(moment > 50) };
        assert_holds(&mut new, released);
        let end = work(&mut new, 2);
        assert_holds(&mut take_over(&disk, 3).unwrap(), end);
    }
}

#[test]
fn the_old_writer_may_act_at_any_moment_of_a_take_over() {
    for moment in 0.. {
        let (disk, (report, reported)) = (MemoryDisk::new(), std::sync::mpsc::channel());
        let mut old = take_over(&disk, 1).unwrap();
        work(&mut old, 4);
        let other = move || {
            _ = old.prune(0..21);
            report.send(work(&mut old, 3)).unwrap();
        };
        let new = Journal::take_over_on_disk(Interrupted::new(&disk, moment, other), HOST, 2);
        let Ok(released) = reported.try_recv() else { return assert!(moment > 20) };
        assert_holds(&mut new.unwrap(), released);
    }
}

#[test]
fn of_two_that_take_over_at_once_the_higher_goes_on() {
    for (first, second) in [(2, 3), (3, 2)] {
        for moment in 0.. {
            let (disk, (report, reported)) = (MemoryDisk::new(), std::sync::mpsc::channel());
            let mut released = work(&mut take_over(&disk, 1).unwrap(), 4);
            let shared = disk.clone();
            let other = move || {
                let mut journal = take_over(&shared, second).ok();
                let released = journal.as_mut().map_or(0, |journal| work(journal, 2));
                report.send((journal, released)).unwrap();
            };
            let interrupted = Interrupted::new(&disk, moment, other);
            let one = Journal::take_over_on_disk(interrupted, HOST, first).ok();
            let Ok((other, more)) = reported.try_recv() else { break };
            released = released.max(more);
            let (lower, higher) = if first < second { (one, other) } else { (other, one) };
            assert!(lower.is_none_or(|lower| is_replaced(lower.check_epoch())));
            assert_holds(&mut higher.unwrap(), released);
        }
    }
}

#[test]
fn a_power_cut_in_a_take_over_loses_nothing() {
    for changes in 0.. {
        let disk = MemoryDisk::new();
        let released = work(&mut Journal::on_disk(disk.clone(), HOST).unwrap(), 5);
        disk.kill_after(changes);
        let finished = take_over(&disk, 1).is_ok();
        disk.crash_host(changes);
        assert_holds(&mut take_over(&disk, 2).unwrap(), released);
        if finished {
            return assert!(changes > 10);
        }
    }
}

#[test]
fn readers_and_plain_writers_follow_the_epochs() {
    let disk = MemoryDisk::new();
    fill(&mut open(&disk), 30);
    let mut reader = Journal::read_only_on_disk(disk.clone()).unwrap();
    let mut taker = take_over(&disk, 4).unwrap();
    fill(&mut taker, 30);
    reader.refresh().unwrap();
    assert_eq!(read_all(&mut reader), up_to(60));

    let plain = open(&disk);
    assert_eq!((plain.epoch(), plain.end()), (5, 60));
    assert!(is_replaced(taker.check_epoch()));
}

#[test]
fn only_a_writer_with_an_epoch_is_taken_over_alive() {
    let dir = tempfile::tempdir().unwrap();
    let take_over = |epoch| Journal::take_over(dir.path(), HOST, epoch);
    let mut plain = Journal::open(dir.path(), HOST).unwrap();
    fill(&mut plain, 20);
    assert!(matches!(take_over(1), Err(Error::Locked { .. })));
    drop(plain);

    let old = take_over(1).unwrap();
    assert!(matches!(Journal::open(dir.path(), HOST), Err(Error::Locked { .. })));
    assert_holds(&mut take_over(2).unwrap(), 20);
    assert!(is_replaced(old.check_epoch()));
    assert!(is_replaced(Journal::reopen(dir.path(), HOST, 1)));
    assert_holds(&mut Journal::reopen(dir.path(), HOST, 2).unwrap(), 20);
}
