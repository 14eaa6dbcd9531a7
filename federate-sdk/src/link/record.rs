//! What would differ from life to life: values from outside, and the outcomes of polls.

use std::time::Duration;

use bytes::Bytes;
use rti_protocol::frame::Kind;
use rti_protocol::local;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{Link, Wire, membership};
use crate::{Error, Result};

/// The body of a `Value` frame.
#[derive(Serialize, Deserialize)]
pub(super) struct Entry {
    calls: u64,
    callbacks: u64,
    pub(super) what: Recorded,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Recorded {
    Value(Bytes),
    /// So many polls in a row found nothing.
    Nothing(u64),
    /// A poll found so many callbacks, which spares the next polls a record.
    Callbacks(u64),
    /// A poll found that a call had been refused.
    Refusal,
    /// This action on the world is about to be taken.
    Intent(String),
    /// What it returned, or `None` if the life that took it died before it could say.
    Outcome(Option<Bytes>),
}

/// The present run of polls that find nothing.
#[derive(Default)]
pub(super) struct Polls {
    /// Made by this life, and recorded when anything else happens.
    unrecorded: u64,
    /// Made by an earlier life, and yet to be repeated.
    to_repeat: u64,
}

impl Polls {
    pub(super) fn is_replaying(&self) -> bool {
        self.to_repeat > 0
    }
}

impl<W: Wire> Link<W> {
    /// Returns what `draw` gave at this place in an earlier life, or else calls and records it.
    pub async fn record<T>(&mut self, draw: impl FnOnce() -> T) -> Result<T>
    where
        T: Serialize + DeserializeOwned,
    {
        self.end_polls()?;
        match self.recorded("asks for a value").await? {
            Some(Recorded::Value(bytes)) => self.deserialize(&bytes),
            Some(_) => Err(self.diverge("asks for a value where it polled or acted".into())),
            None => {
                let value = draw();
                self.write_value(Recorded::Value(serialize(&value)?.into()))?;
                Ok(value)
            }
        }
    }

    /// The next callback, if one comes within `patience`. A replay finds what was found, at once.
    pub async fn poll(&mut self, patience: Duration) -> Result<Option<Bytes>> {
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

    async fn find_callbacks(&mut self, patience: Duration) -> Result<bool> {
        if self.polls.is_replaying() {
            self.polls.to_repeat -= 1;
            return Ok(false);
        }
        let outcome = match self.recorded("polls").await? {
            Some(outcome) => outcome,
            None => {
                let Some(outcome) = self.look(patience).await? else {
                    self.polls.unrecorded += 1;
                    return Ok(false);
                };
                self.end_polls()?;
                self.write_value(outcome)?
            }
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
            while let Some(frame) = self.inbox.frames.pop_front() {
                self.sort(frame)?;
            }
            while let Some((call, response)) = self.take_oldest_response() {
                self.note_response(call, response)?;
            }
            if self.carried.refused.is_some() {
                return Ok(Some(Recorded::Refusal));
            }
            if !self.inbox.callbacks.is_empty() {
                return Ok(Some(Recorded::Callbacks(self.inbox.callbacks.len() as u64)));
            }
            let left = deadline.saturating_sub(self.wire.now());
            self.wire.receive(&mut self.inbox.frames, Some(left)).await?;
            if self.inbox.frames.is_empty() {
                return Ok(None);
            }
        }
    }

    /// Ends a run of empty polls. Whatever the federate does next may depend on its length.
    #[inline]
    pub(super) fn end_polls(&mut self) -> Result<()> {
        let Polls { unrecorded: 0, to_repeat: 0 } = self.polls else {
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
        if self.counts.calls >= self.welcome.calls && self.counts.values < self.welcome.values {
            return Err(self.diverge("makes a call where it polled or drew a value".into()));
        }
        Ok(())
    }

    /// What an earlier life recorded here, or `None` if none got so far.
    pub(super) async fn recorded(&mut self, deed: &str) -> Result<Option<Recorded>> {
        // A follower that waits here may be promoted, and then has to go on by itself.
        let bytes = loop {
            if self.counts.values >= self.welcome.values {
                if self.counts.calls < self.welcome.calls {
                    return Err(self.diverge(format!("{deed} where it made a call")));
                }
                return Ok(None);
            }
            match self.inbox.values.pop_front() {
                Some(bytes) => break bytes,
                None => self.sort_next_frame().await?,
            }
        };
        let Entry { calls, callbacks, what } =
            rmp_serde::from_slice(&bytes).map_err(Error::protocol)?;
        if (calls, callbacks) != (self.counts.calls, self.counts.callbacks) {
            return Err(self.diverge(format!(
                "{deed}, but its next record was made after {calls} calls and {callbacks} callbacks"
            )));
        }
        self.counts.values += 1;
        Ok(Some(what))
    }

    pub(super) fn write_value(&mut self, what: Recorded) -> Result<Recorded> {
        let entry = Entry { calls: self.counts.calls, callbacks: self.counts.callbacks, what };
        local::write(Kind::Value, &serialize(&entry)?, &mut self.unsent);
        self.counts.values += 1;
        self.flush_if_full()?;
        Ok(entry.what)
    }

    pub(super) fn deserialize<T: DeserializeOwned>(&mut self, bytes: &[u8]) -> Result<T> {
        rmp_serde::from_slice(bytes).map_err(|error| {
            self.diverge(format!("asks for a value of another type than was recorded: {error}"))
        })
    }

    pub(super) fn diverge(&mut self, deed: String) -> Error {
        let (calls, callbacks) = (self.counts.calls, self.counts.callbacks);
        self.fatal(Error::Diverged(format!(
            "after {calls} calls and {callbacks} callbacks it {deed}"
        )))
    }
}

pub(super) fn serialize(value: &impl Serialize) -> Result<Vec<u8>> {
    rmp_serde::to_vec(value).map_err(|error| Error::Serialize(format!("a recorded value: {error}")))
}
