// The services that choose among requests, or do more than make one.

#include "ambassador_class.inc"
#include "conveyed_region.h"
#include "errors.h"
#include "results.h"

namespace rti_detail {
namespace {

using Modules = std::vector<std::wstring>;

// Sets a program's time or interval to one from the RTI.
template <class Time>
void Assign(Time& time, TimeKind kind, Field const& result) {
  VariableLengthData encoded = EncodeTime(DecodeTime(result[1].bytes));
  // This throws if the program's is of another type than the federation's.
  BitsFor(kind, time);
  time.decode(encoded);
}

bool AssignIfValid(LogicalTime& time, TimeKind kind, Field const& result) {
  bool is_valid = Read<bool>(result[1]);
  if (is_valid) Assign(time, kind, result[2]);
  return is_valid;
}

}  // namespace

#if EDITION == 2010

// The designator holds the address of a vendor's RTI, and the core knows which RTI to use.
void Ambassador::connect(FederateAmbassador& federate, CallbackModel model, std::wstring const&) {
  session_->Connect(federate, model, call::kConnect, {});
}

#else

ConfigurationResult Ambassador::connect(FederateAmbassador& federate, CallbackModel model) {
  return Read<ConfigurationResult>(session_->Connect(federate, model, call::kConnect, {}));
}

ConfigurationResult Ambassador::connect(FederateAmbassador& federate, CallbackModel model,
                                        RtiConfiguration const& configuration) {
  return Read<ConfigurationResult>(
      session_->Connect(federate, model, call::kConnectWithConfiguration, {configuration}));
}

ConfigurationResult Ambassador::connect(FederateAmbassador& federate, CallbackModel model,
                                        Credentials const& credentials) {
  return Read<ConfigurationResult>(
      session_->Connect(federate, model, call::kConnectWithCredentials, {credentials}));
}

ConfigurationResult Ambassador::connect(FederateAmbassador& federate, CallbackModel model,
                                        RtiConfiguration const& configuration,
                                        Credentials const& credentials) {
  return Read<ConfigurationResult>(session_->Connect(federate, model,
                                                     call::kConnectWithConfigurationAndCredentials,
                                                     {configuration, credentials}));
}

#endif

void Ambassador::disconnect() { session_->Disconnect(); }

void Ambassador::createFederationExecution(std::wstring const& name, std::wstring const& module,
                                           std::wstring const& time) {
  auto service =
      time.empty() ? call::kCreateFederationExecution : call::kCreateFederationExecutionWithTime;
  session_->Call(service, {name, Module{module}, time});
}

void Ambassador::createFederationExecution(std::wstring const& name, Modules const& modules,
                                           std::wstring const& time) {
  auto service = time.empty() ? call::kCreateFederationExecutionWithModules
                              : call::kCreateFederationExecutionWithModulesAndTime;
  session_->Call(service, {name, modules, time});
}

void Ambassador::createFederationExecutionWithMIM(std::wstring const& name, Modules const& modules,
                                                  std::wstring const& mim,
                                                  std::wstring const& time) {
  // Vendors' samples ask for the standard's MIM in this way.
  if (mim.empty()) return createFederationExecution(name, modules, time);
  auto service = time.empty() ? call::kCreateFederationExecutionWithMIM
                              : call::kCreateFederationExecutionWithMIMAndTime;
  session_->Call(service, {name, modules, Module{mim}, time});
}

FederateHandle Ambassador::joinFederationExecution(std::wstring const& type,
                                                   std::wstring const& federation,
                                                   Modules const& modules) {
  if (modules.empty()) return session_->Join(call::kJoinFederationExecution, {type, federation});
  return session_->Join(call::kJoinFederationExecutionWithModules, {type, federation, modules});
}

FederateHandle Ambassador::joinFederationExecution(std::wstring const& name,
                                                   std::wstring const& type,
                                                   std::wstring const& federation,
                                                   Modules const& modules) {
  if (modules.empty()) {
    return session_->Join(call::kJoinFederationExecutionWithName, {name, type, federation});
  }
  return session_->Join(call::kJoinFederationExecutionWithNameAndModules,
                        {name, type, federation, modules});
}

void Ambassador::resignFederationExecution(ResignAction action) {
  session_->Call(call::kResignFederationExecution, {action});
  session_->NoteResigned();
}

void Ambassador::subscribeObjectClassAttributes(Passed<ObjectClassHandle> object_class,
                                                AttributeHandleSet const& attributes, bool active,
                                                std::wstring const& rate) {
  auto plain = active ? call::kSubscribeObjectClassAttributes
                      : call::kSubscribeObjectClassAttributesPassively;
  auto with_rate = active ? call::kSubscribeObjectClassAttributesWithRate
                          : call::kSubscribeObjectClassAttributesPassivelyWithRate;
  session_->Call(rate.empty() ? plain : with_rate, {object_class, attributes, rate});
}

void Ambassador::subscribeInteractionClass(Passed<InteractionClassHandle> interaction_class,
                                           bool active) {
  auto service =
      active ? call::kSubscribeInteractionClass : call::kSubscribeInteractionClassPassively;
  session_->Call(service, {interaction_class});
}

void Ambassador::subscribeObjectClassAttributesWithRegions(
    Passed<ObjectClassHandle> object_class,
    AttributeHandleSetRegionHandleSetPairVector const& pairs, bool active,
    std::wstring const& rate) {
  auto service = rate.empty() ? call::kSubscribeObjectClassAttributesWithRegions
                              : call::kSubscribeObjectClassAttributesWithRegionsAndRate;
  session_->Call(service, {object_class, pairs, active, rate});
}

#if EDITION == 2010

void Ambassador::attributeOwnershipDivestitureIfWanted(ObjectInstanceHandle object,
                                                       AttributeHandleSet const& attributes,
                                                       AttributeHandleSet& divested) {
  divested = Read<AttributeHandleSet>(
      session_->Call(call::kAttributeOwnershipDivestitureIfWanted, {object, attributes}));
}

// The protocol has dimensions only for a whole class. The first call checks the attribute.
DimensionHandleSet Ambassador::getAvailableDimensionsForClassAttribute(
    ObjectClassHandle object_class, AttributeHandle attribute) {
  session_->Call(call::kGetAttributeName, {object_class, attribute});
  return Read<DimensionHandleSet>(
      session_->Call(call::kGetAvailableDimensionsForObjectClass, {object_class}));
}

#else

void Ambassador::subscribeObjectClassDirectedInteractions(ObjectClassHandle const& object_class,
                                                          InteractionClassHandleSet const& classes,
                                                          bool universally) {
  auto service = universally ? call::kSubscribeObjectClassDirectedInteractionsUniversally
                             : call::kSubscribeObjectClassDirectedInteractions;
  session_->Call(service, {object_class, classes});
}

void Ambassador::attributeOwnershipDivestitureIfWanted(ObjectInstanceHandle const& object,
                                                       AttributeHandleSet const& attributes,
                                                       VariableLengthData const& tag,
                                                       AttributeHandleSet& divested) {
  divested = Read<AttributeHandleSet>(
      session_->Call(call::kAttributeOwnershipDivestitureIfWanted, {object, attributes, tag}));
}

#endif

bool Ambassador::queryGALT(LogicalTime& time) {
  return AssignIfValid(time, session_->time_kind(), session_->Call(call::kQueryGALT, {}));
}

bool Ambassador::queryLITS(LogicalTime& time) {
  return AssignIfValid(time, session_->time_kind(), session_->Call(call::kQueryLITS, {}));
}

void Ambassador::queryLogicalTime(LogicalTime& time) {
  Assign(time, session_->time_kind(), session_->Call(call::kQueryLogicalTime, {}));
}

void Ambassador::queryLookahead(LogicalTimeInterval& lookahead) {
  Assign(lookahead, session_->time_kind(), session_->Call(call::kQueryLookahead, {}));
}

DimensionHandleSet Ambassador::getDimensionHandleSet(Passed<RegionHandle> region) {
  if (auto dimensions = ConveyedDimensions(region)) return *dimensions;
  return Read<DimensionHandleSet>(session_->Call(call::kGetDimensionHandleSet, {region}));
}

RangeBounds Ambassador::getRangeBounds(Passed<RegionHandle> region,
                                       Passed<DimensionHandle> dimension) {
  if (auto bounds = ConveyedBounds(region, dimension)) return *bounds;
  return Read<RangeBounds>(session_->Call(call::kGetRangeBounds, {region, dimension}));
}

bool Ambassador::evokeCallback(double least_seconds) { return session_->Evoke(least_seconds, -1); }

bool Ambassador::evokeMultipleCallbacks(double least_seconds, double most_seconds) {
  return session_->Evoke(least_seconds, most_seconds > 0 ? most_seconds : 0);
}

void Ambassador::enableCallbacks() { session_->EnableCallbacks(true); }
void Ambassador::disableCallbacks() { session_->EnableCallbacks(false); }

std::unique_ptr<LogicalTimeFactory> Ambassador::getTimeFactory() const {
  session_->RequireMembership();
  bool is_integer = session_->time_kind() == TimeKind::kInteger;
  return HLAlogicalTimeFactoryFactory::makeLogicalTimeFactory(is_integer ? kTimeName<Integer64>
                                                                         : kTimeName<double>);
}

}  // namespace rti_detail

namespace RTI_NAMESPACE {

RTIambassador::RTIambassador() noexcept = default;
RTIambassador::~RTIambassador() = default;

RTIambassadorFactory::RTIambassadorFactory() = default;
RTIambassadorFactory::~RTIambassadorFactory() noexcept = default;

std::unique_ptr<RTIambassador> RTIambassadorFactory::createRTIambassador() {
  return std::make_unique<rti_detail::Ambassador>();
}

}  // namespace RTI_NAMESPACE
