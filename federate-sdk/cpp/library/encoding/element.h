// What all encoders share: padding, counts, and reads that check their bounds.
//
// An element starts at a multiple of its octet boundary, and no part has a greater boundary than
// the whole. Padding can therefore be reckoned from the start of the buffer.

#pragma once

#include <RTI/encoding/DataElement.h>

#include "bytes.h"

namespace rti_detail {

using Buffer = std::vector<Octet>;

inline std::size_t Aligned(std::size_t offset, unsigned boundary) {
  return boundary > 1 ? offset + (boundary - offset % boundary) % boundary : offset;
}

// Pads to the boundary, and returns room for `size` more bytes.
Octet* Extend(Buffer& buffer, unsigned boundary, std::size_t size);
// Skips to the boundary, and returns the next `size` bytes.
Bytes Take(Buffer const& buffer, std::size_t& index, unsigned boundary, std::size_t size);

void AppendCount(Buffer& buffer, std::size_t count);
std::size_t TakeCount(Buffer const& buffer, std::size_t& index);

// These pad for a part, since a program's own class of element may not.
void AppendPart(Buffer& buffer, DataElement const& part);
std::size_t DecodePart(Buffer const& buffer, std::size_t index, DataElement& part);
std::size_t OffsetAfter(std::size_t offset, DataElement const& part);

Buffer EncodingOf(DataElement const& element);
void EncodeWhole(DataElement const& element, VariableLengthData& encoded);
void DecodeWhole(DataElement& element, VariableLengthData const& encoded);

// A part of a constructed element, which is either its own or borrowed from the program.
class Part {
 public:
  explicit Part(DataElement const& original);
  // Throws for a null pointer.
  explicit Part(DataElement* borrowed);
  Part(Part const& other) : Part(*other) {}
  Part(Part&& other) noexcept = default;
  Part& operator=(Part&& other) noexcept;

  DataElement& operator*() const { return *element_; }
  DataElement* operator->() const { return element_; }

  // Takes on a value. A borrowed part changes in place.
  void Set(DataElement const& value);
  // Throws unless the element is of this part's type.
  void RequireTypeOf(DataElement const& element) const;

 private:
  std::unique_ptr<DataElement> own_;
  DataElement* element_;
};

}  // namespace rti_detail
