//! One task stays awake for all the relays that share a thread.
//!
//! It looks at the shared memory of the lives that were active a moment ago, which spares those lives
//! a system call to wake their relay. A life that stays silent is left to ring its bell.

use std::future::poll_fn;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Poll, Waker};

use rti_transport::rings::{Lookout, Rings};
use rti_transport::spin_wait::{Spin, SpinWait};
use tokio::sync::Notify;

/// So many looks cost about as much as the bell.
const MOST_LOOKS: u32 = 128;

#[derive(Default)]
pub struct WatchList {
    posts: Mutex<Vec<Arc<Post>>>,
    added: Notify,
    is_awake: AtomicBool,
    /// Whether a relay has been woken or has run since the last look.
    is_stirred: AtomicBool,
    /// Whether a life has been sent something, so that its answer may be near.
    is_expecting: AtomicBool,
}

/// One life's place on the list.
pub struct Post(Mutex<Watched>);

struct Watched {
    lookout: Lookout,
    waker: Waker,
    /// Zero while it is not on the list.
    looks_left: u32,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Post {
    pub fn new(rings: &Rings) -> Arc<Self> {
        let watched =
            Watched { lookout: rings.lookout(), waker: Waker::noop().clone(), looks_left: 0 };
        Arc::new(Self(watched.into()))
    }

    /// Returns whether it stays on the list.
    fn look(&self, is_last: bool) -> bool {
        let mut watched = lock(&self.0);
        watched.looks_left = if is_last { 0 } else { watched.looks_left - 1 };
        let has_bytes = match watched.looks_left {
            0 => !watched.lookout.may_sleep(),
            _ => watched.lookout.has_bytes(),
        };
        if has_bytes {
            watched.looks_left = 0;
            watched.waker.wake_by_ref();
        }
        watched.looks_left > 0
    }
}

impl WatchList {
    /// Has `waker` woken once there are bytes in `rings`.
    pub fn add(&self, post: &Arc<Post>, rings: &Rings, waker: &Waker) {
        let mut watched = lock(&post.0);
        watched.lookout.follow(rings);
        watched.waker.clone_from(waker);
        let is_new = std::mem::replace(&mut watched.looks_left, MOST_LOOKS) == 0;
        drop(watched);
        if is_new {
            lock(&self.posts).push(post.clone());
            self.wake();
        }
    }

    /// Notes that a life has been sent something.
    pub fn expect(&self) {
        self.is_expecting.store(true, Relaxed);
        self.wake();
    }

    #[inline]
    pub fn stir(&self) {
        self.is_stirred.store(true, Relaxed);
    }

    /// Only tasks of the list's own thread come here.
    fn wake(&self) {
        if !self.is_awake.load(Relaxed) {
            self.is_awake.store(true, Relaxed);
            self.added.notify_one();
        }
    }

    pub async fn run(self: Arc<Self>, mut spin_wait: SpinWait) {
        loop {
            self.added.notified().await;
            self.stay_awake(&mut spin_wait).await;
            self.is_awake.store(false, Relaxed);
            lock(&self.posts).retain(|post| post.look(true));
        }
    }

    async fn stay_awake(&self, spin_wait: &mut SpinWait) {
        let mut spin: Option<Spin> = None;
        loop {
            lock(&self.posts).retain(|post| post.look(false));
            if self.is_stirred.load(Relaxed) {
                self.is_stirred.store(false, Relaxed);
                spin.take().map(|spin| spin.is_over(spin_wait, true));
                go_to_the_back().await;
                continue;
            }
            spin = match spin {
                Some(spin) => Some(spin).filter(|spin| !spin.is_over(spin_wait, false)),
                None => spin_wait.begin().filter(|_| self.is_expecting.load(Relaxed)),
            };
            if spin.is_none() {
                return self.is_expecting.store(false, Relaxed);
            }
            std::thread::yield_now();
            // This has the runtime look at its sockets.
            tokio::task::yield_now().await;
        }
    }
}

/// Lets the tasks run that are ready, with no system call.
async fn go_to_the_back() {
    let mut has_waited = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_waited, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await
}
