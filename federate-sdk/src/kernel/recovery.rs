//! Optimized recovery: straight to the time of the failure, by what the dead lives' history shows.
//!
//! A grant in the history proves that the events before it were final, that all their messages had
//! been sent, and that every wrong one had been retracted. So the new life handles just those
//! events at each grant, and must come to exactly the messages that are left. That keeps no more of
//! the history in memory than the dead life held at the time.

use std::collections::VecDeque;

use bytes::Bytes;
use federate_link::wire::ToDrc;
use rti_protocol::messages::RetractRequest;
use rti_protocol::{Role, Sequence, Service, body};

use super::driver::Driver;
use super::engine::{Action, Slot};
use super::{Kernel, Model, post};
use crate::link::{self, Past, Wire};
use crate::{Error, Result};

/// A dead life's call that awaits its response, and the message that it sent.
type Unanswered = (Option<Sequence>, Service, Option<Slot>);

impl<W: Wire, M: Model> Driver<'_, W, M> {
    pub(super) async fn recover(&mut self) -> Result<()> {
        let (mut unanswered, mut is_advancing) = (VecDeque::new(), false);
        while let Some(past) = self.link.next_past().await? {
            match past {
                Past::Call(number, call) => {
                    let service = link::required(body::service_of(&call), "a call's service")?;
                    is_advancing |= Role::of(service) == Role::Advance;
                    unanswered.push_back((number, service, self.past_call(service, &call)?));
                }
                Past::Response(number, response) => {
                    let at = unanswered.iter().position(|call: &Unanswered| call.0 == number);
                    let call = link::required(at.and_then(|at| unanswered.remove(at)), "a call")?;
                    self.past_response(call, &response)?;
                }
                Past::Action(action) => self.commands.recall(action)?,
                Past::Callback(callback) => {
                    if self.deliver(&callback, 0)? {
                        is_advancing = false;
                        self.past_grant()?;
                    }
                }
            }
        }
        // Until an open request is granted, nothing earlier than its time may be sent or retracted.
        if is_advancing {
            self.await_grant(0).await?;
            self.past_grant()?;
        }
        self.reconcile().await?;
        self.link.tell(&ToDrc::CaughtUp)?;
        if self.link.has_resigned() { Ok(()) } else { self.checkpoint().await }
    }

    /// Returns the message that the call sent, if any.
    fn past_call(&mut self, service: Service, call: &Bytes) -> Result<Option<Slot>> {
        if service == Service::SendInteractionWithTime {
            let (slot, letter) = self.post.read_call(call)?;
            return self.engine.inherit(slot, letter).map(|()| Some(slot));
        }
        if service == Service::Retract {
            let call: RetractRequest = body::decode_call(call).map_err(Error::protocol)?;
            if !self.engine.disinherit(&call.retraction.unwrap_or_default().data) {
                return Err(Error::Diverged("it holds final what it had retracted".into()));
            }
        }
        // A conservative life sends for the events of a grant after it, and before its next request.
        let ends_step = matches!(Role::of(service), Role::Advance | Role::Resign);
        if ends_step && self.settings.kernel == Kernel::Conservative {
            self.repeat_final_events()?;
        }
        Ok(None)
    }

    fn past_response(&mut self, (_, service, slot): Unanswered, response: &Bytes) -> Result<()> {
        match (link::refusal(service, response)?, slot) {
            (Some(refusal), _) if service != Service::DestroyFederationExecution => {
                return Err(self.link.fatal(Error::Refused(refusal)));
            }
            (_, Some(slot)) => self.engine.confirm(slot, post::retraction(link::result(response)?)),
            _ => {}
        }
        Ok(())
    }

    fn past_grant(&mut self) -> Result<()> {
        if self.settings.kernel == Kernel::Optimistic { self.repeat_final_events() } else { Ok(()) }
    }

    /// Handles events for which the dead lives had sent everything, so that nothing is left to do.
    fn repeat_final_events(&mut self) -> Result<()> {
        self.engine.catch_up()?;
        self.check(|_| true)?;
        self.release()
    }

    /// Retracts what only the dead lives produced, and sends what only this one does.
    async fn reconcile(&mut self) -> Result<()> {
        if self.settings.kernel == Kernel::Conservative {
            // The last life may have died halfway through its sends, but none of them was wrong.
            self.engine.catch_up()?;
            self.check(|action| matches!(action, Action::Retract(..)))?;
        } else {
            self.engine.reconcile(self.settings.optimism)?;
        }
        let (report, figures) = (&self.engine.report, &mut self.figures);
        let sent = report.actions.iter().filter(|it| matches!(it, Action::Send(..))).count();
        figures.reconcile_sent = sent as u64;
        figures.reconcile_retracted = (report.actions.len() - sent) as u64;
        figures.reconcile_discarded = report.discarded;
        self.release()?;
        self.commands.end_history(self.link, self.settings).await?;
        self.catching_up = false;
        self.act().await?;
        self.confirm().await?;
        self.report()
    }

    /// Reports a divergence if the engine wants something done that `is_wrong`.
    fn check(&self, is_wrong: impl Fn(&Action) -> bool) -> Result<()> {
        let (slot, letter, what) = match self.engine.report.actions.iter().find(|it| is_wrong(it)) {
            Some(Action::Send(slot, letter)) => (slot, letter, "is new in this life"),
            Some(Action::Retract(slot, letter, _)) => (slot, letter, "was not produced again"),
            None => return Ok(()),
        };
        Err(Error::Diverged(format!(
            "on the way to time {}, its event number {} for `{}`, stamped {}, {what}",
            self.engine.granted(),
            slot.serial,
            self.simulation.federates[slot.to as usize],
            letter.time,
        )))
    }
}
