//! Clauses 4.14 to 4.18: synchronization points.

use std::collections::BTreeSet;

use bytes::Bytes;
use rti_protocol::messages::{self as m, SynchronizationPointFailureReason as Reason};

use super::{Federation, Point};
use crate::dispatch::services;
use crate::handle::{FederateId, ToId, handles};
use crate::refusal::{Outcome, found, require};

services! {
    fn Federation::serve_synchronization(self, me: FederateId) |call| {
        RegisterFederationSynchronizationPointRequest => self.register_point(
            me,
            call.synchronization_point_label,
            &call.user_supplied_tag,
            BTreeSet::new(),
        );
        RegisterFederationSynchronizationPointWithSetRequest => self.register_point(
            me,
            call.synchronization_point_label,
            &call.user_supplied_tag,
            call.synchronization_set.id(),
        );
        SynchronizationPointAchievedRequest =>
            self.achieve_point(me, &call.synchronization_point_label, call.successfully);
    }
}

impl Federation {
    /// Clause 4.14. An empty set means everybody.
    fn register_point(
        &mut self,
        me: FederateId,
        label: String,
        tag: &[u8],
        set: BTreeSet<FederateId>,
    ) -> Outcome {
        let valid = set.iter().all(|&federate| self.has_ever_joined(federate));
        require!(valid, InvalidFederateHandle, "the set holds a handle of no federate");
        let failure = if self.points.contains_key(&label) {
            Some(Reason::SynchronizationPointLabelNotUnique)
        } else {
            let joined = set.iter().all(|federate| self.members.contains(*federate));
            (!joined).then_some(Reason::SynchronizationSetMemberNotJoined)
        };
        let synchronization_point_label = label.clone();
        if let Some(reason) = failure.map(i32::from) {
            let failed =
                m::SynchronizationPointRegistrationFailed { synchronization_point_label, reason };
            self.tell(me, &failed);
            return Ok(());
        }

        let open = set.is_empty();
        let members = if open { self.members.keys().copied().collect() } else { set };
        let (tag, awaited) = (Bytes::copy_from_slice(tag), members.clone());
        let point = Point { tag, open, members, awaited, failed: BTreeSet::new() };
        self.tell(
            me,
            &m::SynchronizationPointRegistrationSucceeded { synchronization_point_label },
        );
        self.tell_each(point.members.iter().copied(), &point.announcement(&label));
        self.points.insert(label, point);
        Ok(())
    }

    /// Clause 4.17.
    fn achieve_point(&mut self, me: FederateId, label: &str, successfully: bool) -> Outcome {
        let point = found!(
            self.points.get_mut(label).filter(|point| point.awaited.contains(&me)),
            SynchronizationPointLabelNotAnnounced,
            "`{label}` was not announced to this federate, or it has achieved it already"
        );
        point.awaited.remove(&me);
        if !successfully {
            point.failed.insert(me);
        }
        self.close_points();
        Ok(())
    }

    /// Clause 4.16, for a late joiner.
    pub(super) fn announce_open_points(&mut self, me: FederateId) {
        let mut announcements = Vec::new();
        for (label, point) in self.points.iter_mut().filter(|(_, point)| point.open) {
            point.members.insert(me);
            point.awaited.insert(me);
            announcements.push(point.announcement(label));
        }
        for announcement in announcements {
            self.tell(me, &announcement);
        }
    }

    pub(super) fn leave_points(&mut self, me: FederateId) {
        for point in self.points.values_mut() {
            point.members.remove(&me);
            point.awaited.remove(&me);
        }
        self.close_points();
    }

    /// Clause 4.18.
    fn close_points(&mut self) {
        let done: Vec<_> =
            self.points.extract_if(.., |_, point| point.awaited.is_empty()).collect();
        for (synchronization_point_label, point) in done {
            let failed_to_sync_set = handles(&point.failed);
            let news =
                m::FederationSynchronized { synchronization_point_label, failed_to_sync_set };
            self.tell_each(point.members, &news);
        }
    }
}
