//! Runs an evoke: live by the clock, and in replay as the recorded polls say.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64};
use std::time::{Duration, Instant};

use bytes::Bytes;
use federate_link::wire::Manner;
use rti_protocol::messages::ConnectionLost;
use rti_protocol::{CallbackKind, body};

use super::state::State;
use super::{Guard, Session, process};
use crate::arguments::content;
use crate::polls::{self, Poll, Polls};

/// How long an evoke waits at least for a callback that is sure to come. A program that spins would
/// otherwise take the processor from those that it waits for.
const FOR_WHAT_IS_DUE: Duration = Duration::from_millis(1);
/// The callback may never be seen, if another thread takes it or a backlog holds it up.
const FOR_A_RESERVATION: Duration = Duration::from_secs(5);
/// After so many evokes that an earlier life left no record of, a replay stops spinning.
const MOST_IDLE_EVOKES: u32 = 1000;

/// What decides whether an ambassador takes callbacks. Any thread may change it.
#[derive(Default)]
pub(crate) struct Listener {
    pub is_disabled: AtomicBool,
    /// One more than its member's number, or 0 while it has none.
    pub member: AtomicU32,
    /// Counts its disconnections, each of which ends the evokes that began before.
    pub generation: AtomicU64,
    /// Whether the program has been told that the link has ended.
    pub knows_of_loss: AtomicBool,
}

impl Listener {
    #[inline]
    pub fn member(&self) -> Option<u16> {
        self.member.load(Relaxed).checked_sub(1).map(|member| member as u16)
    }

    #[inline]
    fn active_member(&self) -> Option<u16> {
        self.member().filter(|_| !self.is_disabled.load(Relaxed))
    }
}

/// One call of `evokeCallback` or `evokeMultipleCallbacks`, or the life of the immediate thread.
#[derive(Default)]
pub(crate) struct Evoke {
    /// Until when it waits for callbacks. With `None`, until the ambassador disconnects.
    pub least: Option<Instant>,
    /// When it stops taking callbacks. With `None`, after the first.
    pub most: Option<Instant>,
    pub generation: u64,
    /// What it returns.
    pub has_more: bool,
    /// The member whose callback is running.
    running: Option<u16>,
    has_taken: bool,
    has_shown: bool,
    has_seen_dialog: bool,
    is_over: bool,
}

impl Evoke {
    pub fn new(least: Option<Instant>, most: Option<Instant>, generation: u64) -> Self {
        Self { least, most, generation, ..Self::default() }
    }

    fn is_immediate(&self) -> bool {
        self.least.is_none()
    }

    fn has_had_enough(&self) -> bool {
        self.has_shown && !self.is_immediate() && self.most.is_none_or(|it| Instant::now() >= it)
    }
}

/// What an evoke has come to.
enum Next {
    Callback(u16, Bytes),
    /// It has to look again, since a save or a restore may be due.
    Again,
    End,
}

impl Session {
    /// Finishes the last callback, and gives the next one of this evoke.
    #[inline]
    pub(crate) fn next_callback(&self, listener: &Listener, evoke: &mut Evoke) -> Option<Bytes> {
        let mut state = self.enter();
        self.finish_callback(&mut state, evoke);
        while !evoke.is_over {
            state.note_callbacks();
            if evoke.is_immediate() {
                state = self.offer_copy(state);
            }
            let member = listener.active_member();
            if state.saves.is_at_step && member.is_some() {
                state = self.offer_hla_save(state);
            }
            let (is_dialog, next);
            is_dialog = member.is_some() && state.link.client.is_in_dialog();
            (state, next) = match member {
                Some(member) if is_dialog => self.next_in_dialog(state, member, evoke),
                Some(_) if evoke.has_seen_dialog && !evoke.is_immediate() => (state, Next::End),
                Some(member) if state.follows_record() => self.next_recorded(state, member, evoke),
                _ => self.next_live(state, listener, evoke),
            };
            match next {
                Next::Callback(member, callback) => {
                    let is_shown =
                        is_dialog || state.member(member).mirror.begin_callback(&callback);
                    state.run_errands(member);
                    if is_shown {
                        let thread = process::this_thread();
                        state.pacing.note_callback(thread);
                        state.member(member).running = Some(thread);
                        (evoke.running, evoke.has_shown) = (Some(member), true);
                        return Some(callback);
                    }
                }
                Next::Again => {}
                Next::End => {
                    state.end_evoke(evoke, member.is_some());
                    // A federate that only listens makes no call at which it could be copied.
                    if evoke.has_taken {
                        state = self.offer_copy(state);
                    }
                }
            }
        }
        let failure = state
            .link
            .failure()
            .filter(|_| listener.generation.load(Relaxed) == evoke.generation)?;
        let lost = ConnectionLost { fault_description: failure.into() };
        (!listener.knows_of_loss.swap(true, Relaxed)).then(|| body::callback(&lost))
    }

    /// Waits until the RTI has said whether a name is reserved, and leaves that callback in its
    /// place. A replay need not wait, since the journal has what followed.
    pub(crate) fn await_reservation(&self, name: &[u8]) {
        use CallbackKind::*;
        let answers = |callback: &Bytes| {
            matches!(
                body::kind_of(callback),
                Some(ObjectInstanceNameReservationSucceeded | ObjectInstanceNameReservationFailed)
            ) && content(callback, 1) == name
        };
        _ = self.wait(self.enter(), Some(Instant::now() + FOR_A_RESERVATION), |state| {
            let has_come = state.link.client.queued_callbacks().iter().rev().any(answers);
            (has_come || !state.link.is_foremost()).then_some(())
        });
    }

    /// Ends an evoke, which a callback that threw may have cut short.
    pub(crate) fn end_evoke(&self, evoke: &mut Evoke) {
        if evoke.running.is_some() || !evoke.is_over {
            let mut state = self.enter();
            self.finish_callback(&mut state, evoke);
            if state.follows_record() && matches!(state.peek_recorded(), Some(Poll::End(_))) {
                state.recorded.pop();
            } else if !evoke.is_over {
                state.end_evoke(evoke, true);
            }
        }
    }

    #[inline]
    fn finish_callback(&self, state: &mut State, evoke: &mut Evoke) {
        if let Some(member) = evoke.running.take() {
            let member = state.member(member);
            member.running = None;
            member.mirror.finish_callback();
            self.wake(state);
        }
    }

    #[inline]
    fn next_live<'a>(
        &'a self,
        mut state: Guard<'a>,
        listener: &Listener,
        evoke: &mut Evoke,
    ) -> (Guard<'a>, Next) {
        let member = listener.active_member();
        if evoke.has_had_enough() {
            evoke.has_more = member.is_some_and(|member| state.has_callback(member));
            return (state, Next::End);
        }
        let is_replaying = state.link.client.has_threads() && !state.link.is_foremost();
        let is_due =
            is_replaying || member.is_some_and(|it| state.member(it).mirror.is_advancing());
        let deadline = evoke.least.map(|least| match (evoke.has_taken, is_replaying) {
            (true, true) => Instant::now() + FOR_WHAT_IS_DUE,
            (false, _) if is_due => least.max(Instant::now() + FOR_WHAT_IS_DUE),
            _ => least,
        });
        let (mut state, next) = self.wait(state, deadline, |state| {
            if listener.generation.load(Relaxed) != evoke.generation {
                return Some(Next::End);
            }
            let member = listener.active_member()?;
            if state.saves.is_at_step || state.link.client.is_in_dialog() {
                return Some(Next::Again);
            }
            state.take_callback(member).map(|callback| Next::Callback(member, callback))
        });
        if let Some(Next::Callback(member, _)) = next {
            evoke.has_taken = true;
            state.note_poll(evoke, Poll::Take(member));
        }
        (state, next.unwrap_or(Next::End))
    }

    fn next_recorded<'a>(
        &'a self,
        state: Guard<'a>,
        member: u16,
        evoke: &mut Evoke,
    ) -> (Guard<'a>, Next) {
        // Whatever was recorded before the next call precedes that call's response, and later values.
        let (mut state, poll) = self.wait(state, None, |state| {
            let (poll, client) = (state.peek_recorded(), &state.link.client);
            let is_final = !client.awaits_values()
                || client.queued_values() > 0
                || client.has_later_response();
            (poll.is_some() || is_final).then_some(poll)
        });
        let is_prompt = state.link.client.welcome().manner == Manner::Prompt;
        match poll.flatten() {
            None if !state.follows_record() => return (state, Next::Again),
            Some(Poll::Take(taker))
                if taker == member && (evoke.most.is_some() || !evoke.has_shown || is_prompt) =>
            {
                (evoke.has_taken, state.idle_evokes) = (true, 0);
                state.recorded.pop();
                let (state, callback) = self.wait(state, None, |state| state.take_callback(member));
                return (state, callback.map_or(Next::End, |it| Next::Callback(member, it)));
            }
            Some(Poll::Empty) => state.recorded.pop(),
            Some(Poll::End(has_more)) => {
                evoke.has_more = has_more;
                state.recorded.pop();
            }
            None | Some(Poll::Take(_)) => state.idle_evokes = state.idle_evokes.saturating_add(1),
        }
        evoke.is_over = true;
        if state.idle_evokes > MOST_IDLE_EVOKES {
            drop(state);
            std::thread::sleep(FOR_WHAT_IS_DUE);
            state = self.enter();
        }
        (state, Next::Again)
    }

    /// No other life repeats these callbacks, so they are not recorded.
    fn next_in_dialog<'a>(
        &'a self,
        state: Guard<'a>,
        member: u16,
        evoke: &mut Evoke,
    ) -> (Guard<'a>, Next) {
        evoke.has_seen_dialog = true;
        if evoke.has_shown && evoke.most.is_none() && !evoke.is_immediate() {
            return (state, Next::End);
        }
        let deadline = evoke.least.map(|least| least.max(Instant::now() + FOR_WHAT_IS_DUE));
        let (state, callback) = self.wait(state, deadline, |it| it.link.client.poll_callback());
        (state, callback.map_or(Next::End, |it| Next::Callback(member, it)))
    }
}

impl State {
    /// Whether evokes must go as an earlier life's did.
    #[inline]
    fn follows_record(&self) -> bool {
        !self.link.client.has_threads()
            && (self.recorded.peek().is_some() || !self.link.is_foremost())
    }

    /// The next poll that an earlier life made before the next call, as far as that is known.
    fn peek_recorded(&mut self) -> Option<Poll> {
        let client = &mut self.link.client;
        loop {
            if client.welcome().manner == Manner::Prompt {
                self.recorded.skip_to_callback();
            }
            if let Some(poll) = self.recorded.peek() {
                return Some(poll);
            }
            self.recorded =
                Polls::from_value(&client.poll_value(polls::channel(client.counts().calls))?);
        }
    }

    #[inline]
    fn note_poll(&mut self, evoke: &Evoke, poll: Poll) {
        if self.link.records() && !evoke.is_immediate() && self.link.is_foremost() {
            self.unrecorded.push(poll);
        }
    }

    fn end_evoke(&mut self, evoke: &mut Evoke, is_listening: bool) {
        evoke.is_over = true;
        if evoke.has_taken {
            self.note_poll(evoke, Poll::End(evoke.has_more));
            if self.unrecorded.is_full() && !self.link.client.is_in_dialog() {
                self.record_polls();
            }
        } else if is_listening && !evoke.has_seen_dialog {
            self.note_poll(evoke, Poll::Empty);
        }
    }
}
