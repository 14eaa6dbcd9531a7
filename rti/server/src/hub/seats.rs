//! Seats that are kept for clients without a link: for how long, who waits, and giving one up.

use std::time::Duration;

use humantime::format_duration;
use rti::MemberStatus;

use super::{Hub, OPENING_TIMEOUT, printable};
use crate::core::{Input, Slot, client};

/// A DRC that is only restarted is back before this, and is not worth a warning.
const FIRST_REMINDER: Duration = Duration::from_secs(5);
const MOST_BETWEEN_REMINDERS: Duration = Duration::from_secs(3600);

/// A joined federate, as the RTI's operator sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SeatStatus {
    /// Its federation.
    pub federation: String,
    /// Its name.
    pub name: String,
    /// Whether its client is a DRC.
    pub protected: bool,
    /// For how long it has had no link, if it has none.
    pub away: Option<Duration>,
}

/// Why no seat was given up.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReleaseError {
    /// Nobody has joined under the name.
    #[error("no federate of that name is joined")]
    Unknown,
    /// The name does not say which seat is meant.
    #[error("several federations have a federate of that name; choose one with --federation")]
    Ambiguous,
    /// The federate's seat is in use.
    #[error("it is connected; end it where it runs")]
    Connected,
}

impl Hub {
    /// All joined federates.
    pub fn seats(&self, now: Duration) -> Vec<SeatStatus> {
        let status = |(slot, member): (Slot, MemberStatus)| SeatStatus {
            federation: member.federation,
            name: member.name,
            protected: self.is_protected(slot),
            away: self.away_for(now, slot),
        };
        self.members().map(status).collect()
    }

    /// Resigns a federate that has no link, without waiting any longer for it.
    pub fn release(
        &mut self,
        now: Duration,
        federation: Option<&str>,
        name: &str,
    ) -> Result<(), ReleaseError> {
        let named = self.members().filter(|(_, member)| {
            member.name == name && federation.is_none_or(|it| it == member.federation)
        });
        match Vec::from_iter(named.map(|(slot, _)| slot))[..] {
            [] => Err(ReleaseError::Unknown),
            [slot] if self.presences[slot].link.is_some() => Err(ReleaseError::Connected),
            [slot] => {
                self.end_session(now, slot, "its seat was given up (drc release)");
                Ok(())
            }
            _ => Err(ReleaseError::Ambiguous),
        }
    }

    fn members(&self) -> impl Iterator<Item = (Slot, MemberStatus)> {
        self.core.slots().filter_map(|(slot, _)| Some((slot, self.core.rti.member(client(slot))?)))
    }

    fn away_for(&self, now: Duration, slot: Slot) -> Option<Duration> {
        let presence = &self.presences[slot];
        presence.link.is_none().then(|| now.saturating_sub(presence.away_since))
    }

    pub(super) fn is_protected(&self, slot: Slot) -> bool {
        self.settings.only_drcs || self.core.session(slot).is_some_and(|it| it.protected)
    }

    /// A client that has not connected cannot make the RTI keep anything for it.
    pub(super) fn protect(&mut self, slot: Slot) {
        if self.core.session(slot).is_some_and(|session| session.admitted && !session.protected) {
            self.apply(Input::Protect { slot });
        }
    }

    /// How long the session is kept without a link. `None` is for ever.
    pub(super) fn resume_window(&self, slot: Slot) -> Option<Duration> {
        if self.is_stranger(slot) {
            Some(self.settings.resume_window.min(OPENING_TIMEOUT))
        } else if self.is_protected(slot) {
            self.settings.protected_resume_window
        } else {
            Some(self.settings.resume_window)
        }
    }

    /// The session of a DRC that holds no seat has no name to be released by, so the one that has
    /// been away longest makes room for a new session.
    pub(super) fn drop_an_idle_session(&mut self, now: Duration) {
        let is_idle = |&slot: &Slot| {
            self.presences[slot].link.is_none()
                && self.resume_window(slot).is_none()
                && self.core.rti.member(client(slot)).is_none()
        };
        let idle = self.core.slots().map(|(slot, _)| slot).filter(is_idle);
        if let Some(slot) = idle.min_by_key(|&slot| self.presences[slot].away_since) {
            self.end_session(now, slot, "there was no room for another session");
        }
    }

    /// Ends the session if its window has passed.
    pub(super) fn sweep_seat(&mut self, now: Duration, slot: Slot) {
        let presence = &self.presences[slot];
        let is_away = presence.link.is_none() && self.core.session(slot).is_some();
        if let Some(window) = self.resume_window(slot).filter(|_| is_away)
            && self.is_due(now, presence.away_since.saturating_add(window))
        {
            let window = format_duration(window);
            let reason = format!("it did not resume within {window} (--resume-window)");
            self.end_session(now, slot, &reason);
        }
    }

    /// Somebody has come or gone, so the log should soon say who waits for whom.
    pub(super) fn remind_soon(&mut self, now: Duration) {
        let soon = now + FIRST_REMINDER;
        self.next_reminder = Some(self.next_reminder.map_or(soon, |next| next.min(soon)));
        self.sweep_by(soon);
    }

    /// Names the absent members of each federation in which somebody is present. The longer they
    /// have been away, the more rarely it does so.
    pub(super) fn remind(&mut self, now: Duration) {
        if self.next_reminder.is_none_or(|next| !self.is_due(now, next)) {
            return;
        }
        let seats = self.seats(now);
        let is_awaited = |absent: &&SeatStatus| {
            seats.iter().any(|it| it.away.is_none() && it.federation == absent.federation)
        };
        let mut pause = None::<Duration>;
        for slot in seats.iter().filter(|slot| slot.away.is_some()).filter(is_awaited) {
            let away = slot.away.unwrap_or_default();
            let next = if away < FIRST_REMINDER {
                FIRST_REMINDER - away
            } else {
                let federation = printable(&slot.federation);
                tracing::warn!("the others in `{federation}` wait for {}", self.explain(slot));
                (away * 3).min(MOST_BETWEEN_REMINDERS)
            };
            pause = Some(pause.map_or(next, |pause| pause.min(next)));
        }
        self.next_reminder = pause.map(|pause| now + pause);
        self.next_reminder.into_iter().for_each(|next| self.sweep_by(next));
    }

    /// The name that a new run wants may be that of a seat which an old run has left.
    pub(super) fn explain_refused_join(&mut self, now: Duration) {
        if self.explained_at.is_some_and(|then| now < then + FIRST_REMINDER) {
            return;
        }
        for slot in self.seats(now).iter().filter(|slot| slot.away.is_some()) {
            self.explained_at = Some(now);
            let (federation, who) = (printable(&slot.federation), self.explain(slot));
            tracing::warn!("a join was refused while `{federation}` keeps a seat for {who}");
        }
    }

    fn explain(&self, slot: &SeatStatus) -> String {
        let away = format_duration(Duration::from_secs(slot.away.unwrap_or_default().as_secs()));
        let (name, command) = (printable(&slot.name), &self.settings.release_command);
        let word = shlex::try_quote(&name).unwrap_or_default();
        let absence = match slot.protected {
            true => format!("whose DRC has been away for {away}; start that again"),
            false => format!("which has had no link for {away}; wait for --resume-window to pass"),
        };
        format!("`{name}`, {absence}, or give the seat up with `{command} {word}`")
    }
}
