//! Failure detection: what a life's exit or its silence means.

use std::time::Duration;

use drc_control::Cause;

use super::{EndReason, FedProSession, Frontend, Life, Progress};
use crate::Exit;
use crate::divergence::{Instead, Mismatch};
use crate::record::Call;
use crate::shared::Shared;

/// How long a program may take to connect before the user is told.
const TO_CONNECT: Duration = Duration::from_secs(10);
/// A replay that makes no call for this long, plus ten times the silence in the journal, never will.
const TO_REPEAT: Duration = Duration::from_secs(60);
/// The same under a vote, where two other lives have just made that call and a wrong guess is cheap.
const TO_KEEP_UP: Duration = Duration::from_secs(5);
/// A replay alone is over when it has been silent for so long at the end of an unfinished journal.
const AT_THE_END: Duration = Duration::from_secs(3);

impl Life {
    pub(super) fn judge_exit(&mut self, shared: &mut Shared, exit: Exit) -> Progress {
        let status = match exit {
            Exit::Signal(signal) => {
                return Err(EndReason::Crashed(Cause::Signal(signal.name.into())));
            }
            Exit::Status(status) => status,
        };
        let state = &shared.history.state;
        if !self.has_connected() && state.counts.calls == 0 {
            let (name, help) = (shared.name(), &shared.config.connect_help);
            let why = format!(
                "`{name}` exited with status {status} and never connected, so it was not protected\n{help}"
            );
            return Err(EndReason::Fatal(why.trim_end().into()));
        }
        if !self.has_connected() && !shared.is_alone() {
            return Err(match status {
                // What a shell says of a program that it cannot run, or cannot find.
                126 | 127 => EndReason::NotStarted(format!(
                    "the command exited with status {status} before it connected"
                )),
                _ => EndReason::Crashed(Cause::Exit(status)),
            });
        }
        let is_through =
            self.replay.cursor.made >= state.needed_calls && self.replay.limit.is_none();
        // Calls that it made without waiting still count, and only their answers say if it resigned.
        let has_calls = self.has_queued_calls() && self.replay.cursor.is_at_end(&shared.history);
        if is_through && !shared.is_alone() && (has_calls || !state.open.is_empty()) {
            shared.wants_answers |= self.replay.has_a_say(shared);
            return Ok(());
        }
        if status != 0 && !(is_through && state.federate_status.resigned) {
            return Err(EndReason::Crashed(Cause::Exit(status)));
        }
        if self.replay.awaits_restore() {
            return Err(self.replay.skipped_restore(shared, "exited"));
        }
        match self.replay.cursor.expected(&mut shared.history)?.filter(|_| !is_through) {
            Some(recorded) => Err(self.mismatch(shared, recorded, Instead::Exit(status))),
            None => Err(EndReason::Finished(status)),
        }
    }

    pub(super) fn watch(&mut self, shared: &mut Shared) -> Progress {
        let now = shared.now;
        if !self.wants_frames() {
            self.heard = now;
        }
        // Its wait has lasted until now, even if this turn has ended it.
        let is_excused = self.is_excused(shared);
        if std::mem::replace(&mut self.was_excused, is_excused) || is_excused {
            self.excused = now;
        }
        if !self.has_connected()
            && !self.has_been_missed
            && self.is_due(now, self.started + TO_CONNECT)
        {
            self.has_been_missed = true;
            let (name, help) = (shared.name(), &shared.config.connect_help);
            shared.warn(
                format!("`{name}` has not connected after {} s\n{help}", TO_CONNECT.as_secs())
                    .trim_end(),
            );
        }
        self.stopped_since = self.stopped_since.filter(|_| !self.beats());
        let last_sign = if self.beats() { Some(self.heard) } else { self.stopped_since };
        if let (Some(timeout), Some(last_sign)) = (shared.heartbeat_timeout(), last_sign)
            && self.is_due(now, last_sign + timeout)
        {
            return Err(EndReason::Crashed(Cause::Frozen));
        }
        let silent_since = self.excused.max(self.replay.cursor.active);
        // What a program does after it has resigned holds nobody back.
        let may_stall =
            !(shared.history.state.federate_status.resigned && self.has_caught_up(shared));
        if let Some(timeout) = shared.config.options.stall_timeout.0.filter(|_| may_stall)
            && self.is_due(now, silent_since + *timeout)
        {
            return Err(EndReason::Crashed(Cause::Stalled));
        }
        if let Frontend::Standard(life) = &self.frontend {
            let own = [life.wakes_at, life.saving.deadline()].into_iter().flatten();
            self.deadline = own.chain(self.deadline).min();
        }
        let held_end =
            self.fedpro().and_then(|fedpro| fedpro.end_deadline(shared)).filter(|&end| end > now);
        self.deadline = held_end.into_iter().chain(self.deadline).min();
        self.watch_replay(shared, silent_since)
    }

    /// Whether heartbeats are due from it. They are not before it connects and after it leaves.
    pub fn beats(&self) -> bool {
        self.replay.doomed || self.fedpro().map_or(self.is_linked, FedProSession::is_open)
    }

    pub fn inspected(&mut self, now: Duration, is_stopped: bool) {
        self.stopped_since = is_stopped.then(|| self.stopped_since.unwrap_or(now));
    }

    /// A life that has gone astray may wait for ever for something that is not in the journal.
    fn watch_replay(&mut self, shared: &mut Shared, silent_since: Duration) -> Progress {
        let now = shared.now;
        let is_jumping = matches!(&self.frontend, Frontend::Sdk(sdk) if sdk.is_excused());
        let votes = shared.config.options.vote && self.is_following();
        if shared.heartbeat_timeout().is_none() && !votes
            || !self.has_connected()
            || is_jumping
            || self.replay.awaits_restore()
        {
            return Ok(());
        }
        if let Some(recorded) = self.replay.cursor.expected(&mut shared.history)? {
            let patience = if votes { TO_KEEP_UP } else { TO_REPEAT }
                + 10 * Duration::from_micros(recorded.gap_micros);
            if self.is_due(
                now,
                silent_since.max(self.replay.cursor.silent_since(&recorded, shared)) + patience,
            ) {
                return Err(self.mismatch(shared, recorded, Instead::Silence(patience)));
            }
        } else if shared.is_alone() && !shared.history.state.federate_status.resigned {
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
    pub fn is_excused(&self, shared: &Shared) -> bool {
        let state = &shared.history.state;
        let waits_for_drc = match &self.frontend {
            Frontend::Sdk(sdk) => sdk.is_excused(),
            Frontend::Standard(life) if life.saving.deadline().is_some() => true,
            _ => self.fedpro().is_some_and(FedProSession::is_waiting),
        };
        let waits_for_others = !state.open.is_empty()
            || state.federate_status.is_waiting()
            || !self.replay.has_a_say(shared);
        waits_for_drc || waits_for_others && self.has_caught_up(shared)
    }

    fn has_queued_calls(&self) -> bool {
        match &self.frontend {
            Frontend::Sdk(sdk) => !sdk.is_idle(),
            _ => self
                .fedpro()
                .and_then(|fedpro| fedpro.held.front())
                .is_some_and(|held| !held.body.is_empty()),
        }
    }

    fn mismatch(&self, shared: &mut Shared, recorded: Call, replayed: Instead) -> EndReason {
        match &self.frontend {
            Frontend::Standard(life) => life.mismatch(shared, recorded, replayed),
            _ => EndReason::Diverged(Box::new(Mismatch { recorded, replayed }), Vec::new()),
        }
    }
}
