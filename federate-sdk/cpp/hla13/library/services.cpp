// The services that do more than make their call.

#include "arguments.h"
#include "numbers.inc"

using namespace rti13_detail;

#ifdef DRC_DLC
char const* rti13::RTIname() { return "drc"; }
char const* rti13::RTIversion() { return DRC_VERSION; }
#endif

RTI::RTIambassador::RTIambassador() : privateData(nullptr), session_(new Session) {}
RTI::RTIambassador::~RTIambassador() { session_->Close(); }

RTI::FederateHandle RTI::RTIambassador::joinFederationExecution(char const* name,
                                                                char const* execution,
                                                                FederateAmbassador* federate) {
  return ReadNumber(
      session_->Join(service::kJoinFederationExecution, {Pass(name), Pass(execution)}, federate));
}

void RTI::RTIambassador::notifyAboutRegionModification(Region& region) {
  Shape& shape = ShapeOf(&region);
  session_->Call(service::kNotifyAboutRegionModification, {Pass(shape)});
  shape.NoteNotified();
}

void RTI::RTIambassador::deleteRegion(Region* region) {
  session_->Call(service::kDeleteRegion, {Pass(getRegionToken(region))});
  // Portico leaves the object to the program, which may use it or delete it afterwards.
  if (kVendor != Vendor::kPortico) delete region;
}

RTI::ObjectHandle RTI::RTIambassador::registerObjectInstanceWithRegion(
    ObjectClassHandle object_class, char const* name, AttributeHandle attributes[],
    Region* regions[], ULong count) {
  return ReadNumber(
      session_->Call(service::kRegisterObjectInstanceWithRegionWithName,
                     {Pass(object_class), Pass(name), Pass(Row<ULong>{attributes, count}),
                      Pass(Row<Region*>{regions, count})}));
}

RTI::ObjectHandle RTI::RTIambassador::registerObjectInstanceWithRegion(
    ObjectClassHandle object_class, AttributeHandle attributes[], Region* regions[], ULong count) {
  return ReadNumber(session_->Call(service::kRegisterObjectInstanceWithRegion,
                                   {Pass(object_class), Pass(Row<ULong>{attributes, count}),
                                    Pass(Row<Region*>{regions, count})}));
}

RTI::RegionToken RTI::RTIambassador::getRegionToken(Region* region) {
  return ShapeOf(region).token;
}

RTI::Region* RTI::RTIambassador::getRegion(RegionToken token) {
  return ReadRegion(session_->Call(service::kGetRegion, {Pass(token)}));
}
