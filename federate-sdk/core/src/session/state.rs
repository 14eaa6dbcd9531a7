//! All that a session's lock guards, and what can be done to it without waiting.

use std::collections::VecDeque;
use std::time::Instant;

use bytes::Bytes;
use federate_link::{MAX_BACKLOG_BYTES, Ticket};
use rti_protocol::{Exception, Role, body, extension};
use rustc_hash::FxHashMap;

use super::link::Link;
use crate::mirror::{Mirror, Sent, Settings};
use crate::pacing::Pacing;
use crate::polls::{self, Polls};

pub(super) struct State {
    pub link: Link,
    pub settings: Settings,
    /// The federates of the session, by their numbers on the wire.
    pub members: Vec<Member>,
    /// How many ambassadors are connected through it, and the response to the first one's call.
    pub connected: usize,
    pub greeting: Bytes,
    /// The last call that found or made a federation, unless one has been destroyed since.
    pub last_create: Vec<u8>,
    /// Recorded choices of a member that no ambassador has claimed yet, each under its key.
    pub choices: VecDeque<(u64, u16)>,
    /// The counted calls that have no response yet, and the responses that threads have yet to take.
    pub open: VecDeque<Open>,
    pub results: Vec<(Ticket, Bytes)>,
    /// How many threads wait for the response to a call outside the count.
    pub uncounted: usize,
    pub unrecorded: Polls,
    pub recorded: Polls,
    /// How many evokes in a row a replay has had no record for.
    pub idle_evokes: u32,
    pub pacing: Pacing,
    pub has_alarm: bool,
    pub saves: Saves,
    /// Whether a thread sleeps on the channel, and how many wait for that thread.
    pub has_reader: bool,
    pub waiters: usize,
    pub has_told_of_threads: bool,
    /// Whether it has drawn a new value, for which it must see files as they are now.
    pub has_drawn: bool,
}

/// Where the federate stands between two checkpoints.
#[derive(Default)]
pub(super) struct Saves {
    /// Whether it has asked for time, and has taken no callback since.
    pub is_at_step: bool,
    /// When the set-up ended or the last checkpoint was taken, and the steps since.
    pub since: Option<Instant>,
    pub steps: u64,
    pub has_advanced: bool,
    /// Whether the program has called `restore`.
    pub is_by_program: bool,
    /// Whether the DRC has yet to answer a note, after which the counts may be others.
    pub is_offering: bool,
}

#[derive(Default)]
pub(super) struct Member {
    pub mirror: Mirror,
    pub is_claimed: bool,
    /// The answers to lookups, which hold until it resigns.
    pub lookups: FxHashMap<Vec<u8>, Bytes>,
    /// The thread that is running one of its callbacks.
    pub running: Option<usize>,
    /// Its callbacks that were consumed on the way to another member's.
    held: VecDeque<Bytes>,
    held_bytes: usize,
    /// No callback for it lies before this count.
    searched: u64,
}

pub(super) struct Open {
    pub ticket: Ticket,
    pub member: u16,
    pub sent: Sent,
    pub is_proven: bool,
    /// Whether a thread waits for the response.
    pub is_awaited: bool,
}

impl State {
    pub fn new(link: Link, settings: Settings) -> Self {
        let mut state = Self {
            link,
            settings,
            members: Vec::new(),
            connected: 0,
            greeting: Bytes::new(),
            last_create: Vec::new(),
            choices: VecDeque::new(),
            open: VecDeque::new(),
            results: Vec::new(),
            uncounted: 0,
            unrecorded: Polls::default(),
            recorded: Polls::default(),
            idle_evokes: 0,
            pacing: Pacing::new(Instant::now()),
            has_alarm: false,
            saves: Saves::default(),
            has_reader: false,
            waiters: 0,
            has_told_of_threads: false,
            has_drawn: false,
        };
        state.member(0);
        state
    }

    #[inline]
    pub fn member(&mut self, number: u16) -> &mut Member {
        while self.members.len() <= number.into() {
            let mut member = Member::default();
            let owner = self.settings.owner + self.members.len() as u32;
            member.mirror.settings = Settings { owner, ..self.settings };
            self.members.push(member);
        }
        &mut self.members[usize::from(number)]
    }

    /// Queues a call. All but a lookup end the polls that came before.
    #[inline]
    pub fn push(&mut self, member: u16, call: &[u8]) -> Ticket {
        if Role::of_call(call) != Role::Lookup && !self.link.client.is_in_dialog() {
            self.record_polls();
            (self.recorded, self.idle_evokes) = Default::default();
        }
        let ticket = match member {
            0 => self.link.client.push_call(call),
            _ => self.link.client.push_call(&extension::for_member(member, call)),
        };
        if let Some(hooks) = self.hooks() {
            (hooks.note_calls)(self.link.client.counts().calls);
        }
        ticket
    }

    /// Says that the callbacks which have been taken have run.
    #[inline]
    pub fn note_callbacks(&self) {
        if let Some(hooks) = self.hooks() {
            (hooks.note_callbacks)(self.link.client.counts().callbacks);
        }
    }

    #[inline]
    fn hooks(&self) -> Option<&'static drc_preload::Hooks> {
        crate::preload::hooks().filter(|_| self.link.has_drc)
    }

    #[inline]
    pub fn record_polls(&mut self) {
        self.unrecorded.drop_last_empty();
        self.record_all_polls();
    }

    /// The same with the last empty polls, where more polls may follow before the next call.
    #[inline]
    pub fn record_all_polls(&mut self) {
        if let Some(value) = self.unrecorded.take_value() {
            let client = &mut self.link.client;
            client.push_value(polls::channel(client.counts().calls), &value);
        }
    }

    /// Makes the calls that a member's mirror wants made.
    #[inline]
    pub fn run_errands(&mut self, member: u16) {
        while let Some((call, sent)) = self.member(member).mirror.poll_errand() {
            let ticket = self.push(member, &call);
            self.open.push_back(Open { ticket, member, sent, is_proven: false, is_awaited: false });
            self.link.flush();
        }
    }

    /// Gives the mirrors the responses that have come. Whichever thread is there does it, so that
    /// no callback runs before the response that preceded it has taken effect.
    #[inline]
    pub fn settle(&mut self) {
        let mut at = 0;
        while let Some(ticket) = self.open.get(at).map(|open| open.ticket) {
            match self.link.client.poll_response(ticket) {
                Some(response) => {
                    self.open.remove(at).into_iter().for_each(|it| self.close(it, &response))
                }
                // The DRC may have matched a later call first.
                None if self.link.client.has_threads() && self.link.client.has_responses() => {
                    at += 1
                }
                None => break,
            }
        }
    }

    #[inline]
    fn close(
        &mut self,
        Open { ticket, member, sent, is_proven, is_awaited }: Open,
        response: &Bytes,
    ) {
        let field = body::open(response).map(|(field, _)| field);
        if field != Some(sent.service.reply_field()) && self.link.has_drc {
            // A replay gets responses ahead, so this may be another call's. The DRC must see the call
            // before the program can fail on it, and will then end this life.
            self.link.flush();
            if !body::is_exception(response) && !self.link.is_foremost() {
                return;
            }
        }
        let member = self.member(member);
        let (service, result) = (
            sent.service,
            match is_proven {
                true => member.mirror.confirm(&sent, response).map(|()| Bytes::new()),
                false => Ok(member.mirror.note_response(sent, response.clone())),
            },
        );
        match result {
            Ok(result) if is_awaited => self.results.push((ticket, result)),
            Ok(_) => {}
            Err(_) if is_awaited => self.results.push((ticket, response.clone())),
            Err(refusal) => self.link.give_up(format!(
                "the RTI refused {service} with {}, after the call had returned: {}\n\
                 help: set DRC_SENDS=wait, so that each call waits and throws its own exception",
                refusal.exception_name, refusal.details
            )),
        }
    }

    pub fn take_result(&mut self, ticket: Ticket) -> Option<Bytes> {
        let at = self.results.iter().position(|(answered, _)| *answered == ticket)?;
        Some(self.results.swap_remove(at).1)
    }

    pub fn stop_awaiting(&mut self, ticket: Ticket) {
        self.open.iter_mut().filter(|it| it.ticket == ticket).for_each(|it| it.is_awaited = false);
    }

    /// Where a member's next callback lies in the client's queue.
    #[inline]
    fn find_callback(&mut self, number: u16) -> Option<usize> {
        let (queue, consumed) =
            (self.link.client.queued_callbacks(), self.link.client.counts().callbacks);
        if self.members.len() == 1 {
            return queue.front().map(|_| 0);
        }
        let member = &mut self.members[usize::from(number)];
        let from = (member.searched.saturating_sub(consumed) as usize).min(queue.len());
        let found = queue.range(from..).position(|it| extension::member_of(it) == number);
        member.searched = consumed + found.map_or(queue.len(), |at| from + at) as u64;
        found.map(|at| from + at)
    }

    pub fn has_callback(&mut self, member: u16) -> bool {
        !self.member(member).held.is_empty() || self.find_callback(member).is_some()
    }

    /// Consumes a member's next callback, and no more of the others' than lie before it. So the
    /// count of consumed callbacks does not depend on how many have arrived.
    #[inline]
    pub fn take_callback(&mut self, number: u16) -> Option<Bytes> {
        if !self.results.is_empty()
            || self.saves.is_offering
            || self.member(number).running.is_some()
        {
            return None;
        }
        let member = self.member(number);
        if let Some(callback) = member.held.pop_front() {
            member.held_bytes -= callback.len();
            return Some(callback);
        }
        for _ in 0..self.find_callback(number)? {
            let callback = self.link.client.poll_callback()?;
            let other = self.member(extension::member_of(&callback));
            other.held_bytes += callback.len();
            other.held.push_back(callback);
            if other.held_bytes > MAX_BACKLOG_BYTES {
                self.link.end(federate_link::Error::Backlog);
            }
        }
        self.link.client.poll_callback()
    }

    /// The response of a call that cannot be made, or answered, because the link has ended.
    pub fn lost(&self) -> Bytes {
        body::exception(Exception::NotConnected, self.link.failure().unwrap_or_default())
    }
}
