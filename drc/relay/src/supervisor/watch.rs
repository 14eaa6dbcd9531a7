//! Failure detection: what a life's exit or its silence means.

use std::time::Duration;

use drc_control::Cause;

use super::life::Life;
use crate::Exit;
use crate::replay::divergence::Instead;
use crate::replay::{EndReason, Progress};
use crate::turn::Turn;

/// How long a program may take to connect before the user is told.
const TO_CONNECT: Duration = Duration::from_secs(10);
/// A replay that makes no call for this long, plus ten times the silence in the journal, never will.
const TO_REPEAT: Duration = Duration::from_secs(60);
/// The same under a vote, where two other lives have just made that call and a wrong guess is cheap.
const TO_KEEP_UP: Duration = Duration::from_secs(5);
/// An offline replay is over when it has been silent for so long at the end of an unfinished journal.
const AT_THE_END: Duration = Duration::from_secs(3);

impl Life {
    pub(super) fn judge_exit(&mut self, turn: &mut Turn, exit: Exit) -> Progress {
        let status = match exit {
            Exit::Signal(signal) => {
                return Err(EndReason::Crashed(Cause::Signal(signal.name().into())));
            }
            Exit::Status(status) => status,
        };
        let state = &turn.history.state;
        if !self.replay.has_connected() && state.counts.calls == 0 {
            let (name, help) = (turn.name(), &turn.config.connect_help);
            let why = format!(
                "`{name}` exited with status {status} and never connected, so it was not protected\n{help}"
            );
            return Err(EndReason::Fatal(why.trim_end().into()));
        }
        if !self.replay.has_connected() && !turn.is_offline() {
            return Err(match status {
                // What a shell says of a program that it cannot run, or cannot find.
                126 | 127 => EndReason::NotStarted(format!(
                    "the command exited with status {status} before it connected"
                )),
                _ => EndReason::Crashed(Cause::Exit(status)),
            });
        }
        let is_through =
            self.replay.cursor.made >= state.needed_calls && !self.replay.is_in_setup();
        // Calls that it made without waiting still count, and only their answers say if it resigned.
        let has_calls =
            self.replay.has_queued_calls() && self.replay.cursor.is_at_end(turn.history);
        if is_through && !turn.is_offline() && (has_calls || !state.open.is_empty()) {
            if self.replay.has_a_say(turn) {
                turn.ask_for_answers();
            }
            return Ok(());
        }
        if status != 0 && !(is_through && state.federate_status.resigned) {
            return Err(EndReason::Crashed(Cause::Exit(status)));
        }
        if self.replay.awaits_restore() {
            return Err(self.replay.skipped_restore(turn, "exited"));
        }
        match self.replay.cursor.expected(turn.history)?.filter(|_| !is_through) {
            Some(recorded) => {
                Err(self.replay.mismatch(turn.history, recorded, Instead::Exit(status)))
            }
            None => Err(EndReason::Finished(status)),
        }
    }

    pub(super) fn watch(&mut self, turn: &mut Turn) -> Progress {
        let now = turn.now;
        if !self.replay.wants_frames() {
            self.heard = now;
        }
        // The life's wait has lasted until now, even if this turn has ended it.
        let is_waiting = self.is_waiting(turn);
        if std::mem::replace(&mut self.was_waiting, is_waiting) || is_waiting {
            self.waited = now;
        }
        if !self.replay.has_connected()
            && !self.is_reported_missing
            && self.is_due(now, self.started + TO_CONNECT)
        {
            self.is_reported_missing = true;
            let (name, help) = (turn.name(), &turn.config.connect_help);
            turn.warn(
                format!("`{name}` has not connected after {} s\n{help}", TO_CONNECT.as_secs())
                    .trim_end(),
            );
        }
        self.stopped_since = self.stopped_since.filter(|_| !self.beats());
        let last_sign = if self.beats() { Some(self.heard) } else { self.stopped_since };
        if let (Some(timeout), Some(last_sign)) = (turn.heartbeat_timeout(), last_sign)
            && self.is_due(now, last_sign + timeout)
        {
            return Err(EndReason::Crashed(Cause::Frozen));
        }
        let silent_since = self.waited.max(self.replay.cursor.active);
        // What a program does after it has resigned holds nobody back.
        let may_stall = !(turn.history.state.federate_status.resigned
            && self.replay.has_caught_up(turn.history));
        if let Some(timeout) = turn.config.options.stall_timeout.0.filter(|_| may_stall)
            && self.is_due(now, silent_since + *timeout)
        {
            return Err(EndReason::Crashed(Cause::Stalled));
        }
        self.deadline = self.replay.deadline(turn).into_iter().chain(self.deadline).min();
        self.watch_replay(turn, silent_since)
    }

    /// Whether heartbeats are due from it. They are not before it connects and after it leaves.
    pub fn beats(&self) -> bool {
        self.replay.is_signalled || self.replay.frontend.is_open()
    }

    /// A life that has gone astray may wait for ever for something that is not in the journal.
    fn watch_replay(&mut self, turn: &mut Turn, silent_since: Duration) -> Progress {
        let now = turn.now;
        let is_held_up = self.replay.is_on_link() && self.replay.is_waiting();
        let votes = turn.config.options.vote && self.replay.is_following();
        if turn.heartbeat_timeout().is_none() && !votes
            || !self.replay.has_connected()
            || is_held_up
            || self.replay.awaits_restore()
        {
            return Ok(());
        }
        if let Some(recorded) = self.replay.cursor.expected(turn.history)? {
            let patience = if votes { TO_KEEP_UP } else { TO_REPEAT }
                + 10 * Duration::from_micros(recorded.gap_micros);
            if self.is_due(
                now,
                silent_since.max(self.replay.cursor.silent_since(&recorded, turn)) + patience,
            ) {
                return Err(self.replay.mismatch(
                    turn.history,
                    recorded,
                    Instead::Silence(patience),
                ));
            }
        } else if turn.is_offline() && !turn.history.state.federate_status.resigned {
            let is_over = self.is_due(now, self.replay.cursor.active + AT_THE_END);
            return if is_over { Err(EndReason::PastTheEnd) } else { Ok(()) };
        }
        Ok(())
    }

    /// Whether the moment has come. If not, the life is looked at again then.
    fn is_due(&mut self, now: Duration, moment: Duration) -> bool {
        if now < moment {
            self.deadline = Some(self.deadline.map_or(moment, |other| other.min(moment)));
        }
        now >= moment
    }

    /// Whether it waits for a response, a grant or a synchronization point.
    pub fn is_waiting(&self, turn: &Turn) -> bool {
        let state = &turn.history.state;
        let waits_for_others = !state.open.is_empty()
            || state.federate_status.is_waiting()
            || !self.replay.has_a_say(turn);
        self.replay.is_waiting() || waits_for_others && self.replay.has_caught_up(turn.history)
    }
}
