//! One life's files: a thread that answers its calls, and the DRC's handle on that thread's state.

use std::ffi::OsString;
use std::os::fd::OwnedFd;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, TryLockError, Weak};
use std::time::{Duration, Instant};

use crate::error::Context;
use crate::intercept::{self, Answer, Caller, Filter, Page, Pending, Trap, Traps, Waited};
use crate::news::Sources;
use crate::notifier::{Notice, Notifier};
use crate::tracker::{FrozenProcess, Outcome, Tracker};
use crate::view::shadows;
use crate::{Common, Difference, Error, Failures, Result};

/// The time between two looks at all that a life has open.
const THOROUGH_TICK: Duration = Duration::from_millis(500);
const LONG_CALL: Duration = Duration::from_millis(20);
const LOCK_RETRY: Duration = Duration::from_millis(1);
/// How long a call to the RTI waits for the tracker, which may be busy with a large copy.
const BEFORE_CALL_WITHIN: Duration = Duration::from_millis(50);

/// How a life starts.
#[derive(Clone, Copy, Debug)]
pub struct LifeStart {
    /// A number that no other life has, on any host.
    pub marker: u64,
    /// Whether it is a follower, or a replay.
    pub follows: bool,
}

/// The files of one life. All methods but [`LifeFiles::publish_news`] may block for long.
#[derive(Clone)]
pub struct LifeFiles(Arc<Shared>);

/// What a life with a scratch folder has written.
#[derive(Clone, Debug)]
pub struct Written {
    /// The path that the life gave.
    pub path: PathBuf,
    /// Where the file is.
    pub place: PathBuf,
    /// Where it differs from the run's.
    pub difference: Option<Difference>,
}

/// Leads the calls that one filter stops to a life. A copy of a process keeps its filter, so that
/// must be served for as long as this is held.
#[derive(Clone)]
pub struct Route(Arc<Mutex<LifeFiles>>);

impl Route {
    /// No process of the life that it led to may be left.
    pub fn lead_to(&self, life: &LifeFiles) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = life.clone();
    }

    fn life(&self) -> LifeFiles {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn is_needed(&self) -> bool {
        Arc::strong_count(&self.0) > 1 || !self.life().0.has_ended.load(Relaxed)
    }

    /// The filter's thread.
    fn serve(self, pending: Pending, prepare: impl Fn(&mut Tracker) -> Result<()>) {
        let lost = |cause| Error::MustRepeat {
            cause: format!("its file operations could not be followed: {cause}"),
        };
        let mut traps = match pending.connect() {
            Ok(Some(traps)) => traps,
            Ok(None) => return,
            Err(cause) => return self.life().0.notifier.fail(lost(cause)),
        };
        let mut prepare = Some(prepare);
        let (mut last_tick, mut last_thorough) = (Instant::now(), Instant::now());
        let mut quick_tick = None;
        while self.is_needed() {
            let period = quick_tick.unwrap_or(THOROUGH_TICK);
            let (waited, life) =
                (traps.wait(period.saturating_sub(last_tick.elapsed())), self.life());
            let result = match waited {
                Ok(Waited::Trap(trap)) => {
                    if let Some(prepare) = prepare.take() {
                        life.work(prepare);
                    }
                    life.answer(&mut *traps, &trap)
                }
                Ok(Waited::TimedOut) => Ok(()),
                Ok(Waited::Closed) => return,
                Err(cause) => Err(cause),
            };
            if let Err(cause) = result {
                return self.life().0.notifier.fail(lost(cause));
            }
            if last_tick.elapsed() >= period {
                let is_thorough = last_thorough.elapsed() >= THOROUGH_TICK;
                life.work(|tracker| life.0.notifier.with_room(|| tracker.tick(is_thorough)));
                last_tick = Instant::now();
                last_thorough = if is_thorough { last_tick } else { last_thorough };
            }
            quick_tick = life.tracker().quick_tick();
        }
    }
}

/// A life's files, for as long as something else holds them.
#[derive(Debug)]
pub(crate) struct WeakLife(Weak<Shared>);

impl WeakLife {
    pub fn new(life: &LifeFiles) -> Self {
        Self(Arc::downgrade(&life.0))
    }

    pub fn upgrade(&self) -> Option<LifeFiles> {
        self.0.upgrade().map(LifeFiles)
    }
}

struct Shared {
    tracker: Mutex<Tracker>,
    notifier: Arc<Notifier>,
    has_ended: AtomicBool,
    /// When the tracker took up the call that it is answering.
    busy_since: Mutex<Option<Instant>>,
    home: PathBuf,
}

impl LifeFiles {
    pub(crate) fn start(
        files: &Arc<Common>,
        start: LifeStart,
        notify: impl Fn(Notice) + Send + Sync + 'static,
    ) -> Result<(Self, Option<(Filter, Route)>)> {
        let page = Page::new().on("watch", "the federate".as_ref())?;
        let notifier = Arc::new(Notifier::new(notify, files.prefers_real_files.clone(), page));
        let home = files.lives_folder().join(format!("{:016x}", start.marker));
        shadows::remove(&home, false);
        let tracker = Mutex::new(Tracker::new(files.clone(), notifier.clone(), home.clone())?);
        let (has_ended, busy_since) = Default::default();
        let life = Self(Arc::new(Shared { tracker, notifier, has_ended, busy_since, home }));
        let prepare = move |tracker: &mut Tracker| match start.follows {
            true => Ok(()),
            false => tracker.lead().and_then(|()| tracker.begin_as_leader()),
        };
        let prepared =
            intercept::prepare(&files.settings.method).on("watch", "the federate".as_ref())?;
        let Some((pending, filter)) = prepared else {
            return prepare(&mut life.tracker()).map(|()| (life.clone(), None));
        };
        let route = Route(Arc::new(Mutex::new(life.clone())));
        let theirs = route.clone();
        let thread = std::thread::Builder::new().name("files".into());
        thread
            .spawn(move || theirs.serve(pending, prepare))
            .on("watch", "the federate".as_ref())?;
        Ok((life, Some((filter, route))))
    }

    /// The variables that load the preloaded library, given the life's present value of each.
    pub fn environment(
        present: impl Fn(&str) -> Option<OsString>,
    ) -> Result<[(OsString, OsString); 2]> {
        intercept::environment(present).on("load", "the preloaded library".as_ref())
    }

    /// How its processes have failed.
    pub fn failures(&self) -> Failures {
        self.0.notifier.failures.clone()
    }

    /// Makes a follower the leader. Its files stay private until [`LifeFiles::catch_up`].
    pub fn lead(&self) {
        self.work(|tracker| self.0.notifier.with_room(|| tracker.lead()));
    }

    /// The leader has repeated every call, so its files become the real ones.
    pub fn catch_up(&self) {
        self.work(Tracker::catch_up);
    }

    /// The leader has gone beyond every earlier life, and sees each input as it is now.
    pub fn go_live(&self) {
        self.work(Tracker::go_live);
    }

    /// Names a file that the life is about to write. `must_be_known` says that a checkpoint needs it.
    pub fn declare(&self, path: &Path, must_be_known: bool) {
        self.work(|tracker| match must_be_known && !tracker.knows(path) {
            true => Err(Error::Damaged {
                path: path.into(),
                cause: "has no copy at the checkpoint".into(),
            }),
            false => tracker.declare(path),
        });
    }

    /// Records the files as they are, for the checkpoint of this number.
    pub fn checkpoint(&self, number: u64) {
        self.work(|tracker| tracker.checkpoint(number));
    }

    /// Does the same for a copy of a process, and returns its plan or why it cannot be copied.
    pub fn checkpoint_for_copy(
        &self,
        number: u64,
        process: &FrozenProcess,
    ) -> Result<Vec<u64>, String> {
        let planned = self.work(|tracker| {
            // The plan names the files as they are once the life works on the real ones.
            tracker.go_live()?;
            let plan = tracker.plan_copy(process);
            plan.iter().try_for_each(|_| tracker.checkpoint(number)).map(|()| plan)
        });
        planned.unwrap_or_else(|| Err("its files could not be recorded".into()))
    }

    /// Shows the life its files as they were at a checkpoint, so that its restore code can read them.
    pub fn preview(&self, checkpoint: u64) {
        self.work(|tracker| tracker.restore(checkpoint, false));
    }

    /// Puts the files, and the life's places in them, as they were at a checkpoint.
    pub fn restore(&self, checkpoint: u64) {
        self.work(|tracker| tracker.restore(checkpoint, true));
    }

    /// Frees what only checkpoints before `from` need, but for those that followers began from.
    pub fn forget(&self, from: u64, pinned: Vec<u64>) {
        self.work(|tracker| tracker.forget(from, pinned));
    }

    pub(crate) fn share_history(&self) {
        self.work(Tracker::share_history);
    }

    /// The memory by which [`News`](crate::News) hears from the life's tracker.
    pub fn page(&self) -> std::io::Result<OwnedFd> {
        self.0.notifier.page.descriptor()
    }

    /// Ends the work of a life whose processes are all dead, and frees its private files.
    ///
    /// For a life with a scratch folder, it returns each file that it wrote.
    pub fn end(&self, has_finished: bool) -> Vec<Written> {
        if !has_finished {
            self.0.notifier.cancel();
        }
        let mut tracker = self.tracker();
        self.0.has_ended.store(true, Relaxed);
        let written = tracker.end(has_finished).and_then(|()| tracker.private_files());
        let written = written.map_err(|error| self.0.notifier.fail(error)).unwrap_or_default();
        let compare = |(path, place): (PathBuf, PathBuf)| {
            let difference =
                tracker.is_replay().then(|| tracker.compare(&path, &place, has_finished));
            Written { path, place, difference: difference.flatten() }
        };
        let written = written.into_iter().map(compare).collect();
        shadows::remove(&self.0.home, true);
        written
    }

    /// Whether a call of the life has been waiting for a while, as for a copy of a large file.
    pub fn is_holding_a_call(&self) -> bool {
        self.busy_since().is_some_and(|since| since.elapsed() > LONG_CALL)
    }

    /// Stops any wait for room on a disk.
    pub fn cancel(&self) {
        self.0.notifier.cancel();
    }

    /// Why the life cannot go on, or must not count as finished.
    pub fn take_failure(&self) -> Option<Error> {
        self.0.notifier.take_failure()
    }

    /// Must come before a call of the leader leaves if there is [`News`](crate::News), since others may
    /// then look at its files. Returns where to look for further news, if that may have changed.
    pub fn publish_news(&self) -> Option<Sources> {
        let began = Instant::now();
        let mut tracker = loop {
            match self.0.tracker.try_lock() {
                Ok(tracker) => break tracker,
                Err(TryLockError::WouldBlock) if began.elapsed() < BEFORE_CALL_WITHIN => {
                    std::thread::yield_now()
                }
                Err(_) => return None,
            }
        };
        let (has_news, watched) = (&self.0.notifier.page.has_news, tracker.watched());
        // The next tick waits for room.
        let result = tracker.before_call();
        let is_done = result.is_ok();
        result
            .err()
            .filter(|it| !it.is_disk_full())
            .into_iter()
            .for_each(|it| self.0.notifier.fail(it));
        if !has_news.load(SeqCst)
            && watched == tracker.watched()
            && watched != (false, 0)
            && is_done
        {
            return None;
        }
        let sources = tracker.sources_of_news().filter(|_| is_done);
        has_news.store(sources.is_none(), SeqCst);
        Some(sources.unwrap_or_default())
    }

    fn work<T>(&self, work: impl FnOnce(&mut Tracker) -> Result<T>) -> Option<T> {
        let mut tracker = self.tracker();
        self.note_news(&tracker);
        let result = (!self.is_over()).then(|| work(&mut tracker))?;
        self.finish_work(&tracker, result)
    }

    fn finish_work<T>(&self, tracker: &Tracker, result: Result<T>) -> Option<T> {
        self.note_news(tracker);
        result.map_err(|error| self.0.notifier.fail(error)).ok()
    }

    fn note_news(&self, tracker: &Tracker) {
        if tracker.has_news() {
            self.0.notifier.page.has_news.store(true, SeqCst);
        }
    }

    fn is_over(&self) -> bool {
        self.0.notifier.is_doomed() || self.0.has_ended.load(Relaxed)
    }

    fn busy_since(&self) -> MutexGuard<'_, Option<Instant>> {
        self.0.busy_since.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn tracker(&self) -> MutexGuard<'_, Tracker> {
        self.0.tracker.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The tracker stays locked until the answer has taken effect.
    fn answer(&self, traps: &mut dyn Traps, trap: &Trap) -> std::io::Result<()> {
        let caller = Caller(trap.thread);
        loop {
            *self.busy_since() = Some(Instant::now());
            let mut tracker = self.tracker();
            let handle = || tracker.handle(caller, intercept::decode(trap)?);
            let outcome = match (!self.is_over()).then(|| self.0.notifier.with_room(handle)) {
                Some(Err(error)) if error.may_pass() => self.finish_work(&tracker, Err(error)),
                Some(Err(Error::Call(error))) => Some(Outcome::Answer(Answer::error(&error))),
                Some(outcome) => self.finish_work(&tracker, outcome),
                None => None,
            };
            self.note_news(&tracker);
            *self.busy_since() = None;
            match outcome {
                Some(Outcome::Answer(answer)) => return traps.answer(answer),
                Some(Outcome::Blocked) => drop(tracker),
                None => {
                    caller.kill();
                    return traps.answer(Answer::Return((-libc::EIO).into()));
                }
            }
            std::thread::sleep(LOCK_RETRY);
        }
    }
}
