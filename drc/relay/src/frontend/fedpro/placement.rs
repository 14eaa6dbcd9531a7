//! The order in which an unmodified life is given responses and callbacks.
//!
//! When a program ran a callback is not on the wire. The journal has two bounds, both counted in
//! responses: how many had been sent when the callback came, and how many the program had when
//! the callback ended. Calls made inside the callback lie between the two, and the fewest ever
//! seen there for its handler are taken to be those. The callback's *place* is the response before
//! them. It is sent just ahead of that response, so that it is queued when that call returns.
//!
//! A client that reads on the program's own thread needs no such lead, and what it allocates for a
//! frame moves the program's addresses. So it gets each callback between the same two responses as
//! the first life did.

use std::collections::{BTreeSet, VecDeque};

use super::ack_tracker::handler;
use crate::Error;
use crate::frontend::ToLife;
use crate::state::record::{Ack, Callback, PlacementOverride, Record, Response};
use crate::state::{History, RecordCounts, RecordReader, ResumePoint, count};

/// How many callbacks on either side of a mismatch are considered for moving.
const NEARBY: usize = 8;
const MAX_MOVED: usize = 1024;
/// A follower's replay has no last response until it is promoted.
pub(super) const ENDLESS: u64 = u64::MAX;

#[derive(Clone)]
pub(crate) struct Placement {
    /// How many responses and callbacks have been given.
    pub given: RecordCounts,
    /// The number of the response that ends the replay. After it, the journal's order holds.
    pub last: u64,
    /// The second guess that this life is to try.
    trial: Option<PlacementOverride>,
    /// Whether a response is held back until it is known which callbacks go before it.
    pub is_undecided: bool,
    /// Whether that has taken too long to be waited for.
    pub is_overdue: bool,
    /// Whether callbacks keep their places on the wire, unless a guess has moved them.
    pub keeps_wire_order: bool,
    /// Whether a callback has been given that was still open at a later call, in this life or the first.
    pub has_overlapped: bool,
    responses: RecordReader,
    callbacks: RecordReader,
    acks: RecordReader,
    /// When the last acknowledged callback that was given had ended.
    previous_end: u64,
    /// The handlers that the life has been seen to wait for. They are placed as early as can be.
    awaited: BTreeSet<u64>,
    /// No callback that came after this response goes ahead of it.
    pub barrier: u64,
    recent: VecDeque<Guess>,
}

/// The place of a callback, and the places that it could have had.
#[derive(Clone, Copy)]
struct Guess {
    callback: u64,
    place: u64,
    /// How many responses must go before it, even if the last of them is its place.
    behind: u64,
    earliest: u64,
    latest: u64,
    /// How many of the responses up to `latest` may have answered its own calls.
    window: u64,
    is_acknowledged: bool,
}

impl Guess {
    fn may_make_call_after(&self, responses: u64) -> bool {
        (self.latest - self.window..self.latest).contains(&responses)
    }
}

impl Placement {
    pub fn new(
        history: &History,
        place: &ResumePoint,
        last: u64,
        trial: Option<PlacementOverride>,
    ) -> Self {
        Self {
            given: place.counts,
            last,
            trial,
            is_undecided: false,
            is_overdue: false,
            keeps_wire_order: false,
            has_overlapped: false,
            responses: RecordReader::new(history, place, Response::KIND),
            callbacks: RecordReader::new(history, place, Callback::KIND),
            acks: RecordReader::new(history, place, Ack::KIND),
            previous_end: 0,
            awaited: BTreeSet::new(),
            barrier: 0,
            recent: VecDeque::new(),
        }
    }

    pub fn jump(&mut self, history: &History, place: &ResumePoint) {
        *self = Self {
            awaited: std::mem::take(&mut self.awaited),
            keeps_wire_order: self.keeps_wire_order,
            ..Self::new(history, place, self.last, self.trial.take())
        };
    }

    /// The sequence number of the first record that it has yet to use.
    pub fn position(&mut self, history: &mut History) -> u64 {
        let acks = if self.is_replaying() { self.acks.position(history) } else { u64::MAX };
        acks.min(self.responses.position(history)).min(self.callbacks.position(history))
    }

    pub fn is_replaying(&self) -> bool {
        self.given.responses < self.last
    }

    /// What is due for a life that has `made` calls. Callbacks from `limit` on are held back, and so
    /// are those that would run after the last call within it.
    pub fn next(
        &mut self,
        history: &mut History,
        made: u64,
        limit: Option<RecordCounts>,
    ) -> Result<Option<ToLife>, Error> {
        let coming = match self.responses.peek(history)? {
            Some((sequence, Record::Response(response))) => Some((*sequence, response.call)),
            _ => None,
        };
        let response = coming.filter(|&(_, call)| call < made);
        let callback_is_next = if limit.is_some_and(|limit| self.given.callbacks >= limit.callbacks)
        {
            false
        } else if self.is_replaying() {
            let is_within =
                |(_, call): &(u64, u64)| limit.is_none_or(|limit| call + 1 < limit.calls);
            let reach = self.given.responses + u64::from(response.filter(is_within).is_some());
            let given = self.given.responses;
            self.guess(history)?.is_some_and(|guess| guess.place <= reach && guess.behind <= given)
        } else {
            let callback = self.callbacks.peek(history)?;
            callback.is_some_and(|(sequence, _)| coming.is_none_or(|(other, _)| *sequence < other))
        };
        if callback_is_next {
            return Ok(self.take_callback(history)?.map(ToLife::Callback));
        }
        self.is_undecided = self.last == ENDLESS
            && limit.is_none()
            && response.is_some()
            && !self.is_settled(history)?;
        match response.filter(|_| !self.is_undecided).and_then(|_| self.responses.advance()) {
            Some(Record::Response(response)) => {
                count(&mut self.given.responses, response.number, "response")?;
                Ok(Some(ToLife::Response(response)))
            }
            _ => Ok(None),
        }
    }

    /// Whether the next callback had come by now, and is held back only by a guess.
    pub fn withholds(
        &mut self,
        history: &mut History,
        limit: Option<RecordCounts>,
    ) -> Result<bool, Error> {
        let (given, is_replaying) = (self.given, self.is_replaying());
        let had_come = matches!(
            self.callbacks.peek(history)?,
            Some((_, Record::Callback(callback))) if callback.responses <= given.responses
        );
        Ok(is_replaying && had_come && limit.is_none_or(|limit| given.callbacks < limit.callbacks))
    }

    /// Gives the next callback to a life that waits for it, and does not wait again for its like.
    pub fn relent(&mut self, history: &mut History) -> Result<Option<Callback>, Error> {
        let callback = self.take_callback(history)?;
        if self.given.responses != self.barrier {
            self.awaited.extend(callback.as_ref().map(|callback| handler(&callback.body)));
        }
        Ok(callback)
    }

    /// Whether the next callback is held back although the next call may be its handler's.
    pub fn withholds_a_caller(
        &mut self,
        history: &mut History,
        limit: Option<RecordCounts>,
    ) -> Result<bool, Error> {
        let here = self.given.responses;
        Ok(self.withholds(history, limit)?
            && self.guess(history)?.is_some_and(|guess| guess.may_make_call_after(here)))
    }

    /// Holds back the first callback that has run already, although the next call may be its handler's.
    /// On a thread of its own, a handler that comes too early may find nothing to do.
    ///
    /// With `needs_proof`, the journal must show that the callback had not ended by this call.
    pub fn postponement(
        &self,
        has_run: impl Fn(u64) -> bool,
        needs_proof: bool,
    ) -> Option<PlacementOverride> {
        let here = self.given.responses;
        let may_be_early = |guess: &&Guess| match guess.is_acknowledged {
            true => guess.may_make_call_after(here),
            false => !needs_proof && here < guess.latest && guess.latest != ENDLESS,
        };
        let early =
            self.recent.iter().filter(may_be_early).find(|guess| has_run(guess.callback))?;
        Some(PlacementOverride { callbacks: early.callback..early.callback + 1, place: here + 1 })
    }

    pub fn has_relented(&self) -> bool {
        !self.awaited.is_empty()
    }

    /// Passes over what belongs to a session that has ended after so many calls and callbacks.
    pub fn end_session(&mut self, history: &mut History, end: RecordCounts) -> Result<(), Error> {
        for (reader, given) in [
            (&mut self.responses, &mut self.given.responses),
            (&mut self.callbacks, &mut self.given.callbacks),
        ] {
            while reader.peek(history)?.is_some_and(|(_, record)| end.covers(record)) {
                reader.advance();
                *given += 1;
            }
        }
        Ok(())
    }

    /// Other placements that could mend a mismatch at the next call, the likeliest first.
    pub fn alternatives(&self, history: &mut History) -> Result<Vec<PlacementOverride>, Error> {
        let (here, first) = (self.given.responses, self.given.callbacks);
        let (mut ahead, mut coming) = (self.clone(), Vec::new());
        while coming.len() < MAX_MOVED
            && let Some(guess) = ahead.guess(history)?.filter(|guess| guess.earliest <= here)
        {
            coming.push(guess);
            ahead.take_callback(history)?;
        }
        // Any number of the coming callbacks may have run already: one, all, all that were surely
        // queued, and then the numbers between.
        let (all, queued) =
            (coming.len(), coming.iter().take_while(|guess| guess.earliest < here).count());
        let counts = [1, all, queued]
            .into_iter()
            .chain((1..NEARBY).flat_map(|n| [n + 1, all.saturating_sub(n)]));
        let advance = |count: usize, place| PlacementOverride {
            callbacks: first..first + count as u64,
            place,
        };
        let mut sooner: Vec<_> =
            counts.filter(|count| (1..=all).contains(count)).map(|n| advance(n, here)).collect();
        if queued > 0 {
            sooner.insert(sooner.len().min(3), advance(1, here - 1));
        }
        let moved = self.recent.iter().rev().flat_map(|guess| {
            let places = [guess.place.saturating_add(1), guess.place.wrapping_sub(1)];
            let possible =
                places.into_iter().filter(|place| (guess.earliest..=guess.latest).contains(place));
            possible.map(|place| PlacementOverride {
                callbacks: guess.callback..guess.callback + 1,
                place,
            })
        });

        let (mut sooner, mut moved, mut all) = (sooner.into_iter(), moved, Vec::new());
        while let pair = [sooner.next(), moved.next()]
            && pair != [None, None]
        {
            for placed in pair.into_iter().flatten() {
                if !all.contains(&placed) {
                    all.push(placed);
                }
            }
        }
        Ok(all)
    }

    /// Whether the leader has shown that no further callback goes before the next response.
    fn is_settled(&mut self, history: &mut History) -> Result<bool, Error> {
        let next = self.given.responses + 1;
        Ok(match self.guess(history)? {
            Some(guess) => guess.latest != ENDLESS || self.is_overdue || guess.earliest > next,
            None => history.state.counts.responses > next,
        })
    }

    pub fn take_callback(&mut self, history: &mut History) -> Result<Option<Callback>, Error> {
        if self.is_replaying()
            && let Some(guess) = self.guess(history)?
        {
            if matches!(self.acks.peek(history)?, Some((_, Record::Ack(ack))) if ack.callback == guess.callback)
            {
                self.previous_end = guess.latest;
            }
            self.has_overlapped |= guess.behind < guess.place;
            if guess.earliest < guess.latest {
                if self.recent.len() == NEARBY {
                    self.recent.pop_front();
                }
                self.recent.push_back(guess);
            }
        }
        let Some(Record::Callback(callback)) = self.callbacks.advance() else { return Ok(None) };
        count(&mut self.given.callbacks, callback.number, "callback")?;
        Ok(Some(callback))
    }

    /// Places the next callback.
    fn guess(&mut self, history: &mut History) -> Result<Option<Guess>, Error> {
        let Some((_, Record::Callback(callback))) = self.callbacks.peek(history)? else {
            return Ok(None);
        };
        let (number, came) = (callback.number, callback.responses);
        while matches!(self.acks.peek(history)?, Some((_, Record::Ack(ack))) if ack.callback < number)
        {
            self.acks.advance();
        }
        // One that was never acknowledged goes with the next that was, or before the last response.
        let (latest, window, inside) = match self.acks.peek(history)? {
            Some((_, Record::Ack(ack))) => (
                ack.responses,
                ack.window,
                history.state.windows.get(&ack.handler).map(|&(smallest, _)| smallest),
            ),
            _ => (self.last, 0, None),
        };
        let handler = handler(&callback.body);
        // If its like have always run before the next call, so has one whose acknowledgement was lost.
        let is_prompt = inside.is_none()
            && self.last != ENDLESS
            && history.state.windows.get(&handler) == Some(&(0, 0));
        let is_awaited = is_prompt || self.awaited.contains(&handler);
        let reckoned =
            if is_awaited { came } else { latest.saturating_sub(inside.unwrap_or(0)).max(came) };
        let chosen = self
            .trial
            .as_ref()
            .filter(|placed| placed.callbacks.contains(&number))
            .map(|placed| placed.place)
            .or_else(|| history.state.places.get(&number).copied());
        let floor = if came >= self.barrier && self.barrier > 0 { self.barrier + 1 } else { 0 };
        let (place, behind) = match chosen {
            None if self.keeps_wire_order => (reckoned.min(came + 1), came),
            _ => (chosen.unwrap_or(reckoned), 0),
        };
        Ok(Some(Guess {
            callback: number,
            place: place.max(floor),
            behind,
            earliest: came.max(self.previous_end),
            latest,
            window,
            is_acknowledged: inside.is_some(),
        }))
    }
}
