//! The session's own thread. It sends heartbeats, and writes the sends that have been left gathered.
//!
//! A gathered send sets an alarm, and the write that takes it clears that. So the thread does not
//! wake while the program steps.

use std::io;
use std::os::fd::OwnedFd;
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, poll};
use rustix::time::{
    Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, Timespec, timerfd_create,
    timerfd_settime,
};

use super::state::State;
use super::{Session, lock, process};

/// No send is held back for longer.
pub(super) const LONGEST_DELAY: Duration = Duration::from_millis(4);
const WITHOUT_HEARTBEATS: Duration = Duration::from_secs(60);

pub(super) fn new_alarm() -> io::Result<Arc<OwnedFd>> {
    let flags = TimerfdFlags::CLOEXEC | TimerfdFlags::NONBLOCK;
    Ok(Arc::new(timerfd_create(TimerfdClockId::Monotonic, flags)?))
}

impl Session {
    pub(super) fn start_timer(self: &Arc<Self>) -> io::Result<()> {
        let (session, alarm) = (Arc::downgrade(self), self.alarm.clone());
        process::spawn("drc-link", move || run(&session, &alarm))
    }

    /// Wakes the thread after `delay`. `None` clears the alarm, also one that has rung.
    #[inline]
    pub(super) fn set_alarm(&self, state: &mut State, delay: Option<Duration>) {
        if std::mem::replace(&mut state.has_alarm, delay.is_some()) != delay.is_some() {
            let it_value = Timespec::try_from(delay.unwrap_or_default()).unwrap_or_default();
            let once = Itimerspec { it_interval: Timespec::default(), it_value };
            _ = timerfd_settime(&self.alarm, TimerfdTimerFlags::empty(), &once);
        }
    }

    /// Returns when the next heartbeat is due, unless the link has ended.
    fn tick(&self) -> Option<Instant> {
        let (mut state, now) = (lock(&self.state), Instant::now());
        state.link.beat_if_due(now);
        self.flush(&mut state);
        let next_beat = state.link.next_beat.unwrap_or(now + WITHOUT_HEARTBEATS);
        state.link.failure().is_none().then_some(next_beat)
    }
}

fn run(session: &Weak<Session>, alarm: &OwnedFd) {
    while let Some(next_beat) = session.upgrade().and_then(|session| session.tick()) {
        let patience = next_beat.saturating_duration_since(Instant::now()).max(LONGEST_DELAY);
        let patience = Timespec::try_from(patience).ok();
        _ = poll(&mut [PollFd::new(alarm, PollFlags::IN)], patience.as_ref());
    }
}
