// The state of an HLAopaqueData: counted bytes, which are its own or in the program's buffer.

#pragma once

#include "encoding/element.h"

namespace rti_detail {

class Opaque {
 public:
  Opaque() = default;
  Opaque(Opaque const& other) { Set(other.bytes()); }

  Bytes bytes() const { return borrowed_ ? Bytes(borrowed_, size_) : Bytes(own_); }
  std::size_t capacity() const { return borrowed_ ? capacity_ : own_.size(); }

  // Throws if the bytes do not fit in the program's buffer.
  void Set(Bytes bytes);
  void Borrow(Octet** buffer, std::size_t capacity, std::size_t size);

  unsigned Boundary() const { return kCountSize; }
  std::size_t Length() const { return kCountSize + bytes().size; }
  void Encode(Buffer& buffer) const;
  std::size_t Decode(Buffer const& buffer, std::size_t index);

 private:
  VariableLengthData own_;
  Octet* borrowed_ = nullptr;
  std::size_t capacity_ = 0;
  std::size_t size_ = 0;
};

}  // namespace rti_detail
