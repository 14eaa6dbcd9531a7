"""The services, callbacks and exceptions of HLA 4. `generate.py` writes this file.

Handles are bytes, and a time is an int or a float, as the federation has it.
"""

# fmt: off
from __future__ import annotations

from collections.abc import Iterable, Mapping
from enum import IntEnum
from os import PathLike
from typing import Any, NamedTuple, NewType, Union

from .errors import RtiError

AttributeHandle = NewType("AttributeHandle", bytes)
DimensionHandle = NewType("DimensionHandle", bytes)
FederateHandle = NewType("FederateHandle", bytes)
InteractionClassHandle = NewType("InteractionClassHandle", bytes)
MessageRetractionHandle = NewType("MessageRetractionHandle", bytes)
ObjectClassHandle = NewType("ObjectClassHandle", bytes)
ObjectInstanceHandle = NewType("ObjectInstanceHandle", bytes)
ParameterHandle = NewType("ParameterHandle", bytes)
RegionHandle = NewType("RegionHandle", bytes)
TransportationTypeHandle = NewType("TransportationTypeHandle", bytes)

class AdditionalSettingsResultCode(IntEnum):
    SETTINGS_IGNORED = 0
    SETTINGS_FAILED_TO_PARSE = 1
    SETTINGS_APPLIED = 2

class OrderType(IntEnum):
    RECEIVE = 0
    TIMESTAMP = 1

class ResignAction(IntEnum):
    UNCONDITIONALLY_DIVEST_ATTRIBUTES = 0
    DELETE_OBJECTS = 1
    CANCEL_PENDING_OWNERSHIP_ACQUISITIONS = 2
    DELETE_OBJECTS_THEN_DIVEST = 3
    CANCEL_THEN_DELETE_THEN_DIVEST = 4
    NO_ACTION = 5

class RestoreFailureReason(IntEnum):
    RTI_UNABLE_TO_RESTORE = 0
    FEDERATE_REPORTED_FAILURE_DURING_RESTORE = 1
    FEDERATE_RESIGNED_DURING_RESTORE = 2
    RTI_DETECTED_FAILURE_DURING_RESTORE = 3
    RESTORE_ABORTED = 4

class RestoreStatus(IntEnum):
    NO_RESTORE_IN_PROGRESS = 0
    FEDERATE_RESTORE_REQUEST_PENDING = 1
    FEDERATE_WAITING_FOR_RESTORE_TO_BEGIN = 2
    FEDERATE_PREPARED_TO_RESTORE = 3
    FEDERATE_RESTORING = 4
    FEDERATE_WAITING_FOR_FEDERATION_TO_RESTORE = 5

class SaveFailureReason(IntEnum):
    RTI_UNABLE_TO_SAVE = 0
    FEDERATE_REPORTED_FAILURE_DURING_SAVE = 1
    FEDERATE_RESIGNED_DURING_SAVE = 2
    RTI_DETECTED_FAILURE_DURING_SAVE = 3
    SAVE_TIME_CANNOT_BE_HONORED = 4
    SAVE_ABORTED = 5

class SaveStatus(IntEnum):
    NO_SAVE_IN_PROGRESS = 0
    FEDERATE_INSTRUCTED_TO_SAVE = 1
    FEDERATE_SAVING = 2
    FEDERATE_WAITING_FOR_FEDERATION_TO_SAVE = 3

class ServiceGroup(IntEnum):
    FEDERATION_MANAGEMENT = 0
    DECLARATION_MANAGEMENT = 1
    OBJECT_MANAGEMENT = 2
    OWNERSHIP_MANAGEMENT = 3
    TIME_MANAGEMENT = 4
    DATA_DISTRIBUTION_MANAGEMENT = 5
    SUPPORT_SERVICES = 6

class SynchronizationPointFailureReason(IntEnum):
    SYNCHRONIZATION_POINT_LABEL_NOT_UNIQUE = 0
    SYNCHRONIZATION_SET_MEMBER_NOT_JOINED = 1

class AttributeSetRegionSetPair(NamedTuple):
    attribute_set: list[AttributeHandle]
    region_set: list[RegionHandle]

class ConfigurationResult(NamedTuple):
    configuration_used: bool
    address_used: bool
    additional_settings_result_code: AdditionalSettingsResultCode
    message: str

class Credentials(NamedTuple):
    type: str
    data: bytes

class DimensionAndRange(NamedTuple):
    dimension_handle: DimensionHandle
    range_bounds: RangeBounds

class FederateHandleSaveStatusPair(NamedTuple):
    federate_handle: FederateHandle
    save_status: SaveStatus

class FederateRestoreStatus(NamedTuple):
    pre_restore_handle: FederateHandle
    post_restore_handle: FederateHandle
    restore_status: RestoreStatus

class FederationExecutionInformation(NamedTuple):
    federation_execution_name: str
    logical_time_implementation_name: str

class FederationExecutionMemberInformation(NamedTuple):
    federate_name: str
    federate_type: str

class JoinResult(NamedTuple):
    federate_handle: FederateHandle
    logical_time_implementation_name: str

class RangeBounds(NamedTuple):
    lower: int
    upper: int

class RtiConfiguration(NamedTuple):
    configuration_name: str
    rti_address: str
    additional_settings: str

class ConnectionLost(NamedTuple):
    fault_description: str

class ReportFederationExecutions(NamedTuple):
    report: list[FederationExecutionInformation]

class ReportFederationExecutionMembers(NamedTuple):
    federation_name: str
    report: list[FederationExecutionMemberInformation]

class ReportFederationExecutionDoesNotExist(NamedTuple):
    federation_name: str

class FederateResigned(NamedTuple):
    reason_for_resign_description: str

class SynchronizationPointRegistrationSucceeded(NamedTuple):
    synchronization_point_label: str

class SynchronizationPointRegistrationFailed(NamedTuple):
    synchronization_point_label: str
    reason: SynchronizationPointFailureReason

class AnnounceSynchronizationPoint(NamedTuple):
    synchronization_point_label: str
    user_supplied_tag: bytes

class FederationSynchronized(NamedTuple):
    synchronization_point_label: str
    failed_to_sync_set: list[FederateHandle]

class InitiateFederateSave(NamedTuple):
    label: str

class InitiateFederateSaveWithTime(NamedTuple):
    label: str
    time: float

class FederationSaved(NamedTuple):
    pass

class FederationNotSaved(NamedTuple):
    reason: SaveFailureReason

class FederationSaveStatusResponse(NamedTuple):
    response: list[FederateHandleSaveStatusPair]

class RequestFederationRestoreSucceeded(NamedTuple):
    label: str

class RequestFederationRestoreFailed(NamedTuple):
    label: str

class FederationRestoreBegun(NamedTuple):
    pass

class InitiateFederateRestore(NamedTuple):
    label: str
    federate_name: str
    post_restore_federate_handle: FederateHandle

class FederationRestored(NamedTuple):
    pass

class FederationNotRestored(NamedTuple):
    reason: RestoreFailureReason

class FederationRestoreStatusResponse(NamedTuple):
    response: list[FederateRestoreStatus]

class StartRegistrationForObjectClass(NamedTuple):
    object_class: ObjectClassHandle

class StopRegistrationForObjectClass(NamedTuple):
    object_class: ObjectClassHandle

class TurnInteractionsOn(NamedTuple):
    interaction_class: InteractionClassHandle

class TurnInteractionsOff(NamedTuple):
    interaction_class: InteractionClassHandle

class ObjectInstanceNameReservationSucceeded(NamedTuple):
    object_instance_name: str

class ObjectInstanceNameReservationFailed(NamedTuple):
    object_instance_name: str

class MultipleObjectInstanceNameReservationSucceeded(NamedTuple):
    object_instance_names: list[str]

class MultipleObjectInstanceNameReservationFailed(NamedTuple):
    object_instance_names: list[str]

class DiscoverObjectInstance(NamedTuple):
    object_instance: ObjectInstanceHandle
    object_class: ObjectClassHandle
    object_instance_name: str
    producing_federate: FederateHandle

class ReflectAttributeValues(NamedTuple):
    object_instance: ObjectInstanceHandle
    attribute_values: dict[AttributeHandle, bytes]
    user_supplied_tag: bytes
    transportation_type: TransportationTypeHandle
    producing_federate: FederateHandle
    optional_sent_regions: list[list[DimensionAndRange]] | None

class ReflectAttributeValuesWithTime(NamedTuple):
    object_instance: ObjectInstanceHandle
    attribute_values: dict[AttributeHandle, bytes]
    user_supplied_tag: bytes
    transportation_type: TransportationTypeHandle
    producing_federate: FederateHandle
    optional_sent_regions: list[list[DimensionAndRange]] | None
    time: float
    sent_order_type: OrderType
    received_order_type: OrderType
    optional_retraction: MessageRetractionHandle | None

class ReceiveInteraction(NamedTuple):
    interaction_class: InteractionClassHandle
    parameter_values: dict[ParameterHandle, bytes]
    user_supplied_tag: bytes
    transportation_type: TransportationTypeHandle
    producing_federate: FederateHandle
    optional_sent_regions: list[list[DimensionAndRange]] | None

class ReceiveInteractionWithTime(NamedTuple):
    interaction_class: InteractionClassHandle
    parameter_values: dict[ParameterHandle, bytes]
    user_supplied_tag: bytes
    transportation_type: TransportationTypeHandle
    producing_federate: FederateHandle
    optional_sent_regions: list[list[DimensionAndRange]] | None
    time: float
    sent_order_type: OrderType
    received_order_type: OrderType
    optional_retraction: MessageRetractionHandle | None

class ReceiveDirectedInteraction(NamedTuple):
    interaction_class: InteractionClassHandle
    object_instance: ObjectInstanceHandle
    parameter_values: dict[ParameterHandle, bytes]
    user_supplied_tag: bytes
    transportation_type: TransportationTypeHandle
    producing_federate: FederateHandle

class ReceiveDirectedInteractionWithTime(NamedTuple):
    interaction_class: InteractionClassHandle
    object_instance: ObjectInstanceHandle
    parameter_values: dict[ParameterHandle, bytes]
    user_supplied_tag: bytes
    transportation_type: TransportationTypeHandle
    producing_federate: FederateHandle
    time: float
    sent_order_type: OrderType
    received_order_type: OrderType
    optional_retraction: MessageRetractionHandle | None

class RemoveObjectInstance(NamedTuple):
    object_instance: ObjectInstanceHandle
    user_supplied_tag: bytes
    producing_federate: FederateHandle

class RemoveObjectInstanceWithTime(NamedTuple):
    object_instance: ObjectInstanceHandle
    user_supplied_tag: bytes
    producing_federate: FederateHandle
    time: float
    sent_order_type: OrderType
    received_order_type: OrderType
    optional_retraction: MessageRetractionHandle | None

class AttributesInScope(NamedTuple):
    object_instance: ObjectInstanceHandle
    attributes: list[AttributeHandle]

class AttributesOutOfScope(NamedTuple):
    object_instance: ObjectInstanceHandle
    attributes: list[AttributeHandle]

class ProvideAttributeValueUpdate(NamedTuple):
    object_instance: ObjectInstanceHandle
    attributes: list[AttributeHandle]
    user_supplied_tag: bytes

class TurnUpdatesOnForObjectInstance(NamedTuple):
    object_instance: ObjectInstanceHandle
    attributes: list[AttributeHandle]

class TurnUpdatesOnForObjectInstanceWithRate(NamedTuple):
    object_instance: ObjectInstanceHandle
    attributes: list[AttributeHandle]
    update_rate_designator: str

class TurnUpdatesOffForObjectInstance(NamedTuple):
    object_instance: ObjectInstanceHandle
    attributes: list[AttributeHandle]

class ConfirmAttributeTransportationTypeChange(NamedTuple):
    object_instance: ObjectInstanceHandle
    attributes: list[AttributeHandle]
    transportation_type: TransportationTypeHandle

class ReportAttributeTransportationType(NamedTuple):
    object_instance: ObjectInstanceHandle
    attribute: AttributeHandle
    transportation_type: TransportationTypeHandle

class ConfirmInteractionTransportationTypeChange(NamedTuple):
    interaction_class: InteractionClassHandle
    transportation_type: TransportationTypeHandle

class ReportInteractionTransportationType(NamedTuple):
    federate: FederateHandle
    interaction_class: InteractionClassHandle
    transportation_type: TransportationTypeHandle

class RequestAttributeOwnershipAssumption(NamedTuple):
    object_instance: ObjectInstanceHandle
    offered_attributes: list[AttributeHandle]
    user_supplied_tag: bytes

class RequestDivestitureConfirmation(NamedTuple):
    object_instance: ObjectInstanceHandle
    released_attributes: list[AttributeHandle]
    user_supplied_tag: bytes

class AttributeOwnershipAcquisitionNotification(NamedTuple):
    object_instance: ObjectInstanceHandle
    secured_attributes: list[AttributeHandle]
    user_supplied_tag: bytes

class AttributeOwnershipUnavailable(NamedTuple):
    object_instance: ObjectInstanceHandle
    attributes: list[AttributeHandle]
    user_supplied_tag: bytes

class RequestAttributeOwnershipRelease(NamedTuple):
    object_instance: ObjectInstanceHandle
    candidate_attributes: list[AttributeHandle]
    user_supplied_tag: bytes

class ConfirmAttributeOwnershipAcquisitionCancellation(NamedTuple):
    object_instance: ObjectInstanceHandle
    attributes: list[AttributeHandle]

class InformAttributeOwnership(NamedTuple):
    object_instance: ObjectInstanceHandle
    attributes: list[AttributeHandle]
    federate: FederateHandle

class AttributeIsNotOwned(NamedTuple):
    object_instance: ObjectInstanceHandle
    attributes: list[AttributeHandle]

class AttributeIsOwnedByRTI(NamedTuple):
    object_instance: ObjectInstanceHandle
    attributes: list[AttributeHandle]

class TimeRegulationEnabled(NamedTuple):
    time: float

class TimeConstrainedEnabled(NamedTuple):
    time: float

class FlushQueueGrant(NamedTuple):
    time: float
    optimistic_time: float

class TimeAdvanceGrant(NamedTuple):
    time: float

class RequestRetraction(NamedTuple):
    retraction: MessageRetractionHandle

Callback = Union[
    ConnectionLost, ReportFederationExecutions, ReportFederationExecutionMembers,
    ReportFederationExecutionDoesNotExist, FederateResigned,
    SynchronizationPointRegistrationSucceeded, SynchronizationPointRegistrationFailed,
    AnnounceSynchronizationPoint, FederationSynchronized, InitiateFederateSave,
    InitiateFederateSaveWithTime, FederationSaved, FederationNotSaved, FederationSaveStatusResponse,
    RequestFederationRestoreSucceeded, RequestFederationRestoreFailed, FederationRestoreBegun,
    InitiateFederateRestore, FederationRestored, FederationNotRestored,
    FederationRestoreStatusResponse, StartRegistrationForObjectClass,
    StopRegistrationForObjectClass, TurnInteractionsOn, TurnInteractionsOff,
    ObjectInstanceNameReservationSucceeded, ObjectInstanceNameReservationFailed,
    MultipleObjectInstanceNameReservationSucceeded, MultipleObjectInstanceNameReservationFailed,
    DiscoverObjectInstance, ReflectAttributeValues, ReflectAttributeValuesWithTime,
    ReceiveInteraction, ReceiveInteractionWithTime, ReceiveDirectedInteraction,
    ReceiveDirectedInteractionWithTime, RemoveObjectInstance, RemoveObjectInstanceWithTime,
    AttributesInScope, AttributesOutOfScope, ProvideAttributeValueUpdate,
    TurnUpdatesOnForObjectInstance, TurnUpdatesOnForObjectInstanceWithRate,
    TurnUpdatesOffForObjectInstance, ConfirmAttributeTransportationTypeChange,
    ReportAttributeTransportationType, ConfirmInteractionTransportationTypeChange,
    ReportInteractionTransportationType, RequestAttributeOwnershipAssumption,
    RequestDivestitureConfirmation, AttributeOwnershipAcquisitionNotification,
    AttributeOwnershipUnavailable, RequestAttributeOwnershipRelease,
    ConfirmAttributeOwnershipAcquisitionCancellation, InformAttributeOwnership, AttributeIsNotOwned,
    AttributeIsOwnedByRTI, TimeRegulationEnabled, TimeConstrainedEnabled, FlushQueueGrant,
    TimeAdvanceGrant, RequestRetraction
]

class AlreadyConnected(RtiError): ...
class AsynchronousDeliveryAlreadyDisabled(RtiError): ...
class AsynchronousDeliveryAlreadyEnabled(RtiError): ...
class AttributeAcquisitionWasNotRequested(RtiError): ...
class AttributeAlreadyBeingAcquired(RtiError): ...
class AttributeAlreadyBeingChanged(RtiError): ...
class AttributeAlreadyBeingDivested(RtiError): ...
class AttributeAlreadyOwned(RtiError): ...
class AttributeDivestitureWasNotRequested(RtiError): ...
class AttributeNotDefined(RtiError): ...
class AttributeNotOwned(RtiError): ...
class AttributeNotPublished(RtiError): ...
class CallNotAllowedFromWithinCallback(RtiError): ...
class ConnectionFailed(RtiError): ...
class CouldNotCreateLogicalTimeFactory(RtiError): ...
class CouldNotOpenFOM(RtiError): ...
class CouldNotOpenMIM(RtiError): ...
class DeletePrivilegeNotHeld(RtiError): ...
class DesignatorIsHLAstandardMIM(RtiError): ...
class ErrorReadingFOM(RtiError): ...
class ErrorReadingMIM(RtiError): ...
class FederateAlreadyExecutionMember(RtiError): ...
class FederateHandleNotKnown(RtiError): ...
class FederateHasNotBegunSave(RtiError): ...
class FederateIsExecutionMember(RtiError): ...
class FederateNameAlreadyInUse(RtiError): ...
class FederateNotExecutionMember(RtiError): ...
class FederateOwnsAttributes(RtiError): ...
class FederateServiceInvocationsAreBeingReportedViaMOM(RtiError): ...
class FederateUnableToUseTime(RtiError): ...
class FederatesCurrentlyJoined(RtiError): ...
class FederationExecutionAlreadyExists(RtiError): ...
class FederationExecutionDoesNotExist(RtiError): ...
class IllegalName(RtiError): ...
class InTimeAdvancingState(RtiError): ...
class InconsistentFOM(RtiError): ...
class InteractionClassAlreadyBeingChanged(RtiError): ...
class InteractionClassNotDefined(RtiError): ...
class InteractionClassNotPublished(RtiError): ...
class InteractionParameterNotDefined(RtiError): ...
class InvalidAttributeHandle(RtiError): ...
class InvalidCredentials(RtiError): ...
class InvalidDimensionHandle(RtiError): ...
class InvalidFOM(RtiError): ...
class InvalidFederateHandle(RtiError): ...
class InvalidInteractionClassHandle(RtiError): ...
class InvalidLogicalTime(RtiError): ...
class InvalidLookahead(RtiError): ...
class InvalidMIM(RtiError): ...
class InvalidMessageRetractionHandle(RtiError): ...
class InvalidObjectClassHandle(RtiError): ...
class InvalidObjectInstanceHandle(RtiError): ...
class InvalidOrderName(RtiError): ...
class InvalidOrderType(RtiError): ...
class InvalidParameterHandle(RtiError): ...
class InvalidRangeBound(RtiError): ...
class InvalidRegion(RtiError): ...
class InvalidRegionContext(RtiError): ...
class InvalidResignAction(RtiError): ...
class InvalidServiceGroup(RtiError): ...
class InvalidTransportationName(RtiError): ...
class InvalidTransportationTypeHandle(RtiError): ...
class InvalidUpdateRateDesignator(RtiError): ...
class LogicalTimeAlreadyPassed(RtiError): ...
class MessageCanNoLongerBeRetracted(RtiError): ...
class NameNotFound(RtiError): ...
class NameSetWasEmpty(RtiError): ...
class NoAcquisitionPending(RtiError): ...
class NotConnected(RtiError): ...
class ObjectClassNotDefined(RtiError): ...
class ObjectClassNotPublished(RtiError): ...
class ObjectInstanceNameInUse(RtiError): ...
class ObjectInstanceNameNotReserved(RtiError): ...
class ObjectInstanceNotKnown(RtiError): ...
class OwnershipAcquisitionPending(RtiError): ...
class RTIinternalError(RtiError): ...
class RegionDoesNotContainSpecifiedDimension(RtiError): ...
class RegionInUseForUpdateOrSubscription(RtiError): ...
class RegionNotCreatedByThisFederate(RtiError): ...
class ReportServiceInvocationsAreSubscribed(RtiError): ...
class RequestForTimeConstrainedPending(RtiError): ...
class RequestForTimeRegulationPending(RtiError): ...
class RestoreInProgress(RtiError): ...
class RestoreNotInProgress(RtiError): ...
class RestoreNotRequested(RtiError): ...
class SaveInProgress(RtiError): ...
class SaveNotInProgress(RtiError): ...
class SaveNotInitiated(RtiError): ...
class SynchronizationPointLabelNotAnnounced(RtiError): ...
class TimeConstrainedAlreadyEnabled(RtiError): ...
class TimeConstrainedIsNotEnabled(RtiError): ...
class TimeRegulationAlreadyEnabled(RtiError): ...
class TimeRegulationIsNotEnabled(RtiError): ...
class Unauthorized(RtiError): ...
class UnsupportedCallbackModel(RtiError): ...

class Services:
    """A method for each service. An overload has the name that the Federate Protocol gives it."""

    def _call(self, service: str, arguments: tuple[Any, ...]) -> Any:
        raise NotImplementedError

    def connect(self) -> ConfigurationResult:
        """Clause 4.2. Raises Unauthorized, ConnectionFailed, UnsupportedCallbackModel, AlreadyConnected, CallNotAllowedFromWithinCallback, RTIinternalError, InvalidCredentials."""
        result: ConfigurationResult = self._call("Connect", ())
        return result

    def connect_with_credentials(self, credentials: Credentials) -> ConfigurationResult:
        """Clause 4.2. Raises Unauthorized, ConnectionFailed, UnsupportedCallbackModel, AlreadyConnected, CallNotAllowedFromWithinCallback, RTIinternalError, InvalidCredentials."""
        result: ConfigurationResult = self._call("ConnectWithCredentials", (credentials,))
        return result

    def connect_with_configuration(self, rti_configuration: RtiConfiguration) -> ConfigurationResult:
        """Clause 4.2. Raises Unauthorized, ConnectionFailed, UnsupportedCallbackModel, AlreadyConnected, CallNotAllowedFromWithinCallback, RTIinternalError, InvalidCredentials."""
        result: ConfigurationResult = self._call("ConnectWithConfiguration", (rti_configuration,))
        return result

    def connect_with_configuration_and_credentials(self, rti_configuration: RtiConfiguration, credentials: Credentials) -> ConfigurationResult:
        """Clause 4.2. Raises Unauthorized, ConnectionFailed, UnsupportedCallbackModel, AlreadyConnected, CallNotAllowedFromWithinCallback, RTIinternalError, InvalidCredentials."""
        result: ConfigurationResult = self._call("ConnectWithConfigurationAndCredentials", (rti_configuration, credentials,))
        return result

    def disconnect(self) -> None:
        """Clause 4.3. Raises FederateIsExecutionMember, CallNotAllowedFromWithinCallback, RTIinternalError."""
        self._call("Disconnect", ())

    def create_federation_execution(self, federation_name: str, fom_module: str | PathLike[str]) -> None:
        """Clause 4.5. Raises InconsistentFOM, InvalidFOM, ErrorReadingFOM, CouldNotOpenFOM, FederationExecutionAlreadyExists, Unauthorized, NotConnected, RTIinternalError, CouldNotCreateLogicalTimeFactory."""
        self._call("CreateFederationExecution", (federation_name, fom_module,))

    def create_federation_execution_with_time(self, federation_name: str, fom_module: str | PathLike[str], logical_time_implementation_name: str) -> None:
        """Clause 4.5. Raises InconsistentFOM, InvalidFOM, ErrorReadingFOM, CouldNotOpenFOM, FederationExecutionAlreadyExists, Unauthorized, NotConnected, RTIinternalError, CouldNotCreateLogicalTimeFactory."""
        self._call("CreateFederationExecutionWithTime", (federation_name, fom_module, logical_time_implementation_name,))

    def create_federation_execution_with_modules(self, federation_name: str, fom_modules: Iterable[str | PathLike[str]]) -> None:
        """Clause 4.5. Raises InconsistentFOM, InvalidFOM, ErrorReadingFOM, CouldNotOpenFOM, FederationExecutionAlreadyExists, Unauthorized, NotConnected, RTIinternalError, CouldNotCreateLogicalTimeFactory."""
        self._call("CreateFederationExecutionWithModules", (federation_name, fom_modules,))

    def create_federation_execution_with_modules_and_time(self, federation_name: str, fom_modules: Iterable[str | PathLike[str]], logical_time_implementation_name: str) -> None:
        """Clause 4.5. Raises InconsistentFOM, InvalidFOM, ErrorReadingFOM, CouldNotOpenFOM, FederationExecutionAlreadyExists, Unauthorized, NotConnected, RTIinternalError, CouldNotCreateLogicalTimeFactory."""
        self._call("CreateFederationExecutionWithModulesAndTime", (federation_name, fom_modules, logical_time_implementation_name,))

    def create_federation_execution_with_mim(self, federation_name: str, fom_modules: Iterable[str | PathLike[str]], mim_module: str | PathLike[str]) -> None:
        """Clause 4.5. Raises InconsistentFOM, InvalidFOM, ErrorReadingFOM, CouldNotOpenFOM, InvalidMIM, ErrorReadingMIM, CouldNotOpenMIM, DesignatorIsHLAstandardMIM, FederationExecutionAlreadyExists, Unauthorized, NotConnected, RTIinternalError, CouldNotCreateLogicalTimeFactory."""
        self._call("CreateFederationExecutionWithMIM", (federation_name, fom_modules, mim_module,))

    def create_federation_execution_with_mim_and_time(self, federation_name: str, fom_modules: Iterable[str | PathLike[str]], mim_module: str | PathLike[str], logical_time_implementation_name: str) -> None:
        """Clause 4.5. Raises InconsistentFOM, InvalidFOM, ErrorReadingFOM, CouldNotOpenFOM, InvalidMIM, ErrorReadingMIM, CouldNotOpenMIM, DesignatorIsHLAstandardMIM, FederationExecutionAlreadyExists, Unauthorized, NotConnected, RTIinternalError, CouldNotCreateLogicalTimeFactory."""
        self._call("CreateFederationExecutionWithMIMAndTime", (federation_name, fom_modules, mim_module, logical_time_implementation_name,))

    def destroy_federation_execution(self, federation_name: str) -> None:
        """Clause 4.6. Raises FederatesCurrentlyJoined, FederationExecutionDoesNotExist, Unauthorized, NotConnected, RTIinternalError."""
        self._call("DestroyFederationExecution", (federation_name,))

    def list_federation_executions(self) -> None:
        """Clause 4.7. Raises NotConnected, RTIinternalError."""
        self._call("ListFederationExecutions", ())

    def list_federation_execution_members(self, federation_name: str) -> None:
        """Clause 4.9. Raises NotConnected, RTIinternalError."""
        self._call("ListFederationExecutionMembers", (federation_name,))

    def join_federation_execution(self, federate_type: str, federation_name: str) -> JoinResult:
        """Clause 4.11. Raises CouldNotCreateLogicalTimeFactory, FederationExecutionDoesNotExist, SaveInProgress, RestoreInProgress, FederateAlreadyExecutionMember, Unauthorized, NotConnected, CallNotAllowedFromWithinCallback, RTIinternalError, InconsistentFOM, InvalidFOM, ErrorReadingFOM, CouldNotOpenFOM, FederateNameAlreadyInUse."""
        result: JoinResult = self._call("JoinFederationExecution", (federate_type, federation_name,))
        return result

    def join_federation_execution_with_modules(self, federate_type: str, federation_name: str, additional_fom_modules: Iterable[str | PathLike[str]]) -> JoinResult:
        """Clause 4.11. Raises CouldNotCreateLogicalTimeFactory, FederationExecutionDoesNotExist, SaveInProgress, RestoreInProgress, FederateAlreadyExecutionMember, Unauthorized, NotConnected, CallNotAllowedFromWithinCallback, RTIinternalError, InconsistentFOM, InvalidFOM, ErrorReadingFOM, CouldNotOpenFOM, FederateNameAlreadyInUse."""
        result: JoinResult = self._call("JoinFederationExecutionWithModules", (federate_type, federation_name, additional_fom_modules,))
        return result

    def join_federation_execution_with_name(self, federate_name: str, federate_type: str, federation_name: str) -> JoinResult:
        """Clause 4.11. Raises CouldNotCreateLogicalTimeFactory, FederationExecutionDoesNotExist, SaveInProgress, RestoreInProgress, FederateAlreadyExecutionMember, Unauthorized, NotConnected, CallNotAllowedFromWithinCallback, RTIinternalError, InconsistentFOM, InvalidFOM, ErrorReadingFOM, CouldNotOpenFOM, FederateNameAlreadyInUse."""
        result: JoinResult = self._call("JoinFederationExecutionWithName", (federate_name, federate_type, federation_name,))
        return result

    def join_federation_execution_with_name_and_modules(self, federate_name: str, federate_type: str, federation_name: str, additional_fom_modules: Iterable[str | PathLike[str]]) -> JoinResult:
        """Clause 4.11. Raises CouldNotCreateLogicalTimeFactory, FederationExecutionDoesNotExist, SaveInProgress, RestoreInProgress, FederateAlreadyExecutionMember, Unauthorized, NotConnected, CallNotAllowedFromWithinCallback, RTIinternalError, InconsistentFOM, InvalidFOM, ErrorReadingFOM, CouldNotOpenFOM, FederateNameAlreadyInUse."""
        result: JoinResult = self._call("JoinFederationExecutionWithNameAndModules", (federate_name, federate_type, federation_name, additional_fom_modules,))
        return result

    def resign_federation_execution(self, resign_action: ResignAction) -> None:
        """Clause 4.12. Raises InvalidResignAction, OwnershipAcquisitionPending, FederateOwnsAttributes, FederateNotExecutionMember, NotConnected, CallNotAllowedFromWithinCallback, RTIinternalError."""
        self._call("ResignFederationExecution", (resign_action,))

    def register_federation_synchronization_point(self, synchronization_point_label: str, user_supplied_tag: bytes = b"") -> None:
        """Clause 4.14. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidFederateHandle."""
        self._call("RegisterFederationSynchronizationPoint", (synchronization_point_label, user_supplied_tag,))

    def register_federation_synchronization_point_with_set(self, synchronization_point_label: str, user_supplied_tag: bytes, synchronization_set: Iterable[FederateHandle]) -> None:
        """Clause 4.14. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidFederateHandle."""
        self._call("RegisterFederationSynchronizationPointWithSet", (synchronization_point_label, user_supplied_tag, synchronization_set,))

    def synchronization_point_achieved(self, synchronization_point_label: str, successfully: bool = True) -> None:
        """Clause 4.17. Raises SynchronizationPointLabelNotAnnounced, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SynchronizationPointAchieved", (synchronization_point_label, successfully,))

    def request_federation_save(self, label: str) -> None:
        """Clause 4.19. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, LogicalTimeAlreadyPassed, InvalidLogicalTime, FederateUnableToUseTime."""
        self._call("RequestFederationSave", (label,))

    def request_federation_save_with_time(self, label: str, time: float) -> None:
        """Clause 4.19. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, LogicalTimeAlreadyPassed, InvalidLogicalTime, FederateUnableToUseTime."""
        self._call("RequestFederationSaveWithTime", (label, time,))

    def federate_save_begun(self) -> None:
        """Clause 4.21. Raises SaveNotInitiated, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("FederateSaveBegun", ())

    def federate_save_complete(self) -> None:
        """Clause 4.22. Raises FederateHasNotBegunSave, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("FederateSaveComplete", ())

    def federate_save_not_complete(self) -> None:
        """Clause 4.22. Raises FederateHasNotBegunSave, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("FederateSaveNotComplete", ())

    def abort_federation_save(self) -> None:
        """Clause 4.24. Raises SaveNotInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("AbortFederationSave", ())

    def query_federation_save_status(self) -> None:
        """Clause 4.25. Raises RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("QueryFederationSaveStatus", ())

    def request_federation_restore(self, label: str) -> None:
        """Clause 4.27. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("RequestFederationRestore", (label,))

    def federate_restore_complete(self) -> None:
        """Clause 4.31. Raises RestoreNotRequested, SaveInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("FederateRestoreComplete", ())

    def federate_restore_not_complete(self) -> None:
        """Clause 4.31. Raises RestoreNotRequested, SaveInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("FederateRestoreNotComplete", ())

    def abort_federation_restore(self) -> None:
        """Clause 4.33. Raises RestoreNotInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("AbortFederationRestore", ())

    def query_federation_restore_status(self) -> None:
        """Clause 4.34. Raises SaveInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("QueryFederationRestoreStatus", ())

    def publish_object_class_attributes(self, object_class: ObjectClassHandle, attributes: Iterable[AttributeHandle]) -> None:
        """Clause 5.2. Raises AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("PublishObjectClassAttributes", (object_class, attributes,))

    def unpublish_object_class(self, object_class: ObjectClassHandle) -> None:
        """Clause 5.3. Raises OwnershipAcquisitionPending, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("UnpublishObjectClass", (object_class,))

    def unpublish_object_class_attributes(self, object_class: ObjectClassHandle, attributes: Iterable[AttributeHandle]) -> None:
        """Clause 5.3. Raises OwnershipAcquisitionPending, AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("UnpublishObjectClassAttributes", (object_class, attributes,))

    def publish_interaction_class(self, interaction_class: InteractionClassHandle) -> None:
        """Clause 5.4. Raises InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("PublishInteractionClass", (interaction_class,))

    def unpublish_interaction_class(self, interaction_class: InteractionClassHandle) -> None:
        """Clause 5.5. Raises InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("UnpublishInteractionClass", (interaction_class,))

    def publish_object_class_directed_interactions(self, object_class: ObjectClassHandle, interaction_classes: Iterable[InteractionClassHandle]) -> None:
        """Clause 5.6. Raises InteractionClassNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("PublishObjectClassDirectedInteractions", (object_class, interaction_classes,))

    def unpublish_object_class_directed_interactions(self, object_class: ObjectClassHandle) -> None:
        """Clause 5.7. Raises ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InteractionClassNotDefined."""
        self._call("UnpublishObjectClassDirectedInteractions", (object_class,))

    def unpublish_object_class_directed_interactions_with_set(self, object_class: ObjectClassHandle, interaction_classes: Iterable[InteractionClassHandle]) -> None:
        """Clause 5.7. Raises ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InteractionClassNotDefined."""
        self._call("UnpublishObjectClassDirectedInteractionsWithSet", (object_class, interaction_classes,))

    def subscribe_object_class_attributes(self, object_class: ObjectClassHandle, attributes: Iterable[AttributeHandle]) -> None:
        """Clause 5.8. Raises AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidUpdateRateDesignator."""
        self._call("SubscribeObjectClassAttributes", (object_class, attributes,))

    def subscribe_object_class_attributes_with_rate(self, object_class: ObjectClassHandle, attributes: Iterable[AttributeHandle], update_rate_designator: str) -> None:
        """Clause 5.8. Raises AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidUpdateRateDesignator."""
        self._call("SubscribeObjectClassAttributesWithRate", (object_class, attributes, update_rate_designator,))

    def subscribe_object_class_attributes_passively(self, object_class: ObjectClassHandle, attributes: Iterable[AttributeHandle]) -> None:
        """Clause 5.8. Raises AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidUpdateRateDesignator."""
        self._call("SubscribeObjectClassAttributesPassively", (object_class, attributes,))

    def subscribe_object_class_attributes_passively_with_rate(self, object_class: ObjectClassHandle, attributes: Iterable[AttributeHandle], update_rate_designator: str) -> None:
        """Clause 5.8. Raises AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidUpdateRateDesignator."""
        self._call("SubscribeObjectClassAttributesPassivelyWithRate", (object_class, attributes, update_rate_designator,))

    def unsubscribe_object_class(self, object_class: ObjectClassHandle) -> None:
        """Clause 5.9. Raises ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("UnsubscribeObjectClass", (object_class,))

    def unsubscribe_object_class_attributes(self, object_class: ObjectClassHandle, attributes: Iterable[AttributeHandle]) -> None:
        """Clause 5.9. Raises AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("UnsubscribeObjectClassAttributes", (object_class, attributes,))

    def subscribe_interaction_class(self, interaction_class: InteractionClassHandle) -> None:
        """Clause 5.10. Raises FederateServiceInvocationsAreBeingReportedViaMOM, InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SubscribeInteractionClass", (interaction_class,))

    def subscribe_interaction_class_passively(self, interaction_class: InteractionClassHandle) -> None:
        """Clause 5.10. Raises FederateServiceInvocationsAreBeingReportedViaMOM, InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SubscribeInteractionClassPassively", (interaction_class,))

    def unsubscribe_interaction_class(self, interaction_class: InteractionClassHandle) -> None:
        """Clause 5.11. Raises InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("UnsubscribeInteractionClass", (interaction_class,))

    def subscribe_object_class_directed_interactions(self, object_class: ObjectClassHandle, interaction_classes: Iterable[InteractionClassHandle]) -> None:
        """Clause 5.12. Raises InteractionClassNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SubscribeObjectClassDirectedInteractions", (object_class, interaction_classes,))

    def subscribe_object_class_directed_interactions_universally(self, object_class: ObjectClassHandle, interaction_classes: Iterable[InteractionClassHandle]) -> None:
        """Clause 5.12. Raises InteractionClassNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SubscribeObjectClassDirectedInteractionsUniversally", (object_class, interaction_classes,))

    def unsubscribe_object_class_directed_interactions(self, object_class: ObjectClassHandle) -> None:
        """Clause 5.13. Raises ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InteractionClassNotDefined."""
        self._call("UnsubscribeObjectClassDirectedInteractions", (object_class,))

    def unsubscribe_object_class_directed_interactions_with_set(self, object_class: ObjectClassHandle, interaction_classes: Iterable[InteractionClassHandle]) -> None:
        """Clause 5.13. Raises ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InteractionClassNotDefined."""
        self._call("UnsubscribeObjectClassDirectedInteractionsWithSet", (object_class, interaction_classes,))

    def reserve_object_instance_name(self, object_instance_name: str) -> None:
        """Clause 6.2. Raises IllegalName, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("ReserveObjectInstanceName", (object_instance_name,))

    def release_object_instance_name(self, object_instance_name: str) -> None:
        """Clause 6.4. Raises ObjectInstanceNameNotReserved, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("ReleaseObjectInstanceName", (object_instance_name,))

    def reserve_multiple_object_instance_names(self, object_instance_names: Iterable[str]) -> None:
        """Clause 6.5. Raises IllegalName, NameSetWasEmpty, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("ReserveMultipleObjectInstanceNames", (object_instance_names,))

    def release_multiple_object_instance_names(self, object_instance_names: Iterable[str]) -> None:
        """Clause 6.7. Raises ObjectInstanceNameNotReserved, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("ReleaseMultipleObjectInstanceNames", (object_instance_names,))

    def register_object_instance(self, object_class: ObjectClassHandle) -> ObjectInstanceHandle:
        """Clause 6.8. Raises ObjectClassNotPublished, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, ObjectInstanceNameInUse, ObjectInstanceNameNotReserved."""
        result: ObjectInstanceHandle = self._call("RegisterObjectInstance", (object_class,))
        return result

    def register_object_instance_with_name(self, object_class: ObjectClassHandle, object_instance_name: str) -> ObjectInstanceHandle:
        """Clause 6.8. Raises ObjectClassNotPublished, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, ObjectInstanceNameInUse, ObjectInstanceNameNotReserved."""
        result: ObjectInstanceHandle = self._call("RegisterObjectInstanceWithName", (object_class, object_instance_name,))
        return result

    def update_attribute_values(self, object_instance: ObjectInstanceHandle, attribute_values: Mapping[AttributeHandle, bytes], user_supplied_tag: bytes = b"") -> None:
        """Clause 6.10. Raises AttributeNotOwned, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidLogicalTime."""
        self._call("UpdateAttributeValues", (object_instance, attribute_values, user_supplied_tag,))

    def update_attribute_values_with_time(self, object_instance: ObjectInstanceHandle, attribute_values: Mapping[AttributeHandle, bytes], user_supplied_tag: bytes, time: float) -> MessageRetractionHandle | None:
        """Clause 6.10. Raises AttributeNotOwned, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidLogicalTime."""
        result: MessageRetractionHandle | None = self._call("UpdateAttributeValuesWithTime", (object_instance, attribute_values, user_supplied_tag, time,))
        return result

    def send_interaction(self, interaction_class: InteractionClassHandle, parameter_values: Mapping[ParameterHandle, bytes], user_supplied_tag: bytes = b"") -> None:
        """Clause 6.12. Raises InteractionClassNotPublished, InteractionParameterNotDefined, InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidLogicalTime."""
        self._call("SendInteraction", (interaction_class, parameter_values, user_supplied_tag,))

    def send_interaction_with_time(self, interaction_class: InteractionClassHandle, parameter_values: Mapping[ParameterHandle, bytes], user_supplied_tag: bytes, time: float) -> MessageRetractionHandle | None:
        """Clause 6.12. Raises InteractionClassNotPublished, InteractionParameterNotDefined, InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidLogicalTime."""
        result: MessageRetractionHandle | None = self._call("SendInteractionWithTime", (interaction_class, parameter_values, user_supplied_tag, time,))
        return result

    def send_directed_interaction(self, interaction_class: InteractionClassHandle, object_instance: ObjectInstanceHandle, parameter_values: Mapping[ParameterHandle, bytes], user_supplied_tag: bytes = b"") -> None:
        """Clause 6.14. Raises ObjectInstanceNotKnown, InteractionClassNotPublished, InteractionParameterNotDefined, InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidLogicalTime."""
        self._call("SendDirectedInteraction", (interaction_class, object_instance, parameter_values, user_supplied_tag,))

    def send_directed_interaction_with_time(self, interaction_class: InteractionClassHandle, object_instance: ObjectInstanceHandle, parameter_values: Mapping[ParameterHandle, bytes], user_supplied_tag: bytes, time: float) -> MessageRetractionHandle | None:
        """Clause 6.14. Raises ObjectInstanceNotKnown, InteractionClassNotPublished, InteractionParameterNotDefined, InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidLogicalTime."""
        result: MessageRetractionHandle | None = self._call("SendDirectedInteractionWithTime", (interaction_class, object_instance, parameter_values, user_supplied_tag, time,))
        return result

    def delete_object_instance(self, object_instance: ObjectInstanceHandle, user_supplied_tag: bytes = b"") -> None:
        """Clause 6.16. Raises DeletePrivilegeNotHeld, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidLogicalTime."""
        self._call("DeleteObjectInstance", (object_instance, user_supplied_tag,))

    def delete_object_instance_with_time(self, object_instance: ObjectInstanceHandle, user_supplied_tag: bytes, time: float) -> MessageRetractionHandle | None:
        """Clause 6.16. Raises DeletePrivilegeNotHeld, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidLogicalTime."""
        result: MessageRetractionHandle | None = self._call("DeleteObjectInstanceWithTime", (object_instance, user_supplied_tag, time,))
        return result

    def local_delete_object_instance(self, object_instance: ObjectInstanceHandle) -> None:
        """Clause 6.18. Raises OwnershipAcquisitionPending, FederateOwnsAttributes, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("LocalDeleteObjectInstance", (object_instance,))

    def request_instance_attribute_value_update(self, object_instance: ObjectInstanceHandle, attributes: Iterable[AttributeHandle], user_supplied_tag: bytes = b"") -> None:
        """Clause 6.21. Raises AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, ObjectClassNotDefined."""
        self._call("RequestInstanceAttributeValueUpdate", (object_instance, attributes, user_supplied_tag,))

    def request_class_attribute_value_update(self, object_class: ObjectClassHandle, attributes: Iterable[AttributeHandle], user_supplied_tag: bytes = b"") -> None:
        """Clause 6.21. Raises AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, ObjectClassNotDefined."""
        self._call("RequestClassAttributeValueUpdate", (object_class, attributes, user_supplied_tag,))

    def request_attribute_transportation_type_change(self, object_instance: ObjectInstanceHandle, attributes: Iterable[AttributeHandle], transportation_type: TransportationTypeHandle) -> None:
        """Clause 6.25. Raises AttributeAlreadyBeingChanged, AttributeNotOwned, AttributeNotDefined, ObjectInstanceNotKnown, InvalidTransportationTypeHandle, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("RequestAttributeTransportationTypeChange", (object_instance, attributes, transportation_type,))

    def change_default_attribute_transportation_type(self, object_class: ObjectClassHandle, attributes: Iterable[AttributeHandle], transportation_type: TransportationTypeHandle) -> None:
        """Clause 6.27. Raises AttributeNotDefined, ObjectClassNotDefined, InvalidTransportationTypeHandle, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("ChangeDefaultAttributeTransportationType", (object_class, attributes, transportation_type,))

    def query_attribute_transportation_type(self, object_instance: ObjectInstanceHandle, attribute: AttributeHandle) -> None:
        """Clause 6.28. Raises AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("QueryAttributeTransportationType", (object_instance, attribute,))

    def request_interaction_transportation_type_change(self, interaction_class: InteractionClassHandle, transportation_type: TransportationTypeHandle) -> None:
        """Clause 6.30. Raises InteractionClassAlreadyBeingChanged, InteractionClassNotPublished, InteractionClassNotDefined, InvalidTransportationTypeHandle, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("RequestInteractionTransportationTypeChange", (interaction_class, transportation_type,))

    def query_interaction_transportation_type(self, federate: FederateHandle, interaction_class: InteractionClassHandle) -> None:
        """Clause 6.32. Raises InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("QueryInteractionTransportationType", (federate, interaction_class,))

    def unconditional_attribute_ownership_divestiture(self, object_instance: ObjectInstanceHandle, attributes: Iterable[AttributeHandle], user_supplied_tag: bytes = b"") -> None:
        """Clause 7.2. Raises AttributeNotOwned, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("UnconditionalAttributeOwnershipDivestiture", (object_instance, attributes, user_supplied_tag,))

    def negotiated_attribute_ownership_divestiture(self, object_instance: ObjectInstanceHandle, attributes: Iterable[AttributeHandle], user_supplied_tag: bytes = b"") -> None:
        """Clause 7.3. Raises AttributeAlreadyBeingDivested, AttributeNotOwned, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("NegotiatedAttributeOwnershipDivestiture", (object_instance, attributes, user_supplied_tag,))

    def confirm_divestiture(self, object_instance: ObjectInstanceHandle, confirmed_attributes: Iterable[AttributeHandle], user_supplied_tag: bytes = b"") -> None:
        """Clause 7.6. Raises NoAcquisitionPending, AttributeDivestitureWasNotRequested, AttributeNotOwned, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("ConfirmDivestiture", (object_instance, confirmed_attributes, user_supplied_tag,))

    def attribute_ownership_acquisition(self, object_instance: ObjectInstanceHandle, desired_attributes: Iterable[AttributeHandle], user_supplied_tag: bytes = b"") -> None:
        """Clause 7.8. Raises AttributeNotPublished, ObjectClassNotPublished, FederateOwnsAttributes, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("AttributeOwnershipAcquisition", (object_instance, desired_attributes, user_supplied_tag,))

    def attribute_ownership_acquisition_if_available(self, object_instance: ObjectInstanceHandle, desired_attributes: Iterable[AttributeHandle], user_supplied_tag: bytes = b"") -> None:
        """Clause 7.9. Raises AttributeAlreadyBeingAcquired, AttributeNotPublished, ObjectClassNotPublished, FederateOwnsAttributes, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("AttributeOwnershipAcquisitionIfAvailable", (object_instance, desired_attributes, user_supplied_tag,))

    def attribute_ownership_release_denied(self, object_instance: ObjectInstanceHandle, attributes: Iterable[AttributeHandle], user_supplied_tag: bytes = b"") -> None:
        """Clause 7.12. Raises AttributeNotOwned, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("AttributeOwnershipReleaseDenied", (object_instance, attributes, user_supplied_tag,))

    def attribute_ownership_divestiture_if_wanted(self, object_instance: ObjectInstanceHandle, attributes: Iterable[AttributeHandle], user_supplied_tag: bytes = b"") -> list[AttributeHandle]:
        """Clause 7.13. Raises AttributeNotOwned, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: list[AttributeHandle] = self._call("AttributeOwnershipDivestitureIfWanted", (object_instance, attributes, user_supplied_tag,))
        return result

    def cancel_negotiated_attribute_ownership_divestiture(self, object_instance: ObjectInstanceHandle, attributes: Iterable[AttributeHandle]) -> None:
        """Clause 7.14. Raises AttributeDivestitureWasNotRequested, AttributeNotOwned, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("CancelNegotiatedAttributeOwnershipDivestiture", (object_instance, attributes,))

    def cancel_attribute_ownership_acquisition(self, object_instance: ObjectInstanceHandle, attributes: Iterable[AttributeHandle]) -> None:
        """Clause 7.15. Raises AttributeAcquisitionWasNotRequested, AttributeAlreadyOwned, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("CancelAttributeOwnershipAcquisition", (object_instance, attributes,))

    def query_attribute_ownership(self, object_instance: ObjectInstanceHandle, attributes: Iterable[AttributeHandle]) -> None:
        """Clause 7.17. Raises AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("QueryAttributeOwnership", (object_instance, attributes,))

    def is_attribute_owned_by_federate(self, object_instance: ObjectInstanceHandle, attribute: AttributeHandle) -> bool:
        """Clause 7.19. Raises AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("IsAttributeOwnedByFederate", (object_instance, attribute,))
        return result

    def enable_time_regulation(self, lookahead: float) -> None:
        """Clause 8.2. Raises InvalidLookahead, InTimeAdvancingState, RequestForTimeRegulationPending, TimeRegulationAlreadyEnabled, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("EnableTimeRegulation", (lookahead,))

    def disable_time_regulation(self) -> None:
        """Clause 8.4. Raises TimeRegulationIsNotEnabled, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("DisableTimeRegulation", ())

    def enable_time_constrained(self) -> None:
        """Clause 8.5. Raises InTimeAdvancingState, RequestForTimeConstrainedPending, TimeConstrainedAlreadyEnabled, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("EnableTimeConstrained", ())

    def disable_time_constrained(self) -> None:
        """Clause 8.7. Raises TimeConstrainedIsNotEnabled, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("DisableTimeConstrained", ())

    def time_advance_request(self, time: float) -> None:
        """Clause 8.8. Raises LogicalTimeAlreadyPassed, InvalidLogicalTime, InTimeAdvancingState, RequestForTimeRegulationPending, RequestForTimeConstrainedPending, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("TimeAdvanceRequest", (time,))

    def time_advance_request_available(self, time: float) -> None:
        """Clause 8.9. Raises LogicalTimeAlreadyPassed, InvalidLogicalTime, InTimeAdvancingState, RequestForTimeRegulationPending, RequestForTimeConstrainedPending, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("TimeAdvanceRequestAvailable", (time,))

    def next_message_request(self, time: float) -> None:
        """Clause 8.10. Raises LogicalTimeAlreadyPassed, InvalidLogicalTime, InTimeAdvancingState, RequestForTimeRegulationPending, RequestForTimeConstrainedPending, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("NextMessageRequest", (time,))

    def next_message_request_available(self, time: float) -> None:
        """Clause 8.11. Raises LogicalTimeAlreadyPassed, InvalidLogicalTime, InTimeAdvancingState, RequestForTimeRegulationPending, RequestForTimeConstrainedPending, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("NextMessageRequestAvailable", (time,))

    def flush_queue_request(self, time: float) -> None:
        """Clause 8.12. Raises LogicalTimeAlreadyPassed, InvalidLogicalTime, InTimeAdvancingState, RequestForTimeRegulationPending, RequestForTimeConstrainedPending, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("FlushQueueRequest", (time,))

    def enable_asynchronous_delivery(self) -> None:
        """Clause 8.15. Raises AsynchronousDeliveryAlreadyEnabled, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("EnableAsynchronousDelivery", ())

    def disable_asynchronous_delivery(self) -> None:
        """Clause 8.16. Raises AsynchronousDeliveryAlreadyDisabled, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("DisableAsynchronousDelivery", ())

    def query_galt(self) -> float | None:
        """Clause 8.17. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: float | None = self._call("QueryGALT", ())
        return result

    def query_logical_time(self) -> float:
        """Clause 8.18. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: float = self._call("QueryLogicalTime", ())
        return result

    def query_lits(self) -> float | None:
        """Clause 8.19. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: float | None = self._call("QueryLITS", ())
        return result

    def modify_lookahead(self, lookahead: float) -> None:
        """Clause 8.20. Raises InvalidLookahead, InTimeAdvancingState, TimeRegulationIsNotEnabled, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("ModifyLookahead", (lookahead,))

    def query_lookahead(self) -> float:
        """Clause 8.21. Raises TimeRegulationIsNotEnabled, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: float = self._call("QueryLookahead", ())
        return result

    def retract(self, retraction: MessageRetractionHandle) -> None:
        """Clause 8.22. Raises MessageCanNoLongerBeRetracted, InvalidMessageRetractionHandle, TimeRegulationIsNotEnabled, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("Retract", (retraction,))

    def change_attribute_order_type(self, object_instance: ObjectInstanceHandle, attributes: Iterable[AttributeHandle], order_type: OrderType) -> None:
        """Clause 8.24. Raises AttributeNotOwned, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("ChangeAttributeOrderType", (object_instance, attributes, order_type,))

    def change_default_attribute_order_type(self, the_object_class: ObjectClassHandle, attributes: Iterable[AttributeHandle], order_type: OrderType) -> None:
        """Clause 8.25. Raises AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("ChangeDefaultAttributeOrderType", (the_object_class, attributes, order_type,))

    def change_interaction_order_type(self, interaction_class: InteractionClassHandle, order_type: OrderType) -> None:
        """Clause 8.26. Raises InteractionClassNotPublished, InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("ChangeInteractionOrderType", (interaction_class, order_type,))

    def create_region(self, dimensions: Iterable[DimensionHandle]) -> RegionHandle:
        """Clause 9.2. Raises InvalidDimensionHandle, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: RegionHandle = self._call("CreateRegion", (dimensions,))
        return result

    def commit_region_modifications(self, regions: Iterable[RegionHandle]) -> None:
        """Clause 9.3. Raises RegionNotCreatedByThisFederate, InvalidRegion, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("CommitRegionModifications", (regions,))

    def delete_region(self, region: RegionHandle) -> None:
        """Clause 9.4. Raises RegionInUseForUpdateOrSubscription, RegionNotCreatedByThisFederate, InvalidRegion, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("DeleteRegion", (region,))

    def register_object_instance_with_regions(self, object_class: ObjectClassHandle, attributes_and_regions: Iterable[AttributeSetRegionSetPair]) -> ObjectInstanceHandle:
        """Clause 9.5. Raises InvalidRegionContext, RegionNotCreatedByThisFederate, InvalidRegion, AttributeNotPublished, ObjectClassNotPublished, AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, ObjectInstanceNameInUse, ObjectInstanceNameNotReserved."""
        result: ObjectInstanceHandle = self._call("RegisterObjectInstanceWithRegions", (object_class, attributes_and_regions,))
        return result

    def register_object_instance_with_name_and_regions(self, object_class: ObjectClassHandle, attributes_and_regions: Iterable[AttributeSetRegionSetPair], object_instance_name: str) -> ObjectInstanceHandle:
        """Clause 9.5. Raises InvalidRegionContext, RegionNotCreatedByThisFederate, InvalidRegion, AttributeNotPublished, ObjectClassNotPublished, AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, ObjectInstanceNameInUse, ObjectInstanceNameNotReserved."""
        result: ObjectInstanceHandle = self._call("RegisterObjectInstanceWithNameAndRegions", (object_class, attributes_and_regions, object_instance_name,))
        return result

    def associate_regions_for_updates(self, object_instance: ObjectInstanceHandle, attributes_and_regions: Iterable[AttributeSetRegionSetPair]) -> None:
        """Clause 9.6. Raises InvalidRegionContext, RegionNotCreatedByThisFederate, InvalidRegion, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("AssociateRegionsForUpdates", (object_instance, attributes_and_regions,))

    def unassociate_regions_for_updates(self, object_instance: ObjectInstanceHandle, attributes_and_regions: Iterable[AttributeSetRegionSetPair]) -> None:
        """Clause 9.7. Raises RegionNotCreatedByThisFederate, InvalidRegion, AttributeNotDefined, ObjectInstanceNotKnown, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("UnassociateRegionsForUpdates", (object_instance, attributes_and_regions,))

    def subscribe_object_class_attributes_with_regions(self, object_class: ObjectClassHandle, attributes_and_regions: Iterable[AttributeSetRegionSetPair], active: bool) -> None:
        """Clause 9.8. Raises InvalidRegionContext, RegionNotCreatedByThisFederate, InvalidRegion, AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidUpdateRateDesignator."""
        self._call("SubscribeObjectClassAttributesWithRegions", (object_class, attributes_and_regions, active,))

    def subscribe_object_class_attributes_with_regions_and_rate(self, object_class: ObjectClassHandle, attributes_and_regions: Iterable[AttributeSetRegionSetPair], active: bool, update_rate_designator: str) -> None:
        """Clause 9.8. Raises InvalidRegionContext, RegionNotCreatedByThisFederate, InvalidRegion, AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidUpdateRateDesignator."""
        self._call("SubscribeObjectClassAttributesWithRegionsAndRate", (object_class, attributes_and_regions, active, update_rate_designator,))

    def unsubscribe_object_class_attributes_with_regions(self, object_class: ObjectClassHandle, attributes_and_regions: Iterable[AttributeSetRegionSetPair]) -> None:
        """Clause 9.9. Raises RegionNotCreatedByThisFederate, InvalidRegion, AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("UnsubscribeObjectClassAttributesWithRegions", (object_class, attributes_and_regions,))

    def subscribe_interaction_class_with_regions(self, interaction_class: InteractionClassHandle, active: bool, regions: Iterable[RegionHandle]) -> None:
        """Clause 9.10. Raises FederateServiceInvocationsAreBeingReportedViaMOM, InvalidRegionContext, RegionNotCreatedByThisFederate, InvalidRegion, InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SubscribeInteractionClassWithRegions", (interaction_class, active, regions,))

    def unsubscribe_interaction_class_with_regions(self, interaction_class: InteractionClassHandle, regions: Iterable[RegionHandle]) -> None:
        """Clause 9.11. Raises RegionNotCreatedByThisFederate, InvalidRegion, InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("UnsubscribeInteractionClassWithRegions", (interaction_class, regions,))

    def send_interaction_with_regions(self, interaction_class: InteractionClassHandle, parameter_values: Mapping[ParameterHandle, bytes], regions: Iterable[RegionHandle], user_supplied_tag: bytes = b"") -> None:
        """Clause 9.12. Raises InvalidRegionContext, RegionNotCreatedByThisFederate, InvalidRegion, InteractionClassNotPublished, InteractionParameterNotDefined, InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidLogicalTime."""
        self._call("SendInteractionWithRegions", (interaction_class, parameter_values, regions, user_supplied_tag,))

    def send_interaction_with_regions_and_time(self, interaction_class: InteractionClassHandle, parameter_values: Mapping[ParameterHandle, bytes], regions: Iterable[RegionHandle], user_supplied_tag: bytes, time: float) -> MessageRetractionHandle | None:
        """Clause 9.12. Raises InvalidRegionContext, RegionNotCreatedByThisFederate, InvalidRegion, InteractionClassNotPublished, InteractionParameterNotDefined, InteractionClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError, InvalidLogicalTime."""
        result: MessageRetractionHandle | None = self._call("SendInteractionWithRegionsAndTime", (interaction_class, parameter_values, regions, user_supplied_tag, time,))
        return result

    def request_attribute_value_update_with_regions(self, object_class: ObjectClassHandle, attributes_and_regions: Iterable[AttributeSetRegionSetPair], user_supplied_tag: bytes = b"") -> None:
        """Clause 9.13. Raises InvalidRegionContext, RegionNotCreatedByThisFederate, InvalidRegion, AttributeNotDefined, ObjectClassNotDefined, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("RequestAttributeValueUpdateWithRegions", (object_class, attributes_and_regions, user_supplied_tag,))

    def get_federate_handle(self, federate_name: str) -> FederateHandle:
        """Clause 10.2. Raises NameNotFound, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: FederateHandle = self._call("GetFederateHandle", (federate_name,))
        return result

    def get_federate_name(self, federate: FederateHandle) -> str:
        """Clause 10.3. Raises InvalidFederateHandle, FederateHandleNotKnown, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: str = self._call("GetFederateName", (federate,))
        return result

    def get_object_class_handle(self, object_class_name: str) -> ObjectClassHandle:
        """Clause 10.4. Raises NameNotFound, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: ObjectClassHandle = self._call("GetObjectClassHandle", (object_class_name,))
        return result

    def get_object_class_name(self, object_class: ObjectClassHandle) -> str:
        """Clause 10.5. Raises InvalidObjectClassHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: str = self._call("GetObjectClassName", (object_class,))
        return result

    def get_known_object_class_handle(self, object_instance: ObjectInstanceHandle) -> ObjectClassHandle:
        """Clause 10.6. Raises ObjectInstanceNotKnown, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: ObjectClassHandle = self._call("GetKnownObjectClassHandle", (object_instance,))
        return result

    def get_object_instance_handle(self, object_instance_name: str) -> ObjectInstanceHandle:
        """Clause 10.7. Raises ObjectInstanceNotKnown, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: ObjectInstanceHandle = self._call("GetObjectInstanceHandle", (object_instance_name,))
        return result

    def get_object_instance_name(self, object_instance: ObjectInstanceHandle) -> str:
        """Clause 10.8. Raises ObjectInstanceNotKnown, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: str = self._call("GetObjectInstanceName", (object_instance,))
        return result

    def get_attribute_handle(self, object_class: ObjectClassHandle, attribute_name: str) -> AttributeHandle:
        """Clause 10.9. Raises NameNotFound, InvalidObjectClassHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: AttributeHandle = self._call("GetAttributeHandle", (object_class, attribute_name,))
        return result

    def get_attribute_name(self, object_class: ObjectClassHandle, attribute: AttributeHandle) -> str:
        """Clause 10.10. Raises AttributeNotDefined, InvalidAttributeHandle, InvalidObjectClassHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: str = self._call("GetAttributeName", (object_class, attribute,))
        return result

    def get_update_rate_value(self, update_rate_designator: str) -> float:
        """Clause 10.11. Raises InvalidUpdateRateDesignator, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: float = self._call("GetUpdateRateValue", (update_rate_designator,))
        return result

    def get_update_rate_value_for_attribute(self, object_instance: ObjectInstanceHandle, attribute: AttributeHandle) -> float:
        """Clause 10.12. Raises ObjectInstanceNotKnown, AttributeNotDefined, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: float = self._call("GetUpdateRateValueForAttribute", (object_instance, attribute,))
        return result

    def get_interaction_class_handle(self, interaction_class_name: str) -> InteractionClassHandle:
        """Clause 10.13. Raises NameNotFound, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: InteractionClassHandle = self._call("GetInteractionClassHandle", (interaction_class_name,))
        return result

    def get_interaction_class_name(self, interaction_class: InteractionClassHandle) -> str:
        """Clause 10.14. Raises InvalidInteractionClassHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: str = self._call("GetInteractionClassName", (interaction_class,))
        return result

    def get_parameter_handle(self, interaction_class: InteractionClassHandle, parameter_name: str) -> ParameterHandle:
        """Clause 10.15. Raises NameNotFound, InvalidInteractionClassHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: ParameterHandle = self._call("GetParameterHandle", (interaction_class, parameter_name,))
        return result

    def get_parameter_name(self, interaction_class: InteractionClassHandle, parameter: ParameterHandle) -> str:
        """Clause 10.16. Raises InteractionParameterNotDefined, InvalidParameterHandle, InvalidInteractionClassHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: str = self._call("GetParameterName", (interaction_class, parameter,))
        return result

    def get_order_type(self, order_type_name: str) -> OrderType:
        """Clause 10.17. Raises InvalidOrderName, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: OrderType = self._call("GetOrderType", (order_type_name,))
        return result

    def get_order_name(self, order_type: OrderType) -> str:
        """Clause 10.18. Raises InvalidOrderType, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: str = self._call("GetOrderName", (order_type,))
        return result

    def get_transportation_type_handle(self, transportation_type_name: str) -> TransportationTypeHandle:
        """Clause 10.19. Raises InvalidTransportationName, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: TransportationTypeHandle = self._call("GetTransportationTypeHandle", (transportation_type_name,))
        return result

    def get_transportation_type_name(self, transportation_type: TransportationTypeHandle) -> str:
        """Clause 10.20. Raises InvalidTransportationTypeHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: str = self._call("GetTransportationTypeName", (transportation_type,))
        return result

    def get_available_dimensions_for_object_class(self, object_class: ObjectClassHandle) -> list[DimensionHandle]:
        """Clause 10.21. Raises InvalidObjectClassHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: list[DimensionHandle] = self._call("GetAvailableDimensionsForObjectClass", (object_class,))
        return result

    def get_available_dimensions_for_interaction_class(self, interaction_class: InteractionClassHandle) -> list[DimensionHandle]:
        """Clause 10.22. Raises InvalidInteractionClassHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: list[DimensionHandle] = self._call("GetAvailableDimensionsForInteractionClass", (interaction_class,))
        return result

    def get_dimension_handle(self, dimension_name: str) -> DimensionHandle:
        """Clause 10.23. Raises NameNotFound, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: DimensionHandle = self._call("GetDimensionHandle", (dimension_name,))
        return result

    def get_dimension_name(self, dimension: DimensionHandle) -> str:
        """Clause 10.24. Raises InvalidDimensionHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: str = self._call("GetDimensionName", (dimension,))
        return result

    def get_dimension_upper_bound(self, dimension: DimensionHandle) -> int:
        """Clause 10.25. Raises InvalidDimensionHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: int = self._call("GetDimensionUpperBound", (dimension,))
        return result

    def get_dimension_handle_set(self, region: RegionHandle) -> list[DimensionHandle]:
        """Clause 10.26. Raises InvalidRegion, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: list[DimensionHandle] = self._call("GetDimensionHandleSet", (region,))
        return result

    def get_range_bounds(self, region: RegionHandle, dimension: DimensionHandle) -> RangeBounds:
        """Clause 10.27. Raises RegionDoesNotContainSpecifiedDimension, InvalidRegion, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: RangeBounds = self._call("GetRangeBounds", (region, dimension,))
        return result

    def set_range_bounds(self, region: RegionHandle, dimension: DimensionHandle, range_bounds: RangeBounds) -> None:
        """Clause 10.28. Raises InvalidRangeBound, RegionDoesNotContainSpecifiedDimension, RegionNotCreatedByThisFederate, InvalidRegion, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SetRangeBounds", (region, dimension, range_bounds,))

    def normalize_service_group(self, service_group: ServiceGroup) -> int:
        """Clause 10.29. Raises InvalidServiceGroup, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: int = self._call("NormalizeServiceGroup", (service_group,))
        return result

    def normalize_federate_handle(self, federate: FederateHandle) -> int:
        """Clause 10.30. Raises InvalidFederateHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: int = self._call("NormalizeFederateHandle", (federate,))
        return result

    def normalize_object_class_handle(self, object_class: ObjectClassHandle) -> int:
        """Clause 10.31. Raises InvalidObjectClassHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: int = self._call("NormalizeObjectClassHandle", (object_class,))
        return result

    def normalize_interaction_class_handle(self, interaction_class: InteractionClassHandle) -> int:
        """Clause 10.32. Raises InvalidInteractionClassHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: int = self._call("NormalizeInteractionClassHandle", (interaction_class,))
        return result

    def normalize_object_instance_handle(self, object_instance: ObjectInstanceHandle) -> int:
        """Clause 10.33. Raises InvalidObjectInstanceHandle, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: int = self._call("NormalizeObjectInstanceHandle", (object_instance,))
        return result

    def get_object_class_relevance_advisory_switch(self) -> bool:
        """Clause 10.34. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetObjectClassRelevanceAdvisorySwitch", ())
        return result

    def set_object_class_relevance_advisory_switch(self, value: bool) -> None:
        """Clause 10.35. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SetObjectClassRelevanceAdvisorySwitch", (value,))

    def get_attribute_relevance_advisory_switch(self) -> bool:
        """Clause 10.36. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetAttributeRelevanceAdvisorySwitch", ())
        return result

    def set_attribute_relevance_advisory_switch(self, value: bool) -> None:
        """Clause 10.37. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SetAttributeRelevanceAdvisorySwitch", (value,))

    def get_attribute_scope_advisory_switch(self) -> bool:
        """Clause 10.38. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetAttributeScopeAdvisorySwitch", ())
        return result

    def set_attribute_scope_advisory_switch(self, value: bool) -> None:
        """Clause 10.39. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SetAttributeScopeAdvisorySwitch", (value,))

    def get_interaction_relevance_advisory_switch(self) -> bool:
        """Clause 10.40. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetInteractionRelevanceAdvisorySwitch", ())
        return result

    def set_interaction_relevance_advisory_switch(self, value: bool) -> None:
        """Clause 10.41. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SetInteractionRelevanceAdvisorySwitch", (value,))

    def get_convey_region_designator_sets_switch(self) -> bool:
        """Clause 10.42. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetConveyRegionDesignatorSetsSwitch", ())
        return result

    def set_convey_region_designator_sets_switch(self, value: bool) -> None:
        """Clause 10.43. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SetConveyRegionDesignatorSetsSwitch", (value,))

    def get_automatic_resign_directive(self) -> ResignAction:
        """Clause 10.44. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: ResignAction = self._call("GetAutomaticResignDirective", ())
        return result

    def set_automatic_resign_directive(self, value: ResignAction) -> None:
        """Clause 10.45. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SetAutomaticResignDirective", (value,))

    def get_service_reporting_switch(self) -> bool:
        """Clause 10.46. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetServiceReportingSwitch", ())
        return result

    def set_service_reporting_switch(self, value: bool) -> None:
        """Clause 10.47. Raises ReportServiceInvocationsAreSubscribed, SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SetServiceReportingSwitch", (value,))

    def get_exception_reporting_switch(self) -> bool:
        """Clause 10.48. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetExceptionReportingSwitch", ())
        return result

    def set_exception_reporting_switch(self, value: bool) -> None:
        """Clause 10.49. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SetExceptionReportingSwitch", (value,))

    def get_send_service_reports_to_file_switch(self) -> bool:
        """Clause 10.50. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetSendServiceReportsToFileSwitch", ())
        return result

    def set_send_service_reports_to_file_switch(self, value: bool) -> None:
        """Clause 10.51. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        self._call("SetSendServiceReportsToFileSwitch", (value,))

    def get_auto_provide_switch(self) -> bool:
        """Clause 10.52. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetAutoProvideSwitch", ())
        return result

    def get_delay_subscription_evaluation_switch(self) -> bool:
        """Clause 10.53. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetDelaySubscriptionEvaluationSwitch", ())
        return result

    def get_advisories_use_known_class_switch(self) -> bool:
        """Clause 10.54. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetAdvisoriesUseKnownClassSwitch", ())
        return result

    def get_allow_relaxed_ddm_switch(self) -> bool:
        """Clause 10.55. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetAllowRelaxedDDMSwitch", ())
        return result

    def get_non_regulated_grant_switch(self) -> bool:
        """Clause 10.56. Raises SaveInProgress, RestoreInProgress, FederateNotExecutionMember, NotConnected, RTIinternalError."""
        result: bool = self._call("GetNonRegulatedGrantSwitch", ())
        return result
