//! The federate's logic, with no I/O and no clock of its own.
//!
//! A [`Link`] drives a [`federate_link::Client`]. It waits for results, records what would differ in
//! replay and takes checkpoints. Its methods are `async` only so that they can stop where they need a frame: no
//! runtime is involved. Over a socket the [`Wire`] blocks, and they finish at their first poll. A
//! simulator gives them a wire that is pending while it is empty, polls many federates on one
//! thread, and kills one by dropping its future.
//!
//! Programs use [`Federate`](crate::Federate) or a [`kernel`](crate::kernel) instead.

mod action;
mod callbacks;
mod checkpoint;
mod direct;
mod membership;
mod output;
mod output_file;
mod progress;
mod record;
mod shape;
#[cfg(test)]
mod tests;
mod vote;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

pub use action::Acted;
pub(crate) use action::ActionRecord;
use bytes::{Bytes, BytesMut};
pub(crate) use checkpoint::Past;
pub use direct::Direct;
use federate_link::wire::{self, Member, Protocol, ToDrc, ToFederate};
use federate_link::{Client, MAX_BACKLOG_BYTES, Ticket};
pub use membership::Membership;
pub(crate) use membership::{expulsion, pick};
pub use output::Output;
use rti_protocol::frame::Frame;
use rti_protocol::messages::DisconnectResponse;
use rti_protocol::{Call, Reply, Role as Purpose, Service, body, bundle, fields};
use serde::{Deserialize, Serialize};

use crate::{Error, Refusal, Result};

/// How many calls may be unanswered before a send waits for the older half.
const WINDOW: usize = 4096;
/// How much is gathered for one write.
const BATCH_BYTES: usize = 32 << 10;
/// How long a replay, which need never wait, keeps its calls from the DRC.
const LINGER: Duration = Duration::from_millis(20);

/// What a [`Link`] needs of the world. Its frames are those of [`federate_link::wire`].
pub trait Wire {
    /// Takes all of `frames`. While that blocks it must go on reading, or both ends could wait.
    fn send(&mut self, frames: &mut BytesMut) -> Result<()>;

    /// Appends the frames that have come, waiting for one at most as long as `patience`.
    fn receive(
        &mut self,
        frames: &mut VecDeque<Frame>,
        patience: Option<Duration>,
    ) -> impl Future<Output = Result<()>>;

    /// From now on, sends a heartbeat this often, whatever the federate is doing.
    fn keep_alive(&mut self, period: Duration) -> Result<()>;

    /// The time since some fixed moment.
    fn now(&self) -> Duration;

    /// Opens a file for appending, and empties it unless `keep`.
    fn open(&mut self, path: &Path, keep: bool) -> io::Result<Box<dyn Write + Send>>;

    /// Looks up a path of [`drc_preload::signal_path`], which tells the DRC's file tracking something.
    fn signal(&mut self, _path: &str) {}
}

/// The part that a life plays among those of one federate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// This life is the only life, or the one whose actions count.
    Leader,
    /// This life repeats the leader under `--standby`, and takes over if that dies.
    Follower,
}

/// One life of a federate, as its DRC or its RTI sees it.
pub struct Link<W: Wire> {
    wire: W,
    client: Client,
    carried: Carried,
    /// What has arrived. The client is given a frame only when one is waited for.
    frames: VecDeque<Frame>,
    scratch: Vec<u8>,
    sent_at: Duration,
    /// The newest calls, whose responses have not been looked at.
    open: VecDeque<Open>,
    /// The responses to [`Self::post_and_keep`] that have not been taken.
    kept: VecDeque<Bytes>,
    polls: record::Polls,
    schedule: checkpoint::Schedule,
    outputs: Vec<Output>,
    /// Whether it has drawn a new value, for which it must see files as they are now.
    has_drawn: bool,
    /// The calls that leave the federation, as far as dead lives have made them.
    farewells: Vec<Service>,
}

/// What a checkpoint holds of the link, so that taking one changes nothing that can be seen.
#[derive(Default, Serialize, Deserialize)]
struct Carried {
    /// The first refusal that is yet to be reported, and the number of those after it.
    refused: Option<(Refusal, u64)>,
    /// Callbacks that were consumed in looking for another, and are due to the program.
    held: VecDeque<Bytes>,
    /// How many callbacks a poll has found that are not yet consumed.
    found: u64,
    /// The synchronization points that await this federate, with their tags.
    announced: BTreeMap<String, Bytes>,
    meetings: u64,
    files: BTreeSet<PathBuf>,
}

#[derive(Clone, Copy)]
struct Open {
    ticket: Ticket,
    service: Service,
    keep: bool,
}

impl<W: Wire> Link<W> {
    /// Greets the other end. `optimized` offers it [`Protocol::Optimized`].
    pub async fn open(wire: W, optimized: bool) -> Result<Self> {
        let mut link = Self {
            wire,
            client: Client::new(Member::FIRST),
            carried: Carried::default(),
            frames: VecDeque::new(),
            scratch: Vec::new(),
            sent_at: Duration::ZERO,
            open: VecDeque::new(),
            kept: VecDeque::new(),
            polls: record::Polls::default(),
            schedule: checkpoint::Schedule::default(),
            outputs: Vec::new(),
            has_drawn: false,
            farewells: Vec::new(),
        };
        match link
            .ask(&ToDrc::Hello {
                version: wire::VERSION,
                optimized,
                threads: false,
                library: false,
            })
            .await?
        {
            ToFederate::Welcome(welcome) => {
                welcome.heartbeat.map(|period| link.wire.keep_alive(period)).transpose()?
            }
            other => return Err(out_of_turn(&other)),
        };
        Ok(link)
    }

    /// The number of this life, from 1.
    pub fn life(&self) -> u32 {
        self.client.welcome().life
    }

    /// How this federate is recovered.
    pub fn protocol(&self) -> Protocol {
        self.client.welcome().protocol
    }

    /// Whether this life leads or follows, as far as it has heard.
    pub fn role(&self) -> Role {
        if self.client.welcome().calls == wire::FOLLOWING { Role::Follower } else { Role::Leader }
    }

    /// Whether another life got further than this one has.
    pub fn is_replaying(&self) -> bool {
        match self.client.welcome().vote {
            Some(journaled) => self.is_outrun(journaled),
            None => !self.is_foremost(),
        }
    }

    /// Whether it leads, and is past all that earlier leaders did.
    pub(crate) fn is_foremost(&self) -> bool {
        self.client.counts().calls >= self.client.welcome().calls
            && self.client.counts().values >= self.client.welcome().values
            && !self.polls.is_replaying()
    }

    /// Calls a service and waits for its result.
    ///
    /// If an earlier call was refused, that is reported and this one is not made. A lookup reports
    /// no such thing, since lookups may differ between lives.
    pub async fn call<C: Call>(&mut self, arguments: &C) -> Result<C::Reply> {
        if Purpose::of(C::SERVICE) == Purpose::Lookup {
            let ticket = self.client.push_call(&body::call(arguments));
            return result(&self.wait(|client| client.poll_response(ticket)).await?);
        }
        self.settle().await?;
        self.write_call(arguments, false)?;
        result(&self.oldest_response().await?.1)
    }

    /// Calls a service without waiting. A refusal is reported by the next call that waits.
    pub async fn post<C: Call>(&mut self, arguments: &C) -> Result<()> {
        self.make_room().await?;
        self.write_call(arguments, false)
    }

    /// As [`Self::post`], for arguments that are written a field at a time.
    pub(crate) async fn post_fields(
        &mut self,
        service: Service,
        arguments: impl FnOnce(&mut Vec<u8>),
    ) -> Result<()> {
        self.make_room().await?;
        self.scratch.clear();
        fields::put_message(service.field(), &mut self.scratch, arguments);
        self.write_scratch(service, false)
    }

    /// As [`Self::post`], but the result is kept for [`Self::take_kept`].
    pub(crate) async fn post_and_keep<C: Call>(&mut self, arguments: &C) -> Result<()> {
        self.make_room().await?;
        self.write_call(arguments, true)
    }

    /// The oldest kept result. [`Self::settle`] must have succeeded since its call.
    pub(crate) fn take_kept<R: Reply>(&mut self) -> Result<R> {
        result(&self.kept.pop_front().unwrap_or_default())
    }

    /// Waits until every call is answered, and reports any that was refused.
    pub async fn settle(&mut self) -> Result<()> {
        self.answer_down_to(0).await?;
        self.flush_if_stale()?;
        let refused = self.carried.refused.take();
        refused.map_or(Ok(()), |(first, others)| Err(Error::RefusedEarlier { first, others }))
    }

    /// Waits until every call is answered, and returns the last one's refusal. The others' wait.
    pub(crate) async fn await_last_response(&mut self) -> Result<Option<Refusal>> {
        self.answer_down_to(1).await?;
        let (call, response) = self.oldest_response().await?;
        refusal(call.service, &response)
    }

    /// Settles, then waits for the next callback and returns its `CallbackRequest`.
    pub async fn next_callback(&mut self) -> Result<Bytes> {
        if !self.open.is_empty() || self.client.unsent_bytes() > 0 || self.carried.refused.is_some()
        {
            self.settle().await?;
        }
        if self.client.is_in_dialog() {
            return self.wait(Client::poll_callback).await;
        }
        if let Some(callback) = self.carried.held.pop_front() {
            return Ok(callback);
        }
        loop {
            let callback = self.consume().await?;
            if !membership::is_of_meeting(&callback) {
                return Ok(callback);
            }
        }
    }

    /// Settles, then waits for the first callback that `pick` takes. The others are held back.
    pub async fn await_callback<T>(&mut self, pick: impl Fn(&Bytes) -> Option<T>) -> Result<T> {
        self.settle().await?;
        let held = &mut self.carried.held;
        if let Some((at, picked)) = held.iter().enumerate().find_map(|(at, c)| Some((at, pick(c)?)))
        {
            held.remove(at);
            return Ok(picked);
        }
        loop {
            let callback = self.consume().await?;
            match pick(&callback) {
                Some(picked) => return Ok(picked),
                None => self.hold(callback)?,
            }
        }
    }

    /// About how many callbacks are there already. It must not steer the federate.
    pub(crate) fn arrived(&self) -> usize {
        let next = self.frames.front().map_or(0, |frame| bundle::pieces(&frame.body).len());
        self.client.queued_callbacks().len() + self.frames.len() + next
    }

    /// Takes back the callback that was given last, to give it again next.
    pub(crate) fn give_back(&mut self, callback: Bytes) {
        self.carried.held.push_front(callback);
    }

    /// Hands over the calls that have been gathered for one write.
    pub fn flush(&mut self) -> Result<()> {
        let Some(frames) = self.client.poll_transmit() else { return Ok(()) };
        self.sent_at = self.wire.now();
        self.wire.send(frames)
    }

    /// Gives the DRC figures for its reports.
    pub fn report(&mut self, figures: BTreeMap<String, u64>) -> Result<()> {
        self.tell(&ToDrc::Figures(figures))?;
        self.flush_if_stale()
    }

    /// The wire's clock. It may pace reports and checkpoints, but never steer the federate.
    pub(crate) fn now(&self) -> Duration {
        self.wire.now()
    }

    /// Tells the DRC that no new life could get past `error`, and returns that.
    pub fn fatal(&mut self, error: Error) -> Error {
        // If the DRC cannot be told, the error itself is still what matters.
        let _ = self.tell(&ToDrc::Fatal(error.to_string())).and_then(|()| self.flush());
        error
    }

    fn write_call<C: Call>(&mut self, arguments: &C, keep: bool) -> Result<()> {
        self.scratch.clear();
        prost::encoding::message::encode(C::SERVICE.field(), arguments, &mut self.scratch);
        self.write_scratch(C::SERVICE, keep)
    }

    fn write_scratch(&mut self, service: Service, keep: bool) -> Result<()> {
        self.end_polls()?;
        self.check_nothing_skipped()?;
        let ticket = self.client.push_call(&self.scratch);
        self.open.push_back(Open { ticket, service, keep });
        if Purpose::of(service) == Purpose::Advance {
            self.note_request_for_time();
        }
        self.flush_if_full()
    }

    async fn make_room(&mut self) -> Result<()> {
        if self.open.len() >= WINDOW {
            self.answer_down_to(WINDOW / 2).await?;
        }
        Ok(())
    }

    async fn answer_down_to(&mut self, open: usize) -> Result<()> {
        while self.open.len() > open {
            match self.take_oldest_response() {
                Some((call, response)) => self.note_response(call, response)?,
                None => self.sort_next_frame().await?,
            }
        }
        Ok(())
    }

    async fn oldest_response(&mut self) -> Result<(Open, Bytes)> {
        loop {
            if let Some(answered) = self.take_oldest_response() {
                return Ok(answered);
            }
            self.sort_next_frame().await?;
        }
    }

    fn take_oldest_response(&mut self) -> Option<(Open, Bytes)> {
        let response = self.client.poll_response(self.open.front()?.ticket)?;
        Some((self.open.pop_front()?, response))
    }

    fn note_response(&mut self, call: Open, response: Bytes) -> Result<()> {
        if let Some(refusal) = refusal(call.service, &response)? {
            match &mut self.carried.refused {
                Some((_, others)) => *others += 1,
                None => self.carried.refused = Some((refusal, 0)),
            }
        } else if call.keep {
            self.kept.push_back(response);
        }
        Ok(())
    }

    /// Takes the next callback off the queue, which the DRC learns of with the next call.
    async fn consume(&mut self) -> Result<Bytes> {
        self.end_polls()?;
        loop {
            if let Some(callback) = self.client.poll_callback() {
                return self.note_consumed(&callback).map(|()| callback);
            }
            self.sort_next_frame().await?;
        }
    }

    #[inline]
    fn note_consumed(&mut self, callback: &Bytes) -> Result<()> {
        self.carried.found = self.carried.found.saturating_sub(1);
        if membership::is_of_point(callback) {
            self.note_announcement(callback)?;
        }
        Ok(())
    }

    fn hold(&mut self, callback: Bytes) -> Result<()> {
        let held = &mut self.carried.held;
        if let Some(reason) = expulsion(&callback) {
            return Err(reason);
        }
        if !membership::is_of_meeting(&callback) {
            held.push_back(callback);
        }
        // Adding up at each doubling keeps the check's cost constant for each callback.
        if held.len().is_power_of_two() {
            check_backlog(held.iter().map(Bytes::len).sum())?;
        }
        Ok(())
    }

    async fn wait<T>(&mut self, take: impl Fn(&mut Client) -> Option<T>) -> Result<T> {
        loop {
            if let Some(taken) = take(&mut self.client) {
                return Ok(taken);
            }
            self.sort_next_frame().await?;
        }
    }

    async fn next_frame(&mut self) -> Result<Frame> {
        loop {
            if let Some(frame) = self.frames.pop_front() {
                return Ok(frame);
            }
            self.flush()?;
            self.wire.receive(&mut self.frames, None).await?;
        }
    }

    async fn sort_next_frame(&mut self) -> Result<()> {
        let frame = self.next_frame().await?;
        self.sort(frame)
    }

    fn sort(&mut self, frame: Frame) -> Result<()> {
        self.client.handle(frame).map_err(|error| match error {
            federate_link::Error::Protocol(how) => Error::Protocol(how),
            federate_link::Error::Backlog => Error::Backlog(MAX_BACKLOG_BYTES >> 20),
        })
    }

    fn flush_if_full(&mut self) -> Result<()> {
        if self.client.unsent_bytes() >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    fn flush_if_stale(&mut self) -> Result<()> {
        let stale = self.client.unsent_bytes() > 0 && self.wire.now() >= self.sent_at + LINGER;
        if stale { self.flush() } else { self.flush_if_full() }
    }

    pub(crate) fn tell(&mut self, note: &ToDrc) -> Result<()> {
        self.client
            .push_note(note)
            .map_err(|error| Error::Serialize(format!("a note to the DRC: {error}")))
    }

    async fn ask(&mut self, note: &ToDrc) -> Result<ToFederate> {
        self.tell(note)?;
        self.wait(Client::poll_note).await
    }

    async fn have_noted(&mut self, note: &ToDrc) -> Result<()> {
        match self.ask(note).await? {
            ToFederate::Noted => Ok(()),
            other => Err(out_of_turn(&other)),
        }
    }
}

/// A federate that ends without resigning has still made its calls.
impl<W: Wire> Drop for Link<W> {
    fn drop(&mut self) {
        let _ = self.flush_outputs();
        let _ = self.flush();
    }
}

/// The result in a `CallResponse`.
pub(crate) fn result<R: Reply>(response: &Bytes) -> Result<R> {
    let outcome = body::decode_reply(response).map_err(Error::protocol)?;
    outcome.map_err(|exception| Error::Refused(Refusal::new(R::SERVICE, exception)))
}

/// The exception in a `CallResponse`.
#[inline]
pub(crate) fn refusal(service: Service, response: &Bytes) -> Result<Option<Refusal>> {
    if !body::is_exception(response) {
        return Ok(None);
    }
    // An exception has the same form whatever the result would have been.
    let outcome = body::decode_reply::<DisconnectResponse>(response).map_err(Error::protocol)?;
    Ok(outcome.err().map(|exception| Refusal::new(service, exception)))
}

/// A field that the standard requires of the RTI.
pub(crate) fn required<T>(field: Option<T>, what: &str) -> Result<T> {
    field.ok_or_else(|| Error::Protocol(format!("{what} is missing")))
}

#[inline]
pub(crate) fn check_backlog(bytes: usize) -> Result<()> {
    if bytes > MAX_BACKLOG_BYTES { Err(Error::Backlog(MAX_BACKLOG_BYTES >> 20)) } else { Ok(()) }
}

fn out_of_turn(note: &ToFederate) -> Error {
    Error::Protocol(format!("{note:?} came out of turn"))
}
