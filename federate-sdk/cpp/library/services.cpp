// The services that choose among requests, or do more than make one, in every edition.

#include "ambassador_class.inc"
#include "conveyed_region.h"
#include "errors.h"
#include "results.h"

namespace rti_detail {
namespace {

bool AssignIfValid(LogicalTime& time, TimeKind kind, Field const& result) {
  bool is_valid = Read<bool>(result[1]);
  if (is_valid) Assign(time, kind, result[2]);
  return is_valid;
}

}  // namespace

void Ambassador::resignFederationExecution(ResignAction action) {
  session_->Call(call::kResignFederationExecution, {action});
  session_->NoteResigned();
}

void Ambassador::subscribeInteractionClass(Passed<InteractionClassHandle> interaction_class,
                                           bool active) {
  auto service =
      active ? call::kSubscribeInteractionClass : call::kSubscribeInteractionClassPassively;
  session_->Call(service, {interaction_class});
}

#if EDITION <= 2010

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

}  // namespace rti_detail

namespace RTI_NAMESPACE {

RTIambassador::RTIambassador() noexcept = default;
RTIambassador::~RTIambassador() = default;

RTIambassadorFactory::RTIambassadorFactory() = default;
RTIambassadorFactory::~RTIambassadorFactory() noexcept = default;

}  // namespace RTI_NAMESPACE
