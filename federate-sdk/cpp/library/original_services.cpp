// The services that only 1516-2000 has in this shape, and that do more than make one request.

#include "ambassador_class.inc"
#include "imported_time.h"

namespace rti_detail {

void Ambassador::createFederationExecution(std::wstring const& name, std::wstring const& module,
                                           std::wstring const& time) {
  std::wstring const type = IsCertiTimeName(time) ? kTimeName<double> : time;
  auto service =
      type.empty() ? call::kCreateFederationExecution : call::kCreateFederationExecutionWithTime;
  session_->Call(service, {name, Module{module}, type});
}

FederateHandle Ambassador::joinFederationExecution(std::wstring const& type,
                                                   std::wstring const& federation,
                                                   FederateAmbassador& federate) {
  FindImportedTime();
  return session_->Join(federate, {type, federation});
}

void Ambassador::subscribeObjectClassAttributes(ObjectClassHandle object_class,
                                                AttributeHandleSet const& attributes, bool active) {
  auto service = active ? call::kSubscribeObjectClassAttributes
                        : call::kSubscribeObjectClassAttributesPassively;
  session_->Call(service, {object_class, attributes});
}

}  // namespace rti_detail

std::unique_ptr<rti1516::RTIambassador> rti1516::RTIambassadorFactory::createRTIambassador(
    std::vector<std::wstring>&) {
  return std::make_unique<rti_detail::Ambassador>();
}
