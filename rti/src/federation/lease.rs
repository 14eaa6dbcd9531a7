//! Leases, by which a member sends without waiting and loses nothing to a save or a restore.
//!
//! See [`LEASE`] for the messages. A save or a restore begins only once all leases are back.

use bytes::Bytes;
use rti_protocol::extension::LEASE;
use rti_protocol::{Service, body, messages as m};

use super::{Deferred, Federation, Member, Phase};
use crate::handle::{FederateId, ObjectId, ToHandle};
use crate::refusal::{Outcome, require};

impl Federation {
    /// Serves a call if it is about a lease.
    #[inline]
    pub(crate) fn serve_lease(
        &mut self,
        me: FederateId,
        service: Service,
        call: &[u8],
    ) -> Outcome<Option<Bytes>> {
        let asks = service == Service::GetObjectInstanceHandle;
        let name = || body::open(body::open(call)?.1);
        if !(asks || service == Service::ReleaseObjectInstanceName)
            || name() != Some((1, LEASE.as_bytes()))
        {
            return Ok(None);
        }
        let is_free = matches!(self.phase, Phase::Running) && self.deferred.is_none();
        require!(
            is_free || !asks,
            ObjectInstanceNotKnown,
            "there is no lease during a save or a restore"
        );
        self.members[me].has_lease = asks;
        self.grant_due();
        let granted = m::GetObjectInstanceHandleResponse { result: ObjectId(0).handle() };
        Ok(Some(if asks { body::reply(&granted) } else { body::empty_reply(service) }))
    }

    /// The label of a save without a time that has been requested, and has not begun.
    #[inline]
    pub(crate) fn waiting_save(&self) -> Option<&str> {
        match &self.deferred {
            Some(Deferred::Save(label)) if !self.rules.are_first() => Some(label),
            _ => None,
        }
    }

    /// Puts something off and recalls all leases, if any member holds one. Returns whether it did.
    pub(crate) fn defer(&mut self, deferred: impl FnOnce() -> Deferred) -> bool {
        let holders = self.members.select(|member| member.has_lease);
        if holders.is_empty() {
            return false;
        }
        if self.deferred.replace(deferred()).is_none() {
            let recall =
                m::ObjectInstanceNameReservationFailed { object_instance_name: LEASE.into() };
            self.tell_each(holders, &recall);
        }
        true
    }

    /// Begins what was put off, once the last lease is back. Clause 4.20: a save also waits until
    /// every constrained member is advancing.
    #[inline]
    pub(crate) fn resume_deferred(&mut self) {
        let is_in_a_step = |member: &Member| {
            member.clock.constrained && !member.clock.is_advancing() && !member.saves_within_step
        };
        let waits_for_steps = self.waiting_save().is_some();
        let is_ready =
            |member: &Member| !(member.has_lease || waits_for_steps && is_in_a_step(member));
        match self.deferred.take_if(|_| self.members.values().all(is_ready)) {
            _ if self.members.is_empty() => {}
            Some(Deferred::Save(label)) => self.initiate_save(label, None),
            Some(Deferred::Restore(asker, save)) => self.begin_restore(asker, &save),
            Some(Deferred::TimedSave) | None => {}
        }
    }
}
