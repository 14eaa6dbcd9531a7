//! A life of an unmodified federate, which is replayed through the Federate Protocol alone.

use std::time::Duration;

use rti_protocol::body;
use rti_protocol::frame::Frame;

use super::course::{Course, Role};
use super::placement::{ENDLESS, Item, Placement};
use super::port::Port;
use super::receipts::Receipts;
use super::saving::Saving;
use super::{Progress, Trouble};
use crate::book::Book;
use crate::checkpoint::{Marks, Place};
use crate::divergence::{Instead, Mismatch};
use crate::ledger::Tally;
use crate::record::{Call, Callback, Nudge, Response};
use crate::shared::Shared;
use crate::{Error, LifeAction};

/// A life is taken to be waiting after this silence, plus three times the silence in the journal.
const PATIENCE: Duration = Duration::from_secs(1);
/// How long callbacks are kept from a client that has just joined, which may still be looking up
/// what it needs to decode them.
const AFTER_JOIN: Duration = Duration::from_millis(100);
/// A follower waits for an acknowledgement until the leader's calls have gone on for so long
/// without it. The leader may never run that callback, or never acknowledge it.
const ACK_OVERDUE_MICROS: u64 = 100_000;

pub(crate) struct Standard {
    pub port: Port,
    placement: Placement,
    receipts: Receipts,
    pub saving: Saving,
    /// How many of the held calls are known not to be the expected one.
    compared: usize,
    /// The number of its last request for time.
    advance: Option<u64>,
    /// When it was last given a callback out of its place.
    relented: Duration,
    /// When its silence will mean that it is waiting, if there is anything to do about that.
    pub wakes_at: Option<Duration>,
}

impl Standard {
    pub fn new(shared: &Shared, course: &Course) -> Self {
        let last = match course.role {
            // Voters take callbacks only while advancing, so the journal's own order serves.
            _ if shared.config.options.vote => 0,
            Role::Leader => shared.book.ledger.responses_due(),
            Role::Follower => ENDLESS,
        };
        Self {
            port: Port::default(),
            placement: Placement::new(
                &shared.book,
                &Place::default(),
                last,
                course.guesses.current(),
            ),
            receipts: Receipts::default(),
            saving: Saving::default(),
            compared: 0,
            advance: None,
            relented: Duration::ZERO,
            wakes_at: None,
        }
    }

    pub fn promote(&mut self, book: &Book) {
        self.placement.last = self.placement.last.min(book.ledger.responses_due());
    }

    pub fn position(&mut self, book: &mut Book) -> u64 {
        self.placement.position(book)
    }

    pub fn receive(&mut self, shared: &mut Shared, course: &mut Course, frame: Frame) -> Progress {
        if let Some(receipt) = self.port.receive(shared, course, frame)? {
            self.saving.receipt(shared, &receipt);
            self.receipts.receive(&shared.book, receipt);
        }
        Ok(())
    }

    pub fn marked(
        &mut self,
        shared: &mut Shared,
        course: &mut Course,
        marks: Result<Marks, String>,
    ) {
        self.saving.marked(shared, course, &mut self.port, self.placement.given, marks);
    }

    pub fn pump(&mut self, shared: &mut Shared, course: &mut Course) -> Progress {
        // Acknowledgements go first, so that a torn journal never has a call without those before it.
        self.journal_receipts(shared, course);
        while self.take_call(shared, course)? {
            self.journal_receipts(shared, course);
        }
        course.guesses.advance(&mut shared.book, course.script.made);
        self.port.serve_lookups(shared, course);
        self.saving.check_deadline(shared, &mut self.port)?;
        self.feed(shared, course)?;
        if self.watch_silence(shared, course)? {
            self.feed(shared, course)?;
            self.watch_silence(shared, course)?;
        }
        self.port.write(&mut course.out);
        Ok(())
    }

    /// What has gone wrong if it stays as it is, and what might mend that.
    pub fn mismatch(&self, shared: &mut Shared, recorded: Call, otherwise: Instead) -> Trouble {
        let calls = || self.port.held.iter().filter(|held| !held.body.is_empty());
        let service = body::service_of(&recorded.body);
        let nearest =
            calls().find(|held| body::service_of(&held.body) == service).or(calls().next());
        let replayed = nearest.map_or(otherwise, |held| Instead::Call(held.body.clone()));
        match self.guesses(shared, nearest.is_some()) {
            Ok(guesses) => {
                tracing::debug!(call = recorded.number, ?service, ?guesses, "mismatch");
                Trouble::Diverged(Box::new(Mismatch { recorded, replayed }), guesses)
            }
            Err(error) => error.into(),
        }
    }

    /// What later lives should try, the likeliest first. `None` is to wait longer.
    fn guesses(
        &self,
        shared: &mut Shared,
        holds_a_call: bool,
    ) -> Result<Vec<Option<Nudge>>, Error> {
        let postponement = self.postponement(true).or_else(|| self.postponement(false));
        let was_slow = self.placement.has_relented() || postponement.is_some();
        let mut guesses =
            Vec::from_iter(postponement.map(Some).into_iter().chain(was_slow.then_some(None)));
        let mut others = self.placement.alternatives(shared)?;
        if let Some(advancement) = self.receipts.advancement().filter(|_| holds_a_call) {
            others.insert(others.len().min(2), advancement);
        }
        for guess in others.into_iter().map(Some) {
            if !guesses.contains(&guess) {
                guesses.push(guess);
            }
        }
        Ok(guesses)
    }

    fn journal_receipts(&mut self, shared: &mut Shared, course: &Course) {
        if course.script.is_at_end(&shared.book)
            && course.limit.is_none()
            && course.role == Role::Leader
        {
            self.receipts.journal(&mut shared.book);
        }
    }

    fn postponement(&self, needs_proof: bool) -> Option<Nudge> {
        self.placement.postponement(|callback| self.receipts.has_run(callback), needs_proof)
    }

    /// Deals with one held call, if any can be dealt with.
    fn take_call(&mut self, shared: &mut Shared, course: &mut Course) -> Progress<bool> {
        let Some(front) = self.port.held.front() else { return Ok(false) };
        if self.saving.claims(shared, &front.body) {
            let restored = match self.port.release(0) {
                Some(held) => self.saving.call(shared, course, &mut self.port, held)?,
                None => None,
            };
            if let Some(place) = restored {
                self.placement.jump(&shared.book, &place);
                self.receipts.start_over();
            }
            self.compared = 0;
            return Ok(true);
        }
        if course.awaits_restore() {
            return Ok(false);
        }
        let number = course.script.made;
        let (index, callbacks) = if let Some(recorded) = course.script.expected(&mut shared.book)? {
            let Some(index) = self.find(shared, &recorded) else { return Ok(false) };
            course.script.pass(&recorded.body, shared.now);
            (index, recorded.callbacks)
        } else {
            let (call, callbacks) = (front.body.clone(), shared.book.ledger.tally.callbacks);
            let may = if call.is_empty() {
                self.port.may_end_session(shared)
                    && course.carries(shared, || crate::ballot::Motion::Call(call.clone()), 0)
            } else {
                course.may_call(shared, &call, 0)?
            };
            if !may {
                return Ok(false);
            }
            course.send(shared, &call, if call.is_empty() { callbacks } else { 0 });
            (0, callbacks)
        };
        let Some(held) = self.port.release(index) else { return Ok(false) };
        tracing::trace!(number, service = ?body::service_of(&held.body), "call");
        self.port.await_call(number, &held);
        self.compared = 0;
        match rti_protocol::Role::of_call(&held.body) {
            rti_protocol::Role::Join => self.placement.barrier = self.placement.given.responses + 1,
            rti_protocol::Role::Advance => self.advance = Some(number),
            _ if held.body.is_empty() => {
                let end = Tally { calls: number, callbacks, ..Tally::default() };
                self.placement.end_session(&mut shared.book, end)?;
                self.receipts.start_over();
            }
            _ => {}
        }
        Ok(true)
    }

    /// The held call that is the recorded one. Those before it may belong to other threads.
    fn find(&mut self, shared: &mut Shared, recorded: &Call) -> Option<usize> {
        while let Some(held) = self.port.held.get(self.compared) {
            if shared.is_same_call(&recorded.body, &held.body) {
                return Some(self.compared);
            }
            if held.body.is_empty() {
                break;
            }
            self.compared += 1;
        }
        None
    }

    fn feed(&mut self, shared: &mut Shared, course: &mut Course) -> Progress {
        while self.port.has_room() {
            let no_callbacks = Tally { calls: u64::MAX, ..Tally::default() };
            let limit = if self.saving.is_under_way() { Some(no_callbacks) } else { course.limit };
            self.placement.is_overdue =
                self.placement.last == ENDLESS && is_overdue(shared, course)?;
            match self.placement.next(shared, course.script.made, limit)? {
                Some(Item::Callback(callback)) => self.give_callback(&callback),
                Some(Item::Response(response)) => self.give_response(shared, course, response),
                None => break,
            }
        }
        Ok(())
    }

    fn give_callback(&mut self, callback: &Callback) {
        let (kind, after_responses) =
            (|| body::kind_of(&callback.body), self.placement.given.responses);
        tracing::trace!(number = callback.number, kind = ?kind(), after_responses, "callback");
        if let Some(frame) = self.port.call_back(callback.body.clone()) {
            self.receipts.callback(frame, callback, self.placement.given.responses);
        }
    }

    fn give_response(&mut self, shared: &mut Shared, course: &mut Course, response: Response) {
        let is_last = response.call + 1 == course.script.made;
        if let (Some(limit), Some(start)) = (course.limit, &course.start) {
            if response.call + 1 == limit.calls {
                shared.act(course.life, LifeAction::Preview(start.place.number));
                self.saving.restore(shared, &mut self.port, start.place.slot);
            }
        } else if Some(response.call) == self.advance
            && course.is_ahead
            && !body::is_exception(&response.body)
        {
            let ledger = &shared.book.ledger;
            let is_all_answered = self.placement.given.responses == ledger.responses_due();
            let is_quiet = is_last
                && is_all_answered
                && self.port.held.is_empty()
                && self.receipts.are_all_in();
            self.saving.consider(shared, course, &mut self.port, is_quiet);
        }
        course.script.active = shared.now;
        if let Some(frame) = self.port.answer_call(response.call, response.body) {
            self.receipts.response(frame, self.placement.given.responses);
        }
    }

    /// Acts on a replay in which nothing moves. Returns whether that gave it something.
    fn watch_silence(&mut self, shared: &mut Shared, course: &mut Course) -> Progress<bool> {
        self.wakes_at = None;
        if self.saving.is_under_way() || self.placement.is_undecided || course.awaits_restore() {
            return Ok(false);
        }
        let Some(recorded) = course.script.expected(&mut shared.book)? else { return Ok(false) };
        let holds_a_call = self.port.held.iter().any(|held| !held.body.is_empty());
        let is_idle = !self.port.is_waiting() && self.port.has_room();
        let withholds = is_idle && self.placement.withholds(&mut shared.book, course.limit)?;
        // A life that is only slow looks the same, and gets all the time that it needs at the next try.
        let was_early =
            is_idle && !course.guesses.wants_patience() && self.postponement(withholds).is_some();
        if !(holds_a_call || withholds || was_early) {
            return Ok(false);
        }
        let patience = match () {
            () if withholds && self.placement.given.responses == self.placement.barrier => {
                AFTER_JOIN
            }
            () if course.guesses.wants_patience() => {
                4 * (PATIENCE + 3 * Duration::from_micros(recorded.gap_micros))
            }
            () => PATIENCE + 3 * Duration::from_micros(recorded.gap_micros),
        };
        let due = course.script.silent_since(&recorded, shared).max(self.relented) + patience;
        if shared.now < due {
            self.wakes_at = Some(due);
            return Ok(false);
        }
        let withholds_a_caller = self.placement.withholds_a_caller(shared, course.limit)?;
        if withholds_a_caller && holds_a_call || withholds && (withholds_a_caller || !was_early) {
            self.relented = shared.now;
            let callback = if withholds {
                self.placement.relent(shared)?
            } else {
                self.placement.take_callback(shared)?
            };
            callback.inspect(|callback| self.give_callback(callback));
            return Ok(true);
        }
        if !self.port.held.iter().any(|held| shared.learn_excuses(&recorded.body, &held.body)) {
            return Err(self.mismatch(shared, recorded, Instead::Silence(patience)));
        }
        self.compared = 0;
        while self.take_call(shared, course)? {}
        Ok(true)
    }
}

fn is_overdue(shared: &mut Shared, course: &mut Course) -> Progress<bool> {
    let next =
        if course.limit.is_none() { course.script.expected(&mut shared.book)? } else { None };
    Ok(next.is_some_and(|call| {
        shared.book.ledger.last_call_micros >= call.unix_micros + ACK_OVERDUE_MICROS
    }))
}
