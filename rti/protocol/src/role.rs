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
    /// It changes nothing, and once it has succeeded its answer holds until the federate resigns.
    Lookup,
    /// An update or an interaction, timed or not, that names no regions and no receiver.
    Send,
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
            _ => Self::Other,
        }
    }

    /// The role of the service that a call's body names.
    #[inline(always)]
    pub fn of_call(call: &[u8]) -> Self {
        crate::body::service_of(call).map_or(Self::Other, Self::of)
    }
}
