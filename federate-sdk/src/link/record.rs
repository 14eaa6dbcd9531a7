//! What would differ from life to life: values from outside, and the outcomes of polls.

use std::time::Duration;

use bytes::Bytes;
use federate_link::Channel;
use federate_link::recorded::{Entry, Recorded};
use federate_link::wire::ValueKind;
use serde::Serialize;
use serde::de::DeserializeOwned;

pub(super) use super::progress::Polls;
use super::{Link, Wire, membership};
use crate::{Error, Result};

/// Under a vote each poll is a record, so a loop of empty ones is slowed to this.
const VOTED_POLL: Duration = Duration::from_millis(1);

impl<W: Wire> Link<W> {
    /// Returns what `draw` gave at this place in an earlier life, or else calls and records it.
    pub async fn record<T>(&mut self, draw: impl FnOnce() -> T) -> Result<T>
    where
        T: Serialize + DeserializeOwned,
    {
        // No other life repeats the program's save or restore code.
        if self.client.is_in_dialog() {
            return Ok(draw());
        }
        self.end_polls()?;
        if self.may_propose()? {
            self.propose(ValueKind::Draw, Recorded::Value(serialize(&draw())?.into()))?;
        } else if self.is_first_here("asks for a value").await? {
            if !std::mem::replace(&mut self.has_drawn, true) {
                self.wire.signal(drc_preload::signal_path::PRESENT);
            }
            let value = draw();
            self.write_value(Recorded::Value(serialize(&value)?.into()))?;
            return Ok(value);
        }
        match self.next_value("asks for a value").await? {
            Recorded::Value(bytes) => self.deserialize(&bytes),
            _ => Err(self.diverge("asks for a value where it polled or acted".into())),
        }
    }

    /// The next callback, if one comes within `patience`. A replay finds what was found, at once.
    pub async fn poll(&mut self, patience: Duration) -> Result<Option<Bytes>> {
        if self.client.is_in_dialog() {
            return self.poll_dialog(patience).await;
        }
        loop {
            if let Some(callback) = self.carried.held.pop_front() {
                return Ok(Some(callback));
            }
            if self.carried.found == 0 && !self.find_callbacks(patience).await? {
                return Ok(None);
            }
            let callback = self.consume().await?;
            if !membership::is_of_meeting(&callback) {
                return Ok(Some(callback));
            }
        }
    }

    /// The polls of a save or a restore are not recorded, since no other life repeats them.
    async fn poll_dialog(&mut self, patience: Duration) -> Result<Option<Bytes>> {
        if let Some(callback) = self.client.poll_callback() {
            return Ok(Some(callback));
        }
        self.flush()?;
        if self.frames.is_empty() {
            self.wire.receive(&mut self.frames, Some(patience)).await?;
        }
        self.sort_frames()?;
        Ok(self.client.poll_callback())
    }

    fn sort_frames(&mut self) -> Result<()> {
        while let Some(frame) = self.frames.pop_front() {
            self.sort(frame)?;
        }
        Ok(())
    }

    async fn find_callbacks(&mut self, patience: Duration) -> Result<bool> {
        if self.polls.is_replaying() {
            self.polls.to_repeat -= 1;
            return Ok(false);
        }
        let outcome = if self.may_propose()? {
            let is_again = self.polls.empty_at == Some(self.client.counts());
            let found =
                self.look(if is_again { patience.max(VOTED_POLL) } else { patience }).await?;
            self.propose(ValueKind::Poll, found.unwrap_or(Recorded::Nothing(1)))?;
            let outcome = self.next_value("polls").await?;
            self.polls.empty_at =
                matches!(outcome, Recorded::Nothing(_)).then_some(self.client.counts());
            outcome
        } else if self.is_first_here("polls").await? {
            let Some(outcome) = self.look(patience).await? else {
                self.polls.unrecorded += 1;
                return Ok(false);
            };
            self.end_polls()?;
            self.write_value(outcome)?
        } else {
            self.next_value("polls").await?
        };
        match outcome {
            Recorded::Nothing(polls) => self.polls.to_repeat = polls.saturating_sub(1),
            Recorded::Callbacks(count) => self.carried.found = count,
            Recorded::Refusal => self.settle().await?,
            _ => return Err(self.diverge("polls where it drew a value or acted".into())),
        }
        self.flush_if_stale()?;
        Ok(self.carried.found > 0)
    }

    /// What a live poll finds.
    async fn look(&mut self, patience: Duration) -> Result<Option<Recorded>> {
        self.flush()?;
        let deadline = self.wire.now().saturating_add(patience);
        loop {
            self.sort_frames()?;
            while let Some((call, response)) = self.take_oldest_response() {
                self.note_response(call, response)?;
            }
            if self.carried.refused.is_some() {
                return Ok(Some(Recorded::Refusal));
            }
            if let count @ 1.. = self.client.queued_callbacks().len() {
                return Ok(Some(Recorded::Callbacks(count as u64)));
            }
            // The other lives have decided meanwhile.
            if self.client.queued_values() > 0 {
                return Ok(None);
            }
            let left = deadline.saturating_sub(self.wire.now());
            self.wire.receive(&mut self.frames, Some(left)).await?;
            if self.frames.is_empty() {
                return Ok(None);
            }
        }
    }

    /// Ends a run of empty polls. Whatever the federate does next may depend on its length.
    #[inline]
    pub(super) fn end_polls(&mut self) -> Result<()> {
        let Polls { unrecorded: 0, to_repeat: 0, .. } = self.polls else {
            return self.end_run_of_polls();
        };
        Ok(())
    }

    fn end_run_of_polls(&mut self) -> Result<()> {
        if self.polls.is_replaying() {
            let left = self.polls.to_repeat;
            return Err(self.diverge(format!("goes on, where it polled {left} more times")));
        }
        match std::mem::take(&mut self.polls.unrecorded) {
            0 => Ok(()),
            polls => self.write_value(Recorded::Nothing(polls)).map(drop),
        }
    }

    /// A call that goes past the dead lives' calls must be past their values too.
    pub(super) fn check_nothing_skipped(&mut self) -> Result<()> {
        let (counts, welcome) = (self.client.counts(), self.client.welcome());
        if counts.calls >= welcome.calls
            && counts.values < welcome.values
            && !self.client.is_in_dialog()
        {
            return Err(self.diverge("makes a call where it polled or drew a value".into()));
        }
        Ok(())
    }

    /// Whether it is this life's part to record a value here. Under a vote it never is.
    pub(super) async fn is_first_here(&mut self, what_it_does: &str) -> Result<bool> {
        Ok(self.client.welcome().vote.is_none() && self.is_past_all_values(what_it_does).await?)
    }

    /// Whether no other life recorded a value here. If one did, that has arrived.
    pub(super) async fn is_past_all_values(&mut self, what_it_does: &str) -> Result<bool> {
        // A follower that waits here may be promoted, and then has to go on by itself.
        while self.client.awaits_values() && self.client.queued_values() == 0 {
            self.sort_next_frame().await?;
        }
        if self.client.counts().values < self.client.welcome().values {
            return Ok(false);
        }
        if self.client.counts().calls < self.client.welcome().calls {
            return Err(self.diverge(format!("{what_it_does} where it made a call")));
        }
        Ok(true)
    }

    /// What the journal has for this place.
    pub(super) async fn next_value(&mut self, what_it_does: &str) -> Result<Recorded> {
        let bytes = self.wait(|client| client.poll_value(Channel::MAIN)).await?;
        let Entry { calls, callbacks, what } =
            rmp_serde::from_slice(&bytes).map_err(Error::protocol)?;
        if (calls, callbacks) != (self.client.counts().calls, self.client.counts().callbacks) {
            return Err(self.diverge(format!(
                "{what_it_does}, but its next record was made after {calls} calls and {callbacks} callbacks"
            )));
        }
        Ok(what)
    }

    pub(super) fn write_value(&mut self, what: Recorded) -> Result<Recorded> {
        self.client.push_value(Channel::MAIN, &self.entry(&what)?);
        self.flush_if_full().map(|()| what)
    }

    pub(super) fn entry(&self, what: &Recorded) -> Result<Vec<u8>> {
        let entry = Entry {
            calls: self.client.counts().calls,
            callbacks: self.client.counts().callbacks,
            what,
        };
        rmp_serde::to_vec(&entry).map_err(Error::protocol)
    }

    pub(super) fn deserialize<T: DeserializeOwned>(&mut self, bytes: &[u8]) -> Result<T> {
        rmp_serde::from_slice(bytes).map_err(|error| {
            self.diverge(format!("asks for a value of another type than was recorded: {error}"))
        })
    }

    pub(super) fn diverge(&mut self, what_it_does: String) -> Error {
        let (calls, callbacks) = (self.client.counts().calls, self.client.counts().callbacks);
        self.fatal(Error::Diverged(format!(
            "after {calls} calls and {callbacks} callbacks it {what_it_does}"
        )))
    }
}

/// Fields go by name, since a value may skip some. Those that were stored by position still read.
pub(super) fn serialize(value: &impl Serialize) -> Result<Vec<u8>> {
    rmp_serde::to_vec_named(value)
        .map_err(|error| Error::Serialize(format!("a recorded value: {error}")))
}
