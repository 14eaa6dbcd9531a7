use rti_protocol::CallbackKind;
use rti_protocol::messages::*;

use super::{Advance, Federate};
use crate::link::expulsion;
use crate::socket::block_on;
use crate::{Error, Interval, Result, Step, Time, Timeline};

/// In a replay, what has arrived belongs to many steps.
const MAX_RESERVED: usize = 256;

/// Time management. All of these wait.
impl<T: Timeline> Federate<T> {
    /// The time that was last granted.
    pub fn time(&self) -> Time<T> {
        Time(T::from_wire(self.view.time))
    }

    /// Promises to send nothing earlier than its time plus `lookahead`, so that others wait for it.
    pub fn regulate(&mut self, lookahead: Interval<T>) -> Result<()> {
        let time = block_on(self.link.regulate(lookahead.to_raw()?))?;
        self.set_time(Some(time))
    }

    /// Asks for messages in timestamp order, and for no grant before they have all come.
    pub fn constrain(&mut self) -> Result<()> {
        let time = block_on(self.link.constrain())?;
        self.set_time(Some(time))
    }

    /// Advances by `interval`.
    pub fn advance_by(&mut self, interval: Interval<T>) -> Result<Step<T>> {
        self.advance_to(self.time() + interval)
    }

    /// Advances to `time`.
    pub fn advance_to(&mut self, time: Time<T>) -> Result<Step<T>> {
        self.advance(Advance::Time, time)
    }

    /// Advances to the next message, but no further than `limit`.
    pub fn next_message(&mut self, limit: Time<T>) -> Result<Step<T>> {
        self.advance(Advance::NextMessage, limit)
    }

    /// Asks for time, and gathers callbacks until it is granted.
    ///
    /// The request goes out in one write with the sends before it. So if one of those was refused,
    /// the request has been made all the same. Repeat the call to go on waiting for its grant.
    pub fn advance(&mut self, how: Advance, time: Time<T>) -> Result<Step<T>> {
        let time = time.to_raw()?;
        match &self.view.advancing {
            Some(open) if *open == (how, time.data.clone()) => {}
            Some((open, _)) => {
                return Err(Error::Usage(format!(
                    "an earlier request for time ({open:?}) has not been granted\n\
                     help: repeat that request to wait for its grant"
                )));
            }
            None => self.request(how, time)?,
        }
        let mut callbacks = Vec::with_capacity(self.link.arrived().min(MAX_RESERVED));
        loop {
            let callback = self.await_callback()?;
            match callback.kind() {
                Some(CallbackKind::TimeAdvanceGrant | CallbackKind::FlushQueueGrant) => {
                    return Ok(Step { time: self.time(), callbacks });
                }
                Some(CallbackKind::ConnectionLost | CallbackKind::FederateResigned)
                    if let Some(reason) = expulsion(&callback.body) =>
                {
                    return Err(reason);
                }
                _ => callbacks.push(callback),
            }
        }
    }

    fn request(&mut self, how: Advance, time: LogicalTime) -> Result<()> {
        let request = (how, time.data.clone());
        block_on(how.post(&mut self.link, time))?;
        self.view.has_advanced = true;
        if let Some(refusal) = block_on(self.link.await_last_response())? {
            // An earlier refusal comes first, as it may be the cause of this one.
            return self.settle().and(Err(Error::Refused(refusal)));
        }
        self.view.advancing = Some(request);
        self.settle()
    }

    /// The greatest time that could be granted now, or `None` if no other federate regulates.
    pub fn galt(&mut self) -> Result<Option<Time<T>>> {
        time_in(self.call(&QueryGaltRequest {})?.result)
    }

    /// The least timestamp that a message could still have, or `None` if none can come.
    pub fn lits(&mut self) -> Result<Option<Time<T>>> {
        time_in(self.call(&QueryLitsRequest {})?.result)
    }
}

pub(crate) fn time_in<T: Timeline>(answer: Option<TimeQueryReturn>) -> Result<Option<Time<T>>> {
    let valid = answer.filter(|answer| answer.logical_time_is_valid);
    valid.map(|answer| Time::from_raw(answer.logical_time.as_ref())).transpose()
}
