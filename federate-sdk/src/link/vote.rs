//! Life under `--vote`, where no life may have to wait for one other.
//!
//! So any life may propose a value. The DRC journals one once two lives agree on its kind, and
//! all three go on with that.

use federate_link::recorded::Recorded;
use federate_link::wire::{Counts, Proposal, ToDrc, ValueKind};
use rti_protocol::Sequence;
use rti_protocol::frame::Kind;

use super::{Link, Wire};
use crate::Result;

impl<W: Wire> Link<W> {
    /// Whether the journal is known to be ahead. It had got as far as `journaled` at the start.
    ///
    /// A follower that took itself to be replaying all along would never keep real time, and two
    /// of them would carry the federate off at full speed.
    pub(super) fn is_outrun(&self, journaled: Counts) -> bool {
        let next = Sequence::wrapping(self.client.counts().calls);
        let is_ahead = |call: Option<Sequence>| call.is_some_and(|call| !next.is_after(call));
        let mut unsorted = self.frames.iter().map(|frame| frame.header);
        self.client.counts().calls < journaled.calls
            || self.client.counts().values < journaled.values
            || self.client.has_later_response()
            || unsorted.any(|it| it.kind == Kind::Response && is_ahead(it.sequence))
    }

    /// Whether this life has a vote, and knows of no value for this place yet.
    pub(super) fn may_propose(&mut self) -> Result<bool> {
        let Some(journaled) = self.client.welcome().vote else { return Ok(false) };
        while self.client.queued_values() == 0
            && let Some(frame) = self.frames.pop_front()
        {
            self.sort(frame)?;
        }
        Ok(self.client.queued_values() == 0 && self.client.counts().values >= journaled.values)
    }

    /// [`Self::next_value`] then gives what has been decided.
    pub(super) fn propose(&mut self, kind: ValueKind, what: Recorded) -> Result<()> {
        let value = self.entry(&what)?.into();
        self.tell(&ToDrc::Propose(Proposal { place: self.client.counts(), kind, value }))
    }
}
