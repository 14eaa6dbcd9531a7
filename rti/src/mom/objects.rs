//! The objects that the RTI registers: one `HLAfederation`, and an `HLAfederate` for each member.

use std::time::Duration;

use rti_fom::{AttributeId, ObjectClassId};

use super::Due;
use super::attributes::{FEDERATE, FEDERATION, Row, Update};
use super::datum::Datum;
use crate::dialect::Dialect;
use crate::federation::{Federation, Phase};
use crate::handle::{FederateId, ObjectId, ToHandle};
use crate::object::{Life, Object};

/// The MOM's objects take the highest ids, so that those of the others do not depend on them.
pub(crate) const FIRST_OBJECT: ObjectId = ObjectId(ObjectId::LAST - FederateId::LAST);

/// The federate that a MOM object describes. [`FederateId::RTI`] stands for the federation.
pub(crate) fn federate_of(object: ObjectId) -> Option<FederateId> {
    object.0.checked_sub(FIRST_OBJECT.0).map(FederateId)
}

fn object_of(subject: FederateId) -> ObjectId {
    ObjectId(FIRST_OBJECT.0 + subject.0)
}

fn rows_of(subject: FederateId) -> &'static [Row] {
    if subject == FederateId::RTI { FEDERATION } else { FEDERATE }
}

impl Federation {
    /// Registers the object of a new member or, for [`FederateId::RTI`], of the federation.
    pub(crate) fn register_managed(&mut self, subject: FederateId) {
        let (class, name) = match subject {
            FederateId::RTI => ("HLAmanager.HLAfederation", "HLAfederation".to_owned()),
            member => ("HLAmanager.HLAfederate", format!("HLAfederate{}", member.0)),
        };
        let class = self.model.objects().find(class).expect("the MIM has both classes").id;
        // What a module adds to these classes is left for federates to acquire.
        let standard = self.model.objects().members(class).filter(|it| it.origin.is_standard());
        let mut attributes: Vec<_> = standard.map(|attribute| attribute.id).collect();
        attributes.sort();
        let holdings = attributes.iter().map(|&it| self.new_holding(FederateId::RTI, it)).collect();

        let (id, last) = (object_of(subject), self.objects.last);
        self.objects.insert(id, Object::new(class, FederateId::RTI, Some(&name), holdings));
        self.objects.last = last;
        if self.mom.watched {
            self.review(id);
            // This covers whatever auto-provide has just asked for.
            self.mom.due.retain(|due| !matches!(due, Due::Values(object, _) if *object == id));
            self.provide(id, &attributes);
        }
    }

    /// Deletes the object of a federate that has left.
    pub(crate) fn delete_managed(&mut self, subject: FederateId) {
        self.delete_now(FederateId::RTI, object_of(subject));
    }

    /// How many of the objects are the MOM's.
    pub(crate) fn managed_objects(&self) -> usize {
        self.objects.range(FIRST_OBJECT..).count()
    }

    /// Notes that the RTI is asked for the values of some of its attributes.
    pub(crate) fn ask_mom(&mut self, object: ObjectId, attributes: Vec<AttributeId>) {
        self.mom.due.push(Due::Values(object, attributes));
    }

    pub(super) fn provide(&mut self, object: ObjectId, attributes: &[AttributeId]) {
        let model = self.model.clone();
        let names = attributes.iter().filter_map(|&id| model.objects().member(id));
        let names: Vec<_> = names.map(|attribute| attribute.name.as_str()).collect();
        if let Some(subject) = federate_of(object) {
            self.publish_values(subject, |_, row| names.contains(&row.name));
        }
    }

    /// Updates the `chosen` rows, which are given with their place, as far as anybody takes them.
    fn publish_values(&mut self, subject: FederateId, chosen: impl Fn(usize, &Row) -> bool) {
        let id = object_of(subject);
        let Some(object) = self.objects.get(&id).filter(|it| it.life == Life::Alive) else {
            return;
        };
        let is_taken = |attribute| {
            let takes = |(member, class): (FederateId, ObjectClassId)| {
                self.members[member].subscriptions.attribute(class, attribute).is_some()
            };
            object.knowers().any(takes)
        };
        let (mut values, mut names, rows) = (Vec::new(), Vec::new(), rows_of(subject));
        for (_, row) in rows.iter().enumerate().filter(|&(index, row)| chosen(index, row)) {
            let attribute = self.model.objects().find_member(object.class, row.name);
            let attribute = attribute.expect("the MIM has every attribute").id;
            if is_taken(attribute) {
                let value = (row.value)(self, subject).encode(Dialect::Hla4, &self.model);
                values.push((attribute, value.unwrap_or_default()));
                names.push(row.name);
            }
        }
        if values.is_empty() {
            return;
        }
        if let Some(member) = self.members.get_mut(subject) {
            let spans = [&mut member.mom.granted_millis, &mut member.mom.advancing_millis];
            for (name, span) in ["HLAtimeGrantedTime", "HLAtimeAdvancingTime"].iter().zip(spans) {
                if names.contains(name) {
                    *span = 0.0;
                }
            }
        }
        let values = Vec::from_iter(values.iter().map(|(id, value)| (*id, &value[..])));
        let mut sending = self.begin_unstamped(FederateId::RTI, &[]);
        self.spread_update(&mut sending, id, &values);
    }

    /// Compares instead of being told, so that no service can forget to.
    pub(super) fn update_conditional(&mut self) {
        // A federate takes no reflections while it saves or restores.
        if !matches!(self.phase, Phase::Running) {
            return;
        }
        for subject in [FederateId::RTI].into_iter().chain(self.members.ids()) {
            let is_known = self.objects[object_of(subject)].knowers().next().is_some();
            let value = |row: &Row| match row.update {
                Update::Conditional => (row.value)(self, subject),
                _ => Datum::Absent,
            };
            let now: Vec<_> = rows_of(subject).iter().filter(|_| is_known).map(value).collect();
            let seen =
                self.members.get_mut(subject).map_or(&mut self.mom.seen, |it| &mut it.mom.seen);
            if *seen != now {
                let before = std::mem::replace(seen, now.clone());
                let differs =
                    |index| before.get(index).zip(now.get(index)).is_some_and(|(a, b)| a != b);
                self.publish_values(subject, |index, _| differs(index));
            }
        }
    }

    /// When [`Self::tick`] next has something to do.
    pub(crate) fn next_periodic_update(&self) -> Option<Duration> {
        if !self.mom.watched {
            return None;
        }
        let timings = self.members.values().filter_map(|member| member.mom.timing);
        timings.map(|timing| timing.due.unwrap_or(self.now)).min()
    }

    /// Moves the wall clock, and sends the periodic updates that are due.
    pub(crate) fn tick(&mut self, now: Duration) {
        let elapsed = now.saturating_sub(std::mem::replace(&mut self.now, now));
        if !self.mom.watched {
            return;
        }
        let mut due = Vec::new();
        for (&id, member) in self.members.iter_mut() {
            let mom_state = &mut member.mom;
            let Some(timing) = &mut mom_state.timing else { continue };
            let next = now.saturating_add(timing.period);
            // One that lies further ahead is from a restored save, and so from another clock.
            let Some(at) = timing.due.filter(|&at| at <= next) else {
                timing.due = Some(next);
                continue;
            };
            *match member.clock.is_advancing() {
                true => &mut mom_state.advancing_millis,
                false => &mut mom_state.granted_millis,
            } += elapsed.as_secs_f64() * 1e3;
            if at <= now {
                // The report keeps its rhythm, unless a whole period was missed.
                timing.due = Some(Some(at + timing.period).filter(|&it| it > now).unwrap_or(next));
                due.push(id);
            }
        }
        if !due.is_empty() && matches!(self.phase, Phase::Running) {
            for id in due {
                self.publish_values(id, |_, row| row.update == Update::Periodic);
            }
            self.settle_mom();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_attribute_of_the_mim_has_a_row() {
        let model = rti_fom::Model::standard();
        for (class, rows) in
            [("HLAmanager.HLAfederate", FEDERATE), ("HLAmanager.HLAfederation", FEDERATION)]
        {
            let class = model.objects().find(class).unwrap().id;
            let mut names: Vec<_> = rows.iter().map(|row| row.name).collect();
            names.sort_unstable();
            assert_eq!(
                names,
                Vec::from_iter(model.objects().own_members(class).map(|it| &it.name))
            );
        }
    }
}
