//! `HLAadjust` and `HLAservice`: changing a federate, and calling services on its behalf.

use std::collections::BTreeSet;
use std::time::Duration;

use bytes::Bytes;
use rti_fom::{InteractionClassId, Model, ObjectClassId, Switch};
use rti_protocol::{Call, Service, body, messages as m};

use super::order::Obeyed;
use super::state::{Order, Timing};
use crate::Output;
use crate::dialect::Dialect;
use crate::federation::Federation;
use crate::handle::{FederateId, ObjectId, ToHandle};
use crate::refusal::refusal;

/// The parameters of a federate's `HLAsetSwitches`. The first is the only one that can be refused.
const SWITCHES: [(&str, Switch); 9] = [
    ("HLAserviceReporting", Switch::ServiceReporting),
    ("HLAexceptionReporting", Switch::ExceptionReporting),
    ("HLAsendServiceReportsToFile", Switch::SendServiceReportsToFile),
    ("HLAobjectClassRelevanceAdvisory", Switch::ObjectClassRelevanceAdvisory),
    ("HLAattributeRelevanceAdvisory", Switch::AttributeRelevanceAdvisory),
    ("HLAattributeScopeAdvisory", Switch::AttributeScopeAdvisory),
    ("HLAinteractionRelevanceAdvisory", Switch::InteractionRelevanceAdvisory),
    ("HLAconveyRegionDesignatorSets", Switch::ConveyRegionDesignatorSets),
    ("HLAconveyProducingFederate", Switch::ConveyProducingFederate),
];

impl Federation {
    pub(super) fn adjust(&mut self, target: FederateId, name: &str, order: &Order) -> Obeyed {
        let switch = match name {
            "HLAsetTiming" => {
                let seconds = order.integer("HLAreportPeriod", 0..=i32::MAX)?.unsigned_abs();
                let timing = Timing { period: Duration::from_secs(seconds.into()), due: None };
                self.members[target].mom.timing = (seconds > 0).then_some(timing);
                return Ok(());
            }
            "HLAmodifyAttributeState" => return self.modify_attribute_state(target, order),
            "HLAsetSwitches" => return self.set_switches(target, order),
            "HLAsetServiceReporting" => Switch::ServiceReporting,
            "HLAsetExceptionReporting" => Switch::ExceptionReporting,
            other => unreachable!("the MIM has no adjustment {other}"),
        };
        Ok(self.set_switch(target, switch, order.flag("HLAreportingState")?)?)
    }

    /// All parameters are read first, so that a malformed one changes nothing.
    fn set_switches(&mut self, target: FederateId, order: &Order) -> Obeyed {
        const ACTION: &str = "HLAautomaticResignAction";
        let given = SWITCHES.iter().filter(|(name, _)| order.has(name));
        let settings = given
            .map(|&(name, switch)| Ok((switch, order.flag(name)?)))
            .collect::<Obeyed<Vec<_>>>()?;
        let action = order.has(ACTION).then(|| order.resign_action(ACTION)).transpose()?;
        for (switch, on) in settings {
            self.set_switch(target, switch, on)?;
        }
        if let Some(action) = action.and_then(|action| action.try_into().ok()) {
            self.members[target].resign_directive = action;
        }
        Ok(())
    }

    fn modify_attribute_state(&mut self, target: FederateId, order: &Order) -> Obeyed {
        let (object, attribute) = (order.id("HLAobjectInstance")?, order.id("HLAattribute")?);
        let owned = order.flag("HLAattributeState")?;
        if !owned {
            self.require_owned(target, object, &[attribute])?;
            self.release(object, &BTreeSet::from([attribute]), &[]);
            return Ok(());
        }
        let class = self.require_known(target, object, &[attribute])?;
        if self.objects[object].owner(attribute) == Some(FederateId::RTI) {
            let cause = "the RTI keeps the standard attributes of its own objects";
            return Err(refusal!(RtiInternalError, "{cause}").into());
        }
        self.require_published(target, class, &[attribute])?;
        self.assign(object, attribute, target);
        Ok(())
    }

    pub(super) fn act_for(&mut self, target: FederateId, name: &str, order: &Order) -> Obeyed {
        let (service, call) = call_of(name, order, &self.model)?;
        let (client, dialect) = (self.members[target].client, self.members[target].dialect);
        self.call(target, &[], service, &call)?;
        self.notice_watcher(target, service);
        if service == Service::ResignFederationExecution && dialect == Dialect::Hla4 {
            let reason_for_resign_description =
                "another federate resigned it through the MOM".into();
            let news = body::callback(&m::FederateResigned { reason_for_resign_description });
            self.outputs.push_back((client, Output::Callback(news)));
        }
        Ok(())
    }
}

/// The call that a service interaction stands for.
fn call_of(name: &str, order: &Order, model: &Model) -> Obeyed<(Service, Bytes)> {
    /// A field without a value is read from the parameter that the MIM always uses for it.
    macro_rules! field {
        (object_class) => {
            order.id::<ObjectClassId>("HLAobjectClass")?.handle()
        };
        (object_instance) => {
            order.id::<ObjectId>("HLAobjectInstance")?.handle()
        };
        (interaction_class) => {
            order.id::<InteractionClassId>("HLAinteractionClass")?.handle()
        };
        (transportation_type) => {
            order.transportation(model)?
        };
        (user_supplied_tag) => {
            if order.has("HLAtag") { order.opaque("HLAtag")? } else { Bytes::new() }
        };
        ($field:ident) => {
            order.$field()?
        };
        ($field:ident $value:expr) => {
            $value
        };
    }
    /// The first row whose name and condition fit gives the call.
    macro_rules! calls {
        ($($name:literal $(if $guard:expr)? => $request:ident($($field:ident $(: $value:expr)?),*);)*) => {
            Ok(match name.trim_start_matches("HLA") {
                $($name $(if $guard)? => {
                    let request = m::$request { $($field: field!($field $($value)?)),* };
                    (m::$request::SERVICE, body::call(&request))
                })*
                other => unreachable!("the MIM has no service {other}"),
            })
        };
    }
    let succeeded = || order.flag("HLAsuccessIndicator");
    let passive = || Obeyed::Ok(order.has("HLAactive") && !order.flag("HLAactive")?);
    let (all_attributes, all_classes) =
        (!order.has("HLAattributeList"), !order.has("HLAinteractionClassList"));

    calls! {
        "resignFederationExecution" =>
            ResignFederationExecutionRequest(resign_action: order.resign_action("HLAresignAction")?);
        "synchronizationPointAchieved" => SynchronizationPointAchievedRequest(
            synchronization_point_label: order.text("HLAlabel")?,
            successfully: true
        );
        "federateSaveBegun" => FederateSaveBegunRequest();
        "federateSaveComplete" if succeeded()? => FederateSaveCompleteRequest();
        "federateSaveComplete" => FederateSaveNotCompleteRequest();
        "federateRestoreComplete" if succeeded()? => FederateRestoreCompleteRequest();
        "federateRestoreComplete" => FederateRestoreNotCompleteRequest();

        "publishObjectClassAttributes" =>
            PublishObjectClassAttributesRequest(object_class, attributes);
        "unpublishObjectClassAttributes" if all_attributes =>
            UnpublishObjectClassRequest(object_class);
        "unpublishObjectClassAttributes" =>
            UnpublishObjectClassAttributesRequest(object_class, attributes);
        "publishInteractionClass" => PublishInteractionClassRequest(interaction_class);
        "unpublishInteractionClass" => UnpublishInteractionClassRequest(interaction_class);
        "publishObjectClassDirectedInteractions" =>
            PublishObjectClassDirectedInteractionsRequest(object_class, interaction_classes);
        "unpublishObjectClassDirectedInteractions" if all_classes =>
            UnpublishObjectClassDirectedInteractionsRequest(object_class);
        "unpublishObjectClassDirectedInteractions" =>
            UnpublishObjectClassDirectedInteractionsWithSetRequest(object_class, interaction_classes);

        "subscribeObjectClassAttributes" if passive()? =>
            SubscribeObjectClassAttributesPassivelyRequest(object_class, attributes);
        "subscribeObjectClassAttributes" =>
            SubscribeObjectClassAttributesRequest(object_class, attributes);
        "unsubscribeObjectClassAttributes" if all_attributes =>
            UnsubscribeObjectClassRequest(object_class);
        "unsubscribeObjectClassAttributes" =>
            UnsubscribeObjectClassAttributesRequest(object_class, attributes);
        "subscribeInteractionClass" if passive()? =>
            SubscribeInteractionClassPassivelyRequest(interaction_class);
        "subscribeInteractionClass" => SubscribeInteractionClassRequest(interaction_class);
        "unsubscribeInteractionClass" => UnsubscribeInteractionClassRequest(interaction_class);
        "subscribeObjectClassDirectedInteractions" =>
            SubscribeObjectClassDirectedInteractionsRequest(object_class, interaction_classes);
        "unsubscribeObjectClassDirectedInteractions" if all_classes =>
            UnsubscribeObjectClassDirectedInteractionsRequest(object_class);
        "unsubscribeObjectClassDirectedInteractions" =>
            UnsubscribeObjectClassDirectedInteractionsWithSetRequest(object_class, interaction_classes);

        "deleteObjectInstance" if order.has("HLAtimeStamp") =>
            DeleteObjectInstanceWithTimeRequest(object_instance, user_supplied_tag, time);
        "deleteObjectInstance" => DeleteObjectInstanceRequest(object_instance, user_supplied_tag);
        "localDeleteObjectInstance" => LocalDeleteObjectInstanceRequest(object_instance);
        "requestAttributeTransportationTypeChange" =>
            RequestAttributeTransportationTypeChangeRequest(object_instance, attributes, transportation_type);
        "requestInteractionTransportationTypeChange" =>
            RequestInteractionTransportationTypeChangeRequest(interaction_class, transportation_type);
        "unconditionalAttributeOwnershipDivestiture" =>
            UnconditionalAttributeOwnershipDivestitureRequest(object_instance, attributes, user_supplied_tag);

        "enableTimeRegulation" => EnableTimeRegulationRequest(lookahead);
        "disableTimeRegulation" => DisableTimeRegulationRequest();
        "enableTimeConstrained" => EnableTimeConstrainedRequest();
        "disableTimeConstrained" => DisableTimeConstrainedRequest();
        "timeAdvanceRequest" => TimeAdvanceRequestRequest(time);
        "timeAdvanceRequestAvailable" => TimeAdvanceRequestAvailableRequest(time);
        "nextMessageRequest" => NextMessageRequestRequest(time);
        "nextMessageRequestAvailable" => NextMessageRequestAvailableRequest(time);
        "flushQueueRequest" => FlushQueueRequestRequest(time);
        "enableAsynchronousDelivery" => EnableAsynchronousDeliveryRequest();
        "disableAsynchronousDelivery" => DisableAsynchronousDeliveryRequest();
        "modifyLookahead" => ModifyLookaheadRequest(lookahead);
        "changeAttributeOrderType" =>
            ChangeAttributeOrderTypeRequest(object_instance, attributes, order_type);
        "changeInteractionOrderType" =>
            ChangeInteractionOrderTypeRequest(interaction_class, order_type);
    }
}
