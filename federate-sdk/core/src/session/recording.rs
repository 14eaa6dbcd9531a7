//! Values from outside and actions on the world, for a program that is written for a DRC.
//!
//! The program draws and acts between two of these methods, so that it does so without the lock.

use bytes::Bytes;
use drc_preload::signal_path;
use federate_link::Channel;
use federate_link::recorded::{Entry, Recorded};
use federate_link::wire::{Proposal, ToDrc, ValueKind};

use super::state::State;
use super::{Guard, Session};

type Outcome<T> = Result<T, String>;

/// What is to become of an action.
pub enum Intended {
    /// This life must run it, and then give its result.
    Due,
    /// Another life has run it, with this result.
    Done(Bytes),
    /// A life died as it was to run it.
    Unknown,
}

/// Tells the DRC's file tracking something.
fn signal(path: &str) {
    _ = std::fs::symlink_metadata(path);
}

impl Session {
    /// Whether another life got further than this one has.
    pub fn is_replaying(&self) -> bool {
        let state = self.enter();
        let client = &state.link.client;
        match client.welcome().vote {
            Some(journaled) => {
                client.counts().calls < journaled.calls || client.has_later_response()
            }
            None => !state.link.is_foremost(),
        }
    }

    /// Stops the federate, since no new life could get past this.
    pub fn give_up(&self, reason: String) -> ! {
        self.enter().link.give_up(reason)
    }

    /// The value that an earlier life drew here. If there is none, the program must draw one.
    pub fn recorded_value(&self) -> Outcome<Option<Bytes>> {
        match self.earlier(self.enter(), "asks for a value")? {
            (_, Some(Recorded::Value(value))) => Ok(Some(value)),
            (mut state, Some(_)) => state.diverge("asks for a value where it acted"),
            (mut state, None) => {
                if state.link.has_drc && !std::mem::replace(&mut state.has_drawn, true) {
                    signal(signal_path::PRESENT);
                }
                Ok(None)
            }
        }
    }

    /// Journals a value. Returns the one that counts, which under a vote may be another life's.
    pub fn record_value(&self, value: Bytes) -> Outcome<Bytes> {
        match self.record(self.enter(), Some(ValueKind::Draw), Recorded::Value(value))? {
            (_, Recorded::Value(value)) => Ok(value),
            (mut state, _) => state.diverge("asks for a value where it acted"),
        }
    }

    /// Sees to it that the intent is journaled.
    pub fn intend(&self, what: &str) -> Outcome<Intended> {
        let (state, earlier) = self.earlier(self.enter(), "acts")?;
        let is_first = earlier.is_none();
        let (mut state, intent) = match earlier {
            Some(intent) => (state, intent),
            None => self.record(
                state,
                Some(ValueKind::Action(what.into())),
                Recorded::Intent(what.into()),
            )?,
        };
        match intent {
            Recorded::Intent(then) if then == what => {}
            Recorded::Intent(then) => {
                state.diverge(&format!("wants to `{what}`, where it did `{then}`"))
            }
            _ => state.diverge("acts where it drew a value"),
        }
        // An intent that has been voted on is for the life that was leading then.
        let (counts, welcome) = (state.link.client.counts(), state.link.client.welcome());
        if welcome.vote.map_or(is_first, |_| counts.values > welcome.values) {
            let _state = self.secure(state)?;
            signal(signal_path::ACTION_BEGINS);
            return Ok(Intended::Due);
        }
        // A follower that waits here may be promoted, and then has to go on by itself.
        let (state, outcome) = self.wait(state, None, State::next_or_end);
        match outcome.ok_or_else(|| state.failure())? {
            Some(Entry { what: Recorded::Outcome(Some(result)), .. }) => Ok(Intended::Done(result)),
            Some(_) => Ok(Intended::Unknown),
            // The program may make up for the action.
            None => self.write_outcome(self.secure(state)?, None).map(|()| Intended::Unknown),
        }
    }

    /// Waits until no crash can lose the intent.
    fn secure<'a>(&'a self, mut state: Guard<'a>) -> Outcome<Guard<'a>> {
        state.link.tell(&ToDrc::Secure);
        let (state, noted) = self.wait(state, None, |it| it.link.client.poll_note());
        noted.ok_or_else(|| state.failure())?;
        Ok(state)
    }

    /// Journals the result of an action that was due.
    pub fn end_action(&self, result: Bytes) -> Outcome<()> {
        signal(signal_path::ACTION_ENDS);
        self.write_outcome(self.enter(), Some(result))
    }

    fn write_outcome<'a>(&'a self, state: Guard<'a>, result: Option<Bytes>) -> Outcome<()> {
        self.flush(&mut self.record(state, None, Recorded::Outcome(result))?.0);
        Ok(())
    }

    /// What another life recorded at this place, if one did.
    fn earlier<'a>(
        &'a self,
        state: Guard<'a>,
        does: &str,
    ) -> Outcome<(Guard<'a>, Option<Recorded>)> {
        let (mut state, found) =
            self.wait(state, None, |state| match state.link.client.welcome().vote {
                // Under a vote no life may wait for another, so each proposes what has not come.
                Some(journaled) if state.link.client.counts().values >= journaled.values => {
                    Some(state.next_entry())
                }
                Some(_) => state.next_entry().map(Some),
                None => state.next_or_end(),
            });
        let found = found.ok_or_else(|| state.failure())?;
        let (counts, client) = (state.link.client.counts(), &state.link.client);
        let is_exact = !client.has_threads();
        match found {
            Some(Entry { calls, .. }) if is_exact && calls != counts.calls => {
                state.diverge(&format!("{does}, but its next record was made after {calls} calls"))
            }
            None if is_exact && counts.calls < client.welcome().calls => {
                state.diverge(&format!("{does} where it made a call"))
            }
            found => Ok((state, found.map(|entry| entry.what))),
        }
    }

    /// Under a vote, what has a `kind` is proposed, and all lives go on with what the DRC sends back.
    fn record<'a>(
        &'a self,
        mut state: Guard<'a>,
        kind: Option<ValueKind>,
        what: Recorded,
    ) -> Outcome<(Guard<'a>, Recorded)> {
        if !state.link.has_drc {
            return Ok((state, what));
        }
        state.record_all_polls();
        let place = state.link.client.counts();
        let entry = Entry { calls: place.calls, callbacks: place.callbacks, what: &what };
        let value = rmp_serde::to_vec(&entry).map_err(|error| error.to_string())?;
        let votes = state.link.client.welcome().vote.is_some();
        match kind.filter(|_| votes) {
            Some(kind) => {
                state.link.tell(&ToDrc::Propose(Proposal { place, kind, value: value.into() }))
            }
            None => state.link.client.push_value(Channel::MAIN, &value),
        }
        if !votes {
            self.gather(&mut state);
            return Ok((state, what));
        }
        let (state, decided) = self.wait(state, None, State::next_entry);
        let decided = decided.ok_or_else(|| state.failure())?;
        Ok((state, decided.what))
    }
}

impl State {
    fn next_entry(&mut self) -> Option<Entry> {
        let value = self.link.client.poll_value(Channel::MAIN)?;
        Some(rmp_serde::from_slice(&value).unwrap_or_else(|error| {
            self.link.give_up(format!("a value in its journal cannot be read: {error}"))
        }))
    }

    /// The next entry, or that there is none. It is `None` until one of the two is known.
    fn next_or_end(&mut self) -> Option<Option<Entry>> {
        let entry = self.next_entry();
        let client = &self.link.client;
        // Whatever was recorded before the next call precedes that call's response.
        let is_past = !client.has_threads() && client.has_later_response();
        (entry.is_some() || !client.awaits_values() || is_past).then_some(entry)
    }

    fn failure(&self) -> String {
        self.link.failure().unwrap_or_default().into()
    }

    fn diverge(&mut self, what_it_does: &str) -> ! {
        let calls = self.link.client.counts().calls;
        self.link.give_up(format!(
            "it diverged in replay: after {calls} calls it {what_it_does}\n\
             help: keep all that the loop changes in the state that it saves"
        ))
    }
}
