//! A Federate Protocol client with threads, as a vendor's is. A seed decides which runs when.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use federate_sdk::kernel::Random;
use federate_sdk::link::Wire;
use rti_protocol::frame::{Frame, Kind};
use rti_protocol::session::{ClientEvent, ClientSession};
use rti_protocol::{Call, Sequence, body};

use super::network::below;
use super::{SimulatedWire, Verdict};

const HEARTBEAT: Duration = Duration::from_secs(1);

/// One thread of the program. It runs until it waits.
pub type Thread<'a> = Pin<Box<dyn Future<Output = Verdict> + 'a>>;

#[derive(Default)]
pub struct Client(RefCell<State>);

#[derive(Default)]
struct State {
    session: ClientSession,
    responses: Vec<(Sequence, Bytes)>,
    callbacks: VecDeque<(Sequence, Bytes)>,
    is_terminated: bool,
    /// Whether a wait has ended, so that another thread's may have too.
    has_moved: bool,
}

impl Client {
    /// Runs the threads, and the client's own reading thread, until the first of them ends.
    pub async fn run(
        &self,
        mut wire: SimulatedWire,
        mut random: Random,
        mut threads: Vec<Thread<'_>>,
    ) -> Verdict {
        let failed = |error: federate_sdk::Error| error.to_string();
        let (mut out, mut frames, mut beat_at) = (BytesMut::new(), VecDeque::new(), wire.now());
        let mut runnable = Vec::from_iter(0..threads.len());
        self.0.borrow_mut().session.greet(&mut out);
        loop {
            self.0.borrow_mut().session.write(&mut out, usize::MAX);
            wire.send(&mut out).map_err(failed)?;
            // A thread does not sleep through a second response. No replay could repeat a race that went so.
            let may_read = |frame: &Frame| {
                frame.header.kind != Kind::Response || self.0.borrow().responses.is_empty()
            };
            let choices = runnable.len() + usize::from(frames.front().is_some_and(may_read));
            if choices == 0 && wire.now() >= beat_at + HEARTBEAT {
                self.0.borrow_mut().session.heartbeat();
                beat_at = wire.now();
            } else if choices == 0 {
                let patience = beat_at + HEARTBEAT - wire.now();
                wire.receive(&mut frames, Some(patience)).await.map_err(failed)?;
            } else if let choice = below(&mut random, choices)
                && choice < runnable.len()
            {
                let thread = &mut threads[runnable.swap_remove(choice)];
                if let Poll::Ready(end) =
                    thread.as_mut().poll(&mut Context::from_waker(Waker::noop()))
                {
                    return end;
                }
            } else if let Some(frame) = frames.pop_front() {
                let state = &mut *self.0.borrow_mut();
                match state.session.receive(frame).map_err(|error| error.to_string())? {
                    Some(ClientEvent::Response { call, body, .. }) => {
                        state.responses.push((call, body))
                    }
                    Some(ClientEvent::Callback { sequence, body }) => {
                        state.callbacks.push_back((sequence, body))
                    }
                    event => state.is_terminated |= event == Some(ClientEvent::Terminated),
                }
                state.has_moved = true;
            }
            if std::mem::take(&mut self.0.borrow_mut().has_moved) {
                runnable = Vec::from_iter(0..threads.len());
            }
        }
    }

    /// Waits until `probe` finds something.
    pub async fn wait<T>(&self, mut probe: impl FnMut() -> Option<T>) -> T {
        let found = std::future::poll_fn(|_| probe().map_or(Poll::Pending, Poll::Ready)).await;
        self.0.borrow_mut().has_moved = true;
        found
    }

    pub async fn call<C: Call>(&self, arguments: C) -> Verdict<C::Reply> {
        self.try_call(arguments).await?.map_err(|refusal| format!("{}: {refusal}", C::SERVICE))
    }

    /// The inner error is the name of an exception.
    pub async fn try_call<C: Call>(&self, arguments: C) -> Verdict<Result<C::Reply, String>> {
        let sent = self.0.borrow_mut().session.call(body::call(&arguments));
        let take =
            || self.0.borrow_mut().responses.extract_if(.., |(call, _)| *call == sent).next();
        let reply =
            body::decode_reply(&self.wait(take).await.1).map_err(|error| error.to_string())?;
        Ok(reply.map_err(|refusal| refusal.exception_name))
    }

    pub fn queued_callback(&self) -> Option<(Sequence, Bytes)> {
        self.0.borrow_mut().callbacks.pop_front()
    }

    pub fn acknowledge(&self, callback: Sequence) {
        self.0
            .borrow_mut()
            .session
            .acknowledge(callback, Bytes::from_static(body::CALLBACK_SUCCEEDED));
    }

    pub async fn terminate(&self) {
        self.0.borrow_mut().session.terminate();
        self.wait(|| self.0.borrow().is_terminated.then_some(())).await
    }
}
