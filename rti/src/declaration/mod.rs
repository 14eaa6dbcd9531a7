//! Clauses 5.2 to 5.7: publishing.

mod state;

use std::collections::BTreeSet;

use rti_fom::{AttributeId, InteractionClassId, ObjectClassId};

pub(crate) use self::state::Publications;
use crate::dispatch::services;
use crate::federation::Federation;
use crate::handle::{FederateId, ToId};
use crate::refusal::{Outcome, found, require};

services! {
    fn Federation::serve_declarations(self, me: FederateId) |call| {
        PublishObjectClassAttributesRequest =>
            self.publish(me, call.object_class.id(), call.attributes.id());
        UnpublishObjectClassRequest => self.unpublish(me, call.object_class.id(), None);
        UnpublishObjectClassAttributesRequest =>
            self.unpublish(me, call.object_class.id(), Some(call.attributes.id()));
        PublishInteractionClassRequest => self.publish_interaction(me, call.interaction_class.id());
        UnpublishInteractionClassRequest =>
            self.unpublish_interaction(me, call.interaction_class.id());
        PublishObjectClassDirectedInteractionsRequest =>
            self.publish_directed(me, call.object_class.id(), call.interaction_classes.id());
        UnpublishObjectClassDirectedInteractionsRequest =>
            self.unpublish_directed(me, call.object_class.id(), None);
        UnpublishObjectClassDirectedInteractionsWithSetRequest => self.unpublish_directed(
            me,
            call.object_class.id(),
            Some(call.interaction_classes.id()),
        );
    }
}

const PRIVILEGE: AttributeId = AttributeId::PRIVILEGE_TO_DELETE;

impl Federation {
    /// The member publishes the class, and these attributes at it.
    pub(crate) fn require_published<'a>(
        &self,
        me: FederateId,
        class: ObjectClassId,
        attributes: impl IntoIterator<Item = &'a AttributeId>,
    ) -> Outcome<&BTreeSet<AttributeId>> {
        let published = found!(
            self.members[me].publications.attributes.get(&class),
            ObjectClassNotPublished,
            "publish attributes of {} first",
            self.model.objects().full_name(class)
        );
        for &attribute in attributes {
            let name = self.attribute_name(attribute);
            require!(published.contains(&attribute), AttributeNotPublished, "publish {name} first");
        }
        Ok(published)
    }

    pub(crate) fn require_interaction_published(
        &self,
        me: FederateId,
        class: InteractionClassId,
    ) -> Outcome {
        self.require_interaction_class(class)?;
        require!(
            self.members[me].publications.interactions.contains(&class),
            InteractionClassNotPublished,
            "publish {} first",
            self.model.interactions().full_name(class)
        );
        Ok(())
    }

    /// The class is defined, and the model lets these interactions be directed at it.
    pub(crate) fn require_directed<'a>(
        &self,
        class: ObjectClassId,
        interactions: impl IntoIterator<Item = &'a InteractionClassId>,
    ) -> Outcome {
        self.require_object_class(class)?;
        let allowed = self.model.objects().directed_interactions(class);
        for &interaction in interactions {
            self.require_interaction_class(interaction)?;
            require!(
                allowed.contains(&interaction),
                InteractionClassNotDefined,
                "the model has no directedInteraction {} for {}",
                self.model.interactions().full_name(interaction),
                self.model.objects().full_name(class)
            );
        }
        Ok(())
    }

    /// Clause 5.2. The first attribute of a class brings the privilege to delete with it.
    fn publish(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        attributes: BTreeSet<AttributeId>,
    ) -> Outcome {
        self.require_attributes(class, &attributes)?;
        if attributes.is_empty() {
            return Ok(());
        }
        let publications = &mut self.members[me].publications;
        if attributes.contains(&PRIVILEGE) {
            publications.named_privilege.insert(class);
        }
        publications.attributes.entry(class).or_insert([PRIVILEGE].into()).extend(attributes);
        self.advise_registration(me, class);
        for object in self.objects_known_as(me, class) {
            self.settle_ownership(object);
        }
        Ok(())
    }

    /// Clause 5.3. `None` means all attributes.
    fn unpublish(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        attributes: Option<BTreeSet<AttributeId>>,
    ) -> Outcome {
        self.require_attributes(class, attributes.iter().flatten())?;
        let publications = &self.members[me].publications;
        let Some(published) = publications.attributes.get(&class) else { return Ok(()) };
        let mut kept = attributes.map(|dropped| published - &dropped).unwrap_or_default();
        if kept == [PRIVILEGE].into() && !publications.named_privilege.contains(&class) {
            kept.clear();
        }
        let (dropped, objects) = (published - &kept, self.objects_known_as(me, class));
        for &id in &objects {
            let object = &self.objects[id];
            require!(
                !object.claims_of(me).any(|attribute| dropped.contains(&attribute)),
                OwnershipAcquisitionPending,
                "cancel the acquisition from `{}` first",
                object.name(id)
            );
        }

        let publications = &mut self.members[me].publications;
        if !kept.contains(&PRIVILEGE) {
            publications.named_privilege.remove(&class);
        }
        if kept.is_empty() {
            publications.attributes.remove(&class);
        } else {
            publications.attributes.insert(class, kept);
        }
        self.advise_registration(me, class);
        for object in objects {
            let owned = self.objects[object].owned_by(me);
            let owned: BTreeSet<_> =
                owned.filter(|attribute| dropped.contains(attribute)).collect();
            if !owned.is_empty() {
                self.release(object, &owned, &[]);
            }
        }
        Ok(())
    }

    /// Clause 5.4.
    fn publish_interaction(&mut self, me: FederateId, class: InteractionClassId) -> Outcome {
        self.require_interaction_class(class)?;
        self.members[me].publications.interactions.insert(class);
        self.advise_sending(me, class);
        Ok(())
    }

    /// Clause 5.5.
    fn unpublish_interaction(&mut self, me: FederateId, class: InteractionClassId) -> Outcome {
        self.require_interaction_class(class)?;
        self.members[me].publications.interactions.remove(&class);
        self.advise_sending(me, class);
        Ok(())
    }

    /// Clause 5.6.
    fn publish_directed(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        interactions: BTreeSet<InteractionClassId>,
    ) -> Outcome {
        self.require_directed(class, &interactions)?;
        if !interactions.is_empty() {
            self.members[me].publications.directed.entry(class).or_default().extend(interactions);
        }
        Ok(())
    }

    /// Clause 5.7. `None` means all interactions.
    fn unpublish_directed(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        interactions: Option<BTreeSet<InteractionClassId>>,
    ) -> Outcome {
        self.require_directed(class, interactions.iter().flatten())?;
        let directed = &mut self.members[me].publications.directed;
        let kept = directed.remove(&class).zip(interactions).map(|(all, dropped)| &all - &dropped);
        directed.extend(kept.filter(|kept| !kept.is_empty()).map(|kept| (class, kept)));
        Ok(())
    }
}
