#include "conveyed_region.h"

#include "errors.h"
#include "results.h"

namespace rti_detail {
namespace {

// A handle is this mark, the region's place in its set, and its ConveyedRegion message. The place
// keeps regions with equal ranges apart.
constexpr std::string_view kConveyedMark = "conveyed";
constexpr std::size_t kPlaceSize = 4;
constexpr std::size_t kRangesOffset = kConveyedMark.size() + kPlaceSize;

Field RangesIn(VariableLengthData const& handle) {
  Bytes bytes(handle);
  bool is_conveyed =
      bytes.size >= kRangesOffset && bytes.view().substr(0, kConveyedMark.size()) == kConveyedMark;
  return is_conveyed ? Field(bytes.After(kRangesOffset)) : Field();
}

}  // namespace

RegionHandleSet ReadConveyedRegions(Field const& regions) {
  RegionHandleSet handles;
  ForEach(regions, [&](Field const& region) {
    Writer handle;
    handle.Raw(region.bytes);
    StoreBigEndian(handles.size(), handle.Claim(kPlaceSize), kPlaceSize);
    handle.Raw({kConveyedMark.data(), kConveyedMark.size()});
    handles.insert(HandleAccess::Make<RegionHandle>(handle.bytes()));
  });
  return handles;
}

std::optional<DimensionHandleSet> ConveyedDimensions(RegionHandle const& region) {
  VariableLengthData handle = word::Bare(HandleAccess::Of(region));
  Field ranges = RangesIn(handle);
  if (!ranges.is_present()) return std::nullopt;
  DimensionHandleSet dimensions;
  ForEach(ranges, [&](Field const& range) { dimensions.insert(Read<DimensionHandle>(range[1])); });
  return dimensions;
}

std::optional<RangeBounds> ConveyedBounds(RegionHandle const& region,
                                          DimensionHandle const& dimension) {
  VariableLengthData handle = word::Bare(HandleAccess::Of(region));
  Field ranges = RangesIn(handle);
  if (!ranges.is_present()) return std::nullopt;
  for (Reader range(ranges); range.Next();) {
    Field const& pair = range.field();
    if (Read<DimensionHandle>(pair[1]) == dimension) return Read<RangeBounds>(pair[2]);
  }
  Throw<RegionDoesNotContainSpecifiedDimension>("the conveyed region has no range in dimension %ls",
                                                dimension.toString().c_str());
}

}  // namespace rti_detail
