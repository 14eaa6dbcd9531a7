//! The preconditions that many services share.

use rti_fom::{AttributeId, InteractionClassId, ObjectClassId};

use super::Federation;
use crate::handle::{FederateId, ObjectId};
use crate::object::Object;
use crate::refusal::{Outcome, found, require};

impl Federation {
    pub(crate) fn require_object_class(&self, class: ObjectClassId) -> Outcome {
        let defined = self.model.objects().class(class).is_some();
        require!(defined, ObjectClassNotDefined, "this federation gave out no such class handle");
        Ok(())
    }

    pub(crate) fn require_interaction_class(&self, class: InteractionClassId) -> Outcome {
        require!(
            self.model.interactions().class(class).is_some(),
            InteractionClassNotDefined,
            "this federation gave out no such class handle"
        );
        Ok(())
    }

    /// The class is defined, and has all these attributes.
    pub(crate) fn require_attributes<'a>(
        &self,
        class: ObjectClassId,
        attributes: impl IntoIterator<Item = &'a AttributeId>,
    ) -> Outcome {
        self.require_object_class(class)?;
        let objects = self.model.objects();
        for &attribute in attributes {
            require!(
                objects.member_of(class, attribute).is_some(),
                AttributeNotDefined,
                "{} is no attribute of {}",
                self.attribute_name(attribute),
                objects.full_name(class)
            );
        }
        Ok(())
    }

    /// The class as which a member knows an object.
    #[inline]
    pub(crate) fn known_class(&self, me: FederateId, object: ObjectId) -> Outcome<ObjectClassId> {
        Ok(found!(
            self.objects.get(&object).and_then(|object| object.known_as(me)),
            ObjectInstanceNotKnown,
            "`{}` has not discovered this object, or it has been removed",
            self.members[me].name
        ))
    }

    /// The member knows the object as a class that has all these attributes.
    pub(crate) fn require_known<'a>(
        &self,
        me: FederateId,
        object: ObjectId,
        attributes: impl IntoIterator<Item = &'a AttributeId>,
    ) -> Outcome<ObjectClassId> {
        let class = self.known_class(me, object)?;
        self.require_attributes(class, attributes)?;
        Ok(class)
    }

    /// As [`Self::require_known`], and the member owns them.
    pub(crate) fn require_owned<'a>(
        &self,
        me: FederateId,
        id: ObjectId,
        attributes: impl IntoIterator<Item = &'a AttributeId> + Clone,
    ) -> Outcome<&Object> {
        self.require_known(me, id, attributes.clone())?;
        let object = &self.objects[id];
        for &attribute in attributes {
            require!(
                object.owner(attribute) == Some(me),
                AttributeNotOwned,
                "`{}` does not own {} of `{}`",
                self.members[me].name,
                self.attribute_name(attribute),
                object.name(id)
            );
        }
        Ok(object)
    }

    /// For the details of an exception.
    pub(crate) fn attribute_name(&self, attribute: AttributeId) -> &str {
        self.model.objects().member(attribute).map_or("an unknown handle", |found| &found.name)
    }
}
