//! Actions on the real world, which no rollback or replay can take back.

use bytes::Bytes;
use drc_preload::signal_path;
use federate_link::recorded::{Entry, Recorded};
use federate_link::wire::{ToDrc, ValueKind};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::record::serialize;
use super::{Link, Wire};
use crate::{Error, Result};

/// What came of an action on the real world.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use = "the outcome may be unknown"]
pub enum Acted<T> {
    /// The action ran once, in this life or in another, and returned this.
    Done(T),
    /// A life died as it was to run it. It may have run wholly, in part or not at all.
    Unknown,
}

/// What a history says of an action.
pub(crate) enum ActionRecord {
    Begun(String),
    Ended,
}

impl ActionRecord {
    pub(super) fn read(value: &[u8]) -> Result<Self> {
        match rmp_serde::from_slice::<Entry>(value).map_err(Error::protocol)?.what {
            Recorded::Intent(what) => Ok(Self::Begun(what)),
            Recorded::Outcome(_) => Ok(Self::Ended),
            _ => Err(Error::protocol("the history holds a value that no kernel records")),
        }
    }
}

impl<W: Wire> Link<W> {
    /// Runs `action` unless another life has begun it, and journals both intent and result.
    pub async fn act<T>(&mut self, what: &str, action: impl FnOnce() -> T) -> Result<Acted<T>>
    where
        T: Serialize + DeserializeOwned,
    {
        self.act_or_doubt(what, action, || {}).await
    }

    /// As [`Self::act`]. An outcome is journaled as unknown only once some life has run `doubt`.
    pub(crate) async fn act_or_doubt<T: Serialize + DeserializeOwned>(
        &mut self,
        what: &str,
        action: impl FnOnce() -> T,
        doubt: impl FnOnce(),
    ) -> Result<Acted<T>> {
        if self.client.is_in_dialog() {
            return Err(Error::Usage(format!(
                "`{what}` is an action inside a save or a restore, which no other life repeats\n\
                 help: do it without `act`"
            )));
        }
        self.end_polls()?;
        if !self.intend(what).await? {
            return self.recorded_outcome(doubt).await;
        }
        self.secure().await?;
        self.wire.signal(signal_path::ACTION_BEGINS);
        let result = action();
        self.wire.signal(signal_path::ACTION_ENDS);
        // No later life could be told what this one knows, so this one must not go on.
        let bytes = serialize(&result).map_err(|error| self.fatal(error))?;
        self.write_outcome(Some(bytes.into())).await?;
        self.flush()?;
        Ok(Acted::Done(result))
    }

    /// Waits until no crash can lose an intent. A life that finds one without an outcome waits too,
    /// since it may make up for the action.
    pub(crate) async fn secure(&mut self) -> Result<()> {
        self.have_noted(&ToDrc::Secure).await
    }

    /// Sees to it that the intent is journaled, and says whether this life is to carry it out.
    async fn intend(&mut self, what: &str) -> Result<bool> {
        if self.may_propose()? {
            self.propose(ValueKind::Action(what.into()), Recorded::Intent(what.into()))?;
        } else if self.is_first_here("acts").await? {
            return self.write_value(Recorded::Intent(what.into())).map(|_| true);
        }
        match self.next_value("acts").await? {
            // An intent that has been voted on is for the life that was leading then.
            Recorded::Intent(then) if then == what => {
                Ok(self.client.counts().values > self.client.welcome().values)
            }
            Recorded::Intent(then) => {
                Err(self.diverge(format!("wants to `{what}`, where it did `{then}`")))
            }
            _ => Err(self.diverge("acts where it polled or drew a value".into())),
        }
    }

    async fn recorded_outcome<T: DeserializeOwned>(
        &mut self,
        doubt: impl FnOnce(),
    ) -> Result<Acted<T>> {
        if self.is_past_all_values("acts").await? {
            self.secure().await?;
            doubt();
            return self.write_outcome(None).await.map(|()| Acted::Unknown);
        }
        match self.next_value("acts").await? {
            Recorded::Outcome(Some(bytes)) => self.deserialize(&bytes).map(Acted::Done),
            Recorded::Outcome(None) => Ok(Acted::Unknown),
            _ => Err(Error::protocol("an action in the journal has no outcome")),
        }
    }

    async fn write_outcome(&mut self, result: Option<Bytes>) -> Result<()> {
        self.write_value(Recorded::Outcome(result))?;
        if self.client.welcome().vote.is_some() {
            self.next_value("acts").await?;
        }
        Ok(())
    }

    /// Ends the action that a dead life had begun, so that later lives find the same.
    pub(crate) fn record_unknown_outcome(&mut self) -> Result<()> {
        self.write_value(Recorded::Outcome(None)).map(drop)
    }
}
