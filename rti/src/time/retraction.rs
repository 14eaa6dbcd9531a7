//! Clauses 8.22 and 8.23: taking a message back.

use std::collections::{BTreeMap, BTreeSet};

use rti_protocol::messages as m;
use rti_protocol::time::Time;
use serde::{Deserialize, Serialize};

use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, Serial};
use crate::refusal::{Outcome, found, require};

/// A message that its sender may come to retract.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sent {
    pub time: Time,
    pub receivers: BTreeSet<FederateId>,
    /// The object that it deletes.
    pub deleted: Option<ObjectId>,
}

/// What one federate has sent with a stamp above its floor.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Retractable {
    messages: BTreeMap<Serial, Sent>,
    by_time: BTreeSet<(Time, Serial)>,
}

impl Retractable {
    pub fn insert(&mut self, serial: Serial, sent: Sent) {
        self.by_time.insert((sent.time, serial));
        self.messages.insert(serial, sent);
    }

    /// Notes that a message never reached one of its receivers.
    pub fn strike(&mut self, serial: Serial, receiver: FederateId) {
        if let Some(sent) = self.messages.get_mut(&serial) {
            sent.receivers.remove(&receiver);
        }
    }

    fn remove(&mut self, serial: Serial) -> Option<Sent> {
        let sent = self.messages.remove(&serial)?;
        self.by_time.remove(&(sent.time, serial));
        Some(sent)
    }

    fn pop_until(&mut self, time: Time) -> Option<Sent> {
        let &(_, serial) = self.by_time.first().filter(|(stamp, _)| *stamp <= time)?;
        self.remove(serial)
    }
}

impl Federation {
    /// Whether a member could ever retract what it sends with this stamp.
    pub(crate) fn could_retract(&self, me: FederateId, time: Time) -> bool {
        self.members[me].clock.regulation.is_some_and(|regulation| time > regulation.floor.time)
    }

    /// Clause 8.22.
    pub(super) fn retract(&mut self, me: FederateId, serial: Serial) -> Outcome {
        let member = &self.members[me];
        let limit = member.clock.send_limit(self.time_type);
        let limit = found!(limit, TimeRegulationIsNotEnabled, "enable time regulation first").time;
        let sent = member.retractable.messages.get(&serial);
        let is_foreign = || {
            !(Serial(1)..=self.last_serial).contains(&serial)
                || self.members.values().any(|m| m.retractable.messages.contains_key(&serial))
        };
        require!(
            sent.is_some() || !is_foreign(),
            InvalidMessageRetractionHandle,
            "this federate was given no such handle"
        );
        require!(
            sent.is_some_and(|sent| sent.time > limit),
            MessageCanNoLongerBeRetracted,
            "it has been retracted, or its stamp is not above {}, which is time plus lookahead",
            self.time_type.show(limit)
        );

        let sent = self.members[me].retractable.remove(serial).expect("it was just seen");
        let mut informed = Vec::new();
        for &id in &sent.receivers {
            let Some(receiver) = self.members.get_mut(id) else { continue };
            if !receiver.inbox.withdraw(sent.time, serial) {
                informed.push(id);
                let clock = &mut receiver.clock;
                if clock.constrained && sent.time >= clock.time {
                    clock.retracted = Some(clock.woken(sent.time, None));
                }
            }
            self.reschedule(id);
        }
        self.tell_each(informed, &m::RequestRetraction { retraction: serial.handle() });
        if let Some(object) = sent.deleted {
            self.revive(object);
        }
        Ok(())
    }

    pub(super) fn settle_sent_below_floor(&mut self, me: FederateId) {
        if let Some(regulation) = self.members[me].clock.regulation {
            self.settle_sent(me, regulation.floor.time);
        }
    }

    /// Makes final what a member has sent with stamps up to `time`.
    pub(crate) fn settle_sent(&mut self, me: FederateId, time: Time) {
        while let Some(sent) = self.members[me].retractable.pop_until(time) {
            if let Some(object) = sent.deleted {
                self.bury(object);
            }
        }
    }
}
