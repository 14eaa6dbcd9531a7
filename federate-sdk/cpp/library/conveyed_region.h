// The regions that come with a reflection or an interaction.
//
// The protocol gives their ranges, and the API wants handles. Such a handle holds its ranges, so it
// needs no table and stays good for as long as the program keeps it.

#pragma once

#include <optional>

#include "wire.h"

namespace rti_detail {

RegionHandleSet ReadConveyedRegions(Field const& regions);

// Each returns nothing if the region is not a conveyed one.
std::optional<DimensionHandleSet> ConveyedDimensions(RegionHandle const& region);
std::optional<RangeBounds> ConveyedBounds(RegionHandle const& region,
                                          DimensionHandle const& dimension);

}  // namespace rti_detail
