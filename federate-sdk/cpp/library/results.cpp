#include "results.h"

namespace rti_detail {

RangeBounds Get(As<RangeBounds>, Field const& field) { return {field[1].number, field[2].number}; }

FederateHandleSaveStatusPair Get(As<FederateHandleSaveStatusPair>, Field const& field) {
  return {Read<FederateHandle>(field[1]), Read<SaveStatus>(field[2])};
}

FederateRestoreStatus Get(As<FederateRestoreStatus>, Field const& field) {
  return {Read<FederateHandle>(field[1]), Read<FederateHandle>(field[2]),
          Read<RestoreStatus>(field[3])};
}

FederationExecutionInformation Get(As<FederationExecutionInformation>, Field const& field) {
  return {Read<std::wstring>(field[1]), Read<std::wstring>(field[2])};
}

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
