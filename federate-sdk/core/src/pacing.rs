//! Decides whether a send is written at once, or gathered with those that are likely to follow.
//!
//! Each write may have to wake the DRC, so a step's sends should leave with its request for time.
//! But a program may also send and then sleep. So the last run of sends predicts the next, and the
//! session's timer writes whatever a wrong prediction has left behind.

use std::time::{Duration, Instant};

/// A program that makes no call for this long has paused.
const PAUSE: Duration = Duration::from_micros(200);

pub(crate) struct Pacing {
    last_send: Instant,
    /// The thread of the last send.
    sender: usize,
    /// The sends since the last pause or wait.
    run: u32,
    /// How many sends came before the last pause, unless the last run ended in a wait.
    expected: Option<u32>,
}

impl Pacing {
    pub fn new(now: Instant) -> Self {
        Self { last_send: now, sender: 0, run: 0, expected: Some(1) }
    }

    /// Notes a send, and returns whether a pause is likely to follow it.
    #[inline]
    pub fn is_last_send(&mut self, now: Instant, thread: usize) -> bool {
        self.sender = thread;
        if self.run > 0 && now > self.last_send + PAUSE {
            (self.expected, self.run) = (Some(self.run), 0);
        }
        (self.last_send, self.run) = (now, self.run.saturating_add(1));
        self.expected == Some(self.run)
    }

    /// Notes a callback. If another thread runs it, the sender may be waiting for it outside the library.
    #[inline]
    pub fn note_callback(&mut self, thread: usize) {
        if self.run > 0 && thread != self.sender {
            (self.expected, self.run) = (Some(self.run), 0);
        }
    }

    /// Notes that a thread has done something which writes all sends anyway.
    #[inline]
    pub fn end_run(&mut self, now: Instant, thread: usize) {
        if self.run > 0 && thread == self.sender {
            (self.expected, self.run) = ((now > self.last_send + PAUSE).then_some(self.run), 0);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `s` is a send, `w` a wait and `.` a pause. `c` is a callback on another thread, which
    /// then waits. The result has `S` for a send that is written.
    fn written(program: &str) -> String {
        let mut now = Instant::now();
        let mut pacing = Pacing::new(now);
        let step = |letter| {
            now += if letter == '.' { 2 * PAUSE } else { PAUSE / 10 };
            match letter {
                's' if pacing.is_last_send(now, 1) => return 'S',
                'w' => pacing.end_run(now, 1),
                'c' => {
                    pacing.note_callback(2);
                    pacing.end_run(now, 2);
                }
                _ => {}
            }
            letter
        };
        program.chars().map(step).collect()
    }

    #[test]
    fn the_send_before_a_pause_is_written_at_once() {
        assert_eq!(written("s.s.s."), "S.S.S.");
        assert_eq!(written("sss.sss.sss."), "Sss.ssS.ssS.");
        assert_eq!(written("s.ws.ws.w"), "S.wS.wS.w");
    }

    #[test]
    fn a_send_that_another_thread_gets_the_answer_to_is_written_at_once() {
        assert_eq!(written("scscsc"), "ScScSc");
        assert_eq!(written("sscsscssc"), "SscsScsSc");
    }

    #[test]
    fn the_sends_of_a_step_leave_with_its_wait() {
        assert_eq!(written("ssw.ssw.ssw"), "Ssw.ssw.ssw");
    }
}
