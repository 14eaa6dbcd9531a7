//! Clauses 8.22 and 8.23: taking a message back.

use rti_protocol::messages as m;
use rti_protocol::time::Time;

use crate::federation::Federation;
use crate::handle::{FederateId, Serial};
use crate::refusal::{Outcome, found, require};

impl Federation {
    /// Whether a member could ever retract what it sends with this stamp.
    pub(crate) fn could_retract(&self, me: FederateId, time: Time) -> bool {
        self.members[me].clock.regulation.is_some_and(|regulation| time > regulation.floor.time)
    }

    /// Clause 8.22.
    pub(super) fn retract(&mut self, me: FederateId, serial: Serial) -> Outcome {
        let member = &self.members[me];
        let limit = self.send_limit(me);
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
                self.forget_object(object);
            }
        }
    }
}
