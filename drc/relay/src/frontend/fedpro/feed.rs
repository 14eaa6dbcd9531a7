//! Feeds an unmodified life by a guess, learns from its acknowledgements, and offers other guesses.

use rti_protocol::{Role, Sequence};

use super::ack_tracker::AckTracker;
use super::placement::{ENDLESS, Placement};
use crate::Error;
use crate::frontend::message::ToLife;
use crate::state::record::{Callback, PlacementOverride};
use crate::state::{History, RecordCounts, ResumePoint};

pub(crate) struct GuessedFeed {
    pub placement: Placement,
    pub acks: AckTracker,
}

/// What may keep a life from making the next call, although it waits for no response.
#[derive(Clone, Copy, Default)]
pub(crate) struct Stall {
    /// The next callback had come by now, and only a guess holds it back.
    pub withholds: bool,
    /// The callback is held back because the life has just joined.
    pub is_after_join: bool,
    /// A callback has run that may have been due later.
    pub was_early: bool,
}

impl GuessedFeed {
    /// `last` is the number of the response that ends the replay. A follower's has no end.
    pub fn new(history: &History, last: Option<u64>, trial: Option<PlacementOverride>) -> Self {
        let placement =
            Placement::new(history, &ResumePoint::default(), last.unwrap_or(ENDLESS), trial);
        Self { placement, acks: AckTracker::default() }
    }

    pub fn is_following(&self) -> bool {
        self.placement.last == ENDLESS
    }

    pub fn promote(&mut self, history: &History) {
        self.placement.last = self.placement.last.min(history.state.responses_due());
    }

    pub fn jump(&mut self, history: &History, place: &ResumePoint) {
        self.placement.jump(history, place);
        self.acks.start_over();
    }

    /// Notes that the life has made the journal's call `number`, which has these `callbacks`.
    pub fn note_call(
        &mut self,
        history: &mut History,
        number: u64,
        call: &[u8],
        callbacks: u64,
    ) -> Result<(), Error> {
        self.placement.has_overlapped |= !self.acks.are_all_in();
        if call.is_empty() {
            let end = RecordCounts { calls: number, callbacks, ..RecordCounts::default() };
            self.placement.end_session(history, end)?;
            self.acks.start_over();
        } else if Role::of_call(call) == Role::Join {
            self.placement.barrier = self.placement.given.responses + 1;
        }
        Ok(())
    }

    /// Notes the frame in which a record went to the life.
    pub fn note_given(&mut self, record: &ToLife, frame: Sequence) {
        let responses = self.placement.given.responses;
        match record {
            ToLife::Callback(callback) => self.acks.callback(frame, callback, responses),
            _ => self.acks.response(frame, responses),
        }
    }

    pub fn stall(
        &mut self,
        history: &mut History,
        limit: Option<RecordCounts>,
    ) -> Result<Stall, Error> {
        let withholds = self.placement.withholds(history, limit)?;
        Ok(Stall {
            withholds,
            is_after_join: withholds && self.placement.given.responses == self.placement.barrier,
            was_early: self.postponement(withholds).is_some(),
        })
    }

    /// The callback that may get a life going again, once its stall has lasted long enough.
    pub fn relieve(
        &mut self,
        history: &mut History,
        limit: Option<RecordCounts>,
        Stall { withholds, was_early, .. }: Stall,
        holds_a_call: bool,
    ) -> Result<Option<Callback>, Error> {
        let withholds_a_caller = self.placement.withholds_a_caller(history, limit)?;
        if withholds && (withholds_a_caller || !was_early) {
            self.placement.relent(history)
        } else if withholds_a_caller && holds_a_call {
            self.placement.take_callback(history)
        } else {
            Ok(None)
        }
    }

    /// Whether a mismatch may come from the wire's order. Not if each callback has run at once.
    pub fn doubts_wire_order(&self) -> bool {
        let Placement { keeps_wire_order, has_overlapped, last, .. } = self.placement;
        keeps_wire_order && last > 0 && (has_overlapped || !self.acks.are_all_in())
    }

    /// What later lives should try, the likeliest first. `None` is to wait longer.
    pub fn alternatives(
        &self,
        history: &mut History,
        holds_a_call: bool,
    ) -> Result<Vec<Option<PlacementOverride>>, Error> {
        let postponement = self.postponement(true).or_else(|| self.postponement(false));
        let was_slow = self.placement.has_relented() || postponement.is_some();
        let mut all =
            Vec::from_iter(postponement.map(Some).into_iter().chain(was_slow.then_some(None)));
        let mut others = self.placement.alternatives(history)?;
        if let Some(advancement) = self.acks.advancement().filter(|_| holds_a_call) {
            others.insert(others.len().min(2), advancement);
        }
        for guess in others.into_iter().map(Some) {
            if !all.contains(&guess) {
                all.push(guess);
            }
        }
        Ok(all)
    }

    fn postponement(&self, needs_proof: bool) -> Option<PlacementOverride> {
        self.placement.postponement(|callback| self.acks.has_run(callback), needs_proof)
    }
}
