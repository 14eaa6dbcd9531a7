#include "shape.h"

#include <inttypes.h>

#include "failure.h"

namespace rti13_detail {

Shape::Shape(Reader reader)
    : token(reader.Word()),
      space(reader.Word()),
      extent_count(reader.Word()),
      dimension_count(reader.Word()) {
  for (uint64_t left = uint64_t{2} * extent_count * dimension_count; left > 0; left--) {
    uint32_t bound = reader.Word();
    *bounds_.Extend(1) = {bound, bound};
  }
}

Shape::~Shape() {}

Bound& Shape::At(uint64_t extent, uint64_t dimension, Side side) const {
  if (extent >= extent_count) {
    Fail("ArrayIndexOutOfBounds", "a region of %u extents has no index %" PRIu64, extent_count,
         extent);
  }
  if (dimension < 1 || dimension > dimension_count) {
    Fail("ArrayIndexOutOfBounds",
         "the region's space has no dimension %" PRIu64 ": take it from getDimensionHandle",
         dimension);
  }
  return bounds_[2 * (extent * dimension_count + dimension - 1) + side];
}

void Shape::Write(Writer& writer) const {
  uint32_t const head[] = {token, space, extent_count, dimension_count};
  for (uint32_t word : head) writer.Word(word);
  for (Bound const& bound : bounds_) writer.Word(bound.wanted);
}

void Shape::NoteNotified() {
  for (Bound& bound : bounds_) bound.notified = bound.wanted;
}

}  // namespace rti13_detail
