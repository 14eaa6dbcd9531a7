//! A client with threads, on the Federate Protocol or on our own link. A seed decides which runs when.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use federate_link::wire::ToDrc;
use federate_sdk::kernel::Random;
use federate_sdk::link::Wire;
use rti_protocol::frame::{Frame, Kind};
use rti_protocol::session::{ClientEvent, ClientSession};
use rti_protocol::{Call, Sequence, body};

use super::link_client::LinkClient;
use super::network::below;
use super::{SimulatedWire, Verdict};

const HEARTBEAT: Duration = Duration::from_secs(1);

/// One thread of the program. It runs until it waits.
pub type Thread<'a> = Pin<Box<dyn Future<Output = Verdict> + 'a>>;

#[derive(Default)]
pub struct Client(RefCell<State>);

#[derive(Default)]
struct State {
    /// If this is there, the session is not used.
    link: Option<LinkClient>,
    session: ClientSession,
    responses: Vec<(Sequence, Bytes)>,
    callbacks: VecDeque<(Sequence, Bytes)>,
    is_terminated: bool,
    /// Whether a wait has ended, so that another thread's may have too.
    has_moved: bool,
}

impl Client {
    pub fn on_link(threads: bool) -> Self {
        Self(RefCell::new(State { link: Some(LinkClient::new(threads)), ..State::default() }))
    }

    fn link<T>(&self, with: impl FnOnce(&mut LinkClient) -> T) -> Option<T> {
        self.0.borrow_mut().link.as_mut().map(with)
    }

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
        if self.link(|_| ()).is_some() {
            wire.keep_alive(HEARTBEAT).map_err(failed)?;
        } else {
            self.0.borrow_mut().session.greet(&mut out);
        }
        loop {
            let transmit = |link: &mut LinkClient| {
                link.client.poll_transmit().map(|it| out.unsplit(it.split()))
            };
            if self.link(transmit).is_none() {
                self.0.borrow_mut().session.write(&mut out, usize::MAX);
            }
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
                    let last =
                        self.link(|link| link.client.poll_transmit().map(|it| wire.send(it)));
                    return last.flatten().transpose().map_err(failed).and(end);
                }
            } else if let Some(frame) = frames.pop_front() {
                let state = &mut *self.0.borrow_mut();
                let event = match &mut state.link {
                    Some(link) => {
                        link.client.handle(frame).map(|()| None).map_err(|it| it.to_string())
                    }
                    None => state.session.receive(frame).map_err(|error| error.to_string()),
                };
                match event? {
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
        let call = body::call(&arguments);
        let response = if let Some(ticket) = self.link(|link| link.client.push_call(&call)) {
            self.wait(|| self.link(|link| link.client.poll_response(ticket))?).await
        } else {
            let sent = self.0.borrow_mut().session.call(call);
            let take =
                || self.0.borrow_mut().responses.extract_if(.., |(call, _)| *call == sent).next();
            self.wait(take).await.1
        };
        let reply = body::decode_reply(&response).map_err(|error| error.to_string())?;
        Ok(reply.map_err(|refusal| refusal.exception_name))
    }

    /// On the link, waits for the DRC's answer to the last note.
    pub async fn await_note(&self) {
        self.wait(|| self.link(|link| link.client.poll_note().map(drop)).unwrap_or(Some(()))).await
    }

    /// Lets the DRC save or restore a program on the link that has just asked for time.
    pub async fn offer_hla_save(&self) {
        let Some(note) = self.link(LinkClient::after_advance).flatten() else { return };
        self.wait(|| self.link(|link| (!(link.is_paused && link.is_in_callback)).then_some(()))?)
            .await;
        self.link(|link| {
            for note in [ToDrc::AbandonCheckpoint, note(link.client.counts())] {
                link.client.push_note(&note).expect("it holds no path");
            }
        });
        self.await_note().await;
        self.link(|link| link.is_paused = false);
    }

    pub fn queued_callback(&self) -> Option<(Sequence, Bytes)> {
        let on_link = self.link(|link| Some((Sequence::ZERO, link.poll_callback()?)));
        on_link.unwrap_or_else(|| self.0.borrow_mut().callbacks.pop_front())
    }

    pub fn acknowledge(&self, callback: Sequence) {
        self.0.borrow_mut().has_moved = true;
        if self.link(|link| link.is_in_callback = false).is_some() {
            return;
        }
        self.0
            .borrow_mut()
            .session
            .acknowledge(callback, Bytes::from_static(body::CALLBACK_SUCCEEDED));
    }

    pub async fn terminate(&self) {
        if self.link(|_| ()).is_some() {
            return;
        }
        self.0.borrow_mut().session.terminate();
        self.wait(|| self.0.borrow().is_terminated.then_some(())).await
    }
}
