//! Clauses 6.2 to 6.7: reserving the names of objects.

use std::collections::BTreeSet;

use rti_protocol::messages as m;

use super::Life;
use crate::dispatch::services;
use crate::federation::Federation;
use crate::handle::FederateId;
use crate::refusal::{Outcome, require};

services! {
    fn Federation::serve_names(self, me: FederateId) |call| {
        ReserveObjectInstanceNameRequest => self.reserve_name(me, call.object_instance_name);
        ReserveMultipleObjectInstanceNamesRequest =>
            self.reserve_names(me, call.object_instance_names);
        ReleaseObjectInstanceNameRequest => self.release_names(me, &[call.object_instance_name]);
        ReleaseMultipleObjectInstanceNamesRequest =>
            self.release_names(me, &call.object_instance_names);
    }
}

impl Federation {
    /// Clauses 6.2 and 6.3.
    fn reserve_name(&mut self, me: FederateId, object_instance_name: String) -> Outcome {
        require_legal(&object_instance_name)?;
        if self.try_to_reserve(me, &object_instance_name) {
            self.tell(me, &m::ObjectInstanceNameReservationSucceeded { object_instance_name });
        } else {
            self.tell(me, &m::ObjectInstanceNameReservationFailed { object_instance_name });
        }
        Ok(())
    }

    /// Clauses 6.5 and 6.6.
    fn reserve_names(&mut self, me: FederateId, names: Vec<String>) -> Outcome {
        require!(!names.is_empty(), NameSetWasEmpty, "give at least one name");
        names.iter().try_for_each(|name| require_legal(name))?;
        let (reserved, refused): (Vec<_>, Vec<_>) =
            BTreeSet::from_iter(names).into_iter().partition(|name| self.try_to_reserve(me, name));
        if !reserved.is_empty() {
            let news = m::MultipleObjectInstanceNameReservationSucceeded {
                object_instance_names: reserved,
            };
            self.tell(me, &news);
        }
        if !refused.is_empty() {
            let news =
                m::MultipleObjectInstanceNameReservationFailed { object_instance_names: refused };
            self.tell(me, &news);
        }
        Ok(())
    }

    /// Clauses 6.4 and 6.7.
    fn release_names(&mut self, me: FederateId, names: &[String]) -> Outcome {
        names.iter().try_for_each(|name| self.require_reserved(me, name))?;
        for name in names {
            self.objects.reserved.remove(name);
        }
        Ok(())
    }

    /// The member may register an object of this name.
    pub(super) fn require_name_available(&self, me: FederateId, name: &str) -> Outcome {
        let in_use = self.is_name_in_use(name);
        require!(!in_use, ObjectInstanceNameInUse, "an object is called `{name}`");
        self.require_reserved(me, name)
    }

    fn require_reserved(&self, me: FederateId, name: &str) -> Outcome {
        let reserved = self.objects.reserved.get(name) == Some(&me);
        require!(
            reserved,
            ObjectInstanceNameNotReserved,
            "this federate has not reserved `{name}`"
        );
        Ok(())
    }

    /// A name is free once its object's deletion is final, however slow the other members are.
    fn is_name_in_use(&self, name: &str) -> bool {
        self.objects.named(name).any(|id| self.objects[id].life != Life::Deleted)
    }

    fn try_to_reserve(&mut self, me: FederateId, name: &str) -> bool {
        let free = !self.objects.reserved.contains_key(name) && !self.is_name_in_use(name);
        if free {
            self.objects.reserved.insert(name.to_owned(), me);
        }
        free
    }
}

fn require_legal(name: &str) -> Outcome {
    let legal = !name.is_empty() && !name.starts_with("HLA");
    require!(legal, IllegalName, "`{name}`: a name is not empty, and does not begin with `HLA`");
    Ok(())
}
