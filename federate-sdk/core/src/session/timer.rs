//! The session's own thread. It sends heartbeats, and writes the sends that have been left gathered.

use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::{Session, lock, process};

/// No send is held back for longer. The thread ticks only while the program gathers sends.
const TICK: Duration = Duration::from_millis(4);
const WITHOUT_HEARTBEATS: Duration = Duration::from_secs(60);

impl Session {
    pub(super) fn start_timer(self: &Arc<Self>) -> io::Result<()> {
        let session = Arc::downgrade(self);
        process::spawn("drc-link", move || run(&session)).map(|thread| _ = self.timer.set(thread))
    }

    /// Has the timer write what is gathered, unless something else does first.
    #[inline]
    pub(super) fn flush_soon(&self) {
        if !self.has_gathered.load(SeqCst) {
            self.has_gathered.store(true, SeqCst);
        }
        if !self.is_ticking.load(SeqCst) && !self.is_ticking.swap(true, SeqCst) {
            self.timer.get().iter().for_each(|timer| timer.unpark());
        }
    }

    /// Returns when the next heartbeat is due, unless the link has ended.
    fn tick(&self, next_beat: Instant) -> Option<Instant> {
        let now = Instant::now();
        // A thread that holds the lock writes what is gathered, or leaves it to the next tick.
        let mut state = match self.state.try_lock() {
            Ok(state) => state,
            Err(_) if now < next_beat => return Some(next_beat).inspect(|_| self.flush_soon()),
            Err(_) => lock(&self.state),
        };
        state.link.beat_if_due(now);
        self.flush(&mut state);
        let next_beat = state.link.next_beat.unwrap_or(now + WITHOUT_HEARTBEATS);
        state.link.failure().is_none().then_some(next_beat)
    }
}

fn run(session: &Weak<Session>) {
    let mut next_beat = Instant::now();
    while let Some(session) = session.upgrade() {
        // The flags are cleared before the tick, so that a send after it wakes the thread.
        if !session.has_gathered.swap(false, SeqCst) {
            session.is_ticking.store(false, SeqCst);
        }
        let Some(due) = session.tick(next_beat) else { return };
        next_beat = due;
        let is_ticking = session.is_ticking.load(SeqCst);
        drop(session);
        if !is_ticking {
            std::thread::park_timeout(due.saturating_duration_since(Instant::now()));
        }
        std::thread::sleep(TICK);
    }
}
