//! What each input means, and to which part.

use std::time::Duration;

use drc_control::{Cause, Caveat, Event, Ignore, Request};
use rti_protocol::frame::Kind;

use super::Relay;
use crate::history::Mode;
use crate::life::{EndReason, Role};
use crate::migration::Migration;
use crate::record::{self, Lifecycle};
use crate::supervisor::Seat;
use crate::{Input, LifeInput, Signal, secret};

impl Relay {
    /// Takes in something that has happened.
    pub fn handle(&mut self, now: Duration, input: Input) {
        self.advance_clock(now);
        let Self { shared, upstream, supervisor, migration, giving_way, .. } = self;
        match input {
            Input::RtiConnected | Input::RtiLost(_) | Input::RtiFrame(_) | Input::Stdin(_)
                if shared.history.state.handed_over.is_some() => {}
            Input::RtiConnected | Input::RtiLost(_) | Input::RtiFrame(_)
                if giving_way.is_some() => {}
            Input::RtiConnected => upstream.connected(shared),
            Input::RtiLost(why) => upstream.lost(shared, why),
            Input::RtiFrame(frame) => match upstream.receive(shared, frame) {
                Ok(Some((aside, response))) => {
                    supervisor
                        .seats()
                        .filter_map(Seat::living)
                        .for_each(|life| life.answer_aside(aside, &response));
                }
                Ok(None) => {}
                Err(loss) => self.lose(loss),
            },
            Input::Mirrored(record) => {
                if let Err(error) = shared.history.mirror(record) {
                    self.give_way(error.to_string());
                }
            }
            Input::MirrorLost(why)
                if shared.history.mode == Mode::Mirror && shared.history.heir().is_none() =>
            {
                self.give_way(why)
            }
            Input::MirrorLost(_) => {}
            Input::GuestReady => migration.vacate(shared, supervisor),
            Input::GuestLost => migration.dismiss(shared, supervisor),
            Input::GuestArrived(guest) if shared.history.heir() == Some(guest) => {
                shared.history.write(Lifecycle::Leaving(0))
            }
            Input::GuestArrived(_) => {}
            Input::Abandon(signal)
                if shared.history.mode == Mode::Mirror || shared.history.heir().is_some() =>
            {
                self.give_way(format!("the migration was stopped by {}", signal.name));
            }
            Input::Life(number, input) => self.handle_life(number, input),
            Input::Stdin(body) => {
                let counts = shared.history.state.counts;
                shared.reading_stdin = false;
                shared.history.write(record::Input {
                    number: counts.inputs,
                    calls: counts.calls,
                    body,
                });
            }
            Input::Abandon(signal) => {
                shared.throttle.resume();
                upstream.hurried = true;
                // The first signal is the federate's to act on. It has no say in a second.
                if supervisor.stopping.replace(signal).is_some() || !upstream.is_open() {
                    supervisor.dismiss_all(shared);
                }
            }
        }
    }

    /// Obeys an operator, or says why not.
    pub fn control(&mut self, now: Duration, request: Request) -> Result<(), String> {
        self.advance_clock(now);
        let Self { shared, supervisor, .. } = self;
        match request {
            Request::Status => {}
            Request::Kill if supervisor.leader.inject_signal(shared, Signal::KILL) => {}
            Request::Kill => {
                return Err(format!("federate `{}` has no life to kill just now", shared.name()));
            }
            // The user has abandoned the run already, and only wants that to go faster.
            Request::Stop if supervisor.stopping.is_some() => supervisor.dismiss_all(shared),
            Request::Stop => self.stop(),
            Request::Pause => shared.set_paused(true),
            Request::Step => {
                shared.set_paused(true);
                shared.throttle.steps = shared.throttle.steps.saturating_add(1);
            }
            Request::Resume => {
                shared.set_paused(false);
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
    pub fn admit(&mut self, guest: u64) -> Result<u32, String> {
        self.migration.admit(&mut self.shared, &mut self.supervisor, guest)
    }

    fn handle_life(&mut self, number: u32, input: LifeInput) {
        if matches!(input, LifeInput::InputChanged) {
            self.shared.add_caveat(Caveat::Ignored(vec![Ignore::Inputs]));
        }
        if matches!(input, LifeInput::Marked(_)) {
            self.pin();
        }
        let Self { shared, upstream, supervisor, .. } = self;
        let Some(seat) = supervisor.seat_of(number) else { return };
        if let (LifeInput::Exited(exit), Some(life)) = (&input, &mut seat.life) {
            life.exit.get_or_insert(*exit);
        }
        let Some(life) = seat.living() else { return };
        let mut progress = Ok(());
        match input {
            LifeInput::Started(pid) => {
                life.pid = Some(pid);
                let leads = life.replay.role == Role::Leader;
                shared.log_of(
                    number,
                    if leads { Event::Started { pid } } else { Event::Following { pid } },
                );
            }
            LifeInput::Connected(link) => progress = life.connected(shared, link),
            LifeInput::Frame(frame) => {
                if upstream.lacks_secret
                    && frame.header.kind == Kind::Call
                    && secret::has_credentials(&frame.body)
                {
                    shared.history.state.supply_secret(&frame.body);
                    upstream.lacks_secret = false;
                }
                progress = life.receive(shared, frame);
            }
            LifeInput::Garbled(how) => progress = Err(EndReason::Garbled(how)),
            LifeInput::Closed | LifeInput::Exited(_) => life.closed(),
            LifeInput::Drained => life.replay.stdin.drained = true,
            LifeInput::Marked(marks) => life.marked(shared, marks),
            LifeInput::NotStarted(why) => progress = Err(EndReason::NotStarted(why)),
            LifeInput::Inspected { is_stopped } => life.inspected(shared.now, is_stopped),
            LifeInput::Failed(why) => progress = Err(EndReason::Fatal(why)),
            LifeInput::Spoiled(how) => progress = Err(EndReason::Crashed(Cause::Spoiled(how))),
            LifeInput::InputChanged => {}
            LifeInput::Suspended => life.reset_timeouts(shared.now),
        }
        if let Err(reason) = progress {
            let reason = supervisor.classify(shared, reason);
            if let Some(seat) = supervisor.seat_of(number) {
                seat.terminate(shared, reason);
            }
        }
    }

    /// Brings up to date what a new checkpoint must leave in place.
    fn pin(&mut self) {
        self.shared.history.pins = self.supervisor.pins(&mut self.shared);
        if let Migration::Hosting(_, pins) = &self.migration {
            self.shared.history.pins.add(pins.clone());
        }
    }
}
