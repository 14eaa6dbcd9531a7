// The rows of words in which HLA 1.3 crosses the core's interface. `drc_core.h` has the format.

#pragma once

#include <drc_core.h>

#include "array.h"

namespace rti13_detail {

class Writer {
 public:
  // A number that needs more than a word becomes the greatest one, which is no handle.
  void Word(uint64_t number);
  void Double(double number);
  void Blob(void const* bytes, size_t size);
  // Null stands for an empty text.
  void Text(char const* text);

  drc_bytes bytes() const { return {bytes_.begin(), bytes_.size()}; }

 private:
  Array<uint8_t, 2048> bytes_;
};

// Throws RTIinternalError where a row ends too soon.
class Reader {
 public:
  explicit Reader(drc_bytes row = {}) : rest_(row) {}

  uint32_t Word();
  double Double();
  char const* Take(size_t size);
  char const* Text();

 private:
  drc_bytes rest_;
};

}  // namespace rti13_detail
