//! One start of the federate: its replay, its process, and the signs of life that it gives.

use std::time::Duration;

use drc_control::{Cause, Event};

use crate::policy::Policies;
use crate::replay::{EndReason, Progress, Replay, Role};
use crate::turn::Turn;
use crate::{CopyInput, Exit, LifeInput};

pub(crate) struct Life {
    pub replay: Replay,
    pub pid: Option<u32>,
    pub started: Duration,
    pub exit: Option<Exit>,
    /// When it must be looked at again if nothing happens.
    pub deadline: Option<Duration>,
    /// When it last sent anything, or could not have been heard.
    pub(super) heard: Duration,
    /// When it last had a reason to make no call, and whether it had one at the last look.
    pub(super) waited: Duration,
    pub(super) was_waiting: bool,
    /// Since when one of its processes has been seen to be stopped, while it sends no heartbeats.
    pub(super) stopped_since: Option<Duration>,
    /// Whether the user has been told that it does not connect.
    pub(super) is_reported_missing: bool,
}

impl Life {
    pub fn new(replay: Replay, now: Duration) -> Self {
        Self {
            replay,
            pid: None,
            started: now,
            exit: None,
            deadline: None,
            heard: now,
            waited: now,
            was_waiting: false,
            stopped_since: None,
            is_reported_missing: false,
        }
    }

    /// Starts all its clocks anew, after a time in which it could not be heard.
    pub fn reset_timeouts(&mut self, now: Duration) {
        (self.heard, self.waited, self.replay.cursor.active) = (now, now, now);
        self.stopped_since = None;
        self.replay.extend_revival(now);
    }

    #[tracing::instrument(level = "trace", name = "life", skip_all, fields(number = self.replay.life))]
    pub fn handle(
        &mut self,
        turn: &mut Turn,
        policies: &mut Policies,
        input: LifeInput,
    ) -> Progress {
        let (replay, now) = (&mut self.replay, turn.now);
        match input {
            LifeInput::Started(pid) => {
                self.pid = Some(pid);
                let leads = replay.role == Role::Leader;
                turn.log_of(
                    replay.life,
                    if leads { Event::Started { pid } } else { Event::Following { pid } },
                );
            }
            LifeInput::Connected(kind) => {
                if !replay.has_connected() {
                    policies.checkpointing.startup = now.saturating_sub(self.started);
                }
                self.heard = now;
                replay.connected(turn, kind)?;
            }
            LifeInput::Frame(frame) => {
                // A frozen life that somebody continues must still be replaced, as its calls do not count.
                if !replay.is_signalled {
                    self.heard = now;
                }
                replay.receive(turn, policies, frame)?;
            }
            LifeInput::Closed | LifeInput::Exited(_) => replay.frontend.closed(),
            LifeInput::Drained => replay.stdin.drained = true,
            LifeInput::Marked(marks) => {
                replay.marked(turn, policies, marks);
                // Storing may have taken long, and it was waiting all that time.
                self.reset_timeouts(now);
            }
            LifeInput::Synced => replay.synced(),
            LifeInput::Inspected { is_stopped } => {
                self.stopped_since = is_stopped.then(|| self.stopped_since.unwrap_or(now))
            }
            LifeInput::Suspended => self.reset_timeouts(now),
            LifeInput::Warning(message) => turn.warn(message),
            LifeInput::Hurried => replay.has_hurried = true,
            LifeInput::ReadsInline => replay.keep_wire_order(),
            LifeInput::LacksPreload => replay.lacks_preload = true,
            LifeInput::Copy(input) => {
                if let CopyInput::Revived(pid) = input {
                    self.pid = Some(pid);
                }
                replay.handle_copy(turn, policies, input)?;
            }
            LifeInput::Signalled(signal) => {
                return Err(EndReason::Crashed(Cause::Signal(signal.name().into())));
            }
            LifeInput::InputChanged | LifeInput::Tape(_) | LifeInput::Exposed(_) => {}
            LifeInput::Garbled(how) => return Err(EndReason::Garbled(how)),
            LifeInput::NotStarted(why) => return Err(EndReason::NotStarted(why)),
            LifeInput::Failed(why) => return Err(EndReason::Fatal(why)),
            LifeInput::Spoiled(how) => return Err(EndReason::Crashed(Cause::Spoiled(how))),
        }
        Ok(())
    }

    /// Moves everything that can move, then looks at how it is doing.
    #[tracing::instrument(level = "debug", name = "life", skip_all, fields(number = self.replay.life))]
    pub fn turn(&mut self, turn: &mut Turn, policies: &mut Policies) -> Progress {
        self.replay.pump(turn, policies)?;
        self.deadline = None;
        match self.exit {
            Some(exit) => self.judge_exit(turn, exit),
            None => self.watch(turn),
        }
    }

    pub fn promote(&mut self, turn: &mut Turn, policies: &mut Policies, replaces_ours: bool) {
        self.replay.promote(turn, policies, replaces_ours);
        self.reset_timeouts(turn.now);
    }
}
