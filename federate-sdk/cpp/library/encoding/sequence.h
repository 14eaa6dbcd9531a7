// The state of a fixed array, a variable array or a fixed record: parts that follow one another.

#pragma once

#include <optional>

#include "encoding/element.h"

namespace rti_detail {

class Sequence {
 public:
  // Only an array has a prototype, and only a variable one encodes its count.
  Sequence() = default;
  Sequence(DataElement const& prototype, std::size_t length, bool is_counted);

  std::size_t size() const { return parts_.size(); }
  DataElement const& At(std::size_t index) const;
  bool Accepts(DataElement const& element) const { return (*prototype_)->isSameTypeAs(element); }
  bool IsSameTypeAs(Sequence const& other) const;

  void Add(Part part);
  void Set(std::size_t index, DataElement const& element);
  void Borrow(std::size_t index, DataElement* element);

  unsigned Boundary() const;
  std::size_t Length() const;
  void Encode(Buffer& buffer) const;
  std::size_t Decode(Buffer const& buffer, std::size_t index);

 private:
  void RequireFit(std::size_t index, DataElement const& element) const;
  std::size_t DecodeCounted(Buffer const& buffer, std::size_t index);

  std::optional<Part> prototype_;
  std::vector<Part> parts_;
  bool is_counted_ = false;
};

}  // namespace rti_detail
