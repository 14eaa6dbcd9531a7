//! The link that a process's threads share, and under a DRC its ambassadors too.
//!
//! One lock guards all of it. A thread that has to wait sleeps without the lock: the first on the
//! channel, and any others until that one has read something.
//!
//! | File | Job |
//! |---|---|
//! | `members.rs` | Connecting, and giving each ambassador its number in the session |
//! | `calls.rs`, `callbacks.rs` | Making a call, and running an evoke |
//! | `checkpoints.rs` | Checkpoints of a state that the program gives, or through its HLA save code |
//! | `recording.rs` | Values from outside, and actions on the world |
//! | `copies.rs` | Checkpoints that are copies of the process |
//! | `timer.rs` | Heartbeats, and writing gathered sends |

mod callbacks;
mod calls;
mod checkpoints;
mod copies;
mod link;
mod members;
pub(crate) mod process;
mod recording;
mod state;
mod timer;

use std::os::fd::{AsFd, OwnedFd};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use federate_link::interruption;
use federate_link::wire::ToDrc;
use rustix::event::{PollFd, PollFlags, Timespec, poll};

pub(crate) use self::callbacks::{Evoke, Listener};
pub(crate) use self::members::{encode_retraction, end_all, forgo_leases};
pub use self::recording::Intended;
use self::state::State;
use crate::mirror::Mirror;

/// How long a thread that seems to be the only one waits with the lock, which is cheaper. A
/// second thread may have to wait for that, once.
const WITH_THE_LOCK: Duration = Duration::from_millis(20);
/// A sleeper looks again this often, since another thread may have replaced a broken socket.
const LONGEST_SLEEP: Duration = Duration::from_millis(500);

/// A process's link to its DRC, or an ambassador's to its RTI. Its public methods are what a
/// program that is written for a DRC needs besides the services. Each error is a sentence.
pub struct Session {
    state: Mutex<State>,
    changed: Condvar,
    /// Wakes the thread that sleeps on the channel.
    waker: OwnedFd,
    first_thread: AtomicUsize,
    has_threads: AtomicBool,
    /// Held while an ambassador connects, disconnects or claims a member.
    set_up: Mutex<()>,
    /// Wakes the session's own thread.
    alarm: Arc<OwnedFd>,
    /// A child of `fork` has a copy of the session, which is not its own.
    process: u32,
}

type Guard<'a> = MutexGuard<'a, State>;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Session {
    /// Locks the session for a thread of the program.
    #[inline]
    fn enter(&self) -> Guard<'_> {
        let is_other = self.first_thread.load(Relaxed) != process::this_thread();
        if is_other {
            self.has_threads.store(true, Relaxed);
        }
        let mut state = lock(&self.state);
        if is_other && !std::mem::replace(&mut state.has_told_of_threads, true) {
            state.link.tell(&ToDrc::Threads);
        }
        state
    }

    /// Lends a member's mirror.
    #[inline]
    pub(crate) fn with_mirror<T>(&self, member: u16, work: impl FnOnce(&mut Mirror) -> T) -> T {
        work(&mut self.enter().member(member).mirror)
    }

    /// Whether the DRC is playing a save or a restore to this life alone.
    pub(crate) fn is_in_dialog(&self) -> bool {
        self.enter().link.client.is_in_dialog()
    }

    /// Has every waiting thread look again at what it waits for.
    pub(crate) fn wake_all(&self) {
        self.wake(&lock(&self.state));
    }

    #[inline]
    fn wake(&self, state: &State) {
        if state.waiters > 0 {
            self.changed.notify_all();
        }
        if state.has_reader {
            _ = rustix::io::write(&self.waker, &1_u64.to_ne_bytes());
        }
    }

    #[inline]
    fn flush(&self, state: &mut State) {
        state.link.flush();
        self.set_alarm(state, None);
        if state.has_reader && state.link.channel().is_none_or(|it| it.has_read_ahead()) {
            self.wake(state);
        }
    }

    /// Waits until `ready` gives something. It gives `None` at the deadline, or if the link has ended.
    #[inline]
    fn wait<'a, T>(
        &'a self,
        mut state: Guard<'a>,
        deadline: Option<Instant>,
        mut ready: impl FnMut(&mut State) -> Option<T>,
    ) -> (Guard<'a>, Option<T>) {
        let (mut began, mut is_last) = (None, false);
        loop {
            state.settle();
            let found = ready(&mut state);
            if found.is_some() || is_last || state.link.failure().is_some() {
                // Another thread may have to take over the reading.
                if state.waiters > 0 && !state.has_reader {
                    self.changed.notify_all();
                }
                return (state, found);
            }
            let now = Instant::now();
            let is_long = began.is_some_and(|it| now >= it + WITH_THE_LOCK);
            if is_long && deadline.is_none() && interruption::is_wanted() {
                state.link.end(interruption::CAUSE);
                continue;
            }
            state.pacing.end_run(now, process::this_thread());
            state.link.beat_if_due(now);
            self.flush(&mut state);
            let left = deadline.map_or(LONGEST_SLEEP, |it| it.saturating_duration_since(now));
            is_last = left.is_zero();
            state = self.read(state, left.min(LONGEST_SLEEP), began.is_none());
            began.get_or_insert(now);
        }
    }

    /// Takes what has come, or else waits once for at most `patience`.
    fn read<'a>(&'a self, mut state: Guard<'a>, patience: Duration, is_first: bool) -> Guard<'a> {
        if state.has_reader {
            state.waiters += 1;
            let waited = self.changed.wait_timeout(state, patience);
            state = waited.unwrap_or_else(PoisonError::into_inner).0;
            state.waiters -= 1;
            return state;
        }
        let is_alone = is_first && !self.has_threads.load(Relaxed);
        let with_lock = if is_alone { patience.min(WITH_THE_LOCK) } else { Duration::ZERO };
        if state.link.receive(Some(with_lock)) || is_alone || patience.is_zero() {
            self.wake(&state);
            return state;
        }
        // The copy keeps the number from being used again if another thread closes the socket.
        let watched = state.link.channel().and_then(|it| it.watch()?.try_clone_to_owned().ok());
        let Some(watched) = watched else { return state };
        state.has_reader = true;
        drop(state);
        let mut both = [&watched, &self.waker].map(|it| PollFd::new(it, PollFlags::IN));
        _ = poll(&mut both, Timespec::try_from(patience).ok().as_ref());
        if !both[1].revents().is_empty() {
            _ = rustix::io::read(self.waker.as_fd(), &mut [0; 8]);
        }
        state = lock(&self.state);
        state.has_reader = false;
        state.link.receive(Some(Duration::ZERO));
        self.wake(&state);
        state
    }
}
