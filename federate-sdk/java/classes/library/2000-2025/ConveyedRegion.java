package drc.hla.rti1516_2025;

import drc.hla.BodyReader;
import hla.rti1516_2025.*;
import java.util.Map;
import java.util.TreeMap;

/** A region that came with a message. It has no handle in the RTI, so it holds its own bounds. */
final class ConveyedRegion extends Handle implements RegionHandle {
  private static final long serialVersionUID = 1;

  private final Map<DimensionHandle, RangeBounds> ranges = new TreeMap<>(HandleOrder.ONLY);

  private ConveyedRegion(byte[] body, BodyReader region) {
    super(body);
    while (region.next(1)) {
      BodyReader range = region.message();
      ranges.put(DrcDimensionHandle.read(range, 1), Results.rangeBounds(range, 2));
    }
  }

  static RegionHandleSet readAll(BodyReader in, int field) {
    RegionHandleSet regions = new DrcRegionHandleSet();
    for (BodyReader all = in.message(field); all.next(1);) {
      regions.add(new ConveyedRegion(all.bytes(), all.message()));
    }
    return regions;
  }

  DimensionHandleSet dimensions() {
    DimensionHandleSet dimensions = new DrcDimensionHandleSet();
    dimensions.addAll(ranges.keySet());
    return dimensions;
  }

  RangeBounds bounds(DimensionHandle dimension) {
    RangeBounds bounds = ranges.get(dimension);
    if (bounds == null) {
      throw Exceptions.RAISER.raise(
          "RegionDoesNotContainSpecifiedDimension", "the region lacks dimension " + dimension);
    }
    return bounds;
  }
}
