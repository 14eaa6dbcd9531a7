// The services that 1516-2000 lacks or shapes otherwise, and that do more than make one request.

#include "ambassador_class.inc"
#include "results.h"

namespace rti_detail {

using Modules = std::vector<std::wstring>;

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

void Ambassador::subscribeObjectClassAttributes(Passed<ObjectClassHandle> object_class,
                                                AttributeHandleSet const& attributes, bool active,
                                                std::wstring const& rate) {
  auto plain = active ? call::kSubscribeObjectClassAttributes
                      : call::kSubscribeObjectClassAttributesPassively;
  auto with_rate = active ? call::kSubscribeObjectClassAttributesWithRate
                          : call::kSubscribeObjectClassAttributesPassivelyWithRate;
  session_->Call(rate.empty() ? plain : with_rate, {object_class, attributes, rate});
}

void Ambassador::subscribeObjectClassAttributesWithRegions(
    Passed<ObjectClassHandle> object_class,
    AttributeHandleSetRegionHandleSetPairVector const& pairs, bool active,
    std::wstring const& rate) {
  auto service = rate.empty() ? call::kSubscribeObjectClassAttributesWithRegions
                              : call::kSubscribeObjectClassAttributesWithRegionsAndRate;
  session_->Call(service, {object_class, pairs, active, rate});
}

std::unique_ptr<LogicalTimeFactory> Ambassador::getTimeFactory() const {
  session_->RequireMembership();
  bool is_integer = session_->time_kind() == TimeKind::kInteger;
  return HLAlogicalTimeFactoryFactory::makeLogicalTimeFactory(is_integer ? kTimeName<Integer64>
                                                                         : kTimeName<double>);
}

}  // namespace rti_detail

namespace RTI_NAMESPACE {

std::unique_ptr<RTIambassador> RTIambassadorFactory::createRTIambassador() {
  return std::make_unique<rti_detail::Ambassador>();
}

}  // namespace RTI_NAMESPACE
