//! Messages that wait for a federate's later grants, and what happens when there are too many.
//!
//! They cannot simply hold their senders back, since the grant may be waiting for those senders. So
//! they go to disk, and past a limit their receiver is resigned. A DRC never is, as that would lose
//! its run: its federation waits for it instead.

use std::io;
use std::time::Duration;

use bytes::Bytes;

use super::{Hold, Hub, LinkId, printable};
use crate::core::{Slot, client};

/// The share of the limits, in percent, from which a federation waits for an absent DRC. The rest
/// leaves the DRC room to catch up when it returns.
const WHILE_AWAY: u64 = 50;
/// The share from which it waits for one that is connected.
const WHILE_CONNECTED: u64 = 100;
/// The share from which it waits even for one that needs the others for its grant.
const AT_MOST: u64 = 200;

impl Hub {
    pub(super) fn spill_or_resign(&mut self, now: Duration, slot: Slot) -> io::Result<()> {
        if self.is_protected(slot) {
            if self.passed_limit(slot, WHILE_AWAY).is_some() && !self.lagging.contains(&slot) {
                self.lagging.push(slot);
            }
        } else if let Some(limit) = self.passed_limit(slot, 100) {
            let messages = self.core.rti.backlog(client(slot)).messages;
            let reason = format!("{messages} messages wait for it, which is past {limit}");
            self.end_session(now, slot, &reason);
            return Ok(());
        }
        let mut messages = 0;
        let store = |message: &Bytes| self.spill.push(message).inspect(|_| messages += 1);
        let outcome = self.core.rti.spill(client(slot), store);
        self.journal.record_spill(slot, messages);
        outcome
    }

    /// The option of which the spill file or this session's backlog has passed so many percent.
    fn passed_limit(&self, slot: Slot, percent: u64) -> Option<&'static str> {
        let backlog = self.core.rti.backlog(client(slot));
        // The file also holds what others wait for, and what has been delivered.
        let spilled = match percent {
            AT_MOST => backlog.spilled_bytes as u64,
            _ => self.spill.len(),
        };
        let is_past = |amount: u64, limit: u64| amount > limit.saturating_mul(percent) / 100;
        if is_past(backlog.messages as u64, self.settings.max_backlog_messages as u64) {
            Some("--max-backlog")
        } else {
            is_past(spilled + backlog.resident_bytes as u64, self.settings.max_spill_bytes)
                .then_some("--max-spill")
        }
    }

    fn hold_of(&self, slot: Slot) -> Option<Hold> {
        if self.presences[slot].link.is_none() {
            self.passed_limit(slot, WHILE_AWAY).map(|_| Hold::Passing)
        } else if self.core.rti.member(client(slot))?.requested.is_some() {
            self.passed_limit(slot, AT_MOST).map(Hold::Stuck)
        } else {
            self.passed_limit(slot, WHILE_CONNECTED).map(|_| Hold::Passing)
        }
    }

    /// Stops reading a caller while a DRC of its federation can be sent no more.
    pub(super) fn hold_for_lagging(&mut self, id: LinkId, caller: Slot) {
        let member = |slot| self.core.rti.member(client(slot));
        let Some(ours) = member(caller).map(|it| it.federation) else { return };
        let holds = self.lagging.iter().filter(|&&slot| slot != caller).filter_map(|&slot| {
            let name = member(slot).filter(|it| it.federation == ours)?.name;
            Some((slot, name, self.hold_of(slot)?))
        });
        // Two that lag must both be able to ask for their messages.
        let may_pass = |slot: Slot, hold| {
            hold == Hold::Passing
                && self.presences[slot].link.is_some()
                && self.lagging.contains(&caller)
                && self.hold_of(caller).is_some()
        };
        let Some((slot, name, hold)) = { holds }.find(|&(slot, _, hold)| !may_pass(slot, hold))
        else {
            return;
        };
        let presence = &mut self.presences[slot];
        presence.congested = true;
        if presence.reported_hold.replace(hold) != Some(hold) {
            let (federation, name) = (printable(&ours), printable(&name));
            match hold {
                Hold::Passing => tracing::warn!(
                    "the others in `{federation}` are held back until `{name}` has taken its messages"
                ),
                Hold::Stuck(limit) => tracing::warn!(
                    "`{federation}` cannot go on: the messages for `{name}` are at twice {limit}, \
                     and its grant is not due yet\n\
                     help: stop the RTI, and carry on with a higher {limit}"
                ),
            }
        }
        if let Some(link) = self.link(id) {
            (link.held_back_by, link.answered) = (Some(slot), true);
        }
    }

    /// Whether this session's backlog still holds others back. One that has caught up is forgotten.
    pub(super) fn still_holds_back(&mut self, slot: Slot) -> bool {
        if !self.lagging.contains(&slot) {
            return false;
        }
        let backlog = self.core.rti.backlog(client(slot));
        if backlog.spilled_bytes == 0 && backlog.messages <= self.settings.max_backlog_messages {
            self.lagging.retain(|&other| other != slot);
            return false;
        }
        self.hold_of(slot).is_some()
    }
}
