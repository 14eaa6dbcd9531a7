// The API's plain classes.

#include "api.h"

namespace RTI_NAMESPACE {

#if EDITION == 2000
std::wstring RTIname() { return L"drc"; }
std::wstring RTIversion() { return L"" DRC_VERSION; }
#else
std::wstring rtiName() { return L"drc"; }
std::wstring rtiVersion() { return L"" DRC_VERSION; }
#endif

RangeBounds::RangeBounds() : RangeBounds(0, 0) {}
RangeBounds::RangeBounds(unsigned long lower, unsigned long upper) : lower_(lower), upper_(upper) {}
RangeBounds::RangeBounds(RangeBounds const&) = default;
RangeBounds& RangeBounds::operator=(RangeBounds const&) = default;
RangeBounds::~RangeBounds() noexcept = default;

unsigned long RangeBounds::getLowerBound() const { return lower_; }
unsigned long RangeBounds::getUpperBound() const { return upper_; }
void RangeBounds::setLowerBound(unsigned long lower) { lower_ = lower; }
void RangeBounds::setUpperBound(unsigned long upper) { upper_ = upper; }

#if EDITION >= 2010

FederateRestoreStatus::FederateRestoreStatus(FederateHandle const& before,
                                             FederateHandle const& after,
                                             RestoreStatus restoreStatus)
    : preRestoreHandle(before), postRestoreHandle(after), status(restoreStatus) {}

FederationExecutionInformation::FederationExecutionInformation(std::wstring const& name,
                                                               std::wstring const& timeName)
    : federationExecutionName(name), logicalTimeImplementationName(timeName) {}

#endif
#if EDITION == 2010

SupplementalReflectInfo::SupplementalReflectInfo()
    : hasProducingFederate(false), hasSentRegions(false) {}
SupplementalReflectInfo::SupplementalReflectInfo(FederateHandle const& producer)
    : hasProducingFederate(true), hasSentRegions(false), producingFederate(producer) {}
SupplementalReflectInfo::SupplementalReflectInfo(RegionHandleSet const& regions)
    : hasProducingFederate(false), hasSentRegions(true), sentRegions(regions) {}
SupplementalReflectInfo::SupplementalReflectInfo(FederateHandle const& producer,
                                                 RegionHandleSet const& regions)
    : hasProducingFederate(true),
      hasSentRegions(true),
      producingFederate(producer),
      sentRegions(regions) {}

SupplementalReceiveInfo::SupplementalReceiveInfo()
    : hasProducingFederate(false), hasSentRegions(false) {}
SupplementalReceiveInfo::SupplementalReceiveInfo(FederateHandle const& producer)
    : hasProducingFederate(true), hasSentRegions(false), producingFederate(producer) {}
SupplementalReceiveInfo::SupplementalReceiveInfo(RegionHandleSet const& regions)
    : hasProducingFederate(false), hasSentRegions(true), sentRegions(regions) {}
SupplementalReceiveInfo::SupplementalReceiveInfo(FederateHandle const& producer,
                                                 RegionHandleSet const& regions)
    : hasProducingFederate(true),
      hasSentRegions(true),
      producingFederate(producer),
      sentRegions(regions) {}

SupplementalRemoveInfo::SupplementalRemoveInfo() : hasProducingFederate(false) {}
SupplementalRemoveInfo::SupplementalRemoveInfo(FederateHandle const& producer)
    : hasProducingFederate(true), producingFederate(producer) {}

#elif EDITION == 2025

FederateRestoreStatus::FederateRestoreStatus() : status(NO_RESTORE_IN_PROGRESS) {}

FederationExecutionInformation::FederationExecutionInformation() = default;

FederationExecutionMemberInformation::FederationExecutionMemberInformation() = default;
FederationExecutionMemberInformation::FederationExecutionMemberInformation(std::wstring const& name,
                                                                           std::wstring const& type)
    : federateName(name), federateType(type) {}

ConfigurationResult::ConfigurationResult() : ConfigurationResult(false, false, SETTINGS_IGNORED) {}
ConfigurationResult::ConfigurationResult(bool isConfigurationUsed, bool isAddressUsed,
                                         AdditionalSettingsResultCode code,
                                         std::wstring const& text)
    : configurationUsed(isConfigurationUsed),
      addressUsed(isAddressUsed),
      additionalSettingsResult(code),
      message(text) {}

#endif

}  // namespace RTI_NAMESPACE
