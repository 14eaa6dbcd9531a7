#include "collections.h"

#include "../common/failure.h"

namespace rti13_detail {

Delivery Checked(Delivery delivery) {
  if (delivery.ordering == 0) {
    ThrowNamed("InvalidHandleValuePairSetContext", "only the set of a callback was delivered");
  }
  return delivery;
}

Shape& ShapeOf(RTI::Region const* region) {
  auto ours = dynamic_cast<ShapedRegion const*>(region);
  if (!ours) ThrowNamed("RegionNotKnown", "the region did not come from createRegion or getRegion");
  return const_cast<Shape&>(ours->shape);
}

}  // namespace rti13_detail

using namespace rti13_detail;

RTI::AttributeHandleSet* RTI::AttributeHandleSetFactory::create(ULong) {
  return new AttributeHandles;
}

RTI::FederateHandleSet* RTI::FederateHandleSetFactory::create(ULong) { return new FederateHandles; }

RTI::AttributeHandleValuePairSet* RTI::AttributeSetFactory::create(ULong) {
  return new AttributeValues;
}

RTI::ParameterHandleValuePairSet* RTI::ParameterSetFactory::create(ULong) {
  return new ParameterValues;
}

RTI::ULong RTI::Region::getMinExtent() noexcept { return DRC_MIN_EXTENT; }
RTI::ULong RTI::Region::getMaxExtent() noexcept { return DRC_MAX_EXTENT; }
