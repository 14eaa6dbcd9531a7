use crate::Service;

/// What a service means to code that relays calls without reading their arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// One of the forms of `Connect`.
    Connect,
    /// One of the forms of `JoinFederationExecution`.
    Join,
    /// `ResignFederationExecution`.
    Resign,
    /// One of the five requests for time. Its only argument is the time.
    Advance,
    /// The service changes nothing, and once it has succeeded its answer holds until the federate resigns.
    Lookup,
    /// An update or an interaction, timed or not, that names no regions and no receiver.
    Send,
    /// One of the forms of `CreateFederationExecution`.
    Create,
    /// One of the forms of `RegisterObjectInstance`.
    Register,
    /// A subscription to the attributes of an object class.
    SubscribeToAttributes,
    /// A subscription to an interaction class.
    SubscribeToInteractions,
    /// A request for an object's name or for ownership, which a callback answers.
    Claim,
    /// A support service that changes nothing, and whose answer may change.
    Query,
    /// Any other service.
    Other,
}

impl Role {
    /// The role of a service.
    #[inline]
    pub const fn of(service: Service) -> Self {
        use Service::*;
        match service {
            Connect
            | ConnectWithCredentials
            | ConnectWithConfiguration
            | ConnectWithConfigurationAndCredentials => Self::Connect,
            JoinFederationExecution
            | JoinFederationExecutionWithModules
            | JoinFederationExecutionWithName
            | JoinFederationExecutionWithNameAndModules => Self::Join,
            ResignFederationExecution => Self::Resign,
            TimeAdvanceRequest
            | TimeAdvanceRequestAvailable
            | NextMessageRequest
            | NextMessageRequestAvailable
            | FlushQueueRequest => Self::Advance,
            UpdateAttributeValues
            | UpdateAttributeValuesWithTime
            | SendInteraction
            | SendInteractionWithTime => Self::Send,
            GetObjectClassHandle
            | GetObjectClassName
            | GetAttributeHandle
            | GetAttributeName
            | GetInteractionClassHandle
            | GetInteractionClassName
            | GetParameterHandle
            | GetParameterName
            | GetOrderType
            | GetOrderName
            | GetTransportationTypeHandle
            | GetTransportationTypeName
            | GetDimensionHandle
            | GetDimensionName
            | GetDimensionUpperBound
            | GetUpdateRateValue
            | NormalizeServiceGroup
            | NormalizeObjectClassHandle
            | NormalizeInteractionClassHandle => Self::Lookup,
            CreateFederationExecution
            | CreateFederationExecutionWithTime
            | CreateFederationExecutionWithModules
            | CreateFederationExecutionWithModulesAndTime
            | CreateFederationExecutionWithMim
            | CreateFederationExecutionWithMimAndTime => Self::Create,
            RegisterObjectInstance
            | RegisterObjectInstanceWithName
            | RegisterObjectInstanceWithRegions
            | RegisterObjectInstanceWithNameAndRegions => Self::Register,
            SubscribeObjectClassAttributes
            | SubscribeObjectClassAttributesWithRate
            | SubscribeObjectClassAttributesPassively
            | SubscribeObjectClassAttributesPassivelyWithRate
            | SubscribeObjectClassAttributesWithRegions
            | SubscribeObjectClassAttributesWithRegionsAndRate => Self::SubscribeToAttributes,
            SubscribeInteractionClass
            | SubscribeInteractionClassPassively
            | SubscribeInteractionClassWithRegions => Self::SubscribeToInteractions,
            ReserveObjectInstanceName
            | ReserveMultipleObjectInstanceNames
            | AttributeOwnershipAcquisition
            | AttributeOwnershipAcquisitionIfAvailable => Self::Claim,
            GetFederateHandle
            | GetFederateName
            | GetKnownObjectClassHandle
            | GetObjectInstanceHandle
            | GetObjectInstanceName
            | GetUpdateRateValueForAttribute
            | GetAvailableDimensionsForObjectClass
            | GetAvailableDimensionsForInteractionClass
            | GetDimensionHandleSet
            | GetRangeBounds
            | GetAutomaticResignDirective
            | GetObjectClassRelevanceAdvisorySwitch
            | GetAttributeRelevanceAdvisorySwitch
            | GetAttributeScopeAdvisorySwitch
            | GetInteractionRelevanceAdvisorySwitch
            | GetConveyRegionDesignatorSetsSwitch
            | GetServiceReportingSwitch
            | GetExceptionReportingSwitch
            | GetSendServiceReportsToFileSwitch
            | GetAutoProvideSwitch
            | GetDelaySubscriptionEvaluationSwitch
            | GetAdvisoriesUseKnownClassSwitch
            | GetAllowRelaxedDdmSwitch
            | GetNonRegulatedGrantSwitch => Self::Query,
            _ => Self::Other,
        }
    }

    /// The role of the service that a call's body names.
    #[inline(always)]
    pub fn of_call(call: &[u8]) -> Self {
        crate::body::service_of(call).map_or(Self::Other, Self::of)
    }
}
