#include "results.h"

namespace rti_detail {

RangeBounds Get(As<RangeBounds>, Field const& field) { return {field[1].number, field[2].number}; }

FederateHandleSaveStatusPair Get(As<FederateHandleSaveStatusPair>, Field const& field) {
  return {Read<FederateHandle>(field[1]), Read<SaveStatus>(field[2])};
}

#if EDITION == 2000

FederateHandleRestoreStatusPair Get(As<FederateHandleRestoreStatusPair>, Field const& field) {
  return {Read<FederateHandle>(field[1]), Read<RestoreStatus>(field[3])};
}

// A federate of a later edition can abort a save or a restore, and this one has no word for that.

SaveFailureReason Get(As<SaveFailureReason>, Field const& field) {
  bool is_known = field.number <= SAVE_TIME_CANNOT_BE_HONORED;
  return is_known ? static_cast<SaveFailureReason>(field.number) : RTI_DETECTED_FAILURE_DURING_SAVE;
}

RestoreFailureReason Get(As<RestoreFailureReason>, Field const& field) {
  return static_cast<RestoreFailureReason>(
      std::min<std::uint64_t>(field.number, RTI_DETECTED_FAILURE_DURING_RESTORE));
}

#else

FederateRestoreStatus Get(As<FederateRestoreStatus>, Field const& field) {
  return {Read<FederateHandle>(field[1]), Read<FederateHandle>(field[2]),
          Read<RestoreStatus>(field[3])};
}

FederationExecutionInformation Get(As<FederationExecutionInformation>, Field const& field) {
  return {Read<std::wstring>(field[1]), Read<std::wstring>(field[2])};
}

#endif
#if EDITION == 2025

FederationExecutionMemberInformation Get(As<FederationExecutionMemberInformation>,
                                         Field const& field) {
  return {Read<std::wstring>(field[1]), Read<std::wstring>(field[2])};
}

ConfigurationResult Get(As<ConfigurationResult>, Field const& field) {
  return {Read<bool>(field[1]), Read<bool>(field[2]), Read<AdditionalSettingsResultCode>(field[3]),
          Read<std::wstring>(field[4])};
}

#endif

MessageRetractionHandle ReadRetraction(Field const& result) {
  return Read<MessageRetractionHandle>(Read<bool>(result[1]) ? result[2] : Field());
}

}  // namespace rti_detail
