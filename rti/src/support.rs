//! Clauses 10.2 to 10.33: names, handles and other look-ups.

use rti_fom::{
    AttributeId, Dimension, DimensionId, InteractionClass, InteractionClassId, ObjectClass,
    ObjectClassId, Order, ParameterId, Transportation, TransportationId,
};
use rti_protocol::messages::{OrderType, ServiceGroup};

use crate::dispatch::services;
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, ToHandle, ToId, handles};
use crate::refusal::{Outcome, found, require};
use crate::subscription::fastest;

services! {
    fn Federation::serve_lookups(self, me: FederateId) |call| {
        GetFederateHandleRequest -> named(self.federate_named(&call.federate_name), &call.federate_name)?;
        GetFederateNameRequest -> self.federate_name(call.federate.id())?;
        GetObjectClassHandleRequest -> {
            let class = self.model.objects().find(&call.object_class_name);
            named(class.map(|class| class.id), &call.object_class_name)?
        };
        GetObjectClassNameRequest ->
            self.model.objects().full_name(self.object_class(call.object_class.id())?.id);
        GetKnownObjectClassHandleRequest -> self.known_class(me, call.object_instance.id())?.handle();
        GetObjectInstanceHandleRequest -> self.object_named(me, &call.object_instance_name)?.handle();
        GetObjectInstanceNameRequest -> self.object_name(me, call.object_instance.id())?;
        GetAttributeHandleRequest -> {
            let class = self.object_class(call.object_class.id())?.id;
            let attribute = self.model.objects().find_member(class, &call.attribute_name);
            named(attribute.map(|attribute| attribute.id), &call.attribute_name)?
        };
        GetAttributeNameRequest -> self.name_attribute(call.object_class.id(), call.attribute.id())?;
        GetUpdateRateValueRequest -> self.require_rate(&call.update_rate_designator)?;
        GetUpdateRateValueForAttributeRequest ->
            self.subscribed_rate(me, call.object_instance.id(), call.attribute.id())?;
        GetInteractionClassHandleRequest -> {
            let class = self.model.interactions().find(&call.interaction_class_name);
            named(class.map(|class| class.id), &call.interaction_class_name)?
        };
        GetInteractionClassNameRequest -> {
            let class = self.interaction_class(call.interaction_class.id())?.id;
            self.model.interactions().full_name(class)
        };
        GetParameterHandleRequest -> {
            let class = self.interaction_class(call.interaction_class.id())?.id;
            let parameter = self.model.interactions().find_member(class, &call.parameter_name);
            named(parameter.map(|parameter| parameter.id), &call.parameter_name)?
        };
        GetParameterNameRequest ->
            self.name_parameter(call.interaction_class.id(), call.parameter.id())?;
        GetOrderTypeRequest -> order_named(&call.order_type_name)?.into();
        GetOrderNameRequest -> order_name(call.order_type)?.into();
        GetTransportationTypeHandleRequest ->
            self.transportation_named(&call.transportation_type_name)?.handle();
        GetTransportationTypeNameRequest ->
            self.transportation(call.transportation_type.id())?.name.clone();
        GetAvailableDimensionsForObjectClassRequest ->
            handles(&self.model.objects().dimensions(self.object_class(call.object_class.id())?.id));
        GetAvailableDimensionsForInteractionClassRequest -> {
            let class = self.interaction_class(call.interaction_class.id())?.id;
            handles(&self.model.interactions().dimensions(class))
        };
        GetDimensionHandleRequest -> {
            let dimension = self.model.dimensions().find(&call.dimension_name);
            named(dimension.map(|dimension| dimension.id), &call.dimension_name)?
        };
        GetDimensionNameRequest -> self.dimension(call.dimension.id())?.name.clone();
        GetDimensionUpperBoundRequest -> upper_bound(self.dimension(call.dimension.id())?);
        NormalizeServiceGroupRequest -> normalize_group(call.service_group)?;
        NormalizeFederateHandleRequest -> self.valid_federate(call.federate.id())?.0;
        NormalizeObjectClassHandleRequest -> self.object_class(call.object_class.id())?.id.0;
        NormalizeInteractionClassHandleRequest ->
            self.interaction_class(call.interaction_class.id())?.id.0;
        NormalizeObjectInstanceHandleRequest -> self.valid_object(call.object_instance.id())?.0;
    }
}

/// The upper bound of a dimension, as far as the protocol's ranges reach.
pub(crate) fn upper_bound(dimension: &Dimension) -> u32 {
    dimension.upper_bound().try_into().unwrap_or(u32::MAX)
}

fn named<I: ToHandle>(id: Option<I>, name: &str) -> Outcome<Option<I::Handle>> {
    Ok(found!(id, NameNotFound, "nothing of that kind is called `{name}`").handle())
}

const ORDERS: [(Order, OrderType); 2] =
    [(Order::Receive, OrderType::Receive), (Order::TimeStamp, OrderType::Timestamp)];

pub(crate) fn order_numbered(number: i32) -> Option<Order> {
    ORDERS.into_iter().find(|&(_, it)| it as i32 == number).map(|(order, _)| order)
}

fn order_named(name: &str) -> Outcome<OrderType> {
    let order = ORDERS.into_iter().find(|(order, _)| order.name().eq_ignore_ascii_case(name));
    Ok(found!(order, InvalidOrderName, "`{name}` is neither Receive nor TimeStamp").1)
}

fn order_name(order: i32) -> Outcome<&'static str> {
    Ok(found!(order_numbered(order), InvalidOrderType, "{order} is none").name())
}

fn normalize_group(group: i32) -> Outcome<u32> {
    Ok(found!(ServiceGroup::try_from(group).ok(), InvalidServiceGroup, "{group} is none") as u32)
}

const UNKNOWN: &str = "this federation gave out no such handle";

impl Federation {
    pub(crate) fn dimension(&self, id: DimensionId) -> Outcome<&Dimension> {
        Ok(found!(self.model.dimensions().get(id), InvalidDimensionHandle, "{UNKNOWN}"))
    }

    fn object_class(&self, id: ObjectClassId) -> Outcome<&ObjectClass> {
        Ok(found!(self.model.objects().class(id), InvalidObjectClassHandle, "{UNKNOWN}"))
    }

    fn interaction_class(&self, id: InteractionClassId) -> Outcome<&InteractionClass> {
        Ok(found!(self.model.interactions().class(id), InvalidInteractionClassHandle, "{UNKNOWN}"))
    }

    fn valid_federate(&self, id: FederateId) -> Outcome<FederateId> {
        require!(self.has_ever_joined(id), InvalidFederateHandle, "{UNKNOWN}");
        Ok(id)
    }

    fn valid_object(&self, id: ObjectId) -> Outcome<ObjectId> {
        let managed = crate::mom::federate_of(id).is_some_and(|it| it.0 <= self.last_federate);
        let valid = managed || (1..=self.objects.last).contains(&id.0);
        require!(valid, InvalidObjectInstanceHandle, "{UNKNOWN}");
        Ok(id)
    }

    fn federate_name(&self, id: FederateId) -> Outcome<String> {
        let member = self.members.get(self.valid_federate(id)?);
        Ok(found!(member, FederateHandleNotKnown, "that federate has resigned").name.to_string())
    }

    fn object_named(&self, me: FederateId, name: &str) -> Outcome<ObjectId> {
        let object = self.objects.named(name).find(|&id| self.objects[id].known_as(me).is_some());
        Ok(found!(object, ObjectInstanceNotKnown, "this federate knows no object `{name}`"))
    }

    fn object_name(&self, me: FederateId, id: ObjectId) -> Outcome<String> {
        self.known_class(me, id)?;
        Ok(self.objects[id].name(id).into_owned())
    }

    fn name_attribute(&self, class: ObjectClassId, id: AttributeId) -> Outcome<String> {
        self.object_class(class)?;
        let attribute =
            found!(self.model.objects().member(id), InvalidAttributeHandle, "{UNKNOWN}");
        self.require_attributes(class, [&id])?;
        Ok(attribute.name.clone())
    }

    fn name_parameter(&self, class: InteractionClassId, id: ParameterId) -> Outcome<String> {
        self.interaction_class(class)?;
        let classes = self.model.interactions();
        let name = &found!(classes.member(id), InvalidParameterHandle, "{UNKNOWN}").name;
        require!(
            classes.member_of(class, id).is_some(),
            InteractionParameterNotDefined,
            "{name} is no parameter of {}",
            classes.full_name(class)
        );
        Ok(name.clone())
    }

    fn transportation_named(&self, name: &str) -> Outcome<TransportationId> {
        let kind = self.model.transportations().find(name);
        Ok(found!(kind, InvalidTransportationName, "the model has no transportation `{name}`").id)
    }

    pub(crate) fn transportation(&self, id: TransportationId) -> Outcome<&Transportation> {
        Ok(found!(
            self.model.transportations().get(id),
            InvalidTransportationTypeHandle,
            "{UNKNOWN}"
        ))
    }

    /// Clause 10.12. Zero means that there is no limit.
    fn subscribed_rate(
        &self,
        me: FederateId,
        id: ObjectId,
        attribute: AttributeId,
    ) -> Outcome<f64> {
        let class = self.require_known(me, id, [&attribute])?;
        let reaches = self.reaches(id, |other| other == attribute);
        let subscription = self.members[me].subscriptions.attribute(class, attribute);
        let rate = subscription.and_then(|it| fastest(it.interests(me, reaches.of(attribute)))?);
        Ok(rate.map_or(0.0, |rate| rate.hertz))
    }
}
