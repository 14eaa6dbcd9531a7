//! Clauses 6.8, 6.16 to 6.22, 9.5 and 9.13: the life of an object, and requests for its values.

mod discovery;
mod instance;
mod names;
mod throttle;
mod update;

use std::collections::{BTreeMap, BTreeSet};

use bytes::Bytes;
pub(crate) use instance::{Holding, Life, Object, Objects};
use rti_fom::{AttributeId, ObjectClassId, Order};
use rti_protocol::messages as m;
pub(crate) use throttle::Throttle;

use crate::dispatch::services;
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, RegionId, ToHandle, ToId, handles, successor};
use crate::message::{Content, Receipt, Sending, When, at};
use crate::mom::FIRST_OBJECT;
use crate::refusal::{Outcome, require};
use crate::region::{Pairs, pairs};

services! {
    fn Federation::serve_objects(self, me: FederateId) |call| {
        RegisterObjectInstanceRequest ->
            self.register(me, call.object_class.id(), None, Pairs::new())?.handle();
        RegisterObjectInstanceWithNameRequest -> self
            .register(me, call.object_class.id(), Some(&call.object_instance_name), Pairs::new())?
            .handle();
        RegisterObjectInstanceWithRegionsRequest -> self
            .register(me, call.object_class.id(), None, pairs(&call.attributes_and_regions))?
            .handle();
        RegisterObjectInstanceWithNameAndRegionsRequest -> self.register(
            me,
            call.object_class.id(),
            Some(&call.object_instance_name),
            pairs(&call.attributes_and_regions),
        )?.handle();
        DeleteObjectInstanceRequest =>
            self.delete(me, call.object_instance.id(), &call.user_supplied_tag, None).map(drop);
        DeleteObjectInstanceWithTimeRequest ->
            self.delete(me, call.object_instance.id(), &call.user_supplied_tag, at(&call.time))?;
        LocalDeleteObjectInstanceRequest => self.delete_locally(me, call.object_instance.id());
        RequestInstanceAttributeValueUpdateRequest => self.request_values(
            me,
            call.object_instance.id(),
            call.attributes.id(),
            &call.user_supplied_tag,
        );
        RequestClassAttributeValueUpdateRequest => self.request_class_values(
            me,
            call.object_class.id(),
            call.attributes.id(),
            &call.user_supplied_tag,
        );
        RequestAttributeValueUpdateWithRegionsRequest => self.request_values_within(
            me,
            call.object_class.id(),
            pairs(&call.attributes_and_regions),
            &call.user_supplied_tag,
        );
    }
}

impl Federation {
    /// The objects that are registered as `class` or a subclass, the oldest first.
    pub(crate) fn objects_below(&self, class: ObjectClassId) -> Vec<ObjectId> {
        let classes = self.objects.classes().filter(|&it| self.model.objects().is_a(it, class));
        let mut objects: Vec<_> = classes.flat_map(|it| self.objects.registered_as(it)).collect();
        objects.sort();
        objects
    }

    /// The objects that a member knows as exactly this class.
    pub(crate) fn objects_known_as(&self, me: FederateId, class: ObjectClassId) -> Vec<ObjectId> {
        let mut objects = self.objects_below(class);
        objects.retain(|&object| self.objects[object].known_as(me) == Some(class));
        objects
    }

    /// Clauses 6.8 and 9.5.
    fn register(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        name: Option<&str>,
        pairs: Pairs,
    ) -> Outcome<ObjectId> {
        let attributes = || pairs.iter().flat_map(|(attributes, _)| attributes);
        self.require_attributes(class, attributes())?;
        let published = self.require_published(me, class, attributes())?;
        for (attributes, regions) in &pairs {
            self.require_attribute_regions(me, class, attributes, regions)?;
        }
        name.map(|name| self.require_name_available(me, name)).transpose()?;
        let id = ObjectId(successor::<ObjectId>(self.objects.last)?);
        require!(
            id < FIRST_OBJECT,
            RtiInternalError,
            "the federation has used up its object handles"
        );

        let holdings = published.iter().map(|&attribute| self.new_holding(me, attribute)).collect();
        self.objects.insert(id, Object::new(class, me, name, holdings));
        self.members[me].mom.tally.registered += 1;
        self.associate(id, &pairs);
        self.review(id);
        Ok(id)
    }

    /// Clause 6.16.
    fn delete(
        &mut self,
        me: FederateId,
        id: ObjectId,
        tag: &[u8],
        when: When<'_>,
    ) -> Outcome<Receipt> {
        self.known_class(me, id)?;
        let object = &self.objects[id];
        let privilege = object.holding(AttributeId::PRIVILEGE_TO_DELETE);
        require!(
            object.life == Life::Alive && privilege.is_some_and(|holding| holding.owner == me),
            DeletePrivilegeNotHeld,
            "`{}` does not own HLAprivilegeToDeleteObject of `{}`",
            self.members[me].name,
            object.name(id)
        );
        let wants_order = privilege.is_some_and(|it| it.delivery.order == Order::TimeStamp);
        let mut sending = self.begin_sending(me, tag, when, wants_order)?;
        self.members[me].mom.tally.deleted += 1;
        self.remove(&mut sending, id);
        Ok(self.finish_sending(sending, Some(id)))
    }

    /// Deletes an object on behalf of the holder of the privilege, with no tag and no time.
    pub(crate) fn delete_now(&mut self, holder: FederateId, id: ObjectId) {
        let mut sending = self.begin_unstamped(holder, &[]);
        self.remove(&mut sending, id);
    }

    /// Clause 6.17. Each other member knows the object until its removal is delivered.
    fn remove(&mut self, sending: &mut Sending, id: ObjectId) {
        let (deleter, object) = (sending.sender, &mut self.objects[id]);
        let Some(&Holding { delivery, .. }) = object.holding(AttributeId::PRIVILEGE_TO_DELETE)
        else {
            return;
        };
        let receivers = object.knowers().map(|(member, _)| member);
        let receivers: Vec<_> = receivers.filter(|&member| member != deleter).collect();
        let class = object.known_as(deleter);
        object.life = Life::Doomed(deleter, class.unwrap_or(object.class));
        if class.is_some() {
            self.forget(deleter, id);
        }
        self.post(sending, delivery, &Content::Removal { object: id }, &receivers);
        if !sending.is_retractable() {
            self.forget_object(id);
        }
    }

    /// Makes a deletion final.
    pub(crate) fn forget_object(&mut self, id: ObjectId) {
        self.objects[id].life = Life::Deleted;
        self.purge_if_unknown(id);
    }

    /// Undoes a deletion that was retracted. Who has removed the object discovers it again.
    pub(crate) fn revive(&mut self, id: ObjectId) {
        let object = &mut self.objects[id];
        if let Life::Doomed(deleter, class) = object.life {
            object.life = Life::Alive;
            object.set_known(deleter, Some(class));
            self.review(id);
            self.settle_ownership(id);
        }
    }

    /// Ends a member's knowledge of an object.
    pub(crate) fn forget(&mut self, me: FederateId, id: ObjectId) {
        let member = &mut self.members[me];
        member.inbox.narrow(self.last_serial);
        member.advice.forget(id);
        member.early_regions.remove(&id);
        member.throttle.forget(id);
        member.mom.tally.forget(id);
        self.objects[id].set_known(me, None);
        self.objects[id].leave_market(me);
        self.purge_if_unknown(id);
    }

    /// Clause 6.1.6: nobody can discover an object that nobody owns a part of, so once nobody knows
    /// it either, it is gone.
    pub(crate) fn delete_if_orphaned(&mut self, id: ObjectId) {
        let object = &self.objects[id];
        let is_orphan = object.holdings().is_empty() && object.knowers().next().is_none();
        if is_orphan && object.life == Life::Alive && !self.rules.are_first() {
            self.forget_object(id);
        }
    }

    fn purge_if_unknown(&mut self, id: ObjectId) {
        let object = &self.objects[id];
        if object.life == Life::Deleted && object.knowers().next().is_none() {
            self.dissociate(id, |_, _| true);
            self.objects.remove(id);
        }
    }

    /// Clause 6.18.
    fn delete_locally(&mut self, me: FederateId, id: ObjectId) -> Outcome {
        self.known_class(me, id)?;
        let object = &self.objects[id];
        let (claims, owns) = (object.claims_of(me).next(), object.owned_by(me).next());
        require!(claims.is_none(), OwnershipAcquisitionPending, "cancel the acquisition first");
        require!(owns.is_none(), FederateOwnsAttributes, "divest its attributes first");
        self.objects[id].forgotten = true;
        self.forget(me, id);
        if self.objects.contains_key(&id) {
            self.advise_owners(id);
            self.delete_if_orphaned(id);
        }
        Ok(())
    }

    /// Clause 6.21, for one object.
    fn request_values(
        &mut self,
        me: FederateId,
        object: ObjectId,
        attributes: BTreeSet<AttributeId>,
        tag: &Bytes,
    ) -> Outcome {
        self.require_known(me, object, &attributes)?;
        self.solicit(Some(me), object, attributes, tag);
        Ok(())
    }

    /// Clause 6.21, for a class.
    fn request_class_values(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        attributes: BTreeSet<AttributeId>,
        tag: &Bytes,
    ) -> Outcome {
        self.require_attributes(class, &attributes)?;
        for object in self.objects_below(class) {
            self.solicit(Some(me), object, attributes.iter().copied(), tag);
        }
        Ok(())
    }

    /// Clause 9.13.
    fn request_values_within(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        pairs: Pairs,
        tag: &Bytes,
    ) -> Outcome {
        self.require_object_class(class)?;
        let mut overlapped: BTreeMap<_, BTreeSet<RegionId>> = BTreeMap::new();
        for (attributes, regions) in &pairs {
            self.require_attributes(class, attributes)?;
            self.require_attribute_regions(me, class, attributes, regions)?;
            let met = self.regions.update_regions_meeting(regions, &self.model);
            for &attribute in attributes.iter().filter(|_| !regions.is_empty()) {
                overlapped.entry(attribute).or_default().extend(&met);
            }
        }
        for id in self.objects_below(class) {
            let wanted = overlapped.iter().filter(|&(&attribute, met)| {
                let mut regions = self.objects[id].regions_of(attribute).peekable();
                regions.peek().is_none() || regions.any(|region| met.contains(&region))
            });
            let wanted: Vec<_> = wanted.map(|(&attribute, _)| attribute).collect();
            self.solicit(Some(me), id, wanted, tag);
        }
        Ok(())
    }

    /// Clause 6.22: asks the other owners of these attributes for their values.
    fn solicit(
        &mut self,
        asker: Option<FederateId>,
        id: ObjectId,
        attributes: impl IntoIterator<Item = AttributeId>,
        tag: &Bytes,
    ) {
        let object = &self.objects[id];
        let mut by_owner: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for attribute in attributes {
            if let Some(owner) = object.owner(attribute).filter(|&owner| Some(owner) != asker) {
                by_owner.entry(owner).or_default().push(attribute);
            }
        }
        let managed = by_owner.remove(&FederateId::RTI);
        by_owner.retain(|&owner, _| object.known_as(owner).is_some());
        if let Some(attributes) = managed {
            self.ask_mom(id, attributes);
        }
        for (owner, attributes) in by_owner {
            let request = m::ProvideAttributeValueUpdate {
                object_instance: id.handle(),
                attributes: handles(&attributes),
                user_supplied_tag: tag.clone(),
            };
            self.tell(owner, &request);
        }
    }
}
