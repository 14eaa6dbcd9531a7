//! What each service of HLA 1.3 becomes.

use rti_protocol::Service as S;

use super::Hla13Ambassador;
use super::handles::Kind;
use super::names::{ORDERINGS, TRANSPORTATIONS};
use super::refusal::Outcome;
use super::request::Opaque;
use super::table::Request::{self, *};
use super::words::Writer;
use crate::arguments::{content, flag};

impl Request<'_> {
    /// Whether it is one call of HLA 4, and is made so often that it is spared our own checks.
    #[inline]
    pub fn is_frequent(&self) -> bool {
        matches!(
            self,
            UpdateAttributeValues(..)
                | UpdateAttributeValuesWithTime(..)
                | SendInteraction(..)
                | SendInteractionWithTime(..)
        )
    }
}

impl Hla13Ambassador {
    /// Writes the result, if there is one.
    #[inline]
    pub(super) fn serve(&self, request: Request, out: &mut Writer) -> Outcome {
        use S::{
            SetAttributeRelevanceAdvisorySwitch as AttributeRelevance,
            SetAttributeScopeAdvisorySwitch as AttributeScope,
            SetInteractionRelevanceAdvisorySwitch as InteractionRelevance,
            SetObjectClassRelevanceAdvisorySwitch as ClassRelevance,
        };
        match request {
            CreateFederationExecution(name, fed) => self.create(name, fed)?,
            DestroyFederationExecution(name) => {
                self.tell(S::DestroyFederationExecution, &[&name])?
            }
            JoinFederationExecution(name, federation) => _ = out.word(self.join(name, federation)?),
            ResignFederationExecution(action) => self.resign(action)?,
            RegisterFederationSynchronizationPoint(label, tag) => {
                self.tell(S::RegisterFederationSynchronizationPoint, &[&label, &tag])?
            }
            RegisterFederationSynchronizationPointWithSet(label, tag, set) => {
                self.register_point_for(label, tag, &set)?
            }
            SynchronizationPointAchieved(label) => {
                self.tell(S::SynchronizationPointAchieved, &[&label, &true])?
            }
            RequestFederationSaveWithTime(label, time) => {
                self.tell(S::RequestFederationSaveWithTime, &[&label, &self.time(time)?])?
            }
            RequestFederationSave(label) => self.request(S::RequestFederationSave, label)?,
            FederateSaveBegun() => self.tell(S::FederateSaveBegun, &[])?,
            FederateSaveComplete() => self.complete_save()?,
            FederateSaveNotComplete() => self.tell(S::FederateSaveNotComplete, &[])?,
            RequestFederationRestore(label) => self.request(S::RequestFederationRestore, label)?,
            FederateRestoreComplete() => self.tell(S::FederateRestoreComplete, &[])?,
            FederateRestoreNotComplete() => self.tell(S::FederateRestoreNotComplete, &[])?,

            PublishObjectClass(class, attributes) => self.publish(class, &attributes)?,
            UnpublishObjectClass(class) => self.unpublish(class)?,
            PublishInteractionClass(class) => self.publish_interaction(class)?,
            UnpublishInteractionClass(class) => self.unpublish_interaction(class)?,
            SubscribeObjectClassAttributes(class, attributes, is_active) => {
                self.subscribe(class, None, &attributes, is_active)?
            }
            UnsubscribeObjectClass(class) => self.unsubscribe(class, None)?,
            SubscribeInteractionClass(class, is_active) => {
                self.subscribe_interaction(class, None, is_active)?
            }
            UnsubscribeInteractionClass(class) => self.unsubscribe_interaction(class, None)?,

            RegisterObjectInstanceWithName(class, name) => {
                _ = out.word(self.register(class, name, None)?)
            }
            RegisterObjectInstance(class) => _ = out.word(self.register(class, "", None)?),
            UpdateAttributeValuesWithTime(object, values, time, tag) => {
                let time = self.time(time)?;
                let response =
                    self.ask(S::UpdateAttributeValuesWithTime, &[&object, &values, &tag, &time])?;
                out.retraction(self.receipt(&response, time)?);
            }
            UpdateAttributeValues(object, values, tag) => {
                self.tell(S::UpdateAttributeValues, &[&object, &values, &tag])?
            }
            SendInteractionWithTime(class, values, time, tag) => {
                _ = out.retraction(self.send(class, values, tag, Some(time), None)?)
            }
            SendInteraction(class, values, tag) => _ = self.send(class, values, tag, None, None)?,
            DeleteObjectInstanceWithTime(object, time, tag) => {
                let time = self.time(time)?;
                let response =
                    self.ask(S::DeleteObjectInstanceWithTime, &[&object, &tag, &time])?;
                self.forget_object(object.number)?;
                out.retraction(self.receipt(&response, time)?);
            }
            DeleteObjectInstance(object, tag) => {
                self.tell(S::DeleteObjectInstance, &[&object, &tag])?;
                self.forget_object(object.number)?;
            }
            LocalDeleteObjectInstance(object) => {
                self.tell(S::LocalDeleteObjectInstance, &[&object])?;
                self.forget_object(object.number)?;
            }
            ChangeAttributeTransportationType(object, attributes, number) => self.tell(
                S::RequestAttributeTransportationTypeChange,
                &[&object, &attributes, &Opaque(&self.transportation(number)?)],
            )?,
            ChangeInteractionTransportationType(class, number) => self.tell(
                S::RequestInteractionTransportationTypeChange,
                &[&class, &Opaque(&self.transportation(number)?)],
            )?,
            RequestObjectAttributeValueUpdate(object, attributes) => {
                self.tell(S::RequestInstanceAttributeValueUpdate, &[&object, &attributes])?
            }
            RequestClassAttributeValueUpdate(class, attributes) => {
                self.tell(S::RequestClassAttributeValueUpdate, &[&class, &attributes])?
            }

            UnconditionalAttributeOwnershipDivestiture(object, attributes) => {
                self.tell(S::UnconditionalAttributeOwnershipDivestiture, &[&object, &attributes])?
            }
            NegotiatedAttributeOwnershipDivestiture(object, attributes, tag) => self
                .tell(S::NegotiatedAttributeOwnershipDivestiture, &[&object, &attributes, &tag])?,
            AttributeOwnershipAcquisition(object, attributes, tag) => {
                self.tell(S::AttributeOwnershipAcquisition, &[&object, &attributes, &tag])?
            }
            AttributeOwnershipAcquisitionIfAvailable(object, attributes) => {
                self.tell(S::AttributeOwnershipAcquisitionIfAvailable, &[&object, &attributes])?
            }
            AttributeOwnershipReleaseResponse(object, attributes) => {
                _ = out.words(&self.release(object, &attributes)?)
            }
            CancelNegotiatedAttributeOwnershipDivestiture(object, attributes) => self
                .tell(S::CancelNegotiatedAttributeOwnershipDivestiture, &[&object, &attributes])?,
            CancelAttributeOwnershipAcquisition(object, attributes) => {
                self.tell(S::CancelAttributeOwnershipAcquisition, &[&object, &attributes])?
            }
            QueryAttributeOwnership(object, attribute) => self.tell(
                S::QueryAttributeOwnership,
                &[&object, &Kind::Attribute.handles([attribute.number])],
            )?,
            IsAttributeOwnedByFederate(object, attribute) => {
                _ = out.word(
                    flag(&self.ask(S::IsAttributeOwnedByFederate, &[&object, &attribute])?, 1)
                        .into(),
                )
            }

            EnableTimeRegulation(time, lookahead) => self.regulate(time, lookahead)?,
            DisableTimeRegulation() => {
                self.tell(S::DisableTimeRegulation, &[])?;
                self.state(|it| it.is_regulating = false)?;
            }
            EnableTimeConstrained() => self.constrain(S::EnableTimeConstrained, true)?,
            DisableTimeConstrained() => self.constrain(S::DisableTimeConstrained, false)?,
            TimeAdvanceRequest(time) => self.advance(S::TimeAdvanceRequest, time)?,
            TimeAdvanceRequestAvailable(time) => {
                self.advance(S::TimeAdvanceRequestAvailable, time)?
            }
            NextEventRequest(time) => self.advance(S::NextMessageRequest, time)?,
            NextEventRequestAvailable(time) => {
                self.advance(S::NextMessageRequestAvailable, time)?
            }
            FlushQueueRequest(time) => self.flush(time)?,
            EnableAsynchronousDelivery() => self.tell(S::EnableAsynchronousDelivery, &[])?,
            DisableAsynchronousDelivery() => self.tell(S::DisableAsynchronousDelivery, &[])?,
            QueryLBTS() => _ = out.double(self.bound(S::QueryGalt)?),
            QueryFederateTime() => _ = out.double(self.now()?),
            QueryMinNextEventTime() => _ = out.double(self.bound(S::QueryLits)?),
            ModifyLookahead(lookahead) => self.modify_lookahead(lookahead)?,
            QueryLookahead() => _ = out.double(self.query_lookahead()?),
            Retract(handle) => self.retract(handle)?,
            ChangeAttributeOrderType(object, attributes, number) => self.tell(
                S::ChangeAttributeOrderType,
                &[&object, &attributes, &(ORDERINGS.index(number)? as u32)],
            )?,
            ChangeInteractionOrderType(class, number) => self.tell(
                S::ChangeInteractionOrderType,
                &[&class, &(ORDERINGS.index(number)? as u32)],
            )?,

            CreateRegion(space, extents) => _ = out.shape(&self.create_region(space, extents)?),
            NotifyAboutRegionModification(shape) => self.modify_region(shape)?,
            DeleteRegion(token) => self.delete_region(token)?,
            RegisterObjectInstanceWithRegionWithName(class, name, attributes, tokens) => {
                _ = out.word(self.register_in_regions(class, name, &attributes, &tokens)?)
            }
            RegisterObjectInstanceWithRegion(class, attributes, tokens) => {
                _ = out.word(self.register_in_regions(class, "", &attributes, &tokens)?)
            }
            AssociateRegionForUpdates(token, object, attributes) => {
                self.associate(token, object, &attributes)?
            }
            UnassociateRegionForUpdates(token, object) => self.unassociate(token, object)?,
            SubscribeObjectClassAttributesWithRegion(class, token, attributes, is_active) => {
                self.subscribe(class, Some(token), &attributes, is_active)?
            }
            UnsubscribeObjectClassWithRegion(class, token) => {
                self.unsubscribe(class, Some(token))?
            }
            SubscribeInteractionClassWithRegion(class, token, is_active) => {
                self.subscribe_interaction(class, Some(token), is_active)?
            }
            UnsubscribeInteractionClassWithRegion(class, token) => {
                self.unsubscribe_interaction(class, Some(token))?
            }
            SendInteractionWithRegionWithTime(class, values, time, tag, token) => {
                _ = out.retraction(self.send(class, values, tag, Some(time), Some(token))?)
            }
            SendInteractionWithRegion(class, values, tag, token) => {
                _ = self.send(class, values, tag, None, Some(token))?
            }
            RequestClassAttributeValueUpdateWithRegion(class, attributes, token) => self.tell(
                S::RequestAttributeValueUpdateWithRegions,
                &[&class, &self.in_region(token, class, &attributes.numbers)?],
            )?,
            GetRegion(token) => _ = out.shape(&self.shape(token)?),

            GetObjectClassHandle(name) => _ = out.word(self.class_handle(Kind::ObjectClass, name)?),
            GetInteractionClassHandle(name) => {
                _ = out.word(self.class_handle(Kind::InteractionClass, name)?)
            }
            GetObjectClassName(class) | GetInteractionClassName(class) => {
                _ = out.text(self.class_name(class)?)
            }
            GetAttributeHandle(name, class) | GetParameterHandle(name, class) => {
                _ = out.word(self.member_handle(class, name)?)
            }
            GetAttributeName(member, class) | GetParameterName(member, class) => {
                _ = out.text(self.member_name(class, member)?)
            }
            GetObjectInstanceHandle(name) => {
                _ = out.word(self.ask_for(Kind::Object, S::GetObjectInstanceHandle, &[&name])?)
            }
            GetObjectInstanceName(object) => {
                _ = out.text(content(&self.ask(S::GetObjectInstanceName, &[&object])?, 1))
            }
            GetObjectClass(object) => _ = out.word(self.class_of(object)?.number),
            GetRoutingSpaceHandle(name) => _ = out.word(self.space_handle(name)?),
            GetRoutingSpaceName(space) => _ = out.text(self.space(space)?.name),
            GetDimensionHandle(name, space) => _ = out.word(self.dimension_handle(space, name)?),
            GetDimensionName(dimension, space) => {
                _ = out.text(self.dimension_name(space, dimension)?)
            }
            GetAttributeRoutingSpaceHandle(attribute, class) => {
                _ = out.word(self.attribute_space(class, attribute)?)
            }
            GetInteractionRoutingSpaceHandle(class) => _ = out.word(self.interaction_space(class)?),
            GetTransportationHandle(name) => _ = out.word(TRANSPORTATIONS.handle(name)?),
            GetTransportationName(number) => _ = out.text(TRANSPORTATIONS.name(number)?),
            GetOrderingHandle(name) => _ = out.word(ORDERINGS.handle(name)?),
            GetOrderingName(number) => _ = out.text(ORDERINGS.name(number)?),
            EnableClassRelevanceAdvisorySwitch() => self.tell(ClassRelevance, &[&true])?,
            DisableClassRelevanceAdvisorySwitch() => self.tell(ClassRelevance, &[&false])?,
            EnableAttributeRelevanceAdvisorySwitch() => self.tell(AttributeRelevance, &[&true])?,
            DisableAttributeRelevanceAdvisorySwitch() => {
                self.tell(AttributeRelevance, &[&false])?
            }
            EnableAttributeScopeAdvisorySwitch() => self.tell(AttributeScope, &[&true])?,
            DisableAttributeScopeAdvisorySwitch() => self.tell(AttributeScope, &[&false])?,
            EnableInteractionRelevanceAdvisorySwitch() => {
                self.tell(InteractionRelevance, &[&true])?
            }
            DisableInteractionRelevanceAdvisorySwitch() => {
                self.tell(InteractionRelevance, &[&false])?
            }
        }
        Ok(())
    }
}
