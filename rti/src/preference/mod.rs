//! Clauses 6.25 to 6.33 and 8.24 to 8.26: choosing order and transportation.
//!
//! A change of transportation is confirmed at once, so none is ever found in progress.

mod state;

use std::collections::BTreeSet;

use rti_fom::{AttributeId, InteractionClassId, ObjectClassId, Order, TransportationId};
use rti_protocol::messages as m;

pub(crate) use self::state::Preferences;
use crate::dialect::Dialect;
use crate::dispatch::services;
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, ToHandle, ToId, handles};
use crate::message::Delivery;
use crate::object::Holding;
use crate::refusal::{Outcome, found, require};
use crate::support::order_numbered;

services! {
    fn Federation::serve_preferences(self, me: FederateId) |call| {
        RequestAttributeTransportationTypeChangeRequest => self.change_transportation(
            me,
            call.object_instance.id(),
            call.attributes.id(),
            call.transportation_type.id(),
        );
        ChangeDefaultAttributeTransportationTypeRequest => self.change_default_transportation(
            me,
            call.object_class.id(),
            call.attributes.id(),
            call.transportation_type.id(),
        );
        QueryAttributeTransportationTypeRequest =>
            self.report_transportation(me, call.object_instance.id(), call.attribute.id());
        RequestInteractionTransportationTypeChangeRequest => self.change_interaction_transportation(
            me,
            call.interaction_class.id(),
            call.transportation_type.id(),
        );
        QueryInteractionTransportationTypeRequest => self.report_interaction_transportation(
            me,
            call.federate.id(),
            call.interaction_class.id(),
        );
        ChangeAttributeOrderTypeRequest =>
            self.change_order(me, call.object_instance.id(), call.attributes.id(), call.order_type);
        ChangeDefaultAttributeOrderTypeRequest => self.change_default_order(
            me,
            call.the_object_class.id(),
            call.attributes.id(),
            call.order_type,
        );
        ChangeInteractionOrderTypeRequest =>
            self.change_interaction_order(me, call.interaction_class.id(), call.order_type);
    }
}

/// What holds for something that the model lacks.
const PLAIN: Delivery =
    Delivery { order: Order::Receive, transportation: TransportationId::RELIABLE };

impl Federation {
    /// What a member gets when it comes to own an attribute.
    pub(crate) fn new_holding(&self, owner: FederateId, attribute: AttributeId) -> Holding {
        let chosen =
            self.members.get(owner).and_then(|it| it.preferences.attributes.get(&attribute));
        let declared = || {
            let member = self.model.objects().member(attribute)?;
            Some(Delivery { order: member.order(), transportation: member.transportation() })
        };
        Holding { attribute, owner, delivery: chosen.copied().or_else(declared).unwrap_or(PLAIN) }
    }

    pub(crate) fn interaction_passage(
        &self,
        sender: FederateId,
        class: InteractionClassId,
    ) -> Delivery {
        let chosen =
            self.members.get(sender).and_then(|it| it.preferences.interactions.get(&class));
        let declared = || {
            let class = self.model.interactions().class(class)?;
            Some(Delivery { order: class.order(), transportation: class.transportation() })
        };
        chosen.copied().or_else(declared).unwrap_or(PLAIN)
    }

    /// Clauses 6.25 and 6.26.
    fn change_transportation(
        &mut self,
        me: FederateId,
        object: ObjectId,
        attributes: BTreeSet<AttributeId>,
        transportation: TransportationId,
    ) -> Outcome {
        self.require_owned(me, object, &attributes)?;
        self.transportation(transportation)?;
        for delivery in self.objects[object].passages_mut(&attributes) {
            delivery.transportation = transportation;
        }
        let confirmation = m::ConfirmAttributeTransportationTypeChange {
            object_instance: object.handle(),
            attributes: handles(&attributes),
            transportation_type: self.transportation_for(me, transportation),
        };
        self.tell(me, &confirmation);
        Ok(())
    }

    /// Clause 6.27.
    fn change_default_transportation(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        attributes: BTreeSet<AttributeId>,
        transportation: TransportationId,
    ) -> Outcome {
        self.require_attributes(class, &attributes)?;
        self.transportation(transportation)?;
        self.change_defaults(me, attributes, |old| Delivery { transportation, ..old });
        Ok(())
    }

    /// Clauses 6.28 and 6.29.
    fn report_transportation(
        &mut self,
        me: FederateId,
        object: ObjectId,
        attribute: AttributeId,
    ) -> Outcome {
        self.require_known(me, object, [&attribute])?;
        let held = self.objects[object].holding(attribute).copied();
        let holding = held.unwrap_or_else(|| self.new_holding(FederateId::RTI, attribute));
        let report = m::ReportAttributeTransportationType {
            object_instance: object.handle(),
            attribute: attribute.handle(),
            transportation_type: self.transportation_for(me, holding.delivery.transportation),
        };
        self.tell(me, &report);
        Ok(())
    }

    /// Clauses 6.30 and 6.31.
    fn change_interaction_transportation(
        &mut self,
        me: FederateId,
        class: InteractionClassId,
        transportation: TransportationId,
    ) -> Outcome {
        self.require_sent_by(me, class)?;
        self.transportation(transportation)?;
        let delivery = Delivery { transportation, ..self.interaction_passage(me, class) };
        self.members[me].preferences.interactions.insert(class, delivery);
        let confirmation = m::ConfirmInteractionTransportationTypeChange {
            interaction_class: class.handle(),
            transportation_type: self.transportation_for(me, transportation),
        };
        self.tell(me, &confirmation);
        Ok(())
    }

    /// Clauses 6.32 and 6.33.
    fn report_interaction_transportation(
        &mut self,
        me: FederateId,
        federate: FederateId,
        class: InteractionClassId,
    ) -> Outcome {
        self.require_interaction_class(class)?;
        // The standard lists no exception of its own for this.
        require!(self.has_ever_joined(federate), RtiInternalError, "the handle is of no federate");
        let Delivery { transportation, .. } = self.interaction_passage(federate, class);
        let report = m::ReportInteractionTransportationType {
            federate: federate.handle(),
            interaction_class: class.handle(),
            transportation_type: self.transportation_for(me, transportation),
        };
        self.tell(me, &report);
        Ok(())
    }

    /// Clause 8.24.
    fn change_order(
        &mut self,
        me: FederateId,
        object: ObjectId,
        attributes: BTreeSet<AttributeId>,
        order: i32,
    ) -> Outcome {
        self.require_owned(me, object, &attributes)?;
        let order = read_order(order)?;
        self.objects[object].passages_mut(&attributes).for_each(|delivery| delivery.order = order);
        Ok(())
    }

    /// Clause 8.25.
    fn change_default_order(
        &mut self,
        me: FederateId,
        class: ObjectClassId,
        attributes: BTreeSet<AttributeId>,
        order: i32,
    ) -> Outcome {
        self.require_attributes(class, &attributes)?;
        let order = read_order(order)?;
        self.change_defaults(me, attributes, |old| Delivery { order, ..old });
        Ok(())
    }

    /// Clause 8.26.
    fn change_interaction_order(
        &mut self,
        me: FederateId,
        class: InteractionClassId,
        order: i32,
    ) -> Outcome {
        self.require_sent_by(me, class)?;
        let delivery =
            Delivery { order: read_order(order)?, ..self.interaction_passage(me, class) };
        self.members[me].preferences.interactions.insert(class, delivery);
        Ok(())
    }

    /// The member publishes the class, as a plain or as a directed interaction.
    fn require_sent_by(&self, me: FederateId, class: InteractionClassId) -> Outcome {
        let mut directed = self.members[me].publications.directed.values();
        if directed.any(|classes| classes.contains(&class)) {
            return Ok(());
        }
        self.require_interaction_published(me, class)
    }

    fn change_defaults(
        &mut self,
        me: FederateId,
        attributes: BTreeSet<AttributeId>,
        change: impl Fn(Delivery) -> Delivery,
    ) {
        for attribute in attributes {
            let delivery = change(self.new_holding(me, attribute).delivery);
            self.members[me].preferences.attributes.insert(attribute, delivery);
        }
    }

    /// HLA Evolved's C++ adapter fails a callback that names any but the two standard types.
    fn transportation_for(
        &self,
        member: FederateId,
        id: TransportationId,
    ) -> Option<m::TransportationTypeHandle> {
        let evolved = self.members[member].dialect == Dialect::Evolved;
        if evolved { self.standard_transportation(id) } else { id }.handle()
    }
}

/// The standard lists no exception of its own for an order that does not exist.
fn read_order(order: i32) -> Outcome<Order> {
    Ok(found!(order_numbered(order), RtiInternalError, "{order} is no order type"))
}
