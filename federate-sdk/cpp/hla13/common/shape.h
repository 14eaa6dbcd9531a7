// What a region holds: its token, its space and its extents.

#pragma once

#include "words.h"

namespace rti13_detail {

enum Side { kLower, kUpper };

struct Bound {
  uint64_t wanted;
  // What the RTI was last told.
  uint64_t notified;
};

class Shape {
 public:
  explicit Shape(Reader reader);
  ~Shape();

  // Throws ArrayIndexOutOfBounds.
  Bound& At(uint64_t extent, uint64_t dimension, Side side) const;

  void Write(Writer& writer) const;
  void NoteNotified();

  // These are read in this order.
  uint32_t const token;
  uint32_t const space;
  uint32_t const extent_count;
  uint32_t const dimension_count;

 private:
  Array<Bound, 4> bounds_;
};

}  // namespace rti13_detail
