//! What each input means, and to which part.

use std::time::Duration;

use drc_control::{Caveat, Ignore, Request};
use drc_journal::Stored;
use rti_protocol::frame::Kind;

use super::{Parts, Relay};
use crate::state::record::{self, Lifecycle};
use crate::state::{Mode, secret};
use crate::supervisor::Slot;
use crate::supervisor::migration::Migration;
use crate::turn::Turn;
use crate::upstream::Loss;
use crate::{Input, LifeInput, Signal};

impl Relay {
    /// Takes in something that has happened.
    pub fn handle(&mut self, now: Duration, input: Input) {
        match input {
            Input::Stored(stored) => return self.note_stored(now, stored),
            Input::AwaitsStart(awaits) => {
                self.parts.supervisor.policies.throttle.awaits_start = awaits
            }
            Input::Stdin(_) => self.effects.is_reading_stdin = false,
            _ => {}
        }
        let (parts, mut turn) = self.lend(now);
        parts.handle(&mut turn, input);
    }

    fn note_stored(&mut self, now: Duration, stored: Stored) {
        match stored {
            Stored::UpTo(position) => self.stored = position,
            Stored::DiskFull(why) => {
                tracing::warn!("federate `{}` is held back: {why}", self.lend(now).1.name());
                return self.full_disk = Some(why);
            }
        }
        let (was_blocked, is_stored) = (self.is_blocked(), self.is_stored());
        let (parts, mut turn) = self.lend(now);
        if was_blocked {
            parts.reset_timeouts(&turn);
            turn.warn("the disk was full; there is room again, and the federate goes on");
        }
        if is_stored && parts.is_in_charge(turn.history) {
            parts.upstream.release(&mut turn);
        }
        self.full_disk = None;
    }

    /// Obeys an operator, or says why not.
    pub fn control(&mut self, now: Duration, request: Request) -> Result<(), String> {
        let (parts, ref mut turn) = self.lend(now);
        let supervisor = &mut parts.supervisor;
        let throttle = &mut supervisor.policies.throttle;
        match request {
            Request::Status => {}
            Request::Kill if supervisor.leader.inject_signal(turn, Signal::KILL) => {}
            Request::Kill => {
                return Err(format!("federate `{}` has no life to kill just now", turn.name()));
            }
            // The user has abandoned the run already, and only wants that to go faster.
            Request::Stop if supervisor.stopping.is_some() => supervisor.dismiss_all(turn),
            Request::Stop => parts.stop(turn),
            Request::Pause => throttle.set_paused(turn, true),
            Request::Step => {
                throttle.set_paused(turn, true);
                throttle.steps = throttle.steps.saturating_add(1);
            }
            Request::Resume => {
                throttle.set_paused(turn, false);
                if supervisor.is_held {
                    supervisor.try_again();
                }
            }
            _ => {
                return Err(
                    "this DRC does not know that request; use tools of the same version".into()
                );
            }
        }
        Ok(())
    }

    /// Lets the DRC with this id begin to copy the journal, in place of any other, and returns the
    /// number for its life. Nothing is pruned until it has arrived or is lost.
    pub fn admit(&mut self, target: u64) -> Result<u32, String> {
        let (parts, mut turn) = self.lend(self.clock.now + self.clock.suspended);
        parts.migration.admit(&mut turn, &mut parts.supervisor, target)
    }
}

impl Parts {
    fn handle(&mut self, turn: &mut Turn, input: Input) {
        let Self { upstream, supervisor, migration, giving_way, .. } = self;
        let (is_mirror, target) = (turn.history.mode == Mode::Mirror, turn.history.target());
        match input {
            Input::Life(number, input) => self.handle_life(turn, number, input),
            Input::RtiConnected | Input::RtiLost(_) | Input::RtiFrame(_)
                if giving_way.is_some() || target.is_some() => {}
            Input::RtiConnected => upstream.connected(turn),
            Input::RtiLost(why) => upstream.lost(turn, why),
            Input::RtiFrame(frame) => match upstream.receive(turn, frame) {
                Ok(Some((call, response))) => {
                    let lives = supervisor.slots().filter_map(Slot::living);
                    lives.for_each(|life| life.replay.answer_unreplayed(call, &response));
                }
                Ok(None) => {}
                Err(Loss(reason)) => self.give_way(turn, reason),
            },
            Input::Stdin(body) if target.is_none() => {
                let counts = turn.history.state.counts;
                turn.history.write(record::Input {
                    number: counts.inputs,
                    calls: counts.calls,
                    body,
                });
            }
            Input::Mirrored(record) => {
                if let Err(error) = turn.history.mirror(record) {
                    self.give_way(turn, error.to_string());
                }
            }
            Input::MirrorLost(why) if is_mirror && target.is_none() => self.give_way(turn, why),
            Input::TargetReady => migration.vacate(turn, supervisor),
            Input::TargetLost => migration.dismiss(turn, supervisor),
            Input::TargetArrived(id) if target == Some(id) => {
                turn.history.write(Lifecycle::Leaving(0))
            }
            Input::Abandon(signal) if is_mirror || target.is_some() => {
                self.give_way(turn, format!("the migration was stopped by {}", signal.name()));
            }
            Input::Abandon(signal) => {
                supervisor.policies.throttle.resume();
                upstream.hurried = true;
                // The first signal is the federate's to act on. It has no say in a second.
                if supervisor.stopping.replace(signal).is_some() || !upstream.is_open() {
                    supervisor.dismiss_all(turn);
                }
            }
            Input::AwaitsStart(_)
            | Input::Stdin(_)
            | Input::MirrorLost(_)
            | Input::TargetArrived(_)
            | Input::Stored(_) => {}
        }
    }

    fn handle_life(&mut self, turn: &mut Turn, number: u32, input: LifeInput) {
        match &input {
            LifeInput::InputChanged => turn.add_caveat(Caveat::Ignored(vec![Ignore::Inputs])),
            // A new checkpoint must leave in place what the lives and a migration still need.
            LifeInput::Marked(_) => {
                turn.history.pins = self.supervisor.pins(turn);
                if let Migration::Departing(_, pins) = &self.migration {
                    turn.history.pins.add(pins.clone());
                }
            }
            LifeInput::Frame(frame)
                if self.upstream.lacks_secret
                    && frame.header.kind == Kind::Call
                    && secret::has_credentials(&frame.body) =>
            {
                turn.history.state.supply_secret(&frame.body);
                self.upstream.lacks_secret = false;
            }
            _ => {}
        }
        self.supervisor.handle_life(turn, number, input);
    }

    /// Nobody can be heard while a full disk holds everything back.
    pub(super) fn reset_timeouts(&mut self, turn: &Turn) {
        self.upstream.beat_unjournaled(turn.view());
        let lives = self.supervisor.slots().filter_map(Slot::living);
        lives.for_each(|life| life.reset_timeouts(turn.now));
    }
}
