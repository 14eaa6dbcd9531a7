//! What a life has sent and the engine has yet to deal with.

use std::collections::VecDeque;

use bytes::Bytes;
use rti_protocol::bundle::{self, Pieces};
use rti_protocol::frame::HEADER_BYTES;

use super::message::{FromLife, LifeCall};

#[derive(Default)]
pub(crate) struct Inbox {
    /// Whether the life may have several threads, so that an unexpected call has to wait.
    pub has_threads: bool,
    /// Whether it is known to have them. Only then may one call overtake another.
    pub may_reorder: bool,
    queue: VecDeque<FromLife>,
    /// The unreplayed calls of such a life. They never wait for another thread's call.
    unreplayed: VecDeque<FromLife>,
    bytes: usize,
    /// How many messages at the front are known not to be the expected call.
    compared: usize,
}

impl Inbox {
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty() && self.unreplayed.is_empty()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn push(&mut self, message: FromLife) {
        self.bytes += size(&message);
        match message {
            FromLife::Unreplayed(_) if self.has_threads => self.unreplayed.push_back(message),
            _ => self.queue.push_back(message),
        }
    }

    /// Takes the first message, unless that is a call.
    pub fn pop_other(&mut self) -> Option<FromLife> {
        let other = self.queue.pop_front_if(|message| !matches!(message, FromLife::Call(_)))?;
        (self.bytes, self.compared) = (self.bytes - size(&other), 0);
        Some(other)
    }

    pub fn pop_unreplayed(&mut self) -> Option<FromLife> {
        self.unreplayed.pop_front().inspect(|message| self.bytes -= size(message))
    }

    /// Returns a message that has to wait to where it was popped from.
    pub fn put_back(&mut self, message: FromLife) {
        self.bytes += size(&message);
        match message {
            FromLife::Unreplayed(_) if self.has_threads => self.unreplayed.push_front(message),
            _ => self.queue.push_front(message),
        }
    }

    /// The first message, if that is a call. A bundle is taken apart unless it `may_stay_whole`.
    pub fn front_call(&mut self, may_stay_whole: impl FnOnce(Pieces) -> bool) -> Option<&LifeCall> {
        let calls = bundle::pieces(&as_call(self.queue.front()?)?.body);
        if calls.len() > 1 && !may_stay_whole(calls) {
            self.split(0);
        }
        as_call(self.queue.front()?)
    }

    /// The place of the first call that `is_expected`. Only another thread's call may precede it.
    pub fn find(&mut self, mut is_expected: impl FnMut(&LifeCall) -> bool) -> Option<usize> {
        while self.compared < self.queue.len() && (self.reorders() || self.compared == 0) {
            self.split(self.compared);
            match as_call(&self.queue[self.compared]) {
                Some(call) if is_expected(call) => return Some(self.compared),
                Some(call) if call.body.is_empty() => break,
                _ => self.compared += 1,
            }
        }
        None
    }

    pub fn reorders(&self) -> bool {
        self.has_threads && self.may_reorder
    }

    /// Has [`Self::find`] look at every call again.
    pub fn forget_comparisons(&mut self) {
        self.compared = 0;
    }

    pub fn remove_call(&mut self, at: usize) -> Option<LifeCall> {
        let message = self.queue.remove(at)?;
        (self.bytes, self.compared) = (self.bytes - size(&message), 0);
        if let FromLife::Call(call) = message { Some(call) } else { None }
    }

    /// The bodies of the calls. An empty one ends a session.
    pub fn calls(&self) -> impl Iterator<Item = &Bytes> {
        self.queue.iter().filter_map(as_call).map(|call| &call.body)
    }

    /// How many callbacks the life had consumed when it made the first of the calls.
    pub fn first_consumed(&self) -> Option<u64> {
        self.queue.iter().find_map(as_call).map(|call| call.consumed)
    }

    /// Whether the life waits for the answer to something in here.
    pub fn holds_a_request(&self) -> bool {
        let is_request = |it| as_call(it).is_none_or(|call| !call.body.is_empty());
        !self.unreplayed.is_empty() || self.queue.iter().any(is_request)
    }

    /// The body of the first call, to be changed for another of the same size.
    pub fn first_call_mut(&mut self) -> Option<&mut Bytes> {
        let at = self.queue.iter().position(|message| as_call(message).is_some())?;
        self.split(at);
        if let FromLife::Call(call) = &mut self.queue[at] { Some(&mut call.body) } else { None }
    }

    fn split(&mut self, at: usize) {
        let Some(whole) =
            as_call(&self.queue[at]).filter(|it| bundle::count(&it.body) > 1).cloned()
        else {
            return;
        };
        self.bytes -= self.queue.remove(at).as_ref().map_or(0, size);
        for (earlier, body) in
            Vec::from_iter(bundle::split(&whole.body).enumerate()).into_iter().rev()
        {
            let ticket = whole.ticket.plus(earlier as u64);
            let call = FromLife::Call(LifeCall { ticket, body, consumed: whole.consumed });
            self.bytes += size(&call);
            self.queue.insert(at, call);
        }
    }
}

fn as_call(message: &FromLife) -> Option<&LifeCall> {
    if let FromLife::Call(call) = message { Some(call) } else { None }
}

fn size(message: &FromLife) -> usize {
    use federate_link::wire::ToDrc;
    HEADER_BYTES
        + match message {
            FromLife::Call(call) | FromLife::Unreplayed(call) => call.body.len(),
            FromLife::Value(body) | FromLife::Chunk(body) => body.len(),
            FromLife::Note(ToDrc::Propose(proposal)) => proposal.value.len(),
            FromLife::Note(ToDrc::Output(path)) => path.as_os_str().len(),
            FromLife::Note(_) | FromLife::Consumed(_) | FromLife::Prompt => 0,
        }
}
